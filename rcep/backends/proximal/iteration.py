"""Runs Newton's loop on a changed problem, and picks the iterate that is most nearly optimal."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from rcep.backends.newton.loop import Point, iterate
from rcep.backends.protocol import Iteration
from rcep.backends.proximal.changed_dual import ProximalStep
from rcep.backends.proximal.changed_primal import BorderedStep
from rcep.errors import SolverError
from rcep.formulations.change import DualChange, Pair, PrimalChange
from rcep.formulations.optimality import Conditions
from rcep.statement.discretization import Discretization
from rcep.threads import one_blas_thread
from rcep.trig.arrays import Array

_FAR = 1e14  # the size of a diverging iterate, relative to a flat one
_PATIENCE = 6  # steps that gain nothing, once the error is small
_KEPT = 16  # iterates


@dataclass(frozen=True)
class Attempt:
    """The best iterate if there was any, the last one's coordinates, and how the loop went."""

    found: Conditions | None
    last: Array
    status: str
    history: tuple[Iteration, ...]


def solve_changed(
    discrete: Discretization,
    change: DualChange | PrimalChange,
    tol: float,
    most: int = 200,
    watch: Callable[[list[Iteration]], bool] = lambda history: False,
) -> Attempt:
    """Iterate from a flat start, for up to `most` steps or until `watch` says that time is up.

    The last iterate is mostly the best. But on the boundary of the cone, the noise of the conic
    solver spoils those whose barrier is tiny, so the ones before them are kept too.
    """
    stepper = (
        ProximalStep(discrete, change, tol)
        if isinstance(change, DualChange)
        else BorderedStep(discrete, change, tol)
    )
    iterates = iterate(stepper.dual, stepper.x, 1.0, stepper, min(tol / 1000, 1e-9))
    history: list[Iteration] = []
    pairs: deque[Pair] = deque(maxlen=_KEPT)
    status = ""
    with np.errstate(all="ignore"), one_blas_thread():
        try:
            while not status:
                point, iteration = next(iterates)
                if not np.isfinite(point.x).all():
                    raise FloatingPointError
                if history and history[-1].barrier > tol:
                    pairs.pop()
                stepper.x = point.x
                history.append(iteration)
                pairs.append(_pair(stepper, point))
                status = "time limit" if watch(history) else _verdict(point, history, most)
        except StopIteration as end:
            status = "optimal" if end.value else "stalled"
        except (FloatingPointError, np.linalg.LinAlgError, SolverError):
            status = "numerical error"
        cleaned = (clean for pair in reversed(pairs) for clean in _cleaned(stepper, pair, tol))
        found = _best((Conditions(discrete, change, pair, tol) for pair in cleaned), tol)
    return Attempt(found, stepper.x, status, tuple(history))


def _verdict(point: Point, history: list[Iteration], most: int) -> str:
    """Return why to stop here, or nothing. The conic solver's noise may keep the error up."""
    if np.abs(point.x * point.dual.units).max() > _FAR * point.dual.scale:
        return "diverged"
    errors = [max(line.residual, line.decrement, line.barrier) for line in history]
    best = min(errors[:-_PATIENCE], default=np.inf)
    if best < 1e-4 and min(errors[-_PATIENCE:]) > best / 2 and history[-1].step == 1:
        return "stalled"
    return "iteration limit" if len(history) >= most else ""


def _pair(stepper: ProximalStep | BorderedStep, point: Point) -> Pair:
    """The multipliers that the method carries fit the moments better than their targets do."""
    dual, count, program = stepper.dual, len(stepper.dual.bases), stepper.subproblem
    masses = [z / dual.rule.size for z in point.multipliers[count:]] or [np.zeros(0)] * count
    return Pair(dual.split(point.x), point.multipliers[:count], masses, program.x, program.y)


def _cleaned(stepper: ProximalStep | BorderedStep, pair: Pair, tol: float) -> Iterator[Pair]:
    """Yield the pair with its spectrum within the bounds, and with zeros in place of noise."""
    change, densities = stepper.change, pair.densities
    if isinstance(change, PrimalChange):
        densities = [densities[0].clip(change.lower, change.upper), *densities[1:]]
    for x, y in stepper.subproblem.cleaned(pair.x, pair.y, tol / 2):
        coordinates = pair.coordinates
        if isinstance(change, DualChange):
            joined = np.concatenate(coordinates)
            joined[change.coordinates[x[: change.shared] == 0]] = 0
            coordinates = stepper.dual.split(joined)
        yield Pair(coordinates, densities, pair.masses, x, y)


def _best(candidates: Iterable[Conditions], tol: float) -> Conditions | None:
    """Return the first that passes, or else the one with the least error."""
    best = None
    for found in candidates:
        if best is None or found.residuals.error < best.residuals.error:
            best = found
        if best.residuals.error <= tol:
            break
    return best
