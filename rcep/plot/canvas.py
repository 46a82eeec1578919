"""Getting axes from matplotlib, and drawing values on a grid of angles."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcep.errors import Error, InputError
from rcep.estimation.samples import Samples
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid

_PERIODOGRAM_POINTS = 4096


class MissingPackageError(Error, ImportError):
    """An optional dependency is not installed."""


def require_matplotlib() -> None:
    """Fail with the install command if matplotlib is missing."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise MissingPackageError(
            "Plots need matplotlib, which is not installed: run `pip install matplotlib`, or "
            "install rcep with its extra, as rcep[plot]."
        ) from None


def axes(ax: Any) -> Any:
    """Return `ax`, or the axes of a new figure."""
    if ax is None:
        require_matplotlib()
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not hasattr(ax, "plot"):
        raise InputError(f"ax must be matplotlib axes, not {type(ax).__name__}.")
    return ax


def panels(ax: Any, rows: int, columns: int, inches: tuple[float, float]) -> Array:
    """Return an array of axes: those given, the parts of one, or those of a new figure."""
    if np.size(ax) == rows * columns and np.ndim(ax):
        return np.array([axes(each) for each in np.ravel(ax)]).reshape(rows, columns)
    if np.ndim(ax):
        raise InputError(f"ax holds {np.size(ax)} axes: give one, or {rows} × {columns} of them.")
    whole = axes(ax)
    figure, parts = whole.figure, whole.get_subplotspec().subgridspec(rows, columns)
    title = whole.get_title()
    whole.remove()
    if not figure.axes:
        if title:
            figure.suptitle(title)
        if ax is None or rows > 1:
            figure.set_size_inches(*inches)
    return parts.subplots(squeeze=False)


def literal(text: str | None) -> str | None:
    """Keep a user's text from being read as a formula, or hidden for a leading underscore."""
    if text is None:
        return None
    text = str(text).replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def legend(ax: Any, **placement: Any) -> None:
    """Show the legend, if anything has a label."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**placement)


@dataclass(frozen=True)
class Field:
    """Values on a grid in FFT order."""

    grid: Grid
    values: Array

    def __post_init__(self) -> None:
        if self.values.ndim not in (1, 2):
            raise InputError(
                f"Only 1 and 2 dimensions can be drawn, not {self.values.ndim}: pass a slice, "
                "such as solution.spectrum[:, :, 0]."
            )

    @classmethod
    def of(cls, values: Array) -> Field:
        """Place values at ``theta = 2 pi l / N``."""
        return cls(Grid(values.shape, (False,) * values.ndim), values)

    @property
    def even(self) -> bool:
        """Whether this is a curve with the same values at θ and -θ."""
        if self.values.ndim > 1:
            return False
        mirrored = np.roll(self.values[::-1], not self.grid.skew[0])
        noise = 1e-9 * np.abs(self.values).max()
        return bool(np.allclose(self.values, mirrored, rtol=1e-4, atol=noise))

    def centred(self) -> tuple[list[Array], Array]:
        """Return the angles of each axis, rising through (-π, π], and the values in that order."""
        angles = [centred(theta) for theta in self.grid.axes]
        order = [np.argsort(theta, kind="stable") for theta in angles]
        return [t[i] for t, i in zip(angles, order, strict=True)], self.values[np.ix_(*order)]


def centred(theta: ArrayLike) -> Array:
    """Bring angles from [0, 2π) to (-π, π]."""
    return np.where(np.asarray(theta) > np.pi + 1e-9, np.subtract(theta, 2 * np.pi), theta)


def curve(
    ax: Any,
    field: Field,
    half: bool,
    unit: float = 1.0,
    more: tuple[ArrayLike, ArrayLike] = ((), ()),
    **style: Any,
) -> Any:
    """Draw a 1-D field against ``unit * theta``, over [0, π] only if `half`.

    `more` holds angles between those of the grid, and the values there.
    """
    theta, order = np.unique(centred(np.append(field.grid.axes[0], more[0])), return_index=True)
    values = np.append(field.values, more[1])[order]
    keep = theta >= (0 if half else -np.pi)
    marker = "." if len(theta) <= 64 else None
    return ax.plot(unit * theta[keep], values[keep], marker=marker, **style)[0]


def image(ax: Any, field: Field, name: str, unit: float = 1.0, log: bool = False) -> Any:
    """Draw a 2-D field as an array is drawn, with its first axis vertical, and a colour bar."""
    angles, values = field.centred()
    rows, columns = (unit * (t[[0, -1]] + np.array([-np.pi, np.pi]) / len(t)) for t in angles)
    drawn = ax.imshow(
        values,
        origin="lower",
        extent=(*columns, *rows),
        norm="log" if log and (values > 0).any() else None,
    )
    low, high = drawn.get_clim()
    if low > 0 and high < low * (1 + 1e-3):  # do not paint the rounding error of a constant
        drawn.set_clim(low / 2, high * 2)
    drawn.cmap = drawn.cmap.with_extremes(bad=drawn.cmap(0.0))
    ax.figure.colorbar(drawn, ax=ax, label=name)
    return drawn


def frequency_axes(ax: Any, dim: int, half: bool, unit: float | None = None) -> None:
    """Label the axes with angles, or with frequencies if there is a `unit`."""
    if dim == 1:
        reach = np.pi * (unit or 1)
        ax.set_xlim((0 if half else -reach) - reach / 30, reach + reach / 30)
    names = ("θ",) if dim == 1 else ("θ₂", "θ₁")
    for axis, name in zip((ax.xaxis, ax.yaxis), names, strict=False):
        axis.set_label_text(name if unit is None else name.replace("θ", "frequency"))
        if unit is None:
            angle_ticks(axis)


def angle_ticks(axis: Any) -> None:
    """Mark an axis in multiples of π, at whatever range it is later zoomed to."""
    from matplotlib.ticker import MultipleLocator

    locator = MultipleLocator(np.pi / 2)

    def rescale(_: object = None) -> None:
        span = np.ptp(axis.get_view_interval()) / np.pi
        locator.set_params(base=np.pi * 2.0 ** math.floor(math.log2(span / 2.1 or 1)))

    rescale()
    axis.axes.callbacks.connect(f"{axis.axis_name}lim_changed", rescale)
    axis.set_major_locator(locator)
    axis.set_major_formatter(_multiple_of_pi)


def _multiple_of_pi(angle: float, _: object = None) -> str:
    share = Fraction(angle / np.pi).limit_denominator(2**20)
    top = {0: "0", 1: "π"}.get(abs(share.numerator), f"{abs(share.numerator)}π")
    return "−" * (share < 0) + top + f"/{share.denominator}" * (share.denominator > 1)


def periodogram(samples: ArrayLike, dim: int, gain: float) -> Field:
    """Return the periodogram, for a long series averaged over neighbouring frequencies."""
    data = Samples(samples, dim, missing="skip")
    data.check_varies()
    power = data.periodogram() * (gain * data.scale**2)
    power.flat[0] = np.nan  # the mean was taken out
    if dim > 1 or len(power) < 2 * _PERIODOGRAM_POINTS:
        return Field.of(power)
    bins = np.rint(np.arange(1, len(power)) * (_PERIODOGRAM_POINTS / len(power))).astype(int)
    bins %= _PERIODOGRAM_POINTS
    return Field.of(np.bincount(bins, power[1:]) / np.bincount(bins))


def widen(ax: Any) -> None:
    """Show at least a decade, so that rounding error does not fill the figure."""
    low, high = ax.get_ylim()
    if 0 < high < 10 * low:
        middle = math.sqrt(low) * math.sqrt(high)
        ax.update_datalim([(0, middle / 3), (0, middle * 3)])
        ax.autoscale_view()


def mark(ax: Any, point: Any, colour: Any, text: str) -> None:
    """Mark a spectral line: by an arrow in one dimension, and by a ring in two."""
    if len(point) == 1:
        where, frame = (point[0], 0.9), ax.get_xaxis_transform()
        ax.plot([point[0]] * 2, [0, 0.9], marker="^", markevery=[1], color=colour, transform=frame)
    else:
        where, frame = tuple(point), ax.transData
        ax.plot(*point, marker="o", fillstyle="none", color=colour, clip_on=False)
    offset = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center"}
    ax.annotate(text, where, xycoords=frame, color=colour, **offset)
