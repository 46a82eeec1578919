"""The symmetries of a function on the torus.

A symmetry is ``"none"``, ``"real"`` (values are equal at θ and -θ, so coefficients are real) or
``"even"`` (values are even in each axis alone).
"""

from __future__ import annotations

import itertools

import numpy as np

from rcep.trig.arrays import Array
from rcep.trig.lags import box_sides, is_box, positions
from rcep.trig.sequences import ROUNDING, Hermitian

SYMMETRIES = ("none", "real", "even")


def reflections(symmetry: str, dim: int) -> Array:
    """Return the sign changes of θ that leave a function of this symmetry as it is."""
    if symmetry == "even":
        return np.array(list(itertools.product((1, -1), repeat=dim)))
    return np.array([[1] * dim, [-1] * dim][: 1 + (symmetry == "real")])


def weakest(*symmetries: str) -> str:
    """Return the symmetry that all of these imply."""
    return min(symmetries, key=SYMMETRIES.index)


def sequence_symmetry(sequence: Hermitian, least_scale: float = 0.0) -> str:
    """Return the strongest symmetry that `sequence` has, up to rounding."""
    values, lags = sequence.values, sequence.lags
    noise = ROUNDING * max(np.abs(values).max(), least_scale)
    if np.iscomplexobj(values) and np.abs(values.imag).max() > noise:
        return "none"
    for axis in range(1, lags.dim):
        if is_box(lags):
            mirror = np.flip(np.arange(len(lags)).reshape(box_sides(lags)), axis).ravel()
        else:
            mirror = positions(lags, lags.array * np.where(np.arange(lags.dim) == axis, -1, 1))
        if mirror.min() < 0 or np.abs(values - values[mirror]).max() > noise:
            return "real"
    return "even"
