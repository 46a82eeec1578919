"""Models on the torus, and the built-in forms on rules that are no grid."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
from scipy import integrate, optimize, special

import rcep
from rcep import integral, log


def autoregression(r, domain=None):
    model = rcep.Model(domain)
    Q = model.polynomial([1])
    model.minimize(rcep.inner([1, r], Q) + rcep.relative_entropy(1, Q))
    return model, Q


def test_a_handwritten_dual_is_refined():
    model, Q = autoregression(0.995)
    solution = model.solve()
    assert solution.grid.size > model.grid.size and not solution.certificate.unchecked
    assert Q.value[0] == pytest.approx((1 + 0.995**2) / (1 - 0.995**2), rel=1e-5)
    assert solution.density(0.001) == pytest.approx(1 / solution.Q(0.001))
    assert Q.values.value == pytest.approx(Q.value.on(model.grid), rel=1e-6)


def test_terms_that_cancel_do_not_excuse_a_coarse_grid():
    for r in (0.999, 0.99999):
        model = rcep.Model(symmetry="real")
        Q = model.polynomial(1)
        model.minimize(rcep.inner([1, r], Q) - integral(log(Q)))
        with warnings.catch_warnings(action="ignore"):
            solution = model.solve()
        right = solution.Q[0] == pytest.approx((1 + r * r) / (1 - r * r), rel=1e-5)
        assert (solution.status, right) == (
            ("optimal", True) if r == 0.999 else ("inaccurate", False)
        )


def test_a_grid_that_suffices_is_the_solutions():
    model = rcep.CovarianceProblem([1, 0.5]).primal()
    model.subject_to(model.spectrum <= 4)
    solution = model.solve()
    assert solution.grid == model.grid and solution.certificate.discretization_error < 1e-6
    assert model.spectrum.value == pytest.approx(solution.spectrum)


def test_a_band_power_holds_on_the_torus():
    def mean(f):
        pieces = [(0, 0.3, 0), (0.3, 0.5, 1), (0.5, np.pi, 0)]
        return sum(integrate.quad(f, a, b, (inside,))[0] for a, b, inside in pieces) / np.pi

    def density(x, theta, inside):
        return 1 / (x[0] + x[1] * np.cos(theta) + x[2] * inside)

    def miss(x):
        tests = [lambda t, i: 1, lambda t, i: np.cos(t), lambda t, i: i]
        return np.array([mean(lambda t, i, w=w: w(t, i) * density(x, t, i)) for w in tests]) - [
            1,
            0.5,
            0.05,
        ]

    x = optimize.root(miss, [1.6, -1.35, 1]).x
    model = rcep.CovarianceProblem([1, 0.5]).primal("real")
    power = integral(model.band(0.3, 0.5, mirror=True) * model.spectrum) == 0.05
    model.subject_to(power)
    solution = model.solve(tol=1e-4)
    assert solution.grid.size > model.grid.size
    assert solution.value == pytest.approx(mean(lambda t, i: np.log(density(x, t, i))), abs=3e-4)
    assert power.dual_value == pytest.approx(x[2], rel=1e-2)


def test_a_cap_is_refined_and_its_multiplier_comes_back():
    problem, cap = rcep.CovarianceProblem([1, 0.8]), cp.Parameter(value=4.0)
    found = []
    for model in (problem.primal("real"), problem.replace(domain=rcep.Torus(8192)).primal("real")):
        model.subject_to(bound := model.spectrum <= cap)
        found.append((model.solve("clarabel"), bound.dual_value.sum(), model))
    (refined, mass, model), (fine, fine_mass, _) = found
    assert refined.value == pytest.approx(fine.value, abs=2e-6) and refined.grid.size > 256
    assert mass == pytest.approx(fine_mass, rel=1e-3)
    assert model.spectrum.value == pytest.approx(refined.spectrum[:: refined.grid.size // 256])


@pytest.mark.parametrize(
    "change, reason",
    [
        (lambda f: f.values <= 2.5, ".values"),
        (lambda f: f <= np.full(256, 2.5), "given on its grid"),
        (lambda f: f.apply(lambda x: x - np.ones(256)) <= 1.5, "only its grid"),
        (lambda f: rcep.diff(f) <= 0.05, "step of the grid"),
        (lambda f: f <= 2.5 + 0 * f[3], ".values"),
    ],
)
def test_the_certificate_says_when_the_grid_was_kept(change, reason):
    model = rcep.CovarianceProblem([1, 0.5]).primal()
    model.subject_to(change(model.spectrum))
    solution = model.solve()
    (text,) = solution.certificate.unchecked
    assert solution.grid == model.grid and "grid was kept" in text and reason in text


def test_an_answer_that_outgrows_the_cap_is_inaccurate():
    model = rcep.Model(rcep.Torus(max_points=1024))
    f = model.density()
    model.maximize(integral(log(f)))
    model.subject_to(rcep.moments(f, [1]) == [1, 0.999])
    with pytest.warns(rcep.AccuracyWarning, match="discretization error.*too large"):
        assert model.solve().grid.size == 1024


@pytest.mark.parametrize("form", ["dual", "primal"])
def test_the_forms_on_an_adaptive_rule_with_a_floor(form):
    rho = 0.8
    gap = optimize.brentq(
        lambda x: 1 - np.pi / 2 / special.ellipkm1(np.exp(x)) - rho * np.sqrt(1 - np.exp(x)),
        -60,
        -1,
    )
    c = rcep.Moments({(0, 0): 1, (1, 0): rho, (0, 1): rho})
    solution = rcep.CovarianceProblem(c).solve("clarabel", form)
    assert solution.Q[0, 0] == pytest.approx(1 / (1 - rho * np.sqrt(1 - np.exp(gap))), rel=1e-5)
