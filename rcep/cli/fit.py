"""``rcep fit``."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import typer

from rcep.cli import options, summaries
from rcep.cli.console import INACCURATE, note, working
from rcep.errors import InputError
from rcep.estimation import fitting
from rcep.estimation.fitted import Fit
from rcep.io.choices import Choices
from rcep.io.documents import dumps, save
from rcep.io.recordings import Recording, read_recording
from rcep.trig.arrays import finite_number, positive_number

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
        Literal["maxent", "ar", "cepstral", "arma"],
        _option("NAME", "maxent (or ar) for an AR model, cepstral (or arma) for an ARMA model."),
    ] = "maxent",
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
    fs = None if fs is None else positive_number(fs, "--fs")
    options.check_outputs(file, output, figure)
    mark = {"point": ".", "comma": ",", None: None}[decimal]
    if header_line is not None and header_line < 0:
        raise InputError("--header-line counts from 1: give the number of a line, or 0 for none.")
    codes = tuple(code.strip() for code in na_value or ())
    choices = Choices(column, sheet, field, across, False, header_line, codes, mark, encoding)
    with working(f"Reading {file.name}"):
        recording = read_recording(file, choices)
    for remark in recording.notes:
        note(remark)
    samples, fs = recording.samples, fs or recording.fs
    options.check_drawable(figure, samples.ndim)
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
    if not fitted._closed_form and fitted.solution.status != "optimal":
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


def _orders(fitted: Fit) -> str:
    order, top = (",".join(map(str, n)) for n in (fitted.order, fitted.numerator_order))
    return order if fitted.method == "maxent" else f"{order}, numerator order {top}"


def _summary(fitted: Fit, recording: Recording, fs: float | None) -> dict[str, str]:
    size = " × ".join(f"{n:,}" for n in recording.samples.shape)
    size += f" of {recording.name!r}" if recording.name else ""
    gaps = np.count_nonzero(np.isnan(recording.samples))
    rows = {
        "samples": f"{size}, with {gaps:,} missing" if gaps else size,
        "model": f"{fitted.method}, order {_orders(fitted)}",
        "mean": summaries.numbers(fitted.mean),
        "variance": summaries.numbers(fitted.variance),
    }
    with suppress(InputError):  # the spectrum may have no filter
        rows["denominator"] = summaries.numbers(fitted.denominator)
        rows["numerator"] = summaries.numbers(fitted.numerator)
    if not fitted.exact:
        has = "approximate, and perhaps unstable" if "numerator" in rows else "none"
        rows["filter"] = f"{has}: the spectrum has no stable factor"
    if len(fitted.order) == 1 and any(fitted.order + fitted.numerator_order):
        frequencies, _ = fitted.psd(fs or 1)
        peak = frequencies[fitted._density_on(fitted._grid)[: len(frequencies)].argmax()]
        rows["peak"] = f"{peak:.4g} {'Hz' if fs else 'cycles per sample'}"
    return rows if fitted._closed_form else rows | summaries.outcome(fitted.solution)
