import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.stattools import acovf

import rcep
from rcep import estimate_covariances


def products(y, lag, wrap):
    """Every y(t + k) conj(y(t)), one by one."""
    for t in np.ndindex(y.shape):
        later = np.add(t, lag)
        if wrap or ((later >= 0) & (later < y.shape)).all():
            yield y[tuple(later % y.shape)] * np.conj(y[t])


@pytest.mark.parametrize("method", ["biased", "unbiased", "periodic"])
@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(
    ("shape", "lags"),
    [((17,), [1, 16]), ((5, 8), [(1, 0), (2, -7), (0, 3)]), ((3, 4, 5), [(1, -2, 3), (0, 0, 1)])],
)
def test_equals_the_sum_that_defines_it(shape, lags, imaginary, method):
    rng = np.random.default_rng(0)
    y = 3 + rng.standard_normal(shape) + imaginary * rng.standard_normal(shape)
    c = estimate_covariances(y, lags, method)
    assert np.iscomplexobj(c.values) == bool(imaginary)
    for lag in c.lags:
        terms = list(products(y - y.mean(), lag, method == "periodic"))
        count = len(terms) if method == "unbiased" else y.size
        assert c[lag] == pytest.approx(sum(terms) / count, abs=1e-13)


@pytest.mark.parametrize("method", ["biased", "unbiased"])
@pytest.mark.parametrize("demean", [True, False])
def test_equals_statsmodels(method, demean):
    y = rcep.datasets.sunspots()[1]
    expected = acovf(y, adjusted=method == "unbiased", demean=demean, nlag=20)
    assert_allclose(estimate_covariances(y, 20, method, demean=demean).values[20:], expected)


def test_a_positive_frequency_has_the_sign_of_the_library():
    c = estimate_covariances(np.exp(0.7j * np.arange(50)), 1, "unbiased", demean=False)
    assert c[1] == pytest.approx(np.exp(0.7j))


LOUD = np.random.default_rng(1).integers(-32768, 32768, 64).astype(np.int16)


@pytest.mark.parametrize(
    "given",
    [
        LOUD,
        LOUD.tolist(),
        np.broadcast_to(LOUD.astype(float), (64,)),  # read-only
        LOUD.astype(">f4"),
        LOUD[:, None],
        LOUD.astype(complex),
        pd.Series(LOUD, index=pd.date_range("2020", periods=64)),
        pd.Series(LOUD, dtype="Int16"),
        pd.DataFrame({"y": LOUD}),
    ],
)
def test_any_container_gives_the_same(given):
    assert_allclose(estimate_covariances(given, 3).values[3:], acovf(LOUD * 1.0, nlag=3))


def test_the_samples_are_left_alone():
    y = np.array([1, np.nan, 4, 2.0])
    estimate_covariances(y, 1, taper="hamming", missing="skip", demean=False)
    np.testing.assert_array_equal(y, [1, np.nan, 4, 2])


def test_realisations_are_averaged():
    y = np.random.default_rng(2).standard_normal((4, 30))
    each = [estimate_covariances(row, 2, demean=False).values for row in y]
    together = estimate_covariances(y, 2, demean=False, realisations=True)
    assert_allclose(together.values, np.mean(each, axis=0))


def test_a_taper_gives_the_moments_of_scipys_periodogram():
    y = np.random.default_rng(3).standard_normal(100)
    power = signal.periodogram(y, window="hann", nfft=256, return_onesided=False)[1]
    expected = rcep.covariances(power, rcep.Lags.box(5)).values
    assert_allclose(estimate_covariances(y, 5, taper="hann").values, expected)
    weights = 7 * signal.get_window("hann", 100)
    assert_allclose(estimate_covariances(y, 5, taper=weights).values, expected)


@pytest.mark.parametrize("taper", [None, "hann"])
def test_gaps_do_not_shrink_the_estimate(taper):
    rng = np.random.default_rng(4)
    y = signal.lfilter([0.6], [1, -0.8], rng.standard_normal(200_000))
    y[rng.random(len(y)) < 0.4] = np.nan
    c = estimate_covariances(y, 2, missing="skip", taper=taper)
    assert_allclose(c.values[2:], [1, 0.8, 0.64], atol=0.03)


@pytest.mark.parametrize(
    "given",
    [
        [1, 3, None, 2, 6],
        pd.Series([1, 3, None, 2, 6], dtype="Int64"),
        np.ma.masked_equal([1, 3, -999, 2, 6], -999),
    ],
)
def test_every_mark_of_a_gap(given):
    with pytest.raises(rcep.InputError, match="missing='skip'"):
        estimate_covariances(given, 1)
    c = estimate_covariances(given, 1, "unbiased", missing="skip")
    assert (c[0], c[1]) == pytest.approx((14 / 4, -3 / 2))


def test_a_large_mean_costs_no_digits():
    y = np.tile([1.0, -1.0], 50)
    assert estimate_covariances(1e15 + y, 1)[1] == pytest.approx(-0.99)
    assert estimate_covariances([0.1] * 7, 1)[0] == 0


@pytest.mark.parametrize(
    ("samples", "lags", "options", "message"),
    [
        ([], 1, {}, "no samples"),
        (["a", "b"], 1, {}, "must be numbers"),
        ([[1, 2], [3]], 1, {}, "must be numbers"),
        ([1, np.inf, 2], 1, {}, "infinity"),
        ([np.nan] * 3, 1, {"missing": "skip"}, "Every sample"),
        ([1, 2, 3], 3, {}, "too high for 3"),
        ([1, 2, 3], -1, {}, "at least 0"),
        ([1e200, 0, 1], 1, {}, "units"),
        (np.eye(4), rcep.Lags.box(1), {}, "realisations=True"),
        ([1, 2, 3], 1, {"realisations": True}, "one row for each"),
        ([1, 2, 3], 1, {"method": "burg"}, "'biased' or"),
        ([1, 2, 3], 1, {"taper": "han?"}, "get_window"),
        ([1, 2, 3], 1, {"taper": [1, 1]}, "3 weights"),
        ([1, np.nan, 3, np.nan], 1, {"missing": "skip"}, "no pair"),
        (np.broadcast_to(1.0, (2**14, 2**14)), 1, {}, "limit"),
    ],
)
def test_bad_input_names_its_cause(samples, lags, options, message):
    with pytest.raises(rcep.InputError, match=message):
        estimate_covariances(samples, lags, **options)


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_a_few_lags_of_a_long_series_are_those_of_the_transform(imaginary):
    parts = np.random.default_rng(0).standard_normal((2, 3, 7000))
    y = parts[0] + imaginary * parts[1]
    few, many = (rcep.estimate_covariances(y, k, realisations=True) for k in ([1, 40], 500))
    assert_allclose(few.values, [many[k] for k in few.lags], atol=1e-14)
