import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import rcep
from rcep.backends.newton.cg import ConjugateGradientStep, conjugate_gradients
from rcep.backends.newton.dense import DenseStep
from rcep.backends.newton.dual import dual_of
from rcep.backends.newton.loop import Point, derivatives
from rcep.public.problems import job_of
from rcep.quadrature import uniform as sampling_module
from rcep.quadrature.basis import Basis
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization

Covariance, Cepstral = rcep.CovarianceProblem, rcep.CepstralProblem
box = rcep.Lags.box
TURN = np.exp(1j * 2**0.5)


def data(shape, lags, symmetry, skew=False):
    """Return the moments of a smooth random spectrum that is not rational, and the domain."""
    grid = rcep.Grid(shape, (skew,) * len(shape))
    basis = Basis(box(*[3] * len(shape)), symmetry)
    x = np.random.default_rng(0).normal(size=basis.size)
    spectrum = np.exp(basis.polynomial(0.7 * x / np.linalg.norm(x)).on(grid))
    domain = rcep.Circulant(*shape, skew=skew)
    c = rcep.covariances(spectrum, lags, domain=domain)
    return c, rcep.cepstrum(spectrum, lags, domain=domain), domain


def variants():
    gapped = rcep.Lags([(1, 0), (0, 3), (2, -1)])
    for symmetry in ("none", "real", "even"):
        for shape, lags in [((64,), box(4)), ((30, 25), box(2, 3)), ((16, 15, 12), box(1, 2, 1))]:
            for skew in (False, True):
                c, gamma, domain = data(shape, lags, symmetry, skew)
                name = f"{symmetry} {len(shape)}-D{' skew' * skew}"
                yield f"{name} covariance", Covariance(c, domain=domain)
                yield f"{name} cepstral", Cepstral(c, gamma, 1e-3, domain=domain)
        c, gamma, domain = data((32, 32), gapped, symmetry)
        yield f"{symmetry} gapped", Cepstral(c, gamma, 1e-2, domain=domain)

    c, gamma, domain = data((40, 40), box(2, 2), "none")
    prior = rcep.TrigPoly({(0, 0): 2, (1, 0): 0.5j})
    yield "prior values", Covariance(c, prior.on((40, 40)))
    yield "ARMA(2, 1)", Cepstral(c, gamma, 1e-2, numerator_lags=box(1, 1), domain=domain)
    yield "ARMA(1, 3)", Cepstral([1, 0.4], [0, 0.3, 0.1, -0.1], numerator_lags=box(3))
    yield "torus", Cepstral(c, gamma, 0.1)
    for match in (rcep.Soft(0.1), rcep.Hard(0.01)):
        yield f"{match}", Covariance(c, prior, domain=domain, match=match)
        yield f"cepstral {match}", Cepstral(c, gamma, 1e-2, domain=domain, match=match)
    yield "a prior that fits the ball", Covariance([1, 0.1], match=rcep.Hard(0.09))
    for divergence in (rcep.ItakuraSaito(), rcep.Shannon(), rcep.Hellinger(), rcep.Alpha(3.3)):
        yield f"{divergence}", Covariance(c, prior, domain=domain, divergence=divergence)

    yield "sharp peak", Covariance([1, 0.999 * TURN], domain=rcep.Circulant(4096))
    yield "line", Covariance([1, -0.3], rcep.TrigPoly([2, 1]))
    yield "line between samples", Covariance([1, -0.3 * TURN], rcep.TrigPoly([2, TURN]))
    yield "cepstral line", Cepstral([2, 1], [0, -1])
    yield "cepstral line, periodic", Cepstral([2, 1], [0, -1], domain=rcep.Circulant(512))
    yield "cepstral line, turned", Cepstral([2, TURN], [0, -TURN], domain=rcep.Circulant(64))
    yield "zero of P", Cepstral([1, 0.2], [0, 1.5])
    yield "two zeros of P", Cepstral([1, 0.2, 0.1], [0, 0.9, 0.8], domain=rcep.Circulant(1024))
    yield "common factor", Cepstral([1, 0], [0, 0])


VARIANTS = dict(variants())


@pytest.mark.parametrize("problem", VARIANTS.values(), ids=VARIANTS)
def test_both_steps_reach_the_same_answer(problem):
    dense, free = (problem.solve(solver, tol=1e-8) for solver in ("newton", "newton-cg"))
    assert (dense.status, free.status, free.solver_status) == ("optimal",) * 3
    lags = box(*[5] * problem.c.lags.dim)
    np.testing.assert_allclose(free.extend(lags).values, dense.extend(lags).values, atol=1e-7)
    np.testing.assert_allclose(free.rest.values, dense.rest.values, atol=1e-7)
    assert free.iterations <= 1.5 * dense.iterations


def test_a_tightened_cone_finds_the_line_between_the_samples():
    solution = Cepstral([2, TURN], [0, -TURN], cone="tightened").solve("newton-cg")
    (line,) = solution.lines
    assert (*line.frequency, line.mass) == pytest.approx((2**0.5, 1), abs=1e-4)


def test_a_spectrum_with_a_wide_range_is_found():
    z = np.exp(-2j * np.pi * np.arange(2**14) / 2**14)

    def square(*roots):
        return np.abs(np.prod([(1 - a * z) * (1 - np.conj(a) * z) for a in roots], 0)) ** 2

    spectrum = square(0.9 * np.exp(2j), 0.8 * np.exp(2.7j))
    spectrum /= square(0.995 * np.exp(0.5j), 0.995 * np.exp(0.9j))
    c, gamma = rcep.covariances(spectrum, box(4)), rcep.cepstrum(spectrum, box(4))
    solution = Cepstral(c, gamma).solve("newton-cg")
    np.testing.assert_allclose(solution.P.on(2**14) / solution.Q.on(2**14), spectrum, rtol=1e-4)


@pytest.mark.parametrize("symmetry", ["none", "real", "even"])
def test_the_step_on_the_small_grid_is_the_dense_step(symmetry):
    c, gamma, domain = data((50, 45), box(3, 2), symmetry)
    problem = Cepstral(c, gamma, 1e-7, numerator_lags=box(1, 2), domain=domain)
    dual = dual_of(
        Discretization(
            statement := job_of(problem).statement,
            UniformRule(statement.first_grid, statement.symmetry),
        )
    )
    noise = np.random.default_rng(0).normal(size=len(dual.linear))
    point = Point.at(dual, dual.flat_start + 0.02 * noise).under(0)
    gradient, hessian = derivatives(point, list(point.targets))
    stepper = ConjugateGradientStep(dual)
    assert stepper.small.size < dual.rule.size / 4
    expected = DenseStep(dual)(hessian, gradient)
    np.testing.assert_allclose(stepper(hessian, gradient, 1e-24), expected, rtol=1e-7, atol=1e-9)


def test_kept_directions_solve_a_stiff_system_in_as_many_steps_as_it_has_unknowns():
    stiffness = np.logspace(0, 12, 40)
    x = conjugate_gradients(lambda v: stiffness * v, np.copy, np.ones(40), 1e-12, 40, kept=40)
    np.testing.assert_allclose(x, 1 / stiffness, atol=1e-8)


def test_a_stiff_direction_does_not_hide_the_others():
    stiffness = np.append(np.linspace(1, 10, 30), 1e12)
    x = conjugate_gradients(lambda v: stiffness * v, np.copy, stiffness**0.25, 0.1, 31, kept=31)
    assert x @ stiffness**0.25 > 0.99 * np.sum(stiffness**-0.5)


def disc(size, coefficients, regularization):
    """Return the problem of an image with a sharp edge."""
    x, y = np.mgrid[:size, :size] / size
    spectrum = np.exp(np.pad(1.0 * (np.hypot(x - 0.4, y - 0.55) < 0.3), (0, size), "symmetric"))
    domain, lags = rcep.Circulant(2 * size, 2 * size, skew=True), box(*[coefficients - 1] * 2)
    c = rcep.covariances(spectrum, lags, domain=domain)
    return Cepstral(c, rcep.cepstrum(spectrum, lags, domain=domain), regularization, domain=domain)


@pytest.mark.parametrize("regularization", [1e-2, 1e-4, 1e-6])
def test_an_image_starts_on_a_coarse_grid_and_ends_on_its_own(regularization, monkeypatch):
    sizes, step = [], ConjugateGradientStep.__call__

    def spy(self, *arguments):
        sizes.append(self.dual.rule.size)
        return step(self, *arguments)

    monkeypatch.setattr(ConjugateGradientStep, "__call__", spy)
    problem = disc(160, 10, regularization)
    dense, free = (problem.solve(solver, tol=1e-9) for solver in ("newton", "newton-cg"))
    assert free.status == "optimal"
    assert sizes[0] < sizes[-1] / 4
    np.testing.assert_allclose(free.spectrum, dense.spectrum, rtol=1e-6)


def test_max_iter_counts_the_coarse_grid_too():
    with pytest.warns(rcep.AccuracyWarning):
        solution = disc(160, 10, 1e-2).solve("newton-cg", max_iter=3)
    assert (solution.solver_status, solution.iterations) == ("iteration limit", 3)


def test_a_coarse_grid_without_a_solution_does_no_harm():
    c1 = 0.999 * np.exp(1j * np.pi / 4)  # no spectrum on a few dozen points has this
    solution = Covariance([1, c1], domain=rcep.Circulant(2**15)).solve("newton-cg")
    assert solution.Q[1] == pytest.approx(-c1 / (1 - abs(c1) ** 2), rel=1e-6)


@pytest.mark.parametrize("matrices", [True, False])
@pytest.mark.parametrize("symmetry", ["none", "real", "even"])
def test_transforms_keep_single_precision(symmetry, matrices, monkeypatch):
    if not matrices:
        monkeypatch.setattr(sampling_module, "_MATRIX_DEGREE", -1)
    basis = Basis(box(2, 3, 1), symmetry)
    sampling = UniformRule(rcep.Grid((8, 9, 6), (True, False, False)), symmetry)
    x = np.random.default_rng(0).normal(size=basis.size)
    values = basis.synthesize(x.astype(np.float32), sampling)
    assert values.dtype == np.float32
    assert sampling.moments(values, (2, 3, 1)).dtype in (np.float32, np.complex64)
    np.testing.assert_allclose(basis.analyze(values, sampling), x, atol=1e-5)


def test_a_middling_solve_uses_one_blas_thread_and_puts_the_number_back(monkeypatch):
    def threads():
        return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}

    seen, step = set(), ConjugateGradientStep.__call__
    monkeypatch.setattr(
        ConjugateGradientStep, "__call__", lambda *given: seen.update(threads()) or step(*given)
    )
    with threadpool_limits(2):
        before = threads()
        disc(40, 6, 1e-2).solve("newton-cg")
        assert threads() == before
    assert seen <= {1}


def test_a_large_stiff_problem_is_solved_with_rough_steps_and_single_directions(monkeypatch):
    precisions = set()

    def spy(*arguments, **options):
        precisions.add(options["precision"])
        return conjugate_gradients(*arguments, **options)

    monkeypatch.setattr("rcep.backends.newton.cg.conjugate_gradients", spy)
    solution = disc(192, 33, 1e-3).solve("newton-cg", tol=1e-9)
    assert (solution.status, solution.solver_status) == ("optimal", "optimal")
    assert np.float32 in precisions
