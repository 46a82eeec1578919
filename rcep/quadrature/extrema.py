"""What a polynomial does between the points of a grid."""

from __future__ import annotations

import itertools
from functools import singledispatch

import numpy as np

from rcep.quadrature.basis import sample
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.sequences import TrigPoly, at_zero
from rcep.trig.symmetry import sequence_symmetry

_WORK = 2**22  # points times lags that one step of a search may evaluate


@singledispatch
def rounding_error(polynomial: TrigPoly) -> float:
    """Return how far a computed value of the polynomial may be from the true one."""
    return float(4 * np.finfo(float).eps * np.abs(polynomial.values).sum())


def _dip(polynomial: TrigPoly, reach: Array) -> float:
    """Bound how far the value within `reach` of a stationary point can differ from it."""
    return float(np.abs(polynomial.values) @ (np.abs(polynomial.lags.array) @ reach) ** 2 / 2)


def _half_cell(grid: Grid, continuous: tuple[bool, ...]) -> Array:
    return np.pi * np.array(continuous) / grid.shape


def lower_bound(
    polynomial: TrigPoly, grid: Grid, continuous: tuple[bool, ...], precision: float = 1e-2
) -> float:
    """Return a proven lower bound on the polynomial, along the whole of each continuous axis.

    The gradient vanishes at the least point, so by Taylor's theorem the centre of its cell is
    higher by at most `_dip`. Cells that this leaves in question are bounded by their own Taylor
    polynomials and halved, until the bound is within the relative `precision` of a value taken
    or the cells are too many.
    """
    rule = UniformRule(grid, sequence_symmetry(polynomial))
    values, reach = sample(polynomial, rule).ravel(), _half_cell(grid, continuous)
    corners = np.array(list(itertools.product(*[(-1, 1) if c else (0,) for c in continuous])))
    noise = rounding_error(polynomial) * (1 + np.pi * sum(polynomial.lags.degree))
    centres, best, bounds = None, float(values.min()), values - _dip(polynomial, reach)
    while True:
        slip = max(precision * abs(best), noise)
        doubtful = np.flatnonzero(bounds < best - slip)
        if not len(doubtful) or len(doubtful) * len(corners) * len(polynomial.lags) > _WORK:
            return float(min(bounds.min(), best - slip if centres is not None else best) - noise)
        centres = rule.points(doubtful) if centres is None else centres[doubtful]
        reach = reach / 2
        centres = (centres[:, None] + corners * reach).reshape(-1, len(reach))
        values, bounds = _cell_bounds(polynomial, centres, reach)
        best = min(best, float(values.min()))


def _cell_bounds(polynomial: TrigPoly, centres: Array, reach: Array) -> tuple[Array, Array]:
    """Return the values at the centres, and how low a cell could go if the least point is in it."""
    half = slice(len(polynomial.lags) // 2 + 1, None)
    lags, coefficients = polynomial.lags.array[half], 2 * polynomial.values[half]
    terms = np.exp(-1j * (centres @ lags.T)) * coefficients
    values, steps = at_zero(polynomial) + terms.real.sum(axis=1), lags * reach
    bounds = values - _dip(polynomial, reach)
    if terms.size < 2000:  # a few more halvings cost less than what follows
        return values, bounds
    # In units of the reach the cell lies in a ball, and the quadratic splits along its own axes.
    squares = (steps[:, :, None] * steps[:, None]).reshape(len(steps), -1)
    curvature, axes = np.linalg.eigh(-(terms.real @ squares).reshape(-1, *[len(reach)] * 2))
    slope, radius = (
        np.abs(np.einsum("nij,ni->nj", axes, terms.imag @ steps)),
        np.abs(axes).sum(axis=1),
    )
    within = curvature * radius > slope
    move = np.where(within, slope / np.where(within, curvature, 1), radius)
    quadratic = (curvature * move / 2 - slope) * move
    remainder = np.abs(coefficients) @ np.abs(steps).sum(axis=1) ** 3 / 6
    return values, np.maximum(bounds, values + quadratic.sum(axis=1) - remainder)


def minima(
    polynomial: TrigPoly, rule: UniformRule, continuous: tuple[bool, ...], level: float
) -> Array:
    """Return the points, as rows, where the polynomial has a local minimum below `level`.

    Where the minima form a curve, these are points spread along it.
    """
    reach = _half_cell(rule.grid, continuous)
    values = sample(polynomial, rule)
    low = values - _dip(polynomial, reach) <= level
    if not low.any():
        return np.empty((0, rule.dim))
    whole, noise = rule.unfold(values), rounding_error(polynomial)
    for axis, step in itertools.product(np.flatnonzero(continuous), (1, -1)):
        low &= values <= rule.fold(np.roll(whole, step, axis)) + noise
    found = np.flatnonzero(low)
    most = 4 * len(polynomial.lags) + 64
    points = _descend(polynomial, rule.points(found[:: len(found) // most + 1]), reach)
    return points[polynomial(*points.T) <= level] % (2 * np.pi)


def _descend(polynomial: TrigPoly, points: Array, reach: Array) -> Array:
    """Take Newton steps downhill, each no longer than half a cell."""
    lags = polynomial.lags.array * (reach > 0)
    # A sample on a saddle between two minima would never leave it without this nudge.
    points = points + 1e-3 * reach
    for _ in range(40):
        terms = np.exp(-1j * points @ polynomial.lags.array.T) * polynomial.values
        hessian = -np.einsum("nk,ki,kj->nij", terms.real, lags, lags, optimize=True)
        curvature, axes = np.linalg.eigh(hessian)
        slope = np.einsum("nij,ni->nj", axes, terms.imag @ lags)
        floor = 1e6 * rounding_error(polynomial) + 1e-300
        step = np.einsum("nij,nj->ni", axes, slope / np.maximum(np.abs(curvature), floor))
        step = step.clip(-reach, reach)
        points = points - step
        if np.abs(step).max(initial=0) < 1e-13:
            break
    return points


def violations(
    polynomial: TrigPoly, rule: UniformRule, continuous: tuple[bool, ...], depth: float
) -> Array:
    """Return points that fill each dip, deeper than `depth`, between the samples.

    A constraint at the lowest point alone would only move the dip aside, so the points spread
    over the width that the dip's curvature gives it.
    """
    centres = minima(polynomial, rule, continuous, -depth)
    steps = np.linspace(-1, 1, 5) if sum(continuous) < 3 else np.linspace(-0.7, 0.7, 3)
    stencil = np.array(list(itertools.product(*[steps if c else (0,) for c in continuous])))
    if 0 < len(centres) * len(stencil) <= 1000:
        terms = (np.exp(-1j * centres @ polynomial.lags.array.T) * polynomial.values).real
        curvature = np.abs(terms @ polynomial.lags.array**2) + rounding_error(polynomial)
        width = np.sqrt(2 * np.abs(terms.sum(axis=1, keepdims=True)) / curvature)
        width = np.minimum(width, _half_cell(rule.grid, continuous))
        centres = (centres[:, None] + stencil * width[:, None]).reshape(-1, rule.dim)
    return off_grid(centres % (2 * np.pi), rule.grid)


def off_grid(points: Array, grid: Grid) -> Array:
    """Drop the points that are points of the grid."""
    steps = points * grid.shape / (2 * np.pi) - np.array(grid.skew) / 2
    distance = np.abs(steps - steps.round()) * 2 * np.pi / grid.shape
    return points[distance.max(axis=1, initial=0) > 1e-8]
