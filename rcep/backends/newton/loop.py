"""Newton's method, kept inside the cone by a vanishing barrier.

Each wall's weight w is raised by a barrier ε, which falls to zero as the iterate settles. That
leads to optima on the boundary, and keeps the Hessian regular when P and Q share a factor.

The step is primal-dual. At distance G a wall should push with the force (w + ε) / G. We carry
the force Z as an unknown of its own and linearise Z G = w + ε, which puts Z / G in the Hessian
where the plain method has (w + ε) / G². The two agree at the optimum, but the plain method
crawls along the wall at a sharp peak.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rcep.backends.newton.dual import Dual, Wall
from rcep.public.solution import Iteration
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
    """A way to solve the Newton equations. `products` counts its work on the last step."""

    products: int

    def __call__(self, hessian: Hessian, gradient: Array, residual: float) -> Array: ...


class Point:
    """An iterate: its values on the grid, and each wall's gap, force and rate there."""

    trust = 1.0  # the cosine of the last step's turn about the kink of a hard match
    forces: list[Array]  # those that the method carries; `pushes` are those that the gaps call for

    def __init__(self, dual: Dual, x: Array, values: list[Array], gaps: list[Array]) -> None:
        self.dual, self.x, self.values, self.gaps = dual, x, values, gaps

    @classmethod
    def at(cls, dual: Dual, x: Array) -> Point:
        """Return the point with these coordinates."""
        values = dual.synthesize(x)
        return cls(dual, x, values, [_gap(wall, _at(wall, x, values)) for wall in dual.walls])

    def feel(self, barrier: float) -> Point:
        """Work out the force that each wall calls for under this relative barrier."""
        self.barrier = barrier * self.dual.scale
        pairs = zip(self.dual.walls, self.gaps, strict=True)
        self.pushes, self.rates = zip(
            *(wall.law(gap, self.values, self.barrier) for wall, gap in pairs), strict=True
        )
        return self


def iterate(
    dual: Dual, x: Array, barrier: float, stepper: Stepper, target: float
) -> Generator[tuple[Point, Iteration], None, bool]:
    """Yield the iterates from `x` on. Return True at an error below `target`, False on a stall."""
    point = Point.at(dual, x).feel(barrier)
    forces = list(point.pushes)
    error, best, stalled = np.inf, np.inf, 0
    while True:
        gradient, hessian = derivatives(point, forces)
        residual = float(np.abs(gradient / dual.units).max())
        if max(residual, error * error) < target and _barely_felt(point, target):
            return True
        dx = stepper(hessian, gradient, residual)
        decrement = float(np.sqrt(abs(gradient @ dx) / dual.scale))

        moves = dual.synthesize(dx)
        shifts = [_at(wall, dx, moves) for wall in dual.walls]
        strains = [rate * shift for rate, shift in zip(point.rates, shifts, strict=True)]
        force_step, forces = _next_forces(point, forces, moves, strains)
        step, point = _line_search(point, dx, moves, shifts, strains, forces)
        point.forces = forces
        yield point, Iteration(residual, decrement, step, barrier, stepper.products)

        step, error = min(step, force_step), max(residual, decrement)
        if step >= 0.99 and error < target ** (2 / 3) and _barely_felt(point, target):
            return True  # the step just taken has all but squared the error
        if barrier <= LAST_BARRIER:
            stalled = stalled + 1 if best / 2 < decrement < 1e-6 else 0
            best = min(best, decrement)
            if stalled == 3:
                return False
        barrier = next_barrier(barrier, decrement, step)
        point.feel(barrier)


def _at(wall: Wall, x: Array, values: list[Array]) -> Array:
    return values[wall.polynomial] if wall.rows is None else wall.rows @ x


def _gap(wall: Wall, values: Array) -> Array:
    return values - wall.floor if wall.shifted else values


def derivatives(point: Point, forces: list[Array]) -> tuple[Array, Hessian]:
    """Return the gradient (the data less the moments) and the parts of the Hessian.

    With ``forces = point.pushes`` these are the plain derivatives.
    """
    dual, cell = point.dual, 1 / point.dual.sampling.size
    gradient, pulls = dual.linear.copy(), []
    symbol, rows = {}, [np.empty((0, len(point.x)))]
    for wall, push, rate, force in zip(dual.walls, point.pushes, point.rates, forces, strict=True):
        if wall.rows is None:
            pulls.append(push)
            symbol[wall.polynomial, wall.polynomial] = force * rate
        else:  # a point between the samples weighs as much as a sample
            gradient -= cell * push @ wall.rows
            rows.append(wall.rows * np.sqrt(cell * force * rate)[:, None])
    if dual.coupled:
        # The slope in P is log Φ, linearised about the force. Constants act only on p_0.
        spectrum, inverse_Q = forces[0], point.rates[0]
        pulls[1] = pulls[1] - np.log(spectrum / dual.units[0]) - pulls[0] / spectrum
        symbol[0, 1] = -inverse_Q
        symbol[1, 1] += inverse_Q / spectrum
    gradient -= dual.analyze(pulls)
    penalty = None
    if dual.penalty:
        pull, factor, direction = dual.penalty_derivatives(point.x, point.barrier)
        gradient[: len(pull)] += pull
        # The norm is straight only along its ray. Relying on that in a turn makes the steps cycle.
        penalty = factor, direction * point.trust
    gradient[dual.pinned] = 0
    return gradient, Hessian(symbol, np.concatenate(rows), penalty)


def _next_forces(
    point: Point, forces: list[Array], moves: list[Array], strains: list[Array]
) -> tuple[float, list[Array]]:
    """Solve each wall's linearised law for its force, and keep that force well above zero.

    Also return the share of the step that would have kept them all positive without help.
    """
    aims = [push - z * s for push, z, s in zip(point.pushes, forces, strains, strict=True)]
    if point.dual.coupled:
        aims[0] += moves[1] * point.rates[0]
    step = _step(max(1 - float((aim / z).min()) for aim, z in zip(aims, forces, strict=True)))
    for aim, z, push in zip(aims, forces, point.pushes, strict=True):
        np.maximum(aim, 0.3 * np.minimum(z, push), out=aim)
    return step, aims


def _step(fall: float) -> float:
    """Return how far to go, up to 1, if a whole step uses `fall` times the room that there is.

    A step that only just reaches a wall follows the barrier down, and leaves a hundredth of the
    room. One that would pass through the wall is a poor guide, and leaves a tenth.
    """
    return 1.0 if fall <= 0.99 else (0.99 if fall < 1.01 else 0.9) / fall


def _line_search(
    point: Point,
    dx: Array,
    moves: list[Array],
    shifts: list[Array],
    strains: list[Array],
    forces: list[Array],
) -> tuple[float, Point]:
    """Go as far as the walls allow.

    A strain is a shift times the wall's rate: at a logarithm, the shift as a share of the gap.
    Other laws get the same step by their rate, or a shorter one if their floor is nearer.
    """
    dual = point.dual
    falls = [-float(strain.min()) for strain in strains]
    for wall, gap, d in zip(dual.walls, point.gaps, shifts, strict=True):
        if wall.shifted:
            falls.append(-float((d / gap).min()))
    if dual.penalty and dual.penalty.hard:  # do not jump across the kink of the norm
        pull, factor, _ = dual.penalty_derivatives(point.x, point.barrier)
        falls.append(-factor * float(pull @ dual.split(dx)[0]))
    step = _step(max(falls))
    if max(dual.sampling.grid.shape) >= _LONG_AXIS and dual.walls[0].floor is not None:
        for i in range(len(dual.bases)):
            step = _without_spike(dual, point.pushes[i], strains[i], forces[i], step)
    values = [v + (d if step == 1 else step * d) for v, d in zip(point.values, moves, strict=True)]
    # Gaps are updated and not evaluated anew, so that rounding cannot take one below zero.
    gaps = [
        values[wall.polynomial] if gap is point.values[wall.polynomial] else gap + step * d
        for wall, gap, d in zip(dual.walls, point.gaps, shifts, strict=True)
    ]
    moved = Point(dual, point.x + step * dx, values, gaps)
    moved.barrier = point.barrier
    if dual.penalty and dual.penalty.hard:
        moved.trust = dual.cosine(point.x, moved.x)
    return step, moved


def _without_spike(dual: Dual, push: Array, strain: Array, force: Array, step: float) -> float:
    """Halve the step while it would make a wall push far harder, in all, than it is to.

    The integral of a logarithm hardly minds if Q all but touches zero at a wrong angle, but
    from there the peak would have to move one sample at a step.
    """
    mean, worst = dual.sampling.mean, strain.min()
    while step > 1e-3 and step * worst < -0.3:
        if mean(push / (1 + step * strain)) <= max(1.2 * mean(force), 1.02 * mean(push)):
            break
        step /= 2
    return step


def _barely_felt(point: Point, target: float) -> bool:
    """Whether the barrier adds less than `target` to the moments, or can fall no further."""
    dual = point.dual
    if point.barrier <= LAST_BARRIER * dual.scale:
        return True
    allowed = [target * part[0] * dual.sampling.size for part in dual.split(dual.units)]
    return point.barrier < target * dual.scale and all(
        wall.floor is None or point.barrier * (1 / gap).sum() < allowed[wall.polynomial]
        for wall, gap in zip(dual.walls, point.gaps, strict=True)
    )


def next_barrier(barrier: float, decrement: float, step: float) -> float:
    """Lower the barrier below the error that is left, but no faster than the steps can follow."""
    if step < 0.1:
        return min(1.0, 2 * barrier)
    if step < 0.8:
        return barrier
    fastest = barrier * (min(0.01, barrier) if step >= 0.99 else 0.3)
    return max(min(barrier, decrement * decrement / 100), fastest, LAST_BARRIER)
