"""Saving and loading problems, solutions and fits as versioned JSON."""

from __future__ import annotations

import json
from typing import Any

from rcep.errors import InputError
from rcep.estimation.fitted import Fit
from rcep.io.atomic import PathLike, atomic_write
from rcep.io.fits import FITS, write_fit
from rcep.io.problem_json import PROBLEMS, kind_of, read_problem, write_problem
from rcep.io.reading import reading
from rcep.io.solution_json import read_solution, write_solution
from rcep.io.text import read_text
from rcep.public.problems import Problem
from rcep.public.solution import Solution

VERSION = 2
MAX_BYTES = 2**29


def save(item: Problem | Solution | Fit, path: PathLike) -> None:
    """Write a problem, a `Solution` or a `Fit` to a JSON file, without loss.

    The file is replaced only when all of it has been written.

    Parameters
    ----------
    item : problem, Solution or Fit
        What to write.
    path : str or Path
        The file, usually with the ending ``.json``.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rcep.save(rcep.CovarianceProblem([1, 0.5]), f"{folder}/problem.json")
    ...     rcep.load(f"{folder}/problem.json").c
    Moments({0: 1, 1: 0.5})
    """
    content = dumps(item).encode()
    if len(content) > MAX_BYTES:
        raise InputError(
            f"The file would pass the limit of {MAX_BYTES:,} bytes: save the problem alone."
        )
    with atomic_write(path) as file:
        file.write(content)


def load(path: PathLike) -> Any:
    """Read the problem, `Solution` or `Fit` in a JSON file. Nothing in the file is executed.

    A solution keeps the certificate that it was saved with. A fit solves its problem again
    when it is first used.

    Parameters
    ----------
    path : str or Path
        A file that `save` wrote, or one written by hand in the same format.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rcep.save(rcep.CovarianceProblem([1, 0.5]).solve(), f"{folder}/solution.json")
    ...     rcep.load(f"{folder}/solution.json").status
    'optimal'
    """
    with reading(path, "JSON", MAX_BYTES):
        try:
            document = json.loads(read_text(path, MAX_BYTES), object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{path} is not valid JSON at line {error.lineno}, column {error.colno} "
                f"({error.msg}): correct it there."
            ) from None
        try:
            return _from_document(document)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def dumps(item: Problem | Solution | Fit) -> str:
    """Return the text of the file."""
    if isinstance(item, Problem):
        body = write_problem(item)
    elif isinstance(item, Solution):
        body = write_solution(item)
    elif isinstance(item, Fit):
        body = write_fit(item)
    else:
        raise InputError(
            f"save takes a problem, a Solution or a Fit and then a path, not {type(item).__name__}."
        )
    return layout({"format": "rcep", "version": VERSION, **body}) + "\n"


def layout(value: object, indent: str = "") -> str:
    """Return JSON text with a line for each key, and each list on one line."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, allow_nan=False)
    inner = indent + "  "
    lines = [f"{inner}{json.dumps(key)}: {layout(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"The key {key!r} is given twice: remove one of them.")
        found[key] = value
    return found


def _from_document(document: object) -> Any:
    if not isinstance(document, dict) or document.pop("format", None) != "rcep":
        raise InputError('This is no file of rcep: it needs an object with "format": "rcep".')
    version = document.pop("version", None)
    if type(version) not in (int, float) or version % 1 or version < 1:
        raise InputError(f'The version is missing or no whole number: add "version": {VERSION}.')
    if version > VERSION:
        raise InputError(f"The file has version {version}, but this is {VERSION}: upgrade rcep.")
    return kind_of(document, _READERS)(document)


_READERS = {**dict.fromkeys(PROBLEMS, read_problem), "solution": read_solution, **FITS}
