"""The solve of a model: run, check, and run again with better scales or a tighter cone."""

from __future__ import annotations

import contextlib
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rcep.backends.conic_adapter import Conic, NoOptimum, Report
from rcep.backends.deadline import Deadline
from rcep.certificate.record import failing
from rcep.errors import SolverError
from rcep.modeling.outsiders import Outsider
from rcep.modeling.parts import Function, Polynomial
from rcep.modeling.program import Program
from rcep.public.solution import Solution
from rcep.quadrature.extrema import violations
from rcep.trig.arrays import positive_number
from rcep.trig.sequences import at_zero

if TYPE_CHECKING:
    from rcep.modeling.model import Model

_MISJUDGED = 100  # an answer this many times off its scale is solved again, even if it passes
_HOPELESS = 1e4  # and this many times off, the solver's tolerances say nothing
_MOST_TIGHTENINGS = 20


def run(
    model: Model,
    conic: Conic,
    tol: float,
    seconds: float | None,
    options: dict[str, Any],
    strict: bool = False,
) -> tuple[Report, float]:
    """Run the solver on the compiled program, or on a new one. Also return the objective."""
    options = dict(options)
    limit = {"max_memory": options.pop("max_memory")} if "max_memory" in options else {}

    def attempt(program: Program) -> tuple[Report, float]:
        report = conic.run(program.problem, program.coupled, tol, seconds, options, strict)
        return report, program.unpack()

    if model._program is not None and not model._program.is_stale():
        with contextlib.suppress(SolverError):  # the old scales may be to blame
            return attempt(model._program)
    model._program = model._compile(**limit)
    return attempt(model._program)


def solve_model(
    model: Model, solver: Any, tol: float, time_limit: float | None, options: dict[str, Any]
) -> Solution:
    """Return the model's solution, and leave its unknowns with the values of that solution."""
    tol = positive_number(tol, "tol")
    deadline = Deadline(time_limit)
    if not isinstance(solver, str) or solver.lower() in ("newton", "newton-cg"):
        return model._reader.delegate(solver, tol, time_limit, options)
    passes = _Passes(
        model, Conic("clarabel" if solver.lower() == "auto" else solver), tol, deadline, options
    )
    try:
        solution = passes.rescaled()
        for _ in range(_MOST_TIGHTENINGS if model._space.cone == "tightened" else 0):
            if deadline.passed or not _tighten(model, tol):
                break
            solution = passes.rescaled()
    except NoOptimum as error:
        raise model._reader.explain(error) from None
    if model._program and model._program.unscaled:
        term = model._program.unscaled[0]
        reason = f"{model._namer()(term)} cannot be scaled: divide its argument by its size"
        return _doubted(solution, reason)
    return solution


def _tighten(model: Model, tol: float) -> bool:
    """Add the points where a polynomial of the cone is negative. Return whether there are any."""
    assert model._program is not None
    space = model._space
    polynomials = [V.value for V in model._program.nonnegative if isinstance(V, Polynomial)]
    added = [
        violations(V, space.sampling, space.continuous, tol / 100 * abs(at_zero(V)))
        for V in polynomials
    ]
    if not sum(map(len, added)):
        return False
    space.points, model._program = np.vstack([space.points, *added]), None
    return True


def _doubted(solution: Solution, reason: str) -> Solution:
    return replace(solution, certificate=failing(solution.certificate, reason))


class _Passes:
    def __init__(
        self, model: Model, conic: Conic, tol: float, deadline: Deadline, options: dict[str, Any]
    ) -> None:
        self.model, self.conic, self.tol, self.options = model, conic, tol, options
        self.began = time.perf_counter()
        self.deadline = deadline
        self.iterations, self.solve_time = 0, 0.0

    def rescaled(self) -> Solution:
        """Solve, and again in the scale of the answer until it passes and fits that scale."""
        kept = self.model._program
        solution = self._once()
        for _ in range(self.conic._rescalings):
            fits = self._fits()
            # Nothing checks the optimality of a changed model, so a stall is worth a second try.
            untried = self.model._reader.changed and self.model._program is not kept
            stalled = untried and solution.solver_status != "optimal"
            passed = fits and not stalled and not solution.certificate.failures
            if passed or self.deadline.passed or solution.solver_status == "user_limit":
                break
            previous, guesses = solution, [(u, u._guess) for u in self._unknowns()]
            for unknown, _ in guesses:
                unknown._learn()
            self.model._program = None
            try:
                solution = self._once()
            except SolverError:
                solution = previous
            if solution is previous or (
                solution.certificate.failures and not previous.certificate.failures
            ):
                for unknown, guess in guesses:  # that was worse: go back
                    unknown._guess = guess
                self.model._program = None
                solution = self._once()
                break
            if not solution.certificate.failures and self._agree(previous, solution):
                return solution
        if self._fits(_HOPELESS) or not self.model._reader.changed:
            return solution
        return _doubted(solution, "no scale fits the answer: check that the model is bounded")

    def _unknowns(self) -> list[Any]:
        assert self.model._program is not None
        return [part for part in self.model._program.parts if isinstance(part, Function | Outsider)]

    def _fits(self, times: float = _MISJUDGED) -> bool:
        return all(unknown._misjudged() < times for unknown in self._unknowns())

    def _agree(self, first: Any, second: Any) -> bool:
        """Whether a new scale left the value as it was. An unknown that is zero fits no scale."""
        assert self.model._program is not None
        size = self.model._space.sampling.size / self.model._program.factor
        return bool(abs(first.value - second.value) <= 100 * self.tol * size)

    def _once(self) -> Solution:
        model, reader, strict = self.model, self.model._reader, self.model._reader.changed
        left = self.deadline.left
        try:
            report, value = run(model, self.conic, self.tol, left, self.options, strict)
        except SolverError as error:
            if not strict or isinstance(error, NoOptimum):
                raise
            strict = False  # an answer that falls short still gives scales for the next one
            report, value = run(model, self.conic, self.tol, left, self.options)
        assert model._program is not None
        self.iterations += report.iterations
        self.solve_time += report.solve_time
        return Solution(
            build_time=time.perf_counter() - self.began - self.solve_time,
            **reader.findings(model._program, self.tol, report.within_tol),
            solver=self.conic.name,
            form=reader.form,
            solver_status=report.status,
            value=value,
            iterations=self.iterations,
            solve_time=self.solve_time,
        )
