"""From the `solver` argument to adapters."""

from __future__ import annotations

from typing import Any

from rcep.backends.conic_adapter import Conic
from rcep.backends.newton.adapter import Newton
from rcep.backends.protocol import Adapter
from rcep.errors import InputError, UnsupportedError
from rcep.quadrature.basis import basis_of
from rcep.statement.statement import Statement

FORMS = ("dual", "primal")
_DENSE_IS_FASTER = 400  # unknowns
_DENSE_IS_BEARABLE = 3000


def adapter_for(solver: Any) -> Adapter:
    """Return the adapter that a name stands for, or the user's own."""
    if not isinstance(solver, str):
        if isinstance(solver, type) or not callable(getattr(solver, "solve", None)):
            raise InputError(
                f"solver must be a name such as 'newton', or an object with a name and a method "
                f"solve(task), not {solver!r}."
            )
        return solver
    if solver.lower() in ("newton", "newton-cg"):
        return Newton(dense=solver.lower() == "newton")
    return Conic(solver)


def name_of(adapter: Adapter) -> str:
    """Return what to call an adapter."""
    return str(getattr(adapter, "name", type(adapter).__name__))


def forms_of(adapter: Adapter) -> tuple[str, ...]:
    """Return the forms that an adapter solves."""
    return tuple(getattr(adapter, "forms", ("dual",)))


def check_form(form: str | None) -> None:
    """Refuse a form that does not exist."""
    if form is not None and form not in FORMS:
        raise InputError(f"form must be 'primal' or 'dual', not {form!r}.")


def candidates(problem: Statement, solver: Any, form: str | None) -> list[tuple[Adapter, str]]:
    """Return the adapters to try in turn, each with its form. Only "auto" gives several."""
    check_form(form)
    automatic = isinstance(solver, str) and solver.lower() == "auto"
    adapters = [adapter_for(s) for s in (_fastest(problem, form) if automatic else [solver])]
    if form is not None and form not in forms_of(adapters[0]):
        raise UnsupportedError(
            f"{name_of(adapters[0])} does not solve the {form} form: ask for the other, or use "
            "solver='clarabel'."
        )
    return [(adapter, form or forms_of(adapter)[0]) for adapter in adapters]


def _fastest(problem: Statement, form: str | None) -> list[str]:
    if form == "primal" or problem.cone == "sos":
        return ["clarabel"]
    unknowns = sum(basis_of(lags, problem._symmetry).size for lags in problem._lag_sets)
    if unknowns <= _DENSE_IS_FASTER:
        return ["newton", "clarabel"]
    if unknowns > _DENSE_IS_BEARABLE:
        return ["newton-cg"]
    singular = problem.gamma is not None and problem.regularization == 0  # slow for gradients
    return ["newton"] if singular else ["newton-cg", "newton"]
