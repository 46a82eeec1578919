"""A rule that integrates one axis at a time: each node of an axis has its own rule on the next.

The nodes form a tree with one level for each axis, and waves are summed level by level. So a
transform costs the nodes times the lags of one axis, and not times all the lags.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from rcep.quadrature.rule import Rule
from rcep.trig.arrays import Array

_MOST_ENTRIES = 2**21  # of the partial sums of a far transform


@dataclass
class Level:
    """The panels of one axis, as rows, in the order of the nodes of the level above.

    Attributes
    ----------
    parent : ndarray
        For each panel, the flat index of the node above that it belongs to.
    length : float
        The radians that Gauss panels cover. It is 0 if each panel is the grid of a periodic axis.
    """

    axis: int
    parent: Array
    theta: Array
    weight: Array
    length: float

    @cached_property
    def starts(self) -> Array:
        """The first panel of each node above."""
        return np.flatnonzero(np.diff(self.parent, prepend=-1))


@cache
def gauss_panel(order: int) -> tuple[Array, Array, Array]:
    """Return Gauss's nodes and weights on [-1, 1], and the map to Legendre coefficients."""
    nodes, weights = legendre.leggauss(order)
    return nodes, weights, np.linalg.inv(legendre.legvander(nodes, order - 1))


@cache
def lobatto_panel(order: int) -> tuple[Array, Array, Array]:
    """Return the same for Lobatto's rule, which has the two ends, so that no jump can hide there.

    The ends are moved inwards by a hair, off any point where a function may be 0/0.
    """
    nodes = np.concatenate([[-1], special.roots_jacobi(order - 2, 1, 1)[0], [1]])
    to_legendre = np.linalg.inv(legendre.legvander(nodes, order - 1))
    return nodes.clip(1e-13 - 1, 1 - 1e-13), 2 * to_legendre[0], to_legendre


def powers(theta: Array, degree: int) -> Array:
    """Return exp(i k θ) for k = 0..degree, along a new last axis."""
    if degree > 32:  # a product of many factors gathers their rounding errors
        return np.exp(1j * theta[..., None] * np.arange(degree + 1))
    table = np.empty((*theta.shape, degree + 1), complex)
    table[..., 0], turn = 1, np.exp(1j * theta)
    for k in range(degree):
        np.multiply(table[..., k], turn, out=table[..., k + 1])
    return table


def two_sided(table: Array, axis: int = -1) -> Array:
    """Extend a conjugate-symmetric table from the lags 0..n to -n..n."""
    return np.concatenate([np.flip(np.delete(table, 0, axis), axis).conj(), table], axis)


class IteratedRule(Rule):
    """The rule of these levels, the outermost first."""

    def __init__(self, levels: list[Level], symmetry: str) -> None:
        self.levels, self.dim, self.symmetry = levels, len(levels), symmetry
        self.size = levels[-1].theta.size
        self.shape = (self.size,)
        self._tables: dict[tuple[int, int], Array] = {}

    def __str__(self) -> str:
        return f"adaptive rule of {self.size:,} nodes"

    @property
    def weights(self) -> Array:
        return self._weights

    @cached_property
    def _weights(self) -> Array:
        weights = np.ones(1)
        for level in self.levels:
            weights = (weights[level.parent, None] * level.weight).ravel()
        return weights

    def points(self, flat: Array | None = None) -> Array:
        index = np.arange(self.size) if flat is None else flat
        points = np.empty((len(index), self.dim))
        for level in reversed(self.levels):
            points[:, level.axis] = level.theta.ravel()[index]
            index = level.parent[index // level.theta.shape[1]]
        return points

    def _is_two_sided(self, level: Level) -> bool:
        return self.symmetry != "even" and level.axis > 0

    def _waves(self, depth: int, degree: int) -> Array:
        """Return a level's waves. The last has them as cosines and sines, since it sums reals."""
        if (depth, degree) not in self._tables:
            table = powers(self.levels[depth].theta, degree)
            if self.symmetry == "even":
                table = np.ascontiguousarray(table.real)
            elif depth == self.dim - 1:
                table = table.view(float)
            elif self._is_two_sided(self.levels[depth]):
                table = two_sided(table)
            self._tables[depth, degree] = table
        return self._tables[depth, degree]

    def values(self, box: Array) -> Array:
        rest = box.transpose([level.axis for level in self.levels])[None]
        rest = rest.astype(float if self.symmetry == "even" else complex, order="C")
        for depth, level in enumerate(self.levels):
            side, inner = rest.shape[1], rest.shape[2:]
            degree = side // 2 if self._is_two_sided(level) else side - 1
            if not inner and self._is_two_sided(level):
                mirrored = rest[:, :degree][:, ::-1].conj()
                rest = rest[:, degree:].copy()
                rest[:, 1:] += mirrored
            if not inner:
                coefficients = rest.view(float)[level.parent, :, None]
                return (self._waves(depth, degree) @ coefficients).ravel()
            flat = rest.reshape(len(rest), side, -1)[level.parent]
            rest = (self._waves(depth, degree).conj() @ flat).reshape(-1, *inner)
        raise AssertionError("a rule has a last level")

    def moments(self, values: Array, degree: tuple[int, ...]) -> Array:
        last = self.levels[-1]
        masses = (values * self.weights).reshape(last.theta.shape)
        sums = (masses[:, None] @ self._waves(self.dim - 1, degree[last.axis]))[:, 0]
        sums = np.add.reduceat(sums, last.starts)
        if self.symmetry != "even":
            sums = two_sided(sums.view(complex)) if self._is_two_sided(last) else sums.view(complex)
        for depth, level in list(enumerate(self.levels))[-2::-1]:
            waves = self._waves(depth, degree[level.axis]).transpose(0, 2, 1)
            panels = waves @ sums.reshape(*level.theta.shape, -1)
            sums = np.add.reduceat(panels, level.starts).reshape(
                -1, waves.shape[1], *sums.shape[1:]
            )
        box = sums[0].transpose(np.argsort([level.axis for level in self.levels]))
        return box.real if self.symmetry == "real" else box

    def far_moments(self, values: Array, lags: Array) -> Array:
        """Return the moments at lags of any size, given as rows, by Filon's method.

        On each panel the polynomial through the values is integrated against the wave exactly,
        so the nodes need to resolve only the values and not the wave.
        """
        last, found = self.levels[-1], np.empty(len(lags), complex)
        order = np.argsort(lags[:, last.axis], kind="stable")
        repeats = len(lags) / len(np.unique(lags[:, last.axis]))
        step = max(1, int(_MOST_ENTRIES / max(len(last.starts), len(last.parent) / repeats)))
        for start in range(0, len(lags), step):
            part = order[start : start + step]
            sums, column = values[:, None], np.zeros(len(part), int)
            for level in reversed(self.levels):
                pairs = np.column_stack([lags[part, level.axis], column])
                pairs, column = np.unique(pairs, axis=0, return_inverse=True)
                sums = self._integrate(level, sums, pairs[:, 0], pairs[:, 1])
            found[part] = sums[0, column.ravel()]
        return found if self.symmetry == "none" else found.real

    def _integrate(self, level: Level, sums: Array, lags: Array, columns: Array) -> Array:
        """Integrate these columns of a level's values, each against the wave of its lag."""
        samples = sums.reshape(*level.theta.shape, -1)
        nodes, _, to_legendre = gauss_panel(level.theta.shape[1] if level.length else 1)
        centres = level.theta.mean(axis=1)
        widths = level.weight.sum(axis=1)
        panels = np.empty((len(centres), len(lags)), complex)
        for width in np.unique(widths):
            group = np.flatnonzero(widths == width)
            if level.length:  # the mean of P_l(x) exp(i w x) is i^l times a Bessel function of w
                half = width * level.length / 2
                degree = np.arange(len(nodes))[:, None]
                bessel = special.spherical_jn(degree, np.abs(lags) * half)
                waves = (
                    width * to_legendre.T @ (bessel * (1j * np.where(lags < 0, -1, 1)) ** degree)
                )
            else:
                offsets = level.theta[0] - centres[0]
                waves = level.weight[0, :, None] * np.exp(1j * np.outer(offsets, lags))
            own = samples[group]
            if own.shape[2] == 1:
                panels[group] = own[:, :, 0] @ waves
            else:
                panels[group] = np.einsum("pmc,mc->pc", own[:, :, columns], waves)
        panels *= np.exp(1j * np.outer(centres, lags))
        return np.add.reduceat(panels.real if self.symmetry == "even" else panels, level.starts)
