"""The work that a problem shares with the copies that `replace` makes of it."""

from __future__ import annotations

from typing import Any

from rcep.backends.protocol import Answer
from rcep.statement.statement import Statement
from rcep.trig.grid import Grid

_MOST_ANSWERS = 32


class Sweep:
    """The latest answer on each grid, and the solvers' memory. A pickled sweep is a new one.

    Every problem goes through its own grids, so its solution does not depend on the others.
    """

    def __init__(self) -> None:
        self._answers: dict[object, Answer] = {}
        self.memory: dict[object, Any] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Sweep, ()

    def remember(self, statement: Statement, grid: Grid, answer: Answer) -> None:
        """Keep an answer for the next problem to start from."""
        if len(self._answers) >= _MOST_ANSWERS:
            self._answers = {}
        self._answers[_key(statement, grid)] = Answer(answer.Q, answer.P)

    def start(self, statement: Statement, grid: Grid) -> Answer | None:
        """Return the answer to start from, if there is one."""
        return self._answers.get(_key(statement, grid))


def _key(statement: Statement, grid: Grid) -> object:
    return (
        statement.lag_sets,
        getattr(statement.c, "channels", 1),
        statement.nu,
        type(statement.divergence),
        grid,
    )
