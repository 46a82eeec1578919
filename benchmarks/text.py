"""Markdown and CSV in which names and messages stay text."""

import csv
import io
import re

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "|": "&#124;", "~": "&#126;"}


def escaped(text):
    """Return one line of Markdown that shows the text as it is."""
    line = re.sub(r"[\\`*_\[\]{}]", r"\\\g<0>", " ".join(str(text).split()))
    return line.translate(str.maketrans(_ENTITIES))


def table(headings, rows, *, left=1):
    """Return a Markdown table whose columns after the first `left` are aligned to the right."""
    lines = [" | ".join(map(escaped, row)) for row in (headings, *rows)]
    lines.insert(1, " | ".join("---" if j < left else "--:" for j in range(len(headings))))
    return "\n".join(f"| {line} |" for line in lines)


def number(value, digits=3):
    """Return a positive number to so many digits, without an exponent from 0.0001 upwards."""
    if value is None:
        return "–"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if rounded >= 1000 else f"{rounded:g}"


def comma_separated(headings, rows):
    """Return CSV. An apostrophe keeps a spreadsheet from taking text for a formula."""
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in (headings, *rows))
    return file.getvalue()


def write_whole(path, content):
    """Write bytes to a file, which is never seen half written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(content)
    partial.replace(path)


def _cell(value):
    if isinstance(value, str):
        line = " ".join(value.split())
        return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
    return f"{value:.4g}" if isinstance(value, float) else value
