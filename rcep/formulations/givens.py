"""A problem's data as the terms of a model take them."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from rcep.modeling.coefficients import Sequence
from rcep.modeling.fields import Field
from rcep.modeling.space import Space
from rcep.statement.discretization import Discretization
from rcep.trig.arrays import Array


class Prior(Field):
    """The prior, which can be sampled on any rule unless it was given by its values."""

    symbol = "P"

    def __init__(self, space: Space, discrete: Discretization, flat: cp.Expression | Array) -> None:
        super().__init__(space, flat)
        self.statement = discrete.statement

    def restated(self, space: Space) -> Array:
        return Discretization(self.statement, space.rule).prior.ravel()


class Givens:
    """Constants or, for a sweep, CVXPY parameters that `load` gives the next problem's values.

    Attributes
    ----------
    floors : list
        Empty, or the least values that Q and then a cepstral P may take at the nodes.
    """

    def __init__(self, space: Space, discrete: Discretization, sweep: bool) -> None:
        statement, values = discrete.statement, _values(discrete)
        self.divergence, self.logarithmic = statement.divergence, statement.logarithmic
        self.penalty, self.regularized = discrete.penalty, statement.regularization > 0
        self._parameters = {
            name: cp.Parameter(np.shape(values[name]), name, nonneg=name not in ("c", "gamma"))
            for name in (_swept(discrete) if sweep else ())
        }

        def held(name: str) -> cp.Expression:
            return self._parameters.get(name, cp.Constant(values[name], name))

        self.c = Sequence(space, discrete.bases[0], held("c"))
        if discrete.gamma is None:
            self.prior = Prior(space, discrete, self._parameters.get("prior", values["prior"]))
        else:
            self.gamma = Sequence(space, discrete.bases[1], held("gamma"))
            self.regularization, self.nu = held("lambda"), statement.nu
            self.root_of_regularization = held("root")
        self.floors = [Field(space, floor) for floor in discrete.floors]
        if self.floors and not self.logarithmic:
            edge = self.divergence.floor(values["prior"])
            self.floors = [] if edge is None else [Field(space, edge + discrete.floors[0])]
        self.load(discrete)

    def load(self, discrete: Discretization) -> None:
        """Take the values of a problem that has the same `shape_of`."""
        values = _values(discrete)
        for name, parameter in self._parameters.items():
            parameter.value = values[name]


def _values(discrete: Discretization) -> dict[str, Array]:
    if discrete.gamma is None:
        return {"c": discrete.c, "prior": discrete.prior.ravel()}
    weight = np.asarray(float(discrete.statement.regularization))
    root = np.asarray(weight ** (1 / discrete.statement.nu))
    return {"c": discrete.c, "gamma": discrete.gamma, "lambda": weight, "root": root}


def _swept(discrete: Discretization) -> list[str]:
    """A divergence of the user's does arithmetic on the prior that a parameter cannot take."""
    return [name for name in _values(discrete) if discrete.statement.logarithmic or name != "prior"]


def shape_of(discrete: Discretization) -> tuple[object, ...]:
    """Return all that two problems must share for one compiled program to serve both."""
    statement, rule, penalty = discrete.statement, discrete.rule, discrete.penalty
    fixed = [v for name, v in _values(discrete).items() if name not in _swept(discrete)]
    fixed += [
        rule.points(),
        discrete.points,
        *([penalty.weights, penalty.centre] if penalty else []),
    ]
    divergence = None if statement.logarithmic else id(statement.divergence)
    kinds = statement.cone, divergence, statement.regularization > 0, penalty and penalty.hard
    where = statement.continuous, rule.symmetry, statement.lag_sets, discrete.floors
    return (*kinds, statement.nu, *where, *(array.tobytes() for array in fixed))
