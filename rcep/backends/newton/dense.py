"""The Newton step by factoring the Hessian."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.linalg import lapack

from rcep.backends.newton.dual import Dual
from rcep.backends.newton.loop import Hessian
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array

_STIFF = 1e7  # points stiffer than the softest by this much are kept out of the transform
_MOST_ENTRIES = 2**23


class DenseStep:
    """Builds the Hessian from one transform of each second derivative, and factors it.

    A transform rounds every entry at the size of the stiffest point, which at a sharp peak or
    on the boundary would drown all the others. So when Cholesky's pivots show that, the stiff
    points enter as rows of a QR factorization, where only square roots meet.
    """

    products = 0

    def __init__(self, dual: Dual) -> None:
        self.dual = dual
        self.gram = cache(lambda a, b: a.gram(b))  # P and Q mostly share their basis

    def matrix(self, hessian: Hessian) -> Array:
        """Return the Hessian. A pinned coordinate has the row and column of the identity."""
        bases = self.dual.bases
        size, split = len(self.dual.linear), bases[0].size
        matrix = hessian.rows.T @ hessian.rows if len(hessian.rows) else np.zeros((size, size))
        parts = (slice(split), slice(split, None))
        for (i, j), weight in hessian.symbol.items():
            block = self.gram(bases[i], bases[j])(weight, self.dual.rule)
            matrix[parts[i], parts[j]] += block
            if i != j:
                matrix[parts[j], parts[i]] += block.T
        if hessian.penalty and self.dual.penalty:
            (factor, u), W = hessian.penalty, self.dual.penalty.weights
            matrix[:split, :split] += factor * ((W if W.ndim == 2 else np.diag(W)) - np.outer(u, u))
        for i in self.dual.pinned:
            matrix[i] = matrix[:, i] = 0
            matrix[i, i] = 1
        return matrix

    def root(self, hessian: Hessian) -> Array:
        """Return the upper triangular R with Rᵀ R = the Hessian."""
        root, weakest_pivot = shifted_cholesky(self.matrix(hessian))
        if weakest_pivot < 1e-5:
            soft, stiff_rows = self._separate(hessian)
            stiff_rows[:, self.dual.pinned] = 0
            stacked = np.vstack([stiff_rows, shifted_cholesky(self.matrix(soft))[0]])
            root = np.asarray(np.linalg.qr(stacked, mode="r"))
        return root

    def __call__(self, hessian: Hessian, gradient: Array, residual: float = 0.0) -> Array:
        return -lapack.dpotrs(self.root(hessian).T, gradient, lower=True)[0]

    def _separate(self, hessian: Hessian) -> tuple[Hessian, Array]:
        """Split the Hessian into a soft part and the rows of its stiffest points."""
        rule, bases = self.dual.rule, self.dual.bases
        symbol = {key: weight.ravel().copy() for key, weight in hessian.symbol.items()}
        diagonal = [symbol[i, i] for i in range(len(bases))]
        if isinstance(rule, UniformRule):
            stiffness = np.max([x / np.median(x) for x in diagonal], 0)
            stiff = np.flatnonzero(stiffness > min(_STIFF * stiffness.min(), 1e3))
        else:  # most nodes are at the peaks, and there they weigh little
            stiffness = np.max([x * rule.weights / (x.min() + 1e-300) for x in diagonal], 0)
            stiff = np.flatnonzero(stiffness > 100 * _STIFF)
        most = _MOST_ENTRIES // len(self.dual.linear)
        stiff = stiff[np.argsort(-stiffness[stiff])[:most]]
        at = [basis.at(rule.points(stiff)) for basis in bases]
        weights = rule.weights.ravel()[stiff]
        local = {key: (weight[stiff] * weights)[:, None] for key, weight in symbol.items()}
        first = np.sqrt(local[0, 0])
        rows = [first * at[0]]
        if len(bases) == 2:  # the Cholesky factor of each point's 2×2 matrix
            mixed = local[0, 1] / first
            second = np.sqrt(np.maximum(local[1, 1] - mixed**2, 0))
            rows = [np.hstack([rows[0], mixed * at[1]]), np.hstack([0 * at[0], second * at[1]])]
        for weight in symbol.values():
            weight[stiff] = 0
        symbol = {key: weight.reshape(rule.shape) for key, weight in symbol.items()}
        return Hessian(symbol, hessian.rows[:0], hessian.penalty), np.vstack([hessian.rows, *rows])


def shifted_cholesky(matrix: Array) -> tuple[Array, float]:
    """Return an upper Cholesky factor, shifted if it must be, and its least relative pivot."""
    diagonal = np.abs(matrix.diagonal()) + 1e-300
    for shift in (1e-15, 1e-13, 1e-10, 1e-6, 1.0):
        shifted = matrix.copy()
        shifted.ravel()[:: len(matrix) + 1] += shift * diagonal + 1e-300
        lower, failed = lapack.dpotrf(shifted.T, lower=True, overwrite_a=True)
        if not failed:
            return lower.T, float((lower.diagonal() / np.sqrt(diagonal)).min())
    return np.diag(np.sqrt(diagonal)), 0.0  # rounding has left nothing else of the matrix
