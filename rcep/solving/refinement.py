"""One solver's way through a problem: which rule it gets next, and when to stop."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from rcep.backends.protocol import Answer, Task, check_of
from rcep.certificate.check import Check
from rcep.certificate.record import Certificate, failing
from rcep.errors import InputError, SolverError
from rcep.progress import Progress
from rcep.quadrature.extrema import violations
from rcep.quadrature.uniform import UniformRule
from rcep.solving.continuation import Continuation
from rcep.solving.infeasibility import examine, margin_of, raise_if_infeasible
from rcep.solving.job import Effort, Request, Result, Solver
from rcep.solving.sweeps import Sweep
from rcep.solving.yule_walker import grid_for, yule_walker
from rcep.statement.match import Soft
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.sequences import TrigPoly, at_zero

_MOST_TIGHTENINGS = 40
_UNIFORM_PAYS = {1: 2**14, 2: 2**18, 3: 2**21}  # points, by the number of free axes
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
    """Refines until the answer holds on the certificate's own rule.

    It doubles the axes of a uniform grid that are too coarse, and turns to an adaptive rule when
    that promises to be cheaper. If the adaptive rule fails, the doubling goes on.

    Attributes
    ----------
    counted_as : str
        The symmetry under which a grid is held to the solver's `max_nodes`.
    last, best : Attempt
        The latest answer, and the one to return if nothing more is tried.
    """

    last: Attempt
    best: Attempt
    continuation_kind: type[Continuation] = Continuation
    cure = "use newton"  # for a grid that is past a solver's limit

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
        self.continuation: Continuation | None = None  # there is one once the run has turned
        self.left_off: tuple[Task, Attempt | None] | None = None  # the last of the uniform grids
        self.given_up: list[Attempt] = []

    def first(self, display: Progress) -> Task:
        self.display, request = display, self.request
        known = request.automatic and not request.options and self.solver.full_precision
        if not known or (start := yule_walker(self.statement)) is None:
            return self._on_grid(self.first_grid, None)
        grid, resolved = grid_for(self.statement, start.Q, request.tol, _UNIFORM_PAYS[1])
        task = replace(self._on_grid(grid, None), start=start)
        return task if resolved else self._turn(task, None, exact=start) or task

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
        if last.check.adaptive:
            return self._refine_adaptive()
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

    def _refine_adaptive(self) -> Task | None:
        last = self.best = self.last
        last.certificate = last.check.on_own_rule()
        if not last.certificate.failures:
            return None
        self.given_up.append(last)
        if self.request.deadline.passed:
            return self._stop("the time limit was reached")
        assert self.continuation is not None
        coarse = last.check.quadrature > last.check.on_rule.error
        task = self.continuation.finish(last.task, last.answer) if coarse else None
        near = last.certificate.error < 100 * self.request.tol  # no grid would come nearer
        return task or (None if near else self._turn_back())

    def _turn(
        self, task: Task, attempt: Attempt | None, exact: Answer | None = None
    ) -> Task | None:
        """Return the first task on an adaptive rule, if there is one. A run turns only once."""
        statement = self.statement
        allowed = self.solver.any_rule and statement.cone != "sos" and any(statement.axes.free)
        if not allowed or self.continuation or statement.domain.max_points < _UNIFORM_PAYS[1]:
            return None
        self.left_off = task, attempt
        self.continuation = self.continuation_kind(
            statement, self.solver, self.request, self.display.update
        )
        return self.continuation.finish(
            task, attempt.answer if attempt else exact, exact is not None
        )

    def _turn_back(self) -> Task | None:
        assert self.left_off is not None
        task, attempt = self.left_off
        if attempt is None:
            return self._feasible_task(task) or task
        self.last = self.best = self.earlier = attempt
        return self._finer_task()

    def recover(self, task: Task, error: SolverError) -> Task | None:
        if self.continuation and not isinstance(task.rule, UniformRule):
            self.continuation.failure = f"on an {task.rule}, {str(error).rstrip('.')}"
            return self._turn_back()
        if self.earlier and not self.earlier.certificate.failures:
            return None
        if feasible := self._feasible_task(task):
            return feasible
        if self.earlier is None:
            raise error
        self.best = self.earlier
        return self._stop(f"on the next grid, {str(error).rstrip('.')}")

    def result(self) -> Result:
        if self.best.certificate.failures and self.continuation:
            self.best = min([self.best, *self.given_up], key=lambda x: x.certificate.error)
            if self.continuation.failure:
                self.best = self.best.failing(self.continuation.failure)
        answer, check, form = self.best.answer, self.best.check, self.solver.form
        certificate = check.complete(self.best.certificate)
        unvalued = answer.value is None and form == "dual"
        return Result(
            P=check.P,
            Q=check.Q,
            spectrum=check.spectrum(),
            lines=check.lines,
            slack=check.slack,
            certificate=replace(certificate, notes=(*certificate.notes, *answer.notes)),
            problem=self.problem,
            solver=self.solver.name,
            form=form,
            solver_status=answer.status,
            value=check.measure.dual_value() if unvalued else answer.value,
            solved=not check.on_rule.failures or self.continuation is not None,
            effort=self.continuation.effort if self.continuation else Effort(),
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
        finer = self._finer(grid, axes)
        if not (finer and self._uniform_pays(axes)) and (task := self._turn(last.task, last)):
            return task
        if finer:
            return self._on_grid(finer, last.answer)
        if not any(self.statement.axes.free):
            return self._stop(f"the sampling is fixed at {grid.shape}: raise it, or use Torus()")
        if self.statement.axes.refined(grid, axes):
            return self._stop(
                f"{self.solver.name} refines no further than this {grid} grid: {self.cure}"
            )
        return self._stop(
            f"the {grid} grid is at the cap of max_points={domain.max_points}: raise that or tol"
        )

    def _uniform_pays(self, axes: tuple[int, ...] | None) -> bool:
        """Say whether the grid that will do is small, if the error falls exponentially."""
        error, free = self.last.certificate.error, sum(self.statement.axes.free)
        growth = max(2.0, np.log(self.request.tol) / np.log(error)) if error < 0.05 else 8.0
        needed = self.last.task.grid.size * growth ** (free if axes is None else len(axes))
        limit = _UNIFORM_PAYS.get(free, np.inf) * math.prod(
            n or 1 for n in self.statement.axes.sizes
        )
        return bool(needed <= max(limit, 16**free * self.first_grid.size // 4 ** (free - 1)))

    def _finer(self, grid: Grid, axes: tuple[int, ...] | None = None) -> Grid | None:
        finer = self.statement.axes.refined(grid, axes)
        fits = finer and UniformRule(finer, self.counted_as).size <= self.solver.max_nodes
        return finer if fits else None

    def _feasible_task(self, task: Task) -> Task | None:
        """If infeasibility is why the solver failed, return a task without it, or raise."""
        statement, grid, fixed = self.statement, task.grid, (False,) * self.statement.dim
        c, match, graph = statement.c, statement.match, statement.graph
        margin = margin_of(c, match, graph)
        if isinstance(match, Soft) or not margin(grid, fixed).refutes:
            return None
        if self._finer(grid):
            raise_if_infeasible(
                examine(c, match, statement.domain, grid, statement.axes.free, graph)
            )
        while finer := self._finer(grid):
            if finer.size > 16 * self.first_grid.size and (adaptive := self._turn(task, None)):
                return adaptive
            grid = finer
            if not margin(grid, fixed).refutes:
                return self._on_grid(grid, None)
        raise_if_infeasible(examine(c, match, statement.domain, grid, fixed, graph))
        return None
