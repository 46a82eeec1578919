import sys

import pytest

import rcep
import solvers
from benchmarks import contenders
from problems import suite
from rcep.conic.engines import Engine
from solvers._plain import tolerances

INSTANCES = suite.instances()
SMOOTH = ["scattered-2d", "grid-8", "arma6-complex", "paper-cepstral"]
OTHERS = ["var1", "channels-2d", "channels-3", "filter-bank", "array"]


def solve(name, case, tol):
    solver, form = contenders.load(name)
    return case.solve(solver, form, tol=tol)


@pytest.mark.parametrize(
    ("name", "instance"),
    [(name, "ar1") for name in contenders.names()]
    + [(name, i) for name in ("careful-clarabel", "scipy-lbfgs", "scipy-trust") for i in SMOOTH]
    + [(name, i) for name in ("careful-clarabel", "scipy-trust") for i in OTHERS]
    + [("careful-ecos", "paper-prior-times-1e12"), ("careful-ecos", "paper-times-1e-8")]
    + [("careful-clarabel", "cube-nu-3")]
    + [("plain-clarabel", i) for i in ("soft", "hard", "itakura-saito", "shannon", "line-at-pi")]
    + [("levinson", i) for i in ("ar32-complex", "pole-0.999", "sunspots-ar4")],
)
def test_it_finds_the_known_answer(name, instance):
    case = INSTANCES[instance].build()
    solution = solve(name, case, 1e-4)
    assert solution.status == "optimal" and solution.solver_status.startswith("optimal")
    assert case.distance(solution) < 1e-2


@pytest.mark.parametrize("name", ["plain-clarabel", "scipy-trust"])
def test_a_skew_grid(name):
    assert solve(name, INSTANCES["phantom-8"].build(), 1e-4).status == "optimal"


@pytest.mark.parametrize("name", ["plain-clarabel", "careful-clarabel"])
@pytest.mark.parametrize("match", [rcep.Soft(0.1), rcep.Hard(0.1)])
def test_an_approximate_match_in_other_units(name, match):
    options = {"match": match, "domain": rcep.Circulant(32)}
    for problem in (
        rcep.CepstralProblem([3, 2], [0, 0.5], 1e-2, **options),
        rcep.CovarianceProblem([3, 2], rcep.TrigPoly([7, 1]), **options),
    ):
        assert solve(name, suite.Case(problem), 1e-4).status == "optimal"


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("name", ["clarabel", "scs", "ecos"])
def test_a_rival_is_asked_for_what_rcep_asks_of_the_same_solver(name, tol):
    asked = {k: v for k, v in tolerances(name.upper(), tol).items() if k != "accept_unknown"}
    assert asked.items() <= Engine(name)._settings(tol, None).items()


@pytest.mark.filterwarnings("ignore::rcep.AccuracyWarning")
def test_asking_for_the_accuracy_gets_it():
    case = INSTANCES["ar1"].build()
    assert solve("plain-clarabel", case, 1e-8).status == "optimal"
    assert solve("clarabel-defaults", case, 1e-8).status == "inaccurate"


@pytest.mark.parametrize(
    ("name", "instance", "reason"),
    [
        ("levinson", "white", "only maximum entropy"),
        ("levinson", "period-5", "on the circle"),
        ("levinson", "var1", "one channel"),
        ("levinson", "filter-bank", "only maximum entropy"),
        ("scipy-trust", "cube-nu-3", "ordinary cepstrum"),
        ("careful-ecos", "channels-3", "semidefinite"),
        ("careful-clarabel", "cap-1d", "changed model"),
        ("clarabel-primal", "cap-1d", "form that it was written in"),
        ("scipy-lbfgs", "soft", "exactly"),
        ("scipy-trust", "shannon", "Kullback-Leibler"),
    ],
)
def test_an_unsuited_problem_is_skipped(name, instance, reason):
    with pytest.raises(rcep.UnsupportedError, match=reason):
        solve(name, INSTANCES[instance].build(), 1e-6)


def test_one_file_adds_a_solver_and_a_missing_package_skips_it(tmp_path, monkeypatch):
    monkeypatch.setattr(solvers, "__path__", [*solvers.__path__, str(tmp_path)])
    monkeypatch.setitem(sys.modules, "absent", None)
    (tmp_path / "new_one.py").write_text("import absent")
    assert "new-one" in contenders.names()
    with pytest.raises(rcep.UnsupportedError, match="absent is not installed"):
        contenders.load("new-one")
