"""The continuous problem where no uniform grid can follow the peaks."""

import dataclasses
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import optimize, special
from skimage import data

import rcep
from benchmarks import cubature

FREQUENCIES = [(0.1, 0.1), (0.2, 0.3125), (0.37, -0.21)]


def neighbours(rho):
    return rcep.CovarianceProblem({(0, 0): 1, (1, 0): rho, (0, 1): rho})


def sinusoids(count, decibels, degree):
    lags = rcep.Lags.box(degree, degree)
    waves = sum(np.cos(2 * np.pi * lags.array @ f) for f in FREQUENCIES[:count])
    return rcep.Moments(10 ** (decibels / 10) * waves + ~lags.array.any(axis=1), lags)


def of_masses(lines, lags):
    return sum(line.mass * np.exp(1j * lags.array @ line.frequency) for line in lines)


def matched(solution):
    """Return the covariances of a solution, by a quadrature that is not the library's."""
    problem, P, Q = solution.problem, solution.P, solution.Q
    lags, power = problem.c.lags, problem.c[0, 0]
    density = cubature.moments(lambda q, p: problem.divergence.density(q, p) / power, [Q, P], lags)
    return power * density + of_masses(solution.lines, lags)


def assert_optimal(solution):
    problem, P, Q = solution.problem, solution.P, solution.Q
    assert solution.status == "optimal" and solution.certificate.lower_bound_Q > 0
    assert np.abs(matched(solution) - problem.c.values).max() < 1e-6 * problem.c[0, 0]
    assert sum(line.mass * Q(*line.frequency) for line in solution.lines) < 1e-6 * P[0, 0]


@pytest.mark.parametrize("rho", [0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95])
def test_the_field_of_neighbours_has_a_closed_form(rho):
    def integrals(exponent):  # of the complement 1 - k², which is far below rounding at 0.95
        rest = np.exp(exponent)
        return np.sqrt(1 - rest), special.ellipkm1(rest), special.ellipe(1 - rest)

    def correlation(exponent):
        k, K, _ = integrals(exponent)
        return (1 - np.pi / 2 / K) / k

    k, K, E = integrals(optimize.brentq(lambda t: correlation(t) - rho, -200, -0.1))
    solution, q0 = neighbours(rho).solve(), 1 / (1 - k * rho)
    assert solution.Q.values == pytest.approx(q0 * np.array([-k, -k, 4, -k, -k]) / 4, abs=1e-5)
    diagonal = ((2 - k * k) * K - 2 * E) / (k * k * K)
    assert solution.extend([(1, 1)])[1, 1] == pytest.approx(diagonal, abs=1e-5)


@pytest.mark.parametrize("case", [(2, -5, 4), (2, 5, 2), (2, 20, 1), (3, 10, 2), (3, 20, 4)])
def test_sinusoids_in_noise(case):
    assert_optimal(rcep.CovarianceProblem(sinusoids(*case)).solve())


@pytest.mark.parametrize("name, degree", [("camera", 2), ("camera", 5), ("moon", 2), ("brick", 5)])
def test_photographs(name, degree):
    image, lags = getattr(data, name)().astype(float), rcep.Lags.box(degree, degree)
    c, gamma = rcep.estimate_covariances(image, lags), rcep.estimate_cepstrum(image, lags)
    assert_optimal(rcep.CovarianceProblem(c).solve())
    assert_optimal(solution := rcep.CepstralProblem(c, gamma, 1e-2).solve())
    cepstrum = cubature.moments(
        lambda q, p: np.log(p / q) - 1e-2 / p, [solution.Q, solution.P], lags
    )
    miss = cepstrum - of_masses(solution.slack, lags) - gamma.values
    assert np.abs(miss[: len(lags) // 2]).max() < 1e-6


@pytest.mark.parametrize("divergence", [rcep.ItakuraSaito(), rcep.Alpha(0.7)], ids=repr)
def test_other_divergences(divergence):
    c, prior = sinusoids(2, 10, 1), rcep.TrigPoly({(0, 0): 20, (1, 0): 3})
    solution = rcep.CovarianceProblem(c, prior, divergence=divergence).solve()
    assert "adaptive" in repr(solution)
    assert np.abs(matched(solution) - c.values).max() < 1e-6 * c[0, 0]


def test_a_soft_match_misses_by_what_the_dual_predicts():
    c = sinusoids(2, 15, 1)
    solution = rcep.CovarianceProblem(c, match=rcep.Soft(1e-3)).solve()
    predicted = c.values + 1e-3 * (solution.Q - rcep.TrigPoly({(0, 0): 1})).values
    assert "adaptive" in repr(solution)
    assert np.abs(matched(solution) - predicted).max() < 1e-6 * c[0, 0]


def test_the_tip_of_a_peak_is_marked_and_explained():
    solution = neighbours(0.95).solve()
    (line,) = solution.lines
    assert line.unresolved and line.frequency == pytest.approx((0, 0), abs=1e-6)
    assert "no true line" in solution.certificate.notes[-1]
    assert 0.9 * solution.Q(0, 0) <= solution.certificate.lower_bound_Q <= solution.Q(0, 0)


def test_a_sharp_peak_at_any_angle_and_lag():
    r, turn = 0.9999, np.exp(1j)
    solution = rcep.CovarianceProblem([1, r * turn]).solve("newton")
    assert solution.lines == ()
    assert solution.density(1.0) == pytest.approx((1 + r) / (1 - r), rel=1e-5)
    assert solution.density(np.ones((2, 3))).shape == (2, 3)
    lags = np.array([2, 300, 20_000, 60_000_000])
    assert solution.extend(lags).values[5:] == pytest.approx((r * turn) ** lags, abs=1e-5)
    assert solution.grid.size >= 2**18 and solution.spectrum.mean() == pytest.approx(1)
    change = rcep.derivative(solution, c=[0, turn])
    assert change[0] == pytest.approx(4 * r / (1 - r * r) ** 2, rel=1e-4)


def test_one_far_lag_takes_no_memory():
    solution = rcep.CovarianceProblem([1, 0.9]).solve()
    tracemalloc.start()
    far = solution.extend([10, 60_000_000])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (far[10], far[60_000_000]) == pytest.approx((0.9**10, 0)) and peak < 1e7


def test_a_periodic_axis_beside_a_sharp_one():
    a, r = np.array([1, 0.3]), 0.99999j  # a product, so maximum entropy is one too
    c = {(0, 0): 1, (1, 0): a[1], (0, 1): r, (1, 1): a[1] * r, (-1, 1): a[1] * r}
    solution = rcep.CovarianceProblem(c, domain=rcep.Circulant(12, None)).solve()
    assert solution.extend([(13, 4000)])[13, 4000] == pytest.approx(0.3 * r**4000, abs=1e-5)


def test_a_sharp_solution_saves_and_pickles(tmp_path):
    solution = neighbours(0.9).solve()
    rcep.save(solution, tmp_path / "sharp.json")
    for copy in (rcep.load(tmp_path / "sharp.json"), pickle.loads(pickle.dumps(solution))):
        assert (copy.Q, copy.lines, copy.certificate) == (
            solution.Q,
            solution.lines,
            solution.certificate,
        )
        assert copy.extend(2) == solution.extend(2) and copy.grid == solution.grid
        assert copy.density(0.1, 0.2) == solution.density([0.1, 0.2])


class Spoils:
    """Takes any rule, and hands back Newton's start with a change."""

    name, any_rule = "spoils", True

    def __init__(self, right, change):
        self.answer = rcep.Answer(right.Q + change)

    def solve(self, task):
        return dataclasses.replace(self.answer)


@pytest.mark.parametrize("lag, size", [((0, 0), 1e-5), ((0, 0), -1e-6), ((1, 0), 1e-5j)])
def test_a_moved_answer_is_refused(lag, size):
    problem = neighbours(0.9).replace(domain=rcep.Torus(max_points=2**16))
    with pytest.warns(rcep.AccuracyWarning):
        problem.solve(Spoils(problem.solve(), rcep.TrigPoly({lag: size})))


def test_a_lag_that_sees_into_an_unresolved_tip_is_warned_of():
    solution = neighbours(0.95).solve()
    assert 0.6 < solution.extend([(100, 0)])[100, 0] < solution.extend([(10, 0)])[10, 0]
    with pytest.warns(rcep.AccuracyWarning, match="unresolved line"):
        solution.extend([(60_000_000, 0)])


def test_a_tolerance_below_rounding_gives_the_best_that_there_is():
    c = rcep.estimate_covariances(data.camera().astype(float), 2)
    with pytest.warns(rcep.AccuracyWarning):
        assert rcep.CovarianceProblem(c).solve(tol=1e-13).certificate.error < 1e-6


def test_the_conic_solvers_take_the_adaptive_rule_in_both_forms():
    problem = rcep.CovarianceProblem([1, 0.9999 * np.exp(1j)], rcep.TrigPoly([1, 0.2]))
    comparison = rcep.compare(problem, ["newton", "clarabel"])
    assert all("adaptive" in repr(solution) for solution in comparison.solutions.values())
    assert [(r["status"], r["distance"] < 1e-4) for r in comparison.records()] == [
        ("optimal", True)
    ] * 3


def test_a_rule_past_the_memory_limit_leaves_the_answer_on_the_last_grid():
    problem = rcep.CovarianceProblem({(0, 0): 1, (1, 0): 0.8, (0, 1): 0.8})
    with pytest.warns(rcep.AccuracyWarning, match="max_memory"):
        solution = problem.solve("clarabel", max_memory=0.02)
    assert solution.status == "inaccurate" and solution.certificate.covariance_residual < 1e-4
    with pytest.raises(rcep.UnsupportedError, match="max_memory"):
        problem.solve("clarabel", max_memory=1e-9)
