"""The minimum-phase factor in one dimension, by Wilson's method.

Newton's method on ``|a|**2 = Q`` keeps every iterate at minimum phase when it starts there. It
needs no roots, and converges quadratically, or linearly when Q has zeros.
"""

from __future__ import annotations

import numpy as np
from scipy import fft, linalg

from rcep.errors import InputError
from rcep.trig.arrays import Array
from rcep.trig.lags import Lags
from rcep.trig.sequences import TrigPoly, values_at

_EPS = float(np.finfo(float).eps)
_MAX_STEPS = 100


def minimum_phase_factor(Q: TrigPoly, tol: float) -> tuple[Array, float]:
    """Return the factor of Q, whose mean is 1, and its error relative to the largest value.

    Rounding, or a solver's tolerance, can push a zero of Q below zero, where no factor exists.
    Q is then lifted by about the least constant that gives one, and the error includes that.
    """
    (degree,) = Q.lags.degree
    q = values_at(Q, Lags.box(degree))[degree:]
    size = fft.next_fast_len(max(1024, 32 * degree))
    values = Q.on(size)
    top, least = values.max(), values.min()
    if least < -tol * top:
        raise InputError(
            f"The polynomial is negative near θ = {2 * np.pi * values.argmin() / size:.4g}, by "
            f"{-least / top:.2g} of its largest value, so it has no factor: add a constant, or "
            "raise tol above that to have it added."
        )
    lift = 0.0
    while (factor := _newton(np.concatenate([[q[0] + lift], q[1:]]))) is None:
        lift = max(4 * lift, 4 * _EPS, -least * (1 + 1e-3))
    return factor, float(np.abs(np.abs(fft.fft(factor, size)) ** 2 - values).max() / top)


def _newton(q: Array) -> Array | None:
    """Return the minimum-phase factor to rounding error, or None if the iteration fails."""
    a = np.zeros_like(q)
    a[0] = np.sqrt(q[0].real)
    found, last_step = None, np.inf
    for _ in range(_MAX_STEPS):
        residual = q - np.correlate(a, a, "full")[len(a) - 1 :]
        converged = np.abs(residual).max() <= 8 * _EPS * q[0].real
        found = a if converged else found
        try:
            step = _step(a, residual)
        except np.linalg.LinAlgError:
            break
        length = np.abs(step).max()
        if (converged and not _EPS < length < last_step) or not _is_minimum_phase(a + step):
            break
        a, last_step = a + step, length
    return found


def _step(a: Array, residual: Array) -> Array:
    """Solve ``a conj(x) + x conj(a) = residual`` for the x whose first coefficient is real."""
    hankel = linalg.hankel(a)
    toeplitz = np.triu(linalg.toeplitz(a))  # its upper part holds conj(a)
    plus = toeplitz + hankel
    if not np.iscomplexobj(a):
        return np.linalg.solve(plus, residual)
    columns = np.hstack([plus, 1j * (toeplitz - hankel)[:, 1:]])
    x = np.linalg.solve(
        np.vstack([columns.real, columns.imag[1:]]),
        np.concatenate([residual.real, residual.imag[1:]]),
    )
    return x[: len(a)] + 1j * np.concatenate([[0], x[len(a) :]])


def _is_minimum_phase(a: Array) -> bool:
    """Apply the Schur-Cohn test."""
    while len(a) > 1:
        if not abs(a[-1]) < a[0].real:
            return False
        a = a / a[0].real
        a = (a - a[-1] * a[::-1].conj())[:-1]
    return bool(a[0].real > 0)
