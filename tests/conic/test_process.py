"""What a conic solve does to its process: Ctrl-C, time limits and the warning filters."""

import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest

import rcep

CHILD = """
import signal, sys, numpy as np, rcep
from rcep.conic.engines import Engine
signal.signal(signal.SIGINT, signal.default_int_handler)
run = Engine.run
Engine.run = lambda *arguments: (print("running", flush=True), run(*arguments))[1]
B, A = rcep.datasets.recursive_filter()
true = abs(np.fft.fft2(B, (200, 200)) / np.fft.fft2(A, (200, 200))) ** 2
problem = rcep.CovarianceProblem(rcep.covariances(true, 2), domain=rcep.Circulant(200, 200))
for solver in ("clarabel", "scs", "ecos"):
    try:
        rcep.solve_many([problem] * 30, solver=solver, tol=1e-10, progress=False)
    except KeyboardInterrupt:
        print("interrupted", flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_stops_each_solver_and_its_batch():
    with subprocess.Popen(
        [sys.executable, "-c", CHILD], stdout=subprocess.PIPE, text=True
    ) as child:
        watchdog = threading.Timer(60, child.kill)  # a lost signal must fail, and not hang
        watchdog.start()
        try:
            lines = (line for line in child.stdout if line in ("running\n", "interrupted\n"))
            for _ in range(3):
                assert next(lines) == "running\n"
                time.sleep(0.6)
                child.send_signal(signal.SIGINT)
                assert "interrupted\n" in (next(lines) for _ in range(3))
        finally:
            watchdog.cancel()
            child.kill()


def test_ecos_says_that_it_cannot_keep_a_time_limit():
    problem = rcep.CovarianceProblem([1, 0.5], domain=rcep.Circulant(256))
    with pytest.warns(UserWarning, match="time limit was passed: ecos"):
        solution = problem.solve("ecos", time_limit=1e-4)
    assert "no time limit" in solution.certificate.notes[-1]


def test_solves_in_threads_leave_the_warning_filters_alone():
    problems = [rcep.CovarianceProblem([1, r]) for r in np.linspace(0, 0.7, 8)]
    problems[0].solve("clarabel")
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        solutions = rcep.solve_many(problems, pool, solver="clarabel")
    assert warnings.filters == before and {s.status for s in solutions} == {"optimal"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(2, 2, 2), (8,)])
def test_cvxpy_does_not_warn_of_its_choice_of_compiler(shape):
    model, x = rcep.Model(rcep.Circulant(4)), cp.Variable(shape)
    f = model.density()
    model.minimize(rcep.integral(f) + cp.sum(x if x.ndim > 1 else cp.concatenate([x[:4], x[4:]])))
    model.subject_to(f >= 1, x >= 2)
    assert model.solve().value == pytest.approx(17)
