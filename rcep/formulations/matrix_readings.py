"""What the values of a solved model with matrices mean: its spectrum, Q and lines."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rcep.certificate.matrix_lines import as_matrix_lines
from rcep.certificate.matrix_quotient import MatrixQuotient
from rcep.certificate.matrix_spectrum import SampledMatrices
from rcep.certificate.record import Certificate
from rcep.formulations.matrix_forms import MatrixFormulation
from rcep.formulations.readings import Reading
from rcep.modeling.assembly import Assembly
from rcep.modeling.matrix_fields import on_grid
from rcep.modeling.space import Space
from rcep.quadrature.uniform import UniformRule
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.trig.arrays import Array
from rcep.trig.domains import checking_grid
from rcep.trig.matrices import MatrixPoly, matrix_grid_moments
from rcep.trig.stacks import as_stack, least_eigenvalue

_ZERO = 1e-9  # the relative size of a zero in a conic solver's answer


def read_matrices(assembly: Assembly, tol: float) -> Reading | None:
    """Read a model that was written from nothing, if its spectrum or its Q is a matrix.

    Without a density, the spectrum is the multiplier of the values of Q.
    """
    roles = assembly.draft.roles()
    spectrum, Q = (
        unknown if unknown in assembly.unknowns and unknown.channels else None
        for unknown in (roles.get("spectrum"), roles.get("Q"))
    )
    if (unknown := spectrum or Q) is None or (spectrum is None and "spectrum" in roles):
        return None
    found = Reading(None, Q.polynomial() if Q else None, None, Certificate(tol))
    if spectrum and not Q and (matched := assembly.moments_of(spectrum)):
        found.Q = assembly.price(matched)
    values = spectrum.values.value if spectrum else assembly.force(unknown)
    found.spectrum = sampled = _sampled(assembly.space, values, np.eye(unknown.channels))
    if isinstance(found.Q, MatrixPoly) and any(sampled.continuous):
        error = _error_of_inverse(found.Q, sampled)
        found.certificate = Certificate(tol, discretization_error=error)
    return found


def _error_of_inverse(Q: MatrixPoly, spectrum: SampledMatrices) -> float | None:
    """If the spectrum is a multiple of Q⁻¹, return how far its moments move on a finer grid."""
    grid, units = spectrum.grid, np.abs(Q.values).max(axis=0).diagonal() ** 0.5
    if not units.all():
        return None
    Q = MatrixPoly(Q.values / np.outer(units, units), Q.lags)
    products = Q.on(grid) @ (spectrum.values * np.outer(units, units))
    level = np.trace(products, 0, -2, -1).real.mean() / Q.channels
    if not np.abs(products - level * np.eye(Q.channels)).max() < 1e-2 * level:
        return None
    own, finer = (
        matrix_grid_moments(at, Q.lags.array, np.linalg.pinv(Q.on(at), hermitian=True))
        for at in (grid, checking_grid(grid, spectrum.continuous))
    )
    sizes = np.abs(own).max(axis=0).diagonal() ** 0.5
    return float(np.abs((own - finer) / np.outer(sizes, sizes)).max())


def read_changed_matrices(form: MatrixFormulation, assembly: Assembly, tol: float) -> Reading:
    """Read a problem's form that the user has added to, and hold it against the problem's data."""
    space, statement = assembly.space, form.discrete.statement
    discrete, Q = MatrixDiscretization(statement, space.rule), form.polynomials(assembly)[1]
    found = Reading(statement.prior_polynomial, Q, None, Certificate(tol))  # type: ignore[arg-type]
    if form.form == "dual":
        density = _read_dual(found, discrete, Q, space)
    else:
        density = space.unknowns[form.unknown.place].values.value.reshape(space.rule.size, -1).T
        _read_primal(found, discrete, density, form.discrete.points, form.lines())
    found.spectrum = _sampled(space, density.T.ravel(), statement.colouring)
    return found


def _read_dual(
    found: Reading, discrete: MatrixDiscretization, Q: MatrixPoly, space: Space
) -> Array:
    """Return the density. It is known everywhere, so its discretization error is too."""

    def density_and_moments(at: MatrixDiscretization) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            density = MatrixQuotient(at, at.encode(Q)).density(_ZERO)
        return density, at.nodes.moments(density)

    (density, moments), basis, error = density_and_moments(discrete), discrete.basis, None
    if any(space.continuous):
        rule = UniformRule(checking_grid(space.grid_rule.grid, space.continuous), space.symmetry)
        finer = density_and_moments(MatrixDiscretization(discrete.statement, rule))[1]
        error = basis.largest(finer - moments)
    unchecked = ["the moments, since a changed dual need not match the data"]
    if discrete.weight.min() == 0 or len(space.points):
        unchecked.append("lines on the zeros of the prior, which are left out")
    missed = basis.largest(discrete.c - moments)
    found.certificate = replace(
        found.certificate,
        discretization_error=error,
        unchecked=tuple(unchecked),
        notes=(f"the solution misses the whitened covariances by {missed:.1e}",),
    )
    return density


def _read_primal(
    found: Reading, discrete: MatrixDiscretization, density: Array, points: Array, masses: Array
) -> None:
    basis, statement = discrete.basis, discrete.statement
    error = discrete.c - discrete.nodes.moments(density)
    if len(points):
        error -= basis.point_moments(points, masses).sum(axis=0)
        heavy = np.trace(masses, 0, 1, 2).real > found.certificate.tol / 100
        found.lines = as_matrix_lines(points[heavy], statement.coloured(masses[heavy]), basis.real)
    found.certificate = replace(
        found.certificate,
        covariance_residual=None if statement.match else basis.largest(error),
        notes=("Q is a multiplier: it gives the spectrum only where nothing added acts on that",),
    )


def _sampled(space: Space, vector: Array, frame: Array) -> SampledMatrices:
    return SampledMatrices(space.grid_rule.grid, on_grid(space, vector, frame), space.continuous)


def least_on_grid(Q: MatrixPoly, space: Space) -> float:
    """Return the least eigenvalue at the nodes."""
    return least_eigenvalue(as_stack(Q.on(space.grid_rule.grid)))
