"""Levinson's recursion: the maximum-entropy filter in one dimension, in closed form."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from rcep.trig.arrays import Array
from rcep.trig.matrices import adjoint, hermitian

LEAST_ERROR = 1e-14
"""A prediction error below this share of the variance is rounding error."""


def predictors(c: Array) -> Iterator[tuple[Array, float]]:
    """Yield the denominator and the variance of each order, given ``c_0, c_1, ...``.

    It stops early at the first order whose Toeplitz matrix is not positive definite.
    """
    a, variance = np.ones(1, c.dtype), float(c[0].real)
    for order in range(1, len(c) + 1):
        yield a, variance
        if order < len(c):
            reflection = -(a @ c[order:0:-1]) / variance
            variance *= 1 - float(abs(reflection)) ** 2
            if not variance > LEAST_ERROR * c[0].real:
                return
            a = np.append(a, 0) + reflection * np.append(0, a[::-1].conj())


def vector_predictors(C: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the same for the matrices ``C_0, C_1, ...`` of several channels, after Whittle.

    With channels, predicting backwards in time takes a filter B of its own. The work is done on
    whitened channels, so that their units do not matter.
    """
    try:
        root = np.linalg.cholesky(C[0])
    except np.linalg.LinAlgError:
        return
    whiten = linalg.solve_triangular(root, np.eye(len(root)), lower=True)
    C = whiten @ C @ adjoint(whiten)
    identity, zero = np.eye(len(root), dtype=C.dtype), np.zeros_like(C[:1])
    A = B = identity[None]
    V = U = identity
    for order in range(1, len(C) + 1):
        yield np.concatenate([A[:1], root @ A[1:] @ whiten]), hermitian(root @ V @ adjoint(root))
        if order < len(C):
            miss = (A @ C[order:0:-1]).sum(axis=0)
            forward = -adjoint(np.linalg.solve(U, adjoint(miss)))
            backward = -adjoint(np.linalg.solve(V, miss))
            V, U = hermitian(V + forward @ adjoint(miss)), hermitian(U + backward @ miss)
            if not np.linalg.eigvalsh([V, U]).min() > LEAST_ERROR:
                return
            A, B = np.concatenate([A, zero]), np.concatenate([B, zero])
            A, B = A + forward @ B[::-1], B + backward @ A[::-1]
