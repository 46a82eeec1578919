"""The density of an answer with several channels: on a grid, at any angles, and by its moments."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from rcep.certificate.matrix_quotient import MatrixQuotient
from rcep.certificate.spectrum import SampledSpectrum, reaching_grid
from rcep.errors import InputError
from rcep.quadrature.nodes import NodeRule
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.statement.matrix_statement import MatrixStatement
from rcep.trig.arrays import Array
from rcep.trig.domains import axes_of
from rcep.trig.grid import Grid
from rcep.trig.lags import Lags
from rcep.trig.matrices import MatrixPoly, matrix_grid_moments
from rcep.trig.stacks import as_matrices, from_components


@dataclass(frozen=True)
class SampledMatrices:
    """A matrix density by its values on one grid.

    Attributes
    ----------
    values : ndarray
        It has the shape ``(*grid.shape, m, m)``.
    """

    grid: Grid
    values: Array = field(compare=False)
    continuous: tuple[bool, ...]

    @property
    def _places(self) -> SampledSpectrum:
        index = np.arange(self.grid.size).reshape(self.grid.shape)
        return SampledSpectrum(self.grid, "none", index, self.continuous)

    def on(self, grid: Grid) -> Array:
        return self.values.reshape(-1, *self.values.shape[-2:])[self._places.on(grid)]

    def at(self, points: Array) -> Array:
        return self.values.reshape(-1, *self.values.shape[-2:])[self._places.at(points)]

    def moments(self, lags: Lags) -> Array:
        if (self.continuous & (2 * np.array(lags.degree) >= self.grid.shape)).any():
            raise InputError(
                f"This spectrum is known only on its {self.grid} grid, which does not reach lags "
                f"up to {lags.degree}: solve on a grid with more than twice as many points as that."
            )
        return matrix_grid_moments(self.grid, lags.array, self.values)


@dataclass(frozen=True)
class MatrixSpectrum:
    """The density that a problem's matrix Q stands for.

    Attributes
    ----------
    level : float
        The relative size below which P and the eigenvalues of Q counted as zero.
    """

    statement: MatrixStatement = field(compare=False)
    Q: MatrixPoly
    level: float
    grid: Grid

    @property
    def continuous(self) -> tuple[bool, ...]:
        return axes_of(self.statement.domain, self.statement.dim).continuous

    def on(self, grid: Grid) -> Array:
        if self.statement.prior_grid and grid != self.grid:
            return self._samples().on(grid)
        resolves = (2 * np.array(self.Q.lags.degree) < grid.shape).all()
        rule = UniformRule(grid)
        values = self._on_rule(rule if resolves else NodeRule(rule.points()))
        return values.reshape(*grid.shape, *values.shape[1:])

    def at(self, points: Array) -> Array:
        if self.statement.prior_grid:
            return self._samples().at(points)
        step = max(1, 2**21 // len(self.Q.lags))
        pieces = [
            self._on_rule(NodeRule(points[i : i + step])) for i in range(0, len(points), step)
        ]
        return np.concatenate([self.Q.values[:0].astype(complex), *pieces])

    def moments(self, lags: Lags) -> Array:
        if not any(self.statement.continuous):
            return self._samples().moments(lags)
        grid, near = reaching_grid(self.grid, self.continuous, lags)
        return near[:, None, None] * matrix_grid_moments(grid, lags.array, self.on(grid))

    def _samples(self) -> SampledMatrices:
        return SampledMatrices(self.grid, self.on(self.grid), self.continuous)

    def _on_rule(self, rule: Rule) -> Array:
        discrete = MatrixDiscretization(self.statement, rule)
        with np.errstate(all="ignore"):
            density = MatrixQuotient(discrete, discrete.encode(self.Q)).density(self.level)
        return self.statement.coloured(as_matrices(from_components(density)))
