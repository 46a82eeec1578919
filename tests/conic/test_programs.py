"""Plain CVXPY problems with closed forms, through scaling, the solvers and the check."""

import cvxpy as cp
import numpy as np
import pytest

import rcep
from rcep.conic.compiled import Compiled
from rcep.conic.engines import Engine
from rcep.conic.evaluation import constraint_violation, objective_error
from rcep.conic.passes import NoOptimum, Passes
from rcep.conic.residuals import residuals

W = np.array([1.0, 2.0, 3.0])
H = np.array([[50, 1 + 1j], [1 - 1j, 3]])
scales = pytest.mark.parametrize("s", [1, 1e-9, 1e9])


def solve(problem, solver="clarabel", tol=1e-6):
    compiled = Compiled(problem)
    outcome = Passes(compiled.form, Engine(solver), tol).solve()
    compiled.unpack(outcome.x, outcome.y)
    return compiled.sense * outcome.value, outcome


def cases(s):
    """By name: an objective, constraints, the optimal value and the size of its error."""
    x, t, X = cp.Variable(3), cp.Variable(), cp.Variable((3, 3), symmetric=True)
    budget, best = [W @ x == 3 * s], s / W
    low, high = cp.Minimize, cp.Maximize
    return {
        "linear": (high(x[0]), [*budget, x >= 0], 3 * s, s),
        "norm": (low(cp.norm(x)), budget, 3 * s / 14**0.5, s),
        "squares": (low(cp.sum_squares(x)), budget, 9 * s * s / 14, s * s),
        "log": (high(cp.sum(cp.log(x))), budget, np.log(best).sum(), 1),
        "exp": (high(t), [*budget, x >= cp.exp(t)], np.log(s / 2), 1),
        "power": (high(t), [*budget, cp.PowCone3D(x[0], x[1], t, 0.5), x >= 0], s * 1.125**0.5, s),
        "mean": (high(cp.geo_mean(x, approx=False)), budget, s / 6 ** (1 / 3), s),
        "log_det": (high(cp.log_det(X)), [W @ cp.diag(X) == 3 * s], np.log(best).sum(), 1),
        "zero": (low(cp.norm(x - s * W)), [], 0, s),
        "zero squares": (low(cp.sum_squares(x - s * W)), [], 0, s * s),
        "zero epigraph": (low(t), [t >= x[0] - s, x[0] >= s], 0, s),
        "log of one": (high(cp.sum(cp.log(x / s))), [cp.sum(x) == 3 * s], 0, 1),
        "no objective": (low(0), [*budget, x >= s / 4], 0, 1),
        "no bound": (high(x[0]), [*budget, x >= 0, x <= np.inf], 3 * s, s),
        "far bound": (high(cp.sum(cp.log(x))), [*budget, x <= 1e9 * s], np.log(best).sum(), 1),
        "no weight": (high(np.array([1, 0, 0]) @ cp.log(x)), budget, np.log(3 * s), 1),
        "penalty": (
            high(cp.sum(cp.log(x)) - 1e8 / s * cp.abs(W @ x - 3 * s)),
            [],
            np.log(best).sum(),
            1,
        ),
    }


@scales
@pytest.mark.parametrize("name", cases(1))
def test_closed_forms_in_any_unit(name, s):
    objective, constraints, expected, size = cases(s)[name]
    value, outcome = solve(cp.Problem(objective, constraints))
    assert outcome.error <= 1e-6
    assert value == pytest.approx(expected, abs=2e-6 * size)
    assert constraint_violation(constraints, 1e-6) <= 1e-6
    assert objective_error(objective.expr, value, outcome.size, 1e-6) <= 1e-6


@pytest.mark.parametrize(
    "solver, name",
    [("scs", n) for n in ("linear", "squares", "log", "power", "mean", "log_det")]
    + [("ecos", n) for n in ("linear", "squares", "log", "exp")]
    + [("highs", "linear"), ("scipy", "linear")],
)
def test_other_solvers(solver, name):
    objective, constraints, expected, size = cases(1e7)[name]
    value, outcome = solve(cp.Problem(objective, constraints), solver)
    assert outcome.error <= 1e-6
    assert value == pytest.approx(expected, abs=1e-5 * size)


@scales
@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_the_multiplier_of_a_hermitian_matrix(solver, s):
    X = cp.Variable((2, 2), hermitian=True)
    rows = [X >> 0, cp.real(cp.trace(X)) == s]
    solve(cp.Problem(cp.Minimize(cp.real(cp.trace(H @ X))), rows), solver)
    assert rows[0].dual_value == pytest.approx(H - np.linalg.eigvalsh(H)[0] * np.eye(2), abs=1e-4)


def test_a_complex_constant_keeps_a_small_real_part():
    z = cp.Variable(complex=True)
    solve(cp.Problem(cp.Minimize(cp.abs(z)), [z == 9e-6 + 2e-5j]))
    assert z.value == pytest.approx(9e-6 + 2e-5j, rel=1e-6)


@scales
@pytest.mark.parametrize("solver", ["clarabel", "scs", "ecos"])
def test_rays(solver, s):
    x = cp.Variable(3)
    entropy = cp.Maximize(cp.sum(cp.log(x)))
    for status, problem in [
        ("infeasible", cp.Problem(entropy, [W @ x == 3 * s, x >= 0.6 * s])),
        ("infeasible", cp.Problem(entropy, [W @ x == s, x[0] >= 2e-8 * s, x[0] <= 1e-8 * s])),
        ("infeasible", cp.Problem(cp.Maximize(x[0]), [x[1] >= s, cp.norm(x[1:]) <= s / 2])),
        ("unbounded", cp.Problem(cp.Minimize(x[0] - s * cp.log(x[1])), [cp.sum(x) == s])),
    ]:
        with pytest.raises(NoOptimum) as caught:
            solve(problem, solver)
        assert caught.value.status == status


def test_an_optimum_that_is_not_attained_is_not_certified():
    x = cp.Variable()
    try:
        assert solve(cp.Problem(cp.Maximize(cp.log(x))))[1].error > 1e-6
    except rcep.SolverError as error:
        assert not isinstance(error, NoOptimum)


@scales
@pytest.mark.parametrize("name", ["linear", "norm", "squares", "log", "exp", "power", "log_det"])
def test_the_check_rejects_a_moved_answer(name, s):
    form = Compiled(cp.Problem(*cases(s)[name][:2])).form
    right, generator = Passes(form, Engine("clarabel"), 1e-6).solve(), np.random.default_rng(0)
    assert residuals(form, right.x, right.y).error <= 1e-6
    for _ in range(5):
        x, y = (v * (1 + 1e-3 * generator.normal(size=len(v))) for v in (right.x, right.y))
        assert residuals(form, x, right.y).error > 1e-6
        assert residuals(form, right.x, y).error > 1e-6


def test_the_users_own_terms_are_held_to_their_own_size():
    x = cp.Variable(2, value=[1e-9, 1e9])
    assert constraint_violation([x <= [0.5e-9, 2e9]], 1e-6) > 0.05
    assert constraint_violation([cp.abs(x[1] - 1e9 - 1e-3) <= 0], 1e-6) < 1e-11
    assert objective_error(cp.log(x[0]), np.log(2e-9), 20, 1e-6) > 0.01


def test_a_solver_says_what_it_cannot_keep():
    assert Engine("clarabel").caveats(1e-6, 1.0) == ()
    assert "time limit" in Engine("ecos").caveats(1e-6, 1.0)[0]
    assert "1e-10" in Engine("ecos").caveats(1e-12, None)[0]
    assert "own tolerances" in Engine("highs").caveats(1e-6, None)[0]
