"""Takes out the rows that say nothing, and that would slow a solver down or stall it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from rcep.conic.cones import Indices, Mask, Vector
from rcep.conic.standard import ConicForm


class Presolved:
    """A program with the same unknowns and optimum as `whole`, and fewer rows.

    A bound goes if it is infinite, has no unknown, or is an x ≥ 0 that an exponential cone implies.
    Of a logarithm of weight zero, whose dual cone has no interior, only the domain is kept.
    """

    def __init__(self, whole: ConicForm) -> None:
        self.whole, cones = whole, whole.cones
        starts = cones.exponential_rows
        idle = _idle(whole)
        self._idle, logs = starts[idle], starts[~idle]
        bounds = np.arange(cones.zero, cones.linear)
        signs = _sign_rows(whole)
        domains = np.concatenate([self._idle + 1, self._idle + 2])
        domains = domains[~np.isin(signs[domains], signs[bounds]) | (signs[domains] == 0)]
        bounds = np.concatenate([bounds, domains])
        bounds = bounds[(np.diff(whole.A.indptr)[bounds] > 0) | (whole.b[bounds] < 0)]
        implied = np.isin(signs[bounds], signs[np.concatenate([logs + 1, logs + 2])])
        bounds = bounds[~(implied & (signs[bounds] != 0)) & (whole.b[bounds] < np.inf)]
        curved = np.arange(len(whole.b)) >= cones.linear
        curved[self._idle[:, None] + np.arange(3)] = False
        self._rows = np.concatenate([np.arange(cones.zero), bounds, np.flatnonzero(curved)])
        self.form = whole
        if len(self._idle) or len(self._rows) < len(whole.b):
            cones = replace(cones, nonnegative=len(bounds), exponential=len(logs))
            self.form = replace(whole, A=whole.A[self._rows], b=whole.b[self._rows], cones=cones)

    def restore(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """Return the answer of the whole program."""
        whole, multipliers = self.whole, np.zeros(len(self.whole.b))
        multipliers[self._rows] = y
        if len(rows := self._idle):  # give each idle logarithm a value that its cone allows
            slack, entries = whole.b - whole.A @ x, whole.A.indptr[rows]
            weight, argument = (np.maximum(slack[rows + k], 1e-300) for k in (1, 2))
            excess = slack[rows] + special.rel_entr(weight, argument) + weight
            x = x.copy()
            x[whole.A.indices[entries]] += excess / whole.A.data[entries]
        return x, multipliers


def _idle(form: ConicForm) -> Mask:
    """Return which exponential cones have in x only an unknown that occurs nowhere else."""
    A, starts = form.A, form.cones.exponential_rows
    counts = np.diff(A.indptr)
    lone = (np.bincount(A.indices, minlength=A.shape[1]) == 1) & (form.c == 0)
    idle = counts[starts] == 1
    idle[idle] = lone[A.indices[A.indptr[starts[idle]]]]
    for k in (1, 2):
        idle &= (counts[starts + k] > 0) | (form.b[starts + k] > 0)
    return idle


def _sign_rows(form: ConicForm) -> Indices:
    """Return ±(j + 1) for a row that is a multiple of unknown j alone, and 0 for any other."""
    A = form.A
    single = (np.diff(A.indptr) == 1) & (form.b == 0)
    found, entries = np.zeros(len(form.b), np.intp), A.indptr[:-1][single]
    found[single] = np.sign(A.data[entries]) * (A.indices[entries] + 1)
    return found
