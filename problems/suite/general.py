"""General moments: of functions that are not waves, on an interval, and generalized cepstra."""

from functools import partial

import numpy as np

import rcep
from problems.suite import Case, Instance
from problems.suite._planting import random_polynomial


def resolvents(poles, theta):
    """The constant, and both parts of 1/(1 - p exp(iθ)) - 1 for each pole of a filter bank."""
    z = np.exp(1j * theta)[:, None] * poles
    return np.column_stack([np.ones(len(theta)), (z / (1 - z)).real, (z / (1 - z)).imag])


def sensors(positions, theta):
    """What pairs of sensors at uneven positions on a line see from the bearing θ."""
    i, j = np.triu_indices(len(positions), 1)
    phases = 2 * np.pi * np.outer(np.sin(theta / 2), positions[j] - positions[i])
    return np.column_stack([np.ones(len(theta)), np.cos(phases), np.sin(phases)])


def powers(degree, x):
    return np.vander(x, degree + 1, increasing=True)


def _spectrum(functions, q, x):
    return 1 / (functions(x) @ q)


def planted(functions, domain, nodes, weights, rng):
    """Plant 1/Q for a Q with a range of 30. The nodes must integrate it to rounding error."""
    values = functions(nodes)
    q = rng.normal(size=values.shape[1])
    rough = values @ q
    q[0] += np.ptp(rough) / 29 - rough.min()
    q *= weights @ (1 / (values @ q))
    problem = rcep.MomentProblem(functions, weights / (values @ q) @ values, domain=domain)
    return Case(problem, density=partial(_spectrum, functions, q))


def _uniform(count):
    return 2 * np.pi * np.fft.fftfreq(count), np.full(count, 1 / count)


def filter_bank(count, seed):
    rng = np.random.default_rng(seed)
    poles = rng.uniform(0.6, 0.9, count) * np.exp(
        2j * np.pi * (np.arange(count) + rng.random()) / count
    )
    return planted(partial(resolvents, poles), rcep.Torus(), *_uniform(2**15), rng)


def array():
    functions = partial(sensors, np.array([0, 0.5, 2.1, 3.2]))
    return planted(functions, rcep.Circulant(361), *_uniform(361), np.random.default_rng(12))


def interval(degree, seed):
    nodes, weights = np.polynomial.legendre.leggauss(1000)
    rng = np.random.default_rng(seed)
    return planted(partial(powers, degree), rcep.Region((-1, 1)), nodes, weights / 2, rng)


def generalized(nu, shape, seed):
    """The spectrum is (P/Q)**nu."""
    lags, rng = rcep.Lags.box(*[1] * len(shape)), np.random.default_rng(seed)
    P, Q = (random_polynomial(lags, spread, rng=rng) for spread in (3, 6))
    spectrum, domain = (P.on(shape) / Q.on(shape)) ** nu, rcep.Circulant(*shape)
    c, gamma = rcep.covariances(spectrum, lags), rcep.cepstrum(spectrum, lags, nu=nu)
    return Case(rcep.CepstralProblem(c, gamma, domain=domain, nu=nu), spectrum=spectrum)


TAGS = "maxent 1d general"
INSTANCES = [
    Instance(
        "filter-bank",
        f"{TAGS} quick",
        filter_bank,
        5,
        11,
        about="the moments of a bank of five filters",
    ),
    Instance("array", TAGS, array, about="four sensors at uneven positions, on 361 bearings"),
    Instance(
        "interval",
        TAGS,
        interval,
        8,
        13,
        about="the power moments of a density on an interval, to degree 8",
    ),
    Instance(
        "cube-nu-3",
        "cepstral 3d general",
        generalized,
        3,
        (10,) * 3,
        14,
        about="a generalized cepstrum with ν = 3, on 10×10×10 points",
    ),
]
