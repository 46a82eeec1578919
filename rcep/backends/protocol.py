"""What a solver is given, and what it hands back. Our own solvers have no other door."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, cast

from rcep.certificate.check import Check
from rcep.certificate.matrix_check import MatrixCheck
from rcep.certificate.moment_check import MomentCheck
from rcep.certificate.record import Certificate
from rcep.errors import UnsupportedError
from rcep.quadrature.rule import Rule
from rcep.statement.discretization import Discretization
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.statement.matrix_statement import MatrixStatement
from rcep.statement.moment_statement import MomentStatement
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid
from rcep.trig.matrices import MatrixPoly
from rcep.trig.sequences import TrigPoly


@dataclass(frozen=True)
class Iteration:
    """One line of Newton's history.

    Attributes
    ----------
    residual : float
        The largest relative entry of the gradient, before the step.
    decrement : float
        Newton's relative decrement; its square is about twice the distance to the optimal value.
    step : float
        The share of the Newton step that was taken.
    barrier : float
        The relative weight of the barrier.
    products : int
        The Hessian products of conjugate gradients, or 0.
    """

    residual: float
    decrement: float
    step: float
    barrier: float
    products: int


@dataclass
class Answer:
    """What a solver claims. Only `Q` and `P` decide whether it is right.

    Attributes
    ----------
    Q : TrigPoly or MatrixPoly
        The denominator, on the lags of the covariances.
    P : TrigPoly, optional
        The numerator of a cepstral problem.
    status : str
        The solver's own word: ``"optimal"`` claims success.
    iterations : int
        How many steps it took.
    value : float, optional
        The solver's own objective value.
    build_time : float
        The part of the call's seconds that went into setting the problem up.
    history : tuple of Iteration
        A line for each step, which the solution keeps.
    notes : tuple of str
        What the user should know, such as a limit that the solver could not keep.
    restart : ndarray, optional
        Any numbers that the solver wants back, in the `Task.start` of the next grid.
    density : ndarray, optional
        The solver's own spectrum at the nodes. Where P/Q is 0/0, it chooses among masses that
        have the same moments.
    """

    Q: TrigPoly
    P: TrigPoly | None = None
    status: str = "optimal"
    iterations: int = 0
    value: float | None = None
    build_time: float = 0.0
    history: tuple[Iteration, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    restart: Array | None = field(default=None, repr=False)
    density: Array | None = field(default=None, repr=False)


@dataclass(eq=False)
class Task:
    """One problem on one quadrature rule. On the torus a solver gets one task for each rule.

    Attributes
    ----------
    problem : CovarianceProblem or CepstralProblem
        What the user asked to solve.
    grid : Grid
        Integrals are means over this grid, unless the adapter has said that it takes `any_rule`.
    form : str
        ``"primal"`` or ``"dual"``.
    tol : float
        What the certificate will ask for.
    time_limit : float or None
        The seconds that are left.
    options : dict
        The keyword arguments of ``solve`` that are not its own.
    start : Answer or None
        An answer on a coarser rule, or to a neighbouring problem.
    rule : Rule
        The nodes ``rule.points()`` and their ``rule.weights``. Of the mirror images under the
        symmetry of the data, ``rule.symmetry``, it has only one.
    points : ndarray
        Angles between the nodes, as rows, where P and Q must be nonnegative too. They are the
        zeros of a prior, and what a tightened cone has added. Mostly there are none.
    floors : tuple of float
        Empty, or on an adaptive rule the least values that Q and then a cepstral P may take.
    memory : dict or None
        In a sweep, a place to keep what the next problem can reuse, such as a compiled program.
    report : callable
        Takes a few words for the progress line.
    statement : Statement or None
        The problem's data. A model that the user changed or wrote has none.
    """

    problem: Any
    grid: Grid
    form: str
    tol: float
    time_limit: float | None
    options: dict[str, Any]
    start: Answer | None
    rule: Rule = field(repr=False)
    points: Array = field(repr=False)
    statement: Statement | None = field(repr=False)
    floors: tuple[float, ...] = ()
    memory: dict[object, Any] | None = field(default=None, repr=False)
    report: Callable[[str], None] = field(default=lambda text: None, repr=False)
    checks: list[tuple[Answer, Check]] = field(default_factory=list, init=False, repr=False)

    @cached_property
    def discretization(self) -> Discretization:
        """The problem on the rule, in real coordinates."""
        if self.statement is None:
            raise UnsupportedError(
                "This solver takes only the built-in problems, and not a model that was written "
                "or changed by hand: use solver='clarabel'."
            )
        if isinstance(self.statement, MatrixStatement):
            raise UnsupportedError("This solver takes only one channel: use solver='newton'.")
        return Discretization(self.statement, self.rule, self.points, self.floors)

    @cached_property
    def matrix_discretization(self) -> MatrixDiscretization:
        """The same for a problem with several channels."""
        assert isinstance(self.statement, MatrixStatement)
        return MatrixDiscretization(self.statement, self.rule, self.points, *self.floors)

    def certificate(self, answer: Answer) -> Certificate:
        """Return what the certificate says of an answer on this rule, to decide on another try.

        Parameters
        ----------
        answer : Answer
            It must not be changed afterwards, since its check is kept.
        """
        return check_of(self, answer).on_rule


def check_of(task: Task, answer: Answer) -> Check:
    """Return the check of an answer to this task. It is made only once."""
    check = next((check for seen, check in task.checks if seen is answer), None)
    if check is None:
        Q, tol = answer.Q, task.tol
        if isinstance(task.statement, MatrixStatement):
            matrices = MatrixCheck(task.matrix_discretization, task.grid, cast(MatrixPoly, Q), tol)
            check = cast(Check, matrices)  # it has the same members
        else:
            kind = MomentCheck if isinstance(task.statement, MomentStatement) else Check
            check = kind(task.discretization, task.grid, answer.P, Q, tol, answer.density)
        task.checks.append((answer, check))
    return check


class Adapter(Protocol):
    """What ``solver=`` takes besides a name. There is nothing to inherit or register.

    Only `solve` is required. An attribute that is left out has its default.

    Attributes
    ----------
    name : str
        What the solution and `compare` call it.
    forms : tuple of str
        The forms that it solves, the default first. Without it, ``("dual",)``.
    any_rule : bool
        Whether it integrates by `Task.rule` and keeps `Task.floors`. Only then is it given an
        adaptive rule for a sharp spectrum.
    max_nodes : int or None
        The largest grid, after folding, that a solve may refine to for it.
    full_precision : bool
        Whether its answers are exact to rounding, so that a finer rule than the tolerance needs
        is worth its while when that is cheap.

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
    any_rule: bool = False
    max_nodes: int | None = None
    full_precision: bool = False

    def solve(self, task: Task) -> Answer:
        """Solve the task. Raise `UnsupportedError` for a problem that does not suit.

        Parameters
        ----------
        task : Task
            The problem, its rule, and what is asked of the answer.
        """
        ...
