"""Conjugate-symmetric sequences whose entries are CVXPY expressions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from rcep.errors import InputError
from rcep.modeling.space import Space
from rcep.quadrature.basis import Basis
from rcep.trig.lags import Lags, position_of
from rcep.trig.sequences import Hermitian, Moments
from rcep.trig.symmetry import sequence_symmetry


class Sequence:
    """Moments of an unknown, or a sum of such moments and data.

    Sequences add and subtract, and ``==`` gives a CVXPY constraint. ``sequence[k]`` is a CVXPY
    expression, which is complex unless k is 0 or the model declares a symmetry.
    """

    __array_ufunc__ = None
    __iter__ = None

    def __init__(
        self,
        space: Space,
        basis: Basis,
        coordinates: Any,
        balance: Callable[[Any], Any] | None = None,
    ) -> None:
        self._space, self._basis, self._coordinates = space, basis, coordinates
        self._balance = balance  # mixes the rows of an equality so that they are well scaled

    @property
    def lags(self) -> Lags:
        """The lags at which there are entries."""
        return self._basis.lags

    @property
    def coefficients(self) -> Any:
        """The entries at all lags, in their order, as a CVXPY vector."""
        return self._entries(self._basis.expansion)

    def _entries(self, rows: sparse.csr_array) -> Any:
        real = sparse.csr_array(rows.real) @ self._coordinates
        if not np.iscomplexobj(rows.data) or not rows.data.imag.any():
            return real
        return real + 1j * (sparse.csr_array(rows.imag) @ self._coordinates)

    def __getitem__(self, lag: Any) -> Any:
        position = position_of(self.lags, lag)
        if position < 0:
            raise InputError(f"There is no entry at lag {lag!r}, only at {self.lags}.")
        return self._entries(self._basis.expansion[[position]])[0]

    def _combined(self, other: Any, sign: int) -> Sequence:
        total = self._coordinates + sign * coordinates(self._space, self._basis, other)
        theirs = getattr(other, "_balance", None)
        balance = theirs if theirs is _without_first else self._balance or theirs
        return Sequence(self._space, self._basis, total, balance)

    def __add__(self, other: Any) -> Sequence:
        return self._combined(other, 1)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Sequence:
        return self._combined(other, -1)

    def __rsub__(self, other: Any) -> Sequence:
        return -self + other

    def __mul__(self, factor: Any) -> Sequence:
        return Sequence(self._space, self._basis, factor * self._coordinates, self._balance)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Sequence:
        return self * (1 / divisor)

    def __le__(self, other: Any) -> Any:
        raise InputError("Moments have no order: bound cp.abs((moments - c).coefficients).")

    __ge__ = __le__

    def __neg__(self) -> Sequence:
        return self * -1

    def __eq__(self, other: object) -> Any:
        miss = self - other
        return (miss._balance(miss._coordinates) if miss._balance else miss._coordinates) == 0

    __hash__ = object.__hash__

    def without_mean(self) -> Sequence:
        """Return the sequence with 0 at lag 0. An equality with it leaves lag 0 free."""
        kept = np.arange(self._basis.size) > 0
        return Sequence(
            self._space, self._basis, cp.multiply(kept, self._coordinates), _without_first
        )


def _without_first(miss: Any) -> Any:
    return miss[1:] if miss.size > 1 else 0 * miss


def coordinates(space: Space, basis: Basis, operand: Any) -> Any:
    """Return the coordinates of a sequence, or of data, that has the lags of `basis`."""
    if isinstance(operand, int | float) and operand == 0:
        return np.zeros(basis.size)
    if isinstance(operand, cp.Expression):
        if operand.shape != (len(basis.lags),):
            raise InputError(
                f"A CVXPY vector of moments needs an entry for each of the {len(basis.lags)} "
                f"lags, the negative ones first, but this has shape {operand.shape}."
            )
        real, imaginary = (
            sparse.csr_array(m.T) for m in (basis.expansion.real, basis.expansion.imag)
        )
        if operand.is_complex():
            return real @ cp.real(operand) + imaginary @ cp.imag(operand)
        return real @ operand
    sequence = getattr(operand, "_sequence", operand)
    if not isinstance(sequence, Sequence | Hermitian):
        sequence = Moments(sequence)
    if sequence.lags != basis.lags:
        raise InputError(f"{sequence.lags} and {basis.lags} differ: use the same lags for both.")
    if isinstance(sequence, Sequence):
        space.own(sequence._space)
        return sequence._coordinates
    if space.symmetry != "none":
        space.require(sequence_symmetry(sequence), "these moments")
    return basis.encode(sequence)
