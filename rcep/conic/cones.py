"""The cones of a conic program: where they lie among its rows, and how far a point is outside."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Cones:
    """A product of cones. Their rows come in the order of the attributes.

    Attributes
    ----------
    zero, nonnegative : int
        The numbers of rows with s = 0 and with s ≥ 0.
    second_order : tuple of int
        The rows of each cone 2uv ≥ ‖w‖², u, v ≥ 0, in the order (u, v, w). This is the rotated
        form, in which u and v may differ by any factor without one being lost to rounding.
    semidefinite : tuple of int
        The side of each matrix. Its rows are the upper triangle, column by column, with the
        entries off the diagonal multiplied by √2.
    exponential : int
        The number of cones y exp(x/y) ≤ z, in the order (x, y, z).
    power : tuple of tuple of float
        The exponents α of each cone ∏ xᵢ^αᵢ ≥ |z|, in the order (x₁, x₂, ..., z).
    """

    zero: int = 0
    nonnegative: int = 0
    second_order: tuple[int, ...] = ()
    semidefinite: tuple[int, ...] = ()
    exponential: int = 0
    power: tuple[tuple[float, ...], ...] = ()

    @property
    def linear(self) -> int:
        """The number of equalities and inequalities."""
        return self.zero + self.nonnegative

    @cached_property
    def lengths(self) -> Indices:
        """The number of rows of each cone, where each linear row is a cone of its own."""
        triangles = [n * (n + 1) // 2 for n in self.semidefinite]
        powers = [len(exponents) + 1 for exponents in self.power]
        parts = [np.ones(self.linear), self.second_order, triangles, np.full(self.exponential, 3)]
        return np.concatenate([*parts, powers]).astype(np.intp)

    @cached_property
    def owner(self) -> Indices:
        """The cone that each row belongs to."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @cached_property
    def _starts(self) -> list[Indices]:
        """The first rows of the second-order, semidefinite, exponential and power cones."""
        counts = [self.linear, len(self.second_order), len(self.semidefinite), self.exponential]
        return np.split(np.cumsum(self.lengths) - self.lengths, np.cumsum(counts))[1:]

    @property
    def exponential_rows(self) -> Indices:
        """The x row of each exponential cone. Its y and z are the next two."""
        return self._starts[2]

    @cached_property
    def matrices(self) -> list[Indices]:
        """For each side n, an array (cones, n, n) of the row that holds each entry."""
        found, sides = [], np.array(self.semidefinite)
        for side in sorted(set(self.semidefinite)):
            i, j = np.sort(np.indices((side, side)), axis=0)
            found.append(self._starts[1][sides == side, None, None] + j * (j + 1) // 2 + i)
        return found

    @cached_property
    def means(self) -> Means:
        """The second-order and the power cones, which both bound a norm by a geometric mean."""
        exponents = [(0.5, 0.5)] * len(self.second_order) + list(self.power)
        factors = np.repeat([2**0.5, 1.0], [len(self.second_order), len(self.power)])
        starts = np.concatenate([self._starts[0], self._starts[3]])
        return Means(starts, self.lengths[self.owner[starts]], exponents, factors)

    @cached_property
    def positive_rows(self) -> Indices:
        """The rows that a curved cone keeps nonnegative. Their sizes settle those of the rest."""
        x = self.exponential_rows
        diagonals = [np.diagonal(rows, axis1=1, axis2=2).ravel() for rows in self.matrices]
        return np.concatenate([self.means.heads, *diagonals, x + 1, x + 2])

    @cached_property
    def rotation(self) -> tuple[sparse.csr_array, Vector]:
        """Signs R and factors h: h (R s) turns ‖(s₁, w)‖ ≤ s₀ into (u, v, w), and back again."""
        u, count = self._starts[0], len(self.owner)
        diagonal, factors, rows = np.ones(count), np.ones(count), np.arange(count)
        diagonal[u + 1] = -1
        factors[u] = factors[u + 1] = 0.5**0.5
        entries = np.concatenate([diagonal, np.ones(2 * len(u))])
        where = np.concatenate([rows, u, u + 1]), np.concatenate([rows, u + 1, u])
        return sparse.csr_array((entries, where), shape=(count, count)), factors

    def rotate(self, vector: Vector) -> Vector:
        """Return a slack or multiplier with its second-order cones in the other of their forms."""
        if not self.second_order:
            return vector
        signs, factors = self.rotation
        return factors * (signs @ vector)

    def violation(self, point: Vector, size: Vector, dual: bool = False) -> Vector:
        """Return for each cone the least ε such that moving each entry by ε·size gets into it.

        With `dual`, the cones are the duals of these.
        """
        found = np.zeros(len(self.lengths))
        found[: self.linear] = ratio(np.maximum(-point, 0)[: self.linear], size[: self.linear])
        found[: self.zero] = 0 if dual else ratio(point[: self.zero], size[: self.zero])
        with np.errstate(all="ignore"):
            if len(starts := self.means.starts):
                inside = self.means.test(point, size, dual)
                found[self.owner[starts]] = _least_step(inside, len(starts))
            if len(starts := self.exponential_rows):
                inside = _exponential_test(point, size, starts, dual)
                found[self.owner[starts]] = _least_step(inside, len(starts))
            for rows in self.matrices:
                found[self.owner[rows[:, 0, 0]]] = _indefiniteness(point[rows], size[rows])
        return found


class Means:
    """Cones of the kind factor · ∏ headᵢ^αᵢ ≥ ‖tail‖.

    Attributes
    ----------
    starts : ndarray
        The first row of each cone.
    heads, tails : ndarray
        The rows of each sort, with their cones in `head_cone` and `tail_cone`.
    exponents : ndarray
        The α of each head.
    """

    def __init__(
        self, starts: Indices, lengths: Indices, exponents: list[tuple[float, ...]], factors: Vector
    ) -> None:
        self.starts, self.factors = starts, factors
        cone = np.repeat(np.arange(len(starts)), lengths)
        place = np.arange(len(cone)) - (np.cumsum(lengths) - lengths)[cone]
        head = place < np.array([len(alpha) for alpha in exponents], np.intp)[cone]
        rows = starts[cone] + place
        self.heads, self.head_cone = rows[head], cone[head]
        self.tails, self.tail_cone = rows[~head], cone[~head]
        self.exponents = np.array([a for alpha in exponents for a in alpha], float)

    def mean(self, heads: Vector) -> Vector:
        """Return the weighted geometric mean of each cone's heads."""
        return np.exp(np.bincount(self.head_cone, self.exponents * np.log(heads), len(self.starts)))

    def norm(self, tails: Vector) -> Vector:
        """Return the norm of each cone's tail."""
        return np.sqrt(np.bincount(self.tail_cone, tails**2, len(self.starts)))

    def test(self, point: Vector, size: Vector, dual: bool) -> Callable[[Vector], Mask]:
        """Return a test of which cones hold a point within a step times `size` of `point`."""
        factors = 1 / (self.factors * self.mean(self.exponents)) if dual else self.factors

        def inside(step: Vector) -> Mask:
            heads = point[self.heads] + step[self.head_cone] * size[self.heads]
            tails = np.abs(point[self.tails]) - step[self.tail_cone] * size[self.tails]
            return factors * self.mean(heads) >= self.norm(np.maximum(tails, 0))

        return inside


def ratio(residual: Vector, size: Vector) -> Vector:
    """Return |residual| / size, where 0/0 is 0."""
    return np.abs(residual) / np.maximum(size, 1e-300)


def _exponential_test(
    point: Vector, size: Vector, starts: Indices, dual: bool
) -> Callable[[Vector], Mask]:
    """(u, v, w) is in the dual cone when (-v, -u, e w) is in the cone."""
    rows = starts + np.array([1, 0, 2] if dual else [0, 1, 2])[:, None]
    factors = np.array([-1, -1, np.e] if dual else [1, 1, 1])[:, None]
    (x, y, z), (dx, dy, dz) = point[rows] * factors, size[rows] * np.abs(factors)

    def inside(step: Vector) -> Mask:
        top = z + step * dz
        best = np.clip(top / np.e, y - step * dy, y + step * dy)  # y log(z/y) peaks at y = z/e
        bound = np.where(best == 0, 0, best * np.log(top / best))
        return (top >= 0) & (best >= 0) & (x - step * dx <= bound)

    return inside


def _least_step(inside: Callable[[Vector], Mask], count: int) -> Vector:
    """Bisect for the step between 1e-16 and 1 at which each cone is entered, rounding up."""
    low, high = np.full(count, -16.0), np.zeros(count)
    if (within := inside(10**low)).all():
        return np.zeros(count)
    for _ in range(7):
        middle = (low + high) / 2
        entered = inside(10**middle)
        low, high = np.where(entered, low, middle), np.where(entered, middle, high)
    return np.where(within, 0, 10**high)


def _indefiniteness(entries: Vector, sizes: Vector) -> Vector:
    """Return the share of its size that the diagonal must grow by, for a stack of matrices."""
    root = np.sqrt(np.diagonal(sizes, axis1=1, axis2=2))
    outer = root[:, :, None] * root[:, None, :] * np.where(np.eye(root.shape[1]), 1, 2**0.5)
    least = np.linalg.eigvalsh(np.where(outer > 0, entries / outer, 0).clip(-1e100, 1e100))[:, 0]
    beside_zero = np.where(outer > 0, 0, ratio(entries, sizes)).max(axis=(1, 2))
    return np.maximum(-least, beside_zero).clip(0, 1)
