"""The one way through a solve: choose a solver, solve on a rule, check, refine."""

from __future__ import annotations

import time
from dataclasses import replace

from rcep.backends.protocol import Answer, Task
from rcep.errors import SolverError, UnsupportedError
from rcep.progress import Progress
from rcep.solving.job import Effort, Job, Request, Result, Run, Solver


def solve(job: Job, request: Request) -> Result:
    """Return the result of the first solver that does what it was asked, or else the best."""
    results: list[Result] = []
    errors: list[Exception] = []
    for solver in job.solvers(request, results):
        try:
            results.append(_follow(job.run(solver, request), solver, request))
        except (SolverError, UnsupportedError) as error:
            errors.append(error)
        if results and request.deadline.passed:
            break
    if not results:
        raise errors[-1]
    return min(results, key=lambda r: (bool(r.certificate.failures), r.certificate.error))


def _follow(run: Run, solver: Solver, request: Request) -> Result:
    """Hand a solver one task after another, until the run has no better one to offer."""
    effort, answered = Effort(), False
    with Progress(f"{solver.name}:", request.progress) as display:
        task: Task | None = run.first(display)
        while task is not None:
            try:
                answer = _solve_task(solver, task, request, display, effort)
            except SolverError as error:
                task = run.recover(task, error)
            except UnsupportedError as error:
                if not answered:  # after an answer, it is only this rule that is too large
                    raise
                task = run.recover(task, SolverError(f"{solver.name} refused: {error}"))
            else:
                answered = True
                run.check(task, answer)
                task = run.refine()
    result = run.result()
    return replace(result, effort=result.effort + effort)


def _solve_task(
    solver: Solver, task: Task, request: Request, display: Progress, effort: Effort
) -> Answer:
    task.time_limit = request.deadline.left
    task.report = lambda text: display.update(f"{task.rule}, {text}")
    began = time.perf_counter()
    answer = solver.adapter.solve(task)
    if isinstance(answer, Answer):  # the check says what is wrong with anything else
        answer.status = str(answer.status)
        effort.count(answer, time.perf_counter() - began)
    return answer
