"""The first rule for a user's functions: one on which their products are integrated well."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from rcep.errors import InputError
from rcep.quadrature.adaptive import Recipe, TooManyNodes, adaptive_rule
from rcep.quadrature.functions import Functions, OfPoints, mixtures
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array
from rcep.trig.domains import Axes, Region
from rcep.trig.grid import Grid

MOST_ENTRIES = 2**26  # nodes times real functions
_LEAST_SIDE = {1: 512, 2: 32, 3: 16}  # of a uniform grid, by the number of free axes
_LARGEST_GRID = {1: 2**13, 2: 2**16}  # its points along those axes
_SMOOTH = 1e-9  # the share of a function that may lie at the highest frequencies of its grid


def first_degree(axes: Axes) -> tuple[int, ...]:
    """Return the degree of a `Recipe` that makes its first panels as many as is cheap."""
    return ({1: 42, 2: 5}.get(sum(axes.free), 0),) * len(axes.free)


def most_nodes(functions: Functions) -> int:
    """Return the largest rule on which the functions may be tabulated."""
    return min(functions.axes.domain.max_points, MOST_ENTRIES // functions.columns)


def reference_rule(sets: list[Functions], panels: bool) -> Rule:
    """Return a uniform grid if all the functions are smooth and periodic, and else `panels`."""
    axes, most = sets[0].axes, min(map(most_nodes, sets))
    free = sum(axes.free)
    side = _LEAST_SIDE.get(free, 8)
    while side > 4 and side**free > most:
        side //= 2
    if (size := math.prod(n or side for n in axes.sizes)) > MOST_ENTRIES // sets[0].columns:
        raise InputError(
            f"A table of {sets[0].count:,} functions at {size:,} points passes the limit of "
            f"{MOST_ENTRIES:,} entries: use fewer of either."
        )
    grid = Grid(tuple(n or side for n in axes.sizes), axes.skew)
    if not free:
        return UniformRule(grid)
    low, high = np.transpose(axes.bounds)
    mixed = _mixed(sets, np.random.default_rng(0).uniform(low, high, (2048, len(low))))
    largest = min(most, _LARGEST_GRID.get(free, 2**18) * math.prod(n or 1 for n in axes.sizes))
    while not panels and not isinstance(axes.domain, Region):
        if _resolves(mixed, grid, axes.free):
            return UniformRule(grid)
        if (finer := axes.refined(grid)) is None or finer.size > largest:
            break
        grid = finer
    integrand = OfPoints.of(lambda x: np.vstack([v := mixed(x), v**2]), axes, np.empty(0))
    for tolerance in {1: (1e-9, 1e-6), 2: (1e-6, 1e-4)}.get(free, (1e-4, 1e-2)):
        try:
            return adaptive_rule(
                integrand, axes, "none", Recipe(tolerance, first_degree(axes), most)
            )
        except TooManyNodes:
            continue
    raise InputError(
        f"The functions or the prior are too rough to integrate with {most:,} nodes: raise the "
        "domain's max_points, smooth them, or use a Circulant domain."
    )


def _mixed(sets: list[Functions], pilot: Array) -> Callable[[Array], Array]:
    """Return a few sums of each set of functions, scaled by their sizes at some pilot points."""
    matrices = []
    for functions in sets:
        peaks = np.max([np.abs(x).max(axis=0) for _, x in functions.chunks(pilot)], axis=0)
        peaks = peaks.reshape(functions.count, -1).max(axis=1).repeat(1 + functions.is_complex)
        peaks[peaks == 0] = peaks.max() or 1.0
        matrices.append(mixtures(functions.columns) / peaks[:, None] / functions.count**0.5)
    pairs = list(zip(sets, matrices, strict=True))
    return lambda points: np.hstack([f.times(points, matrix) for f, matrix in pairs]).T


def _resolves(mixed: Callable[[Array], Array], grid: Grid, free: tuple[bool, ...]) -> bool:
    """Whether the Fourier series have died out, and a grid that aliases other waves agrees."""
    values = mixed(UniformRule(grid).points())
    series = np.abs(fft.fftn(values.reshape(-1, *grid.shape), grid.shape, norm="forward"))
    for axis in np.flatnonzero(free):
        high = np.flatnonzero(np.abs(fft.fftfreq(grid.shape[axis])) >= 3 / 8)
        if series.take(high, axis + 1).max() > _SMOOTH:
            return False
    shape = tuple(n + 3 * more for n, more in zip(grid.shape, free, strict=True))
    others = mixed(UniformRule(Grid(shape, grid.skew)).points())
    return bool(np.abs((others**2).mean(axis=1) - (values**2).mean(axis=1)).max() <= 100 * _SMOOTH)
