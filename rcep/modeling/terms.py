"""The words of the mathematics, as functions that give CVXPY expressions."""

from __future__ import annotations

from typing import overload

import cvxpy as cp
import numpy as np

from rcep.errors import InputError
from rcep.modeling.coefficients import Sequence, SequenceLike
from rcep.modeling.convexity import LOG_EQUALITY
from rcep.modeling.fields import Field, FieldLike, as_field, note_ratio
from rcep.modeling.function_moments import Column, FunctionMoments, Table
from rcep.modeling.matrix_coefficients import MatrixCoefficients
from rcep.modeling.matrix_fields import MatrixField, MatrixPolynomial
from rcep.modeling.matrix_terms import matrix_inner, matrix_moments
from rcep.modeling.space import FixedToGrid, Measure, Space
from rcep.quadrature.functions import UserFunction
from rcep.trig.lags import LagsLike, as_lags


def _field(x: object, function: str) -> Field:
    if isinstance(x, MatrixField):
        raise InputError(f"rcep.{function} takes no matrices: use rcep.trace or rcep.log_det.")
    if not isinstance(x, Field):
        raise InputError(
            f"rcep.{function} takes an unknown of a model, or an expression in them, not "
            f"{type(x).__name__}: pass the unknown and not its .values."
        )
    return x


def integral(field: Field | cp.Expression) -> cp.Expression:
    r"""Return :math:`\int f`, the mean over the grid.

    Parameters
    ----------
    field : Field
        Or a CVXPY expression with an entry for each point, such as ``cp.abs(Q.values)``.

    Examples
    --------
    >>> model = rcep.Model(rcep.Circulant(16))
    >>> float(rcep.integral(model.band(0, 3.141592653589793)).value)
    0.5
    """
    if isinstance(field, cp.Expression):
        return cp.sum(field) / field.size
    field = _field(field, "integral")
    if not field.folded:
        return integral(field.flat)
    found = field.space.weights @ cp.Expression.cast_to_const(field.flat)
    field.space.record.integrals.append((found, field))
    return found


def log(field: Field) -> Field:
    """Return the logarithm of a field, which is concave and keeps the field positive.

    Parameters
    ----------
    field : Field
        An unknown of a model, or a concave expression in unknowns.

    Examples
    --------
    >>> rcep.integral(rcep.log(rcep.Model().density())).is_concave()
    True
    """
    return _field(field, "log").apply(cp.log)


def exp(field: Field) -> Field:
    """Return the exponential of a field, which is convex.

    Parameters
    ----------
    field : Field
        An unknown of a model, or a convex expression in unknowns.

    Examples
    --------
    >>> rcep.integral(rcep.exp(-rcep.Model().function())).is_convex()
    True
    """
    return _field(field, "exp").apply(cp.exp)


class Difference(Field):
    """The step of a field from each grid point to the next."""

    def __init__(self, field: Field, axis: int) -> None:
        self.field, rule = field, field.space.grid_rule
        following = np.roll(np.arange(rule.grid.size).reshape(rule.grid.shape), -1, axis).ravel()
        whole = field.whole
        super().__init__(field.space, whole[following] - whole, rule.size == rule.grid.size)

    def restated(self, space: Space) -> cp.Expression:
        raise FixedToGrid("a difference depends on the step of the grid")


def diff(field: Field, axis: int = 0) -> Field:
    """Return f(θ + h) - f(θ), where h is one step of the grid along an axis.

    The axis is a circle, so its last point is followed by its first.

    Parameters
    ----------
    field : Field
        An unknown of a model, or an affine expression in unknowns.
    axis : int
        Counted from 0.

    Examples
    --------
    >>> f = rcep.Model(rcep.Circulant(64)).density()
    >>> total_variation = 64 * rcep.integral(abs(rcep.diff(f)))
    >>> roughness = rcep.integral(rcep.diff(rcep.diff(f)) ** 2)
    """
    dim = _field(field, "diff").space.rule.dim
    if not isinstance(axis, int | np.integer) or not -dim <= axis < dim:
        raise InputError(f"axis is {axis!r}, but the model's axes are numbered 0 to {dim - 1}.")
    return Difference(field, axis)


def relative_entropy(P: FieldLike, Q: FieldLike) -> cp.Expression:
    r"""Return :math:`\int P \log(P/Q)`, which is convex in both.

    Parameters
    ----------
    P, Q : Field
        One of them may be data: a number, a `TrigPoly` or an array of the grid's shape.

    Examples
    --------
    >>> model = rcep.Model(rcep.Circulant(16))
    >>> Q = model.polynomial([1])
    >>> model.minimize(rcep.inner([2, 0], Q) + rcep.relative_entropy(1, Q))
    >>> round(model.solve().Q[0], 4)
    0.5
    """
    space = _field(Q if isinstance(Q, Field) else P, "relative_entropy").space
    note_ratio(P, Q)
    weight = as_field(space, P)
    if isinstance(weight.flat, cp.Expression):
        return integral(weight.apply(cp.rel_entr, Q))
    if np.min(weight.flat) < 0:
        raise InputError("The first argument of relative_entropy is negative: it is a weight.")
    return integral(weight.apply(weighted_log_ratio, Q))


def weighted_log_ratio(P: cp.Expression, Q: cp.Expression) -> cp.Expression:
    """Return P log(P/Q) for a known P. Written so, a zero of P needs no cone."""
    return -cp.multiply(P, cp.log(Q)) - cp.entr(P).value


@overload
def moments(field: Field, lags: LagsLike) -> Sequence: ...
@overload
def moments(field: MatrixField, lags: LagsLike) -> MatrixCoefficients: ...
@overload
def moments(field: Field, lags: UserFunction) -> FunctionMoments: ...
def moments(
    field: Field | MatrixField, lags: LagsLike | UserFunction
) -> Sequence | MatrixCoefficients | FunctionMoments:
    r"""Return :math:`\int e^{i(k,\theta)} f` for the lags k, as a `Sequence`.

    Parameters
    ----------
    field : Field or MatrixField
        It must be affine in the unknowns.
    lags : Lags, int or callable
        A callable gives functions u to take the place of the waves, as in `MomentProblem`. The
        moments :math:`\int u_j f` then compare with a list, and are indexed by j.

    Examples
    --------
    >>> model = rcep.Model(rcep.Circulant(16))
    >>> spectrum = model.density()
    >>> model.maximize(rcep.integral(rcep.log(spectrum)))
    >>> model.subject_to(rcep.moments(spectrum, [1]) == [1, 0.2])
    >>> round(model.solve().extend([2])[2].real, 4)
    0.04
    """
    if isinstance(field, MatrixField):
        if callable(lags):
            raise InputError(
                "The moments of a matrix are taken at lags: give those, not functions."
            )
        return matrix_moments(field, as_lags(lags, field.space.dim))
    space = _field(field, "moments").space
    if not cp.Expression.cast_to_const(field.flat).is_affine():
        raise InputError(f"The moments of a term that is not affine are not convex. {LOG_EQUALITY}")
    if not field.folded:
        space.require("none", "this field's values may")
    if callable(lags):
        table = Table(space, lags)
        parts = [integral(field * Column(space, table, j)) for j in range(table.functions.columns)]
        return FunctionMoments(cp.hstack(parts), table.functions.is_complex)
    basis = space.basis(lags)
    space.measures.append(Measure(basis, cp.Variable(basis.size, name="moments"), field))
    space.measures[-1].evaluate(space)
    return Sequence(space, basis, space.measures[-1].coordinates)


def inner(first: SequenceLike, second: SequenceLike) -> cp.Expression:
    r"""Return :math:`\langle c, q\rangle = \sum_k c_k \bar q_k`, over all lags of both signs.

    Parameters
    ----------
    first, second
        One is a polynomial or a sequence of a model, and the other data on the same lags.
        For matrices the terms are the traces of :math:`C_k Q_k^*`.

    Examples
    --------
    >>> rcep.inner(rcep.Moments([1, 0.5]), rcep.Model().polynomial([1])).is_affine()
    True
    """
    for unknown, data in ((second, first), (first, second)):
        sequence = unknown.sequence if isinstance(unknown, Field | MatrixPolynomial) else unknown
        if isinstance(sequence, MatrixCoefficients):
            return matrix_inner(sequence, data)
        if isinstance(sequence, Sequence):
            return sequence.coordinates_of(data) @ sequence.coordinates
    raise InputError("rcep.inner needs a polynomial or moments of a model as one argument.")
