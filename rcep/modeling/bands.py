"""A band of frequencies, as a function that is 1 inside it and 0 outside."""

from __future__ import annotations

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from rcep.errors import InputError
from rcep.modeling.fields import Field
from rcep.modeling.space import Space
from rcep.quadrature.basis import values_symmetry
from rcep.trig.arrays import Array, finite_array

_TURN = 2 * np.pi


class Band(Field):
    """The angles from `low` to `high` on each axis, and with `mirror` their negatives too.

    A grid point stands for a cell, and has the share of that cell which lies in the band.
    """

    symbol = r"\mathbb{1}_{\text{band}}"

    def __init__(self, space: Space, low: ArrayLike, high: ArrayLike, mirror: bool) -> None:
        self.low, self.high = (
            np.atleast_1d(finite_array(edge, "The edges of a band", real=True))
            for edge in (low, high)
        )
        if not self.low.shape == self.high.shape == (space.rule.dim,):
            raise InputError(f"Give each edge of the band as {space.rule.dim} angle(s).")
        if ((self.high <= self.low) | (self.high > self.low + _TURN + 1e-12)).any():
            raise InputError(
                f"A band runs from low up to high, in radians and for at most 2π, but these are "
                f"{self.low} and {self.high}. For a band around 0, make low negative."
            )
        self.mirror = mirror
        super().__init__(space, self.restated(space))

    def restated(self, space: Space) -> Array:
        rule, space.record.jumps = space.grid_rule, True
        own = [[pair] for pair in zip(self.low, self.high, strict=True)]
        shares = _shares(rule.grid.axes, own)
        if self.mirror:
            mirrored = [[(-high, -low)] for ((low, high),) in own]
            both = [_common(*a, *b) for a, b in zip(own, mirrored, strict=True)]
            shares = shares + _shares(rule.grid.axes, mirrored) - _shares(rule.grid.axes, both)
        shares = shares.round(10)
        if rule.symmetry != "none":
            symmetric = rule.unfold(rule.fold(shares))
            shares = symmetric if np.abs(shares - symmetric).max() < 1e-9 else shares
            space.require(values_symmetry(rule.grid, shares), "this band's frequencies")
        return rule.fold(shares).ravel()


def _common(first: tuple[float, float], second: tuple[float, float]) -> list[tuple[float, float]]:
    """Return the arcs that two arcs share."""
    start = first[0] + (second[0] - first[0]) % _TURN
    turns = [(low, low + second[1] - second[0]) for low in (start - _TURN, start)]
    arcs = [(max(low, first[0]), min(high, first[1])) for low, high in turns]
    return [(low, high) for low, high in arcs if low < high]


def _shares(axes: tuple[Array, ...], arcs: list[list[tuple[float, float]]]) -> Array:
    """Return the share of each cell that lies in the arcs of every axis."""
    shares = []
    for theta, listed in zip(axes, arcs, strict=True):
        step = _TURN / len(theta)
        edges, covered = np.append(theta, theta[-1] + step) - step / 2, np.zeros(len(theta) + 1)
        for low, high in listed:
            turns, rest = np.divmod(edges - low, _TURN)
            covered += turns * (high - low) + np.minimum(rest, high - low)
        shares.append(np.diff(covered) / step)
    return reduce(np.multiply.outer, shares)
