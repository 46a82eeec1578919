"""Positivity between the nodes, and its dual: the measures that can lie there."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from scipy import sparse

from rcep.errors import UnsupportedError
from rcep.modeling.coefficients import Sequence
from rcep.modeling.space import Measure, Space
from rcep.quadrature.basis import Basis, basis_of
from rcep.trig.lags import Lags, positions

_LARGEST_GRAM = 130  # rows; an interior-point step takes their sixth power


def between_nodes(space: Space, basis: Basis, x: cp.Expression) -> cp.Constraint | None:
    """Return what the cone adds to Q ≥ 0 at the nodes, for the Q with the coordinates `x`."""
    if _squares(space):
        embedding, sums, side = _gram_maps(basis)
        return embedding @ x == sums @ cp.vec(cp.Variable((side, side), PSD=True), order="C")
    return basis.at(space.points) @ x >= 0 if len(space.points) else None


def lines(space: Space, lags: Lags) -> Sequence:
    """Return the moments of unknown masses, wherever the cone is enforced between the nodes."""
    basis = space.basis(lags)
    if not (_squares(space) or len(space.points)):
        return Sequence(space, basis, cp.Constant(np.zeros(basis.size)))
    space.measures.append(Measure(basis, cp.Variable(basis.size, name="lines")))
    return Sequence(space, basis, space.measures[-1].coordinates)


def moments_of_lines(space: Space, basis: Basis, x: cp.Expression) -> list[cp.Constraint]:
    """Return the constraints that make `x` the moments of such masses."""
    if not _squares(space):
        return [x == basis.at(space.points).T @ cp.Variable(len(space.points), nonneg=True)]
    embedding, sums, side = _gram_maps(basis)
    whole = cp.Variable(embedding.shape[0])
    return [x == embedding.T @ whole, cp.reshape(sums.T @ whole, (side, side), order="C") >> 0]


def _squares(space: Space) -> bool:
    return space.cone == "sos" and any(space.continuous)


def _gram_maps(basis: Basis) -> tuple[sparse.csr_array, sparse.csr_array, int]:
    """Return E, S and n such that Q is a sum of squares when E q = S vec(X), X ⪰ 0 being n×n.

    A complex Gram matrix is X₁₁ + X₂₂ + i (X₂₁ - X₁₂), in the blocks of a real one.
    """
    real = basis.symmetry != "none"
    box = basis_of(Lags.box(*basis.lags.degree), "real" if real else "none")
    corner = np.indices([n + 1 for n in basis.lags.degree]).reshape(basis.lags.dim, -1).T
    count = len(corner)
    side = count if real else 2 * count
    if side > _LARGEST_GRAM:
        raise UnsupportedError(
            f"A sum of squares on {basis.lags} needs a Gram matrix of {side} rows, past the limit "
            f"of {_LARGEST_GRAM}: use cone='tightened'."
        )
    row, column = np.indices((count, count)).reshape(2, -1)
    lag = positions(box.lags, corner[row] - corner[column])
    sums = sparse.csr_array((len(box.lags), side * side), dtype=complex)
    for i, j, share in [(0, 0, 1), (1, 1, 1), (1, 0, 1j), (0, 1, -1j)][: 1 if real else 4]:
        entry = (row + i * count) * side + column + j * count
        sums += sparse.csr_array((np.full(len(lag), share), (lag, entry)), shape=sums.shape)
    encode = box.expansion.conj().T.tocsc()
    embedding = encode[:, positions(box.lags, basis.lags.array)] @ basis.expansion
    return sparse.csr_array(embedding.real), sparse.csr_array((encode @ sums).real), side
