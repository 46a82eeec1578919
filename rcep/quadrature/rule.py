"""What every quadrature rule offers: nodes, weights, and sums of waves over them.

Coefficients pass in and out as a *box*: an array over the lags ``0..n`` on the first axis and
on every even axis, and over ``-n..n`` on the others.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

from rcep.trig.arrays import Array


class Rule(ABC):
    """Nodes and weights for the mean of a function that has `symmetry`.

    Attributes
    ----------
    symmetry : str
        Of each set of mirror images the rule keeps one node, which has the weight of all.
    shape : tuple of int
        The shape of an array with one value for each node.
    """

    dim: int
    symmetry: str
    shape: tuple[int, ...]
    size: int

    @property
    @abstractmethod
    def weights(self) -> Array:
        """The weight of each node. They sum to 1."""

    @abstractmethod
    def points(self, flat: Array | None = None) -> Array:
        """Return the angles of some nodes, given by flat index, or of all, as rows."""

    def mean(self, values: Array) -> float:
        """Return the integral of `values`."""
        return float(values.ravel() @ self.weights.ravel())

    @abstractmethod
    def values(self, box: Array) -> Array:
        """Return Re Σ box_k exp(-i k·θ), or Σ box_k Π cos(k_j θ_j) under even symmetry."""

    @abstractmethod
    def moments(self, values: Array, degree: tuple[int, ...]) -> Array:
        """Return the box of moments of `values`, up to any degree."""
