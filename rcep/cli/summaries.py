"""Results as plain text."""

from __future__ import annotations

from typing import Any

import numpy as np

from rcep.certificate.lines import Line
from rcep.certificate.sharp import SharpSpectrum
from rcep.cli.console import printable
from rcep.public.solution import Solution, spectrum_of
from rcep.quadrature.span import Combination
from rcep.trig.arrays import Array
from rcep.trig.matrices import MatrixPoly
from rcep.trig.sequences import TrigPoly

_MOST_ROWS = 40


def table(rows: dict[str, str]) -> str:
    """Return names and values in two columns."""
    width = max(map(len, rows)) + 2
    lines = [_labelled(name.ljust(width), text) for name, text in rows.items()]
    return printable("\n".join(lines))


def numbers(values: Any) -> str:
    """Return a number, a row of them, or a matrix with aligned columns."""
    cells = [[f"{x:.9g}" for x in row] for row in np.atleast_2d(values).tolist()]
    width = max(len(cell) for row in cells for cell in row) if len(cells) > 1 else 0
    return "\n".join("  ".join(cell.rjust(width) for cell in row) for row in cells)


def matrices(values: Array) -> str:
    """Return the matrices of a filter below each other, from lag 1: that of lag 0 is I."""
    later = [_labelled(f"lag {k}: ", numbers(matrix)) for k, matrix in enumerate(values[1:], 1)]
    return _some(["lag 0: the identity", *later])


def coefficients(polynomial: TrigPoly | MatrixPoly | Combination) -> str:
    """Return the coefficient of lag 0, and that of one of each pair k and -k."""
    if isinstance(polynomial, Combination):  # of a filter bank's functions, which have no lags
        return _some([f"{j}: {numbers(q)}" for j, q in enumerate(polynomial.coefficients)])
    lags = list(polynomial.lags)[len(polynomial.lags) // 2 :]
    return _some(
        [_labelled(f"{k[0] if len(k) == 1 else k}: ", numbers(polynomial[k])) for k in lags]
    )


def outcome(solution: Solution) -> dict[str, str]:
    """Return the rows that say how a solve ended."""
    spectrum = spectrum_of(solution)
    if isinstance(spectrum, SharpSpectrum):
        rule = f"an adaptive rule of {spectrum.nodes:,} nodes"
    else:
        rule = f"a {solution.grid} grid"
    rows = {
        "status": f"{solution.status}, error {solution.certificate.error:.1e}",
        "solver": f"{solution.solver} ({solution.form}) on {rule}",
    }
    if solution.lines:
        rows["lines"] = _some(list(map(_line, solution.lines)))
    if solution.certificate.notes:
        rows["notes"] = "\n".join(solution.certificate.notes)
    return rows


def _line(line: Line) -> str:
    place = f"at θ = {numbers(line.frequency)}" + ", an unresolved peak" * line.unresolved
    if np.ndim(line.mass):
        return f"mass {place}:\n{numbers(line.mass)}"
    return f"mass {line.mass:.6g} {place}"


def _labelled(label: str, text: str) -> str:
    return label + text.replace("\n", "\n" + " " * len(label))


def _some(items: list[str]) -> str:
    """Return as many whole items as fit on a screen."""
    count = max(1, _MOST_ROWS // (items[-1].count("\n") + 1))
    rest = len(items) - count
    return "\n".join(items[:count] + [f"and {rest:,} more: see --json"] * (rest > 0))
