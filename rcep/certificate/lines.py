"""Point masses, and how to find those that carry given moments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.sparse.csgraph import connected_components

from rcep.quadrature.basis import Basis
from rcep.quadrature.coordinates import Coordinates
from rcep.trig.arrays import Array
from rcep.trig.lags import Lags
from rcep.trig.sequences import Moments, without_rounding
from rcep.trig.symmetry import reflections

MOST_ENTRIES = 2**22  # of the matrix of a fit


@dataclass(frozen=True)
class Line:
    """A spectral line.

    Attributes
    ----------
    frequency : tuple of float
        Its angle on each axis, in [0, 2π). In a `Region`, its coordinates.
    mass : float
        What it adds to c_0.
    unresolved : bool
        Whether it is no true line, but the tip of a peak of the density that is too narrow to
        matter at the tolerance. The certificate's notes then say why.

    Examples
    --------
    >>> rcep.CovarianceProblem([1, -0.3], prior=rcep.TrigPoly([2, 1])).solve().lines
    (Line(frequency=(3.141593,), mass=0.3),)
    """

    frequency: tuple[float, ...]
    mass: float
    unresolved: bool = False

    def __repr__(self) -> str:
        angles = tuple(round(float(angle), 6) + 0.0 for angle in self.frequency)
        mark = ", unresolved=True" if self.unresolved else ""
        return f"Line(frequency={angles}, mass={self.mass:.6g}{mark})"


def line_moments(lines: tuple[Line, ...], lags: Lags) -> Moments:
    """Return the moments of a sum of lines."""
    values = np.zeros(len(lags), complex)
    for line in lines:
        values += line.mass * np.exp(1j * (lags.array @ line.frequency))
    return Moments(without_rounding(values, np.abs(values).max()), lags)


def line_coordinates(lines: tuple[Line, ...], basis: Coordinates) -> Array:
    """Return the same in the coordinates of a basis. There must be a line."""
    return np.array([x.mass for x in lines]) @ basis.at(np.array([x.frequency for x in lines]))


def fit_masses(
    basis: Coordinates, points: Array, moments: Array, first: int = 0
) -> tuple[Array, Array]:
    """Return nonnegative masses at `points` whose moments are nearest, and what is left over.

    Coordinates before `first` are not fitted. The active-set method keeps its points linearly
    independent, so no more get mass than Carathéodory's theorem allows.
    """
    matrix, size = basis.at(points).T[first:], np.abs(moments[first:]).max(initial=0)
    left = moments.copy()
    if not len(points) or not 0 < size < np.inf:
        return np.zeros(len(points)), left
    try:
        masses = size * nnls(matrix, moments[first:] / size, maxiter=30 * len(points) + 100)[0]
    except RuntimeError:  # out of iterations: the residual will show it
        return np.zeros(len(points)), left
    left[first:] -= matrix @ masses
    return masses, left


def unfolded(basis: Basis, points: Array, masses: Array) -> tuple[Array, Array]:
    """Share each mass among the mirror images of its point."""
    signs = reflections(basis.symmetry, basis.lags.dim)
    points, masses = points[masses > 0], masses[masses > 0]
    images = wrapped((points[:, None] * signs).reshape(-1, basis.lags.dim))
    _, first, group = np.unique(images.round(7), axis=0, return_index=True, return_inverse=True)
    points = images[first]
    masses = np.bincount(group, masses.repeat(len(signs)) / len(signs), len(points))
    if len(points) >= len(basis.lags) and len(points) * len(basis.lags) <= MOST_ENTRIES:
        whole = Basis(basis.lags)
        masses = fit_masses(whole, points, masses @ whole.at(points))[0]
    keep = masses > 1e-13 * masses.max(initial=0)
    return points[keep], masses[keep]


def merged(points: Array, masses: Array, reach: Array, spread: float) -> tuple[Array, Array]:
    """Join masses on nodes within `reach` on each axis, which stand for one line between them.

    A group is left alone if its mass times its variance is above `spread`.
    """
    if not reach.any() or not 1 < len(points) <= 1000:
        return points, masses
    offsets = (points[:, None] - points + np.pi) % (2 * np.pi) - np.pi
    count, label = connected_components((np.abs(offsets) < reach + 1e-9).all(axis=2))
    joined = []
    for members in (np.flatnonzero(label == group) for group in range(count)):
        mass, offset = masses[members], offsets[members, members[0]]
        centre = mass @ offset / mass.sum()
        if mass @ ((offset - centre) ** 2).sum(axis=1) <= spread:
            joined.append((wrapped(points[members[0]] + centre), mass.sum()))
        else:
            joined += zip(points[members], mass, strict=True)
    return np.array([point for point, _ in joined]), np.array([mass for _, mass in joined])


def as_lines(points: Array, masses: Array) -> tuple[Line, ...]:
    """Return lines, the heaviest first."""
    order = np.argsort(-masses, kind="stable")
    return tuple(Line(tuple(points[i].tolist()), float(masses[i])) for i in order)


def wrapped(angles: Array) -> Array:
    """Return the angles in [0, 2π)."""
    angles = angles % (2 * np.pi)
    return np.where((angles > 2 * np.pi - 1e-7) | (angles < 1e-12), 0.0, angles)
