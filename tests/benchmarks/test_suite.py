import pickle
import sys

import numpy as np
import pytest

import rcep
from benchmarks import summary
from benchmarks.scoring import refutes
from problems import suite
from problems.suite import held_out

INSTANCES = suite.instances()
TUNING = {name: one for name, one in INSTANCES.items() if suite.HELD_OUT not in one.tags}
SOLVED = TUNING | {f"{one.name}-of-seed-0": one for one in held_out.drawn(0)}
KINDS = {"maxent", "prior", "cepstral", "regularized"}


def kind_of(problem):
    if isinstance(problem, rcep.CepstralProblem):
        return "regularized" if problem.regularization else "cepstral"
    return "maxent" if problem.prior is None else "prior"


def test_it_covers_each_problem_in_each_dimension():
    assert len(INSTANCES) >= 40
    tags = [set(instance.tags) for instance in INSTANCES.values()]
    for wanted in [{kind, f"{dim}d"} for kind in KINDS for dim in (1, 2, 3)]:
        assert any(wanted <= found for found in tags), wanted


def test_both_sets_have_every_kind_and_each_instance_says_what_it_is():
    for names in (TUNING, INSTANCES.keys() - TUNING.keys()):
        assert {tag for name in names for tag in INSTANCES[name].tags} >= set(summary.KINDS)
    names = list(INSTANCES)
    for name, instance in INSTANCES.items():
        assert instance.about and instance.after in (None, *names[: names.index(name)])


def test_the_held_out_set_builds_and_is_always_the_same():
    """It is never solved here."""
    for one, again in zip(held_out.INSTANCES, held_out.drawn(held_out.SEED), strict=True):
        assert pickle.dumps(one.build().problem.c) == pickle.dumps(again.build().problem.c)


@pytest.mark.parametrize("name", SOLVED)
def test_auto_finds_the_known_answer(name):
    tags, case = set(SOLVED[name].tags), pickle.loads(pickle.dumps(SOLVED[name].build()))
    problem = case.problem
    assert tags & KINDS == {kind_of(problem)}
    if not isinstance(problem, rcep.MomentProblem):
        assert f"{problem.c.lags.dim}d" in tags
        assert ("complex" in tags) == np.iscomplexobj(problem.c.values)
    assert ("infeasible" in tags) == bool(case.infeasible)
    if case.infeasible:
        with pytest.raises(rcep.InfeasibleError) as raised:
            problem.solve()
        assert raised.value.kind == case.infeasible
        assert refutes(raised.value.witness, problem)
        return
    tol, near = (1e-6, 1e-4) if "sharp" in tags else (1e-8, 1e-6)
    if name == "watson":  # in 3-D, a floor of tol under Q moves about √tol into the line
        near = 1e-3
    solution = case.solve(tol=tol)
    assert solution.status == "optimal"
    assert (case.distance(solution) or 0) < near


@pytest.mark.parametrize(
    ("known", "distance"),
    [
        ({}, None),
        ({"ratio": (rcep.TrigPoly([1]), rcep.TrigPoly([1.25]))}, 0.25),
        ({"spectrum": np.full(8, 0.8)}, 0.25),
        ({"density": lambda theta: 0.8 + 0 * theta}, 0.25),
        ({"Q": rcep.TrigPoly([2])}, 0.5),
        ({"rest": rcep.Moments([0.1, 0.1])}, 0.1),
    ],
)
def test_distance_sees_each_kind_of_wrong_answer(known, distance):
    problem = rcep.CovarianceProblem([1, 0], domain=rcep.Circulant(8))
    assert suite.Case(problem, **known).distance(problem.solve()) == pytest.approx(distance)


def test_one_file_adds_a_problem_which_is_not_built(tmp_path, monkeypatch):
    line = "from problems.suite import Instance\nINSTANCES = [Instance({!r}, '', lambda: 1 / 0)]"
    monkeypatch.setattr(suite, "__path__", [*suite.__path__, str(tmp_path)])
    (tmp_path / "added.py").write_text(line.format("new"))
    assert set(suite.instances()) == {*INSTANCES, "new"}
    monkeypatch.setattr(
        sys.modules["problems.suite.added"], "INSTANCES", [suite.Instance("ar1", "", print)]
    )
    with pytest.raises(rcep.InputError, match="Two instances are named 'ar1'"):
        suite.instances()
