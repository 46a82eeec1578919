"""A problem's data, and what follows from them before any solve."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rcep.errors import InputError
from rcep.quadrature.basis import values_symmetry
from rcep.quadrature.extrema import minima, off_grid, rounding_error
from rcep.quadrature.uniform import UniformRule
from rcep.statement.divergence import Divergence, KullbackLeibler, is_logarithmic
from rcep.statement.match import Match, match_symmetry
from rcep.trig.arrays import Array
from rcep.trig.domains import Axes, Domain, axes_of, first_grid, grid_of_values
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


@dataclass(frozen=True, eq=False)
class Statement:
    """The data of a covariance problem, or of a cepstral one if `gamma` is set."""

    c: Moments
    domain: Domain
    match: Match | None = None
    cone: str = "sampled"
    divergence: Divergence = field(default_factory=KullbackLeibler)
    prior: TrigPoly | Array | None = None
    gamma: Moments | None = None
    regularization: float = 0.0
    graph: Array | None = None

    @property
    def dim(self) -> int:
        """The number of axes."""
        return self.c.lags.dim

    @property
    def power(self) -> float:
        """The mass c_0 of the spectrum, which errors in the moments are relative to."""
        return at_zero(self.c)

    @cached_property
    def logarithmic(self) -> bool:
        """Whether the divergence is the paper's, which alone takes a prior with zeros."""
        return is_logarithmic(self.divergence)

    @property
    def lag_sets(self) -> tuple[Lags, ...]:
        """The lags of the unknown polynomials: Q, and then a cepstral P."""
        return (self.c.lags,) if self.gamma is None else (self.c.lags, self.gamma.lags)

    @cached_property
    def prior_grid(self) -> Grid | None:
        """The grid that a prior given by its values ties the problem to."""
        if isinstance(self.prior, np.ndarray):
            return grid_of_values(self.domain, self.prior.shape, "The prior")
        return None

    @cached_property
    def axes(self) -> Axes:
        """The axes of the domain. A prior given by its values says nothing between them."""
        if grid := self.prior_grid:
            return Axes(self.domain, grid.shape, (False,) * self.dim, grid.skew)
        return axes_of(self.domain, self.dim)

    @property
    def continuous(self) -> tuple[bool, ...]:
        """The axes along which the data say what happens between the samples."""
        return self.axes.continuous

    @cached_property
    def first_grid(self) -> Grid:
        """The grid that a solve begins on."""
        reaching = self.prior.lags if isinstance(self.prior, TrigPoly) else None
        return self.prior_grid or first_grid(self.domain, *self.lag_sets, reaching=reaching)

    @cached_property
    def prior_polynomial(self) -> TrigPoly:
        """The prior as a polynomial, also where none was given."""
        if isinstance(self.prior, TrigPoly):
            return self.prior
        if self.prior is not None and self.prior_grid:
            return interpolant(self.prior_grid, self.prior)
        # Only exact matching under the paper's divergence is blind to the level of the prior.
        blind = self.match is None and self.logarithmic
        return constant(1.0 if blind else self.power, self.dim)

    @cached_property
    def symmetry(self) -> str:
        """The strongest symmetry that all the data have, and so the answer."""
        found = [sequence_symmetry(self.c)]
        if self.gamma is not None:
            found.append(sequence_symmetry(self.gamma, 1.0))
        if isinstance(self.prior, TrigPoly):
            found.append(sequence_symmetry(self.prior))
        elif self.prior is not None and self.prior_grid:
            found.append(values_symmetry(self.prior_grid, self.prior))
        if self.match is not None:
            found.append(match_symmetry(self.match))
        return weakest(*found)

    def prior_zeros(self, grid: Grid) -> Array:
        """Return the zeros of the prior between the samples. A line can lie nowhere else."""
        prior = self.prior
        if not isinstance(prior, TrigPoly) or not any(self.continuous):
            return np.empty((0, self.dim))
        rule = UniformRule(grid, self.symmetry)
        return off_grid(minima(prior, rule, self.continuous, 8 * rounding_error(prior)), grid)
