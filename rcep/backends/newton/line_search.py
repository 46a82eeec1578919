"""A line search that needs only the slope of a convex function."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

_NOISE = 1e-14  # a relative slope that rounding may hide
_MOST_TRIALS = 60


def near_minimum(slope: Callable[[float], float], first: float, step: float) -> float:
    """Return `step`, or a shorter one if the function is rising steeply again by then.

    `first` is the slope at 0. Outside the function's domain the slope is not finite.
    """
    low, falling, high, rising = 0.0, first, step, slope(step)
    if np.isfinite(rising) and (first > -_NOISE or rising <= -first / 2):
        return step
    for _ in range(_MOST_TRIALS):
        share = falling / (falling - rising) if falling < rising < np.inf else 0.0
        trial = low + (high - low) * min(max(share, 0.3), 0.9)
        found = slope(trial)
        if abs(found) <= max(-first / 3, _NOISE):
            return trial
        if found < 0:
            low, falling = trial, found
        else:
            high, rising = trial, found
    return low
