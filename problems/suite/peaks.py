"""Sharp peaks: poles close to the unit circle, and denominators close to zero."""

from functools import partial

import numpy as np

import rcep
from problems.suite import Case, Instance
from problems.suite._planting import planted, random_case, squared


def one_pole(pole):
    gain = 1 - abs(pole) ** 2
    Q = rcep.TrigPoly([1 + abs(pole) ** 2, -pole]) / gain
    return Case(rcep.CovarianceProblem([1, pole]), ratio=(rcep.TrigPoly([1]), Q))


def with_roots(*roots):
    return squared(np.poly([*roots, *np.conj(roots)]))


def two_resonances(kind, radius):
    P = with_roots(0.9 * np.exp(2j), 0.8 * np.exp(2.7j))
    Q = with_roots(radius * np.exp(0.5j), radius * np.exp(0.9j))
    return planted(kind, P, Q, (2**15,))


ridge = partial(random_case, spread=1e4, periodic=True)

INSTANCES = [
    Instance(
        "pole-0.99",
        "maxent 1d peaked complex",
        one_pole,
        0.99 * np.exp(1j * 2**0.5),
        about="one complex pole of radius 0.99",
    ),
    Instance("pole-0.999", "maxent 1d peaked", one_pole, 0.999, about="one real pole at 0.999"),
    Instance(
        "arma4-0.95",
        "cepstral 1d peaked quick",
        two_resonances,
        "cepstral",
        0.95,
        about="ARMA(4,4) with poles of radius 0.95",
    ),
    Instance(
        "arma4-0.995",
        "cepstral 1d peaked",
        two_resonances,
        "cepstral",
        0.995,
        about="ARMA(4,4) with poles of radius 0.995",
        after="arma4-0.95",
    ),
    Instance(
        "ar4-0.98",
        "maxent 1d peaked",
        two_resonances,
        "maxent",
        0.98,
        about="AR(4) with poles of radius 0.98",
    ),
    Instance(
        "peak-2d",
        "prior 2d peaked",
        ridge,
        "prior",
        rcep.Lags.box(2, 2),
        (48, 48),
        about="a planted Q with a range of 1e4, on 48×48 points",
    ),
]
