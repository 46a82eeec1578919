"""Matrix spectra beyond maximum entropy: far-apart units, a matrix prior, a soft match, a line."""

import numpy as np

import rcep
from problems.suite import Case, Instance
from problems.suite.channels import random_channels

SHAPE = (32,)


def in_units(seed=11):
    case, units = random_channels(3, 2, SHAPE, seed, real=False), np.outer(*[[1e-6, 1, 1e6]] * 2)
    C, Q = case.problem.c, case.Q
    problem = case.problem.replace(c=rcep.MatrixMoments(C.values * units, C.lags))
    return Case(problem, Q=rcep.MatrixPoly(Q.values / units, Q.lags))


def matrix_prior(seed=12):
    """The spectrum is the inverse of Ψ⁻¹ + Q."""
    prior, case = (random_channels(3, n, SHAPE, seed + n) for n in (4, 2))
    spectrum = np.linalg.inv(np.linalg.inv(prior.Q.on(SHAPE)) + case.Q.on(SHAPE))
    C = rcep.MatrixMoments(np.fft.ifft(spectrum, axis=0)[:3].real)
    return Case(case.problem.replace(c=C, prior=prior.Q, divergence=rcep.ItakuraSaito()), Q=case.Q)


def soft(seed=13, weight=0.05):
    """The matched moments are C + w (Q - I)."""
    case = random_channels(3, 2, SHAPE, seed)
    miss = rcep.MatrixMoments(weight * (case.Q - rcep.MatrixPoly([np.eye(3)])))
    return Case(
        case.problem.replace(c=case.problem.c - miss, prior=1, match=rcep.Soft(weight)), Q=case.Q
    )


def line():
    """Two mixed channels. One is white with a line at π, and the other is the prior."""
    T = np.array([[1, 0], [0.5, 1]])
    C = rcep.MatrixMoments(T @ [np.diag([1.3, 2]), np.diag([-0.3, 1])] @ T.T)
    mass = 0.3 * np.outer(T[:, 0], T[:, 0])
    problem = rcep.CovarianceProblem(C, rcep.TrigPoly([2, 1]))
    return Case(problem, rest=rcep.MatrixMoments([mass, -mass]))


INSTANCES = [
    Instance(
        "channels-units", "maxent 1d matrix complex", in_units, about="units from 1e-6 to 1e6"
    ),
    Instance("channels-prior", "prior 1d matrix", matrix_prior, about="a matrix prior"),
    Instance("channels-soft", "prior 1d matrix", soft, about="three channels, matched softly"),
    Instance("channels-line", "prior 1d matrix", line, about="a line of rank one"),
]
