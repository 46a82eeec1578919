"""What each script of problems/ claims, as assertions.

A module of this folder defines a function with the name of a script. It is called after the
script has run, with the script's variables as keyword arguments.
"""

import numpy as np


def falls(values):
    return bool(np.all(np.diff(values) < 0))


def has_covariances(solution, c):
    return np.abs((solution.extend(c.lags) - c).values).max() < 1e-5
