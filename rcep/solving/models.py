"""A model as the driver's job."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from rcep.backends.conic_adapter import Conic
from rcep.backends.model_task import ModelAnswer, ModelTask
from rcep.backends.protocol import Answer, Task
from rcep.backends.proximal.model_adapter import ProximalNewton
from rcep.certificate.record import failing
from rcep.conic.engines import COMPILER_OPTIONS
from rcep.conic.passes import NoOptimum
from rcep.errors import InfeasibleError, InputError, SolverError, UnsupportedError
from rcep.formulations.formulation import Formulation
from rcep.formulations.matrix_forms import MatrixFormulation
from rcep.modeling.assembly import Program, label_multipliers
from rcep.modeling.restating import hand_back, pass_guesses, restated
from rcep.modeling.space import FixedToGrid
from rcep.progress import Progress
from rcep.quadrature.extrema import violations
from rcep.quadrature.uniform import UniformRule
from rcep.solving.choice import solver_for
from rcep.solving.infeasibility import examine, raise_if_infeasible
from rcep.solving.job import Job, Request, Result, Run, Solver
from rcep.solving.matrix_job import settle_matrices
from rcep.solving.model_check import checked
from rcep.solving.moment_job import settle_moments
from rcep.solving.moment_margin import examine_moments
from rcep.solving.problem_job import ProblemJob, settle
from rcep.statement.discretization import Discretization
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.statement.matrix_statement import MatrixStatement
from rcep.statement.moment_statement import MomentStatement
from rcep.trig.arrays import Array
from rcep.trig.domains import axes_of
from rcep.trig.matrices import MatrixPoly
from rcep.trig.sequences import TrigPoly, at_zero
from rcep.trig.symmetry import SYMMETRIES, reflections, weakest

_MOST_TIGHTENINGS = 20


@dataclass
class ModelJob:
    """A model to solve.

    Attributes
    ----------
    formulation, origin
        The form of a problem that the model began as, and that problem's own job.
    start : Answer or None
        The answer to that problem.
    """

    program: Program
    formulation: Formulation | None = None
    origin: ProblemJob | None = None
    start: Answer | None = None

    @property
    def form(self) -> str:
        """``"primal"``, ``"dual"``, or ``"model"`` for one that was written from nothing."""
        return self.formulation.form if self.formulation else "model"

    @property
    def unchanged(self) -> ProblemJob | None:
        """The problem that the model still is, if any."""
        return None if self.formulation is None or self.formulation.changed else self.origin

    def solvers(self, request: Request, results: list[Result]) -> Iterator[Solver]:
        name = "clarabel" if request.automatic else request.solver
        solver, changed = solver_for(name), self.formulation and self.formulation.changed
        if changed and isinstance(name, str) and name.lower() == "newton":
            yield solver_for(ProximalNewton(), self.form)
            return
        conic_options = set(request.options) - set(COMPILER_OPTIONS)
        if changed and request.automatic and not conic_options:
            yield solver_for(ProximalNewton(optional=True), self.form)
            if results:
                return
        if isinstance(solver.adapter, Conic):
            yield replace(solver, form=self.form)
        elif self.unchanged:
            yield solver_for(name, self.form)
        else:
            raise UnsupportedError(
                f"{solver.name} takes only the built-in problems, and not a model that was "
                f"written or changed by hand: use solver={'auto' if changed else 'clarabel'!r}."
            )

    def run(self, solver: Solver, request: Request) -> Run:
        job: Job | None = None if isinstance(solver.adapter, Conic) else self.unchanged
        return job.run(solver, request) if job else ModelRun(self, solver, request)


def opened(job: ProblemJob, form: str, symmetry: str) -> ModelJob:
    """Return a problem's primal or dual as a model, on the grid that the problem needs."""
    statement = job.statement
    if symmetry not in SYMMETRIES or weakest(symmetry, statement.symmetry) != symmetry:
        allowed = SYMMETRIES[: SYMMETRIES.index(statement.symmetry) + 1]
        raise InputError(f"These data allow symmetry to be one of {allowed}, not {symmetry!r}.")
    if isinstance(statement, MatrixStatement):
        grid, points, start = settle_matrices(statement)
    elif isinstance(statement, MomentStatement):
        grid, points, start = settle_moments(statement)
    else:
        grid, points, start = settle(statement)
    if symmetry != statement.symmetry:  # each point stood for its mirror images too
        images = points[:, None] * reflections(statement.symmetry, statement.dim) % (2 * np.pi)
        points = np.unique(images.reshape(-1, statement.dim), axis=0)
    rule, start = UniformRule(grid, symmetry), start and Answer(start.Q, start.P)
    if isinstance(statement, MatrixStatement):
        matrices = MatrixDiscretization(statement, rule, points)
        formulation = cast(Formulation, MatrixFormulation(matrices, form))
    else:
        discrete = Discretization(statement, rule, points)
        if form == "primal":
            discrete.make_room_for_lines()
        formulation = Formulation(discrete, form)
    formulation.expect(*((start.P, start.Q) if start else (None, None)))
    return ModelJob(formulation.program, formulation, job, start)


@dataclass
class _Attempt:
    """An answer on one grid, with the result that its check gave."""

    answer: ModelAnswer
    result: Result
    settled: bool  # whether its discretization error is known without a second solve
    polynomials: list[Array]  # the coefficients of its Q and of its unknown polynomials

    def change_from(self, other: _Attempt) -> tuple[float, float]:
        """Return the relative change of the value, and that of the polynomials.

        Without a curved term the polynomials need not be unique, and their change counts as 0.
        """
        ours, theirs = self.answer, other.answer
        curvature = min(ours.curvature, theirs.curvature)
        size = curvature or max(ours.size, theirs.size, 1e-300)
        moved = abs((ours.value or 0) - (theirs.value or 0)) - 1e-14 * ours.size  # past rounding
        pairs = zip(self.polynomials, other.polynomials, strict=True) if curvature else ()
        changes = [np.abs(a - b).max() / np.abs([a, b]).max(initial=1e-300) for a, b in pairs]
        return max(moved, 0) / size, float(max(changes, default=0))


class ModelRun:
    """Tightens the cone, and on a torus doubles the grid until the answer holds on the next."""

    def __init__(self, job: ModelJob, solver: Solver, request: Request) -> None:
        self.job, self.solver, self.request = job, solver, request
        self.tightenings = 0
        self.changes: list[float] = []
        self.earlier: _Attempt | None = None

    def first(self, display: Progress) -> Task:
        return self._task(self.job.program)

    def _task(self, program: Program) -> ModelTask:
        job, request, space = self.job, self.request, program.draft.space
        self.program, problem = program, job.unchanged
        return ModelTask(
            problem.problem if problem else None,
            space.grid_rule.grid,
            job.form,
            request.tol,
            None,
            request.options,
            job.start,
            rule=space.rule,
            points=space.points,
            statement=problem.statement if problem else None,
            program=program,
            formulation=job.formulation,
        )

    def check(self, task: Task, answer: Answer) -> None:
        assert isinstance(task, ModelTask) and isinstance(answer, ModelAnswer)
        answer.restore()
        result, settled = checked(task, answer, self.solver.name)
        variables = [unknown.coordinates for unknown in answer.assembly.space.unknowns]
        found = [np.array(v.value) for v in variables if v is not None and v.value is not None]
        if isinstance(result.Q, TrigPoly | MatrixPoly):
            found.append(result.Q.values)
        self.last = self.best = _Attempt(answer, result, settled, found)

    def refine(self) -> Task | None:
        last, earlier, tol = self.last, self.earlier, self.request.tol
        if not self.request.deadline.passed and self._tightened():
            return self._task(self.program)
        if self.job.unchanged or not any(self.program.draft.space.continuous):
            return None
        if earlier and not last.result.solved:
            return self._keep(earlier, f"{self.solver.name} did not solve the next grid")
        if earlier and not earlier.settled:
            value, answer = last.change_from(earlier)
            if last.answer.assembly.space.record.jumps:
                if _discretized(last, self._envelope(max(value, answer / 10))) <= tol:
                    return None
            elif _discretized(earlier, max(value, answer / 10)) <= tol:
                self.best = earlier
                return None
            elif _discretized(last, max(value, answer / 100)) <= tol:  # the finer is much nearer
                return None
        if not last.result.solved or (last.settled and _discretized(last, 0) <= tol):
            return None
        try:
            finer = self._finer()
        except FixedToGrid as reason:
            return self._keep(last, str(reason))
        self.earlier, self.tightenings = last, 0
        return self._task(finer)

    def _envelope(self, change: float) -> float:
        """Return the error of a model with a jump, from the last three changes between grids.

        It only halves at each doubling, and so unevenly that two grids may agree by chance.
        """
        self.changes = [change, *(earlier / 2 for earlier in self.changes[:2])]
        return max(self.changes) * (10 if len(self.changes) == 1 else 1.5)

    def _tightened(self) -> bool:
        """Add the points where a polynomial of the cone is negative, and say if there are any."""
        space, tol = self.program.draft.space, self.request.tol
        if space.cone != "tightened" or self.tightenings >= _MOST_TIGHTENINGS:
            return False
        polynomials = [unknown.polynomial() for unknown in self.last.answer.assembly.cone]
        added = [
            violations(V, space.grid_rule, space.continuous, tol / 100 * abs(at_zero(V)))
            for V in polynomials
        ]
        self.tightenings += 1
        space.points = np.vstack([space.points, *added])
        return any(map(len, added))

    def _finer(self) -> Program:
        space = self.program.draft.space
        axes = axes_of(space.domain, space.dim)
        if not any(axes.free):
            raise FixedToGrid("the domain states its size")
        grid = axes.refined(space.grid_rule.grid)
        if not grid or (rule := UniformRule(grid, space.symmetry)).size > self.solver.max_nodes:
            raise FixedToGrid(f"a finer one is too large for {self.solver.name}")
        if self.request.deadline.passed:
            raise FixedToGrid("the time limit was reached")
        draft = restated(self.job.program.draft, rule)
        draft.space.points = space.points
        pass_guesses(space, draft.space)
        return Program(draft)

    def _keep(self, attempt: _Attempt, reason: str) -> Task | None:
        """Stop at an answer whose grid cannot be refined, and say so."""
        result, certificate = attempt.result, attempt.result.certificate
        kept = f"the {result.spectrum.grid} grid was kept, since {reason}"
        if certificate.discretization_error is None:
            unchecked = (*certificate.unchecked, f"the discretization error: {kept}")
            result.certificate = replace(certificate, unchecked=unchecked)
        elif certificate.discretization_error > self.request.tol:
            result.certificate = failing(certificate, f"{kept}: state a finer one with Torus(N)")
        self.best = attempt
        return None

    def recover(self, task: Task, error: SolverError) -> Task | None:
        if self.earlier and not isinstance(error, NoOptimum):
            return self._keep(self.earlier, f"{self.solver.name} failed on the next")
        if origin := self.job.origin:
            statement, fixed = origin.statement, (False,) * task.rule.dim
            if isinstance(statement, MomentStatement):
                found = examine_moments(statement, task.rule)
            else:
                c, match, domain = statement.c, statement.match, statement.domain
                found = examine(c, match, domain, task.grid, fixed, statement.graph)
            if found.kind is not None:
                raise_if_infeasible(found)
        if not isinstance(error, NoOptimum):
            raise error
        if error.status.startswith("infeasible"):
            raise InfeasibleError(
                f"{error} Its constraints contradict each other on the {task.grid} grid: loosen "
                "one, and test the covariances with rcep.feasibility.",
                kind="constraints",
            ) from None
        raise SolverError(
            f"{error} A dual is so when its covariances are infeasible, which rcep.feasibility "
            "tests, or when P is not pinned by P[0] == 1."
        ) from None

    def result(self) -> Result:
        """Return the best answer, and leave the model's unknowns with its values."""
        answer, result, draft = self.best.answer, self.best.result, self.job.program.draft
        if self.best is not self.last:
            answer.restore()
        if answer.assembly.draft is not draft:
            hand_back(answer.assembly.draft, draft)
        label_multipliers(draft)
        for measure in draft.space.measures:
            if measure not in answer.assembly.measures:
                measure.evaluate(draft.space)
        error = result.certificate.discretization_error or 0
        if error > self.request.tol and not self.job.unchanged:
            excess = f"the discretization error is {error:.1e}"
            failures = (excess, *result.certificate.failures)
            result.certificate = replace(result.certificate, failures=failures)
        return result


def _discretized(attempt: _Attempt, error: float) -> float:
    """Raise an answer's discretization error to at least `error`, and return it."""
    certificate = attempt.result.certificate
    error = max(error, certificate.discretization_error or 0)
    attempt.result.certificate = replace(certificate, discretization_error=error)
    return error
