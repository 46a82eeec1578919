"""Problems and models as files for other people's conic solvers."""

from __future__ import annotations

import gzip
import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, cast

from rcep.conic.compiled import Compiled
from rcep.conic.presolve import Presolved
from rcep.conic.scaling import scale
from rcep.errors import AccuracyWarning, InputError
from rcep.io.atomic import PathLike, atomic_write, check_target
from rcep.io.cbf import write_cbf
from rcep.modeling.assembly import MAX_MEMORY, Assembly
from rcep.public.model import Model, job_of_model
from rcep.public.problems import Problem, job_of
from rcep.solving.choice import check_form
from rcep.solving.programs import final_model, final_program
from rcep.trig.arrays import positive_number


def export(
    model: Model | Problem,
    path: PathLike,
    *,
    form: str | None = None,
    scaled: bool = True,
    max_memory: float = MAX_MEMORY,
) -> None:
    """Write a problem or a model in the Conic Benchmark Format, for solvers in any language.

    The file's optimal value is the ``value`` of the solution of the same form. A problem is
    solved first, to find the nodes that its integrals need, and its symmetry is folded. So is a
    model on ``Torus()`` solved first. An infeasible one is written all the same.

    Parameters
    ----------
    model : problem or Model
        What to write. A model's Parameters enter with their present values.
    path : str or Path
        A name that ends in ``.cbf``, or in ``.cbf.gz`` for a compressed file.
    form : {"dual", "primal"}, optional
        Which program of a problem is written. The default is the dual. A model has its own form.
    scaled : bool
        Whether to change the unknowns and the rows so that their sizes are near 1, as rcep does
        for its conic solvers. With False the program is as it was written, in the user's units.
    max_memory : float
        A program that needs more gigabytes than this to solve is refused.

    Raises
    ------
    UnsupportedError
        If the program is too large, or has integer variables.

    Warns
    -----
    AccuracyWarning
        If no rule was found that is fine enough for the continuous problem.

    Examples
    --------
    >>> rcep.export(rcep.CovarianceProblem([1, 0.5], domain=rcep.Circulant(8)), "ar1.cbf")
    >>> with open("ar1.cbf") as file:
    ...     file.read().count("EXP")  # one cone for each frequency from 0 to π
    5
    """
    check_target(path)
    if not (name := Path(path).name.lower()).endswith((".cbf", ".cbf.gz")):
        raise InputError(f"{path} must end in .cbf or .cbf.gz. To write JSON, use rcep.save.")
    assembly, title, fine = _program(model, form, positive_number(max_memory, "max_memory"))
    compiled = Compiled(assembly.problem)
    program = compiled.form
    comments = [f"{title}, written by rcep with {assembly.space.rule.size} quadrature nodes."]
    if scaled:
        hints, reduced = assembly.hints(compiled), Presolved(program).form
        found = scale(reduced, hints.first_sizes(reduced), hints.blocks)
        c, offset = found.form.c / found.factor, found.form.offset / found.factor
        program = replace(found.form, c=c, offset=offset)
        comments.append("Its unknowns and rows are scaled. Its objective is in the user's units.")
        comments.append(f"rcep would multiply that by {found.factor:.3g} for a solver.")
    with ExitStack() as stack:
        file = stack.enter_context(atomic_write(path))
        if name.endswith(".gz"):
            file = cast(BinaryIO, stack.enter_context(gzip.GzipFile("", "wb", 4, file, mtime=0)))
        write_cbf(file, program, compiled.sense, comments)
    if not fine:
        message = (
            f"The {assembly.space.rule} in {path} is too coarse for the continuous problem, so the "
            "file's optimal value is that of the sampled one. A solve says what limits the grid."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=2)


def _program(model: object, form: str | None, max_memory: float) -> tuple[Assembly, str, bool]:
    """Return the program, what to call it, and whether its rule is fine enough."""
    check_form(form)
    if isinstance(model, Problem):
        assembly, fine = final_program(job_of(model), form or "dual", max_memory)
        return assembly, f"The {form or 'dual'} of a moment problem", fine
    if not isinstance(model, Model):
        raise InputError(
            f"Only a problem or a Model can be exported, not a {type(model).__name__}. A solution "
            "has its problem as solution.problem."
        )
    if form not in (None, job_of_model(model).form):
        raise InputError(
            f"A model is exported as it was written, so it has no {form} to ask for: leave out "
            "form, or export the problem itself."
        )
    assembly, fine = final_model(job_of_model(model), max_memory)
    return assembly, "A model", fine
