"""``rcep examples``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from rcep.cli.console import printable
from rcep.io.example_files import write_examples


def examples(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="It is created if need be.")],
) -> None:
    """Write the lessons, the other scripts and the manual's input files into a folder."""
    paths = write_examples(folder)
    scripts = sum(path.suffix == ".py" for path in paths)
    print(f"{printable(str(folder))}: {scripts} scripts and {len(paths) - scripts} input files")
