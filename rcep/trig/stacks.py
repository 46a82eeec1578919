"""Linear algebra on a *stack*: one small matrix for each node, with the shape (m, m, nodes).

With the nodes last, each step is a long vector operation. For a few channels that is many times
faster than a call of LAPACK for each matrix.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from rcep.trig.arrays import Array

_FEW_CHANNELS = 5  # up to here vector operations beat a product by BLAS for each matrix


def as_stack(matrices: Array) -> Array:
    """Return matrices that lie on the last two axes as a stack."""
    return np.ascontiguousarray(matrices.reshape(-1, *matrices.shape[-2:]).transpose(1, 2, 0))


def as_matrices(stack: Array) -> Array:
    """Return a view of a stack with the nodes first."""
    return stack.transpose(2, 0, 1)


def star(stack: Array) -> Array:
    """Return the conjugate transposes."""
    return stack.conj().swapaxes(0, 1)


def identity(m: int) -> Array:
    """Return the identity, in a shape that broadcasts against a stack."""
    return np.eye(m)[:, :, None]


def trace(stack: Array) -> Array:
    """Return the traces of Hermitian matrices."""
    return np.trace(stack).real


def product(first: Array, *others: Array) -> Array:
    """Multiply stacks, node by node."""
    if len(first) <= _FEW_CHANNELS:
        for other in others:
            first = np.einsum("abn,bcn->acn", first, other)
        return first
    result = np.ascontiguousarray(as_matrices(first))
    for other in others:
        result = result @ np.ascontiguousarray(as_matrices(other))
    return result.transpose(1, 2, 0)


def cholesky(stack: Array) -> Array:
    """Return the lower factors. That of a matrix which is not positive definite ends in NaN."""
    lower = np.zeros(stack.shape, complex)
    with np.errstate(all="ignore"):
        for j in range(len(stack)):
            column = stack[j:, j]
            if j:
                column = column - np.einsum("akn,kn->an", lower[j:, :j], lower[j, :j].conj())
            pivot = np.sqrt(column[0].real)
            lower[j:, j] = column * (1 / pivot)
            lower[j, j] = pivot
    return lower


def is_definite(lower: Array) -> Array:
    """Return the nodes at which `cholesky` succeeded."""
    return lower[-1, -1].real > 0


def invert_lower(lower: Array) -> Array:
    """Return the inverses of Cholesky factors."""
    inverse = np.zeros_like(lower)
    with np.errstate(all="ignore"):
        for j in range(len(lower)):
            inverse[j, j] = pivot = 1 / lower[j, j].real
            if j:
                inverse[j, :j] = np.einsum("kn,kbn->bn", lower[j, :j], inverse[:j, :j]) * -pivot
    return inverse


def invert(stack: Array) -> Array:
    """Return the inverses of positive definite matrices."""
    root = invert_lower(cholesky(stack))
    return product(star(root), root)


def log_det(stack: Array) -> Array:
    """Return the logarithms of the determinants of positive definite matrices."""
    return 2 * np.log(cholesky(stack).diagonal().real).sum(axis=1)


def least_eigenvalues(stack: Array) -> Array:
    """Return the least eigenvalue of each Hermitian matrix."""
    if len(stack) > 2:
        return np.linalg.eigvalsh(as_matrices(stack))[:, 0]
    first, last = stack[0, 0].real, stack[-1, -1].real
    corner = np.abs(stack[0, 1]) if len(stack) == 2 else 0.0
    return (first + last) / 2 - np.hypot((first - last) / 2, corner)


def least_eigenvalue(stack: Array) -> float:
    """Return the least eigenvalue of all. A sample sets a level, and few nodes lie below it."""
    if not np.isfinite(stack).all():
        return -np.inf
    if len(stack) <= 2 or stack.shape[2] <= 128:
        return float(least_eigenvalues(stack).min())
    level = least_eigenvalues(stack[:, :, :: int(stack.shape[2] ** 0.5) // 2 | 1]).min()
    below = ~is_definite(cholesky(stack - level * identity(len(stack))))
    return float(least_eigenvalues(stack[:, :, below]).min(initial=level))


@cache
def _shares(m: int) -> tuple[Array, Array]:
    above = np.triu(np.full((m, m), 0.5**0.5), 1)
    return (above + np.eye(m) / 2)[:, :, None], above.T[:, :, None]


def components(stack: Array) -> Array:
    """Return the m² real orthonormal coordinates of the Hermitian parts, as rows.

    They are laid out as a matrix: the diagonal, √2 times the real parts above it, and √2 times
    the imaginary parts below it. Further axes in front are kept.
    """
    m, (real, imaginary) = stack.shape[-2], _shares(stack.shape[-2])
    parts = (stack.real + stack.real.swapaxes(-3, -2)) * real
    if np.iscomplexobj(stack):
        parts += (stack.imag - stack.imag.swapaxes(-3, -2)) * imaginary
    return parts.reshape(*stack.shape[:-3], m * m, stack.shape[-1])


def from_components(rows: Array) -> Array:
    """Return the Hermitian matrices that have these `components`."""
    m = round(len(rows) ** 0.5)
    real, imaginary = (rows.reshape(m, m, -1) * share for share in _shares(m))
    stack = np.empty(real.shape, complex)
    np.add(real, real.swapaxes(0, 1), out=stack.real)
    np.subtract(imaginary, imaginary.swapaxes(0, 1), out=stack.imag)
    return stack
