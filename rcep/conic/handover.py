"""A problem for someone else to solve, scaled if its units would defeat a solver."""

from __future__ import annotations

from collections.abc import Callable

import cvxpy as cp
import numpy as np

from rcep.conic.compiled import Compiled
from rcep.conic.cones import Vector
from rcep.conic.passes import Hints
from rcep.conic.presolve import Presolved
from rcep.conic.restated import Restated
from rcep.conic.scaling import scale

_MILD = 1e4  # the sizes within this factor of 1 are left to the solver


class _Relay(cp.Variable):
    """A variable that passes on the values which a solve gives it."""

    def __init__(self, size: int, receiver: Callable[[Vector], None]) -> None:
        super().__init__(size, name="scaled")
        self.receiver = receiver

    def save_value(self, value: Vector | None, *arguments: object, **keywords: object) -> None:
        super().save_value(value, *arguments, **keywords)
        if value is not None:
            self.receiver(value)


def well_scaled(compiled: Compiled, hints: Hints) -> cp.Problem:
    """Return the problem itself, or else a scaled one whose solution goes into its variables."""
    problem, presolved = compiled.problem, Presolved(compiled.form)
    sizes = hints.first_sizes(presolved.form)
    size = np.abs(compiled.form.c) @ sizes.unknowns or 1.0
    if np.abs(np.log(np.append(sizes.unknowns, size))).max() < np.log(_MILD):
        return cp.Problem(problem.objective, problem.constraints)
    scaled = scale(presolved.form, sizes, hints.blocks)

    def receive(x: Vector) -> None:
        x, _ = presolved.restore(scaled.solution(x), np.zeros(len(scaled.form.b)))
        compiled.unpack(x, None)

    restated = Restated(scaled.form, _Relay(len(scaled.form.c), receive))
    value = restated.objective / (scaled.factor if 1e-3 < size < 1e3 else 1)
    aim = cp.Minimize(value) if compiled.sense > 0 else cp.Maximize(-value)
    return cp.Problem(aim, restated.constraints)
