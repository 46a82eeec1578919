"""The minimum-phase factor of a matrix polynomial, by Wilson's method on a grid.

It is Newton's method on ``W W* = Q``. On a grid that equation has many solutions, and a small
residual says nothing of how near the true factor one is. So the factor is cut to the degree of
Q, and the grid is doubled until that polynomial too has the square Q.
"""

from __future__ import annotations

import numpy as np
from scipy import fft, linalg

from rcep.errors import InputError
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.matrices import MatrixPoly, adjoint

_MAX_VALUES = 2**19
_MAX_STEPS = 60
_SETTLED = 1e-13


def matrix_factor(Q: MatrixPoly, tol: float) -> tuple[Array, float]:
    """Return the coefficients of W, and the error relative to the largest value of Q.

    Both are measured after a change of channels that makes the mean of Q the identity.
    """
    (degree,), m = Q.lags.degree, Q.channels
    try:
        root = np.linalg.cholesky(Q[0])
    except np.linalg.LinAlgError:
        raise InputError(
            "The mean of the matrix polynomial is not positive definite, so it is singular or "
            "somewhere indefinite: only a positive one can be factorized."
        ) from None
    whiten = linalg.solve_triangular(root, np.eye(m), lower=True)
    size = max(64, 1 << (8 * degree).bit_length())
    while True:
        # Half a step keeps the points off zeros at 0 and π, where they are most common.
        values = whiten @ Q.on(Grid((size,), (True,))) @ adjoint(whiten)
        levels = np.linalg.eigvalsh(values)
        top, least = levels.max(), levels.min()
        if least < -tol * top:
            raise InputError(
                "The matrix polynomial has a negative eigenvalue near θ = "
                f"{2 * np.pi * (levels[:, 0].argmin() + 0.5) / size:.4g}, by {-least / top:.2g} of "
                "its largest value, so it has no factor: add a multiple of the identity."
            )
        lift = max(0, 1e-15 * top - 2 * least)
        W = fft.ifft(grid_factor(values + lift * np.eye(m)), axis=0)[: degree + 1]
        square = fft.fft(W, size, axis=0)
        error = float(np.abs(square @ adjoint(square) - values).max() / top)
        if error <= _SETTLED or 2 * values.size > _MAX_VALUES:
            break
        size *= 2
    W = root @ W * np.exp(1j * np.pi * np.arange(degree + 1) / size)[:, None, None]
    return W if np.iscomplexobj(Q.values) else W.real, error


def grid_factor(values: Array) -> Array:
    """Return W on the grid of `values`, with ``W W* = values`` and a lower triangular mean.

    W has only the lags that follow 0 in lexicographic order, as far as the grid can tell.
    """
    shape, identity = values.shape[:-2], np.eye(values.shape[-1])
    axes = tuple(range(len(shape)))
    side = np.zeros(shape)
    for lag, size in reversed(list(zip(np.indices(shape, sparse=True), shape, strict=True))):
        sign = np.sign(lag * (size - 2 * lag))  # 0 for a lag that is its own negative
        side = np.where(sign, sign, side)
    keep = (1 + side[..., None, None]) / 2 * np.ones_like(identity)
    keep[(0,) * len(shape)] = np.tri(len(identity)) - identity / 2

    W = np.broadcast_to(np.linalg.cholesky(values.mean(axis=axes)), values.shape)
    last = np.inf
    for _ in range(_MAX_STEPS):
        inverse = np.linalg.inv(W)
        excess = inverse @ values @ adjoint(inverse) - identity
        W = W + W @ fft.fftn(keep * fft.ifftn(excess, axes=axes), axes=axes)
        size = np.abs(excess).max()
        if size < 1e-8 or last <= size < 1e-3:  # the step has squared it, or it is rounding error
            break
        last = size
    return W
