"""The example scripts, and the input files of the manual's commands, written into a folder."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

from rcep.errors import InputError
from rcep.io.atomic import PathLike, atomic_write, check_path

FOLDERS = ("lessons", "solutions", "variants", "applications")


def write_examples(folder: PathLike) -> list[Path]:
    """Write the examples into `folder`, which is created if need be, and return their paths.

    A file that is already there is never replaced: if it differs from the example of its name,
    nothing is written and an `InputError` names it.
    """
    check_path(folder)
    files = {Path(folder, name): content for name, content in _examples()}
    try:
        missing = [path for path in files if not os.path.lexists(path)]
        for path in (path for path in files if path not in missing):
            if not path.is_file() or path.read_bytes() != files[path]:
                raise InputError(
                    f"{path} exists and differs from the example of that name, so nothing was "
                    "written. Move it away, or choose another folder."
                )
        for path in missing:
            path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write into {folder} ({error.strerror or error}): choose another folder."
        ) from error
    for path in missing:
        with atomic_write(path) as file:
            file.write(files[path])
    return list(files)


def _examples() -> Iterator[tuple[str, bytes]]:
    """Yield names and contents. A wheel has them inside the package, and a clone in problems/."""
    package = Path(__file__).parents[1]
    root = package / "examples" if (package / "examples").is_dir() else package.parent / "problems"
    for folder in FOLDERS:
        for path in sorted((root / folder).glob("[!_]*.py")):
            yield f"{folder}/{path.name}", path.read_bytes()
    for path in (package / "datasets/sunspots.csv", *sorted(root.glob("inputs/[!.]*"))):
        yield path.name, path.read_bytes()
