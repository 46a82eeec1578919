import pickle
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import rcep
from rcep.backends.proximal import model_adapter
from rcep.formulations.optimality import Conditions

Covariance, Cepstral = rcep.CovarianceProblem, rcep.CepstralProblem
C, GAMMA, RING = np.array([1, 0.55, 0.1, -0.1]), [0, 0.6, -0.1, -0.05], rcep.Circulant(48)
PLANE = rcep.Moments({(0, 0): 1, (1, 0): 0.4, (0, 1): 0.3, (1, 1): 0.2, (1, -1): 0.1})
PROBLEMS = {
    "maximum entropy": Covariance(C, domain=RING),
    "complex": Covariance(C * np.exp(0.3j * np.arange(4)), rcep.TrigPoly([2, 0.5]), domain=RING),
    "a zero of the prior": Covariance(C, rcep.TrigPoly([2, 1]), domain=RING),
    "tiny": Covariance(1e-8 * C, domain=RING),
    "huge": Covariance(1e8 * C, domain=RING, divergence=rcep.ItakuraSaito()),
    "soft": Covariance(C, domain=RING, match=rcep.Soft(0.1)),
    "hard": Covariance(C, domain=RING, match=rcep.Hard(0.003)),
    "Shannon": Covariance(C, domain=RING, divergence=rcep.Shannon()),
    "cepstral": Cepstral(C, GAMMA, 0.01, domain=RING),
    "cepstral, not regularized": Cepstral(C, [0, 0.5, -0.1, -0.1], domain=RING),
    "plane": Covariance(PLANE, domain=rcep.Circulant(12, 9, skew=True)),
}


def bounds(problem, free):
    model = problem.primal()
    model.subject_to(model.spectrum <= 0.96 * free.spectrum.max())
    model.subject_to(model.spectrum.values >= 1.05 * free.spectrum.min())
    return model


def powers(problem, free):
    model = problem.primal()
    band = np.cos(model.grid.theta[0]) + 0 * free.spectrum < -0.3
    share = rcep.integral(band * model.spectrum) / np.mean(band * free.spectrum)
    model.subject_to(share <= 0.97, cp.max(model.spectrum.values) <= 0.97 * free.spectrum.max())
    return model


def lasso(problem, free):
    model = problem.dual()
    power = free.spectrum.mean()
    model.penalize(0.05 * power * cp.norm1(model.Q.coefficients[len(free.Q.lags) // 2 + 1 :]))
    return model


def ball(problem, free):
    model = problem.dual()
    radius = 0.8 * np.linalg.norm(free.Q.values)
    model.subject_to(cp.norm(model.Q.coefficients) <= radius)
    return model


def solved(model, solver):
    solution = model.solve(solver)
    assert (solution.status, solution.solver) == ("optimal", solver)
    return solution, [constraint.dual_value for constraint in model.constraints]


def assert_close(ours, theirs, tol=1e-4, floor=0.0):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tol * np.abs(theirs).max() + floor)


@pytest.mark.parametrize("change", [bounds, powers, lasso, ball])
@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_newton_finds_what_clarabel_finds(problem, change):
    free = problem.solve()
    (ours, prices), (theirs, expected) = (
        solved(change(problem, free), solver) for solver in ("newton", "clarabel")
    )
    assert abs(ours.spectrum - free.spectrum).max() > 1e-3 * free.spectrum.max()
    assert_close(ours.spectrum, theirs.spectrum)
    assert_close(ours.Q.values, theirs.Q.values)
    assert ours.value == pytest.approx(theirs.value, rel=1e-7, abs=1e-7 * abs(free.P.values).max())
    signs = 0 if ours.form == "primal" else 1 + isinstance(problem, Cepstral)  # of P and Q
    for found, wanted in zip(prices[signs:], expected[signs:], strict=True):
        assert np.shape(found) == np.shape(wanted)
        assert_close(found, wanted, 1e-3, 1e-7 * abs(free.Q.values).max())


def test_a_planted_clipped_spectrum_with_a_band_power_is_found():
    Q, domain = rcep.TrigPoly({(0, 0): 1, (1, 0): -0.35, (0, 1): 0.2j}), rcep.Circulant(96, 80)
    band = np.add.outer(np.arange(96), np.zeros(80)) // 10 == 3
    V = Q.on((96, 80)) + 0.25 * band
    true = np.clip(1 / np.maximum(V, 1e-9), 0.6, 3)
    assert V.min() < 0
    model = Covariance(rcep.covariances(true, Q.lags, domain=domain), domain=domain).primal()
    cap, floor = model.spectrum.values <= 3, model.spectrum.values >= 0.6
    power = rcep.integral(band * model.spectrum) <= np.mean(band * true)
    model.subject_to(cap, floor, power)
    solution = model.solve()
    assert (solution.solver, solution.status) == ("newton", "optimal")
    assert_close(solution.spectrum, true, 1e-8)
    assert_close(model.constraints[0].multiplier.values, Q.values, 1e-8)
    assert power.dual_value == pytest.approx(0.25)
    assert_close(cap.dual_value * V.size, np.maximum(1 / 3 - V, 0), 1e-7)
    assert_close(floor.dual_value * V.size, np.maximum(V - 1 / 0.6, 0), 1e-7)


def test_an_l1_penalty_shrinks_the_covariance_by_its_weight():
    """With Q of degree 1 the answer is maximum entropy for c_1 less the weight, or else flat."""
    model, weight = Covariance([1, 0.5]).dual("real"), cp.Parameter(nonneg=True)
    model.penalize(2 * weight * cp.abs(model.Q[1]))
    for weight.value, left in [(0.2, 0.3), (0.45, 0.05), (0.7, 0)]:
        solution = model.solve("newton", enforce_dpp=True)
        assert solution.Q[1] == pytest.approx(-left / (1 - left**2), abs=1e-8)
        assert solution.certificate.discretization_error < 1e-9


def test_the_users_variables_and_polynomials_get_their_values():
    found = []
    for solver in ("newton", "clarabel"):
        model, X = Cepstral(C, GAMMA, 0.01, domain=RING).dual("real"), cp.Variable((2, 2), PSD=True)
        R = model.polynomial(model.Q.lags)
        model.subject_to(X[0, 1] == model.Q[1], X[0, 0] == model.P[2] + 1, model.Q.values[3] >= 0.3)
        model.penalize(0.1 * cp.trace(X) + cp.sum_squares((model.Q - R).coefficients))
        model.penalize(0.05 * cp.norm1(R.coefficients) + 0.1 * rcep.integral(model.Q))
        prices = solved(model, solver)[1][2:]
        found.append(np.hstack([X.value.ravel(), R.values.value, model.objective.value, *prices]))
    assert_close(*found)


@pytest.mark.parametrize("symmetry", ["none", "real"])
def test_other_spellings_of_bounds_and_further_moments(symmetry):
    found = []
    for solver in ("newton", "clarabel"):
        model, slack = Covariance(C, domain=RING).primal(symmetry), cp.Variable()
        f, band = model.spectrum, np.abs(np.arange(48) - 24) < 9
        model.subject_to(band * f <= 0.25, cp.max(cp.abs(f.values - 1.2)) <= 1.25)
        model.subject_to(f.values[0] == 2.2, f <= np.full(48, 1e3))
        model.subject_to(rcep.moments(f, [5])[5] == 0.02 + slack)
        model.penalize(10 * cp.square(slack) + 0.2 * rcep.integral(band * f))
        solution, prices = solved(model, solver)
        found.append(np.hstack([solution.spectrum, slack.value, solution.value, *prices]))
    assert_close(*found)


def test_a_line_and_a_tightened_cone():
    turn = np.exp(1j * 2**0.5)
    model = Covariance([1, -0.3 * turn], rcep.TrigPoly([2, turn])).primal()
    model.subject_to(model.spectrum <= 5)
    (line,) = solved(model, "newton")[0].lines
    assert (*line.frequency, line.mass) == pytest.approx((2**0.5 + np.pi, 0.3), abs=1e-6)
    model = Cepstral([2, turn], [0, -turn], cone="tightened").dual()
    model.subject_to(cp.abs(model.Q[1]) <= 5)
    assert model.solve("newton", tol=1e-4).Q(2**0.5) == pytest.approx(0, abs=1e-4)


def test_the_torus_is_refined_for_a_band():
    """With only c_0, the spectrum is flat on the band and flat off it."""
    model = Covariance([1]).primal()
    power = rcep.integral(model.band(1, 2) * model.spectrum) == 0.5
    model.subject_to(power)
    solution, width = model.solve(tol=1e-4), 0.5 / np.pi
    assert (solution.solver, solution.status) == ("newton", "optimal")
    exact = width * np.log(0.5 / width) + (1 - width) * np.log(0.5 / (1 - width))
    assert solution.value == pytest.approx(exact, abs=2e-4)
    assert power.dual_value == pytest.approx(2 * width - 2 * (1 - width), abs=2e-3)
    assert model.constraints[0].multiplier[0] == pytest.approx(2 * (1 - width), abs=2e-3)


def unsuited():
    def primal(change):
        model = Covariance(C, domain=rcep.Circulant(256)).primal()
        change(model, model.spectrum)
        return model

    yield "linear terms", lambda: primal(lambda m, f: m.penalize(rcep.integral(rcep.diff(f) ** 2)))
    yield "values of g", lambda: primal(lambda m, f: m.subject_to(f <= m.function("g") + 1))

    def generalized():
        model = Cepstral(C, [0, 0.4, 0, 0], 0.01, domain=RING, nu=2).dual()
        model.subject_to(model.Q[3] == 0)
        return model

    yield "only to scalar covariance and cepstral", generalized

    yield "objective", lambda: primal(lambda m, f: m.maximize(rcep.integral(f.apply(cp.sqrt))))


@pytest.mark.parametrize(("reason", "make"), list(unsuited()))
def test_what_newton_cannot_take_is_named_and_goes_to_clarabel(reason, make):
    with pytest.raises(rcep.UnsupportedError, match=f"{reason}.*clarabel"):
        make().solve("newton")
    solution = make().solve()
    assert (solution.solver, solution.status) == ("clarabel", "optimal")


def test_auto_leaves_small_models_and_conic_options_to_clarabel():
    def chosen(size, **options):
        problem = Covariance(C, domain=rcep.Circulant(size))
        return lasso(problem, problem.solve()).solve(**options).solver

    assert (chosen(32), chosen(1024), chosen(1024, max_iter=99)) == (
        "clarabel",
        "newton",
        "clarabel",
    )


def test_auto_turns_to_clarabel_when_newton_fails(monkeypatch):
    solve = model_adapter.solve_changed
    monkeypatch.setattr(model_adapter, "solve_changed", lambda *given: solve(*given[:3], 2))
    problem = PROBLEMS["maximum entropy"]
    solution = bounds(problem, problem.solve()).solve()
    assert (solution.solver, solution.status) == ("clarabel", "optimal")


@pytest.mark.parametrize("limit", [{"max_iter": 2}, {"time_limit": 1e-9}])
def test_a_limit_gives_an_inaccurate_answer(limit):
    problem = PROBLEMS["maximum entropy"]
    with pytest.warns(rcep.AccuracyWarning):
        solution = powers(problem, problem.solve()).solve("newton", **limit)
    assert solution.solver_status in ("iteration limit", "time limit")


@pytest.mark.parametrize("name", ["tiny", "hard", "Shannon"])
@pytest.mark.parametrize(
    "constraints",
    [
        lambda f, band: [f <= 1.5],
        lambda f, band: [f >= 0.6],
        lambda f, band: [f >= 2, f <= 1],
        lambda f, band: [rcep.integral(band * f) >= 0.8],
        lambda f, band: [rcep.integral(band * f) >= 0.2, rcep.integral(band * f) <= 0.1],
        lambda f, band: [rcep.integral(f) <= 0.5],
    ],
)
def test_contradictions_are_proved(name, constraints):
    model = PROBLEMS[name].primal()
    model.subject_to(constraints(model.spectrum / PROBLEMS[name].c[0], model.band(2, 3)))
    with pytest.raises(rcep.InfeasibleError, match="newton"):
        model.solve("newton")


def test_a_cap_is_solved_just_above_the_least_that_is_feasible_and_refuted_just_below():
    """The least is the height π/w of a spectrum that is flat on |θ| ≤ w, where sin(w)/w = c_1."""
    model, cap = (
        Covariance([1, np.sin(2) / 2], domain=rcep.Circulant(4096)).primal(),
        cp.Parameter(),
    )
    model.subject_to(model.spectrum <= cap)
    cap.value = 1.0001 * np.pi / 2
    solution = model.solve(enforce_dpp=True)
    assert (solution.solver, solution.status) == ("newton", "optimal")
    assert solution.iterations < 40
    cap.value = 0.9999 * np.pi / 2
    with pytest.raises(rcep.InfeasibleError):
        model.solve()


def test_a_dual_without_an_optimum_gives_no_answer():
    model = Covariance(C, domain=RING).dual("real")
    model.subject_to(model.Q[1] >= 1, model.Q[1] <= 0)
    with pytest.raises(rcep.InfeasibleError):
        model.solve("newton")
    model = Covariance(C, domain=rcep.Circulant(1024)).dual()
    model.penalize(-2 * model.Q[0])
    for solver, words in [("newton", "no optimum"), ("auto", "proof")]:
        with pytest.raises(rcep.SolverError, match=words):
            model.solve(solver)


def test_compare_holds_the_conic_solvers_against_newton_and_the_model_pickles():
    problem = PROBLEMS["maximum entropy"]
    model = powers(problem, problem.solve())
    rows = rcep.compare(model, ["newton", "clarabel"]).records()
    assert [(row["solver"], row["form"], row["status"]) for row in rows] == [
        ("newton", "primal", "optimal"),
        ("clarabel", "primal", "optimal"),
    ]
    assert 0 < rows[1]["distance"] < 1e-5
    value = model.solve("newton").value
    assert pickle.loads(pickle.dumps(model)).solve("newton").value == pytest.approx(value)


def conditions(model, monkeypatch):
    found, solve = [], model_adapter.solve_changed
    with monkeypatch.context() as patch:
        patch.setattr(
            model_adapter, "solve_changed", lambda *given: found.append(solve(*given)) or found[-1]
        )
        model.solve("newton")
    return found[-1].found


def error(found, change=None, **parts):
    pair = replace(found.pair, **parts)
    return Conditions(found.discrete, change or found.change, pair, 1e-6).residuals.error


@pytest.mark.parametrize("change", [bounds, powers, lasso, ball])
@pytest.mark.parametrize("name", ["complex", "tiny", "hard", "Shannon", "cepstral"])
def test_the_check_rejects_a_small_error_in_any_part(name, change, monkeypatch):
    found = conditions(change(PROBLEMS[name], PROBLEMS[name].solve()), monkeypatch)
    pair, generator = found.pair, np.random.default_rng(0)
    assert error(found) <= 1e-6

    def moved(x):
        return x * (1 + 1e-3 * generator.normal(size=x.shape))

    for part in ("coordinates", "densities"):
        for i in range(len(whole := getattr(pair, part))):
            assert error(found, **{part: [*whole[:i], moved(whole[i]), *whole[i + 1 :]]}) > 1e-6
    if len(pair.x):
        assert min(error(found, x=moved(pair.x)), error(found, y=moved(pair.y))) > 1e-6
    assert error(found, densities=[np.nan * part for part in pair.densities]) == np.inf


@pytest.mark.parametrize("factor", [0.999, 1.001])
@pytest.mark.parametrize("name", ["complex", "Shannon", "cepstral"])
def test_the_check_rejects_the_optimum_of_a_slightly_other_model(name, factor, monkeypatch):
    """Where the other model is the stricter, its answer is feasible and only not optimal."""
    problem, free = PROBLEMS[name], PROBLEMS[name].solve()
    found = conditions(bounds(problem, free), monkeypatch)
    assert error(found, replace(found.change, upper=factor * found.change.upper)) > 1e-6
    for change, part in [(powers, "b"), (ball, "b"), (lasso, "c")]:
        found = conditions(change(problem, free), monkeypatch)
        program = found.change.program
        other = replace(program, **{part: factor * getattr(program, part)})
        assert error(found, replace(found.change, program=other)) > 1e-6
