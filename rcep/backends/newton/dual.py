"""The dual problems, in the one form that Newton's method minimises::

    linear · x  +  Σ ∫ (a convex, falling function of V)  +  penalty(q)

Here x holds the coordinates of Q and then, if it is unknown too, of P, and V is either of them.
Each pointwise term is a `Wall`, known by the force with which it pushes V up. For Q that force
is the spectrum itself.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rcep.quadrature.basis import Basis
from rcep.quadrature.uniform import UniformRule
from rcep.statement.match import Penalty
from rcep.statement.statement import Sampled
from rcep.trig.arrays import Array

Law = Callable[[Array, list[Array], float], tuple[Array, Array]]
"""Takes V - floor, the values [Q] or [Q, P] and the barrier ε. Gives the force, which is minus
the term's derivative, and its rate, which is minus the derivative of the force's logarithm."""


def logarithm(weight: Callable[[list[Array]], Any]) -> Law:
    """Return the law of the term -(weight + ε) log V."""

    def law(gap: Array, values: list[Array], barrier: float) -> tuple[Array, Array]:
        rate = 1 / gap
        return (weight(values) + barrier) * rate, rate

    return law


@dataclass
class Wall:
    """One pointwise term in polynomial 0 (Q) or 1 (P), which must stay above `floor`.

    It stands on the grid or, if it has `rows` to evaluate V with, on points between samples.
    """

    polynomial: int
    law: Law
    floor: Any = 0.0
    rows: Array | None = None

    @cached_property
    def shifted(self) -> bool:
        """Whether there is a floor other than zero."""
        return bool(np.any(self.floor))


@dataclass
class Dual:
    """A function to minimise.

    With two polynomials, the first wall is the entropy (P + ε) log((P + ε) / Q), which is the
    only term that has both.

    Attributes
    ----------
    scale : float
        The size of the objective.
    units : ndarray
        The size of each entry of the gradient.
    pinned : list of int
        The coordinates that keep their first value.
    """

    sampling: UniformRule
    bases: list[Basis]
    linear: Array
    walls: list[Wall]
    flat_start: Array
    scale: float
    units: Array
    penalty: Penalty | None = None
    pinned: list[int] = field(default_factory=list)

    @property
    def coupled(self) -> bool:
        """Whether P is unknown."""
        return len(self.bases) == 2

    @cached_property
    def degree(self) -> tuple[int, ...]:
        """The largest lag of P and Q along each axis."""
        return tuple(map(max, zip(*(basis.lags.degree for basis in self.bases), strict=True)))

    def split(self, x: Array) -> list[Array]:
        """Return the parts of `x` that belong to Q and to P."""
        size = self.bases[0].size
        return [x[:size], x[size:]][: len(self.bases)]

    def synthesize(self, x: Array, sampling: UniformRule | None = None) -> list[Array]:
        """Return the values of Q and P."""
        pairs = zip(self.bases, self.split(x), strict=True)
        return [basis.synthesize(part, sampling or self.sampling) for basis, part in pairs]

    def analyze(self, values: list[Array], sampling: UniformRule | None = None) -> Array:
        """Return the moments of one function for each polynomial: the adjoint of `synthesize`."""
        pairs = zip(self.bases, values, strict=True)
        return np.concatenate([basis.analyze(v, sampling or self.sampling) for basis, v in pairs])

    def penalty_derivatives(self, x: Array, barrier: float) -> tuple[Array, float, Array]:
        """Return the penalty's gradient, and a and u such that its Hessian is a (W - u uᵀ).

        The norm of a hard match has a kink. The barrier of its cone, t - ε log(t² - ‖d‖²) at
        the best t, rounds that off.
        """
        assert self.penalty is not None
        offset = self.split(x)[0] - self.penalty.centre
        pull = self.penalty.weigh(offset)
        if not self.penalty.hard:
            return pull, 1.0, np.zeros_like(pull)
        root = np.sqrt(barrier**2 + offset @ pull)
        height = barrier + root
        return pull / height, 1 / height, pull / np.sqrt(height * root)

    def cosine(self, x: Array, y: Array) -> float:
        """Return the cosine in W, or 0 if that is more, between two Q seen from the centre."""
        assert self.penalty is not None
        a, b = (self.split(v)[0] - self.penalty.centre for v in (x, y))
        lengths = self.penalty.norm(a) * self.penalty.norm(b)
        return max(0.0, float(a @ self.penalty.weigh(b)) / lengths) if lengths else 0.0


def point_walls(bases: list[Basis], points: Array) -> list[Wall]:
    """Return the walls that keep each polynomial nonnegative at points between the samples."""
    if not len(points):
        return []
    at = [basis.at(points) for basis in bases]
    return [
        Wall(i, logarithm(lambda _: 0), rows=np.hstack([a * (i == j) for j, a in enumerate(at)]))
        for i in range(len(bases))
    ]


def dual_of(sampled: Sampled) -> Dual:
    """Return the dual of a problem on its grid."""
    return _covariance_dual(sampled) if sampled.gamma is None else _cepstral_dual(sampled)


def margin_dual(sampled: Sampled) -> Dual:
    """Return the linear program of feasibility: the least ⟨c, q⟩ over Q ≥ 0 with q_0 = 1.

    The ball of a hard match adds its reach, ‖q‖ in W.
    """
    c, penalty = sampled.c, sampled.penalty
    walls = [Wall(0, logarithm(lambda _: 0)), *point_walls(sampled.bases, sampled.points)]
    return Dual(
        sampled.sampling,
        sampled.bases,
        c,
        walls,
        flat_start=np.eye(1, len(c))[0],
        scale=c[0],
        units=np.full(len(c), c[0]),
        penalty=penalty and Penalty(True, penalty.weights, np.zeros(len(c))),
        pinned=[0],
    )


def _covariance_dual(sampled: Sampled) -> Dual:
    """⟨c, q⟩ + ∫ conjugate(Q), where the paper's conjugate is -P log Q."""
    divergence, prior, c = sampled.statement.divergence, sampled.prior, sampled.c
    mean, start = sampled.sampling.mean, np.zeros(len(c))
    start[0] = divergence._start(prior, sampled.sampling.weights, c[0])
    if divergence._logarithmic:
        walls = [Wall(0, logarithm(lambda _: prior)), *point_walls(sampled.bases, sampled.points)]
        scale = mean(prior)
    else:
        floor, flat = divergence.floor(prior), np.full(prior.shape, start[0])

        def law(gap: Array, values: list[Array], barrier: float) -> tuple[Array, Array]:
            force = divergence.density(values[0], prior)
            curvature = divergence.curvature(values[0], prior)
            if floor is not None:
                force, curvature = force + barrier / gap, curvature + barrier / gap**2
            force = np.maximum(force, 1e-100 * c[0])  # an exponential underflows
            return force, np.maximum(curvature, 1e-100 * curvature.max()) / force

        walls = [Wall(0, law, floor)]
        scale = mean(divergence.density(flat, prior) ** 2 / divergence.curvature(flat, prior))
    units = np.full(len(c), c[0])
    return Dual(sampled.sampling, sampled.bases, c, walls, start, scale, units, sampled.penalty)


def _cepstral_dual(sampled: Sampled) -> Dual:
    """⟨c, q⟩ - ⟨γ, p⟩ + ∫ P log(P/Q) - λ ∫ log P, with p_0 = 1."""
    assert sampled.gamma is not None
    c, gamma, regularization = sampled.c, sampled.gamma, sampled.statement.regularization
    start = np.zeros(len(c) + len(gamma))
    start[[0, len(c)]] = 1 / c[0], 1
    return Dual(
        sampled.sampling,
        sampled.bases,
        linear=np.concatenate([c, -gamma]),
        walls=[
            Wall(0, logarithm(lambda values: values[1])),
            Wall(1, logarithm(lambda _: regularization)),
            *point_walls(sampled.bases, sampled.points),
        ],
        flat_start=start,
        scale=1.0,
        units=np.concatenate([np.full(len(c), c[0]), np.ones(len(gamma))]),
        penalty=sampled.penalty,
        pinned=[len(c)],
    )
