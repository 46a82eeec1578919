"""Telling the data of a table from the titles, settings, names, units and notes around it."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from rcep.errors import InputError
from rcep.io.cells import Kind, kind
from rcep.io.choices import Choices
from rcep.io.sheet import Row, Sheet, spread

SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average)\b", re.IGNORECASE)
_MISTYPED = re.compile(r"[-+]?([<>≤≥~]? ?[\d.,]+\S*|inf(inity)?)|#[A-Z/0]+[!?]", re.IGNORECASE)
_HEADER_ROWS = 3  # the most rows of names and units

Span = tuple[int, int]


class Layout:
    """Where the data are in a sheet, and what their columns are called.

    Attributes
    ----------
    rows : list of Row
        The data.
    kinds : list of str
        What each column mostly holds.
    numeric : list of int
        The columns of numbers.
    names : list of list of str
        The words above each column, its name first.
    notes : list of str
        What was assumed or left out, in words for the user.
    """

    def __init__(self, sheet: Sheet, choices: Choices) -> None:
        self._separator, self._gaps = sheet.separator, choices.na_values
        self.notes: list[str] = []
        rows = [row for row in sheet.rows if row.cells and row.line >= (choices.header_line or 0)]
        if choices.header_line and (not rows or rows[0].line != choices.header_line):
            raise InputError(f"Line {choices.header_line} is empty: check --header-line.")
        given = [rows.pop(0)] if choices.header_line else []
        self._comments = [row for row in rows if row.comment]
        rows = [row for row in rows if not row.comment]
        sample = spread(rows)
        self.kinds = _column_kinds([list(map(self._kind, row.cells)) for row in sample])
        self.numeric = [j for j, found in enumerate(self.kinds) if found == "number"]
        if not self.numeric:
            raise InputError(
                "No column holds numbers: give a table with one sample on each row, and units "
                "in the header only."
            )
        if len(rows) == 1 and len(self.numeric) == len(rows[0].cells) and not given:
            rows = sample = [Row(rows[0].line, [cell]) for cell in rows[0].cells]  # on one line
            self.kinds, self.numeric = ["number"], [0]
        self._valued = [j for j, found in enumerate(self.kinds) if found in ("number", "date")]
        widths = Counter(len(row.cells) for row in sample if self._is_data(row))
        self._usual = max(widths, key=lambda n: (widths[n], n), default=len(self.kinds))

        start, headers = self._find_start(rows, given, choices.header_line is None)
        repeated = [row.cells for row, _ in headers]
        self.rows = self._without_footer([r for r in rows[start:] if r.cells not in repeated])
        if len(self.kinds) == 1:  # below names may come units, but above a single one only a title
            headers.reverse()
        width = max([len(self.kinds), *(len(names) for _, names in headers)])
        self.names = [
            [names[j] for _, names in headers if j < len(names) and names[j]] for j in range(width)
        ]
        self._check_widths(width, self.rows[:-1] if choices.across else self.rows)

    def _kind(self, cell: object) -> Kind:
        return kind(cell, self._gaps)

    def _is_data(self, row: Row) -> bool:
        """Return whether a row is like the others, with no label where they have none."""
        kinds = [self._kind(row.cell(j)) for j in range(len(self.kinds))]
        return (
            any(kinds[j] == self.kinds[j] for j in self._valued)
            and all(kinds[j] in (self.kinds[j], "gap", "empty") for j in self._valued)
            and not any(kinds[j] != self.kinds[j] == "empty" for j in range(self._valued[0]))
        )

    def _is_rule(self, row: Row) -> bool:
        """Return whether a row only draws a line. Stars in every column are gaps instead."""
        marks = "-—=_+: " + "*" * (len(row.cells) < self._usual)
        return not "".join(map(str, row.cells)).strip(marks)

    def _holds_values(self, row: Row) -> bool:
        """Return whether a row may be data with a gap or a typing error."""
        cells = [row.cell(j) for j in self._valued]
        kinds = list(map(self._kind, cells))
        if self._is_rule(row):
            return False
        if kinds[0] in ("number", "date") or ("gap" in kinds and "text" not in kinds):
            return True
        if len(kinds) > 1 and set(kinds) == {"text"}:
            return False  # names or units, though they may start with a digit
        return any(
            k == "text" and _MISTYPED.fullmatch(c) for k, c in zip(kinds, cells, strict=True)
        )

    def _is_setting(self, row: Row) -> bool:
        """Return whether a row with a number has another shape than the data."""
        words = [row.cell(j) for j, found in enumerate(self.kinds) if found != "text"]
        return row.width < self._usual or any(
            self._kind(word) == "text" and not _MISTYPED.fullmatch(word) for word in words
        )

    def _find_start(
        self, rows: list[Row], given: list[Row], guess: bool
    ) -> tuple[int, list[tuple[Row, list[str]]]]:
        """Return the index of the first row of data, and the rows that name its columns."""
        if guess and self._counts_columns(rows):
            return 1, [(rows[0], list(map(str, rows[0].cells)))]
        full = (i for i, r in enumerate(rows) if len(r.cells) >= self._usual and self._is_data(r))
        start = first = next(full, 0)
        data = rows[first : first + 50]
        while start and self._holds_values(rows[start - 1]):
            start -= 1
        comments = [row for row in self._comments if row.line < rows[start].line]
        above = [row for row in rows[:start] if not self._is_rule(row)]

        headers = [(row, self._names(row, data, sure=True)) for row in given]
        for row in sorted(above + comments, key=lambda row: -row.line)[: _HEADER_ROWS * guess]:
            valued = any(self._kind(row.cell(j)) == "number" for j in self.numeric)
            if not row.comment and (self._holds_values(row) or (valued and headers)):
                break
            if headers and headers[0][1][0] and row.width == self._usual - 1:
                break  # a title, since the names below it need no shift
            names = self._names(row, data)
            if names and (not headers or row.comment == headers[0][0].comment):
                headers.insert(0, (row, names))
            elif headers or not (row.comment or (self._separator != " " and row.cells[0] == "")):
                break  # but a comment, or units for only some columns, may stand below the names
        while not headers and start < first and self._is_setting(rows[start]):
            start += 1
        self._note_top(rows, start, first, [row for row, _ in headers], guess)
        return start, headers

    def _note_top(
        self, rows: list[Row], start: int, first: int, headers: list[Row], guess: bool
    ) -> None:
        """Say what was made of each row above the data that might have been a sample."""
        named = [row.line for row in headers]
        left = [row for row in rows[:start] if row.line not in named]
        doubtful = [
            row.line
            for row in left
            if row.line > min(named, default=0) or "number" in map(self._kind, row.cells)
        ]
        if doubtful:
            lines = (
                f"lines {left[0].line} to {left[-1].line}" if left[1:] else f"line {doubtful[0]}"
            )
            self.notes.append(f"The data start at line {rows[start].line}, not in {lines}.")
        if start < first and self._is_setting(rows[start]):
            self.notes.append(f"Line {rows[start].line} is unlike the next, but is taken as data.")
        if guess and headers and (headers[1:] or len(self.kinds) == 1):
            last = headers[-1]
            if not last.comment:
                shown = " ".join(map(str, last.cells)).strip()[:40]
                self.notes.append(f"Line {last.line} ({shown!r}) is taken as a heading.")

    def _counts_columns(self, rows: list[Row]) -> bool:
        """Return whether the first row is 0, 1, 2, ..., as pandas names columns, or years."""
        first = list(map(str, rows[0].cells))
        counting = list(map(str, range(len(first))))
        if len(first) > 1 and first == ["", *counting[:-1]]:
            return True
        years = [int(cell) for cell in first if re.fullmatch(r"(1[6-9]|20)\d\d", cell)]
        yearly = len(years) >= max(3, len(self.numeric)) and set(np.diff(years)) == {1}
        if not (first == counting or yearly) or not _has_fractions(spread(rows[1:])):
            return False
        self.notes.append(
            f"Line {rows[0].line} counts the columns, and is taken as a header."
            if len(first) > 2
            else f"Line {rows[0].line} is taken as data. If it only numbers the columns, as "
            f"pandas does, pass --header-line {rows[0].line}."  # a signal may also start so
        )
        return len(first) > 2

    def _names(self, row: Row, data: list[Row], sure: bool = False) -> list[str]:
        """Return the name that `row` gives each column, or nothing if it does not line up."""
        names = list(map(str, row.cells))
        free = row.comment or self._separator == " "
        if not sure and free and re.search(r"=|:(\s|$)", re.sub('".*?"', "", row.text)):
            return []  # a setting
        if self._separator == " ":
            names = _without_punctuation(names)
        spans = _column_spans(data) if self._separator == " " else []
        over_first = bool(spans) and "  " in row.text.strip() and row.text[: spans[0][1]].strip()
        if row.width == self._usual - 1 and not over_first and self._has_row_names(row, data):
            names.insert(0, "")
        if self._separator == " ":
            if len(names) == self._usual and not _misplaced(row.text, spans, bool(names[0])):
                return names
            return _names_by_position(row.text, spans)
        columns = sum(found != "empty" for found in self.kinds)
        lacking = columns - sum(map(bool, names))
        reaches = max(row.width, len(names)) > self.numeric[-1]
        return names if sure or (reaches and lacking <= (len(names) > 1)) else []

    def _has_row_names(self, header: Row, data: list[Row]) -> bool:
        """Return whether the first column holds labels, over which R writes no name."""
        if header.text.startswith('"') and data[0].text.startswith('"'):
            return True
        counts = all(row.cell(0) == str(n) for n, row in enumerate(data, 1))
        labels = self.kinds[0] in ("text", "date") or (counts and not header.comment)
        return labels and self._separator in (" ", "\t")

    def _without_footer(self, rows: list[Row]) -> list[Row]:
        def is_footer(row: Row) -> bool:
            if any(isinstance(cell, str) and SUMMARY.match(cell) for cell in row.cells):
                return "text" not in self.kinds or not self._is_data(row) or not first_is_summary
            cell = row.cell(self._valued[0])
            if cell == "":
                return all(self._kind(cell) in ("text", "empty") for cell in row.cells)
            if len(row.cells) == 1 < self._usual - 1 and re.fullmatch(r"-99[9.0]*", str(cell)):
                return True  # the code of the gaps, which some tables state below them
            return self._kind(cell) == "text" and not _MISTYPED.fullmatch(cell)

        first_is_summary = bool(rows) and any(SUMMARY.match(str(cell)) for cell in rows[0].cells)
        end = len(rows)
        while end and is_footer(rows[end - 1]):
            end -= 1
        if not end:
            raise InputError("The table has no rows of data: give one sample on each row.")
        if end < len(rows):
            self.notes.append(f"Leaving out the notes or totals from line {rows[end].line} on.")
        return rows[:end]

    def _check_widths(self, width: int, full: list[Row]) -> None:
        """Refuse a row whose cells may have slid into the wrong columns."""
        long = (r for r in self.rows if len(r.cells) > width and kind(r.cells[width]) == "number")
        short = (r for r in full if self._separator == " " and len(r.cells) < width > 2)
        if row := next(long, None) or next(short, None):
            last = row is self.rows[-1] and len(row.cells) < width
            raise InputError(
                f"Line {row.line} has {len(row.cells)} cells where the table has {width}: "
                + "pass --across if one series runs row by row. Otherwise " * last
                + "quote numbers that hold the separator, and write NaN in gaps."
            )


def _column_kinds(seen: list[list[Kind]]) -> list[Kind]:
    """Return what each column mostly holds, among the rows that have a number."""
    seen = [kinds for kinds in seen if "number" in kinds]
    worded = [i for i, kinds in enumerate(seen) if "text" in kinds]
    if worded and worded[-1] < len(seen) - 3:  # settings, which may outnumber the rows of data
        seen = seen[worded[-1] + 1 :] if worded[0] == 0 else seen
    widths = Counter(map(len, seen))
    width = max((n for n, count in widths.items() if 20 * count >= len(seen)), default=0)
    result: list[Kind] = []
    for j in range(width):
        counts = Counter(kinds[j] for kinds in seen if j < len(kinds))
        choices: tuple[Kind, ...] = ("number", "date", "text")
        usual = max(choices, key=counts.__getitem__)
        result.append(usual if counts[usual] else "empty")
    return result


def _has_fractions(rows: list[Row]) -> bool:
    """Return whether some column mostly holds fractions, among which a whole number stands out."""
    cells = (enumerate(map(str, row.cells)) for row in rows)
    counts = Counter(j for row in cells for j, cell in row if "." in cell or "," in cell)
    return 2 * max(counts.values(), default=0) > len(rows)


def _without_punctuation(words: list[str]) -> list[str]:
    """Drop the commas between names, and join a unit in brackets to the name before it."""
    names: list[str] = []
    for word in (word.removesuffix(",") for word in words):
        if names and word.startswith(("(", "[")) and not words[0].startswith(("(", "[")):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _column_spans(data: list[Row]) -> list[Span]:
    """Return the characters that each column covers, or nothing if the rows are not aligned."""
    words = [[word.span() for word in re.finditer(r"\S+", row.text)] for row in data]
    columns = zip(*(spans for spans in words if len(spans) == len(words[0])), strict=True)
    spans = [(min(a for a, _ in column), max(b for _, b in column)) for column in columns]
    return spans if all(a[1] < b[0] for a, b in pairwise(spans)) else []


def _below(words: re.Match[str], spans: list[Span]) -> list[int]:
    return [
        j for j, (start, end) in enumerate(spans) if start < words.end() and words.start() < end
    ]


def _misplaced(text: str, spans: list[Span], names_first: bool) -> bool:
    """Return whether words that are as many as the columns are set over other columns."""
    if len(spans) < 2:
        return False
    if names_first and 2 * (len(text) - len(text.lstrip())) > max(spans[0][1] + spans[1][0], 4):
        return True
    placed = "  " in text.strip()
    phrases = re.finditer(r"\S+( \S+)+", text)
    return placed and any(len(_below(phrase, spans)) == 1 for phrase in phrases)


def _names_by_position(text: str, spans: list[Span]) -> list[str]:
    """Name each column after the words that stand over it, and over no other."""
    names = [""] * len(spans)
    phrases = list(re.finditer(r"\S+( \S+)*", text))
    for phrase in phrases:
        if len(below := _below(phrase, spans)) == 1:
            names[below[0]] = f"{names[below[0]]} {phrase[0]}".strip()
    return names if sum(map(bool, names)) > 1 else []
