"""A change to a problem that leaves its integral in one piece, and an answer to the whole."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from rcep.conic.cones import Indices
from rcep.conic.standard import ConicForm
from rcep.trig.arrays import Array


@dataclass(frozen=True, eq=False)
class Change:
    """A small conic program, of whose unknowns the problem has the first few too.

    Attributes
    ----------
    shared : int
        The number of those. They are called v.
    """

    program: ConicForm
    shared: int

    @cached_property
    def _columns(self) -> sparse.csr_array:
        return self.program.A.T.tocsr()[: self.shared]

    def slopes(self, y: Array) -> Array:
        """Return the slope in v of the program's optimal value, given its multipliers."""
        return self.program.c[: self.shared] + self._columns @ y


@dataclass(frozen=True, eq=False)
class DualChange(Change):
    """A change whose v are some coordinates of Q and P.

    Attributes
    ----------
    coordinates : ndarray
        Their places among those of Q followed by those of P.
    """

    coordinates: Indices


@dataclass(frozen=True, eq=False)
class PrimalChange(Change):
    """A change that bounds Φ, and whose v are integrals ∫ G Φ.

    Attributes
    ----------
    functions : ndarray
        The values of each G at the nodes, as a row.
    lower, upper : ndarray
        The bounds at the nodes. Without one they are 0 and infinite.
    """

    functions: Array
    lower: Array
    upper: Array

    @cached_property
    def bounded(self) -> bool:
        """Whether there is a bound at any node."""
        return bool(self.lower.any() or np.isfinite(self.upper).any())


@dataclass(frozen=True, eq=False)
class Pair:
    """The unknowns of a changed problem's primal and of its dual, as a solver claims them.

    Attributes
    ----------
    coordinates : list of ndarray
        Those of Q and then of a cepstral P.
    densities : list of ndarray
        What belongs to each at the nodes: the spectrum Φ, and then log Φ - v.
    masses : list of ndarray
        The same between the nodes: the lines, and then the slack.
    x, y : ndarray
        The solution of the change's program, and its multipliers.
    """

    coordinates: list[Array]
    densities: list[Array]
    masses: list[Array]
    x: Array
    y: Array
