"""The stable factor in two dimensions, after Geronimo and Woerdeman (2004)."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, linalg

from rcep.errors import InputError
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid, grid_moments
from rcep.trig.lags import Lags, box_sides
from rcep.trig.sequences import TrigPoly

_MAX_POINTS = 2**22


def quarter_plane_factor(Q: TrigPoly) -> tuple[Array, float, Array]:
    """Return the candidate factor, its largest relative error, and the test's singular values.

    With r the moments of 1/Q, let Γ = [r_(u-v)] for u and v between 0 and the degree. If Q has
    a stable factor it is ``x / sqrt(x_0)``, where Γ x = e_0. The reduced matrix keeps the rows
    with u_2 ≥ 1 and the columns with v_1 ≥ 1.
    """
    n, m = Q.lags.degree
    r, values = _reciprocal_moments(Q)
    u1, u2 = np.indices((n + 1, m + 1)).reshape(2, -1)
    gamma = r[n + u1[:, None] - u1, m + u2[:, None] - u2]
    x = np.linalg.solve(gamma, np.eye(len(gamma), 1)).reshape(n + 1, m + 1)
    x[0, 0] = x[0, 0].real
    factor = x / np.sqrt(x[0, 0].real)
    error = np.abs(np.abs(fft.fft2(factor, values.shape)) ** 2 / values - 1).max()
    return factor, float(error), linalg.svdvals(gamma[u2 >= 1][:, u1 >= 1])


def _reciprocal_moments(Q: TrigPoly) -> tuple[Array, Array]:
    """Return the box of moments of 1/Q, and Q on a grid that is fine enough for them.

    An axis is doubled until leaving out every second point no longer changes the moments.
    """
    box = Lags.box(*Q.lags.degree)

    def moments(density: Array) -> Array:
        return grid_moments(Grid(density.shape, (False, False)), box, density)

    shape = [max(128, 1 << (8 * n).bit_length()) if n else 2 for n in box.degree]
    while True:
        values = Q.on(shape)
        if values.min() <= 1e-14 * values.max():
            where = np.unravel_index(values.argmin(), shape)
            theta = ", ".join(f"{2 * np.pi * i / n:.4g}" for i, n in zip(where, shape, strict=True))
            raise InputError(
                f"The polynomial is zero or negative near θ = ({theta}), and the test in two "
                "dimensions needs it positive: add a small constant, or regularize the problem."
            )
        density = 1 / values
        r = moments(density)
        change = [np.abs(moments(half) - r).max() for half in (density[::2], density[:, ::2])]
        if max(change) <= 1e-8 * density.mean() or 2 * math.prod(shape) > _MAX_POINTS:
            return (r if np.iscomplexobj(Q.values) else r.real).reshape(box_sides(box)), values
        shape[int(np.argmax(change))] *= 2
