"""A model that was fitted to samples."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from rcep.errors import InputError
from rcep.estimation.bank_rational import Banked
from rcep.estimation.matrix_rational import MatrixSolved, VectorAutoregressive
from rcep.estimation.memory import room_for
from rcep.estimation.rational import Autoregressive, Rational, Shape, Solved, plain_grid
from rcep.public.problems import Problem
from rcep.public.solution import Solution, continuous_axes, html_table
from rcep.statement.divergence import is_logarithmic
from rcep.trig.arrays import Array, positive_number, whole_numbers
from rcep.trig.display import number_text
from rcep.trig.matrices import MatrixMoments
from rcep.trig.sequences import OnLags, as_points

Frequencies = Array | tuple[Array, ...]


class Fit:
    """What `fit` returns: white noise of some `variance` through a rational filter, plus a mean.

    In one dimension that is ``mean + scipy.signal.lfilter(numerator, denominator, noise)``.

    Parameters
    ----------
    problem : CovarianceProblem or CepstralProblem
        The problem that the model solves.
    mean : float or complex
        What was subtracted from the samples. It is kept as an attribute.
    solution : Solution, optional
        That of `problem`, if it is known.

    Examples
    --------
    >>> fitted = rcep.fit(rcep.datasets.sunspots()[1], 2)
    >>> fitted.denominator.round(3), round(fitted.variance, 1)
    (array([ 1.   , -1.375,  0.677]), 289.4)
    """

    def __init__(
        self,
        problem: Problem | Rational,
        mean: complex | Array = 0.0,
        solution: Solution | None = None,
    ) -> None:
        self.mean = mean
        self._rational = problem if isinstance(problem, Rational) else _rational(problem)
        if solution is not None:
            self._rational.solution = solution
        if bool(np.ndim(self._rational.power)) != isinstance(self, ChannelFit):
            raise InputError("A Fit has one channel, and a ChannelFit has matrix covariances.")

    @property
    def problem(self) -> Problem:
        """The problem that the model solves, with the estimated moments."""
        return self._rational.problem

    @property
    def solution(self) -> Solution:
        """The certified solution of `problem`.

        Without a prior, maximum entropy for a series and a filter bank have their filters from
        a formula, and solve the problem only when this is first read.
        """
        return self._rational.solution

    @property
    def method(self) -> str:
        """``"maxent"``, ``"cepstral"`` or ``"filter-bank"``."""
        return self._rational.method

    @property
    def order(self) -> tuple[int, ...]:
        """The order of the denominator along each axis."""
        return self._rational.order

    @property
    def numerator_order(self) -> tuple[int, ...]:
        """The order of the numerator along each axis."""
        return self._rational.numerator_order

    @property
    def poles(self) -> Array | None:
        """The poles of the filter bank, 0 first, or None for another method.

        They are not the poles of the model, which are the roots of `denominator`.
        """
        return self._rational.bank.poles.copy() if isinstance(self._rational, Banked) else None

    @property
    def denominator(self) -> Array:
        """``a``, with ``a[0] = 1``. In two dimensions it is ``a[k1, k2]``, and see `exact`."""
        return self._rational.filter.denominator

    @property
    def numerator(self) -> Array:
        """``b``, with ``b[0] = 1``. In two dimensions it is ``b[k1, k2]``, and see `exact`."""
        return self._rational.filter.numerator

    @property
    def variance(self) -> Any:
        r"""The variance of the noise, :math:`\exp\int\log\Phi`: the least error of a prediction."""
        return self._rational.variance

    @property
    def exact(self) -> bool:
        """Whether the filter has the fitted spectrum.

        In two dimensions it seldom has, and is then an approximation that may be unstable. In
        more there is no filter. The coefficients of a bank with many close poles can lose the
        spectrum by rounding. `psd` and `simulate` do not depend on a filter.
        """
        try:
            return self._rational.filter.exact
        except InputError:
            return False

    def psd(self, fs: float = 1.0, nfft: int | Shape | None = None) -> tuple[Frequencies, Array]:
        """Return frequencies and the power spectral density, as `scipy.signal.welch` would.

        A real series gets the one-sided density, which is doubled except at 0 and ``fs / 2``.
        Otherwise it is two-sided and in FFT order, and a field gets a tuple with the
        frequencies of each axis.

        Parameters
        ----------
        fs : float
            The sampling rate.
        nfft : int or tuple of int, optional
            The number of points around the circle. By default, enough for the sharpest peak. If
            no grid resolves the peaks of a field, the default is the spectrum of a periodic field
            with the same covariances, so that no power is lost between the points.

        Examples
        --------
        >>> frequencies, density = rcep.fit(rcep.datasets.sunspots()[1], 9).psd(fs=1)
        >>> round(float(1 / frequencies[density.argmax()]), 1)  # years
        10.6
        """
        fs = positive_number(fs, "fs")
        shape = self._rational.resolution if nfft is None else self._per_axis(nfft, "nfft")
        with room_for(shape + np.shape(self._rational.power), "The spectrum"):
            density = (
                self._rational.whole() if nfft is None else self._rational.on(plain_grid(shape))
            )
            density /= fs ** len(shape)
            if len(shape) > 1:
                return tuple(fft.fftfreq(n, 1 / fs) for n in shape), density
            if not self._is_real:
                return fft.fftfreq(shape[0], 1 / fs), density
            density[1 : (shape[0] + 1) // 2] *= 2
            return fft.rfftfreq(shape[0], 1 / fs), density[: shape[0] // 2 + 1]

    def density(self, *theta: ArrayLike) -> Any:
        """Return the spectrum Φ at any angles, as `Solution.density` does.

        Its mean over all angles is the variance of the samples. With channels, each value is a
        matrix.

        Parameters
        ----------
        *theta : array_like
            In radians per sample: one array for each axis, or one array whose last axis holds
            the coordinates. For a series, every entry of the array is a point.

        Examples
        --------
        >>> fitted = rcep.fit(rcep.datasets.sunspots()[1], 2)
        >>> fitted.density(2 * np.pi / np.array([20, 11, 5])).round()  # periods in years
        array([4979., 9100.,  349.])
        """
        points = as_points(theta, len(self.order))
        values = self._rational.at(points.reshape(-1, len(self.order)))
        values = values.reshape(points.shape[:-1] + values.shape[1:])
        return values if values.ndim else float(values)

    def simulate(self, shape: int | Shape, rng: np.random.Generator | int | None = None) -> Array:
        """Return stationary Gaussian samples with the fitted spectrum and mean.

        There is no transient, and a texture can be made whether or not its spectrum factors.

        Parameters
        ----------
        shape : int or tuple of int
            The number of samples along each axis. Channels come on one more axis, the last.
        rng : numpy.random.Generator or int, optional
            A generator or a seed, to make the samples repeatable.

        Examples
        --------
        >>> rcep.fit(rcep.datasets.sunspots()[1], 9).simulate(500, rng=0).shape
        (500,)
        """
        shape = self._per_axis(shape, "The sizes of a simulation")
        try:
            generator = np.random.default_rng(rng)
        except (TypeError, ValueError):
            raise InputError(f"rng is {rng!r}: give a Generator, or a seed of 0 or more.") from None
        with room_for(shape + np.shape(self.mean), "The simulation"):
            return self._rational.draw(shape, generator, self._is_real) + self.mean

    def __repr__(self) -> str:
        return f"<Fit: {self._model}, variance {self.variance:.6g}>"

    def _repr_html_(self) -> str:
        return html_table(type(self).__name__, self._facts())

    def _facts(self) -> dict[str, object]:
        facts: dict[str, object] = {"model": self._model}
        facts |= {"mean": number_text(self.mean), "variance": number_text(self.variance)}
        with suppress(InputError):  # the spectrum may have no filter
            units = np.sqrt(np.abs(np.diagonal(np.atleast_2d(self.variance))))
            ratios = np.outer(units, 1 / units) if np.ndim(self.mean) else 1
            facts["denominator"] = number_text(self.denominator, ratios)
            facts["numerator"] = number_text(self.numerator, 1)
        if not self.exact:
            facts["filter"] = "approximate" if "numerator" in facts else "none"
        if not self._rational.closed_form:
            facts["solution"] = f"{self.solution.status}, on {self.problem.domain}"
        return facts

    @property
    def _model(self) -> str:
        order, top = (n[0] if len(n) == 1 else n for n in (self.order, self.numerator_order))
        has_top = self.method == "cepstral" or any(self.numerator_order)
        return f"{self.method}, order {order}{f', numerator order {top}' * has_top}"

    @property
    def _is_real(self) -> bool:
        return self._rational.is_real and not np.iscomplexobj(self.mean)

    def _per_axis(self, given: int | Shape, name: str) -> Shape:
        sizes, dim = whole_numbers(given, name, 1), len(self.order)
        if len(sizes) not in (1, dim):
            raise InputError(
                f"The model has dimension {dim}, but got the sizes {sizes}: give one for each axis."
            )
        return sizes * (dim // len(sizes))


class ChannelFit(Fit):
    r"""What `fit` returns for m channels: a `Fit` whose spectrum is an m × m matrix.

    For a series the model is :math:`\sum_k A_k\,y(t-k) = \sum_k b_k\,e(t-k)`, after the mean is
    subtracted. `denominator` holds the matrices :math:`A_k`, with :math:`A_0 = I`, and
    `numerator` the numbers :math:`b_k`, which are just 1 without a prior. `variance` is the m × m
    covariance of the white noise e, and `mean` has one entry for each channel. A field has no
    filter.

    Parameters
    ----------
    problem, mean, solution
        As for `Fit`, with `MatrixMoments` in the problem.

    Examples
    --------
    The second channel repeats the first one step later, with noise of the same size.

    >>> u, v = np.random.default_rng(0).standard_normal((2, 100_000))
    >>> fitted = rcep.fit(np.column_stack([u, np.roll(u, 1) + v]), channels=True)
    >>> fitted.order, round(float(fitted.denominator[1, 1, 0]), 1)
    ((1,), -1.0)
    >>> frequencies, coherence = fitted.coherence()
    >>> round(float(coherence[:, 0, 1].mean()), 1)
    0.5
    """

    def __init__(
        self,
        problem: Problem | Rational,
        mean: complex | Array = 0.0,
        solution: Solution | None = None,
    ) -> None:
        super().__init__(problem, mean, solution)
        if np.shape(mean) not in ((), (self.channels,)):
            raise InputError(f"The mean needs one number for each of the {self.channels} channels.")
        self.mean = mean + np.zeros(self.channels)

    @property
    def covariances(self) -> MatrixMoments:
        """The estimated covariances, which the model has too."""
        if isinstance(self._rational, VectorAutoregressive):
            return self._rational.covariances
        return cast(MatrixMoments, self.problem.c)

    @property
    def channels(self) -> int:
        """The number m of channels."""
        return self.covariances.channels

    @property
    def names(self) -> tuple[str, ...] | None:
        """The names of the channels, if they have any."""
        return self.covariances.names

    def psd(self, fs: float = 1.0, nfft: int | Shape | None = None) -> tuple[Frequencies, Array]:
        """Return frequencies and the density of each channel, which the last axis counts.

        Parameters
        ----------
        fs, nfft
            As for `Fit.psd`.
        """
        frequencies, density = self.csd(fs, nfft)
        return frequencies, _diagonal(density).copy()

    def csd(self, fs: float = 1.0, nfft: int | Shape | None = None) -> tuple[Frequencies, Array]:
        """Return frequencies and the cross-spectral densities, as `scipy.signal.csd` would.

        Entry ``[..., a, b]`` corresponds to ``csd(y[:, a], y[:, b], fs)``, so its phase falls with
        frequency if channel b lags behind channel a. SciPy conjugates its first argument, which
        makes this the transpose of the matrix in ``solution.spectrum``.

        Parameters
        ----------
        fs, nfft
            As for `Fit.psd`.
        """
        frequencies, density = super().psd(fs, nfft)
        return frequencies, density.swapaxes(-1, -2)

    def coherence(
        self, fs: float = 1.0, nfft: int | Shape | None = None
    ) -> tuple[Frequencies, Array]:
        r"""Return frequencies and the coherences, as `scipy.signal.coherence` would.

        Entry ``[..., a, b]`` is :math:`|\Phi_{ab}|^2 / \Phi_{aa}\Phi_{bb}`: the share of one
        channel's power at that frequency which the other channel explains.

        Parameters
        ----------
        fs, nfft
            As for `Fit.psd`.
        """
        frequencies, density = self.csd(fs, nfft)
        return frequencies, coherence_of(density)

    def partial_coherence(
        self, fs: float = 1.0, nfft: int | Shape | None = None
    ) -> tuple[Frequencies, Array]:
        r"""Return frequencies and the coherences that remain when all other channels are known.

        Entry ``[..., a, b]`` is :math:`|K_{ab}|^2 / K_{aa}K_{bb}` with :math:`K = \Phi^{-1}`. It is
        0 if the two channels are linked only through the others.

        Parameters
        ----------
        fs, nfft
            As for `Fit.psd`.
        """
        frequencies, density = self.csd(fs, nfft)
        return frequencies, partial_coherence_of(density)

    def __repr__(self) -> str:
        return f"<ChannelFit: {self._model}, {self.channels} channel{'s' * (self.channels > 1)}>"

    def _facts(self) -> dict[str, object]:
        channels = ", ".join(self.names) if self.names else str(self.channels)
        return {"model": self._model, "channels": channels} | super()._facts()


def rational_of(fitted: Fit) -> Rational:
    """Return the spectrum behind a fit."""
    return fitted._rational


def coherence_of(density: Array) -> Array:
    """Return the squared moduli of the matrices, scaled to a diagonal of ones."""
    return np.minimum(np.abs(_normalized(density)) ** 2, 1)


def partial_coherence_of(density: Array) -> Array:
    """Return the same for the inverses of the matrices."""
    return coherence_of(np.linalg.inv(_normalized(density)))


def _normalized(matrices: Array) -> Array:
    """Scale to a diagonal of ones. At a zero of a prior, the result is the identity."""
    units = np.sqrt(np.abs(_diagonal(matrices)))
    units = np.where(units > 0, units, 1)
    return np.where(np.eye(units.shape[-1]), 1, matrices / units[..., None] / units[..., None, :])


def _diagonal(matrices: Array) -> Array:
    return matrices.diagonal(axis1=-2, axis2=-1).real


def _rational(problem: Problem) -> Rational:
    c = getattr(problem, "c", None)
    if not (isinstance(c, OnLags) and is_logarithmic(problem.divergence) and problem.nu == 1):
        raise InputError(
            "A Fit needs a covariance or cepstral problem whose spectrum is P/Q: use rcep.fit for "
            "samples, or problem.solve() for another problem."
        )
    extras = problem.gamma, problem.prior, problem.match, problem.graph
    formula = all(x is None for x in extras) and continuous_axes(problem) == (True,)
    if isinstance(c, MatrixMoments):
        return VectorAutoregressive(c) if formula else MatrixSolved(problem)
    return Autoregressive(problem) if formula else Solved(problem)
