"""The model: unknowns, an objective and constraints."""

from __future__ import annotations

from typing import Any

import cvxpy as cp

from rcep.errors import InputError, UnsupportedError
from rcep.modeling import cones, operators
from rcep.modeling.convexity import Namer, check_constraint, check_objective
from rcep.modeling.fields import Field
from rcep.modeling.outsiders import Outsider
from rcep.modeling.parts import Function, MomentsOf, Polynomial
from rcep.modeling.program import Program, used_parts
from rcep.modeling.reading import Reader
from rcep.modeling.sequences import Sequence
from rcep.modeling.solving import solve_model
from rcep.modeling.space import Space
from rcep.public.solution import Solution, warn_if_inaccurate
from rcep.trig.arrays import positive_number
from rcep.trig.grid import Grid
from rcep.trig.lags import as_lags

MAX_MEMORY = 4.0  # gigabytes


class Model:
    """A convex program over polynomials and spectra, written in the user's units.

    Its expressions are CVXPY's, so ordinary variables, parameters, atoms and constraints mix in.

    Parameters
    ----------
    domain : Torus or Circulant, optional
        A model keeps one grid. ``Torus(N, ...)`` states it.
    cone : {"sampled", "tightened", "sos"}
        What ``Q >= 0`` means for a polynomial, as in `CovarianceProblem`.
    symmetry : {"none", "real", "even"}
        Declares that every unknown is equal at θ and -θ ("real"), or even in each axis alone.
        The program is then 2 or up to 2ᵈ times smaller. Nothing is folded unless it is declared.

    Examples
    --------
    >>> c = rcep.Moments([1, 0.5])
    >>> model = rcep.Model(rcep.Torus(64))
    >>> Q = model.polynomial(c.lags)
    >>> model.minimize(rcep.inner(c, Q) - rcep.integral(rcep.log(Q)))
    >>> model.subject_to(Q >= 0)
    >>> round(model.solve().Q[0], 4)
    1.6667
    """

    def __init__(
        self, domain: Any = None, *, cone: str = "sampled", symmetry: str = "none"
    ) -> None:
        self._space = Space(domain, cone, symmetry)
        self._reader = Reader(self._space)
        self._sense = 1
        self._objective: Any = None
        self._constraints: list[Any] = []
        self._program: Program | None = None

    @property
    def grid(self) -> Grid:
        """The grid. Its ``theta`` has the angles that the entries of ``.values`` belong to."""
        return self._space.sampling.grid

    @property
    def objective(self) -> Any:
        """The expression that is minimised or maximised."""
        return self._objective

    @property
    def constraints(self) -> tuple[Any, ...]:
        """The CVXPY constraints. After a solve their ``dual_value`` is in the user's units."""
        return tuple(self._constraints)

    @property
    def spectrum(self) -> Function:
        """The unknown spectrum: the first density."""
        return self._reader.role("spectrum")

    @property
    def P(self) -> Polynomial:
        """The unknown numerator: the one named "P", or that of a `relative_entropy`."""
        return self._reader.role("P")

    @property
    def Q(self) -> Polynomial:
        """The polynomial named "Q", the denominator of a `relative_entropy`, or the only one."""
        return self._reader.role("Q")

    def _name(self, name: str | None, kind: str) -> str:
        count = sum(isinstance(part, Function) for part in self._space.parts)
        return f"{kind}{count + 1}" if name is None else str(name)

    def polynomial(self, lags: Any, name: str | None = None) -> Polynomial:
        """Return a new unknown polynomial. It is nonnegative only if a constraint says so."""
        lags = as_lags(lags, self._space.dim)
        return Polynomial(self._space, self._name(name, "polynomial"), lags)

    def density(self, name: str | None = None) -> Function:
        """Return a new unknown with a nonnegative value at each point of the grid."""
        return Function(self._space, self._name(name, "density"), nonnegative=True)

    def function(self, name: str | None = None) -> Function:
        """Return a new unknown with a value of any sign at each point of the grid."""
        return Function(self._space, self._name(name, "function"), nonnegative=False)

    def _lines(self, lags: Any) -> Sequence:
        return cones.lines(self._space, lags)

    def minimize(self, expression: Any) -> None:
        """Set the objective to a convex scalar expression."""
        self._aim(expression, 1)

    def maximize(self, expression: Any) -> None:
        """Set the objective to a concave scalar expression."""
        self._aim(expression, -1)

    def penalize(self, cost: Any) -> None:
        """Add a convex cost to the objective, or subtract it from one that is maximised."""
        cost = _scalar(cost)
        check_objective(cost, 1, self._namer())
        cost = cost if self._sense > 0 else -cost
        self._aim(cost if self._objective is None else self._objective + cost, self._sense)

    def _aim(self, expression: Any, sense: int) -> None:
        expression = _scalar(expression)
        check_objective(expression, sense, self._namer())
        self._objective, self._sense = expression, sense
        self._touch()

    def subject_to(self, *constraints: Any) -> None:
        """Add CVXPY constraints, singly or in lists."""
        added = [c for x in constraints for c in (x if isinstance(x, list | tuple) else [x])]
        for constraint in added:
            check_constraint(constraint, self._namer())
        self._constraints += added
        self._touch()

    def _touch(self) -> None:
        self._program, self._reader.changed = None, True

    def _namer(self) -> Namer:
        names = {}
        for part in self._space.parts:
            if isinstance(part, Field):
                names[id(part._flat)] = names[id(vars(part).get("values"))] = part._name
            if isinstance(sequence := getattr(part, "_sequence", part), Sequence):
                names[id(sequence._coordinates)] = f"coefficients({part._name})"
        return Namer(names)

    def _compile(self, max_memory: float = MAX_MEMORY, plain: bool = False) -> Program:
        objective = cp.Constant(0.0) if self._objective is None else self._objective
        parts = used_parts(self._space, [objective, *self._constraints])
        if all(isinstance(part, Outsider) for part in parts):
            raise InputError("The model uses none of its unknowns: give it an objective in them.")
        bases = [part._basis for part in parts if isinstance(part, Polynomial | MomentsOf)]
        needed = operators.memory(bases, self._space.sampling) / 1e9
        if needed > positive_number(max_memory, "max_memory"):
            raise UnsupportedError(
                f"As a conic program this needs about {needed:.1f} GB of memory, past the limit "
                f"of max_memory={max_memory:g}: use solver='newton-cg', which takes the built-in "
                "problems at any size, or a coarser grid."
            )
        return Program(self._space, self._sense, objective, self._constraints, plain)

    def to_cvxpy(self) -> Any:
        """Return the model as a plain, well-scaled ``cvxpy.Problem``.

        Solving it gives the unknowns their values, until the model is compiled again. Its value
        is the objective's, unless that had to be scaled from below 1e-3 or above 1e3:
        ``model.objective.value`` is always in the user's units. Its constraints are scaled
        copies, so only `solve` fills in the multipliers of the user's own.
        """
        self._program = None
        return self._compile(plain=True).problem

    def solve(
        self,
        solver: Any = "auto",
        *,
        tol: float = 1e-6,
        time_limit: float | None = None,
        **options: Any,
    ) -> Solution:
        """Solve the model with a conic solver, and check what can be checked.

        These arguments are those of a problem's ``solve``, and ``"auto"`` is Clarabel. If only
        CVXPY parameters have changed since the last solve, the compiled program is reused.
        """
        return warn_if_inaccurate(solve_model(self, solver, tol, time_limit, options))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_program": None}  # it holds the solver

    def __repr__(self) -> str:
        names = ", ".join(p._name for p in self._space.parts if isinstance(p, Function))
        return f"<Model on {self._space.domain} in {names}, {len(self._constraints)} constraint(s)>"


def _scalar(expression: Any) -> Any:
    if isinstance(expression, Field):
        raise InputError("An objective is one number, not a field: wrap it in rcep.integral.")
    if isinstance(expression, int | float):
        return cp.Constant(expression)
    if not isinstance(expression, cp.Expression) or not expression.is_scalar():
        raise InputError("An objective must be a scalar CVXPY expression: sum it, or use a norm.")
    if expression.is_complex():
        raise InputError("An objective must be real: use cp.real or cp.abs.")
    return expression
