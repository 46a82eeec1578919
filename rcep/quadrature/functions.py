"""A user's functions on a domain: calls that are checked, and the integrand of an adaptive rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import spatial

from rcep.errors import InputError
from rcep.quadrature.adaptive import axis_order
from rcep.trig.arrays import Array
from rcep.trig.domains import Axes, Region

UserFunction = Callable[[Array], ArrayLike]

_CHUNK = 2**21  # entries that one call gives
_MOST_TRIED, _MOST_STARTS = 2**15, 2**11  # points of a search for minima


@dataclass(frozen=True, eq=False)
class Functions:
    """Some functions, seen as real ones: a complex function is its two parts, side by side.

    Attributes
    ----------
    call : callable
        Takes the points, as a vector in one dimension and else as rows. On a circle they are
        in [-π, π).
    name : str
        What an error calls them.
    """

    call: UserFunction
    count: int
    is_complex: bool
    axes: Axes
    name: str = "functions"

    @property
    def columns(self) -> int:
        """The number of real functions."""
        return self.count * (1 + self.is_complex)

    def split(self, values: Array) -> Array:
        """Return numbers that have an entry for each function as real ones."""
        kind = complex if self.is_complex else float
        return np.ascontiguousarray(values, kind).view(float)

    def joined(self, parts: Array) -> Array:
        """Undo `split`."""
        return np.ascontiguousarray(parts).view(complex) if self.is_complex else parts

    def chunks(self, points: Array) -> Iterator[tuple[slice, Array]]:
        """Yield the real functions at some of the points at a time, with a row for each point."""
        step = max(_CHUNK // self.columns, 2 * self.columns)
        for start in range(0, len(points), step):
            part = slice(start, start + step)
            yield part, self.split(self._checked(within(self.axes, points[part])))

    def times(self, points: Array, matrix: Array) -> Array:
        """Return combinations of the real functions at the points, one for each column."""
        found = np.empty((len(points), *matrix.shape[1:]))
        for part, values in self.chunks(points):
            found[part] = values @ matrix
        return found

    def moments(self, points: Array, masses: Array) -> Array:
        """Return the moments of masses at the points, in the real functions."""
        sums = (masses[part] @ values for part, values in self.chunks(points))
        return sum(sums, np.zeros(self.columns))

    def _checked(self, points: Array) -> Array:
        values = _called(self.call, points, self.name)
        if self.count == 1 and values.shape in ((), (len(points),)):
            values = np.broadcast_to(values, len(points))[:, None]
        if values.shape != (len(points), self.count):
            wanted = "a row for each point and a column for each moment, as np.column_stack gives"
            raise InputError(
                f"{self.name}(theta) returned shape {values.shape} for {len(points)} points, but "
                f"{(len(points), self.count) if self.count > 1 else (len(points),)} is needed: "
                f"return {wanted if self.count > 1 else 'one value for each point'}."
            )
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            where = f" in column {column}" if self.count > 1 else ""
            raise InputError(
                f"{self.name}(theta) returned NaN or infinity{where} "
                f"at theta = {_shown(points[row])}: make it finite on the whole domain."
            )
        if np.iscomplexobj(values) and not self.is_complex:
            if np.abs(values.imag).max() > 1e-10 * np.abs(values).max():
                raise InputError(
                    f"{self.name}(theta) returned complex values where real ones are expected: "
                    "return the real part."
                )
            return values.real
        return values


def probed(call: UserFunction, axes: Axes, points: Array, count: int | None = None) -> Functions:
    """Call the functions at a few points, to learn their type and to tell a wrong shape at once."""
    try:
        values = _called(call, within(axes, points), "functions")
    except InputError:
        raise
    except (IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"functions(theta) failed for a theta of shape {points.squeeze().shape} ({error}): it "
            "must take all the points at once and return a row for each, as np.outer(theta, k) has."
        ) from error
    count = count or (values.shape[-1] if values.ndim > 1 else 1)
    functions = Functions(call, count, np.iscomplexobj(values), axes)
    functions.times(points, np.zeros(functions.columns))
    return functions


def _called(function: UserFunction, points: Array, name: str) -> Array:
    """Return what a user's function gives for points that are given as rows, as numbers."""
    with np.errstate(all="ignore"):  # the caller names the point of a NaN
        returned = function(points[:, 0].copy() if points.shape[1] == 1 else points.copy())
    try:
        values = np.asarray(returned)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "biufc":
        raise InputError(
            f"{name}(theta) returned a {type(returned).__name__}, whose shape or entries make no "
            "array of numbers: return one with a row for each point. A constant is "
            "np.ones(len(theta))."
        )
    return values


def _shown(point: Array) -> str:
    """Return a point for a message."""
    text = ", ".join(f"{x:.6g}" for x in point)
    return f"({text})" if len(point) > 1 else text


def within(axes: Axes, points: Array) -> Array:
    """Wrap angles into [-π, π), or keep the points of a region off its very edge."""
    if isinstance(axes.domain, Region):
        low, high = np.transpose(axes.bounds)
        step = np.spacing(np.maximum(np.abs(low), np.abs(high)))
        return points.clip(low + step, high - step)
    return points - 2 * np.pi * ((points + np.pi) // (2 * np.pi)) * (
        (points < -np.pi) | (points >= np.pi)
    )


@dataclass
class OfPoints:
    """An integrand that is known only by its values at whole points.

    Attributes
    ----------
    function : callable
        Takes points as rows, and gives a row for each function of the integrand.
    outer : ndarray
        For each owner, the angles on the axes that are set.
    """

    function: Callable[[Array], Array]
    axes: Axes
    rounding: Array
    outer: Array

    @classmethod
    def of(cls, function: Callable[[Array], Array], axes: Axes, rounding: Array) -> OfPoints:
        """Return it with no axis set."""
        return cls(function, axes, rounding, np.empty((1, 0)))

    def fixed(self, owner: Array, theta: Array) -> OfPoints:
        outer = np.column_stack([self.outer[owner].repeat(theta.shape[1], 0), theta.ravel()])
        return replace(self, outer=outer)

    def values(self, owner: Array, theta: Array) -> Array:
        points = self.fixed(owner, theta).outer[:, np.argsort(axis_order(self.axes))]
        return self.function(points).reshape(-1, *theta.shape)


def mixtures(count: int) -> Array:
    """Return the weights of a few generic sums, as columns. A flaw of any term shows in them."""
    return np.eye(count) if count <= 4 else np.random.default_rng(0).normal(size=(count, 4))


def lowest(
    function: Callable[[Array], Array], axes: Axes, points: Array, values: Array
) -> tuple[Array, Array]:
    """Return low points of a function, as rows, and its values there. The lowest come first.

    From each of the given points that is lower than its neighbours, a compass search goes downhill
    along the free axes. That finds the dips between nodes that resolve the function.
    """
    low, high = np.transpose(axes.bounds)
    best, step = _local_minima((within(axes, points) - low) / (high - low), values)
    points, values = points[best], values[best]
    moves = np.diag(high - low)[list(axes.free)]
    moves, rows = np.vstack([moves, -moves]), np.arange(len(best))
    for _ in range(50 if len(moves) else 0):
        trials = within(axes, points[:, None] + step[:, None, None] * moves)
        found = function(trials.reshape(-1, len(low))).reshape(len(best), -1)
        choice = found.argmin(axis=1)
        better = found[rows, choice] < values
        points[better], values[better] = trials[rows, choice][better], found[rows, choice][better]
        step[~better] /= 2
    order = np.argsort(values)
    return points[order], values[order]


def _local_minima(points: Array, values: Array) -> tuple[Array, Array]:
    """Return the points that are below their neighbours, and how far away those are.

    If there are many, those come first that could go lowest by the slope around them.
    """
    tried, count = np.argsort(values)[:_MOST_TRIED], min(len(points), 2 * points.shape[1] + 2)
    distances, near = spatial.KDTree(points).query(points[tried], list(range(1, count + 1)))
    minima = np.flatnonzero(values[tried] <= values[near].min(axis=1))
    reach = 2 * values[tried[minima]] - values[near[minima]].max(axis=1)
    minima = minima[np.argsort(reach)[:_MOST_STARTS]]
    return tried[minima], distances[minima, -1]
