"""Roughly what the unknowns of a problem's forms will be, which is what they are scaled by."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import linalg

from rcep.backends.protocol import Answer
from rcep.modeling.parts import filled
from rcep.quadrature.basis import sample
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.divergence import is_logarithmic
from rcep.statement.pointwise import flat_level
from rcep.trig.arrays import Array
from rcep.trig.lags import is_box
from rcep.trig.sequences import TrigPoly, at_zero


def guesses(sampled: Discretization, start: Answer | None) -> dict[str, tuple[Any, ...]]:
    """Return by name the values to expect and, where that differs from their size, their spread."""
    divergence, sampling, power = sampled.statement.divergence, sampled.rule, sampled.c[0]
    P = sampled.prior if sampled.gamma is None else np.ones(sampling.shape)
    if start is None:
        Q = np.full(sampling.shape, flat_level(divergence, P, sampling.weights, power))
        Q = Q * _autoregression(sampled) if is_logarithmic(divergence) else Q
    else:
        Q = sample(start.Q, sampling)
        P = P if sampled.gamma is None or start.P is None else sample(start.P, sampling)
    spread = None
    if is_logarithmic(divergence):
        bare = P == 0  # here the primal's spectrum is a line, of any mass
        P, Q = _without_zeros(P, Q, sampling, power)
        spectrum = np.where(bare, np.maximum(P / Q, power), P / Q)
    else:
        spectrum, spread = _pointwise(sampled, Q)
    dual = {"P": (P,), "Q": (Q, spread)}
    primal = {"spectrum": (spectrum,), "v": (np.log(spectrum), 1), "lines": (power,), "slack": (1,)}
    return {**dual, **primal, "room": (1, 1)}


def _pointwise(sampled: Discretization, Q: Array) -> tuple[Array, Array]:
    """Return the density, and the change in Q that changes it by about itself."""
    divergence, power = sampled.statement.divergence, sampled.c[0]
    with np.errstate(all="ignore"):
        spectrum = divergence.density(Q, sampled.prior)
        spread = spectrum / divergence.curvature(Q, sampled.prior)
    good = np.isfinite(spread) & (spread > 0) & np.isfinite(spectrum) & (spectrum > 0)
    spread = np.where(good, spread, np.median(spread[good]) if good.any() else 1.0)
    return np.where(good, spectrum, power).clip(1e-12 * power, None), spread


def _without_zeros(P: Array, Q: Array, sampling: UniformRule, power: float) -> tuple[Array, Array]:
    """Fill the zeros of P, and those of Q under them. A true peak of P/Q holds at most c_0."""
    whole_P, whole_Q = (filled(V if V.any() else V + 1, sampling) for V in (P, Q))
    lost = (whole_P / 100 > P) | (Q <= 0)
    return whole_P, np.where(lost, whole_Q, np.maximum(Q, whole_P * sampling.weights / power))


def _autoregression(sampled: Discretization) -> Array | float:
    """Return c_0 over the maximum-entropy spectrum, where Levinson's recursion gives that."""
    c = sampled.statement.c
    if c.lags.dim > 1 or not is_box(c.lags) or sampled.penalty is not None:
        return 1.0
    column = c.values[len(c.lags) // 2 :] / at_zero(c)
    try:
        a = linalg.solve_toeplitz(column, np.eye(1, len(column))[0])
    except linalg.LinAlgError:
        return 1.0
    if not 0 < a[0].real < 1e14:
        return 1.0
    return sample(TrigPoly(np.correlate(a, a, "full") / a[0].real, c.lags), sampled.rule)
