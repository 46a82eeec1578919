"""From a user's functions to an orthonormal basis whose first function is positive."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from rcep.errors import InputError
from rcep.quadrature.functions import Functions, lowest
from rcep.quadrature.rule import Rule
from rcep.quadrature.span import Span
from rcep.trig.arrays import Array

DEPENDENT = 1e-8
"""A combination this much smaller than its terms counts as zero: half of its digits are lost."""

_EXACT = 1e-13  # a combination this small is zero but for rounding
_STRONG = 1e-4
_POSITIVE = 1e-9  # the least value that a positive function of mean 1 must have


@dataclass(frozen=True)
class Orthonormal:
    """A basis, and how the user's real functions relate to it.

    Attributes
    ----------
    expansion : ndarray
        A row for each of those functions, with its coordinates.
    sizes : ndarray
        The root mean square of each. The two parts of a complex function have that of the whole.
    scales : ndarray
        The norm of each basis function: 1, unless it was `damped`.
    dropped : int
        How many combinations were left out that are nearly zero, and not exactly.
    """

    span: Span
    expansion: Array
    sizes: Array
    scales: Array
    dropped: int


def orthonormalized(functions: Functions, rule: Rule, damped: bool = False) -> Orthonormal:
    """Take a positive function first, and then the singular vectors of what is orthogonal to it.

    All the work is on R, the triangular factor of the weighted table of the functions. If `damped`,
    a combination that nearly cancels is left small. That suits a soft match, whose weight on it
    would else be beyond the precision of a conic solver.
    """
    points, roots = rule.points(), np.sqrt(rule.weights.ravel())
    R, peaks = np.empty((0, functions.columns)), np.zeros(functions.columns)
    for part, values in functions.chunks(points):
        R = np.asarray(np.linalg.qr(np.vstack([R, roots[part, None] * values]), mode="r"))
        peaks = np.maximum(peaks, np.abs(values).max(axis=0))
    sizes = _sizes(functions, R, points)
    R = R / sizes
    first, least = _positive(functions, rule, R, sizes)
    image = R @ first
    shares = image @ R
    _, values, right = np.linalg.svd(R - np.outer(image, shares), full_matrices=False)
    kept = values > DEPENDENT
    others = right[kept].T / values[kept]
    transform = np.column_stack([first, others - np.outer(first, shares @ others)])
    expansion = np.column_stack([shares, right[kept].T * values[kept]])
    scales = np.append(1, np.minimum(values[kept], 1)) if damped else np.ones(1 + kept.sum())
    span = Span(functions, transform * scales / sizes[:, None], peaks, least)
    dropped = int((values[~kept] > _EXACT).sum())
    return Orthonormal(span, expansion / scales * sizes[:, None], sizes, scales, dropped)


def _sizes(functions: Functions, R: Array, points: Array) -> Array:
    """A function that is zero up to rounding, such as sin Nθ on N points, must stay small."""
    parts = 1 + functions.is_complex
    squares = (R / (top := np.abs(R).max() or 1.0)) ** 2
    sizes = top * np.sqrt(squares.sum(axis=0).reshape(-1, parts).sum(axis=1)).repeat(parts)
    if (tiny := sizes <= 1e-11 * sizes.max()).any():
        some, picked = points[:: len(points) // 256 + 1], np.eye(len(sizes))[:, tiny]
        change = functions.times(some * (1 - 1e-10), picked) - functions.times(some, picked)
        tiny[tiny] = np.abs(change).max(axis=0) >= sizes[tiny]
    return np.where(tiny, top, sizes)


def _positive(functions: Functions, rule: Rule, R: Array, sizes: Array) -> tuple[Array, float]:
    """Return a positive function of norm 1, as flat as is found, and its least value.

    Combinations that nearly cancel magnify the errors of the data, so they are tried last.
    """
    _, values, right = np.linalg.svd(R, full_matrices=False)
    for kept in (values > _STRONG, values > DEPENDENT):
        directions = right[kept].T / values[kept]
        if kept.any() and (found := _flattest(functions, rule, directions / sizes[:, None])):
            return directions @ found[0], found[1]
    raise InputError(
        "No combination of the functions is positive on the whole domain, so their moments do not "
        "bound the spectrum's power: add the constant function, with the power as its moment."
    )


def _flattest(functions: Functions, rule: Rule, directions: Array) -> tuple[Array, float] | None:
    """Try the projection of 1. Else maximise the least value at mean 1, adding the worst points."""
    points = rule.points()
    x = means = functions.moments(points, rule.weights.ravel()) @ directions
    if not np.linalg.norm(means) > _POSITIVE:
        return None
    rows, bound = functions.times(points[:: len(points) // 512 + 1], directions), 0.2
    for _ in range(40):
        x = x / np.linalg.norm(x)

        def function(at: Array, coefficients: Array = directions @ x) -> Array:
            return functions.times(at, coefficients)

        if np.ptp(values := function(points)) < 1e-3:
            return x, float(values.min())
        low, values = lowest(function, functions.axes, points, values)
        if values[0] > max(bound / 2, _POSITIVE) * (means @ x):
            return x, float(values[0])
        rows = np.vstack([rows, functions.times(low[:64], directions)])
        program = optimize.linprog(
            np.append(0 * means, -1),
            A_ub=np.column_stack([-rows, np.ones(len(rows))]),
            b_ub=np.zeros(len(rows)),
            A_eq=np.append(means, 0)[None],
            b_eq=[1],
            bounds=[(-1e6, 1e6)] * len(means) + [(None, 1)],
        )
        if not program.success or (bound := program.x[-1]) <= _POSITIVE:
            break
        x = program.x[:-1]
    return None
