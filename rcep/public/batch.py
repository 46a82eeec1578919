"""Many problems at once."""

from __future__ import annotations

import queue
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import nullcontext
from functools import partial
from typing import Any

from rcep.errors import AccuracyWarning, InputError, SolverError
from rcep.progress import Progress
from rcep.public.problems import Problem, solve_quietly
from rcep.public.solution import Solution
from rcep.threads import as_worker, one_blas_thread


def solve_many(
    problems: Iterable[Problem],
    executor: Executor | None = None,
    *,
    progress: bool | None = None,
    **arguments: Any,
) -> list[Any]:
    """Solve each problem, and return the solutions in the same order.

    A problem that fails gives its exception in its place. One warning counts the inaccurate
    answers.

    Parameters
    ----------
    problems : iterable of CovarianceProblem or CepstralProblem
        The problems, which need have nothing in common.
    executor : concurrent.futures.Executor, optional
        Any, such as a process pool or a Dask client's ``get_executor()``. Each worker is held to
        one thread of BLAS and FFT. Without one, the problems are solved here, in turn.
    progress : bool, optional
        By default a long run shows a bar on a terminal or in a notebook.
    **arguments
        Passed to each ``solve``.

    Examples
    --------
    >>> results = rcep.solve_many([rcep.CovarianceProblem([1, r]) for r in (0.5, 2)])
    >>> [type(result).__name__ for result in results]
    ['Solution', 'InfeasibleError']
    """
    problems = list(problems) if isinstance(problems, Iterable) else [problems]
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be one such as ProcessPoolExecutor(4), not {executor!r}.")
    for index, problem in enumerate(problems):
        if not isinstance(problem, Problem):
            raise InputError(
                f"Item {index} is a {type(problem).__name__}: solve_many takes a list of "
                "CovarianceProblem and CepstralProblem."
            )
    results: list[Any] = [None] * len(problems)
    threads = (
        nullcontext() if executor is None else one_blas_thread()
    )  # held by a thread that outlasts the solves
    with threads, Progress("solving", progress, len(problems)) as display:
        display.update()
        for done, (index, result) in enumerate(_finished(problems, executor, arguments), 1):
            results[index] = result
            display.update(done=done)
    if count := sum(isinstance(r, Solution) and r.status != "optimal" for r in results):
        message = f"{count} of {len(results)} answers are inaccurate: see their certificates."
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return results


def _finished(
    problems: list[Problem], executor: Executor | None, arguments: dict[str, Any]
) -> Iterator[tuple[int, Solution | Exception]]:
    """Yield each index with its result, as they finish."""
    if executor is None:
        yield from ((index, _attempt(p, arguments)) for index, p in enumerate(problems))
        return
    futures, done = {}, queue.SimpleQueue[int]()
    try:
        for index, problem in enumerate(problems):
            try:
                futures[index] = executor.submit(_in_worker, problem, arguments)
            except Exception as error:  # a broken pool: keep what it has finished
                yield index, error
                continue
            futures[index].add_done_callback(partial(lambda index, _: done.put(index), index))
        for index in (done.get() for _ in futures):
            try:
                yield index, futures[index].result()
            except Exception as error:  # a worker died, or something would not pickle
                yield index, error
    except BaseException:
        for future in futures.values():
            future.cancel()
        raise


def _attempt(problem: Problem, arguments: dict[str, Any]) -> Solution | Exception:
    try:
        return solve_quietly(problem, **arguments, progress=False)
    except Exception as error:
        return error
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust, which does not pickle
        return SolverError(f"The solver panicked: {error}")


def _in_worker(problem: Problem, arguments: dict[str, Any]) -> Solution | Exception:
    with as_worker():
        return _attempt(problem, arguments)
