"""A problem's data, and what follows from them before any solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rcep.errors import InputError
from rcep.quadrature.adaptive import OfPolynomials, Recipe, adaptive_rule
from rcep.quadrature.basis import Basis, basis_of, values_symmetry
from rcep.quadrature.extrema import minima, off_grid, rounding_error
from rcep.quadrature.iterated import IteratedRule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.divergence import Divergence, KullbackLeibler, is_logarithmic
from rcep.statement.match import Hard, Match, Penalty, match_symmetry, weight_coordinates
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
    nu: float = 1.0

    @property
    def dim(self) -> int:
        """The number of axes."""
        return self.c.lags.dim

    @property
    def power(self) -> float:
        """The mass c_0 of the spectrum, which errors in the moments are relative to."""
        return at_zero(self.c)

    @property
    def alpha(self) -> float:
        """The power of the spectrum whose moments a generalized cepstrum has, or 0 for log Φ."""
        return 1 - 1 / self.nu

    @property
    def cepstral_unit(self) -> float:
        """The size of a cepstrum, of λ and of the cepstral objective: c_0 to the power α."""
        return float(self.power**self.alpha)

    def density(self, Q: Array, P: Array) -> Array:
        """Return the spectrum where Q and P have these values."""
        if self.nu == 1:
            return self.divergence.density(Q, P)
        return np.maximum(P / Q, 0) ** self.nu

    def cepstral_values(self, density: Array) -> Array:
        """Return log Φ or Φ^α/α, less the constant that makes it zero at Φ = c_0."""
        if self.nu == 1:
            return np.log(density / self.power)
        return self.cepstral_unit * np.expm1(self.alpha * np.log(density / self.power)) / self.alpha

    @cached_property
    def logarithmic(self) -> bool:
        """Whether the divergence is the paper's, which alone takes a prior with zeros."""
        return is_logarithmic(self.divergence)

    @property
    def lag_sets(self) -> tuple[Lags, ...]:
        """The lags of the unknown polynomials: Q, and then a cepstral P."""
        return (self.c.lags,) if self.gamma is None else (self.c.lags, self.gamma.lags)

    def bases(self, symmetry: str) -> list[Basis]:
        """Return the coordinates of the unknown polynomials."""
        return [basis_of(lags, symmetry) for lags in self.lag_sets]

    def penalty(self, basis: Basis) -> Penalty | None:
        """Return the dual's term for an approximate match.

        A cepstral P has mean 1 and not the units of c, so there the term is that of the P which
        has them, divided by its mean.
        """
        if self.match is None:
            return None
        unit = 1.0 if self.gamma is None else self.power ** (1 / self.nu)
        centre = np.zeros(basis.size)
        centre[0] = self.divergence.neutral / unit
        hard = isinstance(self.match, Hard)
        return Penalty(hard, weight_coordinates(self.match, basis) * (1 if hard else unit), centre)

    @property
    def resolved_degree(self) -> tuple[int, ...]:
        """The largest lag of the data along each axis."""
        lag_sets = (*self.lag_sets, self.prior_polynomial.lags)
        return tuple(np.max([lags.degree for lags in lag_sets], axis=0).tolist())

    def adaptive_rule(
        self,
        polynomials: list[TrigPoly],
        pointwise: Callable[[Array], Array],
        rounding: Array,
        symmetry: str,
        recipe: Recipe,
    ) -> IteratedRule:
        """Return a rule for the moments of a pointwise function of Q and P."""
        integrand = OfPolynomials.of(polynomials, self.axes, pointwise, rounding)
        return adaptive_rule(integrand, self.axes, symmetry, recipe)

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
            found.append(sequence_symmetry(self.gamma, self.cepstral_unit))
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
