"""Any solver of CVXPY behind the adapter protocol."""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import cvxpy as cp

from rcep.backends.protocol import Answer, Task
from rcep.errors import InputError, SolverError, UnsupportedError

_PACKAGES = {"ECOS": "ecos", "MOSEK": "Mosek", "COPT": "coptpy", "GUROBI": "gurobipy"}
_SUPERNODES_PAY = 250  # coefficients: qdldl was up to 3 times faster below, faer 5 times above
_EXPONENTIAL = ("CLARABEL", "SCS", "ECOS", "MOSEK", "COPT")  # the solvers with that cone
_BOUNDS = ("tol_gap_abs", "tol_gap_rel", "tol_feas")  # Clarabel's
_ANSWERED = ("optimal", "optimal_inaccurate", "user_limit")


class NoOptimum(SolverError):
    """The solver says that the program is infeasible or unbounded."""

    def __init__(self, message: str, status: str = "") -> None:
        super().__init__(message)
        self.status = status


@dataclass
class Report:
    """What the solver said of one run."""

    status: str
    within_tol: bool
    iterations: int
    solve_time: float


@cache
def _installed() -> list[str]:
    return cp.installed_solvers()


class Conic:
    """One of CVXPY's solvers, by name."""

    forms: tuple[str, ...] = ("dual", "primal")
    any_rule = full_precision = False
    max_nodes: int | None = 20_000
    _rescalings = 3

    def __init__(self, name: str) -> None:
        self.name, self._key = name.lower(), name.upper()
        if self._key in _installed():
            return
        if self._key in cp.settings.SOLVERS:
            package = _PACKAGES.get(self._key, f"'cvxpy[{self._key}]'")
            raise UnsupportedError(
                f"The solver {self.name} is not installed: run pip install {package}, or use "
                "'clarabel'."
            )
        names = ", ".join(
            ["auto", "newton", "newton-cg", *(s.lower() for s in _installed() if s in _EXPONENTIAL)]
        )
        raise InputError(f"The solver {name!r} is unknown: use one of {names}, or an adapter.")

    def solve(self, task: Task) -> Answer:
        """Solve the task's form, and again in its answer's scale while that helps."""
        began = time.perf_counter()
        best, report = self._once(task, task.start, False)
        iterations, seconds = report.iterations, report.solve_time
        for _ in range(self._rescalings):
            found, spent = task.certificate(best), time.perf_counter() - began
            if found.error <= task.tol / 10 and not found.failures:
                break
            if spent > (task.time_limit or spent) or best.status == "user_limit":
                break
            try:
                again, report = self._once(task, best, True)
            except SolverError:
                break
            iterations, seconds = iterations + report.iterations, seconds + report.solve_time
            gain = found.error / max(task.certificate(again).error, 1e-300)
            best = again if gain > 1 else best
            if not gain > 2:
                break
        best.iterations, best.build_time = iterations, time.perf_counter() - began - seconds
        return best

    def _once(self, task: Task, start: Answer | None, again: bool) -> tuple[Answer, Report]:
        from rcep.formulations.opened import form_for

        task.report("solving")
        utmost = dict.fromkeys(_BOUNDS, 1e-14) if again and self._key == "CLARABEL" else {}
        with form_for(task, start, again) as form:
            report = form.run(self, task.tol, task.time_limit, utmost | task.options)
            answer = form.answer()
        answer.status = report.status
        return answer, report

    def run(
        self,
        problem: Any,
        coupled: int,
        tol: float,
        seconds: float | None,
        options: dict[str, Any],
        strict: bool,
    ) -> Report:
        """Solve a CVXPY problem, whose factor has a dense block of `coupled` rows.

        If `strict`, an answer that the solver calls inaccurate is still within `tol`.
        """
        settings = self._settings(coupled, tol, seconds, strict) | options
        began = time.perf_counter()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the certificate says what they would
                problem.solve(solver=self._key, **{"warm_start": False} | settings)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in Rust is no Exception
            raise self._translated(error, options) from error
        if problem.status not in _ANSWERED:
            raise NoOptimum(
                f"{self.name} says that the program is {problem.status}.", problem.status
            )
        seconds = time.perf_counter() - began - (problem.compilation_time or 0)
        nearly = strict and self._key == "CLARABEL" and problem.status == "optimal_inaccurate"
        within_tol = nearly or problem.status == "optimal"
        return Report(problem.status, within_tol, int(problem.solver_stats.num_iters or 0), seconds)

    def _translated(self, error: BaseException, options: dict[str, Any]) -> Exception:
        text = str(error).strip()
        if isinstance(error, cp.SolverError) and "failed" not in text:
            cure = "keep to continuous variables" if self._key == "CLARABEL" else "use 'clarabel'"
            return UnsupportedError(f"{self.name} cannot take this program: {cure}. ({text})")
        if isinstance(error, ValueError) and "NaN" in text:
            return InputError("A constant of the model is NaN or infinite: leave that term out.")
        if options and isinstance(error, TypeError | ValueError):
            return InputError(f"{self.name} refused its options {options}: {text}")
        detail = "" if isinstance(error, cp.SolverError) else f" ({type(error).__name__}: {text})"
        return SolverError(f"{self.name} failed{detail}: try the other form, or another solver.")

    def _settings(
        self, coupled: int, tol: float, seconds: float | None, strict: bool
    ) -> dict[str, Any]:
        """Ask for more than `tol`: the error in a spectrum can be the root of the solver's gap."""
        tight = min(max(tol**2, 1e-12), 1e-9)
        if self._key == "CLARABEL":
            settings: dict[str, Any] = dict.fromkeys(_BOUNDS, tight)
            settings |= {f"reduced_{name}": max(tol / 10, tight) for name in _BOUNDS}
            settings["direct_solve_method"] = "faer" if coupled >= _SUPERNODES_PAY else "qdldl"
            settings |= {} if strict else {"accept_unknown": True}
            return settings | ({} if seconds is None else {"time_limit": seconds})
        if self._key == "SCS":
            settings = {"eps_abs": tol / 100, "eps_rel": tol / 100, "max_iters": 10_000}
            return settings | ({} if seconds is None else {"time_limit_secs": seconds})
        if self._key == "ECOS":
            return dict.fromkeys(("abstol", "reltol", "feastol"), max(tight, 1e-10))
        return {}
