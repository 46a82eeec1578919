"""A second check, of the constraints and the objective as the user wrote them.

It sees what the conic program cannot: a term that was compiled to something else.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import cvxpy as cp
import numpy as np
from scipy import sparse

from rcep.conic.cones import Vector, ratio

_EQUALITIES = (cp.constraints.Equality, cp.Zero)
_INEQUALITIES = (cp.constraints.Inequality, cp.constraints.NonPos, cp.NonNeg)
_STEP = 1e-7


def constraint_violation(constraints: Sequence[cp.Constraint], tol: float) -> float:
    """Return the largest relative violation of an equality or inequality at the present values.

    A cone constraint is a part of the conic program as it stands, and is checked there.
    """
    worst = 0.0
    for constraint in constraints:
        if isinstance(constraint, _EQUALITIES + _INEQUALITIES) and constraint.size:
            worst = max(worst, _violation(constraint, tol))
    return worst


def objective_error(objective: cp.Expression, value: float, size: float, tol: float) -> float:
    """Return how far the objective at the present values is from `value`, relative to `size`."""
    with np.errstate(all="ignore"):
        miss = _value(objective) - value
        return _relative(miss, np.asarray(size), objective, lambda: _value(objective), tol)


def _violation(constraint: cp.Constraint, tol: float) -> float:
    def difference() -> Vector:
        sides = [_value(side) for side in constraint.args]
        return sides[0] - sum(sides[1:])

    with np.errstate(all="ignore"):
        sides = [_value(side) for side in constraint.args]
        miss = (sides[0] - sum(sides[1:])) * (-1 if isinstance(constraint, cp.NonNeg) else 1)
        if not isinstance(constraint, _EQUALITIES):
            miss = np.maximum(miss, 0)
        return _relative(miss, np.asarray(sum(map(np.abs, sides))), constraint, difference, tol)


def _relative(
    miss: Vector,
    size: Vector,
    source: cp.Expression | cp.Constraint,
    evaluate: Callable[[], Vector],
    tol: float,
) -> float:
    """Hold a miss against `size` and, if that is not enough, against the terms inside it.

    Their size is the change that moving each variable by a small share of itself brings about.
    A value that is not finite lies on the edge of a domain, which the cones have checked.
    """
    miss = np.where(np.isfinite(miss), np.abs(miss), 0)
    size = np.where(np.isfinite(size), size, 0)
    if ratio(miss, size).max() > tol / 100:
        variables = [v for v in source.variables() if v.value is not None]
        values, centre = [v.value for v in variables], evaluate()
        generator = np.random.default_rng(0)
        try:
            for _ in range(4):
                for variable, value in zip(variables, values, strict=True):
                    steps = 1 + _STEP * generator.uniform(-1, 1, variable.shape)
                    variable.save_value(value * steps)
                change = np.abs(evaluate() - centre) / _STEP
                size = size + np.where(np.isfinite(change), change, 0)
        finally:
            for variable, value in zip(variables, values, strict=True):
                variable.save_value(value)
    return float(ratio(miss, size).max())


def _value(expression: cp.Expression) -> Vector:
    try:
        value = expression.value
    except (ValueError, AssertionError, cp.SolverError, np.linalg.LinAlgError):  # off its domain
        value = None
    if value is None:
        return np.full(expression.shape, np.nan)
    return np.asarray(value.toarray() if sparse.issparse(value) else value)
