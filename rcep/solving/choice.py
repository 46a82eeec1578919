"""From the `solver` argument to adapters."""

from __future__ import annotations

import math

from rcep.backends.newton.adapter import Newton
from rcep.backends.protocol import Adapter
from rcep.errors import InputError, UnsupportedError
from rcep.solving.job import Solver

FORMS = ("dual", "primal")
_DENSE_IS_FASTER = 400  # unknowns
_DENSE_IS_BEARABLE = 3000


def check_form(form: str | None) -> None:
    """Refuse a form that does not exist."""
    if form is not None and form not in FORMS:
        raise InputError(f"form must be 'primal' or 'dual', not {form!r}.")


def solver_for(solver: str | Adapter, form: str | None = None) -> Solver:
    """Return the solver that a name stands for, or the user's own, with the protocol's defaults."""
    check_form(form)
    adapter = _named(solver) if isinstance(solver, str) else solver
    if isinstance(adapter, type) or not callable(getattr(adapter, "solve", None)):
        raise InputError(
            f"solver must be a name such as 'newton', or an object with a name and a method "
            f"solve(task), not {solver!r}."
        )
    name = str(getattr(adapter, "name", type(adapter).__name__))
    forms, any_rule, max_nodes, full_precision = (
        getattr(adapter, attribute, getattr(Adapter, attribute))
        for attribute in ("forms", "any_rule", "max_nodes", "full_precision")
    )
    if form is not None and form not in forms:
        raise UnsupportedError(
            f"{name} does not solve the {form} form: ask for the other, or use solver='clarabel'."
        )
    limit = max_nodes or math.inf
    return Solver(adapter, name, tuple(forms), any_rule, limit, full_precision, form or forms[0])


def _named(name: str) -> Adapter:
    if name.lower() in ("newton", "newton-cg"):
        return Newton(dense=name.lower() == "newton")
    from rcep.backends.conic_adapter import Conic

    return Conic(name)


def fastest(unknowns: int, singular: bool) -> list[str]:
    """Name the solvers to try in turn on a dual. A singular Hessian is slow for gradients."""
    if unknowns <= _DENSE_IS_FASTER:
        return ["newton", "clarabel"]
    if unknowns > _DENSE_IS_BEARABLE:
        return ["newton-cg"]
    return ["newton"] if singular else ["newton-cg", "newton"]
