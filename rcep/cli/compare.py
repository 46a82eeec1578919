"""``rcep compare``."""

from __future__ import annotations

import json
from typing import Annotated

import typer

from rcep.cli import options
from rcep.io.json_values import plain
from rcep.public import comparison


def compare(
    file: options.ProblemFile,
    solver: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Repeat for several. Default: all.")
    ] = None,
    form: Annotated[
        list[str] | None, typer.Option(metavar="dual|primal", help="Default: both.")
    ] = None,
    tol: options.Tolerance = 1e-6,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each solve.")] = 60,
    as_json: options.AsJson = False,
) -> None:
    """Solve a saved problem with every solver and form, beside the Newton reference."""
    problem = options.load_problem(file)
    table = comparison.compare(problem, solver, forms=form, tol=tol, time_limit=time_limit)
    print(json.dumps(plain(table.records()), indent=2) if as_json else table)
