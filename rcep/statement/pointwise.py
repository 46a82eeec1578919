"""The numerical side of a divergence, which needs CVXPY only if a user wrote it."""

from __future__ import annotations

import numpy as np
from scipy import optimize, special

from rcep.quadrature.rule import Rule
from rcep.statement.divergence import Divergence, KullbackLeibler, evaluate, is_logarithmic
from rcep.statement.divergences import Alpha, Hellinger, ItakuraSaito, Shannon
from rcep.statement.statement import Statement
from rcep.trig.arrays import Array
from rcep.trig.sequences import TrigPoly, at_zero

BUILT_IN = (KullbackLeibler, ItakuraSaito, Shannon, Alpha, Hellinger)


def term_and_conjugate(
    divergence: Divergence, spectrum: Array, Q: Array, prior: Array
) -> tuple[Array, Array]:
    """Return the primal's integrand f(Φ) and the dual's g(Q), for any but the paper's."""
    ratio = spectrum / prior
    if type(divergence) is ItakuraSaito:
        return ratio - np.log(ratio) - 1, -np.log1p(prior * Q)
    if type(divergence) is Shannon:
        return special.kl_div(spectrum, prior), prior * np.expm1(-Q)
    if type(divergence) is Alpha or type(divergence) is Hellinger:
        nu = divergence.nu
        term = ratio - 1 - special.boxcox(ratio, 1 - 1 / nu)
        return nu * prior * term, -nu * prior * special.boxcox1p(Q / nu, 1 - nu)
    return evaluate(divergence.term, spectrum, prior), evaluate(divergence.conjugate, Q, prior)


def flat_level(
    divergence: Divergence, prior: Array, weights: Array, power: float, shape: Array | float = 1.0
) -> float:
    """Return the constant Q whose density has this power, or as near to it as there is.

    With a positive `shape`, Q is a multiple of that, and the power is the moment of that.
    """
    if is_logarithmic(divergence):
        return float(np.vdot(weights, prior)) / power
    floor = divergence.floor(prior)
    least = None if floor is None else float(np.max(floor / shape))

    def level(t: float) -> float:
        if least is None:
            return divergence.neutral + np.sinh(t)
        return least + (divergence.neutral - least) * np.exp(t)

    def excess(t: float) -> float:
        found = np.vdot(
            weights * shape, divergence.density(np.full(prior.shape, level(t)) * shape, prior)
        )
        return float(np.log(np.clip(found / power, 1e-200, 1e200)))

    with np.errstate(all="ignore"):
        near, sign = 0.0, 1.0 if excess(0.0) > 0 else -1.0
        for far in sign * np.array([1, 2, 4, 8, 16, 30, 100, 300]):
            if level(far) == least or np.isnan(value := excess(far)):
                break
            if sign * value <= 0:
                return level(optimize.brentq(excess, near, far, xtol=1e-300, rtol=1e-3, disp=False))
            near = far
    return divergence.neutral


def objective_scale(
    statement: Statement, P: TrigPoly, Q_values: Array, P_values: Array, rule: Rule
) -> float:
    """Return the size of the objective: the mean of P, or what plays its part in a divergence."""
    if statement.logarithmic:
        return abs(at_zero(P)) * statement.cepstral_unit or 1e-300
    density = np.nan_to_num(statement.divergence.density(Q_values, P_values), posinf=0).clip(0)
    curvature = statement.divergence.curvature(Q_values, P_values)
    return rule.mean(density**2 / np.maximum(curvature, 1e-300)) or 1e-300
