"""Users' samples of several channels, checked and centred one channel at a time."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from rcep.errors import InputError
from rcep.estimation.samples import Options, Samples, as_numbers, check_choice
from rcep.trig.lags import Lags, LagsLike, as_lags
from rcep.trig.matrices import channels_in_words, checked_names

MAX_CHANNELS = 512
MAX_UNKNOWNS = 2**22
"""Entries in the matrices at lag 0 and at one of each pair of lags k and -k."""


class Channels:
    """Realisations of a process whose samples are vectors.

    Attributes
    ----------
    values : ndarray
        `Samples.values` of each channel, which the first axis counts.
    observed : ndarray or None
        False in the gaps, if there are any.
    mean, scale : ndarray
        One for each channel.
    names : tuple of str or None
    least : Samples
        The channel with the fewest observed samples. All have its shape and taper.
    """

    def __init__(
        self,
        samples: ArrayLike,
        names: bool | Sequence[str],
        dim: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        check_choice("missing", options.get("missing", "raise"), ("raise", "skip"))
        array = as_numbers(samples)
        if array.ndim == 1:
            array = array[:, None]
        self._given_shape, m = array.shape, array.shape[-1]
        if m > MAX_CHANNELS:
            raise InputError(
                f"There are {m:,} channels, and the limit is {MAX_CHANNELS}: {self._cure()}."
            )
        self.names = _names(samples, names, m)
        each = []
        for a, column in enumerate(np.ascontiguousarray(np.moveaxis(array, -1, 0))):
            try:
                each.append(Samples(column, dim, **options))
            except InputError as error:
                raise InputError(f"In {channels_in_words([a], self.names)}: {error}") from None
        self.values = np.array([channel.values for channel in each])
        self.mean = np.array([channel.mean for channel in each])
        self.scale = np.array([channel.scale for channel in each])
        self.least = min(each, key=lambda channel: channel.count)
        self.observed = None
        if self.least.observed is not None:
            whole = np.ones_like(self.least.observed)
            self.observed = np.array([whole if x.observed is None else x.observed for x in each])

    def __len__(self) -> int:
        return len(self.values)

    def unknowns(self, lags: int) -> int:
        """Return the entries that `MAX_UNKNOWNS` counts, for so many lags."""
        return len(self) ** 2 * (lags // 2 + 1)

    def check_size(self, lags: int) -> None:
        """Refuse more unknowns than the limit."""
        if self.unknowns(lags) > MAX_UNKNOWNS:
            raise InputError(
                f"{len(self)} channels at these lags make {self.unknowns(lags):,} unknowns, and "
                f"the limit is {MAX_UNKNOWNS:,}: lower the order, or use fewer channels."
            )

    def check_fits(self, order: tuple[int, ...]) -> None:
        """Refuse an order that is too high for the samples or the limit, and constant channels."""
        lags = math.prod(2 * n + 1 for n in order)
        if self.least.count <= len(self) * (lags // 2 + 1):
            raise InputError(
                f"{self.least.count:,} samples are too few for {len(self)} channels at order "
                f"{', '.join(map(str, order))}, which needs more than "
                f"{len(self) * (lags // 2 + 1):,}: {'lower the order, or ' * any(order)}"
                f"{self._cure()}."
            )
        self.check_size(lags)
        if len(constant := np.flatnonzero(self.scale == 0)):
            verb, them = ("is", "it") if len(constant) == 1 else ("are", "them")
            raise InputError(
                f"The {channels_in_words(constant, self.names)} {verb} constant, with no spectrum "
                f"to estimate: leave {them} out."
            )

    def _cure(self) -> str:
        if self._given_shape[-1] <= max(self._given_shape[:-1]):
            return "use fewer channels"
        return (
            f"use fewer channels. It is the last axis of the shape {self._given_shape} that counts "
            "them, so transpose the samples if each row is a channel"
        )


def has_channels(channels: object) -> bool:
    """Return whether the argument `channels` asks for channels."""
    if isinstance(channels, bool | np.bool_ | None):
        return bool(channels)
    if isinstance(channels, str | numbers.Number):
        raise InputError(
            f"channels is {channels!r}: give True if the last axis of the samples counts channels, "
            "or a list of their names."
        )
    return True


def channels_and_lags(
    samples: ArrayLike, lags: LagsLike, names: bool | Sequence[str], **options: Unpack[Options]
) -> tuple[Channels, Lags]:
    """Check samples and lags against each other. One integer means a box of that degree."""
    lags = int(lags) if isinstance(lags, int | np.integer) else as_lags(lags)
    data = Channels(samples, names, lags.dim if isinstance(lags, Lags) else None, **options)
    lags = data.least.checked_lags(lags)
    data.check_size(len(lags))
    return data, lags


def _names(samples: ArrayLike, names: bool | Sequence[str], count: int) -> tuple[str, ...] | None:
    if not isinstance(names, bool | np.bool_):
        return checked_names(names, count)
    columns = list(getattr(samples, "columns", range(count)))
    return None if columns == list(range(count)) else checked_names(columns, count)
