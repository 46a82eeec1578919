"""The conditions of optimality of a changed problem, evaluated from its data.

The solver hands over both halves of a primal-dual pair, and nothing of how it found them.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from rcep.conic.cones import ratio
from rcep.conic.residuals import Residuals, residuals
from rcep.conic.standard import ConicForm
from rcep.formulations.change import Change, DualChange, Pair, PrimalChange
from rcep.statement.discretization import Discretization
from rcep.statement.pointwise import term_and_conjugate
from rcep.trig.arrays import Array

_ROUNDING = 1e-15
_STEP = 1e-5  # of a central difference


class Conditions:
    """A pair held against a problem and its change.

    Attributes
    ----------
    V : ndarray
        What the spectrum is the density of, at the nodes: Q, plus in a changed primal the
        functions that it is integrated against, each times its multiplier.
    P : ndarray
        The prior or the numerator, at the nodes.
    data : list of ndarray
        c and then γ. A changed dual moves them by the slope of what was added.
    moments : list of ndarray
        Those of the spectrum with its lines, and then of v less the slack.
    target : ndarray
        What the first of those should be.
    """

    def __init__(self, discrete: Discretization, change: Change, pair: Pair, tol: float) -> None:
        self.discrete, self.change, self.pair = discrete, change, pair
        rule, bases = discrete.rule, discrete.bases
        self.spectrum, self.slopes = pair.densities[0], change.slopes(pair.y)
        self.at_points = [basis.at(discrete.points) for basis in bases]
        values = [b.synthesize(x, rule) for b, x in zip(bases, pair.coordinates, strict=True)]
        self.V, self.P = values[0], discrete.prior if discrete.gamma is None else values[1]
        self.noise = _ROUNDING * float(np.abs(pair.coordinates[0]) @ bases[0].norm)
        self.data = [discrete.c] if discrete.gamma is None else [discrete.c, discrete.gamma]
        self.lower: Array | float = 0.0
        self.upper: Array | float = np.inf
        if isinstance(change, DualChange):
            shift = np.zeros(sum(map(len, self.data)))
            shift[change.coordinates] = self.slopes
            shifts = shift[: len(discrete.c)], -shift[len(discrete.c) :]
            self.data = [data + shift for data, shift in zip(self.data, shifts, strict=False)]
        elif isinstance(change, PrimalChange):
            self.lower, self.upper = change.lower, change.upper
            if change.shared:
                self.V = self.V + (self.slopes @ change.functions).reshape(rule.shape)
        self.moments = [bases[0].analyze(self.spectrum, rule) + pair.masses[0] @ self.at_points[0]]
        self.power = abs(float(self.moments[0][0])) or 1e-300
        if discrete.gamma is not None:
            with np.errstate(all="ignore"):
                self.v = np.log(self.spectrum) - pair.densities[1]
            slack = pair.masses[1] @ self.at_points[1]
            self.moments.append(bases[1].analyze(self.v, rule) - slack)
        with np.errstate(all="ignore"):
            self.target, self._ball_gap = self._target(tol * self.scale)

    @cached_property
    def residuals(self) -> Residuals:
        """The errors of every condition. One that is no number counts as infinite."""
        discrete, pair = self.discrete, self.pair
        with np.errstate(all="ignore"):
            worst, gap = self._pointwise()
            miss = self.target - self.moments[0]
            stationarity, moments = [worst], [discrete.bases[0].largest(miss) / self.power]
            gap += self._ball_gap + abs(miss @ pair.coordinates[0])
            if discrete.gamma is not None:
                miss = np.append(0, (self.moments[1] - self.data[1])[1:])
                worst, share = self._numerator()
                stationarity.append(worst)
                moments.append(discrete.bases[1].largest(miss))
                gap += share + abs(miss @ pair.coordinates[1])
            worst, share = self._shared()
            outside, gap = [self._outside(), worst], gap + share
            for x, at, masses in zip(pair.coordinates, self.at_points, pair.masses, strict=True):
                gap += np.abs(at @ x) @ masses
                outside.append((-(at @ x) / np.abs(x).max()).max(initial=0))
            added = self._program()
        (stationarity if isinstance(self.change, DualChange) else outside).extend(moments)
        errors = [*outside, added.primal], [*stationarity, added.dual], added.cone
        found = (np.max(error) for error in (*errors, gap / self.scale + added.gap))
        return Residuals(*(float(np.nan_to_num(error, nan=np.inf)) for error in found))

    @cached_property
    def scale(self) -> float:
        """The size of the objective: the mean of P, or what plays its part in a divergence."""
        statement, mean = self.discrete.statement, self.discrete.rule.mean
        if statement.logarithmic:
            return abs(mean(self.P)) or 1e-300
        neutral = np.full(self.P.shape, statement.divergence.neutral)
        reach = self.P / statement.divergence.curvature(neutral, self.P)  # of Q, about there
        return mean(np.abs(self.spectrum) * reach) or 1e-300

    def _outside(self) -> float:
        """Return how far the spectrum is past its bounds, or any mass is below zero."""
        pair, spectrum = self.pair, self.spectrum
        excess = np.maximum(self.lower - spectrum, spectrum - self.upper)
        found = [(excess / (np.abs(spectrum) + 1e-300)).max(), 0]
        found += [-part.min(initial=0) for part in (*pair.densities[1:], *pair.masses[1:])]
        return float(np.max([*found, -pair.masses[0].min(initial=0) / self.power]))

    def _pointwise(self) -> tuple[float, float]:
        """Hold Φ against the density of V. Return the largest error, and the share of the gap."""
        divergence, mean = self.discrete.statement.divergence, self.discrete.rule.mean
        spectrum, V, P = self.spectrum, self.V, self.P
        if self.discrete.statement.logarithmic:  # P = V Φ, unless a bound takes up the rest
            scale, rest = self.scale, P - V * spectrum
            above = self.upper - spectrum
            room = np.where(rest > 0, above, spectrum - self.lower) / (spectrum + 1e-300)
            error = np.maximum(np.abs(rest) - self.noise * spectrum, 0)
            negative = (-(V + self.noise) * np.minimum(above, self.power)).max() / scale
            worst = np.max([np.minimum(error / (np.abs(P) + scale), room).max(), negative, 0])
            return float(worst), mean(error * np.minimum(room, 1))
        floor, free = divergence.floor(P), divergence.density(V, P)
        free = free if floor is None else np.where(floor < V, free, np.inf)
        best, neutral = np.clip(free, self.lower, self.upper), np.full(P.shape, divergence.neutral)
        costs = [term_and_conjugate(divergence, S, neutral, P)[0] for S in (spectrum, best)]
        error = np.abs(spectrum - best) / (spectrum + self.power)
        return float(error.max()), abs(mean(costs[0] - costs[1] + V * (spectrum - best)))

    def _numerator(self) -> tuple[float, float]:
        """Hold P (log Φ - v) against λ. Return the largest error, and the share of the gap."""
        P, room, p = self.P, self.pair.densities[1], self.pair.coordinates[1]
        error = np.abs(P * room - self.discrete.statement.regularization)
        error = np.maximum(error - _ROUNDING * np.abs(p).sum() * room, 0)
        worst = np.max([(error / (np.abs(P) + 1)).max(), -P.min(), abs(p[0] - 1)])
        return float(worst), self.discrete.rule.mean(error)

    def _target(self, small: float) -> tuple[Array, float]:
        """Return the moments that Q says the spectrum has, and a hard match's share of the gap."""
        c, penalty = self.data[0], self.discrete.penalty
        if penalty is None:
            return c, 0.0
        offset = self.pair.coordinates[0] - penalty.centre
        if not penalty.hard:
            return c + penalty.weigh(offset), 0.0
        if (distance := penalty.norm(offset)) > small / 4:
            return c + penalty.weigh(offset) / distance, 0.0
        miss = self.moments[0] - c  # any moments in the ball will do
        miss = miss / max(1.0, penalty.inverse_norm(miss))
        return c + miss, distance - float(miss @ offset)

    def _program(self) -> Residuals:
        """Return the errors of the change's program, once it pays the problem's prices for v.

        One more unknown, which is 1, stands for the size of the rest of the objective.
        """
        program, count, x, y = self.change.program, self.change.shared, self.pair.x, self.pair.y
        if not len(x) + len(y):
            return Residuals(0.0, 0.0, 0.0, 0.0)
        whole = self.scale + np.abs(program.c[:count]) @ np.abs(x[:count])
        priced = ConicForm(
            sparse.block_diag([[[1.0]], program.A], format="csr"),
            np.append(1, program.b),
            np.concatenate([[whole], -(y @ program.A)[:count], program.c[count:]]),
            replace(program.cones, zero=program.cones.zero + 1),
        )
        return residuals(priced, np.append(1, x), np.append(-whole, y))

    def _shared(self) -> tuple[float, float]:
        """Hold the program's v against what it stands for. Return the error and its gap."""
        change, v = self.change, self.pair.x[: self.change.shared]
        if isinstance(change, DualChange):
            parts, at = self.pair.coordinates, change.coordinates
            true = np.concatenate(parts)[at]
            sizes = np.concatenate([np.full(len(x), np.abs(x).max()) for x in parts])[at]
        else:
            assert isinstance(change, PrimalChange)
            masses = (self.spectrum * self.discrete.rule.weights).ravel()
            true, sizes = change.functions @ masses, np.abs(change.functions) @ np.abs(masses)
        return ratio(v - true, sizes).max(initial=0), np.abs(v - true) @ np.abs(self.slopes)

    def bound_multipliers(self) -> Array:
        """Return the multiplier of the bounds at each node: positive for the upper one."""
        change, spectrum, divergence = (
            self.change,
            self.spectrum,
            self.discrete.statement.divergence,
        )
        assert isinstance(change, PrimalChange)
        with np.errstate(all="ignore"):
            if self.discrete.statement.logarithmic:
                worth = self.P / spectrum
            else:
                less, more = (
                    term_and_conjugate(divergence, spectrum * (1 + step), self.V, self.P)[0]
                    for step in (-_STEP, _STEP)
                )
                worth = (less - more) / (2 * _STEP * spectrum)
            net = worth - self.V
        room = np.where(net > 0, change.upper - spectrum, spectrum - change.lower)
        return np.where(room <= 1e-9 * spectrum, np.nan_to_num(net), 0) * self.discrete.rule.weights
