"""Planted spectra of moderate range: each problem in one, two and three dimensions."""

from functools import partial

import rcep
from problems.suite import Case, Instance
from problems.suite._planting import random_case

box = rcep.Lags.box
complex_case = partial(random_case, real=False)
periodic_case = partial(random_case, periodic=True)
both = partial(random_case, real=False, periodic=True)


def first_order():
    Q = rcep.TrigPoly([5 / 3, -2 / 3])
    return Case(rcep.CovarianceProblem([1, 0.5]), ratio=(rcep.TrigPoly([1]), Q))


def white():
    """Every P = Q solves it, so the Hessian is singular."""
    return Case(rcep.CepstralProblem([1, 0], [0, 0]), ratio=(rcep.TrigPoly([1]),) * 2)


GAPS = rcep.Lags([1, 4, 9, 23])
SCATTERED = rcep.Lags([(1, 0), (0, 3), (2, -1), (3, 2)])


def plant(name, tags, where, function, lags, shape):
    """The first tag is the problem."""
    arguments = tags.split()[0], lags, shape
    return Instance(name, tags, function, *arguments, about=f"a planted spectrum {where}")


CUBE = "of degree 1 on 10×10×10 points"
INSTANCES = [
    Instance("ar1", "maxent 1d quick", first_order, about="AR(1) with a pole at 0.5"),
    Instance("white", "cepstral 1d degenerate", white, about="white noise, which any P = Q solves"),
    plant("ar32-complex", "maxent 1d complex", "of degree 32", complex_case, box(32), (2**14,)),
    plant("lag-gaps", "prior 1d", "with the lags 1, 4, 9 and 23", random_case, GAPS, (2**14,)),
    plant(
        "arma6-complex",
        "regularized 1d complex quick",
        "of degree 6",
        complex_case,
        box(6),
        (4096,),
    ),
    plant(
        "scattered-2d",
        "maxent 2d complex",
        "with scattered lags, on 24×32 points",
        both,
        SCATTERED,
        (24, 32),
    ),
    plant(
        "torus-2d", "cepstral 2d", "of degree 1 on the torus", random_case, box(1, 1), (256, 256)
    ),
    plant("cube-maxent", "maxent 3d", "on 12×8×8 points", periodic_case, box(2, 1, 1), (12, 8, 8)),
    plant("cube-prior", "prior 3d quick", CUBE, periodic_case, box(1, 1, 1), (10,) * 3),
    plant("cube-cepstral", "cepstral 3d complex", CUBE, both, box(1, 1, 1), (10,) * 3),
    plant(
        "cube-32",
        "regularized 3d complex large",
        "of degree 3 on 32×32×32 points",
        both,
        box(3, 3, 3),
        (32,) * 3,
    ),
]
