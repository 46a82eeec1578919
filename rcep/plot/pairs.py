"""The figure of a matrix spectrum, with a panel for each pair of channels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcep.certificate.lines import Line
from rcep.errors import InputError
from rcep.estimation.channels import Channels
from rcep.estimation.fitted import coherence_of, partial_coherence_of
from rcep.plot.canvas import (
    Field,
    angle_ticks,
    centred,
    curve,
    frequency_axes,
    image,
    literal,
    mark,
    panels,
    periodogram,
    widen,
)
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid

MOST_PANELS = 8  # along a side


def chosen_channels(
    wanted: Sequence[int | str] | None, count: int, names: tuple[str, ...] | None
) -> list[int]:
    """Return the indices of the channels to draw."""
    if wanted is None:
        return list(range(min(count, MOST_PANELS)))
    known: list[object] = [*range(count), *(names or ())]
    items = list(wanted) if np.ndim(wanted) == 1 else []
    if not 0 < len(items) <= MOST_PANELS or any(item not in known for item in items):
        raise InputError(
            f"channels is {wanted!r}: give a list of up to {MOST_PANELS} names, or indices from 0 "
            f"to {count - 1}."
        )
    return [known.index(item) % count for item in items]


def draw_pairs(
    ax: Any,
    grid: Grid,
    density: Array,
    names: tuple[str, ...] | None,
    lines: Sequence[Line],
    channels: Sequence[int | str] | None,
    samples: ArrayLike | None,
    fs: float | None,
    label: str | None,
) -> Array:
    """Draw densities on the diagonal, coherences above it and phases below it."""
    m, dim = density.shape[-1], len(grid.shape)
    shown = chosen_channels(channels, m, names)
    words = [literal(names[a]) if names else f"channel {a}" for a in range(m)]
    coherence, partial = coherence_of(density), partial_coherence_of(density)
    scaled = density / np.sqrt(np.einsum("...aa,...bb->...ab", density, density).real + 1e-300)
    half = all(Field(grid, density[..., a, a].real).even for a in shown) and bool(
        np.allclose(scaled, np.roll(scaled[::-1], not grid.skew[0], 0).conj(), atol=1e-4)
    )
    unit, gain = (fs / (2 * np.pi), (1 + half) / fs**dim) if fs else (None, 1.0)
    data = None if samples is None else _same_channels(samples, m, dim)
    side = 1.2 + (2.2 if dim == 1 else 2.9) * len(shown) ** 0.85
    figure = panels(ax, len(shown), len(shown), (1.2 * side, 0.95 * side))

    for (i, j), panel in np.ndenumerate(figure):
        a, b = shown[min(i, j)], shown[max(i, j)]
        if i == j:
            title, field = words[a], Field(grid, gain * density[..., a, a].real)
            if dim == 1:
                _power(panel, field, half, unit or 1, data, a, gain)
            else:
                image(panel, field, "", unit or 1, log=True)
            for line in lines:
                point, mass = (
                    (unit or 1) * centred(line.frequency)[::-1],
                    np.asarray(line.mass)[a, a].real,
                )
                if mass > 1e-9 * density[..., a, a].real.mean() and (not half or point[0] >= 0):
                    mark(panel, point, "C0" if dim == 1 else "tab:red", f"{mass:.3g}")
        elif i < j:
            title, field = f"coherence: {words[a]}, {words[b]}", Field(grid, coherence[..., a, b])
            if dim == 1:
                curve(panel, field, half, unit or 1, label="ordinary")
                if m > 2:
                    rest = Field(grid, partial[..., a, b])
                    curve(panel, rest, half, unit or 1, linestyle="--", label="partial")
                    if (i, j) == (0, 1):
                        panel.legend(fontsize="x-small")
                panel.set_ylim(-0.03, 1.03)
            else:
                image(panel, field, "", unit or 1).set_clim(0, 1)
        else:
            title = f"phase: {words[b]} − {words[a]}"
            _phase(panel, Field(grid, np.angle(density[..., b, a])), half, unit or 1)
        frequency_axes(panel, dim, half, unit)
        panel.set_title(title, fontsize="small", fontweight="bold" if i == j else None)
        panel.tick_params(labelsize="small")
        if i < len(shown) - 1:
            panel.set_xlabel("")
        if j:
            panel.set_ylabel("")

    whole = figure[0, 0].figure
    notes = [whole.get_suptitle(), literal(label)]
    if channels is None and m > len(shown):
        notes.append(f"the first {len(shown)} of {m} channels")
    whole.suptitle("; ".join(filter(None, notes)))
    return figure


def _same_channels(samples: ArrayLike, m: int, dim: int) -> Channels:
    data = Channels(samples, True, dim, missing="skip")
    if len(data) != m:
        raise InputError(
            f"The samples have {len(data)} channel(s) and the spectrum has {m}: give the samples "
            "that were fitted, with the channels on the last axis."
        )
    return data


def _power(
    ax: Any, field: Field, half: bool, unit: float, data: Channels | None, a: int, gain: float
) -> None:
    if data is not None:
        behind = periodogram(data.values[a, 0], 1, gain * data.scale[a] ** 2)
        behind = Field(behind.grid, np.maximum(behind.values, 1e-6 * field.values.min()))
        curve(ax, behind, half, unit, color="0.75", linewidth=0.7)
    curve(ax, field, half, unit)
    ax.set_yscale("log")
    widen(ax)


def _phase(ax: Any, field: Field, half: bool, unit: float) -> None:
    if field.values.ndim == 2:
        drawn = image(ax, field, "", unit)
        drawn.set(clim=(-np.pi, np.pi), cmap="twilight_shifted")
        angle_ticks(drawn.colorbar.ax.yaxis)
        return
    line = curve(ax, field, half, unit, color="C2")
    x, y = line.get_data()
    jumps = 1 + np.flatnonzero(np.abs(np.diff(y)) > np.pi)  # no stroke where it wraps around
    line.set_data(np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan))
    ax.set_ylim(-1.08 * np.pi, 1.08 * np.pi)
    angle_ticks(ax.yaxis)
