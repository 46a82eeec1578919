"""Every solver and form on one problem, side by side."""

from __future__ import annotations

import contextlib
import html
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from rcep.backends.protocol import Adapter
from rcep.certificate.sharp import SharpSpectrum
from rcep.errors import InfeasibleError, InputError, UnsupportedError
from rcep.progress import Progress
from rcep.public.problems import Problem, job_of
from rcep.public.solution import Solution, solution_of, spectrum_of
from rcep.solving import driver
from rcep.solving.choice import FORMS, check_form, solver_for
from rcep.solving.job import Request
from rcep.solving.sweeps import Sweep
from rcep.trig.arrays import Array, positive_number
from rcep.trig.domains import checking_grid
from rcep.trig.matrices import MatrixPoly

if TYPE_CHECKING:
    from rcep.public.model import Model

_COLUMNS = {  # key: heading and format
    "solver": ("solver", ""),
    "form": ("form", ""),
    "solver_status": ("solver says", ""),
    "status": ("certified", ""),
    "build_time": ("build s", ".3f"),
    "solve_time": ("solve s", ".3f"),
    "iterations": ("iter", "d"),
    "covariance_residual": ("cov", ".0e"),
    "cepstral_residual": ("cep", ".0e"),
    "gap": ("gap", ".0e"),
    "distance": ("vs newton", ".0e"),
}


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` found. It prints as a table, in a terminal or a notebook.

    Attributes
    ----------
    solutions : dict
        The `Solution` of each row that has one, by ``(solver, form)``.

    Examples
    --------
    >>> comparison = rcep.compare(rcep.CovarianceProblem([1, 0.5]), ["newton"])
    >>> comparison.solutions["newton", "dual"].status
    'optimal'
    """

    _rows: tuple[dict[str, Any], ...]
    solutions: dict[tuple[str, str], Solution]

    def records(self) -> list[dict[str, Any]]:
        """Return the rows as dicts of strings, numbers and None.

        ``status`` is the certificate's ``"optimal"`` or ``"inaccurate"``, or else
        ``"infeasible"``, ``"failed"``, ``"timed out"`` or ``"skipped"``, and ``message`` says why.
        ``distance`` is the largest relative difference from Newton's spectrum.
        """
        return [dict(row) for row in self._rows]

    def _table(self) -> tuple[list[list[str]], list[str]]:
        keys = [k for k in _COLUMNS if any(row[k] is not None for row in self._rows)]
        cells = [[_COLUMNS[key][0] for key in keys]]
        cells += [
            ["-" if row[k] is None else format(row[k], _COLUMNS[k][1]) for k in keys]
            for row in self._rows
        ]
        reasons: dict[str, list[str]] = {}
        for row in self._rows:
            if row["message"]:
                reasons.setdefault(row["message"], []).append(f"{row['solver']} {row['form']}")
        return cells, [f"{', '.join(rows)}: {message}" for message, rows in reasons.items()]

    def __str__(self) -> str:
        cells, remarks = self._table()
        numeric = [bool(_COLUMNS[k][1]) for k in _COLUMNS if _COLUMNS[k][0] in cells[0]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        lines = [
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, right in zip(row, widths, numeric, strict=True)
            ).rstrip()
            for row in cells
        ]
        return "\n".join(lines + remarks)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        (headings, *rows), remarks = self._table()

        def tags(tag: str, texts: list[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        body = "".join(f"<tr>{tags('td', row)}</tr>" for row in rows)
        head = f"<thead><tr>{tags('th', headings)}</tr></thead>"
        return f"<table>{head}<tbody>{body}</tbody></table>{tags('p', remarks)}"


def compare(
    problem: Problem | Model,
    solvers: Iterable[str | Adapter] | None = None,
    *,
    forms: Iterable[str] | None = None,
    tol: float = 1e-6,
    time_limit: float = 60.0,
) -> Comparison:
    """Solve a problem with each solver in each form, from a cold start.

    A solver that fails, panics or runs out of time gives a row that says so.

    Parameters
    ----------
    problem : CovarianceProblem, CepstralProblem or Model
        What to solve.
    solvers : list of str or Adapter, optional
        By default ``"newton"``, ``"newton-cg"``, ``"clarabel"`` and ``"scs"``.
    forms : list of str, optional
        By default all that each solver has.
    tol : float
        The bound on each relative error of the certificate.
    time_limit : float
        Seconds for each row. A solver that ignores it is left behind in a thread.

    Examples
    --------
    >>> rows = rcep.compare(rcep.CovarianceProblem([1, 0.5]), ["newton", "clarabel"]).records()
    >>> [(row["form"], row["status"]) for row in rows]
    [('dual', 'optimal'), ('dual', 'optimal'), ('primal', 'optimal')]
    """
    own_form = None if isinstance(problem, Problem) else _form_of_model(problem)
    tol, time_limit = positive_number(tol, "tol"), positive_number(time_limit, "time_limit")
    plan = _plan(own_form, solvers, forms)
    rows, solutions = [], {}
    with Progress("compare:", None, len(plan)) as display:
        for done, (solver, name, form) in enumerate(plan):
            display.update(f"{name} {form}", done)
            outcome = _within(time_limit, _solve, problem, solver, form, tol, time_limit)
            rows.append((name, form, outcome))
            if isinstance(outcome, Solution):
                solutions[name, form] = outcome
    reference = next((s for (name, _), s in solutions.items() if name.startswith("newton")), None)
    if reference is None and solutions and isinstance(problem, Problem):
        found = _within(time_limit, _solve, problem, "auto", "dual", tol, time_limit)
        reference = found if isinstance(found, Solution) and "newton" in found.solver else None
    return Comparison(tuple(_record(*row, reference) for row in rows), solutions)


def _plan(
    own_form: str | None, solvers: Iterable[str | Adapter] | None, forms: Iterable[str] | None
) -> list[tuple[str | Adapter, str, str]]:
    """Return the solver, its name and the form of each row. A model has only its own form."""
    solvers = ("newton", "newton-cg", "clarabel", "scs") if solvers is None else solvers
    several = isinstance(solvers, Iterable) and not isinstance(solvers, str)
    forms = list(FORMS) if forms is None else [forms] if isinstance(forms, str) else list(forms)
    for form in forms:
        check_form(form)
    plan = []
    for solver in solvers if several else [cast(str, solvers)]:
        name, offered = str(solver), []
        if solver != "auto":
            with contextlib.suppress(UnsupportedError):  # not installed, as its row will say
                found = solver_for(solver)
                name, offered = found.name, [form for form in found.forms if form in forms]
        plan += [
            (solver, name, form) for form in ([own_form] if own_form else offered or forms[:1])
        ]
    if not plan:
        raise InputError("There is nothing to compare: name at least one solver and one form.")
    return plan


def _solve(
    problem: Problem | Model, solver: str | Adapter, form: str, tol: float, time_limit: float
) -> Solution:
    if not isinstance(problem, Problem):
        from rcep.public.model import job_of_model

        job = job_of_model(problem)
        job.program.forget()
        return solution_of(driver.solve(job, Request(solver, None, tol, time_limit, False)))
    cold = replace(job_of(problem), sweep=Sweep(), follows=False)
    return solution_of(driver.solve(cold, Request(solver, form, tol, time_limit, False)))


def _form_of_model(model: object) -> str:
    from rcep.public.model import Model, job_of_model

    if not isinstance(model, Model):
        raise InputError(f"compare takes a problem or a Model, not {type(model).__name__}.")
    return job_of_model(model).form


def _within(
    seconds: float, function: Callable[..., Solution], *arguments: object
) -> Solution | BaseException | None:
    """Return the result or the exception. A solver has some time past its limit to hand back."""
    outcome: list[Solution | BaseException] = []

    def work() -> None:
        try:
            outcome.append(function(*arguments))
        except BaseException as error:  # a panic in Rust is no Exception
            outcome.append(error)

    thread = threading.Thread(target=work, daemon=True)
    began = time.perf_counter()
    thread.start()
    thread.join(1.2 * seconds + 1)
    result = outcome[0] if outcome else None
    if isinstance(result, KeyboardInterrupt):
        raise result
    failed = not isinstance(result, Solution) or result.status != "optimal"
    if failed and time.perf_counter() - began > seconds and not isinstance(result, InfeasibleError):
        return TimeoutError(f"no certified answer within {seconds:g} s")
    return result


def _record(name: str, form: str, outcome: object, reference: Solution | None) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys([*_COLUMNS, "error"]) | {"solver": name, "form": form}
    if not isinstance(outcome, Solution):
        kinds = {
            InfeasibleError: "infeasible",
            UnsupportedError: "skipped",
            TimeoutError: "timed out",
        }
        status = next((word for kind, word in kinds.items() if isinstance(outcome, kind)), "failed")
        prefix = f"{type(outcome).__name__}: " if status == "failed" else ""
        return row | {"status": status, "message": f"{prefix}{outcome}"}
    certificate = outcome.certificate
    for key in ("solver_status", "status", "build_time", "solve_time", "iterations"):
        row[key] = getattr(outcome, key)
    for key in ("covariance_residual", "cepstral_residual", "gap", "error"):
        row[key] = None if (value := getattr(certificate, key)) is None else float(value)
    if reference is not None:
        row["distance"] = _distance(outcome, reference)
    return row | {"message": "; ".join(certificate.failures)}


def _distance(solution: Solution, reference: Solution) -> float:
    """Return the largest relative difference. A zero of the spectrum counts as small."""
    ours, theirs = _on_common_points(solution, reference)
    if isinstance(reference.Q, MatrixPoly):  # each entry in the units of its two channels
        power = np.abs(theirs.diagonal(0, -2, -1))
        root = np.sqrt(np.maximum(power, 1e-12 * power.reshape(-1, power.shape[-1]).mean(axis=0)))
        return float((np.abs(ours - theirs) / (root[..., None] * root[..., None, :])).max())
    floor = 1e-12 * theirs.mean() if theirs.min() > 0 else 1e-3 * theirs.mean()
    return float((np.abs(ours - theirs) / np.maximum(theirs, floor or 1.0)).max())


def _on_common_points(*solutions: Solution) -> list[Array]:
    """Return the spectra on the points that their grids share.

    The tip of a sharp peak depends on the floor, so there the points lie between a coarse grid's.
    """
    spectra = [spectrum_of(solution) for solution in solutions]
    if sharp := next((s for s in spectra if isinstance(s, SharpSpectrum)), None):
        return [s.on(checking_grid(sharp.coarse, sharp.continuous)) for s in spectra]
    shape = np.gcd.reduce([s.grid.shape for s in solutions])
    steps = [tuple(slice(None, None, k) for k in s.grid.shape // shape) for s in solutions]
    return [s.spectrum[step] for s, step in zip(solutions, steps, strict=True)]
