"""The answer of a problem's form that the user has changed, held against the problem's data."""

from __future__ import annotations

from typing import Any

import numpy as np

from rcep.certificate.lines import Line, as_lines, fit_masses, line_moments, unfolded
from rcep.certificate.measure import largest
from rcep.certificate.quotient import Quotient
from rcep.certificate.record import Certificate
from rcep.modeling.cones import Lines
from rcep.modeling.parts import Polynomial
from rcep.modeling.program import Program
from rcep.quadrature.extrema import minima
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.sequences import TrigPoly, at_zero

_ZERO = 1e-9  # the relative size of a zero in a conic solver's answer


def density_of(problem: Statement, P: TrigPoly, Q: TrigPoly, sampling: UniformRule) -> Array:
    """Return the density that P and Q stand for, on any grid."""
    quotient = Quotient(Discretization(problem, sampling), P, Q)
    return quotient.density(quotient.singular(_ZERO), _ZERO)


def _lines(sampled: Discretization, points: Array, masses: Array, tol: float) -> tuple[Line, ...]:
    heavy = masses > tol * sampled.c[0] / 100
    return as_lines(*unfolded(sampled.bases[0], points, masses * heavy))


def _missed(sampled: Discretization, density: Array, lines: tuple[Line, ...]) -> float:
    basis = sampled.bases[0]
    found = basis.analyze(density, sampled.rule) + basis.encode(line_moments(lines, basis.lags))
    return largest(basis, sampled.c - found) / sampled.c[0]


def read_dual(
    sampled: Discretization, unknown: Polynomial, program: Program, P: TrigPoly, tol: float
) -> dict[str, Any]:
    """The lines are the multipliers of Q ≥ 0, at the samples and between them."""
    sampling, quotient = sampled.rule, Quotient(sampled, P, unknown.value)
    zeros = quotient.singular(_ZERO)
    density = quotient.density(zeros, _ZERO)
    excess = (unknown._force(program.factor) - density.ravel()) * sampling.weights.ravel()
    between, masses = program.masses_between(unknown)
    points = np.vstack([sampling.points(zeros), between])
    lines = _lines(sampled, points, np.append(excess[zeros], masses), tol)
    unchecked = ["the moments, since a changed dual need not match the data"]
    if sampled.statement.cone == "sos":
        unchecked.append("lines between the samples, which are left out")
    note = f"the solution misses the covariances by {_missed(sampled, density, lines):.1e} of c_0"
    certificate = Certificate(tol, unchecked=tuple(unchecked), notes=(note,))
    return {"_density": density, "lines": lines, "certificate": certificate}


def read_primal(
    sampled: Discretization, parts: dict[str, Any], Q: TrigPoly, tol: float
) -> dict[str, Any]:
    """The density is the one that was solved for, and so keeps the user's constraints."""
    sampling, space = sampled.rule, parts["spectrum"]._space
    density = np.maximum(parts["spectrum"]._flat.value, 0).reshape(sampling.shape)
    points, masses = space.points, np.zeros(len(space.points))
    if isinstance(parts["lines"], Lines):
        if space.cone == "sos":
            points = minima(Q, sampling, space.continuous, 1e-5 * at_zero(Q))
        masses = fit_masses(sampled.bases[0], points, parts["lines"]._coordinates.value)[0]
    if sampled.gamma is None and any(space.continuous):
        points, masses = _settle_zeros(sampled, density, points, masses)
    lines = _lines(sampled, points, masses, tol)
    notes = ["P and Q are multipliers: the spectrum is P/Q only where nothing added acts on it"]
    entries: dict[str, Any] = {}
    if sampled.penalty is None:
        entries["covariance_residual"] = _missed(sampled, density, lines)
    if sampled.gamma is not None:
        basis, free = sampled.bases[1], np.arange(len(sampled.gamma)) > 0
        v = parts["v"]._flat.value.reshape(sampling.shape)
        found = basis.analyze(v, sampling) - parts["slack"]._coordinates.value
        offset = basis.analyze(np.log(np.maximum(density, 1e-300)), sampling) - found
        entries["cepstral_residual"] = largest(basis, free * (found - sampled.gamma))
        entries["cepstral_offset"] = miss = largest(basis, free * offset)
        if miss > 10 * tol:
            notes.append(f"the spectrum misses the cepstrum by {miss:.1e}, as v is below log Φ")
    certificate = Certificate(tol, **entries, notes=tuple(notes))
    return {"_density": density, "lines": lines, "certificate": certificate}


def _settle_zeros(
    sampled: Discretization, density: Array, points: Array, masses: Array
) -> tuple[Array, Array]:
    """A sample on a zero of the prior shares its mass freely with the line there.

    Give the density, in place, the level of its surroundings, and the line the rest.
    """
    sampling, zeros = sampled.rule, np.flatnonzero(sampled.prior == 0)
    at, weights, axes = (
        sampling.points(zeros),
        sampling.weights.flat[zeros],
        sampled.statement.continuous,
    )
    same = (np.abs(at[:, None] - points) < 1e-9).all(axis=2)
    total = density.flat[zeros] * weights + same @ masses
    known = sampled.prior > 0
    nearby = sampling.neighbours(density * known, axes) / sampling.neighbours(
        1.0 * known, axes
    ).clip(1e-9)
    density.flat[zeros] = np.minimum(total / weights, nearby.flat[zeros])
    apart = ~same.any(axis=0)
    rest = total - density.flat[zeros] * weights
    return np.vstack([points[apart], at]), np.append(masses[apart], rest)
