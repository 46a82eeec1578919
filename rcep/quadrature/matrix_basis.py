"""Real orthonormal coordinates for matrix polynomials, and their values and moments on a rule.

A Hermitian matrix function is m² real functions, its `components`, and each has the scalar
basis. Real data give Φ(-θ) = conj Φ(θ): real parts keep their cosines and imaginary parts their
sines, and half of the nodes are enough.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rcep.quadrature.basis import Gram, basis_of
from rcep.quadrature.iterated import IteratedRule
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array
from rcep.trig.lags import Lags
from rcep.trig.stacks import as_matrices, as_stack, components, from_components

_TABLE_ENTRIES = 2**17  # up to here one product with a table beats a transform of each component


class MatrixBasis:
    """Coordinates for the m × m sequences on `lags` that vanish where `graph` is False.

    Attributes
    ----------
    scalar : Basis
        The basis of each component.
    free : ndarray
        Which scalar coordinates, in the columns, each component has.
    identity : ndarray
        The coordinates of the constant I.
    """

    def __init__(self, lags: Lags, channels: int, real: bool, graph: Array | None = None) -> None:
        self.lags, self.channels, self.real = lags, channels, real
        self.scalar = basis_of(lags, "none")
        self.free = np.ones((channels**2, self.scalar.size), bool)
        if real:
            imaginary = np.tri(channels, k=-1, dtype=bool).reshape(-1, 1)
            self.free = imaginary == (np.arange(self.scalar.size) >= self.scalar.cosines)
        if graph is not None:
            self.free &= graph.reshape(-1, 1)
        self.size = int(self.free.sum())
        self.identity = np.outer(np.eye(channels), np.eye(1, self.scalar.size))[self.free]

    def spread(self, x: Array) -> Array:
        """Return the scalar coordinates of each component, as rows."""
        rows = np.zeros(self.free.shape)
        rows[self.free] = x
        return rows

    def encode(self, coefficients: Array) -> Array:
        """Return the coordinates nearest to matrices that are given for every lag."""
        flat = self.scalar.expansion.T.conj() @ coefficients.reshape(len(self.lags), -1)
        return components(as_stack(flat.reshape(-1, *coefficients.shape[1:])))[self.free]

    def decode(self, x: Array) -> Array:
        """Return the matrix at every lag."""
        matrices = as_matrices(from_components(self.spread(x)))
        flat = self.scalar.expansion @ matrices.reshape(len(matrices), -1)
        return (flat.real if self.real else flat).reshape(-1, self.channels, self.channels)

    def largest(self, x: Array) -> float:
        """Return the largest modulus in the matrices with coordinates `x`."""
        return float(np.abs(self.decode(x)).max()) if np.isfinite(x).all() else np.inf

    def at(self, points: Array, x: Array) -> Array:
        """Return the stack of values at `points` of the polynomial with coordinates `x`."""
        return from_components(self.spread(x) @ self.scalar.at(points).T)

    def point_moments(self, points: Array, masses: Array) -> Array:
        """Return the coordinates of the moments of a matrix mass at each point, as rows."""
        component, function = np.nonzero(self.free)
        return components(as_stack(masses))[component].T * self.scalar.at(points)[:, function]


class MatrixNodes:
    """A matrix basis on the nodes of a rule, followed by further points.

    Attributes
    ----------
    weights : ndarray
        Those of the rule, and for each further point that of an average node.
    """

    def __init__(self, basis: MatrixBasis, rule: Rule, points: Array | None = None) -> None:
        self.basis, self.rule = basis, rule
        self._points = np.empty((0, rule.dim)) if points is None else points
        self.weights = np.append(rule.weights, np.full(len(self._points), 1 / rule.size))
        self.size = self._count = len(self.weights)
        large = rule.size * basis.scalar.size > _TABLE_ENTRIES
        self._transforms = large and isinstance(rule, UniformRule | IteratedRule)
        tabled = self._points if self._transforms else np.vstack([rule.points(), self._points])
        self._table, self._split = basis.scalar.at(tabled), self._count - len(tabled)
        self._weighted = self._table * self.weights[self._split :, None]

    def points(self, index: Array) -> Array:
        """Return the angles of some nodes, which are given in rising order, as rows."""
        own = index < self.rule.size
        return np.vstack([self.rule.points(index[own]), self._points[index[~own] - self.rule.size]])

    def values(self, x: Array) -> Array:
        """Return the `components` at the nodes of the polynomial with coordinates `x`."""
        rows = self.basis.spread(x)
        if not self._transforms:
            return rows @ self._table.T
        values, kept = np.zeros((len(rows), self._count)), tuple(map(slice, self.rule.shape))
        values[:, self._split :] = rows @ self._table.T
        for i in np.flatnonzero(rows.any(axis=1)):
            values[i, : self._split] = self.basis.scalar.synthesize(rows[i], self._whole)[
                kept
            ].ravel()
        return values

    def moments(self, values: Array) -> Array:
        """Return the coordinates of the moments of `components`: the adjoint of `values`."""
        rows = values[:, self._split :] @ self._weighted
        if self._transforms:
            for i in np.flatnonzero(self.basis.free.any(axis=1)):
                rows[i] += self.basis.scalar.analyze(self._padded(values[i]), self._whole)
        return rows[self.basis.free]

    def synthesize(self, x: Array) -> Array:
        """Return the `values` as a stack."""
        return from_components(self.values(x))

    def analyze(self, stack: Array) -> Array:
        """Return the `moments` of the Hermitian part of a stack."""
        return self.moments(components(stack))

    def grams(self, weights: Array) -> Array:
        """Return ∫ w f_a f_b of the scalar basis, for each row w of values at the nodes."""
        size = self.basis.scalar.size
        if not self._transforms and self._count * size**2 <= 8 * _TABLE_ENTRIES:
            return (weights @ self._products).reshape(-1, size, size)
        fast = isinstance(self.rule, UniformRule | IteratedRule)
        rest = self.rule.size if fast else 0
        table = self._table[rest - self._split :].T
        grams = np.empty((len(weights), size, size))
        for gram, weight in zip(grams, weights, strict=True):
            gram[:] = (table * (weight * self.weights[: self._count])[rest:]) @ table.T
            if fast:
                gram += self._gram(self._padded(weight), self._whole)
        return grams

    @cached_property
    def _products(self) -> Array:
        return (self._weighted[:, :, None] * self._table[:, None]).reshape(self._count, -1)

    @cached_property
    def _gram(self) -> Gram:
        return Gram(self.basis.scalar, self.basis.scalar)

    @cached_property
    def _whole(self) -> Rule:
        """A rule with these nodes that takes functions of no symmetry, as the odd parts are."""
        if isinstance(self.rule, IteratedRule):
            return IteratedRule(self.rule.levels, "none")
        assert isinstance(self.rule, UniformRule)
        return UniformRule(self.rule.grid)

    def _padded(self, values: Array) -> Array:
        """Return values on the whole grid that have the same sums in the free coordinates."""
        rule, whole = self.rule, self._whole
        values = values[: rule.size].reshape(rule.shape)
        if rule.size == whole.size:
            return values
        padded = np.zeros(whole.shape)
        np.multiply(values, rule.weights * whole.size, out=padded[tuple(map(slice, rule.shape))])
        return padded


class RepeatedNodes(MatrixNodes):
    """The same, followed by the nodes of the rule once more, all with one weight."""

    def __init__(self, basis: MatrixBasis, rule: Rule, points: Array) -> None:
        super().__init__(basis, rule, points)
        self._shares = 1 / (rule.size * rule.weights.ravel())
        self.weights = np.append(self.weights, np.full(rule.size, 1 / rule.size))
        self.size = len(self.weights)

    def points(self, index: Array) -> Array:
        first = index < self._count
        again = self.rule.points(index[~first] - self._count)
        return np.vstack([super().points(index[first]), again])

    def values(self, x: Array) -> Array:
        values = super().values(x)
        return np.hstack([values, values[:, : self.rule.size]])

    def moments(self, values: Array) -> Array:
        return super().moments(self._joined(values))

    def grams(self, weights: Array) -> Array:
        return super().grams(self._joined(weights))

    def _joined(self, values: Array) -> Array:
        joined = values[:, : self._count].copy()
        joined[:, : self.rule.size] += values[:, self._count :] * self._shares
        return joined
