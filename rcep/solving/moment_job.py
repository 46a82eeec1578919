"""A problem with a user's functions as the driver's job."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rcep.backends.newton.adapter import Newton
from rcep.backends.protocol import Answer, Task, check_of
from rcep.errors import InfeasibleError, InputError, SolverError, UnsupportedError
from rcep.progress import Progress
from rcep.quadrature.coordinates import Coordinates
from rcep.quadrature.reference import most_nodes
from rcep.quadrature.span import Combination
from rcep.quadrature.uniform import UniformRule
from rcep.solving import driver
from rcep.solving.choice import solver_for
from rcep.solving.continuation import Continuation, Survey
from rcep.solving.infeasibility import raise_if_infeasible
from rcep.solving.job import Request, Result, Solver
from rcep.solving.moment_margin import examine_moments, moment_margin
from rcep.solving.problem_job import ProblemJob
from rcep.solving.refinement import Attempt, Refinement
from rcep.solving.sweeps import Sweep
from rcep.statement.match import Soft
from rcep.statement.moment_statement import MomentStatement
from rcep.statement.pointwise import flat_level
from rcep.trig.arrays import Array
from rcep.trig.domains import Region
from rcep.trig.grid import Grid

_MOST_OPEN = 20_000  # points of a model


@dataclass
class MomentJob(ProblemJob):
    """A problem to solve. Each has a basis of its own, so it shares nothing with a sweep."""

    statement: MomentStatement

    def solvers(self, request: Request, results: list[Result]) -> Iterator[Solver]:
        fastest = "clarabel" if request.form == "primal" else "newton"
        yield solver_for(fastest if request.automatic else request.solver, request.form)

    def run(self, solver: Solver, request: Request) -> MomentRefinement:
        statement = self.statement
        if statement.power <= 0:
            raise_if_infeasible(examine_moments(statement, statement.reference))
        if not solver.any_rule and not isinstance(statement.reference, UniformRule):
            raise UnsupportedError(
                f"{solver.name} takes only uniform grids, but this problem needs panels: use "
                "solver='newton', or give the adapter any_rule = True."
            )
        most = min(solver.max_nodes, most_nodes(statement.span.functions))
        solver = replace(solver, max_nodes=most)
        return MomentRefinement(statement, self.problem, solver, request, Sweep(), False)


def settle_moments(statement: MomentStatement) -> tuple[Grid, Array, Answer | None]:
    """Return the grid and further points for an open model, and an answer to scale it by."""
    if isinstance(statement.domain, Region):
        raise UnsupportedError(
            "A Model lives on a Torus or a Circulant, so a problem on a Region cannot be opened: "
            "use solve(form=...), or rescale the region to [-π, π) and use Torus()."
        )
    grid, start = statement.first_grid, None
    with contextlib.suppress(InfeasibleError, SolverError):  # a change may yet mend it
        found = driver.solve(MomentJob(statement), Request(tol=1e-7, progress=False))
        grid = found.spectrum.grid if found.spectrum.grid.size <= _MOST_OPEN else grid
        start = Answer(found.Q) if found.Q else None
    return grid, statement.prior_zeros(grid), start


class MomentContinuation(Continuation):
    """The positive function of the basis has the part of white noise."""

    statement: MomentStatement
    most_noise = 1e3  # functions that swing fast can be far from any that the first nodes carry

    def flat(self, task: Task) -> Answer:
        statement, rule = self.statement, task.rule
        span: Coordinates = statement.span
        prior, shape = task.discretization.prior, span.first(rule)
        level = flat_level(statement.divergence, prior, rule.weights, statement.power, shape)
        return Answer(span.polynomial(level * np.eye(1, span.size)[0]))

    def _last_floor(self, survey: Survey) -> float:
        """A conic solver cannot tell a floor that is as low as Newton's from zero."""
        last = super()._last_floor(survey)
        return last if isinstance(self.solver.adapter, Newton) else max(last, self.request.tol / 4)

    def noisy(self) -> MomentStatement:
        statement, span = self.statement, self.statement.span
        c = span.encode(statement.c)
        c[0] *= 1 + self.noise
        return replace(statement, c=span.polynomial(c))


class MomentRefinement(Refinement):
    """Begins on the rule that resolves the functions. If that has panels, no grid is tried."""

    statement: MomentStatement
    continuation_kind = MomentContinuation
    examined = False  # whether the moments were found feasible between the nodes

    @property
    def on_panels(self) -> bool:
        """Whether no uniform grid suits the functions."""
        return not isinstance(self.statement.reference, UniformRule)

    def first(self, display: Progress) -> Task:
        self.display, task = display, self._on_grid(self.first_grid, None)
        points = task.points[:0] if self.on_panels else task.points
        return replace(task, rule=self.statement.reference, points=points)

    def check(self, task: Task, answer: Answer) -> None:
        Q = answer.Q if isinstance(answer, Answer) else None
        if not isinstance(Q, Combination) or Q.span is not self.statement.span:
            raise InputError(
                f"The adapter {self.solver.name} must return an rcep.Answer whose Q comes from "
                f"task.discretization.bases[0].polynomial, not {answer!r}."
            )
        check = check_of(task, answer)
        self.last = Attempt(task, answer, check, check.on_rule)

    def _refine_adaptive(self) -> Task | None:
        if self.continuation:
            return super()._refine_adaptive()
        last = self.best = self.last
        late = self.request.deadline.passed
        if (
            last.check.on_rule.failures
            and not late
            and (feasible := self._feasible_task(last.task))
        ):
            return feasible
        last.certificate = last.check.on_own_rule()
        if late:
            return self._stop("the time limit was reached") if last.certificate.failures else None
        precise = self.solver.full_precision and sum(self.statement.continuous) == 1
        if not last.certificate.failures and not (precise and last.certificate.error > 1e-11):
            return None
        if not last.answer.status.startswith("optimal") and self.request.options:
            return self._stop(f"the solver's status is {last.answer.status!r}")
        self.given_up.append(last)
        return self._turn(last.task, last)

    def _finer_task(self) -> Task | None:
        """A conic solver may fail on a grid that is barely feasible, and yet do well on panels."""
        task, failed = super()._finer_task(), self.last.check.on_rule.failures
        return task or (
            self._turn(self.last.task, None) if failed and not self.request.options else None
        )

    def _turn_back(self) -> Task | None:
        if not self.on_panels:
            return super()._turn_back()
        assert self.continuation is not None
        if not self.given_up:
            raise SolverError(f"{self.solver.name} found no answer: {self.continuation.failure}.")
        self.best = min(self.given_up, key=lambda attempt: attempt.certificate.error)
        return None

    def _feasible_task(self, task: Task) -> Task | None:
        statement = self.statement
        soft = isinstance(statement.match, Soft)
        if soft or not moment_margin(statement, task.rule, False).refutes:
            return None
        if not self.examined:
            raise_if_infeasible(examine_moments(statement, task.rule))
        self.examined = True
        if adaptive := self._turn(task, None):
            return adaptive
        if not self.on_panels and (finer := self._finer(task.grid)):
            return self._on_grid(finer, None)
        raise SolverError(
            "The moments are feasible, but on none of the rules that were tried: raise the "
            "domain's max_points, or add a little white noise to them."
        )
