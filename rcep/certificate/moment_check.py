"""What the certificate does differently for a user's functions."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from rcep.certificate.check import Check
from rcep.certificate.lines import Line, as_lines, wrapped
from rcep.certificate.measure import Measure
from rcep.certificate.record import Certificate, failing
from rcep.certificate.sharp import SharpSpectrum
from rcep.certificate.spectrum import Spectrum
from rcep.quadrature.adaptive import Recipe
from rcep.quadrature.basis import Basis
from rcep.quadrature.orthonormal import DEPENDENT
from rcep.quadrature.span import Span
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.integrand import Integrands
from rcep.statement.moment_statement import MomentStatement
from rcep.trig.arrays import Array
from rcep.trig.domains import Circulant, Region
from rcep.trig.grid import Grid
from rcep.trig.lags import Lags
from rcep.trig.sequences import TrigPoly

_AT_THE_EDGE = 1e-7  # of the length of an axis
_MOST_TWINS = 8

Mass = tuple[Array, float]
"""A point, and the mass there."""


def function_moments(lines: tuple[Line, ...], span: Span) -> Array:
    """Return the moments of a sum of lines in the user's functions."""
    points = np.reshape([x.frequency for x in lines], (-1, len(span.functions.axes.sizes)))
    return span.functions.joined(span.functions.moments(points, np.array([x.mass for x in lines])))


class MomentMeasure(Measure):
    """A measure whose lines have no mirror images, and may lie in a region."""

    def _gathered(
        self, basis: Basis, points: Array, masses: Array, unit: float
    ) -> tuple[Line, ...]:
        """Return the fewest lines that the moments cannot tell from the masses, and their twins."""
        slip = 0.1 * self.tol * unit
        joined = self._joined(basis, points[masses > 0], masses[masses > 0], slip)
        shared = [
            line for point, mass in joined for line in self._twins(basis, points, point, mass, slip)
        ]
        places = np.reshape([point for point, _ in shared], (-1, self.rule.dim))
        circular = not isinstance(self.discrete.statement.domain, Region)
        return as_lines(wrapped(places) if circular else places, np.array([m for _, m in shared]))

    def _offsets(self, points: Array, others: Array) -> tuple[Array, Array]:
        """Return the steps from `others` to `points`, and which are those of neighbours."""
        axes, offsets = self.discrete.statement.axes, points - others
        if not isinstance(axes.domain, Region):
            offsets = (offsets + np.pi) % (2 * np.pi) - np.pi
        steps = self.rule.grid.shape if isinstance(self.rule, UniformRule) else 1000
        reach = 1.5 * np.ptp(axes.bounds, axis=1) * axes.continuous / steps
        return offsets, (np.abs(offsets) <= reach).all(axis=-1)

    def _joined(self, basis: Basis, points: Array, masses: Array, slip: float) -> list[Mass]:
        """Move neighbouring masses to their centre, if that changes the moments little."""
        offsets, near = self._offsets(points[:, None], points)
        count, label = connected_components(near)
        joined: list[Mass] = []
        for members in (np.flatnonzero(label == group) for group in range(count)):
            mass, first = masses[members], members[0]
            centre = points[first] + mass @ offsets[members, first] / mass.sum()
            change = np.append(mass, -mass.sum()) @ basis.at(np.vstack([points[members], centre]))
            if len(self.quotient.spikes) or basis.largest(change) <= slip:
                joined.append((centre, mass.sum()))
            else:
                joined += zip(points[members], mass, strict=True)
        return joined

    def _twins(
        self, basis: Basis, zeros: Array, point: Array, mass: float, slip: float
    ) -> list[Mass]:
        """Share a mass among the few zeros at which all functions agree, such as θ and -θ."""
        distances = np.linalg.norm(basis.at(zeros) - basis.at(point[None]), axis=1)
        order = np.argsort(distances)
        left, twins = (
            zeros[order[max(mass, 1e-2 * self.discrete.c[0]) * distances[order] <= slip]],
            [point],
        )
        while len(left := left[~self._offsets(left, twins[-1])[1]]):
            if len(twins) == _MOST_TWINS:
                return [(point, mass)]
            twins.append(left[0])
        return [(twin, mass / len(twins)) for twin in twins]

    def _mean_product(self) -> float:
        return self.rule.mean(self.quotient.P_values)


class MomentCheck(Check):
    """The same conditions, and at last the moments of the functions as the user gave them."""

    statement: MomentStatement
    measure_kind = MomentMeasure

    def _normalized(
        self, discrete: Discretization, P: TrigPoly | None, Q: TrigPoly
    ) -> tuple[Discretization, TrigPoly, TrigPoly]:
        return discrete, discrete.statement.prior_polynomial, Q

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """The lines. One on the outermost nodes of a region is at its edge."""
        if not isinstance(self.statement.domain, Region):
            return super().lines
        low, high = np.transpose(self.statement.axes.bounds)
        near = _AT_THE_EDGE * (high - low)

        def at_edge(x: Array) -> tuple[float, ...]:
            return tuple(np.select([x - low < near, high - x < near], [low, high], x).tolist())

        return tuple(replace(x, frequency=at_edge(np.array(x.frequency))) for x in super().lines)

    def complete(self, certificate: Certificate) -> Certificate:
        statement, unchecked = self.statement, []
        if any(statement.continuous):
            unchecked.append("what the functions do between all the nodes that were tried")
        elif statement.prior_grid and not isinstance(statement.domain, Circulant):
            unchecked.append("the discretization error, since the prior is known only on its grid")
        certificate = replace(certificate, unchecked=tuple(unchecked), notes=tuple(self._notes()))
        if not any(statement.continuous):
            bounds = certificate.min_P, certificate.min_Q
            certificate = replace(certificate, lower_bound_P=bounds[0], lower_bound_Q=bounds[1])
        if statement.match is None and (miss := self._miss()) > (
            certificate.covariance_residual or 0
        ):
            certificate = replace(certificate, covariance_residual=miss)
            if miss > self.tol and not certificate.failures:
                return failing(certificate, f"a moment, as it was given, is missed by {miss:.1e}")
        return certificate

    def _miss(self) -> float:
        """Return the largest error in the user's own moments, which no basis has a part in."""
        statement, measure, functions = self.statement, self.measure, self.statement.span.functions
        masses = (measure.density * measure.rule.weights).ravel()
        found = functions.moments(measure.rule.points(), masses)
        found += functions.split(function_moments(measure.lines, statement.span))
        errors = functions.joined((found - statement.given) / statement.orthonormal.sizes)
        return float(np.abs(errors).max()) / statement.power

    def spectrum(self) -> Spectrum:
        if not self.adaptive:
            return super().spectrum()
        nodes = self.discrete.rule.size
        return PanelSpectrum(self.statement, self.P, self.Q, self.tol, self.grid, nodes)

    def _notes(self) -> list[str]:
        notes = []
        if dropped := self.statement.orthonormal.dropped:
            notes.append(
                f"the functions are nearly dependent: {dropped} combination(s) smaller than "
                f"{DEPENDENT:g} of their terms count as zero, and constrain nothing"
            )
        if mass := sum(line.mass for line in self.lines):
            notes.append(f"the density alone does not have the moments: lines carry {mass:.3g}")
        if mass := sum(line.mass for line in self.lines if line.unresolved):
            notes.append(
                f"a mass of {mass:.3g} is in unresolved lines, the tips of peaks that are too "
                f"narrow to matter at tol = {self.tol:g}"
            )
        return notes


@dataclass(frozen=True)
class PanelSpectrum(SharpSpectrum):
    """The density of an answer on panels. Outside a region it is zero."""

    statement: MomentStatement = field(compare=False)

    @cached_property
    def grid(self) -> Grid:
        return self.statement.shown_grid

    def on(self, grid: Grid) -> Array:
        return self.at(UniformRule(grid).points()).reshape(grid.shape)

    def at(self, points: Array) -> Array:
        if not isinstance(self.statement.domain, Region):
            return super().at(points)
        low, high = np.transpose(self.statement.axes.bounds)
        slip = 1e-14 * (high - low)
        inside = ((low - slip <= points) & (points <= high + slip)).all(axis=1)
        return super().at(points) * inside

    def moments(self, lags: Lags) -> Array:
        """Integrate on panels of which each holds at most one period of a wave."""
        statement = self.statement
        periods = np.multiply(lags.degree, np.ptp(statement.axes.bounds, axis=1)) / (2 * np.pi)
        degree = tuple(np.maximum(statement.resolved_degree, 1.4 * periods).astype(int).tolist())
        recipe = Recipe(self.tol / 100, degree, 4 * statement.domain.max_points, order=14, offset=2)
        rule = Integrands(statement, self.P, self.Q).rule(recipe)
        basis = Basis(lags)
        return basis.decode(basis.analyze(self.on_rule(rule), rule))
