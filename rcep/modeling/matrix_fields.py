"""Hermitian matrix functions of θ whose values are CVXPY expressions."""

from __future__ import annotations

from functools import cached_property
from typing import NoReturn

import cvxpy as cp
import numpy as np

from rcep.errors import InputError, UnsupportedError
from rcep.modeling.fields import Field, FieldLike, as_field
from rcep.modeling.matrix_coefficients import MatrixCoefficients
from rcep.modeling.matrix_cones import semidefinite
from rcep.modeling.matrix_frames import FramedBasis, congruence, inverse, to_matrices, to_vector
from rcep.modeling.operands import Operand
from rcep.modeling.space import FixedToGrid, Space, Unknown
from rcep.quadrature.matrix_basis import MatrixBasis
from rcep.statement.matrix_statement import is_real
from rcep.trig.arrays import Array, finite_array, whole_numbers
from rcep.trig.lags import Lags
from rcep.trig.matrices import MatrixPoly, adjoint, hermitian
from rcep.trig.sequences import TrigPoly


class MatrixField(Operand):
    """A Hermitian m × m matrix at each point of a model's grid.

    Matrix fields add and subtract, with each other and with a `MatrixPoly`, one matrix, matrices
    on the grid, or a number or scalar field, which stands for that multiple of the identity. They
    are multiplied by numbers and scalar fields. ``A >> B`` is the constraint that A - B is positive
    semidefinite everywhere, and ``A == B`` that they are equal.
    """

    symbol = "M"

    def __init__(
        self, space: Space, channels: int, frame: Array | None = None, local: Array | None = None
    ) -> None:
        self.space, self.channels, self.local = space, channels, local
        self.frame = np.eye(channels) if frame is None else frame

    def on(self, space: Space) -> cp.Expression | Array:
        """Return the X at the nodes of a space, as one vector. The matrices are F L X L* F*."""
        raise NotImplementedError

    def factors(self) -> Array:
        """Return F L: one matrix, or one for each node."""
        return self.frame if self.local is None else self.frame @ self.local

    def inverse_factors(self) -> Array:
        """Return the inverses of the `factors`."""
        outer = inverse(self.frame)
        return outer if self.local is None else np.linalg.inv(self.local) @ outer

    def in_frame(self, frame: Array, local: Array | None = None) -> MatrixField:
        """Return the same field, held in another frame."""
        same = local is self.local and np.array_equal(frame, self.frame)
        return self if same else _Turned(self, frame, local)

    @property
    def value(self) -> Array | MatrixPoly | None:
        """The matrices on the grid after a solve, with the shape (*grid.shape, m, m)."""
        found = cp.Expression.cast_to_const(self.on(self.space)).value
        return None if found is None else on_grid(self.space, found, self.factors())

    def __add__(self, other: object) -> MatrixField:
        return _Sum(self, as_matrix_field(self.space, other, self.channels))

    __radd__ = __add__

    def __sub__(self, other: object) -> MatrixField:
        return self + -as_matrix_field(self.space, other, self.channels)

    def __rsub__(self, other: object) -> MatrixField:
        return -self + other

    def __neg__(self) -> MatrixField:
        return self * -1

    def __mul__(self, factor: FieldLike) -> MatrixField:
        if isinstance(factor, MatrixField | MatrixPoly):
            raise InputError("A product of matrices is not Hermitian: use rcep.trace(A, weight).")
        return _Scaled(self, as_field(self.space, factor))

    __rmul__ = __mul__

    def __truediv__(self, divisor: FieldLike) -> MatrixField:
        return self * (1 / as_field(self.space, divisor))

    def __eq__(self, other: object) -> cp.Constraint:
        first, second = _aligned(self, as_matrix_field(self.space, other, self.channels))
        constraint = cp.Expression.cast_to_const(first.on(self.space)) == second.on(self.space)
        self.space.record.comparisons.append((constraint, first, second))
        return constraint

    __hash__ = object.__hash__

    def __rshift__(self, other: object) -> cp.Constraint:
        excess = self if isinstance(other, int | float) and other == 0 else self - other
        slack = MatrixFunction(self.space, "slack", self.channels, excess.frame, excess.local)
        slack.unknown.implied, slack.symbol = slack.cones, r"S \succeq 0"
        return excess == slack

    def __lshift__(self, other: object) -> cp.Constraint:
        return as_matrix_field(self.space, other, self.channels) >> self

    __rrshift__, __rlshift__ = __lshift__, __rshift__

    def __le__(self, other: object) -> NoReturn:
        raise InputError("Matrices are ordered by >> and <<: Q >> 0 makes Q positive semidefinite.")

    __ge__ = __lt__ = __gt__ = __le__

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise InputError(
            "This takes no matrix field: use rcep.trace or rcep.log_det of it. Beside a scalar "
            "field, write the matrix first."
        )


class _Turned(MatrixField):
    def __init__(self, field: MatrixField, frame: Array, local: Array | None) -> None:
        super().__init__(field.space, field.channels, frame, local)
        self.field, self.symbol = field, field.symbol

    def on(self, space: Space) -> cp.Expression | Array:
        field = self.field
        if np.array_equal(self.frame, field.frame) and self.local is None:
            turn = field.local
        else:
            turn = self.inverse_factors() @ field.factors()
        assert turn is not None
        return congruence(turn, space.rule.size) @ field.on(space)


def _aligned(first: MatrixField, second: MatrixField) -> tuple[MatrixField, MatrixField]:
    """Return both in one frame: that of the first, unless only the second has one."""
    plain = first.local is None and np.array_equal(first.frame, np.eye(first.channels))
    leader = second if plain else first
    return first.in_frame(leader.frame, leader.local), second.in_frame(leader.frame, leader.local)


class _Sum(MatrixField):
    def __init__(self, first: MatrixField, second: MatrixField) -> None:
        self.terms = _aligned(first, second)
        super().__init__(first.space, first.channels, self.terms[0].frame, self.terms[0].local)
        self.symbol = rf"\left({first.symbol} + {second.symbol}\right)".replace("+ -", "- ")

    def on(self, space: Space) -> cp.Expression | Array:
        return self.terms[0].on(space) + self.terms[1].on(space)


class _Scaled(MatrixField):
    def __init__(self, field: MatrixField, factor: Field) -> None:
        super().__init__(field.space, field.channels, field.frame, field.local)
        if not factor.folded:
            field.space.require("none", "this field's values may")
        self.field, self.factor = field, factor
        number = isinstance(factor.flat, float)
        shown = f"{factor.flat:.4g}" if number else factor.symbol or "w"
        self.symbol = ("-" if shown == "-1" else rf"{shown} \, ") + field.symbol

    def on(self, space: Space) -> cp.Expression | Array:
        factor, values = self.factor.on(space), self.field.on(space)
        if np.size(factor) > 1:
            factor = factor[np.arange(space.rule.size).repeat(self.channels**2)]
        known = not isinstance(factor, cp.Expression) and not isinstance(values, cp.Expression)
        return factor * values if known else cp.multiply(factor, values)


class KnownMatrices(MatrixField):
    """Data: a polynomial, or a matrix for each node."""

    symbol = "W"

    def __init__(self, space: Space, data: MatrixPoly | Array, frame: Array | None = None) -> None:
        m = data.channels if isinstance(data, MatrixPoly) else data.shape[-1]
        super().__init__(space, m, frame)
        self.data = data

    def on(self, space: Space) -> Array:
        if isinstance(self.data, MatrixPoly):
            return to_vector(self.data(*space.rule.points().T))
        if space is not self.space:
            raise FixedToGrid("the model has matrices that are given on its grid")
        return to_vector(self.data)


class MatrixFunction(MatrixField):
    """An unknown with a matrix of its own at each point."""

    def __init__(
        self,
        space: Space,
        name: str,
        channels: int,
        frame: Array | None = None,
        local: Array | None = None,
        *,
        positive: bool = False,
    ) -> None:
        super().__init__(space, checked_channels(space, channels), frame, local)
        values = cp.Variable(space.rule.size * self.channels**2, name=name)
        implied = self.cones if positive else None
        self.unknown = Unknown(name, values, positive, channels=self.channels, implied=implied)
        self.place = len(space.unknowns)
        space.unknowns.append(self.unknown)
        if len(name) == 1 and name.isalpha():
            self.symbol = name
        elif positive:
            self.symbol = r"\Phi"

    def on(self, space: Space) -> cp.Expression:
        return space.unknowns[self.place].values

    def cones(self, space: Space) -> list[cp.Constraint]:
        """Return the constraints that make it positive semidefinite."""
        return semidefinite(self.on(space), self.channels)


class MatrixPolynomial(MatrixFunction):
    """An unknown trigonometric polynomial with Hermitian values.

    It is a `MatrixField`. ``Q[k]`` is a coefficient, and ``Q.coefficients`` all of them with the
    shape (lags, m, m), as CVXPY expressions.
    """

    symbol = "Q"

    def __init__(self, space: Space, name: str, basis: FramedBasis) -> None:
        super().__init__(space, name, basis.plain.channels, basis.frame, basis.local)
        coordinates = cp.Variable(basis.size, name=f"coefficients({name})")
        self.unknown.basis, self.unknown.coordinates = basis, coordinates  # type: ignore[assignment]
        self.sequence, self.lags = MatrixCoefficients(space, basis, coordinates), basis.lags

    @cached_property
    def coefficients(self) -> cp.Expression:
        """The coefficients at all lags, in their order."""
        return self.sequence.coefficients

    def __getitem__(self, lag: int | tuple[int, ...]) -> cp.Expression:
        return self.sequence[lag]

    @property
    def value(self) -> MatrixPoly | None:
        """The `MatrixPoly` after a solve, and None before."""
        found = self.sequence.coordinates.value
        return None if found is None else self.sequence.basis.polynomial(found)


def checked_channels(space: Space, channels: int) -> int:
    """Return the size of a matrix unknown, if the model can have one."""
    if space.symmetry == "even" and space.dim > 1:
        raise UnsupportedError("Matrices have no even symmetry: declare symmetry='real'.")
    if space.cone != "sampled":
        raise UnsupportedError(f"Matrices have no {space.cone} cone: use cone='sampled'.")
    return whole_numbers(channels, "channels", 1)[0]


def plain_basis(space: Space, lags: Lags, channels: int) -> MatrixBasis:
    """Return the coordinates for matrices on these lags."""
    space.basis(lags)  # which settles the grid, and checks the lags against it
    return MatrixBasis(lags, checked_channels(space, channels), space.symmetry != "none")


def as_matrix_field(space: Space, operand: object, m: int) -> MatrixField:
    """Return anything that a matrix field combines with as one."""
    if isinstance(operand, MatrixField):
        space.own(operand.space)
        found = operand
    elif isinstance(operand, Field | TrigPoly | cp.Expression) or np.isscalar(operand):
        found = as_matrix_field(space, np.eye(m), m) * operand
        found.symbol = found.symbol.removesuffix("W") + "I"
    else:
        found = KnownMatrices(space, _checked_data(space, operand))
    if found.channels != m:
        raise InputError(f"One term has {m} channels and the other {found.channels}.")
    return found


def _checked_data(space: Space, operand: object) -> MatrixPoly | Array:
    if not isinstance(operand, MatrixPoly):
        values, rule = finite_array(operand, "The matrices"), space.grid_rule
        if values.ndim == 2:
            return _checked_data(space, MatrixPoly({(0,) * space.dim: values}))
        if values.shape != (*rule.grid.shape, *values.shape[-1:] * 2):
            raise InputError(
                f"The matrices have the shape {values.shape}: give one square matrix, a "
                f"MatrixPoly, or one for each point of the model's {rule.grid} grid."
            )
        folded = rule.fold(values).reshape(-1, *values.shape[-2:])
        noise = 1e-9 * np.abs(values).max()
        if np.abs(values - adjoint(values)).max() > noise:
            raise InputError("The matrices must equal their conjugate transposes.")
        if (
            np.abs(on_grid(space, to_vector(folded), np.eye(folded.shape[1])) - values).max()
            > noise
        ):
            space.require("none", "these matrices")
        return folded
    if operand.lags.dim != space.dim:
        raise InputError(
            f"The polynomial has dimension {operand.lags.dim} but the model has dimension "
            f"{space.dim}: give both the same number of axes."
        )
    space.require("real" if is_real(operand.values) else "none", "these matrices")
    return operand


def on_grid(space: Space, vector: Array, factors: Array) -> Array:
    """Return F X F* on the whole grid. At the mirror image of a node it is the conjugate."""
    rule = space.grid_rule
    matrices = hermitian(factors @ to_matrices(vector, factors.shape[-1]) @ adjoint(factors))
    whole = matrices[rule.unfold(np.arange(rule.size).reshape(rule.shape))].conj()
    rule.fold(whole)[...] = matrices.reshape(*rule.shape, *matrices.shape[1:])
    return whole
