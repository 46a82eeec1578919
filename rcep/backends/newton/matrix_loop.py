"""Newton's method for matrices: the primal-dual iteration of `loop`, with its barrier schedule.

The spectrum Z is an unknown of its own, and the step linearises Z A = (P + ε) I for A = R + Q.
This is the HKM direction of semidefinite programming. All is kept relative to a factor of A, in
which Z is near a multiple of I however near to singular A comes.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from rcep.backends.newton.loop import LAST_BARRIER, barrier_over_floor, next_barrier, step_length
from rcep.backends.protocol import Iteration
from rcep.quadrature.matrix_basis import MatrixNodes
from rcep.statement.match import Penalty
from rcep.statement.matrix_discretization import MatrixHessian
from rcep.trig.arrays import Array
from rcep.trig.matrices import adjoint
from rcep.trig.stacks import (
    as_matrices,
    as_stack,
    cholesky,
    identity,
    invert_lower,
    is_definite,
    least_eigenvalue,
    product,
    star,
    trace,
)

_MANY_NODES = 128  # with fewer, a peak cannot stray far from where it belongs


@dataclass
class MatrixDual:
    """The function linear·x - Σ w weight log det(offset + Q) + penalty(x).

    With a `floor`, the offset of the nodes without a weight is lower by that much.
    """

    nodes: MatrixNodes
    linear: Array
    weight: Array
    offset: Array | None = None
    penalty: Penalty | None = None
    floor: float = 0.0

    def denominator(self, x: Array) -> Array:
        """Return the stack of A."""
        values = self.nodes.synthesize(x)
        return values if self.offset is None else values + self.offset

    @cached_property
    def flat_start(self) -> Array:
        """The least multiple of I for which A is at least I."""
        least = 0.0 if self.offset is None else least_eigenvalue(self.offset)
        return (1 - least) * self.nodes.basis.identity

    def gradient(self, x: Array, spectrum: Array) -> Array:
        """Return the moments that `x` asks for, less those of this spectrum."""
        gradient = self.linear - self.nodes.analyze(spectrum)
        return gradient + self.penalty.weigh(x - self.penalty.centre) if self.penalty else gradient


class MatrixPoint:
    """An iterate.

    Attributes
    ----------
    root : ndarray
        The stack of W with W A W* = I. It is updated and not evaluated anew, so that rounding
        cannot take A out of the cone.
    S : ndarray
        The inverse of A, which is W* W.
    relative : ndarray
        The spectrum is Z = W* relative W.
    """

    relative: Array

    def __init__(self, x: Array, root: Array) -> None:
        self.x, self.root, self.S = x, root, product(star(root), root)

    @classmethod
    def at(cls, dual: MatrixDual, x: Array) -> MatrixPoint:
        """Return the point with these coordinates."""
        return cls(x, invert_lower(cholesky(dual.denominator(x))))

    @cached_property
    def Z(self) -> Array:
        """The spectrum, as the method carries it."""
        return product(star(self.root), self.relative, self.root)


class MatrixStepper(Protocol):
    """A way to solve the Newton equations. `products` counts its work on the last step."""

    products: int

    def __call__(
        self, hessian: MatrixHessian, point: MatrixPoint, gradient: Array, residual: float
    ) -> Array: ...


def iterate_matrices(
    dual: MatrixDual, point: MatrixPoint, barrier: float, stepper: MatrixStepper, tol: float
) -> Generator[tuple[MatrixPoint, Iteration], None, bool]:
    """Yield the iterates from `point` on. Return True at an error below `tol`, False on a stall."""
    nodes, m = dual.nodes, dual.nodes.basis.channels
    point.relative = (dual.weight + barrier) * identity(m)
    error, best, stalled = np.inf, np.inf, 0

    def negligible() -> bool:
        added = 1 / dual.floor if dual.floor else max(1, nodes.weights @ trace(point.S))
        return barrier <= LAST_BARRIER or barrier * added < tol

    while True:
        level = dual.weight + barrier
        gradient = dual.gradient(point.x, level * point.S)
        residual = float(np.abs(gradient).max())
        if not np.isfinite(residual):
            raise FloatingPointError
        if max(residual, error * error) < tol and negligible():
            return True
        dx = stepper(
            MatrixHessian(nodes, point.Z, point.S, dual.penalty), point, gradient, residual
        )
        decrement = float(np.sqrt(abs(gradient @ dx) / m))

        change = product(point.root, nodes.synthesize(dx), star(point.root))
        dual_step, aim = _next_spectrum(point.relative, change, level)
        step, point = _line_search(nodes, point, dx, change, aim, level)
        yield point, Iteration(residual, decrement, step, barrier, stepper.products)

        step, error = min(step, dual_step), max(residual, decrement)
        if step >= 0.99 and error < tol ** (2 / 3) and negligible():
            return True  # the step just taken has all but squared the error
        if barrier <= LAST_BARRIER:
            stalled = stalled + 1 if best / 2 < decrement < 1e-6 else 0
            best = min(best, decrement)
            if stalled == 3:
                return False
        lower = (barrier_over_floor if dual.floor else next_barrier)(barrier, decrement, step)
        barrier = max(lower, _lowest_barrier(point, dual.weight, barrier))


def _lowest_barrier(point: MatrixPoint, weight: Array, barrier: float) -> float:
    """Hold the barrier until the nodes that have nothing else are near the central path.

    The null space of A can turn there by only about the root of the barrier in one step. So if
    that falls too early, the iteration crawls, and the decrement is too small to show it.
    """
    bare = weight < barrier / 10
    if not bare.any():
        return 0.0
    offset = point.relative[:, :, bare] / (weight[bare] + barrier) - identity(len(point.root))
    return barrier if np.abs(offset).max() > 0.5 else barrier / 100


def _next_spectrum(relative: Array, change: Array, level: Array) -> tuple[float, Array]:
    """Solve the linearised condition for the spectrum, and keep that well inside its cone.

    Also return the share of the step that would have kept it there without help.
    """
    mixed = product(relative, change)
    aim = level * identity(len(change)) - (mixed + star(mixed)) / 2
    low = np.flatnonzero(~is_definite(cholesky(aim - 0.3 * relative)))
    if not len(low):
        return 1.0, aim
    lower = cholesky(relative[:, :, low])
    inverse = invert_lower(lower)
    ratios, vectors = np.linalg.eigh(as_matrices(product(inverse, aim[:, :, low], star(inverse))))
    targets = level[low, None] * (np.abs(adjoint(as_matrices(inverse)) @ vectors) ** 2).sum(axis=1)
    kept = np.maximum(ratios, 0.3 * np.minimum(targets, 1))
    factor = product(lower, as_stack(vectors * np.sqrt(kept)[:, None]))
    aim[:, :, low] = product(factor, star(factor))
    return step_length(1 - float(ratios.min())), aim


def _line_search(
    nodes: MatrixNodes, point: MatrixPoint, dx: Array, change: Array, aim: Array, level: Array
) -> tuple[float, MatrixPoint]:
    """Go as far as the cone allows, but not so far that the spectrum grows a false spike."""
    small = np.abs(change).max() * len(change) < 0.3
    fall = 0.0 if small else -least_eigenvalue(change)
    if not np.isfinite(fall):
        raise FloatingPointError
    weights = nodes.weights * (np.arange(nodes.size) < nodes.rule.size)
    step, masses, most = step_length(fall), weights * level, np.inf
    if nodes.size >= _MANY_NODES and step * fall > 0.3:
        carried = weights @ trace(product(star(point.root), aim, point.root))
        most = max(1.2 * carried, 1.02 * masses @ trace(point.S))
    while True:
        lower = cholesky(identity(len(change)) + step * change)
        moved = MatrixPoint(point.x + step * dx, product(invert_lower(lower), point.root))
        if step <= 1e-3 or step * fall <= 0.3 or masses @ trace(moved.S) <= most:
            moved.relative = product(star(lower), aim, lower)
            return step, moved
        step /= 2
