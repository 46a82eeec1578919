"""What the lessons say."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rcep
from tests.claims import falls, has_covariances


def lesson_1_maximum_entropy(factor, levinson, extension, actual, solution, true, **_):
    assert_allclose(factor / factor[0], levinson, atol=1e-8)
    assert abs(extension[4] - actual[4]) < 1e-8 < 0.1 < abs(extension[5] - actual[5])
    assert np.log(solution.spectrum).mean() > np.log(true).mean()


def lesson_2_prior(solutions, c, errors, **_):
    assert all(has_covariances(solution, c) for solution in solutions.values())
    assert_allclose(np.diff(np.log10(errors)), -2, atol=0.1)


def lesson_3_duality(primal, dual, constant, values, tangent, **_):
    assert_allclose(primal.Q.values, dual.Q.values, atol=1e-5)
    assert primal.value == pytest.approx(dual.value + constant, abs=1e-6)
    assert (tangent - values).min() == pytest.approx(0, abs=1e-6)


def lesson_4_cepstrum(exact, edge, solutions, misses, predictions, white, c, maxent, **_):
    assert exact.P[1] == pytest.approx(0.8 / 1.64)
    assert abs(edge.P(np.pi)) < 1e-6 and edge.slack
    assert all(has_covariances(solution, c) for solution in solutions.values())
    assert falls([solution.P[1] for solution in (edge, *solutions.values())])
    assert falls([abs((s.Q - maxent.Q).values).max() for s in solutions.values()])
    assert_allclose(misses, predictions, atol=1e-6)
    assert_allclose([white.P[1], white.Q[1]], 0, atol=1e-6)


def lesson_5_lines(solution, masses, at_pi, lag_one, peaked, **_):
    assert_allclose(solution.spectrum, 0.7, atol=1e-5)
    assert_allclose(masses, np.maximum(-lag_one, 0), atol=1e-5)
    assert np.array_equal(at_pi > 1e-6, lag_one > 0)
    assert not peaked.lines


def lesson_6_circulant(witness, c, errors, sizes, **_):
    assert witness.on(5).min() > -1e-9 and witness(np.pi) < 0 and c.values @ witness.values < 0
    assert_allclose((errors[1:] / errors[:-1])[-5:], 0.9 ** np.diff(sizes)[-5:], rtol=0.02)


def lesson_7_solvers(comparison, changed, **_):
    assert max(row["distance"] for row in comparison.records()) < 1e-4
    residuals = [step.residual for step in comparison.solutions["newton", "dual"].history]
    assert falls(np.diff(np.log(residuals[-4:])))
    assert [row["status"] for row in changed.records()] == ["skipped", "optimal"]


def lesson_8_your_variant(plain, floored, bound, M, noise, **_):
    Q = bound.Q.on(floored.grid)
    assert plain.spectrum.min() < 0.9 * noise
    assert floored.value == pytest.approx(bound.value, abs=1e-6)
    assert_allclose(floored.spectrum, np.maximum(1 / Q, noise), rtol=1e-3)
    assert_allclose(M.value, np.maximum(Q - 1 / noise, 0), atol=1e-2)


def lesson_9_real_series(period, best, numbers, variances, left_over, N, **_):
    assert 10 < period < 12 and falls(variances) and rcep.fit(numbers).order == (best,) == (9,)
    outside = {n: np.sum(abs(r) > 2 / np.sqrt(N)) for n, r in left_over.items()}
    assert outside[best] <= 1 < outside[2]


def lesson_10_field(miss, solution, factor, toeplitz, verdict, false, c, **_):
    assert miss < 0.02 and has_covariances(solution, c) and (len(c.lags) + 1) // 2 == 13
    assert not factor.exact and np.linalg.eigvalsh(toeplitz)[0] > 0.01
    witness = verdict.witness
    product = np.vdot(witness.values, false.values).real
    assert product < min(0, false[0, 0].real * witness.on((512, 512)).min())


def lesson_11_plain_cvxpy(plain, ours, errors, **_):
    assert_allclose(plain, ours, rtol=1e-3)
    assert max(errors["rcep"]) < 1e-5 and not all(e < 1e-2 for e in errors["plain CVXPY"])


def lesson_12_newton(newton, q, library, residuals, steps, **_):
    assert_allclose(q, library.Q.values[3:], atol=1e-8)
    gained = np.diff(np.log(residuals[-4:-1]))  # the last residual is rounding error
    assert gained[1] / gained[0] == pytest.approx(2, abs=0.2) and falls(steps[::-1])
    assert len(inspect.getsourcelines(newton)[0]) <= 30
