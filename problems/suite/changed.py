"""Models that begin as a problem's primal or dual, and get one more constraint or cost."""

from functools import partial

import numpy as np

import rcep
from problems.suite import Case, Instance
from problems.suite._planting import random_polynomial


def planted(degree, shape, seed):
    """Return the lags, a random prior and Q, and the spectrum P/Q on the grid."""
    lags, rng = rcep.Lags.box(*[degree] * len(shape)), np.random.default_rng(seed)
    P, Q = (random_polynomial(lags, spread, rng=rng) for spread in (5, 30))
    return lags, P, Q, P.on(shape) / Q.on(shape)


def case(spectrum, lags, P, change, shift=None):
    """The problem has the covariances of the spectrum, which the changed model must find."""
    c = rcep.covariances(spectrum, lags)
    c = c if shift is None else c + shift
    problem = rcep.CovarianceProblem(c, P, domain=rcep.Circulant(*spectrum.shape))
    return Case(problem, spectrum=spectrum, change=change)


def _cap(level, problem):
    model = problem.primal("real")
    model.subject_to(model.spectrum <= level)
    return model


def capped(degree, shape, seed):
    """Under a cap u the spectrum is min(P/Q, u). The cap binds on a tenth of the grid."""
    lags, P, _, ratio = planted(degree, shape, seed)
    level = np.quantile(ratio, 0.9)
    return case(np.minimum(ratio, level), lags, P, partial(_cap, level))


def _power(band, power, problem):
    model = problem.primal("real")
    model.subject_to(rcep.integral(band * model.spectrum) == power)
    return model


def band_power(degree, shape, seed):
    """With a given power in a band, the spectrum is P/(Q + a multiplier) inside the band."""
    lags, P, Q, _ = planted(degree, shape, seed)
    theta = rcep.Grid(shape, (False,) * len(shape)).theta
    band = np.all([np.cos(angles) > 0.6 for angles in theta], axis=0).astype(float)
    spectrum = P.on(shape) / (Q.on(shape) + 0.5 * band)
    return case(spectrum, lags, P, partial(_power, band, np.mean(band * spectrum)))


def _lasso(weight, problem):
    import cvxpy as cp

    model, lags = problem.dual("real"), list(problem.c.lags)
    half = cp.hstack([model.Q[lag] for lag in lags[len(lags) // 2 + 1 :]])
    model.penalize(2 * weight * cp.norm1(half))
    return model


def sparse(degree, shape, seed):
    """An l1 cost on Q lets each covariance miss by its weight, against the sign of q_k."""
    lags, P, Q, _ = planted(degree, shape, seed)
    origin, weight = ~lags.array.any(axis=1), 0.02
    large = np.abs(Q.values) >= np.quantile(np.abs(Q.values), 0.7)
    values = np.where(large & ~origin, Q.values, 0)
    Q = rcep.TrigPoly(values + origin * (0.1 - rcep.TrigPoly(values, lags).on(shape).min()), lags)
    shift = rcep.Moments(-weight * np.sign(values), lags)
    return case(P.on(shape) / Q.on(shape), lags, P, partial(_lasso, weight), shift)


CHANGES = {
    "cap": (capped, "a cap on the spectrum, added to the primal"),
    "band": (band_power, "a given power in a band, added to the primal"),
    "sparse": (sparse, "an l1 cost on Q, added to the dual"),
}


def instance(name, change, degree, shape, seed, tags=""):
    function, about = CHANGES[change]
    about += f", on {'×'.join(map(str, shape))} points"
    tags = f"prior {len(shape)}d changed {tags}"
    return Instance(name, tags, function, degree, shape, seed, about=about)


INSTANCES = [
    instance("cap-1d", "cap", 6, (512,), 4, "quick"),
    instance("cap-2d", "cap", 3, (64, 64), 5),
    instance("band-power", "band", 6, (512,), 6),
    instance("sparse-2d", "sparse", 3, (32, 32), 7),
]
