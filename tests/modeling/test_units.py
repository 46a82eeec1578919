"""Models whose units, weights or atoms defeat a scaling that works term by term."""

import warnings

import cvxpy as cp
import numpy as np
import pytest

import rcep
from benchmarks import model_mix, models
from rcep import integral, log, moments
from rcep.conic.compiled import Compiled
from rcep.conic.engines import Engine
from rcep.conic.passes import Passes
from rcep.conic.residuals import residuals
from rcep.public.model import job_of_model
from tests.planted import by_hand, real_basis, relative_error

N, C = 64, rcep.Moments([1, 0.5, 0.1])
DOMAIN, THETA = rcep.Circulant(N), 2 * np.pi * np.arange(N) / N
B, VECTOR = real_basis(C.lags, (N,))
FREE = rcep.CovarianceProblem(C, domain=DOMAIN).solve()
scales = pytest.mark.parametrize("s", [1e-9, 1e-3, 1e9])


def matched(s=1):
    model = rcep.Model(DOMAIN)
    f = model.density()
    model.subject_to(moments(f, C.lags) == s * C)
    return model, f


def plain(write):
    x = cp.Variable(N, nonneg=True)
    objective, *rows = write(x)
    return by_hand(objective, [B.T @ x / N == VECTOR(C), *rows]), x.value


@scales
def test_a_floor_in_decibels(s):
    (model, f), t = matched(s), cp.Variable()
    model.maximize(t)
    model.subject_to(cp.exp(t) <= f)
    model.solve()
    assert np.exp(t.value) / s == pytest.approx(plain(lambda x: [cp.Maximize(cp.min(x))])[0])
    assert f.value.min() >= np.exp(t.value) * (1 - 1e-6)


@scales
@pytest.mark.parametrize("spelling", ["exp", "cone"])
def test_the_hypograph_of_the_logarithm(s, spelling):
    model, f = matched(s)
    v = model.function()
    model.maximize(integral(v))
    cone = cp.ExpCone(v.values, np.ones(N), f.values)
    model.subject_to(rcep.exp(v) <= f if spelling == "exp" else cone)
    assert model.solve().value == pytest.approx(np.log(s * FREE.spectrum).mean(), abs=1e-6)


@scales
def test_a_whittle_fit_of_a_logarithm(s):
    periodogram = np.random.default_rng(0).exponential(size=N) * (1.2 + np.cos(THETA))
    model, q = rcep.Model(DOMAIN), cp.Variable(5)
    g = model.polynomial(C.lags)
    model.minimize(integral(g + s * periodogram * rcep.exp(-g)))
    expected = by_hand(cp.Minimize(cp.sum(B @ q + cp.multiply(periodogram, cp.exp(-B @ q))) / N))
    assert model.solve().value - np.log(s) == pytest.approx(expected, abs=1e-6)


@scales
def test_entries_of_one_cone_or_vector_in_different_units(s):
    (model, f), t = matched(s), cp.Variable()
    model.minimize(t)
    model.subject_to(cp.bmat([[t, 1], [1, f[32]]]) >> 0)
    assert model.solve().value * s == pytest.approx(1 / plain(lambda x: [cp.Maximize(x[32])])[0])
    (model, f), z = matched(s), cp.Variable(2)
    model.maximize(z[1] - z[0] / s)
    model.subject_to(f <= z[0], f / s >= z[1])
    assert model.solve().value == pytest.approx(plain(lambda x: [cp.Maximize(-cp.ptp(x))])[0])


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_bounds_far_below_the_spectrum_can_contradict(solver):
    model, f = matched()
    model.maximize(integral(f * np.cos(3 * THETA)))
    model.subject_to(f[30] >= 2e-8, f[30] <= 1e-8)
    with pytest.raises(rcep.InfeasibleError, match="proof"):
        model.solve(solver)


def test_a_deep_notch():
    def notched(q):
        return np.where(abs(np.arange(N) - 26) < 2, 1e-7, 1 / (B @ q))

    q = np.linalg.lstsq(B, 1 / FREE.spectrum)[0]
    for _ in range(10):  # Newton's method
        q += np.linalg.solve(B.T * notched(q) ** 2 @ B, B.T @ notched(q) - N * VECTOR(C))
    model, f = matched()
    model.maximize(integral(log(f)))
    model.subject_to(f[25:28] <= 1e-7)
    assert relative_error(model.solve().spectrum / notched(q), np.ones(N)) < 1e-4


@pytest.mark.parametrize("solver, weight", [("clarabel", 1e6), ("clarabel", 1e9), ("scs", 1e6)])
def test_a_large_weight_makes_a_penalty_exact(solver, weight):
    model = rcep.Model(DOMAIN)
    f = model.density()
    model.maximize(integral(log(f)) - weight * (moments(f, C.lags) - C).norm(1))
    assert relative_error(model.solve(solver).spectrum, FREE.spectrum) < 1e-5


@scales
def test_a_difference_that_could_cancel(s):
    (model, a), other, y = matched(s), rcep.Moments([1, -0.5, 0.1]), cp.Variable(N)
    b = model.density()
    model.maximize(integral(log(a) + log(b) - (a - b) ** 2 / s**2))
    model.subject_to(moments(b, C.lags) == s * other)
    expected, _ = plain(
        lambda x: [
            cp.Maximize(cp.sum(cp.log(x) + cp.log(y) - (x - y) ** 2) / N),
            B.T @ y / N == VECTOR(other),
        ]
    )
    assert model.solve().value - 2 * np.log(s) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("solver, s", [("clarabel", 1e-9), ("scs", 1e9)])
def test_a_parameter_may_move_far(solver, s):
    model, c, cap = rcep.Model(DOMAIN), cp.Parameter(5), cp.Parameter()
    f = model.density()
    model.maximize(integral(log(f)))
    model.subject_to(moments(f, C.lags) == c, f <= cap)
    _, expected = plain(lambda x: [cp.Maximize(cp.sum(cp.log(x))), x <= 2])
    for unit in (1, s):
        c.value, cap.value = unit * C.values, 2 * unit
        assert relative_error(model.solve(solver).spectrum / unit, expected) < 1e-4


def test_a_matrix_of_polynomials_under_log_det():
    R = np.cov(np.random.default_rng(0).normal(size=(2, 40))) + 0.3
    model = rcep.Model(rcep.Circulant(4))
    a, b, d = (model.polynomial([1]).values for _ in range(3))
    X = [cp.bmat([[a[k], b[k]], [b[k], d[k]]]) for k in range(4)]
    model.minimize(sum(cp.trace(1e-9 * R @ x) - cp.log_det(x) for x in X) / 4)
    assert model.solve().value == pytest.approx(2 + np.linalg.slogdet(1e-9 * R)[1], abs=1e-6)


@scales
def test_multipliers_are_in_the_users_units(s):
    model, f = matched(s)
    model.maximize(integral(log(f)))
    (match,) = model.constraints
    assert match.multiplier is None
    model.solve()
    assert match.multiplier.values * s == pytest.approx(FREE.Q.values, abs=1e-5)
    slopes = [FREE.Q[0], 2 * FREE.Q[1], 2 * FREE.Q[2], 0, 0]  # in c_0, then Re c_k, then Im c_k
    assert match.dual_value * s == pytest.approx(slopes, abs=1e-5)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_the_multiplier_of_a_hermitian_matrix_beside_a_spectrum(solver):
    H, X = np.array([[50, 1 + 1j], [1 - 1j, 3]]), cp.Variable((2, 2), hermitian=True)
    model = rcep.CovarianceProblem([1, 0.4], domain=rcep.Circulant(32)).dual()
    model.subject_to(psd := X >> 0, cp.real(cp.trace(X)) == 1)
    model.penalize(cp.real(cp.trace(H @ X)))
    model.solve(solver)
    assert psd.dual_value == pytest.approx(H - np.linalg.eigvalsh(H)[0] * np.eye(2), abs=1e-4)


def inner_terms(x):
    t, y, z = cp.Variable(nonneg=True), cp.Variable(2), cp.Variable(2)
    return {
        "indicator": cp.transforms.indicator([x <= 2]),
        "perspective": cp.perspective(cp.sum_squares(x), t) / N + t,
        "suppfunc": cp.suppfunc(y, [cp.norm(y) <= 1])(x[:2]) / 20,
        "diag": cp.sum_squares(cp.Variable((2, 2), diag=True) - cp.diag(x[:2]) - 1)
        + cp.norm(z - x[3]),
        "pnorm": cp.pnorm(x, 3),
        "cvar": 0.3 * cp.cvar(x, 0.9),
    }


@pytest.mark.parametrize("name", inner_terms(cp.Variable(N)))
def test_whatever_cvxpy_solves(name):
    expected, _ = plain(lambda x: [cp.Maximize(cp.sum(cp.log(x)) / N - inner_terms(x)[name])])
    model, f = matched()
    model.maximize(integral(log(f)) - inner_terms(f.values)[name])
    assert model.solve().value == pytest.approx(expected, abs=1e-6)


def test_integers_go_to_the_solver_and_optimality_is_unchecked():
    (model, f), level = matched(), cp.Variable(integer=True)
    model.minimize(level)
    model.subject_to(f <= level)
    solution = model.solve("highs")
    assert solution.value == pytest.approx(2) and "optimality" in solution.certificate.unchecked[0]
    with pytest.raises(rcep.UnsupportedError, match="continuous"):
        model.solve()


def test_unbounded_is_said_only_on_a_ray():
    model = rcep.Model(DOMAIN)
    Q = model.polynomial([1])
    model.minimize(rcep.inner([1e9, 2e9], Q) - integral(log(Q)))
    with pytest.raises(rcep.SolverError, match="proof that the program is unbounded"):
        model.solve()


def test_a_short_sweep():
    assert {models.outcome(seed) for seed in range(5000, 5040)} == {"certified"}


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("weight", [1e6, 1e9, 1e12, 1e15])
def test_a_large_term_does_not_hide_the_rest(weight, power):
    (model, f), t = matched(), cp.Variable()
    model.maximize(integral(log(f)) - weight * t**power)
    model.subject_to(t >= 1)
    with warnings.catch_warnings(action="ignore"):
        solution = model.solve()
    assert solution.status == "optimal" or weight > 1e6
    assert solution.status != "optimal" or relative_error(f.value, FREE.spectrum) < 2e-3


@pytest.mark.parametrize("solver", ["auto", "clarabel"])
def test_the_real_part_of_a_real_coefficient(solver):
    model = rcep.CovarianceProblem(C, domain=DOMAIN).dual("real")
    model.subject_to(cp.real(model.Q[1]) >= -0.1, cp.imag(model.Q[2]) == 0)
    assert model.solve(solver).Q[1] == pytest.approx(-0.1)


def test_the_check_accepts_no_wrong_answer_of_an_unscaled_solve():
    wrong = 0
    for seed in range(6000, 6040):
        case = model_mix.case(seed)
        compiled = Compiled(job_of_model(case.model).program.assembled().problem)
        run = Engine("clarabel").run(compiled.form, None, None)
        value = compiled.sense * (compiled.form.c @ run.x + compiled.form.offset)
        if case.value is None or not abs(case.in_unit_one(value) - case.value) < 1e-4:
            wrong += 1
            assert residuals(compiled.form, run.x, run.y).error > 1e-6
    assert wrong > 15


def test_the_check_rejects_a_feasible_point_that_is_slightly_worse():
    model, f = matched(1e9)
    model.maximize(integral(log(f)))
    compiled = Compiled(job_of_model(model).program.assembled().problem)
    form, (at,) = compiled.form, compiled.columns([f.values])
    right = Passes(form, Engine("clarabel"), 1e-6).solve()
    x = right.x.copy()
    x[at] += 1e7 * np.cos(5 * THETA)  # it keeps the moments
    x[form.logarithms[1]] = np.log(x[at])
    found = residuals(form, x, right.y)
    assert (
        right.error < 1e-8 and max(found.primal, found.dual, found.cone) < 1e-8 < 1e-5 < found.gap
    )
