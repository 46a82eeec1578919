import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import rcep
from rcep.threads import fft_workers

RATIOS = [0.99, 0.1, 1.5, 0.5, -0.9]
PROBLEMS = [rcep.CovarianceProblem([1, r]) for r in RATIOS]


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@contextmanager
def dask():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client.get_executor()


@contextmanager
def here():
    yield None


@pytest.mark.parametrize("make", [here, ThreadPoolExecutor, processes, dask])
def test_order_is_kept_and_a_failure_stays_in_its_place(make):
    with make() as executor:
        results = rcep.solve_many(iter(PROBLEMS), executor=executor, solver="newton")
    failure = results.pop(2)
    assert isinstance(failure, rcep.InfeasibleError) and failure.witness(0.0) == pytest.approx(0)
    expected = [(1 + r * r) / (1 - r * r) for r in RATIOS if abs(r) < 1]
    assert [solution.Q[0] for solution in results] == pytest.approx(expected)


class CountsThreads:
    name = "counts"

    def solve(self, task):
        most = max(pool["num_threads"] for pool in threadpool_info())
        return rcep.Answer(rcep.TrigPoly([1]), status=f"{most} {fft_workers(2**20)}")


def test_workers_use_one_thread_and_give_the_others_back(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    with threadpool_limits(2), ThreadPoolExecutor(3) as executor:
        before = threadpool_info()
        results = rcep.solve_many(
            [rcep.CovarianceProblem([1])] * 9, executor, solver=CountsThreads()
        )
        assert (threadpool_info(), os.environ["OMP_NUM_THREADS"]) == (before, "2")
    assert {solution.solver_status for solution in results} == {"1 1"}


def test_what_does_not_pickle_fails_alone():
    class Local(rcep.Shannon):
        pass

    problems = [PROBLEMS[1].replace(divergence=Local()), PROBLEMS[1]]
    with processes() as executor:
        failure, solution = rcep.solve_many(problems, executor)
    assert "pickle" in str(failure) and solution.status == "optimal"


def test_progress_and_one_warning(capsys):
    with pytest.warns(rcep.AccuracyWarning, match="2 of 2") as caught:
        rcep.solve_many(PROBLEMS[:2], progress=True, max_iter=1)
    printed = capsys.readouterr()
    assert (len(caught), printed.out, "2/2" in printed.err) == (1, "", True)


def test_batches_that_overlap_leave_the_process_as_it_was():
    def batch(count):
        with ThreadPoolExecutor(1) as executor:
            rcep.solve_many(PROBLEMS[1:2] * count, executor)

    with threadpool_limits(2), ThreadPoolExecutor(3) as callers:
        before = threadpool_info(), dict(os.environ)
        list(callers.map(batch, [5, 40, 20]))
        assert (threadpool_info(), dict(os.environ)) == before
