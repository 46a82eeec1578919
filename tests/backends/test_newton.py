import numpy as np
import pytest
import rich.progress

import rcep
from rcep.backends.newton import loop
from rcep.backends.newton.dense import DenseStep
from rcep.backends.newton.dual import dual_of
from rcep.backends.newton.loop import Point, derivatives
from rcep.public.problems import job_of
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization

SOLVERS = ["newton", "newton-cg"]
TURN = np.exp(1j * 2**0.5)
GRID = rcep.Circulant(12, 9)
C = rcep.Moments({(0, 0): 2, (1, 0): 0.5j, (0, 1): -0.3, (1, 2): 0.1 + 0.2j})
GAMMA = rcep.Moments({(1, 0): 0.2j, (0, 1): -0.1, (1, 2): 0.05})
PRIOR = rcep.TrigPoly({(0, 0): 2, (1, 0): 0.5})


def covariance(**options):
    return rcep.CovarianceProblem(C, PRIOR, domain=GRID, **options)


def cepstral(regularization=1e-2, **options):
    return rcep.CepstralProblem(C, GAMMA, regularization, domain=GRID, **options)


def objective(problem, dual, x):
    """The dual as the paper writes it, by plain sums over the whole grid."""
    Q, *rest = (basis.polynomial(v) for basis, v in zip(dual.bases, dual.split(x), strict=True))
    P = rest[0] if rest else PRIOR
    p, q = P.on((12, 9)), Q.on((12, 9))
    value = np.vdot(Q.values, C.values).real - np.mean(p * np.log(q))
    if rest:
        value += np.mean((p - problem.regularization) * np.log(p))
        value -= np.vdot(P.values, GAMMA.values).real
    return value + (dual.penalty.value(dual.split(x)[0]) if dual.penalty else 0)


def slopes(function, x):
    return np.array([(function(x + h) - function(x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))])


def away_from_the_start(problem, points=None):
    dual = dual_of(
        Discretization(
            statement := job_of(problem).statement,
            UniformRule(statement.first_grid, statement.symmetry),
            points,
        )
    )
    noise = np.random.default_rng(0).normal(size=len(dual.linear))
    return dual, dual.flat_start + 0.02 * noise, np.delete(np.arange(len(noise)), dual.pinned)


def plain_derivatives(dual, x, barrier=0.0):
    point = Point.at(dual, x).under(barrier)
    return derivatives(point, list(point.targets))


LOGARITHMIC = {
    "covariance": covariance(),
    "soft": covariance(match=rcep.Soft(0.3)),
    "hard": covariance(match=rcep.Hard(0.3)),
    "cepstral": cepstral(0),
    "regularized": cepstral(),
    "soft cepstral": cepstral(match=rcep.Soft(0.3)),
}
DIVERGENCES = [rcep.ItakuraSaito(), rcep.Shannon(), rcep.Hellinger(), rcep.Alpha(3.3)]


@pytest.mark.parametrize("problem", LOGARITHMIC.values(), ids=LOGARITHMIC)
def test_the_gradient_is_the_slope_of_the_dual(problem):
    dual, x, free = away_from_the_start(problem)
    expected = slopes(lambda x: objective(problem, dual, x), x)
    np.testing.assert_allclose(plain_derivatives(dual, x)[0][free], expected[free], atol=1e-8)


@pytest.mark.parametrize("barrier", [0, 0.1])
@pytest.mark.parametrize(
    ("problem", "points"),
    [(problem, np.array([[0.3, 1.0], [2.0, 4.0]])) for problem in LOGARITHMIC.values()]
    + [(covariance(divergence=divergence), None) for divergence in DIVERGENCES],
    ids=[*LOGARITHMIC, *map(repr, DIVERGENCES)],
)
def test_the_hessian_is_the_slope_of_the_gradient(problem, points, barrier):
    dual, x, free = away_from_the_start(problem, points)
    expected = slopes(lambda x: plain_derivatives(dual, x, barrier)[0], x)
    matrix = DenseStep(dual).matrix(plain_derivatives(dual, x, barrier)[1])
    block = np.ix_(free, free)
    np.testing.assert_allclose(matrix[block], expected[block], atol=1e-7)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_a_planted_spectrum_is_found_at_any_scale(solver, scale):
    P, Q = rcep.TrigPoly([1, 0.3j, 0.1]), rcep.TrigPoly([2, -0.9, 0.2 * TURN]) / scale
    spectrum, lags = P.on(64) / Q.on(64), rcep.Lags.box(2)
    c, gamma = rcep.covariances(spectrum, lags), rcep.cepstrum(spectrum, lags)
    solution = rcep.CepstralProblem(c, gamma, domain=rcep.Circulant(64)).solve(solver)
    np.testing.assert_allclose(solution.P.values, P.values, rtol=1e-6)
    np.testing.assert_allclose(solution.Q.values, Q.values, rtol=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_hard_match_near_its_kink_does_not_cycle(solver):
    rng = np.random.default_rng(0)
    for _ in range(25):
        c1, gamma1 = 0.4 * np.exp(2j * np.pi * rng.random()), rng.normal() / 4
        match = rcep.Hard(10 ** rng.uniform(-2, 0))
        problem = rcep.CepstralProblem([1, c1], [0, gamma1], domain=rcep.Circulant(32), match=match)
        solution = problem.solve(solver)
        assert (solution.status, solution.solver_status) == ("optimal", "optimal")
        assert solution.iterations < 60


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_history_shows_fast_convergence(solver):
    solution = cepstral().solve(solver)
    history = solution.history
    assert 3 < len(history) == solution.iterations < 15
    assert history[0].barrier == 1
    assert history[-1].barrier < 1e-9
    assert all(0 < line.step <= 1 for line in history)
    assert history[-1].decrement < history[-2].decrement ** 1.3 < 1e-3
    assert all((line.products > 0) == (solver == "newton-cg") for line in history)


@pytest.mark.parametrize("solver", SOLVERS)
def test_max_iter_stops_the_solve(solver):
    with pytest.warns(rcep.AccuracyWarning):
        solution = cepstral().solve(solver, max_iter=2)
    assert (solution.status, solution.solver_status) == ("inaccurate", "iteration limit")
    assert solution.iterations == 2


@pytest.mark.parametrize("options", [{"max_iter": 0}, {"max_iter": 1.5}, {"verbose": True}])
def test_a_bad_option_is_refused(options):
    with pytest.raises(rcep.InputError, match="max_iter"):
        cepstral().solve("newton", **options)


@pytest.mark.parametrize("solver", SOLVERS)
def test_time_limit_stops_the_solve(solver):
    domain = rcep.Circulant(1024, 1024)  # one iteration outlasts the least limit, a millisecond
    with pytest.warns(rcep.AccuracyWarning):
        solution = cepstral().replace(domain=domain).solve(solver, time_limit=1e-9)
    assert (solution.status, solution.solver_status) == ("inaccurate", "time limit")
    assert solution.iterations <= 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_stall_is_not_called_optimal(solver):
    with pytest.warns(rcep.AccuracyWarning):
        solution = cepstral().solve(solver, tol=1e-30)
    assert solution.certificate.error < 1e-13
    assert solution.solver_status == ("optimal" if solver == "newton" else "stalled")


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_interrupt_propagates_and_closes_the_display(solver, monkeypatch):
    displays, start = [], rich.progress.Progress.start

    def interrupt(*_):
        assert displays[0].live.is_started
        raise KeyboardInterrupt

    monkeypatch.setattr(rich.progress.Progress, "start", lambda p: (displays.append(p), start(p)))
    problem = cepstral()
    with monkeypatch.context() as patch:
        patch.setattr(loop, "next_barrier", interrupt)
        with pytest.raises(KeyboardInterrupt):
            problem.solve(solver, progress=True)
    assert [display.live.is_started for display in displays] == [False]
    assert problem.solve(solver).status == "optimal"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("change", [{"regularization": 8e-3}, {"c": C * 1.001}], ids=["λ", "c"])
def test_a_changed_problem_starts_from_the_last_answer(solver, change):
    problem = cepstral()
    problem.solve(solver)
    warm, cold = problem.replace(**change).solve(solver), cepstral().replace(**change).solve(solver)
    assert warm.iterations < cold.iterations
    np.testing.assert_allclose(warm.spectrum, cold.spectrum, rtol=1e-8)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_start_that_is_far_off_costs_little(solver):
    problem = cepstral()
    cold = problem.solve(solver)
    warm = problem.replace(c=C * 1e12).solve(solver)
    assert warm.status == "optimal"
    assert warm.iterations <= 2 * cold.iterations
