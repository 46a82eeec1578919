"""What the user added to a problem's form, compiled by itself and without the grid's equations."""

from __future__ import annotations

from collections import Counter

import cvxpy as cp
import numpy as np

from rcep.conic.compiled import problem_of
from rcep.conic.trees import summands
from rcep.errors import UnsupportedError
from rcep.formulations.formulation import Formulation
from rcep.modeling.draft import Draft
from rcep.modeling.space import Measure, Unknown
from rcep.quadrature.basis import Basis
from rcep.statement.statement import Statement

MOST_ENTRIES = 2**25
"""Of a table with a row for each added integral and a column for each node."""


def unsuited(reason: str) -> UnsupportedError:
    """Return the error for a model that Newton's method cannot take."""
    return UnsupportedError(
        f"newton cannot take this model, since {reason}: use solver='clarabel'."
    )


class Additions:
    """The terms and constraints of `draft` that are not the form's own.

    The draft is that of the formulation, or its restatement on another grid.

    Attributes
    ----------
    problem : cvxpy.Problem
        It minimises the added costs under the added constraints.
    own_costs : list of cvxpy.Expression
        The form's own terms, with the signs that they have in a minimisation.
    own : dict
        The form's own unknowns, by name.
    measures : list of Measure
        The moments that the additions use.
    polynomials : list of Unknown
        The user's polynomials, of which only the coefficients are used.
    """

    def __init__(self, formulation: Formulation, draft: Draft) -> None:
        self.formulation, self.draft, space = formulation, draft, draft.space
        self.revision, count = draft.revision, len(formulation.own_constraints)
        statement = formulation.discrete.statement
        if type(statement) is not Statement or statement.nu != 1:
            raise unsuited("it takes changes only to scalar covariance and cepstral problems")
        if space.cone == "sos" and any(space.continuous):
            raise unsuited("it has no sum-of-squares cone")
        places = {name: formulation.place(name) for name in ("Q", "P", "spectrum", "v", "room")}
        self.own = {name: space.unknowns[j] for name, j in places.items() if j is not None}
        self.own_costs, costs = self._costs()
        self.own_constraints, constraints = draft.constraints[:count], draft.constraints[count:]
        used = {variable.id for part in (*costs, *constraints) for variable in part.variables()}
        self.measures: list[Measure] = []
        for measure in reversed(space.measures):
            if measure.coordinates.id in used:
                self.measures.append(measure)
                constraints.append(self._tie(measure))
                used.update(variable.id for variable in constraints[-1].variables())
        allowed = [self.own.get(name) for name in ("Q", "P", "spectrum")]
        others = [unknown for unknown in space.unknowns if unknown not in allowed]
        if names := [unknown.name for unknown in others if unknown.values.id in used]:
            raise unsuited(f"the changes use the values of {names[0]} on the grid")
        self.polynomials: list[Unknown] = [
            u for u in others if u.coordinates is not None and u.coordinates.id in used
        ]
        if any(unknown.channels for unknown in self.polynomials):
            raise unsuited("the changes have a matrix polynomial")
        if not used:
            raise unsuited("the changes have no unknown")
        self.problem = problem_of(cp.Minimize(sum(costs)), constraints)

    def _costs(self) -> tuple[list[cp.Expression], list[cp.Expression]]:
        """Split the objective. A restatement has the same terms as the model, in the same order."""
        form, written = self.formulation, self.formulation.program.draft
        sense = 1 if form.form == "dual" else -1
        wanted = Counter(
            (sign, id(term)) for sign, term in summands(form.own_objective, sign=sense)
        )
        own: list[cp.Expression] = []
        added: list[cp.Expression] = []
        for (sign, original), (_, term) in zip(
            summands(written.objective, sign=written.sense),
            summands(self.draft.objective),
            strict=True,
        ):
            (own if wanted[sign, id(original)] > 0 else added).append(term if sign > 0 else -term)
            wanted[sign, id(original)] -= 1
        if +wanted:
            raise unsuited("its objective is no longer the problem's own plus something")
        return own, added

    def _tie(self, measure: Measure) -> cp.Constraint:
        """Return the equations of moments that the user took."""
        form, space = self.formulation, self.draft.space
        if measure.density is None or measure in map(form.measure, vars(form.sums).values()):
            raise unsuited("the changes use a part of the problem's own constraints")
        if type(measure.basis) is not Basis:
            raise unsuited("the changes take moments that are not those of a scalar at some lags")
        if measure.basis.size * space.rule.size > MOST_ENTRIES:
            raise unsuited("the changes take too many moments for a grid of this size")
        matrix = measure.basis.at(space.rule.points()).T * space.weights
        values = cp.Expression.cast_to_const(measure.density.on(space)) + np.zeros(space.rule.size)
        return measure.coordinates == matrix @ values
