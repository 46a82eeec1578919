"""Between users' pixels and planes: luma, and for colour two planes of chroma."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from PIL import Image

from rcep.errors import InputError
from rcep.image.container import check_shape
from rcep.image.plane import Shape
from rcep.trig.arrays import Array, finite_array

LUMA = np.array([0.299, 0.587, 0.114])  # ITU-R BT.601
_TO_PLANES = np.array([LUMA, ([0, 0, 1] - LUMA) / 1.772, ([1, 0, 0] - LUMA) / 1.402])
_TO_RGB = np.linalg.inv(_TO_PLANES)
_SLACK = 1e-6  # what resampling in single precision leaves outside [0, 1]


def checked_pixels(pixels: Any) -> tuple[Array, int]:
    """Return floats in [0, 1], and the bits of a channel that the decoded image deserves."""
    if isinstance(pixels, Image.Image) and pixels.mode in ("P", "HSV", "LAB", "YCbCr"):
        raise InputError(f"The image has mode {pixels.mode}: pass image.convert('RGB').")
    if isinstance(pixels, str | os.PathLike):
        raise InputError("compress takes pixels, not a file's name: pass PIL.Image.open(name).")
    try:
        array = np.asarray(pixels)
    except ValueError:
        raise InputError(
            "The pixels must be a rectangular array: give rows of one length."
        ) from None
    if array.ndim < 2 or array.shape[2:] not in ((), (1,), (3,)):
        raise InputError(
            f"The pixels have shape {array.shape}: give (height, width) for grey, or "
            "(height, width, 3) for RGB without alpha."
        )
    check_shape(array.shape[:2])
    if array.dtype.kind == "u" and array.itemsize <= 2:
        return array / np.iinfo(array.dtype).max, 8 * array.itemsize
    values = finite_array(array, "The pixels", real=True)
    if values.min() < -_SLACK or values.max() > 1 + _SLACK:
        raise InputError(
            f"The pixels are {array.dtype} from {values.min():g} to {values.max():g}: scale them "
            "to [0, 1], or convert them to uint8 or uint16."
        )
    return values, 8 if array.dtype == bool else 16


def to_planes(pixels: Array, grid: Shape) -> list[Array]:
    """Return the planes of an image, averaged down to `grid`."""
    channels = np.moveaxis(np.atleast_3d(pixels), -1, 0)
    planes = np.array([_averaged(channel, grid) for channel in channels], float)
    return list(np.tensordot(_TO_PLANES, planes, 1) if len(planes) == 3 else planes)


def to_channels(planes: list[Array]) -> list[Array]:
    """Return the grey, or the red, green and blue, that have these planes, clipped to [0, 1]."""
    channels = np.tensordot(_TO_RGB, planes, 1) if len(planes) == 3 else planes
    return [channel.clip(0, 1) for channel in channels]


def _averaged(values: Array, shape: Shape) -> Array:
    if values.shape == shape:
        return values
    return np.asarray(
        Image.fromarray(values.astype(np.float32)).resize(shape[::-1], Image.Resampling.BOX)
    )
