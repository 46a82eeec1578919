"""Matrix spectra: several channels, with a planted matrix polynomial Q."""

import numpy as np

import rcep
from problems.suite import Case, Instance
from problems.suite._planting import random_polynomial


def first_order():
    """For y(t) = F y(t-1) + e with unit noise, Q_0 = I + FᵀF and Q_1 = -F."""
    F, C0 = np.array([[0.5, 0.3], [0, 0.8]]), np.array([[19, 10], [10, 25]]) / 9
    Q = rcep.MatrixPoly([np.eye(2) + F.T @ F, -F])
    return Case(rcep.CovarianceProblem(rcep.MatrixMoments([C0, F @ C0])), Q=Q)


def random_channels(channels, degree, shape, seed, *, prior=False, real=True, ring=False):
    """Plant a Q whose eigenvalues span a factor of 30. In a `ring`, only neighbours are linked."""
    lags, rng = rcep.Lags.box(*[degree] * len(shape)), np.random.default_rng(seed)
    size, identity = (len(lags), channels, channels), np.eye(channels)
    values = rng.normal(size=size) + (0 if real else 1j * rng.normal(size=size))
    graph = [(a, (a + 1) % channels) for a in range(channels)] if ring else None
    if ring:
        values *= identity + np.roll(identity, 1, axis=0) + np.roll(identity, -1, axis=0)
    values = values + values[::-1].conj().swapaxes(1, 2)
    eigenvalues = np.linalg.eigvalsh(rcep.MatrixPoly(values, lags).on(shape))
    lift = np.ptp(eigenvalues) / 29 - eigenvalues.min()
    values[len(lags) // 2] += lift * identity
    Q = rcep.MatrixPoly(values / lift, lags)
    P = random_polynomial(lags, 5, rng=rng) if prior else None
    spectrum = np.linalg.inv(Q.on(shape)) * (P.on(shape)[..., None, None] if prior else 1)
    C = np.fft.ifftn(spectrum, axes=range(len(shape)))[tuple(lags.array.T)]
    C = rcep.MatrixMoments(C.real if real else C, lags)
    return Case(rcep.CovarianceProblem(C, P, domain=rcep.Circulant(*shape), graph=graph), Q=Q)


def instance(name, channels, degree, shape, seed, tags="", **options):
    kind = "prior" if options.get("prior") else "maxent"
    tags = f"{kind} {len(shape)}d matrix {tags}" + " complex" * (not options.get("real", True))
    about = f"{channels} channels{' in a ring' * options.get('ring', False)} of degree {degree}"
    about += f", on {'×'.join(map(str, shape))} points"

    def build():
        return random_channels(channels, degree, shape, seed, **options)

    return Instance(name, tags, build, about=about)


INSTANCES = [
    Instance("var1", "maxent 1d matrix quick", first_order, about="two channels of first order"),
    instance("channels-2d", 2, 1, (24, 24), 8, prior=True, real=False),
    instance("channels-3", 3, 3, (32,), 9, prior=True),
    instance("channels-ring", 6, 2, (16,), 10, ring=True),
]
