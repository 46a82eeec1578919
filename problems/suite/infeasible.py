"""Covariances that no spectrum on the domain has."""

import rcep
from problems.suite import Case, Instance


def covariance(kind, c, domain=None):
    return Case(rcep.CovarianceProblem(c, domain=domain), infeasible=kind)


def crossed():
    """Strong correlation along both axes rules out a negative one along the diagonal."""
    c = rcep.Moments({(0, 0): 1, (1, 0): 0.9, (0, 1): 0.9, (1, 1): -0.5})
    problem = rcep.CepstralProblem(c, 0 * c, domain=rcep.Circulant(16, 16))
    return Case(problem, infeasible="no measure")


INSTANCES = [
    Instance(
        "too-correlated",
        "maxent 1d infeasible quick",
        covariance,
        "no measure",
        [1, 1.1],
        about="a correlation above 1",
    ),
    Instance(
        "pure-line",
        "maxent 1d infeasible",
        covariance,
        "only lines",
        [1, 1],
        about="covariances that only a spectral line has",
    ),
    Instance(
        "period-5",
        "maxent 1d infeasible",
        covariance,
        "coarse grid",
        [1, -0.9],
        rcep.Circulant(5),
        about="covariances that no process of period 5 has",
    ),
    Instance(
        "crossed-2d",
        "cepstral 2d infeasible",
        crossed,
        about="correlations along the axes that contradict that along the diagonal",
    ),
]
