"""Rows of cells, as a text file or a workbook holds them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from rcep.errors import InputError
from rcep.trig.arrays import Array

MAX_CELLS = 10_000_000


@dataclass(slots=True)
class Row:
    """The clean cells on a line, without the empty ones at its end.

    `text` is the line as it was written, and `width` counts its empty cells too.
    """

    line: int
    cells: list[Any]
    text: str = ""
    comment: bool = False
    width: int = 0

    def __post_init__(self) -> None:
        self.width = self.width or len(self.cells)
        while self.cells and self.cells[-1] == "":
            self.cells.pop()

    def cell(self, j: int) -> Any:
        """Return the cell in column `j`, which is empty past the end of the row."""
        return self.cells[j] if j < len(self.cells) else ""


@dataclass
class Sheet:
    """Rows, and what separates their cells. The separator of a workbook is empty.

    `blocks` maps the line of a row to the rows that follow it, where those were read in bulk.
    """

    rows: list[Row]
    separator: str = ""
    blocks: dict[int, Array] = field(default_factory=dict)


def spread(rows: list[Row]) -> list[Row]:
    """Return a few hundred rows from all over a table."""
    return rows[:: len(rows) // 400 + 1 | 1]


def too_many_cells() -> InputError:
    """Return the error for a table past the limit."""
    return InputError(
        f"The table has more than the limit of {MAX_CELLS:,} cells: save it as text that holds "
        "only numbers with decimal points, or as .npy."
    )
