"""The checks on a problem's data."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rcep.errors import InputError, UnsupportedError
from rcep.quadrature.basis import sample
from rcep.quadrature.extrema import minima
from rcep.quadrature.uniform import UniformRule
from rcep.statement.divergence import Divergence, KullbackLeibler, check_expressions, is_logarithmic
from rcep.statement.match import Match, check_weights
from rcep.statement.pointwise import BUILT_IN
from rcep.trig.arrays import Array, finite_array
from rcep.trig.domains import Domain, axes_of, first_grid, grid_of_values
from rcep.trig.grid import check_resolves
from rcep.trig.lags import Lags, LagsLike, as_lags, positions
from rcep.trig.matrices import MatrixSequence
from rcep.trig.sequences import (
    Hermitian,
    Moments,
    SequenceLike,
    TrigPoly,
    at_zero,
    constant,
    values_at,
)
from rcep.trig.symmetry import sequence_symmetry

_RANGE = 1e60  # the squares of P/Q and of its derivatives must stay within floating point
_NEGATIVE = 1e-12  # a prior may fall this far below zero, relatively, by rounding


def checked_covariances(c: SequenceLike) -> Moments:
    """Return `c` as covariances."""
    if isinstance(c, MatrixSequence):
        raise UnsupportedError(
            "Several channels have no cepstrum here: give their covariances to CovarianceProblem, "
            "with a scalar prior for the zeros."
        )
    c = c if isinstance(c, Moments) else Moments(c)
    if at_zero(c) <= 0:
        raise InputError(
            f"c_0 is {at_zero(c):g}, but it is the variance and must be positive: give lag 0 too, "
            "and check that the signal is not constant."
        )
    check_range(at_zero(c), "c_0")
    return c


def check_range(size: float, name: str) -> None:
    """Refuse a size whose square would leave floating point."""
    if not 1 / _RANGE <= size <= _RANGE:
        raise InputError(
            f"{name} is {size:.3g}, outside the limits {1 / _RANGE:g} to {_RANGE:g}: change units."
        )


def checked_cepstrum(gamma: SequenceLike, c: Moments, numerator_lags: LagsLike | None) -> Moments:
    """Return the cepstral coefficients on the lags of P."""
    gamma = gamma if isinstance(gamma, Moments) else Moments(gamma)
    lags = c.lags if numerator_lags is None else as_lags(numerator_lags, c.lags.dim)
    if not gamma.lags.dim == lags.dim == c.lags.dim:
        raise InputError(
            f"The covariances have dimension {c.lags.dim}, the cepstrum {gamma.lags.dim} and the "
            f"numerator {lags.dim}: give all the same number of axes."
        )
    if gamma.lags == lags:
        return gamma
    if numerator_lags is None:
        raise InputError(
            f"The covariances are on {c.lags} but the cepstrum is on {gamma.lags}: use the same "
            "lags, or pass numerator_lags=gamma.lags to give P lags of its own."
        )
    if positions(gamma.lags, lags.array).min() < 0:
        raise InputError(
            f"The cepstrum is on {gamma.lags}, which lacks some of the numerator's lags {lags}: "
            "give a coefficient for each of them."
        )
    return Moments(values_at(gamma, lags), lags)


def checked_match(match: Match | None, lags: Lags) -> Match | None:
    """Return the match, which must have weights for these lags."""
    if match is not None:
        if not isinstance(match, Match):
            raise InputError(f"match must be None, rcep.Soft(W) or rcep.Hard(W), not {match!r}.")
        check_weights(match, lags)
    return match


def checked_divergence(divergence: Divergence | None, cone: str) -> Divergence:
    """Return the divergence, which is the paper's by default."""
    if divergence is None:
        return KullbackLeibler()
    if not isinstance(divergence, Divergence):
        raise InputError(
            f"divergence must be an object such as rcep.Shannon(), not {divergence!r}."
        )
    if not is_logarithmic(divergence):
        if type(divergence) not in BUILT_IN:
            check_expressions(divergence, np.array([0.5, 1.0, 2.0]))
        if cone != "sampled":
            raise InputError(
                f"{divergence} allows a negative Q, so it needs no cone: use cone='sampled'."
            )
    return divergence


def checked_prior(
    prior: SequenceLike | None, lags: Lags, domain: Domain, positive: bool
) -> TrigPoly | Array | None:
    """Return the prior as a polynomial, or as a private copy of its values."""
    if prior is None:
        return None
    if isinstance(prior, Domain):
        raise InputError(f"The second argument is the prior: write domain=rcep.{prior}.")
    if isinstance(prior, Hermitian | Mapping):
        prior = TrigPoly(prior)
    elif (prior := finite_array(prior, "The values of the prior", real=True)).ndim == 0:
        prior = constant(float(prior), lags.dim)
    if isinstance(prior, TrigPoly):
        least, mean = _least(prior, lags, domain), at_zero(prior)
    else:
        check_resolves(
            prior.shape, lags, "The prior, which is no TrigPoly and so values on a grid,"
        )
        grid_of_values(domain, prior.shape, "The prior")
        least, mean = prior.min(), prior.mean()
        prior = np.maximum(prior, 0)
        prior.flags.writeable = False
    check_prior_range(least, mean, positive)
    return prior


def check_prior_range(least: float, mean: float, positive: bool) -> None:
    """Refuse a prior that is negative or zero, or has zeros though it must be `positive`."""
    if least < -_NEGATIVE * abs(mean):
        raise InputError(
            f"The prior is negative (down to {least:.3g}), but it is a spectrum: add a constant "
            "to make it nonnegative."
        )
    if mean <= 0:
        raise InputError("The prior is zero everywhere: leave it out for maximum entropy.")
    if positive and least <= 1e-15 * mean:
        raise InputError(
            "The prior has zeros, which only the default divergence allows: add a small constant."
        )
    check_range(mean, "The mean of the prior")


def _least(prior: TrigPoly, lags: Lags, domain: Domain) -> float:
    if prior.lags.dim != lags.dim:
        raise InputError(
            f"The prior has dimension {prior.lags.dim} but the covariances have dimension "
            f"{lags.dim}: give both the same number of axes."
        )
    sampling = UniformRule(first_grid(domain, lags, reaching=prior.lags), sequence_symmetry(prior))
    low = minima(
        prior, sampling, axes_of(domain, lags.dim).continuous, _NEGATIVE * abs(at_zero(prior))
    )
    return float(min(sample(prior, sampling).min(), prior(*low.T).min(initial=np.inf)))
