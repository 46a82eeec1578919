"""The unknowns of a model, and the moments of them.

What the user sees of each is a CVXPY parameter times a CVXPY variable. The parameter is the
scale, which a compilation chooses so that the variable comes out near 1.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import linalg, sparse

from rcep.errors import InputError
from rcep.modeling import operators
from rcep.modeling.balance import Balancer, jitter, over
from rcep.modeling.fields import Field
from rcep.modeling.sequences import Sequence
from rcep.modeling.space import Space
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array, finite_array
from rcep.trig.lags import Lags
from rcep.trig.sequences import Moments, TrigPoly


class Part(ABC):
    """Variables, and the constraints that tie them together."""

    _name: str
    _variables: list[Any]

    @abstractmethod
    def _prepare(self, balancer: Balancer) -> list[Any]:
        """Choose the scales, and return the ties, already balanced."""

    @abstractmethod
    def _faces(
        self, level: float, uneven: bool, evaluate: Callable[[Any], Any]
    ) -> list[tuple[Any, Any]]:
        """Return the expressions that the user sees, with values at or about `level`."""


class Mixing:
    """A square matrix, or for many coordinates a number, that is chosen at compilation."""

    def __init__(self, size: int) -> None:
        self.parameter = cp.Parameter((size, size) if size <= operators.MOST_MIXED else ())

    def __call__(self, x: Any) -> Any:
        return self.parameter @ x if self.parameter.ndim else self.parameter * x


def _inverse(triangle: Array) -> Array:
    if triangle.ndim == 0:
        return 1 / triangle
    return linalg.solve_triangular(triangle, np.eye(len(triangle)), check_finite=False)


def _chain(matrices: list[Any], x: Any) -> tuple[Any, list[Any]]:
    """Apply the matrices in turn, with a variable after each so that they are not multiplied."""
    ties = []
    for matrix in matrices[:-1]:
        between = cp.Variable(matrix.shape[0])
        ties.append(between == matrix @ x)
        x = between
    return matrices[-1] @ x, ties


def filled(values: Array, sampling: UniformRule) -> Array:
    """Return the sizes of the values, with isolated zeros lifted towards their surroundings."""
    size = np.abs(values).reshape(sampling.shape)
    nearby = sampling.neighbours(size, (True,) * sampling.dim)
    return np.maximum(np.maximum(size, nearby / 4), 1e-13 * size.max()).reshape(values.shape)


class Function(Field, Part):
    """An unknown with a value of its own at each point."""

    def __init__(self, space: Space, name: str, nonnegative: bool) -> None:
        size = space.sampling.size
        self._name, self._nonnegative = name, nonnegative
        self._unit, self._scale = cp.Variable(size), cp.Parameter(size, nonneg=True)
        self._centre = cp.Parameter(size) if type(self) is Function and not nonnegative else None
        self._variables = [self._unit]
        self._guess: Array | None = None
        self._spread: Array | None = None  # the scale, if it is not to follow from the guess
        self._logged = False  # whether a logarithm makes its small values matter
        shifted = self._unit if self._centre is None else self._unit + self._centre
        super().__init__(space, cp.multiply(self._scale, shifted))
        space.parts.append(self)

    def _expect(self, values: Any, spread: Any = None) -> None:
        """Say roughly what the values will be."""
        size = self._space.sampling.size
        self._guess = np.broadcast_to(np.ravel(values), size).astype(float)
        if spread is not None:
            self._spread = np.broadcast_to(np.ravel(spread), size).astype(float)

    def _learn(self) -> None:
        """Expect what the last solve found."""
        self._guess = self._found()

    def _found(self) -> Array:
        """Return the values of the last solve, lifted where they are lost in its noise."""
        found, noise = np.nan_to_num(self._flat.value), 1e-5 * self._scale.value
        if self._spread is not None:
            return found
        if not self._logged:
            noise = np.maximum(noise, 1e-3 * np.abs(found).mean())
        lifted = np.maximum(filled(found, self._space.sampling), noise)
        return np.where(found < -noise, found, lifted)

    def _misjudged(self) -> float:
        """Return by how many times the scale missed what the last solve found."""
        largest = float(np.abs(self._unit.value).max())
        if self._spread is not None:
            return largest
        if not self._logged:
            return max(largest, 1 / (largest or 1.0))
        ratio = self._reference(self._found()) / self._scale.value
        return float(max(ratio.max(), 1 / ratio.min()))

    def _reference(self, guess: Array) -> Array:
        """Return the size of the guess at each point, or one size if it changes sign."""
        if self._spread is not None:
            return self._spread
        largest = np.abs(guess).max() or 1.0
        if guess.min() < -1e-2 * largest:
            return np.full(len(guess), largest)
        return np.maximum(np.abs(guess), 1e-13 * largest)

    def _prepare(self, balancer: Balancer) -> list[Any]:
        assert self._guess is not None
        scale = self._reference(self._guess)
        unit = self._guess / scale
        if self._centre is not None:
            balancer.fix(self._centre, unit)
            unit = 0 * unit
        elif self._spread is None and unit.min() > -1e-2:
            unit = np.ones(len(unit))
        balancer.fix(self._scale, scale)
        balancer.expect(self._unit, unit, unit + jitter(unit.shape))
        return []

    def _faces(
        self, level: float, uneven: bool, evaluate: Callable[[Any], Any]
    ) -> list[tuple[Any, Any]]:
        return [(self._flat, level * (1 + uneven * (5 * jitter(self._flat.shape) - 1.4)))]

    @property
    def value(self) -> Any:
        """The values on the grid after a solve, and None before."""
        return None if self._unit.value is None else self.values.value


class Polynomial(Function):
    """An unknown real trigonometric polynomial.

    It is a `Field`, and ``Q >= 0`` is the model's positivity cone. ``Q[k]`` is a coefficient and
    ``Q(theta)`` the values at any points, both as CVXPY expressions.
    """

    def __init__(self, space: Space, name: str, lags: Lags) -> None:
        basis = self._basis = space.basis(lags)
        super().__init__(space, name, nonnegative=False)
        self._mixed, self._mixing = cp.Variable(basis.size), Mixing(basis.size)
        self._variables.append(self._mixed)
        self._sequence = Sequence(space, basis, self._mixing(self._mixed))

    @property
    def lags(self) -> Lags:
        """The lags of the coefficients."""
        return self._basis.lags

    @property
    def coefficients(self) -> Any:
        """The coefficients at all lags, in their order, as a CVXPY vector."""
        return self._sequence.coefficients

    def __getitem__(self, lag: Any) -> Any:
        return self._sequence[lag]

    def __call__(self, theta: Any) -> Any:
        points = finite_array(theta, "The angles", real=True)
        if self.lags.dim > 1 and points.shape[-1:] != (self.lags.dim,):
            raise InputError(f"Give the points as rows of {self.lags.dim} angles.")
        return self._basis.at(points.reshape(-1, self.lags.dim)) @ self._sequence._coordinates

    @property
    def value(self) -> Any:
        """The `TrigPoly` after a solve, and None before."""
        if self._mixed.value is None:
            return None
        return self._basis.polynomial(self._sequence._coordinates.value)

    def _prepare(self, balancer: Balancer) -> list[Any]:
        super()._prepare(balancer)
        assert self._guess is not None
        basis, sampling, scale = self._basis, self._space.sampling, self._scale.value
        if operators.is_dense(basis, sampling, scale.max() / scale.min()):
            matrix, triangle = operators.orthonormalised(basis, sampling, 1 / scale)
            values, ties = _chain([matrix], self._mixed)
            centre = (sampling.weights.ravel() * self._guess / scale) @ matrix
        else:
            triangle = np.asarray(1 / np.sqrt(scale.max() * scale.min()))
            *first, last = operators.stages(basis, sampling, weighted=False)
            last = sparse.diags_array(1 / (triangle * scale)) @ last
            values, ties = _chain([*first, last], self._mixed)
            centre = triangle * basis.analyze(np.reshape(self._guess, sampling.shape), sampling)
        balancer.fix(self._mixing.parameter, _inverse(triangle))
        steps = jitter(centre.shape) / np.where(np.arange(basis.size), np.sqrt(basis.size), 1)
        balancer.expect(self._mixed, centre, centre + steps)
        self._tie = self._unit == values
        return [*ties, self._tie]

    def _force(self, factor: float) -> Array:
        """Return minus the slope of the minimised objective in each value: the spectrum."""
        weights = self._space.sampling.weights.ravel()
        return self._tie.dual_value / (factor * self._scale.value * weights)

    def _faces(
        self, level: float, uneven: bool, evaluate: Callable[[Any], Any]
    ) -> list[tuple[Any, Any]]:
        flat = level * (np.eye(1, self._basis.size)[0] + uneven * jitter((self._basis.size,)) / 2)
        return [*super()._faces(level, uneven, evaluate), (self._sequence._coordinates, flat)]


class MomentsOf(Sequence, Part):
    """The moments of a field."""

    def __init__(self, field: Field, lags: Lags) -> None:
        space = field._space
        basis = space.basis(lags)
        self._field, self._name = field, "moments"
        self._mixed = cp.Variable(basis.size)
        self._mixing, self._unmixing = Mixing(basis.size), Mixing(basis.size)
        self._variables = [self._mixed]
        super().__init__(space, basis, self._mixing(self._mixed), self._unmixing)
        space.parts.append(self)

    @property
    def value(self) -> Moments | None:
        """The `Moments` after a solve, and None before."""
        if self._mixed.value is None:
            return None
        return Moments(self._basis.decode(self._coordinates.value), self.lags)

    def _prepare(self, balancer: Balancer) -> list[Any]:
        basis, sampling = self._basis, self._space.sampling
        field = balancer(self._field._flat)
        scale = field.scale()
        if isinstance(self._field, Function):
            scale = self._field._scale.value
        elif np.nanmin(field.probes[0], initial=0) < 0:
            scale = np.full(len(scale), scale.max())
        unit = over(field.expression, scale)
        if operators.is_dense(basis, sampling, scale.max() / scale.min()):
            matrix, triangle = operators.orthonormalised(basis, sampling, scale)
            matrices = [(matrix * sampling.weights.reshape(-1, 1)).T]
        else:
            triangle = np.asarray(sampling.mean(scale.reshape(sampling.shape)))
            matrices = [m.T for m in operators.stages(basis, sampling, weighted=True)[::-1]]
            matrices[0] = matrices[0] @ sparse.diags_array(scale / triangle)
        balancer.fix(self._mixing.parameter, triangle.T)
        balancer.fix(self._unmixing.parameter, _inverse(triangle).T)
        centre = np.nan_to_num(field.probes[0]) / scale
        for matrix in matrices:
            centre = matrix @ centre
        balancer.expect(self._mixed, centre, centre + jitter(centre.shape))
        values, ties = _chain(matrices, unit)
        self._tie = self._mixed == values
        return [*ties, self._tie]

    def _price(self, factor: float) -> TrigPoly:
        """Return the multiplier: what more of the field at each θ adds to the minimised cost."""
        unmixing = self._unmixing.parameter.value
        return self._basis.polynomial(-np.dot(unmixing.T, self._tie.dual_value) / factor)

    def _faces(
        self, level: float, uneven: bool, evaluate: Callable[[Any], Any]
    ) -> list[tuple[Any, Any]]:
        sampling, unmixing = self._space.sampling, self._unmixing.parameter
        values = np.reshape(evaluate(self._field._flat), sampling.shape)
        identity = np.eye(self._basis.size) if unmixing.ndim else 1.0
        return [(self._coordinates, self._basis.analyze(values, sampling)), (unmixing, identity)]
