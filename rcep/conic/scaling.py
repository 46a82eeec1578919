"""A change of a conic program's unknowns and rows after which its numbers are near 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from rcep.conic.cones import Cones, Indices, Vector
from rcep.conic.sizes import Sizes
from rcep.conic.standard import ConicForm, scaled_rows

_MOST_MIXED = 1300  # rows or columns that are orthonormalised together
_MOST_ENTRIES = 30_000_000
_DEPENDENT = 1e-13


@dataclass(frozen=True, eq=False)
class Blocks:
    """Groups of unknowns that a factor for each cannot scale, since they nearly cancel.

    Attributes
    ----------
    columns : tuple of ndarray
        The columns of each group are made orthonormal over the equalities.
    rows : tuple of ndarray
        The equalities in which the unknowns of a group occur are made orthonormal.
    """

    columns: tuple[Indices, ...] = ()
    rows: tuple[Indices, ...] = ()


@dataclass(frozen=True, eq=False)
class Scaled:
    """A scaled program, and the maps that made it.

    Its unknowns are x̃ with x = `centre` + `columns` x̃, its slack is `rows` s, and its objective
    is `factor` times the original's. The map `rows` takes each cone onto itself.
    """

    form: ConicForm
    rows: sparse.csr_array
    columns: sparse.csr_array
    factor: float
    centre: Vector

    def solution(self, x: Vector) -> Vector:
        """Return the original's unknowns."""
        return self.centre + self.columns @ x

    def multipliers(self, y: Vector) -> Vector:
        """Return the original's multipliers."""
        return y @ self.rows / self.factor


def unscaled(form: ConicForm) -> Scaled:
    """Return the program as it is."""
    rows, columns = (sparse.eye_array(n, format="csr") for n in form.A.shape)
    return Scaled(form, rows, columns, 1.0, np.zeros(len(form.c)))


def scale(form: ConicForm, sizes: Sizes, blocks: Blocks) -> Scaled:
    """Return the program in which unknowns, slacks and multipliers of these sizes are near 1."""
    cones = form.cones
    columns = _column_map(form, sizes.unknowns, blocks.columns)
    A, c = form.A @ columns, form.c @ columns
    terms = np.sqrt(A.power(2) @ np.ones(len(c)) + form.b**2)
    rows = _row_map(cones, np.where(np.isnan(sizes.slacks), terms, sizes.slacks))
    A, centre = rows @ A, sizes.centre.copy()
    x, logs = form.logarithms
    if len(x):  # each becomes the logarithm of the scaled argument, which is near 0
        centre[logs] = 0
        centre[logs] = (rows @ (form.b - form.A @ centre))[x] / (
            rows.diagonal()[x] * form.A[x].data
        )
        shear = _shear(A[x], logs)
        A, c, columns = A @ shear, c @ shear, columns @ shear
        lighter = _balance(len(form.b), x, np.abs(c[logs]))
        A, rows = scaled_rows(A, lighter), scaled_rows(rows, lighter)
    b, offset = rows @ (form.b - form.A @ centre), form.offset + float(form.c @ centre)
    for group in blocks.rows:
        if (mixing := _row_mixing(A, cones.zero, group)) is not None:
            A, b, rows = mixing @ A, mixing @ b, mixing @ rows
    size = sizes.objective or np.abs(c).sum()
    factor = float(max(len(cones.lengths) - cones.linear, len(c) ** 0.5) / size) if size else 1.0
    return Scaled(
        ConicForm(A, b, factor * c, cones, factor * offset), rows, columns, factor, centre
    )


def _balance(count: int, x: Indices, weights: Vector) -> Vector:
    """Return row factors that share the smallness of a logarithm's weight with its slack.

    Otherwise its multiplier alone would be small, and the solver would start far from its path.
    """
    factors, priced = np.ones(count), weights > 0
    if priced.any():
        shares = (weights[priced] / weights[priced].mean()).clip(1e-12, None)
        factors[x[priced] + np.arange(3)[:, None]] = np.sqrt(shares)
    return factors


def _shear(rows: sparse.csr_array, own: Indices) -> sparse.csr_array:
    """Return the change of unknowns after which each of these rows is ± its `own` unknown."""
    entries, count = rows.tocoo(), rows.shape[1]
    target, diagonal = own[entries.row], np.ones(count)
    mine = entries.col == target
    diagonal[target[mine]] = entries.data[mine]
    every, shares = np.arange(count), (-entries.data / diagonal[target])[~mine]
    where = np.append(every, target[~mine]), np.append(every, entries.col[~mine])
    return sparse.csr_array((np.append(1 / np.abs(diagonal), shares), where), shape=(count, count))


def _row_map(cones: Cones, slacks: Vector) -> sparse.csr_array:
    """Divide the rows that are positive by their sizes, and the others as their cones demand."""
    size, means, x = np.where(slacks > 0, slacks, 1.0), cones.means, cones.exponential_rows
    if len(means.starts):
        size[means.tails] = means.mean(size[means.heads])[means.tail_cone]
    for rows in cones.matrices:
        root = np.sqrt(np.diagonal(size[rows], axis1=1, axis2=2))
        size[rows] = root[:, :, None] * root[:, None, :]
    size[x] = size[x + 1]
    shifts = np.log(size[x + 1] / size[x + 2]) / size[x]  # x/y is a logarithm, so it is shifted
    every = np.arange(len(size))
    where = np.concatenate([every, x]), np.concatenate([every, x + 1])
    return sparse.csr_array((np.concatenate([1 / size, shifts]), where), shape=(len(size),) * 2)


def _column_map(form: ConicForm, sizes: Vector, groups: tuple[Indices, ...]) -> sparse.csr_array:
    mixed, zero = [], form.cones.zero
    for group in groups:
        others = sizes.copy()
        others[group] = 0
        rest = (form.magnitudes @ others)[:zero]
        block = form.A[:zero][:, group]
        used = np.flatnonzero((rest > 0) & (np.diff(block.indptr) > 0))
        if len(group) <= min(len(used), _MOST_MIXED) and len(used) * len(group) <= _MOST_ENTRIES:
            dense = block[used].toarray() / (rest[used, None] * len(used) ** 0.5)
            kept, inverse = _orthonormalising(dense)
            mixed.append((group[kept], inverse))
    return _with_blocks(sizes, mixed)


def _row_mixing(A: sparse.csr_array, zero: int, group: Indices) -> sparse.csr_array | None:
    member = np.zeros(A.shape[1])
    member[group] = 1
    used = np.flatnonzero(abs(A[:zero]) @ member)
    used = used[np.argsort(np.diff(A.indptr)[used], kind="stable")]  # short rows then stay short
    block = A[used]
    touched = np.flatnonzero(np.bincount(block.indices, minlength=A.shape[1]))
    most = min(3 * len(group), len(touched), _MOST_MIXED)
    if not 0 < len(used) <= most or len(used) * len(touched) > _MOST_ENTRIES:
        return None
    kept, inverse = _orthonormalising(block[:, touched].toarray().T)
    return _with_blocks(np.ones(A.shape[0]), [(used[kept], inverse.T)])


def _orthonormalising(matrix: Vector) -> tuple[Indices, Vector]:
    """Return the independent columns, and the triangular matrix that makes them orthonormal."""
    kept, norms = np.arange(matrix.shape[1]), np.linalg.norm(matrix, axis=0)
    while True:
        triangle = np.linalg.qr(matrix[:, kept], mode="r")
        independent = np.abs(np.diag(triangle)) > _DEPENDENT * norms[kept]
        if independent.all():
            return kept, linalg.solve_triangular(triangle, np.eye(len(kept)), check_finite=False)
        kept = kept[independent]


def _with_blocks(diagonal: Vector, blocks: list[tuple[Indices, Vector]]) -> sparse.csr_array:
    """Return a diagonal matrix in which some square blocks are replaced."""
    every, diagonal = np.arange(len(diagonal)), diagonal.copy()
    parts = [(every, every, diagonal)]
    for where, block in blocks:
        diagonal[where] = 0
        i, j = np.nonzero(block)
        parts.append((where[i], where[j], block[i, j]))
    rows, columns, entries = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((entries, (rows, columns)), shape=(len(every),) * 2)
