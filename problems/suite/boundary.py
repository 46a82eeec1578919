"""Answers on the boundary of the cone, where P or Q has zeros and the spectrum has lines."""

import numpy as np

import rcep
from problems.suite import Case, Instance


def line(turn):
    """A line of mass 0.3 at the prior's zero, which `turn` moves away from π."""
    phase = np.exp(1j * turn)
    P = rcep.TrigPoly([2, phase])
    problem = rcep.CovarianceProblem([1, -0.3 * phase], P)
    return Case(problem, Q=P / 0.7, rest=rcep.Moments([0.3, -0.3 * phase]))


def common_zero(domain):
    """P = Q = 1 - cos θ. On a period of N the line also holds the density's share 1/N."""
    mass = 1 + 1 / domain.sizes[0] if domain else 1
    problem = rcep.CepstralProblem([2, 1], [0, -1], domain=domain)
    return Case(problem, Q=rcep.TrigPoly([1, -0.5]), rest=rcep.Moments([mass, mass]))


def cepstrum_out_of_reach():
    """No positive P has so large a cepstral coefficient."""
    return Case(rcep.CepstralProblem([1, 0.2], [0, 1.5]))


def zeros_along_a_line():
    """Q = (1 - cos θ₁)(2 - cos θ₂), from Ringh, Karlsson and Lindquist (2016)."""
    root = 3**-0.5
    c = {(0, 0): root + 1, (1, 0): 1, (0, 1): 2 * root - 1, (1, 1): 0, (-1, 1): 0}
    Q = rcep.TrigPoly({(0, 0): 2, (1, 0): -1, (0, 1): -0.5, (1, 1): 0.25, (-1, 1): 0.25})
    rest = rcep.Moments(dict.fromkeys(c, 0) | {(0, 0): 1, (1, 0): 1})
    problem = rcep.CovarianceProblem(c, rcep.TrigPoly({(0, 0): 1, (1, 0): -0.5}))
    return Case(problem, Q=Q, rest=rest)


def watson():
    """Q = Σ (1 - cos θⱼ) and a line of mass 0.3. A grid of N³ points errs by the order of 1/N."""
    integral, axes = 0.505462019717, [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    c = rcep.Moments({(0, 0, 0): integral} | dict.fromkeys(axes, integral - 1 / 3))
    rest = rcep.Moments(np.full(7, 0.3), c.lags)
    Q = rcep.TrigPoly({(0, 0, 0): 3} | dict.fromkeys(axes, -0.5))
    return Case(rcep.CovarianceProblem(c + rest), Q=Q, rest=rest)


INSTANCES = [
    Instance(
        "line-at-pi",
        "prior 1d boundary quick",
        line,
        0,
        about="a spectral line at π, where the prior is zero",
    ),
    Instance(
        "line-off-grid",
        "prior 1d boundary complex",
        line,
        2**0.5,
        about="a spectral line at a zero of the prior that is on no grid",
    ),
    Instance(
        "common-zero",
        "cepstral 1d boundary",
        common_zero,
        None,
        about="P and Q share a zero, which holds a line",
    ),
    Instance(
        "common-zero-512",
        "cepstral 1d boundary quick",
        common_zero,
        rcep.Circulant(512),
        about="P and Q share a zero, on a period of 512",
    ),
    Instance(
        "zero-of-p",
        "cepstral 1d boundary",
        cepstrum_out_of_reach,
        about="a cepstrum that no positive P can match",
    ),
    Instance(
        "zeros-along-a-line",
        "prior 2d boundary",
        zeros_along_a_line,
        about="the prior and Q vanish along a whole line of frequencies",
    ),
    Instance(
        "watson",
        "maxent 3d boundary sharp",
        watson,
        about="a spectral line in three dimensions, at a zero of Q",
    ),
]
