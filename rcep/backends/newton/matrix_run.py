"""Newton's method on a task with several channels: where it starts, and when it gives up."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from rcep.backends.newton.matrix_loop import MatrixDual, MatrixPoint, iterate_matrices
from rcep.backends.newton.matrix_steps import DenseMatrixStep, MatrixFreeStep
from rcep.backends.protocol import Answer, Iteration, Task
from rcep.errors import SolverError
from rcep.quadrature.matrix_basis import RepeatedNodes
from rcep.quadrature.uniform import UniformRule
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.matrices import MatrixPoly
from rcep.trig.stacks import identity, least_eigenvalue, product, star

_WARM_PATIENCE = 25  # iterations; a cold start seldom needs more
_COARSE_PAYS = 2**14  # entries of the matrices on a grid
_FINAL = ("optimal", "time limit", "unbounded")


def matrix_dual(discrete: MatrixDiscretization) -> MatrixDual:
    """Return the function that Newton's method minimises."""
    if not discrete.floor:
        return MatrixDual(
            discrete.nodes, discrete.c, discrete.weight, discrete.offset, discrete.penalty
        )
    nodes, count = RepeatedNodes(discrete.basis, discrete.rule, discrete.points), discrete.rule.size
    offset = -discrete.floor * identity(nodes.basis.channels) * (np.arange(nodes.size) >= count)
    if discrete.offset is not None:
        offset = offset + np.dstack([discrete.offset, discrete.offset[:, :, :count]])
    weight = np.append(discrete.weight, np.zeros(count))
    return MatrixDual(nodes, discrete.c, weight, offset, discrete.penalty, discrete.floor)


class MatrixRun:
    """Runs the loop, and keeps its history and its last finite iterate.

    Parameters
    ----------
    target : float
        The error to stop at.
    most : int
        The limit on iterations.
    """

    def __init__(self, task: Task, dense: bool, target: float, most: int) -> None:
        self.task, self.dense, self.target, self.most = task, dense, target, most
        self.began, self.discrete = time.perf_counter(), task.matrix_discretization
        self.dual = matrix_dual(self.discrete)
        self.history: list[Iteration] = []
        self.x, self.centre = self.dual.flat_start, task.start.restart if task.start else None

    def answer(self) -> Answer:
        """Iterate from the task's start or a coarse grid's answer, and else from a flat one."""
        build_time, start = time.perf_counter() - self.began, self.task.start
        x, floor = None, self.dual.floor
        if start is not None and isinstance(start.Q, MatrixPoly):
            x = self.discrete.encode(start.Q)
        for coarse in self._coarser() if x is None else ():
            status = self._from(coarse, x, 1e-9, self.most - 1)
            x = self.x if status == "optimal" else None
            if x is None:
                break
        status = self._from(self.dual, x, self.task.tol / 100 if floor else self.target, self.most)
        settled = status in _FINAL or (floor and status == "stalled")
        if x is not None and not settled and len(self.history) < self.most:
            status = self._from(self.dual, None, self.target, self.most)
        if status == "unbounded":
            raise SolverError("Newton's method found the dual unbounded.")
        return Answer(
            self.discrete.polynomial(self.x),  # type: ignore[arg-type]
            status=status,
            iterations=len(self.history),
            build_time=build_time,
            history=tuple(self.history),
            restart=self.centre,
        )

    def _coarser(self) -> Iterator[MatrixDual]:
        """If the grid is large, yield the dual on much smaller ones, each twice the last."""
        statement, rule = self.discrete.statement, self.discrete.rule
        large = rule.size * statement.channels**2 >= _COARSE_PAYS
        if not large or statement.prior_grid or not isinstance(rule, UniformRule):
            return
        wanted = 8 * np.add(statement.c.lags.degree, 1)
        while 5 * (shape := np.minimum(wanted, rule.grid.shape)).prod() <= rule.grid.size:
            coarse = UniformRule(Grid(tuple(shape.tolist()), rule.grid.skew), rule.symmetry)
            yield matrix_dual(MatrixDiscretization(statement, coarse, self.discrete.points))
            wanted *= 2

    def _from(self, dual: MatrixDual, x: Array | None, target: float, most: int) -> str:
        """Iterate from an earlier answer, which gets only so many steps, or from a flat start."""
        if x is None:
            doubled = dual.offset is None and not dual.penalty  # as the first barrier doubles P
            point, barrier = MatrixPoint.at(dual, (1 + doubled) * dual.flat_start), 1.0
        else:
            point, barrier = self._warm_start(dual, x)
            if barrier < 1e-2 and not dual.floor:
                most = min(most, len(self.history) + _WARM_PATIENCE)
        return self._iterate(dual, point, barrier, target, most)

    def _iterate(
        self, dual: MatrixDual, start: MatrixPoint, barrier: float, target: float, most: int
    ) -> str:
        """Iterate until the history has `most` lines, and return the status."""
        stepper = DenseMatrixStep() if self.dense else MatrixFreeStep(target, self._watch)
        iterates = iterate_matrices(dual, start, barrier, stepper, target)
        self.x, first = start.x, len(self.history)
        try:
            while len(self.history) < most:
                point, iteration = next(iterates)
                if not np.isfinite(point.x).all():
                    raise FloatingPointError
                self.x = point.x
                self.history.append(iteration)
                if iteration.barrier == iteration.step == 1:
                    self.centre = point.x
                if _unbounded(dual, point.x):
                    return "unbounded"
                self._watch()
        except StopIteration as end:
            near = len(self.history) > first and self.history[-1].residual <= self.task.tol
            return "optimal" if end.value or near else "stalled"
        except TimeoutError:
            return "time limit"
        except (FloatingPointError, np.linalg.LinAlgError):
            return "numerical error"
        return "iteration limit"

    def _watch(self) -> None:
        """Show progress, and stop at the deadline."""
        if self.history:
            self.task.report(f"step {len(self.history)}, residual {self.history[-1].residual:.0e}")
        limit = self.task.time_limit
        if limit is not None and time.perf_counter() > self.began + limit:
            raise TimeoutError

    def _warm_start(self, dual: MatrixDual, x: Array) -> tuple[MatrixPoint, float]:
        """Return a start and a barrier. The worse the old answer fits, the flatter the start."""
        if dual.floor:
            return _inside(dual, x, barrier := min(2 * dual.floor, 1.0)), barrier
        point = _inside(dual, x, 1e-14)
        residual = float(np.abs(dual.gradient(point.x, (dual.weight + 1e-17) * point.S)).max())
        barrier = min(max(residual * residual, 1e-16), 1.0) if np.isfinite(residual) else 1.0
        if barrier > 1e-3 and self.centre is not None and self.centre.shape == x.shape:
            return _inside(dual, self.centre, 1e-14), 1.0
        return (_inside(dual, point.x, barrier) if barrier > 1e-14 else point), barrier


def _inside(dual: MatrixDual, x: Array, share: float) -> MatrixPoint:
    """Move `x` this share of the way to the flat start, or twice as far as the cone is."""
    point = MatrixPoint.at(dual, x + share * (dual.flat_start - x))
    if np.isfinite(point.root[-1, -1]).all():
        return point
    values = dual.denominator(x)
    if dual.offset is not None:
        root = MatrixPoint.at(dual, dual.flat_start).root
        values = product(root, values, star(root))
    share = min(max(2 * share, 2 - 2 / (1 - min(least_eigenvalue(values), 0))), 1.0)
    return MatrixPoint.at(dual, x + share * (dual.flat_start - x))


def _unbounded(dual: MatrixDual, x: Array) -> bool:
    """Whether Q has grown along a ray on which the linear term does not rise."""
    basis = dual.nodes.basis
    size, slope = x @ basis.identity, dual.linear @ x
    if dual.penalty or size < 100 * basis.channels or slope > 1e-16 * size:
        return False
    lift = max(0.0, -least_eigenvalue(dual.nodes.synthesize(x)))
    return bool(slope + lift * (dual.linear @ basis.identity) <= 1e-16 * size)
