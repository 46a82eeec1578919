"""The spectrum behind a fit of several channels: a Hermitian matrix at each frequency."""

from __future__ import annotations

import math
from collections import deque
from functools import cached_property

import numpy as np
from scipy import fft

from rcep.errors import UnsupportedError
from rcep.estimation.attempts import rough_side
from rcep.estimation.levinson import vector_predictors
from rcep.estimation.rational import Filter, Rational, Shape, Solved, response
from rcep.factorization.factor import factorize
from rcep.factorization.matrix_wilson import grid_factor
from rcep.public.problems import CovarianceProblem, Problem
from rcep.public.solution import continuous_axes
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.matrices import MatrixMoments, MatrixPoly, adjoint, hermitian


class VectorAutoregressive(Rational):
    """Maximum entropy for a series with channels, by Whittle's recursion."""

    def __init__(self, covariances: MatrixMoments) -> None:
        self.covariances = covariances
        self.order, self.numerator_order = covariances.lags.degree, (0,)
        self.power, self.is_real = covariances[0], not np.iscomplexobj(covariances.values)

    @cached_property
    def problem(self) -> Problem:
        return CovarianceProblem(self.covariances)

    @cached_property
    def filter(self) -> Filter:
        A, V = deque(vector_predictors(self.covariances.values[self.order[0] :]), 1)[0]
        return Filter(A, np.ones(1), V)

    def on(self, grid: Grid) -> Array:
        return self._density(response(self.filter.denominator, grid))

    def at(self, points: Array) -> Array:
        waves = np.exp(-1j * points * np.arange(self.order[0] + 1))
        return self._density(np.tensordot(waves, self.filter.denominator, 1))

    def _density(self, A: Array) -> Array:
        units = np.sqrt(self.power.diagonal().real)[:, None]
        root = np.linalg.cholesky(self.variance)[None] / units
        factor = units * np.linalg.solve(A * (units.T / units), root)
        return hermitian(factor @ adjoint(factor))

    def draw(self, shape: Shape, rng: np.random.Generator, real: bool) -> Array:
        """Run the filter. The first samples use the shorter predictors, so none is a transient."""
        (size,), (order,), m = shape, self.order, len(self.power)
        y = _noise((size, m), rng, real)
        shorter = vector_predictors(self.covariances.values[order:])
        for t, (A, V) in zip(range(min(order, size)), shorter, strict=False):
            y[t] = np.linalg.cholesky(V) @ y[t] - np.einsum("kab,kb->a", A[:0:-1], y[:t])
        y[order:] = y[order:] @ np.linalg.cholesky(self.variance).T
        if order:
            weights, flat = -np.hstack([*self.filter.denominator[:0:-1]]).astype(y.dtype), y.ravel()
            for t in range(order * m, size * m, m):
                flat[t : t + m] += weights @ flat[t - order * m : t]
        return y


class MatrixSolved(Solved):
    """P times the inverse of the matrix polynomial Q, as a solver finds it."""

    @cached_property
    def filter(self) -> Filter:
        if len(self.order) > 1:
            raise UnsupportedError(
                "A field with channels has in general no stable filter: use csd, simulate, or Q "
                "of the solution."
            )
        # A filter needs Q = F* F, with the adjoint on the left. So it is Qᵀ that is factorized.
        Q = self.solution.Q
        factors = factorize(MatrixPoly(Q.values.swapaxes(1, 2), Q.lags)), factorize(self.solution.P)
        F, b = factors[0].coefficients.swapaxes(1, 2), factors[1].coefficients
        root = np.linalg.inv(F[0])
        A = root @ F
        A[0] = np.eye(len(root))
        variance = hermitian(root @ adjoint(root)) * b[0].real ** 2
        return Filter(A, b / b[0].real, variance, all(f.exact for f in factors))

    @cached_property
    def variance(self) -> Array:
        """In a field, a sample is predicted from those that come before it row by row."""
        if len(self.order) == 1:
            return self.filter.variance
        side = rough_side(len(self.order))
        grid = Grid(tuple(max(side, 4 * n) for n in self.order), (True,) * len(self.order))
        levels, vectors = self._eigen(self.solution.Q.on(grid))
        W = grid_factor(((vectors * levels[..., None, :]) @ adjoint(vectors)).swapaxes(-1, -2))
        root = self._units * np.linalg.inv(W.mean(axis=tuple(range(len(grid.shape)))).T)
        P = self.solution.P.on(grid)
        variance = hermitian(root @ adjoint(root)) * math.exp(np.log(P[P > 0]).mean())
        return variance.real if self.is_real else variance

    def _quotient(self, P: Array, Q: Array) -> Array:
        levels, vectors = self._eigen(Q)
        gains = np.maximum(P, 0)[..., None] / levels
        vectors *= self._units
        return hermitian((vectors * gains[..., None, :]) @ adjoint(vectors))

    def draw(self, shape: Shape, rng: np.random.Generator, real: bool) -> Array:
        axes, scale = tuple(range(len(shape))), self._units * self._units.T
        power = self._power_around(shape) / scale
        sizes = power.shape[:-2]
        # For a peak that no grid resolves, the channels are mixed to their true covariance.
        mix = _root(self.power / scale) @ np.linalg.inv(_root(power.mean(axis=axes)))
        noise = _noise(power.shape[:-1], rng, real)[..., None]
        if real:
            gain = _root(power[..., : sizes[-1] // 2 + 1, :, :])
            samples = fft.irfftn(gain @ fft.rfftn(noise, axes=axes), sizes, axes)
        else:
            samples = fft.ifftn(_root(power) @ noise, axes=axes, norm="ortho")
        mix = self._units * (mix.real if real else mix)
        return samples[..., 0][tuple(map(slice, shape))] @ mix.T

    @property
    def _units(self) -> Array:
        return np.sqrt(self.power.diagonal().real)[:, None]

    def _eigen(self, Q: Array) -> tuple[Array, Array]:
        """Return the eigenvalues and eigenvectors of Q, for channels with the variance 1."""
        levels, vectors = np.linalg.eigh(Q * (self._units * self._units.T))
        return np.maximum(levels, self._floor), vectors

    @cached_property
    def _floor(self) -> float:
        solution, scale = self.solution, self._units * self._units.T
        floor = 1e-16 * (solution.Q[(0,) * len(self.order)] * scale).trace().real
        if all(continuous_axes(solution)):
            return floor
        return max(floor, np.linalg.eigvalsh(solution.Q.on(solution.grid) * scale).min())


def _noise(shape: Shape, rng: np.random.Generator, real: bool) -> Array:
    noise = rng.standard_normal(shape)
    return noise if real else (noise + 1j * rng.standard_normal(shape)) / math.sqrt(2)


def _root(matrices: Array) -> Array:
    """Return the Hermitian square roots."""
    levels, vectors = np.linalg.eigh(matrices)
    return (vectors * np.sqrt(np.maximum(levels, 0))[..., None, :]) @ adjoint(vectors)
