"""Reading samples from a file of any supported format."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from rcep.errors import InputError
from rcep.estimation.samples import MAX_SAMPLES, check_count
from rcep.io.choices import Choices, choose_columns, choose_part
from rcep.io.delimited import MAX_TEXT_BYTES, read_sheet
from rcep.io.images import image_formats, read_image
from rcep.io.matlab import read_variables
from rcep.io.nodata import suspected_codes, with_gaps
from rcep.io.reading import check_unpacked_size, reading
from rcep.io.sound import read_sound
from rcep.io.table import Table
from rcep.io.text import read_text
from rcep.io.workbook import read_workbook
from rcep.trig.arrays import Array

_MAX_CHANNELS = 8  # an array this narrow is more likely channels than a field


@dataclass(frozen=True)
class Recording:
    """Samples with NaN in their gaps, and what the file says about them.

    `names` are those of the columns or the variable that they come from, and may be empty strings.
    `unit` is what the file holds for a sample of 1.
    """

    samples: Array
    names: Sequence[str] = ()
    notes: tuple[str, ...] = ()
    fs: float | None = None
    unit: float = 1

    @property
    def name(self) -> str:
        """The name of the only column or variable."""
        return self.names[0] if len(self.names) == 1 else ""


def read_recording(path: Path, choices: Choices) -> Recording:
    """Read the samples of a file, by its suffix. An unknown suffix means text."""
    suffix = path.suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise InputError(f"rcep does not read {suffix} files: save it as {_OTHER_FORMATS[suffix]}.")
    if choices.part is not None and suffix not in (".xlsx", ".xlsm", ".mat", ".npz"):
        raise InputError(f"{path} has no sheets or variables: leave out --sheet and --variable.")
    default = ("an image", _image) if suffix in image_formats() else ("a table", _text)
    description, reader = _READERS.get(suffix, default)
    if choices.header_line is not None and reader not in (_text, _workbook, _matlab):
        raise InputError(f"{path} is {description}, which has no lines: leave out --header-line.")
    with reading(path, description):
        found = reader(path, choices)

    samples = with_gaps(found.samples, choices.na_values, found.unit)
    notes = list(found.notes)
    if reader is not _sound and found.unit != 255:  # those use their whole range
        for series in np.moveaxis(samples, -1, 0) if choices.channels else [samples]:
            notes += suspected_codes(series, found.unit)
    return replace(found, samples=samples, notes=tuple(dict.fromkeys(notes)))


def _text(path: Path, choices: Choices) -> Recording:
    return _from_table(Table(read_sheet(path, choices), choices))


def _workbook(path: Path, choices: Choices) -> Recording:
    return _from_table(read_workbook(path, choices))


def _from_table(table: Table) -> Recording:
    samples, names = table.samples()
    return Recording(samples, names, tuple(table.notes))


def _npy(path: Path, choices: Choices) -> Recording:
    with open(path, "rb") as file:
        size, dtype = _array_header(file)
    if dtype.hasobject:
        raise InputError(f"{path} holds Python objects, which are not loaded: save plain numbers.")
    check_count(size)
    return _from_array(np.load(path, mmap_mode="r"), choices)


def _npz(path: Path, choices: Choices) -> Recording:
    check_unpacked_size(path, 8 * MAX_SAMPLES)
    with np.load(path) as archive:
        sizes = {}
        for member in archive.zip.namelist():
            if member.endswith(".npy"):
                with archive.zip.open(member) as file:
                    size, dtype = _array_header(file)
                if size > 1 and dtype.kind in "biufcV":
                    sizes[member.removesuffix(".npy")] = size
        name = choose_part(sizes, choices.part, "variable")
        check_count(sizes[name])
        return _from_array(archive[name], choices, name)


def _array_header(file: IO[bytes]) -> tuple[int, np.dtype]:
    """Return the size and type of a stored array, without reading it."""
    formats = np.lib.format
    first = formats.read_magic(file) == (1, 0)
    header = formats.read_array_header_1_0 if first else formats.read_array_header_2_0
    shape, _, dtype = header(file)
    return math.prod(shape), dtype


def _matlab(path: Path, choices: Choices) -> Recording:
    with open(path, "rb") as file:
        head = file.read(512)
    if head.startswith((b"MATLAB 7.3", b"\x89HDF", b"Octave-1-", b"\x1f\x8b")):
        raise InputError(f"{path} is in format 7.3 or Octave's own: save it with the option -v7.")
    if b"\0" not in head or head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return _matlab_text(path, choices)
    sizes, others, array = read_variables(path, choices.part, MAX_SAMPLES)
    struct = any(name.startswith((f"{choices.part}.", f"{choices.part}(")) for name in sizes)
    name = choose_part(sizes, None if struct else choices.part, "variable")
    check_count(sizes[name])
    found = _from_array(np.asarray(array), choices, name)
    if others and choices.part is None:
        passed = f"Using {name!r}. There is no plain array in {', '.join(map(repr, others))}."
        return replace(found, notes=(passed, *found.notes))
    return found


def _matlab_text(path: Path, choices: Choices) -> Recording:
    """Read what MATLAB saves with -ascii, or Octave by default: a comment above each variable."""
    parts = re.split(r"(?m)^# name: (.*)\n", read_text(path, MAX_TEXT_BYTES, choices.encoding))
    if len(parts) == 1:
        if choices.part is not None:
            raise InputError(f"{path} is a text table, without names: leave out --variable.")
        return _text(path, choices)
    texts = dict(zip(parts[1::2], parts[2::2], strict=True))
    matrices = [
        n for n, text in texts.items() if re.match(r"# type: (float )?matrix\n# rows", text)
    ]
    name = choose_part(matrices, choices.part, "variable")
    array = np.loadtxt(texts[name].replace("NA", "NaN").splitlines(), ndmin=2)
    return _from_array(array, choices, name)


def _sound(path: Path, choices: Choices) -> Recording:
    whole = read_sound(path)
    frames = whole.frames
    if choices.column is None and not choices.several:
        if (frames != frames[:, :1]).any():
            raise InputError(
                f"{path} has {frames.shape[1]} channels: choose one with --column, counted from "
                "1, or fit them together with --channels."
            )
        frames = frames[:, :1]
    notes = ("The file is shorter than it says.",) * whole.cut
    return replace(_from_columns(frames, choices), notes=notes, fs=whole.fs, unit=whole.unit)


def _image(path: Path, choices: Choices) -> Recording:
    picture = read_image(path)
    dropped, colour = picture.dropped, picture.pixels.ndim == 3
    if choices.channels:
        names = ("red", "green", "blue") if colour else ("grey",)
        found = _from_columns(np.atleast_3d(picture.pixels), choices, names)
    else:
        dropped += ("colour (the luma is used)",) * colour
        whole = choices.column is None and not choices.across
        found = Recording(picture.grey) if whole else _from_columns(picture.grey, choices)
    notes = tuple(f"Leaving out {what}." for what in dropped)
    return replace(found, notes=notes, unit=picture.unit)


def _from_array(array: Array, choices: Choices, name: str = "") -> Recording:
    """Return the samples of an array, whose axes say nothing about their meaning."""
    if fields := array.dtype.names:
        if choices.column is None and not choices.several:
            choose_part(fields, None, "column")
        given = choices if choices.column else replace(choices, column=":")
        chosen = [fields[j] for j in choose_columns([[field] for field in fields], given)]
        if not choices.several:
            return _from_array(array[chosen[0]], Choices(), chosen[0])
        columns = _numbers(np.stack([array[field] for field in chosen], axis=-1))
        return _from_columns(columns, replace(choices, column=None), chosen)

    array = np.atleast_1d(_numbers(array).squeeze())
    if choices.column is None and not (choices.across or choices.channels):
        if array.ndim == 2 and min(array.shape) <= _MAX_CHANNELS and not choices.field:
            raise InputError(
                f"An array of shape {array.shape} may be {min(array.shape)} series or a 2-D field: "
                "choose a series with --column, counted from 1, or pass --channels or --field."
            )
        return Recording(np.array(array), [name])
    if array.ndim > 2 and not choices.channels:
        raise InputError(
            f"An array of shape {array.shape} has no columns: leave out --column and --across."
        )
    notes = []
    if array.ndim == 2 and len(array) < array.shape[1] and not (choices.across or choices.field):
        notes.append(f"The array has shape {array.shape}, so each row is taken as a series.")
        array = array.T
    found = _from_columns(array if array.ndim > 1 else array[:, None], choices)
    return replace(found, names=found.names if choices.channels else [name], notes=tuple(notes))


def _numbers(array: Array) -> Array:
    if array.dtype.kind not in "biufc":
        raise InputError(f"The array holds {array.dtype}, not numbers: save a numeric array.")
    return array


def _from_columns(array: Array, choices: Choices, names: Sequence[str] = ()) -> Recording:
    """Return the wanted columns of an array, whose last axis counts them."""
    known = [[name] for name in names] or [[]] * array.shape[-1]
    chosen = list(range(len(known))) if choices.column is None else choose_columns(known, choices)
    samples = np.asarray(array[..., chosen] if choices.several else np.array(array[..., chosen[0]]))
    picked = [names[j] if names else "" for j in chosen]
    if choices.channels:
        picked = [name or str(j + 1) for j, name in zip(chosen, picked, strict=True)]
    return Recording(samples.ravel() if choices.across else samples, picked)


_SOUNDS = (".wav", ".flac", ".aiff", ".aif", ".au", ".ogg", ".mp3", ".w64", ".caf")
_READERS: dict[str, tuple[str, Callable[[Path, Choices], Recording]]] = {
    **dict.fromkeys((".xlsx", ".xlsm"), ("an Excel workbook", _workbook)),
    **dict.fromkeys(_SOUNDS, ("sound", _sound)),
    ".npy": ("a NumPy array", _npy),
    ".npz": ("a NumPy archive", _npz),
    ".mat": ("a MATLAB file", _matlab),
}
_OTHER_FORMATS = {
    **dict.fromkeys((".xls", ".xlsb", ".ods", ".numbers"), ".xlsx or .csv"),
    **dict.fromkeys((".gz", ".bz2", ".xz", ".zip"), "an unpacked file"),
    **dict.fromkeys((".m4a", ".aac", ".wma"), ".wav or .flac"),
    **dict.fromkeys((".pkl", ".pickle", ".parquet", ".h5", ".hdf5", ".json"), ".npy or .csv"),
}
