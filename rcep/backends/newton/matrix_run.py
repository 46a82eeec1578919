"""Newton's method on a task with several channels: where it starts, and when it gives up."""

from __future__ import annotations

import time

import numpy as np

from rcep.backends.newton.matrix_loop import MatrixDual, MatrixPoint, iterate_matrices
from rcep.backends.newton.matrix_steps import DenseMatrixStep, MatrixFreeStep
from rcep.backends.protocol import Answer, Iteration, Task
from rcep.errors import SolverError
from rcep.quadrature.uniform import UniformRule
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.matrices import MatrixPoly
from rcep.trig.stacks import least_eigenvalue, product, star

_WARM_PATIENCE = 25  # iterations; a cold start seldom needs more
_COARSE_PAYS = 2**14  # entries of the matrices on a grid
_FINAL = ("optimal", "time limit", "unbounded")


def matrix_dual(discrete: MatrixDiscretization) -> MatrixDual:
    """Return the function that Newton's method minimises."""
    return MatrixDual(
        discrete.nodes, discrete.c, discrete.weight, discrete.offset, discrete.penalty
    )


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
        build_time, start, status = time.perf_counter() - self.began, self.task.start, ""
        x = None
        if start is not None and isinstance(start.Q, MatrixPoly):
            x = self.discrete.encode(start.Q)
        elif coarse := self._coarse():
            status = self._iterate(coarse, coarse.flat_start, 1.0, 1e-9, self.most - 1)
            x, status = self.x if status == "optimal" else None, ""
        if x is not None:
            x, barrier = self._warm_start(x)
            patience = len(self.history) + _WARM_PATIENCE if barrier < 1e-2 else self.most
            status = self._iterate(self.dual, x, barrier, self.target, min(patience, self.most))
        if status not in _FINAL and len(self.history) < self.most:
            status = self._iterate(self.dual, self.dual.flat_start, 1.0, self.target, self.most)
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

    def _coarse(self) -> MatrixDual | None:
        """Return the dual on a much smaller grid, if this one is large."""
        statement, rule = self.discrete.statement, self.discrete.rule
        large = rule.size * statement.channels**2 >= _COARSE_PAYS
        if not large or statement.prior_grid or not isinstance(rule, UniformRule):
            return None
        pairs = zip(rule.grid.shape, statement.c.lags.degree, strict=True)
        grid = Grid(tuple(min(size, 8 * n + 8) for size, n in pairs), rule.grid.skew)
        if 4 * grid.size > rule.grid.size:
            return None
        coarse = UniformRule(grid, rule.symmetry)
        return matrix_dual(MatrixDiscretization(statement, coarse, self.discrete.points))

    def _iterate(self, dual: MatrixDual, x: Array, barrier: float, target: float, most: int) -> str:
        """Iterate until the history has `most` lines, and return the status."""
        stepper = DenseMatrixStep() if self.dense else MatrixFreeStep(target, self._watch)
        iterates = iterate_matrices(dual, x, barrier, stepper, target)
        self.x, first = x, len(self.history)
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

    def _warm_start(self, x: Array) -> tuple[Array, float]:
        """Return a start and a barrier. The worse the old answer fits, the flatter the start."""
        dual = self.dual
        inside = self._inside(x, 1e-14)
        gradient = dual.gradient(inside, (dual.weight + 1e-17) * MatrixPoint.at(dual, inside).S)
        residual = float(np.abs(gradient).max())
        barrier = min(max(residual * residual, 1e-16), 1.0) if np.isfinite(residual) else 1.0
        if barrier > 1e-3 and self.centre is not None and self.centre.shape == x.shape:
            return self._inside(self.centre, 1e-14), 1.0
        return inside + barrier * (dual.flat_start - inside), barrier

    def _inside(self, x: Array, share: float) -> Array:
        """Move `x` this share of the way to the flat start, or twice as far as the cone is."""
        dual = self.dual
        values = dual.denominator(x)
        if dual.offset is not None:
            root = MatrixPoint.at(dual, dual.flat_start).root
            values = product(root, values, star(root))
        if (least := least_eigenvalue(values)) < 0:
            share = max(share, 2 - 2 / (1 - least))
        return x + min(share, 1.0) * (dual.flat_start - x)


def _unbounded(dual: MatrixDual, x: Array) -> bool:
    """Whether Q has grown along a ray on which the linear term does not rise."""
    basis = dual.nodes.basis
    size, slope = x @ basis.identity, dual.linear @ x
    if dual.penalty or size < 100 * basis.channels or slope > 1e-16 * size:
        return False
    lift = max(0.0, -least_eigenvalue(dual.nodes.synthesize(x)))
    return bool(slope + lift * (dual.linear @ basis.identity) <= 1e-16 * size)
