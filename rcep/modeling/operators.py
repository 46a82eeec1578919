"""Matrices that take a polynomial's coordinates to its values, for a conic solver."""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy import linalg, sparse

from rcep.quadrature.basis import Basis
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array

MOST_MIXED = 600
"""The most coordinates that are orthonormalised."""

_SMALL = 5_000  # entries of a dense matrix that cost no more than the sparse stages do
_AFFORDABLE = 2_000_000
_WIDE = 1e3


def is_dense(basis: Basis, sampling: UniformRule, spread: float) -> bool:
    """Whether to use one dense matrix. That is slower, but alone copes with a wide `spread`."""
    entries = basis.size * sampling.size
    return sampling.dim == 1 or entries <= (_AFFORDABLE if spread > _WIDE else _SMALL)


def orthonormalised(basis: Basis, sampling: UniformRule, factor: Array) -> tuple[Array, Array]:
    """Return M and R such that M R evaluates a polynomial and multiplies it by `factor`.

    The columns of M are orthonormal on the grid, so R carries all the bad scaling. With too many
    coordinates for that, R is a number.
    """
    matrix = basis.at(sampling.points()) * factor[:, None]
    root = np.sqrt(sampling.weights.reshape(-1, 1))
    if basis.size > MOST_MIXED:
        size = np.linalg.norm(matrix[:, :1] * root)
        return matrix / size, np.asarray(size)
    columns, triangle = linalg.qr(matrix * root, mode="economic", check_finite=False)
    signs = np.where(np.diag(triangle) < 0, -1, 1)
    return columns * signs / root, triangle * signs[:, None]


def stages(basis: Basis, sampling: UniformRule, weighted: bool) -> list[sparse.csr_array]:
    """Return sparse matrices whose product, the first applied first, evaluates a polynomial.

    Each evaluates along one axis, so a row has an entry for each lag of that axis and not for
    each lag. If `weighted`, their transposes take means, and so give moments.
    """
    sides = [n + 1 if basis.even else 2 * n + 1 for n in basis.lags.degree]
    result, shape = [], list(sides)
    for axis in np.argsort(sides, kind="stable")[::-1]:  # the last stage is the largest
        angles = np.outer(sampling.axes[axis], np.arange(basis.lags.degree[axis] + 1))
        waves = np.hstack([np.cos(angles), np.sin(angles[:, 1:])])[:, : sides[axis]]
        waves[np.abs(waves) < 1e-14] = 0
        if weighted:
            waves *= sampling.axis_weights[axis][:, None]
        result.append(_along_axis(waves, math.prod(shape[:axis]), math.prod(shape[axis + 1 :])))
        shape[axis] = len(waves)
    result[0] = result[0] @ _products(basis, sides)
    return result


def _along_axis(matrix: Array, before: int, after: int) -> sparse.csr_array:
    """Return I ⊗ matrix ⊗ I. On a small grid SciPy's kron would take as long as the solver."""
    rows, columns = matrix.shape
    i, _, k, j = np.ogrid[:before, :rows, :after, :columns]
    layout = (before, rows, after, columns)
    indices = np.broadcast_to((i * columns + j) * after + k, layout).ravel()
    entries = np.broadcast_to(matrix[:, None], layout).flatten()
    starts = np.arange(0, len(entries) + 1, columns)
    result = sparse.csr_array(
        (entries, indices.copy(), starts), shape=(before * rows * after, before * columns * after)
    )
    result.eliminate_zeros()
    return result


def _products(basis: Basis, sides: list[int]) -> sparse.csr_array:
    """Write each basis function as a sum of products of a cosine or a sine along each axis."""
    choices = (False,) if basis.even else (False, True)
    sine = np.array(list(itertools.product(choices, repeat=len(sides))))
    factors = np.where(sine[:, None], -1j * np.sign(basis.lead), 1).prod(axis=2)
    shares = (basis.phase * basis.norm * factors).real
    choice, column = np.nonzero(shares)
    row = np.ravel_multi_index(
        (np.abs(basis.lead[column]) + sine[choice] * basis.lags.degree).T, sides
    )
    return sparse.csr_array((shares[choice, column], (row, column)), (math.prod(sides), basis.size))


def memory(bases: list[Basis], sampling: UniformRule) -> float:
    """Estimate the bytes that CVXPY and an interior-point solver need for these polynomials."""
    unknowns = sum(basis.size for basis in bases)
    side = sum(min(n + 1 if b.even else 2 * n + 1 for n in b.lags.degree) for b in bases)
    between = side * sampling.size / min(sampling.shape) if sampling.dim > 1 else 0
    fill = unknowns**2 / 2 + between * unknowns / max(1, sampling.dim - 1) ** 2
    return sampling.size * (6000 * len(bases) + 200 * side) + 16 * fill
