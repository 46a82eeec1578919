"""Semidefinite matrices and their determinants, as real cones for all nodes at once."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from rcep.modeling.matrix_frames import at_each, unit_matrices
from rcep.trig.arrays import Array


def semidefinite(values: cp.Expression, m: int) -> list[cp.Constraint]:
    """Return the constraints that make each of these m × m matrices positive semidefinite."""
    if m <= 2:
        return [values >= 0] if m == 1 else [_two_by_two(values, m, None)]
    return [_leading(values, m, m, None)]


def determinant_bounds(
    values: cp.Expression, m: int, pivots: list[cp.Expression]
) -> list[cp.Constraint]:
    """Return constraints under which t_2² t_3 ⋯ t_m is at most the determinant, and can reach it.

    A determinant is the product of the Schur complements of its leading blocks M_k, and each of
    those is the largest t with M_k - t e_k e_kᵀ ⪰ 0. The first two share a second-order cone.
    These cones are at most half as wide as the textbook's one, with its triangular unknown.
    """
    rest = [_leading(values, m, k, pivot) for k, pivot in enumerate(pivots[1:], 3)]
    return [_two_by_two(values, m, pivots[0]), *rest]


def pivots_of(matrices: Array) -> list[Array]:
    """Return the largest pivots that `determinant_bounds` allows."""
    roots = np.linalg.cholesky(matrices).diagonal(0, 1, 2).real.T
    return [roots[0] * roots[1], *roots[2:] ** 2] if len(roots) > 1 else []


def _two_by_two(values: cp.Expression, m: int, root: cp.Expression | None) -> cp.Constraint:
    """The leading block is semidefinite, and its determinant at least the square of `root`."""
    a, d, real, imaginary = (values[start :: m * m] for start in (0, m + 1, 1, m))
    sides = [a - d, 2**0.5 * real, 2**0.5 * imaginary, *([] if root is None else [2 * root])]
    return cp.SOC(a + d, cp.vstack(sides), axis=0)


def _leading(values: cp.Expression, m: int, k: int, pivot: cp.Expression | None) -> cp.Constraint:
    """A Hermitian X + iY is semidefinite when the real [X, -Y; Y, X] is.

    Any vector can be turned until its last entry is real, so the last row and column can go.
    That also leaves the cone's multiplier no freedom, which would cost the solver its last digits.
    """
    count, side, units = values.size // m**2, 2 * k - 1, unit_matrices(m)[:, :k, :k]
    embedded = np.block([[units.real, -units.imag], [units.imag, units.real]])[:, :side, :side]
    entries = at_each(embedded.reshape(m * m, -1).T, count) @ values
    if pivot is not None:
        corner = np.diag(np.arange(side) == k - 1).reshape(-1, 1)
        entries = entries - at_each(1.0 * corner, count) @ pivot
    return cp.PSD(cp.reshape(entries, (count, side, side), order="C"))
