"""A problem's data, and the same data on one grid."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Protocol

import numpy as np

from rcep.errors import InputError
from rcep.quadrature.basis import basis_of, sample, values_symmetry
from rcep.quadrature.extrema import minima, off_grid, rounding_error
from rcep.quadrature.uniform import UniformRule
from rcep.statement.match import Match, Penalty
from rcep.trig.arrays import Array
from rcep.trig.domains import Domain, axes_of, first_grid, grid_of_values
from rcep.trig.grid import Grid
from rcep.trig.lags import Lags
from rcep.trig.moments import interpolant
from rcep.trig.sequences import Moments, TrigPoly, at_zero, constant
from rcep.trig.symmetry import sequence_symmetry, weakest

CONES = ("sampled", "tightened", "sos")


def check_cone(cone: str) -> str:
    """Return the name of a cone."""
    if cone not in CONES:
        raise InputError(f"cone must be one of {', '.join(map(repr, CONES))}, not {cone!r}.")
    return cone


class Pointwise(Protocol):
    """The NumPy side of a divergence. `rcep.Divergence` says what each part means."""

    neutral: float
    _logarithmic: bool

    def density(self, Q: Array, prior: Array) -> Array: ...
    def curvature(self, Q: Array, prior: Array) -> Array: ...
    def floor(self, prior: Array) -> Any: ...
    def _start(self, prior: Array, weights: Array, power: float) -> float: ...
    def _numeric(self, part: str, values: Array, prior: Array) -> Array: ...


class Statement:
    """The data of a covariance problem, or of a cepstral one if `gamma` is set."""

    c: Moments
    domain: Domain
    divergence: Pointwise
    match: Match | None
    cone: str
    prior: TrigPoly | Array | None = None
    gamma: Moments | None = None
    regularization: float = 0.0

    @property
    def _lag_sets(self) -> tuple[Lags, ...]:
        return (self.c.lags,) if self.gamma is None else (self.c.lags, self.gamma.lags)

    @cached_property
    def _prior_grid(self) -> Grid | None:
        """The grid that a prior given by its values ties the problem to."""
        if isinstance(self.prior, np.ndarray):
            return grid_of_values(self.domain, self.prior.shape, "The prior")
        return None

    @cached_property
    def _first_grid(self) -> Grid:
        reaching = self.prior.lags if isinstance(self.prior, TrigPoly) else None
        return self._prior_grid or first_grid(self.domain, *self._lag_sets, reaching=reaching)

    @cached_property
    def _prior_polynomial(self) -> TrigPoly:
        if isinstance(self.prior, TrigPoly):
            return self.prior
        if self.prior is not None and self._prior_grid:
            return interpolant(self._prior_grid, self.prior)
        # Only exact matching under the paper's divergence is blind to the level of the prior.
        blind = self.match is None and self.divergence._logarithmic
        return constant(1.0 if blind else at_zero(self.c), self.c.lags.dim)

    @cached_property
    def _continuous(self) -> tuple[bool, ...]:
        """The axes along which the data say what happens between the samples."""
        dim = self.c.lags.dim
        return (False,) * dim if self._prior_grid else axes_of(self.domain, dim).continuous

    @cached_property
    def _symmetry(self) -> str:
        found = [sequence_symmetry(self.c)]
        if self.gamma is not None:
            found.append(sequence_symmetry(self.gamma, 1.0))
        if isinstance(self.prior, TrigPoly):
            found.append(sequence_symmetry(self.prior))
        elif self.prior is not None and self._prior_grid:
            found.append(values_symmetry(self._prior_grid, self.prior))
        if self.match is not None:
            found.append(self.match._symmetry())
        return weakest(*found)

    def _prior_zeros(self, grid: Grid) -> Array:
        """Return the zeros of the prior between the samples. A line can lie nowhere else."""
        prior = self.prior
        if not isinstance(prior, TrigPoly) or not any(self._continuous):
            return np.empty((0, len(grid.shape)))
        sampling = UniformRule(grid, self._symmetry)
        return off_grid(minima(prior, sampling, self._continuous, 8 * rounding_error(prior)), grid)


class Sampled:
    """A statement on one grid, in the coordinates of one symmetry.

    `points` are further angles, as rows, where P and Q must be nonnegative and lines may lie.
    """

    def __init__(
        self,
        statement: Statement,
        grid: Grid,
        points: Array | None = None,
        symmetry: str | None = None,
    ) -> None:
        self.statement = statement
        self.sampling = UniformRule(grid, symmetry or statement._symmetry)
        self.points = np.empty((0, len(grid.shape))) if points is None else points
        self.bases = [basis_of(lags, self.sampling.symmetry) for lags in statement._lag_sets]
        self.c = self.bases[0].encode(statement.c)
        self.gamma: Array | None = None
        if statement.gamma is not None:
            self.gamma = self.bases[1].encode(statement.gamma)
            self.gamma[0] = 1.0

    def make_room_for_lines(self) -> None:
        """Add the prior's zeros at the samples to `points`, so that no bound binds a line."""
        if self.gamma is None and any(self.statement._continuous):
            zeros = self.sampling.points(np.flatnonzero(self.prior == 0))
            self.points = np.vstack([self.points, zeros])

    @cached_property
    def prior(self) -> Array:
        """The values of the prior, exactly zero where they are zero up to rounding."""
        if isinstance(self.statement.prior, np.ndarray):
            return np.ascontiguousarray(self.sampling.fold(self.statement.prior))
        polynomial = self.statement._prior_polynomial
        values = sample(polynomial, self.sampling)
        values[values <= rounding_error(polynomial)] = 0
        return values

    @cached_property
    def penalty(self) -> Penalty | None:
        """The dual's term for an approximate match.

        A cepstral P has mean 1 and not the units of c, so there the term is that of c_0 P,
        divided by c_0.
        """
        match = self.statement.match
        if match is None:
            return None
        unit = 1.0 if self.gamma is None else self.c[0]
        centre = np.zeros(len(self.c))
        centre[0] = self.statement.divergence.neutral / unit
        hard = match._hard
        return Penalty(hard, match._coordinates(self.bases[0]) * (1 if hard else unit), centre)
