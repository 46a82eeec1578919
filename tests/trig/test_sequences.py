import numpy as np
import pytest

import rcep
from rcep.quadrature.extrema import lower_bound
from tests.planted import positive_polynomial, values, waves


def test_lags_are_completed():
    assert list(rcep.Lags([(1, 0), (2, -1)])) == [(-2, 1), (-1, 0), (0, 0), (1, 0), (2, -1)]
    assert rcep.Lags([1, 2]) == rcep.Lags.box(2) != rcep.Lags([2])
    assert -4 in rcep.Lags([4]) and 3 not in rcep.Lags([4]) and (4, 0) not in rcep.Lags([4])


def test_the_signs_are_those_of_the_fft():
    spectrum = np.random.default_rng(0).uniform(1, 2, (7, 10))
    lags = rcep.Lags([(1, 0), (0, 3), (2, -1)])
    c, gamma = rcep.covariances(spectrum, lags), rcep.cepstrum(spectrum, lags)
    assert rcep.covariances(spectrum, 2).lags == rcep.Lags.box(2, 2)
    for k in lags:
        assert c[k] == pytest.approx(np.fft.ifftn(spectrum)[k])
        assert gamma[k] == pytest.approx(np.fft.ifftn(np.log(spectrum))[k])
    P = rcep.TrigPoly({0: 1, 1: 0.5j})  # 1 + sin θ
    assert P.on((4,)) == pytest.approx([1, 2, 1, 0]) and P(np.pi / 2) == pytest.approx(2)


def test_a_skew_grid_is_offset_by_half_a_step():
    domain, lags = rcep.Circulant(6, 7, skew=(True, False)), rcep.Lags.box(2, 1)
    grid, P = rcep.Grid((6, 7), domain.skew), positive_polynomial(lags, np.random.default_rng(1))
    assert grid.axes[0][0] == pytest.approx(np.pi / 6)
    assert P.on(grid) == pytest.approx(values(P, grid)) and P(*grid.theta) == pytest.approx(
        P.on(grid)
    )
    assert rcep.covariances(P.on(grid), lags, domain=domain).values == pytest.approx(
        waves(lags, grid) @ P.on(grid).ravel() / 42
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_lower_bound_is_below_the_least_value_and_near_it(seed):
    rng = np.random.default_rng(seed)
    lags = rcep.Lags.box(*rng.integers(1, 4, 1 + seed % 2))
    P = positive_polynomial(lags, rng, real=seed % 3 == 0, room=9)
    least = P.on((1000,) * lags.dim).min()
    bound = lower_bound(P, rcep.Grid((8,) * lags.dim, (False,) * lags.dim), (True,) * lags.dim)
    assert least - 0.03 * abs(least) - 1e-3 < bound <= least
