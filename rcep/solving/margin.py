"""How far covariances are inside the cone of moments.

The margin is the least ⟨c, q⟩ / c_0 over Q ≥ 0 with mean 1. It is also the share of c_0 that can
be taken away as white noise. So a polynomial bounds it from above and a spectrum from below, and
both bounds are worked out from c itself, whatever found them.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import linalg

from rcep.backends.newton.cg import ConjugateGradientStep
from rcep.backends.newton.dense import DenseStep
from rcep.backends.newton.dual import Dual, margin_dual
from rcep.backends.newton.loop import Point, iterate
from rcep.quadrature.basis import sample
from rcep.quadrature.extrema import lower_bound, violations
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.match import Match
from rcep.statement.statement import Statement
from rcep.trig.domains import Torus
from rcep.trig.grid import Grid
from rcep.trig.lags import is_box, positions
from rcep.trig.sequences import Moments, TrigPoly, at_zero, constant, dot

ROUNDING = 1e-14
"""A margin up to this is no room for a density."""

EDGE = 1e-9
"""How near to zero the two bounds are sure to get, where the margin is zero."""

_MOST_DENSE = 1500


@dataclass
class Margin:
    """Bounds on the margin, and the polynomial that proves the upper one."""

    lower: float
    upper: float
    witness: TrigPoly

    @property
    def refutes(self) -> bool:
        """Whether no positive spectrum has the covariances."""
        return self.lower <= ROUNDING and self.upper <= EDGE

    @property
    def outside(self) -> bool:
        """Whether not even a sum of lines has them."""
        return self.upper < -100 * ROUNDING


def margin(c: Moments, match: Match | None, grid: Grid, free: tuple[bool, ...]) -> Margin:
    """Bound the margin on the grid, and between its samples on `free` axes, enough for its sign.

    Between the samples this is an exchange method: the points where Q is negative join the grid.
    """
    best = _squares(c) if match is None else Margin(-np.inf, np.inf, constant(1.0, len(free)))
    if free == (True,) and match is None and is_box(c.lags) and len(c.lags) < 2 * _MOST_DENSE:
        return Margin(best.upper, best.upper, best.witness)  # here every Q ≥ 0 is a square
    if best.outside or (all(free) and best.upper <= ROUNDING):
        return best
    question, points = Statement(c, Torus(), match), np.empty((0, len(free)))
    rule = UniformRule(grid, question.symmetry)
    for _ in range(40):
        discrete = Discretization(question, rule, points)
        lower, Q = linear_program(margin_dual(discrete))
        best.lower = max(best.lower, lower)
        if best.lower > ROUNDING:
            break
        upper, witness = _checked(discrete, grid, Q, free)
        if upper < best.upper:
            best.upper, best.witness = upper, witness
        if best.outside or best.upper - best.lower < EDGE / 100 or not any(free):
            break
        added = violations(Q, rule, free, ROUNDING)
        if not len(added):
            break
        points = np.vstack([points, added])
    return best


def _squares(c: Moments) -> Margin:
    """Try the squares |a|², whose best is an eigenvector of a Toeplitz matrix.

    If the lags are no small box, a has two terms, which test the largest covariance.
    """
    sides = [n + 1 for n in c.lags.degree]
    if is_box(c.lags) and np.prod(sides) <= _MOST_DENSE:
        support = np.indices(sides).reshape(len(sides), -1).T
    else:
        largest = int(np.abs(c.values[: len(c.lags) // 2]).argmax())
        support = c.lags.array[[len(c.lags) // 2, largest]]
    position = positions(c.lags, (support[:, None] - support).reshape(-1, len(sides)))
    matrix = c.values[position].reshape(len(support), -1)
    a = linalg.eigh(matrix, subset_by_index=(0, 0))[1][:, 0]
    coefficients = np.zeros(len(c.lags), a.dtype)
    np.add.at(coefficients, position, np.outer(a, a.conj()).ravel())
    witness = TrigPoly(coefficients, c.lags)
    return Margin(-np.inf, dot(c, witness) / at_zero(c), witness)


def linear_program(dual: Dual) -> tuple[float, TrigPoly]:
    """Return a lower bound on the margin at the samples, and the last Q."""
    small = len(dual.linear) <= _MOST_DENSE
    stepper = DenseStep(dual) if small else ConjugateGradientStep(dual)
    x, lower = dual.flat_start, -np.inf
    if len(x) == 1:
        return 1.0, dual.bases[0].polynomial(x)
    try:
        with np.errstate(all="ignore"):
            for point, _ in islice(iterate(dual, x, 1.0, stepper, 1e-15), 400 if small else 80):
                if not np.isfinite(point.x).all():
                    break
                x, lower = point.x, max(lower, _floor_of_spectrum(dual, point))
                # A large problem stops at the first clear witness, a small one at the best.
                if lower > ROUNDING or (not small and dual.linear @ x < lower / 2 * dual.scale):
                    break
    except (FloatingPointError, np.linalg.LinAlgError):
        pass
    return lower, dual.bases[0].polynomial(x)


def _floor_of_spectrum(dual: Dual, point: Point) -> float:
    """Add to the multipliers the polynomial that mends their moments, and return the least."""
    missing = dual.linear - dual.analyze(point.multipliers[:1])
    for term, multiplier in zip(dual.terms[1:], point.multipliers[1:], strict=True):
        missing -= multiplier @ term.rows / dual.rule.size
    if dual.penalty:
        missing += dual.penalty_derivatives(point.x, point.barrier)[0]
    return float((point.multipliers[0] + dual.synthesize(missing)[0]).min()) / dual.scale


def _checked(
    discrete: Discretization, grid: Grid, Q: TrigPoly, free: tuple[bool, ...]
) -> tuple[float, TrigPoly]:
    """Lift Q until it is proven nonnegative. Return its inner product with c, and itself."""
    least = lower_bound(Q, grid, free) if any(free) else sample(Q, discrete.rule).min()
    witness = Q + constant(max(0.0, -least), len(free))
    witness = witness / at_zero(witness)
    q = discrete.bases[0].encode(witness)
    reach = discrete.penalty.norm(q) if discrete.penalty else 0.0
    return float(discrete.c @ q + reach) / discrete.c[0], witness
