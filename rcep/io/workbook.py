"""Reading the sheets of an Excel workbook."""

from __future__ import annotations

from pathlib import Path

from rcep.errors import InputError
from rcep.io.cells import UNCALCULATED, clean
from rcep.io.choices import Choices, choose_part
from rcep.io.reading import check_unpacked_size
from rcep.io.sheet import MAX_CELLS, Row, Sheet, too_many_cells
from rcep.io.table import Table


def read_workbook(path: Path, choices: Choices) -> Table:
    """Return the table on the wanted sheet, or on the only one that has numbers."""
    with open(path, "rb") as file:
        if file.read(4) == b"\xd0\xcf\x11\xe0":
            raise InputError(
                f"{path} has a password, or is in Excel's old format: save it as a plain .xlsx."
            )
    check_unpacked_size(path, 2**30)
    tables, failure = {}, InputError("No sheet is visible: choose one with --sheet.")
    for name, rows in _rows(path, choices.part).items():
        try:
            tables[name] = Table(Sheet(rows), choices)
        except InputError as error:
            failure = error
    if not tables:
        raise failure
    return tables[choose_part(tables, choices.part, "sheet")]


def _rows(path: Path, wanted: str | None) -> dict[str, list[Row]]:
    import openpyxl  # slow to import
    from openpyxl.cell.read_only import ReadOnlyCell

    sheets: dict[str, list[Row]] = {}
    count = 0
    with open(path, "rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        if wanted is not None:
            choose_part(book.sheetnames, wanted, "sheet")
        for sheet in book.worksheets:
            if wanted != sheet.title and (wanted or sheet.sheet_state != "visible"):
                continue
            sheet.reset_dimensions()  # some programs store wrong ones
            rows, blanks = [], []
            for i, cells in enumerate(sheet.iter_rows()):
                if (count := count + max(1, len(cells))) > MAX_CELLS:
                    raise too_many_cells()
                rows.append([clean(cell.value) for cell in cells])
                blanks += [
                    (i, j)
                    for j, cell in enumerate(cells)
                    if cell.value is None
                    and isinstance(cell, ReadOnlyCell)
                    and cell.data_type == "n"
                ]
            if blanks:  # openpyxl gives either the values or the formulas
                source = openpyxl.load_workbook(file, read_only=True)[sheet.title]
                source.reset_dimensions()
                formulas = list(source.iter_rows(values_only=True))
                for i, j in blanks:
                    rows[i][j] = "" if formulas[i][j] is None else UNCALCULATED
            sheets[sheet.title] = [
                Row(line, cells, width=MAX_CELLS) for line, cells in enumerate(rows, 1)
            ]
    return sheets
