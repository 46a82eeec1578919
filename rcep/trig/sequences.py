"""Conjugate-symmetric sequences: moments and the coefficients of real polynomials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import singledispatch
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rcep.errors import InputError
from rcep.trig.arrays import Array, finite_array, whole_numbers
from rcep.trig.display import number_text
from rcep.trig.grid import Grid, grid_values
from rcep.trig.lags import Lag, Lags, LagsLike, as_lags, lag_array, position_of, positions

SequenceLike: TypeAlias = "Hermitian | Mapping[Any, complex] | ArrayLike"
"""What `Moments` and `TrigPoly` are made from."""

ROUNDING = 1e-14
"""A relative asymmetry this small is rounding error, and is dropped."""


class OnLags:
    """One value for each lag, a number or a matrix, with the arithmetic that both kinds share."""

    __array_ufunc__ = None

    def __init__(self, values: Array, lags: Lags) -> None:
        self._values, self._lags = values, lags

    @property
    def lags(self) -> Lags:
        """The lags at which there are values."""
        return self._lags

    @property
    def values(self) -> Array:
        """The values in the order of `lags`: read-only, and real unless one is complex."""
        return self._values

    __iter__ = None  # Without this Python would iterate by index, and a TrigPoly never ends.

    def __add__(self, other: object) -> Self:
        if not isinstance(other, type(self)):
            return NotImplemented
        lags = self._common_lags(other)
        return type(self)(values_at(self, lags) + values_at(other, lags), lags)

    def _common_lags(self, other: Self) -> Lags:
        if other.lags != self.lags:
            raise InputError(f"{self.lags} and {other.lags} differ: use the same lags for both.")
        return self.lags

    def __mul__(self, factor: Any) -> Self:
        if not np.isscalar(factor):
            return NotImplemented
        return type(self)(self._values * factor, self.lags)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Self:
        return self * (1 / divisor)

    def __neg__(self) -> Self:
        return self * -1

    def __sub__(self, other: object) -> Self:
        return self + -other if isinstance(other, OnLags) else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return self.lags == other.lags and np.array_equal(self._values, other.values)

    def __hash__(self) -> int:
        return hash((self.lags, self._values[len(self.lags) // 2].real.sum()))


class Hermitian(OnLags):
    """Numbers ``x_k`` on a set of lags, with ``x_-k = conj(x_k)``."""

    def __init__(self, values: SequenceLike, lags: LagsLike | None = None) -> None:
        name = f"The values of {type(self).__name__}"
        if isinstance(values, Hermitian):
            lags, full = values.lags, values.values
        elif isinstance(values, Mapping):
            lags, full = _complete(lag_array(values), finite_array(list(values.values()), name))
        elif lags is not None:
            lags, full = as_lags(lags), finite_array(values, name).ravel()
            if len(full) != len(lags):
                raise InputError(
                    f"There are {len(full)} values for {len(lags)} lags: give one for each lag, "
                    "negative ones included, in the order of the lags."
                )
        else:
            given = finite_array(values, name)
            if given.ndim != 1 or given.size == 0:
                raise InputError(
                    f"{name} must be a flat list for lags 0, 1, ... In more dimensions, give a "
                    "dict from lag to value."
                )
            lags, full = _complete(np.arange(len(given))[:, None], given)
        super().__init__(_symmetrized(lags, full), lags)

    def _missing(self, lag: Lag) -> float:
        raise NotImplementedError

    def __getitem__(self, lag: Lag) -> Any:
        position = position_of(self.lags, lag)
        if position < 0:
            return self._missing(lag)
        return at_zero(self) if position == len(self.lags) // 2 else self._values[position].item()

    def __repr__(self) -> str:
        name, middle = type(self).__name__, len(self.lags) // 2
        if middle > 12:
            return f"<{name} on {self.lags}>"
        keys = [k[0] if len(k) == 1 else k for k in list(self.lags)[middle:]]
        size = np.abs(self.values).max()
        return f"{name}({{{', '.join(f'{k}: {number_text(self[k], size)}' for k in keys)}}})"


@singledispatch
def at_zero(sequence: Hermitian) -> float:
    """Return the value at lag 0: the variance of covariances, or the mean of a polynomial."""
    return float(sequence.values[len(sequence.values) // 2].real)


def values_at(sequence: OnLags, lags: Lags) -> Array:
    """Return the values at other lags, with zeros where there are none."""
    if lags.dim != sequence.lags.dim:
        raise InputError(
            f"Dimensions {sequence.lags.dim} and {lags.dim} do not match: give both sets of "
            "lags the same number of axes."
        )
    if lags == sequence.lags:
        return sequence.values
    position = positions(sequence.lags, lags.array)
    values = sequence.values[position]
    values[position < 0] = 0
    return values


def _complete(rows: Array, given: Array) -> tuple[Lags, Array]:
    """Fill in the conjugates that were left out."""
    if given.shape != (len(rows),):
        raise InputError("Each lag takes one number: give a dict from lag to value.")
    lags = Lags(rows)
    position = positions(lags, rows)
    full = np.zeros(len(lags), given.dtype)
    full[len(lags) - 1 - position] = given.conj()
    full[position] = given
    return lags, full


def _symmetrized(lags: Lags, full: Array) -> Array:
    size = np.abs(full).max()
    mirror = full[::-1].conj()
    mismatch = np.abs(full - mirror)
    if mismatch.max() > 1e-9 * size:
        worst = len(lags) - 1 - int(mismatch.argmax())
        lag = tuple(lags.array[worst].tolist())
        if not any(lag):
            raise InputError(f"The value at lag 0 is {full[worst]}: it must be real.")
        raise InputError(
            f"The values at lag {lag} and its negative are {full[worst]} and {full[-1 - worst]}, "
            "which are not complex conjugates: give only one of the two."
        )
    values = full + (mirror - full) / 2
    values[: len(lags) // 2] = values[: len(lags) // 2 : -1].conj()
    if np.iscomplexobj(values) and not values.imag.any():
        values = values.real.copy()
    values.flags.writeable = False
    return values


class Moments(Hermitian):
    r"""Covariances or cepstral coefficients, :math:`c_k = \int e^{i(k,\theta)} d\mu`.

    Moments on the same lags add, subtract and scale.

    Parameters
    ----------
    values : sequence or dict
        ``[c_0, c_1, ...]`` in one dimension, or a dict from lag to value in any. One of k
        and -k is enough. A lag 0 that is left out reads as 0.
    lags : Lags, optional
        With this, `values` has one entry for each of these lags, in their order.

    Examples
    --------
    >>> c = rcep.Moments({(0, 0): 1, (1, 0): 0.3j})
    >>> c[-1, 0].imag
    -0.3
    """

    def _missing(self, lag: Lag) -> float:
        raise InputError(
            f"There is no moment at lag {lag!r}, only at {self.lags}. Solution.extend gives more."
        )


class TrigPoly(Hermitian):
    r"""A real trigonometric polynomial, :math:`P(\theta) = \sum_k p_k e^{-i(k,\theta)}`.

    It is made from what `Moments` is made from. Polynomials add, subtract and scale, and a
    coefficient outside their lags is 0.

    Parameters
    ----------
    values : sequence or dict
        ``[p_0, p_1, ...]`` in one dimension, or a dict from lag to coefficient in any. Give only
        one of k and -k: the other is its conjugate, so ``[2, 1]`` is 2 + 2 cos θ.
    lags : Lags, optional
        With this, `values` has one entry for each of these lags, in their order.

    Examples
    --------
    >>> P = rcep.TrigPoly({0: 2, 1: 1})
    >>> P[1], P(0.0)
    (1.0, 4.0)
    >>> P.on((4,))
    array([4., 2., 0., 2.])
    """

    def _missing(self, lag: Lag) -> float:
        return 0.0

    def _common_lags(self, other: Self) -> Lags:
        values_at(other, self.lags)  # checks the dimension
        return Lags(np.vstack([self.lags.array, other.lags.array]))

    def __call__(self, *theta: ArrayLike) -> Any:
        """Evaluate at points.

        Give one array for each axis, or one array whose last axis holds the coordinates. In
        one dimension every entry of the array is a point.

        Parameters
        ----------
        *theta : array_like
            The angles, in radians.
        """
        dim = self.lags.dim
        points = as_points(theta, dim)
        flat, half = points.reshape(-1, dim), slice(len(self.lags) // 2 + 1, None)
        values = np.empty(len(flat))
        step = max(1, 2**21 // len(self.lags))
        for start in range(0, len(flat), step):
            waves = np.exp(-1j * (flat[start : start + step] @ self.lags.array[half].T))
            values[start : start + step] = at_zero(self) + 2 * (waves @ self._values[half]).real
        return values.reshape(points.shape[:-1]) if points.ndim > 1 else float(values[0])

    def on(self, grid: Grid | int | Sequence[int]) -> Array:
        """Evaluate on a `Grid`, or at ``theta = 2 pi l / N`` for a shape ``N``, in FFT order.

        Parameters
        ----------
        grid : Grid, int or tuple of int
            A grid, or its number of points on each axis.
        """
        return grid_values(as_grid(grid, self.lags.dim), self.lags, self._values)


def as_points(theta: tuple[object, ...], dim: int) -> Array:
    """Return the angles of a call as one array, whose last axis holds the coordinates."""
    arrays = [finite_array(t, "The angles", real=True) for t in theta]
    points = np.zeros(0)
    if len(arrays) == dim:
        points = np.stack(np.broadcast_arrays(*arrays), axis=-1)
    elif len(arrays) == 1:
        points = arrays[0]
    if points.shape[-1:] != (dim,):
        raise InputError(f"The function has dimension {dim}: give {dim} angle(s) per point.")
    return points


def as_grid(grid: object, dim: int) -> Grid:
    """Return a grid of this dimension, or the plain one of a shape."""
    if not isinstance(grid, Grid):
        shape = whole_numbers(grid, "The sizes of a grid", 1)
        grid = Grid(shape, (False,) * len(shape))
    if len(grid.shape) != dim:
        raise InputError(
            f"The function has dimension {dim} but the grid has dimension "
            f"{len(grid.shape)}: give one size for each axis."
        )
    return grid


def constant(value: float, dim: int) -> TrigPoly:
    """Return the polynomial that equals `value` everywhere."""
    return TrigPoly([value], Lags.box(*[0] * dim))


def dot(first: OnLags, second: OnLags) -> float:
    """Return the sum of ``x_k conj(y_k)`` over the lags that both have."""
    return float(np.vdot(second.values, values_at(first, second.lags)).real)


def without_rounding(values: Array, scale: float) -> Array:
    """Drop an imaginary part that is rounding error beside `scale`."""
    return values.real if np.abs(values.imag).max() <= ROUNDING * scale else values
