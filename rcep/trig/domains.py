"""Where a spectrum lives: a finite grid, the torus, some axes of each, or a box."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rcep.errors import InputError
from rcep.trig.arrays import Array, finite_array, whole_numbers
from rcep.trig.grid import Grid, check_resolves
from rcep.trig.lags import Lags

DEFAULT_MAX_POINTS = 2**21


@dataclass(frozen=True)
class Axes:
    """A domain in a given dimension, axis by axis.

    Attributes
    ----------
    sizes : tuple of int or None
        The number of points on each axis, or None where the solve chooses them.
    continuous : tuple of bool
        Whether the points of each axis only sample a circle.
    bounds : tuple of pairs
        The two ends of each axis, if integrands may jump or need not be periodic. Else empty.
    """

    domain: Domain
    sizes: tuple[int | None, ...]
    continuous: tuple[bool, ...]
    skew: tuple[bool, ...]
    bounds: tuple[tuple[float, float], ...] = ()

    @property
    def free(self) -> tuple[bool, ...]:
        """Whether the solve chooses the points on each axis."""
        return tuple(size is None for size in self.sizes)

    def refined(self, grid: Grid, axes: tuple[int, ...] | None = None) -> Grid | None:
        """Double these axes, or all. Return None if they are fixed or would pass the cap."""
        shape = tuple(
            size or (2 * n if axes is None or j in axes else n)
            for j, (size, n) in enumerate(zip(self.sizes, grid.shape, strict=True))
        )
        if shape == grid.shape or math.prod(shape) > self.domain.max_points:
            return None
        return Grid(shape, grid.skew)


class Domain:
    """What the domains share."""

    max_points: int

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(repr(self))

    def _cap_argument(self) -> list[str]:
        return [] if self.max_points == DEFAULT_MAX_POINTS else [f"max_points={self.max_points}"]


class Torus(Domain):
    """The continuous problem, in any dimension.

    Integrals are taken on a grid, which a solve doubles until the answer holds on a finer one.

    Parameters
    ----------
    *sampling : int
        Fixes the grid: one size for each axis, or one for all of them.
    max_points : int
        The largest grid to refine to. An answer that needs more is ``"inaccurate"``.

    Examples
    --------
    >>> rcep.CovarianceProblem([1, 0.5], domain=rcep.Torus(128)).solve().spectrum.shape
    (128,)
    """

    def __init__(self, *sampling: int, max_points: int = DEFAULT_MAX_POINTS) -> None:
        self.sampling = whole_numbers(sampling, "The sizes of a Torus", 1) if sampling else ()
        (self.max_points,) = whole_numbers(max_points, "max_points", 1)

    def __repr__(self) -> str:
        return f"Torus({', '.join([*map(str, self.sampling), *self._cap_argument()])})"


class Circulant(Domain):
    """The problem of a periodic process, whose spectrum lives on a finite grid.

    Parameters
    ----------
    *sizes : int or None
        The period along each axis. None makes that axis continuous, as on the `Torus`.
    skew : bool or sequence of bool
        A skew-periodic axis changes sign after one period, and its grid is offset by half a
        step. One value for all periodic axes, or one for each axis.
    max_points : int
        As for `Torus`; it matters only with a continuous axis.

    Examples
    --------
    >>> rcep.Circulant(12, None, skew=True)
    Circulant(12, None, skew=(True, False))
    """

    def __init__(
        self,
        *sizes: int | Sequence[int | None] | None,
        skew: bool | Sequence[bool] = False,
        max_points: int = DEFAULT_MAX_POINTS,
    ) -> None:
        periods = list(np.array(sizes, object).ravel()) if len(sizes) == 1 else list(sizes)
        if not periods:
            raise InputError("Circulant needs the period of each axis, as in Circulant(30, 30).")
        self.sizes = tuple(
            None if size is None else whole_numbers(size, "The sizes of a Circulant", 1)[0]
            for size in periods
        )
        flags = np.ravel(skew).tolist() if np.ndim(skew) else [skew and n for n in self.sizes]
        if len(flags) != len(periods) or any(
            f and not n for f, n in zip(flags, self.sizes, strict=True)
        ):
            raise InputError(
                f"skew={skew!r} does not fit the sizes {self.sizes}: give one flag for each axis, "
                "and False for a continuous one."
            )
        self.skew = tuple(map(bool, flags))
        (self.max_points,) = whole_numbers(max_points, "max_points", 1)

    def __repr__(self) -> str:
        skew = [f"skew={self.skew}"] if any(self.skew) else []
        return f"Circulant({', '.join([*map(str, self.sizes), *skew, *self._cap_argument()])})"


class Region(Domain):
    """An interval or a box, as the domain of a `MomentProblem`. Integrals are means over it.

    Parameters
    ----------
    *bounds : (float, float)
        The low and the high end of each axis, in any units.
    max_points : int
        The most nodes that a rule may have. An answer that needs more is ``"inaccurate"``.

    Examples
    --------
    >>> rcep.Region((-2, 5), (0, 1))
    Region((-2, 5), (0, 1))
    """

    def __init__(self, *bounds: Sequence[float], max_points: int = DEFAULT_MAX_POINTS) -> None:
        ends = finite_array(bounds, "The bounds of a Region", real=True)
        ends = ends[0] if ends.ndim == 3 and len(ends) == 1 else ends
        if ends.ndim != 2 or ends.shape[1] != 2:
            raise InputError("Region takes one (low, high) for each axis, as in Region((-2, 5)).")
        if (ends[:, 1] - ends[:, 0] <= 1e-9 * np.abs(ends).max(axis=1)).any():
            raise InputError(
                f"The bounds {ends.tolist()} leave no room: each high end must be above its low "
                "end, by more than 1e-9 of their size."
            )
        self.bounds = tuple((low, high) for low, high in ends.tolist())
        (self.max_points,) = whole_numbers(max_points, "max_points", 1)

    def __repr__(self) -> str:
        pairs = [f"({low:.6g}, {high:.6g})" for low, high in self.bounds]
        return f"Region({', '.join([*pairs, *self._cap_argument()])})"


@dataclass(frozen=True)
class RegionGrid(Grid):
    """The centres of equal cells that fill a region, from low to high."""

    bounds: tuple[tuple[float, float], ...]

    @property
    def axes(self) -> tuple[Array, ...]:
        return tuple(
            low + (high - low) * (np.arange(n) + 0.5) / n
            for n, (low, high) in zip(self.shape, self.bounds, strict=True)
        )


def as_domain(domain: Domain | None) -> Domain:
    """Return `domain`, or the torus for None."""
    if domain is None:
        return Torus()
    if isinstance(domain, Region):
        raise InputError(
            "A Region is a domain for rcep.MomentProblem alone: give that the waves "
            "exp(1j * k * theta) as its functions."
        )
    if not isinstance(domain, Torus | Circulant):
        raise InputError(f"domain must be rcep.Torus() or rcep.Circulant(N, ...), not {domain!r}.")
    return domain


def axes_of(domain: Domain, dim: int) -> Axes:
    """Return the axes of a domain. A torus that states no dimension of its own takes `dim`."""
    if isinstance(domain, Circulant):
        return Axes(domain, domain.sizes, tuple(n is None for n in domain.sizes), domain.skew)
    if isinstance(domain, Region):
        dim = len(domain.bounds)
        return Axes(domain, (None,) * dim, (True,) * dim, (False,) * dim, domain.bounds)
    assert isinstance(domain, Torus)
    sizes = domain.sampling if len(domain.sampling) > 1 else (domain.sampling or (None,)) * dim
    return Axes(domain, sizes, (True,) * dim, (False,) * dim)


def first_grid(domain: Domain, *lag_sets: Lags, reaching: Lags | None = None) -> Grid:
    """Return the first grid to solve on. Its free axes also resolve `reaching`."""
    dim = lag_sets[0].dim
    axes = axes_of(domain, dim)
    if len(axes.sizes) != dim:
        raise InputError(
            f"{domain} has dimension {len(axes.sizes)} but the lags have dimension {dim}: give the "
            "domain one size for each axis."
        )
    degree = np.max([lags.degree for lags in (*lag_sets, reaching) if lags], axis=0).tolist()
    least = {1: 64, 2: 32, 3: 16}.get(dim, 8)
    for wanted in ([max(least, 4 * n + 1) for n in degree], [2 * n + 1 for n in degree]):
        shape = tuple(
            size or 1 << (n - 1).bit_length() for size, n in zip(axes.sizes, wanted, strict=True)
        )
        if math.prod(shape) <= domain.max_points:
            break
    else:
        if any(axes.free):
            raise InputError(
                f"Lags up to {tuple(degree)} need a grid of {math.prod(shape):,} points, past "
                f"the cap of max_points={domain.max_points}: raise that, or use smaller lags."
            )
    for lags in lag_sets:
        check_resolves(shape, lags, repr(domain))
    return Grid(shape, axes.skew)


def grid_of_values(domain: Domain, shape: tuple[int, ...], name: str) -> Grid:
    """Return the grid of `domain` that an array of this shape lies on."""
    sizes = axes_of(domain, len(shape)).sizes
    if len(sizes) != len(shape) or any(
        size not in (None, n) for size, n in zip(sizes, shape, strict=True)
    ):
        raise InputError(
            f"{name} has shape {shape}, which is not the grid of {domain}: give one value for "
            "each point of the grid."
        )
    return Grid(shape, axes_of(domain, len(shape)).skew)


def checking_grid(grid: Grid, continuous: tuple[bool, ...]) -> Grid:
    """Return a grid twice as fine on the continuous axes, sharing no point with `grid`."""
    return Grid(
        tuple(2 * n if free else n for n, free in zip(grid.shape, continuous, strict=True)),
        tuple(free or skew for skew, free in zip(grid.skew, continuous, strict=True)),
    )
