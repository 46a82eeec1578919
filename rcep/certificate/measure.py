"""The primal measure that a dual answer stands for, and how far it is from optimal."""

from __future__ import annotations

import contextlib

import numpy as np
from scipy.optimize import nnls

from rcep.certificate.lines import (
    MOST_ENTRIES,
    Line,
    as_lines,
    fit_masses,
    line_coordinates,
    merged,
    unfolded,
)
from rcep.certificate.quotient import Quotient
from rcep.quadrature.basis import Basis
from rcep.quadrature.extrema import rounding_error
from rcep.quadrature.uniform import UniformRule
from rcep.statement.integrand import slacks
from rcep.statement.pointwise import objective_scale, term_and_conjugate
from rcep.trig.arrays import Array
from rcep.trig.sequences import TrigPoly, at_zero

_MOST_ON_THE_FLOOR = 2000  # nodes


class Measure:
    """The density P/Q, with lines on the zeros of Q and slack on those of P to close the moments.

    Parameters
    ----------
    level : float
        The relative size below which a value is a zero.
    touch : float
        A node may get a mass if it is within this share of a floor.
    lines, slack : tuple of Line, optional
        Masses that are already known, and are not fitted again.
    hint : ndarray, optional
        The solver's own spectrum. It only chooses among masses that have the same moments.

    Attributes
    ----------
    covariance_error, cepstral_error : ndarray
        The data less the moments of the measure, in coordinates.
    """

    def __init__(
        self,
        quotient: Quotient,
        level: float,
        tol: float,
        lines: tuple[Line, ...] | None = None,
        hint: Array | None = None,
        slack: tuple[Line, ...] | None = None,
        touch: float = 0.0,
    ) -> None:
        self.quotient, self.level, self.tol = quotient, level, tol
        self.discrete, self.rule = quotient.discrete, quotient.rule
        self.touch = touch
        self._hint = hint if hint is not None and hint.shape == self.rule.shape else None
        self.singular = quotient.singular(level)
        self.density = quotient.density(self.singular, level)
        self._line_density = np.zeros(len(self.singular))
        self.slack: tuple[Line, ...] = ()
        self.offset = self.cepstral_error = np.zeros(1)

        basis = self.discrete.bases[0]
        moments = basis.analyze(self.density, self.rule)
        self.target, self._ball_gap = self._target(moments)
        self.covariance_error = self.target - moments
        if lines is None:
            lines, self._line_density = self._fit(
                basis, quotient.Q, self.singular, self.covariance_error, 0
            )
        self.lines = lines
        if lines:
            self.covariance_error -= line_coordinates(lines, basis)
        self._round_off(basis)
        if self.discrete.gamma is not None:
            self._match_cepstrum(self.discrete.gamma, slack)

    def _target(self, moments: Array) -> tuple[Array, float]:
        """Return the moments that Q says the measure has, and a hard match's share of the gap."""
        c, penalty = self.discrete.c, self.discrete.penalty
        if penalty is None:
            return c, 0.0
        offset = self.discrete.bases[0].encode(self.quotient.Q) - penalty.centre
        if not penalty.hard:
            return c + penalty.weigh(offset), 0.0
        distance = penalty.norm(offset)
        if distance > self.tol * self.scale / 2:
            return c + penalty.weigh(offset) / distance, 0.0
        miss = (moments - c) / max(1.0, penalty.inverse_norm(moments - c))  # the prior itself fits
        return c + miss, distance - float(miss @ offset)

    def _fit(
        self, basis: Basis, polynomial: TrigPoly, zeros: Array, moments: Array, first: int
    ) -> tuple[tuple[Line, ...], Array]:
        """Put masses on the zeros of a polynomial. Also return them as values at the samples."""
        between = self.discrete.points
        if len(between) and self.discrete.statement.logarithmic:
            between = between[polynomial(*between.T) <= self.level * at_zero(polynomial)]
        points = np.vstack([self.rule.points(zeros), between, self._on_the_floor(first)])
        if not 0 < len(points) * basis.size <= MOST_ENTRIES:
            return (), np.zeros(len(zeros))
        masses = fit_masses(basis, points, moments, first)[0]
        unit = self.discrete.statement.cepstral_unit if first else self.discrete.c[0]
        masses[masses < 1e-5 * self.tol * unit] = 0
        lines = self._gathered(basis, points, masses, unit)
        return lines, masses[: len(zeros)] / self.rule.weights.flat[zeros]

    def _gathered(
        self, basis: Basis, points: Array, masses: Array, unit: float
    ) -> tuple[Line, ...]:
        """Return masses as lines, with their mirror images and with close ones joined."""
        spread = 0.1 * self.tol * unit / max(1, sum(n * n for n in basis.lags.degree))
        steps = self.rule.grid.shape if isinstance(self.rule, UniformRule) else 1000
        reach = 3 * np.pi * np.array(self.discrete.statement.continuous) / steps
        spread = np.inf if len(self.quotient.spikes) else spread
        return as_lines(*merged(*unfolded(basis, points, masses), reach, spread))

    def _on_the_floor(self, which: int) -> Array:
        """Return the lowest of the nodes where Q (0) or P (1) touches its floor, if it has one."""
        floors, quotient = self.discrete.floors, self.quotient
        if not floors:
            return self.discrete.points[:0]
        slack = slacks(quotient.statement, quotient.Q_values, quotient.P_values)[which].ravel()
        low = np.flatnonzero(slack <= (1 + self.touch) * floors[which])
        return self.rule.points(low[np.argsort(slack[low])[:_MOST_ON_THE_FLOOR]])

    def _round_off(self, basis: Basis) -> None:
        """Move the density at its peaks by no more than the rounding error of Q there allows.

        Beyond a range of about 1e9 that error alone would show in the moments.
        """
        quotient, unit = self.quotient, self.tol * self.discrete.c[0] / 100
        noise = quotient.statement.nu * rounding_error(quotient.Q)
        if not self.discrete.statement.logarithmic or noise < self.tol / 100 * quotient.min_Q:
            return
        play = np.minimum(noise / np.abs(quotient.Q_values), 1e-2).ravel() * self.density.ravel()
        masses = np.nan_to_num(play * self.rule.weights.ravel())
        peaks = np.flatnonzero(masses > max(unit / 100, 1e-4 * masses.max()))
        if (
            not 0 < len(peaks) * basis.size <= MOST_ENTRIES
            or not np.isfinite(self.covariance_error).all()
        ):
            return
        columns = basis.at(self.rule.points(peaks)).T * masses[peaks]
        left, sizes, right = np.linalg.svd(columns, full_matrices=False)
        shares = (self.covariance_error @ left * sizes / (sizes**2 + unit**2)) @ right
        self.density.flat[peaks] += shares.clip(-1, 1) * play[peaks]
        self.covariance_error = self.covariance_error - columns @ shares.clip(-1, 1)

    def _match_cepstrum(self, gamma: Array, slack: tuple[Line, ...] | None) -> None:
        """Hold γ against log Φ - λ/P - slack. At a zero of P the slack takes over from both."""
        quotient, basis, statement = self.quotient, self.discrete.bases[1], self.discrete.statement
        P, density, zeros = quotient.P_values, self.density, self.singular[:0]
        if quotient.min_P <= self.level or len(self.singular):
            zeros, P = np.flatnonzero(self.level >= P), np.maximum(P, self.level)
            density = statement.density(
                np.maximum(quotient.Q_values, rounding_error(quotient.Q)), P
            )
            density.flat[self.singular] = self.density.flat[self.singular] + self._shared_out()
        logarithm = statement.cepstral_values(np.maximum(density, 1e-30 * statement.power))
        self.cepstral_error = basis.analyze(logarithm, self.rule) - gamma
        if regularization := statement.regularization:
            inverse = regularization / P**statement.nu
            inverse.flat[zeros] = 0
            self.offset = basis.analyze(inverse, self.rule)
            self.offset[0] = 0
            self.cepstral_error -= self.offset
        self.slack = (
            self._fit(basis, quotient.P, zeros, self.cepstral_error, 1)[0]
            if slack is None
            else slack
        )
        if self.slack:
            self.cepstral_error -= line_coordinates(self.slack, basis)
        self.cepstral_error[0] = 0

    def _shared_out(self) -> Array:
        """Return the lines as values at their samples, where the cepstrum takes their logarithm.

        Zeros that the lags cannot tell apart share their mass, and none has less than the
        covariances can resolve.
        """
        basis, weights = self.discrete.bases[0], self.rule.weights.flat[self.singular]
        values, count = self._line_density, len(self.singular)
        if 1 < count <= 500 and values.any():
            columns = basis.at(self.rule.points(self.singular)).T * weights
            size, near = self.discrete.c[0], np.zeros(count)
            if self._hint is not None:
                near = np.nan_to_num(
                    self._hint.flat[self.singular] - self.density.flat[self.singular]
                )
            ridge = 1e-6 * np.sqrt(weights * weights.max())
            with contextlib.suppress(RuntimeError):  # out of iterations
                target = np.append(columns @ values, ridge * near) / size
                found = size * nnls(np.vstack([columns, np.diag(ridge)]), target)[0]
                fits = np.abs(columns @ (found - values)).max() < self.tol / 100 * size
                values = found if fits else values
        return np.maximum(values, self.tol / 10 * self.discrete.c[0] / (weights.sum() or 1.0))

    @property
    def scale(self) -> float:
        """The size of the objective: the mean of P, or what plays its part in a divergence."""
        quotient = self.quotient
        return objective_scale(
            quotient.statement, quotient.P, quotient.Q_values, quotient.P_values, self.rule
        )

    def residuals(self) -> tuple[float, float]:
        """Return the largest relative covariance error, and the largest cepstral error."""
        bases = self.discrete.bases
        covariance = bases[0].largest(self.covariance_error) / self.discrete.c[0]
        return covariance, bases[-1].largest(
            self.cepstral_error
        ) / self.discrete.statement.cepstral_unit

    def dual_value(self) -> float:
        """Return the dual objective at P and Q."""
        discrete, quotient, problem = self.discrete, self.quotient, self.discrete.statement
        q, P, Q = discrete.bases[0].encode(quotient.Q), quotient.P_values, quotient.Q_values
        value = discrete.c @ q + (discrete.penalty.value(q) if discrete.penalty else 0)
        with np.errstate(all="ignore"):
            if not problem.logarithmic:
                conjugate = term_and_conjugate(problem.divergence, self.density, Q, P)[1]
                return float(value + self.rule.mean(conjugate))
            if problem.nu > 1:
                barrier = problem.regularization * np.maximum(P, 1e-16) ** (1 - problem.nu)
                terms = (self.density * Q + (barrier if problem.regularization else 0)) / (
                    problem.nu - 1
                )
            else:
                terms = -P * np.log(np.maximum(Q, 1e-300))
                if discrete.gamma is not None:
                    terms += (P - problem.regularization) * np.log(np.maximum(P, 1e-16))
            if discrete.gamma is not None:
                value -= discrete.gamma @ discrete.bases[1].encode(quotient.P)
        return float(value + self.rule.mean(terms))

    def complementarity(self) -> float:
        """Return ∫ Q dμ + ∫ P d(slack), relative to the objective."""
        quotient, total = self.quotient, 0.0
        for which, lines in enumerate((self.lines, self.slack)):
            if lines:
                at = np.transpose([line.frequency for line in lines])
                found = slacks(quotient.statement, quotient.Q(*at), quotient.P(*at))
                total += (
                    float(np.abs(found[which]) @ [line.mass for line in lines]) if found else np.inf
                )
        return total / self.scale

    def _mean_product(self) -> float:
        """Return ∫ QΦ for the density that P and Q stand for, which mostly is the mean of P."""
        quotient = self.quotient
        if quotient.statement.nu == 1:
            return at_zero(quotient.P)
        powers = self.density**quotient.statement.alpha
        return self.rule.mean(quotient.P_values * powers)

    def gap(self) -> float:
        """Return the dual value less the primal one, relative to the objective.

        Their large logarithms cancel exactly wherever Φ = P/Q, and are never formed.
        """
        quotient, rule, divergence = (
            self.quotient,
            self.rule,
            self.discrete.statement.divergence,
        )
        P, Q = quotient.P_values, quotient.Q_values
        gap = self.target @ self.discrete.bases[0].encode(quotient.Q) + self._ball_gap
        if not self.discrete.statement.logarithmic:
            term, conjugate = term_and_conjugate(divergence, self.density, Q, P)
            for line in self.lines:  # what a mass costs is the edge of the conjugate's domain
                gap -= line.mass * np.sum(
                    divergence.floor(quotient.P([line.frequency]).ravel()) or 0
                )
            return abs(gap + rule.mean(term + conjugate)) / self.scale
        gap -= self._mean_product()
        if len(at := self.singular) and quotient.statement.nu == 1:
            weight = np.maximum(P.flat[at], 1e-300)
            product = (self.density.flat[at] + self._line_density) * Q.flat[at]
            ratio = np.where(weight > self.level * at_zero(quotient.P), product / weight, 1.0)
            gap -= (rule.weights.flat[at] * weight) @ np.log(np.maximum(ratio, 1e-300))
        if self.discrete.gamma is not None:
            gap += self.cepstral_error @ self.discrete.bases[1].encode(quotient.P)
            gap += sum(line.mass * quotient.P(*line.frequency) for line in self.slack)
        return float(abs(gap)) / self.scale
