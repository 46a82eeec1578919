"""The likelihood that an ARMA model of each order can reach, found without a convex solve.

The search for orders ranks dozens of models and keeps one. So each gets only a few Gauss-Newton
steps on the coefficients of its filter, which minimise the mean of I |a/b|² for the periodogram
I. That is the variance of the noise, and its logarithm is Whittle's deviance.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from rcep.estimation.estimates import Estimates
from rcep.estimation.levinson import predictors
from rcep.estimation.orders import highest_order
from rcep.trig.arrays import Array

_LEAST_POINTS, _MOST_POINTS = 2**10, 2**15
_MARGIN = 20  # points of the grid by which a zero stays inside the circle
_MOST_STEPS = 30
_ENOUGH = 0.02  # of deviance


class _Model(NamedTuple):
    variance: float
    a: Array
    b: Array


class Screening:
    """The models of one series. Each starts from the best of those that it contains."""

    def __init__(self, estimates: Estimates) -> None:
        data = estimates.data
        self._count, self._real = data.freedom, not np.iscomplexobj(data.values)
        self._size = min(max(1 << (4 * data.shape[0]).bit_length(), _LEAST_POINTS), _MOST_POINTS)
        points = self._size // 2 + 1 if self._real else self._size
        self._power = estimates.periodogram((self._size,))[:points]
        long = deque(predictors(self._moments(self._power)[: highest_order(data) + 1]), 1)[0][0]
        self._whitener = self._response(long)
        self._found: dict[tuple[int, int], _Model] = {}

    def deviance(self, n: int, m: int) -> float:
        """Return about the least `Likelihood.deviance` of an ARMA(n, m) model."""
        return self._count * (math.log(self._model(n, m).variance) + 1)

    def margin(self, n: int, m: int) -> float:
        """Return the least distance of that model's poles and zeros from the circle."""
        _, a, b = self._model(n, m)
        return float(1 - np.abs([0, *np.roots(a), *np.roots(b)]).max())

    def polynomials(self, n: int, m: int, size: int) -> tuple[Array, Array]:
        """Return that model's P, whose mean is 1, and its Q on so many points."""
        variance, a, b = self._model(n, m)
        P, Q = (np.abs(fft.fft(x, size)) ** 2 / np.vdot(b, b).real for x in (b, a))
        return P, Q / variance

    def _model(self, n: int, m: int) -> _Model:
        if (n, m) not in self._found:
            self._found[n, m] = self._fitted(n, m)
        return self._found[n, m]

    def _fitted(self, n: int, m: int) -> _Model:
        if not m:
            return self._completed(n, np.ones(1))
        # Hannan and Rissanen's start: a ≈ b α for a long autoregression α.
        tail = self._regression(n, m, 1 - self._whitener, np.ones(1), -self._whitener)
        starts = [np.append(1, tail)]
        if inside := [x for (i, j), x in self._found.items() if i <= n and j <= m]:
            b = min(inside, key=lambda x: x.variance).b
            starts.append(np.pad(b, (0, m + 1 - len(b))))
        models = [self._descended(self._completed(n, b)) for b in starts]
        return min(models, key=lambda x: x.variance)

    def _descended(self, model: _Model) -> _Model:
        n, m = len(model.a) - 1, len(model.b) - 1
        for _ in range(_MOST_STEPS if model.variance < np.inf else 0):
            a, inverse = self._response(model.a), 1 / self._response(model.b)
            step = np.append(0, self._regression(n, m, a * inverse, inverse, -a * inverse**2))
            tries = (self._completed(n, model.b + length * step) for length in (1, 0.3, 0.1, 0.02))
            last, model = model, next((x for x in tries if x.variance < model.variance), model)
            if self._count * math.log(last.variance / model.variance) < _ENOUGH:
                break
        return model

    def _completed(self, n: int, b: Array) -> _Model:
        """Move the zeros of b inside the circle, and find the best a for it."""
        zeros, most = np.roots(b), 1 - _MARGIN / self._size
        if (radii := np.abs(zeros)).max(initial=0) > most:
            radii = np.maximum(radii, most)
            b = np.poly(zeros / radii * np.minimum(1 / radii, most))
            b = b.real if self._real else b
        c = self._moments(self._power / np.abs(self._response(b)) ** 2)[: n + 1]
        try:
            root = linalg.cho_factor(linalg.toeplitz(c), check_finite=False)
        except np.linalg.LinAlgError:
            return _Model(np.inf, np.eye(n + 1)[0], b)
        a = linalg.cho_solve(root, np.eye(n + 1)[0], check_finite=False)
        return _Model(1 / a[0].real, a / a[0], b)

    def _regression(self, n: int, m: int, target: Array, u: Array, v: Array) -> Array:
        """Minimise the mean of I |target + x u + y v|², and return y.

        x and y are polynomials of the degrees n and m without a constant term.
        """
        i, j, U, V = np.arange(1, n + 1), np.arange(1, m + 1), u.conj(), v.conj()
        uu, uv, vv, ut, vt = (
            self._moments(self._power * f * g)
            for f, g in [(U, u), (U, v), (V, v), (U, target), (V, target)]
        )
        cross = uv[i[:, None] - j]
        gram = np.vstack(
            [
                np.hstack([uu[i[:, None] - i], cross]),
                np.hstack([cross.conj().T, vv[j[:, None] - j]]),
            ]
        )
        scale = np.abs(gram.diagonal()) ** -0.5
        right = -scale * np.append(ut[i], vt[j])
        return (scale * np.linalg.lstsq(gram * scale * scale[:, None], right, 1e-13)[0])[n:]

    def _response(self, coefficients: Array) -> Array:
        return (fft.rfft if self._real else fft.fft)(coefficients, self._size)

    def _moments(self, values: Array) -> Array:
        return (fft.irfft if self._real else fft.ifft)(values)
