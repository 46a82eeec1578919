"""The rule of any list of nodes, on which waves are summed one by one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rcep.quadrature.rule import Rule
from rcep.trig.arrays import Array

_MOST_ENTRIES = 2**20  # of a table of waves


class NodeRule(Rule):
    """Nodes that are given as rows, with equal weights unless they have their own."""

    def __init__(self, nodes: Array, weights: Array | None = None) -> None:
        self._nodes, self.symmetry = nodes, "none"
        self.size, self.dim = nodes.shape
        self.shape = (self.size,)
        self._weights = np.full(self.size, 1 / self.size) if weights is None else weights

    def __str__(self) -> str:
        return f"rule of {self.size:,} nodes"

    @property
    def weights(self) -> Array:
        return self._weights

    def points(self, flat: Array | None = None) -> Array:
        return self._nodes if flat is None else self._nodes[flat]

    def _waves(self, degree: tuple[int, ...]) -> Iterator[tuple[slice, Array]]:
        """Yield exp(i k·θ) over the box of lags, for some nodes at a time."""
        lags = [np.arange(-n * (axis > 0), n + 1) for axis, n in enumerate(degree)]
        step = max(1, _MOST_ENTRIES // int(np.prod([len(k) for k in lags])))
        for start in range(0, self.size, step):
            nodes = self._nodes[start : start + step]
            table = np.ones((len(nodes), 1))
            for theta, k in zip(nodes.T, lags, strict=True):
                table = table[:, :, None] * np.exp(1j * np.outer(theta, k))[:, None]
                table = table.reshape(len(nodes), -1)
            yield slice(start, start + step), table

    def values(self, box: Array) -> Array:
        degree = (len(box) - 1, *(side // 2 for side in box.shape[1:]))
        return np.concatenate(
            [(table @ box.conj().ravel()).real for _, table in self._waves(degree)]
        )

    def moments(self, values: Array, degree: tuple[int, ...]) -> Array:
        masses = values * self._weights
        total = np.sum([masses[part] @ table for part, table in self._waves(degree)], axis=0)
        return total.reshape(degree[0] + 1, *(2 * n + 1 for n in degree[1:]))
