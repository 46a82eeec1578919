"""From an answer's matrix Q to its certificate."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from rcep.certificate.check import LEVELS, TOUCHES, blamed_axes
from rcep.certificate.matrix_measure import MatrixMeasure
from rcep.certificate.matrix_quotient import MatrixQuotient
from rcep.certificate.matrix_sharp import SharpMatrices
from rcep.certificate.matrix_spectrum import MatrixSpectrum
from rcep.certificate.record import Certificate, excesses, failing
from rcep.certificate.spectrum import Spectrum
from rcep.quadrature.adaptive import Recipe, TooManyNodes
from rcep.quadrature.extrema import lower_bound
from rcep.quadrature.matrix_basis import MatrixNodes
from rcep.quadrature.matrix_extrema import eigenvalue_bound
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.integrand import LeavesTheCone
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.statement.matrix_integrand import MatrixIntegrands
from rcep.statement.matrix_statement import MOST_ENTRIES
from rcep.trig.domains import axes_of, checking_grid
from rcep.trig.grid import Grid
from rcep.trig.matrices import MatrixPoly
from rcep.trig.sequences import TrigPoly


class MatrixCheck:
    """An answer held against its problem, as by `Check`. Errors are those of whitened channels.

    What Q has off the lags or off the graph is dropped first, so it is what remains that is
    judged and returned.
    """

    quadrature = 0.0
    slack = ()

    def __init__(self, discrete: MatrixDiscretization, grid: Grid, Q: MatrixPoly, tol: float):
        self.discrete, self.statement = discrete, discrete.statement
        self.grid, self.tol, self.P = grid, tol, discrete.statement.prior_polynomial
        self.adaptive = not isinstance(discrete.rule, UniformRule)
        self.Q = discrete.polynomial(discrete.encode(Q))
        with np.errstate(all="ignore"):  # a wrong answer may overflow; its errors then say so
            self.measure = self._best_measure(MatrixQuotient(discrete, discrete.encode(self.Q)))
            certificate = replace(self._judge(self.measure), decrement=self.measure.decrement())
        negative = self._negative(self.measure.quotient, "at a sample")
        self.on_rule = failing(certificate, *excesses(certificate), *negative)
        self.lines = self.measure.lines

    def _best_measure(self, quotient: MatrixQuotient) -> MatrixMeasure:
        """Count larger and larger values as zeros, until that explains the answer."""
        least = quotient.least / (quotient.size or 1.0) if self.statement.logarithmic else np.inf
        levels = [LEVELS[0], *(x for x in LEVELS[1:] if least <= x <= 10 * self.tol)]
        trials, attempts = [(level, 0.0) for level in levels], []
        if self.adaptive:
            trials = [(0.0, touch) for touch in (TOUCHES if self.discrete.floor else [0.0])]
        for level, touch in trials:
            measure = MatrixMeasure(quotient, level, self.tol, touch)
            attempts.append((measure, self._judge(measure).error))
            if attempts[-1][1] <= self.tol / (10 if touch else 100):
                break
        best = min(error for _, error in attempts)
        return next(
            found for found, error in attempts if error <= min(10 * best, max(best, self.tol))
        )

    def _judge(self, measure: MatrixMeasure) -> Certificate:
        level = self.statement.level
        return Certificate(
            self.tol,
            covariance_residual=measure.residual,
            gap=measure.gap(),
            complementarity=measure.complementarity(),
            min_P=float(self.discrete.weight[: self.discrete.rule.size].min()) * level,
            min_Q=measure.quotient.least * level,
        )

    def _negative(self, quotient: MatrixQuotient, where: str) -> list[str]:
        if not self.statement.logarithmic:
            return [] if quotient.least > 0 else [f"Q is below the divergence's floor {where}"]
        if quotient.least >= -self.tol * quotient.size:
            return []
        return [f"Q has a negative eigenvalue ({quotient.least:.1e}) {where}"]

    def on_own_rule(self) -> Certificate:
        """Return the certificate with the discretization error, if the domain has one."""
        certificate, continuous, own = self.on_rule, self.statement.continuous, self.measure
        if not any(continuous):
            return certificate
        if self.adaptive:
            recipe = Recipe(
                self.tol / 30,
                self.statement.resolved_degree,
                4 * self.statement.domain.max_points,
                10,
                offset=1,
            )
            try:
                finer = self._measure_on(MatrixIntegrands(self.statement, self.Q).rule(recipe))
            except LeavesTheCone as reason:
                self.quadrature = np.inf
                return failing(replace(certificate, discretization_error=np.inf), str(reason))
            except TooManyNodes:
                return failing(certificate, "a rule to check the answer on would be too large")
        elif (
            self.discrete.rule.size * 2 ** sum(continuous) * self.Q.channels**2 > 16 * MOST_ENTRIES
        ):
            return failing(certificate, "a finer grid to check the answer on would be too large")
        else:
            finer = self._measure_on(checking_grid(self.grid, continuous))
        error, self.quadrature = (
            finer.residual,
            self.discrete.basis.largest(finer.error - own.error),
        )
        failures = [f"the discretization error is {error:.1e}"] if error > self.tol else []
        failures += self._negative(finer.quotient, "between the samples")
        return failing(replace(certificate, discretization_error=error), *failures)

    def coarse_axes(self, error: float) -> tuple[int, ...] | None:
        """Return the axes that are to blame for this error, or None if it is all of them."""
        return blamed_axes(
            self.grid,
            self.statement.continuous,
            lambda grid: self._measure_on(grid).residual,
            error,
            self.tol,
        )

    def _measure_on(self, nodes: Grid | Rule) -> MatrixMeasure:
        own = self.measure
        rule = UniformRule(nodes, self.discrete.rule.symmetry) if isinstance(nodes, Grid) else nodes
        discrete = MatrixDiscretization(self.statement, rule)
        with np.errstate(all="ignore"):
            return MatrixMeasure(
                MatrixQuotient(discrete, own.quotient.q), own.level, self.tol, known=own
            )

    def complete(self, certificate: Certificate) -> Certificate:
        """Add what is worth working out only for the last answer: bounds and remarks."""
        statement, continuous = self.statement, self.statement.continuous
        bounds = [certificate.min_P, certificate.min_Q]
        if any(continuous):
            bounds = [lower_bound(statement.scalar.prior_polynomial, self.grid, continuous), None]
            if statement.logarithmic:
                nodes = self.discrete.nodes
                if self.adaptive:
                    nodes = MatrixNodes(nodes.basis, UniformRule(self.grid, nodes.rule.symmetry))
                least = eigenvalue_bound(nodes, self.measure.quotient.q, continuous)
                bounds[1] = least[0] * statement.level
        unchecked = []
        if continuous != axes_of(statement.domain, statement.dim).continuous:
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
            P, nodes = cast(TrigPoly, self.P), self.discrete.rule.size
            return SharpMatrices(self.statement, P, self.Q, self.tol, self.grid, nodes)
        return MatrixSpectrum(self.statement, self.Q, self.measure.level, self.grid)

    def _notes(self) -> list[str]:
        statement, nodes, R = self.statement, self.discrete.nodes, self.discrete.offset
        notes = []
        if np.trace(self.measure.masses, 0, 1, 2).real.sum() > self.tol:
            notes.append(
                "the density alone does not match the covariances: the lines carry the rest"
            )
        if any(line.unresolved for line in self.lines):
            notes.append(
                "an unresolved line is no true line, but the tip of a peak that is too narrow to "
                f"matter at tol = {self.tol:g}"
            )
        if R is None or statement.prior is None or statement.match is not None:
            return notes
        if np.abs(nodes.synthesize(nodes.analyze(R)) - R).max() < 1e-10 * np.abs(R).max():
            notes.append(
                "the prior has no effect, since its inverse is a polynomial on the lags of the "
                "covariances: give it a higher order, or zeros"
            )
        return notes
