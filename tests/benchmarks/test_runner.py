import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import rcep
from benchmarks import isolation, runner
from benchmarks.__main__ import main
from benchmarks.results import Store
from problems import suite

SAMPLE = Path(__file__).with_name("results-format-1.jsonl")


@pytest.fixture
def calls(monkeypatch):
    """Stand in for the processes: every solve times out at the mid tier."""
    made = []

    def call(function, arguments, **limits):
        made.append(arguments[1:3])
        if arguments[2] < 1e-3:
            raise isolation.Stopped("timed out", "killed")
        return {"outcome": "certified", "seconds": 0.1, "megabytes": 1.0}

    monkeypatch.setattr(isolation, "start_server", lambda preload: None)
    monkeypatch.setattr(isolation, "call", call)
    return made


def plan(*solvers, tiers=("low",), seconds=1, instance=None):
    return runner.Plan([instance or suite.instances()["ar1"]], solvers, tiers, seconds, 2000)


def test_a_tiny_run(tmp_path):
    chosen = "--instances ar1 crossed-2d --solvers plain-clarabel levinson --tiers low"
    assert main([*chosen.split(), "--time-limit", "60", "--results", str(tmp_path)]) == 0
    with (tmp_path / "benchmark-results.csv").open() as file:
        rows = {(row["instance"], row["solver"]): row for row in csv.DictReader(file)}
    assert {key: row["outcome"] for key, row in rows.items()} == {
        ("ar1", "plain-clarabel"): "certified",
        ("ar1", "levinson"): "certified",
        ("crossed-2d", "plain-clarabel"): "refuted",
        ("crossed-2d", "levinson"): "skipped",
    }
    assert float(rows["ar1", "levinson"]["distance"]) < 1e-12
    assert "| levinson | 100% |" in (tmp_path / "benchmark-report.md").read_text()
    assert (tmp_path / "figures" / "benchmark_profiles.png").read_bytes().startswith(b"\x89PNG")


def test_a_run_resumes_even_after_a_torn_line(tmp_path, calls):
    store = Store(tmp_path)
    first = runner.run(plan("auto", "scs"), store)
    assert runner.run(plan("auto", "scs"), store) == first
    assert len(calls) == 2
    store.path.write_bytes(store.path.read_bytes()[:-20])
    assert runner.run(plan("auto", "scs"), store) == first
    assert calls[2:] == [("scs", 1e-3)]
    assert list(store.load().values()) == first


def test_other_limits_or_a_fresh_start_run_again(tmp_path, calls):
    store = Store(tmp_path)
    runner.run(plan("auto"), store)
    runner.run(plan("auto", seconds=2), store)
    saved = store.path.read_text()
    store.set_aside()
    runner.run(plan("auto"), store)
    assert len(calls) == 3
    assert (tmp_path / "previous.jsonl").read_text() == saved


def test_no_tighter_tier_is_tried_after_a_limit(tmp_path, calls):
    records = runner.run(plan("auto", tiers=("low", "mid", "high")), Store(tmp_path))
    assert [record.outcome for record in records] == ["certified", "timed out", "timed out"]
    assert calls == [("auto", 1e-3), ("auto", 1e-6)]


def test_an_instance_without_its_package_is_skipped(tmp_path, calls):
    instance = suite.Instance("needy", "maxent 1d", __import__, "no_such_package")
    (record,) = runner.run(plan("auto", instance=instance), Store(tmp_path))
    assert record.outcome == "skipped"
    assert "no_such_package" in record.message


def test_a_larger_instance_is_not_tried_where_the_smaller_passed_a_limit(tmp_path, calls):
    series = [suite.instances()[f"grid-{side}"] for side in (8, 24)]
    records = runner.run(runner.Plan(series, ["auto"], ["low", "mid"], 1, 2000), Store(tmp_path))
    assert calls == [("auto", 1e-3), ("auto", 1e-6), ("auto", 1e-3)]
    last = records[-1]
    assert (last.outcome, last.tried, last.message) == (
        "timed out",
        False,
        "not tried after grid-8",
    )


def test_no_solve_begins_after_the_budget(tmp_path, calls):
    assert runner.run(replace(plan("auto"), budget=0), Store(tmp_path)) == calls == []


def test_a_stopped_run_is_reported_without_running(tmp_path, calls, capsys):
    place = ["--results", str(tmp_path)]
    assert main(["--report", *place]) == 2
    chosen = "--instances ar1 white --solvers auto levinson --tiers low --time-limit 7 --jobs 1"
    assert main([*chosen.split(), *place]) == 0
    path = Store(tmp_path).path
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    assert main(["--report", *place]) == 0
    page = (tmp_path / "benchmark-report.md").read_text()
    assert len(calls) == 4 and "partial" in page and "7 s" in page
    assert "| ar1 |" in page and "| white |" not in page


def test_each_format_is_read_and_a_later_one_is_refused(tmp_path):
    store = Store(tmp_path)
    shutil.copy(SAMPLE, store.path)
    assert store.load()["ar1", "auto", "mid", 1, 2000].outcome == "certified"
    shutil.copy(SAMPLE.with_name("results-format-2.jsonl"), store.path)
    value = store.load()["ar1", "plain-clarabel", "mid", 10, 2000].value
    assert value == pytest.approx(0.712317928)  # 1 + log 0.75
    store.path.write_text(SAMPLE.read_text().replace('"format": 1', '"format": 3'))
    with pytest.raises(rcep.InputError, match="--fresh"):
        store.load()


def test_a_plain_result_from_when_it_ran_at_its_defaults_is_run_again(tmp_path, calls):
    store = Store(tmp_path)
    store.path.write_text(
        SAMPLE.read_text().replace('"solver": "levinson"', '"solver": "plain-scs"')
    )
    assert len(store.load()) == 2
    runner.run(plan("auto", "plain-scs", tiers=("mid",)), store)
    assert calls == [("plain-scs", 1e-6)]


def test_an_unknown_name_is_refused(capsys):
    assert main(["--solvers", "nweton"]) == 2
    assert "No solver matches 'nweton'" in capsys.readouterr().err
