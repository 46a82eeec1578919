import csv
from dataclasses import replace

import pytest

from benchmarks import report, speed
from benchmarks.headlines import headlines
from benchmarks.results import Record
from benchmarks.summary import Loss, Summary
from problems import suite

SECONDS = {
    "auto": {"a": 1.0, "b": 4.0, "c": None},
    "rival": {"a": 8.0, "b": 2.0, "c": 1.0},
}
RECORDS = [
    Record(
        instance=name,
        solver=solver,
        tier="mid",
        outcome="certified" if seconds else "inaccurate",
        claim="optimal",
        false_claim=not seconds,
        grid_error=1e-9 if seconds else 0.1,
        seconds=seconds or 0.001,
        megabytes=1.0,
        points=ord(name),
        tags="scaling-grid",
        time_limit=10,
        memory_limit=2000,
        date="2026-01-01",
        environment={"rcep": "1"},
    )
    for solver, times in SECONDS.items()
    for name, seconds in times.items()
]
NAMES = ["a", "b", "c"]


def test_the_figures_are_those_worked_out_by_hand():
    summary = Summary(RECORDS)
    assert summary.mean_ratio("rival", "mid") == pytest.approx(2)
    assert summary.false_claims("auto", "mid") == (1, 3)
    assert summary.profiles("mid") == {"auto": [1, 2], "rival": [1, 1, 8]}
    assert summary.losses() == [Loss("auto", "rival", "mid", ["c"], [(2, "b")])]


def test_the_page_shows_losses_and_mixed_versions(tmp_path):
    page = report.write(RECORDS, tmp_path, NAMES).read_text()
    assert "| auto | rival | mid | c | b (2×) |" in page
    assert "| auto | 67% | 1 | 0 |" in page
    assert "different versions" not in page
    mixed = [replace(RECORDS[0], environment={"rcep": "2"}), *RECORDS[1:]]
    assert "different versions" in report.write(mixed, tmp_path, NAMES).read_text()


def test_names_stay_text(tmp_path):
    name = "=1|<b>*$\\oops$"  # as mathtext it would fail to draw
    records = [replace(r, solver=name) if r.solver == "rival" else r for r in RECORDS]
    page = report.write(records, tmp_path, NAMES).read_text()
    assert r"=1&#124;&lt;b&gt;\*&#36;\\oops&#36;" in page
    assert "<b>" not in page
    with (tmp_path / report.CSV).open() as file:
        assert {row["solver"] for row in csv.DictReader(file)} == {"auto", f"'{name}"}


def with_second_rival():
    """A second rival is fastest on a, skips c, and alone with auto has the held-out d."""
    second = [replace(r, solver="second") for r in RECORDS[3:]]
    second[0], second[2] = replace(second[0], seconds=3.0), replace(second[2], outcome="skipped")
    second[2] = replace(second[2], claim=None)
    held = replace(RECORDS[0], instance="d", tags="held-out matrix")
    skipped = replace(held, solver="rival", outcome="skipped", claim=None)
    return [*RECORDS, *second, held, skipped, replace(held, solver="second", seconds=18.0)]


def test_the_headlines_are_against_the_best_on_each_instance():
    scope, certified, speed, claims = headlines(Summary(with_second_rival()))
    assert "4 feasible instances: 3 in the tuning set and 1 in the held-out set" in scope
    assert "certifies 3 of the 4" in certified
    assert "rival, takes 3 of them and certifies 3, where auto certifies 2" in certified
    assert "3 times as fast (from 0.5 to 18, over 3 instances). It is the slower on 1" in speed
    assert "held-out set it is 18 times" in speed
    assert "1 of 4 claims" in claims


def test_the_page_opens_with_five_lines_and_ends_with_the_versions(tmp_path):
    names = {"second": "careful-clarabel"}
    records = [replace(r, solver=names.get(r.solver, r.solver)) for r in with_second_rival()]
    records += [replace(r, solver="clarabel") for r in records if r.solver == "auto"]
    page = report.write(records, tmp_path, [*NAMES, "d"]).read_text()
    _, summary, figure, *_ = page.split("\n\n")
    assert len(summary.splitlines()) == 5 and report.PROFILES in figure
    assert page.rpartition("\n## ")[2].startswith("Machine and versions")
    assert "| held-out | mid | 1 | 1 | 1 | 18 | 18 | 18 | 18 |" in page
    assert "| c | inaccurate | inaccurate |" in page and "| c | 1,000 | skipped |" in page


def test_a_partial_report_says_so(tmp_path):
    assert "partial" not in report.write(RECORDS, tmp_path, NAMES).read_text()
    page = report.write(RECORDS, tmp_path, [*NAMES, "absent"]).read_text()
    assert "partial.** It leaves out 1 of the suite's 4" in page and "absent" in page


def test_a_single_case_meets_every_rival(monkeypatch):
    monkeypatch.setattr(speed, "REPEATS", 1)
    rows = speed.compare(suite.instances()["grid-8"])
    assert [(row[1], row[2]) for row in rows] == [(name, "certified") for name in speed.SOLVERS]
    assert all(float(row[3]) <= speed.TOL for row in rows)
