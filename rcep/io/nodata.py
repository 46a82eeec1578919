"""Numbers that stand for a missing sample, such as -9999."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from rcep.io.cells import clean, number
from rcep.trig.arrays import Array

_FAMOUS = (-99.99, -999.0, -9999.0, -99.9, -999.9)  # suspect even among the other values
_USUAL = re.compile(r"-?(99+(\.9+)?|9\.99+|3276[78]|65535|1e\+[23]\d|3\.40282e\+38|9\.96921e\+36)")
_ENDS = 4  # the number of distinct values that are looked at, at each end of the range


def with_gaps(samples: Array, codes: Iterable[str], unit: float = 1) -> Array:
    """Return the samples with NaN in place of each code. The file holds ``unit * samples``."""
    for text in map(clean, codes):
        code = number(text, ".")
        if code is None and (code := number(text, ",")) is None:
            continue  # a word, which only a table can hold
        if (found := _equal(samples, code / unit)).any():
            samples = np.where(found, np.nan, samples)
    return samples


def suspected_codes(samples: Array, unit: float = 1) -> list[str]:
    """Return a warning for each value that seems to be a code, and not a sample."""
    if samples.dtype.kind not in "iuf" or not (ends := _ends(samples)):
        return []
    suspects: dict[float, int] = {}
    # From the middle outwards, a value either extends the range or lies far outside it.
    middle = len(ends) // 2 if len(ends) == 2 * _ENDS else int(np.diff(ends).argmin()) + 1
    low, high = ends[middle - 1], ends[middle]
    for value in sorted(ends, key=lambda value: max(low - value, value - high)):
        distance = max(low - value, value - high) / (high - low)
        count = np.count_nonzero(samples == value) if distance > 0.5 else 0
        if count and (_USUAL.fullmatch(f"{value * unit:g}") or (distance > 3 and count > 1)):
            suspects[value] = int(count)
        else:
            low, high = min(low, value), max(high, value)
    for code in (code / unit for code in _FAMOUS if ends[0] <= 0.999 * code / unit):
        if count := np.count_nonzero(_equal(samples, code)):
            near = np.count_nonzero((samples > 1.05 * code) & (samples < 0.95 * code)) - count
            if count > near and (count > 1 or code < 0.999 * ends[0]):
                suspects[float(samples[_equal(samples, code)][0])] = int(count)
    return [
        f"Warning: The value {code} occurs {count:,} time{'s' * (count > 1)}, and looks like a "
        f"code for a gap. If it is one, pass --na-value {code} --missing skip."
        for code, count in ((_shortest(value * unit), n) for value, n in suspects.items())
    ]


def _equal(samples: Array, code: float | complex) -> Array:
    """Compare with a code, which may have been stored in single precision."""
    with np.errstate(over="ignore"):
        single = np.complex64(code).real
    if samples.dtype.kind in "iu" or (code.real % 1 == 0 and abs(code) < 2**53):
        return samples == code
    return (samples == code) | (samples == single)


def _shortest(value: float) -> str:
    with np.errstate(over="ignore"):
        single = np.float32(value)
    return str(single if float(single) == value else value).removesuffix(".0")


def _ends(samples: Array) -> list[float]:
    """Return the few least and greatest distinct values, or none unless there are three."""
    values = samples.astype(float, copy=False)
    low, high, ends = -np.inf, np.inf, set()
    for _ in range(_ENDS):
        inside = (values > low) & (values < high)
        if inside.any():
            low = float(values.min(where=inside, initial=np.inf))
            high = float(values.max(where=inside, initial=-np.inf))
            ends |= {low, high}
    return sorted(ends) if len(ends) > 2 else []
