"""Newton's method behind the adapter protocol: where it starts, and when it gives up."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from rcep.backends.newton.cg import ConjugateGradientStep, smaller_grid
from rcep.backends.newton.dense import DenseStep
from rcep.backends.newton.dual import Dual, dual_of
from rcep.backends.newton.loop import Point, Stepper, derivatives, iterate, next_barrier
from rcep.backends.newton.matrix_run import MatrixRun
from rcep.backends.protocol import Answer, Iteration, Task
from rcep.errors import InputError, SolverError, UnsupportedError
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.matrix_statement import MatrixStatement
from rcep.threads import one_blas_thread
from rcep.trig.arrays import Array, whole_numbers

MOST_DENSE_UNKNOWNS = 8000
_WARM_PATIENCE = 25  # iterations; a cold start seldom needs more
_CLEAN_BARRIER = 1e-10  # below it, rounding blurs the multipliers where P and Q both vanish
_COARSE_PAYS = 2**14  # points
_COARSE_ERROR = 1e-3  # the step from here ends about as near as a coarse grid can come


class Newton:
    """The dual by Newton's method, with a dense or a matrix-free step."""

    forms: tuple[str, ...] = ("dual",)
    any_rule = True
    max_nodes: int | None = None

    def __init__(self, dense: bool) -> None:
        self.dense = self.full_precision = dense
        self.name = "newton" if dense else "newton-cg"

    def solve(self, task: Task) -> Answer:
        """Iterate from the task's start, and from a flat one if that leads nowhere."""
        began = time.perf_counter()
        most = self._check(task)
        if isinstance(task.statement, MatrixStatement):
            with np.errstate(all="ignore"), one_blas_thread():
                return MatrixRun(task, self.dense, _target(task.tol, self.dense), most).answer()
        dual = dual_of(task.discretization)
        run = _Run(task, dual, self.dense, began)
        build_time = time.perf_counter() - began
        threads = nullcontext() if _threads_pay(dual, self.dense) else one_blas_thread()
        with np.errstate(all="ignore"), threads:
            status = ""
            if task.start is not None:
                x, barrier = _warm_start(dual, task.start)
                patience = _WARM_PATIENCE if barrier < 1e-2 and not task.floors else most
                status = run.finish(x, barrier, min(most, patience))
            ended = ("optimal", "time limit", "unbounded", *["stalled"] * bool(task.floors))
            if status not in ended and len(run.history) < most:
                start = run.cold_start(most - 1)
                status = run.finish(*start, most) if run.status != "time limit" else run.status
        if status == "unbounded":
            raise SolverError(f"{self.name} found no minimum: the covariances may be infeasible.")
        Q, *P = (
            basis.polynomial(x) for basis, x in zip(dual.bases, dual.split(run.x), strict=True)
        )
        return Answer(
            Q,
            P[0] if P else None,
            status,
            len(run.history),
            build_time=build_time,
            history=tuple(run.history),
            restart=run.centre,
            density=run.density,
        )

    def _check(self, task: Task) -> int:
        """Refuse what Newton cannot take, and return the limit on iterations."""
        matrices = isinstance(task.statement, MatrixStatement)
        if not matrices and task.discretization.statement.cone == "sos":
            raise UnsupportedError(
                f"{self.name} has no sum-of-squares cone: use solver='clarabel', or "
                "cone='tightened'."
            )
        bases = [task.matrix_discretization.basis] if matrices else task.discretization.bases
        unknowns = sum(basis.size for basis in bases)
        if self.dense and unknowns > MOST_DENSE_UNKNOWNS:
            raise UnsupportedError(
                f"The Hessian of {unknowns:,} unknowns is past the limit of "
                f"{MOST_DENSE_UNKNOWNS:,} for a dense one: use solver='newton-cg'."
            )
        if unknown := sorted(set(task.options) - {"max_iter"}):
            raise InputError(f"{self.name} has no option {unknown[0]!r}: it takes only max_iter.")
        return whole_numbers(task.options.get("max_iter", 200), "max_iter", 1)[0]


def _target(tol: float, dense: bool) -> float:
    return max(tol**2 / 100, 1e-14) if dense else min(tol / 10, max(100 * tol**2, 1e-10))


def _threads_pay(dual: Dual, dense: bool) -> bool:
    """Return False for a problem of middling size. A tiny one gets one thread from BLAS anyway.

    Its thousands of short products gain little from more, and on a busy machine each of them
    waits for a thread that is not running, which makes the solve several times slower.
    """
    unknowns = len(dual.linear)
    return unknowns >= (1000 if dense else 30_000) or unknowns * dual.rule.size < 50_000


class _Run:
    """Runs the loop, and keeps its history, its last finite iterate and why it last stopped."""

    def __init__(self, task: Task, dual: Dual, dense: bool, began: float) -> None:
        self.task, self.dual, self.dense = task, dual, dense
        self.deadline = began + (np.inf if task.time_limit is None else task.time_limit)
        self.history: list[Iteration] = []
        self.x, self.status = dual.flat_start, ""
        self.centre = task.start.restart if task.start else None
        self.density: Array | None = None

    def finish(self, x: Array, barrier: float, most: int) -> str:
        """Iterate on the task's grid until the history has `most` lines, and return the status."""
        dual, tol = self.dual, self.task.tol
        target = _target(tol, self.dense)
        if self.task.floors:  # a floor costs about the tolerance anyway
            target = tol / 100
        stepper = (
            DenseStep(dual) if self.dense else ConjugateGradientStep(dual, target, self._watch)
        )
        for point in self._points(dual, x, barrier, stepper, target, most):
            if self._unbounded(point.x):
                return "unbounded"
            if self.history[-1].barrier == 1 and self.history[-1].step == 1:
                self.centre = point.x
            if self.dense and dual.coupled and self.history[-1].barrier > _CLEAN_BARRIER:
                self.density = point.multipliers[0]
        return self.status

    def cold_start(self, most: int) -> tuple[Array, float]:
        """Return a start and a barrier: flat, or as far along the path as a coarse grid can see."""
        dual, discrete = self.dual, self.task.discretization
        tied = self.dense or discrete.statement.prior_grid
        if tied or dual.rule.size < _COARSE_PAYS or not (grid := smaller_grid(dual, 8, 3)):
            return dual.flat_start, 1.0
        coarse = dual_of(
            Discretization(
                discrete.statement, UniformRule(grid, dual.rule.symmetry), discrete.points
            )
        )
        stepper, path = ConjugateGradientStep(coarse, 1e-6, self._watch), []
        for point in self._points(coarse, coarse.flat_start, 1.0, stepper, 1e-6, most):
            path.append((point.x, self.history[-1], [slack.min() for slack in point.slacks]))
            if not stepper.mild or self.history[-1].decrement < _COARSE_ERROR:
                break
        for x, last, least in reversed(
            path
        ):  # it may have come near the boundary between the samples
            pairs = zip(dual.terms, Point.at(dual, x).slacks, least, strict=True)
            if all(term.floor is None or slack.min() > room / 2 for term, slack, room in pairs):
                return x, next_barrier(last.barrier, last.decrement, last.step)
        return dual.flat_start, 1.0

    def _points(
        self, dual: Dual, x: Array, barrier: float, stepper: Stepper, target: float, most: int
    ) -> Iterator[Point]:
        """Yield and record the iterates. When they end, `status` says why."""
        iterates = iterate(dual, x, barrier, stepper, target)
        self.status = "iteration limit"
        try:
            while len(self.history) < most:
                point, iteration = next(iterates)
                if not np.isfinite(point.x).all():
                    raise FloatingPointError
                self.x = point.x
                self.history.append(iteration)
                self._watch()
                yield point
        except StopIteration as end:
            last, kinked = self.history[-1], dual.penalty and dual.penalty.hard
            error = last.decrement if kinked else last.residual  # a kink has no gradient
            self.status = "optimal" if end.value or error <= self.task.tol else "stalled"
        except TimeoutError:
            self.status = "time limit"
        except (FloatingPointError, np.linalg.LinAlgError):
            self.status = "numerical error"

    def _watch(self) -> None:
        """Show progress, and stop at the deadline."""
        if self.history:
            self.task.report(f"step {len(self.history)}, residual {self.history[-1].residual:.0e}")
        if time.perf_counter() > self.deadline:
            raise TimeoutError

    def _unbounded(self, x: Array) -> bool:
        """Whether Q has grown along a ray on which the linear term does not rise."""
        dual = self.dual
        q, c = dual.split(x)[0], dual.split(dual.linear)[0]
        if (dual.penalty and not dual.penalty.hard) or q[0] * c[0] < 100 * dual.scale:
            return False
        slope = c @ q + (dual.penalty.norm(q) if dual.penalty else 0)
        if slope > 1e-16 * c[0] * q[0]:
            return False
        lift = max(0.0, -dual.bases[0].synthesize(q, dual.rule).min())
        return bool(slope + lift * c[0] <= 1e-16 * c[0] * q[0])


def _warm_start(dual: Dual, start: Answer) -> tuple[Array, float]:
    """Return a start and a barrier. The worse the old answer fits, the flatter the start.

    One that fits badly gives way to the point where a coarser grid left the first barrier. That
    has its peaks in place, where a flat start would move them there a few samples at a step.
    """
    pairs = zip(dual.bases, (start.Q, start.P), strict=False)
    x = np.concatenate([basis.encode(V) for basis, V in pairs if V is not None])
    if heights := [term.height for term in dual.terms if term.height]:
        barrier = min(2 * heights[0] * dual.units[0] / dual.scale, 1.0)
        return _inside(dual, x, barrier), barrier
    inside = _inside(dual, x)
    point = Point.at(dual, inside).under(1e-17)
    residual = float(np.abs(derivatives(point, list(point.targets))[0] / dual.units).max())
    barrier = min(max(residual * residual, 1e-16), 1.0) if np.isfinite(residual) else 1.0
    if barrier > 1e-3 and start.restart is not None:
        return _inside(dual, start.restart), 1.0
    return _inside(dual, x, barrier), barrier


def _inside(dual: Dual, x: Array, share: float = 1e-14) -> Array:
    """Move `x` towards the flat start by this share, or by twice what takes it into the cone."""
    old, flat = Point.at(dual, x), Point.at(dual, dual.flat_start)
    for term, slack, room in zip(dual.terms, old.slacks, flat.slacks, strict=True):
        if term.floor is not None and slack.min() < 0:
            share = max(share, 2 * float((slack / (slack - room))[slack < 0].max()))
    return x + min(share, 1.0) * (dual.flat_start - x)
