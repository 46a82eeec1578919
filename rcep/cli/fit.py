"""``rcep fit``."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import typer

from rcep.cli import options, summaries
from rcep.cli.console import INACCURATE, note, working
from rcep.errors import InputError
from rcep.estimation import fitting
from rcep.estimation.fitted import ChannelFit, Fit, rational_of
from rcep.io.choices import Choices
from rcep.io.documents import dumps, save
from rcep.io.recordings import Recording, read_recording
from rcep.trig.arrays import Array, finite_number, positive_number

_METHODS = {"ar": "maxent", "arma": "cepstral"}


def _option(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def fit(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Text, CSV, xlsx, npy, npz, mat, sound or an image."),
    ],
    order: Annotated[str, _option("N", "A number, one for each axis as 4,2, or auto.")] = "auto",
    method: Annotated[
        Literal["maxent", "ar", "cepstral", "arma", "filter-bank"],
        _option("NAME", "maxent (or ar), cepstral (or arma), or filter-bank with --band."),
    ] = "maxent",
    band: Annotated[
        str | None,
        _option("LOW:HIGH", "Where a filter bank gets its poles: in Hz, or cycles per sample."),
    ] = None,
    numerator_order: Annotated[
        str | None, _option("M", "For cepstral, if it differs from --order.")
    ] = None,
    demean: Annotated[bool, _option(None, "Subtract the mean first.")] = True,
    taper: Annotated[str, _option("NAME", "A window such as hann or tukey,0.2; or none.")] = "auto",
    column: Annotated[
        str | None, _option("NAME", "A name, a number counted from 1, or a range such as Jan:Dec.")
    ] = None,
    sheet: Annotated[
        str | None,
        _option(
            "NAME",
            "Of a workbook, or a .mat or .npz file. A struct's field is a.b.",
            "--sheet",
            "--variable",
        ),
    ] = None,
    header_line: Annotated[
        int | None, _option("N", "The line with the names of the columns, or 0 for none.")
    ] = None,
    across: Annotated[bool, _option(None, "One series runs row by row.", "--across")] = False,
    channels: Annotated[
        bool, _option(None, "Fit several columns or channels together.", "--channels")
    ] = False,
    field: Annotated[
        bool, _option(None, "The columns together are a 2-D field.", "--field")
    ] = False,
    decimal: Annotated[Literal["point", "comma"] | None, _option(None, "The decimal mark.")] = None,
    encoding: Annotated[str | None, _option("NAME", "Of a text file, such as cp1251.")] = None,
    na_value: Annotated[
        list[str] | None, _option("CODE", "A number or word that marks a gap. Repeat for several.")
    ] = None,
    missing: Annotated[Literal["raise", "skip"], _option(None, "What to do at gaps.")] = "raise",
    fs: Annotated[
        float | None, _option("HZ", "The sampling rate. A sound file has its own.")
    ] = None,
    figure: options.Figure = None,
    output: options.Output = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit an AR or ARMA model to the samples in a file."""
    orders = _order(order, "--order"), _order(numerator_order, "--numerator-order")
    window = _taper(taper)
    if (band is not None) != (method == "filter-bank"):
        raise InputError(
            "--method filter-bank and --band go together: for example, --method filter-bank "
            "--band 0.1:0.15."
        )
    fs = None if fs is None else positive_number(fs, "--fs")
    options.check_outputs(file, output, figure)
    mark = {"point": ".", "comma": ",", None: None}[decimal]
    if header_line is not None and header_line < 0:
        raise InputError("--header-line counts from 1: give the number of a line, or 0 for none.")
    codes = tuple(code.strip() for code in na_value or ())
    choices = Choices(column, sheet, field, across, channels, header_line, codes, mark, encoding)
    with working(f"Reading {file.name}"):
        recording = read_recording(file, choices)
    for remark in recording.notes:
        note(remark)
    samples, fs = recording.samples, fs or recording.fs
    options.check_drawable(figure, samples.ndim - channels)
    if missing == "raise" and 0 < (gaps := np.isnan(samples).sum()) < samples.size:
        raise InputError(
            f"{gaps:,} of the {samples.size:,} samples are missing: pass --missing skip to "
            "estimate from the others, or fill the gaps."
        )

    with working("Fitting"):
        fitted = fitting.fit(
            samples,
            orders[0],
            _METHODS.get(method, method),
            numerator_order=orders[1],
            demean=demean,
            taper=window,
            missing="skip",
            channels=channels and _distinct(recording.names),
            band=None if band is None else _band(band, fs, np.iscomplexobj(samples)),
        )
        result = (
            dumps(fitted).rstrip() if as_json else summaries.table(_summary(fitted, recording, fs))
        )
        if output:
            save(fitted, output)
        if figure:
            title = ": ".join(filter(None, (file.name, recording.name)))
            label = f"{fitted.method}, order {_orders(fitted)}"
            options.draw(figure, title, fitted, samples=samples, fs=fs, label=label)
    print(result)
    if not rational_of(fitted).closed_form and fitted.solution.status != "optimal":
        raise typer.Exit(INACCURATE)


def _order(given: str | None, flag: str) -> Any:
    if given in (None, "auto"):
        return given
    try:
        return tuple(int(part) for part in str(given).replace("x", ",").split(","))
    except ValueError:
        raise InputError(
            f"{flag} is {given!r}: give a whole number, one for each axis as in 4,2, or auto."
        ) from None


def _taper(given: str) -> Any:
    name, *numbers = given.lower().split(",")
    if not numbers:
        return None if name == "none" else name
    return name, *(finite_number(number, "A parameter of --taper") for number in numbers)


def _band(given: str, fs: float | None, two_sided: bool) -> tuple[float, float]:
    """Return the band in cycles per sample."""
    rate, edges = fs or 1, re.split("[:,]", given)
    lowest = -rate / 2 if two_sided else 0
    with suppress(ValueError):
        low, high = map(float, edges)
        if lowest <= low < high <= rate / 2:
            return low / rate, high / rate
    unit = "Hz" if fs else "cycles per sample (or pass --fs for hertz)"
    raise InputError(f"--band is {given!r}: give LOW:HIGH, from {lowest:g} to {rate / 2:g} {unit}.")


def _distinct(names: Sequence[str]) -> list[str]:
    """Give a channel its number if it has no name, or shares it."""
    return [
        name if name and names.count(name) == 1 else f"{name} {n}".strip()
        for n, name in enumerate(names, 1)
    ]


def _orders(fitted: Fit) -> str:
    order, top = (",".join(map(str, n)) for n in (fitted.order, fitted.numerator_order))
    return f"{order}, numerator order {top}" if fitted.method == "cepstral" else order


def _summary(fitted: Fit, recording: Recording, fs: float | None) -> dict[str, str]:
    names = list(fitted.names or ()) if isinstance(fitted, ChannelFit) else []
    size = " × ".join(f"{n:,}" for n in recording.samples.shape[: len(fitted.order)])
    size += f" of {', '.join(map(repr, shown))}" if any(shown := names or [recording.name]) else ""
    gaps = np.count_nonzero(np.isnan(recording.samples))
    rows = {
        "samples": f"{size}, with {gaps:,} missing" if gaps else size,
        "model": f"{fitted.method}, order {_orders(fitted)}",
        "mean": summaries.numbers(fitted.mean),
        "variance": summaries.numbers(fitted.variance),
    }
    with suppress(InputError):  # the spectrum may have no filter
        write = summaries.matrices if names else summaries.numbers
        rows["denominator"] = write(fitted.denominator)
        rows["numerator"] = summaries.numbers(fitted.numerator)
    if not fitted.exact:
        has = "approximate, and perhaps unstable" if "numerator" in rows else "none"
        cause = (
            "only a series of channels has one" if names else "the spectrum has no stable factor"
        )
        rows["filter"] = f"{has}: {cause}"
    if len(fitted.order) == 1 and any(fitted.order + fitted.numerator_order):
        peaks = "  ".join(f"{frequency * (fs or 1):.4g}" for frequency in _peaks(fitted))
        rows["peak"] = f"{peaks} {'Hz' if fs else 'cycles per sample'}"
    return rows if rational_of(fitted).closed_form else rows | summaries.outcome(fitted.solution)


def _peaks(fitted: Fit) -> Array:
    """Return where the spectrum of each channel of a series is highest, in cycles per sample."""
    frequencies, density = map(np.asarray, fitted.psd())
    if frequencies.min() == 0:  # a one-sided density is doubled everywhere else
        density[(frequencies == 0) | (frequencies > 0.5 - 1e-12)] *= 2
    return np.atleast_1d(frequencies[density.argmax(axis=0)])
