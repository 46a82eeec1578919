"""A solve: hand the problem to an adapter, check the answer, and refine until it holds."""

from __future__ import annotations

import contextlib
import copy
import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rcep.backends.conic_adapter import Conic
from rcep.backends.deadline import Deadline
from rcep.backends.protocol import Adapter, Answer, Task
from rcep.certificate.check import Check
from rcep.certificate.record import Certificate
from rcep.errors import InfeasibleError, InputError, SolverError, UnsupportedError
from rcep.progress import Progress
from rcep.public.solution import Iteration, Solution
from rcep.quadrature.extrema import violations
from rcep.quadrature.uniform import UniformRule
from rcep.solving.choice import candidates, name_of
from rcep.solving.feasibility import examine
from rcep.solving.margin import margin
from rcep.statement.statement import Sampled
from rcep.trig.arrays import Array, positive_number
from rcep.trig.domains import axes_of
from rcep.trig.grid import Grid
from rcep.trig.sequences import TrigPoly, at_zero

if TYPE_CHECKING:
    from rcep.public.problems import Problem

_MOST_TIGHTENINGS = 40
_LEAST_OPEN = 256  # points for a model, which may get a constraint with sharp edges
_QUICK_CONIC = 2000  # samples up to which a conic solver is worth trying where Newton failed
_CHEAP_GRID = 2**18  # points up to which dense Newton refines once more than it must


def solve(
    problem: Problem,
    solver: Any,
    form: str | None,
    tol: float,
    time_limit: float | None,
    progress: bool | None,
    options: dict[str, Any],
) -> Solution:
    """Return the solution of the first candidate that holds on its grid, or else the best."""
    tol = positive_number(tol, "tol")
    deadline = Deadline(time_limit)
    tried: list[tuple[_Run, _Result]] = []
    for adapter, chosen in candidates(problem, solver, form):
        size = tried[-1][1].check.sampled.sampling.size if tried else 0
        if tried and isinstance(adapter, Conic) and (options or size > _QUICK_CONIC):
            break
        with Progress(f"{name_of(adapter)}:", progress) as display:
            run = _Run(problem, adapter, chosen, tol, deadline, display, options)
            with contextlib.suppress(*(SolverError, UnsupportedError) if tried else ()):
                tried.append((run, run.refine(problem._first_grid)))
        if not tried[-1][1].check.on_grid.failures or deadline.passed:
            break
    run, result = min(
        tried, key=lambda t: (bool(t[1].certificate.failures), t[1].certificate.error)
    )
    return run.solution(result)


def settle(problem: Problem) -> tuple[Grid, Array, Answer | None]:
    """Return the grid and further points for an open model, and an answer to scale it by."""
    grid = problem._first_grid
    while grid.size < _LEAST_OPEN and not problem._prior_grid:
        if not (finer := axes_of(problem.domain, len(grid.shape)).refined(grid)):
            break
        grid = finer
    if UniformRule(grid).size <= Conic._most_points:
        plain = copy.copy(problem)
        vars(plain).update(cone=problem.cone.replace("sos", "sampled"))
        adapter, form = candidates(plain, "auto", None)[0]
        run = _Run(
            plain, adapter, form, 1e-7, Deadline(None), Progress("", False), {}, opening=True
        )
        with contextlib.suppress(InfeasibleError, SolverError):  # a change may yet mend it
            result = run.refine(grid)
            return result.check.sampled.sampling.grid, result.check.sampled.points, result.answer
    return grid, problem._prior_zeros(grid), None


@dataclass
class _Result:
    answer: Answer
    check: Check
    certificate: Certificate

    def failing(self, reason: str) -> _Result:
        return replace(self, certificate=self.certificate._failing(reason))


@dataclass
class _Run:
    """One adapter's work on one problem, over all its grids."""

    problem: Problem
    adapter: Adapter
    form: str
    tol: float
    deadline: Deadline
    display: Progress
    options: dict[str, Any]
    opening: bool = False  # the grid is for a model, which is conic and not folded
    iterations: int = 0
    history: tuple[Iteration, ...] = ()
    build_time: float = 0.0
    solve_time: float = 0.0

    def refine(self, grid: Grid) -> _Result:
        """Double the axes that are too coarse, until the answer holds on a finer grid."""
        start: Answer | None = None
        earlier: _Result | None = None
        while True:
            try:
                result = self._tightened(grid, start)
            except SolverError as error:
                if feasible := self._feasible_grid(grid):
                    grid, start = feasible, None
                    continue
                if earlier is None:
                    raise
                return earlier.failing(f"on the next grid, {str(error).rstrip('.')}")
            on_grid = result.check.on_grid
            if (
                on_grid.failures
                and not self.deadline.passed
                and (feasible := self._feasible_grid(grid))
            ):
                grid, start = feasible, None
                continue
            result.certificate = certificate = result.check.on_finer_grid()
            if not certificate.failures:
                return self._polished(result)
            if on_grid.failures and earlier and earlier.certificate.error < certificate.error:
                best = earlier.failing(f"{name_of(self.adapter)} did worse on a {grid} grid")
            else:
                best = result
            if self.deadline.passed:
                return best.failing("the time limit was reached")
            # A finer grid helps only while its error stands out from the solver's own.
            claimed = result.answer.status.startswith("optimal")
            ratio = 2 if claimed else 0.3
            coarse = not on_grid.failures or ratio * result.check.quadrature > on_grid.error
            if not coarse:
                status = result.answer.status
                return best if claimed else best.failing(f"the solver's status is {status!r}")
            axes = result.check.coarse_axes(certificate.error)
            if not (finer := self._finer(grid, axes)):
                return best.failing(self._why_not_finer(grid, axes))
            grid, start, earlier = finer, result.answer, result

    def _polished(self, result: _Result) -> _Result:
        """The reference goes on to the next grid if that is cheap: it squares the error."""
        finer = self._finer(result.check.sampled.sampling.grid)
        wanted = getattr(self.adapter, "dense", False) and result.certificate.error > 1e-12
        if (
            not wanted
            or self.opening
            or not finer
            or finer.size > _CHEAP_GRID
            or self.deadline.passed
        ):
            return result
        try:
            better = self._tightened(finer, result.answer)
        except SolverError:
            return result
        better.certificate = better.check.on_finer_grid()
        return result if better.certificate.failures else better

    def _finer(self, grid: Grid, axes: tuple[int, ...] | None = None) -> Grid | None:
        finer = (
            None
            if self.problem._prior_grid
            else axes_of(self.problem.domain, len(grid.shape)).refined(grid, axes)
        )
        most = getattr(Conic if self.opening else self.adapter, "_most_points", np.inf)
        symmetry = "none" if self.opening else self.problem._symmetry
        return finer if finer and UniformRule(finer, symmetry).size <= most else None

    def _why_not_finer(self, grid: Grid, axes: tuple[int, ...] | None) -> str:
        domain = self.problem.domain
        if not any(axes_of(domain, len(grid.shape)).free):
            return f"the sampling is fixed at {grid.shape}: raise it, or use Torus()"
        if axes_of(domain, len(grid.shape)).refined(grid, axes):
            return f"{name_of(self.adapter)} refines no further than this {grid} grid: use newton"
        return f"the {grid} grid is at the cap of max_points={domain.max_points}: raise that or tol"

    def _feasible_grid(self, grid: Grid) -> Grid | None:
        """If infeasibility is why the solver failed, return a grid without it or raise."""
        problem, fixed = self.problem, (False,) * len(grid.shape)
        if problem.match is not None and not problem.match._hard:
            return None
        if not margin(problem.c, problem.match, grid, fixed).refutes:
            return None
        if self._finer(grid):
            free = axes_of(problem.domain, len(fixed)).free
            examine(problem.c, problem.match, problem.domain, grid, free)._raise_if_not()
        while finer := self._finer(grid):
            grid = finer
            if not margin(problem.c, problem.match, grid, fixed).refutes:
                return grid
        examine(problem.c, problem.match, problem.domain, grid, fixed)._raise_if_not()
        return None

    def _tightened(self, grid: Grid, start: Answer | None) -> _Result:
        """Solve on one grid, adding the points where P or Q is negative if the cone says so."""
        problem = self.problem
        points, family = problem._prior_zeros(grid), problem._family
        if problem._follows and (sibling := family.start(problem, grid)):
            start, coarser = copy.copy(sibling), start
            start._centre = coarser._centre if coarser else None
        for _ in range(_MOST_TIGHTENINGS):
            result = self._rescaled(Sampled(problem, grid, points), start)
            if (
                problem.cone != "tightened"
                or result.check.on_grid.error > 1e-3
                or self.deadline.passed
            ):
                break
            added = self._violations(result.check)
            if not len(added):
                break
            points, start = np.vstack([points, added]), result.answer
        if not result.certificate.failures and not self.opening:
            family.remember(problem, grid, result.answer)
        return result

    def _violations(self, check: Check) -> Array:
        sampling, continuous = check.sampled.sampling, self.problem._continuous
        slip = max(self.tol / 1000, 3 * check.on_grid.error)
        unknowns = (check.Q, check.P)[: len(check.sampled.bases)]
        return np.vstack([violations(V, sampling, continuous, slip * at_zero(V)) for V in unknowns])

    def _rescaled(self, sampled: Sampled, start: Answer | None) -> _Result:
        """Solve. A conic solver solves again, scaled by its last answer, while that helps."""
        best = self._once(sampled, start)
        for _ in range(getattr(self.adapter, "_rescalings", 0)):
            if best.certificate.error <= self.tol / 10 and not best.certificate.failures:
                break
            if self.deadline.passed or best.answer.status == "user_limit":
                break
            try:
                again = self._once(sampled, best.answer, again=True)
            except SolverError:
                break
            gain = best.certificate.error / max(again.certificate.error, 1e-300)
            best = again if gain > 1 else best
            if not gain > 2:
                break
        return best

    def _once(self, sampled: Sampled, start: Answer | None, again: bool = False) -> _Result:
        grid, began = sampled.sampling.grid, time.perf_counter()

        def report(text: str) -> None:
            self.display.update(f"{grid} grid, {text}")

        task = Task(
            self.problem,
            grid,
            self.form,
            self.tol,
            self.deadline.left,
            self.options,
            start,
            sampled,
            report,
            again,
        )
        answer = self.adapter.solve(task)
        self._check_answer(answer)
        answer.status = str(answer.status)
        self.build_time += answer.build_time
        self.solve_time += time.perf_counter() - began - answer.build_time
        self.iterations += answer.iterations
        self.history += answer._history
        check = Check(sampled, answer.P, answer.Q, self.tol, answer._density)
        return _Result(answer, check, check.on_grid)

    def _check_answer(self, answer: Any) -> None:
        needed = ("Q",) if self.problem.gamma is None else ("Q", "P")
        if not isinstance(answer, Answer) or not all(
            isinstance(getattr(answer, name), TrigPoly) for name in needed
        ):
            raise InputError(
                f"The adapter {name_of(self.adapter)} must return an rcep.Answer with "
                f"{' and '.join(needed)} as TrigPoly, not {answer!r}."
            )

    def solution(self, result: _Result) -> Solution:
        """Return the result as the user gets it."""
        answer, check = result.answer, result.check
        certificate = check.complete(result.certificate)
        unvalued = answer.value is None and self.form == "dual"
        return Solution(
            **check.findings(),
            certificate=certificate,
            problem=self.problem,
            solver=name_of(self.adapter),
            form=self.form,
            solver_status=answer.status,
            value=check.measure.dual_value() if unvalued else answer.value,
            iterations=self.iterations,
            history=self.history,
            build_time=self.build_time,
            solve_time=self.solve_time,
        )
