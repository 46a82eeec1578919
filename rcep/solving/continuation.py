"""Finds the adaptive rule for a sharp spectrum, by following the answer down a falling floor.

A rule must be built for a Q, and Q is found on a rule. With the floor Q ≥ δ every peak is at
least about √δ wide, and when δ falls it moves by only about δ. So the rule for the last Q, lowered
to the next floor, fits the next Q. The floor's multiplier is a mass m at the peak, and costs a
duality gap of mδ: it stands for the part of the peak that is too narrow to matter.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Protocol

import numpy as np

from rcep.backends.newton.adapter import Newton
from rcep.backends.protocol import Adapter, Answer, Task
from rcep.certificate.quotient import Quotient
from rcep.errors import SolverError
from rcep.quadrature.adaptive import Recipe
from rcep.quadrature.extrema import rounding_error
from rcep.quadrature.iterated import IteratedRule
from rcep.solving.job import Effort, Request, Solver
from rcep.statement.integrand import Integrands, LeavesTheCone, slacks
from rcep.statement.pointwise import flat_level, objective_scale
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.sequences import Moments, at_zero, constant, values_at

_MOST_STAGES = 60
_MOST_FINISHES = 4  # each with a finer tolerance
_MOST_POINTS = 5000  # of earlier rules
_HIGHEST = 0.1  # floor, relative to a flat Q


class Movable(Protocol):
    """What `Integrands` offers: a rule for an answer that was lowered, and its least slacks."""

    least: Array

    def rule(self, recipe: Recipe) -> IteratedRule: ...


@dataclass
class Survey:
    """What the next stage needs to know of an answer. There is an entry for each floor.

    Attributes
    ----------
    least : ndarray
        The least slacks at the nodes of its rule.
    units : ndarray
        The floors at which a mass as large as the data would cost the whole objective.
    mean, rounding : float
        The mean of Q and its rounding error, relative to the first unit.
    lowered : callable
        Takes the drops and the limits of `Integrands`.
    lowest : ndarray
        Some of the nodes at and around the least slacks.
    """

    least: Array
    units: Array
    mean: float
    rounding: float
    lowered: Callable[[Array, Array], Movable]
    lowest: Array = field(default_factory=lambda: np.empty(0, int))


class Continuation:
    """Newton's way from a coarse answer to the task on which any solver can finish.

    Attributes
    ----------
    floor : float
        The present floor, relative to the units of a `Survey`. It is 0 before the first stage.
    noise : float
        The share of white noise that is added to c_0, while the nodes are too far from the
        peaks for any spectrum on them to have the covariances.
    failure : str
        Why the last search found no rule.
    """

    most_noise = 1.0

    def __init__(
        self, statement: Statement, solver: Solver, request: Request, report: Callable[[str], None]
    ) -> None:
        self.statement, self.solver, self.request, self.report = statement, solver, request, report
        self.floor, self.noise, self.stages, self.finishes = 0.0, 0.0, 0, 0
        self.failure, self.effort = "", Effort()
        self.axes = sum(statement.continuous)  # precision is cheap along one, and dear along three
        self.order = 8 if self.axes < 3 else 7  # the nodes of a panel, which count cubed there
        shares = {1: 1e-7, 2: 0.1} if solver.full_precision else {}
        self.tolerance = request.tol * shares.get(self.axes, 0.5)

    def finish(self, task: Task, answer: Answer | None, exact: bool = False) -> Task | None:
        """Go on from the answer to a task, and return the last task, or None if there is none.

        A later call gives a finer rule. An `exact` answer is known to be right on the torus.
        """
        self.finishes += 1
        began, counted = time.perf_counter(), self.effort.solve_time + self.effort.build_time
        try:
            if self.finishes > _MOST_FINISHES:
                raise SolverError("finer adaptive rules did not bring the error down")
            if answer is None:
                answer, self.floor, self.noise = self.flat(task), _HIGHEST, _HIGHEST
            return self._follow(task, answer, exact)
        except SolverError as error:
            self.failure = str(error)
            return None
        finally:
            self.tolerance /= 5
            counted = self.effort.solve_time + self.effort.build_time - counted
            self.effort.build_time += time.perf_counter() - began - counted

    def _follow(self, task: Task, answer: Answer, exact: bool) -> Task:
        while True:
            following, done = self._next_task(task, answer, exact)
            if done:
                return following
            self.stages += 1
            if self.stages > _MOST_STAGES or self.request.deadline.passed:
                raise SolverError("no adaptive rule was found that holds its answer")
            task, answer, exact = following, self._solve(following), False

    def _next_task(self, task: Task, answer: Answer, exact: bool) -> tuple[Task, bool]:
        """Lower the floor if the last rule held its answer. Also say whether that is the end."""
        survey = self.survey(task, answer)
        last = self._last_floor(survey)
        held = bool(self.floor) or self._begin(survey, last, exact)
        touches = survey.least < 3 * self.floor * survey.units
        done = held and not self.noise and (not touches.any() or self.floor <= 30 * last)
        floor = last if done else max(last, self.floor / (10 if self.floor > 1e-3 else 30))
        floor = floor if held else self.floor
        aims = np.where(touches, floor * survey.units, survey.least / (1.5 if done else 3))
        tolerance = self.tolerance if done else max(2 * self.tolerance, 1e-3 * floor**0.5)
        rule, least = self._rule(survey, aims, tolerance)
        points = task.points[:0]
        if held and (least > survey.least / 3).all():
            self.floor = floor
            self.noise = self.noise / 10 if self.noise * survey.mean > 0.03 else 0.0
        elif task.floors:
            # The answer dips between its nodes. The new rule is for that dip, and may be coarse at
            # the other peaks, so the floor is kept at some of the old nodes too.
            self.floor, done = max(self.floor, 10 * last), False
            points = np.vstack([task.points, task.rule.points(survey.lowest)])[-_MOST_POINTS:]
        elif done:
            self.floor, done = max(self.floor, 10 * last), False
        floors = tuple((self.floor * survey.units).tolist()) if touches.any() or not done else ()
        return replace(task, rule=rule, points=points, floors=floors, start=answer), done

    def _last_floor(self, survey: Survey) -> float:
        """Return a floor whose gap is within the tolerance, also if the mass is all of c_0."""
        enough = self.request.tol / (3 * max(1, len(survey.units)) if self.axes > 2 else 20)
        if self.axes == 1:
            enough = float(np.clip(1e5 * survey.rounding, 1e-4 * enough, enough))
        return max(enough, 30 * survey.rounding)  # below that a rule would follow only noise

    def _begin(self, survey: Survey, last: float, exact: bool) -> bool:
        """Choose the first floor, and say whether the uniform grid held its answer."""
        if exact:
            unmoved = survey.lowered(np.zeros(1), np.zeros(1))
            unmoved.rule(self._recipe(1e-2))
            survey.least, self.floor = unmoved.least, last
            return True
        aims = np.maximum(survey.least, last * survey.units)
        least = self._rule(survey, aims, 1e-2, np.inf)[1]
        held = least > np.abs(survey.least) / 3
        depth = np.where(held, survey.least / 100, aims - least) / survey.units
        survey.least, self.floor = least, float(np.clip(depth.max(initial=0), 10 * last, _HIGHEST))
        return bool(held.all())

    def _recipe(self, tolerance: float) -> Recipe:
        statement, order = self.statement, self.order
        if self.axes > 2 and tolerance > self.tolerance:
            order -= 1
        return Recipe(tolerance, statement.resolved_degree, statement.domain.max_points, order)

    def _rule(
        self, survey: Survey, aims: Array, tolerance: float, within: float = 4
    ) -> tuple[IteratedRule, Array]:
        """Return a rule for the answer, moved until its least slacks are `within` times `aims`.

        Also return its true least slacks, which that rule finds.
        """
        least, drops = np.full(len(aims), np.inf), survey.least - aims
        for _ in range(40):
            moved = survey.lowered(drops, aims / 10)
            try:
                rule = moved.rule(self._recipe(tolerance))
            except LeavesTheCone:
                least = np.minimum(least, moved.least)
                drops = np.minimum(drops, least - aims - np.maximum(drops - least, 0))
                continue
            least = np.minimum(least, moved.least)
            if (least - drops < within * aims).all():
                return rule, least
            drops = least - aims
        raise SolverError("no adaptive rule was found that follows the answer")

    def _solve(self, task: Task) -> Answer:
        """Solve one stage, with more white noise if it has no solution."""
        self.report(f"{task.rule}, floor {self.floor:.0e}")
        tol, newton = max(self.request.tol, 1e-2 * self.floor**0.5), self.newton(task)
        while self.noise < self.most_noise:
            left, options = self.request.deadline.left, {"max_iter": 80}
            stage = replace(task, statement=self.noisy(), tol=tol, time_limit=left, options=options)
            began = time.perf_counter()
            try:
                answer = newton.solve(stage)
            except SolverError:
                self.noise = max(10 * self.noise, 1e-3)
                continue
            if newton is self.solver.adapter:  # for another solver, this is all part of the setup
                self.effort.count(answer, time.perf_counter() - began)
            return answer
        raise SolverError("no adaptive rule was found on which the covariances are feasible")

    # What follows is all that depends on the kind of problem.

    def newton(self, task: Task) -> Adapter:
        """Return the solver of the stages."""
        if isinstance(self.solver.adapter, Newton):
            return self.solver.adapter
        return Newton(dense=sum(basis.size for basis in task.discretization.bases) <= 3000)

    def flat(self, task: Task) -> Answer:
        """Return the answer of white noise."""
        statement = self.statement
        P = np.ones(task.rule.shape) if statement.gamma else task.discretization.prior
        level = flat_level(statement.divergence, P, task.rule.weights, statement.power)
        level **= 1 / statement.nu
        return Answer(constant(level, statement.dim), constant(1.0, statement.dim))

    def noisy(self) -> Statement:
        """Return the problem with the present white noise added."""
        statement, lags = self.statement, self.statement.c.lags
        white = values_at(constant(self.noise * statement.power, statement.dim), lags)
        return replace(statement, c=statement.c + Moments(white, lags))

    def survey(self, task: Task, answer: Answer) -> Survey:
        """Look an answer over."""
        statement, Q = self.statement, answer.Q
        P = answer.P if statement.gamma and answer.P else statement.prior_polynomial
        at = Quotient(task.discretization, P, Q)
        found = [x.ravel() for x in slacks(statement, at.Q_values, at.P_values)]
        least, lowest = np.array([x.min() for x in found]), [np.empty(0, int)]
        for x, times in itertools.product(found, (1.1, 3, 30)):
            near = np.flatnonzero(x <= times * x.min())
            lowest.append(near[:: len(near) // 200 + 1])
        unit = objective_scale(statement, P, at.Q_values, at.P_values, task.rule) / statement.power
        units, lowered = np.array([unit, 1.0])[: len(least)], partial(Integrands, statement, P, Q)
        return Survey(
            least,
            units,
            at_zero(Q) / unit,
            rounding_error(Q) / unit,
            lowered,
            np.concatenate(lowest),
        )
