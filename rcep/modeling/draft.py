"""A model as it was written: an objective and constraints."""

from __future__ import annotations

from collections.abc import Iterable

import cvxpy as cp
import numpy as np

from rcep.errors import InputError
from rcep.modeling.convexity import check_constraint, check_objective
from rcep.modeling.fields import Field, Function, Polynomial
from rcep.modeling.matrix_fields import MatrixField, MatrixFunction, MatrixPolynomial, plain_basis
from rcep.modeling.matrix_frames import FramedBasis
from rcep.modeling.space import Space, Unknown
from rcep.trig.lags import LagsLike, as_lags


class Draft:
    """What `rcep.Model` holds.

    Attributes
    ----------
    sense : int
        1 to minimise and -1 to maximise.
    functions : list of Function
        The unknowns, in the order in which they were made.
    revision : int
        The number of changes to the objective and the constraints so far.
    """

    def __init__(self, space: Space) -> None:
        self.space, self.sense, self.revision = space, 1, 0
        self.objective: cp.Expression | None = None
        self.constraints: list[cp.Constraint] = []
        self.functions: list[Function | MatrixFunction] = []

    def polynomial(self, lags: LagsLike, name: str | None = None) -> Polynomial:
        """Return a new unknown polynomial."""
        found = Polynomial(self.space, self._name(name, "polynomial"), lags)
        self.functions.append(found)
        return found

    def density(self, name: str | None = None) -> Function:
        """Return a new unknown with a nonnegative value at each node."""
        self.functions.append(found := Function(self.space, self._name(name, "density"), True))
        return found

    def function(self, name: str | None = None) -> Function:
        """Return a new unknown with a value of any sign at each node."""
        self.functions.append(found := Function(self.space, self._name(name, "function")))
        return found

    def matrices(
        self, kind: str, channels: int, name: str | None, lags: LagsLike = 0
    ) -> MatrixFunction:
        """Return a new "polynomial", "density" or "function" whose values are matrices."""
        space, name = self.space, self._name(name, kind)
        if kind == "polynomial":
            basis = FramedBasis(plain_basis(space, as_lags(lags, space.dim), channels))
            found: MatrixFunction = MatrixPolynomial(space, name, basis)
        else:
            found = MatrixFunction(space, name, channels, positive=kind == "density")
        self.functions.append(found)
        return found

    def _name(self, name: str | None, kind: str) -> str:
        return f"{kind}{len(self.functions) + 1}" if name is None else str(name)

    def minimize(self, expression: cp.Expression | float) -> None:
        """Set a convex objective."""
        self._aim(expression, 1)

    def maximize(self, expression: cp.Expression | float) -> None:
        """Set a concave objective."""
        self._aim(expression, -1)

    def _aim(self, expression: cp.Expression | float, sense: int) -> None:
        expression = _scalar(expression)
        check_objective(expression, sense)
        self.objective, self.sense = expression, sense
        self.revision += 1

    def penalize(self, cost: cp.Expression | float) -> None:
        """Add a convex cost to the objective, or subtract it from one that is maximised."""
        cost = _scalar(cost)
        check_objective(cost, 1)
        cost = cost if self.sense > 0 else -cost
        self._aim(cost if self.objective is None else self.objective + cost, self.sense)

    def subject_to(self, *constraints: cp.Constraint | Iterable[cp.Constraint]) -> None:
        """Add constraints, singly or in lists."""
        added = [c for x in constraints for c in (x if isinstance(x, list | tuple) else [x])]
        for constraint in added:
            check_constraint(constraint)
        self.constraints += added
        self.revision += 1

    def roles(self) -> dict[str, Unknown]:
        """Return those of the spectrum, P and Q that are unknowns, by these names."""
        unknowns = self.space.unknowns
        polynomials = [unknown for unknown in unknowns if unknown.basis is not None]
        named = {polynomial.name: polynomial for polynomial in polynomials}
        P, Q = self.space.record.ratio or (None, polynomials[0] if len(polynomials) == 1 else None)
        spectrum = next((unknown for unknown in unknowns if unknown.nonnegative), None)
        found = {"spectrum": spectrum, "P": named.get("P", P), "Q": named.get("Q", Q)}
        return {name: unknown for name, unknown in found.items() if isinstance(unknown, Unknown)}


def _scalar(expression: cp.Expression | float) -> cp.Expression:
    if isinstance(expression, Field | MatrixField):
        raise InputError("An objective is one number, not a field: wrap it in rcep.integral.")
    if isinstance(expression, int | float | np.integer):
        return cp.Constant(expression)
    if not isinstance(expression, cp.Expression) or not expression.is_scalar():
        raise InputError("An objective must be a scalar CVXPY expression: sum it, or use a norm.")
    if expression.is_complex():
        raise InputError("An objective must be real: use cp.real or cp.abs.")
    return expression
