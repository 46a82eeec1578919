"""What all commands share: results go to standard output, and all else to standard error."""

from __future__ import annotations

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from rcep.errors import AccuracyWarning, Error

FAILED = 1
"""The exit status for bad input, or a problem without an answer. A misspelt command gives 2."""

INACCURATE = 3
"""The exit status when a result was given that its certificate does not accept."""


def printable(text: str) -> str:
    """Replace control characters, so that a name from a file cannot steer the terminal."""
    return "".join(char if char.isprintable() or char == "\n" else "?" for char in text)


def note(text: str) -> None:
    """Tell the user something that is not a result."""
    print(printable(text), file=sys.stderr)


@contextmanager
def working(description: str) -> Iterator[None]:
    """Show a spinner while the block runs, if there is a terminal. Print results after it."""
    if not sys.stderr.isatty():
        yield
        return
    with Progress(
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as progress:
        progress.add_task(printable(description), total=None)
        yield


@contextmanager
def reporting() -> Iterator[None]:
    """Turn warnings and expected errors into plain lines, and errors into an exit status."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        note(f"Warning: {message}")

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page has no Greek letters
    with warnings.catch_warnings():
        warnings.simplefilter("always", AccuracyWarning)
        warnings.filterwarnings("ignore", module="openpyxl|PIL")  # about styles and metadata
        warnings.simplefilter("ignore", DeprecationWarning)  # those are for programmers
        warnings.showwarning = show
        try:
            yield
        except (Error, OSError) as error:
            note(f"Error: {error}")
            sys.exit(FAILED)
        except MemoryError:
            note("Error: There is not enough memory: use less data, or a smaller order or grid.")
            sys.exit(FAILED)
