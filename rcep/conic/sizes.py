"""How large the unknowns and the slacks of a conic program are: estimated, or from an answer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rcep.conic.cones import Cones, Vector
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


def estimated(form: ConicForm, values: Vector, known: Vector) -> Sizes:
    """Estimate the sizes from the entries of the program.

    They are those that bring the entries of A, b and c nearest to 1, by least squares on the
    logarithms. That cancels any units exactly. `values` and `known` hold a guess at the values
    and the sizes of some unknowns, and NaN for the rest.
    """
    cones, free = form.cones, np.isnan(known)
    slacks = _guessed_slacks(form, values)
    centre = np.where(np.abs(values) > 2 * known, values, 0)  # such as a logarithm's level
    if not free.all():  # a logarithm is as large as its weight, so that takes no fit
        x, logs = form.logarithms
        known, unguessed = known.copy(), free[logs]
        known[logs[unguessed]] = (slacks[x + 1] / form.magnitudes.data[form.A.indptr[x]])[unguessed]
        free = np.isnan(known)
    if not free.any():
        return Sizes(known, slacks, centre)
    fixed = np.where(free, 0, known)
    rest = np.where(np.isnan(slacks), form.row_sizes(fixed), slacks)
    rest[cones.exponential_rows] = 0  # a constant there only shifts a logarithm
    rows = np.repeat(np.arange(len(form.b)), np.diff(form.A.indptr))
    unknown = free[form.A.indices]
    rows, columns = rows[unknown], (np.cumsum(free) - 1)[form.A.indices[unknown]]
    entries, counts = form.magnitudes.data[unknown], np.bincount(rows, minlength=len(rest))
    anchors = np.flatnonzero(rest)
    costs, priced = np.abs(form.c[free]), np.flatnonzero(form.c[free])
    whole = np.abs(form.c) @ fixed  # what the guessed unknowns add to the objective

    # An equation for each entry: log(row's size) - log(unknown's size) = log |entry|. The
    # objective is one more row, and a constant is an entry whose unknown is 1.
    groups = sparse.block_diag([_row_freedom(cones), [[1.0]]], format="csr")
    last, one = len(rest), np.count_nonzero(free)
    bounds = (anchors >= cones.zero) & (anchors < cones.linear)  # a bound may be far from binding
    blocks = [
        (rows, columns, entries * counts[rows], 1 / counts[rows]),
        (anchors, one, rest[anchors], np.where(bounds, 0.01 / max(bounds.sum(), 1), 1)),
        (last, priced, costs[priced] * len(priced), 1e-4 / max(len(priced), 1)),
        (last, one, np.array([whole] if whole else []), 1e-2),
    ]
    row, column, entry, weight = (
        np.concatenate(part)
        for part in zip(*(np.broadcast_arrays(*b) for b in blocks), strict=True)
    )
    picks = sparse.eye_array(one + 1, one, format="csr")
    matrix = sparse.hstack([groups[row], -picks[column]], format="csr")
    rounds = _REWEIGHTINGS if free.all() else 2
    fit = _robust_fit(matrix, np.log(entry), weight, rounds)
    unknowns = known.copy()
    unknowns[free] = np.exp(fit[groups.shape[1] :].clip(-200, 200))
    return Sizes(unknowns, slacks, centre)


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
    """Return G such that dividing the rows by exp(G g), for any g, keeps each cone as it is."""
    count, means, x = len(cones.owner), cones.means, cones.exponential_rows
    own = np.concatenate([np.arange(cones.linear), cones.positive_rows])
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


def _robust_fit(matrix: sparse.csr_array, target: Vector, weight: Vector, rounds: int) -> Vector:
    """Fit by least squares, giving ever less weight to entries that stay tiny, as cos(π/2) does."""
    transposed = matrix.T.tocsr()
    ridge = 1e-13 * sparse.eye_array(matrix.shape[1], format="csr")
    weights, fit = weight, np.zeros(matrix.shape[1])
    for _ in range(rounds):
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
