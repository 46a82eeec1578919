"""Users' samples, checked, centred and weighted once for every estimator."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import reduce
from typing import Any, TypeAlias, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from rcep.errors import InputError
from rcep.trig.arrays import Array, finite_array
from rcep.trig.lags import Lags, LagsLike, as_lags

MAX_SAMPLES = 2**27

GENTLE_TAPER = ("tukey", 0.1)
"""It stops most leakage, and adds only 4% to the variance of an estimate."""


Taper: TypeAlias = str | tuple[str | float, ...] | ArrayLike | None


class Options(TypedDict, total=False):
    """How the samples are to be prepared, as `estimate_covariances` describes it."""

    demean: bool
    taper: Taper
    missing: str
    realisations: bool


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse an option that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")


class Samples:
    """Realisations of a process, ready to be transformed.

    Attributes
    ----------
    values : ndarray
        One realisation for each index of the first axis: centred, divided by `scale`, tapered,
        and zero in the gaps.
    observed : ndarray or None
        False in the gaps, if there are any.
    taper : ndarray or None
    mean : float or complex
        What was subtracted.
    scale : float
        The largest deviation from `mean`, so that no square overflows. It is 0 for a constant.
    count : int
        The number of observed samples.
    """

    def __init__(
        self,
        samples: ArrayLike,
        dim: int | None = None,
        *,
        demean: bool = True,
        taper: Taper = None,
        missing: str = "raise",
        realisations: bool = False,
    ) -> None:
        check_choice("missing", missing, ("raise", "skip"))
        values = _with_dimension(as_numbers(samples), dim, realisations)
        self.shape: tuple[int, ...] = values.shape[1:]
        self.dim = len(self.shape)
        self.observed = _observed(values, missing)
        self.taper = _taper(taper, self.shape)

        present = values.reshape(-1) if self.observed is None else values[self.observed]
        self.count = present.size
        # Measured from the first sample, the mean of a constant is exact.
        self.mean = (present[0] + (present - present[0]).mean()).item() if demean else 0.0
        values = values - self.mean
        if self.observed is not None:
            values[~self.observed] = 0
        self.scale = float(np.abs(values).max())
        if self.scale and not 1e-150 < self.scale < 1e150:
            raise InputError(
                f"The samples vary by {self.scale:.1e}, whose square is out of floating-point "
                "range: change their units."
            )
        values /= self.scale or 1
        if self.taper is not None:
            values *= self.taper
        self.values = values

    @property
    def energy(self) -> float:
        """The sum of the squared weights of the observed samples."""
        if self.taper is None:
            return self.values.size if self.observed is None else self.count
        seen = len(self.values) if self.observed is None else self.observed.sum(axis=0)
        return float((seen * self.taper**2).sum())

    @property
    def freedom(self) -> int:
        """The number of real numbers that were observed."""
        return self.count * (2 if np.iscomplexobj(self.values) else 1)

    def check_varies(self) -> None:
        """Refuse samples that have no spectral density."""
        if not self.scale:
            cause = f"constant (all are {self.mean:g})" if self.mean else "silent (all are zero)"
            raise InputError(
                f"The samples are {cause}, so they have no spectrum to estimate: check that "
                "this is the right column or channel."
            )
        if not self.values.any():
            raise InputError("The taper removes every sample that is not zero: use no taper.")

    def check_reaches(self, degree: tuple[int, ...], what: str) -> None:
        """Refuse lags that no two samples are apart."""
        for axis, (size, n) in enumerate(zip(self.shape, degree, strict=True)):
            if n >= size:
                where = f" along axis {axis}" if self.dim > 1 else ""
                raise InputError(
                    f"{what} {n} is too high for {size} sample(s){where}: it must be below "
                    f"{size}, so lower it or give more samples."
                )

    def checked_lags(self, lags: Lags | int) -> Lags:
        """Return lags that the samples reach. One integer means a box of that degree."""
        self.check_reaches(lags.degree if isinstance(lags, Lags) else (lags,) * self.dim, "Lag")
        return as_lags(lags, self.dim)

    def periodogram(self, shape: tuple[int, ...] | None = None) -> Array:
        """Return the mean periodogram at ``theta = 2 pi l / N``, divided by ``scale**2``."""
        transform = fft.fftn(self.values, shape, axes=range(1, self.dim + 1))
        return (np.abs(transform) ** 2).sum(axis=0) / self.energy


def samples_and_lags(
    samples: ArrayLike, lags: LagsLike, **options: Unpack[Options]
) -> tuple[Samples, Lags]:
    """Check samples and lags against each other. One integer means a box of that degree."""
    lags = int(lags) if isinstance(lags, int | np.integer) else as_lags(lags)
    data = Samples(samples, lags.dim if isinstance(lags, Lags) else None, **options)
    return data, data.checked_lags(lags)


def check_count(count: int) -> None:
    """Refuse more samples than the limit."""
    if count > MAX_SAMPLES:
        raise InputError(
            f"There are {count:,} samples, and the limit is {MAX_SAMPLES:,}: use a part."
        )


def as_numbers(samples: Any) -> Array:
    """Return a float or complex array with NaN for whatever marks a gap."""
    try:
        array = np.asarray(samples)
        if array.dtype.kind not in "biufcO" or array.ndim == 0:
            raise TypeError(array.dtype)
        if array.size <= MAX_SAMPLES and array.dtype.kind == "O":
            if hasattr(samples, "isna"):
                array = np.where(np.asarray(samples.isna()), np.nan, array)
            array = np.where(np.equal(array, np.array(None)), np.nan, array).astype(complex)
    except (TypeError, ValueError):
        raise InputError(
            "The samples must be numbers, in a list or a rectangular array: leave out columns of "
            "dates or text, and pad realisations of unequal length with NaN."
        ) from None
    if array.size == 0:
        raise InputError("There are no samples: give at least two.")
    check_count(array.size)
    is_complex = np.iscomplexobj(array) and array.imag.any()
    array = array.astype(complex, copy=False) if is_complex else np.asarray(array.real, float)
    return np.where(samples.mask, np.nan, array) if np.ma.is_masked(samples) else array


def _with_dimension(values: Array, dim: int | None, realisations: bool) -> Array:
    """Put realisations on the first axis, and drop axes of length 1 that are not asked for."""
    if not realisations:
        values = values[None]
    elif values.ndim < 2:
        raise InputError("With realisations=True the samples need one row for each realisation.")
    shape = values.shape[1:]
    if len(shape) != dim:
        shape = tuple(n for n in shape if n > 1) or (1,)
    if dim not in (None, len(shape)):
        hint = ", or pass realisations=True if the first axis counts realisations"
        raise InputError(
            f"The samples have shape {values.shape[1:]}, but the lags have dimension {dim}: give "
            "both the same number of axes, as Lags.box does with one degree for each"
            f"{hint if not realisations and len(shape) - 1 == dim else ''}."
        )
    return values.reshape(len(values), *shape)


def _observed(values: Array, missing: str) -> Array | None:
    finite = np.isfinite(values)
    if finite.all():
        return None
    if np.isinf(values).any():
        raise InputError("The samples hold infinity: remove it, or mark it as a gap with NaN.")
    if not finite.any():
        raise InputError("Every sample is missing (NaN): check that this is the right column.")
    if missing == "raise":
        raise InputError(
            f"{(~finite).sum():,} of the {finite.size:,} samples are missing (NaN): pass "
            "missing='skip' to estimate from the others, or fill the gaps."
        )
    return finite


def _taper(taper: Taper, shape: tuple[int, ...]) -> Array | None:
    if taper is None:
        return None
    if isinstance(taper, str) or (isinstance(taper, tuple) and taper and isinstance(taper[0], str)):
        from scipy.signal import get_window  # slow to import, and seldom needed

        try:
            weights = reduce(np.multiply.outer, [get_window(taper, n) for n in shape])
        except (TypeError, ValueError) as error:
            raise InputError(
                f"taper={taper!r} is not a window of scipy.signal.get_window ({error}): try "
                "'hann', or None for no taper."
            ) from None
    else:
        weights = finite_array(taper, "The weights of a taper", real=True)
        if weights.squeeze().shape != tuple(n for n in shape if n > 1):
            raise InputError(
                f"The taper has shape {weights.shape}: give a window's name, or "
                f"{math.prod(shape)} weights of shape {shape}."
            )
    if not weights.any():
        raise InputError("The taper is zero everywhere: give weights that keep some samples.")
    return weights.reshape(shape) / np.abs(weights).max()
