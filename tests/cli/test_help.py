"""The help pages, and ``rcep examples``, whose files their examples use."""

import re
import shlex
from pathlib import Path

import typer

from rcep.cli import app


def test_each_page_has_an_example_that_runs(run, monkeypatch):
    assert "input files" in run("examples", "here").out
    assert list(Path("here/lessons").glob("lesson_1*.py"))
    monkeypatch.chdir("here")
    for command in ["", *typer.main.get_command(app).commands]:
        page = run(*command.split(), "--help").out
        examples = re.findall(rf"(?m)^ +rcep ({command}.*)$", page)
        assert examples and "<bool>" not in page, command
        for example in examples:
            assert example == "demo" or run(*shlex.split(example)).status == 0, example
