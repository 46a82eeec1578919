"""The user's answers to what a file leaves open, and how they pick from named things."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from rcep.errors import InputError
from rcep.io.cells import clean


@dataclass(frozen=True)
class Choices:
    """Each attribute is a flag of ``rcep fit``. `part` is a sheet or a variable."""

    column: str | None = None
    part: str | None = None
    field: bool = False
    across: bool = False
    channels: bool = False
    header_line: int | None = None
    na_values: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.field + self.across + self.channels > 1:
            raise InputError("--across, --field and --channels exclude each other: pass only one.")

    @property
    def several(self) -> bool:
        """Whether the samples are to come from several columns."""
        return self.field or self.across or self.channels


def choose_columns(names: Sequence[Sequence[str]], choices: Choices) -> list[int]:
    """Return the columns that --column asks for. Each column may go by several `names`."""
    wanted = choices.column or ""
    chosen: list[int] = []
    for part in [wanted] if _named(names, wanted) else wanted.split(","):
        first, colon, last = (part, "", "") if _named(names, part) else part.partition(":")
        start = _position(names, first) if first or not colon else 0
        stop = _position(names, last) if last else len(names) - 1 if colon else start
        if stop < start:
            raise InputError(f"The range {part!r} runs backwards: write {last}:{first}.")
        chosen += range(start, stop + 1)
    if len(chosen) > 1 and not choices.several:
        raise InputError(
            f"--column {wanted} names {len(chosen)} columns: add --across to read them row by row "
            "as one series, --channels if each is a series, or --field for a 2-D field."
        )
    if len(chosen) == 1 and choices.field:
        raise InputError("--field takes several columns: give --column a range such as 2:9.")
    return chosen


def listing(names: Sequence[Sequence[str]], columns: Sequence[int]) -> str:
    """Return the names of some columns, or the numbers of those without one."""
    shown = [repr(names[j][0]) if names[j] else str(j + 1) for j in columns]
    return ", ".join(shown if len(shown) <= 14 else [*shown[:12], "...", shown[-1]])


def choose_part(names: Collection[str], wanted: str | None, what: str) -> str:
    """Return the wanted name, or the only one. `what` is the flag that chooses."""
    if wanted is not None and wanted in names:
        return wanted
    if not names:
        raise InputError(
            f"No {what} is an array of numbers, and objects are not loaded: save a plain array."
        )
    if wanted is None and len(names) == 1:
        return next(iter(names))
    cause = f"There is no {what} {wanted!r}" if wanted else f"Several {what}s could be meant"
    shown = ", ".join([*map(repr, list(names)[:30]), *["..."] * (len(names) > 30)])
    raise InputError(f"{cause}: choose one of {shown} with --{what}.")


def _named(names: Sequence[Sequence[str]], wanted: str) -> list[int]:
    for spell in (str, lambda name: re.sub(r"[\s_]+", " ", str(name)).casefold()):
        key = spell(clean(wanted))
        if found := [j for j, known in enumerate(names) if key in map(spell, known)]:
            return found
    return []


def _position(names: Sequence[Sequence[str]], wanted: str) -> int:
    if len(found := _named(names, wanted)) > 1:
        places = " or ".join(str(j + 1) for j in found)
        raise InputError(f"Several columns are named {wanted!r}: pass --column {places}.")
    if found:
        return found[0]
    if wanted.strip().isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    cure = f"give --column a number from 1 to {len(names)}"
    if any(names):
        cure += ", or one of " + listing(names, [j for j, known in enumerate(names) if known])
    if not "".join([wanted, *(name for known in names for name in known)]).isascii():
        cure += ", or name the --encoding"
    raise InputError(f"There is no column {wanted!r}: {cure}.")
