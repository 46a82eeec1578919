"""The spectrum behind a filter-bank fit: a prior over the square of a sum of the filters."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rcep.errors import InputError, UnsupportedError
from rcep.estimation.bank import Bank
from rcep.estimation.rational import Filter, Rational, filter_spectrum
from rcep.estimation.samples import Samples
from rcep.public.problems import Problem
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid

FLAT = Filter(np.ones(1), np.ones(1), 1.0)
_BLOCK = 2**14  # angles at which all responses are held at once


class Banked(Rational):
    """The spectrum of `prior` over ``|sum_j weights[j] G_j|²``, which has the bank's `moments`."""

    method = "filter-bank"

    def __init__(
        self, bank: Bank, moments: Array, weights: Array, prior: Filter, is_real: bool
    ) -> None:
        self.bank, self.moments, self.weights, self.prior = bank, moments, weights, prior
        self.order = (len(bank.poles) + len(prior.denominator) - 2,)
        self.numerator_order = (int(np.count_nonzero(bank.poles)) + len(prior.numerator) - 1,)
        self.power, self.is_real = float(moments[0].real), is_real

    @cached_property
    def problem(self) -> Problem:
        raise UnsupportedError(
            "A filter-bank fit has no problem or solution: use psd or its filter."
        )

    @cached_property
    def filter(self) -> Filter:
        a, b = (np.atleast_1d(np.poly(roots)) for roots in self.roots())
        variance = self.prior.variance / float(abs(self.weights @ self.bank.B)) ** 2
        a, b = (a.real, b.real) if self.is_real else (a, b)
        return Filter(a, b, variance, _holds(a, b, variance, self))

    def roots(self) -> tuple[Array, Array]:
        poles = np.append(self.bank.zeros(self.weights), np.roots(self.prior.denominator))
        return poles, np.append(
            self.bank.poles[self.bank.poles != 0], np.roots(self.prior.numerator)
        )

    def on(self, grid: Grid) -> Array:
        return self.at(grid.axes[0])

    def at(self, points: Array) -> Array:
        """Return the density at any angles. It does not go through the filter's coefficients."""
        blocks = np.split(points, range(_BLOCK, len(points), _BLOCK))
        return np.concatenate(
            [
                filter_spectrum(self.prior, t) / np.abs(self.bank(t) @ self.weights) ** 2
                for t in blocks
            ]
        )


def fit_bank(data: Samples, poles: Array) -> Banked:
    """Return the spectrum of largest entropy with the estimated state covariance."""
    if data.count < 2 * len(poles) or data.shape[0] < len(poles):
        raise InputError(
            f"{min(data.count, data.shape[0])} samples are too few for a bank of {len(poles)} "
            f"filters, which needs {2 * len(poles)}: use fewer poles, or give more samples."
        )
    bank = Bank(poles)
    moments = bank.estimate(data)
    return Banked(
        bank, moments, bank.maximum_entropy(moments), FLAT, not np.iscomplexobj(data.values)
    )


def _holds(a: Array, b: Array, variance: float, true: Banked) -> bool:
    """Return whether the coefficients give the spectrum near the roots, where they lose most."""
    theta = np.angle(np.concatenate([[1], *true.roots()]))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = filter_spectrum(Filter(a, b, variance), theta) / true.at(theta)
    return bool(np.abs(ratio[true.at(theta) > 1e-12 * true.power] - 1).max(initial=0) <= 1e-2)
