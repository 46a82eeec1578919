"""Decoding a text file."""

from __future__ import annotations

import codecs

from rcep.errors import InputError
from rcep.io.atomic import PathLike

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: PathLike, max_bytes: int, encoding: str | None = None) -> str:
    """Return the text of a file, with plain line ends and no byte-order mark."""
    with open(path, "rb") as file:
        raw = file.read(max_bytes + 1)
    if len(raw) > max_bytes:
        raise InputError(f"{path} has more than the limit of {max_bytes:,} bytes: use a part.")
    return decode_text(raw, path, encoding)


def decode_text(raw: bytes, path: PathLike, encoding: str | None = None) -> str:
    """Return the text in the bytes of the file `path`.

    A file that is not Unicode, stray bytes aside, is read as Windows-1252. Digits and separators
    are the same in every common code page, so a wrong guess can only garble names.
    """
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    even, odd = raw[:4096:2].count(0), raw[1:4096:2].count(0)
    if not marked and max(even, odd) > min(len(raw), 4096) / 4 > 2 * min(even, odd):
        marked = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = raw.decode(encoding or marked or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding: try utf-8 or cp1252.") from None
    except UnicodeError:
        if encoding or marked:
            raise InputError(
                f"{path} is not valid {encoding or marked}: save it again as UTF-8."
            ) from None
        text = raw.decode("utf-8", errors="replace")
        stray = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) < 2 * stray:
            text = raw.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(
            f"{path} is not a text file, and its suffix is not that of a format that rcep reads: "
            "save it as text."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")
