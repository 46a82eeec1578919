"""Covariances between channels."""

from __future__ import annotations

import numpy as np
from scipy import fft

from rcep.errors import InputError
from rcep.estimation.channels import Channels
from rcep.trig.arrays import Array
from rcep.trig.lags import Lags
from rcep.trig.matrices import MatrixMoments, adjoint, channels_in_words

_LAGS_PER_CHANNEL = 12  # up to this many, a matrix product for each lag beats transforms


def cross_covariances(data: Channels, lags: Lags, method: str = "biased") -> MatrixMoments:
    """Return the estimates in the user's units. Each entry is estimated as for one channel."""
    wrap, one = method == "periodic", data.least
    C = _lagged_sums(data.values, lags, wrap)
    if one.taper is None:
        window = np.prod(np.array(one.shape, float) - np.abs(lags.array) * (not wrap), axis=1)
    else:
        window = _lagged_sums(one.taper[None, None], lags, wrap)[:, 0, 0]
    window = window[:, None, None] * len(one.values)
    whole = window[len(lags) // 2]
    if data.observed is None and method != "unbiased":
        C /= whole
    else:
        pairs = window
        if data.observed is not None:
            weights = data.observed * (1.0 if one.taper is None else one.taper)
            pairs = _lagged_sums(weights, lags, wrap)
        _check_pairs(np.abs(pairs) > 1e-11 * whole, lags, data.names)
        C *= (1 if method == "unbiased" else window / whole) / pairs
    return MatrixMoments(C * np.outer(data.scale, data.scale), lags, names=data.names)


def _check_pairs(found: Array, lags: Lags, names: tuple[str, ...] | None) -> None:
    if not found.all():
        k, *pair = np.argwhere(~found)[-1]
        raise InputError(
            f"The gaps or the taper leave no pair of samples at lag {tuple(lags.array[k].tolist())}"
            f" for {channels_in_words(sorted(set(pair)), names)}: use other lags, or fill the gaps."
        )


def _lagged_sums(values: Array, lags: Lags, wrap: bool) -> Array:
    """Return the sums of ``y(t + k) y(t)*``. Axis 0 counts channels, and axis 1 realisations."""
    half = lags.array[len(lags) // 2 :]
    if wrap or len(half) > _LAGS_PER_CHANNEL * len(values):
        sums = _by_transforms(values, half, wrap)
    else:
        sums = _by_products(values, half)
    sums[0] = (sums[0] + adjoint(sums[0])) / 2
    return np.concatenate([adjoint(sums[:0:-1]), sums])


def _by_products(values: Array, rows: Array) -> Array:
    """With zeros after each axis, a lag is one shift of the flattened samples."""
    padded = np.pad(values, [(0, 0), (0, 0), *((0, n) for n in np.abs(rows).max(axis=0))])
    flat = padded.reshape(len(values), -1)
    shifts = rows @ np.cumprod([1, *padded.shape[:2:-1]])[::-1]
    earlier = adjoint(flat) if np.iscomplexobj(flat) else flat.T
    return np.array([flat[:, k:] @ earlier[: len(earlier) - k] for k in shifts])


def _by_transforms(values: Array, rows: Array, wrap: bool) -> Array:
    real, shape, m = not np.iscomplexobj(values), values.shape[2:], len(values)
    if not wrap:
        padded = np.add(shape, np.abs(rows).max(axis=0)).tolist()
        shape = tuple(fft.next_fast_len(size, real) for size in padded)
    forward, inverse = (fft.rfftn, fft.irfftn) if real else (fft.fftn, fft.ifftn)
    transforms, sums = forward(values, shape), np.empty((len(rows), m, m), values.dtype)
    for a, b in zip(*np.triu_indices(m), strict=True):
        products = inverse((transforms[a] * transforms[b].conj()).sum(axis=0), shape)
        sums[:, a, b], sums[:, b, a] = products[tuple(rows.T)], products[tuple(-rows.T)].conj()
    return sums
