"""What the values of a solved model mean: its spectrum, P, Q and lines."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rcep.certificate.lines import Line, as_lines, fit_masses, line_coordinates, unfolded
from rcep.certificate.quotient import Quotient
from rcep.certificate.record import Certificate
from rcep.certificate.spectrum import Spectrum
from rcep.formulations.formulation import Formulation
from rcep.modeling.assembly import Assembly, Solved
from rcep.modeling.space import Unknown
from rcep.quadrature.basis import sample
from rcep.quadrature.extrema import minima
from rcep.quadrature.rule import Rule
from rcep.quadrature.span import Span
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.sequences import TrigPoly, at_zero, constant

_ZERO = 1e-9  # the relative size of a zero in a conic solver's answer


@dataclass
class Reading:
    """A model's answer in the words of a solution.

    Attributes
    ----------
    certificate : Certificate
        What can be checked against the data of the problem that the model came from.
    density_on : callable or None
        Gives the density on any rule, if P and Q settle it.
    ratio : tuple of TrigPoly or None
        The numerator and the denominator of a density that is rational.
    spectrum : Spectrum or None
        It takes the place of `density` for a model with matrices.
    """

    P: TrigPoly | None
    Q: TrigPoly | None
    density: Array | None
    certificate: Certificate
    lines: tuple[Line, ...] = ()
    density_on: Callable[[Rule], Array] | None = None
    ratio: tuple[TrigPoly, TrigPoly] | None = None
    spectrum: Spectrum | None = None


def read_handwritten(assembly: Assembly, tol: float) -> Reading:
    """Read a model that was written from nothing, by the roles of its unknowns."""
    space, priced = assembly.space, not assembly.problem.is_mixed_integer()
    roles = {
        k: unknown for k, unknown in assembly.draft.roles().items() if unknown in assembly.unknowns
    }
    P, Q = (roles[name].polynomial() if name in roles else None for name in "PQ")
    found = Reading(P, Q, None, Certificate(tol))
    numerator = space.record.ratio[0] if space.record.ratio else None
    if isinstance(numerator, Unknown):
        numerator = P
    elif isinstance(numerator, int | float):
        numerator = constant(numerator, space.dim)
    if "spectrum" in roles:
        found.density = roles["spectrum"].values.value
        if Q is None and priced and (matched := assembly.moments_of(roles["spectrum"])):
            found.Q = assembly.price(matched)
    elif Q is not None and numerator is not None:
        with np.errstate(all="ignore"):  # a weight on the entropy multiplies the spectrum
            weight = np.nanmedian(
                assembly.force(roles["Q"]) / _quotient(numerator, Q, space.rule).ravel()
            )
        factor = float(weight) if 0 < weight < np.inf and abs(weight - 1) > 1e-2 else 1.0
        found.P, found.ratio = numerator, (factor * numerator, Q)
        found.density_on = partial(_quotient, *found.ratio)
        found.density = found.density_on(space.rule)
    elif Q is not None and priced:
        found.density = assembly.force(roles["Q"])
    if found.density is not None:
        density = np.nan_to_num(np.maximum(found.density, 0), posinf=0)
        found.density = density.reshape(space.rule.shape)
    return found


def read_changed(form: Formulation, assembly: Solved, tol: float) -> Reading:
    """Read a problem's form that the user has added to, and hold it against the problem's data."""
    space, statement = assembly.space, form.discrete.statement
    discrete = Discretization(statement, space.rule, space.points)
    P, Q = form.polynomials(assembly)
    P = statement.prior_polynomial if P is None else P
    return (_read_dual if form.form == "dual" else _read_primal)(
        form, assembly, discrete, P, Q, tol
    )


def _read_dual(
    form: Formulation,
    assembly: Solved,
    discrete: Discretization,
    P: TrigPoly,
    Q: TrigPoly,
    tol: float,
) -> Reading:
    """The lines are the multipliers of Q ≥ 0, at the nodes and between them."""
    rule, statement, quotient = discrete.rule, discrete.statement, Quotient(discrete, P, Q)
    unknown, zeros = _unknown(form, assembly, "Q"), quotient.singular(_ZERO)
    density = quotient.density(zeros, _ZERO)
    excess = (assembly.force(unknown) - density.ravel()) * rule.weights.ravel()
    between, masses = assembly.masses_between(unknown)
    points = np.vstack([rule.points(zeros), between])
    lines = _lines(discrete, points, np.append(excess[zeros], masses), tol)
    unchecked = ["the moments, since a changed dual need not match the data"]
    if statement.cone == "sos":
        unchecked.append("lines between the samples, which are left out")
    note = f"the solution misses the covariances by {_missed(discrete, density, lines):.1e} of c_0"
    certificate = Certificate(tol, unchecked=tuple(unchecked), notes=(note,))
    rational = (
        statement.logarithmic and statement.nu == 1 and not statement.prior_grid and not len(zeros)
    )
    density_on = partial(_density_of, statement, P, Q)
    return Reading(P, Q, density, certificate, lines, density_on, (P, Q) if rational else None)


def _read_primal(
    form: Formulation,
    assembly: Solved,
    discrete: Discretization,
    P: TrigPoly,
    Q: TrigPoly,
    tol: float,
) -> Reading:
    """The density is the one that was solved for, and so keeps the user's constraints."""
    space, rule = assembly.space, assembly.space.grid_rule
    density = np.maximum(_unknown(form, assembly, "spectrum").values.value, 0).reshape(rule.shape)
    points, masses = space.points, np.zeros(len(space.points))
    if rest := form.measure(form.sums.lines):
        if space.cone == "sos":
            points = minima(Q, rule, space.continuous, 1e-5 * at_zero(Q))
        masses = fit_masses(discrete.bases[0], points, rest.coordinates.value)[0]
    if discrete.gamma is None and any(space.continuous):
        points, masses = _settle_zeros(discrete, rule, density, points, masses)
    lines = _lines(discrete, points, masses, tol)
    notes = ["P and Q are multipliers: the spectrum is P/Q only where nothing added acts on it"]
    missed = _missed(discrete, density, lines) if discrete.penalty is None else None
    certificate = Certificate(tol, covariance_residual=missed)
    if discrete.gamma is not None and form.sums.slack:
        basis, free = discrete.bases[1], np.arange(len(discrete.gamma)) > 0
        statement = discrete.statement
        v = _unknown(form, assembly, "v").values.value.reshape(rule.shape)
        found = basis.analyze(v, rule) - form.sums.slack.coordinates.value
        offset = basis.analyze(statement.cepstral_values(np.maximum(density, 1e-300)), rule) - found
        residual, miss = (
            basis.largest(free * x) / statement.cepstral_unit
            for x in (found - discrete.gamma, offset)
        )
        certificate = replace(certificate, cepstral_residual=residual, cepstral_offset=miss)
        if miss > 10 * tol:
            notes.append(f"the spectrum misses the cepstrum by {miss:.1e}, as v is below log Φ")
    return Reading(P, Q, density, replace(certificate, notes=tuple(notes)), lines)


def _unknown(form: Formulation, assembly: Solved, name: str) -> Unknown:
    place = form.place(name)
    assert place is not None
    return assembly.space.unknowns[place]


def _quotient(P: TrigPoly, Q: TrigPoly, rule: Rule) -> Array:
    with np.errstate(all="ignore"):
        return sample(P, rule) / sample(Q, rule)


def _density_of(statement: Statement, P: TrigPoly, Q: TrigPoly, rule: Rule) -> Array:
    quotient = Quotient(Discretization(statement, rule), P, Q)
    return quotient.density(quotient.singular(_ZERO), _ZERO)


def _lines(discrete: Discretization, points: Array, masses: Array, tol: float) -> tuple[Line, ...]:
    heavy = masses > tol * discrete.c[0] / 100
    if isinstance(discrete.bases[0], Span):
        return as_lines(points[heavy], masses[heavy])
    return as_lines(*unfolded(discrete.bases[0], points, masses * heavy))


def _missed(discrete: Discretization, density: Array, lines: tuple[Line, ...]) -> float:
    basis = discrete.bases[0]
    found = basis.analyze(density, discrete.rule) + (line_coordinates(lines, basis) if lines else 0)
    return basis.largest(discrete.c - found) / discrete.c[0]


def _settle_zeros(
    discrete: Discretization, rule: UniformRule, density: Array, points: Array, masses: Array
) -> tuple[Array, Array]:
    """A node on a zero of the prior shares its mass freely with the line there.

    Give the density, in place, the level of its surroundings, and the line the rest.
    """
    zeros, axes = np.flatnonzero(discrete.prior == 0), discrete.statement.continuous
    at, weights, known = rule.points(zeros), rule.weights.flat[zeros], 1.0 * (discrete.prior > 0)
    same = (np.abs(at[:, None] - points) < 1e-9).all(axis=2)
    total = density.flat[zeros] * weights + same @ masses
    nearby = rule.neighbours(density * known, axes) / rule.neighbours(known, axes).clip(1e-9)
    density.flat[zeros] = np.minimum(total / weights, nearby.flat[zeros])
    apart = ~same.any(axis=0)
    rest = total - density.flat[zeros] * weights
    return np.vstack([points[apart], at]), np.append(masses[apart], rest)
