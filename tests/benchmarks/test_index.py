import csv

import pytest

from benchmarks import export
from tests.cbf_reader import optimal_value, sections

CHOSEN = ["ar1", "hard", "cap-1d", "too-correlated"]


@pytest.mark.parametrize("flags", [[], ["--as-written", "--form", "primal"]])
def test_the_index_is_true_of_the_files(tmp_path, flags):
    assert export.main([str(tmp_path), "--instances", *CHOSEN, *flags]) == 0
    with (tmp_path / "index.csv").open(encoding="utf-8") as file:
        rows = {row["instance"]: row for row in csv.DictReader(file)}
    assert set(rows) == set(CHOSEN)
    assert rows.pop("too-correlated")["value"] == "infeasible data"
    for row in rows.values():
        found = sections(path := tmp_path / row["file"])
        assert optimal_value(path) == pytest.approx(float(row["value"]), abs=1e-6)
        assert row["sense"] == found["OBJSENSE"].lower()
        assert int(row["nonzeros"]) == len(found["ACOORD"])
        assert int(row["rows"]) == sum(length for _, length in found["CON"])
        assert f"{found['CON'].count(('EXP', 3))} exponential" in row["cones"]


def test_a_program_that_is_too_large_keeps_its_line(tmp_path):
    options = export.parser().parse_args(["--max-memory", "1e-9"])
    entry = export.exported(export.chosen_instances(["ar1"])[0], tmp_path, options)
    assert not list(tmp_path.iterdir())
    assert "| no file: " in export.page([entry]) and "0.7123179275" in export.page([entry])
