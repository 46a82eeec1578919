"""Functions on the grid whose values are CVXPY expressions."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np

from rcep.errors import InputError
from rcep.modeling.space import Space
from rcep.quadrature.basis import sample, values_symmetry
from rcep.quadrature.extrema import rounding_error
from rcep.trig.arrays import Array, finite_array
from rcep.trig.sequences import TrigPoly
from rcep.trig.symmetry import sequence_symmetry


class Field:
    """A real function on a model's grid: an unknown, or an expression in unknowns.

    Fields do arithmetic and compare point by point, with each other and with numbers, arrays of
    the grid's shape, `TrigPoly` and, on their right, CVXPY expressions. A comparison is an
    ordinary CVXPY constraint.
    """

    __array_ufunc__ = None

    def __init__(self, space: Space, flat: Any) -> None:
        self._space = space
        self._flat = flat  # one entry for each sample that the symmetry leaves

    @cached_property
    def values(self) -> Any:
        """The values as a CVXPY expression of the grid's shape, in the user's units."""
        sampling, whole = self._space.sampling, self._flat
        if sampling.size < sampling.grid.size:
            whole = whole[sampling.unfold(np.arange(sampling.size).reshape(sampling.shape)).ravel()]
        return whole if sampling.dim == 1 else cp.reshape(whole, sampling.grid.shape, order="C")

    def apply(self, function: Callable[..., Any], *others: Any) -> Field:
        """Return the field ``function(self, *others)``, for an elementwise CVXPY function."""
        if function is cp.rel_entr and others and hasattr(others[0], "_sequence"):
            self._space.ratio = self._space.ratio or (self, others[0])
        return Field(self._space, function(self._flat, *(flat(self._space, x) for x in others)))

    def __add__(self, other: Any) -> Field:
        return self.apply(lambda a, b: a + b, other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Field:
        return self.apply(lambda a, b: a - b, other)

    def __rsub__(self, other: Any) -> Field:
        return self.apply(lambda a, b: b - a, other)

    def __neg__(self) -> Field:
        return self.apply(lambda a: -a)

    def __mul__(self, other: Any) -> Field:
        return self.apply(lambda a, b: cp.multiply(a, b), other)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Field:
        return self.apply(lambda a, b: a / b, other)

    def __rtruediv__(self, other: Any) -> Field:
        return self.apply(cp.inv_pos) * other

    def __pow__(self, exponent: float) -> Field:
        return self.apply(lambda a: a**exponent)

    def __abs__(self) -> Field:
        return self.apply(cp.abs)

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    __iter__ = None

    def __array__(self, *_: Any, **__: Any) -> Array:
        raise InputError(
            "CVXPY and NumPy do not take a field: use its .values, or put the field first, as in "
            "spectrum <= t."
        )

    def __lt__(self, other: Any) -> Any:
        raise InputError("A convex program has no strict inequalities: use <= or >=.")

    __gt__ = __lt__

    def __le__(self, other: Any) -> Any:
        return self._flat <= flat(self._space, other)

    def __ge__(self, other: Any) -> Any:
        return self._flat >= flat(self._space, other)

    def __eq__(self, other: object) -> Any:
        return self._flat == flat(self._space, other)

    __hash__ = object.__hash__


def flat(space: Space, operand: Any) -> Any:
    """Return anything that a field combines with as a scalar, or with an entry for each sample."""
    sampling = space.sampling
    if isinstance(operand, Field):
        space.own(operand._space)
        return operand._flat
    if isinstance(operand, cp.Expression):
        if operand.is_scalar():
            return operand
        if operand.shape != sampling.grid.shape or sampling.size < sampling.grid.size:
            raise InputError(
                f"A field does not combine with a CVXPY expression of shape {operand.shape}: "
                "use the field's .values."
            )
        return cp.vec(operand, order="C")
    if isinstance(operand, TrigPoly):
        if operand.lags.dim != sampling.dim:
            raise InputError(
                f"The polynomial has dimension {operand.lags.dim} but the model has dimension "
                f"{sampling.dim}: give both the same number of axes."
            )
        space.require(sequence_symmetry(operand), "the coefficients of this polynomial")
        values = sample(operand, sampling).ravel()
        return np.where(np.abs(values) <= rounding_error(operand), 0, values)
    return _folded(space, finite_array(operand, "The values on the grid", real=True))


def _folded(space: Space, values: Array) -> Any:
    grid = space.sampling.grid
    if values.ndim == 0:
        return float(values)
    if values.shape != grid.shape:
        raise InputError(
            f"The values have shape {values.shape} but the model's grid has {grid.shape}: "
            "evaluate them at model.grid.theta."
        )
    if space.symmetry != "none":
        space.require(values_symmetry(grid, values), "these values")
    return space.sampling.fold(values).ravel()
