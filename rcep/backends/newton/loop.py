"""Newton's method, kept inside the cone by a vanishing barrier.

Each term's weight w is raised by a barrier parameter ε, which falls to zero as the iterate
settles. That leads to optima on the boundary, and keeps the Hessian regular when P and Q share a
factor.

The step is primal-dual. On the central path, a term with the slack S has the multiplier
(w + ε) / S, its *target*. We carry the multiplier Z as an unknown of its own and linearise
Z S = w + ε, which puts Z / S in the Hessian where the plain method has (w + ε) / S². The two
agree at the optimum, but the plain method crawls along the boundary at a sharp peak.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rcep.backends.newton.dual import Dual, Term
from rcep.backends.newton.line_search import near_minimum
from rcep.backends.protocol import Iteration
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array

LAST_BARRIER = 1e-17
_LONG_AXIS = 256  # samples

Symbol = dict[tuple[int, int], Array]
"""Second derivatives at each grid point, by pair of polynomials (i <= j). Q is 0 and P is 1."""


@dataclass
class Hessian:
    """∫ symbol · (basis × basis), plus rowsᵀ rows, plus the penalty's a (W - u uᵀ)."""

    symbol: Symbol
    rows: Array
    penalty: tuple[float, Array] | None


class Stepper(Protocol):
    """A way to solve the Newton equations. `products` counts its work on the last step.

    A proximal stepper also moves `Dual.linear`, and with it the gradient, in place.
    """

    products: int

    def __call__(self, hessian: Hessian, gradient: Array, residual: float) -> Array: ...


class Point:
    """An iterate: its values on the grid, and each term's slack, multiplier and rate there."""

    alignment = 1.0  # the cosine of the last step's turn about the kink of a hard match
    multipliers: list[Array]  # as the method carries them; `targets` follow from the slacks

    def __init__(self, dual: Dual, x: Array, values: list[Array], slacks: list[Array]) -> None:
        self.dual, self.x, self.values, self.slacks = dual, x, values, slacks

    @classmethod
    def at(cls, dual: Dual, x: Array) -> Point:
        """Return the point with these coordinates."""
        values = dual.synthesize(x)
        return cls(dual, x, values, [_slack(term, _at(term, x, values)) for term in dual.terms])

    def under(self, barrier: float) -> Point:
        """Work out each term's target multiplier and rate under this relative barrier."""
        self.barrier = barrier * self.dual.scale
        pairs = zip(self.dual.terms, self.slacks, strict=True)
        self.targets, self.rates = zip(
            *(term.derivatives(slack, self.values, self.barrier) for term, slack in pairs),
            strict=True,
        )
        return self


def iterate(
    dual: Dual, x: Array, barrier: float, stepper: Stepper, tol: float
) -> Generator[tuple[Point, Iteration], None, bool]:
    """Yield the iterates from `x` on. Return True at an error below `tol`, False on a stall."""
    point = Point.at(dual, x).under(barrier)
    multipliers = list(point.targets)
    error, best, stalled = np.inf, np.inf, 0
    floored = any(term.height for term in dual.terms)
    while True:
        gradient, hessian = derivatives(point, multipliers)
        residual = float(np.abs(gradient / dual.units).max())
        if max(residual, error * error) < tol and _barrier_is_negligible(point, tol):
            return True
        dx = stepper(hessian, gradient, residual)
        decrement = float(np.sqrt(abs(gradient @ dx) / dual.scale))

        moves = dual.synthesize(dx)
        shifts = [_at(term, dx, moves) for term in dual.terms]
        changes = [rate * shift for rate, shift in zip(point.rates, shifts, strict=True)]
        dual_step, multipliers = _next_multipliers(point, multipliers, moves, changes)
        step, point = _line_search(point, dx, moves, shifts, changes, multipliers)
        point.multipliers = multipliers
        yield point, Iteration(residual, decrement, step, barrier, stepper.products)

        step, error = min(step, dual_step), max(residual, decrement)
        if step >= 0.99 and error < tol ** (2 / 3) and _barrier_is_negligible(point, tol):
            return True  # the step just taken has all but squared the error
        if barrier <= LAST_BARRIER:
            stalled = stalled + 1 if best / 2 < decrement < 1e-6 else 0
            best = min(best, decrement)
            if stalled == 3:
                return False
        barrier = (barrier_over_floor if floored else next_barrier)(barrier, decrement, step)
        point.under(barrier)


def _at(term: Term, x: Array, values: list[Array]) -> Array:
    return values[term.polynomial] if term.rows is None else term.rows @ x


def _slack(term: Term, values: Array) -> Array:
    return values - term.floor if term.shifted and term.floor is not None else values


def derivatives(point: Point, multipliers: list[Array]) -> tuple[Array, Hessian]:
    """Return the gradient (the data less the moments) and the parts of the Hessian.

    With ``multipliers = point.targets`` these are the plain derivatives.
    """
    dual, cell = point.dual, 1 / point.dual.rule.size
    gradient, slopes, floors = dual.linear.copy(), [], []
    symbol, rows = {}, [np.empty((0, len(point.x)))]
    for term, target, rate, multiplier in zip(
        dual.terms, point.targets, point.rates, multipliers, strict=True
    ):
        if term.height:
            floors.append((term.polynomial, target, multiplier * rate))
        elif term.rows is None:
            slopes.append(target)
            symbol[term.polynomial, term.polynomial] = multiplier * rate
        else:  # a point between the samples weighs as much as a sample
            gradient -= cell * target @ term.rows
            rows.append(term.rows * np.sqrt(cell * multiplier * rate)[:, None])
    if dual.coupled:
        # The slope in P is log Φ, linearised about the multiplier. Constants act only on p_0.
        spectrum, rate_Q = multipliers[0], point.rates[0]
        logarithm, ratio = np.log(spectrum / dual.units[0]), slopes[0] / spectrum
        if dual.alpha:  # it is Φ^α/α, and the rate is ν/Q
            power = spectrum**dual.alpha
            logarithm = dual.scale * np.expm1(dual.alpha * logarithm) / dual.alpha
            ratio, mixed = power * (ratio - 1), power * rate_Q
            symbol[0, 1], curvature = -mixed, mixed * power / spectrum
        else:
            symbol[0, 1], curvature = -rate_Q, rate_Q / spectrum
        slopes[1] = slopes[1] - logarithm - ratio
        symbol[1, 1] += curvature
    for i, target, curvature in floors:
        slopes[i] = slopes[i] + target
        symbol[i, i] += curvature
    gradient -= dual.analyze(slopes)
    penalty = None
    if dual.penalty:
        slope, factor, direction = dual.penalty_derivatives(point.x, point.barrier)
        gradient[: len(slope)] += slope
        # The norm is straight only along its ray. Relying on that in a turn makes the steps cycle.
        penalty = factor, direction * point.alignment
    gradient[dual.pinned] = 0
    return gradient, Hessian(symbol, np.concatenate(rows), penalty)


def _next_multipliers(
    point: Point, multipliers: list[Array], moves: list[Array], changes: list[Array]
) -> tuple[float, list[Array]]:
    """Solve each term's linearised condition for its multiplier, and keep that well above zero.

    Also return the share of the step that would have kept them all positive without help.
    """
    aims = [
        target - z * s for target, z, s in zip(point.targets, multipliers, changes, strict=True)
    ]
    if point.dual.coupled:
        lift, alpha = moves[1] * point.rates[0], point.dual.alpha
        aims[0] += lift * multipliers[0] ** alpha if alpha else lift
    step = step_length(
        max(1 - float((aim / z).min()) for aim, z in zip(aims, multipliers, strict=True))
    )
    for aim, z, target in zip(aims, multipliers, point.targets, strict=True):
        np.maximum(aim, 0.3 * np.minimum(z, target), out=aim)
    return step, aims


def step_length(fall: float) -> float:
    """Return how far to go, up to 1, if a whole step uses `fall` times the room that there is.

    A step that only just reaches the boundary follows the barrier down, and leaves a hundredth of
    the room. One that would cross it is a poor guide, and leaves a tenth.
    """
    return 1.0 if fall <= 0.99 else (0.99 if fall < 1.01 else 0.9) / fall


def _line_search(
    point: Point,
    dx: Array,
    moves: list[Array],
    shifts: list[Array],
    changes: list[Array],
    multipliers: list[Array],
) -> tuple[float, Point]:
    """Go as far as the cone allows: the fraction-to-the-boundary rule.

    A change is a shift times the term's rate: for a logarithm, the shift as a share of the slack.
    Other terms get the same step by their rate, or a shorter one if their floor is nearer.
    """
    dual = point.dual
    limiting = changes[1:] if dual.clipped else changes  # Q may pass zero under a cap
    falls = [-float(change.min()) for change in limiting]
    for term, slack, d in zip(dual.terms, point.slacks, shifts, strict=True):
        if term.shifted:
            falls.append(-float((d / slack).min()))
    if dual.penalty and dual.penalty.hard:  # do not jump across the kink of the norm
        slope, factor, _ = dual.penalty_derivatives(point.x, point.barrier)
        falls.append(-factor * float(slope @ dual.split(dx)[0]))
    step = step_length(max(falls, default=0.0))
    fine = not isinstance(dual.rule, UniformRule) or max(dual.rule.grid.shape) >= _LONG_AXIS
    if fine and dual.terms[0].floor is not None:
        for i in range(len(dual.bases)):
            step = _without_spike(dual, point.targets[i], changes[i], multipliers[i], step)
    if dual.clipped:

        def slope_at(step: float) -> float:
            trial = _moved(point, dx, moves, shifts, step).under(point.barrier / dual.scale)
            return float(derivatives(trial, list(trial.targets))[0] @ dx) / dual.scale

        first = float(derivatives(point, list(point.targets))[0] @ dx) / dual.scale
        step = near_minimum(slope_at, first, step)
    return step, _moved(point, dx, moves, shifts, step)


def _moved(point: Point, dx: Array, moves: list[Array], shifts: list[Array], step: float) -> Point:
    dual = point.dual
    values = [v + (d if step == 1 else step * d) for v, d in zip(point.values, moves, strict=True)]
    # Slacks are updated and not evaluated anew, so that rounding cannot take one below zero.
    slacks = [
        values[term.polynomial] if slack is point.values[term.polynomial] else slack + step * d
        for term, slack, d in zip(dual.terms, point.slacks, shifts, strict=True)
    ]
    moved = Point(dual, point.x + step * dx, values, slacks)
    moved.barrier = point.barrier
    if dual.penalty and dual.penalty.hard:
        moved.alignment = dual.cosine(point.x, moved.x)
    return moved


def _without_spike(
    dual: Dual, target: Array, change: Array, multiplier: Array, step: float
) -> float:
    """Halve the step while it would make the integral of a target far exceed its multiplier's.

    The integral of a logarithm hardly minds if Q all but touches zero at a wrong angle, but
    from there the peak would have to move one sample at a step.
    """
    mean, worst = dual.rule.mean, change.min()
    while step > 1e-3 and step * worst < -0.3:
        if mean(target / (1 + step * change)) <= max(1.2 * mean(multiplier), 1.02 * mean(target)):
            break
        step /= 2
    return step


def _barrier_is_negligible(point: Point, tol: float) -> bool:
    """Whether the barrier adds less than `tol` to the moments, or can fall no further."""
    dual = point.dual
    if point.barrier <= LAST_BARRIER * dual.scale:
        return True
    if point.barrier >= tol * dual.scale:
        return False
    units = [part[0] for part in dual.split(dual.units)]
    for term, slack in zip(dual.terms, point.slacks, strict=True):
        if term.height:  # the mass that it puts far from the floor
            added = 1 / term.height
        elif term.rows is None:
            added = 0.0 if term.floor is None else dual.rule.mean(1 / slack)
        else:
            added = (1 / slack).sum() / dual.rule.size
        if not point.barrier * added < tol * units[term.polynomial]:
            return False
    return True


def next_barrier(barrier: float, decrement: float, step: float) -> float:
    """Lower the barrier below the error that is left, but no faster than the steps can follow."""
    if step < 0.1:
        return min(1.0, 2 * barrier)
    if step < 0.8:
        return barrier
    fastest = barrier * (min(0.01, barrier) if step >= 0.99 else 0.3)
    return max(min(barrier, decrement * decrement / 100), fastest, LAST_BARRIER)


def barrier_over_floor(barrier: float, decrement: float, step: float) -> float:
    """Lower the barrier as `next_barrier` does, but never raise it.

    The nodes crowd at the peaks, so a larger barrier would fill those in and undo the warm start.
    """
    if step < 0.5:
        return barrier
    if step < 0.99:
        return max(0.2 * barrier, LAST_BARRIER)
    return max(min(barrier / 100, decrement * decrement), barrier / 1e4, LAST_BARRIER)
