"""Maximum entropy on the circle has a closed form, from which "auto" starts."""

from __future__ import annotations

import numpy as np
from scipy import fft, linalg

from rcep.backends.protocol import Answer
from rcep.statement.statement import Statement
from rcep.trig.grid import Grid
from rcep.trig.lags import is_box
from rcep.trig.sequences import TrigPoly


def yule_walker(statement: Statement) -> Answer | None:
    """Return Q from the Yule-Walker equations, if they apply and the covariances are feasible."""
    c = statement.c
    plain = statement.prior is statement.gamma is statement.match is None and statement.logarithmic
    if not plain or statement.axes.free != (True,) or not is_box(c.lags):
        return None
    column = c.values[len(c.lags) // 2 :]
    try:
        root = linalg.cho_factor(linalg.toeplitz(column), check_finite=False)
    except linalg.LinAlgError:
        return None
    a = linalg.cho_solve(root, np.eye(1, len(column))[0], check_finite=False)
    if not a[0].real * statement.power < 1e13:  # too near the edge of the cone to trust
        return None
    return Answer(TrigPoly(np.correlate(a, a, "full") / a[0].real, c.lags))


def grid_for(statement: Statement, Q: TrigPoly, tol: float, most: int) -> tuple[Grid, bool]:
    """Double the first grid until 1/Q has the covariances on it, and say whether it came to that.

    Like a solve it goes one grid past the tolerance, which squares the error.
    """
    grid, half = statement.first_grid, slice(len(Q.lags) // 2, None)
    c, previous = statement.c.values[half], np.inf
    while True:
        with np.errstate(all="ignore"):
            found = fft.ihfft(1 / fft.hfft(Q.values[half], grid.size))[: len(c)]
        error = np.abs(found - c).max() / statement.power
        if error <= 1e-12 or previous <= tol:
            return grid, True
        finer = statement.axes.refined(grid)
        if finer is None or (finer.size > most and not error <= tol):
            return grid, finer is None
        grid, previous = finer, error
