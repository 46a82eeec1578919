"""The data of a problem whose moments are those of a user's functions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rcep.quadrature.adaptive import Recipe, adaptive_rule
from rcep.quadrature.functions import OfPoints, mixtures
from rcep.quadrature.iterated import IteratedRule
from rcep.quadrature.orthonormal import Orthonormal
from rcep.quadrature.reference import first_degree, most_nodes
from rcep.quadrature.rule import Rule
from rcep.quadrature.span import Combination, Span
from rcep.quadrature.uniform import UniformRule
from rcep.statement.match import Hard, Penalty
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.domains import Axes, Region, RegionGrid
from rcep.trig.grid import Grid
from rcep.trig.sequences import TrigPoly, constant

_SHOWN_SIDE = {1: 1024, 2: 128, 3: 32}  # by the number of free axes


@dataclass(frozen=True, eq=False, kw_only=True)
class MomentStatement(Statement):
    """A statement in the coordinates of a `Span`, where a `Combination` stands for a polynomial.

    Attributes
    ----------
    c : Combination
        The function in the span that has the moments. Under a match it has the nearest ones that
        the dependences between the functions allow.
    given : ndarray
        The moments as the user gave them, in the real functions.
    reference : Rule
        The rule on which the basis is orthonormal, which is also the first to solve on.
    weights : ndarray or None
        A match's W, in coordinates.
    """

    c: Combination  # type: ignore[assignment]
    prior: Combination | TrigPoly | Array | None = None  # type: ignore[assignment]
    given: Array
    orthonormal: Orthonormal
    reference: Rule
    weights: Array | None = None

    @property
    def span(self) -> Span:
        """The coordinates."""
        return self.orthonormal.span

    @property
    def dim(self) -> int:
        return self.reference.dim

    @property
    def lag_sets(self) -> tuple[Span]:  # type: ignore[override]
        return (self.span,)

    def bases(self, symmetry: str) -> list[Span]:  # type: ignore[override]
        return [self.span]

    @cached_property
    def axes(self) -> Axes:
        return self.span.functions.axes

    @cached_property
    def symmetry(self) -> str:
        return "none"

    @cached_property
    def first_grid(self) -> Grid:
        return self.reference.grid if isinstance(self.reference, UniformRule) else self.shown_grid

    @property
    def shown_grid(self) -> Grid:
        """The grid on which an answer to an adaptive rule is shown."""
        axes = self.axes
        shape = tuple(n or _SHOWN_SIDE.get(sum(axes.free), 8) for n in axes.sizes)
        if isinstance(self.domain, Region):
            return RegionGrid(shape, (True,) * self.dim, self.domain.bounds)
        return Grid(shape, axes.skew)

    @cached_property
    def one(self) -> Array:
        """The coordinates of the constant 1, or of the function in the span that is nearest."""
        means = self.span.analyze(np.ones(self.reference.shape), self.reference)
        return np.where(np.abs(means) > self.span.noise, means, 0) / self.orthonormal.scales**2

    @cached_property
    def prior_polynomial(self) -> Combination | TrigPoly:  # type: ignore[override]
        if isinstance(self.prior, Combination):
            return self.prior
        if self.prior is None and not (self.match is None and self.logarithmic):
            return constant(self.power / self.one[0], self.dim)
        return super().prior_polynomial

    @property
    def resolved_degree(self) -> tuple[int, ...]:
        return first_degree(self.axes)

    def penalty(self, basis: object) -> Penalty | None:
        if self.weights is None:
            return None
        hard = isinstance(self.match, Hard)
        return Penalty(hard, self.weights, self.divergence.neutral * self.one)

    def adaptive_rule(  # type: ignore[override]
        self,
        polynomials: list[Combination],
        pointwise: Callable[[Array], Array],
        rounding: Array,
        symmetry: str,
        recipe: Recipe,
    ) -> IteratedRule:
        """Panels resolve waves by themselves, but these functions must be part of the integrand.

        So must their squares, or the nodes are too far apart to carry the moments of a peak.
        """
        span, (Q, P) = self.span, polynomials
        matrix = span.transform @ np.column_stack([Q.coordinates, mixtures(span.size)])

        def integrand(points: Array) -> Array:
            values = span.functions.times(points, matrix).T
            found = pointwise(np.array([values[0], P(*points.T)]))
            return np.vstack([found[:-1], found[-1] * values[1:], values[1:3] ** 2 / span.size])

        recipe = replace(
            recipe,
            tolerance=max(recipe.tolerance, float(np.linalg.norm(span.noise)) / 4),
            max_nodes=recipe.max_nodes * most_nodes(span.functions) // self.domain.max_points,
        )
        likely = rounding / 4  # panels are accepted at this noise in Q, so it must be no bound
        return adaptive_rule(OfPoints.of(integrand, self.axes, likely), self.axes, "none", recipe)
