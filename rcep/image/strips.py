"""Decoding an image a strip of rows at a time, so that only the result takes much memory."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike
from PIL import Image
from scipy import fft

from rcep.image.container import Contents
from rcep.image.pixels import to_channels
from rcep.image.plane import Shape
from rcep.trig.arrays import Array

_STRIP = 2**19  # pixels
_TABLE = 2**22  # the most numbers that are kept for one polynomial


def decode(contents: Contents, dtype: DTypeLike = float) -> Array:
    """Return the image as floats in [0, 1], or as unsigned integers over their whole range."""
    pixels = np.empty((*contents.shape, len(contents.planes)), dtype)
    white = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else None
    for rows, channels in _strips(contents):
        for n, channel in enumerate(channels):
            pixels[rows, :, n] = channel if white is None else np.rint(channel * np.float64(white))
    return pixels if len(contents.planes) == 3 else pixels[..., 0]


def _strips(contents: Contents) -> Iterator[tuple[slice, list[Array]]]:
    grid, (height, width) = contents.grid, contents.shape
    polynomials = [
        (plane, _Rows(plane.p_step * plane.p, grid), _Rows(plane.d_step * plane.d, grid))
        for plane in contents.planes
    ]
    step, ratio = max(1, _STRIP // width), grid[0] / height
    for top in range(0, height, step):
        bottom = min(top + step, height)
        # Interpolation needs one more row of the grid on each side.
        margin = int(grid != contents.shape)
        first = max(0, math.floor(top * ratio) - margin)
        rows = np.arange(first, min(grid[0], math.ceil(bottom * ratio) + margin))
        planes = []
        for plane, p, d in polynomials:
            P = plane.base + p.at(rows)
            planes.append(plane.logarithm(P, P + d.at(rows), contents.scale))
        channels = to_channels(planes)
        if margin:
            box = (0, top * ratio - first, grid[1], min(bottom * ratio - first, len(rows)))
            images = (Image.fromarray(channel.astype(np.float32)) for channel in channels)
            size = width, bottom - top
            channels = [np.asarray(i.resize(size, Image.Resampling.BILINEAR, box)) for i in images]
        yield slice(top, bottom), channels


class _Rows:
    """A cosine polynomial, evaluated on some rows of a grid."""

    def __init__(self, coordinates: Array, grid: Shape) -> None:
        self._coordinates, (self._height, self._width) = coordinates, grid
        small = self._height * coordinates.shape[1] <= _TABLE
        self._table = _series(coordinates, self._height, 0) if small else None

    def at(self, rows: Array) -> Array:
        if self._table is not None:
            return _series(self._table[rows], self._width, 1)
        # With so many columns of coefficients, there are few rows of them.
        j = np.arange(len(self._coordinates))
        cosines = np.where(j, np.sqrt(2), 1) * np.cos(
            np.pi / self._height * np.outer(rows + 0.5, j)
        )
        return _series(cosines @ self._coordinates, self._width, 1)


def _series(coordinates: Array, count: int, axis: int) -> Array:
    """Sum the orthonormal cosines along one axis, at the centres of `count` pixels."""
    return fft.idct(coordinates * np.sqrt(count), n=count, axis=axis, norm="ortho")
