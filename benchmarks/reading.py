"""Time and memory of the command on a long text table, and on a tiny file of a huge image.

Usage: python -m benchmarks.reading [ROWS]

Each figure is that of a whole process, the least of two runs. `rcep fit --order 1` also starts
up and fits, so it is run on the same samples in a .npy file too: the difference is its reading.
The script needs a system with os.wait4, such as Linux.
"""

import lzma
import os
import struct
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

from benchmarks.text import number, table

TABLES = [  # a title, the header, a row, and the arguments of loadtxt
    ("one column, 19 digits", "", "{1:.18e}\n", ""),
    ("one column, 6 decimals", "", "{1:.6f}\n", ""),
    ("index and value, with names", "n,y\n", "{0},{1:.6f}\n", "delimiter=',', skiprows=1"),
]
VALUES = np.random.default_rng(0).standard_normal(10**5)
SIDE = 5792


def measure(*arguments):
    """Return the seconds and the peak gigabytes of a Python process."""
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], cwd=sys.path[0], **quiet
    ) as process:
        errors = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed: {errors.decode()}")
    return time.perf_counter() - began, usage.ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e9 / 1024
    )


def least(*arguments):
    return min(measure(*arguments) for _ in range(2))


def write_table(path, header, row, count):
    values = VALUES.tolist()
    with open(path, "w") as file:
        file.write(header)
        text = ""
        for start in range(0, count, len(values)):
            if "{0}" in row or not text:
                text = "".join(map(row.format, range(start, count), values))
            file.write(text)


def write_image(path):
    """Write a grey picture in three planes of one coefficient, as docs/images.md specifies."""
    data = struct.pack("<4s3B4H2d", b"RCEP", 1, 3, 8, *[SIDE] * 4, 1, 0)
    data += b"".join(struct.pack("<2H4f", 1, 1, offset, 1, 0, 1) for offset in (0.5, 0, 0))
    coder = {"id": lzma.FILTER_LZMA1, "lc": 0, "lp": 0, "pb": 0, "dict_size": 4096}
    data += lzma.compress(bytes(6), lzma.FORMAT_RAW, filters=[coder])
    path.write_bytes(data + struct.pack("<I", zlib.crc32(data)))


def main(count=10**7):
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        samples = Path(folder, "samples.npy")
        with open(samples, "wb") as file:  # in pieces, since a child starts with our peak memory
            header = {"descr": "<f8", "fortran_order": False, "shape": (count,)}
            np.lib.format.write_array_header_1_0(file, header)
            for start in range(0, count, len(VALUES)):
                VALUES[: count - start].tofile(file)
        rest = least("-m", "rcep", "fit", samples, "--order", 1)
        for title, header, row, options in TABLES:
            write_table(path, header, row, count)
            base = least("-c", f"import numpy; numpy.loadtxt({str(path)!r}, {options})")
            ours = least("-m", "rcep", "fit", path, "--order", 1)
            ratios = (ours[0] - rest[0]) / base[0], ours[0] / base[0]
            rows.append([f"{count:,} rows: {title}", *map(number, (*base, *ours, *ratios))])
        rows.append(["the same samples as .npy", "", "", *map(number, rest), "", ""])
        write_image(path)
        ours = measure("-m", "rcep", "decompress", path, Path(folder, "image.png"))
        title = f"decompress {SIDE}² in colour from {path.stat().st_size} bytes"
        rows.append([title, "", "", *map(number, ours), "", ""])
    headings = [
        "loadtxt s",
        "loadtxt GB",
        "rcep s",
        "rcep GB",
        "reading / loadtxt",
        "all / loadtxt",
    ]
    print(table(["case", *headings], rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
