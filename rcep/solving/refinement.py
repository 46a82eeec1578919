"""One solver's way through a problem: which rule it gets next, and when to stop."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rcep.backends.protocol import Answer, Task, check_of
from rcep.certificate.check import Check
from rcep.certificate.record import Certificate, failing
from rcep.errors import InputError, SolverError
from rcep.progress import Progress
from rcep.quadrature.extrema import violations
from rcep.quadrature.uniform import UniformRule
from rcep.solving.infeasibility import examine, raise_if_infeasible
from rcep.solving.job import Request, Result, Solver
from rcep.solving.margin import margin
from rcep.solving.sweeps import Sweep
from rcep.statement.match import Soft
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.sequences import TrigPoly, at_zero

_MOST_TIGHTENINGS = 40
_CHEAP_GRID = 2**18  # points up to which a solver of full precision refines once more than it must


@dataclass
class Attempt:
    """An answer, with its task and what the check has found so far."""

    task: Task
    answer: Answer
    check: Check
    certificate: Certificate

    def failing(self, reason: str) -> Attempt:
        """Return the attempt with one more reason why it is not optimal."""
        return replace(self, certificate=failing(self.certificate, reason))


class Refinement:
    """Doubles the axes that are too coarse, until the answer holds on the certificate's own rule.

    Attributes
    ----------
    counted_as : str
        The symmetry under which a grid is held to the solver's `max_nodes`.
    last, best : Attempt
        The latest answer, and the one to return if nothing more is tried.
    """

    last: Attempt
    best: Attempt

    def __init__(
        self,
        statement: Statement,
        problem: object,
        solver: Solver,
        request: Request,
        sweep: Sweep,
        follows: bool,
    ) -> None:
        self.statement, self.problem, self.solver = statement, problem, solver
        self.request, self.sweep, self.follows = request, sweep, follows
        self.first_grid, self.counted_as = statement.first_grid, statement.symmetry
        self.earlier: Attempt | None = None  # the answer on the rule before
        self.tightenings = 0

    def first(self, display: Progress) -> Task:
        return self._on_grid(self.first_grid, None)

    def check(self, task: Task, answer: Answer) -> None:
        needed = ("Q",) if self.statement.gamma is None else ("Q", "P")
        if not isinstance(answer, Answer) or not all(
            isinstance(getattr(answer, name), TrigPoly) for name in needed
        ):
            raise InputError(
                f"The adapter {self.solver.name} must return an rcep.Answer with "
                f"{' and '.join(needed)} as TrigPoly, not {answer!r}."
            )
        check = check_of(task, answer)
        self.last = Attempt(task, answer, check, check.on_rule)

    def refine(self) -> Task | None:
        last, earlier, late = self.last, self.earlier, self.request.deadline.passed
        task, on_rule = last.task, last.check.on_rule
        if not late and len(added := self._violations()):
            self.tightenings += 1
            return replace(task, points=np.vstack([task.points, added]), start=last.answer)
        polishing = earlier is not None and not earlier.certificate.failures
        if not on_rule.failures:
            self.sweep.remember(self.statement, task.grid, last.answer)
        elif not late and not polishing and (feasible := self._feasible_task(task)):
            return feasible

        last.certificate = last.check.on_own_rule()
        self.best = self.earlier = last
        if not last.certificate.failures:
            return None if polishing or late else self._polishing()
        if earlier and polishing:
            self.best = earlier
            return None
        if on_rule.failures and earlier and earlier.certificate.error < last.certificate.error:
            self.best = earlier.failing(f"{self.solver.name} did worse on a {task.rule}")
        return self._stop("the time limit was reached") if late else self._finer_task()

    def recover(self, task: Task, error: SolverError) -> Task | None:
        if self.earlier and not self.earlier.certificate.failures:
            return None
        if feasible := self._feasible_task(task):
            return feasible
        if self.earlier is None:
            raise error
        self.best = self.earlier
        return self._stop(f"on the next grid, {str(error).rstrip('.')}")

    def result(self) -> Result:
        answer, check, form = self.best.answer, self.best.check, self.solver.form
        certificate = check.complete(self.best.certificate)
        unvalued = answer.value is None and form == "dual"
        return Result(
            P=check.P,
            Q=check.Q,
            spectrum=check.spectrum(),
            lines=check.measure.lines,
            slack=check.slack,
            certificate=replace(certificate, notes=(*certificate.notes, *answer.notes)),
            problem=self.problem,
            solver=self.solver.name,
            form=form,
            solver_status=answer.status,
            value=check.measure.dual_value() if unvalued else answer.value,
            solved=not check.on_rule.failures,
        )

    def _stop(self, reason: str) -> Task | None:
        self.best = self.best.failing(reason)
        return None

    def _on_grid(self, grid: Grid, start: Answer | None) -> Task:
        statement, request, self.tightenings = self.statement, self.request, 0
        if self.follows and (sibling := self.sweep.start(statement, grid)):
            start = replace(sibling, restart=start.restart if start else None)
        return Task(
            self.problem,
            grid,
            self.solver.form,
            request.tol,
            None,
            request.options,
            start,
            rule=UniformRule(grid, statement.symmetry),
            points=statement.prior_zeros(grid),
            statement=statement,
            memory=self.sweep.memory if self.follows else None,
        )

    def _violations(self) -> Array:
        """Return the points that a tightened cone adds: where P or Q is negative."""
        check, statement = self.last.check, self.statement
        rule, error = check.discrete.rule, check.on_rule.error
        wanted = statement.cone == "tightened" and self.tightenings < _MOST_TIGHTENINGS
        if not wanted or error > 1e-3 or not isinstance(rule, UniformRule):
            return np.empty(0)
        slip = max(self.request.tol / 1000, 3 * error)
        unknowns = (check.Q, check.P)[: len(statement.lag_sets)]
        return np.vstack(
            [violations(V, rule, statement.continuous, slip * at_zero(V)) for V in unknowns]
        )

    def _polishing(self) -> Task | None:
        """For full precision, go on to the next grid if that is cheap: it squares the error."""
        last = self.last
        if not self.solver.full_precision or last.certificate.error <= 1e-12:
            return None
        finer = self._finer(last.task.grid)
        return self._on_grid(finer, last.answer) if finer and finer.size <= _CHEAP_GRID else None

    def _finer_task(self) -> Task | None:
        """A finer rule helps only while its error stands out from the solver's own."""
        last, domain = self.last, self.statement.domain
        grid, status, on_rule = last.task.grid, last.answer.status, last.check.on_rule
        claimed = status.startswith("optimal")
        if on_rule.failures and (2 if claimed else 0.3) * last.check.quadrature <= on_rule.error:
            return None if claimed else self._stop(f"the solver's status is {status!r}")
        axes = last.check.coarse_axes(last.certificate.error)
        if finer := self._finer(grid, axes):
            return self._on_grid(finer, last.answer)
        if not any(self.statement.axes.free):
            return self._stop(f"the sampling is fixed at {grid.shape}: raise it, or use Torus()")
        if self.statement.axes.refined(grid, axes):
            return self._stop(
                f"{self.solver.name} refines no further than this {grid} grid: use newton"
            )
        return self._stop(
            f"the {grid} grid is at the cap of max_points={domain.max_points}: raise that or tol"
        )

    def _finer(self, grid: Grid, axes: tuple[int, ...] | None = None) -> Grid | None:
        finer = self.statement.axes.refined(grid, axes)
        fits = finer and UniformRule(finer, self.counted_as).size <= self.solver.max_nodes
        return finer if fits else None

    def _feasible_task(self, task: Task) -> Task | None:
        """If infeasibility is why the solver failed, return a task without it, or raise."""
        statement, grid, fixed = self.statement, task.grid, (False,) * self.statement.dim
        c, match = statement.c, statement.match
        if isinstance(match, Soft) or not margin(c, match, grid, fixed).refutes:
            return None
        if self._finer(grid):
            raise_if_infeasible(examine(c, match, statement.domain, grid, statement.axes.free))
        while finer := self._finer(grid):
            grid = finer
            if not margin(c, match, grid, fixed).refutes:
                return self._on_grid(grid, None)
        raise_if_infeasible(examine(c, match, statement.domain, grid, fixed))
        return None
