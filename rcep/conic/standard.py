"""A conic program as matrices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from rcep.conic.cones import Cones, Indices, Vector


@dataclass(frozen=True, eq=False)
class ConicForm:
    """Minimise cᵀx + offset such that the slack s = b - Ax lies in the cones.

    Its dual is to maximise offset - bᵀy over the y in the dual cones with Aᵀy + c = 0.

    Attributes
    ----------
    variables : tuple of ndarray
        The columns of each variable that the program's writer declared, if those are known.
    """

    A: sparse.csr_array
    b: Vector
    c: Vector
    cones: Cones
    offset: float = 0.0
    variables: tuple[Indices, ...] = ()

    @cached_property
    def magnitudes(self) -> sparse.csr_array:
        """|A|, entry by entry."""
        return sparse.csr_array((np.abs(self.A.data), self.A.indices, self.A.indptr), self.A.shape)

    @cached_property
    def logarithms(self) -> tuple[Indices, Indices]:
        """The x rows of exponential cones that hold one unknown of their own, and those."""
        A, x = self.A, self.cones.exponential_rows
        rows = x[np.diff(A.indptr)[x] == 1]
        columns = A.indices[A.indptr[rows]].astype(np.intp)
        own = np.bincount(A[self.cones.linear :].indices, minlength=len(self.c))[columns] == 1
        return rows[own], columns[own]

    def row_sizes(self, x: Vector) -> Vector:
        """Return the sum of the sizes of the terms in each row."""
        return self.magnitudes @ np.abs(x) + np.abs(self.b)

    def column_sizes(self, y: Vector) -> Vector:
        """Return the sum of the sizes of the terms in each equation of the dual."""
        return np.abs(y) @ self.magnitudes + np.abs(self.c)

    def unrotated(self) -> tuple[sparse.csr_array, Vector]:
        """Return A and b with each second-order cone as ‖(s₁, s₂, ...)‖ ≤ s₀."""
        return rotated(self.A, self.cones), self.cones.rotate(self.b)


def rotated(A: sparse.csr_array, cones: Cones) -> sparse.csr_array:
    """Apply `Cones.rotate` to each column. Adding comes first, so that what cancels is exact."""
    if not cones.second_order:
        return A
    signs, factors = cones.rotation
    return scaled_rows(signs @ A, factors)


def scaled_rows(A: sparse.csr_array, factors: Vector) -> sparse.csr_array:
    """Return diag(factors) A."""
    entries = A.data * np.repeat(factors, np.diff(A.indptr))
    return sparse.csr_array((entries, A.indices, A.indptr), A.shape)
