"""Results as plain text."""

from __future__ import annotations

from typing import Any

import numpy as np

from rcep.cli.console import printable
from rcep.public.solution import Solution
from rcep.trig.arrays import Array
from rcep.trig.sequences import TrigPoly

_MOST_ROWS = 40


def table(rows: dict[str, str]) -> str:
    """Return names and values in two columns."""
    width = max(map(len, rows)) + 2
    lines = [
        name.ljust(width) + text.replace("\n", "\n" + " " * width) for name, text in rows.items()
    ]
    return printable("\n".join(lines))


def numbers(values: Any) -> str:
    """Return a number, a row of them, or a matrix with aligned columns."""
    cells = [[f"{x:.9g}" for x in row] for row in np.atleast_2d(values).tolist()]
    width = max(len(cell) for row in cells for cell in row) if len(cells) > 1 else 0
    return "\n".join("  ".join(cell.rjust(width) for cell in row) for row in cells)


def matrices(values: Array) -> str:
    """Return the matrices of a filter below each other, from lag 1: that of lag 0 is I."""
    lines = ["lag 0: the identity"]
    for k, matrix in enumerate(values[1:], 1):
        lines += [f"lag {k}:", *numbers(matrix).splitlines()]
    return _some(lines)


def coefficients(polynomial: TrigPoly) -> str:
    """Return a line for lag 0 and for one of each pair k and -k."""
    lags = list(polynomial.lags)[len(polynomial.lags) // 2 :]
    return _some([f"{k[0] if len(k) == 1 else k}: {numbers(polynomial[k])}" for k in lags])


def outcome(solution: Solution) -> dict[str, str]:
    """Return the rows that say how a solve ended."""
    rows = {
        "status": f"{solution.status}, error {solution.certificate.error:.1e}",
        "solver": f"{solution.solver} ({solution.form}) on a {solution.grid} grid",
    }
    if solution.lines:
        rows["lines"] = _some(
            [f"mass {line.mass:.6g} at θ = {numbers(line.frequency)}" for line in solution.lines]
        )
    if solution.certificate.notes:
        rows["notes"] = "\n".join(solution.certificate.notes)
    return rows


def _some(lines: list[str]) -> str:
    rest = len(lines) - _MOST_ROWS
    return "\n".join(lines[:_MOST_ROWS] + [f"and {rest:,} more: see --json"] * (rest > 0))
