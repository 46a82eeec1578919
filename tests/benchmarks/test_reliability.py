import pytest

import rcep
from benchmarks.reliability import independent_error, outcome, random_problem

# Cepstral problems without regularization whose P and Q both fall to 1e-15 at the same points.
# P/Q has no digits left there, so "inaccurate" is allowed.
SHARED_ZEROS = {37, 79}


@pytest.mark.parametrize(
    "solver, form, count",
    [("auto", "dual", 80), ("clarabel", "dual", 12), ("clarabel", "primal", 12)],
)
def test_random_problems_are_never_answered_wrongly(solver, form, count):
    results = [outcome(seed, solver, form) for seed in range(count)]
    assert not {word for _, word in results} & {"wrong", "foreign exception"}
    assert all(word == "proven infeasible" for feasible, word in results if not feasible)
    if solver == "auto":
        missed = {seed for seed, (ok, word) in enumerate(results) if ok and word != "certified"}
        assert missed <= SHARED_ZEROS


@pytest.mark.parametrize("seed", range(8))
def test_the_independent_check_catches_a_spoilt_answer(seed):
    problem, _ = random_problem(seed)
    problem = problem.replace(
        c=rcep.Moments([1, 0.5]),
        **({"prior": None} if problem.gamma is None else {"gamma": [0, 0.3]}),
        domain=rcep.Torus() if seed % 2 else rcep.Circulant(12),
    )
    solution = problem.solve()
    assert independent_error(problem, solution) < 1e-6
    solution.Q = solution.Q * 1.001
    assert independent_error(problem, solution) > 1e-4
