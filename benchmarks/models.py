"""Solve the random models of `model_mix`, and time the building of a model against plain CVXPY.

Usage: python -m benchmarks.models [sweep | extra [COUNT [SOLVER [FIRST SEED]]] | build]

In the sweep, "certified" is an "optimal" that is right, or an InfeasibleError for a model that is
infeasible. "wrong" is either claim where it does not hold. A model's building runs from its first
line to its conic program. The whole solve adds our scaling and check, and a gap of 1e-12 where
plain CVXPY stops at 1e-8. Times are the least of 5 runs.
"""

import sys
import time
import warnings
from collections import Counter, defaultdict

import cvxpy as cp
import numpy as np

import rcep
from benchmarks import model_mix

OUTCOMES = ("certified", "inaccurate", "no answer", "wrong", "foreign exception")


def outcome(seed, solver="clarabel", kinds=model_mix.KINDS):
    """Return in a word what the solve of this seed's model came to."""
    case = model_mix.case(seed, kinds)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rcep.AccuracyWarning)
            solution = case.model.solve(solver, progress=False)
    except rcep.InfeasibleError:
        return "certified" if case.value is None else "wrong"
    except rcep.Error as error:
        return "wrong" if "proof that the program is unbounded" in str(error) else "no answer"
    except Exception:
        return "foreign exception"
    if solution.status != "optimal":
        return "inaccurate"
    return "certified" if model_mix.is_right(case, solution.value, solution.spectrum) else "wrong"


def sweep(count=1000, solver="clarabel", first=0, kinds=model_mix.KINDS):
    """Print the outcomes by kind of model."""
    counts = defaultdict(Counter)
    for seed in range(int(first), int(first) + int(count)):
        found = outcome(seed, solver, kinds)
        counts[kinds[seed % len(kinds)].__name__][found] += 1
        if found != "certified":
            print(f"seed {seed}: {found}", file=sys.stderr)
    counts["all"] = sum(counts.values(), Counter())
    print(f"| kind | models | {' | '.join(OUTCOMES)} |\n|---|{'--:|' * (len(OUTCOMES) + 1)}")
    for kind, found in counts.items():
        cells = [kind.replace("_", " "), found.total(), *(found[name] for name in OUTCOMES)]
        print("| " + " | ".join(map(str, cells)) + " |")


def extra(count=100, solver="clarabel", first=0):
    """Print the same for the kinds that were added later."""
    sweep(count, solver, first, model_mix.EXTRA)


def waves(shape, lags):
    theta = 2 * np.pi * np.indices(shape).reshape(len(shape), -1).T / shape
    phases = theta @ np.array(list(lags))[len(lags) // 2 :].T
    return np.hstack([np.cos(phases), np.sin(phases[:, 1:])])


def capped(shape, degree):
    """Return two writers of maximum entropy with a cap: ours, and one in plain CVXPY."""
    lags = rcep.Lags.box(*[degree] * len(shape))
    g = np.random.default_rng(0).uniform(0.5, 1.5, shape)
    c = rcep.covariances(g, lags)

    def ours():
        model = rcep.Model(rcep.Circulant(*shape))
        f = model.density()
        model.maximize(rcep.integral(rcep.log(f)))
        model.subject_to(rcep.moments(f, lags) == c, f <= 1.1)
        return model

    def plain():
        x, A = cp.Variable(g.size), waves(shape, lags).T / g.size
        return cp.Problem(
            cp.Maximize(cp.sum(cp.log(x)) / g.size), [A @ x == A @ g.ravel(), x <= 1.1]
        )

    return ours, plain


def sparse_dual(shape, degree):
    """The same for the dual with a penalty on its coefficients."""
    lags = rcep.Lags.box(*[degree] * len(shape))
    g = np.random.default_rng(0).uniform(0.5, 1.5, shape)
    c = rcep.covariances(g, lags)

    def ours():
        model = rcep.Model(rcep.Circulant(*shape))
        Q = model.polynomial(lags)
        model.minimize(
            rcep.inner(c, Q) - rcep.integral(rcep.log(Q)) + 1e-3 * cp.norm1(Q.coefficients)
        )
        return model

    def plain():
        B, half = waves(shape, lags), len(lags) // 2 + 1
        q = cp.Variable(B.shape[1])
        size = cp.abs(q[0]) + cp.norm1(q[1:half] + 1j * q[half:])
        cost = g.ravel() @ B / g.size @ q - cp.sum(cp.log(B @ q)) / g.size + 1e-3 * size
        return cp.Problem(cp.Minimize(cost))

    return ours, plain


def matrices(size=8):
    """The same for a 3×3 matrix of polynomials under log_det, written point by point."""
    R, lags = np.cov(np.random.default_rng(0).normal(size=(3, 40))) + 0.3, rcep.Lags.box(1)
    pairs = [(i, j) for i in range(3) for j in range(i, 3)]

    def cost(values, coefficients):
        entries = [[values[min(i, j), max(i, j)] for j in range(3)] for i in range(3)]
        X = [cp.bmat([[entry[k] for entry in row] for row in entries]) for k in range(size)]
        links = sum(cp.norm_inf(coefficients[i, j]) for i, j in pairs if i != j)
        return sum(cp.trace(R @ x) - cp.log_det(x) for x in X) / size + 0.1 * links

    def ours():
        model = rcep.Model(rcep.Circulant(size))
        Q = {pair: model.polynomial(lags) for pair in pairs}
        model.minimize(cost({e: Q[e].values for e in Q}, {e: Q[e].coefficients for e in Q}))
        return model

    def plain():
        B, q = waves((size,), lags), {pair: cp.Variable(3) for pair in pairs}
        spread = np.array([[0, 0.5, -0.5j], [1, 0, 0], [0, 0.5, 0.5j]])
        return cp.Problem(
            cp.Minimize(cost({e: B @ q[e] for e in q}, {e: spread @ q[e] for e in q}))
        )

    return ours, plain


def timed(write, attribute):
    """Return the seconds to build a model, and to build and solve it."""
    began = time.perf_counter()
    model = write()
    written = time.perf_counter() - began
    solution = model.solve("CLARABEL")
    compiled = getattr(solution if isinstance(model, rcep.Model) else model, attribute)
    return written + compiled, time.perf_counter() - began


def build():
    """Print the time to build each model, over that of plain CVXPY."""
    writers = {
        "capped primal, 256 points, lags to 4": capped((256,), 4),
        "capped primal, 4,096 points, lags to 8": capped((4096,), 8),
        "capped primal, 48×48, lags to 3": capped((48, 48), 3),
        "sparse dual, 256 points, lags to 4": sparse_dual((256,), 4),
        "sparse dual, 48×48, lags to 3": sparse_dual((48, 48), 3),
        "3×3 matrices under log_det, 8 points": matrices(),
    }
    print("| model | building, ms | over plain CVXPY | whole solve, ms | over plain CVXPY |")
    print("|---|--:|--:|--:|--:|")
    for name, (ours, plain) in writers.items():
        times = np.min(
            [[timed(ours, "build_time"), timed(plain, "compilation_time")] for _ in range(5)],
            axis=0,
        )
        cells = [f"{1e3 * own:.0f} | {own / other:.2f}" for own, other in times.T]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    command, *arguments = sys.argv[1:] or ["sweep"]
    {"sweep": sweep, "extra": extra, "build": build}[command](*arguments)
