"""The data of a problem with several channels.

One dual covers all its kinds: ⟨C, Q⟩ - ∫ P log det(R + Q), and the spectrum is P (R + Q)⁻¹. With
the default divergence P is the prior and R = 0. With Itakura-Saito's, P = 1 and R is the inverse
of the prior.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcep.quadrature.basis import values_symmetry
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.domains import first_grid, grid_of_values
from rcep.trig.grid import Grid
from rcep.trig.matrices import MatrixMoments, MatrixPoly, adjoint, hermitian
from rcep.trig.moments import interpolant
from rcep.trig.sequences import ROUNDING, Moments, TrigPoly, at_zero, constant
from rcep.trig.stacks import as_matrices, as_stack, components, from_components
from rcep.trig.symmetry import sequence_symmetry

MOST_ENTRIES = 2**22
"""Nodes times m² that a solve may hold. It keeps about 15 complex arrays of this size."""


@dataclass(frozen=True, eq=False)
class MatrixStatement(Statement):
    """A covariance problem whose moments are matrices.

    Its `graph` says which entries are matched, as a symmetric Boolean matrix with a true diagonal.
    """

    c: MatrixMoments  # type: ignore[assignment]
    prior: TrigPoly | MatrixPoly | Array | None = None  # type: ignore[assignment]

    @property
    def channels(self) -> int:
        """The size m of the matrices."""
        return self.c.channels

    @property
    def lag_zero(self) -> Array:
        """The matrix C_0."""
        return self.c.values[len(self.c.lags) // 2]

    @property
    def power(self) -> float:
        """The mean variance of the channels."""
        return float(self.lag_zero.diagonal().real.mean())

    @cached_property
    def prior_grid(self) -> Grid | None:
        if isinstance(self.prior, np.ndarray):
            return grid_of_values(self.domain, self.prior.shape[: self.dim], "The prior")
        return None

    @cached_property
    def first_grid(self) -> Grid:
        reaching = self.prior.lags if isinstance(self.prior, TrigPoly | MatrixPoly) else None
        return self.prior_grid or first_grid(self.domain, self.c.lags, reaching=reaching)

    @cached_property
    def scalar(self) -> Statement:
        """A problem of one channel on the same lags and domain, whose prior is the weight P."""
        lags, weight = self.c.lags, self.prior if self.logarithmic else None
        assert not isinstance(weight, MatrixPoly)
        if weight is None:  # only exact matching is blind to the level of the prior
            weight = constant(self.power if self.match and self.logarithmic else 1.0, self.dim)
        return Statement(Moments(1.0 * ~lags.array.any(axis=1), lags), self.domain, prior=weight)

    @cached_property
    def level(self) -> float:
        """The mean of P."""
        return at_zero(self.scalar.prior_polynomial)

    @cached_property
    def matrix_prior(self) -> MatrixPoly | Array | None:
        """The prior Ψ of Itakura-Saito, as a polynomial or by its values. By default it is C_0."""
        prior, eye = self.prior, np.eye(self.channels)
        if self.logarithmic:
            return None
        if prior is None:
            zero = self.lag_zero if self._mixes else self.lag_zero * eye
            return MatrixPoly({(0,) * self.dim: zero})
        if isinstance(prior, TrigPoly):
            return MatrixPoly(prior.values[:, None, None] * eye, prior.lags)
        scalar = isinstance(prior, np.ndarray) and prior.ndim == self.dim
        return np.multiply.outer(prior, eye) if scalar else prior  # type: ignore[arg-type]

    @cached_property
    def prior_polynomial(self) -> TrigPoly | MatrixPoly:  # type: ignore[override]
        prior = self.matrix_prior
        if not isinstance(prior, np.ndarray):
            return self.scalar.prior_polynomial if prior is None else prior
        assert self.prior_grid
        grid = self.prior_grid
        parts = [interpolant(grid, row.reshape(grid.shape)) for row in components(as_stack(prior))]
        rows = np.array([part.values for part in parts])
        stack = from_components(rows.real) + 1j * from_components(rows.imag)
        return MatrixPoly(as_matrices(stack), parts[0].lags)

    @cached_property
    def symmetry(self) -> str:
        """``"real"`` if Φ(-θ) is the conjugate of Φ(θ), and else ``"none"``."""
        prior, polynomial = self.scalar.prior, self.prior_polynomial
        if isinstance(prior, np.ndarray) and self.prior_grid:
            real = values_symmetry(self.prior_grid, prior) != "none"
        elif isinstance(polynomial, TrigPoly):
            real = sequence_symmetry(polynomial) != "none"
        else:
            real = is_real(polynomial.values)
        return "real" if real and is_real(self.c.values) else "none"

    @property
    def _mixes(self) -> bool:
        """Whether C_0 is positive definite and all of it is data."""
        units = np.sqrt(self.lag_zero.diagonal().real)
        least = np.linalg.eigvalsh(self.lag_zero / np.outer(units, units))[0]
        return self.graph is None and least > 1e-13

    @cached_property
    def whitening(self) -> Array:
        """The T for which T Φ T* has about the mean I. Errors are measured after it.

        A graph and a soft match speak of single entries, so for them it is diagonal.
        """
        variances = self._variances()
        scaling = np.diag(variances**-0.5)
        if self.match is not None or not self._mixes:
            return scaling
        zero = self.lag_zero.real if self.symmetry == "real" else self.lag_zero
        levels, vectors = np.linalg.eigh(scaling @ zero @ scaling)
        return (vectors * levels**-0.5) @ adjoint(vectors) @ scaling

    @cached_property
    def colouring(self) -> Array:
        """The inverse of `whitening`."""
        units = np.sqrt(self._variances())
        return units[:, None] * np.linalg.inv(self.whitening * units)

    def _variances(self) -> Array:
        """Return those of the data, or those that a soft match gives to white channels."""
        c = self.lag_zero.diagonal().real
        if self.match is None:
            return c
        weights, prior = self.match.weights, self.prior_polynomial
        w = at_zero(weights) if isinstance(weights, Moments) else float(weights)
        neutral = 1.0 if isinstance(prior, TrigPoly) else 1 / prior[(0,) * self.dim].diagonal().real
        half = (c - w * neutral) / 2  # r = c + w (q - neutral) and r q = P
        root = np.abs(half) + np.sqrt(half**2 + w * self.level)
        return np.where(half > 0, root, w * self.level / root)

    def whitened(self, Q: Array) -> Array:
        """Return coefficients or values of Q for whitened channels and a P of mean 1."""
        return adjoint(self.colouring) @ Q @ self.colouring / self.level

    def coloured(self, spectrum: Array) -> Array:
        """Return values of a whitened spectrum in the user's units."""
        return hermitian(self.colouring @ spectrum @ adjoint(self.colouring))


def is_real(matrices: Array) -> bool:
    """Whether the imaginary parts are rounding error in the units of their own two channels."""
    units = np.sqrt(np.abs(matrices).max(axis=0).diagonal())
    return bool((np.abs(matrices.imag) <= ROUNDING * np.outer(units, units)).all())
