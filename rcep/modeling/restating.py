"""A model stated again on a finer grid, and the way of its answer back to the model's own."""

from __future__ import annotations

import operator

import cvxpy as cp
import numpy as np

from rcep.conic.trees import nodes, substituted
from rcep.modeling.draft import Draft
from rcep.modeling.space import FixedToGrid, Space
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array


def restated(draft: Draft, rule: UniformRule) -> Draft:
    """Return the model with its integrals and pointwise constraints taken on `rule`.

    Raises
    ------
    FixedToGrid
        If it uses its grid in any other way.
    """
    old, finer = draft.space, Draft(draft.space.on(rule))
    space, written = finer.space, _written(draft)
    used = {id(node) for part in written for node in nodes(part)}
    others: dict[int, cp.Expression] = {}

    def on_rule(values: cp.Expression) -> cp.Expression:  # a scalar in it may hold an integral
        return substituted(cp.Expression.cast_to_const(values), others)

    for found, integrand in old.record.integrals:
        if id(found) in used:
            others[id(found)] = space.weights @ on_rule(integrand.on(space))
            space.record.integrals.append((others[id(found)], integrand))
    for constraint, first, second in old.record.comparisons:
        if id(constraint) in used:
            relation = (
                operator.eq if isinstance(constraint, cp.constraints.Equality) else operator.le
            )
            others[id(constraint)] = relation(on_rule(first.on(space)), on_rule(second.on(space)))
            space.record.comparisons.append((others[id(constraint)], first, second))
    written = [substituted(part, others) for part in written]
    variables = {variable.id for part in written for variable in part.variables()}
    space.implied(variables)
    if any(unknown.values.id in variables for unknown in old.unknowns):
        raise FixedToGrid("the model uses the .values on its grid")
    finer.sense, finer.constraints = draft.sense, written[: len(draft.constraints)]
    finer.objective = None if draft.objective is None else written[-1]
    return finer


def integrands(draft: Draft) -> int:
    """Return how many of the model's terms depend on the nodes."""
    space = draft.space
    terms = {id(term[0]) for term in (*space.record.integrals, *space.record.comparisons)}
    terms |= {id(u.values) for u in space.unknowns} | {id(m.coordinates) for m in space.measures}

    def count(node: cp.Expression) -> int:
        return 1 if id(node) in terms else sum(map(count, node.args))

    return sum(map(count, _written(draft)))


def _written(draft: Draft) -> list[cp.Expression]:
    return [*draft.constraints, *([] if draft.objective is None else [draft.objective])]


def pass_guesses(coarse: Space, fine: Space) -> None:
    """Expect on a finer grid what the nearest points of a coarser one were found to have."""
    nearest = _nearest(coarse.grid_rule, fine.grid_rule)
    for old, new in zip(coarse.unknowns, fine.unknowns, strict=True):
        if not old.channels and old.values.value is not None and (old.values.value > 0).all():
            new.guess = np.maximum(old.values.value[nearest], 1e-10 * old.values.value.max())


def hand_back(finer: Draft, draft: Draft) -> None:
    """Give the model's own unknowns and constraints what was found on the finer grid.

    A value is that at the same θ. A pointwise multiplier is a mass, so it is summed over a cell.
    """
    coarse, fine = draft.space.grid_rule, finer.space.grid_rule
    same, nearest = _nearest(fine, coarse), _nearest(coarse, fine)
    for old, new in zip(draft.space.unknowns, finer.space.unknowns, strict=True):
        if new.values.value is not None:
            old.values.save_value(new.values.value.reshape(fine.size, -1)[same].ravel())
    for old, new in zip(draft.constraints, finer.constraints, strict=True):
        for theirs, ours in zip(old.dual_variables, new.dual_variables, strict=True):
            if ours.value is not None and ours.shape == theirs.shape:
                theirs.save_value(ours.value)
            elif ours.value is not None:
                sums = [np.bincount(nearest, x) for x in ours.value.reshape(fine.size, -1).T]
                theirs.save_value(np.transpose(sums).ravel())


def _nearest(among: UniformRule, to: UniformRule) -> Array:
    """Return for each node of `to` the nearest node of `among`."""
    grid = among.grid
    index = np.rint(to.points() * grid.shape / (2 * np.pi) - np.array(grid.skew) / 2).astype(int)
    return among.unfold(np.arange(among.size).reshape(among.shape))[tuple((index % grid.shape).T)]
