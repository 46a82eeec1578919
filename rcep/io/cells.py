"""What one cell of a table holds, in the ways that people and spreadsheets write it."""

from __future__ import annotations

import cmath
import datetime
import re
import unicodedata
from collections.abc import Collection
from typing import Any, Literal

import numpy as np

from rcep.trig.arrays import Array

Kind = Literal["empty", "gap", "number", "date", "text"]

UNCALCULATED = "=?"
"""The cell of a formula whose value the workbook does not store. It counts as a number."""

_GAPS = {"na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "-", "--", "—", "?", "."}
_SPELLING = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\u200b": "", "\u200e": "", "\u200f": "", "\ufeff": ""}
)
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}(?!\d)|\d{1,2}:\d\d"
    r"|\d{4}[-/]\d\d?$|\d\d?/\d{4}$|\d{4}-?[QMW]\d"
)
_CURRENCY = re.compile(r"\s*[$€£¥₹]\s*")


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} ']\d{{2,3}})*[{other} ']\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][-+]?\d+)?")


_REAL = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def clean(cell: Any) -> Any:
    """Return text without padding and typography, and any other value as it is."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_SPELLING)
    return cell.strip()


def number(cell: Any, mark: str) -> float | complex | None:
    """Return the value of a clean cell when `mark` is the decimal mark, or None."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) else None
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    text, factor = _CURRENCY.sub("", cell.lstrip("='").strip("\"'")), 1.0
    bracketed = text.startswith("(") and text.endswith(")")
    text = text[1:-1] if bracketed else text
    if text.endswith(("i", "j")) and any(map(str.isdigit, text)):
        try:
            value = complex(text[:-1].replace(" ", "").replace(mark, ".").replace("+-", "-") + "j")
        except ValueError:
            return None
        return value if cmath.isfinite(value) and (mark == "." or "." not in text) else None
    if bracketed or text.endswith("-"):  # accountants' negatives
        text, factor = text.removesuffix("-"), -1.0
    if text.endswith("%"):
        text, factor = text[:-1].rstrip(), factor / 100
    if not _REAL[mark].fullmatch(text):
        return None
    digits = re.sub("[, ']" if mark == "." else "[. ']", "", text)
    return factor * float(digits.replace(",", ".").lower().replace("d", "e"))


def plain_numbers(cells: list[Any]) -> Array | None:
    """Read a whole column at once, if all of it is written as programs write numbers."""
    try:
        return None if re.search(r"[^-+.\deE]", "".join(cells)) else np.array(cells, float)
    except (TypeError, ValueError):
        return None


def kind(cell: Any, gaps: Collection[str] = ()) -> Kind:
    """Return what a clean cell holds. `gaps` are further words for a missing sample."""
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return "date"
    if cell == "":
        return "empty"
    if number(cell, ".") is not None or number(cell, ",") is not None or cell == UNCALCULATED:
        return "number"
    if cell.casefold() in _GAPS or cell in gaps or not cell.strip("*"):
        return "gap"
    return "date" if _DATE.match(cell) else "text"
