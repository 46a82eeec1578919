"""Elementwise powers, in second-order cones where those are exact and else in power cones.

More solvers take the first kind, and Clarabel is surer on it.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import cvxpy as cp


def _simple(exponent: float) -> Fraction | None:
    fraction = Fraction(exponent).limit_denominator(16)
    return fraction if abs(fraction - exponent) < 1e-14 and abs(exponent) <= 16 else None


@dataclass(frozen=True)
class Power:
    """x to a power."""

    exponent: float

    def __call__(self, x: cp.Expression) -> cp.Expression:
        return cp.power(x, self.exponent, approx=_simple(self.exponent) is not None)


@dataclass(frozen=True)
class GeometricMean:
    """x^share y^(1 - share), which is concave."""

    share: float

    def __call__(self, x: cp.Expression, y: cp.Expression) -> cp.Expression:
        share = _simple(self.share)
        shares = [share, 1 - share] if share else [self.share, 1 - self.share]
        return cp.geo_mean(cp.vstack([x, y]), shares, axis=0, approx=share is not None)
