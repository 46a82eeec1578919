"""SciPy's Levinson recursion, for maximum entropy on the circle with lags 0 to n."""

import numpy as np
from scipy import linalg

import rcep
from solvers._terms import has_channels, is_logarithmic, require


def denominator(problem):
    """Return Q = |a|²/σ² from the Yule-Walker equations."""
    require(
        isinstance(problem, rcep.CovarianceProblem)
        and not has_channels(problem)
        and problem.prior is None
        and problem.match is None
        and is_logarithmic(problem)
        and isinstance(problem.domain, rcep.Torus)
        and (lags := problem.c.lags) == rcep.Lags.box(lags.degree[0]),
        "it solves only maximum entropy of one channel on the circle, with lags 0 to n",
    )
    c = problem.c.values[len(lags) // 2 :]
    try:
        x = linalg.solve_toeplitz(c, np.eye(len(c))[0])
    except linalg.LinAlgError:
        raise rcep.SolverError("The Toeplitz matrix is singular.") from None
    if not x[0].real > 0:
        raise rcep.SolverError("The prediction error has no positive variance.")
    return rcep.TrigPoly(np.correlate(x, x, "full") / x[0].real, lags)


class Levinson:
    name = "levinson"

    def solve(self, task):
        return rcep.Answer(denominator(task.problem), iterations=task.problem.c.lags.degree[0])


ADAPTER = Levinson()
