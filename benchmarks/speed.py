"""Single cases: rcep beside every outside contender that takes them, at one accuracy.

Usage: python -m benchmarks.speed

A time is that of the whole call on a new problem, building and checking included. The report of
`python -m benchmarks` has the figures of the whole suite.
"""

import sys
import time
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import rcep
from benchmarks import contenders
from benchmarks.text import number, table
from problems.suite import instances

CASES = ("phantom-32", "paper-cepstral")
SOLVERS = ("auto", "clarabel", "careful-clarabel", "careful-ecos", "scipy-lbfgs", "scipy-trust")
TOL, TIME_LIMIT = 1e-6, 30.0
REPEATS, REPEAT_SECONDS = 15, 1.0


def best(instance, name):
    """Return the least time of several calls, or of one if it is slow, and the last answer."""
    times, (solver, form) = [], contenders.load(name)
    while len(times) < REPEATS and sum(times) < REPEAT_SECONDS:
        case = instance.build()
        began = time.perf_counter()
        try:
            solution = case.solve(solver, form, tol=TOL, time_limit=TIME_LIMIT, progress=False)
        except rcep.SolverError:
            solution = None
        times.append(time.perf_counter() - began)
    return min(times), solution


def compare(instance):
    """Return the table's rows for one case."""
    rows, results = [], {name: best(instance, name) for name in SOLVERS}
    for name, (seconds, solution) in results.items():
        verdict = ["failed", "–"]
        if solution is not None:
            outcome = "certified" if solution.status == "optimal" else "inaccurate"
            verdict = [outcome, f"{solution.certificate.error:.0e}"]
        ratio = number(seconds / results["auto"][0], 2)
        rows.append(["" if rows else instance.name, name, *verdict, number(seconds, 2), ratio])
    return rows


def main():
    warnings.simplefilter("ignore", rcep.AccuracyWarning)
    suite = instances()
    for name in SOLVERS:
        suite["phantom-8"].build().solve(*contenders.load(name))  # untimed warm-up
    rows = [row for name in CASES for row in compare(suite[name])]
    print(table(["case", "solver", "outcome", "error", "seconds", "time over auto"], rows, left=3))


if __name__ == "__main__":
    main()
