"""The manual is complete, names only what exists, and builds."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import rcep
from problems.__main__ import SCRIPTS

ROOT = Path(__file__).parents[1]


def build(source, site, *options):
    command = [sys.executable, "-m", "sphinx", "-qW", "-c", "docs", *options, source, site]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def check_pages(site):
    pages = {
        path.relative_to(site).with_suffix("").as_posix(): path.read_text("utf-8")
        for path in site.rglob("*.html")
    }
    for page in pages.values():
        assert not re.search(r'<(script|link|img)[^>]*(src|href)="(https?:)?//', page)
    return pages


def test_the_site_builds_whole_and_fetches_nothing(tmp_path):
    """The scripts are not run here, since test_scripts.py runs them."""
    source, site = tmp_path / "docs", tmp_path / "site"
    shutil.copytree(ROOT / "docs", source, ignore=shutil.ignore_patterns("gallery", "_*"))
    for folder in ("problems", "benchmarks", "solvers", "rcep"):  # which pages may link to
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("results"))
    (source / "unlisted.md").write_text("# A new page")
    result = build(source, site, "-D", "plot_gallery=0")
    assert result.returncode == 0, result.stderr
    pages = check_pages(site)

    assert 'href="unlisted.html"' in pages["index"]
    assert re.search('<math[^>]*display="block"', pages["api"])
    assert all(re.search('<math[^>]*display="inline"', pages[p]) for p in ("api", "conventions"))
    assert '<mrow class="bar"><mi>q</mi></mrow>' in pages["conventions"]
    assert 'id="rcep.CovarianceProblem.solve"' in pages["api"]
    for module in (rcep, rcep.plot, rcep.image, rcep.datasets):
        for name in (name for name in module.__all__ if callable(getattr(module, name))):
            assert f'id="{module.__name__}.{name}"' in pages["api"]
    for name, path in SCRIPTS.items():
        assert f'href="{path.parent.name}/{name}.html' in pages["gallery/index"]
        (notebook,) = site.glob(f"_downloads/*/{name}.ipynb")
        cells = json.loads(notebook.read_text("utf-8"))["cells"]
        assert not any(":math:" in "".join(cell["source"]) for cell in cells), name
    assert "cepstrum" in (site / "searchindex.js").read_text("utf-8")


def test_a_formula_that_is_not_rendered_fails_the_build(tmp_path):
    (tmp_path / "index.md").write_text("# x\n\n$\\nosuchmacro x$\n\nleft $open")
    (tmp_path / "conf.py").write_text(
        f"import sys; sys.path.append({str(ROOT / 'docs/_extensions')!r})\n"
        "extensions = ['myst_parser', 'formulas']; myst_enable_extensions = ['dollarmath']\n"
        "html_math_renderer = 'mathml'"
    )
    result = build(tmp_path, tmp_path / "site", "-c", tmp_path)
    assert result.returncode and result.stderr.count("is not rendered") == 2


def test_the_table_of_the_paper_names_tests_that_exist():
    page = (ROOT / "docs/paper.md").read_text()
    sources = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", page))
    assert named <= set(re.findall(r"^def (test_\w+)", sources, re.M))
    assert named >= set(re.findall(r"def (test_\w+)", (ROOT / "tests/test_paper.py").read_text()))
    assert all("`test_" in row for row in re.findall(r"^\| [A-Z\d].*", page, re.M))
