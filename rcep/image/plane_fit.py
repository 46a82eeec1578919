"""The rational spectrum of one plane, and its quantisation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rcep.image.plane import Plane, Shape, cosine_basis, cosine_values, pixel_centres
from rcep.public.problems import CepstralProblem, CovarianceProblem, solve_quietly
from rcep.trig.arrays import Array
from rcep.trig.domains import Circulant
from rcep.trig.sequences import Moments

_TOL = 1e-5
_FLOOR = 1e-9  # P and Q stay so far above 0 that no decoder's rounding takes them below it
_FINEST = 2.0**-44  # a step that keeps the integers within the coder's range


class PlaneFit:
    """P/Q fitted to ``exp(scale * (values - offset))``, where the offset makes the mean 1.

    A `regularization` of None asks for maximum entropy. `failures` are the certificate's.
    """

    def __init__(
        self,
        values: Array,
        size: Shape,
        scale: float,
        regularization: float | None,
        max_iter: int = 200,
    ) -> None:
        self.values, self.scale, self.cepstral = values, scale, regularization is not None
        self.offset = _single(np.log(np.exp(scale * values).mean()) / scale)
        basis, pixels = cosine_basis(size), pixel_centres(values.shape)
        exponent = scale * (values - self.offset)
        c, gamma = (
            Moments(basis.decode(basis.analyze(v, pixels)), basis.lags)
            for v in (np.exp(exponent), exponent)
        )
        domain = Circulant(*pixels.grid.shape, skew=True)
        problem = (
            CovarianceProblem(c, domain=domain)
            if regularization is None
            else CepstralProblem(c, gamma, regularization, domain=domain)
        )
        # Only a fit that is kept warns.
        solution = solve_quietly(problem, "newton-cg", tol=_TOL, progress=False, max_iter=max_iter)
        self.failures = solution.certificate.failures

        p, q = (basis.encode(V).reshape(size) for V in (solution.P, solution.Q))
        self._P, self._Q = (np.maximum(cosine_values(x, values.shape), 2 * _FLOOR) for x in (p, q))
        self._d, self._p = q - p, p if self.cepstral else np.zeros((1, 1))
        self._p[0, 0] = 0  # the mean of P is 1, which is the plane's base

        # Errors δP and δD in P and D = Q - P move log(P/Q) by δP (1/P - 1/Q) - δD / Q.
        self._d_gain = _rms(1 / self._Q)
        self._balance = self._d_gain / max(_rms(1 / self._P - 1 / self._Q), 1e-3 * scale)

    def rounded(self, step: float, coarseness: float = 1.0) -> Plane:
        """Round the coefficients, to multiples of about `step` in units of the pixels.

        At a `coarseness` of 1, rounding P harms the image as much as rounding Q - P. The result
        has its final length in a file, but is not safe to decode until it is `lifted`.
        """
        d_step = _single(max(step * self.scale, _FINEST))
        p_step = _single(max(d_step * self._balance * coarseness, _FINEST))
        p, d = (np.rint(x).astype(np.int64) for x in (self._p / p_step, self._d / d_step))
        return Plane(self.offset, 1.0, p_step if self.cepstral else 0.0, d_step, p, d)

    def lifted(self, plane: Plane) -> Plane:
        """Add the least constant to P and Q that leaves each half of its fitted value."""
        P, Q = plane.polynomials(self.values.shape)
        lift = max((self._P / 2 - P).max(), (self._Q / 2 - Q).max())
        if lift <= 0:
            return plane
        return replace(plane, base=float(np.nextafter(np.float32(plane.base + lift), np.inf)))

    def faithful_step(self, bits: int) -> float:
        """Return a step whose error is at most 1% of the fit's own, or far below the last bit."""
        exact = self.offset + np.log(self._P / self._Q) / self.scale
        allowed = max(_rms(exact - self.values) / 100, 2.0 ** -(bits + 4))
        step = 0.8 * allowed / (self._d_gain * np.sqrt(self._d.size / 6))  # by linearisation
        for _ in range(12):
            decoded = self.lifted(self.rounded(step)).values(exact.shape, self.scale)
            if _rms(decoded - exact) <= allowed:
                break
            step /= 2
        return step


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _single(number: float) -> float:
    """Round to single precision, in which the file holds it."""
    return float(np.float32(number))
