"""Refusing a result that would not fit in memory."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rcep.errors import InputError
from rcep.trig.grid import MAX_POINTS

if sys.platform != "win32":
    import resource

_BYTES_PER_VALUE = 56  # a complex transform, its work space, and a few real arrays
_ALWAYS_FITS = 2**20  # values
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@contextmanager
def room_for(shape: tuple[int, ...], what: str) -> Iterator[None]:
    """Guard work on arrays of this shape: refuse it at once, or else when the memory runs out."""
    values = math.prod(shape)
    if values > MAX_POINTS:
        raise InputError(
            f"{what} has {values:,} values, and the limit is {MAX_POINTS:,}: ask for fewer."
        )
    needed = _BYTES_PER_VALUE * values
    refusal = InputError(
        f"{what} has {values:,} values and needs about {needed / 1e9:.2g} GB, which is more "
        "memory than this process can have: ask for fewer."
    )
    if values > _ALWAYS_FITS and needed > _allowed():
        raise refusal
    try:
        yield
    except MemoryError:
        raise refusal from None


def _allowed() -> float:
    """Return the least limit, in bytes, of the machine, the container and the process."""
    limits = []
    if sys.platform != "win32":
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min((limit for limit in limits if limit > 0), default=math.inf)
