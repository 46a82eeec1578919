"""The test image of the paper."""

from __future__ import annotations

import numpy as np

from rcep.image.container import check_shape
from rcep.trig.arrays import Array, whole_numbers

# The grey that is added, two half-axes, the centre, and the turn in degrees.
_ELLIPSES = [
    (1.0, 0.69, 0.92, 0, 0),
    (-0.8, 0.6624, 0.874, -0.0184j, 0),
    (-0.2, 0.11, 0.31, 0.22, -18),
    (-0.2, 0.16, 0.41, -0.22, 18),
    (0.1, 0.21, 0.25, 0.35j, 0),
    (0.1, 0.046, 0.046, 0.1j, 0),
    (0.1, 0.046, 0.046, -0.1j, 0),
    (0.1, 0.046, 0.023, -0.08 - 0.605j, 0),
    (0.1, 0.023, 0.023, -0.606j, 0),
    (0.1, 0.023, 0.046, 0.06 - 0.605j, 0),
]


def shepp_logan(side: int = 256) -> Array:
    """Return the head phantom of Shepp and Logan, with Toft's higher contrast.

    It is a sum of ten ellipses, sampled at `side` × `side` points, with values in [0, 1].

    Parameters
    ----------
    side : int
        The number of pixels down and across.

    Examples
    --------
    >>> np.unique(rcep.image.shepp_logan()).tolist()
    [0.0, 0.1, 0.2, 0.3, 0.4, 1.0]
    """
    side = whole_numbers(side, "The sides of the phantom", 2)[0]
    check_shape((side, side))
    axis = np.linspace(-1, 1, side)
    points, image = axis - 1j * axis[:, None], np.zeros((side, side))
    for grey, a, b, centre, turn in _ELLIPSES:
        z = (points - centre) * np.exp(-1j * np.radians(turn))
        image += grey * ((z.real / a) ** 2 + (z.imag / b) ** 2 <= 1)
    return np.abs(image.round(1))
