"""What the driver works with: a request, a job with its runs, and a result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

from rcep.backends.deadline import Deadline
from rcep.backends.protocol import Adapter, Answer, Iteration, Task
from rcep.certificate.lines import Line
from rcep.certificate.record import Certificate
from rcep.certificate.spectrum import Spectrum
from rcep.errors import SolverError
from rcep.progress import Progress
from rcep.trig.arrays import positive_number
from rcep.trig.sequences import TrigPoly


@dataclass
class Request:
    """The arguments of a call of ``solve``. The clock starts when they are gathered."""

    solver: str | Adapter = "auto"
    form: str | None = None
    tol: float = 1e-6
    time_limit: float | None = None
    progress: bool | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.tol = positive_number(self.tol, "tol")
        self.deadline = Deadline(self.time_limit)

    @property
    def automatic(self) -> bool:
        """Whether the choice of a solver is ours."""
        return isinstance(self.solver, str) and self.solver.lower() == "auto"


@dataclass(frozen=True)
class Solver:
    """An adapter with every attribute of the protocol filled in, and the form to solve."""

    adapter: Adapter
    name: str
    forms: tuple[str, ...]
    any_rule: bool
    max_nodes: float
    full_precision: bool
    form: str


@dataclass
class Effort:
    """The steps and seconds that went into a solve, over all its rules."""

    iterations: int = 0
    history: tuple[Iteration, ...] = ()
    build_time: float = 0.0
    solve_time: float = 0.0

    def count(self, answer: Answer, seconds: float) -> None:
        """Add the work of one task, which took these seconds in all."""
        self.iterations += answer.iterations
        self.history += answer.history
        self.build_time += answer.build_time
        self.solve_time += seconds - answer.build_time

    def __add__(self, other: Effort) -> Effort:
        return Effort(*(vars(self)[name] + vars(other)[name] for name in vars(self)))


@dataclass(kw_only=True)
class Result:
    """A checked answer. `rcep.Solution` is its front, and says what each part means.

    Attributes
    ----------
    solved : bool
        Whether the solver did what it was asked on its rule. If so, another would not do better.
    """

    P: TrigPoly | None
    Q: TrigPoly | None
    spectrum: Spectrum
    lines: tuple[Line, ...] = ()
    slack: tuple[Line, ...] = ()
    certificate: Certificate
    problem: Any = None
    solver: str
    form: str
    solver_status: str
    value: float | None = None
    solved: bool = True
    effort: Effort = field(default_factory=Effort)


class Run(Protocol):
    """One solver's way through a job. It remembers the answers so far."""

    def first(self, display: Progress) -> Task:
        """Return the first task. Long work of the run's own shows on `display`."""

    def check(self, task: Task, answer: Answer) -> None:
        """Judge an answer, and keep it."""

    def refine(self) -> Task | None:
        """Return a task whose answer may be better than the last, or None to stop."""

    def recover(self, task: Task, error: SolverError) -> Task | None:
        """The solver gave no answer: return another task, or None if there is an earlier answer.

        Otherwise raise the error, or a better explanation such as infeasibility.
        """

    def result(self) -> Result:
        """Return the best answer."""


class Job(Protocol):
    """A problem or a model, as the driver sees it."""

    def solvers(self, request: Request, results: list[Result]) -> Iterator[Solver]:
        """Yield the solvers to try in turn, while the `results` so far make that worth it."""

    def run(self, solver: Solver, request: Request) -> Run:
        """Begin a run."""
