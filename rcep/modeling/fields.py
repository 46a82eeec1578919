"""Functions of θ whose values are CVXPY expressions."""

from __future__ import annotations

import operator
import pickle
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import NoReturn, TypeAlias

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rcep.errors import InputError
from rcep.modeling import expansions
from rcep.modeling.coefficients import HasSequence, Sequence
from rcep.modeling.expansions import Term
from rcep.modeling.space import FixedToGrid, Space, Unknown
from rcep.quadrature.basis import sample, values_symmetry
from rcep.quadrature.extrema import rounding_error
from rcep.quadrature.span import Span
from rcep.trig.arrays import Array, finite_array
from rcep.trig.lags import Lags, LagsLike
from rcep.trig.sequences import TrigPoly, constant
from rcep.trig.symmetry import sequence_symmetry

Elementwise = Callable[..., cp.Expression]


class Field(HasSequence):
    """A real function on a model's grid: an unknown, or an expression in unknowns.

    Fields do arithmetic and compare point by point, with each other and with numbers, arrays of
    the grid's shape, `TrigPoly` and CVXPY scalars. A comparison is an ordinary CVXPY constraint.

    Examples
    --------
    >>> model = rcep.Model(rcep.Circulant(4))
    >>> f = model.density()
    >>> model.minimize(rcep.integral((f - [1, -2, 3, 4]) ** 2))
    >>> _ = model.solve()
    >>> (2 * f).value.round(3).tolist()
    [2.0, 0.0, 6.0, 8.0]
    """

    symbol = ""  # what a formula calls it, if it is data of a special kind

    def __init__(self, space: Space, flat: cp.Expression | Array, folded: bool = True) -> None:
        self.space = space
        self.flat = flat  # an entry for each node, or one for all
        self.folded = folded  # if not, it lacks the symmetry and has an entry for each grid point

    def on(self, space: Space) -> cp.Expression:
        """Return the values at the nodes of this model, or of its restatement on other nodes."""
        return self.flat if space is self.space else self.restated(space)

    def restated(self, space: Space) -> cp.Expression:
        """Return the values at other nodes."""
        if np.size(self.flat) > 1:
            raise FixedToGrid("the model has values that are given on its grid")
        return self.flat

    @property
    def whole(self) -> cp.Expression:
        """The values at every point of the grid as a vector, or one for all."""
        rule = self.space.grid_rule
        if not self.folded or np.size(self.flat) == 1 or rule.size == rule.grid.size:
            return self.flat
        return self.flat[rule.unfold(np.arange(rule.size).reshape(rule.shape)).ravel()]

    @cached_property
    def values(self) -> cp.Expression:
        """The values as a CVXPY expression of the grid's shape, in the user's units."""
        whole, shape = cp.Expression.cast_to_const(self.whole), self.space.grid_rule.grid.shape
        return whole if whole.shape == shape else cp.reshape(whole, shape, order="C")

    @property
    def value(self) -> Array | TrigPoly | None:
        """The values on the grid after a solve, and None before."""
        return self.values.value

    def terms(self) -> list[Term] | None:
        """Return the polynomials that this is the sum of, or None if it is no polynomial."""
        if np.size(self.flat) > 1:
            return None
        zero = np.zeros((1, self.space.dim), int)
        if isinstance(self.flat, cp.Expression):
            return [Term(zero, sparse.eye_array(1, format="csr"), cp.vec(self.flat, order="C"))]
        return [expansions.known(constant(float(self.flat), self.space.dim))]

    @cached_property
    def sequence(self) -> Sequence:
        """The coefficients of a polynomial, which can be indexed by lag, added and matched."""
        if (terms := self.terms()) is None:
            raise InputError(
                "Only a sum of polynomials, each times a number or a known TrigPoly, has "
                "coefficients: take rcep.moments of any other field."
            )
        return expansions.summed(self.space, terms)

    @property
    def lags(self) -> Lags:
        """The lags of a polynomial's coefficients."""
        return self.sequence.lags

    @property
    def coefficients(self) -> cp.Expression:
        """A polynomial's coefficients at all lags, in their order, as a CVXPY vector."""
        return self.sequence.coefficients

    def apply(self, function: Elementwise, *others: FieldLike) -> Field:
        """Return the field ``function(self, *others)``.

        Parameters
        ----------
        function : callable
            An elementwise CVXPY function, such as ``cp.sqrt``.
        *others
            Its further arguments: anything that a field combines with.
        """
        if function is cp.rel_entr and others:
            note_ratio(self, others[0])
        return Applied(function, [self, *(as_field(self.space, other) for other in others)])

    def __add__(self, other: FieldLike) -> Field:
        return self.apply(operator.add, other)

    __radd__ = __add__

    def __sub__(self, other: FieldLike) -> Field:
        return self.apply(operator.sub, other)

    def __rsub__(self, other: FieldLike) -> Field:
        return as_field(self.space, other) - self

    def __neg__(self) -> Field:
        return self.apply(operator.neg)

    def __mul__(self, other: FieldLike) -> Field:
        return self.apply(cp.multiply, other)

    __rmul__ = __mul__

    def __truediv__(self, other: FieldLike) -> Field:
        return self.apply(operator.truediv, other)

    def __rtruediv__(self, other: FieldLike) -> Field:
        return self.apply(cp.inv_pos) * other

    def __pow__(self, exponent: float) -> Field:
        return self.apply(operator.pow, exponent)

    def __abs__(self) -> Field:
        return self.apply(cp.abs)

    def __getitem__(self, index: object) -> cp.Expression:
        if self.terms() is not None:
            warnings.warn(
                "Indexing a sum or a multiple of polynomials gives its values on the grid, while "
                "Q[k] is a coefficient. Write .values[j] for a value, and .coefficients or "
                ".sequence[k] for coefficients.",
                stacklevel=2,
            )
        return self.values[index]

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise InputError("The functions of CVXPY and NumPy do not take a field: use its .values.")

    def __lt__(self, other: object) -> NoReturn:
        raise InputError("A convex program has no strict inequalities: use <= or >=.")

    __gt__ = __lt__

    def __le__(self, other: FieldLike) -> cp.Constraint:
        return _compared(operator.le, self, as_field(self.space, other))

    def __ge__(self, other: FieldLike) -> cp.Constraint:
        return _compared(operator.le, as_field(self.space, other), self)

    def __eq__(self, other: FieldLike) -> cp.Constraint:
        return _compared(operator.eq, self, as_field(self.space, other))

    __hash__ = object.__hash__


FieldLike: TypeAlias = Field | TrigPoly | cp.Expression | ArrayLike


class Applied(Field):
    """An elementwise function of fields."""

    def __init__(self, function: Elementwise, operands: list[Field]) -> None:
        self.function: Elementwise | None = function
        self.operands = operands
        flat = function(*_aligned(operands))
        super().__init__(operands[0].space, flat, all(operand.folded for operand in operands))

    def restated(self, space: Space) -> cp.Expression:
        values = [operand.on(space) for operand in self.operands]
        if self.function is None:
            raise FixedToGrid("a function that the model applies was lost in pickling")
        try:
            return self.function(*values)
        except ValueError as error:  # it holds an array of its own
            raise FixedToGrid("a function that the model applies takes only its grid") from error

    def terms(self) -> list[Term] | None:
        parts = [operand.terms() for operand in self.operands]
        first, last = parts[0], parts[-1]
        if first is None or last is None:
            return None
        minus = [expansions.known(constant(-1.0, self.space.dim))]
        if self.function is operator.add:
            return first + last
        if self.function is operator.sub:
            return first + (_products(minus, last) or [])
        if self.function is operator.neg:
            return _products(minus, first)
        if self.function is operator.truediv and np.size(divisor := self.operands[1].flat) == 1:
            return _products(first, Field(self.space, 1 / divisor).terms() or [])
        return _products(first, last) if self.function is cp.multiply else None

    def __getstate__(self) -> dict[str, object]:
        try:
            pickle.dumps(self.function)
        except (pickle.PicklingError, AttributeError, TypeError):  # a lambda
            return vars(self) | {"function": None}
        return vars(self)


class Known(Field):
    """A polynomial that is data."""

    def __init__(self, space: Space, polynomial: TrigPoly) -> None:
        if polynomial.lags.dim != space.rule.dim:
            raise InputError(
                f"The polynomial has dimension {polynomial.lags.dim} but the model has dimension "
                f"{space.rule.dim}: give both the same number of axes."
            )
        space.require(sequence_symmetry(polynomial), "the coefficients of this polynomial")
        self.polynomial = polynomial
        super().__init__(space, self.restated(space))

    def restated(self, space: Space) -> Array:
        values = sample(self.polynomial, space.rule).ravel()
        return np.where(np.abs(values) <= rounding_error(self.polynomial), 0, values)

    def terms(self) -> list[Term]:
        return [expansions.known(self.polynomial)]


class Function(Field):
    """An unknown with a value of its own at each point. It is a `Field`.

    Examples
    --------
    >>> rcep.Model(rcep.Circulant(8, 6)).function().values.shape
    (8, 6)
    """

    def __init__(self, space: Space, name: str, nonnegative: bool = False) -> None:
        self.unknown = Unknown(name, cp.Variable(space.rule.size, name=name), nonnegative)
        self.place = len(space.unknowns)
        space.unknowns.append(self.unknown)
        super().__init__(space, self.unknown.values)

    def restated(self, space: Space) -> cp.Expression:
        return space.unknowns[self.place].values

    def terms(self) -> list[Term] | None:
        return None


class Polynomial(Function):
    """An unknown real trigonometric polynomial.

    It is a `Field`, and ``Q >= 0`` is the model's positivity cone. ``Q[k]`` is a coefficient and
    ``Q(theta)`` the values at any points, both as CVXPY expressions.

    Examples
    --------
    >>> model = rcep.Model(symmetry="real")
    >>> Q = model.polynomial([1])
    >>> model.subject_to(Q[0] == 2, Q(0) == 3)
    >>> model.solve().Q
    TrigPoly({0: 2, 1: 0.5})
    """

    def __init__(self, space: Space, name: str, lags: LagsLike) -> None:
        basis = space.basis(lags)
        super().__init__(space, name)
        coordinates = cp.Variable(basis.size, name=f"coefficients({name})")
        self.unknown.basis, self.unknown.coordinates = basis, coordinates
        self.sequence = Sequence(space, basis, coordinates)

    def terms(self) -> list[Term] | None:
        if isinstance(self.lags, Span):
            return None
        return [Term(self.lags.array, self.sequence.basis.expansion, self.sequence.coordinates)]

    def __getitem__(self, lag: int | tuple[int, ...]) -> cp.Expression:  # type: ignore[override]
        return self.sequence[lag]

    def __call__(self, theta: ArrayLike) -> cp.Expression:
        """Return the values at any points, as a CVXPY vector.

        Parameters
        ----------
        theta : array_like
            The angles. With several axes, each row is a point.
        """
        points, dim = finite_array(theta, "The angles", real=True), self.space.dim
        if dim > 1 and points.shape[-1:] != (dim,):
            raise InputError(f"Give the points as rows of {dim} angles.")
        return self.sequence.basis.at(points.reshape(-1, dim)) @ self.sequence.coordinates

    @property
    def value(self) -> TrigPoly | None:
        """The `TrigPoly` after a solve, and None before."""
        return None if self.sequence.coordinates.value is None else self.unknown.polynomial()


def as_field(space: Space, operand: FieldLike) -> Field:
    """Return anything that a field combines with as a field."""
    if isinstance(operand, Field):
        space.own(operand.space)
        return operand
    if isinstance(operand, TrigPoly):
        return Known(space, operand)
    if not isinstance(operand, cp.Expression):
        operand = finite_array(operand, "The values on the grid", real=True)
        if operand.ndim == 0:
            return Field(space, operand.item())
    elif operand.is_scalar():
        return Field(space, operand)
    rule = space.grid_rule
    if operand.shape != rule.grid.shape:
        raise InputError(
            f"The values have shape {operand.shape} but the model's grid has {rule.grid.shape}: "
            "evaluate them at model.grid.theta."
        )
    if isinstance(operand, cp.Expression):
        return Field(space, cp.vec(operand, order="C"), folded=rule.size == rule.grid.size)
    if space.symmetry != "none":
        space.require(values_symmetry(rule.grid, operand), "these values")
    return Field(space, rule.fold(operand).ravel())


def note_ratio(P: FieldLike, Q: FieldLike) -> None:
    """Remember the first relative entropy in a polynomial, whose P/Q is the model's spectrum."""
    if isinstance(Q, Polynomial) and Q.space.record.ratio is None:
        given = P if isinstance(P, TrigPoly | int | float) else None
        Q.space.record.ratio = P.unknown if isinstance(P, Polynomial) else given, Q.unknown


def _aligned(fields: list[Field]) -> list[cp.Expression]:
    folded = all(field.folded for field in fields)
    return [field.flat if folded else field.whole for field in fields]


def _compared(relation: Callable[..., cp.Constraint], first: Field, second: Field) -> cp.Constraint:
    constraint = relation(*map(cp.Expression.cast_to_const, _aligned([first, second])))
    first.space.record.comparisons.append((constraint, first, second))
    return constraint


def _products(first: list[Term], second: list[Term]) -> list[Term] | None:
    found = [term for a in first for b in second if (term := expansions.product(a, b))]
    return found if len(found) == len(first) * len(second) else None
