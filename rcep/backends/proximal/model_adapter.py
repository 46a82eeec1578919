"""Proximal Newton behind the adapter protocol."""

from __future__ import annotations

import time
from functools import partial

import numpy as np

from rcep.backends.deadline import Deadline
from rcep.backends.model_task import ModelAnswer, ModelTask
from rcep.backends.newton.adapter import MOST_DENSE_UNKNOWNS
from rcep.backends.protocol import Answer, Iteration, Task
from rcep.backends.proximal.iteration import solve_changed
from rcep.conic.compiled import Compiled
from rcep.conic.engines import COMPILER_OPTIONS
from rcep.conic.passes import NoOptimum
from rcep.errors import InputError, SolverError
from rcep.formulations.additions import Additions, unsuited
from rcep.formulations.change import Change, PrimalChange
from rcep.formulations.contradiction import is_contradictory
from rcep.formulations.filling import Filled
from rcep.formulations.structure import DualStructure, PrimalStructure
from rcep.statement.discretization import Discretization
from rcep.trig.arrays import Array, whole_numbers
from rcep.trig.sequences import constant

_MOST_SHARED = 2000  # they make a dense block in the program of each step
_OVERHEAD = 2000  # entries that a conic solver gets through while Newton sets its programs up
_COMPILER = {"dual": {}, "primal": {"canon_backend": "SCIPY"}}  # it is faster for long rows


class ProximalNewton:
    """Newton's method for a changed form.

    Parameters
    ----------
    optional : bool
        Whether a conic solver stands by. Then this one gives way to it, by an error, where it
        would be slower or has not solved the model.
    """

    name = "newton"
    forms: tuple[str, ...] = ("dual", "primal")
    any_rule = False
    full_precision = False
    max_nodes: int | None = 2**20

    def __init__(self, optional: bool = False) -> None:
        self.optional = optional

    def solve(self, task: Task) -> Answer:
        """Find the structure of the changes, iterate, and check the conditions of optimality."""
        assert isinstance(task, ModelTask) and task.formulation
        began, deadline, most = time.perf_counter(), Deadline(task.time_limit), _most_steps(task)
        additions = _additions(task)
        discrete = Discretization(task.formulation.discrete.statement, task.rule, task.points)
        compiled = Compiled(additions.problem, _COMPILER[task.form] | task.options)
        kind = DualStructure if task.form == "dual" else PrimalStructure
        structure = kind(additions, discrete, compiled)
        change = structure.change
        self._accept(discrete, change)
        build_time = time.perf_counter() - began

        def watch(history: list[Iteration]) -> bool:
            task.report(f"step {len(history)}, residual {history[-1].residual:.0e}")
            return deadline.passed

        attempt = solve_changed(discrete, change, task.tol, most, watch)
        found = attempt.found
        solved = found is not None and found.residuals.error <= task.tol
        if not solved and attempt.status != "time limit":
            _refute(discrete, change, attempt.last)
            if found is None or self.optional or attempt.status in ("diverged", "numerical error"):
                raise SolverError(
                    f"newton found no optimum ({attempt.status}). The model may be infeasible or "
                    "unbounded, which solver='clarabel' can prove."
                )
        assert found is not None
        filled, (x, y) = Filled(additions, found), structure.answer(found)
        restore = partial(_restore, compiled, x, y, filled)
        restore()
        with np.errstate(all="ignore"):
            costs = np.array([np.sum(cost.value) for cost in additions.own_costs], float)
        form = compiled.form
        return ModelAnswer(
            Q=constant(0.0, task.rule.dim),
            status="optimal" if solved else attempt.status.replace("optimal", "stalled"),
            iterations=len(attempt.history),
            value=float(filled.draft.sense * (costs.sum() + form.c @ x + form.offset)),
            build_time=build_time,
            history=attempt.history,
            assembly=filled,
            restore=restore,
            residuals=found.residuals,
            size=float(found.scale + np.abs(costs).sum() + np.abs(form.c) @ np.abs(x)),
            curvature=float(found.scale),
        )

    def _accept(self, discrete: Discretization, change: Change) -> None:
        """Refuse a change that has no room inside it, or that a conic solver is better for."""
        if sum(basis.size for basis in discrete.bases) > MOST_DENSE_UNKNOWNS:
            raise unsuited(f"it has more than {MOST_DENSE_UNKNOWNS:,} coefficients")
        if change.shared > _MOST_SHARED:
            raise unsuited(f"the changes use more than {_MOST_SHARED:,} coefficients")
        if isinstance(change, PrimalChange):
            if (change.lower > change.upper).any():
                _refute(discrete, change, None)
            if not change.upper.all():
                raise unsuited("a bound makes the spectrum zero")
        if self.optional and not _is_faster(discrete, change):
            raise unsuited("it would be slower")


def _refute(discrete: Discretization, change: Change, ray: Array | None) -> None:
    if is_contradictory(discrete, change, ray):
        raise NoOptimum("newton found a proof that the program is infeasible.", "infeasible")


def _is_faster(discrete: Discretization, change: Change) -> bool:
    """Newton solves the change's program about ten times. A conic solver does so once.

    So the integral must have more matrix entries than that program, or its grid be refined.
    """
    program = change.program
    if isinstance(change, PrimalChange) and (
        not change.shared or any(discrete.statement.axes.free)
    ):
        return True
    entries = (
        program.A.nnz + 10 * len(program.b) + sum(n**4 / 4 for n in program.cones.semidefinite)
    )
    return (
        discrete.rule.size * sum(basis.size for basis in discrete.bases) >= _OVERHEAD + 2 * entries
    )


def _most_steps(task: Task) -> int:
    if unknown := sorted(set(task.options) - {"max_iter", *COMPILER_OPTIONS}):
        raise InputError(f"newton has no option {unknown[0]!r}: it takes only max_iter.")
    return whole_numbers(task.options.get("max_iter", 200), "max_iter", 1)[0]


def _additions(task: ModelTask) -> Additions:
    """Keep them with the model, so that new values of parameters need no new compilation."""
    assert task.formulation
    program = task.program
    kept = program.memory.get(Additions)
    if not isinstance(kept, Additions) or kept.revision != program.draft.revision:
        kept = program.memory[Additions] = Additions(task.formulation, program.draft)
    return kept


def _restore(compiled: Compiled, x: Array, y: Array, filled: Filled) -> None:
    compiled.unpack(x, y)
    filled.fill()
