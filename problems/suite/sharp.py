"""Spectra on the torus whose peaks are too narrow for a uniform grid of a few million points."""

import numpy as np
from scipy import optimize, special

import rcep
from problems.suite import Case, Instance


def neighbours(rho):
    """Only the four nearest neighbours are given. Elliptic integrals of a modulus k give Q."""

    def modulus(exponent):  # of 1 - k², which may be far below rounding
        return np.sqrt(1 - np.exp(exponent))

    def excess(exponent):
        return (1 - np.pi / 2 / special.ellipkm1(np.exp(exponent))) / modulus(exponent) - rho

    k = modulus(optimize.brentq(excess, -200, -0.1))
    Q = rcep.TrigPoly({(0, 0): 1, (1, 0): -k / 4, (0, 1): -k / 4}) / (1 - k * rho)
    return Case(rcep.CovarianceProblem({(0, 0): 1, (1, 0): rho, (0, 1): rho}), Q=Q)


def sinusoids(frequencies, decibels, lags):
    """Plane waves in white noise, with their frequencies in cycles per sample."""
    waves = np.cos(2 * np.pi * lags.array @ np.transpose(frequencies)).sum(axis=1)
    c = 10 ** (decibels / 10) * waves + ~lags.array.any(axis=1)
    return Case(rcep.CovarianceProblem(rcep.Moments(c, lags)))


AXES = rcep.Lags([(1, 0, 0), (0, 1, 0), (0, 0, 1)])
INSTANCES = [
    Instance(
        "neighbours-0.9",
        "maxent 2d sharp",
        neighbours,
        0.9,
        about="a field whose nearest neighbours have a correlation of 0.9",
    ),
    Instance(
        "waves-2d",
        "maxent 2d sharp",
        sinusoids,
        [(0.1, 0.1), (0.2, 0.3125)],
        5,
        rcep.Lags.box(2, 2),
        about="two plane waves, each 5 dB above white noise",
        after="neighbours-0.9",
    ),
    Instance(
        "wave-3d",
        "maxent 3d sharp",
        sinusoids,
        [(0.1, 0.2, 0.35)],
        3,
        AXES,
        about="a plane wave 3 dB above its noise, seen by the nearest neighbours",
        after="waves-2d",
    ),
]
