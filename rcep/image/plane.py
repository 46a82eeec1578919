"""One plane of an image as the file holds it: two cosine polynomials with integer coefficients."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rcep.errors import InputError
from rcep.quadrature.basis import Basis, basis_of
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.lags import Lags

Shape = tuple[int, int]


def cosine_basis(size: tuple[int, ...]) -> Basis:
    """Return the orthonormal products of cosines. Their order is that of an array of `size`."""
    return basis_of(Lags.box(size[0] - 1, size[1] - 1), "even")


def pixel_centres(grid: tuple[int, ...]) -> UniformRule:
    """Return the quarter of the mirrored image's grid that the image itself covers."""
    return UniformRule(Grid((2 * grid[0], 2 * grid[1]), (True, True)), "even")


def cosine_values(coordinates: Array, grid: tuple[int, ...]) -> Array:
    """Return the values of a polynomial at the pixels."""
    rows, columns = (np.where(np.arange(n), np.sqrt(2), 1) for n in coordinates.shape)
    return pixel_centres(grid).values(coordinates * np.outer(rows, columns))


@dataclass(frozen=True, eq=False)
class Plane:
    """The plane ``offset + log(P / Q) / scale``.

    Here ``P = base + p_step * p`` and ``Q = P + d_step * d``. P and Q nearly share a factor, so
    their difference is cheaper to store than Q, and the error in rounding P nearly cancels.
    Maximum entropy has a constant P: its `p_step` is 0, and its `p` is a single 0.
    """

    offset: float
    base: float
    p_step: float
    d_step: float
    p: Array
    d: Array

    def polynomials(self, grid: tuple[int, ...]) -> tuple[Array, Array]:
        """Return P and Q at the pixels."""
        P = self.base + cosine_values(self.p_step * self.p, grid)
        return P, P + cosine_values(self.d_step * self.d, grid)

    def values(self, grid: tuple[int, ...], scale: float) -> Array:
        """Return the plane at the pixels."""
        return self.logarithm(*self.polynomials(grid), scale)

    def logarithm(self, P: Array, Q: Array, scale: float) -> Array:
        """Return the plane where its polynomials have these values."""
        if min(P.min(), Q.min()) <= 0:
            raise InputError(
                "The compressed image is damaged (P or Q is not positive): compress the "
                "original again."
            )
        return self.offset + np.log(P / Q) / scale
