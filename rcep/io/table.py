"""Picking the wanted columns of a table, and reading their numbers."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rcep.errors import InputError
from rcep.io.cells import UNCALCULATED, kind, number, plain_numbers
from rcep.io.choices import Choices, choose_columns, listing
from rcep.io.layout import SUMMARY, Layout
from rcep.io.sheet import Sheet, spread
from rcep.trig.arrays import Array

_YEARLY = re.compile(r"ann(ual)?\b|j-d$", re.IGNORECASE)
_STAMP = re.compile(r"(1[6-9]|20)\d\d(\d\d){1,5}")  # from YYYYMM to YYYYMMDDhhmmss


class Table:
    """The samples in a sheet.

    Attributes
    ----------
    notes : list of str
        What was assumed or left out, in words for the user.
    """

    def __init__(self, sheet: Sheet, choices: Choices) -> None:
        layout = Layout(sheet, choices)
        self._separator, self._choices = sheet.separator, choices
        self._rows, self._kinds, self._numeric = layout.rows, layout.kinds, layout.numeric
        self._names, self.notes = layout.names, layout.notes
        self._lines = np.array([row.line for row in self._rows])
        self._blocks = {
            i: sheet.blocks[row.line]
            for i, row in enumerate(self._rows, 1)
            if row.line in sheet.blocks
        }
        self._parsed: dict[int, Array] = {}
        self._indices: set[int] = set()  # the columns known to be one

    def samples(self) -> tuple[Array, list[str]]:
        """Return the samples as the choices arrange them, and the names of their columns."""
        choices = self._choices
        chosen = self._named_columns() if choices.column is not None else self._evident_columns()
        names = [next(iter(self._names[j]), "") for j in chosen]
        if choices.column in self._names[chosen[0]]:
            names = [choices.column]
        if not choices.field:
            self._check_spacing(chosen)
        if not choices.several:
            return self._values(chosen[0]), names
        samples = np.column_stack([self._values(j) for j in chosen])
        if choices.across:  # the last row need not be full
            filled = [n for n, j in enumerate(chosen, 1) if self._rows[-1].cell(j) != ""]
            samples = samples.ravel()[: samples.size - len(chosen) + max(filled, default=0)]
        return samples, names

    def _listing(self, columns: Sequence[int]) -> str:
        return listing(self._names, columns)

    def _named_columns(self) -> list[int]:
        try:
            return choose_columns(self._names, self._choices)
        except InputError as error:
            if "no column" not in str(error) or all(self._names):
                raise
            raise InputError(
                f"{error} Words above the table count as names only if they line up with its "
                "columns, or if --header-line gives their line."
            ) from None

    def _evident_columns(self) -> list[int]:
        """Return the columns that hold samples, if the table leaves no doubt."""
        if self._choices.field or self._choices.across:
            return self._without_index()
        if len(self._rows) <= 2 and len(self._numeric) > 8:
            raise InputError("The samples seem to run along a row: pass --across.")
        columns = self._data_columns()
        if columns[1:] and not self._choices.channels:
            raise InputError(
                f"Several columns hold numbers: {self._listing(columns)}. Choose one with "
                "--column. Or pass --across if one series runs row by row, --channels to fit "
                "them together, or --field if they are a 2-D field."
            )
        if len(self._kinds) > len(columns):
            self.notes.append(f"Using column{'s' * (len(columns) > 1)} {self._listing(columns)}.")
        return columns

    def _without_index(self) -> list[int]:
        first, *others = columns = self._numeric
        indexed = len(self._rows) > 2 and self._is_index(first, evenly=self._choices.across)
        if self._choices.across and not indexed and self._names[first] and others:
            indexed = self._names[first][0].casefold() in ("year", "yr", "yyyy")
        if indexed and (others or self._choices.field):
            self.notes.append(f"Column {self._listing([first])} is taken as an index.")
            columns = others
        if not columns:
            raise InputError("The table has only one column of numbers: leave out --field.")
        if self._choices.across:
            named = ((j, name) for j in columns for name in self._names[j])
            if totals := [j for j, name in named if SUMMARY.match(name) or _YEARLY.match(name)]:
                raise InputError(
                    f"Column {self._listing(totals[:1])} seems to sum up its row: give --column "
                    "the range of the samples, such as Jan:Dec or 2:13."
                )
            self.notes.append(f"Reading across columns {self._listing(columns)}.")
        return columns

    def _data_columns(self) -> list[int]:
        if max(sum(found != "empty" for found in self._kinds), sum(map(bool, self._names))) == 1:
            return self._numeric
        self._indices = set(filter(self._is_index, self._numeric))
        columns = [j for j in self._numeric if j not in self._indices]
        if not columns:
            raise InputError(
                f"The only numbers are in column {self._listing(self._numeric)}, which looks like "
                "an index: choose it with --column, or write the samples as bare numbers, with "
                "units in the header only."
            )
        return [j for j in columns if self._varies(j)] or columns

    def _varies(self, j: int) -> bool:
        if any(row.cell(j) != self._rows[0].cell(j) for row in self._rows):
            return True
        return bool(self._blocks) and np.ptp(self._values(j)) != 0

    def _times(self, j: int, whole: bool = True) -> Array:
        """Return a column that only has to show its order and spacing, with NaN if unknown."""
        cells = [row.cell(j) for row in self._rows]
        if self._kinds[j] == "date":
            try:
                dates = [datetime.datetime.fromisoformat(str(cell)) for cell in cells]
                return np.array([(date - dates[0]).total_seconds() for date in dates])
            except (TypeError, ValueError):
                return np.full(len(cells), np.nan)
        try:
            values = (self._values(j) if whole else self._parse(j)).real
        except InputError:
            return np.array([number(cell, ".") for cell in cells], complex).real
        return _seconds(values, len(str(cells[0]))) if _STAMP.fullmatch(str(cells[0])) else values

    def _is_index(self, j: int, evenly: bool = False) -> bool:
        """Return whether a column counts in even steps, or is the first and always rises."""
        for whole in (False, True) if self._blocks else (True,):  # the rows alone may settle it
            values = self._times(j, whole)
            steps = np.diff(values[np.isfinite(values)] if np.isnan(values).any() else values)
            if len(steps) < 2 or not (steps.min() > 0 or steps.max() < 0):
                return False
        leads = not evenly and all(found == "empty" for found in self._kinds[:j])
        return leads or bool(np.ptp(steps) <= 0.01 * max(steps.max(), -steps.min()))

    def _check_spacing(self, chosen: list[int]) -> None:
        j = next(j for j, found in enumerate(self._kinds) if found in ("number", "date"))
        count = len(self._rows) + sum(map(len, self._blocks.values()))
        if j in chosen:
            if len(self._kinds) == 1 and np.ptp(self._lines) >= count:
                self.notes.append("Skipping blank rows. If they are gaps, write NaN in them.")
        elif count > 1 and (self._kinds[j] == "date" or j in self._indices or self._is_index(j)):
            steps = np.diff(self._times(j))
            usual = np.median(steps[:: len(steps) // 10**5 + 1])
            uneven = (steps > usual + abs(usual) / 2) | (steps < usual - abs(usual) / 2)
            if uneven.any():
                runs = {
                    i: self._lines[i - 1] + 1 + np.arange(len(b)) for i, b in self._blocks.items()
                }
                line = _merged(self._lines, runs)[uneven.argmax() + 1]
                self.notes.append(
                    f"Column {self._listing([j])} steps unevenly, first at line {line}. The rows "
                    "are taken as evenly spaced: add rows with NaN where samples are missing."
                )

    def _values(self, j: int) -> Array:
        runs = {
            i: block[:, j] if j < block.shape[1] else np.full(len(block), np.nan)
            for i, block in self._blocks.items()
        }
        return _merged(self._parse(j), runs)

    def _parse(self, j: int) -> Array:
        """Return the numbers in the rows, without those in the blocks."""
        if j in self._parsed:
            return self._parsed[j]
        cells = [row.cell(j) for row in self._rows]
        mark = self._choices.decimal or self._decimal_mark(j, cells)
        if mark != "." or (values := plain_numbers(cells)) is None:
            found = [number(cell, mark) for cell in cells]
            for i in (i for i, value in enumerate(found) if value is None):
                self._check_gap(i, j)
                found[i] = np.nan
            values = np.array(found)
        return self._parsed.setdefault(j, values)

    def _check_gap(self, i: int, j: int) -> None:
        """Refuse a cell that is no number, unless it marks a gap."""
        line, cell = self._rows[i].line, self._rows[i].cell(j)
        if (found := kind(cell, self._choices.na_values)) in ("gap", "empty"):
            return
        if cell == UNCALCULATED:
            raise InputError(
                f"Row {line} has a formula with no stored value in column {self._listing([j])}: "
                "open the workbook in a spreadsheet program, recalculate it and save it."
            )
        cure = "correct it, or pass it to --na-value if it marks a gap"
        if found == "number":
            cure = "use one decimal mark throughout, and name it with --decimal"
        elif i < 100:
            cure += f". If that line holds the names or units, pass --header-line {line}"
        raise InputError(
            f"Line {line} has {str(cell)[:40]!r} in column {self._listing([j])}, which is not a "
            f"number like the others: {cure}."
        )

    def _decimal_mark(self, j: int, cells: list[Any]) -> str:
        marked = [c for c in cells if isinstance(c, str) and ("." in c or "," in c)]
        unclear = [c for c in marked[:1000] if kind(c) == "number"]
        if not unclear:
            return "."
        neighbours = (row.cell(k) for row in spread(self._rows) for k in self._numeric)
        if mark := _evident_mark(marked) or _evident_mark(neighbours):
            return mark
        # 1.234 could be a thousand and more, but not from a writer of fixed decimals.
        bare = (c for c in cells if "." not in str(c) and kind(c) == "number")
        fixed = self._separator != ";" and all(c in self._choices.na_values for c in bare)
        if all("," not in c for c in marked) and (self._separator == "," or fixed):
            return "."
        raise InputError(
            f"The mark in {unclear[0]!r} (column {self._listing([j])}) may be a decimal mark or "
            "separate thousands: pass --decimal point or --decimal comma."
        )


def _merged(values: Array, runs: dict[int, Array]) -> Array:
    """Return `values` with each of the `runs` put in before the index that is its key."""
    pieces = np.split(values, list(runs))
    pairs = zip(runs.values(), pieces[1:], strict=True)
    return np.concatenate([pieces[0], *(piece for pair in pairs for piece in pair)])


def _seconds(stamps: Array, digits: int) -> Array:
    """Return the times of dates such as 20200131, or the numbers themselves if they are none."""
    if not (stamps % 1 == 0).all() or stamps.max() >= 10**digits:
        return stamps
    full = stamps.astype(np.int64) * 10 ** (14 - digits) + (digits == 6) * 10**6
    month, day, hour, minute, second = (full // 10**n % 100 for n in (8, 6, 4, 2, 0))
    if ((month < 1) | (month > 12) | (day < 1) | (day > 31) | (hour > 24) | (minute > 59)).any():
        return stamps
    months = (12 * (full // 10**10 - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(float) + day - 1
    return ((24 * days + hour) * 60 + minute) * 60 + second


def _evident_mark(cells: Iterable[object]) -> str | None:
    """Return the decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        marks = [mark for mark in ".," if number(cell, mark) is not None]
        if len(marks) == 1:
            return marks[0]
    return None
