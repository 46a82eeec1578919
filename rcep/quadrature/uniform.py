"""The rule of a uniform grid, with its symmetry folded away and fast transforms on it.

Real symmetry keeps half of the last axis and even symmetry half of every axis, so what remains
is still a product of axes, with weights. Single precision stays single.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache, reduce

import numpy as np
from scipy import fft

from rcep.quadrature.rule import Rule
from rcep.threads import fft_workers
from rcep.trig.arrays import Array, along
from rcep.trig.grid import Grid

_MATRIX_DEGREE = 300  # up to here a BLAS product beat the fast cosine transform of an image
_WAVE_COST = 7  # of a product with complex waves, beside one with cosines
_MATRIX_ENTRIES = 2**20


def _kept(size: int, skew: bool) -> int:
    """Return how many points of an axis lie in [0, π]."""
    return (size + 1) // 2 if skew else size // 2 + 1


def _unfolding(size: int, skew: bool) -> Array:
    """Return for each point of an axis the index of its mirror image in [0, π]."""
    index = np.arange(size)
    return np.minimum(index, (size - skew - index) % size)


@lru_cache(maxsize=32)
def _waves(
    layout: tuple[int, bool, bool], degree: int, kind: str, mean: bool, like: np.dtype
) -> Array:
    """Return the matrix of one axis, with a row for each point. With `mean`, its adjoint.

    The columns are cos(k θ) for "cosine" and those followed by sin(k θ) for "real", both for
    k = 0..degree. For "complex" they are exp(-i k θ) for k = -degree..degree.
    """
    size, skew, fold = layout
    lags = np.arange(-degree * (kind == "complex"), degree + 1)
    half_steps = np.outer(2 * np.arange(_kept(size, skew) if fold else size) + skew, lags)
    index, angles = half_steps % (2 * size), np.pi * np.arange(2 * size) / size
    matrix = (np.exp(-1j * angles) if kind == "complex" else np.cos(angles))[index]
    if kind == "real":
        matrix = np.hstack([matrix, np.sin(angles)[index]])
    if mean:
        matrix = matrix.conj().T * (np.bincount(_unfolding(size, skew)) if fold else 1) / size
    return matrix.astype(np.result_type(like, np.complex64 if kind == "complex" else np.float32))


def _product(matrix: Array, array: Array, axis: int) -> Array:
    """Multiply `array` by `matrix` along one axis, without moving any axis."""
    if array.ndim <= 2:
        return array @ matrix.T if axis else matrix @ array
    before, after = array.shape[:axis], array.shape[axis + 1 :]
    if after:
        result = matrix @ array.reshape(math.prod(before), array.shape[axis], -1)
    else:
        result = array.reshape(-1, array.shape[axis]) @ matrix.T
    return result.reshape(*before, -1, *after)


def _times(array: Array, factor: Array) -> Array:
    """Multiply, in the precision of `array`."""
    least = np.complex64 if np.iscomplexobj(factor) else np.float32
    return array * factor.astype(np.result_type(array, least), copy=False)


def _head(array: Array, count: int, axis: int) -> Array:
    return array[(slice(None),) * axis + (slice(count),)]


class UniformRule(Rule):
    """The points of `grid` that remain under `symmetry`."""

    def __init__(self, grid: Grid, symmetry: str = "none") -> None:
        self.grid = grid
        self.dim = len(grid.shape)
        self.symmetry = "even" if symmetry == "real" and self.dim == 1 else symmetry
        self.folded = tuple(
            self.symmetry == "even" or (self.symmetry == "real" and axis == self.dim - 1)
            for axis in range(self.dim)
        )
        self._layout = tuple(zip(grid.shape, grid.skew, self.folded, strict=True))
        self.shape = tuple(_kept(n, skew) if fold else n for n, skew, fold in self._layout)
        self.size = math.prod(self.shape)

    def __str__(self) -> str:
        return f"{self.grid} grid"

    @cached_property
    def axes(self) -> tuple[Array, ...]:
        """The angles along each axis."""
        return tuple(theta[:n] for theta, n in zip(self.grid.axes, self.shape, strict=True))

    @cached_property
    def axis_weights(self) -> tuple[Array, ...]:
        """The quadrature weights along each axis."""
        return tuple(
            (np.bincount(_unfolding(n, skew)) if fold else np.ones(n)) / n
            for n, skew, fold in self._layout
        )

    @cached_property
    def weights(self) -> Array:
        """The quadrature weight of each point."""
        return reduce(np.multiply.outer, self.axis_weights)

    def points(self, flat: Array | None = None) -> Array:
        """Return the angles of some points, given by flat index, or of all, as rows."""
        index = np.unravel_index(np.arange(self.size) if flat is None else flat, self.shape)
        return np.column_stack([theta[i] for theta, i in zip(self.axes, index, strict=True)])

    def mean(self, values: Array) -> float:
        """Return the integral of `values`."""
        for weights in reversed(self.axis_weights):
            values = values @ weights
        return float(values)

    def fold(self, values: Array) -> Array:
        """Keep the part of a symmetric array on the whole grid that lies on these points."""
        return values[tuple(slice(n) for n in self.shape)]

    def unfold(self, values: Array) -> Array:
        """Spread values on these points over the whole grid."""
        if self.symmetry == "real":
            mirror = [(n - skew - np.arange(n)) % n for n, skew, _ in self._layout]
            mirror[-1] = mirror[-1][self.shape[-1] :]
            return np.concatenate([values, values[np.ix_(*mirror)]], axis=-1)
        for axis, (n, skew, fold) in enumerate(self._layout):
            if fold:
                values = values.take(_unfolding(n, skew), axis)
        return values

    def neighbours(self, values: Array, axes: tuple[bool, ...]) -> Array:
        """Return the mean of the values next to each point, along the chosen axes."""
        whole = self.unfold(values)
        chosen = [axis for axis in range(self.dim) if axes[axis]]
        total = sum(self.fold(np.roll(whole, step, axis)) for axis in chosen for step in (1, -1))
        return np.asarray(total) / (2 * len(chosen))

    def values(self, box: Array) -> Array:
        """Return Re Σ box_k exp(-i k·θ), or Σ box_k Π cos(k_j θ_j) under even symmetry.

        The grid must resolve the lags of the box.
        """
        even = self.symmetry == "even"
        for axis in reversed(range(self.dim)):
            box = self._cosine_values(box, axis) if even else self._wave_values(box, axis)
        return box

    def moments(self, values: Array, degree: tuple[int, ...]) -> Array:
        """Return the box of moments of `values`, up to any degree."""
        step = self._cosine_moments if self.symmetry == "even" else self._wave_moments
        for axis in range(self.dim):
            values = step(values, axis, degree[axis])
        return values.real if self.symmetry == "real" else values

    def _by_matrix(self, axis: int, degree: int) -> bool:
        width = (degree + 1) * (1 if self.symmetry == "even" else _WAVE_COST)
        return width <= _MATRIX_DEGREE and self.shape[axis] * width <= _MATRIX_ENTRIES

    def _by_waves(self, array: Array, axis: int, degree: int, kind: str, mean: bool) -> Array:
        return _product(_waves(self._layout[axis], degree, kind, mean, array.dtype), array, axis)

    def _cosine_values(self, box: Array, axis: int) -> Array:
        (size, skew, _), degree = self._layout[axis], box.shape[axis] - 1
        if self._by_matrix(axis, degree):
            return self._by_waves(box, axis, degree, "cosine", False)
        if size % 2:
            return _head(self._real_values(box, axis), self.shape[axis], axis)
        box = _times(box, along(np.where(np.arange(degree + 1), 0.5, 1), axis, self.dim))
        return fft.dct(
            box, 3 if skew else 1, self.shape[axis], axis, workers=fft_workers(self.size)
        )

    def _cosine_moments(self, values: Array, axis: int, degree: int) -> Array:
        size, skew, _ = self._layout[axis]
        if self._by_matrix(axis, degree):
            return self._by_waves(values, axis, degree, "cosine", True)
        if size % 2 or 2 * degree >= size:
            return self._real_moments(values.take(_unfolding(size, skew), axis), axis, degree).real
        transform = fft.dct(values, 2 if skew else 1, axis=axis, workers=fft_workers(self.size))
        return _head(transform, degree + 1, axis) / size

    def _shift(self, lags: Array, axis: int) -> Array:
        """Return exp(i k θ_0), where θ_0 is the first point of the axis."""
        size, skew, _ = self._layout[axis]
        return along(np.exp(1j * np.pi * skew * lags / size), axis, self.dim)

    def _real_values(self, box: Array, axis: int) -> Array:
        lags = np.arange(box.shape[axis])
        factor = self._shift(lags, axis) * along(np.where(lags, 0.5, 1), axis, self.dim)
        size, workers = self.grid.shape[axis], fft_workers(self.size)
        return fft.irfft(_times(box.conj(), factor), size, axis, norm="forward", workers=workers)

    def _real_moments(self, values: Array, axis: int, degree: int) -> Array:
        size, lags = self.grid.shape[axis], np.arange(degree + 1)
        transform = fft.rfft if 2 * degree <= size else fft.fft
        spectrum = transform(values, axis=axis, norm="forward", workers=fft_workers(self.size))
        return _times(spectrum.take(lags % size, axis).conj(), self._shift(lags, axis))

    def _wave_values(self, box: Array, axis: int) -> Array:
        size, degree = self.grid.shape[axis], box.shape[axis] // 2 if axis else len(box) - 1
        if self._by_matrix(axis, degree):
            if axis:
                return self._by_waves(box, axis, degree, "complex", False)
            return self._by_waves(np.concatenate([box.real, box.imag]), 0, degree, "real", False)
        if axis == 0:
            return self._real_values(box, axis)
        lags = np.arange(-degree, degree + 1)
        box = _times(box, self._shift(-lags, axis))
        padded = np.zeros((*box.shape[:axis], size, *box.shape[axis + 1 :]), box.dtype)
        padded[(slice(None),) * axis + (lags,)] = box
        values = fft.fft(padded, axis=axis, overwrite_x=True, workers=fft_workers(padded.size))
        return _head(values, self.shape[axis], axis)

    def _wave_moments(self, values: Array, axis: int, degree: int) -> Array:
        if self._by_matrix(axis, degree):
            if axis:
                return self._by_waves(values, axis, degree, "complex", True)
            parts = self._by_waves(values, 0, degree, "real", True)
            return parts[: degree + 1] + 1j * parts[degree + 1 :]
        if axis == 0:
            return self._real_moments(values, axis, degree)
        size, lags = self.grid.shape[axis], np.arange(-degree, degree + 1)
        values = _times(values, along(self.axis_weights[axis], axis, self.dim))
        spectrum = fft.ifft(values, size, axis, norm="forward", workers=fft_workers(values.size))
        return _times(spectrum.take(lags % size, axis), self._shift(lags, axis))
