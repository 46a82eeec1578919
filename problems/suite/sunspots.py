"""The yearly sunspot numbers of 1700 to 2008."""

import rcep
from problems.suite import Case, Instance
from problems.suite._planting import squared


def covariances(order):
    return rcep.estimate_covariances(rcep.datasets.sunspots()[1], rcep.Lags.box(order))


def yule_walker():
    """The denominator and the noise level are those of statsmodels' Yule-Walker fit."""
    Q = squared([1, -1.28310031, 0.45240924, 0.20770299, -0.04794365]) / 16.80802273**2
    return Case(rcep.CovarianceProblem(covariances(4)), ratio=(rcep.TrigPoly([1]), Q))


def long_autoregression():
    return Case(rcep.CovarianceProblem(covariances(40)))


def arma():
    gamma = rcep.estimate_cepstrum(rcep.datasets.sunspots()[1], rcep.Lags.box(6))
    return Case(rcep.CepstralProblem(covariances(6), gamma, 1e-2))


INSTANCES = [
    Instance(
        "sunspots-ar4", "maxent 1d real-data quick", yule_walker, about="AR(4) of the sunspots"
    ),
    Instance(
        "sunspots-ar40", "maxent 1d real-data", long_autoregression, about="AR(40) of the sunspots"
    ),
    Instance("sunspots-arma6", "regularized 1d real-data", arma, about="ARMA(6,6) of the sunspots"),
]
