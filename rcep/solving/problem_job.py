"""A built-in problem as the driver's job."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from rcep.backends.protocol import Answer
from rcep.errors import InfeasibleError, SolverError
from rcep.quadrature.basis import basis_of
from rcep.quadrature.uniform import UniformRule
from rcep.solving import driver
from rcep.solving.choice import fastest, solver_for
from rcep.solving.job import Request, Result, Solver
from rcep.solving.refinement import Refinement
from rcep.solving.sweeps import Sweep
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid

_QUICK_CONIC = 2000  # samples up to which a conic solver is worth trying where Newton failed
_LEAST_OPEN, _MOST_OPEN = 256, 20_000  # points for a model, which may get a sharp constraint


@dataclass
class ProblemJob:
    """A problem to solve.

    Attributes
    ----------
    problem : object
        The user's own object, which tasks and results carry for them.
    follows : bool
        Whether to start from what the sweep has solved.
    """

    statement: Statement
    problem: object = None
    sweep: Sweep = field(default_factory=Sweep)
    follows: bool = False

    def solvers(self, request: Request, results: list[Result]) -> Iterator[Solver]:
        statement = self.statement
        if not request.automatic:
            yield solver_for(request.solver, request.form)
            return
        unknowns = sum(basis_of(lags, statement.symmetry).size for lags in statement.lag_sets)
        names = fastest(unknowns, statement.gamma is not None and not statement.regularization)
        conic = request.form == "primal" or statement.cone == "sos"
        yield solver_for("clarabel" if conic else names[0], request.form)
        if conic or len(names) == 1 or not results or results[-1].solved:
            return
        size = UniformRule(results[-1].spectrum.grid, statement.symmetry).size
        if names[1] == "newton" or (size <= _QUICK_CONIC and not request.options):
            yield solver_for(names[1], request.form)

    def run(self, solver: Solver, request: Request) -> Refinement:
        return Refinement(self.statement, self.problem, solver, request, self.sweep, self.follows)


class _Opening(ProblemJob):
    """The search for a model's grid. The model is conic and not folded, so the grid is small."""

    def __init__(self, statement: Statement, grid: Grid) -> None:
        super().__init__(replace(statement, cone=statement.cone.replace("sos", "sampled")))
        self.grid = grid

    def solvers(self, request: Request, results: list[Result]) -> Iterator[Solver]:
        solver = next(super().solvers(request, results))
        yield replace(solver, any_rule=False, full_precision=False, max_nodes=_MOST_OPEN)

    def run(self, solver: Solver, request: Request) -> Refinement:
        self.refinement = super().run(solver, request)
        self.refinement.first_grid, self.refinement.counted_as = self.grid, "none"
        return self.refinement


def settle(statement: Statement) -> tuple[Grid, Array, Answer | None]:
    """Return the grid and further points for an open model, and an answer to scale it by."""
    grid = statement.first_grid
    while grid.size < _LEAST_OPEN and (finer := statement.axes.refined(grid)):
        grid = finer
    if grid.size <= _MOST_OPEN:
        opening = _Opening(statement, grid)
        with contextlib.suppress(InfeasibleError, SolverError):  # a change may yet mend it
            driver.solve(opening, Request(tol=1e-7, progress=False))
            best = opening.refinement.best
            return best.task.grid, best.task.points, best.answer
    return grid, statement.prior_zeros(grid), None
