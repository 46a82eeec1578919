"""Fixes the unknowns that only pass a bound on, such as the t in x ≤ t ≤ 1 for max(x) ≤ 1."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from rcep.conic.cones import Mask, Vector
from rcep.conic.standard import ConicForm


class Fixed:
    """A program in which some of the `free` unknowns have been moved to their bounds.

    Such an unknown has no cost, occurs only in inequalities, and is held back by one bound alone
    from the side to which all the others push it. Its column and that row are left empty.

    Attributes
    ----------
    columns : ndarray
        The unknowns that were fixed.
    """

    def __init__(self, whole: ConicForm, free: Mask) -> None:
        self.whole, A, cones, width = whole, whole.A, whole.cones, len(whole.c)
        lengths = np.diff(A.indptr)
        row = np.repeat(np.arange(len(whole.b)), lengths)
        elsewhere = (row < cones.zero) | (row >= cones.linear)
        free = free & (whole.c == 0) & (np.bincount(A.indices[elsewhere], minlength=width) == 0)
        side = 2 * A.indices + (A.data > 0)
        alone = np.bincount(side, minlength=2 * width)[side] == 1
        entries = np.flatnonzero(free[A.indices] & alone & (lengths[row] == 1))
        entries = entries[np.isfinite(whole.b[row[entries]])]
        self.columns, first = np.unique(A.indices[entries], return_index=True)
        self._rows, self._entries = row[entries[first]], A.data[entries[first]]
        self._x = np.zeros(width)
        self._x[self.columns] = whole.b[self._rows] / self._entries
        b, kept = whole.b - A @ self._x, np.ones(width)
        b[self._rows], kept[self.columns] = 0, 0
        rest = sparse.csr_array((A.data * kept[A.indices], A.indices, A.indptr), A.shape, copy=True)
        rest.eliminate_zeros()
        self.form = replace(whole, A=rest, b=b)

    def restore(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """Return the answer of the whole program."""
        x, y = x.copy(), y.copy()
        x[self.columns], y[self._rows] = self._x[self.columns], 0
        y[self._rows] = -(y @ self.whole.A)[self.columns] / self._entries
        return x, y
