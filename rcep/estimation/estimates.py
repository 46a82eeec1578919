"""All that a fit needs from its samples, from one transform of them."""

from __future__ import annotations

import math

import numpy as np

from rcep.estimation.autoregression import Autoregression
from rcep.estimation.covariances import known_covariances, scaled_covariances
from rcep.estimation.samples import Samples
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid, grid_values
from rcep.trig.lags import Lags, positions
from rcep.trig.sequences import Moments

_REACH = {1: 2**13, 2: 64}  # lags that are kept from the start, since they cost little more


class Estimates:
    """Biased covariances, the cepstrum and the periodogram, in the user's units.

    With `ahead`, the first request takes far more lags than it needs, for the later ones.
    """

    def __init__(self, data: Samples, ahead: bool = True) -> None:
        self.data = data
        self._reach = _REACH.get(data.dim, 0) if ahead else 0
        self._box = Lags.box(*[0] * data.dim)
        self._sums = np.empty(0)
        self._blur = 0.0, 0.0
        self._periodograms: dict[tuple[int, ...], Array] = {}

    def blur(self, width: float, floor: float) -> None:
        """Widen every peak of a series, and add white noise with a share of its variance."""
        self._blur, self._periodograms = (width, floor), {}

    def covariances(self, degree: tuple[int, ...]) -> Moments:
        """Return the covariances on a box."""
        lags = Lags.box(*degree)
        return known_covariances(self.data, lags, self._scaled(lags))

    def cepstrum(self, degree: tuple[int, ...]) -> Moments:
        """Return the cepstrum of a long autoregression on a box."""
        lags = Lags.box(*degree)
        model = Autoregression(self.data, lags)
        gamma = model.cepstrum(self._scaled(model.lags))
        gamma[len(lags) // 2] += 2 * math.log(self.data.scale)
        return Moments(gamma, lags)

    def periodogram(self, shape: tuple[int, ...]) -> Array:
        """Return the periodogram on a grid, which for a field must be as large as the field.

        That of a series loses the lags that the grid cannot hold. It may then be negative, but
        integrates like the whole against all that the grid resolves.
        """
        if self.data.dim > 1:
            return self.data.periodogram(shape) * self.data.scale**2
        if shape not in self._periodograms:
            lags = Lags.box(min((shape[0] - 1) // 2, self.data.shape[0] - 1))
            c = np.nan_to_num(self._scaled(lags)) * self.data.scale**2
            self._periodograms[shape] = grid_values(Grid(shape, (False,)), lags, c)
        return self._periodograms[shape]

    def _scaled(self, lags: Lags) -> Array:
        if not self._sums.size or np.greater(lags.degree, self._box.degree).any():
            least = np.minimum(self._reach, np.subtract(self.data.shape, 1))
            reach = np.maximum(np.maximum(lags.degree, self._box.degree), least)
            self._box = Lags.box(*reach.tolist())
            self._sums = scaled_covariances(self.data, self._box)
        width, floor = self._blur
        distance = np.abs(lags.array).sum(axis=1)
        window = np.exp(-width * distance) + floor * (distance == 0)
        return self._sums[positions(self._box, lags.array)] * window
