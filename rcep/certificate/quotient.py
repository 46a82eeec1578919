"""The density that P and Q stand for, also where they vanish."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rcep.quadrature.basis import sample
from rcep.quadrature.extrema import rounding_error
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.trig.arrays import Array
from rcep.trig.sequences import TrigPoly, at_zero


class Quotient:
    """P and Q on the samples of a problem.

    A value counts as zero below a relative `level`, which the certificate chooses.
    """

    def __init__(self, discrete: Discretization, P: TrigPoly, Q: TrigPoly) -> None:
        self.discrete, self.statement, self.rule = discrete, discrete.statement, discrete.rule
        self.P, self.Q = P, Q
        self.Q_values = sample(Q, self.rule)
        self.P_values = discrete.prior if discrete.gamma is None else sample(P, self.rule)
        self.min_P, self.min_Q = float(self.P_values.min()), float(self.Q_values.min())

    def singular(self, level: float) -> Array:
        """Return the flat indices of the samples where P/Q does not give the mass.

        There P and Q both vanish, or Q is too near its rounding error to divide by, or, with
        three continuous axes, Q is so far below its neighbours that the spike is a line.
        """
        if not self.statement.logarithmic:
            return np.empty(0, int)
        zero = level * at_zero(self.Q)
        if self.min_Q > zero:
            return self.spikes
        low = np.flatnonzero(self.Q_values <= zero)
        shared = self.P_values.ravel()[low] <= level * at_zero(self.P)
        lost = self.Q_values.ravel()[low] <= 100 * rounding_error(self.Q)
        return np.union1d(low[shared | lost], self.spikes)

    @cached_property
    def spikes(self) -> Array:
        """The samples that hold a line although P is positive, as three dimensions allow."""
        three = sum(self.statement.continuous) > 2 * self.statement.nu
        three = three and isinstance(self.rule, UniformRule)
        if not three or self.min_Q > 1e-2 * at_zero(self.Q):
            return np.empty(0, int)
        return np.flatnonzero(self.Q_values < 0.05 * self._Q_nearby)

    @cached_property
    def _Q_nearby(self) -> Array:
        if not isinstance(self.rule, UniformRule):
            return self.Q_values
        return self.rule.neighbours(self.Q_values, self.statement.continuous)

    def density(self, singular: Array, level: float) -> Array:
        """Return the density: at singular samples 0 on a periodic domain, and else the limit."""
        with np.errstate(all="ignore"):
            density = self.statement.density(self.Q_values, self.P_values)
        if not self.statement.logarithmic:  # a user's may be a view, or of another type
            density = np.array(density, float)
        if not 0 <= density.min() <= density.max() < np.inf:
            density[~(np.isfinite(density) & (density > 0))] = 0
        if len(singular):
            density.flat[singular] = self._limit(singular, level) ** self.statement.nu
        return density

    def _limit(self, singular: Array, level: float) -> Array:
        """Take 0/0 by l'Hôpital's rule, with powers of the Laplacian along the continuous axes."""
        limit, continuous = np.zeros(len(singular)), np.array(self.statement.continuous)
        if not continuous.any():
            return limit
        points, left = self.rule.points(singular), np.arange(len(singular))
        P, Q = self.P, self.Q
        if not isinstance(Q, TrigPoly):  # a user's functions have no derivatives, but differences
            steps = 1e-4 * np.vstack([np.diag(continuous), -1.0 * np.diag(continuous)])
            top, bottom = (V(*(points[:, None] + steps).T).sum(axis=0) for V in (P, Q))
            vanishes = self.P_values.flat[singular] <= level * at_zero(P)
            return np.divide(top.clip(0), bottom, out=limit, where=vanishes & (bottom > 0))
        for _ in range(4):
            P, Q = (TrigPoly(-V.values * (V.lags.array**2 @ continuous), V.lags) for V in (P, Q))
            top, bottom = P(*points[left].T), Q(*points[left].T)
            found = bottom > level**0.5 * np.abs(Q.values).sum()
            limit[left[found]] = np.maximum(top[found], 0) / bottom[found]
            left = left[~found]
        pole = self.P_values.flat[singular] > level * at_zero(self.P)
        if pole.any():  # there is no limit, so show the level of the surroundings
            nearby = np.maximum(self._Q_nearby.flat[singular[pole]], rounding_error(self.Q))
            limit[pole] = self.P_values.flat[singular[pole]] / nearby
        return limit
