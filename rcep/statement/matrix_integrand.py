"""What a rule must integrate for a matrix answer to be judged on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rcep.quadrature.adaptive import OfPolynomials, Recipe, adaptive_rule
from rcep.quadrature.iterated import IteratedRule
from rcep.quadrature.matrix_basis import MatrixBasis
from rcep.statement.integrand import LeavesTheCone
from rcep.statement.matrix_statement import MOST_ENTRIES, MatrixStatement
from rcep.trig.arrays import Array
from rcep.trig.lags import Lags
from rcep.trig.matrices import MatrixPoly, adjoint
from rcep.trig.sequences import TrigPoly
from rcep.trig.stacks import from_components, identity, invert, least_eigenvalue, trace


class MatrixIntegrands:
    """The trace of the whitened density, which has the poles of every entry and bounds them.

    The arguments and `least` are those of `Integrands`. The slack is the least eigenvalue of
    R + Q.
    """

    def __init__(
        self,
        statement: MatrixStatement,
        Q: MatrixPoly,
        drops: Array | float = 0.0,
        limits: Array | float = 0.0,
    ) -> None:
        self.statement, self.drop, self.limit = statement, np.max(drops), np.max(limits)
        self.least, prior = np.full(1, np.inf), statement.prior_polynomial
        whitened, T = statement.whitened(Q.values), statement.whitening
        self._rounding = 4 * np.finfo(float).eps * np.abs(whitened).sum() / statement.channels
        self._polynomials = _components(whitened, Q.lags)
        if isinstance(prior, MatrixPoly):
            self._polynomials += _components(T @ prior.values @ adjoint(T), prior.lags)
        else:
            self._polynomials.append(prior / statement.level)

    def rule(self, recipe: Recipe, symmetry: str | None = None) -> IteratedRule:
        """Return an adaptive rule for them. That of a check has longer panels, and more room."""
        statement, axes = self.statement, self.statement.axes
        room = MOST_ENTRIES // statement.channels**2 * (4 if recipe.offset else 1) // 2
        recipe = replace(recipe, max_nodes=min(recipe.max_nodes, room))
        integrand = OfPolynomials.of(self._polynomials, axes, self, np.array([self._rounding]))
        with np.errstate(all="ignore"):
            return adaptive_rule(integrand, axes, symmetry or statement.symmetry, recipe)

    def __call__(self, values: Array) -> Array:
        m, rows = self.statement.channels, values.reshape(len(values), -1)
        A, prior = from_components(rows[: m * m]), rows[m * m :]
        if not self.statement.logarithmic:
            A += invert(from_components(prior))
        self.least = np.minimum(self.least, least_eigenvalue(A))
        if not self.least[0] - self.drop > self.limit:
            raise LeavesTheCone("Q leaves its cone between the nodes")
        guard = trace(invert(A - self.drop * identity(m)))
        density = guard * prior[0] if self.statement.logarithmic else guard
        return np.array([guard, density]).reshape(2, *values.shape[1:])


def _components(coefficients: Array, lags: Lags) -> list[TrigPoly]:
    basis = MatrixBasis(lags, coefficients.shape[1], real=False)
    return [basis.scalar.polynomial(row) for row in basis.spread(basis.encode(coefficients))]
