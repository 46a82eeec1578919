import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from skimage import data

import rcep


def samples(imaginary, size=200_000):
    noise = np.random.default_rng(0).standard_normal((2, size))
    pole = 0.5 + 0.3j if imaginary else 0.6
    return 3 + signal.lfilter([1], [1, -pole], noise[0] + 1j * noise[1] if imaginary else noise[0])


@pytest.mark.parametrize("method", ["maxent", "cepstral"])
@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize("nfft", [64, 63])
def test_psd_is_scaled_as_welch(nfft, imaginary, method):
    y = samples(imaginary)
    options = {"nperseg": nfft, "detrend": False, "return_onesided": not imaginary}
    expected = signal.welch(y - y.mean(), 50, **options)
    frequencies, density = rcep.fit(y, 1, method).psd(50, nfft)
    assert_allclose(frequencies, expected[0])
    assert_allclose(density, expected[1], rtol=0.08)


def test_the_default_psd_resolves_a_sharp_peak():
    y = np.cos(0.7 * np.arange(5000))
    frequencies, density = rcep.fit(y, 4).psd(fs=10)
    assert density.sum() * frequencies[1] == pytest.approx(y.var(), rel=1e-5)


def test_psd_on_fewer_points_than_coefficients():
    fitted = rcep.fit(rcep.datasets.sunspots()[1], 9)
    assert_allclose(fitted.psd(nfft=4)[1], fitted.psd(nfft=64)[1][::16])


@pytest.mark.parametrize("y", [data.grass()[:64, :96], data.camera()], ids=["smooth", "sharp"])
def test_the_psd_of_a_field_sums_to_its_variance(y):
    (rows, columns), density = rcep.fit(y, 2).psd(fs=3)
    assert density.sum() * rows[1] * columns[1] == pytest.approx(y.var())


@pytest.mark.parametrize("method", ["maxent", "cepstral"])
@pytest.mark.parametrize("imaginary", [False, True])
def test_a_simulation_has_the_covariances_and_the_mean(imaginary, method):
    y = samples(imaginary, 5000)
    fitted = rcep.fit(y, 1, method)
    drawn = fitted.simulate(200_001, rng=1)
    assert drawn.shape == (200_001,) and np.iscomplexobj(drawn) == imaginary
    assert drawn.mean() == pytest.approx(y.mean(), abs=0.02)
    assert_allclose(rcep.estimate_covariances(drawn, 1).values, fitted.problem.c.values, rtol=0.02)
    assert_array_equal(fitted.simulate(5, rng=1), fitted.simulate(5, np.random.default_rng(1)))


def test_a_short_simulation_has_no_transient_and_does_not_wrap():
    fitted = rcep.fit(samples(False), 1)
    rng = np.random.default_rng(2)
    drawn = np.array([fitted.simulate(8, rng) for _ in range(3000)])
    expected = 0.6 ** np.abs(np.arange(8)[:, None] - np.arange(8)) / (1 - 0.36)
    assert_allclose(np.cov(drawn.T), expected, atol=0.13)


@pytest.mark.parametrize("name", ["grass", "camera"])
def test_a_texture_whose_spectrum_does_not_factor(name):
    y = getattr(data, name)()[::4, ::4]
    fitted = rcep.fit(y, 2)
    assert not fitted.exact and fitted.solution.status == "optimal"
    assert isinstance(fitted.problem.domain, rcep.Torus)
    drawn = np.array([fitted.simulate((300, 100), seed) for seed in range(8)])
    ours = rcep.estimate_covariances(drawn, 2, "unbiased", realisations=True)
    theirs = rcep.estimate_covariances(y, 2)
    # Differences from c_0, unlike c_0 itself, do not depend on the few longest waves.
    assert_allclose(ours[0, 0] - ours.values, theirs[0, 0] - theirs.values, rtol=0.03)


def test_a_fit_pickles():
    fitted = rcep.fit(rcep.datasets.sunspots()[1], 2, "cepstral")
    assert_array_equal(pickle.loads(pickle.dumps(fitted)).numerator, fitted.numerator)


def test_bad_arguments():
    fitted = rcep.fit([1, 3, 2, 5], 1)
    with pytest.raises(rcep.InputError, match="dimension 1"):
        fitted.simulate((4, 4))
    with pytest.raises(rcep.InputError, match="limit"):
        fitted.simulate(10**10)
    with pytest.raises(rcep.InputError, match="fs"):
        fitted.psd(0)


@pytest.mark.parametrize("rng", [-1, "seed"])
def test_a_bad_seed_is_named(rng):
    with pytest.raises(rcep.InputError, match="rng is"):
        rcep.fit(samples(False, 100), 1).simulate(5, rng)


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_sizes_that_cannot_fit_are_refused():
    script = """
import resource, pytest, rcep
resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, -1))
y = rcep.datasets.sunspots()[1]
for fitted in rcep.fit(y, 2), rcep.fit(y.reshape(-1, 3), 1, channels=True):
    for call in fitted.simulate, lambda size: fitted.psd(nfft=size):
        for size in 10**8, 10**19, 10**400:
            with pytest.raises(rcep.InputError, match="ask for fewer"):
                call(size)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_fit_displays_without_noise():
    fitted = rcep.Fit(rcep.CovarianceProblem([3, 0.3, 0.03, 0.003]))
    assert repr(fitted) == "<Fit: maxent, order 3, variance 2.97>"
    assert "[1, -0.1, 0, 0]" in fitted._repr_html_()


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "cepstral"}, {"method": "filter-bank", "band": (0, 0.1)}, {"channels": True}],
)
def test_the_density_at_any_angles_is_the_psd(options):
    fitted = rcep.fit(samples(True, 500), 2, **options)
    frequencies, density = fitted.psd(nfft=7)
    assert_allclose(fitted.density(2 * np.pi * frequencies).ravel(), density.ravel())


def test_the_variance_and_the_peak_of_a_sharp_separable_field():
    c = {(j, k): 0.99 ** (j + abs(k)) for j in (0, 1) for k in (-1, 0, 1)}
    fitted = rcep.Fit(rcep.CovarianceProblem(c))
    assert fitted.variance == pytest.approx((1 - 0.99**2) ** 2, rel=1e-2)
    assert fitted.density(0, 0) == pytest.approx(199**2, rel=1e-3)


def test_a_field_that_is_fitted_as_periodic_says_so(monkeypatch):
    monkeypatch.setattr("rcep.estimation.attempts._AFFORDABLE", {(2, False): 0})
    y = data.camera()[::8, ::8]
    with pytest.warns(UserWarning, match=r"periodic one, on Circulant\(72, 72\)"):
        fitted = rcep.fit(y, 2)
    assert fitted.solution.status == "optimal"
    assert fitted.psd()[1].mean() == pytest.approx(y.var())
    assert fitted.simulate((200, 20)).shape == (200, 20)


def test_a_fit_of_a_problem_without_a_formula_solves_it():
    problem = rcep.CovarianceProblem([1, 0.9], match=rcep.Soft(0.1))
    assert rcep.Fit(problem).density(1) == pytest.approx(problem.solve().density(1))
    with pytest.raises(rcep.InputError, match="is P/Q"):
        rcep.Fit(problem.replace(divergence=rcep.Shannon()))
