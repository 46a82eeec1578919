"""The density of an answer: on a grid, at any angles, and by its moments."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from rcep.certificate.quotient import Quotient
from rcep.errors import InputError
from rcep.quadrature.nodes import NodeRule
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid, grid_moments
from rcep.trig.lags import Lags
from rcep.trig.sequences import TrigPoly

_FAR = 4  # periods of the grid, past which a moment is below the fourth power of its aliasing error


class Spectrum(Protocol):
    """What a solution can say of its density."""

    @property
    def grid(self) -> Grid:
        """A uniform grid that shows it."""

    @property
    def continuous(self) -> tuple[bool, ...]:
        """The axes that the grid only samples."""

    def on(self, grid: Grid) -> Array:
        """Return the values on a grid, in FFT order."""

    def at(self, points: Array) -> Array:
        """Return the values at angles that are given as rows."""

    def moments(self, lags: Lags) -> Array:
        """Return the moments at any lags."""


@dataclass(frozen=True)
class SampledSpectrum:
    """A density by its values on one grid.

    Attributes
    ----------
    folded : ndarray or None
        The values at the nodes that `symmetry` leaves, or None if the model has no density.
    ratio : tuple of TrigPoly, optional
        A numerator and a denominator that give it between the samples too.
    """

    grid: Grid
    symmetry: str
    folded: Array | None = field(compare=False)
    continuous: tuple[bool, ...]
    ratio: tuple[TrigPoly, TrigPoly] | None = None

    def on(self, grid: Grid) -> Array:
        if self.folded is None:
            raise InputError(
                "This model has neither a density nor a polynomial to give a spectrum: read the "
                ".value of its unknowns."
            )
        if grid == self.grid:
            return UniformRule(grid, self.symmetry).unfold(self.folded)
        return self.at(UniformRule(grid).points()).reshape(grid.shape)

    def at(self, points: Array) -> Array:
        if self.ratio:
            return self.ratio[0](*points.T) / self.ratio[1](*points.T)
        steps = points * self.grid.shape / (2 * np.pi) - np.array(self.grid.skew) / 2
        if np.abs(steps - steps.round()).max(initial=0) > 1e-6:
            raise InputError(
                f"This spectrum is known only at the points of its {self.grid} grid: take the "
                "angles from solution.grid.theta, or interpolate solution.spectrum."
            )
        return self.on(self.grid)[tuple((steps.round().astype(int) % self.grid.shape).T)]

    def moments(self, lags: Lags) -> Array:
        values = self.on(self.grid)
        if (self.continuous & (2 * np.array(lags.degree) >= self.grid.shape)).any():
            raise InputError(
                f"This spectrum is known only on its {self.grid} grid, which does not reach lags "
                f"up to {lags.degree}: solve on a grid with more than twice as many points as that."
            )
        return grid_moments(self.grid, lags, values)


@dataclass(frozen=True)
class ProblemSpectrum:
    """The density that a problem's P and Q stand for.

    Attributes
    ----------
    level : float
        The relative size below which P and Q counted as zero.
    samples : SampledSpectrum
        The values that the certificate judged.
    """

    statement: Statement = field(compare=False)
    P: TrigPoly
    Q: TrigPoly
    level: float
    samples: SampledSpectrum

    @property
    def grid(self) -> Grid:
        return self.samples.grid

    @property
    def continuous(self) -> tuple[bool, ...]:
        return self.samples.continuous

    def on(self, grid: Grid) -> Array:
        if grid == self.grid or self.statement.prior_grid:
            return self.samples.on(grid)
        rule = UniformRule(grid, self.samples.symmetry)
        return rule.unfold(self._on_rule(rule))

    def at(self, points: Array) -> Array:
        if self.statement.prior_grid:
            return self.samples.at(points)
        return self._on_rule(NodeRule(points)) if len(points) else np.zeros(0)

    def _on_rule(self, rule: Rule) -> Array:
        quotient = Quotient(Discretization(self.statement, rule), self.P, self.Q)
        return quotient.density(quotient.singular(self.level), self.level)

    def moments(self, lags: Lags) -> Array:
        if not any(self.statement.continuous):
            return self.samples.moments(lags)
        grid, near = reaching_grid(self.grid, self.continuous, lags)
        return near * grid_moments(grid, lags, self.on(grid))


def reaching_grid(grid: Grid, continuous: tuple[bool, ...], lags: Lags) -> tuple[Grid, Array]:
    """Return a grid that is larger by twice the largest lag that matters, and which lags do."""
    reach = np.abs(lags.array) * continuous
    near = (reach <= _FAR * np.array(grid.shape)).all(axis=1)
    return Grid(tuple((grid.shape + 2 * reach[near].max(axis=0)).tolist()), grid.skew), near
