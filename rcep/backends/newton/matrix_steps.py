"""The Newton step for matrices: by factoring the Hessian, or by conjugate gradients."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from rcep.backends.newton.cg import conjugate_gradients
from rcep.backends.newton.dense import shifted_cholesky
from rcep.backends.newton.matrix_loop import MatrixPoint
from rcep.quadrature.uniform import UniformRule
from rcep.statement.matrix_discretization import MatrixHessian
from rcep.trig.arrays import Array
from rcep.trig.stacks import cholesky, components, product, star, trace

_STIFF = 1e7  # nodes stiffer than the softest by this much are kept out of the transform
_BLOCK_ENTRIES = 2**17
_ROW_ENTRIES = 2**23
_KEPT_ENTRIES = 2**22  # of the earlier directions
_MOST_PRODUCTS = 2000


def hessian_matrix(hessian: MatrixHessian) -> Array:
    """Return the operator as a matrix. Each pair of components has a scalar Gram matrix."""
    nodes, free, m = hessian.nodes, hessian.nodes.basis.free, hessian.nodes.basis.channels
    used = np.flatnonzero(free.any(axis=1))
    starts = np.append(0, free[used].sum(axis=1).cumsum())
    matrix = np.zeros((starts[-1], starts[-1]))
    batch = max(1, _BLOCK_ENTRIES // (m * m * max(nodes.size, free.shape[1] ** 2)))
    for first in range(0, len(used), batch):
        rows, columns = used[first : first + batch], used[first:]
        symbol = components(_images(hessian.Z, hessian.S, rows))[:, columns]
        grams = nodes.grams(symbol.reshape(-1, nodes.size))
        grams = grams.reshape(len(rows), len(columns), *grams.shape[1:]).swapaxes(1, 2)
        block = grams[free[rows]][:, free[columns]]
        begin, end = starts[first], starts[first + len(rows)]
        matrix[begin:end, begin:], matrix[begin:, begin:end] = block, block.T
    if hessian.penalty:
        matrix += hessian.penalty.weigh(np.eye(len(matrix)))
    return matrix


def _images(left: Array, right: Array, chosen: Array) -> Array:
    """Return the stack of left E right, for the matrix E of each chosen component."""
    a, b = np.divmod(chosen, len(left))
    entry = np.where(a == b, 0.5, np.where(a < b, 1, 1j) * 0.5**0.5)[:, None, None]
    columns = left.swapaxes(0, 1)
    images = (entry * columns[a])[:, :, None] * right[b][:, None]
    images += (entry.conj() * columns[b])[:, :, None] * right[a][:, None]
    return images


class DenseMatrixStep:
    """Factors the Hessian. As in `DenseStep`, its stiffest nodes enter as rows of a QR."""

    products = 0

    def __call__(
        self, hessian: MatrixHessian, point: MatrixPoint, gradient: Array, residual: float
    ) -> Array:
        root, weakest_pivot = shifted_cholesky(hessian_matrix(hessian))
        if weakest_pivot < 1e-5 and len(stiff := _stiffest(hessian)):
            soft = replace(hessian, Z=hessian.Z.copy())
            soft.Z[:, :, stiff] = 0
            stacked = [_rows(hessian, point, stiff), shifted_cholesky(hessian_matrix(soft))[0]]
            root = np.asarray(np.linalg.qr(np.vstack(stacked), mode="r"))
        return -lapack.dpotrs(root.T, gradient, lower=True)[0]


def _stiffest(hessian: MatrixHessian) -> Array:
    nodes, basis = hessian.nodes, hessian.nodes.basis
    stiffness = trace(hessian.Z) * trace(hessian.S)
    if isinstance(nodes.rule, UniformRule):
        limit = min(_STIFF * stiffness.min(), 1e3 * np.median(stiffness))
    else:  # most nodes are at the peaks, and there they weigh little
        limit = 100 * _STIFF * stiffness[: nodes.rule.size].min()
        stiffness = stiffness * nodes.weights
    stiff = np.flatnonzero(stiffness > limit)
    most = _ROW_ENTRIES // (2 * basis.channels**2 * basis.size)
    return np.sort(stiff[np.argsort(-stiffness[stiff])[:most]])


def _rows(hessian: MatrixHessian, point: MatrixPoint, stiff: Array) -> Array:
    """Return the rows whose squares these nodes add: K* W δ W*, where Z = W* K K* W."""
    nodes, root = hessian.nodes, point.root[:, :, stiff]
    left = product(star(cholesky(point.relative[:, :, stiff])), root)
    component, function = np.nonzero(nodes.basis.free)
    images = _images(left, star(root), np.arange(len(nodes.basis.free)))[component]
    table = nodes.basis.scalar.at(nodes.points(stiff)).T * np.sqrt(nodes.weights[stiff])
    rows = (images * table[function][:, None, None]).reshape(len(component), -1).T
    return np.vstack([rows.real, rows.imag])


class MatrixFreeStep:
    """Solves the Newton equations by products, preconditioned by the pointwise inverse.

    Parameters
    ----------
    target : float
        The error at which Newton's method stops. No step is made more exact than that needs.
    watch : callable
        Called before each product. It may raise.
    """

    def __init__(self, target: float = 0.0, watch: Callable[[], None] = lambda: None) -> None:
        self.target, self.watch, self.products = target, watch, 0

    def __call__(
        self, hessian: MatrixHessian, point: MatrixPoint, gradient: Array, residual: float
    ) -> Array:
        def multiply(x: Array) -> Array:
            self.watch()
            self.products += 1
            return hessian.multiply(x)

        self.products = 0
        rtol = min(0.1, max(residual**0.5, 0.1 * self.target / (residual + 1e-300)))
        most = min(len(gradient), _MOST_PRODUCTS)
        kept = min(most, _KEPT_ENTRIES // len(gradient))
        precondition = hessian.pointwise_inverse().multiply
        return conjugate_gradients(multiply, precondition, -gradient, rtol, most, kept)
