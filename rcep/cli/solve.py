"""``rcep solve``."""

from __future__ import annotations

from typing import Annotated, Literal

import typer

from rcep.cli import options, summaries
from rcep.cli.console import INACCURATE
from rcep.io.documents import dumps, save
from rcep.public.solution import continuous_axes


def solve(
    file: options.ProblemFile,
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="newton, newton-cg, clarabel, scs, or another.")
    ] = "auto",
    form: Annotated[Literal["dual", "primal"] | None, typer.Option(help="Dual by default.")] = None,
    tol: options.Tolerance = 1e-6,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop then.")] = None,
    figure: options.Figure = None,
    output: options.Output = None,
    as_json: options.AsJson = False,
) -> None:
    """Solve a saved problem, and check the answer."""
    options.check_outputs(file, output, figure)
    problem = options.load_problem(file)
    options.check_drawable(figure, len(continuous_axes(problem)))
    solution = problem.solve(solver, form, tol, time_limit=time_limit)
    if output:
        save(solution, output)
    if figure:
        options.draw(figure, file.name, solution)
    polynomials = {"P": summaries.coefficients(solution.P), "Q": summaries.coefficients(solution.Q)}
    print(
        dumps(solution).rstrip()
        if as_json
        else summaries.table(summaries.outcome(solution) | polynomials)
    )
    if solution.status != "optimal":
        raise typer.Exit(INACCURATE)
