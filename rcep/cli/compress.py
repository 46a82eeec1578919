"""``rcep compress``: from an image to a .rcep file."""

from __future__ import annotations

import re
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

from rcep import image
from rcep.cli.console import note, printable
from rcep.errors import InputError
from rcep.image import container, quality, strips
from rcep.io.atomic import atomic_write, check_target
from rcep.io.images import Picture, image_formats, read_image, to_levels
from rcep.trig.arrays import Array


def compress(
    source: Annotated[Path, typer.Argument(metavar="IN", help="An image: PNG, JPEG, TIFF, ...")],
    target: Annotated[Path, typer.Argument(metavar="OUT.rcep", help="The file to write.")],
    budget: Annotated[
        str | None,
        typer.Option(
            "--bytes", metavar="N", help="The best image in at most N bytes: 4000, or 4k."
        ),
    ] = None,
    size: Annotated[
        str | None,
        typer.Option(metavar="N", help="Coefficients of a polynomial on each axis: 30, or 30x40."),
    ] = None,
    method: Annotated[
        Literal["cepstral", "maxent"], typer.Option(help="Cepstral matching or maximum entropy.")
    ] = "cepstral",
    regularization: Annotated[
        float | None, typer.Option(help="Lambda: smaller is sharper. 0.01 unless searched.")
    ] = None,
    scale: Annotated[
        float | None, typer.Option(help="The factor in exp(scale * image). 1 unless searched.")
    ] = None,
    tune: Annotated[
        bool, typer.Option("--tune", help="Search lambda and the scale, as --bytes does.")
    ] = False,
) -> None:
    """Compress an image, as the logarithm of a rational spectrum."""
    max_bytes = None if budget is None else _bytes(budget)
    if max_bytes is not None and size is not None:
        raise InputError("--bytes chooses the size itself: give either --bytes or --size.")
    sides = None if size is None else _sides(size)
    check_target(target, [source])
    if target.suffix.lower() in image_formats():
        raise InputError(f"{target} is the name of an ordinary image: end it in .rcep.")
    picture = read_image(source, container.MAX_PIXELS)
    for what in picture.dropped:
        note(f"Dropped: {what}.")
    pixels = _pixels(picture)
    del picture  # its floats are eight times the size
    packed = image.compress(
        pixels, sides, method, regularization, scale=scale, max_bytes=max_bytes, tune=tune
    )
    data = packed.to_bytes()
    with atomic_write(target, [source]) as file:
        file.write(data)

    mssim, psnr = quality.scores(pixels, strips.decode(container.read(data), f"uint{packed.bits}"))
    height, width = packed.shape[:2]
    weight = f", lambda {packed.regularization:.3g}" if method == "cepstral" else ""
    print(
        f"{printable(str(target))}: {len(data):,} bytes, {8 * len(data) / (height * width):.3g} "
        f"bits a pixel ({method}, size {packed.size[0]}x{packed.size[1]}{weight}, "
        f"scale {packed.scale:.3g})\nquality: MSSIM {mssim:.3f}, PSNR {psnr:.1f} dB"
    )


def _bytes(text: str) -> int:
    """Read a count such as 4000, 4,000, 4k, 1.5 MB or 4KiB."""
    found = re.fullmatch(
        r"(\d{1,3}(?:,\d{3})+|\d+|\d*\.\d+(?= ?[km])) ?([km]i?)?b?", text.lower().replace("_", "")
    )
    if not found:
        raise InputError(f"--bytes is {text!r}: give a whole number such as 4000, or 4k.")
    factor = {None: 1, "k": 10**3, "m": 10**6, "ki": 2**10, "mi": 2**20}[found[2]]
    return int(Fraction(found[1].replace(",", "")) * factor)


def _sides(text: str) -> tuple[int, int]:
    first, cross, second = text.lower().replace("×", "x").replace(",", "x").partition("x")
    try:
        return int(first), int(second if cross else first)
    except ValueError:
        raise InputError(f"--size is {text!r}: give a number such as 30, or 30x40.") from None


def _pixels(picture: Picture) -> Array:
    """Return what `compress` takes. A 32-bit image has no fixed range, so it may be stretched."""
    values, gaps = picture.pixels, np.isnan(picture.pixels)
    if gaps.all() or np.isinf(values).any():
        raise InputError("The pixels must be finite numbers: correct the image.")
    low, high = np.nanmin(values), np.nanmax(values)
    if picture.bits > 16 and (low < 0 or high > 1):
        note(f"Dropped: the range of the values ({low:g} to {high:g} becomes black to white).")
        values = (values - low) / (high - low or 1)
    if gaps.any():
        note(f"Dropped: the gaps ({gaps.sum():,} values without data become black).")
        values = np.where(gaps, 0, values)
    return values if picture.bits > 16 else to_levels(values, picture.bits)
