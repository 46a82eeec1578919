"""The primal measure that a matrix Q stands for, and how far it is from optimal."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from rcep.certificate.matrix_lines import MatrixLine, as_matrix_lines, fit_matrix_masses
from rcep.certificate.matrix_quotient import MatrixQuotient
from rcep.statement.matrix_discretization import MatrixHessian
from rcep.trig.arrays import Array
from rcep.trig.matrices import adjoint
from rcep.trig.stacks import as_matrices, from_components, log_det

_MOST_PRODUCTS = 100


class MatrixMeasure:
    """The whitened density, with lines in the null spaces of Q to close the moments.

    Parameters
    ----------
    level : float
        The relative size below which P, or an eigenvalue of Q, is zero.
    touch : float
        Under a floor, a node may get a mass if it is within this share of that.
    known : MatrixMeasure, optional
        A measure whose lines are taken over, and not fitted again.

    Attributes
    ----------
    points, masses : ndarray
        The lines. For real data each stands for half of itself and half of its mirror image.
    error : ndarray
        The moments that Q asks for less those of the measure, in coordinates.
    residual : float
        Its largest entry.
    """

    points: Array
    masses: Array

    def __init__(
        self,
        quotient: MatrixQuotient,
        level: float,
        tol: float,
        touch: float = 0.0,
        known: MatrixMeasure | None = None,
    ) -> None:
        self.quotient, self.level, self.tol = quotient, level, tol
        discrete = self.discrete = quotient.discrete
        self.error = discrete.c - discrete.nodes.moments(quotient.density(level))
        if discrete.penalty:
            self.error += discrete.penalty.weigh(quotient.q - discrete.penalty.centre)
        self._misfit = self._slackness = 0.0
        self.points, self.masses = (
            self._fit(touch) if known is None else (known.points, known.masses)
        )
        if len(self.points):
            self.error -= discrete.basis.point_moments(self.points, self.masses).sum(axis=0)
        self.residual = discrete.basis.largest(self.error)

    def _fit(self, touch: float) -> tuple[Array, Array]:
        """Return the lines. Also note what they add to the gap at nodes where P is not zero."""
        quotient, nodes = self.quotient, self.discrete.nodes
        index, levels, vectors, null = (
            quotient.on_the_floor(touch) if touch else quotient.singular(self.level)
        )
        points = nodes.points(index)
        if not len(index):
            return points, vectors
        spaces = [U[:, chosen] for U, chosen in zip(vectors, null, strict=True)]
        masses = fit_matrix_masses(nodes.basis, points, spaces, self.error)
        weight = self.discrete.weight[index]
        along = (adjoint(vectors) @ masses @ vectors).diagonal(0, 1, 2).real
        self._slackness = float(np.abs(along * levels).sum())
        if not touch and (pole := weight > self.level).any():
            density = as_matrices(from_components(quotient.density(self.level)[:, index]))
            whole = density + masses / nodes.weights[index, None, None]
            carried = (adjoint(vectors) @ whole @ vectors).diagonal(0, 1, 2).real
            ratio = np.maximum(carried * levels / weight[:, None], 1e-300)[pole]
            costs = np.where(null[pole], ratio - 1 - np.log(ratio), 0).sum(axis=1)
            self._misfit = float((nodes.weights[index] * weight)[pole] @ costs)
        heavy = np.trace(masses, 0, 1, 2).real > 1e-5 * self.tol
        return points[heavy], masses[heavy]

    def complementarity(self) -> float:
        """Return ∫ tr (R + Q) dμ, for each channel."""
        return self._slackness / self.discrete.basis.channels

    def gap(self) -> float:
        """Return the dual value less the primal one, relative to the objective's linear term.

        That term is the number of channels, unless a matrix prior is far from the data.
        """
        q, m = self.quotient.q, self.discrete.basis.channels
        size = m if self.discrete.offset is None else max(m, float(abs(self.discrete.c @ q)))
        return (float(abs(self.error @ q)) + self._misfit) / size + self.complementarity()

    def decrement(self) -> float:
        """Return Newton's decrement: the relative change of the spectrum that mends its moments.

        Where the spectrum is low, that can be large while the residual is small. One product
        bounds it from above. Only if that bound is too weak is the Newton step worked out.
        """
        discrete, error, m = self.discrete, self.error, self.discrete.basis.channels
        if not np.isfinite(error).all():
            return np.inf
        S = from_components(self.quotient.inverse)
        hessian = MatrixHessian(discrete.nodes, discrete.weight * S, S, discrete.penalty)
        if discrete.weight.min() > 1e-9 and self.quotient.least > 1e-12 * self.quotient.size:
            A = discrete.denominator(self.quotient.q)
            plain = MatrixHessian(discrete.nodes, A / discrete.weight, A, None)
            if (bound := float(np.sqrt(abs(error @ plain.multiply(error)) / m))) <= self.tol:
                return bound
        floored = replace(hessian, Z=np.maximum(discrete.weight, 1e-6) * S)
        H, M = (
            LinearOperator((len(error),) * 2, operator.multiply, dtype=float)
            for operator in (hessian, floored.pointwise_inverse())
        )
        falls, most = [0.0], min(3 * len(error), _MOST_PRODUCTS)
        cg(H, error, rtol=1e-8, maxiter=most, M=M, callback=lambda x: falls.append(error @ x))
        return float(np.sqrt(np.nanmax(falls) / m))

    def dual_value(self) -> float:
        """Return the dual objective at Q, in the user's units."""
        discrete, q, statement = self.discrete, self.quotient.q, self.discrete.statement
        if discrete.offset is None:
            shift = statement.channels * np.log(statement.level)
            shift += 2 * np.linalg.slogdet(statement.whitening)[1]
        else:
            shift = -log_det(discrete.offset)
        value = discrete.c @ q + (discrete.penalty.value(q) if discrete.penalty else 0)
        value -= (discrete.nodes.weights * discrete.weight) @ (self.quotient.log_det + shift)
        return float(value * statement.level)

    @cached_property
    def lines(self) -> tuple[MatrixLine, ...]:
        """The lines in the user's units, the heaviest first."""
        masses = self.discrete.statement.coloured(self.masses)
        lines = as_matrix_lines(self.points, masses, self.discrete.basis.real)
        statement, P = self.discrete.statement, self.discrete.statement.scalar.prior_polynomial
        if not self.discrete.floor or sum(statement.continuous) > 2:
            return lines
        zero = 100 * self.tol * statement.level  # under a positive P there is no true line
        return tuple(replace(x, unresolved=bool(P(*x.frequency) > zero)) for x in lines)
