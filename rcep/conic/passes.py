"""Solves a standard form until the answer passes the check: scale, run, check, scale again."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace

import numpy as np

from rcep.conic.cleaning import Cleaner
from rcep.conic.cones import Indices, Vector
from rcep.conic.engines import Engine, Run
from rcep.conic.presolve import Presolved
from rcep.conic.residuals import (
    Residuals,
    cone_weights,
    objective_size,
    proves_infeasible,
    proves_unbounded,
)
from rcep.conic.scaling import Blocks, Scaled, scale, unscaled
from rcep.conic.sizes import Sizes, estimated, observed
from rcep.conic.standard import ConicForm
from rcep.errors import SolverError

_MOST_PASSES = 6


class NoOptimum(SolverError):
    """A checked ray shows that the program is ``"infeasible"`` or ``"unbounded"``: its `status`."""

    def __init__(self, message: str, status: str = "") -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True, eq=False)
class Hints:
    """What the writer of a program knows of it. It steers the scaling, and never the check.

    Attributes
    ----------
    values, sizes : ndarray or None
        A guess at the value and the size of each unknown, with NaN where there is none.
    alike : tuple of ndarray
        Groups of unknowns that have one unit.
    """

    values: Vector | None = None
    sizes: Vector | None = None
    blocks: Blocks = field(default_factory=Blocks)
    alike: tuple[Indices, ...] = ()

    def first_sizes(self, form: ConicForm) -> Sizes:
        """Return the sizes that the hints and the program's entries suggest."""
        nothing = np.full(len(form.c), np.nan)
        values, sizes = (nothing if v is None else v for v in (self.values, self.sizes))
        return estimated(form, values, sizes, self.alike)


@dataclass(frozen=True, eq=False)
class Outcome:
    """An answer to a standard form.

    Attributes
    ----------
    x, y : ndarray
        The solution and the multipliers.
    value : float
    status : str
        The solver's own claim.
    residuals : Residuals or None
        What the check found, if it was made.
    size : float
        The size of the objective's terms.
    curvature : float
        The part of that size which is in curved cones. No cancelling of terms inflates it.
    """

    x: Vector
    y: Vector
    value: float
    status: str
    residuals: Residuals | None
    size: float
    curvature: float

    @property
    def error(self) -> float:
        """The largest relative error."""
        return np.inf if self.residuals is None else self.residuals.error


class Passes:
    """The runs of one solver on one program.

    Attributes
    ----------
    iterations : int
    runs : int
    """

    def __init__(
        self,
        form: ConicForm,
        engine: Engine,
        tol: float,
        time_limit: float | None = None,
        hints: Hints | None = None,
    ) -> None:
        self._end = None if time_limit is None else time.perf_counter() + time_limit
        self._presolved = Presolved(form)
        self.form, self.engine, self.tol = self._presolved.form, engine, tol
        self.hints = hints or Hints()
        self.iterations, self.runs = 0, 0

    def scaled(self, sizes: Sizes | None = None) -> Scaled:
        """Return the program as the solver gets it, by default in the first pass."""
        return scale(self.form, sizes or self.hints.first_sizes(self.form), self.hints.blocks)

    def once(self) -> Outcome:
        """Run once and check nothing, for a caller who has a check of its own."""
        run = self._run(self.scaled(), self.tol)
        if not _has_answer(run):
            raise self._failure()
        return self._restored(self._outcome(run.status, run.x, run.y, None))

    def solve(self) -> Outcome:
        """Return the first answer that is well within the tolerance, or else the best.

        Raises
        ------
        NoOptimum
            On a checked ray.
        SolverError
            If no run gave an answer.
        """
        found: list[Outcome] = []
        self._rescaling(self.hints.first_sizes(self.form), found)
        if not self._settled(found) and self.hints.sizes is not None:  # the guess may be to blame
            self.hints = replace(self.hints, values=None, sizes=None)
            self._rescaling(self.hints.first_sizes(self.form), found)
        if not self._settled(found):  # as plain CVXPY would, and on from there
            run = self._pass(unscaled(self.form), None, found)
            if not self._settled(found) and _has_answer(run):
                ones = Sizes(np.ones(len(run.x)), np.full(len(run.y), np.nan), 0 * run.x)
                self._rescaling(observed(self.form, run.x, run.y, ones), found, most=3)
        if not found:
            raise self._failure()
        return self._restored(min(found, key=lambda outcome: outcome.error))

    def _settled(self, found: list[Outcome]) -> bool:
        """Whether an answer has passed, or a limit of the user's forbids another run."""
        late = self._end is not None and time.perf_counter() > self._end
        limited = bool(self.engine.options) and any(o.status == "user_limit" for o in found)
        return late or limited or any(outcome.error <= self.tol for outcome in found)

    def _rescaling(self, sizes: Sizes, found: list[Outcome], most: int = _MOST_PASSES) -> None:
        for _ in range(most):
            passed = self._settled(found) and bool(found)
            run = self._pass(self.scaled(sizes), self.tol, found)
            if not _has_answer(run) or passed or self._is_sharp(found[-1]):
                return
            if self._settled(found) and (found[-1].error > self.tol or self._left() == 1e-3):
                return
            sizes, errors = observed(self.form, run.x, run.y, sizes), found[-1].residuals
            if (
                errors
                and sizes.objective
                and errors.gap > self.tol
                and 0 < errors.size < 1e-3 * sizes.objective
            ):
                # A large term hides the rest: measure from this answer, in the size of that rest.
                sizes = replace(
                    sizes, centre=run.x, objective=max(errors.size, 1e-12 * sizes.objective)
                )

    def _is_sharp(self, outcome: Outcome) -> bool:
        """Whether a second pass has nothing to gain. The error in x can be the root of the gap."""
        reached = outcome.status == "optimal" or outcome.error <= 100 * self.tol**2
        return reached and outcome.error <= self.tol / 100

    def _pass(self, scaled: Scaled, tol: float | None, found: list[Outcome]) -> Run:
        """Run and check. An answer goes into `found`, and a ray that holds is raised."""
        form = self.form
        try:
            run = self._run(scaled, tol)
        except SolverError:
            run = Run("solver_error", np.full(len(form.c), np.nan), np.full(len(form.b), np.nan), 0)
        with np.errstate(all="ignore"):
            if _has_answer(run):
                cleaned = Cleaner(form, scaled, self.tol / 100).best(run.x, run.y)
                found.append(self._outcome(run.status, *cleaned))
            if not run.status.endswith("optimal") and not self._settled(found):
                self._examine(run, Cleaner(form, scaled, 1e-9))
        return run

    def _examine(self, run: Run, cleaner: Cleaner) -> None:
        """Raise if the run holds a ray, whatever the solver made of it."""
        form, name = self.form, self.engine.name
        if np.isfinite(run.y).all() and proves_infeasible(form, cleaner.dual_ray(run.y)):
            raise NoOptimum(f"{name} found a proof that the program is infeasible.", "infeasible")
        if np.isfinite(run.x).all() and proves_unbounded(form, cleaner.primal_ray(run.x)):
            search = Passes(replace(form, c=0 * form.c), self.engine, self.tol, self._left())
            if search.solve().error <= self.tol:  # a ray needs a feasible point to start from
                raise NoOptimum(f"{name} found a proof that the program is unbounded.", "unbounded")

    def _left(self) -> float | None:
        return None if self._end is None else max(self._end - time.perf_counter(), 1e-3)

    def _run(self, scaled: Scaled, tol: float | None) -> Run:
        engine = replace(self.engine, attempt=self.engine.attempt + self.runs)
        run = engine.run(scaled.form, tol, self._left())
        self.iterations += run.iterations
        self.runs += 1
        with np.errstate(all="ignore"):
            ray = run.status.startswith("unbounded")
            x = scaled.columns @ run.x if ray else scaled.solution(run.x)
            return replace(run, x=x, y=scaled.multipliers(run.y))

    def _outcome(self, status: str, x: Vector, y: Vector, errors: Residuals | None) -> Outcome:
        value = float(self.form.c @ x + self.form.offset)
        size = objective_size(self.form, x, y)
        curved = float(cone_weights(self.form, x, y)[self.form.cones.linear :].sum())
        return Outcome(x, y, value, status, errors, size, min(curved, size))

    def _restored(self, outcome: Outcome) -> Outcome:
        x, y = self._presolved.restore(outcome.x, outcome.y)
        return replace(outcome, x=x, y=y)

    def _failure(self) -> SolverError:
        return SolverError(
            f"{self.engine.name} failed, with neither an answer nor a checked proof that there is "
            "none: try the other form, or another solver."
        )


def _has_answer(run: Run) -> bool:
    finite = np.abs(np.concatenate([run.x, run.y])).max(initial=0) < 1e150
    return bool(finite) and not run.status.startswith(("infeasible", "unbounded"))
