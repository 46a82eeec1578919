"""The check of an answer to a conic program. No scale enters it.

Every residual is held against the sizes of the terms that it is the sum of. So it is the relative
change in the entries of A, b and c that would make the answer exact, in whatever units they are.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rcep.conic.cones import Vector, ratio
from rcep.conic.standard import ConicForm

_RAY = 1e-5  # of its margin, the residual that a ray may have
_ROUNDING = 1e-16


@dataclass(frozen=True)
class Residuals:
    """The relative errors of a pair (x, y).

    Attributes
    ----------
    primal : float
        Of the linear equalities and inequalities.
    dual : float
        Of Aᵀy + c = 0.
    cone : float
        Of the slack in the curved cones, and of y in the dual cones.
    gap : float
        The duality gap, with all that the other errors could hide of it, over `objective_size`.
    """

    primal: float
    dual: float
    cone: float
    gap: float

    @property
    def error(self) -> float:
        """The largest of them."""
        return max(self.primal, self.dual, self.cone, self.gap)


def primal_errors(form: ConicForm, x: Vector) -> Vector:
    """Return the relative violation of each cone."""
    return form.cones.violation(form.b - form.A @ x, form.row_sizes(x))


def dual_errors(form: ConicForm, y: Vector) -> tuple[Vector, Vector]:
    """Return the relative residual of each of the dual's equations, and of each of its cones."""
    equations = ratio(y @ form.A + form.c, form.column_sizes(y))
    return equations, form.cones.violation(y, np.abs(y), dual=True)


def objective_size(form: ConicForm, x: Vector, y: Vector) -> float:
    """Return the sum of the sizes of the objective's terms.

    A logarithm counts for its weight, since its value is only a choice of units.
    """
    z, terms = form.cones.exponential_rows + 2, np.abs(form.c * x)
    terms[form.logarithms[1]] = 0
    return float(terms.sum() + np.abs(y[z]) @ np.abs((form.b - form.A @ x)[z]))


def residuals(form: ConicForm, x: Vector, y: Vector) -> Residuals:
    """Check a solution x and its multipliers y."""
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return Residuals(np.inf, np.inf, np.inf, np.inf)
    cones, slack = form.cones, form.b - form.A @ x
    outside = primal_errors(form, x)
    equations, dual_outside = dual_errors(form, y)
    gap = np.abs(np.bincount(cones.owner, slack * y)).sum()
    gap += np.abs(y @ form.A + form.c) @ np.abs(x)
    moved = outside[cones.owner] * form.row_sizes(x) + dual_outside[cones.owner] * np.abs(slack)
    gap += moved[cones.linear :] @ np.abs(y[cones.linear :])
    # If the objective's terms are all exactly zero, those of the Lagrangian must stand in.
    size = objective_size(form, x, y) or np.abs(y) @ form.row_sizes(x) / 100
    return Residuals(
        float(outside[: cones.linear].max(initial=0)),
        float(equations.max(initial=0)),
        float(max(outside[cones.linear :].max(initial=0), dual_outside.max(initial=0))),
        float(gap / max(size, 1e-200)),
    )


def proves_infeasible(form: ConicForm, y: Vector) -> bool:
    """Whether y is in the dual cones with Aᵀy = 0 and bᵀy < 0, which no feasible x allows."""
    errors = dual_errors(replace(form, c=0 * form.c), y)
    return _is_ray(max(part.max(initial=0) for part in errors), form.b, y)


def proves_unbounded(form: ConicForm, x: Vector) -> bool:
    """Whether -Ax is in the cones and cᵀx < 0, so that any feasible point can be improved."""
    errors = primal_errors(replace(form, b=np.zeros(len(form.b))), x)
    return _is_ray(errors.max(initial=0), form.c, x)


def _is_ray(error: float, cost: Vector, ray: Vector) -> bool:
    return bool((error + _ROUNDING) * (np.abs(cost) @ np.abs(ray)) < -_RAY * (cost @ ray))
