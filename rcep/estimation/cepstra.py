"""Cepstrum estimates."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rcep.errors import InputError
from rcep.estimation.autoregression import Autoregression
from rcep.estimation.covariances import scaled_covariances
from rcep.estimation.samples import Samples, Taper, check_choice, samples_and_lags
from rcep.trig.arrays import Array, finite_number
from rcep.trig.grid import Grid, check_resolves, grid_moments
from rcep.trig.lags import Lags, LagsLike
from rcep.trig.sequences import Moments

_ZERO = 1e-24  # of the mean: below this a periodogram holds only rounding error


def estimate_cepstrum(
    samples: ArrayLike,
    lags: LagsLike,
    method: str = "autoregression",
    *,
    demean: bool = True,
    taper: Taper = None,
    missing: str = "raise",
    realisations: bool = False,
    nu: float = 1,
) -> Moments:
    r"""Estimate :math:`\gamma_k = \int e^{i(k,\theta)} \log\Phi` from samples.

    Parameters
    ----------
    samples, lags, demean, taper, missing, realisations
        As for `estimate_covariances`.
    method : {"autoregression", "periodogram"}
        ``"autoregression"`` takes the cepstrum of a long autoregression, about twice the length
        that Akaike's criterion picks. ``"periodogram"`` transforms the logarithm of the
        periodogram: it assumes less, has 1.6 times the variance, and takes no gaps.
    nu : float
        ν > 1 gives the generalized cepstrum, for a `CepstralProblem` with the same ν: the moments
        of :math:`\Phi^\alpha / \alpha`, where :math:`\alpha = 1 - 1/\nu`,
        instead of :math:`\log\Phi`.

    Examples
    --------
    The moving average ``e(t) + 0.5 e(t - 1)`` has :math:`\gamma_1 = 0.5`.

    >>> noise = np.random.default_rng(0).standard_normal(100_000)
    >>> round(rcep.estimate_cepstrum(noise[1:] + 0.5 * noise[:-1], 2)[1], 2)
    0.5
    """
    check_choice("method", method, ("autoregression", "periodogram"))
    if (nu := finite_number(nu, "nu")) < 1:
        raise InputError(f"nu is {nu:g}: give 1 for the ordinary cepstrum, or more, such as 2.")
    alpha = 1 - 1 / nu
    data, lags = samples_and_lags(
        samples, lags, demean=demean, taper=taper, missing=missing, realisations=realisations
    )
    data.check_varies()
    if method == "periodogram":
        gamma = _periodogram_cepstrum(data, lags, alpha)
    else:
        model = Autoregression(data, lags)
        gamma = model.cepstrum(scaled_covariances(data, model.lags), alpha)
    if alpha:
        return Moments(gamma * data.scale ** (2 * alpha), lags)
    gamma[len(lags) // 2] += 2 * math.log(data.scale)
    return Moments(gamma, lags)


def _periodogram_cepstrum(data: Samples, lags: Lags, alpha: float) -> Array:
    if data.observed is not None:
        raise InputError("A periodogram cannot skip gaps: use method='autoregression'.")
    check_resolves(data.shape, lags, "The periodogram")
    power = data.periodogram()
    floor = _ZERO * power.mean()
    zero = power < floor
    if zero.any():
        # Removing the mean empties one bin, and integer samples may empty others by chance.
        around = sum(np.roll(power, step, axis) for axis in range(data.dim) for step in (1, -1))
        power = np.where(zero, np.maximum(around / (2 * data.dim), floor), power)
    count = len(data.values)  # each value is the spectrum times a gamma variable of this shape
    if alpha:
        values = (count * power) ** alpha / (alpha * special.poch(count, alpha))
    else:
        values = np.log(power) + (math.log(count) - special.digamma(count))
    gamma = grid_moments(Grid(data.shape, (False,) * data.dim), lags, values)
    return gamma if np.iscomplexobj(data.values) else gamma.real
