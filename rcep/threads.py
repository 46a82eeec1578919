"""How many threads BLAS and the transforms use. The limit belongs to the whole process."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Return the libraries with threads. The search is slow, so it waits for a new import."""
    return ThreadpoolController()


class _Limit:
    """A limit of one thread that overlapping solves share: the last to leave lifts it."""

    def __init__(self) -> None:
        self.lock, self.holders, self.undo = threading.Lock(), 0, ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self.lock:
            if not self.holders:
                self.undo.enter_context(
                    _libraries(len(sys.modules)).limit(limits=1, user_api="blas")
                )
            self.holders += 1
        try:
            yield
        finally:
            with self.lock:
                self.holders -= 1
                if not self.holders:
                    self.undo.close()


_BLAS, _THIS_THREAD = _Limit(), threading.local()

one_blas_thread = _BLAS.held


@contextmanager
def as_worker() -> Iterator[None]:
    """Use one thread for BLAS and for the transforms, as one worker among several should."""
    before, _THIS_THREAD.is_worker = getattr(_THIS_THREAD, "is_worker", False), True
    try:
        with one_blas_thread():
            yield
    finally:
        _THIS_THREAD.is_worker = before


def fft_workers(size: int) -> int:
    """Use every core for a large transform, unless the process was told to use fewer."""
    if size < 2**16 or getattr(_THIS_THREAD, "is_worker", False):
        return 1
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, int(limit)) if limit.isdigit() else -1
