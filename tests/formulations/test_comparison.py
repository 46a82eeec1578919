import json
import threading

import clarabel
import pytest

import rcep

PROBLEM = rcep.CepstralProblem([2, 0.8], [0, 0.5], 0.01, domain=rcep.Circulant(32))


class Panic(BaseException):
    """What PyO3 raises for a panic in Rust."""


class Outside:
    def __init__(self, name, solve):
        self.name, self.solve = name, solve


def raising(error):
    def solve(*_, **__):
        raise error

    return solve


def test_every_solver_and_form_has_a_row():
    comparison = rcep.compare(PROBLEM)
    rows = json.loads(json.dumps(comparison.records()))
    conic = [(name, form) for name in ("clarabel", "scs") for form in ("dual", "primal")]
    expected = [("newton", "dual"), ("newton-cg", "dual"), *conic]
    assert [(row["solver"], row["form"]) for row in rows] == expected == list(comparison.solutions)
    for row in rows:
        assert row["status"] == "optimal" and row["solver_status"].startswith("optimal")
        assert min(row["build_time"], row["solve_time"], row["iterations"]) > 0
        assert max(row["covariance_residual"], row["cepstral_residual"], row["gap"]) < 1e-6
        assert row["distance"] < 1e-4
    assert len(str(comparison).splitlines()) == 8
    assert max(map(len, str(comparison).splitlines())) <= 100


def test_failures_are_rows():
    release = threading.Event()
    solvers = [
        Outside("<b>liar</b>", lambda task: rcep.Answer(rcep.TrigPoly([1]), rcep.TrigPoly([1]))),
        Outside("broken", raising(ZeroDivisionError("oh"))),
        Outside("panics", raising(Panic("index out of bounds"))),
        Outside("picky", raising(rcep.UnsupportedError("not for me"))),
        Outside("hangs", lambda task: release.wait(30)),
        "mosek",
    ]
    comparison = rcep.compare(PROBLEM, solvers, time_limit=0.5)
    release.set()
    rows = comparison.records()
    assert [row["status"] for row in rows] == [
        "inaccurate",
        "failed",
        "failed",
        "skipped",
        "timed out",
        "skipped",
    ]
    assert rows[0]["solver_status"] == "optimal" and rows[0]["distance"] > 0.5
    assert "ZeroDivisionError: oh" in str(comparison)
    page = comparison._repr_html_()
    assert "&lt;b&gt;liar" in page and "<b>" not in page and page.count("<tr>") == 7


def test_a_panic_inside_clarabel_is_a_solver_error(monkeypatch):
    monkeypatch.setattr(clarabel, "DefaultSolver", raising(Panic("assertion failed")))
    with pytest.raises(rcep.SolverError, match=r"clarabel failed.*assertion failed"):
        PROBLEM.solve("clarabel")


def test_infeasible_rows():
    rows = rcep.compare(rcep.CovarianceProblem([1, 2]), forms=["dual"]).records()
    assert [row["status"] for row in rows] == ["infeasible"] * 4


def test_a_misspelt_solver_is_the_callers_mistake():
    with pytest.raises(rcep.InputError, match="unknown"):
        rcep.compare(PROBLEM, ["newtn"])
