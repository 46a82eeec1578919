"""Approximate matching and other divergences, each with a planted answer."""

import numpy as np

import rcep
from problems.suite import Case, Instance
from problems.suite._planting import random_polynomial

LAGS, SHAPE = rcep.Lags.box(5), (256,)
DOMAIN, ONE = rcep.Circulant(*SHAPE), rcep.TrigPoly([1])
DIVERGENCES = {  # each with the spectrum that a prior P and a Q give
    "Itakura-Saito": (rcep.ItakuraSaito(), lambda P, Q: 1 / (1 / P + Q)),
    "Shannon": (rcep.Shannon(), lambda P, Q: P * np.exp(-Q)),
}


def polynomials(seed):
    return random_polynomial(LAGS, 5, rng=seed), random_polynomial(LAGS, 30, rng=seed + 1)


def approximate(match, seed=1):
    """The matched moments are c + W (q - e), the last term normalised in W for a hard match."""
    P, Q = polynomials(seed)
    weight, offset = 0.05, (Q - ONE).values
    length = np.sqrt(weight * offset @ offset) if match is rcep.Hard else 1
    matched = rcep.covariances(P.on(SHAPE) / Q.on(SHAPE), LAGS)
    c = matched - rcep.Moments(weight * offset / length, LAGS)
    return Case(rcep.CovarianceProblem(c, P, domain=DOMAIN, match=match(weight)), ratio=(P, Q))


def diverging(name, seed=1):
    divergence, density = DIVERGENCES[name]
    P, Q = polynomials(seed)
    spectrum = density(P.on(SHAPE), (Q - 0.3 * ONE).on(SHAPE))
    c = rcep.covariances(spectrum, LAGS)
    return Case(
        rcep.CovarianceProblem(c, P, domain=DOMAIN, divergence=divergence), spectrum=spectrum
    )


TAGS = "prior 1d variant"
INSTANCES = [
    Instance(
        "soft", f"{TAGS} quick", approximate, rcep.Soft, about="a penalty on missed covariances"
    ),
    Instance("hard", TAGS, approximate, rcep.Hard, about="a bound on missed covariances"),
    Instance(
        "itakura-saito", TAGS, diverging, "Itakura-Saito", about="the Itakura-Saito divergence"
    ),
    Instance("shannon", TAGS, diverging, "Shannon", about="Shannon's relative entropy"),
]
