"""The moments of a spectrum that is given by its values."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rcep.errors import InputError
from rcep.trig.arrays import Array, finite_array, finite_number
from rcep.trig.domains import Domain, as_domain, grid_of_values
from rcep.trig.grid import Grid, check_resolves, grid_moments
from rcep.trig.lags import Lags, LagsLike, as_lags
from rcep.trig.sequences import Moments, TrigPoly, without_rounding


def covariances(spectrum: ArrayLike, lags: LagsLike, *, domain: Domain | None = None) -> Moments:
    r"""Return :math:`c_k = \int e^{i(k,\theta)} \Phi`, the integral being a mean over the grid.

    Parameters
    ----------
    spectrum : array_like
        Nonnegative values at ``theta = 2 pi l / N``, in FFT order.
    lags : Lags or int
        One integer means all lags up to it on every axis.
    domain : Circulant, optional
        Needed only if the values lie on a skew-periodic grid.

    Examples
    --------
    >>> rcep.covariances([4, 2, 0, 2], rcep.Lags.box(1))
    Moments({0: 2, 1: 1})
    """
    values = finite_array(spectrum, "The values of a spectrum", real=True)
    _check_nonnegative(values)
    return _moments(values, as_lags(lags, values.ndim), domain, 0.0)


def _check_nonnegative(values: Array) -> None:
    if values.min(initial=0) < -1e-12 * values.max(initial=0):
        raise InputError(
            f"The spectrum is negative (down to {values.min():.3g}): pass power, not decibels."
        )


def checked_nu(nu: float) -> float:
    """Return the order of a generalized cepstrum."""
    if (nu := finite_number(nu, "nu")) < 1:
        raise InputError(f"nu is {nu:g}: give 1 for the ordinary cepstrum, or more, such as 2.")
    return nu


def cepstrum(
    spectrum: ArrayLike, lags: LagsLike, *, nu: float = 1, domain: Domain | None = None
) -> Moments:
    r"""Return :math:`\gamma_k = \int e^{i(k,\theta)} \log\Phi` for a positive spectrum.

    It takes what `covariances` takes. No problem uses lag 0.

    Parameters
    ----------
    spectrum : array_like
        Positive values at ``theta = 2 pi l / N``, in FFT order.
    lags : Lags or int
        One integer means all lags up to it on every axis.
    nu : float
        Above 1 it gives the generalized cepstrum: the moments of :math:`\Phi^\alpha / \alpha`,
        where :math:`\alpha = 1 - 1/\nu`. The spectrum may then have zeros.
    domain : Circulant, optional
        Needed only if the values lie on a skew-periodic grid.

    Examples
    --------
    >>> theta = 2 * np.pi * np.arange(16) / 16
    >>> round(rcep.cepstrum(np.exp(np.cos(theta)), rcep.Lags.box(1))[1], 12)
    0.5
    """
    values = finite_array(spectrum, "The values of a spectrum", real=True)
    if alpha := 1 - 1 / checked_nu(nu):
        _check_nonnegative(values)
        return _moments(values.clip(0) ** alpha / alpha, as_lags(lags, values.ndim), domain, 0.0)
    if values.min(initial=1) <= 0:
        raise InputError(
            "The spectrum is zero or negative somewhere, so it has no logarithm: add a small "
            "positive floor, or use estimate_cepstrum on samples."
        )
    return _moments(np.log(values), as_lags(lags, values.ndim), domain, 1.0)


def _moments(values: Array, lags: Lags, domain: Domain | None, least_scale: float) -> Moments:
    check_resolves(values.shape, lags, "The spectrum")
    moments = grid_moments(
        grid_of_values(as_domain(domain), values.shape, "The spectrum"), lags, values
    )
    return Moments(without_rounding(moments, max(np.abs(moments).max(), least_scale)), lags)


def interpolant(grid: Grid, values: Array) -> TrigPoly:
    """Return the polynomial of least degree that takes these values on the grid."""
    lags = Lags.box(*[n // 2 for n in grid.shape])
    aliases = np.prod(1 + (2 * np.abs(lags.array) == grid.shape), axis=1)
    coefficients = grid_moments(grid, lags, values) / aliases
    return TrigPoly(without_rounding(coefficients, np.abs(coefficients).max()), lags)
