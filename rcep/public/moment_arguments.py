"""The checks on a user's functions, their moments and their prior."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from rcep.errors import InputError
from rcep.public.arguments import check_prior_range, check_range
from rcep.quadrature.functions import Functions, UserFunction, lowest, probed
from rcep.quadrature.orthonormal import Orthonormal, orthonormalized
from rcep.quadrature.reference import reference_rule
from rcep.quadrature.rule import Rule
from rcep.quadrature.span import Combination, Span
from rcep.statement.divergence import Divergence, is_logarithmic
from rcep.statement.match import Hard, Match, Soft
from rcep.statement.moment_statement import MomentStatement
from rcep.trig.arrays import Array, finite_array, whole_numbers
from rcep.trig.domains import Axes, Domain, Region, Torus, axes_of, grid_of_values
from rcep.trig.sequences import Hermitian, Moments, TrigPoly, constant

MOST_FUNCTIONS = 2000
_MOST_AXES = 6
_CONTRADICTION = 1e-6  # of the power

Prior = UserFunction | TrigPoly | Array


def checked_moments(c: ArrayLike | Moments) -> Array:
    """Return a private copy of the moments."""
    values = finite_array(c.values if isinstance(c, Hermitian) else c, "The moments").copy()
    if values.ndim != 1 or not 0 < len(values) <= MOST_FUNCTIONS:
        raise InputError(
            f"The moments have shape {values.shape}: give a flat list with one number for each "
            f"function, and at most {MOST_FUNCTIONS}."
        )
    values.flags.writeable = False
    return values


def given_prior(prior: object) -> Prior | None:
    """Return the prior as a function, a polynomial, or a private copy of its values."""
    if isinstance(prior, Domain):
        raise InputError(f"The third argument is the prior: write domain=rcep.{prior}.")
    if isinstance(prior, Hermitian | Mapping):
        return TrigPoly(prior)
    if prior is None or callable(prior):
        return prior
    values = finite_array(prior, "The values of the prior", real=True).copy()
    values.flags.writeable = False
    return values


def dimension(
    functions: UserFunction, count: int, prior: Prior | None, domain: Domain, dim: int | None
) -> int:
    """Return the number of axes. If nothing states it, it is the least that the functions take."""
    if not callable(functions):
        raise InputError(
            f"functions must be one callable, not a {type(functions).__name__}: write "
            "lambda theta: np.column_stack([f(theta), g(theta)])."
        )
    stated = {} if dim is None else {"dim": whole_numbers(dim, "dim", 1)[0]}
    if not isinstance(domain, Torus) or len(domain.sampling) > 1:
        stated[repr(domain)] = len(axes_of(domain, 1).sizes)
    if isinstance(prior, TrigPoly):
        stated["the prior"] = prior.lags.dim
    elif isinstance(prior, np.ndarray) and prior.ndim:
        stated["the prior"] = prior.ndim
    if len(set(stated.values())) > 1:
        told = " but ".join(f"{name} has {axes}" for name, axes in stated.items())
        raise InputError(f"The dimensions differ: {told}. Give all the same number of axes.")
    if stated:
        return stated.popitem()[1]
    for axes in range(1, _MOST_AXES + 1):
        # With as many axes as functions, a forgotten outer product would pass as broadcasting.
        with contextlib.suppress(IndexError, ValueError):
            shape = np.shape(functions(np.linspace(0.1, 3, 11 * axes).reshape(11, axes).squeeze()))
            if axes == 1 or (shape == (11, count) and axes != count):
                return axes
    return 1


def moment_statement(
    call: UserFunction,
    c: Array,
    prior: Prior | None,
    domain: Domain,
    dim: int,
    divergence: Divergence,
    match: Match | None,
) -> MomentStatement:
    """Return the statement, in a basis that is orthonormal on a rule for these functions."""
    axes = _axes(domain, dim, prior)
    low, high = np.transpose(axes.bounds)
    probe = low + (high - low) * np.linspace(0.05, 0.9, len(c) + 2)[:, None]
    if not any(axes.free):  # the functions may be tables
        probe = np.pi * np.tile(np.divide(axes.skew, np.array(axes.sizes, int)), (len(c) + 2, 1))
    functions = probed(call, axes, probe, len(c))
    functions = replace(functions, is_complex=functions.is_complex or np.iscomplexobj(c))
    if isinstance(prior, np.ndarray) and not prior.ndim:
        prior = constant(float(prior), dim)
    weight = [Functions(prior, 1, False, axes, "prior")] if callable(prior) else []
    rule = reference_rule([functions, *weight], panels=False)
    positive = not is_logarithmic(divergence)
    held: Combination | TrigPoly | Array | None = None
    if isinstance(prior, np.ndarray):
        check_prior_range(prior.min(), prior.mean(), positive)
        held = np.maximum(prior, 0)
    elif weight:
        wrapped, dips = _checked_prior(weight[0], rule, positive)
        held = prior if isinstance(prior, TrigPoly) and not isinstance(domain, Region) else wrapped
        if dips and held is wrapped:  # only panels find the lines under zeros that are not known
            rule = reference_rule([functions, *weight], panels=True)
    orthonormal = orthonormalized(functions, rule, damped=isinstance(match, Soft))
    given = functions.split(c)
    x, weights = (
        _matched(orthonormal, given, match) if match else (_exact(orthonormal, given), None)
    )
    if x[0] > 0:
        check_range(x[0], "The power of the spectrum")
    return MomentStatement(
        c=orthonormal.span.polynomial(x),
        domain=domain,
        match=match,
        divergence=divergence,
        prior=held,
        given=given,
        orthonormal=orthonormal,
        reference=rule,
        weights=weights,
    )


def _axes(domain: Domain, dim: int, prior: Prior | None) -> Axes:
    axes = axes_of(domain, dim)
    if isinstance(prior, np.ndarray) and prior.ndim:
        if isinstance(domain, Region):
            raise InputError("A Region has no grid for the prior's values: give it as a function.")
        grid = grid_of_values(domain, prior.shape, "The prior")
        axes = Axes(domain, grid.shape, (False,) * dim, grid.skew)
    if sum(axes.free) > _MOST_AXES:
        raise InputError(f"There may be up to {_MOST_AXES} continuous axes: make some periodic.")
    return replace(axes, bounds=axes.bounds or ((-np.pi, np.pi),) * dim)


def _checked_prior(prior: Functions, rule: Rule, positive: bool) -> tuple[Combination, bool]:
    """Return the prior as a combination of itself, and whether it comes near to zero."""
    points = rule.points()
    values = prior.times(points, np.ones(1))
    least = lowest(lambda x: prior.times(x, np.ones(1)), prior.axes, points, values)[1][0]
    mean = float(values @ rule.weights.ravel())
    check_prior_range(least, mean, False)
    span = Span(prior, np.array([[1 / mean]]), values.max(keepdims=True), least / mean)
    function = span.polynomial(np.array([mean]))
    check_prior_range(max(0.0, least - span.noise[0] * mean), mean, positive)
    return function, bool(least < 1e-6 * mean)


def _exact(basis: Orthonormal, given: Array) -> Array:
    """Return the coordinates of the moments, which must obey every dependence."""
    x = given @ basis.span.transform
    misses = np.abs(basis.span.functions.joined((given - basis.expansion @ x) / basis.sizes))
    if misses.max() > _CONTRADICTION * max(abs(x[0]), np.abs(given / basis.sizes).max()):
        which = np.flatnonzero(misses > misses.max() / 10).tolist()
        named = ", ".join(map(str, which[:8])) + ", ..." * (len(which) > 8)
        raise InputError(
            f"The moments contradict a linear dependence: a combination of the functions in "
            f"column {named}, or of their real and imaginary parts, is zero on the domain, and the "
            "same combination of the moments is not. Correct the moments, leave a dependent "
            "function out, or use match=rcep.Soft(W)."
        )
    return x


def _matched(basis: Orthonormal, given: Array, match: Match) -> tuple[Array, Array]:
    """Return the nearest moments that obey every dependence, and W, both in coordinates.

    The distance to the data splits into the distance to those and a fixed rest, which uses up a
    part of a hard match's ball.
    """
    root = np.linalg.cholesky(_weight_matrix(match, basis.span.functions))
    matrix = linalg.solve_triangular(root, basis.expansion, lower=True)
    target = linalg.solve_triangular(root, given, lower=True)
    orthogonal, triangle = np.linalg.qr(matrix)
    inverse = linalg.solve_triangular(triangle, np.eye(len(triangle)))
    x, room = inverse @ (target @ orthogonal), 1.0
    if isinstance(match, Hard):
        room -= float(np.sum((target - orthogonal @ (target @ orthogonal)) ** 2))
    if room <= 0:
        raise InputError(
            "The moments contradict a linear dependence between the functions by more than the "
            "ball allows: enlarge the ball, or leave a dependent function out."
        )
    if x[0] <= 0:
        raise InputError(
            f"A positive combination of the functions has the moment {x[0]:.3g}, which is the "
            "spectrum's power and must be positive: check the signs and the order of the moments."
        )
    return x, room * inverse @ inverse.T


def _weight_matrix(match: Match, functions: Functions) -> Array:
    """Return W for the real functions."""
    if not isinstance(match, Match):
        raise InputError(f"match must be None, rcep.Soft(W) or rcep.Hard(W), not {match!r}.")
    W, count = match.weights, functions.count
    if isinstance(W, Moments):  # a list, which was read as one weight for each lag from 0 on
        W = np.diag(W.values[len(W.lags) // 2 :])
    W = W * np.eye(count) if W.ndim == 0 else W
    if W.shape != (count, count):
        raise InputError(
            f"The weights do not match the {count} functions: give one number, one for each "
            f"function, or a {count}×{count} matrix."
        )
    if not functions.is_complex:
        return np.linalg.inv(np.linalg.inv(W).real) if np.iscomplexobj(W) else W
    return np.kron(W.real, np.eye(2)) + np.kron(W.imag, [[0, -1], [1, 0]])
