"""How far matrix covariances are inside the cone of moments.

After whitening, the margin is the least ⟨C, Q⟩ over Q ⪰ 0 with tr Q_0 = 1, and also the largest
t for which C_0 - t I is feasible. Both bounds are worked out from C, whatever found them.
"""

from __future__ import annotations

from itertools import islice

import numpy as np
from scipy import linalg

from rcep.backends.newton.matrix_loop import MatrixDual, MatrixPoint, iterate_matrices
from rcep.backends.newton.matrix_steps import DenseMatrixStep, MatrixFreeStep
from rcep.quadrature.matrix_extrema import eigenvalue_bound
from rcep.quadrature.uniform import UniformRule
from rcep.solving.margin import EDGE, ROUNDING, Margin
from rcep.statement.match import Penalty
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.statement.matrix_statement import MatrixStatement
from rcep.trig.arrays import Array
from rcep.trig.domains import Torus
from rcep.trig.grid import Grid
from rcep.trig.lags import is_box, positions
from rcep.trig.matrices import MatrixMoments
from rcep.trig.stacks import least_eigenvalue

_MOST_DENSE = 1500
_MOST_SQUARE = 3000  # rows of a block Toeplitz matrix


def matrix_margin(
    C: MatrixMoments, graph: Array | None, grid: Grid, free: tuple[bool, ...]
) -> Margin:
    """Bound the margin on the grid, and between its samples on `free` axes, enough for its sign."""
    question = MatrixStatement(C, Torus(), graph=graph)
    rule, points = UniformRule(grid, question.symmetry), np.empty((0, len(free)))
    discrete = MatrixDiscretization(question, rule)
    best, whole = _squares(discrete)
    if whole and free == (True,):  # here every Q ⪰ 0 is a sum of squares
        return Margin(best.upper, best.upper, best.witness)
    if best.outside or (all(free) and best.upper <= ROUNDING):
        return best
    for _ in range(30):
        lower, q = _semidefinite_program(discrete)
        best.lower = max(best.lower, lower)
        if best.lower > ROUNDING:
            break
        least, dips = eigenvalue_bound(discrete.nodes, q, free, 1e-2)
        found = _margin_of(discrete, q + max(0.0, -least) * discrete.basis.identity)
        if found.upper < best.upper:
            best.upper, best.witness = found.upper, found.witness
        if best.outside or best.upper - best.lower < EDGE / 100 or not (any(free) and len(dips)):
            break
        points = np.vstack([points, dips[:: len(dips) // 200 + 1]])
        discrete = MatrixDiscretization(question, rule, points)
    return best


def _margin_of(discrete: MatrixDiscretization, q: Array) -> Margin:
    """Return what a semidefinite polynomial proves."""
    q = q / (q @ discrete.basis.identity)
    return Margin(-np.inf, float(discrete.c @ q), discrete.polynomial(q))  # type: ignore[arg-type]


def _squares(discrete: MatrixDiscretization) -> tuple[Margin, bool]:
    """Try the squares a a*, whose best is an eigenvector of a block Toeplitz matrix.

    Also return whether a had all the terms that the lags allow. If they are no small box it has
    two, and under a graph it has the channels of one edge.
    """
    basis, graph = discrete.basis, discrete.statement.graph
    lags, m, C = basis.lags, basis.channels, basis.decode(discrete.c)
    sides = [n + 1 for n in lags.degree]
    if whole := is_box(lags) and np.prod(sides) * m <= _MOST_SQUARE:
        support = np.indices(sides).reshape(len(sides), -1).T
    else:
        largest = np.linalg.norm(C[: len(lags) // 2], axis=(1, 2)).argmax() if len(C) > 1 else 0
        support = np.unique(lags.array[[len(lags) // 2, largest]], axis=0)
    position = positions(lags, (support - support[:, None]).reshape(-1, len(sides)))
    blocks = C[position].reshape(len(support), len(support), m, m).swapaxes(1, 2)
    cliques = [np.arange(m)] if graph is None else map(np.unique, np.argwhere(np.triu(graph)))
    least, a = np.inf, np.zeros((len(support), m), C.dtype)
    for clique in cliques:
        matrix = blocks[:, clique][..., clique].reshape(len(support) * len(clique), -1)
        (value,), vector = linalg.eigh(matrix, subset_by_index=(0, 0))
        if value < least:
            least, a[:] = value, 0
            a[:, clique] = vector.reshape(len(support), -1)
    coefficients = np.zeros_like(C)
    np.add.at(coefficients, position, np.einsum("ia,jb->ijab", a, a.conj()).reshape(-1, m, m))
    return _margin_of(discrete, basis.encode(coefficients)), bool(whole and graph is None)


class _TracePenalty(Penalty):
    """½ (tr Q_0 - 2)². It fixes the size of a Q whose direction alone matters."""

    def __init__(self, identity: Array) -> None:
        super().__init__(False, 0 * identity, 2 * identity / (identity @ identity))
        self.identity = identity

    def weigh(self, x: Array) -> Array:
        return np.multiply.outer(x @ self.identity, self.identity)


def _semidefinite_program(discrete: MatrixDiscretization) -> tuple[float, Array]:
    """Return a lower bound on the margin at the nodes, and the last Q."""
    nodes, identity = discrete.nodes, discrete.basis.identity
    dual = MatrixDual(nodes, discrete.c, np.zeros(nodes.size), penalty=_TracePenalty(identity))
    small = len(identity) <= _MOST_DENSE
    stepper = DenseMatrixStep() if small else MatrixFreeStep()
    q, start, lower = identity, MatrixPoint.at(dual, identity), -np.inf
    try:
        with np.errstate(all="ignore"):
            for point, _ in islice(iterate_matrices(dual, start, 1.0, stepper, 1e-15), 80):
                if not np.isfinite(point.x).all():
                    break
                # The polynomial that mends the moments of the multipliers makes them a spectrum.
                q, mended = point.x, point.Z + nodes.synthesize(discrete.c - nodes.analyze(point.Z))
                lower = max(lower, least_eigenvalue(mended[:, :, : nodes.rule.size]))
                if lower > ROUNDING or (not small and discrete.c @ q < lower / 2 * (q @ identity)):
                    break
    except (FloatingPointError, np.linalg.LinAlgError):
        pass
    return lower, q
