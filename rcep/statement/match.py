"""Approximate covariance matching."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from rcep.errors import InputError
from rcep.quadrature.basis import Basis
from rcep.trig.arrays import Array, finite_array
from rcep.trig.display import number_text
from rcep.trig.lags import Lags, positions
from rcep.trig.sequences import Moments, SequenceLike
from rcep.trig.symmetry import sequence_symmetry


class Match:
    """What `Soft` and `Hard` share: the weight W on the lags."""

    def __init__(self, weights: SequenceLike) -> None:
        if isinstance(weights, Mapping | Moments) or np.asarray(weights, object).ndim == 1:
            self.weights: Moments | Array = Moments(weights)
            values = self.weights.values
        else:
            self.weights = values = finite_array(weights, "The weights").copy()
        if values.ndim == 2:
            _check_matrix(values)
        elif values.ndim > 2 or np.iscomplexobj(values) or values.min() <= 0:
            raise InputError(
                "The weights must be positive: give one number, one for each lag with lag 0 "
                "included, or a matrix. A small weight matches a lag closely."
            )

    def __repr__(self) -> str:
        name, weights = type(self).__name__, self.weights
        if isinstance(weights, Moments):
            return f"{name}({weights})"
        return f"{name}({'<matrix>' if weights.ndim else number_text(weights)})"


def check_weights(match: Match, lags: Lags) -> None:
    """Refuse weights that are not for these lags."""
    if isinstance(match.weights, Moments):
        fits = match.weights.lags == lags
    else:
        fits = match.weights.shape in ((), (len(lags), len(lags)))
    if not fits:
        raise InputError(
            f"The weights do not match {lags}: give one for each lag, or a "
            f"{len(lags)}×{len(lags)} matrix in the order of the lags."
        )
    W = match.weights
    if isinstance(W, np.ndarray) and np.abs(W - np.flip(W).conj()).max() > 1e-9 * np.abs(W).max():
        raise InputError(
            "A weight matrix must treat k and -k alike: use (W + W[::-1, ::-1].conj()) / 2."
        )


def match_symmetry(match: Match) -> str:
    """Return the strongest symmetry that the weights have."""
    if isinstance(match.weights, Moments):
        return sequence_symmetry(match.weights)
    if match.weights.ndim == 0:
        return "even"
    return "none" if np.iscomplexobj(match.weights) else "real"


def weight_coordinates(match: Match, basis: Basis) -> Array:
    """Return W in the coordinates of `basis`: its diagonal, or the whole matrix."""
    if isinstance(match.weights, Moments):
        return match.weights.values[positions(basis.lags, basis.lead)]
    if match.weights.ndim == 0:
        return np.full(basis.size, float(match.weights))
    return (basis.expansion.conj().T @ match.weights @ basis.expansion).real


def _check_matrix(matrix: Array) -> None:
    noise = 1e-9 * np.abs(matrix).max()
    if (
        matrix.shape[0] != matrix.shape[1]
        or np.abs(matrix - matrix.conj().T).max() > noise
        or np.linalg.eigvalsh(matrix)[0] <= 0
    ):
        raise InputError("A weight matrix must be Hermitian and positive definite.")


class Soft(Match):
    r"""Pay :math:`\frac12 \|r - c\|^2_{W^{-1}}` for moments r that miss the covariances c.

    The problem then has a solution for any c.

    Parameters
    ----------
    weights : float, list, dict or matrix
        W, in the units of c: one number; one for each lag, written as for `Moments`; or a
        positive definite matrix in the order of the lags. A smaller weight matches closer.

    Examples
    --------
    >>> rcep.CovarianceProblem([1, 1.1], match=rcep.Soft(0.1)).solve().status
    'optimal'
    """


class Hard(Match):
    r"""Accept moments r in the ball :math:`\|r - c\|_{W^{-1}} \le 1` around the covariances.

    Parameters
    ----------
    weights : float, list, dict or matrix
        W, written as for `Soft` but in the units of c squared: one number is the squared radius.

    Examples
    --------
    >>> rcep.CovarianceProblem([1, 1.1], match=rcep.Hard(0.3**2)).solve().status
    'optimal'
    """


@dataclass
class Penalty:
    """A match's term of the dual, in coordinates: ½‖q - centre‖² in W, or the norm if hard."""

    hard: bool
    weights: Array
    centre: Array

    def weigh(self, x: Array) -> Array:
        """Return W x."""
        return self.weights @ x if self.weights.ndim == 2 else self.weights * x

    def norm(self, x: Array) -> float:
        """Return ‖x‖ in W."""
        return float(np.sqrt(x @ self.weigh(x)))

    def inverse_norm(self, x: Array) -> float:
        """Return ‖x‖ in the inverse of W."""
        if self.weights.ndim == 2:
            return float(np.linalg.norm(linalg.solve_triangular(self.root, x, lower=True)))
        return float(np.linalg.norm(x / self.root))

    @cached_property
    def root(self) -> Array:
        """L with W = L Lᵀ, in the shape of `weights`."""
        return np.linalg.cholesky(self.weights) if self.weights.ndim == 2 else self.weights**0.5

    def value(self, q: Array) -> float:
        """Return the term at `q`."""
        distance = self.norm(q - self.centre)
        return distance if self.hard else distance**2 / 2
