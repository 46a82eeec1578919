"""Time the solvers on problems with several channels, and print Markdown tables.

Run ``python -m benchmarks.channels_solvers``. It needs Linux or macOS.

Each problem has the covariances of a planted real Q, whose eigenvalues span a factor of 30, on a
periodic grid. A time is the least of several whole calls: stating the problem, solving the dual at
the default tolerance and checking the answer. An error is the largest in a coefficient of Q,
relative to the largest coefficient.

The second table sets 3 channels on a 256×256 grid, with lags up to 4 on both axes, beside the
scalar problem of their first channel. Its peak memory is that of a process of its own, with the
interpreter and the making of the data.
"""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import rcep
from problems.suite.channels import random_channels

SIZES = [  # channels, degree, grid
    (2, 4, (256,)),
    (2, 2, (32, 32)),
    (3, 4, (256,)),
    (3, 2, (32, 32)),
    (5, 2, (64,)),
    (8, 2, (64,)),
    (28, 2, (64,)),
]
MOST_CONIC_CHANNELS = 8


def timed(C, domain, solver, seconds=1.0):
    """Return the least time of the calls that fit into about so many seconds, and a solution."""
    times = []
    while len(times) < 20 and sum(times) < seconds:
        began = time.perf_counter()
        solution = rcep.CovarianceProblem(C, domain=domain).solve(solver, progress=False)
        times.append(time.perf_counter() - began)
    return min(times), solution


def cell(case, solver):
    seconds, solution = timed(case.problem.c, case.problem.domain, solver)
    remark = "" if solution.status == "optimal" else ", inaccurate"
    return seconds, f"{seconds:.3g} s ({case.distance(solution):.0e}{remark})"


def against_clarabel():
    headings = ["channels", "largest lag", "grid", "newton (error)", "newton-cg", "clarabel"]
    print("|", " | ".join(headings), "| clarabel / newton | clarabel / newton-cg |")
    print("|---" * 8 + "|")
    for channels, degree, shape in SIZES:
        case = random_channels(channels, degree, shape, seed=0)
        found = [cell(case, solver) for solver in ("newton", "newton-cg")]
        cells = [channels, degree, "×".join(map(str, shape)), *(text for _, text in found)]
        if channels <= MOST_CONIC_CHANNELS:
            seconds, text = cell(case, "clarabel")
            cells += [text, *(f"{seconds / ours:.0f}" for ours, _ in found)]
        print("|", " | ".join(map(str, [*cells, "-", "-", "-"][:8])), "|", flush=True)


def large():
    case = random_channels(3, 4, (256, 256), seed=0)
    C, domain = case.problem.c, case.problem.domain
    scalar = timed(rcep.Moments(C.values[:, 0, 0], C.lags), domain, "auto")[0]
    seconds, solution = timed(C, domain, "auto", 3.0)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    times = [f"{scalar:.3g} s", f"{seconds:.3g} s", f"{seconds / scalar:.0f}"]
    return [*times, f"{peak:.0f} MB", solution.status, f"{case.distance(solution):.0e}"]


def main():
    warnings.simplefilter("ignore", rcep.AccuracyWarning)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        cells = pool.submit(large).result()  # first, since a child inherits the parent's peak
    rcep.CovarianceProblem(rcep.MatrixMoments([np.eye(3)])).solve("clarabel")  # the imports
    against_clarabel()
    print("\n| 1 channel on 256×256 | 3 channels | ratio | peak memory | status | error |")
    print("|---" * 6 + "|")
    print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
