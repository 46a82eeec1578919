"""Covariance estimates by FFT."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from rcep.errors import InputError
from rcep.estimation.channels import channels_and_lags, has_channels
from rcep.estimation.cross_covariances import cross_covariances
from rcep.estimation.samples import Options, Samples, Taper, check_choice, samples_and_lags
from rcep.trig.arrays import Array
from rcep.trig.lags import Lags, LagsLike
from rcep.trig.matrices import MatrixMoments
from rcep.trig.sequences import Moments

_MOST_DIRECT = 96  # lags


def estimate_covariances(
    samples: ArrayLike,
    lags: LagsLike,
    method: str = "biased",
    *,
    demean: bool = True,
    taper: Taper = None,
    missing: str = "raise",
    realisations: bool = False,
    channels: bool | Sequence[str] = False,
) -> Moments | MatrixMoments:
    r"""Estimate :math:`c_k = E\,y(t+k)\overline{y(t)}` from samples on a regular grid.

    Parameters
    ----------
    samples : array_like
        Real or complex, with one axis for each dimension.
    lags : Lags or int
        An integer n means all lags up to n on every axis.
    method : {"biased", "unbiased", "periodic"}
        ``"biased"`` divides each sum of products by the number of samples; without gaps, some
        spectrum always has these covariances. ``"unbiased"`` divides by the number of products,
        and may give covariances that no spectrum has. ``"periodic"`` wraps around the edges.
    demean : bool
        Subtract the mean of all samples first.
    taper : str, tuple or array_like, optional
        A window as `scipy.signal.get_window` names it, used on every axis, or one weight for
        each sample. It stops strong peaks from leaking into deep valleys.
    missing : {"raise", "skip"}
        With ``"skip"``, NaN and masked samples are gaps, and each lag is estimated from the
        pairs that remain.
    realisations : bool
        The first axis counts independent realisations, which are averaged.
    channels : bool or sequence of str
        The last axis counts channels, and the result is `MatrixMoments`. Give their names instead
        of True to have them kept. Those of a data frame's columns are kept by themselves.

    Examples
    --------
    >>> rcep.estimate_covariances([1, -1, 1, -1], 1)
    Moments({0: 1, 1: -0.75})
    >>> rcep.estimate_covariances([1, -1, np.nan, 1, -1], 1, "unbiased", missing="skip")
    Moments({0: 1, 1: -1})
    >>> rcep.estimate_covariances([[1, 0], [0, 1], [-1, 0], [0, -1]], 1, channels=True)[1]
    array([[ 0.  , -0.25],
           [ 0.5 ,  0.  ]])
    """
    check_choice("method", method, ("biased", "unbiased", "periodic"))
    options: Options = {
        "demean": demean,
        "taper": taper,
        "missing": missing,
        "realisations": realisations,
    }
    if has_channels(channels):
        return cross_covariances(*channels_and_lags(samples, lags, channels, **options), method)
    data, lags = samples_and_lags(samples, lags, **options)
    return known_covariances(data, lags, scaled_covariances(data, lags, method))


def known_covariances(data: Samples, lags: Lags, scaled: Array) -> Moments:
    """Return scaled covariances in the user's units, unless one could not be estimated."""
    if np.isnan(scaled).any():
        lag = lags.array[np.flatnonzero(np.isnan(scaled))[-1]].tolist()
        raise InputError(
            f"The gaps or the taper leave no pair of samples at lag {tuple(lag)}: use other "
            "lags, or fill the gaps."
        )
    return Moments(scaled * data.scale**2, lags)


def scaled_covariances(data: Samples, lags: Lags, method: str = "biased") -> Array:
    """Return the estimates over ``data.scale**2``, with NaN at lags that have no pairs."""
    wrap = method == "periodic"
    products = _lagged_sums(data.values, lags, wrap)
    if data.observed is None and method != "unbiased":
        return products / data.energy

    if data.taper is not None:
        window = _lagged_sums(data.taper[None], lags, wrap)
    else:
        window = np.prod(np.array(data.shape, float) - np.abs(lags.array) * (not wrap), axis=1)
    if data.observed is None:
        pairs = window * len(data.values)
    else:
        pairs = _lagged_sums(
            data.observed * (1.0 if data.taper is None else data.taper), lags, wrap
        )
    unbiased = products * (1 / np.where(np.abs(pairs) > 1e-11 * data.energy, pairs, np.nan))
    # Dividing by the number of samples would shrink every lag but 0 by the share of gaps,
    # however long the record. So the bias is made that of a record without gaps.
    return unbiased if method == "unbiased" else unbiased * window / window[len(lags) // 2]


def _lagged_sums(values: Array, lags: Lags, wrap: bool) -> Array:
    """Return the sum of ``y(t + k) conj(y(t))`` over t and over the first axis."""
    real = not np.iscomplexobj(values)
    shape = values.shape[1:]
    if len(shape) == 1 and not wrap and len(lags) <= 2 * _MOST_DIRECT + 1 < shape[0] // 32:
        # A few lags of a long series cost less than its transform, and take no memory.
        half = lags.array[len(lags) // 2 :, 0]
        sums = np.array([sum(np.vdot(y[: len(y) - k], y[k:]) for y in values) for k in half])
        sums[0] = sums[0].real
        return np.concatenate([sums[:0:-1].conj(), sums])
    if not wrap:
        shape = tuple(
            fft.next_fast_len(size + n, real) for size, n in zip(shape, lags.degree, strict=True)
        )
    forward, inverse = (fft.rfftn, fft.irfftn) if real else (fft.fftn, fft.ifftn)
    transform = forward(values, shape)
    transform *= transform.conj()
    power = transform[0] if len(transform) == 1 else transform.sum(axis=0)
    sums = inverse(power, shape, overwrite_x=True)[tuple(lags.array.T)]
    return (sums + sums[::-1].conj()) / 2
