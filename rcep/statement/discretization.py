"""A problem on one quadrature rule: the finite problem that a solver is given."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rcep.quadrature.basis import sample
from rcep.quadrature.extrema import rounding_error
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.match import Penalty
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array


class Discretization:
    """A statement on a rule, in the coordinates of the rule's symmetry.

    Attributes
    ----------
    points : ndarray
        Further angles, as rows, where P and Q must be nonnegative and lines may lie.
    floors : tuple of float
        Empty, or how far Q and then a cepstral P must stay inside their cones at the nodes.
    bases : list of Basis
        Those of Q and then of a cepstral P.
    c, gamma : ndarray
        The data, in coordinates.
    """

    def __init__(
        self,
        statement: Statement,
        rule: Rule,
        points: Array | None = None,
        floors: tuple[float, ...] = (),
    ) -> None:
        self.statement, self.rule, self.floors = statement, rule, floors
        self.points = np.empty((0, rule.dim)) if points is None else points
        self.bases = statement.bases(rule.symmetry)
        self.c = self.bases[0].encode(statement.c)
        self.gamma: Array | None = None
        if statement.gamma is not None:
            self.gamma = self.bases[1].encode(statement.gamma)
            self.gamma[0] = 1.0 if statement.nu == 1 else 0.0

    def make_room_for_lines(self) -> None:
        """Add the prior's zeros at the samples to `points`, so that no bound binds a line."""
        if self.gamma is None and any(self.statement.continuous):
            zeros = self.rule.points(np.flatnonzero(self.prior == 0))
            self.points = np.vstack([self.points, zeros])

    @cached_property
    def prior(self) -> Array:
        """The values of the prior, exactly zero where they are zero up to rounding."""
        if isinstance(self.statement.prior, np.ndarray):
            assert isinstance(self.rule, UniformRule)
            return np.ascontiguousarray(self.rule.fold(self.statement.prior))
        polynomial = self.statement.prior_polynomial
        values = sample(polynomial, self.rule)
        values[values <= rounding_error(polynomial)] = 0
        return values

    @cached_property
    def penalty(self) -> Penalty | None:
        """The dual's term for an approximate match."""
        return self.statement.penalty(self.bases[0])
