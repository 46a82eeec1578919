"""The density P (R + Q)⁻¹ that a matrix Q stands for, also where R + Q is singular."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rcep.quadrature.uniform import UniformRule
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.trig.arrays import Array
from rcep.trig.matrices import adjoint
from rcep.trig.stacks import (
    as_matrices,
    as_stack,
    cholesky,
    components,
    from_components,
    invert_lower,
    least_eigenvalue,
    least_eigenvalues,
    product,
    star,
    trace,
)

_PIECE = 2**17  # entries that are inverted at a time
_LOW = 1e-5  # the largest relative eigenvalue that may count as zero
_MOST_ON_THE_FLOOR = 2000  # nodes
_EXTRAPOLATION = (1.5, -0.6, 0.1)  # of an even function from h, 2h and 3h to 0


class MatrixQuotient:
    """The whitened A = R + Q at the nodes of a problem.

    Attributes
    ----------
    size : float
        The mean eigenvalue of Q, or 1 beside a matrix prior. A zero is small next to it.
    least : float
        The least eigenvalue of A at the nodes of the rule.
    inverse : ndarray
        The `components` of the inverse of A. No eigenvalue counts as less than its `noise`.
    log_det : ndarray
        That of A at each node.
    """

    def __init__(self, discrete: MatrixDiscretization, q: Array) -> None:
        self.discrete, self.q, self.rule = discrete, q, discrete.rule
        self.statement, m = discrete.statement, discrete.basis.channels
        self.size = abs(q @ discrete.basis.identity) / m if self.statement.logarithmic else 1.0
        self.noise = 4 * np.finfo(float).eps * float(np.abs(q).sum()) / m
        self.inverse = discrete.nodes.values(q)
        self.log_det, self.least = np.empty(discrete.nodes.size), np.inf
        low, matrices = [], []
        for start in range(0, discrete.nodes.size, step := max(1, _PIECE // m**2)):
            piece = slice(start, start + step)
            A = from_components(self.inverse[:, piece])
            if discrete.offset is not None:
                A += discrete.offset[:, :, piece]
            root = invert_lower(lower := cholesky(A))
            S = product(star(root), root)
            self.inverse[:, piece] = components(S)
            self.log_det[piece] = 2 * np.log(lower.diagonal().real).sum(axis=1)
            self.least = min(self.least, least_eigenvalue(A))
            low.append(
                start + np.flatnonzero(~(trace(S) * max(self.size * _LOW, 3 * discrete.floor) < 1))
            )
            matrices.append(as_matrices(A[:, :, low[-1] - start]))
        self._low = np.concatenate(low)
        self._matrices = np.nan_to_num(np.concatenate(matrices), posinf=0, neginf=0)
        if self.statement.logarithmic and len(spikes := np.setdiff1d(self._spikes, self._low)):
            order = np.argsort(index := np.append(self._low, spikes))
            values = as_matrices(discrete.basis.at(discrete.nodes.points(spikes), q))
            self._low, self._matrices = index[order], np.vstack([self._matrices, values])[order]
        self._levels, self._vectors = np.linalg.eigh(self._matrices)
        lost = self._levels[:, 0] <= self.noise
        gains = 1 / np.maximum(self._levels[lost], self.noise)
        self.inverse[:, self._low[lost]] = _composed(self._vectors[lost], gains)
        self.log_det[self._low[lost]] = np.log(np.maximum(self._levels[lost], 1e-300)).sum(axis=1)

    @cached_property
    def _least_values(self) -> Array:
        values = least_eigenvalues(self.discrete.denominator(self.q))
        return values[: self.rule.size].reshape(self.rule.shape)

    @cached_property
    def _nearby(self) -> Array:
        """The mean of the least eigenvalue over the neighbours of each node."""
        assert isinstance(self.rule, UniformRule)
        return self.rule.neighbours(self._least_values, self.statement.continuous).ravel()

    @cached_property
    def _spikes(self) -> Array:
        """The samples that hold a line although P is positive, as three dimensions allow."""
        three = isinstance(self.rule, UniformRule) and sum(self.statement.continuous) >= 3
        if not three or not -np.inf < self.least < 1e-2 * self.size:
            return np.empty(0, int)
        return np.flatnonzero(self._least_values.ravel() < 0.05 * self._nearby)

    def singular(self, level: float) -> tuple[Array, Array, Array, Array]:
        """Return the nodes that may hold lines, A's eigenvalues and vectors, and which are null.

        At such a node P vanishes too, or A is lost in rounding, or it is a spike.
        """
        low, levels = self._low, self._levels
        shared = self.discrete.weight[low, None] <= level
        null = (levels <= level * self.size) & (shared | (levels <= 100 * self.noise))
        null |= levels <= self.noise
        if not self.statement.logarithmic:
            null[:] = False
        elif len(self._spikes):
            spike = np.isin(low, self._spikes)
            null[spike] |= levels[spike] < 0.05 * self._nearby[low[spike], None]
        some = null.any(axis=1)
        return low[some], levels[some], self._vectors[some], null[some]

    def on_the_floor(self, touch: float) -> tuple[Array, Array, Array, Array]:
        """Return the same for the lowest nodes that are within this share of the floor."""
        null = self._levels <= (1 + touch) * self.discrete.floor
        some = np.flatnonzero(null.any(axis=1))
        some = np.sort(some[np.argsort(self._levels[some, 0])[:_MOST_ON_THE_FLOOR]])
        return self._low[some], self._levels[some], self._vectors[some], null[some]

    def density(self, level: float) -> Array:
        """Return the `components` of the density. A null direction has its limit, or else 0."""
        weight = self.discrete.weight
        density = self.inverse * weight
        index, levels, vectors, null = self.singular(level)
        own = index < self.rule.size
        index, levels, vectors, null = index[own], levels[own], vectors[own], null[own]
        levels = np.where(null, np.inf, levels)
        if len(self._spikes):  # there is no limit, so show the level of the surroundings
            levels = np.where(null, np.maximum(self._nearby[index, None], self.noise), levels)
        density[:, index] = _composed(vectors, weight[index, None] / levels)
        if any(self.statement.continuous) and len(zeros := index[weight[index] <= level]):
            density[:, zeros] = self._limit(self.rule.points(zeros))
        return density

    def _limit(self, points: Array) -> Array:
        """Take 0/0 by extrapolation from both sides, along each continuous axis."""
        statement, axes = self.statement, np.flatnonzero(self.statement.continuous)
        grid = self.rule.grid if isinstance(self.rule, UniformRule) else statement.first_grid
        total = np.zeros((len(self.inverse), len(points)))
        for axis, sign, (multiple, share) in (
            (j, s, pair) for j in axes for s in (1, -1) for pair in enumerate(_EXTRAPOLATION, 1)
        ):
            near = points.copy()
            near[:, axis] += sign * multiple * max(np.pi / 2 / grid.shape[axis], 1e-3)
            levels, vectors = np.linalg.eigh(as_matrices(self.discrete.basis.at(near, self.q)))
            P = statement.scalar.prior_polynomial(*near.T)[:, None] / statement.level
            total += share * _composed(vectors, P / np.where(levels > self.noise, levels, np.inf))
        levels, vectors = np.linalg.eigh(as_matrices(from_components(total / (2 * len(axes)))))
        return _composed(vectors, np.maximum(levels, 0))


def _composed(vectors: Array, levels: Array) -> Array:
    """Return the `components` of the matrices with these eigenvectors and eigenvalues."""
    return components(as_stack((vectors * levels[:, None]) @ adjoint(vectors)))
