"""Every example in a docstring runs, and so do the Python blocks and rcep commands of a page."""

import doctest
import importlib
import pkgutil
import re
import shlex
import sys
import textwrap
import types
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import rcep
from rcep.cli import main
from rcep.io.example_files import write_examples

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^( *)```(?:python|py|pycon)\b[^\n]*\n(.*?)^\1```", re.M | re.S)
SOURCES = [ROOT / "README.md", *ROOT.glob("[!.]*/README.md"), *ROOT.glob("docs/**/*.md")]
PAGES = sorted({p.relative_to(ROOT).as_posix() for p in SOURCES if BLOCK.search(p.read_text())})
SHELL = re.compile(r"^ *```(?:sh|bash|shell|console)\n(.*?)^ *```", re.M | re.S)
MODULES = [
    module.name
    for module in pkgutil.walk_packages(rcep.__path__, "rcep.")
    if ">>> " in Path(module.module_finder.find_spec(module.name).origin).read_text()
]

pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    with np.printoptions():
        yield
    plt.close("all")


def run_examples(tests):
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS), []
    for test in tests:
        runner.run(test, out=report.append, clear_globs=False)
    assert not runner.failures, "".join(report)
    return runner.tries


def run_page(path, namespace):
    """Run the blocks in order, so that a traceback has the page's own line numbers."""
    text = path.read_text()
    for block in BLOCK.finditer(text):
        code, line = textwrap.dedent(block[2]), text.count("\n", 0, block.start(2))
        if code.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(code, namespace, path.name, str(path), line)
            run_examples([test])
            namespace.update(test.globs)
        else:
            exec(compile("\n" * line + code, str(path), "exec"), namespace)


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_of_a_module(name):
    module = importlib.import_module(name)
    tests = doctest.DocTestFinder().find(module, globs={"rcep": rcep, "np": np})
    written = len(re.findall(r"^\s*>>> ", Path(module.__file__).read_text(), re.M))
    assert run_examples(tests) == written


@pytest.mark.parametrize("page", PAGES)
def test_the_blocks_of_a_page(page, monkeypatch):
    module = types.ModuleType("page")  # a real module, in which dataclasses and pickle work
    monkeypatch.setitem(sys.modules, "page", module)
    run_page(ROOT / page, vars(module))


def commands(path):
    """Return the words of each ``rcep`` command in the shell blocks of a page, up to a pipe."""
    lines = "".join(SHELL.findall(path.read_text())).replace("\\\n", " ")
    found = re.findall(r"^[ $]*rcep (.*?)(?: [|>] .*)?$", lines, re.M)
    return [shlex.split(line, comments=True) for line in found]


@pytest.mark.parametrize("page", [p.relative_to(ROOT) for p in SOURCES if commands(p)], ids=str)
def test_the_commands_of_a_page_run_in_the_folder_of_examples(page, tmp_path, capsys):
    write_examples(tmp_path)
    for words in commands(ROOT / page):
        with pytest.raises(SystemExit) as stop:
            main(words)
        assert not stop.value.code, f"rcep {shlex.join(words)}\n{capsys.readouterr().err}"


def test_commands_are_found_as_a_shell_reads_them(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("rcep no\n```sh\nmake\nrcep a 'b c' \\\n  -d  # e\n$ rcep f > g\n```\n")
    assert commands(page) == [["a", "b c", "-d"], ["f"]]


def test_the_search_finds_pages_and_modules():
    assert {"docs/conventions.md", "benchmarks/README.md"} <= set(PAGES)
    assert rcep.CovarianceProblem.__module__ in MODULES


@pytest.mark.parametrize("second", ["assert x == 2", ">>> x\n2"])
def test_a_wrong_block_fails(second, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"- item\n  ```python\n  x = 1\n  ```\n\n```python\n{second}\n```\n")
    with pytest.raises(AssertionError):
        run_page(page, {})
