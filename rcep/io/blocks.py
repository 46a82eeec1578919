"""Reading the bulk of a long text table at NumPy's speed.

The file is cut into chunks of whole lines. A chunk that holds nothing but plain numbers becomes
an array, and only its first line stays in the text. So the header, the footer and any odd line
reach the careful reader, with a sample of the lines between them.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from rcep.errors import InputError
from rcep.estimation.samples import check_count
from rcep.io.cells import kind
from rcep.io.sheet import Sheet
from rcep.trig.arrays import Array

_CHUNK, _LINES = 2**17, 100  # a chunk has about so many bytes, but at least about so many lines
_STORE = 2**22  # numbers in one allocation: the system gets only large ones back afterwards
_PLAIN = b"0123456789+-.eENan,; \t\r\n"


def take_blocks(path: Path, max_bytes: int) -> tuple[bytearray, dict[int, Array]]:
    """Return the text that is left, and the arrays by the line of that text which they follow."""
    rest, blocks = bytearray(), dict[int, Array]()
    lines = count = size = 0
    free = np.empty(0)
    with open(path, "rb") as file:
        while chunk := file.read(size or _CHUNK) + file.readline(max_bytes):
            first = chunk[: chunk.find(b"\n") + 1]
            if size and (block := _numbers(chunk, first)) is not None:
                check_count(count := count + block.size)
                if free.size < block.size:
                    free = np.empty(max(_STORE, block.size))
                stored, free = np.split(free, [block.size])
                stored[:] = block.ravel()
                chunk, blocks[lines + 1] = first, stored.reshape(block.shape)
            size = min(max(_CHUNK, _LINES * len(first)), 2**24)
            lines += chunk.count(b"\n") + chunk.count(b"\r") - chunk.count(b"\r\n")
            rest += chunk
            if len(rest) > max_bytes:
                raise InputError(
                    f"{path} has more than the limit of {max_bytes:,} bytes that are not plain "
                    "numbers: use a part, or save only the samples."
                )
    return rest, blocks


def restore_blocks(sheet: Sheet, blocks: dict[int, Array]) -> bool:
    """Put the arrays back among the rows. Return False if NumPy has read them another way."""
    skipped = 0
    for row in sheet.rows:
        block = blocks.get(row.line)
        row.line += skipped
        if block is not None:
            if len(row.cells) != block.shape[1]:
                return False
            sheet.blocks[row.line] = block
            skipped += len(block)
        if any("," in cell and kind(cell) == "number" for cell in row.cells):
            return False
    return len(sheet.blocks) == len(blocks)


def _numbers(chunk: bytes, first: bytes) -> Array | None:
    """Return the numbers below the `first` line of a chunk, if all its lines are alike."""
    if not first or chunk.translate(None, _PLAIN):
        return None
    if ending := re.search(rb"[,;\t]\r?\n", first):  # some programs end each cell with a separator
        chunk = chunk.replace(ending[0], b"\n")
    lines = chunk.decode().split("\n")
    if not lines[-1]:
        lines.pop()
    separator = next((mark for mark in ";,\t" if mark in lines[0]), None)
    if not lines[0].strip():
        return None
    try:
        block = np.loadtxt(lines, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return block[1:] if len(block) == len(lines) else None
