"""Reading a binary MATLAB file in a process of its own.

SciPy trusts the sizes and types that the file states, so one flipped bit can crash the interpreter.
The other process runs this file as a script, which therefore imports nothing of rcep.
"""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_MEMORY = 6 * 2**30  # a struct does not state the size of its fields before they are read
_OTHERS = ("cell", "object", "sparse", "function", "opaque", "unknown")


class Variables(NamedTuple):
    """What a file holds.

    `sizes` has the arrays that could be meant, and `others` the variables that hold no array of
    samples. `array` is there only if a single one could be meant, and it is within the limit.
    """

    sizes: dict[str, int]
    others: list[str]
    array: NDArray | None


def read_variables(path: Path, wanted: str | None, limit: int) -> Variables:
    """Return the variables of a file, and the array `wanted`, which may be a field as in a.b."""
    request = json.dumps([os.fspath(path), wanted, limit])
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile() as reply:
        command = [sys.executable, "-P", __file__, request]
        done = subprocess.run(command, stdout=reply, stderr=subprocess.PIPE, env=environment)
        if done.returncode:
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ValueError(last if done.returncode == 1 else "it crashes SciPy's reader")
        reply.seek(0)
        sizes, others, loaded = json.loads(reply.readline())
        return Variables(sizes, others, np.lib.format.read_array(reply) if loaded else None)


def _fields(name: str, value: object) -> Iterator[tuple[str, NDArray]]:
    """Yield the arrays of numbers in a value, under the names that MATLAB gives them."""
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "biufc" and value.size > 1:
        yield name, value
    for field in value.dtype.names or ():
        items = list(value[field].ravel(order="F"))
        if all(np.shape(item) == (1, 1) and item.dtype.kind in "biufc" for item in items):
            yield from _fields(f"{name}.{field}", np.array([item[0, 0] for item in items]))
        for n, item in enumerate(items, 1):
            yield from _fields(f"{name}({n}).{field}" if items[1:] else f"{name}.{field}", item)


def _answer(path: str, wanted: str | None, limit: int) -> None:
    from scipy.io import loadmat, whosmat

    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    warnings.filterwarnings("error", "Unreadable variable")
    listed = whosmat(path, appendmat=False)
    plain = {n: math.prod(shape) for n, shape, k in listed if k not in (*_OTHERS, "struct", "char")}
    sizes = {name: size for name, size in plain.items() if size > 1 and name[:2] != "__"}
    arrays: dict[str, NDArray] = {}
    others = [name for name, _, kind in listed if kind in _OTHERS]
    for name in (name for name, _, kind in listed if kind == "struct" and wanted not in sizes):
        found = dict(_fields(name, loadmat(path, variable_names=[name], appendmat=False)[name]))
        arrays |= found
        others += [] if found else [name]
    sizes |= {name: array.size for name, array in arrays.items()}
    within = (f"{wanted}.", f"{wanted}(")
    sizes = {n: size for n, size in sizes.items() if n == wanted or n.startswith(within)} or sizes
    loaded = len(sizes) == 1 and sum(sizes.values()) <= limit
    output = sys.stdout.buffer
    output.write(json.dumps([sizes, others, loaded]).encode() + b"\n")
    if loaded:
        (name,) = sizes
        if name not in arrays:
            arrays = loadmat(path, variable_names=[name], appendmat=False)
        output.flush()
        np.lib.format.write_array(output, arrays[name], allow_pickle=False)


if __name__ == "__main__":
    _answer(*json.loads(sys.argv[1]))
