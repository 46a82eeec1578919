"""What the worked solutions say, against closed forms where there is one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import solve_toeplitz
from scipy.optimize import brentq
from scipy.special import ellipk

from tests.claims import falls, has_covariances


def solution_1_maximum_entropy(needed, **_):
    for zero, n in needed.items():
        c = np.fft.ifft(
            abs(np.fft.fft([1, zero], 2048) / np.fft.fft([1, -1.1, 0.8], 2048)) ** 2
        ).real
        variance = [1 / solve_toeplitz(c[: m + 1], np.eye(m + 1)[0])[0] for m in (n - 1, n)]
        assert variance[0] > 1.01 > variance[1]
    assert needed[0.95] > 2 * needed[0.8]


def solution_2_prior(notched, scaled, flat, c, **_):
    assert_allclose(scaled.Q.values, 10 * notched.Q.values, rtol=1e-5)
    theta = np.linspace(0, np.pi, 4000)
    spectrum = notched.P(theta) / notched.Q(theta)
    beside = (theta > np.pi / 6) & (theta < np.pi / 3)
    assert has_covariances(notched, c) and spectrum[beside].sum() > spectrum.sum() / 2
    assert notched.P(np.pi / 6) / notched.Q(np.pi / 6) < 0.1 / flat.Q(np.pi / 6)


def solution_3_duality(product, free, extended, **_):
    assert_allclose([product, free], [1, extended], atol=1e-5)


def solution_4_cepstrum(weights, errors, asked, missed, largest, **_):
    assert errors[2] / errors[0] == pytest.approx(weights[2] / weights[0], rel=0.01)
    assert_allclose(asked - missed, np.minimum(asked, largest), atol=1e-4)


def solution_5_lines(verdicts, **_):
    assert [verdict.kind for verdict in verdicts.values()] == ["only lines", "no measure"]
    assert_allclose([v.witness[1] / v.witness[0] for v in verdicts.values()], 0.5, atol=1e-3)


def solution_6_circulant(feasible, sizes, **_):
    for skew, found in feasible.items():
        assert found == [N for N in sizes if skew == N % 2 or N > 22.2]


def solution_7_solvers(stopped, enough, steps, **_):
    assert stopped[3].status == "inaccurate" and 3 < enough < 12
    assert np.diff(list(steps.values())).max() <= 6


def solution_8_your_variant(floored, limit, **_):
    assert list(floored) == [0.8, 0.99]
    spectrum = floored[0.99].spectrum
    assert spectrum.max() > 5 * floored[0.8].spectrum.max()
    assert np.median(spectrum) == pytest.approx(0.99 * limit, rel=1e-3)


def solution_9_real_series(seen, unseen, best, **_):
    assert falls(seen) and 5 < best < 30 and unseen[-1] > 1.1 * min(unseen)
    assert np.all(np.greater(unseen, seen))


def solution_10_field(correlations, series, field, **_):
    assert_allclose(series, (1 + correlations) / (1 - correlations), rtol=1e-5)
    for rho, peak in zip(correlations, field, strict=True):
        k = brentq(lambda k, rho=rho: (1 - np.pi / 2 / ellipk(k**2)) / k - rho, 0.01, 1 - 1e-12)
        assert peak == pytest.approx((1 - k * rho) / (1 - k), rel=1e-4)


def solution_11_plain_cvxpy(Q, library, spectrum, **_):
    assert_allclose(Q.values, library.Q.values, atol=1e-3)
    assert_allclose(spectrum.value, library.spectrum, rtol=1e-3)


def solution_12_newton(comparison, mine, **_):
    assert [row["status"] for row in comparison.records()] == ["optimal"] * 3
    assert_allclose(mine.spectrum, comparison.solutions["newton", "dual"].spectrum, rtol=1e-5)
