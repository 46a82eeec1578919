"""The variants that are models, each against one that is written by hand without the language."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from tests.planted import by_hand, real_basis


def variant_transport(solution, first, second, squares, cost, f, N, **_):
    B, vector = real_basis(first.lags, (N,))
    plan = cp.Variable((N, N), nonneg=True)
    ends = cp.sum(plan, axis=1), cp.sum(plan, axis=0)
    total = cp.sum(cp.multiply(squares, plan)) - 0.05 * cp.sum(cp.log(cp.hstack(ends)))
    rows = [B.T @ end / N == vector(c) for end, c in zip(ends, (first, second), strict=True)]
    assert solution.value == pytest.approx(by_hand(cp.Minimize(total), rows) / N, abs=1e-6)
    assert_allclose(f.value, ends[0].value, rtol=1e-2)
    assert 0.8 < cost.value**0.5 < 1


def variant_band_bounds(bounds, degrees, true, power, **_):
    theta, step = np.abs(np.fft.fftfreq(256, 0.5 / np.pi)), 2 * np.pi / 256
    shares = (np.minimum(theta + step / 2, 1.3) - np.maximum(theta - step / 2, 0.7)).clip(0) / step
    for degree, (least, most) in zip(degrees, bounds, strict=True):
        A = np.cos(np.outer(np.arange(degree + 1), theta))
        found = [
            sign * optimize.linprog(sign * shares, A_eq=A, b_eq=A @ true).fun for sign in (1, -1)
        ]
        assert_allclose([least, most], np.divide(found, 256), atol=1e-6)
        assert least < power < most
    assert (np.diff(np.diff(bounds).ravel()) < 0).all()


def variant_smooth_log(estimate, periodogram, true, N, **_):
    D = np.roll(np.eye(N), 1, 1) - 2 * np.eye(N) + np.roll(np.eye(N), -1, 1)
    v, penalty = np.log(true), 1e4 * D.T @ D
    for _ in range(12):  # Newton's method
        weight = periodogram * np.exp(-v)
        v = v - np.linalg.solve(np.diag(weight) + penalty, 1 - weight + penalty @ v)
    assert_allclose(estimate, np.exp(v), rtol=1e-3)
    assert np.std(np.log(estimate / true)) < np.std(np.log(periodogram / true)) / 4


def variant_time_varying(solution, estimates, Q, errors, **_):
    twice, q = np.array([1, 2, 2]), cp.Variable((16, 3))
    waves = twice[:, None] * np.cos(np.outer(range(3), np.arange(128) * np.pi / 64))
    c = np.array([estimate.values[2:] for estimate in estimates])
    cost = cp.sum(cp.multiply(twice * c, q)) - cp.sum(cp.log(q @ waves)) / 128
    value = by_hand(cp.Minimize(cost + 30 * cp.sum(cp.diff(q, 2) ** 2 @ twice)))
    assert solution.value == pytest.approx(value, abs=1e-5)
    assert_allclose([now.value.values[2:] for now in Q], q.value, atol=1e-3)
    assert errors["coupled"] < 0.7 * errors["one by one"]


def variant_fir_design(leak, gain, taps, **_):
    turns = np.linspace(0, 1, 513)
    A = np.cos(np.pi * np.outer(turns, range(16)))
    passing, stopping = A[turns < 0.25 + 1 / 1024], A[turns > 0.4 - 1 / 1024]
    dense = np.cos(np.outer(np.linspace(0.4, 1, 3000) * np.pi, range(16)))
    r, t = cp.Variable(16), cp.Variable()
    rows = [
        passing @ r <= 1.1**2,
        passing @ r >= 1.1**-2,
        1e4 * stopping @ r <= t,
        1e4 * dense @ r >= 0,
    ]
    assert 1e4 * leak.value == pytest.approx(by_hand(cp.Minimize(t), rows), rel=1e-3)
    assert len(taps) == 16 and gain[410:].max() ** 2 < 1.01 * leak.value
    assert 0.999 / 1.1 < gain[:256].min() < gain[:256].max() < 1.1 * 1.001
