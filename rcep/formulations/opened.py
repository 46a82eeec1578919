"""One form of a problem as a model: how it is built, and how its answer is read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from rcep.backends.conic_adapter import Conic, NoOptimum, Report
from rcep.backends.protocol import Answer, Task
from rcep.certificate.check import Check
from rcep.errors import InputError
from rcep.formulations.changed import density_of, read_dual, read_primal
from rcep.formulations.data import Data, shape_of
from rcep.formulations.forms import FORMS
from rcep.formulations.guesses import guesses
from rcep.modeling.cones import Lines
from rcep.modeling.model import Model
from rcep.modeling.parts import Function
from rcep.modeling.program import Program
from rcep.modeling.reading import DensityOn, Reader
from rcep.modeling.solving import run
from rcep.public.solution import Solution, solution_of
from rcep.quadrature.uniform import UniformRule
from rcep.solving import driver
from rcep.solving.infeasibility import examine, raise_if_infeasible
from rcep.solving.job import Request
from rcep.solving.problem_job import ProblemJob, settle
from rcep.statement.discretization import Discretization
from rcep.trig.sequences import TrigPoly
from rcep.trig.symmetry import SYMMETRIES, reflections, weakest


class Form(Reader):
    """A problem's primal or dual on one grid, and the reader of that model."""

    job: ProblemJob

    def __init__(self, sampled: Discretization, form: str, sweep: bool = False) -> None:
        self.sampled, self.form = sampled, form
        problem = sampled.statement
        self.model = Model(problem.domain, cone=problem.cone, symmetry=sampled.rule.symmetry)
        super().__init__(self.model._space)
        self.space.settle(sampled.rule.grid, sampled.points)
        self.space.continuous = problem.continuous
        self.data = Data(self.space, sampled, sweep)
        self.parts = FORMS[sampled.gamma is not None, form](self.model, self.data)
        self.model._reader, self.changed = self, False

    def expect(self, start: Answer | None) -> None:
        """Scale the next compilation by an earlier answer, or by a rough one."""
        for name, guess in guesses(self.sampled, start).items():
            if isinstance(part := self.parts.get(name), Function | Lines):
                part._expect(*guess)
        self.model._program = None

    def run(
        self, conic: Conic, tol: float, seconds: float | None, options: dict[str, Any]
    ) -> Report:
        """Run a conic solver once."""
        report, self._value = run(self.model, conic, tol, seconds, options)
        return report

    def answer(self) -> Answer:
        """Return P and Q: the dual's unknowns, or the multipliers of the primal's moments."""
        assert self.model._program is not None
        return Answer(*self._polynomials(self.model._program), value=self._value)

    def _polynomials(self, program: Program) -> tuple[TrigPoly, TrigPoly | None]:
        parts = self.parts
        if self.form == "dual":
            return parts["Q"].value, parts["P"].value if "P" in parts else None
        P = -parts["cepstrum"]._price(program.factor) if "cepstrum" in parts else None
        return parts["covariances"]._price(program.factor), P

    def roles(self) -> dict[str, Any]:
        return {name: self.parts.get(name) for name in ("spectrum", "P", "Q")}

    def _cure(self, name: str) -> str:
        if name == "P" and self.sampled.gamma is None:
            return "P is the prior, which is data"
        return f"open problem.{'primal' if name == 'spectrum' else 'dual'}() to use it"

    def delegate(
        self, solver: Any, tol: float, limit: float | None, options: dict[str, Any]
    ) -> Solution:
        if self.changed:
            return super().delegate(solver, tol, limit, options)
        return solution_of(
            driver.solve(self.job, Request(solver, self.form, tol, limit, None, options))
        )

    def explain(self, error: NoOptimum) -> Exception:
        problem, grid = self.sampled.statement, self.sampled.rule.grid
        raise_if_infeasible(
            examine(problem.c, problem.match, problem.domain, grid, (False,) * len(grid.shape))
        )
        return super().explain(error)

    def findings(self, program: Program, tol: float, trusted: bool) -> dict[str, Any]:
        if self.changed:
            return super().findings(program, tol, trusted)
        self.sampled.points = self.space.points
        check = Check(
            self.sampled, self.space.sampling.grid, *self._polynomials(program)[::-1], tol
        )
        certificate = check.complete(check.on_own_rule())
        return {
            "P": check.P,
            "Q": check.Q,
            "grid": check.grid,
            "lines": check.measure.lines,
            "slack": check.slack,
            "_spectrum": check.spectrum(),
            "certificate": certificate,
            "problem": self.job.problem,
        }

    def _read(self, program: Program, tol: float) -> tuple[dict[str, Any], DensityOn | None]:
        Q, P = self._polynomials(program)
        P = self.sampled.statement.prior_polynomial if P is None else P
        if self.form == "primal":
            return {"P": P, "Q": Q} | read_primal(self.sampled, self.parts, Q, tol), None
        found = read_dual(self.sampled, self.parts["Q"], program, P, tol)
        return {"P": P, "Q": Q} | found, partial(density_of, self.sampled.statement, P, Q)


@contextmanager
def form_for(task: Task, start: Answer | None, again: bool) -> Iterator[Form]:
    """Lend the model for a task. A family keeps its last few, to reuse their compiled programs."""
    sampled, sweep = task.discretization, task.memory is not None
    key = (task.form, *shape_of(sampled)) if sweep else None
    kept = {} if task.memory is None else task.memory
    form = kept.pop(key, None)  # while it is out, no other thread can take it
    if form is None:
        form = Form(sampled, task.form, sweep=sweep)
    form.sampled = sampled
    form.data.load(sampled)
    program = form.model._program
    form.expect(start)
    if not again:
        form.model._program = program
    yield form
    if key is not None:
        kept[key] = form
        for old in list(kept)[:-8]:
            kept.pop(old, None)


def open_form(job: ProblemJob, form: str, symmetry: str) -> Model:
    """Return a problem's primal or dual as a model."""
    statement = job.statement
    if symmetry not in SYMMETRIES or weakest(symmetry, statement.symmetry) != symmetry:
        allowed = SYMMETRIES[: SYMMETRIES.index(statement.symmetry) + 1]
        raise InputError(f"These data allow symmetry to be one of {allowed}, not {symmetry!r}.")
    grid, points, start = settle(statement)
    if symmetry != statement.symmetry:  # each point stood for its mirror images too
        images = points[:, None] * reflections(statement.symmetry, statement.dim) % (2 * np.pi)
        points = np.unique(images.reshape(-1, statement.dim), axis=0)
    sampled = Discretization(statement, UniformRule(grid, symmetry), points)
    if form == "primal":
        sampled.make_room_for_lines()
    opened = Form(sampled, form)
    opened.job = job
    opened.expect(start)
    return opened.model
