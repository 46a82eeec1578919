"""What the solvers and the certificate ask of a basis, of waves or of a user's functions."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Protocol, Self

from rcep.quadrature.rule import Rule
from rcep.trig.arrays import Array


class Coordinates(Hashable, Protocol):
    """Real functions that are orthogonal on the domain. The first is positive, with norm 1.

    A function in their span and the moments of a spectrum are both vectors of coordinates, and
    ⟨c, q⟩ is their dot product. Coordinate 0 is then a size: of Q, or the power of the spectrum.
    The other norms are 1 too, but under a soft match of functions that are nearly dependent.

    Attributes
    ----------
    least : float
        The least value of the first function.
    """

    size: int
    least: float

    def encode(self, function: Any, /) -> Array:
        """Return the coordinates of a `TrigPoly` or a `Combination`, whichever the basis has."""

    def polynomial(self, x: Array) -> Any:
        """Return that kind of function, from its coordinates."""

    def synthesize(self, x: Array, rule: Rule) -> Array:
        """Return the values at the nodes of the function with the coordinates `x`."""

    def analyze(self, values: Array, rule: Rule) -> Array:
        """Return the coordinates of the moments of `values`."""

    def gram(self, other: Self) -> Callable[[Array, Rule], Array]:
        """Return what takes a weight w on a rule to the matrix ∫ w f_a g_b of the two bases."""

    def at(self, points: Array) -> Array:
        """Return the functions at `points`, with a row for each point."""

    def first(self, rule: Rule) -> Array | float:
        """Return the first function at the nodes."""

    def largest(self, x: Array) -> float:
        """Return the size of an error `x` in the moments."""
