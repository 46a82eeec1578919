"""Time Newton's method on changed problems, and print the results as a Markdown table.

Run ``python -m benchmarks.variants [side ...]``. It needs scikit-image.

The data are the covariances of scikit-image's grass up to lag 3 along both axes, on square
circulants. A time is that of the whole job, from stating the problem to the checked answer, and
for a variant it includes opening the model and CVXPY's compilation of what was added. It is the
best of several runs. A variant is opened without declaring a symmetry, while the unchanged problem
finds its own and so works on half of the grid.
"""

import argparse
import sys
import time
from functools import partial

import cvxpy as cp
import numpy as np
from skimage import data

import rcep

LAGS = rcep.Lags.box(3, 3)
BANDS = [((0.4, -0.6), (1.2, 0.6)), ((-0.5, 1.0), (0.5, 2.0))]
SECONDS = 1.0  # for the runs of one entry, of which there are at least two


def cap(problem, free):
    """Cap the spectrum at four fifths of its peak."""
    model = problem.primal()
    model.subject_to(model.spectrum.values <= 0.8 * free.max())
    return model


def band_bounds(problem, free):
    """Lower the spectrum's top in a band, and raise its bottom everywhere."""
    model = problem.primal()
    band = model.band(*BANDS[0]).value > 0.5
    model.subject_to(model.spectrum.values[band] <= 0.8 * free[band].max())
    model.subject_to(model.spectrum >= 1.1 * free.min())
    return model


def band_powers(problem, free):
    """Lower the power in one band, and raise it in another."""
    model = problem.primal()
    first, second = (model.band(*edges) for edges in BANDS)
    model.subject_to(
        rcep.integral(first * model.spectrum) <= 0.95 * np.mean(first.value * free),
        rcep.integral(second * model.spectrum) == 1.05 * np.mean(second.value * free),
    )
    return model


def lasso(problem, free):
    """Penalise the moduli of the coefficients of Q."""
    model = problem.dual()
    model.penalize(0.01 * cp.norm1(model.Q.coefficients[len(LAGS) // 2 + 1 :]))
    return model


def ridge(problem, free):
    """Penalise their squares."""
    model = problem.dual()
    model.penalize(0.001 * cp.sum_squares(model.Q.coefficients))
    return model


VARIANTS = {
    "unchanged": lambda problem, free: problem,
    "a cap on the spectrum": cap,
    "a cap in a band, and a floor": band_bounds,
    "two band powers": band_powers,
    "an l1 penalty on Q": lasso,
    "a quadratic penalty on Q": ridge,
}


def best_time(job):
    """Return the least time of some runs, and the last run's result."""
    times = []
    while len(times) < 2 or sum(times) < SECONDS:
        began = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - began)
    return min(times), result


def solve(c, side, variant, free):
    """Do the whole job."""
    problem = rcep.CovarianceProblem(c, domain=rcep.Circulant(side, side))
    return variant(problem, free).solve("newton", progress=False)


def column(c, side):
    """Return the entry of each variant on one grid."""
    print(f"{side}²", file=sys.stderr)
    free, entries, unit = solve(c, side, VARIANTS["unchanged"], None).spectrum, [], None
    for variant in VARIANTS.values():
        seconds, solution = best_time(partial(solve, c, side, variant, free))
        ratio = f" ({seconds / unit:.0f}×)" if unit else ""
        remark = "" if solution.status == "optimal" else f", {solution.status}"
        entries.append(f"{1000 * seconds:.0f} ms{ratio}, {solution.iterations} steps{remark}")
        unit = unit or seconds
    return entries


def main():
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sides", nargs="*", type=int, metavar="side", default=[256, 512, 1024])
    sides = parser.parse_args().sides
    c = rcep.estimate_covariances(data.grass().astype(float), LAGS)
    columns = [column(c / c[0, 0], side) for side in sides]
    print("| problem |", " | ".join(f"{side}²" for side in sides), "|")
    print("|" + "---|" * (len(sides) + 1))
    for row in zip(VARIANTS, *columns, strict=True):
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
