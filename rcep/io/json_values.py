"""Numbers, arrays and records as JSON values, and checked access to them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import numpy as np

from rcep.errors import InputError
from rcep.trig.arrays import Array
from rcep.trig.lags import lag_array
from rcep.trig.matrices import MatrixMoments, MatrixPoly, MatrixSequence
from rcep.trig.sequences import Hermitian, Moments, OnLags

T = TypeVar("T")

_NOT_FINITE = ("nan", "inf", "-inf")  # JSON has no such numbers, so they are written as text


class Fields:
    """A JSON object whose keys are all known."""

    def __init__(self, value: Any, keys: Collection[str]) -> None:
        if not isinstance(value, dict):
            raise InputError(f"Expected an object with keys such as {next(iter(keys))!r}.")
        if unknown := [key for key in value if key not in keys]:
            raise InputError(f"The key {unknown[0]!r} is unknown: use one of {', '.join(keys)}.")
        self._value = value

    def required(self, key: str, read: Callable[[Any], T]) -> T:
        """Return what `read` makes of a key's value. An error says which key it was."""
        if self._value.get(key) is None:
            raise InputError(f"The key {key!r} is missing: add it.")
        try:
            return read(self._value[key])
        except InputError as error:
            raise InputError(f"In {key!r}: {error}") from None

    def optional(self, key: str, read: Callable[[Any], T], default: Any = None) -> Any:
        """As `required`, but a key that is missing or null gives `default`."""
        return default if self._value.get(key) is None else self.required(key, read)


def of_type(kind: type[T], name: str) -> Callable[[Any], T]:
    """Return a reader that takes only one kind of JSON value."""

    def read(value: Any) -> T:
        if type(value) is not kind:
            raise InputError(f"Expected {name}, not {str(value)[:40]!r}.")
        return value

    return read


read_text, read_flag = of_type(str, "text"), of_type(bool, "true or false")


def read_integer(value: Any) -> int:
    """Return a whole number, which some programs write with a point."""
    whole = isinstance(value, float) and value.is_integer()
    return of_type(int, "a whole number")(int(value) if whole else value)


def read_lags(value: Any) -> Array:
    """Return a list of integers, or of lists of them, as rows."""
    return lag_array(each(lambda k: each(read_integer)(k if type(k) is list else [k]))(value))


def each(read: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    """Return a reader of lists."""
    return lambda value: tuple(map(read, of_type(list, "a list")(value)))


def read_number(value: Any) -> float:
    """Return a float, which need not be finite."""
    if type(value) not in (int, float) and value not in _NOT_FINITE:
        raise InputError(f"Expected a number without quotes, not {str(value)[:40]!r}.")
    return float(value)


def plain(value: Any) -> Any:
    """Return scalars, arrays, tuples and dataclasses of them as JSON values."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic | complex):
        array = np.asarray(value)
        if np.iscomplexobj(array):
            return {"real": plain(array.real), "imag": plain(array.imag)}
        whole = array.dtype.kind != "f" or np.isfinite(array).all()
        return array.tolist() if whole else plain(array.tolist())
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def read_array(value: Any) -> Array:
    """Return nested lists as a real array, or a real and an imaginary part as a complex one."""
    if isinstance(value, dict):
        parts = Fields(value, ("real", "imag"))
        real, imag = (parts.required(key, read_array) for key in ("real", "imag"))
        if real.shape != imag.shape:
            raise InputError("The real and imaginary parts differ in shape: give both in full.")
        return real + 1j * imag
    try:
        return np.array(value, float)
    except (TypeError, ValueError):
        raise InputError("Expected numbers, in lists of equal length.") from None


def write_sequence(sequence: OnLags | None) -> Any:
    """Return the values at lag 0 and at one of each pair k and -k."""
    if sequence is None:
        return None
    half = slice(len(sequence.lags) // 2, None)
    body = {"lags": sequence.lags.array[half].tolist(), "values": plain(sequence.values[half])}
    named = isinstance(sequence, MatrixSequence) and sequence.names
    return body | {"names": list(named)} if named else body


def read_sequence(value: Any, kind: type[Hermitian] = Moments) -> Any:
    """Return lags with their values, or an array for the lags 0, 1, ..., as a sequence.

    Values that are matrices give the matrix counterpart of `kind`.
    """
    matrices = MatrixMoments if kind is Moments else MatrixPoly
    if not is_sequence(value):
        values = read_array(value)
        return matrices(values) if values.ndim == 3 else kind(values)
    fields = Fields(value, ("lags", "values", "names"))
    lags, values = fields.required("lags", read_lags), fields.required("values", read_array)
    if values.shape[:1] != (len(lags),) or values.ndim not in (1, 3):
        count = len(values) if values.ndim == 3 else values.size
        raise InputError(f"There are {len(lags)} lags and {count} values: give one for each.")
    table = dict(zip(map(tuple, lags.tolist()), values.tolist(), strict=True))
    if len(table) < len(lags):
        raise InputError("A lag is given twice: remove one of them.")
    names = fields.optional("names", each(read_text))
    return matrices(table, names=names) if values.ndim == 3 else kind(table)


def is_sequence(value: Any) -> bool:
    """Tell lags with their values from an array."""
    return isinstance(value, dict) and "real" not in value


_READERS: dict[str, Callable[[Any], Any]] = {
    "str": read_text,
    "int": read_integer,
    "float": read_number,
    "bool": read_flag,
}


def reader_of(annotation: str) -> Callable[[Any], Any]:
    """Return the reader for a scalar or a tuple of scalars, as a dataclass annotates it."""
    name = annotation.removesuffix(" | None")
    if name.startswith("tuple["):
        return each(_READERS[name.removeprefix("tuple[").removesuffix(", ...]")])
    return _READERS[name]


def record(kind: Any, **readers: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Return a reader of a dataclass. A private field's key has no underscore."""

    def read(value: Any) -> Any:
        entries = {entry.name.lstrip("_"): entry for entry in dataclasses.fields(kind)}
        fields, found = Fields(value, entries), {}
        for key, entry in entries.items():
            reader = readers.get(key) or reader_of(str(entry.type))
            if entry.default is entry.default_factory is dataclasses.MISSING:
                found[entry.name] = fields.required(key, reader)
            elif (item := fields.optional(key, reader)) is not None:
                found[entry.name] = item
        return kind(**found)

    return read
