"""``rcep demo``."""

from __future__ import annotations

import numpy as np

from rcep import datasets
from rcep.cli.summaries import numbers, table
from rcep.estimation.covariances import estimate_covariances
from rcep.factorization.factor import factorize
from rcep.public.comparison import compare
from rcep.public.problems import CepstralProblem, CovarianceProblem
from rcep.trig.domains import Circulant
from rcep.trig.lags import Lags
from rcep.trig.moments import cepstrum, covariances


def demo() -> None:
    """Solve a 2-D example and the sunspot numbers with every solver."""
    _recursive_filter()
    print()
    _sunspots()


def _recursive_filter() -> None:
    print("A 2-D recursive filter (Ringh, Karlsson and Lindquist, 2016)")
    print("Covariance and cepstral matching up to lag (2, 2), on a 30×30 grid\n", flush=True)
    B, A = datasets.recursive_filter()
    true = np.abs(np.fft.fft2(B, (30, 30)) / np.fft.fft2(A, (30, 30))) ** 2
    lags = Lags.box(2, 2)
    c, gamma = covariances(true, lags), cepstrum(true, lags)
    problem = CepstralProblem(c, gamma, domain=Circulant(30, 30))
    print(compare(problem), end="\n\n")
    solution = problem.solve()
    a = factorize(solution.Q).coefficients
    rows = {
        "error of the spectrum": f"{np.abs(solution.spectrum / true - 1).max():.1e}",
        "recovered denominator": numbers((a / a[0, 0]).round(6)),
    }
    print(table(rows))


def _sunspots() -> None:
    print("Yearly sunspot numbers, 1700 to 2008 (NOAA, public domain)")
    print("Maximum entropy of order 4, on the circle\n", flush=True)
    problem = CovarianceProblem(estimate_covariances(datasets.sunspots()[1], 4))
    print(compare(problem), end="\n\n")
    solution = problem.solve()
    a = factorize(solution.Q).coefficients
    rows = {
        "denominator": numbers((a / a[0]).round(8)),
        "noise deviation": numbers(np.sqrt(solution.P[0]) / a[0]),
    }
    print(table(rows))
