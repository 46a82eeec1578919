"""Takes a solver's noise out of its answer. What comes out is checked like any other answer.

A solver returns 1e-13 where it means zero. A row whose terms are all such noise is wrong by its
whole size, so it can pass the check only when they are exactly zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from rcep.conic.cones import Mask, Vector, ratio
from rcep.conic.residuals import Residuals, dual_errors, primal_errors, residuals
from rcep.conic.scaling import Scaled
from rcep.conic.standard import ConicForm, scaled_rows

_NOISE = (1e-9, 1e-7, 1e-5, 1e-2)  # shares of its scale below which an entry may be noise
_MOST_ROUNDS = 12


class Cleaner:
    """Cleans the answers that were found in one scaling of `form`, aiming at the error `goal`."""

    def __init__(self, form: ConicForm, scaled: Scaled, goal: float) -> None:
        self.form, self.scaled, self.goal = form, scaled, goal
        self.x_unit = abs(scaled.columns) @ np.ones(len(form.c))
        self.y_unit = np.ones(len(form.b)) @ abs(scaled.rows) / scaled.factor

    def best(self, x: Vector, y: Vector) -> tuple[Vector, Vector, Residuals]:
        """Return the first cleaned answer that reaches the goal, or else the best."""
        best = x, y, residuals(self.form, x, y)
        if best[2].error > self.goal:
            for pair in self._candidates(x, y):
                if (found := residuals(self.form, *pair)).error < best[2].error:
                    best = *pair, found
                if found.error <= self.goal:
                    break
        return best

    def _candidates(self, x: Vector, y: Vector) -> Iterator[tuple[Vector, Vector]]:
        form = self.form
        if not form.c.any():
            y = 0 * y
        rounded = self.solution(form, x), self.multipliers(form, y)
        yield rounded
        for noise in (0.0, *_NOISE[:3]):
            x0 = np.where(np.abs(x) < noise * self.x_unit, 0, x)
            y0 = np.where(np.abs(y) < noise * self.y_unit, 0, y)
            x0, y0 = self._polished(x0, y0)
            yield self.solution(form, x0), self.multipliers(form, y0)

    def solution(self, form: ConicForm, x: Vector) -> Vector:
        """Return x with zeros for the noise in the rows that fail."""

        def blame(x: Vector) -> tuple[float, Mask]:
            errors = primal_errors(form, x)
            return errors.max(initial=0), (errors > self.goal)[
                form.cones.owner
            ] @ form.magnitudes > 0

        return self._rounded(x, self.x_unit, blame)

    def multipliers(self, form: ConicForm, y: Vector) -> Vector:
        """Return y with zeros for the noise in the equations and the cones that fail."""

        def blame(y: Vector) -> tuple[float, Mask]:
            equations, cones = dual_errors(form, y)
            suspects = form.magnitudes @ (equations > self.goal) > 0
            error = max(equations.max(initial=0), cones.max(initial=0))
            return error, suspects | (cones > self.goal)[form.cones.owner]

        return self._rounded(y, self.y_unit, blame)

    def primal_ray(self, x: Vector) -> Vector:
        """Return a cleaned direction in which the objective falls for ever."""
        x = x / ratio(x, self.x_unit).max(initial=1e-300)
        return self.solution(replace(self.form, b=np.zeros(len(self.form.b))), x)

    def dual_ray(self, y: Vector) -> Vector:
        """Return a cleaned proof of infeasibility."""
        y = y / ratio(y, self.y_unit).max(initial=1e-300)
        return self.multipliers(replace(self.form, c=0 * self.form.c), y)

    def _rounded(
        self, point: Vector, unit: Vector, blame: Callable[[Vector], tuple[float, Mask]]
    ) -> Vector:
        """Zero the smallest suspects, again and again, since one zero may call for the next."""
        best, least = point, np.inf
        for _ in range(_MOST_ROUNDS):
            error, suspects = blame(point)
            if error < least:
                best, least = point, error
            shares = np.where(suspects & (point != 0), ratio(point, unit), np.inf)
            noise = next((n for n in _NOISE if n > shares.min(initial=np.inf)), None)
            if noise is None:
                break
            point = np.where(shares < noise, 0, point)
        return best

    def _polished(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """Make the active linear rows, and the dual's equations, hold to rounding error.

        A large multiplier would otherwise turn the solver's small residual into a large gap.
        """
        form, scaled, cones = self.form, self.scaled, self.form.cones
        slack, shares = scaled.rows @ (form.b - form.A @ x), ratio(y, self.y_unit)
        active = np.flatnonzero(
            (slack < shares)[: cones.linear] | (cones.owner < cones.zero)[: cones.linear]
        )
        freedom = np.minimum(ratio(x, self.x_unit), 1)
        freedom[(np.diff(scaled.columns.indptr) > 1) & (x != 0)] = 1
        step = _least_change(scaled.form.A[active], freedom, slack[active])
        x = np.where(x == 0, 0, x + scaled.columns @ step)
        miss = scaled.factor * (y @ form.A + form.c) @ scaled.columns
        shares[: cones.zero] = np.maximum(shares[: cones.zero], 1)
        step = _least_change(scaled.form.A.T.tocsr(), shares, -miss)
        return x, np.where(y == 0, 0, y + scaled.multipliers(step))


def _least_change(matrix: sparse.csr_array, freedom: Vector, target: Vector) -> Vector:
    """Return the d with matrix d = target for which d / freedom is shortest, or one near it."""
    weighted = matrix @ sparse.diags_array(freedom)
    norms = np.sqrt(weighted.power(2) @ np.ones(len(freedom)))
    factors = np.where(norms > 0, 1 / np.maximum(norms, 1e-150), 0)
    weighted = scaled_rows(weighted, factors)
    return freedom * lsqr(weighted, factors * target, atol=1e-7, btol=1e-7, iter_lim=200)[0]
