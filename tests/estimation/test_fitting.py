import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from spectrum import CORRELATION, LEVINSON
from statsmodels.datasets import co2
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.arima.model import ARIMA

import rcep

SUNSPOTS = rcep.datasets.sunspots()[1]
B, A = [1, 0.6, 0.5], [1, -1.4, 0.8]


def series(b, a, size, seed=0, imaginary=0):
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal(size + 500)
    if imaginary:
        noise = (noise + 1j * rng.standard_normal(len(noise))) / np.sqrt(2)
    return signal.lfilter(b, a, noise)[500:]


def filter_of(solution):
    a = rcep.factorize(solution.Q).coefficients
    return a / a[0], solution.P[0] / a[0].real ** 2


def test_sunspots_of_order_four():
    fitted = rcep.fit(SUNSPOTS, 4)
    assert_allclose(
        fitted.denominator, [1, -1.28310031, 0.45240924, 0.20770299, -0.04794365], atol=1e-8
    )
    assert np.sqrt(fitted.variance) == pytest.approx(16.80802273, abs=1e-8)
    assert fitted.numerator.tolist() == [1] and fitted.exact
    assert fitted.mean == pytest.approx(SUNSPOTS.mean())


@pytest.mark.parametrize("order", [1, 9, 40])
@pytest.mark.parametrize("demean", [True, False])
def test_maximum_entropy_is_yule_walker(order, demean):
    rho, sigma = yule_walker(SUNSPOTS, order, method="mle", demean=demean, result_object=False)
    fitted = rcep.fit(SUNSPOTS, order, demean=demean)
    for a, variance in [(fitted.denominator, fitted.variance), filter_of(fitted.solution)]:
        assert_allclose(a, [1, *-rho], atol=1e-8)
        assert variance == pytest.approx(sigma**2, rel=1e-8)


def test_maximum_entropy_of_a_complex_series_is_levinson():
    y = series([1, 0.3j], [1, -0.5 - 0.6j], 300, imaginary=1)
    tail, error, _ = LEVINSON(CORRELATION(y - y.mean(), maxlags=5, norm="biased"))
    fitted = rcep.fit(y, 5)
    for a, variance in [(fitted.denominator, fitted.variance), filter_of(fitted.solution)]:
        assert_allclose(a, [1, *tail], atol=1e-8)
        assert variance == pytest.approx(error, rel=1e-8)


@pytest.mark.parametrize(
    ("b", "a"), [(B, A), ([1, 0.9], [1]), ([1], A), ([1, 0.5j], [1, -0.6 + 0.3j, 0.2])]
)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_planted_filter_comes_back(b, a, scale):
    y = scale * series(b, a, 50_000, imaginary=np.iscomplexobj(b))
    fitted = rcep.fit(y, len(a) - 1, "cepstral", numerator_order=len(b) - 1)
    assert_allclose(fitted.numerator, b, atol=0.02)
    assert_allclose(fitted.denominator, a, atol=0.02)
    assert fitted.variance == pytest.approx(scale**2, rel=0.02)
    assert np.iscomplexobj(fitted.denominator) == np.iscomplexobj(b)
    assert fitted.solution.status == "optimal" and fitted.exact


def test_refining_reaches_maximum_likelihood_for_a_zero_near_the_circle():
    y = series([1, 0.95], [1, -0.5], 2000, seed=3)
    peer = ARIMA(y, order=(1, 0, 1)).fit()
    fitted = rcep.fit(y, 1, "cepstral")
    ours = [-fitted.denominator[1], fitted.numerator[1]]
    assert (np.abs(ours - peer.params[1:3]) < peer.bse[1:3]).all()


def test_without_refining_the_model_has_the_estimated_moments():
    fitted = rcep.fit(SUNSPOTS, 2, "cepstral", taper=None, refine=False, regularization=0)
    gains = [np.abs(np.fft.fft(x, 4096)) ** 2 for x in (fitted.numerator, fitted.denominator)]
    density, lags = fitted.variance * gains[0] / gains[1], rcep.Lags.box(2)
    expected = rcep.estimate_covariances(SUNSPOTS, 2), rcep.estimate_cepstrum(SUNSPOTS, 2)
    assert_allclose(rcep.covariances(density, lags).values, expected[0].values, rtol=1e-6)
    assert_allclose(rcep.cepstrum(density, lags).values[3:], expected[1].values[3:], atol=1e-6)


@pytest.mark.parametrize(
    ("b", "a", "options"),
    [
        ([1], [1], {}),
        ([1], A, {}),
        ([1], [1, *[0] * 11, -0.5], {}),
        ([1], [1], {"method": "cepstral"}),
        ([1, 0.8], A, {"method": "cepstral"}),
        ([1, 0.8], A, {"method": "cepstral", "numerator_order": 1}),
        (B, [1], {"method": "cepstral", "order": 0, "numerator_order": "auto"}),
    ],
)
def test_automatic_orders(b, a, options):
    fitted = rcep.fit(series(b, a, 3000), **options)
    assert (fitted.order, fitted.numerator_order) == ((len(a) - 1,), (len(b) - 1,))


def field(shape, b, a, seed=0):
    noise = np.random.default_rng(seed).standard_normal(shape)
    return np.fft.ifft2(np.fft.fft2(noise) * np.fft.fft2(b, shape) / np.fft.fft2(a, shape)).real


def test_a_filter_in_two_dimensions():
    b, a = [[1, 0.3], [0.4, 0]], [[1, -0.3, 0.1], [-0.4, 0.1, 0]]
    fitted = rcep.fit(field((400, 300), b, a), (1, 2), "cepstral", numerator_order=1)
    assert_allclose(fitted.numerator, b, atol=0.03)
    assert_allclose(fitted.denominator, a, atol=0.03)
    assert fitted.variance == pytest.approx(1, rel=0.02)
    assert not fitted.exact  # an estimate is never exactly a square


def test_the_automatic_order_of_a_field():
    assert rcep.fit(field((100, 80), [[1]], [[1, 0, -0.4], [-0.3, 0, 0]])).order == (2, 2)


def test_three_dimensions_have_no_filter():
    fitted = rcep.fit(np.random.default_rng(0).standard_normal((12, 10, 14)), 1)
    assert not fitted.exact and fitted.variance == pytest.approx(1, rel=0.1)
    with pytest.raises(rcep.UnsupportedError, match="3 dimensions"):
        _ = fitted.denominator


@pytest.mark.parametrize("imaginary", [0, 1])
def test_gaps_do_not_drown_the_valleys(imaginary):
    b, a = (np.multiply(x, np.exp(1j * np.arange(3)) if imaginary else 1) for x in (B, A))
    y = 5 + series(b, a, 4000, imaginary=imaginary)
    whole = rcep.fit(y, 2, "cepstral")
    y[np.random.default_rng(1).random(len(y)) < 0.1] = np.nan
    y[:20] = y[1000:1100] = np.nan
    with pytest.raises(rcep.InputError, match="missing='skip'"):
        rcep.fit(y, 2)
    fitted = rcep.fit(y, 2, "cepstral", missing="skip")
    assert_allclose(fitted.psd(nfft=64)[1], whole.psd(nfft=64)[1], rtol=0.15)
    assert fitted.mean == pytest.approx(np.nanmean(y))


def test_every_second_sample_missing_is_refused():
    with pytest.raises(rcep.InputError, match="aliases"):
        rcep.fit(np.where(np.arange(309) % 2, SUNSPOTS, np.nan), 2, missing="skip")


def test_realisations_of_unequal_length():
    rows = np.array([series([1], A, 200, seed) for seed in range(50)])
    rows[::2, 150:] = np.nan
    fitted = rcep.fit(rows, 2, missing="skip", realisations=True, taper="hann")
    assert_allclose(fitted.denominator, A, atol=0.02)


def test_a_noiseless_cosine():
    y = np.cos(0.7 * np.arange(100_000))
    with pytest.warns(UserWarning, match="sinusoid"):
        cepstral = rcep.fit(y, 2, "cepstral")
    for fitted in (rcep.fit(y, 2), cepstral):
        assert_allclose(
            np.sort_complex(np.roots(fitted.denominator)), np.exp([-0.7j, 0.7j]), atol=1e-3
        )
    with pytest.raises(rcep.InputError, match="only lines"):
        rcep.fit(y, 12, taper="hann")


@pytest.mark.parametrize("method", ["maxent", "cepstral"])
@pytest.mark.parametrize(
    ("samples", "order", "message"),
    [
        ([0.1] * 50, 2, "constant"),
        (np.zeros(50, np.int16), "auto", "silent"),
        (np.ones((9, 9)), 1, "constant"),
        ([1, 3, 2, 5], 4, "too high for 4"),
        ([1, 3, 2, 5], -1, "at least 0"),
        ([1, 3, 2, 5], 1.5, "whole numbers"),
        ([1, 3, 2, 5], "best", "'auto'"),
        ([1, 3, 2, 5], (1, 1), "separate option"),
    ],
)
def test_bad_input_names_its_cause(samples, order, message, method):
    with pytest.raises(rcep.InputError, match=message):
        rcep.fit(samples, order, method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "burg"}, "'maxent' or 'cepstral'"),
        ({"numerator_order": 1}, "no numerator"),
        ({"method": "cepstral", "order": 200}, "too high for 309"),
        ({"method": "cepstral", "regularization": -1}, "regularization"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(rcep.InputError, match=message):
        rcep.fit(SUNSPOTS, **options)


@pytest.mark.parametrize("order", [2, "auto"])
def test_a_short_noiseless_cosine_is_certified(order):
    with pytest.warns(UserWarning, match="sinusoid"):
        fitted = rcep.fit(np.cos(0.3 * np.arange(1000)), order, "cepstral", refine=False)
    frequencies, density = fitted.psd(fs=2 * np.pi)
    assert fitted.solution.status == "optimal"
    assert frequencies[density.argmax()] == pytest.approx(0.3, abs=1e-3)


def test_a_short_axis_does_not_limit_the_order_of_a_long_one():
    fitted = rcep.fit(series([1], [1, -0.8], 4000).reshape(4, 1000))
    assert fitted.order == (0, 1)
    assert_allclose(fitted.denominator, [[1, -0.8]], atol=0.03)


@pytest.mark.parametrize("share", [0.2, 0.4])
@pytest.mark.parametrize("shape", [(5000,), (90, 61)])
@pytest.mark.parametrize("seed", range(3))
def test_many_gaps_do_not_ruin_the_cepstrum(seed, shape, share):
    rng = np.random.default_rng(seed)
    y = signal.lfilter([1], [1, -0.7], rng.standard_normal(shape))
    y[rng.random(shape) < share] = np.nan
    gamma = rcep.estimate_cepstrum(y, 1, missing="skip")
    assert_allclose(gamma.values[len(gamma.lags) // 2 :][:2], [0, 0.7], atol=0.15)
    assert rcep.fit(y, 1, "cepstral", missing="skip").variance == pytest.approx(1, abs=0.15)


def test_a_prior_becomes_the_numerator():
    fitted = rcep.fit(series([1, 0.5], A, 50_000), 2, prior=rcep.TrigPoly([2.5, 1]))
    assert_allclose(fitted.numerator, [1, 0.5])
    assert_allclose(fitted.denominator, A, atol=0.01)
    assert fitted.variance == pytest.approx(1, rel=0.02) and fitted.numerator_order == (1,)


def monthly_co2():
    return co2.load_pandas().data.co2.resample("MS").mean().interpolate().to_numpy()


def test_the_automatic_orders_of_real_series():
    fitted = rcep.fit(SUNSPOTS, method="cepstral")
    assert (fitted.order, fitted.numerator_order) == ((4,), (2,))
    fitted = rcep.fit(y := monthly_co2(), method="cepstral")
    assert fitted.solution.status == "optimal"

    # It predicts about as well as least squares on 17 past months, and with fewer parameters.
    errors = signal.lfilter(fitted.denominator, fitted.numerator, y - y.mean())[200:]
    past = np.lib.stride_tricks.sliding_window_view(y - y.mean(), 18)
    peer = past @ np.append(-np.linalg.lstsq(past[:, :-1], past[:, -1])[0], 1)
    assert errors.std() < 1.25 * peer.std() and fitted.order[0] + fitted.numerator_order[0] <= 17


def test_given_orders_reach_the_likelihood_where_scoring_stalls():
    chosen = rcep.fit(monthly_co2(), method="cepstral")
    given = rcep.fit(
        monthly_co2(), chosen.order, "cepstral", numerator_order=chosen.numerator_order
    )
    assert given.variance == pytest.approx(chosen.variance, rel=0.05)


@pytest.mark.parametrize("imaginary", [0, 1])
def test_an_automatic_order_with_a_pole_near_the_circle(imaginary):
    b, a = [1, 0.5j if imaginary else 0.5], [1, -0.995j if imaginary else -0.995]
    fitted = rcep.fit(series(b, a, 5000, imaginary=imaginary), method="cepstral")
    assert_allclose([fitted.numerator, fitted.denominator], [b, a], atol=0.03)
    assert np.iscomplexobj(fitted.denominator) == imaginary


def test_a_warning_advises_only_what_fit_takes(monkeypatch):
    monkeypatch.setattr("rcep.estimation.fitter._POINTS", 32)
    with pytest.warns(rcep.AccuracyWarning, match="raise regularization") as caught:
        rcep.fit(SUNSPOTS, 4, "cepstral", refine=False)
    assert not any(word in str(caught[0].message) for word in ("max_points", "tol", "newton"))
