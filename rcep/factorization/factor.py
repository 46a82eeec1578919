"""The entry point of factorization, and its result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from rcep.errors import InputError, UnsupportedError
from rcep.factorization.geronimo_woerdeman import quarter_plane_factor
from rcep.factorization.matrix_wilson import matrix_factor
from rcep.factorization.wilson import minimum_phase_factor
from rcep.trig.arrays import Array, positive_number
from rcep.trig.matrices import MatrixPoly
from rcep.trig.sequences import TrigPoly, at_zero

MAX_COEFFICIENTS = 2500


@dataclass(frozen=True, eq=False)
class Factor:
    r"""A factor :math:`a = \sum_{k \ge 0} a_k e^{-i(k,\theta)}` with :math:`|a|^2 \approx Q`.

    Attributes
    ----------
    coefficients : ndarray
        ``a[k]`` in one dimension and ``a[k1, k2]`` in two. The first is positive, and all are
        real if those of Q are. For a `MatrixPoly` each ``a[k]`` is a matrix, the first lower
        triangular, and :math:`a\,a^* \approx Q`.
    error : float
        The largest difference between ``|a|**2`` and Q: relative to Q at the same point in two
        dimensions, and to the largest value of Q in one, where Q may have zeros.
    exact : bool
        Whether `error` is within the tolerance. If not, `coefficients` is only an
        approximation, and in two dimensions it need not be stable.
    singular_values : ndarray or None
        In two dimensions, those of the reduced matrix, largest first. Q of degree (n, m) has a
        stable factor exactly when only n·m of them are nonzero.

    Examples
    --------
    >>> factor = rcep.factorize(rcep.TrigPoly([1.25, 0.5]))
    >>> factor.coefficients.round(6), factor.exact
    (array([1. , 0.5]), True)
    """

    coefficients: Array
    error: float
    exact: bool
    singular_values: Array | None = None


def factorize(polynomial: Any, *, tol: float = 1e-6) -> Factor:
    """Write a nonnegative polynomial as ``|a|**2`` with a stable a, if that is possible.

    In one dimension it always is, and a has minimum phase. In two, the test of Geronimo and
    Woerdeman tells whether a positive polynomial has such a factor on the lags ``k1, k2 >= 0``.
    Most do not, so look at `Factor.exact`. No such test is known in more dimensions.

    Parameters
    ----------
    polynomial : TrigPoly or MatrixPoly
        Or what `TrigPoly` takes. A matrix polynomial must have one dimension.
    tol : float
        The largest `Factor.error` that counts as exact.

    Examples
    --------
    >>> factor = rcep.factorize(rcep.TrigPoly([1.25, 0.5]))
    >>> factor.coefficients, factor.exact
    (array([1. , 0.5]), True)
    >>> rcep.factorize({(0, 0): 5, (1, 0): 1, (0, 1): 1}).exact
    False
    """
    if hasattr(polynomial, "Q"):
        raise InputError("factorize takes one polynomial: pass solution.Q or solution.P.")
    tol = positive_number(tol, "tol")
    Q = polynomial if isinstance(polynomial, MatrixPoly) else TrigPoly(polynomial)
    if Q.lags.dim > 2:
        raise UnsupportedError(
            f"A polynomial in {Q.lags.dim} dimensions is in general not the square of a stable "
            "one, and factorize handles only 1 and 2 dimensions: work with P and Q themselves. "
            "Fit.simulate needs no factor."
        )
    if np.prod(np.add(Q.lags.degree, 1.0)) > MAX_COEFFICIENTS:
        raise UnsupportedError(
            f"A factor of degree {Q.lags.degree} has more than the limit of "
            f"{MAX_COEFFICIENTS:,} coefficients: lower the degree."
        )
    if isinstance(Q, MatrixPoly):
        if Q.lags.dim > 1:
            raise UnsupportedError(
                "A matrix polynomial is factorized only in one dimension: work with Q itself. "
                "Fit.simulate needs no factor."
            )
        coefficients, error = matrix_factor(Q, tol)
        return Factor(coefficients, error, error <= tol)
    if at_zero(Q) <= 0:
        raise InputError(
            f"The polynomial has the mean {at_zero(Q):g}, so it is zero or somewhere negative: "
            "only a nonnegative one can be factorized."
        )
    singular_values = None
    if Q.lags.dim == 1:
        coefficients, error = minimum_phase_factor(Q / at_zero(Q), tol)
    else:
        coefficients, error, singular_values = quarter_plane_factor(Q / at_zero(Q))
        singular_values = singular_values / at_zero(Q)
    return Factor(coefficients * np.sqrt(at_zero(Q)), error, error <= tol, singular_values)


def roots_of(a: Array) -> Array:
    """Return the points z at which ``sum_k a[k] z**-k`` is zero or, for matrices, singular."""
    if a.ndim == 1:
        return np.roots(a)
    m, size = a.shape[1], (len(a) - 1) * a.shape[1]
    companion = np.eye(size, k=-m, dtype=a.dtype)
    companion[:m] = -np.linalg.solve(a[0], a[1:].swapaxes(0, 1).reshape(m, size))[:size]
    return np.linalg.eigvals(companion)
