"""Fits of any order to one set of samples, and the search for the best."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from rcep.errors import InputError, SolverError
from rcep.estimation.attempts import certified, only_lines, solve_for
from rcep.estimation.estimates import Estimates
from rcep.estimation.levinson import predictors
from rcep.estimation.likelihood import Likelihood, refined
from rcep.estimation.orders import (
    Order,
    highest_order,
    least,
    least_screened,
    on_each_axis,
    penalty,
)
from rcep.estimation.samples import Samples
from rcep.estimation.screening import Screening
from rcep.factorization.factor import MAX_COEFFICIENTS
from rcep.public.problems import CepstralProblem, CovarianceProblem, Problem, solve_quietly
from rcep.public.solution import Solution
from rcep.trig.domains import Domain, Torus
from rcep.trig.moments import cepstrum, covariances
from rcep.trig.sequences import Moments

_POINTS = 2**16  # the finest grid for a series
_WIDTH = 5e-4  # radians: the half-width of a peak that this grid resolves well
_NEAR_CIRCLE = 0.01  # for a pole or zero: scoring then crawls
_WORTHWHILE = 2  # of deviance: what Akaike's criterion charges for a parameter
_FLOOR = 1e-8  # of the variance: the lowest valley that the coefficients of Q can hold


@dataclass
class Fitter:
    """The samples' estimates and the choices of `fit`. Without `regularization`, it is maxent."""

    estimates: Estimates
    regularization: float | None
    refine: bool

    @property
    def _data(self) -> Samples:
        return self.estimates.data

    def autoregression(self, n: Order | None) -> CovarianceProblem:
        """Return the maximum-entropy problem of a series, choosing the order if it is None."""
        n = n or (self._best_autoregression(),)
        reached = len(self._prediction_errors(n[0])) - 1
        if reached < n[0]:
            raise only_lines(f"use an order of at most {reached}")
        return CovarianceProblem(self.estimates.covariances(n))

    def blur(self, n: Order | None) -> str:
        """Blur the spectrum of a series if P/Q of order n on a grid cannot hold it, and say how."""
        order = highest_order(self._data)
        c = self.estimates.covariances((order,)).values[order:]
        a, variance = list(predictors(c))[-1]
        filters, remark = [a], ""
        if variance < _FLOOR * c[0].real * np.abs(fft.fft(a, 1024)).max() ** 2:
            self.estimates.blur(0, _FLOOR)
            # Without noise, a long predictor spreads a peak over several poles, and a short one
            # puts a single pole far closer to the circle.
            c = self.estimates.covariances((order,)).values[order:]
            filters = [a for a, _ in predictors(c)]
            if n:
                filters = [filters[-1], *filters[n[0] : n[0] + 1]]
            remark = f"too wide a range, so white noise with {_FLOOR:g} of the variance was added"
        if any(np.abs(np.roots(a)).max(initial=0) > 1 - _WIDTH / 2 for a in filters):
            self.estimates.blur(_WIDTH, 0)
            remark = (
                "too sharp a peak, as of a sinusoid or a trend, so it was widened by "
                f"{_WIDTH:g} radians"
            )
        return remark

    def search(self, n: Order | None, m: Order | None) -> Solution:
        """Solve for these orders, choosing those that are None."""
        if n and m:
            return self._solve(n, m)
        data, found = self._data, {}

        def orders(i: int, j: int) -> tuple[Order, Order]:
            return n or on_each_axis(data, i), m or on_each_axis(data, j)

        def criterion(i: int, j: int) -> float:
            try:
                found[i, j] = self._candidate(*orders(i, j))
            except (InputError, SolverError):
                return np.inf
            solution = found[i, j]
            if solution.certificate.failures:
                return np.inf
            return Likelihood(self.estimates, solution).deviance + penalty(data, *orders(i, j))

        highest = highest_order(data)
        limits = 0 if n else highest, 0 if m else highest
        if data.dim > 1:
            best = least(criterion, limits)
        else:

            def bound(i: int, j: int) -> float:
                pair = orders(i, j)
                return self._screening.deviance(pair[0][0], pair[1][0]) + penalty(data, *pair)

            also = 0 if n else self._best_autoregression(), 0
            best = least_screened(criterion, bound, limits, also)
        return found.get(best) or self._solve(*orders(*best))

    @cached_property
    def _screening(self) -> Screening:
        return Screening(self.estimates)

    def _candidate(self, n: Order, m: Order) -> Solution:
        """Solve as for given orders, but skip scoring where it would take many slow steps."""
        refines = self._data.dim == 1 and self.refine and m[0]
        if refines and self._screening.margin(n[0], m[0]) < _NEAR_CIRCLE:
            self._check_orders(n, m)
            return solve_quietly(self._likeliest(n, m))
        return self._solve(n, m)

    def _likeliest(self, n: Order, m: Order) -> Problem:
        """Return the problem that the most likely model solves.

        A regularized solution exceeds the cepstrum that it is given by the moments of λ/P.
        """
        problem = self._problem(n, m, Torus(max_points=_POINTS))
        P, Q = self._screening.polynomials(n[0], m[0], _POINTS)
        gamma = cepstrum(P / Q, m[0]) - problem.regularization * covariances(1 / P, m[0])
        moments = [covariances(P / Q, n[0]), gamma]
        if not np.iscomplexobj(self._data.values):
            moments = [Moments(x.values.real, x.lags) for x in moments]
        return problem.replace(c=moments[0], gamma=moments[1])

    def _best_autoregression(self) -> int:
        data = self._data
        errors = self._prediction_errors(highest_order(data))
        scores = [data.freedom * math.log(v) + penalty(data, (n,)) for n, v in enumerate(errors)]
        return int(np.argmin(scores))

    def _prediction_errors(self, order: int) -> list[float]:
        c = self.estimates.covariances((order,)).values[order:]
        return [variance for _, variance in predictors(c)]

    def _check_orders(self, n: Order, m: Order) -> None:
        unknowns = sum(math.prod(2 * k + 1 for k in order) // 2 for order in (n, m)) + 1
        if unknowns > self._data.count:
            raise InputError(
                f"The orders are too high for {self._data.count} samples, with {unknowns} "
                "parameters: lower them, or give more samples."
            )

    def _solve(self, n: Order, m: Order) -> Solution:
        self._check_orders(n, m)
        if self._data.dim == 1:
            return self._series(n, m)
        return solve_for(self._problem(n, m, Torus()), self._data)

    def _problem(self, n: Order, m: Order, domain: Domain) -> Problem:
        if self.regularization is None:
            return CovarianceProblem(self.estimates.covariances(n), domain=domain)
        gamma, c = self.estimates.cepstrum(m), self.estimates.covariances(n)
        return CepstralProblem(
            c, gamma, self.regularization, numerator_lags=gamma.lags, domain=domain
        )

    def _series(self, n: Order, m: Order) -> Solution:
        if max(*n, *m) >= MAX_COEFFICIENTS:
            raise InputError(f"The orders of a cepstral fit must be below {MAX_COEFFICIENTS}.")
        problem = self._problem(n, m, Torus(max_points=_POINTS))
        solution = solve_for(problem, self._data)
        if not (self.refine and m[0]):
            return solution
        reached = np.inf
        if not solution.certificate.failures:
            # A step that needs a much finer grid is on its way to a pole or zero on the circle.
            cap = max(_POINTS // 8, 2 * solution.grid.size)
            if cap < _POINTS:
                problem = problem.replace(domain=Torus(max_points=cap))
            best, settled = refined(
                self.estimates, solution, lambda c, g: certified(problem.replace(c=c, gamma=g))
            )
            solution, reached = best.solution, best.deviance
            if settled:
                return solution
        if self._screening.deviance(n[0], m[0]) < reached - _WORTHWHILE:
            other = certified(self._likeliest(n, m))
            if other and Likelihood(self.estimates, other).deviance < reached:
                return other
        return solution
