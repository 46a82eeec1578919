"""The report's figures."""

import io
import itertools

from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image

from benchmarks.contenders import OWN
from benchmarks.scoring import TIERS

SERIES = {  # the tag of its instances: a title, and the field and the label of the abscissa
    "scaling-grid": ("Fixed degree, larger grids", "points", "grid points"),
    "scaling-image": ("Images: degree and grid grow together", "lags", "covariance lags"),
}


def _styles(solvers):
    """Give rcep's solvers full lines and the others dashed ones."""
    styles = {}
    for own, line in ((True, "-"), (False, "--")):
        group = [solver for solver in solvers if (solver in OWN) == own]
        colours = ["black", *colormaps["tab10"].colors] if own else colormaps["tab10"].colors
        for solver, colour in zip(group, itertools.cycle(colours)):
            styles[solver] = {"color": colour, "linestyle": line, "linewidth": 1.5}
    return styles


def _panels(count, rows=1):
    figure = Figure(figsize=(2.2 + 3.1 * max(count, 2), 0.8 + 3.2 * rows), layout="constrained")
    return figure, figure.subplots(rows, count, sharey=True, squeeze=False)


def _with_legend(figure, solvers):
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    blank = ["-"] * len(solvers)  # Matplotlib drops a label that starts with an underscore
    legend = figure.legend(figure.axes[0].lines, blank, loc="outside right center", frameon=False)
    for text, solver in zip(legend.get_texts(), solvers, strict=True):
        text.set(text=solver, parse_math=False, fontsize=9)
    return figure


def profiles(summary):
    """Draw the performance profile of each set at each tier, or return None if there is none."""
    if not (sets := summary.sets()):
        return None
    figure, panels = _panels(len(summary.tiers), len(sets))
    styles = _styles(summary.solvers)
    curves = {(name, tier): sets[name].profiles(tier) for name in sets for tier in summary.tiers}
    end = 2 * max([5, *(x for found in curves.values() for xs in found.values() for x in xs)])
    for axes, ((name, tier), found) in zip(panels.flat, curves.items(), strict=True):
        count = len(sets[name].feasible)
        for solver, ratios in found.items():
            shares = [100 * n / count for n in (*range(len(ratios) + 1), len(ratios))]
            axes.step([1, *ratios, end], shares, where="post", **styles[solver])
        axes.set(xscale="log", xlim=(1, end), ylim=(0, 101), xlabel="time over the fastest")
        axes.set_title(f"{name} set, {tier} tier ({TIERS[tier]:.0e})", fontsize=10)
    for axes in panels[:, 0]:
        axes.set_ylabel("% of instances certified")
    return _with_legend(figure, summary.solvers)


def scaling(summary, tier):
    """Draw time against size along each series, or return None if none was run."""
    series = {}
    for tag, labels in SERIES.items():
        tagged = [r for r in summary.records if tag in summary.tags[r.instance] and r.tier == tier]
        certified = [r for r in tagged if r.outcome == "certified"]
        if len({r.instance for r in certified}) > 1:
            series[labels] = certified
    if not series:
        return None
    figure, (panels,) = _panels(len(series))
    shown = {r.solver for records in series.values() for r in records}
    solvers, styles = [s for s in summary.solvers if s in shown], _styles(summary.solvers)
    for axes, ((title, size, label), records) in zip(panels, series.items(), strict=True):
        for solver in solvers:
            pairs = sorted((getattr(r, size), r.seconds) for r in records if r.solver == solver)
            axes.plot([x for x, _ in pairs], [y for _, y in pairs], marker=".", **styles[solver])
        axes.set(xscale="log", yscale="log", xlabel=label)
        sizes = sorted({getattr(r, size) for r in records})
        axes.set_xticks(sizes, [f"{n:,}" for n in sizes], fontsize=8)
        axes.set_xticks([], minor=True)
        axes.set_title(title, fontsize=10)
    panels[0].set_ylabel("seconds")
    return _with_legend(figure, solvers)


def png(figure):
    """Return a small PNG file, with a palette."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, dpi=100, format="png")
    image = Image.open(full).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    image.save(small, "png", optimize=True)
    return small.getvalue()
