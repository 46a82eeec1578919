"""The mean structural similarity (MSSIM) of Wang, Bovik, Sheikh and Simoncelli."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from rcep.image.pixels import LUMA
from rcep.trig.arrays import Array

_RADIUS = 5
_STRIP = 2**20  # pixels


class Similarity:
    """Scores planes against a reference in [0, 1], with Gaussian weights of σ = 1.5."""

    def __init__(self, reference: Array) -> None:
        self._reference = reference
        self._mean = _local_mean(reference)
        self._variance = _local_mean(reference**2) - self._mean**2

    def __call__(self, values: Array) -> float:
        values = values.clip(0, 1)
        mean = _local_mean(values)
        variance = _local_mean(values**2) - mean**2
        covariance = _local_mean(values * self._reference) - mean * self._mean
        brightness = (2 * mean * self._mean + 0.01**2) / (mean**2 + self._mean**2 + 0.01**2)
        structure = (2 * covariance + 0.03**2) / (variance + self._variance + 0.03**2)
        return float((brightness * structure).mean())


def scores(original: Array, decoded: Array) -> tuple[float, float]:
    """Return the MSSIM and the PSNR in decibels of the luma, of floats or unsigned integers."""
    height, width = original.shape[:2]
    margin = 2 * _RADIUS if height > 2 * _RADIUS else 0
    step = max(_STRIP // width, 4 * _RADIUS)
    similarity = squares = 0.0
    for top in range(0, height, step):
        a, b = (_luma(image[top : top + step + margin]) for image in (original, decoded))
        squares += float(((a - b)[:step] ** 2).sum())
        if len(a) > margin:
            similarity += (len(a) - margin) * Similarity(a)(b)
    error = squares / (height * width)
    return similarity / (height - margin), -10 * float(np.log10(error)) if error else np.inf


def _luma(pixels: Array) -> Array:
    values = pixels / np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else pixels
    return values @ LUMA if values.ndim == 3 else values


def _local_mean(values: Array) -> Array:
    """Average over each window that lies inside the image, on the axes that have room for one."""
    inside = tuple(slice(_RADIUS, -_RADIUS) if n > 2 * _RADIUS else slice(n) for n in values.shape)
    return ndimage.gaussian_filter(values, 1.5, radius=_RADIUS)[inside]
