"""From samples to a model."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcep.errors import AccuracyWarning, InputError, UnsupportedError
from rcep.estimation.attempts import solve_for
from rcep.estimation.bank import band_poles, checked_poles
from rcep.estimation.bank_rational import FLAT, fit_bank
from rcep.estimation.channel_fitter import autoregression, checked_covariances, field_order
from rcep.estimation.channels import Channels, has_channels
from rcep.estimation.estimates import Estimates
from rcep.estimation.fitted import ChannelFit, Fit, rational_of
from rcep.estimation.fitter import Fitter
from rcep.estimation.gaps import completions
from rcep.estimation.orders import Order
from rcep.estimation.rational import Filter
from rcep.estimation.samples import GENTLE_TAPER, Options, Samples, Taper, check_choice
from rcep.factorization.factor import factorize
from rcep.public.problems import CovarianceProblem
from rcep.trig.arrays import finite_number, whole_numbers
from rcep.trig.domains import Circulant
from rcep.trig.sequences import TrigPoly


def fit(
    samples: ArrayLike,
    order: int | Sequence[int] | str = "auto",
    method: str = "maxent",
    *,
    numerator_order: int | Sequence[int] | str | None = None,
    demean: bool = True,
    taper: Taper = "auto",
    missing: str = "raise",
    realisations: bool = False,
    regularization: float | None = None,
    refine: bool = True,
    channels: bool | Sequence[str] = False,
    poles: ArrayLike | None = None,
    band: tuple[float, float] | None = None,
    prior: TrigPoly | Fit | None = None,
) -> Fit:
    """Fit a rational spectrum, and with it an AR or ARMA model, to samples.

    Parameters
    ----------
    samples : array_like
        A series, or a field in any dimension, real or complex.
    order : int, tuple of int or "auto"
        The order of the denominator: one for all axes, or one for each. ``"auto"`` chooses by
        the Bayesian information criterion.
    method : {"maxent", "cepstral", "filter-bank"}
        ``"maxent"`` matches the biased covariances with a constant numerator; for a series that
        is the Yule-Walker estimate. ``"cepstral"`` fits a numerator too, by matching the cepstrum.
        ``"filter-bank"`` matches the covariances of a series after a bank of filters, which
        resolves close lines near the filters' poles. It needs `poles` or `band`.
    numerator_order : int, tuple of int or "auto", optional
        For ``"cepstral"``. By default it is `order`.
    demean, realisations
        As for `estimate_covariances`.
    missing : {"raise", "skip"}
        With ``"skip"``, NaN and masked samples are gaps. Those of a series are filled by draws
        from an autoregression, with a fixed seed; a field uses the pairs that remain.
    taper : optional
        As for `estimate_covariances`. ``"auto"`` is none for ``"maxent"``, and for
        ``"cepstral"`` a cosine over 5% of each end, without which a strong peak hides the zeros.
    regularization : float, optional
        λ of `CepstralProblem`: by default ``0.1 / N`` for N samples of a series, and 0.001 for a
        field.
    refine : bool
        For the cepstral fit of a series: correct the estimated moments by Fisher's scoring and
        match them again, which gives about the accuracy of maximum likelihood. With False, the
        model has the moments of `estimate_covariances` and `estimate_cepstrum` under the taper.
    channels : bool or sequence of str
        The last axis counts channels, and the result is a `ChannelFit`. Give their names instead
        of True to have them kept. Those of a data frame's columns are kept by themselves. Only
        ``"maxent"`` takes channels, and it uses the pairs of samples that gaps leave.
    poles : array_like, optional
        For ``"filter-bank"``: up to 64 points inside the unit circle, which may repeat. A pole
        ``r * exp(1j * theta)`` sharpens the fit within about ``1 - r`` of the angle theta. A pole
        at 0 is added if there is none, and for real samples so are missing conjugates.
    band : (float, float), optional
        For ``"filter-bank"``, instead of `poles`: the lowest and highest frequency of interest,
        in cycles per sample. `order` poles are placed there; ``"auto"`` means 12, or fewer for
        a series of under 96 samples.
    prior : TrigPoly or Fit, optional
        A rough spectrum, which the fit stays as near to as the covariances allow. For
        ``"maxent"`` it is a nonnegative polynomial that becomes the numerator of every channel,
        and `order` must be given. ``"filter-bank"`` also takes an earlier fit of a series.

    Warns
    -----
    UserWarning
        If the cepstral fit of a series had to widen a peak, or lift a valley, to resolve it; or
        if a field was too sharp for the continuous problem, and was fitted as a periodic one.
    AccuracyWarning
        If the certificate does not accept the solution.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> noise = np.random.default_rng(0).standard_normal(100_000)
    >>> fitted = rcep.fit(lfilter([1, 0.5], [1, -0.8], noise), "auto", "cepstral")
    >>> fitted.numerator.round(2), fitted.denominator.round(2)
    (array([1. , 0.5]), array([ 1. , -0.8]))
    """
    check_choice("method", method, ("maxent", "cepstral", "filter-bank"))
    if method != "cepstral" and (numerator_order is not None or regularization is not None):
        raise InputError(
            f"{'Maximum entropy' if method == 'maxent' else 'A filter bank'} has no numerator to "
            "give an order or to regularize: use the method 'cepstral'."
        )
    if (poles is not None) + (band is not None) != (method == "filter-bank"):
        raise InputError(
            "The method 'filter-bank' needs either poles or a band, and no other method takes "
            "them: for example, method='filter-bank', band=(0.1, 0.15)."
        )
    if prior is not None:
        _check_prior(prior, method, order)
    if isinstance(taper, str) and taper == "auto":
        taper = GENTLE_TAPER if method == "cepstral" else None
    options: Options = {
        "demean": demean,
        "taper": taper,
        "missing": missing,
        "realisations": realisations,
    }

    if has_channels(channels):
        if method != "maxent":
            lacking = "cepstrum" if method == "cepstral" else "filter bank"
            raise UnsupportedError(
                f"There is no matrix {lacking}, so several channels cannot be fitted by "
                f"{method!r}: use 'maxent', or fit one channel at a time."
            )
        fitted = _fit_channels(Channels(samples, channels, **options), order, prior)
    else:
        data = Samples(samples, **options)
        n = m = _checked_order(order, data, "Order")
        if numerator_order is not None:
            m = _checked_order(numerator_order, data, "Numerator order")
        data.check_varies()
        if data.dim == 1 and data.observed is not None:
            gapped = Samples(samples, demean=demean, missing=missing, realisations=realisations)
            filled = completions(gapped, n[0] if n else 0)
            data = Samples(filled, demean=False, taper=taper, realisations=True)
            data.mean, data.count = gapped.mean, gapped.count
        if method == "filter-bank":
            fitted = _fit_bank(data, n, poles, band, _prior_filter(prior))
        elif method == "cepstral":
            fitted = _fit_cepstral(data, n, m, regularization, refine)
        else:
            fitted = _fit_maxent(data, n, prior)
    if rational_of(fitted).closed_form:
        return fitted
    if fitted.solution.certificate.failures:
        warnings.warn(_inaccuracy(fitted), AccuracyWarning, stacklevel=2)
    if isinstance(domain := fitted.problem.domain, Circulant):
        warnings.warn(
            f"The spectrum is too sharp for an affordable solve on the torus, so the field was "
            f"fitted as a periodic one, on {domain}. The model still has the estimated "
            "covariances. Taking out a trend, or a lower order, may avoid this.",
            stacklevel=2,
        )
    return fitted


def _inaccuracy(fitted: Fit) -> str:
    """Return the warning. A solver's own advice names options that `fit` does not have."""
    cure = "lower the order, or take a trend or a strong sinusoid out of the samples first"
    if fitted.method == "cepstral":
        cure = f"raise regularization above {fitted.problem.regularization:.1g}, {cure}"
    return (
        f"The model is inaccurate: its certificate, with the error "
        f"{fitted.solution.certificate.error:.1e}, does not accept it. Its spectrum may be too "
        f"sharp to resolve, so {cure}."
    )


def _fit_maxent(data: Samples, n: Order | None, prior: Any) -> Fit:
    if n and prior is not None:
        solution = solve_for(
            CovarianceProblem(Estimates(data, ahead=False).covariances(n), prior), data
        )
        return Fit(solution.problem, data.mean, solution)
    fitter = Fitter(Estimates(data, ahead=data.dim > 1), None, False)
    if data.dim == 1:
        return Fit(fitter.autoregression(n), data.mean)
    solution = fitter.search(n, (0,) * data.dim)
    return Fit(solution.problem, data.mean, solution)


def _fit_cepstral(
    data: Samples, n: Order | None, m: Order | None, regularization: float | None, refine: bool
) -> Fit:
    default = 0.1 / data.count if data.dim == 1 else 1e-3
    weight = default if regularization is None else _checked_weight(regularization)
    fitter = Fitter(Estimates(data), weight, refine)
    if data.dim == 1 and (remark := fitter.blur(n)):
        warnings.warn(f"For a cepstral fit the spectrum has {remark}.", stacklevel=3)
    solution = fitter.search(n, m)
    return Fit(solution.problem, data.mean, solution)


def _fit_bank(
    data: Samples, n: Order | None, poles: ArrayLike | None, band: Any, prior: Filter
) -> Fit:
    if data.dim > 1:
        raise UnsupportedError(
            f"A filter bank takes a series, but the samples have the shape {data.shape}: use "
            "'maxent' for a field, or realisations=True if each row is a series."
        )
    if poles is None:
        return Fit(fit_bank(data, band_poles(band, n[0] if n else None, data), prior), data.mean)
    chosen = checked_poles(poles, data.values.dtype.kind != "c")
    if n not in (None, (len(chosen) - 1,)):
        raise InputError(f"These poles make the order {len(chosen) - 1}: give no other order.")
    return Fit(fit_bank(data, chosen, prior), data.mean)


def _fit_channels(data: Channels, order: int | Sequence[int] | str, prior: Any) -> Fit:
    n = _checked_order(order, data.least, "Order")
    data.check_fits(n or (0,) * data.least.dim)
    if data.least.dim == 1 and prior is None:
        return ChannelFit(autoregression(data, n), data.mean)
    C = checked_covariances(data, n or field_order(data))
    solution = solve_for(CovarianceProblem(C, prior), data.least)
    return ChannelFit(solution.problem, data.mean, solution)


def _check_prior(prior: object, method: str, order: object) -> None:
    if method == "cepstral":
        raise InputError("A cepstral fit finds its own numerator: give no prior, or use 'maxent'.")
    if not isinstance(prior, TrigPoly if method == "maxent" else TrigPoly | Fit):
        raise InputError(
            f"The prior of a fit is a TrigPoly, or for a filter bank also a Fit, but this is a "
            f"{type(prior).__name__}. For other priors, state a CovarianceProblem."
        )
    if method == "maxent" and isinstance(order, str):
        raise InputError("With a prior the order is not chosen for you: give one, as in order=4.")


def _prior_filter(prior: TrigPoly | Fit | None) -> Filter:
    """Return a filter whose output has the prior as its spectrum."""
    if prior is None:
        return FLAT
    dim = len(prior.order) if isinstance(prior, Fit) else prior.lags.dim
    if dim > 1 or isinstance(prior, ChannelFit):
        raise InputError("The prior of a filter bank must have one dimension and one channel.")
    if isinstance(prior, TrigPoly):
        b = factorize(prior).coefficients
        return Filter(np.ones(1), b / b[0].real, float(b[0].real) ** 2)
    if not prior.exact:
        raise InputError("The filter of this prior is not exact: use a fit of a lower order.")
    return rational_of(prior).filter


def _checked_weight(regularization: float) -> float:
    weight = finite_number(regularization, "regularization")
    if weight < 0:
        raise InputError(f"regularization is {weight:g}: give 0 or a small positive number.")
    return weight


def _checked_order(order: int | Sequence[int] | str, data: Samples, name: str) -> Order | None:
    """Return an order for each axis, or None for "auto"."""
    if isinstance(order, str):
        if order == "auto":
            return None
        raise InputError(
            f"{name} must be a whole number, one for each axis, or 'auto', not {order!r}."
        )
    numbers = whole_numbers(order, f"{name}s", 0)
    if len(numbers) not in (1, data.dim):
        raise InputError(
            f"{name} {numbers} has {len(numbers)} axes, but the samples have {data.dim}: give one "
            "number for each axis. The numerator's order is a separate option."
        )
    numbers *= data.dim // len(numbers)
    data.check_reaches(numbers, name)
    return numbers
