"""The spectrum behind a `Fit`: what every kind offers, and the two kinds that have one channel."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import deque
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from rcep.certificate.lines import Line
from rcep.certificate.sharp import SharpSpectrum
from rcep.errors import UnsupportedError
from rcep.estimation.attempts import certified
from rcep.estimation.levinson import predictors
from rcep.estimation.memory import room_for
from rcep.factorization.factor import factorize, roots_of
from rcep.public.problems import Problem
from rcep.public.solution import Solution, continuous_axes, density_on, spectrum_of
from rcep.trig.arrays import Array
from rcep.trig.domains import Circulant
from rcep.trig.grid import Grid
from rcep.trig.sequences import OnLags, at_zero

Shape = tuple[int, ...]

_FINEST = 2**22  # values with which a peak in one dimension is resolved


class Filter(NamedTuple):
    """``a(z) y = b(z) e`` with white noise e. With channels, a and `variance` hold matrices."""

    denominator: Array
    numerator: Array
    variance: Any
    exact: bool = True


class Rational(ABC):
    """A fitted spectrum.

    Attributes
    ----------
    order, numerator_order : tuple of int
    power : float or ndarray
        The integral of the spectrum, which is the covariance at lag 0.
    is_real : bool
        Whether it is the spectrum of real samples.
    closed_form : bool
        Whether a formula gives it, so that nothing is solved unless `solution` is read.
    """

    method = "maxent"
    closed_form = True
    order: Shape
    numerator_order: Shape
    power: Any
    is_real: bool

    @property
    @abstractmethod
    def problem(self) -> Problem:
        """The problem that it solves."""

    @cached_property
    def solution(self) -> Solution:
        """The certified solution of that problem."""
        return self.problem.solve()

    @property
    @abstractmethod
    def filter(self) -> Filter:
        """The filter that makes it from white noise."""

    @property
    def variance(self) -> Any:
        """The variance of that noise."""
        return self.filter.variance

    @property
    def lines(self) -> tuple[Line, ...]:
        """The spectral lines."""
        return ()

    @abstractmethod
    def on(self, grid: Grid) -> Array:
        """Return the density on a grid."""

    @abstractmethod
    def at(self, points: Array) -> Array:
        """Return the density at angles that are given as rows."""

    def roots(self) -> tuple[Array, Array]:
        """Return the poles and the zeros of the filter of a series."""
        return roots_of(self.filter.denominator), roots_of(self.filter.numerator)

    @cached_property
    def resolution(self) -> Shape:
        """A grid on which the density has its whole mass. The covariances die out within it."""
        size = max(1024, 1 << (4 * self.order[0]).bit_length())
        wanted = np.atleast_2d(self.power).diagonal()
        while size * np.size(self.power) < _FINEST:
            found = np.atleast_2d(self.on(plain_grid((size,))).mean(axis=0)).diagonal()
            if np.abs(found / wanted - 1).max() <= 1e-6:
                break
            size *= 2
        return (size,)

    def whole(self) -> Array:
        """Return values on the grid of `resolution` whose mean is `power`."""
        return self.on(plain_grid(self.resolution))

    def draw(self, shape: Shape, rng: np.random.Generator, real: bool) -> Array:
        """Return Gaussian samples with the mean 0."""
        power = self._power_around(shape)
        power *= self.power / power.mean()  # for a peak that no grid resolves
        noise = rng.standard_normal(power.shape)
        if real:
            gain = np.sqrt(power[..., : power.shape[-1] // 2 + 1])
            samples = fft.irfftn(gain * fft.rfftn(noise), power.shape)
        else:
            noise = noise + 1j * rng.standard_normal(power.shape)
            samples = fft.ifftn(np.sqrt(power / 2) * noise, norm="ortho")
        return samples[tuple(map(slice, shape))]

    def _power_around(self, shape: Shape) -> Array:
        """Return the spectrum of a periodic process with the model's covariances within `shape`."""
        margins = zip(shape, self.resolution, strict=True)
        sizes = tuple(fft.next_fast_len(n + margin, True) for n, margin in margins)
        with room_for(sizes + np.shape(self.power), "The simulation, with its margins,"):
            return _added(self.on(plain_grid(sizes)), self.lines)


class Autoregressive(Rational):
    """Maximum entropy for a series, by Levinson's recursion."""

    def __init__(self, problem: Problem) -> None:
        self._problem, c = problem, problem.c
        self.order, self.numerator_order = c.lags.degree, (0,)
        self.power, self.is_real = at_zero(c), not np.iscomplexobj(c.values)

    @property
    def problem(self) -> Problem:
        return self._problem

    @cached_property
    def filter(self) -> Filter:
        a, variance = deque(predictors(self.problem.c.values[self.order[0] :]), 1)[0]
        return Filter(a, np.ones(1), variance)

    def on(self, grid: Grid) -> Array:
        return self.variance / np.abs(response(self.filter.denominator, grid)) ** 2

    def at(self, points: Array) -> Array:
        return filter_spectrum(self.filter, points)


class Solved(Rational):
    """P/Q as a solver finds it."""

    closed_form = False

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        c, top = problem.c, problem.prior if problem.gamma is None else problem.gamma
        self.method = "maxent" if problem.gamma is None else "cepstral"
        self.order = c.lags.degree
        self.numerator_order = top.lags.degree if isinstance(top, OnLags) else (0,) * c.lags.dim
        self.power = c[(0,) * c.lags.dim]
        self.is_real = not any(np.iscomplexobj(getattr(x, "values", 0)) for x in (c, top))

    @property
    def problem(self) -> Problem:
        return self._problem

    @cached_property
    def filter(self) -> Filter:
        if len(self.order) > 2:
            raise UnsupportedError(
                f"A spectrum in {len(self.order)} dimensions has in general no stable filter: use "
                "psd, simulate, or P and Q of the solution."
            )
        factors = factorize(self.solution.Q), factorize(self.solution.P)
        a, b = (factor.coefficients for factor in factors)
        a0, b0 = a.flat[0].real, b.flat[0].real
        return Filter(a / a0, b / b0, float(b0 / a0) ** 2, all(f.exact for f in factors))

    @property
    def variance(self) -> Any:
        if len(self.order) == 1:
            return self.filter.variance
        density = density_on(self.solution, smooth_grid(self.solution))
        return math.exp(np.log(density[density > 0]).mean())

    @property
    def lines(self) -> tuple[Line, ...]:
        return self.solution.lines

    def on(self, grid: Grid) -> Array:
        return self._quotient(self.solution.P.on(grid), self.solution.Q.on(grid))

    def at(self, points: Array) -> Array:
        return self._quotient(self.solution.P(*points.T), self.solution.Q(*points.T))

    def _quotient(self, P: Array, Q: Array) -> Array:
        return np.maximum(P, 0) / np.maximum(Q, self._floor)

    @cached_property
    def _floor(self) -> float:
        """A floor for Q, which only on a continuous domain is positive between the samples."""
        solution = self.solution
        least = 0 if all(continuous_axes(solution)) else solution.Q.on(solution.grid).min()
        return max(1e-16 * at_zero(solution.Q), least)

    @cached_property
    def resolution(self) -> Shape:
        if self._stand_in:
            return self._stand_in.grid.shape
        if is_sharp(self.solution):
            return super().resolution
        least = {1: 1024, 2: 128}.get(len(self.order), 1)
        axes = zip(self.solution.grid.shape, continuous_axes(self.solution), strict=True)
        return tuple(max(n, least) if free else n for n, free in axes)

    def whole(self) -> Array:
        return _with_lines(self._stand_in) if self._stand_in else super().whole()

    @cached_property
    def _stand_in(self) -> Solution | None:
        """A periodic field with the same moments, if no grid holds the mass of this one."""
        solution = self.solution
        if not any(continuous_axes(solution)):
            return solution
        if len(self.order) == 1 or not (is_sharp(solution) or solution.lines):
            return None
        return self._periodic(smooth_grid(solution).shape)

    def _periodic(self, least: Shape) -> Solution:
        """Solve on a grid of at least this shape. One that is too coarse may have no solution."""
        sizes = [fft.next_fast_len(n, True) for n in least]
        while True:
            with room_for((*sizes, *np.shape(self.power)), "A grid that holds this spectrum"):
                problem = self.problem.replace(domain=Circulant(*sizes))
                if math.prod(sizes) * np.size(self.power) >= _FINEST:
                    return problem.solve()
                if solution := certified(problem):
                    return solution
            sizes = [2 * n for n in sizes]

    def _power_around(self, shape: Shape) -> Array:
        if not self._stand_in:
            return super()._power_around(shape)
        if np.less_equal(shape, self.resolution).all():
            return self.whole()
        wanted = np.maximum(np.add(shape, self.order), self.resolution)
        return _with_lines(self._periodic(tuple(wanted.tolist())))


def is_sharp(solution: Solution) -> bool:
    """Return whether the solution needed the adaptive rule, so that no grid may resolve it."""
    return isinstance(spectrum_of(solution), SharpSpectrum)


def smooth_grid(solution: Solution) -> Grid:
    """Return a grid that is good enough for the mean of log Φ, which is tame even at a peak."""
    if not is_sharp(solution):
        return solution.grid
    degree = [0] * len(continuous_axes(solution))
    for V in (solution.P, solution.Q):
        if isinstance(V, OnLags):
            degree = np.maximum(degree, V.lags.degree).tolist()
    side = {1: 2**16, 2: 256, 3: 48}.get(len(degree), 16)
    return Grid(tuple(max(side, 4 * n) for n in degree), (True,) * len(degree))


def plain_grid(shape: Shape) -> Grid:
    """Return the points ``theta = 2 pi l / N``."""
    return Grid(shape, (False,) * len(shape))


def response(coefficients: Array, grid: Grid) -> Array:
    """Return ``sum_k a_k exp(-i k theta)`` on a grid in one dimension. The a_k may be matrices."""
    (size,), count = grid.shape, len(coefficients)
    turned = (coefficients.T * np.exp(-1j * np.pi * grid.skew[0] / size * np.arange(count))).T
    wrapped = np.zeros((size, *coefficients.shape[1:]), complex)
    np.add.at(wrapped, np.arange(count) % size, turned)
    return fft.fft(wrapped, axis=0, overwrite_x=True)


def filter_spectrum(model: Filter, theta: Array) -> Array:
    """Return the spectrum of the output of a filter with one channel, at any angles."""
    w = np.exp(-1j * np.ravel(theta))
    gain = np.polyval(model.numerator[::-1], w) / np.polyval(model.denominator[::-1], w)
    return model.variance * np.abs(gain) ** 2


def _with_lines(solution: Solution) -> Array:
    """Return the spectrum of a periodic solution, with its lines added."""
    return _added(solution.spectrum.copy(), solution.lines)


def _added(power: Array, lines: tuple[Line, ...]) -> Array:
    """Add each line to the nearest point."""
    for line in lines:
        shape = power.shape[: len(line.frequency)]
        index = np.rint(np.multiply(line.frequency, shape) / (2 * np.pi)).astype(int)
        power[tuple(index % shape)] += line.mass * math.prod(shape)
    return power
