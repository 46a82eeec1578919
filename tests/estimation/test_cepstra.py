import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import rcep
from rcep import estimate_cepstrum

METHODS = ["autoregression", "periodogram"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("zero", "pole"), [(-0.5, 0.8), (0.6j, 0.5 - 0.5j)])
def test_a_pole_and_a_zero(zero, pole, method):
    rng = np.random.default_rng(0)
    noise = rng.standard_normal(100_000)
    if np.iscomplex(zero):
        noise = (noise + 1j * rng.standard_normal(len(noise))) / np.sqrt(2)
    gamma = estimate_cepstrum(signal.lfilter([3, -3 * zero], [1, -pole], noise), 3, method)
    k = np.arange(1, 4)
    assert_allclose(gamma.values[3:], [np.log(9), *(pole**k - zero**k) / k], atol=0.015)
    assert np.iscomplexobj(gamma.values) == np.iscomplex(zero)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(300, 200), (40, 36, 44)])
def test_a_field(shape, method):
    noise = np.random.default_rng(1).standard_normal(shape)
    lag = (1, -1, 0)[: len(shape)]
    y = noise + 0.4 * np.roll(noise, lag, range(len(shape)))
    # Without a taper the edges shrink the estimate by about 1/40 + 1/36.
    gamma = estimate_cepstrum(y, 1, method, taper=("tukey", 0.3))
    expected = rcep.Moments(
        {**dict.fromkeys(list(gamma.lags)[len(gamma.lags) // 2 :], 0), lag: 0.4}
    )
    assert_allclose(gamma.values, expected.values, atol=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_many_short_realisations(method):
    noise = np.random.default_rng(2).standard_normal((1000, 101))
    gamma = estimate_cepstrum(noise[:, 1:] + 0.5 * noise[:, :-1], 2, method, realisations=True)
    assert_allclose(gamma.values[2:], [0, 0.5, -0.125], atol=0.02)


def test_gaps():
    rng = np.random.default_rng(3)
    y = signal.lfilter([1], [1, -0.6], rng.standard_normal(100_000))
    y[rng.random(len(y)) < 0.2] = np.nan
    assert_allclose(estimate_cepstrum(y, 2, missing="skip").values[3:], [0.6, 0.18], atol=0.02)
    with pytest.raises(rcep.InputError, match="autoregression"):
        estimate_cepstrum(y, 2, "periodogram", missing="skip")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "y", [[1, -1] * 32, np.cos(np.arange(64) * np.pi / 4), np.ones((8, 1)) * range(8)]
)
def test_zeros_in_the_periodogram(y, method):
    assert np.isfinite(estimate_cepstrum(y, 2, method).values).all()


def test_the_empty_bin_of_the_mean_does_no_harm():
    impulse = np.eye(1, 32)[0]
    assert_allclose(estimate_cepstrum(impulse, 2, "periodogram").values[3:], 0, atol=1e-12)


@pytest.mark.parametrize(("y", "cause"), [([2.5] * 9, "constant"), ([0] * 9, "silent")])
def test_no_spectrum(y, cause):
    with pytest.raises(rcep.InputError, match=cause):
        estimate_cepstrum(y, 2)


@pytest.mark.parametrize("method", ["autoregression", "periodogram"])
@pytest.mark.parametrize("shape", [(1, 100_000), (5, 20_000), (1, 48, 48, 48)])
@pytest.mark.parametrize("nu", [1.5, 3])
def test_the_generalized_cepstrum_of_a_known_spectrum(nu, shape, method):
    theta = np.meshgrid(*[2 * np.pi * np.arange(n) / n for n in shape[1:]], indexing="ij")
    density, axes = 9 / (1.25 - np.cos(theta[0])), range(1, len(shape))
    noise = np.fft.fftn(np.random.default_rng(0).standard_normal(shape), axes=axes)
    y = np.fft.ifftn(np.sqrt(density) * noise, axes=axes).real
    gamma = rcep.estimate_cepstrum(y, 1, method, nu=nu, realisations=True)
    alpha, rest = 1 - 1 / nu, (0,) * (len(shape) - 2)
    for k in (0, 1):
        expected = (np.cos(k * theta[0]) * density**alpha).mean() / alpha
        assert gamma[k, *rest] == pytest.approx(expected, rel=0.04)


def test_nu_below_one_is_refused():
    with pytest.raises(rcep.InputError, match=r"nu is 0\.5"):
        rcep.estimate_cepstrum([1, 2, 4, 3], 1, nu=0.5)
