"""Builds an iterated rule of Gauss panels that follows the peaks of an integrand.

A panel is halved while the Legendre series of the integrand on it has a heavy tail. On an outer
axis the integrand is the integral over the inner ones. Points and ridges of width w then cost
only powers of log(1/w).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rcep.errors import SolverError
from rcep.quadrature.iterated import (
    IteratedRule,
    Level,
    gauss_panel,
    lobatto_panel,
    powers,
    two_sided,
)
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array
from rcep.trig.domains import Axes
from rcep.trig.grid import Grid
from rcep.trig.lags import Lags
from rcep.trig.sequences import TrigPoly, values_at

_GUARD = 0.61  # the least factor by which the series of a guard must fall at each degree
_NARROWEST = 1e-10  # radians


class TooManyNodes(SolverError):
    """The rule would pass its limit."""


class Integrand(Protocol):
    """Some functions of the axes that are left, once for each node of the axes before them.

    Attributes
    ----------
    rounding : ndarray
        The first functions are *guards*: the inverses of values that have these rounding errors.
        They are resolved everywhere, however little they add to an integral, since their poles
        are where a solver could hide mass between the nodes.
    """

    rounding: Array

    def fixed(self, owner: Array, theta: Array) -> Integrand:
        """Set the next axis to these angles, a row for each owner. Each angle is a new owner."""

    def values(self, owner: Array, theta: Array) -> Array:
        """Return each function at these angles of the last axis, along a new first axis."""


@dataclass
class OfPolynomials:
    """An integrand that is a pointwise function of the values of some polynomials."""

    boxes: Array  # owner, then the lags -n..n of each axis that is left, then polynomial
    pointwise: Callable[[Array], Array]
    rounding: Array

    @classmethod
    def of(
        cls,
        polynomials: list[TrigPoly],
        axes: Axes,
        pointwise: Callable[[Array], Array],
        rounding: Array,
    ) -> OfPolynomials:
        """Return it for a function that takes and gives arrays along the first axis."""
        box = Lags.box(*np.max([V.lags.degree for V in polynomials], axis=0))
        sides = [2 * n + 1 for n in box.degree]
        boxes = [values_at(V, box).reshape(sides).transpose(axis_order(axes)) for V in polynomials]
        return cls(np.stack(boxes, axis=-1).astype(complex)[None], pointwise, rounding)

    def fixed(self, owner: Array, theta: Array) -> OfPolynomials:
        side, *rest = self.boxes.shape[1:]
        waves = two_sided(powers(-theta, side // 2))
        boxes = waves @ self.boxes[owner].reshape(len(owner), side, -1)
        return OfPolynomials(boxes.reshape(-1, *rest), self.pointwise, self.rounding)

    def values(self, owner: Array, theta: Array) -> Array:
        degree = self.boxes.shape[1] // 2
        half = 2 * self.boxes[:, degree:]
        half[:, 0] /= 2
        parts = np.stack([half.real, half.imag], axis=2).reshape(len(half), 2 * degree + 2, -1)
        return self.pointwise((powers(theta, degree).view(float) @ parts[owner]).transpose(2, 0, 1))


def axis_order(axes: Axes) -> list[int]:
    """Return the axes from the outermost on. Those with fixed nodes come first."""
    return sorted(range(len(axes.sizes)), key=lambda axis: axes.free[axis])


@dataclass(frozen=True)
class Recipe:
    """How to lay panels.

    Attributes
    ----------
    tolerance : float
        The estimated error that one panel may add to an integral.
    degree : tuple of int
        The lags along each axis whose waves the panels must resolve too.
    order : int
        The nodes of a panel.
    offset : int
        Rules with different offsets have their panels' ends in different places.
    """

    tolerance: float
    degree: tuple[int, ...]
    max_nodes: int
    order: int = 8
    offset: int = 0


def adaptive_rule(integrand: Integrand, axes: Axes, symmetry: str, recipe: Recipe) -> IteratedRule:
    """Return a rule on which the moments of the integrand's functions are right."""
    symmetry = "even" if symmetry == "real" and len(axes.sizes) == 1 else symmetry
    builder = _Builder(axes, symmetry, recipe)
    levels = builder.level(integrand, 0, np.array([recipe.tolerance]))[0]
    return IteratedRule(_sorted(levels), symmetry)


class _Builder:
    def __init__(self, axes: Axes, symmetry: str, recipe: Recipe) -> None:
        self.axes, self.symmetry, self.recipe, self.order = axes, symmetry, recipe, axis_order(axes)
        # Each inner integral weakens a pole. This power leaves 1/|θ| of it on the outermost axis.
        self.power = max(1.0, sum(axes.free) / 2)
        # A panel that is halved wastes its evaluations, which doubles them on each axis.
        self.budget = 2 ** max(2, sum(axes.free)) * recipe.max_nodes

    def level(self, integrand: Integrand, depth: int, allowed: Array) -> tuple[list[Level], Array]:
        """Return the levels from here on, and each owner's integrals to within `allowed`."""
        axis, owners = self.order[depth], np.arange(len(allowed))
        if (size := self.axes.sizes[axis]) is not None:
            fold = "even" if self.symmetry == "even" else "none"
            grid = UniformRule(Grid((size,), (self.axes.skew[axis],)), fold)
            theta, weight = (np.tile(x, (len(owners), 1)) for x in (grid.axes[0], grid.weights))
            inner, values = self._inside(integrand, depth, owners, theta, allowed)
            return [Level(axis, owners, theta, weight, 0.0), *inner], (values * weight).sum(axis=2)

        panel = lobatto_panel if self.axes.bounds else gauss_panel
        nodes, weights, to_legendre = panel(self.recipe.order)
        first, length, count = self._first_panels(axis)
        narrowest = 1e-14 * (abs(first) + length) if self.axes.bounds else _NARROWEST
        owner, half = owners.repeat(count), length / count / 2
        centre = np.tile(first + half * (2 * np.arange(count) + 1), len(owners))
        parts, integrals = [], np.zeros(1)
        while len(owner):
            share = 2 * half / length
            theta = centre[:, None] + half * nodes
            inner, values = self._inside(
                integrand, depth, owner, theta, allowed[owner] / share / 10
            )
            series = np.abs(values @ to_legendre.T)
            good = _is_resolved(
                series, len(integrand.rounding), self.power, allowed[owner] / share
            ) | (half < narrowest)
            means = values[:, good] @ weights / 2
            integrals = integrals + share * np.array(
                [np.bincount(owner[good], x, len(owners)) for x in means]
            )
            weight = np.broadcast_to(share * weights / 2, theta.shape)
            parts.append(_kept([Level(axis, owner, theta, weight, length), *inner], good))
            half /= 2
            owner, centre = owner[~good].repeat(2), (centre[~good, None] + [-half, half]).ravel()
        levels = _joined(parts)
        if levels[-1].theta.size > self.recipe.max_nodes:
            self._refuse()
        return levels, integrals

    def _first_panels(self, axis: int) -> tuple[float, float, int]:
        """Return where the axis begins, how long it is, and how many panels it starts with."""
        outermost = next(j for j in self.order if self.axes.free[j])
        folded = self.symmetry == "even" or (self.symmetry == "real" and axis == outermost)
        count = max(2, int(np.ceil(0.75 * self.recipe.degree[axis])))
        if self.axes.bounds:
            low, high = self.axes.bounds[axis]
            return low, high - low, count + self.recipe.offset
        if folded:
            return 0.0, np.pi, count + self.recipe.offset
        return 0.123 * self.recipe.offset - np.pi, 2 * np.pi, 2 * count + self.recipe.offset

    def _inside(
        self, integrand: Integrand, depth: int, owner: Array, theta: Array, allowed: Array
    ) -> tuple[list[Level], Array]:
        """Return the inner levels of these nodes, and the integrals over them.

        After the functions comes their rounding error, which no finer panel could remove.
        """
        if depth + 1 < len(self.order):
            allowed = allowed.repeat(theta.shape[1])
            inner, values = self.level(integrand.fixed(owner, theta), depth + 1, allowed)
            return inner, values.reshape(-1, *theta.shape)
        self.budget -= theta.size
        if self.budget < 0:
            self._refuse()
        values = integrand.values(owner, theta)
        guards = len(integrand.rounding)
        relative = 1e-15 + np.tensordot(integrand.rounding, values[:guards], 1)
        noise = relative * np.abs(values[guards:]).sum(axis=0)
        if self.power > 1:
            values[:guards] **= self.power
        return [], np.concatenate([values, noise[None]])

    def _refuse(self) -> None:
        raise TooManyNodes(
            f"an adaptive rule would pass the cap of max_points={self.recipe.max_nodes}: raise "
            "that or tol"
        )


def _is_resolved(series: Array, guards: int, power: float, allowed: Array) -> Array:
    """Judge panels by their Legendre coefficients.

    A Gauss rule is exact up to twice its order, so its error is the tail carried on to there at
    the rate at which the coefficients have been falling.
    """
    series, noise = series[:-1], series[-1, :, 0]
    tail = series[..., -1] + series[..., -2]
    middle = series[guards:, :, series.shape[2] // 2 - 1 :][..., :2].sum(axis=2)
    fall = np.minimum(tail[guards:] / (middle + 1e-300), 1)
    accurate = (tail[guards:] * fall**2 <= allowed + noise).all(axis=0)
    return accurate & (
        tail[:guards] <= _GUARD ** ((series.shape[2] - 1.5) / power) * series[:guards, :, 0]
    ).all(axis=0)


def _picked(levels: list[Level], panels: Array) -> tuple[Level, Array]:
    """Return these panels of the first level, and the new index of each old node or else -1."""
    top = levels[0]
    order = top.theta.shape[1]
    index = np.full(top.theta.shape, -1)
    index[panels] = np.arange(len(panels) * order).reshape(-1, order)
    picked = Level(top.axis, top.parent[panels], top.theta[panels], top.weight[panels], top.length)
    return picked, index.ravel()


def _kept(levels: list[Level], keep: Array) -> list[Level]:
    """Drop some panels of the first level, with all that is below them."""
    top, index = _picked(levels, np.flatnonzero(keep))
    if len(levels) == 1:
        return [top]
    levels[1].parent = index[levels[1].parent]
    return [top, *_kept(levels[1:], levels[1].parent >= 0)]


def _sorted(levels: list[Level]) -> list[Level]:
    """Put the panels of each level in the order of their parents."""
    top, index = _picked(levels, np.argsort(levels[0].parent, kind="stable"))
    if len(levels) == 1:
        return [top]
    levels[1].parent = index[levels[1].parent]
    return [top, *_sorted(levels[1:])]


def _joined(parts: list[list[Level]]) -> list[Level]:
    """Return the union of some sets of panels that have the same owners."""
    joined, offsets = [], np.zeros(len(parts), int)
    for levels in zip(*parts, strict=True):
        parent = np.concatenate(
            [x.parent + offset for x, offset in zip(levels, offsets, strict=True)]
        )
        theta, weight = (
            np.concatenate([x.theta for x in levels]),
            np.concatenate([x.weight for x in levels]),
        )
        joined.append(Level(levels[0].axis, parent, theta, weight, levels[0].length))
        offsets = np.cumsum([0, *(x.theta.size for x in levels[:-1])])
    return joined
