"""Maximum-entropy fits to several channels, and the choice of their order."""

from __future__ import annotations

import math

import numpy as np

from rcep.estimation.attempts import no_spectrum, solve_roughly
from rcep.estimation.channels import MAX_UNKNOWNS, Channels
from rcep.estimation.cross_covariances import cross_covariances
from rcep.estimation.levinson import vector_predictors
from rcep.estimation.matrix_rational import VectorAutoregressive
from rcep.estimation.orders import Order, highest_order, least, on_each_axis, penalty
from rcep.public.problems import CovarianceProblem
from rcep.trig.lags import Lags
from rcep.trig.matrices import MatrixMoments, check_independent

_SAMPLES_PER_WEIGHT = 4  # with fewer, the criterion rewards a fit to the noise
_HIGHEST_FOR_FIELDS = 4


def checked_covariances(data: Channels, order: Order) -> MatrixMoments:
    """Return the biased covariances on a box, unless the channels are collinear."""
    C = cross_covariances(data, Lags.box(*order))
    check_independent(C)
    if np.linalg.eigvalsh(C[(0,) * len(order)] / np.outer(data.scale, data.scale))[0] <= 0:
        raise no_spectrum(data.least, "leave out the channels with the most gaps")
    return C


def autoregression(data: Channels, order: Order | None) -> VectorAutoregressive:
    """Return the vector autoregression of a series, choosing the order if it is None."""
    (n,) = order or (_highest(data),)
    C = checked_covariances(data, (n,))
    errors = [np.linalg.slogdet(V)[1] for _, V in vector_predictors(C.values[n:])]
    if order is None:
        n = int(np.argmin([_criterion(data, error, (k,)) for k, error in enumerate(errors)]))
    elif len(errors) <= n:
        raise no_spectrum(data.least, f"use an order of at most {len(errors) - 1}")
    return VectorAutoregressive(MatrixMoments([C[k] for k in range(n + 1)], names=C.names))


def field_order(data: Channels) -> Order:
    """Return the order of a field with the least criterion."""

    def criterion(k: int, _: int) -> float:
        n = on_each_axis(data.least, k)
        solution = solve_roughly(CovarianceProblem(checked_covariances(data, n)), data.least)
        if solution is None:
            return np.inf
        return _criterion(data, -np.linalg.slogdet(solution.Q.on(solution.grid))[1].mean(), n)

    best, _ = least(criterion, (min(_highest(data), _HIGHEST_FOR_FIELDS), 0))
    return on_each_axis(data.least, best)


def _highest(data: Channels) -> int:
    def affordable(k: int) -> bool:
        lags = math.prod(2 * n + 1 for n in on_each_axis(data.least, k))
        weights = len(data) * (lags // 2)
        return (
            _SAMPLES_PER_WEIGHT * weights <= data.least.count
            and data.unknowns(lags) <= MAX_UNKNOWNS
        )

    return max(filter(affordable, range(highest_order(data.least) + 1)))


def _criterion(data: Channels, log_det: float, order: Order) -> float:
    """Return the Bayesian information criterion, given the mean of log det Φ."""
    return data.least.freedom * log_det + len(data) ** 2 * penalty(data.least, order)
