"""Newton's method for the dual of a primal that has bounds on Φ and a few more integrals ∫ G Φ.

Each integral is one more moment, with a multiplier μ of its own, so the spectrum is that of
V = Q + Σ μ G and no longer that of Q. The bounds clip it. What was asked of the integrals is a
small conic program, which settles at each step the values that they are matched to.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg import solve_triangular

from rcep.backends.newton.dense import DenseStep
from rcep.backends.newton.dual import Dual, Term, dual_of
from rcep.backends.newton.loop import Hessian
from rcep.backends.proximal.subproblem import Subproblem
from rcep.formulations.change import PrimalChange
from rcep.quadrature.rule import Rule
from rcep.statement.discretization import Discretization
from rcep.trig.arrays import Array

_LEAST_RIDGE = 1e-12


@dataclass
class BorderedDual(Dual):
    """A dual whose last coordinates are the multipliers μ of the `functions` G."""

    functions: Array = field(kw_only=True)

    def split(self, x: Array) -> list[Array]:
        return super().split(x[: len(x) - len(self.functions)])

    def synthesize(self, x: Array, rule: Rule | None = None) -> list[Array]:
        values = super().synthesize(x)
        if count := len(self.functions):
            values[0] = values[0] + (x[-count:] @ self.functions).reshape(self.rule.shape)
        return values

    def analyze(self, values: list[Array], rule: Rule | None = None) -> Array:
        return np.concatenate([super().analyze(values), self.integrals(values[0])])

    def integrals(self, values: Array) -> Array:
        """Return the integral of `values` times each function."""
        if not len(self.functions):
            return np.zeros(0)
        return self.functions @ (values * self.rule.weights).ravel()


def _clipped(term: Term, lower: Array, upper: Array, level: float, scale: float) -> Term:
    """Return the term whose multiplier is that of `term`, kept within the bounds.

    Where it is clipped there is no curvature, and the barrier serves as a ridge. `level` is the
    size of V, and `scale` that of the objective.
    """

    def derivatives(V: Array, values: list[Array], barrier: float) -> tuple[Array, Array]:
        slack = V - term.floor if term.shifted and term.floor is not None else V
        free, rate = term.derivatives(slack, values, barrier)
        if term.floor is not None:
            free = np.where(slack > 0, free, np.inf)
        spectrum = np.minimum(np.maximum(free, lower), upper)
        ridge = max(barrier / scale, _LEAST_RIDGE) / (np.abs(V) + scale / spectrum)
        return spectrum, np.where(spectrum == free, rate, ridge)

    return Term(0, derivatives, floor=None)


class BorderedStep:
    """The stepper, and the `dual` that it is for.

    Attributes
    ----------
    x : ndarray
        The iterate. Whoever runs the loop keeps it up to date.
    """

    products = 0

    def __init__(self, discrete: Discretization, change: PrimalChange, tol: float) -> None:
        plain, count = dual_of(discrete), change.shared
        terms = [
            term
            if term.rows is None
            else replace(term, rows=np.pad(term.rows, [(0, 0), (0, count)]))
            for term in plain.terms
        ]
        power = plain.units[0]
        if change.bounded:
            level = plain.scale / power
            terms[0] = _clipped(terms[0], change.lower, change.upper, level, plain.scale)
        self.sizes = power * (np.abs(change.functions) @ plain.rule.weights.ravel())
        self.x = np.append(plain.flat_start, np.zeros(count))
        self.dual = BorderedDual(
            plain.rule,
            plain.bases,
            np.append(plain.linear, np.zeros(count)),
            terms,
            self.x,
            plain.scale,
            np.append(plain.units, self.sizes),
            plain.penalty,
            plain.pinned,
            clipped=change.bounded,
            functions=change.functions,
        )
        self.change, self.plain, self.dense = change, plain, DenseStep(plain)
        self.subproblem = Subproblem(change, plain.scale, tol)

    def __call__(self, hessian: Hessian, gradient: Array, residual: float) -> Array:
        """Eliminate the problem's own coordinates, and solve the small program for the rest."""
        dual, own = self.dual, len(self.plain.linear)
        root = self.dense.root(replace(hessian, rows=hessian.rows[:, :own]))
        border, corner = self._border(hessian)
        free, border = (_solve(root, b, "T") for b in (-gradient[:own], border))
        schur = corner - border.T @ border + _LEAST_RIDGE * np.diag(corner.diagonal())
        values, vectors = np.linalg.eigh(schur / np.outer(self.sizes, self.sizes))
        reach = self.sizes[:, None] * vectors * np.sqrt(np.abs(values))
        centre = (dual.linear - gradient)[own:] - border.T @ free
        self.subproblem.solve(centre, reach, self.x[own:], self.sizes, residual)
        matched = self.subproblem.x[: self.change.shared]
        gradient[own:] += matched - dual.linear[own:]
        dual.linear[own:] = matched
        move = self.change.slopes(self.subproblem.y) - self.x[own:]
        return np.concatenate([_solve(root, free - border @ move, "N"), move])

    def _border(self, hessian: Hessian) -> tuple[Array, Array]:
        """Return the Hessian's columns for the multipliers μ, in two parts."""
        dual, own = self.dual, len(self.plain.linear)
        columns = np.empty((len(dual.linear), self.change.shared))
        for j, G in enumerate(dual.functions.reshape(-1, *dual.rule.shape)):
            columns[:, j] = dual.analyze([hessian.symbol[0, i] * G for i in range(len(dual.bases))])
        columns[dual.pinned] = 0
        return columns[:own], columns[own:]


def _solve(root: Array, right: Array, trans: str) -> Array:
    return solve_triangular(root, right, trans=trans, check_finite=False)
