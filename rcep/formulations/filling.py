"""Gives the variables and constraints of a form the values that belong to a primal-dual pair."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from rcep.formulations.additions import Additions
from rcep.formulations.optimality import Conditions
from rcep.modeling.space import Measure, Unknown
from rcep.quadrature.basis import Basis
from rcep.trig.arrays import Array
from rcep.trig.sequences import TrigPoly

_TINY = 1e-300  # in place of a zero that rounding has taken out of a logarithm's domain


class Filled:
    """A changed form with its answer. It is `Solved` without having been assembled."""

    def __init__(self, additions: Additions, found: Conditions) -> None:
        self.additions, self.found = additions, found
        self.draft, self.space = additions.draft, additions.draft.space
        own, form = additions.own, additions.formulation
        self._sums = {name: form.measure(sequence) for name, sequence in vars(form.sums).items()}
        self.measures = [*additions.measures, *filter(None, self._sums.values())]
        logarithmic = found.discrete.statement.logarithmic
        self.cone = [own[name] for name in "QP" if name in own and logarithmic]

    def force(self, polynomial: Unknown) -> Array:
        return self.found.spectrum.ravel()

    def price(self, moments: Measure) -> TrigPoly:
        q, *p = self.found.pair.coordinates
        return moments.basis.polynomial(q if moments is self._sums["covariances"] else -p[0])

    def masses_between(self, polynomial: Unknown) -> tuple[Array, Array]:
        return self.space.points[: len(self.found.pair.masses[0])], self.found.pair.masses[0]

    def fill(self) -> None:
        """Fill in all that the compiled additions do not have."""
        for unknown in self.additions.polynomials:
            assert unknown.basis is not None and unknown.coordinates is not None
            values = unknown.basis.synthesize(unknown.coordinates.value, self.space.rule)
            unknown.values.save_value(values.ravel())
        dual = "Q" in self.additions.own
        self._fill_dual() if dual else self._fill_primal()
        for constraint in self.additions.own_constraints:
            value = self._in_dual(constraint) if dual else self._in_primal(constraint)
            constraint.save_dual_value(value)

    def _fill_dual(self) -> None:
        found = self.found
        for name, x, values in zip("QP", found.pair.coordinates, (found.V, found.P), strict=False):
            unknown = self.additions.own[name]
            assert unknown.coordinates is not None
            unknown.coordinates.save_value(x)
            unknown.values.save_value((np.maximum(values, _TINY) if self.cone else values).ravel())

    def _fill_primal(self) -> None:
        """The sums get the values that they are matched to. `Conditions` has the difference."""
        found, own = self.found, self.additions.own
        between = [m @ at for m, at in zip(found.pair.masses, found.at_points, strict=True)]
        sums = {"lines": between[0], "covariances": found.target - between[0]}
        values = {"spectrum": found.spectrum}
        if "v" in own:
            gamma = np.append(found.moments[1][0], found.data[1][1:])
            sums |= {"slack": between[1], "cepstrum": gamma + between[1]}
            values |= {"v": found.v, "room": found.pair.densities[1]}
        for name, unknown in own.items():
            unknown.values.save_value(values[name].ravel())
        for name, measure in self._sums.items():
            if measure is not None:
                measure.coordinates.save_value(sums[name])

    def _in_dual(self, constraint: cp.Constraint) -> Array:
        """Return the multiplier of Q ≥ 0, P ≥ 0 or p_0 = 1."""
        found = self.found
        if isinstance(constraint, cp.constraints.Equality):
            return np.array(found.data[1][0] - found.moments[1][0] - 1)
        if constraint.args[1] is self.additions.own["Q"].values:
            mass = found.spectrum * (1e-9 * found.P.max() >= found.P)
        else:
            mass = found.pair.densities[1] * (found.discrete.statement.regularization == 0)
        return mass.ravel() * self.space.weights

    def _in_primal(self, constraint: cp.Constraint) -> Array:
        """Return the multiplier of a match of moments, of a hard match's ball, or of v ≤ log Φ."""
        found, (q, *p) = self.found, self.found.pair.coordinates
        for match in self.additions.formulation.program.draft.space.record.matches:
            if match.constraint is constraint and isinstance(match.basis, Basis):
                prices = ((-p[0] if match.rows.start else q) * match.basis.norm)[match.rows]
                return prices if len(prices) else np.zeros(1)
        if not constraint.shape and (penalty := found.discrete.penalty):
            return np.array(penalty.norm(q - penalty.centre))
        return np.maximum(found.P, 0).ravel() * self.space.weights
