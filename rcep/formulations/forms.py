"""The primal and the dual of each problem, written in the modelling language."""

from __future__ import annotations

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import linalg

from rcep.formulations.givens import Givens
from rcep.modeling.coefficients import Sequence
from rcep.modeling.draft import Draft
from rcep.modeling.fields import Field
from rcep.modeling.positivity import lines
from rcep.modeling.powers import GeometricMean, Power
from rcep.modeling.terms import inner, integral, log, moments, relative_entropy


@dataclass
class Sums:
    """The sequences of a primal that its answer is read from. A dual has none."""

    covariances: Sequence | None = None
    lines: Sequence | None = None
    cepstrum: Sequence | None = None
    slack: Sequence | None = None


def covariance_dual(model: Draft, data: Givens) -> Sums:
    """Minimise ⟨c, q⟩ - ∫ P log Q over Q ≥ 0. Another divergence has another conjugate."""
    Q = model.polynomial(data.c.lags, "Q")
    model.minimize(inner(data.c, Q) + integral(Q.apply(data.divergence.conjugate, data.prior)))
    model.subject_to([Q >= 0] if data.logarithmic else [], [floor <= Q for floor in data.floors])
    _relax_dual(model, Q.sequence, data)
    return Sums()


def covariance_primal(model: Draft, data: Givens) -> Sums:
    """Maximise ∫ P log Φ over the Φ and lines with the moments c."""
    spectrum, rest = model.density("spectrum"), lines(model.space, data.c.lags)
    model.maximize(-integral(spectrum.apply(data.divergence.term, data.prior)))
    covariances = moments(_floored(model, spectrum, data, 0), data.c.lags)
    _match(model, covariances + rest, data)
    return Sums(covariances, rest)


def cepstral_dual(model: Draft, data: Givens) -> Sums:
    """Minimise ⟨c, q⟩ - ⟨γ, p⟩ + ∫ P log(P/Q) - λ ∫ log P over P, Q ≥ 0 with p_0 = 1."""
    P, Q = model.polynomial(data.gamma.lags, "P"), model.polynomial(data.c.lags, "Q")
    model.minimize(inner(data.c, Q) - inner(data.gamma, P) + relative_entropy(P, Q))
    if data.regularized:
        model.penalize(-(data.regularization * integral(log(P))))
    model.subject_to(P >= 0, Q >= 0, P[(0,) * P.lags.dim] == 1)
    model.subject_to([floor <= V for V, floor in zip((Q, P), data.floors, strict=False)])
    _relax_dual(model, Q.sequence, data)
    return Sums()


def cepstral_primal(model: Draft, data: Givens) -> Sums:
    """Maximise ∫ v + λ ∫ log(log Φ - v), where v ≤ log Φ has the moments γ and Φ has c."""
    spectrum, v, sums = _cepstral_moments(model, data)
    if data.regularized:  # log Φ - v as an unknown: nested logarithms stall at a small λ
        room = model.density("room")
        model.penalize(-(data.regularization * integral(log(room))))
        model.subject_to(v + room <= log(spectrum))
    else:
        model.subject_to(v <= log(spectrum))
    return _cepstral_match(model, data, sums)


def _cepstral_moments(model: Draft, data: Givens) -> tuple[Field, Field, list[Sequence]]:
    """Make Φ, v and the four sequences of `Sums`, and maximise the mean of v less the slack."""
    spectrum, rest = model.density("spectrum"), lines(model.space, data.c.lags)
    v, slack = model.function("v"), lines(model.space, data.gamma.lags)
    model.maximize(0)
    covariances = moments(_floored(model, spectrum, data, 0), data.c.lags)
    cepstrum = moments(_floored(model, v, data, 1), data.gamma.lags)
    model.penalize(-(cepstrum - slack)[(0,) * slack.lags.dim])
    return spectrum, v, [covariances, rest, cepstrum, slack]


def _cepstral_match(model: Draft, data: Givens, sums: list[Sequence]) -> Sums:
    """Require the moments γ, but for lag 0, and c."""
    covariances, rest, cepstrum, slack = sums
    model.subject_to((cepstrum - slack).without_mean() == data.gamma)
    _match(model, covariances + rest, data)
    return Sums(*sums)


def generalized_dual(model: Draft, data: Givens) -> Sums:
    """Minimise ⟨c, q⟩ - ⟨γ, p⟩ + ∫ (s + λ / P^(ν-1)) / (ν - 1), where s ≥ P^ν / Q^(ν-1)."""
    P, Q = model.polynomial(data.gamma.lags, "P"), model.polynomial(data.c.lags, "Q")
    s, nu = model.function("s"), data.nu
    model.minimize(inner(data.c, Q) - inner(data.gamma, P) + integral(s) / (nu - 1))
    if data.regularized:
        model.penalize(data.regularization * integral(P.apply(Power(1 - nu))) / (nu - 1))
    model.subject_to(s.apply(GeometricMean(1 / nu), Q) >= P)
    model.subject_to(P >= 0, Q >= 0, P[(0,) * P.lags.dim] == 1)
    model.subject_to([floor <= V for V, floor in zip((Q, P), data.floors, strict=False)])
    _relax_dual(model, Q.sequence, data)
    return Sums()


def generalized_primal(model: Draft, data: Givens) -> Sums:
    """Maximise ∫ v + λ^(1/ν) ∫ (Φ^α/α - v)^α / α, where v has the moments γ and Φ has c."""
    spectrum, v, sums = _cepstral_moments(model, data)
    power = Power(alpha := 1 - 1 / data.nu)
    if data.regularized:
        room = model.density("room")
        model.penalize(-data.root_of_regularization * integral(room.apply(power)) / alpha)
        v = v + room
    model.subject_to(v <= spectrum.apply(power) / alpha)
    return _cepstral_match(model, data, sums)


def _floored(model: Draft, field: Field, data: Givens, which: int) -> Field:
    """A floor δ under Q (0) or P (1) pays δ for a mass that is added to Φ or taken from v."""
    if which >= len(data.floors):
        return field
    mass = model.density(("peak", "dip")[which])
    model.penalize(-integral(data.floors[which] * mass))
    return field - mass if which else field + mass


def _relax_dual(model: Draft, q: Sequence, data: Givens) -> None:
    """An approximate match adds ½ ‖q - e‖² in W, or ‖q - e‖ if it is hard."""
    if (penalty := data.penalty) is not None:
        root, offset = penalty.root, q.coordinates - penalty.centre
        weighted = root.T @ offset if root.ndim == 2 else cp.multiply(root, offset)
        model.penalize(cp.norm(weighted) if penalty.hard else cp.sum_squares(weighted) / 2)


def _match(model: Draft, r: Sequence, data: Givens) -> None:
    """Require r = c. Or pay for r_0, and pay for or bound ‖r - c‖ in the inverse of W."""
    if (penalty := data.penalty) is None:
        model.subject_to(r == data.c)
        return
    root, miss = penalty.root, (r - data.c).coordinates
    weighted = linalg.inv(root) @ miss if root.ndim == 2 else cp.multiply(1 / root, miss)
    if np.any(penalty.centre):
        model.penalize(penalty.centre @ miss)
    if penalty.hard:
        model.subject_to(cp.norm(weighted) <= 1)
    else:
        model.penalize(cp.sum_squares(weighted) / 2)


FORMS = {
    ("covariance", "dual"): covariance_dual,
    ("covariance", "primal"): covariance_primal,
    ("cepstral", "dual"): cepstral_dual,
    ("cepstral", "primal"): cepstral_primal,
    ("generalized", "dual"): generalized_dual,
    ("generalized", "primal"): generalized_primal,
}
"""By the kind of problem, and by name. A user's functions have the forms of covariances."""
