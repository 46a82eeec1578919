"""What a rule must integrate for an answer to be judged on it."""

from __future__ import annotations

import numpy as np

from rcep.errors import SolverError
from rcep.quadrature.adaptive import Recipe
from rcep.quadrature.extrema import rounding_error
from rcep.quadrature.iterated import IteratedRule
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.sequences import TrigPoly


class LeavesTheCone(SolverError):
    """A polynomial was found below its limit. `Integrands.least` says how far."""


def slacks(statement: Statement, Q: Array, P: Array) -> list[Array]:
    """Return how far the values of Q, and of a cepstral P, are inside their cones.

    There are none under a divergence that takes any Q.
    """
    if statement.gamma is not None:
        return [Q, P]
    floor = statement.divergence.floor(P)
    return [] if floor is None else [Q - floor]


class Integrands:
    """The density of an answer over c_0, and what a cepstrum is held against.

    Parameters
    ----------
    drops : ndarray
        How far to lower each slack first, to foresee a sharper peak.
    limits : ndarray
        What the lowered slacks must stay above.

    Attributes
    ----------
    least : ndarray
        The least value of each slack so far, before its drop. Panels gather at the minima, so
        after a whole rule these are the minima to a few percent.
    """

    def __init__(
        self,
        statement: Statement,
        P: TrigPoly,
        Q: TrigPoly,
        drops: Array | float = 0.0,
        limits: Array | float = 0.0,
    ) -> None:
        self.statement, self.P, self.Q = statement, P, Q
        count = len(slacks(statement, np.ones(1), np.ones(1)))
        self.drops, self.limits = np.broadcast_to(drops, count), np.broadcast_to(limits, count)
        self.least = np.full(count, np.inf)

    def rule(self, recipe: Recipe, symmetry: str | None = None) -> IteratedRule:
        """Return an adaptive rule for them."""
        symmetry = symmetry or self.statement.symmetry
        rounding = np.array([rounding_error(V) for V in (self.Q, self.P)[: len(self.least)]])
        with np.errstate(all="ignore"):
            return self.statement.adaptive_rule([self.Q, self.P], self, rounding, symmetry, recipe)

    def __call__(self, values: Array) -> Array:
        statement, (Q, P) = self.statement, values
        found = slacks(statement, Q, P)
        self.least = np.minimum(self.least, [slack.min() for slack in found])
        if not (self.least - self.drops > self.limits).all():
            raise LeavesTheCone("P or Q leaves its cone between the nodes")
        guards = [1 / (slack - drop) for slack, drop in zip(found, self.drops, strict=True)]
        Q = Q - self.drops[0] if found else Q
        if statement.gamma is None:
            density = statement.divergence.density(Q.ravel(), P.ravel()).reshape(Q.shape)
            return np.array([*guards, density / statement.power])
        density, nu = (guards[0] / guards[1]) ** statement.nu, statement.nu
        cepstral = statement.cepstral_values(density) - statement.regularization * guards[1] ** nu
        return np.array([*guards, density / statement.power, cepstral / statement.cepstral_unit])
