"""Numbers as text for people, without the rounding error that computing them has left."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcep.trig.arrays import Array

_NOISE = 1e-12


def number_text(values: ArrayLike, size: ArrayLike = 0, digits: int = 6) -> str:
    """Return a number or a nested list on one line. Parts that vanish beside `size` read 0.

    `size` is broadcast against the values. The two parts of a complex number are also held
    against each other. Of a long array only the ends are shown.
    """
    array = np.asarray(values)
    floor = _NOISE * np.maximum(np.abs(array), size)
    real, imag = (np.where(np.abs(v) < floor, 0, v) + 0.0 for v in (array.real, array.imag))

    def entry(j: Any) -> str:
        x, y = real.flat[j], imag.flat[j]
        return f"{complex(x, y) if x and y else x or y:.{digits}g}" + "j" * bool(y and not x)

    places = np.arange(array.size).reshape(array.shape)
    text = np.array2string(places, separator=", ", formatter={"all": entry}, threshold=150)
    return " ".join(text.split())


def entry_sizes(matrix: Array) -> Array:
    """Return how large each entry of a semidefinite matrix can be, whatever its channels' units."""
    roots = np.sqrt(np.abs(np.diagonal(matrix)))
    return np.outer(roots, roots)
