"""The spectrum behind a filter-bank fit: a prior over the square of a sum of the filters."""

from __future__ import annotations

from functools import cached_property, partial
from typing import cast

import numpy as np

from rcep.errors import InfeasibleError, InputError, SolverError
from rcep.estimation.bank import Bank
from rcep.estimation.rational import Filter, Rational, filter_spectrum
from rcep.estimation.samples import Samples
from rcep.public.moment_problem import MomentProblem
from rcep.public.problems import Problem, solve_quietly
from rcep.quadrature.span import Combination
from rcep.trig.arrays import Array
from rcep.trig.domains import Torus
from rcep.trig.grid import Grid

FLAT = Filter(np.ones(1), np.ones(1), 1.0)
_MOST_NODES = 2**17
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
        return _problem(self.bank, self.moments, self.prior)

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


def fit_bank(data: Samples, poles: Array, prior: Filter = FLAT) -> Banked:
    """Return the spectrum nearest to the prior that has the estimated state covariance."""
    if data.count < 2 * len(poles) or data.shape[0] < len(poles):
        raise InputError(
            f"{min(data.count, data.shape[0])} samples are too few for a bank of {len(poles)} "
            f"filters, which needs {2 * len(poles)}: use fewer poles, or give more samples."
        )
    bank = Bank(poles)
    moments = bank.estimate(data)
    real = not any(map(np.iscomplexobj, (data.values, prior.denominator, prior.numerator)))
    if prior is FLAT:
        return Banked(bank, moments, bank.maximum_entropy(moments), FLAT, real)
    try:
        solution = solve_quietly(_problem(bank, moments, prior))
    except (InfeasibleError, SolverError) as error:
        raise InputError(
            "With a prior the spectrum must be found by a solver, and these lines are too sharp "
            "for it: give no prior, or use fewer poles."
        ) from error
    if any(not line.unresolved for line in solution.lines):
        raise InputError(
            "The prior is zero at a frequency where the samples have power, which gives a spectral "
            "line and no filter: add a small constant to the prior."
        )
    q = cast(Combination, solution.Q).coefficients
    fitted = Banked(bank, moments, bank.factor(q.conj()), prior, real)
    fitted.solution, fitted.closed_form = solution, False
    return fitted


def _problem(bank: Bank, moments: Array, prior: Filter) -> Problem:
    moments = np.append(moments[0].real, moments[1:])
    spectrum = None if prior is FLAT else partial(filter_spectrum, prior)
    return MomentProblem(bank, moments, spectrum, domain=Torus(max_points=_MOST_NODES), dim=1)


def _holds(a: Array, b: Array, variance: float, true: Banked) -> bool:
    """Return whether the coefficients give the spectrum near the roots, where they lose most."""
    theta = np.angle(np.concatenate([[1], *true.roots()]))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = filter_spectrum(Filter(a, b, variance), theta) / true.at(theta)
    return bool(np.abs(ratio[true.at(theta) > 1e-12 * true.power] - 1).max(initial=0) <= 1e-2)
