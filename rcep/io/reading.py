"""What every reader shares: a check of the path, and one kind of error."""

from __future__ import annotations

import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from rcep.errors import Error, InputError
from rcep.io.atomic import PathLike, check_path


@contextmanager
def reading(path: PathLike, kind: str, max_bytes: int | None = None) -> Iterator[None]:
    """Refuse a missing, empty or oversized file, and report a parser's failure as bad input.

    Parsers raise all sorts of exceptions on a damaged file, so all are caught.
    """
    check_path(path)
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder: give a file in it.")
    if not os.path.exists(path):
        raise InputError(f"There is no file {path}: check the path.")
    size = os.path.getsize(path)
    if size == 0 and os.path.isfile(path):
        raise InputError(f"{path} is empty: give a file with data in it.")
    if max_bytes is not None and size > max_bytes:
        raise InputError(
            f"{path} has {size:,} bytes, and the limit for {kind} is {max_bytes:,}: use a part."
        )
    try:
        yield
    except (Error, MemoryError):
        raise
    except PermissionError:
        raise InputError(f"There is no permission to read {path}: change its mode.") from None
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as {kind} ({str(error) or type(error).__name__}). It may be of "
            "another format, of a variant that rcep does not read, or damaged: save it again."
        ) from error


def check_unpacked_size(path: PathLike, limit: int) -> None:
    """Refuse a zip archive that holds more than `limit` bytes."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise InputError(
                f"{path} unpacks to more than the limit of {limit:,} bytes: use a part."
            )
