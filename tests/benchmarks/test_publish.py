import re

import pytest

from benchmarks import publish

PAGE = """Before.

<!-- benchmarks/one.py a -->
old
<!-- end -->

Between.

<!-- benchmarks/one.py b -->
<!-- end -->

<!-- benchmarks/two.py -->
kept
<!-- end -->
"""


@pytest.fixture
def root(tmp_path):
    for folder in ("docs", "benchmarks"):
        (tmp_path / folder).mkdir()
    (tmp_path / "docs/page.md").write_text(PAGE)
    (tmp_path / "benchmarks/__init__.py").touch()
    script = r"import sys; print(f'| \u03bb \\1 |\n|---|\n| {sys.argv[1]} |')"
    (tmp_path / "benchmarks/one.py").write_text(script)
    return tmp_path


def test_each_place_gets_its_own_output_and_the_rest_stays(root):
    table = "\n| λ \\1 |\n|---|\n| {} |\n\n"
    expected = PAGE.replace("old\n", table.format("a"))
    expected = expected.replace("b -->\n", "b -->\n" + table.format("b"))
    for _ in range(2):
        assert publish.main(["one"], root) == 0
        assert (root / "docs/page.md").read_text("utf-8") == expected


@pytest.mark.parametrize("script", [r"print('| x |\n|---|'); raise SystemExit(3)", "print('text')"])
def test_a_failed_script_leaves_its_table(root, script):
    (root / "benchmarks/two.py").write_text(script)
    assert publish.main(["two"], root) == 1
    assert (root / "docs/page.md").read_text() == PAGE


def test_the_manual_marks_scripts_that_exist_and_closes_each_mark():
    places = publish.places(publish.ROOT)
    assert all((publish.ROOT / "benchmarks" / f"{name}.py").exists() for name in places)
    pages = "".join(page.read_text("utf-8") for page in (publish.ROOT / "docs").glob("*.md"))
    assert len(re.findall("^<!-- benchmarks/", pages, re.M)) == sum(map(len, places.values()))
