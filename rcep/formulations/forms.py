"""The primal and the dual of each problem, written in the modelling language."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import linalg

from rcep.formulations.data import Data
from rcep.modeling.model import Model
from rcep.modeling.sequences import Sequence
from rcep.modeling.terms import inner, integral, log, moments, relative_entropy
from rcep.statement.divergence import is_logarithmic


def covariance_dual(model: Model, data: Data) -> dict[str, Any]:
    """Minimise ⟨c, q⟩ - ∫ P log Q over Q ≥ 0. Another divergence has another conjugate."""
    Q = model.polynomial(data.c.lags, "Q")
    model.minimize(inner(data.c, Q) + integral(Q.apply(data.divergence.conjugate, data.prior)))
    if is_logarithmic(data.divergence):
        model.subject_to(Q >= 0)
    _relax_dual(model, Q._sequence, data)
    return {"Q": Q}


def covariance_primal(model: Model, data: Data) -> dict[str, Any]:
    """Maximise ∫ P log Φ over the Φ and lines with the moments c."""
    spectrum, lines = model.density("spectrum"), model._lines(data.c.lags)
    covariances = moments(spectrum, data.c.lags)
    model.maximize(-integral(spectrum.apply(data.divergence.term, data.prior)))
    _match(model, covariances + lines, data)
    return {"spectrum": spectrum, "lines": lines, "covariances": covariances}


def cepstral_dual(model: Model, data: Data) -> dict[str, Any]:
    """Minimise ⟨c, q⟩ - ⟨γ, p⟩ + ∫ P log(P/Q) - λ ∫ log P over P, Q ≥ 0 with p_0 = 1."""
    P, Q = model.polynomial(data.gamma.lags, "P"), model.polynomial(data.c.lags, "Q")
    model.minimize(inner(data.c, Q) - inner(data.gamma, P) + relative_entropy(P, Q))
    if data.regularized:
        model.penalize(-data.regularization * integral(log(P)))
    model.subject_to(P >= 0, Q >= 0, P[(0,) * P.lags.dim] == 1)
    _relax_dual(model, Q._sequence, data)
    return {"P": P, "Q": Q}


def cepstral_primal(model: Model, data: Data) -> dict[str, Any]:
    """Maximise ∫ v + λ ∫ log(log Φ - v), where v ≤ log Φ has the moments γ and Φ has c."""
    spectrum, lines = model.density("spectrum"), model._lines(data.c.lags)
    v, slack = model.function("v"), model._lines(data.gamma.lags)
    covariances, cepstrum = moments(spectrum, data.c.lags), moments(v, data.gamma.lags)
    model.maximize((cepstrum - slack)[(0,) * slack.lags.dim])
    room: Any = 0
    if data.regularized:  # log Φ - v as an unknown: nested logarithms stall at a small λ
        room = model.density("room")
        model.penalize(-data.regularization * integral(log(room)))
    model.subject_to(v + room <= log(spectrum))
    model.subject_to((cepstrum - slack).without_mean() == data.gamma)
    _match(model, covariances + lines, data)
    found = {"spectrum": spectrum, "lines": lines, "covariances": covariances}
    return found | {"v": v, "room": room, "slack": slack, "cepstrum": cepstrum}


def _relax_dual(model: Model, q: Sequence, data: Data) -> None:
    """An approximate match adds ½ ‖q - e‖² in W, or ‖q - e‖ if it is hard."""
    if (penalty := data.penalty) is not None:
        root, offset = penalty.root, q._coordinates - penalty.centre
        weighted = root.T @ offset if root.ndim == 2 else cp.multiply(root, offset)
        model.penalize(cp.norm(weighted) if penalty.hard else cp.sum_squares(weighted) / 2)


def _match(model: Model, r: Sequence, data: Data) -> None:
    """Require r = c. Or pay for r_0, and pay for or bound ‖r - c‖ in the inverse of W."""
    if (penalty := data.penalty) is None:
        model.subject_to(r == data.c)
        return
    root, miss = penalty.root, (r - data.c)._coordinates
    weighted = linalg.inv(root) @ miss if root.ndim == 2 else cp.multiply(1 / root, miss)
    if np.any(penalty.centre):
        model.penalize(penalty.centre @ miss)
    if penalty.hard:
        model.subject_to(cp.norm(weighted) <= 1)
    else:
        model.penalize(cp.sum_squares(weighted) / 2)


FORMS = {
    (False, "dual"): covariance_dual,
    (False, "primal"): covariance_primal,
    (True, "dual"): cepstral_dual,
    (True, "primal"): cepstral_primal,
}
"""By whether there is a cepstrum, and by name."""
