"""Proximal Newton for a dual to which a convex function h of the coefficients was added.

A step minimises h plus the quadratic model of the rest. The slope of h at its end then joins the
linear term, which makes it a plain Newton step for a problem with slightly other data.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import solve_triangular

from rcep.backends.newton.dense import DenseStep
from rcep.backends.newton.dual import dual_of
from rcep.backends.newton.loop import Hessian
from rcep.backends.proximal.subproblem import Subproblem
from rcep.formulations.change import DualChange
from rcep.statement.discretization import Discretization
from rcep.trig.arrays import Array


class ProximalStep:
    """The stepper, and the `dual` that it is for.

    Attributes
    ----------
    x : ndarray
        The iterate. Whoever runs the loop keeps it up to date.
    """

    products = 0

    def __init__(self, discrete: Discretization, change: DualChange, tol: float) -> None:
        self.dual, self.change = dual_of(discrete), change
        self.dual.linear = self.dual.linear.copy()
        self.x, self.slope = self.dual.flat_start, np.zeros(change.shared)
        self.dense = DenseStep(self.dual)
        self.subproblem = Subproblem(change, self.dual.scale, tol)

    def __call__(self, hessian: Hessian, gradient: Array, residual: float) -> Array:
        dual, at = self.dual, self.change.coordinates
        root, sizes = self.dense.root(hessian), self._sizes()
        picks = np.zeros((len(gradient), len(at)))
        picks[at, np.arange(len(at))] = 1 / sizes
        picks[dual.pinned] = 0
        free = -_solve(root, gradient, "T")  # the plain step, where the Hessian is the identity
        left, lengths, right = np.linalg.svd(_solve(root, picks, "T"), full_matrices=False)
        centre = (self.x + _solve(root, free, "N"))[at]
        reach = sizes[:, None] * right.T * lengths
        u = self.subproblem.solve(centre, reach, self.slope, sizes, residual)
        earlier, self.slope = self.slope, self.change.slopes(self.subproblem.y)
        dual.linear[at] += self.slope - earlier
        gradient[at] += self.slope - earlier
        return _solve(root, free + left @ u, "N")

    def _sizes(self) -> Array:
        """Give each shared coordinate the size of the largest in its polynomial."""
        dual = self.dual
        sizes = np.concatenate([np.full(len(x), np.abs(x).max()) for x in dual.split(self.x)])
        return np.maximum(sizes, dual.scale / dual.units / 10)[self.change.coordinates]


def _solve(root: Array, right: Array, trans: str) -> Array:
    return solve_triangular(root, right, trans=trans, check_finite=False)
