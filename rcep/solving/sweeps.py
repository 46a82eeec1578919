"""The work that a problem shares with the copies that `replace` makes of it."""

from __future__ import annotations

from typing import Any

from rcep.backends.protocol import Answer
from rcep.statement.statement import Statement
from rcep.trig.grid import Grid

_MOST_ANSWERS = 32


class Family:
    """The latest answer on each grid, and the compiled forms. A pickled family is a new one.

    Every member goes through its own grids, so its solution does not depend on the others.
    """

    def __init__(self) -> None:
        self._answers: dict[Any, Answer] = {}
        self.forms: dict[Any, Any] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Family, ()

    def remember(self, problem: Statement, grid: Grid, answer: Answer) -> None:
        """Keep an answer for the next member to start from."""
        if len(self._answers) >= _MOST_ANSWERS:
            self._answers = {}
        self._answers[problem._lag_sets, type(problem.divergence), grid] = Answer(
            answer.Q, answer.P
        )

    def start(self, problem: Statement, grid: Grid) -> Answer | None:
        """Return the answer to start from, if there is one."""
        return self._answers.get((problem._lag_sets, type(problem.divergence), grid))
