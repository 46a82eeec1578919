"""Sequences of matrices whose entries are CVXPY expressions."""

from __future__ import annotations

from typing import NoReturn

import cvxpy as cp
import numpy as np
from scipy import sparse

from rcep.errors import InputError
from rcep.modeling.matrix_frames import FramedBasis
from rcep.modeling.operands import Operand
from rcep.modeling.space import Match, Space
from rcep.statement.matrix_statement import is_real
from rcep.trig.lags import Lags, position_of
from rcep.trig.matrices import MatrixMoments, MatrixSequence


class MatrixCoefficients(Operand):
    """The moments of a matrix unknown, or the coefficients of a matrix polynomial.

    They add and subtract, with each other and with `MatrixMoments`, and ``==`` gives a CVXPY
    constraint. After a solve that constraint has a ``multiplier``, which is a `MatrixPoly`.
    ``sequence[k]`` is an m × m CVXPY expression, which is complex unless the model is "real".
    """

    def __init__(self, space: Space, basis: FramedBasis, coordinates: cp.Expression) -> None:
        self.space, self.basis, self.coordinates = space, basis, coordinates

    @property
    def lags(self) -> Lags:
        """The lags at which there are matrices."""
        return self.basis.lags

    @property
    def coefficients(self) -> cp.Expression:
        """The matrices at all lags, in their order, as a CVXPY array of shape (lags, m, m)."""
        return self._entries(self.basis.expansion, (len(self.lags),), None)

    @property
    def value(self) -> MatrixMoments | None:
        """The `MatrixMoments` after a solve, and None before."""
        if (found := self.coordinates.value) is None:
            return None
        return MatrixMoments(self.basis.decode(found), self.lags, names=self.basis.names)

    def norm(self) -> cp.Expression:
        """Return the Euclidean norm of all entries at all lags, of both signs."""
        parts = sparse.vstack([self.basis.expansion.real, self.basis.expansion.imag], format="csr")
        parts.eliminate_zeros()
        return cp.norm(parts[np.diff(parts.indptr) > 0] @ self.coordinates)

    def __getitem__(self, lag: int | tuple[int, ...]) -> cp.Expression:
        position, width = position_of(self.lags, lag), self.basis.plain.channels**2
        if position < 0:
            raise InputError(f"There is no matrix at lag {lag!r}, only at {self.lags}.")
        rows = self.basis.expansion[position * width : (position + 1) * width]
        return self._entries(rows, (), lag)

    def _entries(
        self, rows: sparse.csr_array, shape: tuple[int, ...], lag: object
    ) -> cp.Expression:
        def part(matrix: sparse.csr_array) -> cp.Expression:
            flat = sparse.csr_array(matrix) @ self.coordinates
            return cp.reshape(flat, (*shape, *self.basis.frame.shape), order="C")

        entries = (
            part(rows.real) + 1j * part(rows.imag) if rows.data.imag.any() else part(rows.real)
        )
        self.space.record.entries.append((entries, self.coordinates, lag))
        return entries

    def __add__(self, other: object) -> MatrixCoefficients:
        return self._with(self.coordinates + coordinates_in(self.space, self.basis, other))

    __radd__ = __add__

    def __sub__(self, other: object) -> MatrixCoefficients:
        return self._with(self.coordinates - coordinates_in(self.space, self.basis, other))

    def __rsub__(self, other: object) -> MatrixCoefficients:
        return -self + other

    def __mul__(self, factor: float | cp.Expression) -> MatrixCoefficients:
        return self._with(factor * self.coordinates)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float | cp.Expression) -> MatrixCoefficients:
        return self._with(self.coordinates / divisor)

    def __neg__(self) -> MatrixCoefficients:
        return self._with(-self.coordinates)

    def _with(self, coordinates: cp.Expression) -> MatrixCoefficients:
        return MatrixCoefficients(self.space, self.basis, coordinates)

    def __le__(self, other: object) -> NoReturn:
        raise InputError("Moments have no order: bound a norm, such as (moments - C).norm().")

    __ge__ = __le__

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise InputError("CVXPY and NumPy do not take moments: use their .coefficients or .norm().")

    def __eq__(self, other: object) -> cp.Constraint:
        sides = self.coordinates, coordinates_in(self.space, self.basis, other)
        constraint = sides[0] - sides[1] == 0
        constraint.multiplier = None
        self.space.record.matches.append(Match(constraint, self.basis.dual, sides, slice(0, None)))
        return constraint

    __hash__ = object.__hash__


def coordinates_in(space: Space, basis: FramedBasis, operand: object) -> cp.Expression:
    """Return the coordinates of a sequence, or of data, that has the lags of `basis`."""
    if isinstance(operand, int | float) and operand == 0:
        return cp.Constant(np.zeros(basis.size))
    sequence = getattr(operand, "sequence", operand)
    if not isinstance(sequence, MatrixCoefficients | MatrixSequence):
        if isinstance(sequence, Operand | cp.Expression):
            raise InputError("Matrix moments combine only with others, and with MatrixMoments.")
        sequence = MatrixMoments(sequence)  # type: ignore[arg-type]
    m = sequence.channels if isinstance(sequence, MatrixSequence) else len(sequence.basis.frame)
    if (sequence.lags, m) != (basis.lags, len(basis.frame)):
        raise InputError(
            f"{m} channels on {sequence.lags} and {len(basis.frame)} on {basis.lags} differ: use "
            "the same channels and lags for both."
        )
    if isinstance(sequence, MatrixSequence):
        space.require("real" if is_real(sequence.values) else "none", "these moments")
        return cp.Constant(basis.encode(sequence.values), "C")
    space.own(sequence.space)
    if sequence.basis is basis:
        return sequence.coordinates
    change = basis.dual.expansion.conj().T @ sequence.basis.expansion
    return sparse.csr_array(change.real) @ sequence.coordinates
