"""A model as a `cvxpy.Problem`, and what the multipliers of that problem mean."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Protocol

import cvxpy as cp
import numpy as np

from rcep.conic.compiled import Compiled, problem_of
from rcep.conic.passes import Hints
from rcep.conic.scaling import Blocks
from rcep.errors import InputError, UnsupportedError
from rcep.modeling import operators, positivity
from rcep.modeling.draft import Draft
from rcep.modeling.space import Measure, Space, Unknown
from rcep.quadrature.basis import Basis
from rcep.trig.arrays import Array, positive_number
from rcep.trig.sequences import TrigPoly

MAX_MEMORY = 4.0  # gigabytes
_WIDE = 1e3  # the range of values from which on a polynomial needs an orthonormal basis
_SUPERNODES_PAY = 250  # coefficients: qdldl was up to 3 times faster below, faer 5 times above


class Solved(Protocol):
    """A model whose variables have their values, and what its multipliers mean."""

    draft: Draft
    space: Space
    cone: list[Unknown]
    measures: list[Measure]

    def force(self, polynomial: Unknown) -> Array:
        """Return minus the slope of the minimised objective in each value: the spectrum."""

    def price(self, moments: Measure) -> TrigPoly:
        """Return the multiplier: what more of the density at each θ adds to the minimised cost."""

    def masses_between(self, polynomial: Unknown) -> tuple[Array, Array]:
        """Return the points between the nodes, and the multipliers of Q ≥ 0 there."""


class Assembly:
    """The user's objective and constraints, with what ties the unknowns together.

    Attributes
    ----------
    problem : cvxpy.Problem
    unknowns, measures : list
        Those that the model uses.
    cone : list of Unknown
        The polynomials that are in the positivity cone.
    """

    def __init__(self, draft: Draft, wide: bool = False, max_memory: float = MAX_MEMORY) -> None:
        self.draft, self.space = draft, draft.space
        objective = cp.Constant(0.0) if draft.objective is None else draft.objective
        self._find_used([objective, *draft.constraints])
        self._state = draft.revision, len(self.space.points)
        self.check_memory(max_memory)
        self._rows = [*draft.constraints, *self._implied]
        self._ties: dict[Unknown | Measure, cp.Constraint] = {}
        self._stages: dict[Unknown | Measure, list[cp.Variable]] = {}
        self._between: dict[Unknown, cp.Constraint] = {}
        for unknown in self.unknowns:
            if unknown.nonnegative and not unknown.implied:
                self._rows.append(unknown.values >= 0)
            if unknown.basis is not None:
                matrices = operators.matrices(unknown.basis, self.space.rule, wide, False)
                self._tie(unknown, unknown.values, matrices, unknown.coordinates)
        for measure in self.measures:
            basis, x = measure.basis, measure.coordinates
            if measure.density is None:
                self._rows += positivity.moments_of_lines(self.space, basis, x)
            else:
                matrices = [m.T for m in operators.matrices(basis, self.space.rule, wide, True)]
                self._tie(measure, x, matrices[::-1], self._densities[measure])
        bounded = {id(side) for c in draft.constraints if (side := _nonnegative(c)) is not None}
        self.cone = [u for u in self.unknowns if u.basis is not None and id(u.values) in bounded]
        for unknown in self.cone:
            assert unknown.basis is not None
            row = positivity.between_nodes(self.space, unknown.basis, unknown.coordinates)
            if row is not None:
                self._between[unknown] = row
        aim = cp.Minimize if draft.sense > 0 else cp.Maximize
        self.problem = problem_of(aim(objective), [*self._rows, *self._between.values()])

    def _find_used(self, written: list[cp.Expression | cp.Constraint]) -> None:
        used = {variable.id for part in written for variable in part.variables()}
        self._implied, self._densities = self.space.implied(used)
        self.measures = [m for m in self.space.measures if m.coordinates.id in used]
        self.unknowns = [
            unknown
            for unknown in self.space.unknowns
            if any(v is not None and v.id in used for v in (unknown.values, unknown.coordinates))
        ]
        if not self.unknowns and not self.measures:
            raise InputError("The model uses none of its unknowns: give it an objective in them.")

    def check_memory(self, max_memory: float) -> None:
        """Refuse a program that needs more gigabytes than this."""
        bases = [u.basis for u in self.unknowns if u.basis] + [m.basis for m in self._densities]
        coupled = sum(basis.size for basis in bases) if self.space.dim > 1 else 0
        self.supernodal = coupled >= _SUPERNODES_PAY
        needed = operators.memory(bases, self.space.rule) / 1e9
        needed += sum(5e-7 * u.channels**4 for u in self.unknowns) * self.space.rule.size  # cones
        if needed > positive_number(max_memory, "max_memory"):
            raise UnsupportedError(
                f"As a conic program this needs about {needed:.1f} GB of memory, past the limit "
                f"of max_memory={max_memory:g}: use solver='newton-cg', which takes the built-in "
                "problems at any size, or a coarser grid."
            )

    def _tie(
        self,
        part: Unknown | Measure,
        result: cp.Variable,
        matrices: list[operators.Matrix],
        x: cp.Expression,
    ) -> None:
        """Apply the matrices in turn, with a variable after each so that they stay apart."""
        self._stages[part] = [cp.Variable(matrix.shape[0]) for matrix in matrices[:-1]]
        for matrix, stage in zip(matrices, [*self._stages[part], result], strict=True):
            self._rows.append(stage == matrix @ x)
            x = stage
        self._ties[part] = self._rows[-1]

    def compiled(self, options: Mapping[str, object] | None = None) -> Compiled:
        """Return the conic program. With three axes, CVXPY would warn of the compiler it takes."""
        backend = {"canon_backend": "SCIPY"} if self.space.dim > 2 else {}
        return Compiled(self.problem, {**backend, **(options or {})})

    @property
    def is_current(self) -> bool:
        """Whether the model is still as it was assembled."""
        return self._state == (self.draft.revision, len(self.space.points))

    @property
    def could_be_denser(self) -> bool:
        """Whether an assembly for a wide range would have a dense matrix where this has stages."""
        staged = [part.basis for part, stages in self._stages.items() if stages and part.basis]
        return not all(operators.is_staged(basis, self.space.rule, True) for basis in staged)

    def hints(self, compiled: Compiled) -> Hints:
        """Return what the scaling cannot find by itself: the bases, and the guesses if any."""
        ours = [unknown.values for unknown in self.unknowns]
        parts: list[Unknown | Measure] = [*self.unknowns, *self.measures]
        for part in parts:
            ours += [v for v in (part.coordinates, *self._stages.get(part, ())) if v is not None]
        at = dict(zip(map(id, ours), compiled.columns(ours), strict=True))
        dense = [part for part, stages in self._stages.items() if not stages]
        blocks = Blocks(
            tuple(at[id(part.coordinates)] for part in dense if isinstance(part, Unknown)),
            tuple(at[id(part.coordinates)] for part in dense if isinstance(part, Measure)),
        )
        if all(unknown.guess is None for unknown in self.unknowns):
            return Hints(None, None, blocks, tuple(at.values()))
        values, sizes = np.full((2, len(compiled.form.c)), np.nan)
        for variable, value, size in self._guesses():
            values[at[id(variable)]], sizes[at[id(variable)]] = value, size
        return Hints(values, sizes, blocks, tuple(at.values()))

    def _guesses(self) -> Iterator[tuple[cp.Variable, Array | float, Array | float]]:
        """Yield variables, each with its expected value or NaN, and its size."""
        levels: dict[Unknown | Measure, float | None] = {m: m.level for m in self.measures}
        for unknown in self.unknowns:
            if unknown.guess is not None:
                size = np.abs(unknown.guess) if unknown.spread is None else unknown.spread
                yield unknown.values, unknown.guess, size
                own = [m for m, x in self._densities.items() if _first(x) is unknown.values]
                mean = self.space.weights @ size.reshape(-1, unknown.width)
                levels |= dict.fromkeys([unknown, *own], float(mean.max()))
        for part, level in levels.items():
            if level is not None and part.coordinates is not None:
                for variable in (part.coordinates, *self._stages.get(part, ())):
                    yield variable, np.nan, level

    def force(self, polynomial: Unknown) -> Array:
        """Return minus the slope of the minimised objective in each value: the spectrum."""
        return self._multiplier(polynomial) / self.space.weights.repeat(polynomial.width)

    def price(self, moments: Measure) -> TrigPoly:
        """Return the multiplier: what more of the density at each θ adds to the minimised cost."""
        return moments.basis.polynomial(-self._multiplier(moments))

    def _multiplier(self, part: Unknown | Measure) -> Array:
        tie = self._ties[part]
        return np.zeros(tie.size) if tie.dual_value is None else np.ravel(tie.dual_value)

    def moments_of(self, unknown: Unknown) -> Measure | None:
        """Return the first moments that were taken of this unknown itself."""
        own = (m for m in self.measures if self._densities.get(m) is unknown.values)
        return next(own, None)

    def masses_between(self, polynomial: Unknown) -> tuple[Array, Array]:
        """Return the points between the nodes, and the multipliers of Q ≥ 0 there."""
        row = self._between.get(polynomial)
        if not isinstance(row, cp.constraints.Inequality):
            return self.space.points[:0], np.zeros(0)
        return self.space.points[: row.size], row.dual_value


class Program:
    """A model with its latest assembly, in which CVXPY keeps the compilation.

    Attributes
    ----------
    memory : dict
        What a solver that needs no assembly keeps in its place.
    """

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._assembly: Assembly | None = None
        self.memory: dict[object, object] = {}

    def assembled(self, max_memory: float = MAX_MEMORY, wide: bool = False) -> Assembly:
        """Return the assembly, for values of a wide range if that is asked for or expected."""
        sizes = [u.guess if u.spread is None else u.spread for u in self.draft.space.unknowns]
        wide = wide or any(s is not None and s.max() > _WIDE * s.min() for s in sizes)
        kept = self._assembly
        if kept is None or not kept.is_current or (wide and kept.could_be_denser):
            kept = self._assembly = Assembly(self.draft, wide, max_memory)
        kept.check_memory(max_memory)
        return kept

    def forget(self) -> None:
        """Make the next solve begin from nothing."""
        self._assembly, self.memory = None, {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_assembly": None, "memory": {}}


def label_multipliers(draft: Draft) -> None:
    """Give each solved equality of moments its multiplier as a polynomial."""
    for match in draft.space.record.matches:
        constraint, basis, rows = match.constraint, match.basis, match.rows
        if constraint.dual_value is not None:
            x = np.zeros(basis.size)
            x[rows] = constraint.dual_value / (basis.norm[rows] if isinstance(basis, Basis) else 1)
            constraint.multiplier = basis.polynomial(x)


def _first(expression: cp.Expression) -> cp.Variable | None:
    return next(iter(expression.variables()), None)


def _nonnegative(constraint: cp.Constraint) -> cp.Expression | None:
    """Return V if the constraint is V >= 0."""
    if not isinstance(constraint, cp.constraints.Inequality):
        return None
    bound, side = constraint.args
    is_zero = bound.is_constant() and not bound.parameters() and not np.any(bound.value)
    return side if is_zero else None
