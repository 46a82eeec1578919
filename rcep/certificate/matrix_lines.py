"""Point masses that are matrices, and how to find those that carry given moments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from rcep.certificate.lines import MOST_ENTRIES, Line
from rcep.quadrature.matrix_basis import MatrixBasis
from rcep.statement.matrix_statement import is_real
from rcep.trig.arrays import Array
from rcep.trig.display import entry_sizes, number_text
from rcep.trig.lags import Lags
from rcep.trig.matrices import MatrixMoments, MatrixPoly, adjoint
from rcep.trig.stacks import as_matrices, from_components


@dataclass(frozen=True, eq=False, repr=False)
class MatrixLine(Line):
    """A spectral line of several channels. Its `mass` is the matrix that it adds to C_0."""

    mass: Array  # type: ignore[assignment]

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, MatrixLine) and self.frequency == other.frequency
        return same and np.array_equal(self.mass, other.mass)  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self.frequency)

    def __repr__(self) -> str:
        angles = tuple(round(float(angle), 6) + 0.0 for angle in self.frequency)
        mass = number_text(self.mass, entry_sizes(self.mass))
        mark = ", unresolved=True" if self.unresolved else ""
        return f"Line(frequency={angles}, mass={mass}{mark})"


def matrix_line_moments(lines: tuple[Line, ...], lags: Lags, Q: MatrixPoly) -> MatrixMoments:
    """Return the moments of a sum of lines in the channels of Q."""
    return matrix_extension(np.zeros((len(lags), Q.channels, Q.channels)), lines, lags, Q)


def matrix_extension(
    values: Array, lines: tuple[Line, ...], lags: Lags, Q: MatrixPoly
) -> MatrixMoments:
    """Return the moments of a density, which are given, together with those of lines."""
    for line in lines:
        values = values + np.multiply.outer(np.exp(1j * (lags.array @ line.frequency)), line.mass)
    return MatrixMoments(values.real if is_real(values) else values, lags, names=Q.names)


def as_matrix_lines(points: Array, masses: Array, real: bool) -> tuple[MatrixLine, ...]:
    """Return lines, the heaviest first. If `real`, each shares its mass with its mirror image."""
    if not len(points):
        return ()
    if real:
        points, masses = np.vstack([points, -points]), np.vstack([masses, masses.conj()]) / 2
    points = points % (2 * np.pi)
    points[points > 2 * np.pi - 1e-7] = 0
    _, first, group = np.unique(points.round(7), axis=0, return_index=True, return_inverse=True)
    joined = np.zeros_like(masses[first])
    np.add.at(joined, group.ravel(), masses)
    order = np.argsort(-np.trace(joined, 0, 1, 2).real, kind="stable")
    return tuple(
        MatrixLine(tuple(point.tolist()), mass if mass.imag.any() else mass.real)
        for point, mass in zip(points[first][order], joined[order], strict=True)
    )


def fit_matrix_masses(
    basis: MatrixBasis, points: Array, spaces: list[Array], moments: Array
) -> Array:
    """Return semidefinite masses, each within the columns of its space, with the nearest moments.

    A mass is a nonnegative sum of matrices u u*. The first u are the eigenvectors of the fit
    without a sign, which is mostly right. Then each round adds those that the residual asks for.
    """
    masses = np.zeros((len(points), basis.channels, basis.channels), complex)
    ranks = np.array([space.shape[1] for space in spaces], int)
    size = np.abs(moments).max()
    if not 0 < (ranks**2).sum() * basis.size <= MOST_ENTRIES or not 0 < size < np.inf:
        return masses
    units = [as_matrices(from_components(np.eye(rank**2))) for rank in ranks]
    frames = np.concatenate([U @ E @ adjoint(U) for U, E in zip(spaces, units, strict=True)])
    design = basis.point_moments(points.repeat(ranks**2, axis=0), frames)
    several = ranks.max() > 1
    wishes = np.linalg.lstsq(design.T, moments, rcond=1e-10)[0] if several else design @ moments
    owners, atoms = np.empty(0, int), masses[:0]
    for _ in range(20 if several else 1):
        parts = np.split(wishes[:, None], (ranks**2).cumsum()[:-1])
        turns = [np.linalg.eigh(from_components(part)[:, :, 0])[1] for part in parts]
        u = np.hstack([U @ turn for U, turn in zip(spaces, turns, strict=True)]).T
        atoms = np.concatenate([atoms, u[:, :, None] * u[:, None].conj()])
        owners = np.append(owners, np.arange(len(points)).repeat(ranks))
        columns = basis.point_moments(points[owners], atoms).T
        try:
            shares = size * nnls(columns, moments / size, maxiter=30 * len(owners) + 100)[0]
        except RuntimeError:  # out of iterations: the residual will show it
            return masses
        wishes = design @ (moments - columns @ shares)
        owners, atoms, shares = (found[shares > 0] for found in (owners, atoms, shares))
        masses[:] = 0
        np.add.at(masses, owners, shares[:, None, None] * atoms)
        if np.abs(wishes).max() < 1e-12 * size:
            break
    return masses
