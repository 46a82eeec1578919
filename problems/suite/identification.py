"""The 2-D filter of Ringh, Karlsson and Lindquist (2016) on 30×30, also in other units."""

import rcep
from problems.suite import Case, Instance
from problems.suite._planting import planted, squared


def recovered(kind, scale=1.0):
    P, Q = map(squared, rcep.datasets.recursive_filter())
    return planted(kind, P, Q, (30, 30), periodic=True, scale=scale)


def maximum_entropy():
    return Case(recovered("prior").problem.replace(prior=None))


def instance(name, tags, about, *call):
    return Instance(f"paper-{name}", tags, *call, about=f"the paper's filter on 30×30, {about}")


SCALED = "2d badly-scaled"
INSTANCES = [
    instance("maxent", "maxent 2d", "by maximum entropy", maximum_entropy),
    instance("prior", "prior 2d", "with the true prior", recovered, "prior"),
    instance("cepstral", "cepstral 2d quick", "with its cepstrum", recovered, "cepstral"),
    instance(
        "times-1e-8",
        f"cepstral {SCALED}",
        "with its cepstrum, times 1e-8",
        recovered,
        "cepstral",
        1e-8,
    ),
    instance(
        "times-1e8",
        f"cepstral {SCALED} quick",
        "with its cepstrum, times 1e8",
        recovered,
        "cepstral",
        1e8,
    ),
    instance(
        "prior-times-1e12",
        f"prior {SCALED}",
        "with the true prior, times 1e12",
        recovered,
        "prior",
        1e12,
    ),
]
