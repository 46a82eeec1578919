"""Coordinates of matrices in a *frame*: the matrix F X F* is held by those of X.

A frame that whitens the channels keeps their units out of the conic program. Matrices at the
nodes are one vector, with the m² `components` of each node in turn.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from rcep.quadrature.matrix_basis import MatrixBasis
from rcep.trig.arrays import Array
from rcep.trig.matrices import MatrixPoly, adjoint
from rcep.trig.stacks import as_matrices, as_stack, components, from_components


def to_vector(matrices: Array) -> Array:
    """Return Hermitian matrices as one vector."""
    return components(as_stack(matrices)).T.ravel()


def to_matrices(vector: Array, m: int) -> Array:
    """Return the matrices that a vector holds."""
    return as_matrices(from_components(np.reshape(vector, (-1, m * m)).T))


def unit_matrices(m: int) -> Array:
    """Return the matrix of each component."""
    return to_matrices(np.eye(m * m), m)


def at_each(block: Array, count: int) -> sparse.csr_array:
    """Return the matrix that applies `block` to each of so many nodes."""
    return sparse.kron(sparse.eye_array(count), sparse.csr_array(block), format="csr")


def congruence(factors: Array, count: int) -> sparse.csr_array:
    """Return the matrix that takes X to F X F* at each node. There is one F, or one for each."""
    m = factors.shape[-1]
    factors = factors.reshape(-1, 1, m, m)
    images = to_vector(factors @ unit_matrices(m) @ adjoint(factors))
    blocks = images.reshape(-1, m * m, m * m).swapaxes(1, 2)
    if len(blocks) == 1:
        return at_each(blocks[0], count)
    return sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()


def inverse(frame: Array) -> Array:
    """Invert a frame, whose rows may differ in size by any factor."""
    units = np.linalg.norm(frame, axis=1)
    return np.linalg.inv(frame / units[:, None]) / units


class FramedBasis:
    """Coordinates for the sequences F X_k F*.

    Attributes
    ----------
    local : ndarray or None
        A further frame L for each node: the values that a model holds are L⁻¹ X(θ) L⁻*.
    """

    even = False

    def __init__(
        self,
        plain: MatrixBasis,
        frame: Array | None = None,
        local: Array | None = None,
        names: tuple[str, ...] | None = None,
    ) -> None:
        self.plain, self.local, self.names = plain, local, names
        self.frame = np.eye(plain.channels) if frame is None else frame
        self.lags, self.size = plain.lags, plain.size

    @cached_property
    def dual(self) -> FramedBasis:
        """The basis in which the inner product with this one is a plain dot product."""
        return FramedBasis(self.plain, adjoint(inverse(self.frame)), self.local, self.names)

    @cached_property
    def expansion(self) -> sparse.csr_array:
        """The matrix that takes coordinates to the entries at every lag, in C order."""
        m, plain = self.plain.channels, self.plain
        entries = (self.frame @ unit_matrices(m) @ adjoint(self.frame)).reshape(m * m, -1).T
        whole = sparse.kron(plain.scalar.expansion, sparse.csr_array(entries), format="csc")
        matrix = sparse.csr_array(whole[:, self._columns])
        return sparse.csr_array(matrix.real) if plain.real else matrix

    @property
    def _columns(self) -> Array:
        component, function = np.nonzero(self.plain.free)
        return function * len(self.plain.free) + component

    def encode(self, coefficients: Array) -> Array:
        """Return the coordinates of matrices that are given for every lag."""
        return self.plain.encode(adjoint(self.dual.frame) @ coefficients @ self.dual.frame)

    def decode(self, x: Array) -> Array:
        """Return the matrix at every lag."""
        return self.frame @ self.plain.decode(x) @ adjoint(self.frame)

    def polynomial(self, x: Array) -> MatrixPoly:
        """Return the polynomial with these coordinates."""
        return MatrixPoly(self.decode(x), self.lags, names=self.names)

    def lifted(self, matrices: list[Array | sparse.csr_array]) -> list[sparse.csr_array]:
        """Apply to every component the matrices that evaluate a scalar polynomial."""
        eye = sparse.eye_array(len(self.plain.free))
        found = [sparse.kron(sparse.csr_array(matrix), eye, format="csr") for matrix in matrices]
        return [found[0][:, self._columns], *found[1:]]

    def localizing(self) -> sparse.csr_array:
        """Return the matrix that takes values into the `local` frames."""
        assert self.local is not None
        return congruence(np.linalg.inv(self.local), len(self.local))
