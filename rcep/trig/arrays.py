"""Checked conversion of users' numbers."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcep.errors import InputError

Array = NDArray[Any]


def finite_array(values: object, name: str, *, real: bool = False) -> Array:
    """Return `values` as a float or complex array, which may share their memory."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufcO":
            raise TypeError(array.dtype)
        array = array.astype(complex if array.dtype.kind in "cO" else float, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, in a list or a rectangular array.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but hold NaN or infinity: remove or fill those.")
    if real and np.iscomplexobj(array):
        if np.abs(array.imag).max(initial=0) > 1e-10 * np.abs(array).max(initial=0):
            raise InputError(f"{name} must be real, but are complex: pass the real part.")
        return array.real
    return array


def finite_number(value: float | str, name: str) -> float:
    """Return `value` as a finite float."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a real number, not {value!r}.") from None
    if not np.isfinite(number):
        raise InputError(f"{name} is {number}: give a finite number.")
    return number


def positive_number(value: float, name: str) -> float:
    """Return `value` as a finite, positive float."""
    if (number := finite_number(value, name)) <= 0:
        raise InputError(f"{name} is {number:g}: give a positive number.")
    return number


def whole_numbers(values: Any, name: str, least: int) -> tuple[int, ...]:
    """Return one integer or several as a tuple, each at least `least`."""
    try:
        items = values if isinstance(values, tuple | list) or np.ndim(values) else [values]
        if len(items) == 1 and np.ndim(items[0]) == 1:
            items = items[0]
        numbers = tuple(operator.index(item) for item in items)
    except (TypeError, ValueError):
        numbers = ()
    if not numbers or min(numbers) < least:
        raise InputError(f"{name} must be whole numbers of at least {least}, not {values!r}.")
    return numbers


def along(vector: Array, axis: int, dim: int) -> Array:
    """Shape `vector` so that it broadcasts along one axis of a `dim`-dimensional array."""
    return vector.reshape([-1 if j == axis else 1 for j in range(dim)])
