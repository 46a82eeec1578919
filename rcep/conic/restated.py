"""A standard form written out as a `cvxpy.Problem` again, which any of CVXPY's solvers takes."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from scipy import sparse

from rcep.conic.cones import Indices, Vector
from rcep.conic.standard import ConicForm


class Restated:
    """The constraints of a form, on the variable `x`."""

    def __init__(self, form: ConicForm, x: cp.Variable) -> None:
        self.form, cones = form, form.cones
        A, b = form.unrotated()
        self.objective = form.c @ x + form.offset
        self.constraints: list[cp.Constraint] = []
        self._rows: list[list[Indices]] = []

        def slack(rows: Indices) -> cp.Expression:
            flat = b[rows.ravel()] - sparse.csr_array(A[rows.ravel()]) @ x
            return flat if rows.ndim == 1 else cp.reshape(flat, rows.shape, order="C")

        def add(constraint: cp.Constraint, *rows: Indices) -> None:
            self.constraints.append(constraint)
            self._rows.append(list(rows))

        if len(rows := np.arange(cones.zero)):
            add(-slack(rows) == 0, rows)
        if len(rows := np.arange(cones.zero, cones.linear)):
            add(slack(rows) >= 0, rows)
        lengths, starts = np.array(cones.second_order), cones.means.starts
        for length in set(cones.second_order):
            first = starts[: len(lengths)][lengths == length]
            rest = first + np.arange(1, length)[:, None]
            add(cp.SOC(slack(first), slack(rest)), first, rest)
        for stack in cones.matrices:
            for rows in stack:
                add(cp.multiply(_unpacking(rows), slack(rows)) >> 0, rows)
        if len(rows := cones.exponential_rows):
            add(cp.ExpCone(slack(rows), slack(rows + 1), slack(rows + 2)), rows, rows + 1, rows + 2)
        starts = starts[len(lengths) :]
        pairs = np.array([len(alpha) == 2 for alpha in cones.power], bool)
        if len(rows := starts[pairs]):
            sides, alpha = (rows, rows + 1, rows + 2), [a[0] for a in cones.power if len(a) == 2]
            add(cp.PowCone3D(*map(slack, sides), np.array(alpha)), *sides)
        for start, exponents in zip(starts, cones.power, strict=True):
            if len(exponents) > 2:
                rows = start + np.arange(len(exponents) + 1)
                heads, tail = slack(rows[:-1]), slack(rows[-1:])[0]
                add(cp.PowConeND(heads, tail, np.array(exponents)), rows[:-1], rows[-1:])

    def multipliers(self) -> Vector:
        """Return the form's y after a solve, with zeros where the solver gave none."""
        y = np.zeros(len(self.form.b))
        for constraint, sides in zip(self.constraints, self._rows, strict=True):
            for variable, rows in zip(constraint.dual_variables, sides, strict=False):
                if variable.value is not None and np.size(variable.value) == rows.size:
                    y[rows] = np.reshape(variable.value, rows.shape)
                    if isinstance(constraint, cp.constraints.PSD):
                        y[rows] /= _unpacking(rows)
        return self.form.cones.rotate(y)


def _unpacking(rows: Indices) -> Vector:
    return np.where(np.eye(len(rows)), 1, 0.5**0.5)
