"""Matrices that take a polynomial's coordinates to its values, for a conic solver."""

from __future__ import annotations

import itertools
import math
from typing import TypeAlias

import numpy as np
from scipy import sparse

from rcep.modeling.matrix_frames import FramedBasis
from rcep.quadrature.basis import Basis
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array

Matrix: TypeAlias = Array | sparse.csr_array

_SMALL = 5_000  # entries of a dense matrix that cost no more than the sparse stages do
_AFFORDABLE = 2_000_000


def is_staged(basis: Basis | FramedBasis, rule: Rule, wide: bool) -> bool:
    """Whether `matrices` gives sparse stages, and not one dense matrix."""
    if isinstance(basis, FramedBasis):
        return basis.local is None and is_staged(basis.plain.scalar, rule, False)
    large = basis.size * rule.size > (_AFFORDABLE if wide else _SMALL)
    return large and rule.dim > 1 and isinstance(rule, UniformRule) and isinstance(basis, Basis)


def matrices(basis: Basis | FramedBasis, rule: Rule, wide: bool, weighted: bool) -> list[Matrix]:
    """Return matrices whose product, the first applied first, evaluates a polynomial.

    If `weighted`, their transposes take means, and so give moments. One dense matrix is slower
    than sparse stages, but only it can be made orthonormal, as values of a `wide` range need.
    """
    scalar = basis.plain.scalar if isinstance(basis, FramedBasis) else basis
    if isinstance(rule, UniformRule) and is_staged(basis, rule, wide):
        found: list[Matrix] = [*_stages(scalar, rule, weighted)]
    else:
        matrix = scalar.at(rule.points())
        matrix[np.abs(matrix) < 1e-14] = 0
        found = [matrix * rule.weights.reshape(-1, 1) if weighted else matrix]
    if not isinstance(basis, FramedBasis):
        return found
    found = [*basis.lifted(found)]
    return found if weighted or basis.local is None else [basis.localizing() @ found[0]]


def _stages(basis: Basis, rule: UniformRule, weighted: bool) -> list[sparse.csr_array]:
    """Evaluate along one axis at a time, so that a row has an entry for each lag of that axis."""
    sides = [n + 1 if basis.even else 2 * n + 1 for n in basis.lags.degree]
    result, shape = [], list(sides)
    for axis in np.argsort(sides, kind="stable")[::-1]:  # the last stage is the largest
        angles = np.outer(rule.axes[axis], np.arange(basis.lags.degree[axis] + 1))
        waves = np.hstack([np.cos(angles), np.sin(angles[:, 1:])])[:, : sides[axis]]
        waves[np.abs(waves) < 1e-14] = 0
        if weighted:
            waves *= rule.axis_weights[axis][:, None]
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


def memory(bases: list[Basis], rule: Rule) -> float:
    """Estimate the bytes that CVXPY and an interior-point solver need for these polynomials."""
    unknowns = sum(basis.size for basis in bases)
    if not isinstance(rule, UniformRule) or not all(isinstance(b, Basis) for b in bases):
        return rule.size * (6000 * len(bases) + 200 * unknowns)
    side = sum(min(n + 1 if b.even else 2 * n + 1 for n in b.lags.degree) for b in bases)
    between = side * rule.size / min(rule.shape) if rule.dim > 1 else 0
    fill = unknowns**2 / 2 + between * unknowns / max(1, rule.dim - 1) ** 2
    return rule.size * (6000 * len(bases) + 200 * side) + 16 * fill
