"""Matrices on a set of lags: the covariances of several channels, and matrix polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from rcep.errors import InputError
from rcep.trig.arrays import Array, finite_array
from rcep.trig.display import entry_sizes, number_text
from rcep.trig.grid import Grid
from rcep.trig.lags import Lag, Lags, LagsLike, as_lags, lag_array, position_of, positions
from rcep.trig.sequences import OnLags, as_grid, as_points


class MatrixSequence(OnLags):
    """Square matrices ``X_k`` on a set of lags, with ``X_-k`` the adjoint of ``X_k``."""

    def __init__(
        self,
        values: MatrixSequence | Mapping[Any, ArrayLike] | ArrayLike,
        lags: LagsLike | None = None,
        *,
        names: Iterable[object] | None = None,
    ) -> None:
        what = f"The values of {type(self).__name__}"
        if isinstance(values, MatrixSequence):
            lags, full = values.lags, values.values
            names = values.names if names is None else names
        elif isinstance(values, Mapping):
            lags, full = _complete(lag_array(values), _square(list(values.values()), what))
        elif lags is None:
            given = _square(values, what)
            lags, full = _complete(np.arange(len(given))[:, None], given)
        else:
            lags, full = as_lags(lags), _square(values, what)
            if len(full) != len(lags):
                raise InputError(
                    f"There are {len(full)} matrices for {len(lags)} lags: give one for each lag, "
                    "negative ones included, in the order of the lags."
                )
        super().__init__(_symmetrized(lags, full), lags)
        self._names = None if names is None else checked_names(names, self.channels)

    @property
    def channels(self) -> int:
        """The number m of rows and of columns of each matrix."""
        return self.values.shape[-1]

    @property
    def names(self) -> tuple[str, ...] | None:
        """The names of the channels, if they have any."""
        return self._names

    def _missing(self, lag: Lag) -> Array:
        raise NotImplementedError

    def __getitem__(self, lag: Lag) -> Array:
        position = position_of(self.lags, lag)
        return self._missing(lag) if position < 0 else self.values[position]

    def __add__(self, other: object) -> Self:
        if not isinstance(other, type(self)):
            return NotImplemented
        if other.channels != self.channels:
            raise InputError(
                f"One term has {self.channels} channels and the other {other.channels}: give both "
                "the same channels."
            )
        return type(self)(super().__add__(other), names=self.names or other.names)

    def __mul__(self, factor: Any) -> Self:
        if not np.isscalar(factor):
            return NotImplemented
        return type(self)(self.values * factor, self.lags, names=self.names)

    __rmul__ = __mul__

    def __repr__(self) -> str:
        name, middle = type(self).__name__, len(self.lags) // 2
        if self.values[middle:].size > 27:
            return f"<{name} of {self.channels} channels on {self.lags}>"
        sizes = entry_sizes(self.values[middle])
        keys = [k[0] if len(k) == 1 else k for k in list(self.lags)[middle:]]
        names = f", names={self.names}" if self.names else ""
        entries = ", ".join(f"{k}: {number_text(self[k], sizes)}" for k in keys)
        return f"{name}({{{entries}}}{names})"


class MatrixMoments(MatrixSequence):
    r"""The covariances of m channels, :math:`C_k = E\,y(t+k)\,y(t)^*`.

    The star is the conjugate transpose, so ``C[k][a, b]`` pairs channel a with channel b as it
    was k steps earlier, and :math:`C_{-k} = C_k^*`. Moments on the same lags add, subtract and
    scale.

    Parameters
    ----------
    values : sequence or dict
        The m × m matrices ``[C_0, C_1, ...]`` in one dimension, or a dict from lag to matrix in
        any. One of k and -k is enough.
    lags : Lags, optional
        With this, `values` has one matrix for each of these lags, in their order.
    names : sequence of str, optional
        One for each channel. Messages and plots use them.

    Examples
    --------
    >>> C = rcep.MatrixMoments({0: [[2, 1], [1, 2]], 1: [[0.5, 0.3], [0, 0.5]]})
    >>> C[-1]
    array([[0.5, 0. ],
           [0.3, 0.5]])
    """

    def _missing(self, lag: Lag) -> Array:
        raise InputError(
            f"There is no moment at lag {lag!r}, only at {self.lags}. Solution.extend gives more."
        )


class MatrixPoly(MatrixSequence):
    r"""A matrix polynomial :math:`Q(\theta) = \sum_k Q_k e^{-i(k,\theta)}` with Hermitian values.

    Polynomials add, subtract and scale, and a coefficient outside their lags is 0.

    Parameters
    ----------
    values, lags, names
        As for `MatrixMoments`.

    Examples
    --------
    >>> Q = rcep.MatrixPoly({0: np.eye(2), 1: [[0, 0.5], [0, 0]]})
    >>> Q(0.0).real
    array([[1. , 0.5],
           [0.5, 1. ]])
    >>> Q.on(16).shape
    (16, 2, 2)
    """

    def _missing(self, lag: Lag) -> Array:
        return np.zeros_like(self.values[0])

    def _common_lags(self, other: Self) -> Lags:
        if other.lags.dim != self.lags.dim:
            raise InputError(
                f"Dimensions {self.lags.dim} and {other.lags.dim} do not match: give both "
                "polynomials the same number of axes."
            )
        return Lags(np.vstack([self.lags.array, other.lags.array]))

    def __call__(self, *theta: ArrayLike) -> Array:
        """Return the matrix at each point, on two new last axes.

        Parameters
        ----------
        *theta : array_like
            As for `TrigPoly`: one array for each axis, or one array whose last axis holds the
            coordinates.
        """
        points, m = as_points(theta, self.lags.dim), self.channels
        flat = points.reshape(-1, self.lags.dim)
        values = np.empty((len(flat), m, m), complex)
        step = max(1, 2**21 // len(self.lags))
        for start in range(0, len(flat), step):
            waves = np.exp(-1j * (flat[start : start + step] @ self.lags.array.T))
            values[start : start + step] = hermitian(np.tensordot(waves, self.values, 1))
        return values.reshape(*points.shape[:-1], m, m)

    def on(self, grid: Grid | int | tuple[int, ...]) -> Array:
        """Return the matrices on a grid, in FFT order, with the shape ``(*grid.shape, m, m)``.

        Parameters
        ----------
        grid : Grid, int or tuple of int
            A shape N stands for the points ``theta = 2 pi l / N``.
        """
        grid = as_grid(grid, self.lags.dim)
        return hermitian(matrix_grid_values(grid, self.lags.array, self.values))


def adjoint(matrices: Array) -> Array:
    """Return the conjugate transpose of each matrix of a stack."""
    return matrices.conj().swapaxes(-1, -2)


def hermitian(matrices: Array) -> Array:
    """Return the Hermitian part of each matrix of a stack."""
    return (matrices + adjoint(matrices)) / 2


def matrix_grid_values(grid: Grid, rows: Array, coefficients: Array) -> Array:
    """Return ``sum_k X_k exp(-i (k, theta))`` on the grid, for the lags in `rows`."""
    padded = np.zeros(grid.shape + coefficients.shape[1:], complex)
    np.add.at(padded, tuple((rows % grid.shape).T), coefficients / _shift(grid, rows))
    return fft.fftn(padded, axes=range(len(grid.shape)), overwrite_x=True)


def matrix_grid_moments(grid: Grid, rows: Array, values: Array) -> Array:
    """Return the moments of matrices on the grid, at the lags in `rows`."""
    transform = fft.ifftn(values, axes=range(len(grid.shape)))
    return transform[tuple((rows % grid.shape).T)] * _shift(grid, rows)


def checked_names(names: Iterable[object], channels: int) -> tuple[str, ...]:
    """Return one name for each channel, as text."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names must be a list with a name for each channel, not {names!r}.")
    if len(texts := tuple(map(str, names))) != channels:
        raise InputError(
            f"There are {len(texts)} names for {channels} channels: give one for each channel."
        )
    return texts


def channels_in_words(chosen: Iterable[int], names: tuple[str, ...] | None) -> str:
    """Return, for a message, "channel 'a'" or "channels 0, 1 and 4"."""
    words = [repr(names[a]) if names else str(a) for a in chosen]
    if len(words) == 1:
        return f"channel {words[0]}"
    if len(words) > 8:
        words = [*words[:7], f"{len(words) - 7} more"]
    return f"channels {', '.join(words[:-1])} and {words[-1]}"


def check_independent(C: MatrixMoments) -> None:
    """Refuse, by name, channels that are constant or that are combinations of each other."""
    zero = C.values[len(C.lags) // 2]
    variances = zero.diagonal().real
    if (variances <= 0).any():
        which = channels_in_words(np.flatnonzero(variances <= 0), C.names)
        raise InputError(
            f"The variance of {which} is not positive, as that of a constant is not: leave such "
            "channels out, and give lag 0 too."
        )
    values, vectors = np.linalg.eigh(zero / np.outer(np.sqrt(variances), np.sqrt(variances)))
    if (null := np.abs(values) < 1e-12 * values[-1]).any():
        involved = np.flatnonzero(np.linalg.norm(vectors[:, null], axis=1) > 1e-4)
        raise InputError(
            f"The {channels_in_words(involved, C.names)} are collinear: one is a weighted sum of "
            "the others, as a copy, a total or an average reference makes it. Leave out "
            f"{'one' if null.sum() == 1 else null.sum()} of them."
        )


def _shift(grid: Grid, rows: Array) -> Array:
    """Return the factor that the half steps of skew axes give to each lag."""
    return np.exp(1j * np.pi * rows @ (np.array(grid.skew) / grid.shape))[:, None, None]


def _square(values: object, what: str) -> Array:
    array = finite_array(values, what)
    if array.ndim != 3 or array.shape[1] != array.shape[2] or not array.size:
        raise InputError(
            f"{what} must be square matrices of one size: give a list [C_0, C_1, ...] or a dict "
            f"from lag to matrix. These have the shape {array.shape}."
        )
    return array


def _complete(rows: Array, given: Array) -> tuple[Lags, Array]:
    """Fill in the adjoints that were left out."""
    lags = Lags(rows)
    position = positions(lags, rows)
    full = np.zeros((len(lags), *given.shape[1:]), given.dtype)
    full[len(lags) - 1 - position] = adjoint(given)
    full[position] = given
    return lags, full


def _symmetrized(lags: Lags, full: Array) -> Array:
    """Drop an asymmetry that is rounding error in the units of its own two channels."""
    size, mirror = np.abs(full).max(axis=0), adjoint(full[::-1])
    units = np.sqrt(size.diagonal())
    wrong = np.abs(full - mirror) > 1e-9 * np.maximum(np.outer(units, units), size)
    if wrong.any():
        k, a, b = np.argwhere(wrong)[-1]
        lag = tuple(lags.array[k].tolist())
        if not any(lag):
            raise InputError(
                f"The matrix at lag 0 must equal its conjugate transpose, but has {full[k, a, b]} "
                f"at [{a}, {b}] and {full[k, b, a]} at [{b}, {a}]: make it symmetric."
            )
        raise InputError(
            f"The matrices at lag {lag} and its negative are not conjugate transposes of each "
            "other: give only one of the two."
        )
    values = (full + mirror) / 2
    if np.iscomplexobj(values) and not values.imag.any():
        values = values.real.copy()
    values.flags.writeable = False
    return values
