"""Roughly what the unknowns of a problem's forms will be, which is what they are scaled by."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from rcep.quadrature.basis import sample
from rcep.quadrature.rule import Rule
from rcep.quadrature.uniform import UniformRule
from rcep.statement.discretization import Discretization
from rcep.statement.pointwise import flat_level
from rcep.trig.arrays import Array
from rcep.trig.lags import is_box
from rcep.trig.sequences import Moments, TrigPoly, at_zero

Guess = tuple[Array, Array | None]
"""The values to expect and, where that differs from their size, their spread."""


def guesses(
    discrete: Discretization, last_P: TrigPoly | None, last_Q: TrigPoly | None
) -> dict[str, Guess]:
    """Return a guess for each unknown by name, from an earlier answer or from the data alone."""
    statement, rule, power = discrete.statement, discrete.rule, discrete.c[0]
    ones = np.ones(rule.shape)
    P = discrete.prior if discrete.gamma is None else ones
    if last_Q is None:
        shape = discrete.bases[0].first(rule)
        Q = ones * shape * flat_level(statement.divergence, P, rule.weights, power, shape)
        Q = (Q * _autoregression(discrete)) ** (1 / statement.nu) if statement.logarithmic else Q
    else:
        Q = sample(last_Q, rule)
        P = P if discrete.gamma is None or last_P is None else sample(last_P, rule)
    spread = None
    if statement.logarithmic:
        bare = P == 0  # here the primal's spectrum is a line, of any mass
        Q, P = (
            np.maximum(V, floor)
            for V, floor in zip((Q, P), (*discrete.floors, -np.inf, -np.inf), strict=False)
        )
        P, Q = _without_zeros(P, Q, rule, power, statement.nu)
        spectrum = np.maximum(statement.density(Q, P), power * bare)
    else:
        spectrum, spread = _pointwise(discrete, Q)
    found: dict[str, Guess] = {"Q": (Q, spread), "v": (np.log(spectrum), ones)}
    peak = spectrum / np.minimum(rule.size * rule.weights, 1)  # a light node may hold a whole line
    sizes = {"P": P, "spectrum": spectrum, "peak": peak, "room": ones, "dip": ones}
    if statement.nu > 1:
        v = spectrum**statement.alpha / statement.alpha
        found["v"] = v, np.maximum(v, statement.cepstral_unit)
        sizes |= {
            "s": spectrum * Q,
            "room": statement.regularization / P**statement.nu,
            "dip": ones * statement.cepstral_unit,
        }
    return found | {name: (size, None) for name, size in sizes.items()}


def _pointwise(discrete: Discretization, Q: Array) -> tuple[Array, Array]:
    """Return the density, and the change in Q that changes it by about itself."""
    divergence, power = discrete.statement.divergence, discrete.c[0]
    with np.errstate(all="ignore"):
        spectrum = divergence.density(Q, discrete.prior)
        spread = spectrum / divergence.curvature(Q, discrete.prior)
    good = np.isfinite(spread) & (spread > 0) & np.isfinite(spectrum) & (spectrum > 0)
    spread = np.where(good, spread, np.median(spread[good]) if good.any() else 1.0)
    return np.where(good, spectrum, power).clip(1e-12 * power, None), spread


def _without_zeros(P: Array, Q: Array, rule: Rule, power: float, nu: float) -> tuple[Array, Array]:
    """Fill the zeros of P, and those of Q under them. A true peak of P/Q holds at most c_0."""
    whole_P, whole_Q = (_filled(V if V.any() else V + 1, rule) for V in (P, Q))
    lost = (whole_P / 100 > P) | (Q <= 0)
    return whole_P, np.where(
        lost, whole_Q, np.maximum(Q, whole_P * (rule.weights / power) ** (1 / nu))
    )


def _filled(values: Array, rule: Rule) -> Array:
    """Return the sizes of the values, with isolated zeros lifted towards their surroundings."""
    size = np.abs(values)
    nearby = rule.neighbours(size, (True,) * rule.dim) if isinstance(rule, UniformRule) else size
    return np.maximum(np.maximum(size, nearby / 4), 1e-13 * size.max())


def _autoregression(discrete: Discretization) -> Array | float:
    """Return c_0 over the maximum-entropy spectrum, where Levinson's recursion gives that."""
    c = discrete.statement.c
    if not isinstance(c, Moments) or c.lags.dim > 1 or not is_box(c.lags) or discrete.penalty:
        return 1.0
    column = c.values[len(c.lags) // 2 :] / at_zero(c)
    try:
        a = linalg.solve_toeplitz(column, np.eye(1, len(column))[0])
    except linalg.LinAlgError:
        return 1.0
    if not 0 < a[0].real < 1e14:
        return 1.0
    return sample(TrigPoly(np.correlate(a, a, "full") / a[0].real, c.lags), discrete.rule)
