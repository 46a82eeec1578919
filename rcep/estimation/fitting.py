"""From samples to a model."""

from __future__ import annotations

import warnings
from typing import Any

from rcep.errors import InputError
from rcep.estimation.estimates import Estimates
from rcep.estimation.fitted import Fit
from rcep.estimation.fitter import Fitter, Order
from rcep.estimation.gaps import completions
from rcep.estimation.samples import GENTLE_TAPER, Samples, check_choice
from rcep.public.solution import warn_if_inaccurate
from rcep.trig.arrays import finite_number, whole_numbers


def fit(
    samples: Any,
    order: Any = "auto",
    method: str = "maxent",
    *,
    numerator_order: Any = None,
    demean: bool = True,
    taper: Any = "auto",
    missing: str = "raise",
    realisations: bool = False,
    regularization: float | None = None,
    refine: bool = True,
) -> Fit:
    """Fit a rational spectrum, and with it an AR or ARMA model, to samples.

    Parameters
    ----------
    samples : array_like
        A series, or a field in any dimension, real or complex.
    order : int, tuple of int or "auto"
        The order of the denominator: one for all axes, or one for each. ``"auto"`` chooses by
        the Bayesian information criterion.
    method : {"maxent", "cepstral"}
        ``"maxent"`` matches the biased covariances with a constant numerator; for a series that
        is the Yule-Walker estimate. ``"cepstral"`` fits a numerator too, by matching the cepstrum.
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

    Warns
    -----
    UserWarning
        If the cepstral fit of a series had to widen a peak, or lift a valley, to resolve it.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> noise = np.random.default_rng(0).standard_normal(100_000)
    >>> fitted = rcep.fit(lfilter([1, 0.5], [1, -0.8], noise), "auto", "cepstral")
    >>> fitted.numerator.round(2), fitted.denominator.round(2)
    (array([1. , 0.5]), array([ 1. , -0.8]))
    """
    check_choice("method", method, ("maxent", "cepstral"))
    cepstral = method == "cepstral"
    if not cepstral and (numerator_order is not None or regularization is not None):
        raise InputError(
            "Maximum entropy has no numerator to give an order or to regularize: use the "
            "method 'cepstral'."
        )
    if isinstance(taper, str) and taper == "auto":
        taper = GENTLE_TAPER if cepstral else None
    data = Samples(samples, demean=demean, taper=taper, missing=missing, realisations=realisations)
    n = _checked_order(order, data, "Order")
    m = (
        _checked_order(numerator_order, data, "Numerator order")
        if numerator_order is not None
        else n
    )
    data.check_varies()
    if data.dim == 1 and data.observed is not None:
        gapped = Samples(samples, demean=demean, missing=missing, realisations=realisations)
        filled = completions(gapped, n[0] if n else 0)
        data = Samples(filled, demean=False, taper=taper, realisations=True)
        data.mean, data.count = gapped.mean, gapped.count
    if cepstral:
        default = 0.1 / data.count if data.dim == 1 else 1e-3
        regularization = default if regularization is None else _checked_weight(regularization)
    fitter = Fitter(Estimates(data), regularization, refine)

    if not cepstral and data.dim == 1:
        return Fit(fitter.autoregression(n), data.mean)
    if data.dim == 1 and (remark := fitter.blur(n)):
        warnings.warn(f"For a cepstral fit the spectrum has {remark}.", stacklevel=2)
    solution = fitter.search(n, m if cepstral else (0,) * data.dim)
    return Fit(solution.problem, data.mean, warn_if_inaccurate(solution))


def _checked_weight(regularization: Any) -> float:
    weight = finite_number(regularization, "regularization")
    if weight < 0:
        raise InputError(f"regularization is {weight:g}: give 0 or a small positive number.")
    return weight


def _checked_order(order: Any, data: Samples, name: str) -> Order | None:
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
