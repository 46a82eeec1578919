"""The conic program that a solve of a problem or a model ends with."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rcep.backends.conic_adapter import Conic
from rcep.backends.protocol import Answer
from rcep.errors import InfeasibleError, SolverError
from rcep.formulations.formulation import Formulation
from rcep.formulations.matrix_forms import MatrixFormulation
from rcep.modeling.assembly import Assembly
from rcep.progress import Progress
from rcep.solving import driver
from rcep.solving.job import Job, Request, Result, Run, Solver
from rcep.solving.models import ModelJob, ModelRun
from rcep.solving.problem_job import ProblemJob
from rcep.solving.refinement import Refinement
from rcep.statement.matrix_statement import MatrixStatement
from rcep.trig.domains import axes_of

_TOL = 1e-7  # of a problem's rule


@dataclass
class _Search:
    """A job whose solver gets the rules that a conic one would, and whose run is kept."""

    job: Job
    latest: Run | None = None

    def solvers(self, request: Request, results: list[Result]) -> Iterator[Solver]:
        solver = next(self.job.solvers(request, results))
        yield replace(solver, full_precision=False, max_nodes=Conic.max_nodes or solver.max_nodes)

    def run(self, solver: Solver, request: Request) -> Run:
        self.latest = self.job.run(solver, request)
        return self.latest

    def result(self, request: Request) -> Result | None:
        try:
            return driver.solve(self, request)
        except (InfeasibleError, SolverError):
            if self.latest is None:  # the data were refused before there was a program
                raise
            return None


def final_program(job: ProblemJob, form: str, max_memory: float) -> tuple[Assembly, bool]:
    """Return a problem's folded primal or dual, and whether its rule is as fine as is needed."""
    statement = job.statement
    search = _Search(replace(job, statement=replace(statement, cone=_quick(statement.cone))))
    result, run = search.result(Request(tol=_TOL, progress=False)), search.latest
    assert isinstance(run, Refinement)
    answer: Answer | None = run.best.answer if result else None
    task = run.best.task if result else run.first(Progress("", False))
    task = replace(task, statement=statement)
    formulation = (
        MatrixFormulation(task.matrix_discretization, form, private=True)
        if isinstance(statement, MatrixStatement)
        else Formulation(task.discretization, form)
    )
    formulation.expect(*((answer.P, answer.Q) if answer else (None, None)))
    error = result and any(statement.axes.free) and result.certificate.discretization_error
    return formulation.program.assembled(max_memory), (error or 0) <= 10 * _TOL


def _quick(cone: str) -> str:
    """Sums of squares need a conic solver, but do on the grid that samples need."""
    return "sampled" if cone == "sos" else cone


def final_model(job: ModelJob, max_memory: float) -> tuple[Assembly, bool]:
    """Return the same for a model. It is solved only if that may change its grid or its cone."""
    assembly = job.program.assembled(max_memory)
    space = assembly.space
    refines = not job.unchanged and any(axes_of(space.domain, space.dim).free)
    if not (refines or space.cone == "tightened"):
        return assembly, True
    search = _Search(job)
    request = Request("clarabel", progress=False, options={"max_memory": max_memory})
    if (result := search.result(request)) is None:
        return assembly, True
    assert isinstance(search.latest, ModelRun)
    error, solved = refines and result.certificate.discretization_error, search.latest.best.answer
    assert isinstance(solved.assembly, Assembly)
    return solved.assembly, (error or 0) <= request.tol
