import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal

import rcep
from rcep.estimation.bank import Bank
from rcep.estimation.fitted import rational_of

THETA = 2 * np.pi * np.arange(4096) / 4096
POLE = 0.9 * np.exp(0.43j)


def series(size, angles=(), imaginary=False, seed=0):
    noise = np.random.default_rng(seed).standard_normal((2, size + 99))
    y = signal.lfilter([0.25], [1, -0.8], noise[0] + 1j * noise[1] if imaginary else noise[0])
    return y[99:] + sum(np.sin(a * np.arange(size) + 2 * j) for j, a in enumerate(angles))


def bank_fit(y, **options):
    return rcep.fit(y, method="filter-bank", **options)


def test_clustered_poles_give_an_orthonormal_bank():
    bank = Bank(np.array([0, *[POLE, POLE.conjugate()] * 5]))
    G = bank(THETA)
    assert_allclose(G.T @ G.conj() / len(G), np.eye(11), atol=1e-12)
    assert_allclose(G[7], np.linalg.solve(np.eye(11) - bank.A * np.exp(-1j * THETA[7]), bank.B))
    density = np.exp(np.cos(THETA - 1))
    expected = (G.T * density) @ G.conj() / len(G)
    assert_allclose(bank.state_covariance(density @ G / len(G)), expected, atol=1e-12)


def test_the_known_answer_for_the_poles_zero_and_a_half():
    bank, plain = Bank(np.array([0, 0.5])), np.array([[36, 48], [48, 80]]) / 27
    change = np.linalg.lstsq(1 / (1 - np.outer(np.exp(-1j * THETA), [0, 0.5])), bank(THETA))[0].T
    weights = bank.maximum_entropy((change @ plain @ change.conj().T)[:, 0])
    z = np.exp(1j * THETA)
    expected = 16 / 15 * np.abs((1 - z / 2) / (1 - 0.8 * z)) ** 2
    assert_allclose(np.abs(bank(THETA) @ weights) ** -2, expected, rtol=1e-12)


@pytest.mark.parametrize("imaginary", [False, True])
def test_a_fit_is_georgious_closed_form_for_its_state_covariance(imaginary):
    fitted = bank_fit(series(2000, [1], imaginary), poles=[0.5, 0.8j, -0.8j, -0.3])
    density = (
        fitted.variance * np.abs(signal.freqz(fitted.numerator, fitted.denominator, THETA)[1]) ** 2
    )
    G = 1 / (np.exp(1j * THETA)[:, None] - fitted.poles)
    K = np.linalg.solve((G.T * density) @ G.conj() / len(G), np.ones(5))
    assert_allclose(density, K.sum().real / np.abs(G @ K.conj()) ** 2, rtol=1e-8)
    assert_allclose(fitted.psd(nfft=4096)[1][1:2048], density[1:2048] * (2 - imaginary), rtol=1e-8)
    assert fitted.exact and np.iscomplexobj(fitted.denominator) == imaginary


@pytest.mark.parametrize("imaginary", [False, True])
def test_the_model_has_the_covariances_of_the_filtered_samples(imaginary):
    y = series(100_000, imaginary=imaginary)
    fitted = bank_fit(y, poles=[0.7, 0.9j, -0.9j])
    states = np.array([signal.lfilter([1], [1, -p], y - y.mean()) for p in fitted.poles])
    density = np.abs(signal.freqz(fitted.numerator, fitted.denominator, THETA)[1]) ** 2
    G = 1 / (1 - np.outer(np.exp(-1j * THETA), fitted.poles))
    ours = fitted.variance * (G.T * density) @ G.conj() / len(G)
    assert_allclose(ours, states @ states.conj().T / len(y), rtol=2e-3)
    assert ours[0, 0] == pytest.approx(y.var())
    drawn = fitted.simulate(100_000, 0)
    assert np.iscomplexobj(drawn) == imaginary and drawn.var() == pytest.approx(y.var(), rel=0.03)


def test_poles_at_zero_give_an_autoregression():
    y = series(50_000)
    fitted = bank_fit(y, poles=[0, 0, 0])
    assert_allclose(fitted.denominator, rcep.fit(y, 2).denominator, atol=1e-3)
    assert fitted.numerator.tolist() == [1]


@pytest.mark.parametrize("placement", [{"poles": [POLE] * 6}, {"band": (0.053, 0.084)}])
def test_close_lines_are_resolved_where_an_autoregression_of_that_order_fails(placement):
    y = series(300, [0.415, 0.445])
    fitted = bank_fit(y, **placement)
    assert fitted.order == (12,) and fitted.method == "filter-bank"
    for model, expected in [(fitted, [0.415, 0.445]), (rcep.fit(y, 12), [0.43])]:
        theta, density = (x[1:] for x in model.psd(2 * np.pi))
        peaks = signal.find_peaks(density, height=density.max() / 100)[0]
        assert_allclose(theta[peaks], expected, atol=0.006)


@pytest.mark.parametrize("seed", range(12))
def test_the_state_covariance_is_always_feasible(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(30, 400))
    t = np.arange(size)
    y = [series(size, [0.4], seed=seed), np.cos(0.4 * t), t**2.0, 0.9**t][seed % 4]
    poles = rng.uniform(0, 0.999, 6) * np.exp(1j * rng.uniform(0.3, 0.5, 6))
    fitted = rational_of(bank_fit(y * 10.0 ** rng.integers(-9, 9), poles=poles))
    A, B, covariance = fitted.bank.A, fitted.bank.B, fitted.bank.state_covariance(fitted.moments)
    across = linalg.null_space(B.conj()[None])
    outside = across.conj().T @ (covariance - A @ covariance @ A.conj().T) @ across
    assert np.abs(outside).max() < 1e-12 * np.abs(covariance).max()
    assert np.linalg.eigvalsh(covariance).min() > 0


def test_conjugates_and_a_pole_at_zero_are_added():
    y = series(200)
    assert bank_fit(y, poles=[0.5j, 0.5j, -0.5j]).poles.tolist() == [0, 0.5j, -0.5j, 0.5j, -0.5j]
    assert bank_fit(1j * y, poles=[0.5j, 0]).poles.tolist() == [0, 0.5j]
    assert bank_fit(y, order=5, band=(0.1, 0.2)).order == (5,)


def test_gaps_and_realisations():
    y = series(6000, [0.4])
    whole = bank_fit(y, poles=[0.8]).denominator
    split = bank_fit(y.reshape(10, -1), poles=[0.8], realisations=True)
    y[::37] = np.nan
    for fitted in (split, bank_fit(y, poles=[0.8], missing="skip")):
        assert_allclose(fitted.denominator, whole, atol=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either poles or a band"),
        ({"poles": [0.5], "band": (0.1, 0.2)}, "either poles or a band"),
        ({"poles": [0.5], "method": "maxent"}, "no other method"),
        ({"poles": [1j]}, "modulus 1,"),
        ({"poles": []}, "flat list"),
        ({"poles": [np.nan]}, "finite"),
        ({"poles": [0.5j] * 33}, "at most 64"),
        ({"poles": [0.5j] * 30}, "100 samples are too few"),
        ({"poles": [0.5j], "order": 7}, "make the order 2"),
        ({"band": (50, 70)}, "sampling rate"),
        ({"band": 0.2}, "low, high"),
        ({"band": (0.1, 0.2), "numerator_order": 1}, "no numerator"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(rcep.InputError, match=message):
        rcep.fit(series(100), **{"method": "filter-bank"} | options)


def test_a_field_is_refused():
    with pytest.raises(rcep.UnsupportedError, match="takes a series"):
        bank_fit(series(400).reshape(20, 20), poles=[0.5])


@pytest.mark.parametrize("imaginary", [False, True])
def test_newton_agrees_with_the_closed_form(imaginary):
    fitted = bank_fit(series(300, [0.415, 0.445], imaginary), poles=[POLE] * 6)
    assert fitted.solution.status == "optimal"
    assert_allclose(fitted.solution.density(THETA), fitted.density(THETA), rtol=1e-8)
    flat = bank_fit(
        series(300, [0.415, 0.445], imaginary), poles=[POLE] * 6, prior=rcep.TrigPoly([7])
    )
    assert_allclose(flat.density(THETA), fitted.density(THETA), rtol=1e-8)
    assert flat.variance == pytest.approx(fitted.variance, rel=1e-8)


@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize("kind", ["fit", "polynomial"])
def test_with_a_prior_the_model_is_the_prior_over_a_sum_of_the_filters(kind, imaginary, tmp_path):
    y = 1e5 * series(1000, [0.43], imaginary)
    prior = rcep.fit(y, 2) if kind == "fit" else rcep.TrigPoly([1.25, 0.5])
    fitted, plain = (bank_fit(y, poles=[0.8j, -0.8j, 0.6], prior=p) for p in (prior, None))
    gain = np.abs(signal.freqz(fitted.numerator, fitted.denominator, THETA)[1]) ** 2
    density, G = fitted.variance * gain, 1 / (1 - np.outer(np.exp(-1j * THETA), fitted.poles))
    assert_allclose(density @ G, plain.density(THETA) @ G, rtol=1e-7)
    Q = (prior.density if kind == "fit" else prior)(THETA) / density
    span = np.hstack([G.real, G.imag])
    assert_allclose(span @ np.linalg.lstsq(span, Q)[0], Q, rtol=1e-7)
    assert np.abs(np.roots(fitted.denominator)).max() < 1
    assert np.iscomplexobj(fitted.denominator) == imaginary
    rcep.save(fitted, tmp_path / "fit.json")
    assert_allclose(rcep.load(tmp_path / "fit.json").density(THETA), density)


def test_a_prior_with_a_zero_where_there_is_power_is_refused():
    with pytest.raises(rcep.InputError, match="prior is zero"):
        bank_fit(series(1000), poles=[0.5], prior=rcep.TrigPoly([2, -1]))
