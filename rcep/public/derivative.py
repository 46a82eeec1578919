"""How the denominator moves with the covariances and with the prior."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from rcep.certificate.sharp import SharpSpectrum
from rcep.certificate.spectrum import ProblemSpectrum
from rcep.errors import InputError, UnsupportedError
from rcep.public.problems import CovarianceProblem
from rcep.public.solution import Solution, spectrum_of
from rcep.quadrature.basis import Gram, sample
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.trig.arrays import Array, finite_array
from rcep.trig.lags import positions
from rcep.trig.matrices import MatrixPoly
from rcep.trig.sequences import (
    Hermitian,
    Moments,
    SequenceLike,
    TrigPoly,
    as_grid,
    at_zero,
    without_rounding,
)

_MOST_LAGS = 5000


def derivative(
    solution: Solution, *, c: SequenceLike | None = None, prior: SequenceLike | None = None
) -> TrigPoly:
    r"""Return the derivative of Q along a change of the covariances, of the prior, or of both.

    Differentiating :math:`c_k = \int e^{i(k,\theta)} P/Q` gives a system in the dual's Hessian,

    .. math:: \int e^{i(k,\theta)} \frac{P}{Q^2} \dot Q
              = \int e^{i(k,\theta)} \frac{\dot P}{Q} - \dot c_k .

    Parameters
    ----------
    solution : Solution
        Of a `CovarianceProblem` with an exact match and without lines, under any divergence.
    c : Moments, optional
        The direction in which the covariances change. A lag that it lacks does not change.
    prior : TrigPoly or array, optional
        The direction in which the prior changes.

    Examples
    --------
    >>> solution = rcep.CovarianceProblem([1, 0]).solve()
    >>> round(rcep.derivative(solution, c={1: 1})[1], 9)
    -1.0
    """
    if isinstance(getattr(solution, "Q", None), MatrixPoly):
        raise UnsupportedError(
            "derivative does not take several channels: solve problem.replace(c=...) for a small "
            "change, which starts from this answer."
        )
    discrete = _discretized(solution)
    if c is None and prior is None:
        raise InputError("Give the direction of the change, as c=... or prior=... or both.")
    rule, basis, divergence = discrete.rule, discrete.bases[0], solution.problem.divergence
    Q, P = sample(solution.Q, rule), discrete.prior
    change = np.zeros(basis.size)
    if c is not None:
        c = Moments(c)
        if c.lags.dim != basis.lags.dim or positions(basis.lags, c.lags.array).min() < 0:
            raise InputError(f"The change is on {c.lags}: keep it within {basis.lags}.")
        change -= basis.encode(c)
    if prior is not None:
        if discrete.statement.logarithmic:
            slope = 1 / Q
        else:  # a divergence states its derivatives in Q only
            slope = (
                divergence.density(Q, P * (1 + 1e-6)) - divergence.density(Q, P * (1 - 1e-6))
            ) / (2e-6 * P)
        change += basis.analyze(slope * _values(prior, solution, rule), rule)
    curvature, x = divergence.curvature(Q, P), np.zeros(basis.size)
    hessian = linalg.cho_factor(Gram(basis, basis)(curvature, rule))
    for _ in range(3):  # iterative refinement: a sharp peak leaves the matrix few digits
        x += linalg.cho_solve(
            hessian, change - basis.analyze(curvature * basis.synthesize(x, rule), rule)
        )
    values = basis.decode(x)
    return TrigPoly(without_rounding(values, 100 * np.abs(values).max()), basis.lags)


def _discretized(solution: Solution) -> Discretization:
    problem = getattr(solution, "problem", None)
    if not isinstance(problem, CovarianceProblem) or problem.match is not None:
        raise UnsupportedError(
            "derivative takes the solution of an unchanged CovarianceProblem with an exact match. "
            "For a cepstral solution, solve CovarianceProblem(c, prior=solution.P)."
        )
    spectrum = spectrum_of(solution)
    assert isinstance(spectrum, ProblemSpectrum | SharpSpectrum)
    least = (
        (solution.certificate.min_Q or 0) / at_zero(solution.Q)
        if spectrum.statement.logarithmic
        else 1
    )
    if solution.lines or least <= (spectrum.level if isinstance(spectrum, ProblemSpectrum) else 0):
        raise UnsupportedError(
            "Q touches zero, where it has no derivative: add a small constant to the prior."
        )
    if len(problem.c.lags) > _MOST_LAGS:
        raise UnsupportedError(
            f"derivative takes up to {_MOST_LAGS} lags: use a difference of solves."
        )
    if isinstance(spectrum, SharpSpectrum):
        return Discretization(spectrum.statement, spectrum.rule(1, "none"))
    return Discretization(spectrum.statement, UniformRule(solution.grid))


def _values(prior: SequenceLike, solution: Solution, rule: Rule) -> Array:
    if isinstance(prior, Hermitian | Mapping):
        as_grid(solution.grid, TrigPoly(prior).lags.dim)  # refuses another dimension
        return sample(TrigPoly(prior), rule)
    values = finite_array(prior, "The change of the prior", real=True)
    if values.shape not in ((), solution.grid.shape):
        raise InputError(
            f"The change of the prior has shape {values.shape}: give a TrigPoly, or values on the "
            f"solution's {solution.grid} grid."
        )
    if values.ndim and not isinstance(rule, UniformRule):
        raise UnsupportedError(
            "This solution is too sharp for values on a grid: give the change of the prior as a "
            "TrigPoly."
        )
    return values
