"""Lets a CVXPY expression stand on the left of an operator whose right side is ours."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps

import cvxpy as cp


class Operand:
    """An object to which the operators of NumPy and of CVXPY leave the work."""

    __array_ufunc__ = None
    __iter__ = None


def _deferring(method: Callable[[cp.Expression, object], object]) -> Callable[..., object]:
    @wraps(method)
    def operator(self: cp.Expression, other: object) -> object:
        return NotImplemented if isinstance(other, Operand) else method(self, other)

    return operator


# CVXPY takes any right side for a constant, and has no hook like NumPy's __array_ufunc__. This
# changes only the calls that have an Operand on the right, all of which would raise.
for _name in ("add", "sub", "mul", "truediv", "le", "ge", "eq"):
    setattr(cp.Expression, f"__{_name}__", _deferring(getattr(cp.Expression, f"__{_name}__")))
