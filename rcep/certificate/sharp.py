"""The density of an answer whose peaks are too sharp for a uniform grid."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rcep.errors import AccuracyWarning, SolverError
from rcep.quadrature.adaptive import Recipe
from rcep.quadrature.basis import basis_of, sample
from rcep.quadrature.iterated import IteratedRule
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.integrand import Integrands
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.lags import Lags
from rcep.trig.sequences import TrigPoly

_MOST_NODES = 2**23


@dataclass(frozen=True)
class SharpSpectrum:
    """The density of P and Q, which are inside their cones. It is sampled only on demand.

    Attributes
    ----------
    coarse : Grid
        The last uniform grid that was tried.
    nodes : int
        The size of the adaptive rule that it was found on.
    """

    statement: Statement = field(compare=False)
    P: TrigPoly
    Q: TrigPoly
    tol: float
    coarse: Grid
    nodes: int

    @property
    def continuous(self) -> tuple[bool, ...]:
        return self.statement.continuous

    @cached_property
    def grid(self) -> Grid:
        """Double each axis while half a step along it changes the moments, up to the cap."""
        statement, grid = self.statement, self.coarse
        basis = basis_of(statement.c.lags, statement.symmetry)

        def moments(shifted: int | None) -> Array:
            skew = tuple(offset or axis == shifted for axis, offset in enumerate(grid.skew))
            rule = UniformRule(Grid(grid.shape, skew), statement.symmetry)
            return basis.analyze(self.on_rule(rule), rule) / statement.power

        while True:
            own, free = moments(None), np.flatnonzero(statement.axes.free).tolist()
            axes = tuple(
                j for j in free if np.abs(moments(j) - own).max() > max(self.tol**2, 1e-11)
            )
            if not (finer := statement.axes.refined(grid, axes)):
                return grid
            grid = finer

    def _density(self, Q: Array, P: Array) -> Array:
        with np.errstate(all="ignore"):
            density = self.statement.density(Q, P)
        return np.nan_to_num(density, posinf=0).clip(0)

    def on_rule(self, rule: Rule) -> Array:
        """Return the values at the nodes of a rule."""
        return self._density(sample(self.Q, rule), sample(self.P, rule))

    def on(self, grid: Grid) -> Array:
        rule = UniformRule(grid, self.statement.symmetry)
        return rule.unfold(self.on_rule(rule))

    def at(self, points: Array) -> Array:
        return self._density(self.Q(*points.T), self.P(*points.T))

    def rule(self, effort: int = 0, symmetry: str | None = None) -> IteratedRule:
        """Return a rule for the density. Each step of effort gives it more and longer series."""
        recipe = self._recipe(effort, _MOST_NODES)
        return Integrands(self.statement, self.P, self.Q).rule(recipe, symmetry)

    def _recipe(self, effort: int, max_nodes: int) -> Recipe:
        degree = tuple(max(n, 2) << effort for n in self.statement.resolved_degree)
        tolerance = max(self.tol / 100 ** (effort + 1), 1e-14)
        return Recipe(tolerance, degree, max_nodes, order=min(10 + 2 * effort, 16), offset=2)

    def moments(self, lags: Lags) -> Array:
        found = self.statement.power * self._converged(lags)
        return np.concatenate([found[:0:-1].conj(), found[:1].real, found[1:]])

    def _relative_moments(self, rule: IteratedRule, lags: Array) -> Array:
        return rule.far_moments(self.on_rule(rule), lags) / self.statement.power

    def _converged(self, lags: Lags) -> Array:
        """Integrate on better and better rules, until two of them agree."""
        half, found, change = lags.array[len(lags) // 2 :], None, np.inf
        near = np.all(np.less_equal(lags.degree, self.statement.resolved_degree))
        for effort in range(8):
            try:
                rule = self.rule(effort)
            except SolverError:
                if found is None:
                    raise
                break
            earlier, found = found, self._relative_moments(rule, half)
            change = np.inf if earlier is None else np.abs(found - earlier).max()
            if near or change <= self.tol:
                break
        if not near and change > self.tol:
            message = f"The covariances at these far lags are uncertain by {change:.0e} of c_0."
            warnings.warn(message, AccuracyWarning, stacklevel=4)
        assert found is not None
        return found
