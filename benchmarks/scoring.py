"""One solve, timed and judged. This runs in the solve's own process."""

import contextlib
import pickle
import warnings

import numpy as np

import rcep
from benchmarks import contenders

TIERS = {"low": 1e-3, "mid": 1e-6, "high": 1e-9}
REPEATS, REPEAT_SECONDS = 5, 0.05  # a solve is repeated while all its calls took less than this


def warm_up(solver, form):
    """Solve a tiny problem, so that lazy imports and first calls are not timed."""
    with contextlib.suppress(rcep.Error), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rcep.CovarianceProblem([1, 0.1]).solve(solver, form, 1e-3, progress=False)


class _Overheard:
    """An adapter whose claims are kept, since an exception may take the place of its answer."""

    def __init__(self, adapter):
        self.adapter, self.claims = adapter, []

    def __getattr__(self, name):
        return getattr(self.adapter, name)

    def solve(self, task):
        answer = self.adapter.solve(task)
        self.claims.append(answer.status)
        return answer


def score(meter, pickled_case, name, tol, seconds):
    """Return the fields of a record that say how this contender did."""
    warnings.simplefilter("ignore")
    try:
        solver, form = contenders.load(name)
    except rcep.UnsupportedError as error:
        return {"outcome": "skipped", "message": str(error)}
    warm_up(solver, form)
    solver = solver if isinstance(solver, str) else _Overheard(solver)
    calls = []
    while len(calls) < REPEATS and sum(taken for taken, _ in calls) < REPEAT_SECONDS:
        case = pickle.loads(pickled_case)  # a new problem has nothing to start from
        try:
            with meter:
                result = case.solve(solver, form, tol=tol, time_limit=seconds, progress=False)
        except rcep.UnsupportedError as error:
            return {"outcome": "skipped", "message": str(error)}
        except (rcep.InfeasibleError, rcep.SolverError) as error:
            result = error
        if not calls:
            megabytes = meter.megabytes
        calls.append((meter.seconds, result))
    taken, result = min(calls, key=lambda call: call[0])
    record = {"seconds": taken, "megabytes": megabytes} | judge(case, result, tol)
    if case.infeasible and "optimal" in getattr(solver, "claims", ()):
        record |= {"claim": "optimal", "false_claim": True}
    if taken > seconds:
        record |= {"outcome": "timed out", "message": f"not done within {seconds:g} s"}
    return record


def judge(case, result, tol):
    """Return the verdict on a solution, or on the exception that came instead."""
    if isinstance(result, rcep.InfeasibleError):
        if not case.infeasible:
            return {"outcome": "wrong", "message": "feasible data were called infeasible"}
        if not refutes(result.witness, case.problem):
            return {"outcome": "wrong", "message": "the witness proves nothing"}
        return {"outcome": "refuted"}
    if isinstance(result, rcep.SolverError):
        return {"outcome": "failed", "message": str(result)}
    own = error_on_own_grid(result)
    record = {
        "outcome": "certified" if result.status == "optimal" else "inaccurate",
        "ran": f"{result.solver} {result.form}",
        "claim": result.solver_status,
        "false_claim": result.solver_status == "optimal" and bool(own > tol or case.infeasible),
        "error": float(result.certificate.error),
        "grid_error": own,
        "distance": case.distance(result),
        "value": None if result.value is None else float(result.value),
        "build_seconds": result.build_time,
        "iterations": int(result.iterations),
        "points": result.grid.size,
        "message": "; ".join(result.certificate.failures),
    }
    if case.infeasible and result.status == "optimal":
        record |= {"outcome": "wrong", "message": "infeasible data were certified"}
    return record


def error_on_own_grid(solution):
    """Return the certificate's error without what happens between the solver's samples.

    Complementarity is left to the gap. On its own it also measures discretization, where the
    certificate reads a spike on a 3-D grid as a line.
    """
    found = solution.certificate
    errors = [found.covariance_residual, found.cepstral_residual, found.gap]
    errors += [found.constraint_violation, found.cone_violation]
    errors += [found.primal_residual, found.dual_residual]
    if isinstance(getattr(solution.problem, "divergence", None), rcep.KullbackLeibler):
        for least, polynomial in ((found.min_P, solution.P), (found.min_Q, solution.Q)):
            if least is not None and least < 0:
                errors.append(-least / np.abs(polynomial.on(solution.grid)).max())
    worst = np.max([error for error in errors if error is not None])
    return float(worst) if np.isfinite(worst) else np.inf


def refutes(witness, problem):
    """Return whether the witness is nonnegative on the domain with ⟨c, witness⟩ ≤ 0."""
    c, dim = problem.c, problem.c.lags.dim
    sizes = getattr(problem.domain, "sizes", (None,) * dim)
    shape = tuple(size or 16 * (n + 1) for size, n in zip(sizes, c.lags.degree, strict=True))
    values = witness.on(rcep.Grid(shape, getattr(problem.domain, "skew", (False,) * dim)))
    rounding = 1e-8 * values.mean()
    product = sum(c[lag] * np.conj(witness[lag]) for lag in c.lags).real
    return bool(rounding > 0 and values.min() >= -rounding and product <= rounding * c[(0,) * dim])
