"""The moments of a field in a user's functions."""

from __future__ import annotations

from dataclasses import replace
from typing import NoReturn, TypeAlias

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from rcep.errors import InputError
from rcep.modeling.fields import Field
from rcep.modeling.operands import Operand
from rcep.modeling.space import Space
from rcep.quadrature.functions import Functions, UserFunction, probed
from rcep.quadrature.rule import Rule
from rcep.trig.arrays import Array, finite_array
from rcep.trig.domains import axes_of
from rcep.trig.symmetry import reflections


class Table:
    """A user's functions at the nodes of the latest rule, averaged over its mirror images."""

    def __init__(self, space: Space, function: UserFunction) -> None:
        rule = space.rule
        axes = replace(axes_of(space.domain, rule.dim), bounds=((-np.pi, np.pi),) * rule.dim)
        self.functions: Functions = probed(
            function, axes, rule.points(np.arange(min(rule.size, 7)))
        )
        self._latest: tuple[Rule, Array] | None = None

    def on(self, rule: Rule) -> Array:
        """Return the real functions, with a row for each node. Rounding noise is set to zero."""
        if self._latest is None or self._latest[0] is not rule:
            functions, signs = self.functions, reflections(rule.symmetry, rule.dim)
            images = [
                functions.times(rule.points() * sign, np.eye(functions.columns)) for sign in signs
            ]
            peaks = np.abs(functions.joined(images[0])).max(axis=0).repeat(1 + functions.is_complex)
            values = np.mean(images, axis=0)
            self._latest = rule, np.where(np.abs(values) > 1e-13 * peaks, values, 0)
        return self._latest[1]


class Column(Field):
    """One real function of a table."""

    symbol = "u_j"

    def __init__(self, space: Space, table: Table, column: int) -> None:
        self.table, self.column = table, column
        super().__init__(space, self.restated(space))

    def restated(self, space: Space) -> Array:
        return self.table.on(space.rule)[:, self.column]


class FunctionMoments(Operand):
    """Moments of an unknown in a user's functions, or a sum of such moments and data.

    They add, subtract and scale, and ``==`` gives a CVXPY constraint. ``moments[j]`` is a CVXPY
    expression, which is complex if the functions are.
    """

    def __init__(self, parts: cp.Expression, is_complex: bool) -> None:
        self.parts, self.is_complex = parts, is_complex  # a complex moment is two entries

    @property
    def coefficients(self) -> cp.Expression:
        """The moments as a CVXPY vector."""
        return self.parts[::2] + 1j * self.parts[1::2] if self.is_complex else self.parts

    @property
    def value(self) -> Array | None:
        """The moments after a solve, and None before."""
        return self.coefficients.value

    def norm(self, p: float | str = 2) -> cp.Expression:
        """Return the norm of the vector of moments.

        Parameters
        ----------
        p : float or "inf"
            1 sums their absolute values, 2 is the Euclidean norm, and "inf" is the largest.
        """
        if p == 2 or not self.is_complex:
            return cp.norm(self.parts, p)
        return cp.norm(cp.norm(cp.reshape(self.parts, (-1, 2), order="C"), axis=1), p)

    def __getitem__(self, j: int | slice) -> cp.Expression:
        return self.coefficients[j]

    def _parts_of(self, other: MomentsLike) -> cp.Expression:
        count = self.parts.size // (1 + self.is_complex)
        given = other.coefficients if isinstance(other, FunctionMoments) else other
        if not isinstance(given, cp.Expression):
            given = finite_array(given, "The moments", real=not self.is_complex)
            given = np.zeros(count) if given.ndim == 0 and given == 0 else given
        if (given.shape or (1,)) != (count,):
            raise InputError(f"There are {count} functions: give one moment for each.")
        if isinstance(other, FunctionMoments) and other.is_complex == self.is_complex:
            return other.parts
        if not isinstance(given, cp.Expression):
            given = np.ascontiguousarray(given, complex).view(float) if self.is_complex else given
            return cp.Constant(given, "c")
        if not self.is_complex:
            if given.is_complex():
                raise InputError("The moments of real functions are real: use cp.real.")
            return given
        pair = [cp.real(given), cp.imag(given)] if given.is_complex() else [given, 0 * given]
        return cp.vec(cp.vstack(pair), order="F")

    def __add__(self, other: MomentsLike) -> FunctionMoments:
        return FunctionMoments(self.parts + self._parts_of(other), self.is_complex)

    __radd__ = __add__

    def __sub__(self, other: MomentsLike) -> FunctionMoments:
        return FunctionMoments(self.parts - self._parts_of(other), self.is_complex)

    def __rsub__(self, other: MomentsLike) -> FunctionMoments:
        return -self + other

    def __mul__(self, factor: float | cp.Expression) -> FunctionMoments:
        return FunctionMoments(factor * self.parts, self.is_complex)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float | cp.Expression) -> FunctionMoments:
        return FunctionMoments(self.parts / divisor, self.is_complex)

    def __neg__(self) -> FunctionMoments:
        return self * -1

    def __eq__(self, other: MomentsLike) -> cp.Constraint:
        return self.parts == self._parts_of(other)

    __hash__ = object.__hash__

    def __le__(self, other: MomentsLike) -> cp.Constraint:
        return self._real() <= self._parts_of(other)

    def __ge__(self, other: MomentsLike) -> cp.Constraint:
        return self._real() >= self._parts_of(other)

    def _real(self) -> cp.Expression:
        if self.is_complex:
            raise InputError("Complex moments have no order: bound (moments - c).norm('inf').")
        return self.parts

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise InputError("CVXPY and NumPy do not take moments: use their .coefficients or .norm().")


MomentsLike: TypeAlias = FunctionMoments | cp.Expression | ArrayLike
