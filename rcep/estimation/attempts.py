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
from rcep.trig.lags import box_sides
from rcep.trig.matrices import MatrixMoments

_AFFORDABLE = {(2, False): 2**18, (2, True): 2**18, (3, False): 2**20}
"""Nodes for a field, by its dimension and whether it is cepstral. A failure takes seconds."""
_ELSE_AFFORDABLE = 2**16


def certified(problem: Problem) -> Solution | None:
    """Return the solution if there is one that its certificate accepts."""
    try:
        solution = solve_quietly(problem)
    except (InfeasibleError, SolverError):
        return None
    return None if solution.certificate.failures else solution


def solve_for(problem: Problem, data: Samples) -> Solution:
    """Solve a problem on the torus whose moments were estimated from these samples.

    If a field needs too many nodes there, it is solved on the grid of the padded samples. On
    that the periodogram itself has the covariances, so a solution exists.
    """
    if data.dim > 1:
        sizes = _padded(problem, data)
        nodes = _AFFORDABLE.get((data.dim, problem.gamma is not None), _ELSE_AFFORDABLE)
        nodes = max(nodes, min(math.prod(sizes), Torus().max_points))
        if isinstance(problem.c, MatrixMoments):
            nodes = max(
                nodes // problem.c.channels, math.prod(box_sides(problem.c.lags)) << data.dim
            )
        if solution := certified(problem := problem.replace(domain=Torus(max_points=nodes))):
            return solution
        problem = problem.replace(domain=Circulant(*sizes))
    try:
        return solve_quietly(problem)
    except InfeasibleError as error:
        raise no_spectrum(data, "lower the order") from error


def solve_roughly(problem: Problem, data: Samples) -> Solution | None:
    """Solve the problem of a field on a small periodic grid, or else on the padded samples'."""
    padded = _padded(problem, data)
    for sizes in dict.fromkeys([tuple(min(n, rough_side(data.dim)) for n in padded), padded]):
        if solution := certified(problem.replace(domain=Circulant(*sizes))):
            return solution
    return None


def rough_side(dim: int) -> int:
    """Return the points on an axis of a field that give the mean of log Φ to a few digits."""
    return {2: 128, 3: 24}.get(dim, 10)


def _padded(problem: Problem, data: Samples) -> tuple[int, ...]:
    reach = np.max([x.lags.degree for x in (problem.c, problem.gamma) if x is not None], axis=0)
    return tuple(fft.next_fast_len(size, True) for size in np.add(data.shape, reach).tolist())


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
