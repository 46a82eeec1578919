"""Reading and writing images. Pillow decodes every format but TIFF."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from rcep.errors import InputError
from rcep.image.pixels import LUMA
from rcep.io.atomic import PathLike, atomic_write
from rcep.io.reading import reading
from rcep.io.tiff import Raster, read_tiff
from rcep.trig.arrays import Array

MAX_PIXELS = 2**26

_TRANSPARENCY = "transparency (the image is laid over white)"
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NOT_PIXELS = {"EPS", "WMF", "BUFR", "GRIB", "HDF5", "MPEG"}  # these need an outside program

# For each suffix that can be written: the format, and whether it holds 16-bit grey.
_WRITTEN = {
    ".png": ("PNG", True),
    ".tif": ("TIFF", True),
    ".tiff": ("TIFF", True),
    ".pgm": ("PPM", True),
    ".ppm": ("PPM", True),
    ".bmp": ("BMP", False),
    ".jpg": ("JPEG", False),
    ".jpeg": ("JPEG", False),
}


@dataclass(frozen=True)
class Picture:
    """An image, upright and opaque.

    Attributes
    ----------
    pixels : ndarray
        Floats of shape (height, width) or (height, width, 3). Those of an 8-bit or 16-bit
        image lie in [0, 1]; a 32-bit image has no fixed range, and keeps its values. A pixel
        without data is NaN.
    unit : float
        The level that the file holds for a pixel of 1.
    bits : int
        8, 16 or 32 for each channel.
    dropped : tuple of str
        What the file holds and `pixels` does not, in words for the user.
    """

    pixels: Array
    unit: float
    bits: int
    dropped: tuple[str, ...]

    @property
    def grey(self) -> Array:
        """The luma of a colour image, or the pixels of a grey one."""
        return self.pixels @ LUMA if self.pixels.ndim == 3 else self.pixels


def image_formats() -> dict[str, str]:
    """Return Pillow's name of the format for each file suffix that can be read."""
    return {
        suffix: name
        for suffix, name in Image.registered_extensions().items()
        if name in Image.OPEN and name not in _NOT_PIXELS
    }


def read_image(path: PathLike, max_pixels: int = MAX_PIXELS) -> Picture:
    """Read the first frame of an image, turned as its EXIF tag says and laid over white."""
    with reading(path, "an image"), open(path, "rb") as file:
        if file.peek(4)[:4] in _TIFF_MARKS and (raster := read_tiff(path, max_pixels)):
            return _flatten(raster)
        too_large = InputError(f"{path} has more than {max_pixels:,} pixels: scale it down.")
        try:
            image = Image.open(file, formats=sorted(set(image_formats().values())))
        except Image.DecompressionBombError:
            raise too_large from None
        except UnidentifiedImageError:
            raise ValueError("its format is not known") from None
        with image:
            if image.width * image.height > max_pixels:
                raise too_large
            return _decode(image)


def _flatten(raster: Raster) -> Picture:
    pixels, alpha, dropped = raster.pixels, raster.alpha, tuple(raster.dropped)
    if alpha is not None and alpha.min() < 1:
        pixels, dropped = alpha * pixels + (1 - alpha), (*dropped, _TRANSPARENCY)
    if (pixels[..., 1:] == pixels[..., :1]).all():
        pixels = pixels[..., 0]
    return Picture(pixels, raster.unit, raster.bits, dropped)


def _decode(source: Image.Image) -> Picture:
    dropped = []
    if getattr(source, "is_animated", False):
        dropped.append("every frame but the first")
    if source.info.get("icc_profile"):
        dropped.append("the colour profile")
    if source.info.get("exif") and set(source.getexif()) - {ExifTags.Base.Orientation}:
        dropped.append("the EXIF data")
    wide = any(";16" in str(tile.args) for tile in getattr(source, "tile", ()))
    image = ImageOps.exif_transpose(source)

    if image.mode.startswith("I;16") or (image.mode == "I" and source.format == "PPM"):
        levels = np.asarray(image)
        if (clear := levels == image.info.get("transparency", -1)).any():
            dropped.append(_TRANSPARENCY)
        return Picture(np.where(clear, 1, levels / 65535), 65535, 16, tuple(dropped))
    if image.mode in ("I", "F"):
        return Picture(np.asarray(image, float), 1, 32, tuple(dropped))
    if wide:
        dropped.append("the low 8 bits of each 16-bit channel")

    if image.has_transparency_data:
        image = image.convert("RGBA")
        if np.asarray(image.getchannel("A")).min() < 255:
            dropped.append(_TRANSPARENCY)
            image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    pixels = np.asarray(image.convert("L" if image.mode in ("1", "L") else "RGB"))
    if pixels.ndim == 3 and (pixels[..., 1:] == pixels[..., :1]).all():
        pixels = pixels[..., 0]
    return Picture(pixels / 255, 255, 8, tuple(dropped))


def written_format(path: PathLike) -> tuple[str, bool]:
    """Return the format that the suffix of `path` names, and whether it holds 16-bit grey."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in _WRITTEN:
        raise InputError(f"{path} names no image format: end it in one of {', '.join(_WRITTEN)}.")
    return _WRITTEN[suffix]


def write_image(path: PathLike, levels: Array, inputs: Iterable[PathLike] = ()) -> None:
    """Write unsigned integers, in the format that the suffix of `path` names."""
    with atomic_write(path, inputs) as file:
        Image.fromarray(levels).save(file, written_format(path)[0])


def to_levels(pixels: Array, bits: int) -> Array:
    """Round floats in [0, 1] to unsigned integers of 8 or 16 bits."""
    return np.rint(pixels * (2**bits - 1)).astype(f"uint{bits}")
