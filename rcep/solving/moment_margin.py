"""Whether any spectrum has given moments of a user's functions, with a witness if none has."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from rcep.backends.newton.dual import margin_dual
from rcep.quadrature.adaptive import Recipe, TooManyNodes
from rcep.quadrature.basis import sample
from rcep.quadrature.coordinates import Coordinates
from rcep.quadrature.extrema import rounding_error
from rcep.quadrature.functions import lowest
from rcep.quadrature.rule import Rule
from rcep.solving.infeasibility import Feasibility
from rcep.solving.margin import EDGE, ROUNDING, Margin, linear_program
from rcep.statement.discretization import Discretization
from rcep.statement.match import Soft
from rcep.statement.moment_statement import MomentStatement
from rcep.trig.arrays import Array


def moment_margin(statement: MomentStatement, rule: Rule, between: bool) -> Margin:
    """Bound the margin at the nodes or, by exchange, `between` them too.

    The positive function of the basis has the part that the constant has for covariances.
    """
    span: Coordinates = statement.span
    question = replace(statement, prior=None)
    white, points = np.eye(1, span.size)[0], np.empty((0, rule.dim))
    best = Margin(-np.inf, np.inf, span.polynomial(white))
    for _ in range(40):
        discrete = Discretization(question, rule, points)
        lower, Q = linear_program(margin_dual(discrete))
        best.lower = max(best.lower, lower)
        if best.lower > ROUNDING:
            break
        low, values = rule.points(), (sample(Q, rule) / span.first(rule)).ravel()
        if between:
            low, values = lowest(
                partial(_over_the_first, span, span.encode(Q)), statement.axes, low, values
            )
        q = span.encode(Q) + white * (max(0.0, -values.min()) + rounding_error(Q) / span.least)
        q /= q[0]
        reach = discrete.penalty.norm(q) if discrete.penalty else 0.0
        if (upper := float(discrete.c @ q + reach) / statement.power) < best.upper:
            best.upper, best.witness = upper, span.polynomial(q)
        added = np.unique(low[values < -ROUNDING], axis=0)
        if best.outside or best.upper - best.lower < EDGE / 100 or not between or not len(added):
            break
        points = np.vstack([points, added])
    return best


def _probes(statement: MomentStatement, rule: Rule) -> Rule:
    """Return a rule with many nodes in every swing of any function of the basis, or else `rule`."""
    first = statement.span.polynomial(np.eye(1, statement.span.size)[0])
    tolerance, order = {1: (1e-12, 12), 2: (1e-8, 10)}.get(sum(statement.axes.free), (1e-5, 9))
    recipe = Recipe(tolerance, statement.resolved_degree, statement.domain.max_points, order, 1)
    try:
        return statement.adaptive_rule([first, first], np.ones_like, np.empty(0), "none", recipe)
    except TooManyNodes:
        return rule


def _over_the_first(span: Coordinates, q: Array, points: Array) -> Array:
    rows = span.at(points)
    return rows @ q / rows[:, 0]


def examine_moments(statement: MomentStatement, rule: Rule) -> Feasibility:
    """Test the moments on a rule, and between its nodes on the axes where those are not fixed."""
    if isinstance(statement.match, Soft):
        return Feasibility(True, message="A soft match has a solution for any moments.")
    span: Coordinates = statement.span
    exact = statement.match is None
    which = "these moments" if exact else "moments in the ball around these"
    cure = "match them softly (match=rcep.Soft(W))" if exact else "enlarge the ball"
    if statement.power <= 0:
        message = (
            f"No spectrum has {which}: a positive combination of the functions (the witness) has "
            f"the moment {statement.power:.3g}. Check the signs and the order of the moments."
        )
        return Feasibility(False, "no measure", span.polynomial(np.eye(1, span.size)[0]), message)
    between = any(statement.axes.free)
    found = moment_margin(statement, _probes(statement, rule) if between else rule, between)
    if found.lower > ROUNDING:
        return Feasibility(True, message="A positive spectrum has these moments.")
    if not found.refutes:
        return Feasibility(
            False,
            message=f"The moments are too near the edge of the cone to tell: their margin is "
            f"between {found.lower:.1e} and {found.upper:.1e} of the power. Add a little white "
            f"noise to them, or {cure}.",
        )
    if found.outside:
        message = (
            f"No measure on {statement.domain} has {which}: a nonnegative combination of the "
            f"functions (the witness) has a moment of {found.upper:.2g} times the power. Check "
            f"that the moments are means over the domain, or {cure}."
        )
        return Feasibility(False, "no measure", found.witness, message)
    message = (
        f"Only a sum of lines has {which}, to within {EDGE:g} of the power: they lie on the zeros "
        f"of the witness, and leave no room for a density. Add a little white noise, or {cure}."
    )
    return Feasibility(False, "only lines", found.witness, message)
