"""Finding the tops of peaks that are narrower than a figure's grid."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage

from rcep.certificate.lines import Line
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid

_MOST_PEAKS = 64
_MOST_ROUNDS = 80
_SHARP = 1.3  # times its lower neighbour: below this, a sample is within about 4% of the top
_FLAT = 1.01  # the top is found once its surroundings are within this factor


def around_peaks(
    grid: Grid, values: Array, density: Callable[[Array], Array], lines: Sequence[Line]
) -> tuple[Array, Array]:
    """Return further points, as rows, that close in on each sharp peak, and the density there.

    A peak at a true spectral line is left alone: the line has its own mark.
    """
    dim, spacing = values.ndim, 2 * np.pi / np.array(grid.shape)
    highest = values == ndimage.maximum_filter(values, 3, mode="wrap")
    sharp = highest & (values > _SHARP * ndimage.minimum_filter(values, 3, mode="wrap"))
    index = np.argwhere(sharp)[np.argsort(-values[sharp])[:_MOST_PEAKS]]
    centres = (index + np.array(grid.skew) / 2) * spacing
    for line in (line for line in lines if not line.unresolved):
        apart = np.abs((centres - line.frequency + np.pi) % (2 * np.pi) - np.pi)
        centres = centres[(apart > 2 * spacing).any(axis=1)]

    stencil = np.indices((9,) * dim).reshape(dim, -1).T / 4 - 1
    reach, points, heights = np.ones(len(centres)), [np.zeros((0, dim))], [np.zeros(0)]
    for _ in range(_MOST_ROUNDS):
        if not len(centres):
            break
        tried = centres[:, None] + reach[:, None, None] * stencil * spacing
        points.append(tried.reshape(-1, dim) % (2 * np.pi))
        heights.append(density(points[-1]))
        found = heights[-1].reshape(len(centres), -1)
        best = found.argmax(axis=1)
        inside = np.abs(stencil[best]).max(axis=1) < 1
        centres, reach = tried[np.arange(len(best)), best], np.where(inside, reach / 2, reach)
        going = (found.max(axis=1) > _FLAT * found.min(axis=1)) & (reach > 1e-12)
        centres, reach = centres[going], reach[going]
    return np.vstack(points), np.concatenate(heights)


def raised(grid: Grid, values: Array, points: Array, heights: Array) -> Array:
    """Return the pixels of an image, with the highest of those heights that fall in each peak's."""
    index = np.rint(points * grid.shape / (2 * np.pi) - np.array(grid.skew) / 2).astype(int)
    pixels = values.copy()
    np.maximum.at(pixels, tuple((index % grid.shape).T), heights)
    return np.where(pixels == ndimage.maximum_filter(pixels, 3, mode="wrap"), pixels, values)
