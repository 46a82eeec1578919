"""Every script in problems/ runs, draws, and shows what its text says."""

import ast
import importlib
import pkgutil
import re
from pathlib import Path

import jupytext
import pytest

from problems.__main__ import SCRIPTS, main, run

FOLDER = Path(__file__).parents[1] / "problems"
LESSONS = [name for name, path in SCRIPTS.items() if path.parent.name == "lessons"]
VARIANTS = [name for name, path in SCRIPTS.items() if path.parent.name == "variants"]
pytest.register_assert_rewrite("tests.claims")
CLAIMS = {
    name: check
    for module in pkgutil.iter_modules([str(Path(__file__).with_name("claims"))], "tests.claims.")
    for name, check in vars(importlib.import_module(module.name)).items()
    if name in SCRIPTS
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_prints_draws_and_shows_what_it_says(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables, figures = run(name)
    assert variables["__doc__"] and capsys.readouterr().out
    assert figures and all(any(ax.has_data() for ax in figure.axes) for figure in figures)
    assert not list(tmp_path.iterdir())
    assert name in CLAIMS, f"Define {name}() in a module of tests/claims/."
    CLAIMS[name](**variables)


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_is_modelled_in_at_most_15_lines(name):
    (part,) = re.findall(r"# --- model\n(.*)# --- end of model", SCRIPTS[name].read_text(), re.S)
    assert "solve" in part and ast.parse(part).body
    assert sum(bool(line.strip()) for line in part.splitlines()) <= 15


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_is_a_notebook_from_a_question_to_an_exercise(name):
    notebook = jupytext.read(SCRIPTS[name], fmt="py:percent")
    cells = jupytext.reads(jupytext.writes(notebook, "ipynb"), "ipynb").cells
    assert cells[0].cell_type == cells[-1].cell_type == "markdown"
    assert re.match(r"Lesson \d+\. .*\?\n", cells[0].source)
    assert cells[-1].source.split("\n\n")[-1].startswith("**Exercise.**")
    assert name.replace("lesson", "solution") in SCRIPTS
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    script = ast.parse(SCRIPTS[name].read_text()).body[1:]
    assert list(map(ast.dump, ast.parse(code).body)) == list(map(ast.dump, script))


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_has_a_title_and_a_name_of_its_own(name):
    title, _, text = ast.get_docstring(ast.parse(SCRIPTS[name].read_text())).partition("\n\n")
    assert "\n" not in title and text
    assert [path for path in FOLDER.glob(f"*/{name}.py") if path.parent.name != "suite"] == [
        SCRIPTS[name]
    ]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Replace the scripts by three quick ones, of which the first is broken."""
    (tmp_path / "mine").mkdir()
    draw = "import matplotlib.pyplot as plt; plt.plot([1, 2]); plt.figure(); plt.show()"
    scripts = {name: tmp_path / f"mine/{name}.py" for name in ("broken", "good_1", "good_2")}
    for name, path in scripts.items():
        path.write_text("1 / 0" if name == "broken" else draw)
    monkeypatch.setattr("problems.__main__.SCRIPTS", scripts)
    return tmp_path / "new"


def test_the_command_writes_the_figures_of_the_chosen_scripts(folder):
    assert main(["good", "--out", str(folder)]) == 0
    written = sorted(path.stem for path in folder.iterdir())
    assert written == ["good_1", "good_1_2", "good_2", "good_2_2"]


def test_the_command_goes_on_after_a_failure_and_reports_it(folder):
    assert "broken" in main(["mine", "--out", str(folder)])
    assert (folder / "good_2.png").exists()


def test_the_command_refuses_an_unknown_name(capsys):
    with pytest.raises(SystemExit):
        main(["lessen"])
    assert "lesson_1_maximum_entropy" in capsys.readouterr().err
