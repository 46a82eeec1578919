"""What the variants say."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rcep
from tests.claims import falls, has_covariances


def variant_itakura_saito(solution, P, Q, **_):
    assert_allclose(solution.spectrum, 1 / (1 / P + Q))


def variant_shannon(shannon, **_):
    assert abs(rcep.cepstrum(shannon.spectrum, [3])[3]) < 1e-9


def variant_alpha(solutions, problem, **_):
    assert falls([solution.spectrum.max() for solution in solutions])
    assert_allclose(solutions[0].spectrum.max(), problem.solve().spectrum.max(), rtol=1e-2)


def variant_own_divergence(solution, problem, **_):
    assert has_covariances(solution, problem.c) and np.mean(solution.spectrum == 0) > 0.3


def variant_soft_match(c, solutions, **_):
    assert not rcep.feasibility(c)
    assert falls([np.linalg.norm((s.extend(c.lags) - c).values) for s in solutions])


def variant_hard_match(c, radii, results, **_):
    assert isinstance(results[0], rcep.InfeasibleError)
    misses = [np.linalg.norm((s.extend(c.lags) - c).values) for s in results[1:3]]
    assert_allclose(misses, radii[1:3], rtol=1e-5)
    assert_allclose(results[3].spectrum, 1, rtol=1e-5)


def variant_arma(solution, a, b, **_):
    for polynomial, given in ((solution.P, b), (solution.Q, a)):
        factor = rcep.factorize(polynomial).coefficients
        assert_allclose(factor / factor[0], given, atol=1e-6)


def variant_band_cap(solution, free, band, problem, **_):
    assert solution.spectrum[band].max() == pytest.approx(2.2) and free.spectrum[band].max() > 2.5
    assert has_covariances(solution, problem.c)


def variant_band_power(solution, band, problem, **_):
    assert np.mean(band.value * solution.spectrum) == pytest.approx(0.1)
    assert has_covariances(solution, problem.c)


def variant_sparse(kept, solution, problem, **_):
    assert kept["l1"] == kept["true"] == [1, 7] and len(kept["no penalty"]) == 20
    miss = solution.extend(problem.c.lags) - problem.c
    assert np.abs(miss.values).max() == pytest.approx(0.12 / 2, rel=1e-4)


def variant_from_nothing(solution, true, **_):
    assert_allclose(solution.spectrum, true, rtol=1e-5)


def variant_sweep(sweep, fresh, **_):
    assert_allclose([s.spectrum for s in sweep], [s.spectrum for s in fresh], rtol=1e-5)
    assert sum(s.iterations for s in sweep) < sum(s.iterations for s in fresh) / 2
