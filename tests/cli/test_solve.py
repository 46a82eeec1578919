"""``rcep solve``, ``rcep compare`` and ``rcep demo``."""

import json

import pytest

import rcep


@pytest.fixture(autouse=True)
def files(tmp_path):
    rcep.save(rcep.CovarianceProblem([1, -0.3], rcep.TrigPoly([2, 1])), tmp_path / "line.json")
    rcep.save(rcep.CovarianceProblem([1, 0.5]), tmp_path / "ar.json")


def test_solve_prints_the_lines_and_saves_the_solution(run):
    status, out, err = run("solve", "line.json", "--output", "s.json", "--plot", "s.pdf")
    assert (status, err) == (0, "") and "mass 0.3 at θ = 3.14159" in out
    assert rcep.load("s.json").lines[0].mass == pytest.approx(0.3)


def test_a_solution_is_solved_again_by_the_named_solver(run):
    run("solve", "ar.json", "--output", "s.json")
    result = json.loads(
        run("solve", "s.json", "--solver", "clarabel", "--form", "primal", "--json").out
    )
    assert (result["solver"], result["form"]) == ("clarabel", "primal")
    assert result["Q"]["values"] == pytest.approx([5 / 3, -2 / 3], rel=1e-4)


def test_an_inaccurate_answer_has_its_own_status(run):
    rcep.save(rcep.CovarianceProblem([1, 0.9], domain=rcep.Torus(8)), "coarse.json")
    status, out, err = run("solve", "coarse.json")
    assert status == 3 and "inaccurate" in out and err.startswith("Warning: ")


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_errors(run, tmp_path, command):
    (tmp_path / "cut.json").write_text('{"format": ')
    for arguments in (
        ["cut.json"],
        ["none.json"],
        ["ar.json", "--form", "x"],
        ["ar.json", "--tol", 0],
    ):
        status, out, err = run(command, *arguments)
        assert status in (1, 2) and not out and "Error" in err


def test_infeasible_covariances(run):
    rcep.save(rcep.CovarianceProblem([1, 1.1]), "bad.json")
    status, out, err = run("solve", "bad.json")
    assert (status, out) == (1, "") and err.startswith("Error: ")


def test_compare(run):
    flags = "--solver", "newton", "--solver", "clarabel"
    rows = json.loads(run("compare", "ar.json", *flags, "--json").out)
    assert [(row["solver"], row["form"], row["status"]) for row in rows] == [
        ("newton", "dual", "optimal"),
        ("clarabel", "dual", "optimal"),
        ("clarabel", "primal", "optimal"),
    ]
    assert run("compare", "ar.json", *flags).out.count("clarabel") == 2


def test_demo(run):
    status, out, _ = run("demo")
    assert status == 0
    assert all(out.count(f"\n{solver} ") >= 2 for solver in ("newton", "clarabel", "scs"))
    assert "1  -1.28310031  0.45240924  0.20770299  -0.04794365" in out and "16.8080227" in out


def test_a_problem_with_channels_prints_its_matrices(run):
    C = rcep.MatrixMoments({0: [[1, 0], [0, 2]], 1: [[-0.3, 0], [0, -0.8]]})
    rcep.save(rcep.CovarianceProblem(C, rcep.TrigPoly([2, 1])), "two.json")
    status, out, _ = run("solve", "two.json")
    mass = out.partition("mass at θ = 3.14159")[2].partition(":")[2].split()[:4]
    assert status == 0
    assert list(map(float, mass)) == pytest.approx([0.3, 0, 0, 0.8], abs=1e-4)


def test_the_problem_of_a_filter_bank(run):
    spots = rcep.datasets.sunspots()[1]
    rcep.save(rcep.fit(spots, 4, "filter-bank", band=(0.08, 0.11)), "bank.json")
    status, out, _ = run("solve", "bank.json", "--plot", "a.png")
    assert status == 0 and "optimal" in out
    status, out, err = run("solve", "bank.json", "--json")
    assert (status, out) == (1, "") and "JSON holds data but no code" in err
