"""Real orthonormal coordinates for polynomials and moments.

The basis functions are 1, √2 cos(k·θ) and √2 sin(k·θ). Real symmetry drops the sines, and even
symmetry leaves products of cosines. The constant comes first. In these coordinates ⟨c, q⟩ is a
plain dot product, and `analyze` is the adjoint of `synthesize`.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache, singledispatch

import numpy as np
from scipy import sparse

from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid, grid_values
from rcep.trig.lags import Lags, positions
from rcep.trig.sequences import ROUNDING, Hermitian, TrigPoly, at_zero, values_at
from rcep.trig.symmetry import reflections


def values_symmetry(grid: Grid, values: Array) -> str:
    """Return the strongest symmetry that values on a grid have, up to rounding."""
    noise = ROUNDING * np.abs(values).max()
    for symmetry in ("even", "real"):
        rule = UniformRule(grid, symmetry)
        if np.abs(rule.unfold(rule.fold(values)) - values).max() <= noise:
            return symmetry
    return "none"


class Basis:
    """Coordinates for the sequences on `lags` that have `symmetry`.

    Basis function a is the mean, over the reflections of the symmetry, of
    ``norm[a] * Re(phase[a] * exp(-i k·θ))`` with ``k = lead[a]``.
    """

    least = 1.0

    def __init__(self, lags: Lags, symmetry: str = "none") -> None:
        self.lags = lags
        self.symmetry = "even" if symmetry == "real" and lags.dim == 1 else symmetry
        self.even = self.symmetry == "even"
        self._position = np.arange(len(lags) // 2, len(lags))
        if self.even:
            for axis in range(1, lags.dim):
                self._position = self._position[lags.array[self._position, axis] >= 0]
        self.cosines = len(self._position)
        if self.symmetry == "none":
            self._position = np.concatenate([self._position, self._position[1:]])
        self.size = len(self._position)
        self.lead = lags.array[self._position]
        nonzero = sum(self.lead[:, axis] != 0 for axis in range(lags.dim))
        self.norm = np.sqrt(2.0**nonzero if self.even else 1.0 + (nonzero > 0))
        self.phase = np.ones(self.size, complex if self.symmetry == "none" else float)
        if self.symmetry == "none":
            self.phase[self.cosines :] = 1j
        self.box_shape = self.shape_of_box(lags.degree)
        self.box_index = self.index_in_box(self.lead.T, lags.degree)
        self._fills_box = self.even and self.size == math.prod(self.box_shape)

    def shape_of_box(self, degree: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(n + 1 if self.even or j == 0 else 2 * n + 1 for j, n in enumerate(degree))

    def index_in_box(self, columns: Array, degree: tuple[int, ...]) -> Array:
        index = columns[0]
        for axis, side in list(enumerate(self.shape_of_box(degree)))[1:]:
            index = index * side + columns[axis] + (0 if self.even else degree[axis])
        return index

    @cached_property
    def signs(self) -> Array:
        """The sign changes that lead from a leading lag to the other lags of its function."""
        return reflections("even" if self.even else "real", self.lags.dim)

    @cached_property
    def expansion(self) -> sparse.csr_array:
        """The matrix that takes coordinates to the coefficients at every lag."""
        rows = [positions(self.lags, self.lead * sign) for sign in self.signs]
        share = self.phase * self.norm / len(rows)
        entries = [share if sign[0] > 0 else share.conj() for sign in self.signs]
        columns = np.tile(np.arange(self.size), len(rows))
        return sparse.csr_array(
            (np.concatenate(entries), (np.concatenate(rows), columns)),
            shape=(len(self.lags), self.size),
        )

    def encode(self, sequence: Hermitian) -> Array:
        """Return the coordinates of a sequence that has the symmetry."""
        return (values_at(sequence, self.lags)[self._position] * self.phase.conj()).real * self.norm

    def decode(self, x: Array) -> Array:
        """Return the coefficients at every lag."""
        return self.expansion @ x

    def polynomial(self, x: Array) -> TrigPoly:
        """Return the polynomial with these coordinates."""
        return TrigPoly(self.decode(x), self.lags)

    def synthesize(self, x: Array, rule: Rule) -> Array:
        """Return the values of the polynomial with coordinates `x`, in their precision."""
        scaled, split = x * self.norm, self.cosines
        if x.dtype == np.float32:
            scaled = scaled.astype(np.float32)
        if self._fills_box:
            return rule.values(scaled.reshape(self.box_shape))
        box = np.zeros(
            self.box_shape, np.result_type(scaled, 1j) if split < self.size else scaled.dtype
        )
        flat = box.reshape(-1)
        flat[self.box_index[:split]] = scaled[:split]
        if split < self.size:
            flat[self.box_index[split:]] += 1j * scaled[split:]
        return rule.values(box)

    def analyze(self, values: Array, rule: Rule) -> Array:
        """Return the coordinates of the moments of `values`."""
        picked = rule.moments(values, self.lags.degree).reshape(-1)
        if not self._fills_box:
            picked = picked[self.box_index]
        if self.symmetry == "none":
            picked = (picked * self.phase.conj()).real
        return picked * self.norm

    def gram(self, other: Basis) -> Gram:
        """Return what takes a weight w on a rule to the matrix ∫ w f_a g_b of the two bases."""
        return Gram(self, other)

    def first(self, rule: Rule) -> float:
        """Return the first function, which is the constant."""
        return 1.0

    def largest(self, x: Array) -> float:
        """Return the largest modulus in the sequence with coordinates `x`."""
        if not x.any():
            return 0.0
        moduli, split = np.abs(x / self.norm), self.cosines
        if split < self.size:
            moduli = np.append(moduli[0], np.hypot(moduli[1:split], moduli[split:]))
        return float(moduli.max()) if np.isfinite(moduli).all() else np.inf

    def at(self, points: Array) -> Array:
        """Return the basis functions at `points`, with a row for each point."""
        if not self.even:
            return np.cos(points @ self.lead.T - np.angle(self.phase)) * self.norm
        matrix = np.ones((len(points), 1)) * self.norm
        for axis in range(self.lags.dim):
            matrix *= np.cos(np.outer(points[:, axis], self.lead[:, axis]))
        return matrix


@lru_cache(maxsize=4)
def basis_of(lags: Lags, symmetry: str) -> Basis:
    """Return a shared `Basis`: one solve asks for the same few many times."""
    return Basis(lags, symmetry)


class Gram:
    """The matrix ∫ w f_a g_b of two bases, looked up in one transform of the weight w.

    A product of two waves is a wave at the difference of their lags, which makes the matrix a
    sum of multilevel Toeplitz and Hankel parts.
    """

    def __init__(self, rows: Basis, columns: Basis) -> None:
        self.degree = tuple(np.add(rows.lags.degree, columns.lags.degree).tolist())
        self._scale = np.outer(rows.norm, columns.norm) / len(columns.signs)
        entries = math.prod(rows.shape_of_box(self.degree))
        self._index = np.empty((len(columns.signs), rows.size, columns.size), np.intp)
        for index, sign in zip(self._index, columns.signs, strict=True):
            lag = rows.lead.T[:, :, None] - (columns.lead * sign).T[:, None, :]
            if rows.even:
                index[:] = rows.index_in_box(np.abs(lag), self.degree)
                continue
            flip = np.where(lag[0] < 0, -1, 1)  # there the box holds the moment at -k
            sines = [np.arange(basis.size) >= basis.cosines for basis in (rows, columns)]
            quarter_turns = flip * (sign[0] * sines[1] - sines[0][:, None]) % 4
            index[:] = rows.index_in_box(flip * lag, self.degree) + entries * quarter_turns

    def __call__(self, weight: Array, rule: Rule) -> Array:
        table = rule.moments(weight, self.degree).reshape(-1)
        if rule.symmetry == "none":  # the real part, after each number of quarter turns
            table = np.concatenate([table.real, -table.imag, -table.real, table.imag])
        matrix = table.take(self._index[0])
        for index in self._index[1:]:
            matrix += table.take(index)
        matrix *= self._scale
        return matrix


@singledispatch
def sample(polynomial: TrigPoly, rule: Rule) -> Array:
    """Return the values of a polynomial that has the symmetry of `rule`."""
    lags = polynomial.lags
    if len(lags) == 1:
        return np.full(rule.shape, at_zero(polynomial))
    if isinstance(rule, UniformRule) and (2 * np.array(lags.degree) >= rule.grid.shape).any():
        return rule.fold(grid_values(rule.grid, lags, polynomial.values))
    basis = basis_of(lags, rule.symmetry)
    return basis.synthesize(basis.encode(polynomial), rule)
