"""Orthonormal coordinates for the span of a user's functions, and the functions in that span."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rcep.quadrature.basis import sample
from rcep.quadrature.extrema import rounding_error
from rcep.quadrature.functions import Functions
from rcep.quadrature.rule import Rule
from rcep.trig.arrays import Array
from rcep.trig.display import number_text
from rcep.trig.grid import Grid
from rcep.trig.sequences import as_grid, as_points, at_zero


class Span:
    """The `Coordinates` whose functions are combinations of a user's. It answers with matrices.

    Attributes
    ----------
    transform : ndarray
        A column for each basis function, with its coefficients in the user's real functions.
    noise : ndarray
        The rounding error of each basis function. It is large where the user's nearly cancel.
    """

    symmetry = "none"

    def __init__(self, functions: Functions, transform: Array, peaks: Array, least: float) -> None:
        self.functions, self.transform, self.peaks, self.least = functions, transform, peaks, least
        self.size = transform.shape[1]
        self.norm = np.ones(self.size)
        self.noise = 4 * np.finfo(float).eps * np.linalg.norm(peaks[:, None] * transform, axis=0)
        self._matrices = weakref.WeakKeyDictionary[Rule, Array]()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Span, (self.functions, self.transform, self.peaks, self.least)

    @property
    def lags(self) -> Span:
        """What a model makes the basis from. For waves that is their lags, and here the span."""
        return self

    @property
    def expansion(self) -> sparse.csr_array:
        """The matrix that takes coordinates to the coefficients of the user's functions."""
        return sparse.csr_array(self.functions.joined(self.transform.T).T)

    def at(self, points: Array) -> Array:
        """Return the basis functions at `points`, with a row for each point."""
        return self.functions.times(points, self.transform)

    def on(self, rule: Rule) -> Array:
        """Return them at the nodes of a rule. The matrix is kept as long as the rule is."""
        if (matrix := self._matrices.get(rule)) is None:
            matrix = self._matrices[rule] = self.at(rule.points())
        return matrix

    def first(self, rule: Rule) -> Array:
        """Return the positive function at the nodes."""
        return self.on(rule)[:, 0].reshape(rule.shape)

    def synthesize(self, x: Array, rule: Rule) -> Array:
        """Return the values of the function with the coordinates `x`."""
        return (self.on(rule) @ x).reshape(rule.shape)

    def analyze(self, values: Array, rule: Rule) -> Array:
        """Return the coordinates of the moments of `values`."""
        return (values * rule.weights).ravel() @ self.on(rule)

    def gram(self, other: Span) -> Callable[[Array, Rule], Array]:
        """Return what takes a weight w on a rule to the matrix ∫ w f_a g_b."""
        return lambda w, rule: self.on(rule).T * (w * rule.weights).ravel() @ other.on(rule)

    def largest(self, x: Array) -> float:
        """Return the largest error in the moment of a function whose coordinates have norm 1."""
        return float(np.linalg.norm(x)) if np.isfinite(x).all() else np.inf

    def encode(self, function: Combination) -> Array:
        """Return the coordinates of a function in the span."""
        return function.coordinates.copy()

    def polynomial(self, x: Array) -> Combination:
        """Return the function with these coordinates."""
        return Combination(self, np.array(x, float))


class Combination:
    r"""A real combination :math:`\mathrm{Re} \sum_j \bar q_j u_j(\theta)` of given functions.

    It is the Q of a `MomentProblem`, and is evaluated like a `TrigPoly`. ``Q[j]`` is a coefficient.

    Examples
    --------
    >>> functions = lambda x: np.column_stack([x**0, x])
    >>> Q = rcep.MomentProblem(functions, [2, 1], domain=rcep.Region((0, 1))).solve().Q
    >>> round(Q[0], 6), round(Q(0.3), 6)
    (0.5, 0.5)
    """

    def __init__(self, span: Span, coordinates: Array) -> None:
        self.span, self.coordinates = span, coordinates

    @property
    def coefficients(self) -> Array:
        """One for each function. If those are dependent, this is one choice of many."""
        return self.span.functions.joined(self.span.transform @ self.coordinates)

    def __getitem__(self, j: int) -> complex:
        return self.coefficients[j].item()

    def __call__(self, *theta: ArrayLike) -> Any:
        """Evaluate at points.

        Parameters
        ----------
        *theta : array_like
            One array for each axis, or one array whose last axis holds the coordinates. In one
            dimension every entry of the array is a point.
        """
        span = self.span
        points = as_points(theta, len(span.functions.axes.sizes))
        rows = points.reshape(-1, points.shape[-1])
        values = span.functions.times(rows, span.transform @ self.coordinates)
        return values.reshape(points.shape[:-1]) if points.ndim > 1 else float(values[0])

    def on(self, grid: Grid | int | Sequence[int]) -> Array:
        """Evaluate on a grid.

        Parameters
        ----------
        grid : Grid, int or tuple of int
            Such as ``solution.grid``. A shape N stands for ``theta = 2 pi l / N``.
        """
        grid = as_grid(grid, len(self.span.functions.axes.sizes))
        return self(*grid.theta)

    def __repr__(self) -> str:
        if len(found := self.coefficients) > 12:
            return f"<Combination of {len(found)} functions>"
        peaks = np.abs(self.span.functions.joined(self.span.peaks))
        sizes = np.abs(found * peaks).max() / np.where(peaks > 0, peaks, np.inf)
        return f"Combination({number_text(found, sizes)})"


@sample.register
def _(function: Combination, rule: Rule) -> Array:  # type: ignore[misc]
    return function.span.synthesize(function.coordinates, rule)


@at_zero.register
def _(function: Combination) -> float:  # type: ignore[misc]
    return float(function.coordinates[0])


@rounding_error.register
def _(function: Combination) -> float:  # type: ignore[misc]
    return float(np.linalg.norm(function.span.noise * function.coordinates))
