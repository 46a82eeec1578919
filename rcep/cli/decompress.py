"""``rcep decompress``: from a .rcep file to an image."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from rcep.cli.console import note, printable
from rcep.errors import InputError
from rcep.image import container, strips
from rcep.image.container import MAX_FILE_BYTES
from rcep.io.atomic import check_target
from rcep.io.images import write_image, written_format
from rcep.io.reading import reading


def decompress(
    source: Annotated[Path, typer.Argument(metavar="IN.rcep", help="What rcep compress wrote.")],
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="The image to write: PNG, TIFF, PPM, BMP or JPEG.")
    ],
) -> None:
    """Turn a .rcep file back into an image."""
    check_target(target, [source])
    _, holds_sixteen = written_format(target)
    with reading(source, "a .rcep file", MAX_FILE_BYTES), source.open("rb") as file:
        data = file.read(MAX_FILE_BYTES)  # a pipe has no size to check
    try:
        contents = container.read(data)
        bits = contents.bits if holds_sixteen and len(contents.planes) == 1 else 8
        pixels = strips.decode(contents, f"uint{bits}")
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    write_image(target, pixels, [source])
    if bits < contents.bits:
        note("Dropped: the low 8 bits. Only grey PNG, TIFF and PGM are written with 16.")
    height, width = contents.shape
    kind = "colour" if pixels.ndim == 3 else "grey"
    print(f"{printable(str(target))}: {width} wide, {height} high, {bits}-bit {kind}")
