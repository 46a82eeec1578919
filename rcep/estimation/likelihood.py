"""Whittle's likelihood of a solution, and the moments of a more likely one.

The first cepstral coefficients do not hold all that the samples say about a zero near the
circle. One step of Fisher's scoring from a consistent estimate recovers the rest. It is taken
in the moments, so that the convex problem keeps P and Q positive and certifies them.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import fft, linalg

from rcep.estimation.estimates import Estimates
from rcep.estimation.rational import is_sharp, smooth_grid
from rcep.public.solution import Solution, density_on
from rcep.trig.arrays import Array
from rcep.trig.moments import cepstrum, covariances
from rcep.trig.sequences import Moments

_LEAST_POINTS = 2048
_MOST_POINTS = 2**19
_MOST_ENTRIES = 2**24  # of the least-squares matrix of a step
_MOST_STEPS = 8
_ENOUGH = 0.1  # of deviance: a third of a standard error in one parameter


class Likelihood:
    """A solution held against the periodogram I.

    Attributes
    ----------
    deviance : float
        Minus twice the log-likelihood, up to a constant: N ∫ (log Φ + I/Φ) for N real numbers.
    """

    def __init__(self, estimates: Estimates, solution: Solution) -> None:
        self.solution, self._count = solution, estimates.data.freedom
        shape = _grid_for(solution, estimates.data.shape)
        self._P, self._Q = solution.P.on(shape), solution.Q.on(shape)
        self.deviance = np.inf
        if self._P.min() > 0 and self._Q.min() > 0:
            self._density = self._P / self._Q
            self._ratio = estimates.periodogram(shape) / self._density
            density = self._density
            if len(shape) > 1 and is_sharp(solution):  # a peak on one point would weigh too much
                density = density_on(solution, smooth_grid(solution))
            self.deviance = self._count * float(np.log(density).mean() + self._ratio.mean())

    def step(self) -> Array | None:
        """Return the change in log Φ that scoring asks for, unless it is not worth taking.

        It is the projection of I/Φ - 1 on the changes that P and Q can make, δP/P - δQ/Q.
        """
        (n,), (m,) = self.solution.Q.lags.degree, self.solution.P.lags.degree
        real = not (
            np.iscomplexobj(self.solution.Q.values) or np.iscomplexobj(self.solution.P.values)
        )
        size = len(self._Q)
        if self.deviance == np.inf or size * (n + m + 1) * (2 - real) > _MOST_ENTRIES:
            return None
        angles = np.outer(np.arange(max(n, m) + 1), 2 * np.pi * np.arange(size) / size)
        rows = []
        for waves, first in [(np.cos(angles), 0)] + ([] if real else [(np.sin(angles), 1)]):
            rows += [waves[first : n + 1] / self._Q, waves[1 : m + 1] / self._P]
        tangents = np.vstack(rows)
        tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
        change = linalg.lstsq(tangents.T, self._ratio - 1, cond=1e-12)[0] @ tangents
        return change if self._count * (change**2).mean() / 2 > _ENOUGH else None

    def moved(self, change: Array) -> tuple[Moments, Moments]:
        """Return the covariances and the cepstrum of Φ exp(change)."""
        problem, density = self.solution.problem, self._density * np.exp(change)
        c, gamma = covariances(density, problem.c.lags), cepstrum(density, problem.gamma.lags)
        if not (np.iscomplexobj(problem.c.values) or np.iscomplexobj(problem.gamma.values)):
            c, gamma = (Moments(x.values.real, x.lags) for x in (c, gamma))
        return c, gamma


def _grid_for(solution: Solution, record: tuple[int, ...]) -> tuple[int, ...]:
    """Return a grid that holds every lag of the periodogram that 1/Φ gives weight to."""
    if len(record) > 1:
        padded = np.add(record, solution.Q.lags.degree)
        return tuple(np.maximum(smooth_grid(solution).shape, padded).tolist())
    size = max(_LEAST_POINTS, solution.grid.size)
    while size < min(2 * record[0], _MOST_POINTS):
        weights = np.abs(fft.rfft(1 / np.maximum(solution.P.on(size), 1e-16)))
        if weights[3 * size // 8 :].max() < 1e-8 * weights[0]:
            break
        size *= 2
    return (size,)


def refined(
    estimates: Estimates, solution: Solution, solve: Callable[[Moments, Moments], Solution | None]
) -> tuple[Likelihood, bool]:
    """Take scoring steps from a cepstral solution in one dimension, while they gain.

    `solve` returns a certified solution with the given covariances and cepstrum, or None. The
    flag says whether the steps came to an end, rather than stalling or running out.
    """
    best = Likelihood(estimates, solution)
    for _ in range(_MOST_STEPS):
        if (change := best.step()) is None:
            return best, True
        change *= min(1.0, 2 / np.abs(change).max())
        last = best
        for length in (1, 0.3, 0.1):
            answer = solve(*last.moved(length * change))
            if answer and (tried := Likelihood(estimates, answer)).deviance < last.deviance:
                best = tried
                break
        if last.deviance - best.deviance < _ENOUGH:
            break
    return best, False
