"""One form of a problem, written out as a model on one rule."""

from __future__ import annotations

import numpy as np

from rcep.formulations.forms import FORMS
from rcep.formulations.givens import Givens
from rcep.formulations.guesses import guesses
from rcep.modeling.assembly import Program, Solved
from rcep.modeling.coefficients import Sequence
from rcep.modeling.draft import Draft
from rcep.modeling.space import Measure, Space
from rcep.statement.discretization import Discretization
from rcep.trig.sequences import TrigPoly


class Formulation:
    """A problem's primal or dual.

    Attributes
    ----------
    program : Program
        The model, which the user may add to.
    written : int
        The model's revision before any such change.
    own_objective, own_constraints
        Its objective and its constraints at that revision.
    """

    def __init__(self, discrete: Discretization, form: str, sweep: bool = False) -> None:
        self.discrete, self.form, statement = discrete, form, discrete.statement
        space = Space(statement.domain, statement.cone, discrete.rule.symmetry)
        space.settle(discrete.rule, discrete.points, statement.continuous)
        self.givens, draft = Givens(space, discrete, sweep), Draft(space)
        kind = "cepstral" if statement.nu == 1 else "generalized"
        self.sums = FORMS["covariance" if discrete.gamma is None else kind, form](
            draft, self.givens
        )
        self.program, self.written = Program(draft), draft.revision
        self.own_objective, self.own_constraints = draft.objective, list(draft.constraints)
        self.own_integrals = len(space.record.integrals)
        self._places = {unknown.name: j for j, unknown in enumerate(space.unknowns)}

    @property
    def changed(self) -> bool:
        """Whether the user has added to the model."""
        return self.program.draft.revision != self.written

    def place(self, name: str) -> int | None:
        """Return where the form's unknown of this name is among the model's, if it has one."""
        return self._places.get(name)

    def load(self, discrete: Discretization) -> None:
        """Take the data of the next problem of a sweep."""
        self.discrete = discrete
        self.givens.load(discrete)

    def expect(self, P: TrigPoly | None, Q: TrigPoly | None) -> None:
        """Scale the next solve by an earlier answer, or by a rough one."""
        space = self.program.draft.space
        for name, (values, spread) in guesses(self.discrete, P, Q).items():
            if (place := self.place(name)) is not None:
                unknown = space.unknowns[place]
                unknown.guess = np.ravel(values)
                unknown.spread = None if spread is None else np.ravel(spread)
        levels = self.discrete.c[0], self.discrete.statement.cepstral_unit
        for sequence, level in zip((self.sums.lines, self.sums.slack), levels, strict=True):
            if measure := self.measure(sequence):
                measure.level = level

    def measure(self, sequence: Sequence | None) -> Measure | None:
        """Return the unknown moments that a sequence of the form is, if it is any."""
        own = self.program.draft.space.measures if sequence else []
        return next((m for m in own if sequence and m.coordinates is sequence.coordinates), None)

    def polynomials(self, assembly: Solved) -> tuple[TrigPoly | None, TrigPoly]:
        """Return P and Q: the dual's unknowns, or the multipliers of the primal's moments."""
        covariances, cepstrum = map(self.measure, (self.sums.covariances, self.sums.cepstrum))
        if covariances:
            Q = self._on_its_floor(assembly.price(covariances))
            return -assembly.price(cepstrum) if cepstrum else None, Q
        unknowns, P = assembly.space.unknowns, self.place("P")
        Q = unknowns[self._places["Q"]].polynomial()
        return None if P is None else unknowns[P].polynomial(), self._on_its_floor(Q)

    def _on_its_floor(self, Q: TrigPoly) -> TrigPoly:
        """Lift Q where it is below a floor, which may be lower than a conic solver's precision."""
        if not self.givens.floors:
            return Q
        basis, rule = self.discrete.bases[0], self.discrete.rule
        x = basis.encode(Q)
        depth = self.givens.floors[0].flat - basis.synthesize(x, rule).ravel()
        x[0] += max(0.0, float(np.max(depth / np.ravel(basis.first(rule)))))
        return basis.polynomial(x)
