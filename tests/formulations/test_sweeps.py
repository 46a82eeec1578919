import pickle

import cvxpy as cp
import numpy as np
import pytest

import rcep
from tests.planted import relative_error

DOMAIN = rcep.Circulant(48)
SWEEPS = {
    "moments": (
        rcep.CovarianceProblem([1, 0.3, 0.1], domain=DOMAIN),
        lambda t: {"c": [1 + t, 0.3 + t, 0.1]},
    ),
    "prior": (
        rcep.CovarianceProblem([1, 0.3, 0.1], domain=DOMAIN),
        lambda t: {"prior": rcep.TrigPoly([1, t])},
    ),
    "regularization": (
        rcep.CepstralProblem([1, 0.3], [0, 0.5], domain=DOMAIN),
        lambda t: {"regularization": t},
    ),
    "cepstrum": (
        rcep.CepstralProblem([1, 0.3], [0, 0.5], 0.1, domain=DOMAIN, match=rcep.Soft(0.1)),
        lambda t: {"gamma": [0, t]},
    ),
    "shannon": (
        rcep.CovarianceProblem([1, 0.3], 1, domain=DOMAIN, divergence=rcep.Shannon()),
        lambda t: {"c": [1, t]},
    ),
}


@pytest.mark.parametrize("form", ["dual", "primal"])
@pytest.mark.parametrize("name", SWEEPS)
def test_a_sweep_compiles_once_and_agrees_with_fresh_solves(name, form, monkeypatch):
    base, changes = SWEEPS[name]
    base, programs, compile_ = pickle.loads(pickle.dumps(base)), [], cp.Problem.get_problem_data

    def watched(self, solver, **options):
        programs.append(self)
        return compile_(self, solver, enforce_dpp=True, **options)

    monkeypatch.setattr(cp.Problem, "get_problem_data", watched)
    for t in np.linspace(0.1, 0.3, 6):
        problem = base.replace(**changes(t))
        found = problem.solve("clarabel", form)
        assert relative_error(found.spectrum, problem.solve("newton").spectrum) < 1e-4
    assert len(programs) >= 6 and len({id(program) for program in programs}) <= 2


@pytest.mark.parametrize("way", [("newton", "dual"), ("clarabel", "dual"), ("clarabel", "primal")])
def test_a_sweep_may_jump_in_scale_symmetry_and_zeros(way):
    base = rcep.CovarianceProblem([1, 0.3], domain=DOMAIN)
    for changes in [
        {},
        {"c": [1e9, 5e8]},
        {"c": [1e-9, 0]},
        {"c": [1, 0.3j]},
        {"prior": rcep.TrigPoly([2, -1])},
        {"prior": rcep.TrigPoly([2, 1])},
        {"prior": 1e8},
        {"c": [1, 0.2, 0.1]},
        {"domain": rcep.Circulant(9)},
    ]:
        problem = base.replace(**changes)
        fresh = pickle.loads(pickle.dumps(problem)).solve("newton")
        assert problem.solve(*way).Q.values == pytest.approx(fresh.Q.values, abs=1e-4 * fresh.Q[0])


@pytest.mark.parametrize("solver", ["newton", "clarabel"])
def test_a_copy_does_not_inherit_a_grid(solver):
    base = rcep.CovarianceProblem([1, 0.999])
    assert base.solve().grid.size > 10_000
    for changes in ({"c": [1, 0.5]}, {"c": [1, 0.5], "prior": 2 + np.sin(np.arange(64))}):
        assert base.replace(**changes).solve(solver).grid.size == 64


@pytest.mark.parametrize("solver", ["newton", "clarabel"])
def test_problems_and_solutions_pickle(solver):
    problem = rcep.CovarianceProblem([1, -0.3], rcep.TrigPoly([2, 1])).replace(cone="tightened")
    solution = problem.solve(solver)
    copy = pickle.loads(pickle.dumps(solution))
    assert (copy.Q, copy.lines, copy.certificate) == (
        solution.Q,
        solution.lines,
        solution.certificate,
    )
    assert copy.extend([7]) == solution.extend([7])
    assert copy.problem.solve().lines[0].mass == pytest.approx(0.3)
