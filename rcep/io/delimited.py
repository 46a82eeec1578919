"""Splitting text into rows of cells, whatever separates them."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from rcep.errors import InputError
from rcep.io.blocks import restore_blocks, take_blocks
from rcep.io.cells import clean, kind
from rcep.io.choices import Choices
from rcep.io.sheet import MAX_CELLS, Row, Sheet, too_many_cells
from rcep.io.text import decode_text, read_text

MAX_TEXT_BYTES = 2**28

_TOP = 50  # lines
_SPACE, _NOTHING = " ", "\0"
_COMMENT = re.compile(r"\s*(?!#([A-Z/0]+[!?]|N/A)|[#%][,;\t])(#|%|//)[#%/]*")


def read_sheet(path: Path, choices: Choices) -> Sheet:
    """Return the rows of a text file. The bulk of a long, plain table is left to NumPy."""
    if choices.decimal != "," and path.is_file():
        rest, blocks = take_blocks(path, MAX_TEXT_BYTES)
        sheet = split_rows(decode_text(bytes(rest), path, choices.encoding), choices)
        if not blocks or restore_blocks(sheet, blocks):
            return sheet
    return split_rows(read_text(path, MAX_TEXT_BYTES, choices.encoding), choices)


def split_rows(text: str, choices: Choices) -> Sheet:
    """Return the numbered rows of `text`."""
    if text.count("\n") > MAX_CELLS:
        raise too_many_cells()
    if listed := re.fullmatch(r"\s*\[([^][]*)\]\s*", text):  # a list, as programs print it
        text = " ".join(listed[1].split())
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    skipped = min(len(lines), max(bool(declared), (choices.header_line or 0) - 1))
    lines[:skipped] = [""] * skipped
    comments = _drop_comments(lines, choices.header_line)
    separator = declared[1] if declared else _separator(lines, choices.decimal, comments)
    for line, text in comments.items():
        lines[line - 1] = text
    spaced = (line.replace("\t", " ").strip() for line in lines)

    rows, count = [], 0
    source = spaced if separator == _SPACE else lines
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        if (count := count + len(cells)) > MAX_CELLS:
            raise too_many_cells()
        line, written = reader.line_num, lines[reader.line_num - 1]
        if written == '""':  # as pandas writes a gap in a single column
            cells = ["NaN"]
        rows.append(Row(line, [clean(cell) for cell in cells], written, line in comments))
    return Sheet(rows, separator)


def _drop_comments(lines: list[str], header_line: int | None) -> dict[int, str]:
    """Blank the comments, and return by line those near the top, which may name the columns.

    They lose their mark and keep their alignment.
    """
    kept, others = {}, 0
    for index, line in enumerate(lines):
        if mark := _COMMENT.match(line):
            lines[index], text = "", " " * mark.end() + line[mark.end() :]
            worded = any(map(str.isalpha, text)) and not text.count('"') % 2
            if index + 1 == header_line or (others < _TOP and worded):
                kept[index + 1] = text
        elif line:
            others += 1
    return kept


def _is_data(line: str) -> bool:
    words = [clean(word).strip('"') for word in re.split(r"[\s,;|]+", line)]
    kinds = Counter(map(kind, words))
    return kinds["number"] + kinds["date"] > 0 and not kinds["text"]


def _split(lines: Iterable[str], separator: str) -> list[list[str]]:
    return [
        [
            clean(cell)
            for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
        for line in lines
    ]


def _separator(lines: list[str], decimal: str | None, comments: dict[int, str]) -> str:
    filled = [line for line in lines if line.strip()]
    spread = filled[:: len(filled) // 400 + 1]
    sample = [line for line in spread if any(map(str.isdigit, line))]
    if len(data := list(filter(_is_data, sample))) > 2 and _is_data(sample[-1]):
        sample = sample[sample.index(data[0]) :]  # the text above may be longer than the table

    def divides(separator: str) -> bool:
        return 2 * sum(len(row) > 1 for row in _split(sample, separator)) > len(sample)

    for separator in ";|":
        if divides(separator):
            return separator
    tabbed = [line for line in sample if "\t" in line.strip(" ") and ",\t" not in line]
    if 2 * len(tabbed) > len(sample):
        # An editor may align columns with a mixture of tabs and spaces.
        spaced = any(re.search(r"[\d.]  +[-+]?[\d.]", line) for line in tabbed[1:])
        even = len({len(line.split()) for line in tabbed[1:]}) == 1
        return _SPACE if spaced and even else "\t"
    if divides(","):
        first = next((n for n, line in enumerate(lines) if _is_data(line)), 0)
        header = [comments[first]] if first in comments and lines[first] == filled[0] else []
        if _comma_separates(header + filled, sample, decimal):
            return ","
    # A space may also group the thousands of a single column, in some of its rows.
    numbers = [clean(line) for line in sample if kind(clean(line)) == "number"]
    single = 2 * len(numbers) > len(sample) and any(" " not in line for line in numbers)
    return _SPACE if divides(_SPACE) and not single else _NOTHING


def _comma_separates(filled: list[str], sample: list[str], decimal: str | None) -> bool:
    """Tell commas between cells from commas inside numbers, as in the line ``12,5``."""
    inside = [
        line
        for line in sample
        if '"' not in line
        and all(
            kind(word) != "text"
            and not word.endswith(",")
            and not word.startswith(",")
            and (kind(word) != "date" or "," not in word)
            for word in clean(line).split()
        )
    ]
    if len(inside) < sum(map(_is_data, sample)) or 2 * len(inside) <= len(sample):
        return True
    rows = _split(inside, ",")
    if decimal == ",":
        return False
    first = next(index for index, line in enumerate(filled) if _is_data(line))
    header = _split(filled[first - 1 : first], ",")[0] if first else []
    width = max(map(len, rows))
    if len(header) >= width and not any(" " in cell for row in rows for cell in row):
        return True
    if any(len(row) != width or " " in "".join(row) for row in rows):
        return False
    leading = [row[0] for row in _split(filled[first : first + 20], ",")]
    counts = leading[0].isdigit() and leading == [
        str(int(leading[0]) + step) for step in range(len(leading))
    ]
    if header and not counts:
        return False
    if counts or decimal == ".":
        return True
    raise InputError(
        f"The line {inside[0].strip()!r} may be one number or several columns: pass "
        "--decimal comma if the comma is a decimal mark, or --decimal point if it separates."
    )
