"""The benchmark's named problems. Each file here is one family, and lists its ``INSTANCES``."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import rcep

HELD_OUT = "held-out"
"""The tag of the instances that are never used in tuning. The others are the tuning set."""


@dataclass(frozen=True)
class Case:
    """A problem, and whatever is known of its answer.

    Attributes
    ----------
    change : callable
        Takes the problem and returns the `rcep.Model` to solve in its place.
    ratio : pair of TrigPoly
        P and Q, both positive, such that the spectrum is P/Q.
    density : callable
        The spectrum as a function of the points of one axis, within [-π, π).
    spectrum : ndarray
        The spectrum on the problem's own grid.
    Q : TrigPoly or MatrixPoly
        The denominator, where it is unique.
    rest : Moments
        The covariances of the lines.
    infeasible : str
        The ``kind`` of the `rcep.InfeasibleError` that is due.
    """

    problem: Any
    ratio: tuple[rcep.TrigPoly, rcep.TrigPoly] | None = None
    spectrum: np.ndarray | None = None
    Q: rcep.TrigPoly | rcep.MatrixPoly | None = None
    rest: rcep.Moments | None = None
    infeasible: str | None = None
    density: Callable[[np.ndarray], np.ndarray] | None = None
    change: Callable[[Any], rcep.Model] | None = None

    @property
    def moments(self) -> int:
        """The number of covariances, or of other moments, with both signs of each lag."""
        return int(np.size(getattr(self.problem.c, "values", self.problem.c)))

    def stated(self) -> Any:
        """Return what is to be solved: the problem, or a new model made from it."""
        return self.problem if self.change is None else self.change(self.problem)

    def solve(
        self, solver: str | rcep.Adapter = "auto", form: str | None = None, **options: Any
    ) -> rcep.Solution:
        """State the case and solve it, with the arguments of a problem's ``solve``."""
        if self.change is None:
            return self.problem.solve(solver, form, **options)
        if not isinstance(solver, str):
            raise rcep.UnsupportedError("an outside contender cannot be given a changed model")
        if form is not None:
            raise rcep.UnsupportedError("a changed model has the form that it was written in")
        return self.stated().solve(solver, **options)

    def distance(self, solution: rcep.Solution) -> float | None:
        """Return the largest relative distance from what is known, or None if nothing is."""
        errors, spectrum = [], self.spectrum
        if self.ratio is not None:
            spectrum = self.ratio[0].on(solution.grid) / self.ratio[1].on(solution.grid)
        if self.density is not None:
            (points,) = solution.grid.theta
            spectrum = self.density((points + np.pi) % (2 * np.pi) - np.pi)
        if spectrum is not None:
            errors.append(np.abs(solution.spectrum / spectrum - 1).max())
        if self.Q is not None:
            errors.append(np.abs((solution.Q - self.Q).values).max() / np.abs(self.Q.values).max())
        if self.rest is not None:
            power = np.abs(self.problem.c.values).max()
            errors.append(np.abs((solution.rest - self.rest).values).max() / power)
        return float(np.max(errors)) if errors else None


class Instance:
    """A named `Case`, which ``function(*arguments)`` builds when it is asked for.

    Attributes
    ----------
    tags : tuple of str
        They are given as words separated by spaces. They include the problem (``maxent``,
        ``prior``, ``cepstral`` or ``regularized``) and the dimension (``1d``, ``2d`` or ``3d``).
    about : str
        What it is, in a line.
    after : str or None
        A smaller instance of the same sort. A solver that passed a limit there is not tried here.
    """

    def __init__(
        self,
        name: str,
        tags: str,
        function: Callable[..., Case],
        *arguments: Any,
        about: str = "",
        after: str | None = None,
    ):
        self.name, self.tags, self.about, self.after = name, tuple(tags.split()), about, after
        self._function, self._arguments = function, arguments

    def build(self) -> Case:
        """Return a new problem with its known answer."""
        return self._function(*self._arguments)

    def __repr__(self) -> str:
        return f"<Instance {self.name}>"


def instances() -> dict[str, Instance]:
    """Return the instances of every file here whose name has no leading underscore."""
    found: dict[str, Instance] = {}
    for module in pkgutil.iter_modules(__path__):
        if module.name.startswith("_"):
            continue
        for instance in importlib.import_module(f"{__name__}.{module.name}").INSTANCES:
            if found.setdefault(instance.name, instance) is not instance:
                raise rcep.InputError(
                    f"Two instances are named {instance.name!r}: rename that in {module.name}.py."
                )
    return found
