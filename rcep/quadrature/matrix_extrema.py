"""How low the eigenvalues of a matrix polynomial go between the points of a grid."""

from __future__ import annotations

import itertools

import numpy as np

from rcep.quadrature.matrix_basis import MatrixNodes
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array
from rcep.trig.stacks import least_eigenvalue, least_eigenvalues

_WORK = 2**18  # points times (lags + m²) that one step of a search may evaluate


def eigenvalue_bound(
    nodes: MatrixNodes, x: Array, continuous: tuple[bool, ...], precision: float = 0.1
) -> tuple[float, Array]:
    """Return a proven lower bound along each continuous axis, and the lowest points as rows.

    At the least point, with the eigenvector u, the scalar polynomial u* Q u is stationary. So the
    centre of that cell is higher by at most the Taylor remainder. Cells that this leaves in
    question are halved, until the bound is within the relative `precision` or they are too many.
    """
    basis, rule = nodes.basis, nodes.rule
    assert isinstance(rule, UniformRule)
    sizes, lags = np.linalg.norm(basis.decode(x), 2, axis=(1, 2)), np.abs(basis.lags.array)
    noise = 4 * np.finfo(float).eps * sizes.sum() * (basis.channels + np.pi * lags.max())
    reach = np.pi * np.array(continuous) / rule.grid.shape
    corners = np.array(list(itertools.product(*[(-1, 1) if c else (0,) for c in continuous])))
    stack, centres, best = nodes.synthesize(x)[:, :, : rule.size], None, np.inf
    while True:
        least, dip = least_eigenvalue(stack), sizes @ (lags @ reach) ** 2 / 2
        best = min(best, least)
        if dip <= max(precision * abs(best), noise) and best > 0:
            return float(min(best, least - dip) - noise), np.empty((0, rule.dim))
        values = least_eigenvalues(stack)
        doubtful = np.flatnonzero(values - dip <= best + noise)
        doubtful = doubtful[np.argsort(values[doubtful])]
        centres = rule.points(doubtful) if centres is None else centres[doubtful]
        work = len(doubtful) * len(corners) * (len(lags) + basis.channels**2)
        if dip <= max(precision * abs(best), noise) or not 0 < work <= _WORK:
            return float(min(best, least - dip) - noise), centres[values[doubtful] < 0]
        reach = reach / 2
        centres = (centres[:, None] + corners * reach).reshape(-1, rule.dim)
        stack = basis.at(centres, x)
