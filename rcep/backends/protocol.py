"""What a solver is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from rcep.public.solution import Iteration
from rcep.statement.statement import Sampled
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.sequences import TrigPoly


@dataclass
class Answer:
    """What a solver claims. Only `Q` and `P` are used to check it.

    Attributes
    ----------
    Q : TrigPoly
        The denominator, on the lags of the covariances.
    P : TrigPoly, optional
        The numerator of a cepstral problem.
    status : str
        The solver's own word: ``"optimal"`` claims success.
    iterations : int
    value : float, optional
        The solver's own objective value.
    build_time : float
        The part of the call's seconds that went into setting the problem up.
    """

    Q: TrigPoly
    P: TrigPoly | None = None
    status: str = "optimal"
    iterations: int = 0
    value: float | None = None
    build_time: float = 0.0
    _history: tuple[Iteration, ...] = field(default=(), init=False, repr=False)
    # From Newton: where its path began, for a finer grid, and a hint at P/Q where that is 0/0.
    _centre: Array | None = field(default=None, init=False, repr=False)
    _density: Array | None = field(default=None, init=False, repr=False)


@dataclass
class Task:
    """One problem on one grid. On the torus a solver gets one task for each grid.

    Attributes
    ----------
    problem : CovarianceProblem or CepstralProblem
    grid : Grid
        Integrals are means over this grid.
    form : str
        ``"primal"`` or ``"dual"``.
    tol : float
        What the certificate will ask for.
    time_limit : float or None
        The seconds that are left.
    options : dict
        The keyword arguments of ``solve`` that are not its own.
    start : Answer or None
        An answer on a coarser grid, or to a neighbouring problem.
    """

    problem: Any
    grid: Grid
    form: str
    tol: float
    time_limit: float | None
    options: dict[str, Any]
    start: Answer | None
    _sampled: Sampled = field(repr=False)
    _report: Callable[[str], None] = field(repr=False)
    _again: bool = field(default=False, repr=False)  # `start` is the last answer to this same task

    @property
    def points(self) -> Array:
        """Angles between the samples, as rows, where P and Q must be nonnegative too.

        They are the zeros of a prior, and what a tightened cone has added. Mostly there are none.
        """
        return self._sampled.points


class Adapter(Protocol):
    """What ``solver=`` takes besides a name. There is nothing to inherit or register.

    Attributes
    ----------
    name : str
    forms : tuple of str
        The forms that it solves, the default first. Without it, ``("dual",)``.

    Examples
    --------
    >>> class White:
    ...     name = "white"
    ...     def solve(self, task):
    ...         return rcep.Answer(rcep.TrigPoly([1 / task.problem.c[0]]))
    >>> rcep.CovarianceProblem([2, 0]).solve(White()).status
    'optimal'
    """

    name: str
    forms: tuple[str, ...] = ("dual",)

    def solve(self, task: Task) -> Answer:
        """Solve the task. Raise `UnsupportedError` for a problem that does not suit."""
        ...
