"""Positivity between the samples, and its dual: the measures that can lie there."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from rcep.errors import UnsupportedError
from rcep.modeling.balance import Balancer, jitter
from rcep.modeling.parts import Part, Polynomial
from rcep.modeling.sequences import Sequence
from rcep.modeling.space import Space
from rcep.quadrature.basis import Basis, basis_of
from rcep.trig.lags import Lags, positions

_LARGEST_GRAM = 130  # rows; an interior-point step takes their sixth power


def between_samples(Q: Polynomial, balancer: Balancer) -> list[Any]:
    """Return the constraints, already balanced, that the cone adds to Q ≥ 0 at the samples."""
    space, scale = Q._space, Q._scale.value
    x = balancer(Q._sequence._coordinates).expression
    if _squares(space):
        embedding, sums, side = _gram_maps(Q._basis)
        gram = cp.Variable((side, side), PSD=True)
        return [embedding @ x / scale.mean() == sums @ cp.vec(gram, order="C")]
    if not len(space.points):
        return []
    return [Q._basis.at(space.points) / near(space, scale)[:, None] @ x >= 0]


def _squares(space: Space) -> bool:
    return space.cone == "sos" and any(space.continuous)


def near(space: Space, values: Any) -> Any:
    """Return the value at the sample nearest to each of the further points."""
    sampling, grid = space.sampling, space.sampling.grid
    index = np.rint(space.points * grid.shape / (2 * np.pi) - np.array(grid.skew) / 2).astype(int)
    return sampling.unfold(values.reshape(sampling.shape))[tuple((index % grid.shape).T)]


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


class Lines(Sequence, Part):
    """The moments of unknown masses, wherever the cone is enforced between the samples."""

    def __init__(self, space: Space, lags: Lags) -> None:
        basis = space.basis(lags)
        self._name = "lines"
        self._unit, self._scale = cp.Variable(basis.size), cp.Parameter(nonneg=True)
        self._variables = [self._unit]
        self._guess: float | None = None
        super().__init__(space, basis, self._scale * self._unit)
        space.parts.append(self)

    def _expect(self, level: float) -> None:
        self._guess = level

    def _prepare(self, balancer: Balancer) -> list[Any]:
        space, basis, unit = self._space, self._basis, self._unit
        balancer.fix(self._scale, self._guess)
        balancer.expect(unit, np.zeros(basis.size), 1e-9 * jitter(unit.shape))
        if _squares(space):
            embedding, sums, side = _gram_maps(basis)
            whole = cp.Variable(embedding.shape[0])
            toeplitz = cp.reshape(sums.T @ whole, (side, side), order="C")
            return [unit == embedding.T @ whole, toeplitz >> 0]
        if not len(space.points):
            return [unit == 0]
        return [unit == basis.at(space.points).T @ cp.Variable(len(space.points), nonneg=True)]

    def _faces(
        self, level: float, uneven: bool, evaluate: Callable[[Any], Any]
    ) -> list[tuple[Any, Any]]:
        return [(self._coordinates, level * np.eye(1, self._basis.size)[0])]


def lines(space: Space, lags: Lags) -> Sequence:
    """Return the moments of unknown lines, which are plain zeros if there is no room for any."""
    basis = space.basis(lags)
    if _squares(space) or len(space.points):
        return Lines(space, lags)
    return Sequence(space, basis, cp.Constant(np.zeros(basis.size)))
