"""The Conic Benchmark Format, version 3: a conic program as text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
from scipy import sparse

from rcep.conic.cones import Cones, Indices, Vector
from rcep.conic.standard import ConicForm

_VERSION = 3
_LINES_AT_ONCE = 100_000


def write_cbf(file: BinaryIO, form: ConicForm, sense: int, comments: Iterable[str] = ()) -> None:
    """Write a form. With a `sense` of -1, the file maximises the negative of its objective."""
    for text in _sections(form, sense, comments):
        file.write(text.encode("ascii"))


def _sections(form: ConicForm, sense: int, comments: Iterable[str]) -> Iterator[str]:
    """The format has A x + b in the cones where a form has b - A x, and lists matrices apart."""
    cones, count = form.cones, len(form.c)
    exponents = {alpha: j for j, alpha in enumerate(dict.fromkeys(cones.power))}
    rows, listed = _scalar_rows(form, exponents)
    yield from (f"# {comment}\n" for comment in comments)
    yield f"VER\n{_VERSION}\n"
    if exponents:
        lines = [x for alpha in exponents for x in (len(alpha), *map(float, alpha))]
        yield _section("POWCONES", f"{len(exponents)} {sum(map(len, exponents))}", *lines)
    yield _section("OBJSENSE", "MIN" if sense > 0 else "MAX")
    yield _section("VAR", f"{count} 1", f"F {count}")
    if cones.semidefinite:
        yield _section("PSDCON", len(cones.semidefinite), *cones.semidefinite)
    if listed:
        yield _section("CON", f"{len(rows)} {len(listed)}", *listed)
    yield from _coordinates("OBJACOORD", [np.arange(count)], sense * form.c)
    if form.offset:
        yield _section("OBJBCOORD", float(sense * form.offset))
    A = _entries(form.A, rows)
    yield from _coordinates("ACOORD", [A.row, A.col], -A.data)
    yield from _coordinates("BCOORD", [np.arange(len(rows))], form.b[rows])
    if cones.semidefinite:
        rows, matrix, i, j = _matrix_rows(cones)
        H, factor = _entries(form.A, rows), np.where(i == j, 1, 0.5**0.5)
        where = [matrix[H.row], H.col, i[H.row], j[H.row]]
        yield from _coordinates("HCOORD", where, -H.data * factor[H.row])
        yield from _coordinates("DCOORD", [matrix, i, j], form.b[rows] * factor)


def _scalar_rows(
    form: ConicForm, exponents: dict[tuple[float, ...], int]
) -> tuple[Indices, list[str]]:
    """Return the rows outside the matrices in the file's order, and a line for each cone."""
    cones, rows = form.cones, np.arange(len(form.b))
    kept = np.isfinite(form.b)  # an infinite bound says nothing, and the format has no infinity
    for stack in cones.matrices:
        kept[stack] = False
    x = cones.exponential_rows
    rows[x], rows[x + 2] = x + 2, x
    linear = {"L=": cones.zero, "L+": kept[cones.zero : cones.linear].sum()}
    listed = [f"{name} {length}" for name, length in linear.items() if length]
    listed += [f"QR {length}" if length > 2 else "L+ 2" for length in cones.second_order]
    listed += ["EXP 3"] * cones.exponential
    listed += [f"@{exponents[alpha]}:POW {len(alpha) + 1}" for alpha in cones.power]
    return rows[kept], listed


def _matrix_rows(cones: Cones) -> tuple[Indices, Indices, Indices, Indices]:
    """Return the rows of the matrices, and the matrix and place (i ≥ j) that each is of."""
    triangles = {side: np.tril_indices(side) for side in set(cones.semidefinite)}
    i, j = np.concatenate([triangles[side] for side in cones.semidefinite], axis=1)
    rows = cones.linear + sum(cones.second_order) + np.arange(len(i))
    return rows, cones.owner[rows] - cones.owner[rows[0]], i, j


def _entries(A: sparse.csr_array, rows: Indices) -> sparse.coo_array:
    part = A[rows]
    part.sum_duplicates()  # a place may be given only once
    return part.tocoo()


def _section(keyword: str, *lines: object) -> str:
    return "\n".join(["", keyword, *map(str, lines), ""])


def _coordinates(keyword: str, where: list[Indices], values: Vector) -> Iterator[str]:
    """List the values that are not zero, each with the digits that give it back exactly."""
    used, line = np.flatnonzero(values), "%d " * len(where) + "%r\n"
    if len(used):
        yield _section(keyword, len(used))
    for start in range(0, len(used), _LINES_AT_ONCE):
        columns = [
            column[used[start : start + _LINES_AT_ONCE]].tolist() for column in (*where, values)
        ]
        yield "".join(line % entry for entry in zip(*columns, strict=True))
