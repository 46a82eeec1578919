"""The nodes, symmetry and cone that a model's expressions share, and the unknowns among them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol, cast

import cvxpy as cp
import numpy as np

from rcep.errors import InputError
from rcep.modeling.matrix_frames import FramedBasis
from rcep.quadrature.basis import Basis, basis_of
from rcep.quadrature.rule import Rule
from rcep.quadrature.span import Span
from rcep.quadrature.uniform import UniformRule
from rcep.statement.statement import check_cone
from rcep.trig.arrays import Array
from rcep.trig.domains import Domain, axes_of, first_grid
from rcep.trig.grid import Grid, check_resolves
from rcep.trig.lags import Lags, LagsLike, as_lags
from rcep.trig.sequences import Moments, TrigPoly
from rcep.trig.symmetry import SYMMETRIES, sequence_symmetry, weakest

_LEAST_POINTS = {1: 512, 2: 48, 3: 16}  # on each free axis, since a model may have to keep its grid


class FixedToGrid(Exception):
    """A term cannot be stated on other nodes. The message says which."""


class Pointwise(Protocol):
    """A function of θ in a model's unknowns."""

    def on(self, space: Space) -> cp.Expression:
        """Return the values at the nodes of a space, or raise `FixedToGrid`."""


@dataclass(eq=False)
class Unknown:
    """An unknown function.

    Attributes
    ----------
    values : cvxpy.Variable
        One for each node.
    basis, coordinates
        Those of a polynomial, whose values are tied to them, and else None.
    guess, spread : ndarray or None
        Roughly what the values will be, and their size if it is not that of the guess.
    channels : int
        The m of a matrix, which has m² values for each node, or 0 for a number.
    implied : callable or None
        Gives the constraints that come with it, on a space. They replace ``values >= 0``.
    """

    name: str
    values: cp.Variable
    nonnegative: bool = False
    basis: Basis | None = None
    coordinates: cp.Variable | None = None
    guess: Array | None = None
    spread: Array | None = None
    channels: int = 0
    implied: Callable[[Space], list[cp.Constraint]] | None = None

    @property
    def width(self) -> int:
        """The number of values for each node."""
        return self.channels**2 or 1

    def polynomial(self) -> TrigPoly:
        """Return a polynomial's value after a solve."""
        assert self.basis is not None and self.coordinates is not None
        return self.basis.polynomial(self.coordinates.value)


@dataclass(eq=False)
class Measure:
    """Unknown moments: those of `density`, or if that is None of masses between the nodes.

    Attributes
    ----------
    level : float or None
        Roughly how large the masses will be.
    """

    basis: Basis
    coordinates: cp.Variable
    density: Pointwise | None = None
    level: float | None = None

    def evaluate(self, space: Space) -> None:
        """Take the moments of the density's present values, as no solve has done it."""
        if self.density is None:
            return
        values = cp.Expression.cast_to_const(self.density.on(space)).value
        if values is not None:
            self.coordinates.save_value(
                self.basis.analyze(values.reshape(space.rule.shape), space.rule)
            )


@dataclass(eq=False)
class Match:
    """An equality of moments: the coordinates of its two sides, and those that it holds for."""

    constraint: cp.Constraint
    basis: Basis | FramedBasis
    sides: tuple[cp.Expression, cp.Expression]
    rows: slice


@dataclass(eq=False)
class Record:
    """What the CVXPY objects that the language handed out stand for.

    Attributes
    ----------
    integrals : list
        Each integral, with its integrand.
    comparisons : list
        Each pointwise constraint, with its lesser and its greater side.
    entries : list
        Each vector of coefficients or single one, with the coordinates and the lag it is of.
    ratio : tuple or None
        The P and Q of the first relative entropy.
    jumps : bool
        Whether a band was sampled, whose edges lie between the nodes.
    """

    integrals: list[tuple[cp.Expression, Pointwise]] = field(default_factory=list)
    comparisons: list[tuple[cp.Constraint, Pointwise, Pointwise]] = field(default_factory=list)
    matches: list[Match] = field(default_factory=list)
    entries: list[tuple[cp.Expression, cp.Expression, object]] = field(default_factory=list)
    ratio: tuple[Unknown | TrigPoly | float | None, Unknown] | None = None
    jumps: bool = False


class Space:
    """Where the expressions of one model live.

    Attributes
    ----------
    points : ndarray
        Angles between the nodes, as rows, at which the cone is enforced too.
    continuous : tuple of bool
        The axes along which the nodes only sample a circle.
    """

    def __init__(self, domain: Domain, cone: str, symmetry: str) -> None:
        if symmetry not in SYMMETRIES:
            raise InputError(f"symmetry must be 'none', 'real' or 'even', not {symmetry!r}.")
        self.domain, self.cone, self.symmetry = domain, check_cone(cone), symmetry
        self.unknowns: list[Unknown] = []
        self.measures: list[Measure] = []
        self.record = Record()
        self._rule: Rule | None = None

    def settle(
        self,
        rule: Rule,
        points: Array | None = None,
        continuous: tuple[bool, ...] | None = None,
    ) -> None:
        """Fix the nodes."""
        self._rule, self.points = rule, np.empty((0, rule.dim)) if points is None else points
        self.continuous = continuous or axes_of(self.domain, rule.dim).continuous

    def _settled_for(self, lags: Lags | None) -> Rule:
        if self._rule is None:
            lags = lags or Lags.box(*[0] * self.dim)
            least, first = _LEAST_POINTS.get(lags.dim, 8), first_grid(self.domain, lags)
            pairs = zip(axes_of(self.domain, lags.dim).sizes, first.shape, strict=True)
            grid = Grid(tuple(size or max(n, least) for size, n in pairs), first.skew)
            self.settle(UniformRule(grid, self.symmetry))
        assert self._rule is not None
        return self._rule

    @property
    def dim(self) -> int:
        """The number of axes, which is 1 while nothing says otherwise."""
        return self._rule.dim if self._rule else len(axes_of(self.domain, 1).sizes)

    @property
    def rule(self) -> Rule:
        """The nodes. On a torus of no stated size, the first lags choose the dimension."""
        return self._settled_for(None)

    @property
    def grid_rule(self) -> UniformRule:
        """The nodes of a model that a user holds, which are always those of a grid."""
        assert isinstance(self.rule, UniformRule)
        return self.rule

    @property
    def weights(self) -> Array:
        """The weight of each node, as a vector."""
        return self.rule.weights.ravel()

    def on(self, rule: UniformRule) -> Space:
        """Return a space on other nodes, whose polynomials and moments are the same variables."""
        other = Space(self.domain, self.cone, self.symmetry)
        other.settle(rule, self.points, self.continuous)
        other.measures = self.measures
        for unknown in self.unknowns:
            values = cp.Variable(rule.size * unknown.width, name=unknown.name)
            other.unknowns.append(replace(unknown, values=values, guess=None, spread=None))
        if self.record.ratio is not None:
            pairs = dict(zip(map(id, self.unknowns), other.unknowns, strict=True))
            P, Q = self.record.ratio
            other.record.ratio = pairs.get(id(P), P), pairs[id(Q)]
        return other

    def implied(self, used: set[int]) -> tuple[list[cp.Constraint], dict[Measure, cp.Expression]]:
        """Return the hidden constraints that these variables bring, and the densities of moments.

        The variables that those have in turn are added to `used`.
        """
        constraints: list[cp.Constraint] = []
        densities: dict[Measure, cp.Expression] = {}
        waiting, count = [u for u in self.unknowns if u.implied], -1
        while count < (count := len(used)):
            for measure in self.measures:
                new = measure.coordinates.id in used and measure not in densities
                if new and measure.density is not None:
                    densities[measure] = cp.Expression.cast_to_const(measure.density.on(self))
            for unknown in [u for u in waiting if u.values.id in used]:
                waiting.remove(unknown)
                constraints += unknown.implied(self) if unknown.implied else []
            used.update(v.id for x in (*constraints, *densities.values()) for v in x.variables())
        return constraints, densities

    def basis(self, lags: LagsLike | Span) -> Basis:
        """Return the coordinates for these lags. The span of a problem's functions is its own."""
        if isinstance(lags, Span):
            return cast(Basis, lags)
        lags = as_lags(lags, self.dim)
        rule = self._settled_for(lags)
        if lags.dim != rule.dim:
            raise InputError(
                f"The model's grid has dimension {rule.dim} but the lags have dimension "
                f"{lags.dim}: give its domain one size for each axis, as in Torus(32, 32)."
            )
        if isinstance(rule, UniformRule):
            check_resolves(rule.grid.shape, lags, f"The model's grid on {self.domain}")
        if (
            self.symmetry == "even"
            and sequence_symmetry(Moments(np.ones(len(lags)), lags)) != "even"
        ):
            raise InputError(f"{lags} are not even in each axis: declare symmetry='real'.")
        return basis_of(lags, rule.symmetry)

    def require(self, symmetry: str, what: str) -> None:
        """Refuse data that have less symmetry than the model declares."""
        if self.rule.dim == 1 and symmetry == "real":
            return
        if weakest(symmetry, self.rule.symmetry) != self.rule.symmetry:
            raise InputError(
                f"The model declares symmetry={self.symmetry!r}, which {what} lack: declare "
                f"symmetry={symmetry!r}."
            )

    def own(self, other: Space) -> None:
        """Refuse an expression of another model."""
        if other is not self:
            raise InputError("These expressions belong to two different models: use one model.")
