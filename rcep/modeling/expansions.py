"""The coefficients of sums and multiples of polynomials."""

from __future__ import annotations

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from rcep.modeling.coefficients import Sequence
from rcep.modeling.space import Space
from rcep.quadrature.basis import basis_of
from rcep.trig.arrays import Array
from rcep.trig.lags import Lags, positions
from rcep.trig.sequences import TrigPoly


@dataclass(frozen=True)
class Term:
    """A polynomial with the coefficients ``matrix @ vector`` at `lags`, where a lag may repeat."""

    lags: Array
    matrix: sparse.csr_array
    vector: cp.Expression | None  # None stands for the number 1


def known(polynomial: TrigPoly) -> Term:
    """Return the term of a polynomial that is data."""
    return Term(polynomial.lags.array, sparse.csr_array(polynomial.values[:, None]), None)


def product(first: Term, second: Term) -> Term | None:
    """Return the product, or None if both are unknown and neither is a mere scalar."""
    lags = (first.lags[:, None] + second.lags).reshape(-1, first.lags.shape[1])
    matrix = sparse.kron(first.matrix, second.matrix, format="csr")
    if first.vector is None or second.vector is None:
        return Term(lags, matrix, second.vector if first.vector is None else first.vector)
    if min(first.vector.size, second.vector.size) > 1:
        return None
    return Term(lags, matrix, cp.multiply(first.vector, second.vector))


def summed(space: Space, terms: list[Term]) -> Sequence:
    """Return the coefficients of the sum of the terms."""
    lags = Lags(map(tuple, np.unique(np.vstack([term.lags for term in terms]), axis=0).tolist()))
    basis, total = basis_of(lags, space.rule.symmetry), cp.Constant(0.0)
    encode = basis.expansion.conj().T.tocsc()
    for term in terms:
        matrix = sparse.csr_array((encode[:, positions(lags, term.lags)] @ term.matrix).real)
        total = total + matrix @ (np.ones(1) if term.vector is None else term.vector)
    return Sequence(space, basis, total)
