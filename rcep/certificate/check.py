"""From an answer's P and Q to its certificate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from rcep.certificate.lines import Line, line_moments
from rcep.certificate.measure import Measure
from rcep.certificate.quotient import Quotient
from rcep.certificate.record import Certificate, excesses, failing
from rcep.certificate.sharp import SharpSpectrum
from rcep.certificate.spectrum import ProblemSpectrum, SampledSpectrum, Spectrum
from rcep.quadrature.adaptive import Recipe, TooManyNodes
from rcep.quadrature.extrema import lower_bound, minima, off_grid
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.divergences import Alpha, ItakuraSaito
from rcep.statement.integrand import Integrands, LeavesTheCone
from rcep.trig.arrays import Array
from rcep.trig.domains import axes_of, checking_grid
from rcep.trig.grid import MAX_POINTS, Grid
from rcep.trig.sequences import TrigPoly, at_zero, values_at
from rcep.trig.symmetry import sequence_symmetry, weakest

LEVELS = (1e-13, 1e-11, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5)
TOUCHES = (1e-3, 3e-2, 1.0)
_SLACK_POINTS = 2**15


def blamed_axes(
    grid: Grid,
    continuous: tuple[bool, ...],
    error_on: Callable[[Grid], float],
    error: float,
    tol: float,
) -> tuple[int, ...] | None:
    """Move each axis by half a step in turn, which changes the sign of what it aliases."""
    if sum(continuous) < 2:
        return None
    errors = {}
    for axis in np.flatnonzero(continuous).tolist():
        skew = tuple(offset or j == axis for j, offset in enumerate(grid.skew))
        errors[axis] = error_on(Grid(grid.shape, skew))
    if not max(errors.values()) > max(error / 10, tol / 2):
        return None
    least = max(tol / 10, 1e-3 * min(max(errors.values()), 1.0))
    return tuple(axis for axis, found in errors.items() if not found < least)


class Check:
    """An answer held against its problem: first on its own grid, then on a finer one.

    Attributes
    ----------
    on_rule : Certificate
        The findings on the grid that was solved on.
    quadrature : float
        How far the residuals moved on the finer grid, once that has been tried.
    """

    quadrature = 0.0
    measure_kind = Measure

    def __init__(
        self,
        discrete: Discretization,
        grid: Grid,
        P: TrigPoly | None,
        Q: TrigPoly,
        tol: float,
        hint: Array | None = None,
    ) -> None:
        self.statement, self.grid, self.tol = discrete.statement, grid, tol
        self.discrete, self.P, self.Q = self._normalized(discrete, P, Q)
        with np.errstate(all="ignore"):  # a wrong answer may overflow; its errors then say so
            quotient = Quotient(self.discrete, self.P, self.Q)
            self.measure, self.on_rule = self._best_measure(quotient, hint)

    def _normalized(
        self, discrete: Discretization, P: TrigPoly | None, Q: TrigPoly
    ) -> tuple[Discretization, TrigPoly, TrigPoly]:
        """Return a rule that suits the answer, and the answer on the problem's lags."""
        statement, grid = self.statement, self.grid
        Q = TrigPoly(values_at(Q, statement.c.lags), statement.c.lags)
        found = [discrete.rule.symmetry, sequence_symmetry(Q)]
        if statement.gamma is None or P is None:
            P = statement.prior_polynomial
        else:
            mean = at_zero(P) if at_zero(P) > 0 else 1.0
            P, Q = (
                TrigPoly(values_at(P, statement.gamma.lags) / mean, statement.gamma.lags),
                Q / mean,
            )
            found.append(sequence_symmetry(P))
        points, symmetry = discrete.points, weakest(*found)
        if symmetry != discrete.rule.symmetry or statement.cone == "sos":
            rule = UniformRule(grid, symmetry)
            if statement.cone == "sos":  # its zeros can be anywhere
                for V in (Q, P)[: len(discrete.bases)]:
                    zeros = minima(V, rule, statement.continuous, LEVELS[-1] * at_zero(V))
                    points = np.vstack([points, off_grid(zeros, grid)])
            discrete = Discretization(statement, rule, points)
        return discrete, P, Q

    def _best_measure(self, quotient: Quotient, hint: Array | None) -> tuple[Measure, Certificate]:
        """Count larger and larger values as zeros, until that explains the answer."""
        least = [quotient.min_Q / at_zero(self.Q) if at_zero(self.Q) > 0 else np.inf]
        if self.discrete.gamma is not None:
            least.append(quotient.min_P)
        if len(self.discrete.points):
            least.append(0.0)
        levels = [level for level in LEVELS[1:] if min(least) <= level <= 10 * self.tol]
        trials = [
            (level, 0.0) for level in [LEVELS[0], *(levels if self.statement.logarithmic else [])]
        ]
        if self.discrete.floors:
            trials = [(0.0, touch) for touch in TOUCHES]
        attempts = []
        for level, touch in trials:
            measure = self.measure_kind(quotient, level, self.tol, hint=hint, touch=touch)
            attempts.append((measure, self._judge(measure)))
            if attempts[-1][1].error <= self.tol / (10 if touch else 100):
                break
        best = min(certificate.error for _, certificate in attempts)
        enough = min(10 * best, max(best, self.tol))
        return next(attempt for attempt in attempts if attempt[1].error <= enough)

    def _judge(self, measure: Measure) -> Certificate:
        covariance, cepstral = measure.residuals()
        has_cepstrum = self.discrete.gamma is not None
        certificate = Certificate(
            self.tol,
            covariance_residual=covariance,
            cepstral_residual=cepstral if has_cepstrum else None,
            cepstral_offset=self.discrete.bases[1].largest(measure.offset)
            if has_cepstrum
            else None,
            gap=measure.gap(),
            complementarity=measure.complementarity(),
            min_P=measure.quotient.min_P,
            min_Q=measure.quotient.min_Q,
        )
        failures = excesses(certificate) + self._negative(measure.quotient, "at a sample")
        return replace(certificate, failures=tuple(failures))

    def _negative(self, quotient: Quotient, where: str) -> list[str]:
        divergence = self.statement.divergence
        if not self.statement.logarithmic:
            floor = divergence.floor(quotient.P_values)
            outside = floor is not None and (quotient.Q_values <= floor).any()
            return [f"Q is below the divergence's floor {where}"] if outside else []
        least = (("P", self.P, quotient.min_P), ("Q", self.Q, quotient.min_Q))
        return [
            f"{name} is negative ({value:.1e}) {where}"
            for name, polynomial, value in least
            if not value >= -self.tol * at_zero(polynomial)
        ]

    def on_own_rule(self) -> Certificate:
        """Return the certificate with the discretization error, if the domain has one.

        The lines are held fixed. The slack, a mere multiplier, is fitted again: the quadrature
        error at the logarithmic singularity under it falls only as 1/N, but changes only its mass.
        """
        certificate, continuous = self.on_rule, self.statement.continuous
        grid = self.grid
        if not any(continuous):
            return certificate
        if self.adaptive:
            try:
                finer = self._measure_on_own_panels()
            except LeavesTheCone as reason:
                self.quadrature = np.inf
                return failing(replace(certificate, discretization_error=np.inf), str(reason))
            except TooManyNodes:
                return failing(certificate, "a rule to check the answer on would be too large")
        elif grid.size * 2 ** sum(continuous) > MAX_POINTS:
            return failing(certificate, "a finer grid to check the answer on would be too large")
        else:
            finer = self._measure_on(checking_grid(grid, continuous))
        error, own, bases = max(finer.residuals()), self.measure, self.discrete.bases
        with np.errstate(all="ignore"):
            self.quadrature = max(
                bases[0].largest(finer.covariance_error - own.covariance_error)
                / self.discrete.c[0],
                bases[-1].largest(finer.cepstral_error - own.cepstral_error)
                / self.statement.cepstral_unit,
            )
        failures = [f"the discretization error is {error:.1e}"] if error > self.tol else []
        failures += self._negative(finer.quotient, "between the samples")
        return failing(replace(certificate, discretization_error=error), *failures)

    @property
    def adaptive(self) -> bool:
        """Whether the answer is to an adaptive rule."""
        return not isinstance(self.discrete.rule, UniformRule)

    def _measure_on_own_panels(self) -> Measure:
        """Measure on a rule that is built for the answer, of another order and other panels."""
        statement, own = self.statement, self.measure
        most = 4 * statement.domain.max_points
        recipe = Recipe(self.tol / 30, statement.resolved_degree, most, order=10, offset=1)
        rule = Integrands(statement, self.P, self.Q).rule(recipe)
        quotient = Quotient(Discretization(statement, rule), self.P, self.Q)
        with np.errstate(all="ignore"):
            return self.measure_kind(quotient, 0.0, self.tol, own.lines, slack=own.slack)

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """The lines. A mass at a floor is unresolved where theory allows no line."""
        statement, lines = self.statement, self.measure.lines
        if not self.discrete.floors or sum(statement.continuous) > 2 * statement.nu:
            return lines
        zero = 100 * self.tol * at_zero(self.P)
        steep = statement.logarithmic or isinstance(statement.divergence, ItakuraSaito)
        steep = steep or (isinstance(statement.divergence, Alpha) and statement.divergence.nu >= 1)
        return tuple(
            replace(x, unresolved=steep and bool(self.P(*x.frequency) > zero)) for x in lines
        )

    def coarse_axes(self, error: float) -> tuple[int, ...] | None:
        """Return the axes that are to blame for this error, or None if it is all of them."""
        return blamed_axes(
            self.grid,
            self.statement.continuous,
            lambda grid: max(self._measure_on(grid).residuals()),
            error,
            self.tol,
        )

    def _measure_on(self, grid: Grid) -> Measure:
        own, symmetry = self.measure, self.discrete.rule.symmetry
        points = np.vstack([self.discrete.points, *(line.frequency for line in own.slack)])
        quotient = Quotient(
            Discretization(self.statement, UniformRule(grid, symmetry), points), self.P, self.Q
        )
        levels = [own.level, max(own.level, self.tol)] if own.slack else [own.level]
        with np.errstate(all="ignore"):
            slack = None if own.slack else ()  # one that the answer lacks must not excuse it here
            measures = [
                self.measure_kind(quotient, level, self.tol, own.lines, slack=slack)
                for level in levels
            ]
        return min(measures, key=lambda measure: max(measure.residuals()))

    @cached_property
    def slack(self) -> tuple[Line, ...]:
        """The slack. Along a continuous axis its mass comes from a much finer grid."""
        grid, continuous = self.grid, self.statement.continuous
        if (
            not self.measure.slack
            or not any(continuous)
            or self.adaptive
            or grid.size > _SLACK_POINTS
        ):
            return self.measure.slack
        while grid.size <= _SLACK_POINTS:
            grid = checking_grid(grid, continuous)
        finer = self._measure_on(grid)
        return finer.slack if finer.residuals()[1] <= 10 * self.tol else self.measure.slack

    def complete(self, certificate: Certificate) -> Certificate:
        """Add what is worth working out only for the last answer: bounds and remarks."""
        statement, grid = self.statement, self.grid
        bounds = [certificate.min_P, certificate.min_Q]
        if any(statement.continuous):
            bounds = [lower_bound(V, grid, statement.continuous) for V in (self.P, self.Q)]
        unchecked = []
        if statement.continuous != axes_of(statement.domain, len(grid.shape)).continuous:
            unchecked.append("the discretization error, since the prior is known only on its grid")
        return replace(
            certificate,
            lower_bound_P=bounds[0],
            lower_bound_Q=bounds[1],
            unchecked=tuple(unchecked),
            notes=tuple(self._notes()),
        )

    def spectrum(self) -> Spectrum:
        """Return the density that was judged."""
        if self.adaptive:
            nodes = self.discrete.rule.size
            return SharpSpectrum(self.statement, self.P, self.Q, self.tol, self.grid, nodes)
        measure, continuous = (
            self.measure,
            axes_of(self.statement.domain, self.statement.dim).continuous,
        )
        samples = SampledSpectrum(self.grid, measure.rule.symmetry, measure.density, continuous)
        return ProblemSpectrum(self.statement, self.P, self.Q, measure.level, samples)

    def _notes(self) -> list[str]:
        statement, notes = self.statement, []
        for data, lines, name, carrier, unit in (
            (statement.c, self.measure.lines, "covariances", "lines carry", at_zero(statement.c)),
            (statement.gamma, self.slack, "cepstrum", "slack carries", statement.cepstral_unit),
        ):
            if data is None or not lines:
                continue
            first = len(data.lags) // 2 + (data is statement.gamma)
            missed = np.abs(line_moments(lines, data.lags).values[first:]) > self.tol * unit
            lags = [
                k[0] if len(k) == 1 else tuple(k) for k in data.lags.array[first:][missed].tolist()
            ]
            if lags:
                shown = ", ".join(map(str, lags[:8])) + (", ..." if len(lags) > 8 else "")
                notes.append(
                    f"the density alone does not match the {name} at lag {shown}: "
                    f"the {carrier} the rest"
                )
        if mass := sum(line.mass for line in self.lines if line.unresolved):
            few = "one or two dimensions" if statement.nu == 1 else "up to 2ν dimensions"
            notes.append(
                f"a mass of {mass:.3g} is in unresolved lines: under a positive P a spectrum in "
                f"{few} has no true line, but the tips of these peaks are too "
                f"narrow to matter at tol = {self.tol:g}"
            )
        return notes
