"""The help pages, and ``rcep examples``, whose files their examples use."""

import re
import shlex
import subprocess
import sys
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


def test_help_and_fit_do_not_import_cvxpy():
    script = """if True:
        import sys
        from rcep.cli import app
        for line in ("--help", "fit rcep/datasets/sunspots.csv --method arma --order 2"):
            assert not app(line.split(), standalone_mode=False)
        assert "cvxpy" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)
