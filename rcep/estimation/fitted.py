"""A model that was fitted to samples."""

from __future__ import annotations

import math
from collections import deque
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from rcep.certificate.lines import Line
from rcep.errors import InputError, UnsupportedError
from rcep.estimation.levinson import predictors
from rcep.factorization.factor import factorize
from rcep.public.solution import Solution, continuous_axes
from rcep.trig.arrays import Array, positive_number, whole_numbers
from rcep.trig.domains import Circulant
from rcep.trig.grid import Grid
from rcep.trig.sequences import at_zero

_FINEST = 2**22  # points on which a peak in one dimension is resolved


class _Filter(NamedTuple):
    denominator: Array
    numerator: Array
    variance: float
    exact: bool


class Fit:
    """What `fit` returns: white noise of some `variance` through a rational filter, plus a mean.

    In one dimension that is ``mean + scipy.signal.lfilter(numerator, denominator, noise)``.

    Attributes
    ----------
    problem : CovarianceProblem or CepstralProblem
        The problem that the model solves, with the estimated moments.
    mean : float or complex
        What was subtracted from the samples.

    Examples
    --------
    >>> fitted = rcep.fit(rcep.datasets.sunspots()[1], 2)
    >>> fitted.denominator.round(3), round(fitted.variance, 1)
    (array([ 1.   , -1.375,  0.677]), 289.4)
    """

    def __init__(self, problem: Any, mean: complex = 0.0, solution: Solution | None = None) -> None:
        self.problem, self.mean = problem, mean
        if solution is not None:
            self.solution = solution

    @cached_property
    def solution(self) -> Solution:
        """The certified solution of `problem`.

        Maximum entropy in one dimension has its filter from Levinson's recursion, and solves
        the problem only when this is first read.
        """
        return self.problem.solve()

    @property
    def method(self) -> str:
        """``"maxent"`` or ``"cepstral"``."""
        return "maxent" if self.problem.gamma is None else "cepstral"

    @property
    def order(self) -> tuple[int, ...]:
        """The order of the denominator along each axis."""
        return self.problem.c.lags.degree

    @property
    def numerator_order(self) -> tuple[int, ...]:
        """The order of the numerator along each axis."""
        gamma = self.problem.gamma
        return (0,) * len(self.order) if gamma is None else gamma.lags.degree

    @property
    def denominator(self) -> Array:
        """``a``, with ``a[0] = 1``. In two dimensions it is ``a[k1, k2]``, and see `exact`."""
        return self._filter.denominator

    @property
    def numerator(self) -> Array:
        """``b``, with ``b[0] = 1``. In two dimensions it is ``b[k1, k2]``, and see `exact`."""
        return self._filter.numerator

    @property
    def variance(self) -> float:
        r"""The variance of the noise, :math:`\exp\int\log\Phi`: the least error of a prediction."""
        if len(self.order) == 1:
            return self._filter.variance
        density = self.solution.spectrum
        return math.exp(np.log(density[density > 0]).mean())

    @property
    def exact(self) -> bool:
        """Whether the filter has the fitted spectrum.

        In two dimensions it seldom has, and is then an approximation that may be unstable. In
        more there is no filter. `psd` and `simulate` do not depend on one.
        """
        try:
            return self._filter.exact
        except InputError:
            return False

    def psd(self, fs: float = 1.0, nfft: Any = None) -> tuple[Any, Array]:
        """Return frequencies and the power spectral density, as `scipy.signal.welch` would.

        A real series gets the one-sided density, which is doubled except at 0 and ``fs / 2``.
        Otherwise it is two-sided and in FFT order, and a field gets a tuple with the
        frequencies of each axis.

        Parameters
        ----------
        fs : float
            The sampling rate.
        nfft : int or tuple of int, optional
            The number of points around the circle. By default, enough for the sharpest peak.

        Examples
        --------
        >>> frequencies, density = rcep.fit(rcep.datasets.sunspots()[1], 9).psd(fs=1)
        >>> round(float(1 / frequencies[density.argmax()]), 1)  # years
        10.6
        """
        fs = positive_number(fs, "fs")
        shape = self._resolution if nfft is None else self._per_axis(nfft, "nfft")
        density = self._density_on(_grid(shape)) / fs ** len(shape)
        if len(shape) > 1:
            return tuple(fft.fftfreq(n, 1 / fs) for n in shape), density
        if not self._is_real:
            return fft.fftfreq(shape[0], 1 / fs), density
        density[1 : (shape[0] + 1) // 2] *= 2
        return fft.rfftfreq(shape[0], 1 / fs), density[: shape[0] // 2 + 1]

    def simulate(self, shape: Any, rng: Any = None) -> Array:
        """Return stationary Gaussian samples with the fitted spectrum and mean.

        White noise is filtered by the square root of the spectrum, so there is no transient, and
        a texture can be made whether or not its spectrum factors.

        Parameters
        ----------
        shape : int or tuple of int
        rng : numpy.random.Generator or int, optional

        Examples
        --------
        >>> rcep.fit(rcep.datasets.sunspots()[1], 9).simulate(500, rng=0).shape
        (500,)
        """
        shape = self._per_axis(shape, "The sizes of a simulation")
        try:
            rng = np.random.default_rng(rng)
        except (TypeError, ValueError):
            raise InputError(f"rng is {rng!r}: give a Generator, or a seed of 0 or more.") from None
        power = self._power_around(shape)
        noise = rng.standard_normal(power.shape)
        if self._is_real:
            gain = np.sqrt(power[..., : power.shape[-1] // 2 + 1])
            samples = fft.irfftn(gain * fft.rfftn(noise), power.shape)
        else:
            noise = noise + 1j * rng.standard_normal(power.shape)
            samples = fft.ifftn(np.sqrt(power / 2) * noise, norm="ortho")
        return samples[tuple(map(slice, shape))] + self.mean

    def __repr__(self) -> str:
        order, top = (n[0] if len(n) == 1 else n for n in (self.order, self.numerator_order))
        numerator = f", numerator order {top}" if self.method == "cepstral" else ""
        return f"<Fit: {self.method}, order {order}{numerator}, variance {self.variance:.6g}>"

    @property
    def _closed_form(self) -> bool:
        return self.method == "maxent" and len(self.order) == 1

    @property
    def _is_real(self) -> bool:
        moments = [x.values for x in (self.problem.c, self.problem.gamma) if x is not None]
        return not any(map(np.iscomplexobj, [self.mean, *moments]))

    @property
    def _lines(self) -> tuple[Line, ...]:
        return () if self._closed_form else self.solution.lines

    @cached_property
    def _filter(self) -> _Filter:
        if self._closed_form:
            a, variance = deque(predictors(self.problem.c.values[self.order[0] :]), 1)[0]
            return _Filter(a, np.ones(1), variance, True)
        if len(self.order) > 2:
            raise UnsupportedError(
                f"A spectrum in {len(self.order)} dimensions has in general no stable filter: use "
                "psd, simulate, or P and Q of the solution."
            )
        factors = factorize(self.solution.Q), factorize(self.solution.P)
        a, b = (factor.coefficients for factor in factors)
        a0, b0 = a.flat[0].real, b.flat[0].real
        return _Filter(a / a0, b / b0, float(b0 / a0) ** 2, all(f.exact for f in factors))

    @cached_property
    def _resolution(self) -> tuple[int, ...]:
        """A grid on which the density has its whole mass. The covariances die out within it."""
        if not self._closed_form:
            least = {1: 1024, 2: 128}.get(len(self.order), 1)
            axes = zip(self.solution.grid.shape, continuous_axes(self.solution), strict=True)
            return tuple(max(n, least) if free else n for n, free in axes)
        size, c0 = max(1024, 1 << (4 * self.order[0]).bit_length()), at_zero(self.problem.c)
        while size < _FINEST and abs(self._density_on(_grid((size,))).mean() / c0 - 1) > 1e-6:
            size *= 2
        return (size,)

    @property
    def _grid(self) -> Grid:
        return _grid(self._resolution)

    def _density_on(self, grid: Grid) -> Array:
        if self._closed_form:
            (size,), a = grid.shape, self.denominator
            a = a * np.exp(-1j * grid.axes[0][0] * np.arange(len(a)))
            wrapped = np.pad(a, (0, -len(a) % size)).reshape(-1, size).sum(axis=0)
            return self.variance / np.abs(fft.fft(wrapped)) ** 2
        P, Q = self.solution.P, self.solution.Q
        # Only on a continuous domain is Q known to stay positive between the samples.
        floor = 1e-16 * at_zero(Q)
        if not all(continuous_axes(self.solution)):
            floor = max(floor, Q.on(self.solution.grid).min())
        return np.maximum(P.on(grid), 0) / np.maximum(Q.on(grid), floor)

    def _power_around(self, shape: tuple[int, ...]) -> Array:
        """Return the spectrum of a periodic process with the model's covariances within `shape`."""
        lines, own = self._lines, self._resolution
        if all(continuous_axes(self.problem)):
            sizes = [
                fft.next_fast_len(n + margin, True) for n, margin in zip(shape, own, strict=True)
            ]
            power = self._density_on(_grid(tuple(sizes)))
        else:
            solution = self.solution
            if np.greater(shape, own).any():
                wanted = np.maximum(np.add(shape, self.order), own).tolist()
                domain = Circulant(*[fft.next_fast_len(n, True) for n in wanted])
                solution = self.problem.replace(domain=domain).solve()
            lines, power = solution.lines, solution.spectrum.copy()
        for line in lines:
            index = np.rint(np.multiply(line.frequency, power.shape) / (2 * np.pi)).astype(int)
            power[tuple(index % power.shape)] += line.mass * power.size
        return power * (at_zero(self.problem.c) / power.mean())  # for a peak that no grid resolves

    def _per_axis(self, sizes: Any, name: str) -> tuple[int, ...]:
        sizes, dim = whole_numbers(sizes, name, 1), len(self.order)
        if len(sizes) not in (1, dim):
            raise InputError(
                f"The model has dimension {dim}, but got the sizes {sizes}: give one for each axis."
            )
        return sizes * (dim // len(sizes))


def _grid(shape: tuple[int, ...]) -> Grid:
    return Grid(shape, (False,) * len(shape))
