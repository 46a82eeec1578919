"""A problem with several channels on one rule, after whitening."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcep.quadrature.matrix_basis import MatrixBasis, MatrixNodes
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.match import Penalty, weight_coordinates
from rcep.statement.matrix_statement import MatrixStatement
from rcep.trig.arrays import Array
from rcep.trig.matrices import MatrixPoly, adjoint
from rcep.trig.sequences import values_at
from rcep.trig.stacks import as_stack, identity, invert, product, trace


class MatrixDiscretization:
    """The finite problem: minimise c·q - Σ w P log det(R + Q) + penalty(q).

    The channels are whitened and P has the mean 1, so that nothing here has a unit.

    Attributes
    ----------
    points : ndarray
        Further angles, as rows, where R + Q must be semidefinite and lines may lie.
    floor : float
        0, or on an adaptive rule the least eigenvalue that R + Q may have there and at the nodes.
    nodes : MatrixNodes
        The nodes of the rule, and then those points.
    c : ndarray
        The data, in coordinates.
    """

    def __init__(
        self,
        statement: MatrixStatement,
        rule: Rule,
        points: Array | None = None,
        floor: float = 0.0,
    ) -> None:
        self.statement, self.rule, self.floor = statement, rule, floor
        self.points = np.empty((0, rule.dim)) if points is None else points
        real, T = rule.symmetry != "none", statement.whitening
        self.basis = MatrixBasis(statement.c.lags, statement.channels, real, statement.graph)
        self.nodes = MatrixNodes(self.basis, rule, self.points)
        self.c = self.basis.encode(T @ statement.c.values @ adjoint(T))

    def encode(self, Q: MatrixPoly) -> Array:
        """Return the coordinates of a polynomial that has the user's units."""
        return self.basis.encode(self.statement.whitened(values_at(Q, self.basis.lags)))

    def polynomial(self, q: Array) -> MatrixPoly:
        """Return the polynomial with these coordinates, in the user's units."""
        statement, T = self.statement, self.statement.whitening
        values = adjoint(T) @ self.basis.decode(q) @ T * statement.level
        return MatrixPoly(values, self.basis.lags, names=statement.c.names)

    @cached_property
    def weight(self) -> Array:
        """The values of P, which is 0 at the further points."""
        values = Discretization(self.statement.scalar, self.rule).prior / self.statement.level
        return np.append(values, np.zeros(len(self.points)))

    @cached_property
    def offset(self) -> Array | None:
        """The stack of R, or None where that is 0."""
        prior, rule, T = self.statement.matrix_prior, self.rule, self.statement.whitening
        if prior is None:
            return None
        if isinstance(prior, MatrixPoly):
            prior = MatrixPoly(T @ prior.values @ adjoint(T), prior.lags)
            if isinstance(rule, UniformRule) and not len(self.points):
                return invert(as_stack(rule.fold(prior.on(rule.grid))))
            return invert(as_stack(prior(*np.vstack([rule.points(), self.points]).T)))
        assert isinstance(rule, UniformRule)
        return invert(as_stack(T @ rule.fold(prior) @ adjoint(T)))

    def denominator(self, q: Array) -> Array:
        """Return the stack of R + Q."""
        values = self.nodes.synthesize(q)
        return values if self.offset is None else values + self.offset

    @cached_property
    def penalty(self) -> Penalty | None:
        """The term of a soft match, which the user states before whitening."""
        statement, basis = self.statement, self.basis
        if statement.match is None:
            return None
        gains = statement.whitening.diagonal().real ** 2
        per_lag = weight_coordinates(statement.match, basis.scalar) * statement.level
        neutral = np.outer(np.diag(1 / gains), np.eye(1, len(per_lag))) / statement.level
        weights = np.outer(np.outer(gains, gains), per_lag)[basis.free]
        return Penalty(False, weights, neutral[basis.free] * statement.divergence.neutral)


@dataclass
class MatrixHessian:
    """The operator that takes δ to the moments of Z δ S, plus a penalty's W δ.

    With S = (R + Q)⁻¹ and the spectrum Z = P S, this is the Hessian of the dual.
    """

    nodes: MatrixNodes
    Z: Array
    S: Array
    penalty: Penalty | None

    def multiply(self, x: Array) -> Array:
        """Return the product with `x`."""
        image = self.nodes.analyze(product(self.Z, self.nodes.synthesize(x), self.S))
        return image + self.penalty.weigh(x) if self.penalty else image

    def pointwise_inverse(self) -> MatrixHessian:
        """Return the operator of Z⁻¹ and S⁻¹. Without a penalty it is at least the inverse."""
        basis, eye = self.nodes.basis, identity(self.nodes.basis.channels)
        ridge = 0 * eye
        if self.penalty:  # it is about δ ↦ D δ D
            rows = basis.spread(self.penalty.weights)[:: basis.channels + 1, : basis.scalar.cosines]
            ridge = eye * np.sqrt(np.median(rows, axis=1))[:, None, None]
        Z, S = (invert(V + ridge + (1e-14 * trace(V) + 1e-30) * eye) for V in (self.Z, self.S))
        Z[:, :, self.nodes.rule.size :] = 0
        return MatrixHessian(self.nodes, Z, S, None)
