"""One run of a conic solver on a standard form."""

from __future__ import annotations

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import clarabel
import cvxpy as cp
import numpy as np
from scipy import sparse

from rcep.conic.cones import Vector
from rcep.conic.restated import Restated
from rcep.conic.standard import ConicForm
from rcep.errors import InputError, SolverError, UnsupportedError

_PACKAGES = {"ECOS": "ecos", "MOSEK": "Mosek", "COPT": "coptpy", "GUROBI": "gurobipy"}
_EXPONENTIAL = ("CLARABEL", "SCS", "ECOS", "MOSEK", "COPT")  # the solvers with that cone
_BOUNDS = ("tol_gap_abs", "tol_gap_rel", "tol_feas")  # Clarabel's
_BRIEF = 20_000  # entries of A up to which a solver is done before Ctrl-C is missed
_ECOS_LOCK = threading.Lock()  # ECOS keeps the handler of Ctrl-C that it displaces in a global

# Near the optimum Clarabel's steps in an exponential cone can leave the central path and stall.
# Where that happens depends on these two settings, so each further attempt takes another pair.
_STEP_SETTINGS = ("min_switch_step_length", "max_step_fraction")
_HASTY, _USUAL = (0.6, 0.99), (0.1, 0.99)
_CAREFUL = ((0.1, 0.9), (0.6, 0.9), (0.1, 0.8))

_CLARABEL_STATUS = {
    "Solved": "optimal",
    "AlmostSolved": "optimal_inaccurate",
    "InsufficientProgress": "optimal_inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible_inaccurate",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded_inaccurate",
    "MaxIterations": "user_limit",
    "MaxTime": "user_limit",
}
_SCS_STATUS = {
    1: "optimal",
    2: "optimal_inaccurate",
    -1: "unbounded",
    -6: "unbounded_inaccurate",
    -2: "infeasible",
    -7: "infeasible_inaccurate",
}
_ECOS_STATUS = {
    0: "optimal",
    10: "optimal_inaccurate",
    1: "infeasible",
    11: "infeasible_inaccurate",
    2: "unbounded",
    12: "unbounded_inaccurate",
    -1: "user_limit",
}


@dataclass(frozen=True, eq=False)
class Run:
    """What a solver returned, unchecked.

    Attributes
    ----------
    status : str
        The solver's claim, in CVXPY's words.
    x, y : ndarray
        The solution and the multipliers. If the claim is that there is none, one is a ray.
    """

    status: str
    x: Vector
    y: Vector
    iterations: int


@cache
def _installed() -> list[str]:
    return cp.installed_solvers()


@dataclass(frozen=True)
class Engine:
    """One of CVXPY's solvers, by its name in lower case.

    Attributes
    ----------
    options : mapping
        The solver's own settings, which override ours.
    supernodal : bool
        Whether the factor has a large dense block, for which Clarabel has another method.
    hasty : bool
        Whether Clarabel may turn early to its dual scaling, which suits few unknowns in many cones.
    attempt : int
        How many runs on the same program went before.
    """

    name: str
    options: Mapping[str, object] = field(default_factory=dict)
    supernodal: bool = False
    hasty: bool = False
    attempt: int = 0

    def __post_init__(self) -> None:
        key = self.name.upper()
        if key in ("CLARABEL", "SCS") or key in _installed():
            return
        if key in cp.settings.SOLVERS:
            package = _PACKAGES.get(key, f"'cvxpy[{key}]'")
            raise UnsupportedError(
                f"The solver {self.name} is not installed: run pip install {package}, or use "
                "'clarabel'."
            )
        conic = [name.lower() for name in _installed() if name in _EXPONENTIAL]
        names = ", ".join(["auto", "newton", "newton-cg", *conic])
        raise InputError(f"The solver {self.name!r} is unknown: use one of {names}, or an adapter.")

    def caveats(self, tol: float, seconds: float | None) -> tuple[str, ...]:
        """Return what this solver cannot promise of a tolerance and a time limit."""
        found = []
        if seconds is not None and self.name not in ("clarabel", "scs"):
            found.append(f"{self.name} takes no time limit from rcep, so a run goes on to its end")
        if self.name not in ("clarabel", "scs", "ecos"):
            found.append(f"{self.name} runs at its own tolerances: set them by its options")
        elif tol < (least := 1e-10 if self.name == "ecos" else 1e-12):
            found.append(f"{self.name} cannot be asked for less than {least:g}")
        return tuple(found)

    def run(self, form: ConicForm, tol: float | None, seconds: float | None) -> Run:
        """Run once, for an answer good to `tol`, or with None at the solver's own defaults."""
        direct = {"clarabel": self._clarabel, "scs": self._scs, "ecos": self._ecos}
        method = direct.get(self.name) if self._takes(form) else None
        return self.guarded(lambda: (method or self._through_cvxpy)(form, tol, seconds))

    def run_quadratic(self, form: ConicForm, quadratic: sparse.csc_array, tol: float) -> Run:
        """Run Clarabel once, with ½ xᵀ P x added to the objective. P is given by its upper half."""
        return self.guarded(lambda: self._clarabel(form, tol, None, quadratic))

    def guarded(self, call: Callable[[], Run]) -> Run:
        """Make a call of the solver, and turn whatever it raises into one of our errors."""
        try:
            return call()
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in Rust is no Exception
            text = str(error).strip()
            if isinstance(error, cp.SolverError) and "failed" not in text:
                cure = (
                    "keep to continuous variables" if self.name == "clarabel" else "use 'clarabel'"
                )
                message = f"{self.name} cannot take this program: {cure}. ({text})"
                raise UnsupportedError(message) from error
            if self.options and isinstance(error, TypeError | ValueError | AttributeError):
                message = f"{self.name} refused its options {dict(self.options)}: {text}"
                raise InputError(message) from error
            message = f"{self.name} failed ({type(error).__name__}: {text}): try another solver."
            raise SolverError(message) from error

    def _takes(self, form: ConicForm) -> bool:
        """Whether the solver has these cones. If not, CVXPY may be able to convert them."""
        cones = form.cones
        if self.name == "ecos":
            return not (cones.power or cones.semidefinite) and len(form.b) > cones.zero
        return self.name != "scs" or (all(len(a) == 2 for a in cones.power) and len(form.b) > 0)

    def _settings(self, tol: float | None, seconds: float | None) -> dict[str, Any]:
        """Ask for more than `tol`: the error in a solution can be the root of the gap."""
        settings: dict[str, Any] = {"verbose": False}
        if seconds is not None and self.name in ("clarabel", "scs"):
            settings["time_limit" if self.name == "clarabel" else "time_limit_secs"] = seconds
        if self.name == "clarabel":
            settings["direct_solve_method"] = "faer" if self.supernodal else "qdldl"
            settings["chordal_decomposition_enable"] = False  # it loses the multipliers' digits
        if tol is not None:
            tight = min(max(tol**2, min(tol / 100, 1e-12), 1e-14), 1e-9)
            if self.name == "clarabel":
                settings |= dict.fromkeys((*_BOUNDS, "tol_infeas_rel"), tight)
                settings |= {f"reduced_{name}": max(tol / 10, tight) for name in _BOUNDS}
                first = _HASTY if self.hasty else _USUAL
                steps = _CAREFUL[(self.attempt - 1) % len(_CAREFUL)] if self.attempt else first
                settings |= zip(_STEP_SETTINGS, steps, strict=True)
            elif self.name == "scs":
                settings |= dict.fromkeys(("eps_abs", "eps_rel"), max(tol / 100, 1e-14))
                settings |= {"eps_infeas": 1e-10, "max_iters": 10_000}
            elif self.name == "ecos":
                settings |= dict.fromkeys(("abstol", "reltol", "feastol"), max(tight, 1e-10))
        settings |= self.options
        for name in ("warm_start", "accept_unknown", "use_quad_obj", *COMPILER_OPTIONS):
            settings.pop(name, None)  # these are CVXPY's
        return settings

    def _clarabel(
        self,
        form: ConicForm,
        tol: float | None,
        seconds: float | None,
        quadratic: sparse.csc_array | None = None,
    ) -> Run:
        settings, cones = clarabel.DefaultSettings(), form.cones
        chosen = self._settings(tol, seconds)
        if tol is not None:  # the gap is to be small for each cone, whatever the objective's level
            share = {"tol_gap_abs": max(len(cones.lengths) - cones.linear, 1), "tol_gap_rel": 1e-2}
            chosen |= {k: chosen[k] * v for k, v in share.items() if k not in self.options}
        for name, value in chosen.items():
            setattr(settings, name, value)
        listed = [clarabel.ZeroConeT(cones.zero), clarabel.NonnegativeConeT(cones.nonnegative)]
        listed += map(clarabel.SecondOrderConeT, cones.second_order)
        listed += map(clarabel.PSDTriangleConeT, cones.semidefinite)
        listed += [clarabel.ExponentialConeT()] * cones.exponential
        for alpha in cones.power:
            pair = len(alpha) == 2
            listed.append(
                clarabel.PowerConeT(alpha[0]) if pair else clarabel.GenPowerConeT(alpha, 1)
            )
        A, b = form.unrotated()
        if quadratic is None:
            quadratic = sparse.csc_array((len(form.c),) * 2)
        solver = clarabel.DefaultSolver(quadratic, form.c, A.tocsc(), b, listed, settings)
        brief = A.nnz < _BRIEF and max(cones.semidefinite, default=0) < 30
        found = solver.solve() if brief else _interruptible(solver)
        status = _CLARABEL_STATUS.get(str(found.status), "solver_error")
        return Run(status, np.array(found.x), cones.rotate(np.array(found.z)), found.iterations)

    def _scs(self, form: ConicForm, tol: float | None, seconds: float | None) -> Run:
        import scs

        cones, (A, b) = form.cones, form.unrotated()
        order = np.arange(len(b))
        for rows in cones.matrices:  # SCS takes the upper triangle row by row
            i, j = np.triu_indices(rows.shape[1])
            order[rows[:, :1, 0] + np.arange(len(i))] = rows[:, i, j]
        listed = {"z": cones.zero, "l": cones.nonnegative, "ep": cones.exponential}
        lists = {"q": cones.second_order, "s": cones.semidefinite, "p": [a[0] for a in cones.power]}
        settings = self._settings(tol, seconds)
        if "eps" in settings:  # CVXPY's names for SCS's settings
            settings |= dict.fromkeys(("eps_abs", "eps_rel"), settings.pop("eps"))
        if "use_indirect" in settings:
            settings["linear_solver"] = "cpu_indirect" if settings.pop("use_indirect") else "qdldl"
        data = {"A": A[order].tocsc(), "b": b[order], "c": form.c}
        set_up = partial(scs.SCS, data, listed | {k: list(v) for k, v in lists.items()}, **settings)
        found = (set_up() if A.nnz < _BRIEF else _keeping_ctrl_c(set_up)).solve()
        if (code := found["info"]["status_val"]) == -5:  # SCS takes the signal for itself
            raise KeyboardInterrupt
        y = cones.rotate(found["y"][np.argsort(order)])
        return Run(_SCS_STATUS.get(code, "solver_error"), found["x"], y, found["info"]["iter"])

    def _ecos(self, form: ConicForm, tol: float | None, seconds: float | None) -> Run:
        import ecos

        cones, (A, b) = form.cones, form.unrotated()
        order, x = np.arange(len(b)), cones.exponential_rows
        order[x + 1], order[x + 2] = x + 2, x + 1
        rest, zero = order[cones.zero :], cones.zero
        listed = {"l": cones.nonnegative, "q": list(cones.second_order), "e": cones.exponential}
        equalities = (sparse.csc_matrix(A[:zero]), b[:zero]) if zero else ()
        with _ECOS_LOCK:
            G = sparse.csc_matrix(A[rest])
            found = ecos.solve(form.c, G, b[rest], listed, *equalities, **self._settings(tol, None))
            if (code := found["info"]["exitFlag"]) == -4 or _ecos_took_ctrl_c():
                raise KeyboardInterrupt
        y = cones.rotate(np.concatenate([found["y"], found["z"]])[order])
        return Run(_ECOS_STATUS.get(code, "solver_error"), found["x"], y, found["info"]["iter"])

    def _through_cvxpy(self, form: ConicForm, tol: float | None, seconds: float | None) -> Run:
        x = cp.Variable(len(form.c))
        restated = Restated(form, x)
        run = self.plain(
            cp.Problem(cp.Minimize(restated.objective), restated.constraints), tol, seconds
        )
        values = np.full(x.size, np.nan) if x.value is None else x.value
        return Run(run.status, values, restated.multipliers(), run.iterations)

    def plain(self, problem: cp.Problem, tol: float | None, seconds: float | None) -> Run:
        """Solve a problem as CVXPY would, but without its warnings. The answer is left in it."""
        settings = self._settings(tol, seconds)
        verbose = settings.pop("verbose")
        data, chain, inverse = problem.get_problem_data(self.name.upper(), solver_opts=settings)
        found = chain.invert(chain.solve_via_data(problem, data, False, verbose, settings), inverse)
        if found.status in (*cp.settings.SOLUTION_PRESENT, *cp.settings.INF_OR_UNB):
            problem.unpack(found)
        return Run(found.status, np.zeros(0), np.zeros(0), int(found.attr.get("num_iters") or 0))


COMPILER_OPTIONS = ("enforce_dpp", "ignore_dpp", "canon_backend")
"""The options that are for CVXPY's compiler, and not for the solver."""


def _interruptible(solver: Any) -> Any:
    """Run Clarabel in a thread, so that this one can take Ctrl-C and stop it at its next step."""
    stop = threading.Event()
    solver.set_termination_callback(lambda _: stop.is_set())
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(solver.solve).result()
        finally:
            stop.set()


def _ecos_took_ctrl_c() -> bool:
    """Read ECOS's own flag, where it is exported. Its exit code hides a Ctrl-C near the optimum."""
    library = ctypes.CDLL(sys.modules["_ecos"].__file__)
    return hasattr(library, "check_ctrlc") and bool(library.check_ctrlc())


def _keeping_ctrl_c(set_up: Callable[[], Any]) -> Any:
    """Set SCS up in a thread, and take Ctrl-C back from it: while it factors, it drops one."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        return set_up()
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(set_up)
        while wait([future], timeout=1e-3).not_done:
            signal.signal(signal.SIGINT, handler)
        return future.result()
