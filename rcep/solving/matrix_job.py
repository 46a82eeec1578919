"""A problem with several channels as the driver's job."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

from rcep.backends.newton.adapter import Newton
from rcep.backends.protocol import Answer, Task, check_of
from rcep.errors import InfeasibleError, InputError, SolverError
from rcep.progress import Progress
from rcep.quadrature.matrix_basis import MatrixBasis
from rcep.solving import driver
from rcep.solving.choice import fastest, solver_for
from rcep.solving.job import Request, Result, Solver
from rcep.solving.matrix_continuation import MatrixContinuation
from rcep.solving.problem_job import ProblemJob
from rcep.solving.refinement import Attempt, Refinement
from rcep.statement.matrix_statement import MOST_ENTRIES, MatrixStatement
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.matrices import MatrixPoly

_CHEAP = 2**18  # points times m² of a grid that is finer than it must be
_MOST_OPEN = 40_000  # nodes times m²
_FEW_CHANNELS = 6  # a dense Hessian takes m⁴ transforms, and a product with it m²


@dataclass
class MatrixJob(ProblemJob):
    """A problem to solve, whose moments are matrices."""

    statement: MatrixStatement

    def solvers(self, request: Request, results: list[Result]) -> Iterator[Solver]:
        if not request.automatic or request.form == "primal":
            yield solver_for("clarabel" if request.automatic else request.solver, request.form)
            return
        statement = self.statement
        real = statement.symmetry == "real"
        unknowns = MatrixBasis(statement.c.lags, statement.channels, real, statement.graph).size
        names = [name for name in fastest(unknowns, False) if name != "clarabel"]
        if statement.channels > _FEW_CHANNELS and names == ["newton"]:
            names = ["newton-cg", "newton"]
        for name in names:
            yield solver_for(name, request.form)
            if results[-1].solved:
                return

    def run(self, solver: Solver, request: Request) -> MatrixRefinement:
        most = min(solver.max_nodes, MOST_ENTRIES // self.statement.channels**2)
        ours = solver.any_rule and isinstance(solver.adapter, Newton)
        solver = replace(solver, max_nodes=most, any_rule=ours)
        return MatrixRefinement(
            self.statement, self.problem, solver, request, self.sweep, self.follows
        )


class MatrixRefinement(Refinement):
    """The same doubling of grids, with the certificate of matrices."""

    statement: MatrixStatement
    continuation_kind = MatrixContinuation
    cure = "raise tol, or take fewer channels"

    def _polishing(self) -> Task | None:
        task = super()._polishing()
        return task if task and task.grid.size * self.statement.channels**2 <= _CHEAP else None

    def first(self, display: Progress) -> Task:
        self.display = display
        return self._on_grid(self.first_grid, None)

    def check(self, task: Task, answer: Answer) -> None:
        Q, m = getattr(answer, "Q", None), self.statement.channels
        if not isinstance(answer, Answer) or not isinstance(Q, MatrixPoly) or Q.channels != m:
            raise InputError(
                f"The adapter {self.solver.name} must return an rcep.Answer with Q as a "
                f"MatrixPoly of {m} channels, not {answer!r}."
            )
        check = check_of(task, answer)
        self.last = Attempt(task, answer, check, check.on_rule)


class _Opening(MatrixJob):
    """The search for a model's grid, which must stay small enough for a conic solver."""

    def solvers(self, request: Request, results: list[Result]) -> Iterator[Solver]:
        solver, most = (
            next(super().solvers(request, results)),
            _MOST_OPEN // self.statement.channels**2,
        )
        yield replace(solver, any_rule=False, full_precision=False, max_nodes=most)


def settle_matrices(statement: MatrixStatement) -> tuple[Grid, Array, Answer | None]:
    """Return the grid and further points for an open model, and an answer to scale it by."""
    grid, start = statement.first_grid, None
    with contextlib.suppress(InfeasibleError, SolverError):  # a change may yet mend it
        result = driver.solve(_Opening(statement), Request(tol=1e-7, progress=False))
        grid, start = result.spectrum.grid, Answer(result.Q) if result.Q else None
    return grid, statement.prior_zeros(grid), start
