"""How large the unknowns and the slacks of a conic program are: estimated, or from an answer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rcep.conic.cones import Cones, Indices, Vector
from rcep.conic.residuals import objective_size
from rcep.conic.standard import ConicForm

_REWEIGHTINGS = 6
_SHRINK, _GROW = 1e-3, 1e6  # the most that one answer changes a size by


@dataclass(frozen=True, eq=False)
class Sizes:
    """What a scaling is made from.

    Attributes
    ----------
    unknowns : ndarray
        The size of each unknown.
    slacks : ndarray
        The size of each slack, where that is known better than from its terms, and else NaN.
    centre : ndarray
        The value that each unknown is measured from. For most it is 0.
    objective : float or None
        The size of the objective, if an answer has shown it.
    """

    unknowns: Vector
    slacks: Vector
    centre: Vector
    objective: float | None = None


def estimated(form: ConicForm, values: Vector, known: Vector, alike: tuple[Indices, ...]) -> Sizes:
    """Estimate the sizes from the entries of the program.

    `values` and `known` hold a guess at the values and the sizes of some unknowns, and NaN for the
    rest. The unknowns of each group in `alike` have one unit, and get one size.
    """
    slacks, unknowns = _guessed_slacks(form, values), known.copy()
    centre = np.where(np.abs(values) > 2 * known, values, 0)  # such as a logarithm's level
    x, logs = form.logarithms  # a logarithm is as large as its weight, if that is known
    weights = slacks[x + 1] / form.magnitudes.data[form.A.indptr[x]]
    unknowns[logs] = np.where(np.isnan(known[logs]), weights, known[logs])
    if len(free := np.flatnonzero(np.isnan(unknowns))):
        label = np.arange(len(known))
        for group in alike:
            label[group] = group[:1]
        share = np.unique(label[free], return_inverse=True)[1]
        shape = (len(known), share.max() + 1)
        merging = sparse.csr_array((np.ones(len(free)), (free, share)), shape=shape)
        unknowns[free] = _balancing(form, np.nan_to_num(unknowns), slacks, merging)[share]
    return Sizes(unknowns, slacks, centre)


def _balancing(form: ConicForm, fixed: Vector, slacks: Vector, merging: sparse.csr_array) -> Vector:
    """Return sizes for the columns of `merging` that make the terms of each row alike.

    They come from least squares on the logarithms, which cancels any units exactly. There is an
    equation for each entry: log(row's size) - log(unknown's size) = log |entry|. The objective is
    one more row, and a constant is an entry whose unknown is 1.
    """
    cones, A = form.cones, (form.magnitudes @ merging).tocoo()
    last, one = A.shape
    rest = np.where(np.isnan(slacks), form.row_sizes(fixed), slacks)
    rest[cones.exponential_rows] = 0  # a constant there only shifts a logarithm
    anchors, counts = np.flatnonzero(rest), np.bincount(A.row, minlength=last)[A.row]
    bounds = (anchors >= cones.zero) & (anchors < cones.linear)  # a bound may be far from binding
    costs, whole = np.abs(form.c) @ merging, np.abs(form.c) @ fixed
    priced = np.flatnonzero(costs)
    blocks = [
        (A.row, A.col, A.data * counts, 1 / counts),
        (anchors, one, rest[anchors], np.where(bounds, 0.01 / max(bounds.sum(), 1), 1)),
        (last, priced, costs[priced] * len(priced), 1e-4 / max(len(priced), 1)),
        (last, one, np.array([whole] if whole else []), 1e-4),
    ]
    row, column, entry, weight = map(
        np.concatenate, zip(*(np.broadcast_arrays(*block) for block in blocks), strict=True)
    )
    rows = _row_freedom(cones)[row]
    uses = np.bincount(rows.indices, minlength=rows.shape[1])
    tells = rows @ (uses == 1) == 0  # an equation with a row's size to itself always holds
    picks = sparse.eye_array(one + 1, one, format="csr")[column[tells]]
    matrix = sparse.hstack([rows[tells][:, uses > 1], -picks], format="csr")
    return np.exp(_robust_fit(matrix, np.log(entry[tells]), weight[tells])[-one:].clip(-200, 200))


def observed(form: ConicForm, x: Vector, y: Vector, before: Sizes) -> Sizes:
    """Return the sizes that an answer has. One that is zero there shrinks only step by step."""
    unknowns = np.clip(np.abs(x), _SHRINK * before.unknowns, _GROW * before.unknowns)
    slacks, rows = np.full(len(form.b), np.nan), form.cones.positive_rows
    was = np.where(np.isnan(before.slacks), form.row_sizes(before.unknowns), before.slacks)[rows]
    slacks[rows] = np.clip((form.b - form.A @ x)[rows], _SHRINK / 10 * was, _GROW * was)
    least = 1e-12 * np.abs(form.c) @ unknowns
    return Sizes(unknowns, slacks, 0 * x, float(max(objective_size(form, x, y), least)) or None)


def _guessed_slacks(form: ConicForm, values: Vector) -> Vector:
    """Return the slacks that must be positive, where the guessed values determine them."""
    slacks, rows = np.full(len(form.b), np.nan), form.cones.positive_rows
    guess, x = form.b - form.A @ values, form.cones.exponential_rows
    with np.errstate(all="ignore"):
        bound = guess[x + 1] * np.exp((guess[x] / guess[x + 1]).clip(-100, 100))
    guess[x + 2] = np.where(np.isnan(guess[x + 2]), bound, guess[x + 2])
    slacks[rows] = np.where(guess[rows] > 0, guess[rows], np.nan)
    return slacks


def _row_freedom(cones: Cones) -> sparse.csr_array:
    """Return G such that dividing the rows by exp(G g), for any g, keeps each cone as it is.

    It has one more row, for the objective.
    """
    count, means, x = len(cones.owner) + 1, cones.means, cones.exponential_rows
    own = np.concatenate([np.arange(cones.linear), cones.positive_rows, [count - 1]])
    blocks = [(own, own, np.ones(len(own))), (x, x + 1, np.ones(len(x)))]
    for rows in cones.matrices:
        i, j = np.triu_indices(rows.shape[1], 1)
        half = np.full(len(rows) * len(i), 0.5)
        blocks += [(rows[:, i, j].ravel(), rows[:, k, k].ravel(), half) for k in (i, j)]
    if len(means.starts):
        shape = (len(means.starts), count)
        heads = sparse.csr_array((means.exponents, (means.head_cone, means.heads)), shape)
        tails = heads[means.tail_cone].tocoo()
        blocks.append((means.tails[tails.row], tails.col, tails.data))
    row, column, share = map(np.concatenate, zip(*blocks, strict=True))
    group = np.zeros(count, np.intp)
    group[own] = np.arange(len(own))
    return sparse.csr_array((share, (row, group[column])), shape=(count, len(own)))


def _robust_fit(matrix: sparse.csr_array, target: Vector, weight: Vector) -> Vector:
    """Fit by least squares, giving ever less weight to entries that stay tiny, as cos(π/2) does."""
    transposed = matrix.T.tocsr()
    ridge = 1e-13 * sparse.eye_array(matrix.shape[1], format="csr")
    weights, fit = weight, np.zeros(matrix.shape[1])
    for _ in range(_REWEIGHTINGS):
        weighted = transposed.copy()
        weighted.data *= weights[weighted.indices]
        normal = (weighted @ matrix + ridge).T  # symmetric, and this is its CSC form
        factor = splu(normal, diag_pivot_thresh=0, options={"SymmetricMode": True})
        earlier, fit = fit, factor.solve(weighted @ target)
        shortfall = np.maximum(matrix @ fit - target, 0)
        if shortfall.max(initial=0) < 3 or np.abs(fit - earlier).max() < 0.5:
            break
        weights = weight / (1 + (shortfall / 3) ** 2) ** 2
    return fit
