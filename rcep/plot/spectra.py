"""Figures of functions of frequency."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcep.certificate.lines import Line
from rcep.errors import InputError
from rcep.estimation.fitted import ChannelFit, Fit, rational_of
from rcep.estimation.rational import Solved, plain_grid, smooth_grid
from rcep.plot.canvas import (
    Field,
    axes,
    centred,
    curve,
    frequency_axes,
    image,
    legend,
    literal,
    mark,
    panels,
    periodogram,
    widen,
)
from rcep.plot.pairs import draw_pairs
from rcep.plot.peaks import around_peaks, raised
from rcep.public.solution import Solution, continuous_axes, density_on
from rcep.quadrature.span import Combination
from rcep.trig.arrays import Array, finite_array, positive_number
from rcep.trig.domains import Region, RegionGrid
from rcep.trig.grid import Grid
from rcep.trig.matrices import MatrixMoments, MatrixPoly
from rcep.trig.sequences import Hermitian, TrigPoly

_SMOOTH = {1: 1024, 2: 128}  # points on an axis
_FINEST = 2**16  # points on an axis: a sharper peak gets points of its own
_LINES_WITH_TEXT = 8


def spectrum(
    source: Any,
    ax: Any = None,
    *,
    samples: ArrayLike | None = None,
    fs: float | None = None,
    label: str | None = None,
    channels: Sequence[int | str] | None = None,
) -> Any:
    """Draw a spectrum on a logarithmic scale, with its lines and their masses.

    The spectrum of several channels gets a square of panels, and the array of them comes back.
    The diagonal has each channel's density. Above it is the coherence of each pair, and below it
    the phase by which one channel leads the other.

    Parameters
    ----------
    source : Solution, Fit or array_like
        In one or two dimensions. An array holds values in FFT order.
    ax : matplotlib.axes.Axes, optional
        Where to draw. For several channels it is split into the panels, or is an array of them.
    samples : array_like, optional
        Adds their periodogram: behind the curve, or in two dimensions under the contours.
    fs : float, optional
        The sampling rate. With it, the axes have the units of `Fit.psd`, and else θ and Φ.
    label : str, optional
        For the legend, or in two dimensions the title.
    channels : sequence of int or str, optional
        Up to 8 channels to draw, by index or by name. By default, the first 8.

    Examples
    --------
    >>> numbers = rcep.datasets.sunspots()[1]
    >>> ax = rcep.plot.spectrum(rcep.fit(numbers, 9), samples=numbers, fs=1)
    """
    fs = None if fs is None else positive_number(fs, "fs")
    lines = rational_of(source).lines if isinstance(source, Fit) else getattr(source, "lines", ())
    if _has_channels(source):
        return draw_pairs(ax, *_matrices(source), lines, channels, samples, fs, label)
    if channels is not None:
        raise InputError("This spectrum has only one channel: leave out the argument channels.")
    if _has_region(source):
        if samples is not None or fs is not None:
            raise InputError("A region has units of its own: give neither samples nor fs.")
        return _on_region(source, ax, label)
    field = _field(source)
    dim, half = field.values.ndim, field.even
    half = half and _are_mirrored(lines)
    unit, gain = (fs / (2 * np.pi), (1 + half) / fs**dim) if fs else (None, 1.0)
    name = "Φ" if fs is None else "power spectral density"
    points, heights = np.zeros((0, dim)), np.zeros(0)
    if _is_continuous(source):
        points, heights = around_peaks(
            field.grid, field.values, lambda x: source.density(*x.T), lines
        )
    field, heights = Field(field.grid, gain * field.values), gain * heights
    behind = None if samples is None else periodogram(samples, dim, gain)
    ax, scale = axes(ax), unit or 1.0

    if dim == 1:
        if behind is not None:
            floor = 1e-6 * field.values.min()  # or the zeros of a periodogram take up the figure
            behind = Field(behind.grid, np.maximum(behind.values, floor))
            curve(ax, behind, half, scale, color="0.75", linewidth=0.7, label="periodogram")
        more = points[:, 0], heights
        colour = curve(ax, field, half, scale, more, label=literal(label), zorder=3).get_color()
        ax.set(yscale="log" if field.values.any() else "linear", ylabel=name)
        widen(ax)
        legend(ax)
    else:
        colour, field = (
            "tab:red",
            Field(field.grid, raised(field.grid, field.values, points, heights)),
        )
        drawn = image(ax, behind or field, name if behind is None else "periodogram", scale, True)
        if behind is not None:
            drawn.set_clim(*np.quantile(behind.values[behind.values > 0], [0.02, 1]))
            (rows, columns), values = field.centred()
            level = np.log10(np.maximum(values, 1e-16 * values.max()))
            style = {"colors": "white", "linewidths": 0.6, "linestyles": "solid"}
            ax.contour(scale * columns, scale * rows, level, **style)
        ax.set_title(literal(label) or ax.get_title())
    for rank, line in enumerate(lines):
        point = scale * centred(line.frequency)[::-1]
        if not half or point[0] >= 0:
            mark(ax, point, colour, f"{line.mass:.3g}" if rank < _LINES_WITH_TEXT else "")
    frequency_axes(ax, dim, half, unit)
    return ax


def polynomials(source: Any, ax: Any = None) -> Any:
    """Draw P and Q of a `Solution` or a `Fit`, each divided by its mean.

    In two dimensions they stand side by side, and a pair of axes comes back. Then `ax` may be
    a pair, or one that is split in two.

    Parameters
    ----------
    source : Solution or Fit
        In one or two dimensions.
    ax : matplotlib.axes.Axes, optional
        Where to draw. A new figure by default.

    Examples
    --------
    >>> problem = rcep.CovarianceProblem([1, 0.5], prior=rcep.TrigPoly([2, 0.5]))
    >>> ax = rcep.plot.polynomials(problem.solve())
    """
    _check_plain(source)
    solution = as_solution(source)
    shape = _smooth_shape(_own_shape(solution))
    fields = {}
    for name, polynomial in (("P", solution.P), ("Q", solution.Q)):
        if isinstance(polynomial, TrigPoly | Combination):
            values = polynomial.on(shape)
            mean = values.mean()  # other divergences than the default allow any sign
            name, values = (f"{name} / mean", values / mean) if mean > 0 else (name, values)
            fields[name] = Field.of(values)
    if not fields:
        raise InputError("This model defines neither P nor Q: draw its spectrum instead.")
    if len(shape) == 1:
        ax, half = axes(ax), all(field.even for field in fields.values())
        for name, field in fields.items():
            curve(ax, field, half, label=name, linestyle="-" if name[0] == "P" else "--")
        frequency_axes(ax, 1, half)
        legend(ax)
        return ax
    pair = tuple(panels(ax, 1, 2, (9, 3.6))[0])
    for panel, (name, field) in zip(pair, fields.items(), strict=False):
        image(panel, field, name)
        frequency_axes(panel, 2, False)
    return pair


def relative_error(source: Any, reference: Any, ax: Any = None, *, label: str | None = None) -> Any:
    """Draw ``|source - reference| / reference``, the error of one spectrum against another.

    Each is a `Solution`, a `Fit` or values in FFT order. They are compared on the grid of an
    array or of a periodic solution, if there is one.

    Parameters
    ----------
    source, reference : Solution, Fit or array_like
        The spectrum to judge, and the one that counts as true.
    ax : matplotlib.axes.Axes, optional
        Where to draw. A new figure by default.
    label : str, optional
        For the legend, or in two dimensions the title.

    Examples
    --------
    >>> true = rcep.TrigPoly([1.25, 0.5]).on(256)
    >>> solution = rcep.CovarianceProblem(rcep.covariances(true, rcep.Lags.box(3))).solve()
    >>> ax = rcep.plot.relative_error(solution, true)
    """
    grid = _field(reference if _is_continuous(source) else source).grid
    ours, theirs = (_field(each, grid).values for each in (source, reference))
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.where(theirs > 0, np.abs(ours - theirs) / theirs, np.nan)
    ax, field = axes(ax), Field(grid, error)
    half = Field(grid, ours).even and Field(grid, theirs).even
    if error.ndim == 1:
        curve(ax, field, half, label=literal(label))
        ax.set(yscale="log" if (error > 0).any() else "linear", ylabel="relative error")
        legend(ax)
    else:
        image(ax, field, "relative error")
        ax.set_title(literal(label) or ax.get_title())
    frequency_axes(ax, error.ndim, half)
    return ax


def as_solution(source: object) -> Solution:
    """Return a solution, or that of a fit."""
    if not isinstance(source, Solution | Fit):
        raise InputError(f"This plot takes a Solution or a Fit, not {type(source).__name__}.")
    return source.solution if isinstance(source, Fit) else source


def _has_channels(source: object) -> bool:
    return isinstance(source, ChannelFit) or isinstance(getattr(source, "Q", None), MatrixPoly)


def _check_plain(source: object) -> None:
    if _has_channels(source):
        raise InputError("This plot takes one channel: draw several with rcep.plot.spectrum.")
    if _has_region(source):
        raise InputError("This plot takes angles, not a Region: use rcep.plot.spectrum.")


def _has_region(source: object) -> bool:
    return isinstance(source, Solution) and isinstance(getattr(source.problem, "domain", 0), Region)


def _on_region(solution: Solution, ax: Any, label: str | None) -> Any:
    """Draw a spectrum against the coordinates of its region."""
    bounds = solution.problem.domain.bounds
    if len(bounds) > 2:
        raise InputError("Only 1 and 2 dimensions can be drawn: slice with solution.density.")
    shape = (2**14,) if len(bounds) == 1 else (256, 256)
    grid = RegionGrid(shape, (False,) * len(shape), bounds)
    ax, values = axes(ax), solution.density(*grid.theta)
    if len(bounds) == 1:
        colour = ax.semilogy(grid.axes[0], values, label=literal(label))[0].get_color()
        ax.set(xlabel="θ", ylabel="Φ")
        widen(ax)
        legend(ax)
    else:
        colour, extent = "tab:red", (*bounds[1], *bounds[0])
        drawn = ax.imshow(values, origin="lower", extent=extent, norm="log", aspect="auto")
        ax.figure.colorbar(drawn, ax=ax, label="Φ")
        ax.set(xlabel="θ₂", ylabel="θ₁", title=literal(label) or ax.get_title())
    for rank, line in enumerate(solution.lines):
        mark(ax, line.frequency[::-1], colour, f"{line.mass:.3g}" * (rank < _LINES_WITH_TEXT))
    return ax


def _matrices(source: ChannelFit | Solution) -> tuple[Grid, Array, tuple[str, ...] | None]:
    """Return a grid, the matrix density on it, and the names of the channels."""
    grid = plain_grid(_smooth_shape(_own_shape(source)))
    if isinstance(source, ChannelFit):
        return grid, rational_of(source).on(grid), source.names
    grid, c = grid if _is_continuous(source) else source.grid, getattr(source.problem, "c", None)
    return grid, density_on(source, grid), c.names if isinstance(c, MatrixMoments) else None


def _is_continuous(source: object) -> bool:
    """Return whether a source can be evaluated on any grid."""
    if isinstance(source, Solution):
        return source.problem is not None and all(continuous_axes(source.problem))
    return isinstance(source, Fit)


def _own_shape(source: Fit | Solution) -> tuple[int, ...]:
    if isinstance(source, Fit) and not isinstance(rational_of(source), Solved):
        return rational_of(source).resolution
    return smooth_grid(as_solution(source)).shape


def _smooth_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(min(max(n, _SMOOTH.get(len(shape), 1)), _FINEST) for n in shape)


def _field(source: Any, grid: Grid | None = None) -> Field:
    """Return the density of a source, on `grid` or on one that draws well."""
    _check_plain(source)
    if _is_continuous(source):
        own = _own_shape(source)
        grid = grid or Grid(_smooth_shape(own), (False,) * len(own))
        if len(grid.shape) == len(own):
            return Field(
                grid,
                rational_of(source).on(grid)
                if isinstance(source, Fit)
                else density_on(source, grid),
            )
        raise InputError("The two spectra have different numbers of axes: give two with the same.")
    if isinstance(source, Solution):
        field = Field(source.grid, source.spectrum)
    else:
        field = Field.of(_values(source))
        if grid and grid.shape == field.grid.shape:
            field = Field(grid, field.values)
    if grid not in (None, field.grid):
        raise InputError(
            f"One spectrum lies on a {field.grid} grid and the other on a {grid} grid with other "
            "points: give values on the same grid."
        )
    return field


def _values(source: Any) -> Array:
    pair = isinstance(source, tuple) and len(source) == 2 and isinstance(source[1], np.ndarray)
    if pair or not hasattr(source, "__len__") or isinstance(source, Hermitian):
        raise InputError(
            f"A spectrum is a Solution, a Fit or an array of values in FFT order, not a "
            f"{type(source).__name__}: pass one of those."
        )
    values = finite_array(source, "The values of a spectrum", real=True)
    if not values.size:
        raise InputError("The spectrum has no values: give at least one.")
    return values


def _are_mirrored(lines: Sequence[Line]) -> bool:
    """Return whether the lines, too, are the same at θ and -θ."""
    odd = sum(line.mass * np.sin(np.arange(1, 4) * line.frequency[0]) for line in lines)
    return bool(np.abs(odd).max() <= 1e-6 * sum(line.mass for line in lines))
