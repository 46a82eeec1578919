"""The density of a matrix answer whose peaks are too sharp for a uniform grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcep.certificate.matrix_quotient import MatrixQuotient
from rcep.certificate.matrix_spectrum import MatrixSpectrum
from rcep.certificate.sharp import SharpSpectrum
from rcep.quadrature.iterated import IteratedRule
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.statement.matrix_integrand import MatrixIntegrands
from rcep.statement.matrix_statement import MOST_ENTRIES, MatrixStatement
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.lags import Lags
from rcep.trig.matrices import MatrixPoly, adjoint
from rcep.trig.stacks import as_matrices, from_components


@dataclass(frozen=True)
class SharpMatrices(SharpSpectrum):
    """The density of a Q for which R + Q is positive definite. It is sampled only on demand."""

    statement: MatrixStatement
    Q: MatrixPoly  # type: ignore[assignment]

    @cached_property
    def grid(self) -> Grid:
        """Double the axes while that changes the moments, as far as the matrices may fill."""
        grid, axes, m = self.coarse, self.statement.axes, self.Q.channels
        own = self._on_nodes(UniformRule(grid, self.statement.symmetry))[1]
        while (finer := axes.refined(grid)) and finer.size * m * m <= MOST_ENTRIES:
            other = self._on_nodes(UniformRule(finer, self.statement.symmetry))[1]
            if np.abs(other - own).max() <= self.tol / 100:
                break
            grid, own = finer, other
        return grid

    def _on_nodes(self, rule: Rule) -> tuple[Array, Array]:
        """Return the components of the whitened density, and its moments."""
        discrete = MatrixDiscretization(self.statement, rule)
        with np.errstate(all="ignore"):
            density = MatrixQuotient(discrete, discrete.encode(self.Q)).density(0.0)
        return density, discrete.nodes.moments(density)

    def on(self, grid: Grid) -> Array:
        return MatrixSpectrum(self.statement, self.Q, 0.0, self.coarse).on(grid)

    def at(self, points: Array) -> Array:
        return MatrixSpectrum(self.statement, self.Q, 0.0, self.coarse).at(points)

    def on_rule(self, rule: Rule) -> Array:
        return self.at(rule.points())

    def rule(self, effort: int = 0, symmetry: str | None = None) -> IteratedRule:
        recipe = self._recipe(effort, MOST_ENTRIES)
        return MatrixIntegrands(self.statement, self.Q).rule(recipe, symmetry)

    def moments(self, lags: Lags) -> Array:
        colouring = self.statement.colouring
        values = colouring @ as_matrices(self._converged(lags)) @ adjoint(colouring)
        return np.concatenate([adjoint(values[:0:-1]), values])

    def _relative_moments(self, rule: IteratedRule, lags: Array) -> Array:
        whole = IteratedRule(rule.levels, "none")
        rows = np.array([whole.far_moments(row, lags) for row in self._on_nodes(rule)[0]])
        found = from_components(rows.real) + 1j * from_components(rows.imag)
        return found if rule.symmetry == "none" else found.real
