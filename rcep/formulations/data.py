"""A problem's data as the terms of a model take them."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np

from rcep.modeling.fields import Field
from rcep.modeling.sequences import Sequence
from rcep.modeling.space import Space
from rcep.statement.discretization import Discretization
from rcep.trig.arrays import Array


class Data:
    """Constants or, for a sweep, CVXPY parameters that `load` gives the next problem's values."""

    def __init__(self, space: Space, sampled: Discretization, sweep: bool) -> None:
        problem = sampled.statement
        self.divergence: Any = problem.divergence
        self.penalty, self.regularized = sampled.penalty, problem.regularization > 0
        held: dict[str, Any] = _values(sampled)
        self._parameters = {}
        for name in _swept(sampled) if sweep else ():
            signed = name in ("c", "gamma")
            self._parameters[name] = cp.Parameter(np.shape(held[name]), name, nonneg=not signed)
        held |= self._parameters
        self.c = Sequence(space, sampled.bases[0], held["c"])
        if sampled.gamma is None:
            self.prior = Field(space, held["prior"])
        else:
            self.gamma = Sequence(space, sampled.bases[1], held["gamma"])
            self.regularization = held["regularization"]
        self.load(sampled)

    def load(self, sampled: Discretization) -> None:
        """Take the values of a problem that has the same `shape_of`."""
        values = _values(sampled)
        for name, parameter in self._parameters.items():
            parameter.value = values[name]


def _values(sampled: Discretization) -> dict[str, Any]:
    if sampled.gamma is None:
        return {"c": sampled.c, "prior": sampled.prior.ravel()}
    regularization = sampled.statement.regularization
    return {"c": sampled.c, "gamma": sampled.gamma, "regularization": regularization}


def _swept(sampled: Discretization) -> list[str]:
    """A divergence of the user's does arithmetic on the prior that a parameter cannot take."""
    logarithmic = sampled.statement.logarithmic
    return [name for name in _values(sampled) if logarithmic or name != "prior"]


def shape_of(sampled: Discretization) -> tuple[Any, ...]:
    """Return all that two problems must share for one compiled program to serve both."""
    problem, sampling, penalty = sampled.statement, sampled.rule, sampled.penalty
    fixed: list[Array] = [v for k, v in _values(sampled).items() if k not in _swept(sampled)]
    fixed += [sampled.points, *([penalty.weights, penalty.centre] if penalty else [])]
    divergence = None if problem.logarithmic else id(problem.divergence)
    kinds = problem.cone, divergence, problem.regularization > 0, penalty and penalty.hard
    where = problem.continuous, sampling.grid, sampling.symmetry, problem.lag_sets
    return (*kinds, *where, *(array.tobytes() for array in fixed))
