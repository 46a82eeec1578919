"""The task and the answer of a model, which extend those of a problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from rcep.backends.protocol import Answer, Task
from rcep.conic.residuals import Residuals
from rcep.formulations.formulation import Formulation
from rcep.modeling.assembly import Program, Solved


@dataclass(eq=False, kw_only=True)
class ModelTask(Task):
    """A model on one grid. It has a `statement` only if it is a problem's form, unchanged.

    Attributes
    ----------
    program : Program
        The model on this grid.
    formulation : Formulation or None
        The form of a problem that the model began as.
    """

    program: Program = field(repr=False)
    formulation: Formulation | None = field(repr=False)


@dataclass(kw_only=True)
class ModelAnswer(Answer):
    """An answer that lies in the values of a model's variables and multipliers.

    Attributes
    ----------
    assembly : Solved
        The model that has those variables.
    restore : callable
        Gives them those values, which a later solve may have replaced.
    residuals : Residuals or None
        What the check of optimality found, or None if none could be made.
    size : float
        The size of the objective's terms, which errors of its value are relative to.
    curvature : float
        The weight of its curved terms, such as an entropy, or 0 if it has none.
    """

    assembly: Solved = field(repr=False)
    restore: Callable[[], None] = field(repr=False)
    residuals: Residuals | None = None
    size: float = 0.0
    curvature: float = 0.0
