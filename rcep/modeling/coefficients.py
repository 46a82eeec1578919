"""Conjugate-symmetric sequences whose entries are CVXPY expressions."""

from __future__ import annotations

from typing import NoReturn, TypeAlias

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rcep.errors import InputError
from rcep.modeling.operands import Operand
from rcep.modeling.space import Match, Space
from rcep.quadrature.basis import Basis
from rcep.quadrature.span import Span
from rcep.trig.lags import Lags, position_of
from rcep.trig.sequences import Hermitian, Moments
from rcep.trig.symmetry import sequence_symmetry


class Sequence(Operand):
    """Moments of an unknown, or a sum of such moments and data.

    Sequences add and subtract, and ``==`` gives a CVXPY constraint. After a solve that constraint
    has a ``multiplier``, which is a `TrigPoly`. ``sequence[k]`` is a CVXPY expression, which is
    complex unless k is 0 or the model declares a symmetry.

    Examples
    --------
    >>> model = rcep.Model(rcep.Circulant(64), symmetry="real")
    >>> f = model.density()
    >>> model.maximize(rcep.integral(rcep.log(f)))
    >>> model.subject_to(match := rcep.moments(f, [1]) == [1, 0.5])
    >>> _ = model.solve()
    >>> round(match.multiplier[0], 3)
    1.667
    """

    def __init__(
        self, space: Space, basis: Basis, coordinates: cp.Expression, has_mean: bool = True
    ) -> None:
        self.space, self.basis, self.coordinates = space, basis, coordinates
        self.has_mean = has_mean

    @property
    def lags(self) -> Lags:
        """The lags at which there are entries."""
        return self.basis.lags

    @property
    def coefficients(self) -> cp.Expression:
        """The entries at all lags, in their order, as a CVXPY vector."""
        return self._noted(self._entries(self.basis.expansion), None)

    @property
    def value(self) -> Moments | None:
        """The `Moments` after a solve, and None before."""
        found = self.coordinates.value
        return None if found is None else Moments(self.basis.decode(found), self.lags)

    def norm(self, p: float | str = 2) -> cp.Expression:
        """Return the norm of the entries at all lags, of both signs.

        Parameters
        ----------
        p : float or "inf"
            1 sums their absolute values, 2 is the Euclidean norm, and "inf" is the largest.

        Examples
        --------
        >>> model = rcep.Model(rcep.Circulant(16))
        >>> f = model.density()
        >>> model.minimize((rcep.moments(f, [1]) - [1, 2]).norm("inf"))
        >>> round(model.solve().value, 4)
        0.5
        """
        plain = p == 2 and not isinstance(self.basis, Span)
        return cp.norm(self.coordinates if plain else cp.abs(self.coefficients), p)

    def without_mean(self) -> Sequence:
        """Return the sequence with 0 at lag 0. An equality with it leaves lag 0 free."""
        kept = np.arange(self.basis.size) > 0
        coordinates = self._noted(cp.multiply(kept, self.coordinates), None)
        return Sequence(self.space, self.basis, coordinates, False)

    def _entries(self, rows: sparse.csr_array) -> cp.Expression:
        real = sparse.csr_array(rows.real) @ self.coordinates
        if not np.iscomplexobj(rows.data) or not rows.data.imag.any():
            return real
        return real + 1j * (sparse.csr_array(rows.imag) @ self.coordinates)

    def __getitem__(self, lag: int | tuple[int, ...]) -> cp.Expression:
        if isinstance(self.basis, Span):  # of a problem's functions, which have numbers
            return self._noted(self.coefficients[lag], lag)
        position = position_of(self.lags, lag)
        if position < 0:
            raise InputError(f"There is no entry at lag {lag!r}, only at {self.lags}.")
        return self._noted(self._entries(self.basis.expansion[[position]])[0], lag)

    def _noted(self, entries: cp.Expression, lag: object) -> cp.Expression:
        self.space.record.entries.append((entries, self.coordinates, lag))
        return entries

    def __add__(self, other: SequenceLike) -> Sequence:
        return self._with(self.coordinates + self.coordinates_of(other), other)

    __radd__ = __add__

    def __sub__(self, other: SequenceLike) -> Sequence:
        return self._with(self.coordinates - self.coordinates_of(other), other)

    def __rsub__(self, other: SequenceLike) -> Sequence:
        return -self + other

    def __mul__(self, factor: float | cp.Expression) -> Sequence:
        return self._with(factor * self.coordinates)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float | cp.Expression) -> Sequence:
        return self._with(self.coordinates / divisor)

    def __neg__(self) -> Sequence:
        return self._with(-self.coordinates)

    def _with(self, coordinates: cp.Expression, other: object = None) -> Sequence:
        has_mean = self.has_mean and (not isinstance(other, Sequence) or other.has_mean)
        return Sequence(self.space, self.basis, coordinates, has_mean)

    def __le__(self, other: object) -> NoReturn:
        raise InputError("Moments have no order: bound a norm, such as (moments - c).norm('inf').")

    __ge__ = __le__

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise InputError("CVXPY and NumPy do not take moments: use their .coefficients or .norm().")

    def __eq__(self, other: SequenceLike) -> cp.Constraint:
        sides = self.coordinates, self.coordinates_of(other)
        miss = self._with(sides[0] - sides[1], other)
        rows = slice(0 if miss.has_mean else 1, None)
        parts = cp.multiply(1 / self.basis.norm, miss.coordinates)  # Re and Im of each entry
        if not miss.has_mean:
            parts = parts[rows] if parts.size > 1 else 0 * parts
        constraint = parts == 0
        constraint.multiplier = None
        self.space.record.matches.append(Match(constraint, self.basis, sides, rows))
        return constraint

    __hash__ = object.__hash__

    def coordinates_of(self, operand: SequenceLike) -> cp.Expression:
        """Return the coordinates of a sequence, or of data, that has the same lags."""
        basis = self.basis
        if isinstance(operand, int | float) and operand == 0:
            return cp.Constant(np.zeros(basis.size))
        if isinstance(operand, cp.Expression):
            return _vector_coordinates(basis, operand)
        sequence = operand.sequence if isinstance(operand, HasSequence) else operand
        if not isinstance(sequence, Sequence | Hermitian):
            sequence = Moments(sequence)
        if sequence.lags != basis.lags:
            raise InputError(
                f"{sequence.lags} and {basis.lags} differ: use the same lags for both."
            )
        if isinstance(sequence, Sequence):
            self.space.own(sequence.space)
            return sequence.coordinates
        if self.space.symmetry != "none":
            self.space.require(sequence_symmetry(sequence), "these moments")
        return cp.Constant(basis.encode(sequence), "c")


class HasSequence(Operand):
    """What may be a polynomial."""

    @property
    def sequence(self) -> Sequence:
        """The coefficients."""
        raise NotImplementedError


SequenceLike: TypeAlias = Sequence | HasSequence | Hermitian | cp.Expression | ArrayLike


def _vector_coordinates(basis: Basis, vector: cp.Expression) -> cp.Expression:
    if vector.shape != (len(basis.lags),):
        raise InputError(
            f"A CVXPY vector of moments needs an entry for each of the {len(basis.lags)} "
            f"lags, the negative ones first, but this has shape {vector.shape}."
        )
    real, imaginary = (sparse.csr_array(m.T) for m in (basis.expansion.real, basis.expansion.imag))
    if vector.is_complex():
        return real @ cp.real(vector) + imaginary @ cp.imag(vector)
    return real @ vector
