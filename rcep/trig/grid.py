"""Uniform grids on the torus, and the plain FFT between values and coefficients."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from rcep.errors import InputError
from rcep.trig.arrays import Array
from rcep.trig.lags import Lags

MAX_POINTS = 2**27


@dataclass(frozen=True)
class Grid:
    """The points ``theta_j = 2 pi (l_j + s_j) / N_j``, in FFT order.

    Attributes
    ----------
    shape : tuple of int
        The number of points ``N_j`` on each axis.
    skew : tuple of bool
        Whether each axis is offset by half a step (``s_j = 1/2``) or not (``s_j = 0``).

    Examples
    --------
    >>> rcep.Grid((4,), (True,)).theta[0] / np.pi
    array([0.25, 0.75, 1.25, 1.75])
    """

    shape: tuple[int, ...]
    skew: tuple[bool, ...]

    def __post_init__(self) -> None:
        if self.size > MAX_POINTS:
            raise InputError(
                f"A {self} grid has more than the limit of {MAX_POINTS:,} points: use fewer."
            )

    def __str__(self) -> str:
        return "×".join(map(str, self.shape)) + ("-point" if len(self.shape) == 1 else "")

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    @property
    def axes(self) -> tuple[Array, ...]:
        """The angles along each axis."""
        return tuple(
            2 * np.pi * (np.arange(n) + skew / 2) / n
            for n, skew in zip(self.shape, self.skew, strict=True)
        )

    @property
    def theta(self) -> tuple[Array, ...]:
        """The angle of every point, as one array of the grid's shape for each axis."""
        return tuple(np.meshgrid(*self.axes, indexing="ij"))


def check_resolves(shape: tuple[int, ...], lags: Lags, what: str = "The grid") -> None:
    """Refuse a grid that cannot tell the lags apart."""
    if len(shape) != lags.dim:
        raise InputError(
            f"{what} has dimension {len(shape)} but the lags have dimension {lags.dim}: "
            "give both the same number of axes."
        )
    for axis, (size, degree) in enumerate(zip(shape, lags.degree, strict=True)):
        if size <= 2 * degree:
            raise InputError(
                f"{what} has {size} points on axis {axis}, too few for lags up to {degree}: "
                f"N > 2n is needed, so use at least {2 * degree + 1} points or smaller lags."
            )


def _phase(grid: Grid, lags: Lags) -> Array | float:
    if not any(grid.skew):
        return 1.0
    return np.exp(1j * np.pi * lags.array @ (np.array(grid.skew) / grid.shape))


def grid_values(grid: Grid, lags: Lags, coefficients: Array) -> Array:
    """Evaluate a polynomial of any degree on the grid."""
    padded = np.zeros(grid.shape, complex)
    np.add.at(padded, tuple((lags.array % grid.shape).T), coefficients / _phase(grid, lags))
    return fft.fftn(padded, overwrite_x=True).real.copy()


def grid_moments(grid: Grid, lags: Lags, values: Array) -> Array:
    """Return the moments of real values on the grid, at lags of any size."""
    transform = fft.rfftn(values, norm="forward")
    index = lags.array % grid.shape
    mirrored = index[:, -1] > grid.shape[-1] // 2
    index[mirrored] = -index[mirrored] % grid.shape
    picked = transform[tuple(index.T)]
    return np.where(mirrored, picked, picked.conj()) * _phase(grid, lags)
