import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from statsmodels.datasets import macrodata

import rcep
from rcep.estimation.levinson import vector_predictors

F = np.array([[0.5, 0.3], [0, 0.8]])
GROWTH = 100 * np.log(macrodata.load_pandas().data[["realgdp", "realcons", "realinv"]]).diff()[1:]


def noise(shape, imaginary=False, seed=0):
    parts = np.random.default_rng(seed).standard_normal((2, *shape))
    return parts[0] + 1j * parts[1] if imaginary else parts[0]


def delayed(size, imaginary=False):
    """The second channel follows the first by three steps, and the third follows the second."""
    e = noise((3, size), imaginary)
    first = signal.lfilter([1], [1, -0.4 - 0.3j if imaginary else -0.5], e[0])
    second = np.roll(first, 3) + e[1]
    return np.column_stack([first, second, 0.7 * np.roll(second, 1) + e[2]])


@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize(("shape", "lags"), [((40,), 3), ((40,), 30), ((7, 9), 2), ((5, 4, 6), 1)])
@pytest.mark.parametrize("method", ["biased", "unbiased", "periodic"])
def test_covariances_are_the_sums_of_products(method, shape, lags, imaginary):
    y = noise((*shape, 2), imaginary) * [1e-6, 1e6]
    C = rcep.estimate_covariances(y, lags, method, demean=False, channels=True)
    for k in C.lags:
        pairs = [(np.add(t, k), t) for t in np.ndindex(shape)]
        pairs = [(s, t) for s, t in pairs if method == "periodic" or (s == s % shape).all()]
        total = sum(np.outer(y[tuple(s % shape)], y[t].conj()) for s, t in pairs)
        assert_allclose(C[k], total / (len(pairs) if method == "unbiased" else np.prod(shape)))


@pytest.mark.parametrize("method", ["biased", "unbiased", "periodic"])
@pytest.mark.parametrize("taper", [None, "hann"])
@pytest.mark.parametrize("gaps", [False, True])
def test_the_diagonal_is_the_estimate_of_each_channel(gaps, taper, method):
    y = 3 + noise((4, 50, 2))
    y[1, 5:9, 0] = np.nan if gaps else 0
    options = {"taper": taper, "missing": "skip", "realisations": True}
    C = rcep.estimate_covariances(y, 3, method, channels=True, **options)
    for a in range(2):
        c = rcep.estimate_covariances(y[..., a], 3, method, **options)
        assert_allclose(C.values[:, a, a], c.values)


def test_the_known_autoregression():
    C0 = np.array([[19, 10], [10, 25]]) / 9
    *_, (A, V) = vector_predictors(np.array([C0, F @ C0, F @ F @ C0]))
    assert_allclose(A, [np.eye(2), -F, 0 * F], atol=1e-14)
    assert_allclose(V, np.eye(2), atol=1e-14)


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-6, 1, 1e6]])
def test_the_known_answers_for_macrodata(units):
    fitted = rcep.fit(GROWTH * units, 2, channels=True)
    assert fitted.names == ("realgdp", "realcons", "realinv") == fitted.covariances.names
    first_row = fitted.denominator[1, 0] * units / units[0]
    assert_allclose(first_row, [0.30247951, -0.68287534, -0.03446175], atol=1e-8)
    assert np.linalg.slogdet(fitted.variance)[1] == pytest.approx(-0.48145928, abs=1e-8)
    assert fitted.coherence()[1][0, 0, 1] == pytest.approx(0.87860019, abs=1e-8)
    assert fitted.partial_coherence()[1][0, 0, 1] == pytest.approx(0.60025719, abs=1e-8)
    assert_array_equal(fitted.denominator[0], np.eye(3))
    assert_allclose(fitted.mean, (GROWTH * units).mean())


@pytest.mark.parametrize("imaginary", [False, True])
def test_one_channel_gives_the_scalar_answer(imaginary):
    y = delayed(500, imaginary)[:, 0]
    ours, scalar = rcep.fit(y[:, None], channels=True), rcep.fit(y)
    assert_allclose(ours.denominator[:, 0, 0], scalar.denominator)
    assert_allclose(ours.psd(5)[1][:, 0], scalar.psd(5)[1])


@pytest.mark.parametrize("imaginary", [False, True])
def test_signs_and_conjugates_are_scipys(imaginary):
    y = delayed(200_000, imaginary)
    fitted = rcep.fit(y, channels=True)
    assert fitted.order == (3,)
    options = {"fs": 50, "nperseg": 64, "detrend": False, "return_onesided": not imaginary}
    frequencies, expected = signal.csd(y[:, :, None], y[:, None, :], axis=0, **options)
    ours = fitted.csd(50, 64)
    assert_allclose(ours[0], frequencies)
    assert_allclose(ours[1], expected, rtol=0.15)
    assert_allclose(fitted.psd(50, 64)[1], signal.welch(y, axis=0, **options)[1], rtol=0.08)
    coherence = signal.coherence(y[:, 0], y[:, 2], nperseg=64, detrend=False)[1]
    assert_allclose(fitted.coherence(nfft=64)[1][:, 0, 2], coherence, atol=0.04)
    assert fitted.partial_coherence()[1][:, 0, 2].max() < 1e-3 < coherence.min()


@pytest.mark.parametrize("imaginary", [False, True])
def test_the_spectrum_and_a_simulation_have_the_covariances(imaginary):
    fitted = rcep.fit(5 + delayed(2000, imaginary), 3, channels=True)
    C = fitted.covariances
    frequencies, density = fitted.csd(nfft=511)
    lag_two = np.tensordot(np.exp(4j * np.pi * frequencies), density, 1).T / 511
    assert_allclose(lag_two if imaginary else lag_two.real, C[2], atol=1e-12)
    drawn = fitted.simulate(100_000, rng=0)
    assert drawn.shape == (100_000, 3) and np.iscomplexobj(drawn) == imaginary
    assert_allclose(drawn.mean(axis=0), fitted.mean, atol=0.05)
    assert_allclose(rcep.estimate_covariances(drawn, 3, channels=True).values, C.values, atol=0.1)


def test_a_short_simulation_has_no_transient():
    fitted, rng = rcep.fit(delayed(2000), 3, channels=True), np.random.default_rng(0)
    drawn = np.array([fitted.simulate(5, rng).ravel() for _ in range(1500)])
    C = fitted.covariances
    expected = np.block([[C[s - t] for t in range(4)] for s in range(4)])
    assert_allclose(np.cov(drawn.T)[:12, :12], expected, atol=0.25)
    assert fitted.simulate(1, 0).shape == (1, 3)


def test_white_channels_have_the_order_zero():
    fitted = rcep.fit(noise((300, 20)), channels=True)
    assert fitted.order == (0,) and fitted.simulate(7).shape == (7, 20)
    assert_allclose(fitted.variance, np.cov(noise((300, 20)).T, bias=True))


def test_gaps():
    y = delayed(20_000)
    whole = rcep.fit(y, 3, channels=True)
    y[np.random.default_rng(1).random(y.shape) < 0.05] = np.nan
    with pytest.raises(rcep.InputError, match=r"In channel 0: .* missing='skip'"):
        rcep.fit(y, 3, channels=True)
    fitted = rcep.fit(y, 3, channels=True, missing="skip")
    assert_allclose(fitted.denominator, whole.denominator, atol=0.03)


def test_a_fit_pickles_and_displays():
    fitted = pickle.loads(pickle.dumps(rcep.fit(delayed(99), 1, channels=["<b>", "v", "w"])))
    assert repr(fitted) == "<ChannelFit: maxent, order 1, 3 channels>"
    page = fitted._repr_html_()
    assert "&lt;b&gt;, v, w" in page and "np." not in page


TABLE = pd.DataFrame(noise((60, 3)), columns=list("abc"))


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (TABLE.assign(d=1e6 * (TABLE.a - TABLE.c)), {}, "channels 'a', 'c' and 'd' are collinear"),
        (TABLE.sub(TABLE.mean(axis=1), axis=0), {"order": 1}, "average reference"),
        (TABLE.assign(b=4.0), {}, "channel 'b' is constant"),
        (TABLE.assign(b=np.nan), {"missing": "skip"}, "In channel 'b': Every sample"),
        (TABLE.assign(day="Monday"), {}, "dates or text"),
        (TABLE, {"order": 19}, "60 samples are too few for 3 channels at order 19"),
        (TABLE.T, {}, "transpose"),
        (noise((2, 1000)), {}, "limit is 512.*transpose"),
        (TABLE, {"method": "cepstral"}, "no matrix cepstrum"),
        (TABLE, {"method": "filter-bank", "poles": [0.5]}, "no matrix filter bank"),
        (TABLE, {"channels": 3}, "give True"),
        (TABLE, {"channels": ["a"]}, "1 names for 3 channels"),
        (TABLE, {"prior": rcep.TrigPoly([2, 0.5])}, "give one, as in order=4"),
    ],
)
def test_bad_input_names_its_cause(samples, options, message):
    with pytest.raises(rcep.InputError, match=message):
        rcep.fit(samples, **{"channels": True} | options)


def test_too_many_unknowns_are_refused():
    with pytest.raises(rcep.InputError, match="limit is 4,194,304"):
        rcep.estimate_covariances(noise((100, 300)), 50, channels=True)


@pytest.mark.parametrize("imaginary", [False, True])
def test_newton_agrees_with_whittles_recursion(imaginary):
    y = delayed(500, imaginary) * [1e-6, 1, 1e6]
    formula = rcep.fit(y, 2, channels=True)
    solved = rcep.fit(y, 2, channels=True, prior=rcep.TrigPoly([3]))
    units = np.array([[1e-6], [1], [1e6]])
    assert_allclose((solved.denominator - formula.denominator) * units.T / units, 0, atol=1e-8)
    assert_allclose(solved.variance, formula.variance, rtol=1e-7)
    assert_allclose(formula.solution.density([0.3, 2]), formula.density([0.3, 2]), rtol=1e-7)


def test_a_planted_varma_model_comes_back():
    e = signal.lfilter([1, 0.6], [1], noise((50_000, 2)) @ [[1, 0.5], [0, 1]], axis=0)
    second = signal.lfilter([1], [1, -0.8], e[:, 1])
    y = np.column_stack(
        [signal.lfilter([1], [1, -0.5], e[:, 0] + 0.3 * np.roll(second, 1)), second]
    )
    fitted = rcep.fit(y, 1, channels=True, prior=rcep.TrigPoly([1.36, 0.6]))
    assert fitted.exact and fitted.numerator_order == (1,)
    assert_allclose(fitted.numerator, [1, 0.6])
    assert_allclose(fitted.denominator, [np.eye(2), -F], atol=0.01)
    assert_allclose(fitted.variance, [[1, 0.5], [0.5, 1.25]], atol=0.02)
    drawn = rcep.estimate_covariances(fitted.simulate(100_000, 0), 1, channels=True)
    assert_allclose(drawn.values, fitted.covariances.values, rtol=0.05)


@pytest.mark.parametrize("imaginary", [False, True])
def test_a_planted_field_comes_back(imaginary, tmp_path):
    y = noise((121, 100, 2), imaginary) / np.sqrt(1 + imaginary)
    G = F * (0.8j if imaginary else 0.8)
    for row in range(1, len(y)):
        y[row] += np.roll(y[row - 1], 1, axis=0) @ G.T
    fitted = rcep.fit(y[21:], channels=["u", "v"])
    assert fitted.order == (1, 1) and isinstance(fitted.problem.domain, rcep.Torus)
    assert_allclose(fitted.solution.Q[1, 1], -G, atol=0.04)
    assert_allclose(fitted.variance, np.eye(2), atol=0.04)
    assert fitted.csd(nfft=(4, 6))[1].shape == (4, 6, 2, 2) and not fitted.exact
    drawn = fitted.simulate((200, 151), 0)
    assert drawn.shape == (200, 151, 2) and np.iscomplexobj(drawn) == imaginary
    found = rcep.estimate_covariances(drawn, 1, channels=True)
    assert_allclose(found.values, fitted.covariances.values, atol=0.07)
    rcep.save(fitted, tmp_path / "fit.json")
    again = rcep.load(tmp_path / "fit.json")
    assert again.names == ("u", "v") and again.covariances == fitted.covariances
    with pytest.raises(rcep.UnsupportedError, match="no stable filter"):
        _ = fitted.denominator
