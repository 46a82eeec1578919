"""Finite symmetric sets of lags."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rcep.errors import InputError
from rcep.trig.arrays import Array, whole_numbers

MAX_LAGS = 2**25

Lag: TypeAlias = int | Iterable[int]


def lag_array(lags: Iterable[object]) -> Array:
    """Return lags, written as integers or tuples, as the rows of an integer array."""
    try:
        array = np.asarray(lags if isinstance(lags, np.ndarray) else list(lags))
    except (TypeError, ValueError):
        raise InputError(
            "Lags must be a list of integers, or of tuples that all have the same dimension. "
            "For all lags up to n, write Lags.box(n)."
        ) from None
    if array.size == 0:
        raise InputError("There are no lags: give at least one.")
    if array.dtype.kind not in "iu" or array.ndim not in (1, 2):
        raise InputError("Lags must be integers, or tuples of integers such as (1, -2).")
    return array.astype(np.int64).reshape(len(array), -1)


class Lags:
    """A finite set of lags that holds 0, and -k with every k.

    Iteration gives tuples in lexicographic order, so lag 0 is in the middle. Every array that
    is indexed by lags has this order.

    Parameters
    ----------
    lags : iterable of int or of tuple of int
        Any lags; 0 and their negatives are added.

    Attributes
    ----------
    array : ndarray
        One row for each lag.

    Examples
    --------
    >>> list(rcep.Lags([1, 4]))
    [(-4,), (-1,), (0,), (1,), (4,)]
    >>> len(rcep.Lags.box(2, 2))
    25
    """

    array: Array
    _degree: tuple[int, ...]

    def __init__(self, lags: Iterable[Lag]) -> None:
        given = lags.array if isinstance(lags, Lags) else lag_array(lags)
        degree = tuple(int(n) for n in np.abs(given).max(axis=0))
        sides = tuple(2 * n + 1 for n in degree)
        if math.prod(sides) >= 2**62:
            raise InputError(f"Lags up to {degree} fit on no grid: use smaller lags.")
        keys = _keys(given, sides)
        keys = np.unique(np.concatenate([keys, -keys, [0]]))
        vars(self).update(_state(np.unravel_index(keys + math.prod(sides) // 2, sides), degree))

    @classmethod
    def box(cls, *degree: int) -> Lags:
        """Return all lags with ``|k_j| <= degree[j]``.

        Parameters
        ----------
        *degree : int
            The largest lag along each axis. There are as many dimensions as degrees.
        """
        degree = whole_numbers(degree, "The degrees of a box", 0)
        sides = tuple(2 * n + 1 for n in degree)
        if math.prod(sides) > MAX_LAGS:
            raise InputError(
                f"A box of degree {degree} has more than {MAX_LAGS:,} lags: lower the degree."
            )
        box = cls.__new__(cls)
        vars(box).update(_state(np.indices(sides).reshape(len(sides), -1), degree))
        return box

    @property
    def dim(self) -> int:
        """The number of axes."""
        return len(self._degree)

    @property
    def degree(self) -> tuple[int, ...]:
        """The largest lag along each axis."""
        return self._degree

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return map(tuple, self.array.tolist())

    def __contains__(self, lag: object) -> bool:
        try:
            return position_of(self, lag) >= 0
        except InputError:
            return False

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Lags):
            return NotImplemented
        return self is other or np.array_equal(self.array, other.array)

    def __hash__(self) -> int:
        return hash((self._degree, len(self)))

    def __repr__(self) -> str:
        if is_box(self):
            return f"Lags.box({', '.join(map(str, self._degree))})"
        half = [k[0] if self.dim == 1 else k for k in list(self)[len(self) // 2 + 1 :]]
        return f"Lags({half})" if len(half) <= 12 else f"<{len(self)} Lags up to {self._degree}>"


LagsLike: TypeAlias = Lags | int | Iterable[Lag]


def _state(from_corner: ArrayLike, degree: tuple[int, ...]) -> dict[str, object]:
    array = (np.asarray(from_corner) - np.array(degree)[:, None]).T
    array.flags.writeable = False
    return {"array": array, "_degree": degree}


def _keys(rows: Array, sides: tuple[int, ...]) -> Array:
    """Number the lags of a box in their order, with 0 for lag 0."""
    keys = rows[:, 0]
    for j in range(1, len(sides)):
        keys = keys * sides[j] + rows[:, j]
    return keys


def box_sides(lags: Lags) -> tuple[int, ...]:
    """Return the shape of the smallest box that holds the lags."""
    return tuple(2 * n + 1 for n in lags.degree)


def is_box(lags: Lags) -> bool:
    """Return whether the lags fill their box."""
    return len(lags) == math.prod(box_sides(lags))


def positions(lags: Lags, rows: Array) -> Array:
    """Return the position of each row among the lags, or -1 where it is not one of them."""
    keys = _keys(rows, box_sides(lags))
    found = np.ones(len(rows), bool)
    for j, n in enumerate(lags.degree):
        found &= np.abs(rows[:, j]) <= n
    if is_box(lags):
        return np.where(found, keys + len(lags) // 2, -1)
    own = _keys(lags.array, box_sides(lags))
    position = np.searchsorted(own, keys).clip(max=len(lags) - 1)
    return np.where(found & (own[position] == keys), position, -1)


def position_of(lags: Lags, lag: object) -> int:
    """Return the position of one lag, or -1."""
    row = lag_array([lag])
    if row.shape[1] != lags.dim:
        raise InputError(f"Lag {lag!r} has dimension {row.shape[1]}: give {lags.dim} integer(s).")
    return int(positions(lags, row)[0])


def as_lags(lags: LagsLike, dim: int = 1) -> Lags:
    """Return `lags` as `Lags`. One integer means a box of that degree in `dim` dimensions."""
    if isinstance(lags, int | np.integer):
        return Lags.box(*[int(lags)] * dim)
    return lags if isinstance(lags, Lags) else Lags(lags)
