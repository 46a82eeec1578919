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
        Or the part of it that is largest beside its own terms.
    size : float
        What that gap is relative to.
    """

    primal: float
    dual: float
    cone: float
    gap: float
    size: float = 0.0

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


def cone_weights(form: ConicForm, x: Vector, y: Vector) -> Vector:
    """Return the size of each cone's terms in the Lagrangian. That of a logarithm is its weight."""
    terms, rows = np.abs(y) * form.row_sizes(x), form.cones.exponential_rows
    terms[rows] = np.abs(y[rows] * (form.b - form.A @ x)[rows + 1])
    terms[rows + 1] = 0
    return np.asarray(np.bincount(form.cones.owner, terms), float)


def residuals(form: ConicForm, x: Vector, y: Vector) -> Residuals:
    """Check a solution x and its multipliers y."""
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return Residuals(np.inf, np.inf, np.inf, np.inf)
    cones, slack = form.cones, form.b - form.A @ x
    outside = primal_errors(form, x)
    equations, dual_outside = dual_errors(form, y)
    moved = outside[cones.owner] * form.row_sizes(x) + dual_outside[cones.owner] * np.abs(slack)
    by_cone = np.abs(np.bincount(cones.owner, slack * y))
    by_cone[cones.linear :] += np.bincount(cones.owner, moved * np.abs(y))[cones.linear :]
    by_column = np.abs((y @ form.A + form.c) * x)
    # If the objective's terms are all exactly zero, those of the Lagrangian must stand in.
    size = objective_size(form, x, y) or np.abs(y) @ form.row_sizes(x) / 100
    gaps = [(by_cone.sum() + by_column.sum(), size)]
    gaps += _partial_gaps(form, x, y, by_cone, by_column) if form.variables else []
    gap, size = max(gaps, key=lambda pair: pair[0] / max(pair[1], 1e-200))
    return Residuals(
        float(outside[: cones.linear].max(initial=0)),
        float(equations.max(initial=0)),
        float(max(outside[cones.linear :].max(initial=0), dual_outside.max(initial=0))),
        float(gap / max(size, 1e-200)),
        float(size),
    )


def _partial_gaps(
    form: ConicForm, x: Vector, y: Vector, by_cone: Vector, by_column: Vector
) -> list[tuple[float, float]]:
    """Return parts of the gap, each with the size of its own terms.

    One large term of the objective, or two that cancel, would hide the rest of it. So the curved
    cones together, and the cones that each variable is in, are held to their own sizes too.
    """
    cones, weights = form.cones, cone_weights(form, x, y)
    curved = (cones.owner >= cones.linear) * np.abs(y) @ form.magnitudes > 0
    found = [(by_cone[cones.linear :].sum() + by_column @ curved, weights[cones.linear :].sum())]
    shares = np.minimum(ratio(by_cone, weights), 1)[cones.owner]
    gaps, sizes = (
        np.abs(x) * v for v in (shares * np.abs(y) @ form.magnitudes, form.column_sizes(y))
    )
    return found + [(gaps[columns].sum(), sizes[columns].sum()) for columns in form.variables]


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
