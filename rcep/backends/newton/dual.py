"""The dual problems, in the one form that Newton's method minimises::

    linear · x  +  Σ ∫ (a convex, falling function of V)  +  penalty(q)

Here x holds the coordinates of Q and then, if it is unknown too, of P, and V is either of them.
Each integral is a `Term`, known by its derivatives. Minus its first derivative is the primal
variable that belongs to it, here called its multiplier. For Q that is the spectrum itself.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rcep.quadrature.basis import Basis
from rcep.quadrature.coordinates import Coordinates
from rcep.quadrature.rule import Rule
from rcep.statement.discretization import Discretization
from rcep.statement.match import Penalty
from rcep.statement.pointwise import flat_level
from rcep.trig.arrays import Array

Derivatives = Callable[[Array, list[Array], float], tuple[Array, Array]]
"""Takes the slack V - floor, the values [Q] or [Q, P] and the barrier ε. Gives the multiplier,
which is minus the first derivative, and the rate, which is the second derivative over that."""


def logarithm(weight: Callable[[list[Array]], Array | float]) -> Derivatives:
    """Return the derivatives of the term -(weight + ε) log V."""

    def derivatives(slack: Array, values: list[Array], barrier: float) -> tuple[Array, Array]:
        rate = 1 / slack
        return (weight(values) + barrier) * rate, rate

    return derivatives


@dataclass
class Term:
    """One pointwise term in polynomial 0 (Q) or 1 (P), which must stay above `floor`.

    It is summed over the nodes or, if it has `rows` to evaluate V with, over further points.
    """

    polynomial: int
    derivatives: Derivatives
    floor: Array | float | None = 0.0
    rows: Array | None = None
    height: float = 0.0  # of a floor inside the cone, whose multiplier is a mass and stays

    @cached_property
    def shifted(self) -> bool:
        """Whether there is a floor other than zero."""
        return self.floor is not None and bool(np.any(self.floor))


@dataclass
class Dual:
    """A function to minimise.

    With two polynomials, the first term is the entropy (P + ε) log((P + ε) / Q), which is the
    only term that has both. For a generalized cepstrum it is (P + ε)^ν / Q^(ν-1) / (ν - 1).

    Attributes
    ----------
    scale : float
        The size of the objective.
    units : ndarray
        The size of each entry of the gradient.
    pinned : list of int
        The coordinates that keep their first value.
    alpha : float
        1 - 1/ν. The first term's slope in P is Φ^α/α, or log Φ if this is 0.
    clipped : bool
        Whether a term's curvature jumps, so that the rates do not say how far a step may go.
    """

    rule: Rule
    bases: Sequence[Coordinates]
    linear: Array
    terms: list[Term]
    flat_start: Array
    scale: float
    units: Array
    penalty: Penalty | None = None
    pinned: list[int] = field(default_factory=list)
    alpha: float = 0.0
    clipped: bool = False

    @property
    def coupled(self) -> bool:
        """Whether P is unknown."""
        return len(self.bases) == 2

    @cached_property
    def degree(self) -> tuple[int, ...]:
        """The largest lag of P and Q along each axis. It is empty if they are no polynomials."""
        degrees = [basis.lags.degree for basis in self.bases if isinstance(basis, Basis)]
        return tuple(map(max, zip(*degrees, strict=True)))

    def split(self, x: Array) -> list[Array]:
        """Return the parts of `x` that belong to Q and to P."""
        size = self.bases[0].size
        return [x[:size], x[size:]][: len(self.bases)]

    def synthesize(self, x: Array, rule: Rule | None = None) -> list[Array]:
        """Return the values of Q and P."""
        pairs = zip(self.bases, self.split(x), strict=True)
        return [basis.synthesize(part, rule or self.rule) for basis, part in pairs]

    def analyze(self, values: list[Array], rule: Rule | None = None) -> Array:
        """Return the moments of one function for each polynomial: the adjoint of `synthesize`."""
        pairs = zip(self.bases, values, strict=True)
        return np.concatenate([basis.analyze(v, rule or self.rule) for basis, v in pairs])

    def penalty_derivatives(self, x: Array, barrier: float) -> tuple[Array, float, Array]:
        """Return the penalty's gradient, and a and u such that its Hessian is a (W - u uᵀ).

        The norm of a hard match has a kink. The barrier of its cone, t - ε log(t² - ‖d‖²) at
        the best t, rounds that off.
        """
        assert self.penalty is not None
        offset = self.split(x)[0] - self.penalty.centre
        slope = self.penalty.weigh(offset)
        if not self.penalty.hard:
            return slope, 1.0, np.zeros_like(slope)
        root = np.sqrt(barrier**2 + offset @ slope)
        height = barrier + root
        return slope / height, 1 / height, slope / np.sqrt(height * root)

    def cosine(self, x: Array, y: Array) -> float:
        """Return the cosine in W, or 0 if that is more, between two Q seen from the centre."""
        assert self.penalty is not None
        a, b = (self.split(v)[0] - self.penalty.centre for v in (x, y))
        lengths = self.penalty.norm(a) * self.penalty.norm(b)
        return max(0.0, float(a @ self.penalty.weigh(b)) / lengths) if lengths else 0.0


def point_terms(bases: Sequence[Coordinates], points: Array) -> list[Term]:
    """Return the barrier terms that keep each polynomial nonnegative at further points."""
    if not len(points):
        return []
    at = [basis.at(points) for basis in bases]
    return [
        Term(i, logarithm(lambda _: 0), rows=np.hstack([a * (i == j) for j, a in enumerate(at)]))
        for i in range(len(bases))
    ]


def dual_of(discrete: Discretization) -> Dual:
    """Return the dual of a problem on its grid."""
    dual = _covariance_dual(discrete) if discrete.gamma is None else _cepstral_dual(discrete)
    for edge, height in zip(dual.terms[: len(dual.bases)], discrete.floors, strict=False):
        assert edge.floor is not None
        floor = edge.floor + height
        dual.terms.append(Term(edge.polynomial, _equal_barriers(dual.rule), floor, height=height))
        for term in dual.terms:
            if term.rows is not None and term.polynomial == edge.polynomial:
                term.floor = height
        if edge.polynomial == 0:
            lowest = np.max((floor + height) / dual.bases[0].first(dual.rule))
            dual.flat_start[0] = max(dual.flat_start[0], lowest)
    return dual


def _equal_barriers(rule: Rule) -> Derivatives:
    """Return the derivatives of a barrier that weighs every node alike: any may get a mass."""
    shares = 1 / (rule.size * rule.weights)

    def derivatives(slack: Array, values: list[Array], barrier: float) -> tuple[Array, Array]:
        rate = 1 / slack
        return barrier * shares * rate, rate

    return derivatives


def margin_dual(discrete: Discretization) -> Dual:
    """Return the linear program of feasibility: the least ⟨c, q⟩ over Q ≥ 0 with q_0 = 1.

    The ball of a hard match adds its reach, ‖q‖ in W.
    """
    c, penalty = discrete.c, discrete.penalty
    terms = [Term(0, logarithm(lambda _: 0)), *point_terms(discrete.bases, discrete.points)]
    return Dual(
        discrete.rule,
        discrete.bases,
        c,
        terms,
        flat_start=np.eye(1, len(c))[0],
        scale=c[0],
        units=np.full(len(c), c[0]),
        penalty=penalty and Penalty(True, penalty.weights, np.zeros(len(c))),
        pinned=[0],
    )


def _covariance_dual(discrete: Discretization) -> Dual:
    """⟨c, q⟩ + ∫ conjugate(Q), where the paper's conjugate is -P log Q."""
    divergence, prior, c = discrete.statement.divergence, discrete.prior, discrete.c
    mean, start = discrete.rule.mean, np.zeros(len(c))
    shape = discrete.bases[0].first(discrete.rule)
    start[0] = flat_level(divergence, prior, discrete.rule.weights, c[0], shape)
    if discrete.statement.logarithmic:
        terms = [Term(0, logarithm(lambda _: prior)), *point_terms(discrete.bases, discrete.points)]
        scale = mean(prior)
    else:
        floor, flat = divergence.floor(prior), np.full(prior.shape, start[0]) * shape

        def derivatives(slack: Array, values: list[Array], barrier: float) -> tuple[Array, Array]:
            multiplier = divergence.density(values[0], prior)
            curvature = divergence.curvature(values[0], prior)
            if floor is not None:
                multiplier, curvature = multiplier + barrier / slack, curvature + barrier / slack**2
            multiplier = np.maximum(multiplier, 1e-100 * c[0])  # an exponential underflows
            return multiplier, np.maximum(curvature, 1e-100 * curvature.max()) / multiplier

        terms = [Term(0, derivatives, floor)]
        scale = mean(divergence.density(flat, prior) ** 2 / divergence.curvature(flat, prior))
    units = np.full(len(c), c[0])
    return Dual(discrete.rule, discrete.bases, c, terms, start, scale, units, discrete.penalty)


def _cepstral_dual(discrete: Discretization) -> Dual:
    """⟨c, q⟩ - ⟨γ, p⟩ + ∫ P log(P/Q) - λ ∫ log P, with p_0 = 1.

    For ν > 1 the integrals are ∫ (P^ν / Q^(ν-1) + λ / P^(ν-1)) / (ν - 1).
    """
    assert discrete.gamma is not None
    c, gamma, regularization = discrete.c, discrete.gamma, discrete.statement.regularization
    start = np.zeros(len(c) + len(gamma))
    nu, unit = discrete.statement.nu, discrete.statement.cepstral_unit
    start[[0, len(c)]] = unit / c[0], 1

    def entropy(slack: Array, values: list[Array], barrier: float) -> tuple[Array, Array]:
        return ((values[1] + barrier / unit) / slack) ** nu, nu / slack

    def regularizer(slack: Array, values: list[Array], barrier: float) -> tuple[Array, Array]:
        own = regularization * slack ** (1 - nu) if regularization else 0.0
        return (own + barrier) / slack, (nu * own + barrier) / (own + barrier) / slack

    return Dual(
        discrete.rule,
        discrete.bases,
        linear=np.concatenate([c, -gamma]),
        terms=[
            Term(0, logarithm(lambda values: values[1]) if nu == 1 else entropy),
            Term(1, logarithm(lambda _: regularization) if nu == 1 else regularizer),
            *point_terms(discrete.bases, discrete.points),
        ],
        flat_start=start,
        scale=unit,
        units=np.concatenate([np.full(len(c), c[0]), np.full(len(gamma), unit)]),
        penalty=discrete.penalty,
        pinned=[len(c)],
        alpha=discrete.statement.alpha,
    )
