"""Arguments and options that several commands take, and what they do with them."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from rcep import plot
from rcep.cli.console import printable
from rcep.errors import InputError
from rcep.io.atomic import atomic_write, check_target, same_file
from rcep.io.documents import load
from rcep.plot.canvas import literal, require_matplotlib
from rcep.public.problems import Problem

ProblemFile = Annotated[
    Path,
    typer.Argument(
        metavar="PROBLEM.json", help="A problem, or a saved solution or fit, whose problem is used."
    ),
]
Tolerance = Annotated[float, typer.Option(help="The bound on each error of the certificate.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Output = Annotated[Path | None, typer.Option(metavar="JSON", help="Save the result in this file.")]
Figure = Annotated[
    Path | None, typer.Option("--plot", metavar="PNG", help="Draw the spectrum: PNG, PDF or SVG.")
]


def load_problem(path: Path) -> Problem:
    """Return the problem in a file of any type."""
    try:
        item = load(path)
    except InputError:
        if not path.is_file() or path.suffix.lower() == ".json":
            raise
        with open(path, "rb") as file:
            if file.read(64).strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
                raise
        raise InputError(
            f"{path} is not a problem in JSON, as rcep.save writes it. If it holds samples, run: "
            f"rcep fit {shlex.quote(str(path))}"
        ) from None
    problem = item if isinstance(item, Problem) else item.problem
    if problem is None:
        raise InputError(f"{path} solves a model that was built in Python: give a saved problem.")
    return problem


def check_outputs(source: Path, output: Path | None, figure: Path | None) -> None:
    """Refuse, before any work, files that cannot be written."""
    for path in filter(None, (output, figure)):
        check_target(path, [source])
    if figure:
        if output and same_file(output, figure):
            raise InputError("--output and --plot name the same file: give each its own.")
        if figure.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise InputError(f"{figure} names no format of a plot: end it in .png, .pdf or .svg.")
        require_matplotlib()


def check_drawable(figure: Path | None, dim: int) -> None:
    """Refuse, before the solve, a plot that cannot be drawn."""
    if figure and dim > 2:
        raise InputError(f"A spectrum in {dim} dimensions cannot be drawn: leave out --plot.")


def draw(path: Path, title: str, source: Any, **options: Any) -> None:
    """Write a figure of the spectrum. No window is opened."""
    from matplotlib import figure

    canvas = figure.Figure(figsize=(7, 4.5), layout="constrained")
    ax = canvas.subplots(subplot_kw={"title": literal(printable(title))})
    if plot.spectrum(source, ax, **options) is ax:  # and not a panel for each pair of channels
        ax.set_title(printable(title), parse_math=False)
    with atomic_write(path) as file:
        canvas.savefig(file, format=path.suffix[1:].lower(), dpi=150)
