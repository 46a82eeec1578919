"""The cepstrum of a long autoregression, in any dimension.

Each sample is predicted from those before it in lexicographic order, nearest first. One
Cholesky factorization then holds the predictors of every length and their errors.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, linalg

from rcep.estimation.samples import Samples
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid, grid_moments
from rcep.trig.lags import Lags, box_sides

_MAX_TERMS = 600
_SAMPLES_PER_TERM = 10
_LENGTH_OVER_AKAIKE = 2  # the best length for prediction leaves a bias in the cepstrum
_MOST_GROWTH = 1.5  # of the cost of a term, past the best length


class Autoregression:
    """The layout of the longest predictor that the samples support.

    Attributes
    ----------
    lags : Lags
        Where `cepstrum` needs the covariances. They include `wanted`.
    """

    def __init__(self, data: Samples, wanted: Lags) -> None:
        self._count, self._wanted = data.count, wanted
        self._gaps = 0.0 if data.observed is None else data.observed.size / data.count - 1
        terms = min(_MAX_TERMS, data.count // _SAMPLES_PER_TERM)
        radius = math.ceil((2 * terms + 1) ** (1 / data.dim) / 2)
        least = np.minimum(wanted.degree, radius if len(wanted) > 2 * _MAX_TERMS else wanted.degree)
        reach = np.maximum(np.minimum(radius, np.array(data.shape) // 3), least)
        box = Lags.box(*reach.tolist()).array
        past = box[len(box) // 2 + 1 :]
        near = (np.abs(past) <= least).all(axis=1)
        self._least = min(int(near.sum()), _MAX_TERMS)
        self._past = past[np.lexsort(((past**2).sum(axis=1), ~near))[: max(terms, self._least)]]
        self._span = np.ptp(np.vstack([self._past, np.zeros(data.dim, int)]), axis=0)
        self.lags = Lags.box(*np.minimum(self._span, np.array(data.shape) - 1).tolist())

    def cepstrum(self, covariances: Array, power: float = 0) -> Array:
        """Return the cepstrum at the wanted lags, from the covariances at `lags`.

        With a `power` α, it has the moments of Φ^α / α instead of log Φ.
        """
        weights, variance = self._predictor(covariances)
        past, wanted = self._past[: len(weights)], self._wanted
        if wanted.dim == 1 and not power:
            half = _log_series(-weights, wanted.degree[0])
            return np.concatenate([-half[::-1].conj(), [math.log(variance)], -half])
        side = int(2 ** (18 / wanted.dim))
        reach = np.maximum(np.abs(past).max(axis=0, initial=0), wanted.degree)
        shape = tuple(fft.next_fast_len(max(side, 2 * int(n) + 1)) for n in reach)
        error_filter = np.zeros(shape, weights.dtype)
        error_filter[(0,) * wanted.dim] = 1
        error_filter[tuple(past.T)] = -weights
        gain = np.maximum(np.abs(fft.fftn(error_filter)) ** 2, 1e-30)
        values = (variance / gain) ** power / power if power else np.log(variance / gain)
        gamma = grid_moments(Grid(shape, (False,) * wanted.dim), wanted, values)
        return gamma if np.iscomplexobj(weights) else gamma.real

    def _predictor(self, covariances: Array) -> tuple[Array, float]:
        """Return the weights of the past samples, and the variance of the error."""
        past, c0 = self._past, covariances[len(covariances) // 2].real
        beyond = self._span - self.lags.degree  # lags past the record have the covariance 0
        box = np.pad(covariances.reshape(box_sides(self.lags)), beyond[:, None])
        places = np.ravel_multi_index(tuple((past + self._span).T), box.shape)
        flat = box.ravel()
        gram, target = flat[places[:, None] - (places - box.size // 2)], flat[places]
        # Estimates with gaps may be unknown or indefinite from some length on: stop there.
        unknown = np.tril(np.isnan(gram)).any(axis=1) | np.isnan(target)
        size = int(unknown.argmax()) if unknown.any() else len(past)
        while size:
            lower, failed = linalg.get_lapack_funcs("potrf", [gram])(gram[:size, :size], lower=True)
            if not failed:
                break
            size = failed - 1
        if not size:
            return target[:0], c0
        gains = linalg.solve_triangular(lower, target[:size], lower=True)
        errors = c0 - np.concatenate([[0], np.cumsum(np.abs(gains) ** 2)])
        errors = errors[errors > 1e-14 * c0]
        cost = self._cost(lower[:size, :size], gains, errors)
        best = int((self._count * np.log(errors) + 2 * np.cumsum(cost)).argmin())
        sound = best + int(np.cumprod(cost[best + 1 :] <= _MOST_GROWTH * cost[best]).sum())
        size = min(_LENGTH_OVER_AKAIKE * best + self._least, sound)
        weights = linalg.solve_triangular(lower[:size, :size], gains[:size], trans="C", lower=True)
        return weights, errors[size]

    def _cost(self, lower: Array, gains: Array, errors: Array) -> Array:
        """Return what each term gains by chance, relative to a record without gaps.

        Gaps act as white noise whose mean power is taken out again. It passes through the
        predictor, and swamps the prediction error as the matrix nears a singular one.
        """
        if not self._gaps:
            return np.ones(len(errors))
        steps = linalg.solve_triangular(lower, np.diag(gains), trans="C", lower=True)
        norms = np.append(0, (np.abs(np.cumsum(steps, axis=1)) ** 2).sum(axis=0))
        return (1 + self._gaps * errors[0] * (1 + norms[: len(errors)]) / errors) ** 2


def _log_series(tail: Array, count: int) -> Array:
    """Return the coefficients of z, ..., z**count in log(1 + tail[0] z + tail[1] z**2 + ...)."""
    derivative = np.zeros(count, tail.dtype)
    for k in range(count):
        n = min(k, len(tail))
        own = (k + 1) * tail[k] if k < len(tail) else 0
        derivative[k] = own - tail[:n] @ derivative[k - n : k][::-1]
    return derivative / np.arange(1, count + 1)
