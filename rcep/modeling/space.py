"""The grid, symmetry and cone that a model's expressions share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rcep.errors import InputError
from rcep.quadrature.basis import Basis, basis_of
from rcep.quadrature.uniform import UniformRule
from rcep.statement.statement import check_cone
from rcep.trig.arrays import Array
from rcep.trig.domains import as_domain, axes_of, first_grid
from rcep.trig.grid import Grid, check_resolves
from rcep.trig.lags import Lags
from rcep.trig.sequences import Moments
from rcep.trig.symmetry import SYMMETRIES, sequence_symmetry, weakest

if TYPE_CHECKING:
    from rcep.modeling.parts import Part

_LEAST_POINTS = {1: 512, 2: 48, 3: 16}  # on each free axis, since a model cannot refine its grid


class Space:
    """Where the expressions of one model live.

    Attributes
    ----------
    points : ndarray
        Angles between the samples, as rows, at which the cone is enforced too.
    parts : list of Part
        The unknowns and the moments of them, in the order in which they were made.
    ratio : tuple or None
        The P and Q of a relative entropy.
    """

    def __init__(self, domain: Any, cone: str, symmetry: str) -> None:
        if symmetry not in SYMMETRIES:
            raise InputError(f"symmetry must be 'none', 'real' or 'even', not {symmetry!r}.")
        self.domain, self.cone, self.symmetry = as_domain(domain), check_cone(cone), symmetry
        self.parts: list[Part] = []
        self.outsiders: dict[int, Part] = {}  # the user's own variables, by CVXPY's id
        self.ratio: tuple[Any, Any] | None = None
        self._sampling: UniformRule | None = None

    def settle(self, grid: Grid, points: Array | None = None) -> None:
        """Fix the grid."""
        self._sampling = UniformRule(grid, self.symmetry)
        self.points = np.empty((0, len(grid.shape))) if points is None else points
        self.continuous = axes_of(self.domain, len(grid.shape)).continuous

    def _settle_for(self, lags: Lags | None) -> UniformRule:
        if self._sampling is None:
            lags = lags or Lags.box(*[0] * self.dim)
            least = _LEAST_POINTS.get(lags.dim, 8)
            sizes = axes_of(self.domain, lags.dim).sizes
            first = first_grid(self.domain, lags)
            pairs = zip(sizes, first.shape, strict=True)
            self.settle(Grid(tuple(size or max(n, least) for size, n in pairs), first.skew))
        assert self._sampling is not None
        return self._sampling

    @property
    def dim(self) -> int:
        """The number of axes, which is 1 while nothing says otherwise."""
        return self._sampling.dim if self._sampling else len(axes_of(self.domain, 1).sizes)

    @property
    def sampling(self) -> UniformRule:
        """The samples. On a torus of no stated size, the first lags choose the dimension."""
        return self._settle_for(None)

    def basis(self, lags: Lags) -> Basis:
        """Return the coordinates for these lags."""
        sampling = self._settle_for(lags)
        if lags.dim != sampling.dim:
            raise InputError(
                f"The model's grid has dimension {sampling.dim} but the lags have dimension "
                f"{lags.dim}: give its domain one size for each axis, as in Torus(32, 32)."
            )
        check_resolves(sampling.grid.shape, lags, f"The model's grid on {self.domain}")
        if (
            self.symmetry == "even"
            and sequence_symmetry(Moments(np.ones(len(lags)), lags)) != "even"
        ):
            raise InputError(f"{lags} are not even in each axis: declare symmetry='real'.")
        return basis_of(lags, sampling.symmetry)

    def require(self, symmetry: str, what: str) -> None:
        """Refuse data that have less symmetry than the model declares."""
        if self.sampling.dim == 1 and symmetry == "real":
            return
        if weakest(symmetry, self.sampling.symmetry) != self.sampling.symmetry:
            raise InputError(
                f"The model declares symmetry={self.symmetry!r}, which {what} lack: declare "
                f"symmetry={symmetry!r}."
            )

    def own(self, other: Space) -> None:
        """Refuse an expression of another model."""
        if other is not self:
            raise InputError("These expressions belong to two different models: use one model.")
