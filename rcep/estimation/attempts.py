"""Solves that a fit can do without: a failure is an answer, or leads to an easier problem."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from rcep.errors import InfeasibleError, InputError, SolverError
from rcep.estimation.samples import Samples
from rcep.public.problems import Problem, solve_quietly
from rcep.public.solution import Solution
from rcep.trig.domains import Circulant, Torus

_LEAST_POINTS = 2**16


def certified(problem: Problem) -> Solution | None:
    """Return the solution if there is one that its certificate accepts."""
    try:
        solution = solve_quietly(problem)
    except (InfeasibleError, SolverError):
        return None
    return None if solution.certificate.failures else solution


def solve_for(problem: Problem, data: Samples) -> Solution:
    """Solve a problem on the torus whose moments were estimated from these samples.

    If a field needs too fine a grid there, it is solved on the grid of the padded samples. On
    that the periodogram itself has the covariances, so a solution exists.
    """
    if data.dim > 1:
        reach = np.max([x.lags.degree for x in (problem.c, problem.gamma) if x is not None], axis=0)
        sizes = [fft.next_fast_len(size, True) for size in np.add(data.shape, reach).tolist()]
        torus = Torus(max_points=max(_LEAST_POINTS, min(math.prod(sizes), Torus().max_points)))
        problem = problem.replace(domain=torus)
        solution = certified(problem)
        if solution and not solution.lines:
            return solution
        problem = problem.replace(domain=Circulant(*sizes))
    try:
        return solve_quietly(problem)
    except InfeasibleError as error:
        raise no_spectrum(data, "lower the order") from error


def no_spectrum(data: Samples, cure: str) -> InputError:
    """Return the error for estimated covariances that no density has."""
    if data.observed is None:
        return only_lines(cure)
    return InputError(
        f"No spectrum has the covariances that were estimated around the gaps: {cure}, or fill "
        "the gaps."
    )


def only_lines(cure: str) -> InputError:
    """Return the error for samples that can be predicted exactly."""
    return InputError(
        "The samples can be predicted to rounding error, as sinusoids or a trend without noise "
        f"can, so their spectrum is only lines: {cure}, or add a little noise."
    )
