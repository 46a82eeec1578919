"""Any solver of CVXPY behind the adapter protocol."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import cast

import cvxpy as cp

from rcep.backends.deadline import Deadline
from rcep.backends.model_task import ModelAnswer, ModelTask
from rcep.backends.protocol import Answer, Task
from rcep.conic.compiled import Compiled
from rcep.conic.engines import Engine
from rcep.conic.passes import NoOptimum, Outcome, Passes
from rcep.errors import SolverError
from rcep.formulations.formulation import Formulation
from rcep.formulations.givens import shape_of
from rcep.formulations.matrix_forms import MatrixFormulation
from rcep.modeling.assembly import MAX_MEMORY, Assembly, Program
from rcep.quadrature.uniform import UniformRule
from rcep.statement.matrix_statement import MatrixStatement
from rcep.trig.sequences import constant

_RESCALINGS = 3
_USABLE = 1e-2  # the error up to which an answer is a better guess than the task's start
_KEPT_FORMS = 8


class Conic:
    """One of CVXPY's solvers, by name."""

    forms: tuple[str, ...] = ("dual", "primal")
    any_rule = True
    full_precision = False
    max_nodes: int | None = 20_000

    def __init__(self, name: str) -> None:
        self.name = Engine(name.lower()).name

    def solve(self, task: Task) -> Answer:
        """Solve a model, or the form of a problem that the task asks for."""
        began, work = time.perf_counter(), _Work(self.name, task)
        if isinstance(task, ModelTask) and task.statement is None:
            answer = work.model(task.program)
        else:
            with _formulation_for(task) as formulation:
                answer = work.problem(formulation)
        spent = time.perf_counter() - began
        answer.iterations, answer.build_time = work.iterations, spent - work.seconds
        answer.notes = Engine(self.name).caveats(task.tol, task.time_limit)
        if work.deadline.passed and answer.status != "user_limit":
            for note in Engine(self.name).caveats(1.0, task.time_limit)[:1]:
                warnings.warn(f"The time limit was passed: {note}.", stacklevel=6)
        return answer


class _Work:
    """The runs of one solver on one task."""

    def __init__(self, name: str, task: Task) -> None:
        self.name, self.task, self.deadline = name, task, Deadline(task.time_limit)
        self.options = dict(task.options)
        self.max_memory = self.options.pop("max_memory", MAX_MEMORY)
        self.runs, self.iterations, self.seconds = 0, 0, 0.0

    def problem(self, formulation: Formulation) -> ModelAnswer:
        """Solve, and again in the scale of the answer while its certificate gains by that."""
        task = self.task
        borrowed = task.start and task.memory is not None and isinstance(task.rule, UniformRule)
        other = None if borrowed else task.start  # a sibling's answer may be in any other units
        try:
            best = self._formulated(formulation, task.start, task.tol)
        except SolverError:
            if self.name != "clarabel" and not borrowed:
                raise
            best = self._formulated(formulation, other, task.tol)  # with other steps
        for _ in range(_RESCALINGS):
            found = task.certificate(best)
            if found.error <= task.tol / 10 and not found.failures:
                break
            if self.deadline.passed or best.status == "user_limit":
                break
            try:  # Clarabel now goes as far as rounding allows
                start = best if found.error < _USABLE or not task.start else other
                again = self._formulated(formulation, start, task.tol * (self.name != "clarabel"))
            except SolverError:
                break
            error = task.certificate(again).error
            best = again if error < found.error else best
            least = min(error, found.error)
            hopeful = least < 100 * task.tol or again.status == "optimal_inaccurate"
            if not (
                error < found.error / 2
                or (self.name == "clarabel" and hopeful and least > task.tol)
            ):
                break
        return best

    def _formulated(self, form: Formulation, start: Answer | None, tol: float) -> ModelAnswer:
        form.expect(*((start.P, start.Q) if start else (None, None)))
        assembly = form.program.assembled(self.max_memory)
        answer = self._run(assembly, tol, checked=False)
        answer.restore()
        answer.P, answer.Q = form.polynomials(assembly)
        return answer

    def model(self, program: Program) -> ModelAnswer:
        """Solve until the conic check passes, in an orthonormal basis if a sparse one fails."""
        assembly, tol = program.assembled(self.max_memory), self.task.tol
        if assembly.problem.is_mixed_integer():
            return self._with_integers(assembly)
        found: list[ModelAnswer] = []
        try:
            found.append(self._run(assembly, tol, checked=True))
        except SolverError as error:
            if isinstance(error, NoOptimum) or not assembly.could_be_denser:
                raise
        failed = not found or (_error(found[0]) > tol and found[0].status != "user_limit")
        if failed and assembly.could_be_denser and not (found and self.deadline.passed):
            with suppress(*(SolverError,) if found else ()):
                found.append(self._run(program.assembled(self.max_memory, True), tol, True))
        return min(found, key=_error)

    def _run(self, assembly: Assembly, tol: float, checked: bool) -> ModelAnswer:
        self.task.report("solving")
        compiled = assembly.compiled(self.options)
        began = time.perf_counter()
        engine = Engine(
            self.name, self.options, assembly.supernodal, not assembly.measures, self.runs
        )
        passes = Passes(compiled.form, engine, tol, self.deadline.left, assembly.hints(compiled))
        try:
            outcome = passes.solve() if checked else passes.once()
        finally:
            self.runs += passes.runs
            self.iterations += passes.iterations
            self.seconds += time.perf_counter() - began
        return ModelAnswer(
            Q=constant(0.0, assembly.space.dim),
            status=outcome.status,
            value=compiled.sense * outcome.value,
            restore=partial(_unpack, compiled, outcome),
            assembly=assembly,
            residuals=outcome.residuals,
            size=outcome.size,
            curvature=outcome.curvature,
        )

    def _with_integers(self, assembly: Assembly) -> ModelAnswer:
        """Such a program has no multipliers to check, and goes to the solver as it is."""
        engine, problem = Engine(self.name, self.options), assembly.problem
        began = time.perf_counter()
        run = engine.guarded(lambda: engine.plain(problem, self.task.tol, self.deadline.left))
        self.iterations, self.seconds = run.iterations, time.perf_counter() - began
        if run.status.startswith(("infeasible", "unbounded")):
            message = f"{self.name} says, with no proof, that the program is {run.status}."
            raise SolverError(message)
        if run.status not in cp.settings.SOLUTION_PRESENT:
            raise SolverError(f"{self.name} failed: try another solver.")
        return ModelAnswer(
            Q=constant(0.0, assembly.space.dim),
            status=run.status,
            value=float(problem.value),
            restore=partial(problem.unpack, problem.solution),
            assembly=assembly,
            size=abs(problem.value),
        )


def _unpack(compiled: Compiled, outcome: Outcome) -> None:
    compiled.unpack(outcome.x, outcome.y)


def _error(answer: ModelAnswer) -> float:
    return answer.residuals.error if answer.residuals else float("inf")


@contextmanager
def _formulation_for(task: Task) -> Iterator[Formulation]:
    """Lend the model for a task. A sweep keeps its last few, to reuse their compiled programs."""
    if isinstance(task, ModelTask) and task.formulation:
        yield task.formulation
    elif isinstance(task.statement, MatrixStatement):
        yield cast(Formulation, MatrixFormulation(task.matrix_discretization, task.form, True))
    elif task.memory is None:
        yield Formulation(task.discretization, task.form)
    else:
        discrete, kept = task.discretization, task.memory
        key = (task.form, *shape_of(discrete))
        form = kept.pop(key, None) or Formulation(discrete, task.form, sweep=True)
        form.load(discrete)  # while it is out of the memory, no other thread can take it
        yield form
        kept[key] = form
        for old in list(kept)[:-_KEPT_FORMS]:
            kept.pop(old, None)
