"""The second set: instances drawn from a seed that is never used in tuning.

Do not solve them to develop or debug rcep. Call `drawn` with another seed for that, as the tests
do. If one of them does lead to a change, choose a new `SEED` before the next report.
"""

from functools import partial

import numpy as np

import rcep
from problems.suite import (
    HELD_OUT,
    Instance,
    boundary,
    changed,
    channels,
    general,
    peaks,
    sharp,
    variants,
)
from problems.suite._planting import planted, random_case

SEED = 740_913_265
KINDS = ("maxent", "prior", "cepstral", "regularized")
DEGREES = {1: (2, 12), 2: (1, 3), 3: (1, 1)}  # the least and the greatest, by dimension
SIDES = {2: (16, 36), 3: (7, 11)}


def _seed(rng):
    return int(rng.integers(2**31))


def _smooth(rng):
    """Each problem in each dimension. One dimension is on the circle, and the others periodic."""
    for dim in (1, 2, 3):
        for kind in KINDS:
            degree, real = int(rng.integers(*DEGREES[dim], endpoint=True)), rng.random() < 0.6
            shape = (2**14,) if dim == 1 else tuple(rng.integers(*SIDES[dim], dim).tolist())
            spread, power = 10 ** rng.uniform(1, 2.5), rng.choice([0, 0, -6, -3, 3, 6])
            options = {"spread": spread, "real": real, "seed": _seed(rng), "scale": 10.0**power}
            lags = rcep.Lags.box(*[degree] * dim)
            build = partial(random_case, kind, lags, shape, periodic=dim > 1, **options)
            where = "the circle" if dim == 1 else f"{'×'.join(map(str, shape))} points"
            about = f"a planted spectrum of degree {degree} on {where}"
            about += f", times 1e{power}" * bool(power)
            tags = f"{kind} {dim}d" + " complex" * (not real) + " badly-scaled" * bool(power)
            yield Instance(f"{kind}-{dim}d", tags, build, about=about)


def _resonances(kind, radius, angles):
    P, Q = (
        peaks.with_roots(*r * np.exp(1j * a)) for r, a in zip((0.7, radius), angles, strict=True)
    )
    return planted(kind, P, Q, (2**15,))


def _hard(rng):
    for kind in ("maxent", "cepstral"):
        radius = round(rng.uniform(0.9, 0.98), 3)
        angles = rng.uniform([[0.9, 2.5], [0.3, 1.6]], [[1.4, 3.0], [0.7, 2.2]])
        about = f"two pairs of poles of radius {radius}"
        yield Instance(
            f"peaks-{kind}", f"{kind} 1d peaked", _resonances, kind, radius, angles, about=about
        )
    turn, about = rng.uniform(0.1, 3), "a spectral line at a random zero of the prior"
    yield Instance("line", "prior 1d boundary complex", boundary.line, turn, about=about)
    decibels, frequencies = int(rng.integers(0, 15)), rng.uniform(-0.5, 0.5, (2, 2))
    waves = partial(sharp.sinusoids, frequencies, decibels, rcep.Lags.box(2, 2))
    about = f"two plane waves, each {decibels} dB above white noise"
    yield Instance("waves", "maxent 2d sharp", waves, about=about)


def _extended(rng):
    tags, match = variants.TAGS, (rcep.Soft, rcep.Hard)[rng.integers(2)]
    about = f"a {match.__name__.lower()} match of the covariances"
    yield Instance("match", tags, variants.approximate, match, _seed(rng), about=about)
    name = str(rng.choice(list(variants.DIVERGENCES)))
    about = f"the {name} divergence"
    yield Instance("divergence", tags, variants.diverging, name, _seed(rng), about=about)
    yield changed.instance("cap", "cap", 2, (40, 40), _seed(rng))
    yield changed.instance("sparse", "sparse", 12, (256,), _seed(rng))
    yield channels.instance("channels-2", 2, 2, (16, 16), _seed(rng))
    yield channels.instance("channels-4", 4, 2, (16,), _seed(rng), prior=True, real=False)


def _general(rng):
    count, degree = (int(n) for n in rng.integers(3, 9, 2))
    about = f"the moments of a bank of {count} filters"
    yield Instance("filter-bank", general.TAGS, general.filter_bank, count, _seed(rng), about=about)
    about = f"the power moments of a density on an interval, to degree {degree}"
    yield Instance("interval", general.TAGS, general.interval, degree, _seed(rng), about=about)


def drawn(seed):
    """Return the instances of a seed. Each family has its own stream of random numbers."""
    families = (_smooth, _hard, _extended, _general)
    streams = np.random.default_rng(seed).spawn(len(families))
    return [
        Instance(f"held-{one.name}", " ".join([*one.tags, HELD_OUT]), one.build, about=one.about)
        for family, rng in zip(families, streams, strict=True)
        for one in family(rng)
    ]


INSTANCES = drawn(SEED)
