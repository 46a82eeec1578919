"""The orthonormal bank of filters with given poles, and the covariance of its state.

With w = exp(-iθ) and s = sqrt(1 - |p|²), filter j is s_j / (1 - p_j w) after the all-pass
sections (w - conj p_i) / (1 - p_i w) of the poles before it. These filters stay orthonormal
however close the poles are, where the plain 1 / (1 - p_j w) become dependent. The first pole is
0, so the first state is the sample itself.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from rcep.errors import InputError
from rcep.estimation.samples import Samples
from rcep.trig.arrays import Array, finite_array
from rcep.trig.matrices import adjoint

MAX_POLES = 64
_MOST_RADIUS = 1 - 1e-6
_USUAL_ORDER = 12
_MOST_DELAY = 0.4  # of the record: with more, a single line tends to split
_MOST_DROPPED = 0.2  # of the record
_BLOCK = 2**15  # samples whose states are held at once
_FLOOR = 1e-13  # of the states' power: white noise that keeps their covariance invertible


class Bank:
    """The filters ``x(t) = A x(t - 1) + B y(t)``, where ``A A* + B B* = I``.

    The moments of a spectrum are its means against the filters. They are the first column of the
    covariance of x, and fix all the rest of it.
    """

    def __init__(self, poles: Array) -> None:
        self.poles = poles
        self._gains = np.sqrt(1 - np.abs(poles) ** 2)
        self.A, self.B = np.diag(poles).astype(complex), np.zeros(len(poles), complex)
        passed = np.append(np.zeros(len(poles), complex), 1)  # in terms of x(t - 1) and y(t)
        for j, (p, s) in enumerate(zip(poles, self._gains, strict=True)):
            self.A[j] += s * passed[:-1]
            self.B[j] = s * passed[-1]
            passed *= -np.conj(p)
            passed[j] += s

    def __call__(self, theta: ArrayLike) -> Array:
        """Return the response of each filter, in one row for each angle."""
        w = np.exp(-1j * np.ravel(theta))
        responses = np.ones((len(self.poles), len(w)), complex)
        for j, (b, a) in enumerate(self._sections):
            responses[j + 1] = responses[j] * (b[0] + b[1] * w) / (1 + a[1] * w)
        return responses.T

    @cached_property
    def _sections(self) -> list[tuple[Array, Array]]:
        """The filters (b, a) that take each state to the next."""
        p, s = self.poles if self.poles.imag.any() else self.poles.real, self._gains
        return [
            (np.array([-p[j].conj(), 1]) * (s[j + 1] / s[j]), np.array([1, -p[j + 1]]))
            for j in range(len(p) - 1)
        ]

    @cached_property
    def pieces(self) -> Array:
        """The state covariance that each conjugated filter would give, if it were a spectrum."""
        identity = np.eye(len(self.poles), dtype=complex)
        pieces = [identity]
        for b, a in self._sections:
            top, bottom = (x[0].conj() * identity + x[1].conj() * self.A for x in (b, a))
            pieces.append(linalg.solve_triangular(bottom, top @ pieces[-1], lower=True))
        return np.array(pieces)

    def state_covariance(self, moments: Array) -> Array:
        """Return the covariance of x for any spectrum with these moments."""
        half = np.tensordot(moments[1:], self.pieces[1:], 1)
        return moments[0].real * self.pieces[0] + half + adjoint(half)

    def estimate(self, data: Samples) -> Array:
        """Return moments that some spectrum has, with the variance of the samples.

        The filters start at rest, so their first states are dropped. The sample covariance of
        the others belongs to no spectrum, and is replaced by the nearest one that does.
        """
        size, dropped, decay = data.shape[0], 1, self.A
        while dropped < size and np.abs(decay).max() > 1e-8:
            dropped, decay = 2 * dropped, decay @ decay
        sums, start = self._sums(data.values, min(dropped, int(_MOST_DROPPED * size)))
        sums += _FLOOR * max(start[0].real, sums.trace().real) * self.pieces[0]
        start[0] += _FLOOR * self.state_covariance(start).trace().real
        moments = self._nearest(sums, start)
        variance = np.vdot(data.values, data.values).real / data.energy * data.scale**2
        return moments * (variance / moments[0].real)

    def _sums(self, values: Array, dropped: int) -> tuple[Array, Array]:
        """Return the sum of ``x x*`` after the dropped samples, and of ``x conj(y)`` over all."""
        from scipy.signal import lfilter  # slow to import, and seldom needed

        n = len(self.poles)
        kind = complex if self.poles.imag.any() else values.dtype
        sums, first = np.zeros((n, n), complex), np.zeros(n, complex)
        for rows in np.array_split(values, min(len(values), math.ceil(values.size / _BLOCK))):
            memory = np.zeros((n - 1, len(rows), 1), kind)
            for start in range(0, rows.shape[1], _BLOCK):
                block = rows[:, start : start + _BLOCK]
                x = np.empty((n, *block.shape), kind)
                x[0] = block
                for j, (b, a) in enumerate(self._sections):
                    x[j + 1], memory[j] = lfilter(b, a, x[j], zi=memory[j])
                kept = x[..., max(0, dropped - start) :].reshape(n, -1)
                sums += kept @ adjoint(kept)
                first += x.reshape(n, -1) @ x[0].ravel().conj()
        return sums, first

    def _nearest(self, sample: Array, moments: Array) -> Array:
        """Minimise ``tr(S⁻¹ Σ) - log det Σ`` over the moments, by Newton's method from `moments`.

        The logarithm keeps Σ positive definite, which makes the moments feasible.
        """
        n = len(moments)
        directions = np.vstack([np.eye(n), 1j * np.eye(n)[1:]])
        basis = np.array([self.state_covariance(direction) for direction in directions])
        whiten = np.linalg.inv(np.linalg.cholesky(sample))
        root = np.linalg.cholesky(self.state_covariance(moments))
        for _ in range(100):
            inverse, ratio = np.linalg.inv(root), whiten @ root
            columns = inverse @ basis @ adjoint(inverse)
            wanted = self.pieces[0] - adjoint(ratio) @ ratio
            step = np.linalg.lstsq(
                columns.reshape(len(basis), -1).view(float).T, wanted.ravel().view(float), 1e-15
            )[0]
            changes = np.linalg.eigvalsh(np.tensordot(step, columns, 1))
            moved = moments + _step_length(changes) * (step @ directions)
            try:
                root = np.linalg.cholesky(self.state_covariance(moved))
            except np.linalg.LinAlgError:  # by rounding: it is as near as it can be
                break
            moments = moved
            if np.linalg.norm(changes) < 1e-6:
                break
        return moments

    def maximum_entropy(self, moments: Array) -> Array:
        """Return the weights k for which ``1 / |sum_j k_j G_j|²`` has these moments (Georgiou)."""
        K = np.linalg.solve(self.state_covariance(moments), self.B)
        return K.conj() / math.sqrt(np.vdot(self.B, K).real)

    def factor(self, q: Array) -> Array:
        """Return the minimum-phase weights k with ``|sum_j k_j G_j|² = Re sum_j q_j G_j``.

        This is Wilson's iteration, with the filters in place of the powers of w.
        """
        n = len(q)
        wanted = np.append(q[0].real, q[1:] / 2)
        k = math.sqrt(q[0].real) * np.eye(n, dtype=complex)[0]
        for _ in range(100):
            left, right = k @ self.pieces, self.pieces @ k.conj()
            columns = np.hstack([left + right, 1j * (right - left)])
            miss = wanted - right @ k
            # No spectrum changes with the phase of k, so the least step is taken.
            x = np.linalg.lstsq(np.vstack([columns.real, columns.imag]), [*miss.real, *miss.imag])
            k = k + x[0][:n] + 1j * x[0][n:]
            if np.linalg.norm(x[0]) <= 1e-12 * np.linalg.norm(k):
                break
        return k

    def zeros(self, weights: Array) -> Array:
        """Return the zeros of ``sum_j k_j G_j``, as points z = 1/w."""
        roots = np.linalg.eigvals(self.A - np.outer(self.B, weights @ self.A) / (weights @ self.B))
        return np.delete(roots, np.abs(roots).argmin())


def _step_length(changes: Array) -> float:
    """Return a length near the best one, for a step that changes Σ by these relative amounts."""
    lengths = 2.0 ** np.arange(-60, 1) if changes.min() > -1 else 1 - 0.5 ** np.arange(1.0, 12)
    lengths = lengths / max(1, -changes.min())
    slope = changes.sum() - changes @ changes
    values = lengths * slope - np.log1p(np.outer(lengths, changes)).sum(axis=1)
    return float(lengths[values.argmin()])


def checked_poles(poles: ArrayLike, real: bool) -> Array:
    """Return the poles with 0 first and, for real samples, with any conjugates that they lack."""
    given = finite_array(poles, "The poles").astype(complex)
    if given.ndim > 1 or not given.size:
        raise InputError("poles must be a flat list of numbers, such as [0.9j, 0.9j, 0.5].")
    if (radius := np.abs(given).max()) > _MOST_RADIUS:
        raise InputError(
            f"A pole has the modulus {radius:.7g}, but the filters must be stable: put all inside "
            f"{_MOST_RADIUS}. A pole for the angle θ is r * exp(1j * θ), with r near 0.9."
        )
    rest = given.ravel().tolist()
    if 0 in rest:
        rest.remove(0)
    chosen = [0j]
    while rest and len(chosen) <= MAX_POLES + 1:
        pole = rest.pop(0)
        if not real or abs(pole.imag) < 1e-12:
            chosen.append(pole.real if real else pole)
            continue
        chosen += [pole, pole.conjugate()]
        distances = np.abs(np.conj(pole) - rest)
        if distances.min(initial=1) < 1e-9:
            rest.pop(distances.argmin())
    if len(chosen) > MAX_POLES + 1:
        raise InputError(
            f"A bank has at most {MAX_POLES} poles besides 0, conjugates included: use fewer."
        )
    return np.array(chosen, complex)


def band_poles(band: ArrayLike, order: int | None, data: Samples) -> Array:
    """Return `order` poles at the middle of a band, as far from the circle as it is half wide.

    They stand further in if the bank would otherwise delay by much of the record.
    """
    real, edges = not np.iscomplexobj(data.values), finite_array(band, "The band", real=True)
    lowest, highest = (0, 0.5) if real else (-0.5, 1)
    if edges.shape != (2,) or not lowest <= edges[0] < edges[1] <= min(highest, edges[0] + 1):
        raise InputError(
            f"band is {edges.tolist()}: give (low, high) in cycles per sample, rising between "
            f"{lowest} and 0.5. Divide hertz by the sampling rate, and radians by 2π."
        )
    order = min(_USUAL_ORDER, max(2, data.count // 16 * 2)) if order is None else order
    if order > MAX_POLES:
        raise InputError(f"The order of a bank is at most {MAX_POLES}, not {order}: lower it.")
    count = order // 2 if real else order
    delay = max(1.0, _MOST_DELAY * data.shape[0] / max(count, 1))  # of a section: (1 + r) / (1 - r)
    radius = min(math.exp(-math.pi * (edges[1] - edges[0])), (delay - 1) / (delay + 1), 1 - 2e-6)
    pole = radius * np.exp(1j * math.pi * edges.sum())
    poles = [pole, pole.conjugate()] * count if real else [pole] * count
    return np.array([0, *poles, *[pole.real] * (order - len(poles))], complex)
