"""Reading the first image of a TIFF file, through tifffile."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from rcep.errors import InputError
from rcep.io.atomic import PathLike
from rcep.io.nodata import with_gaps
from rcep.trig.arrays import Array

_ORIENTATION, _NO_DATA, _PROFILE, _EXIF = 274, 42113, 34675, 34665
_CHANNELS = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


@dataclass(frozen=True)
class Raster:
    """Upright grey or RGB `pixels` with a last axis for the channels, and NaN in their gaps.

    Unsigned levels of up to 16 bits are divided by `unit`, which is white. Other types have no
    fixed range, and keep their values. `alpha` is the opacity, by which the pixels are not scaled.
    """

    pixels: Array
    alpha: Array | None
    bits: int
    unit: float
    dropped: list[str]


def read_tiff(path: PathLike, max_pixels: int) -> Raster | None:
    """Return the image, or None for the few colour spaces and codecs that only Pillow converts."""
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        sense = page.photometric
        if sense == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG:
            sense = PHOTOMETRIC.RGB  # the decoder converts it
        if sense not in _CHANNELS or page.compression not in tifffile.TIFF.DECOMPRESSORS:
            return None
        if page.imagewidth * page.imagelength > max_pixels or page.size > 4 * max_pixels:
            raise InputError(f"{path} has more than {max_pixels:,} pixels: scale it down.")
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
        if max(ends) > file.filehandle.size:
            raise InputError(f"{path} is damaged (it is cut short): get a new copy of it.")
        stored = page.asarray(squeeze=False)  # planes, depth, height, width, samples
        levels = np.concatenate(list(stored[:, 0]), axis=-1)
        levels = _upright(levels, page.tags.valueof(_ORIENTATION, 1))
        count, tags = _CHANNELS[PHOTOMETRIC(sense)], page.tags
        opacity = next(iter(page.extrasamples), None) if levels.shape[-1] > count else None
        if opacity not in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA):
            opacity = None
        extras = {
            "every frame but the first": stored.shape[1] > 1 or _has_more_frames(file),
            "every band but the first": levels.shape[-1] > count + (opacity is not None),
            "the colour profile": _PROFILE in tags,
            "the EXIF data": _EXIF in tags,
        }
        no_data, palette = tags.valueof(_NO_DATA), page.colormap
        depth = int(np.max(page.bitspersample))

    fixed = levels.dtype.kind in "bu" and depth <= 16
    unit = 2**depth - 1 if fixed else 1
    bits = (8 if depth <= 8 else 16) if fixed else 32
    colour = levels[..., :count]
    pixels = with_gaps(colour, [str(no_data)] if no_data is not None else []) / np.float64(unit)
    alpha = None if opacity is None else (levels[..., count : count + 1] / unit).clip(0, 1)
    if alpha is not None and opacity == EXTRASAMPLE.ASSOCALPHA:
        pixels /= np.where(alpha, alpha, 1)
    if sense == PHOTOMETRIC.PALETTE and palette is not None:
        # Programs widen 8-bit colours by a factor of 256 or 257, or not at all.
        table = (palette.T >> 8 * (palette.max() > 255)) / 255
        pixels = np.where(np.isnan(pixels), np.nan, table[colour[..., 0].astype(np.intp)])
        bits, unit = 8, 255
    elif sense == PHOTOMETRIC.MINISWHITE:
        pixels = 1 - pixels
    elif sense == PHOTOMETRIC.SEPARATED:
        pixels = (1 - pixels[..., :3]) * (1 - pixels[..., 3:])
    return Raster(pixels, alpha, bits, unit, [what for what, there in extras.items() if there])


def _has_more_frames(file: tifffile.TiffFile) -> bool:
    """Return whether another image follows that is not just a preview of the first."""
    try:
        following = file.pages[1]
    except IndexError:
        return False
    return not (following.keyframe or following).is_reduced  # type: ignore[union-attr]


def _upright(levels: Array, orientation: int) -> Array:
    """Undo the tag that says on which sides the first stored row and column lie."""
    if orientation in (5, 6, 7, 8):
        levels = levels.swapaxes(0, 1)
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return levels[::down, ::across]
