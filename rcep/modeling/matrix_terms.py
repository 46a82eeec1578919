"""The words of the mathematics that take matrices."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rcep.errors import InputError
from rcep.modeling.fields import Field, Function
from rcep.modeling.matrix_coefficients import MatrixCoefficients, coordinates_in
from rcep.modeling.matrix_cones import determinant_bounds
from rcep.modeling.matrix_fields import MatrixField, as_matrix_field, plain_basis
from rcep.modeling.matrix_frames import FramedBasis, inverse
from rcep.modeling.space import Measure, Space
from rcep.quadrature.matrix_basis import MatrixBasis
from rcep.trig.lags import Lags
from rcep.trig.matrices import MatrixPoly, adjoint


def _affine(field: object, function: str) -> MatrixField:
    if not isinstance(field, MatrixField):
        raise InputError(
            f"rcep.{function} takes a matrix unknown of a model, or an expression in them, not "
            f"{type(field).__name__}: make one with model.density(channels=m) or "
            "model.polynomial(lags, channels=m)."
        )
    if not cp.Expression.cast_to_const(field.on(field.space)).is_affine():
        raise InputError(
            f"rcep.{function} takes matrices that are affine in the unknowns: multiply a matrix "
            "unknown only by data."
        )
    return field


class Trace(Field):
    """The trace of the product of two matrix fields, one of which is data."""

    def __init__(self, field: MatrixField, weight: MatrixField, symbol: str) -> None:
        local = None if field.local is None else adjoint(np.linalg.inv(field.local))
        self.field, self.weight = field, weight.in_frame(adjoint(inverse(field.frame)), local)
        self.symbol = symbol
        super().__init__(field.space, self.restated(field.space))

    def restated(self, space: Space) -> cp.Expression:
        weights, width = self.weight.on(space), self.field.channels**2
        if isinstance(weights, cp.Expression):
            raise InputError("The weight of a trace must be data, and not an unknown.")
        every = np.arange(len(weights))
        rows = sparse.csr_array((weights, every, np.append(every[::width], len(weights))))
        rows.eliminate_zeros()
        return cp.Expression.cast_to_const(rows @ self.field.on(space))


def trace(field: MatrixField, weight: MatrixPoly | ArrayLike | None = None) -> Field:
    r"""Return the trace of a matrix field at each point, or :math:`\operatorname{tr} W\Phi`.

    Parameters
    ----------
    field : MatrixField
        An unknown that was made with ``channels=m``, or an expression in such.
    weight : MatrixPoly or array_like, optional
        W: a polynomial, one Hermitian matrix, or one for each point of the grid. With
        ``np.outer(u, u.conj())`` the result is the spectrum of the signal u* y.

    Examples
    --------
    >>> model = rcep.Model(rcep.Circulant(8))
    >>> spectrum = model.density(channels=2)
    >>> model.minimize(rcep.integral(rcep.trace(spectrum)))
    >>> model.subject_to(spectrum >> [[2, 1], [1, 3]])
    >>> round(model.solve().value, 4)
    5.0
    """
    field = _affine(field, "trace")
    W = as_matrix_field(field.space, 1.0 if weight is None else weight, field.channels)
    shown = "" if weight is None else W.symbol
    return Trace(field, W, rf"\operatorname{{tr}} {shown} {field.symbol}")


class LogDet(Field):
    """The logarithm of a product of hidden unknowns, which cones hold below a determinant."""

    def __init__(self, field: MatrixField) -> None:
        self.field, self.symbol = field, rf"\log\det {field.symbol}"
        self.pivots = [Function(field.space, "pivot") for _ in range(field.channels - 1)]
        for pivot in self.pivots[:1]:
            pivot.unknown.implied = self.cones
        super().__init__(field.space, self.restated(field.space))

    def cones(self, space: Space) -> list[cp.Constraint]:
        """Return the constraints on the pivots."""
        values = cp.Expression.cast_to_const(self.field.on(space))
        return determinant_bounds(values, self.field.channels, [t.on(space) for t in self.pivots])

    def restated(self, space: Space) -> cp.Expression:
        logs = [cp.log(t.on(space)) for t in self.pivots] or [cp.log(self.field.on(space))]
        total = sum(logs[1:], (2 if self.pivots else 1) * logs[0])
        shift = 2 * np.linalg.slogdet(self.field.factors())[1]
        return total + shift if np.any(shift) else total


def log_det(field: MatrixField) -> Field:
    """Return the logarithm of the determinant at each point.

    It is concave, and keeps the matrices positive definite. All points share a few batches of
    cones, which is many times faster than a ``cvxpy.log_det`` for each. After a solve its
    ``.value`` is a lower bound, which is exact wherever the model gains by raising it.

    Parameters
    ----------
    field : MatrixField
        An unknown that was made with ``channels=m``, or an affine expression in such.

    Examples
    --------
    >>> C = rcep.MatrixMoments([[[2, 1], [1, 2]], [[1, 0], [0, 0]]])
    >>> model = rcep.Model(rcep.Torus(64))
    >>> Q = model.polynomial(C.lags, channels=2)
    >>> model.minimize(rcep.inner(C, Q) - rcep.integral(rcep.log_det(Q)))
    >>> round(model.solve().value, 4)
    2.5108
    """
    return LogDet(_affine(field, "log_det"))


def matrix_moments(
    field: MatrixField, lags: Lags, plain: MatrixBasis | None = None
) -> MatrixCoefficients:
    """Return the moments of a matrix field, or only those that the basis `plain` has."""
    space = _affine(field, "moments").space
    plain = plain or plain_basis(space, lags, field.channels)
    basis = FramedBasis(plain, field.frame, field.local)
    coordinates = cp.Variable(basis.size, name="moments")
    density = field.in_frame(field.frame)
    space.measures.append(Measure(basis.dual, coordinates, density))  # type: ignore[arg-type]
    return MatrixCoefficients(space, basis, coordinates)


def matrix_inner(sequence: MatrixCoefficients, data: object) -> cp.Expression:
    """Return the sum over all lags of tr C_k Q_k*."""
    return coordinates_in(sequence.space, sequence.basis.dual, data) @ sequence.coordinates
