import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import rcep
from rcep.plot.peaks import around_peaks, raised

matplotlib.use("Agg")
SUNSPOTS = rcep.datasets.sunspots()[1]
LINE = rcep.CovarianceProblem([1, -0.3], prior=rcep.TrigPoly([2, 1]))
PLANE = rcep.CovarianceProblem({(0, 0): 1, (1, 0): 0.5j}, domain=rcep.Circulant(16, 12))


@pytest.fixture
def ax():
    return pyplot.subplots()[1]


def test_matplotlib_is_imported_only_when_used_and_its_absence_names_the_cure():
    script = (
        "import sys, rcep; assert 'matplotlib' not in sys.modules; "
        "sys.modules['matplotlib'] = None; rcep.plot.spectrum([1, 2])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "pip install matplotlib" in done.stderr.splitlines()[-1]


@pytest.fixture(autouse=True)
def closing():
    yield
    pyplot.close("all")


def test_a_fit_is_drawn_in_the_units_of_its_psd(ax):
    fitted = rcep.fit(SUNSPOTS, 9)
    assert rcep.plot.spectrum(fitted, ax, samples=SUNSPOTS, fs=4) is ax
    periodogram, model = (line.get_data() for line in ax.lines)
    assert_allclose(np.array(model)[:, 1:-1], np.array(fitted.psd(4))[:, 1:-1])
    assert np.nansum(periodogram[1]) * periodogram[0][1] == pytest.approx(SUNSPOTS.var())


def test_a_long_periodogram_is_thinned(ax):
    noise = np.random.default_rng(0).standard_normal(100_001)
    values = rcep.plot.spectrum(np.ones(8), ax, samples=noise).lines[0].get_ydata()
    assert len(values) < 3000 and values.mean() == pytest.approx(1, rel=0.02)


def test_a_line_is_marked_with_its_mass(ax):
    density, line = rcep.plot.spectrum(LINE.solve(), ax).lines
    assert_allclose(density.get_ydata(), 0.7, rtol=1e-4)
    assert_allclose(line.get_xdata(), np.pi)
    assert ax.texts[0].get_text() == "0.3"


def test_a_complex_spectrum_shows_both_signs(ax):
    solution = rcep.CovarianceProblem([1, -0.5j]).solve()
    theta, values = rcep.plot.spectrum(solution, ax).lines[0].get_data()
    assert theta[values.argmax()] == pytest.approx(-np.pi / 2)


def test_the_first_axis_of_a_plane_is_vertical(ax):
    (image,) = rcep.plot.spectrum(PLANE.solve(), ax).images
    bottom, top = image.get_extent()[2:]
    row = image.get_array()[:, 0].argmax()
    assert bottom + (row + 0.5) * (top - bottom) / 16 == pytest.approx(np.pi / 2)


@pytest.mark.parametrize("label", [r"$\nonsense{$", "_hidden"])
def test_a_label_stays_text(ax, label):
    rcep.plot.spectrum([1, 2, 3], ax, label=label).figure.canvas.draw()
    assert len(ax.get_legend().texts) == 1


def test_polynomials(ax):
    theta, values = rcep.plot.polynomials(LINE.solve(), ax).lines[1].get_data()
    assert_allclose(values, 1 + np.cos(theta), atol=1e-6)
    left, right = rcep.plot.polynomials(PLANE.solve())
    assert_allclose(left.images[0].get_array(), 1)
    assert right.images[0].get_array().max() > 1.5


def test_relative_error(ax):
    solution = rcep.CovarianceProblem([2, 0]).solve()
    assert_allclose(rcep.plot.relative_error(solution, [4.0] * 6, ax).lines[0].get_ydata(), 0.5)
    plane = PLANE.solve()
    assert_allclose(rcep.plot.relative_error(3 * plane.spectrum, plane).images[0].get_array(), 2)


def test_poles_and_zeros(ax):
    spectrum = rcep.TrigPoly([1.25, 0.5]).on(512) / rcep.TrigPoly([1.64, -0.8]).on(512)
    problem = rcep.CepstralProblem(rcep.covariances(spectrum, [1]), rcep.cepstrum(spectrum, [1]))
    _, poles, zeros = rcep.plot.poles_and_zeros(problem.solve(), ax).lines
    assert_allclose([poles.get_xdata(), zeros.get_xdata()], [[0.8], [-0.5]], atol=1e-6)


def test_singular_values_and_convergence(ax):
    factor = rcep.factorize({(0, 0): 5, (1, 0): 1, (0, 1): 1})
    values, rank = rcep.plot.singular_values(factor, ax).lines
    assert_allclose(values.get_ydata(), factor.singular_values)
    assert rank.get_xdata()[0] == 1.5
    solution = PLANE.solve()
    assert rcep.plot.convergence(solution).lines[0].get_ydata()[0] == solution.history[0].residual


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: rcep.plot.spectrum(np.ones((3, 3, 3))), "slice"),
        (lambda: rcep.plot.spectrum([1, 2], "ax"), "matplotlib axes"),
        (lambda: rcep.plot.poles_and_zeros(PLANE.solve()), "one dimension"),
        (lambda: rcep.plot.singular_values(rcep.factorize([2, 0.5])), "two dimensions"),
        (lambda: rcep.plot.relative_error(PLANE.solve(), np.ones((4, 4))), "same grid"),
        (lambda: rcep.plot.convergence(PLANE), "takes a Solution"),
    ],
)
def test_what_cannot_be_drawn(draw, message):
    with pytest.raises(rcep.InputError, match=message):
        draw()


@pytest.mark.parametrize("source", [rcep.fit(SUNSPOTS, 2).psd(), LINE, LINE.prior, []])
def test_what_is_no_spectrum_is_refused(ax, source):
    with pytest.raises(rcep.InputError, match=r"A spectrum is|no values"):
        rcep.plot.spectrum(source, ax)


def test_silence_has_no_periodogram(ax):
    with pytest.raises(rcep.InputError, match="silent"):
        rcep.plot.spectrum(np.ones((4, 4)), ax, samples=np.zeros((8, 8)))


def test_a_peak_between_the_points_has_its_true_height():
    r = 1 - 1e-7  # too sharp for any grid
    fitted = rcep.Fit(rcep.CovarianceProblem([1, r * np.exp(1j)]))
    theta, values = rcep.plot.spectrum(fitted).lines[0].get_data()
    assert values.max() == pytest.approx((1 + r) / (1 - r), rel=1e-3)
    assert (np.diff(theta) > 0).all()


def test_a_slanted_peak_between_the_pixels_has_its_true_height():
    def density(points):
        u, v = points[:, 0] - 1, points[:, 1] - 2
        return 1 / (1e-9 + (1 - np.cos(u)) + 30 * (1 - np.cos(u - v)))

    grid = rcep.Grid((64, 64), (False, False))
    values = density(np.stack(grid.theta, -1).reshape(-1, 2)).reshape(grid.shape)
    pixels = raised(grid, values, *around_peaks(grid, values, density, ()))
    assert pixels.max() == pytest.approx(1e9, rel=1e-3) and (pixels != values).sum() < 4


def test_angles_stay_multiples_of_pi_when_zoomed():
    ax = rcep.plot.spectrum(rcep.CovarianceProblem([1, 0.5]).solve())
    ax.set_xlim(0.3, 0.6)
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert {"π/8", "5π/32", "3π/16"} <= set(labels)


def test_channels_get_a_panel_for_each_pair():
    y = np.random.default_rng(0).standard_normal((3000, 10))
    y[:, 1] += 2 * np.roll(y[:, 0], 1)
    fitted = rcep.fit(y, 1, channels=["$a", *"bcdefghij"])
    panels = rcep.plot.spectrum(fitted, samples=y, fs=4, channels=["$a", 1])
    assert panels.shape == (2, 2) and panels[0, 0].get_title() == r"\$a"
    frequencies, density = panels[1, 1].lines[-1].get_data()
    assert_allclose(density[1:-1], fitted.psd(4)[1][1:-1, 1])
    assert_allclose(panels[0, 1].lines[0].get_ydata(), 0.8, atol=0.04)
    phase = panels[1, 0].lines[0].get_ydata()
    assert_allclose(phase[:400], -2 * np.pi * frequencies[:400] / 4, atol=0.1)
    for call, message in [
        (lambda: rcep.plot.spectrum(fitted, channels=["z"]), "indices from 0 to 9"),
        (lambda: rcep.plot.spectrum(fitted, samples=y[:, :2]), "have 2 channel"),
        (lambda: rcep.plot.polynomials(fitted), "takes one channel"),
    ]:
        with pytest.raises(rcep.InputError, match=message):
            call()


def test_the_poles_of_a_vector_autoregression():
    fitted = rcep.fit(np.random.default_rng(0).standard_normal((50, 2)), 1, channels=True)
    x, y = rcep.plot.poles_and_zeros(fitted).lines[1].get_data()
    assert (x + 1j * y).prod() == pytest.approx(np.linalg.det(fitted.denominator[1]))


def test_a_spectrum_on_a_region_has_the_regions_coordinates():
    band = rcep.Region((-np.pi / 2, np.pi / 2))
    solution = rcep.MomentProblem(
        lambda x: np.column_stack([x**0, np.cos(x)]), [2 / np.pi, 1 - 2 / np.pi], domain=band
    ).solve()
    theta, values = rcep.plot.spectrum(solution).lines[0].get_data()
    assert_allclose(values, 1 / (1 + np.cos(theta)), rtol=1e-6)
    assert theta[[0, -1]] == pytest.approx([-np.pi / 2, np.pi / 2], abs=1e-3)
    with pytest.raises(rcep.InputError, match="not a Region"):
        rcep.plot.polynomials(solution)


def test_the_plots_of_a_filter_bank():
    fitted = rcep.fit(SUNSPOTS, method="filter-bank", poles=[0.8j] * 8)
    assert_allclose(rcep.plot.poles_and_zeros(fitted).lines[2].get_ydata(), [0.8, -0.8] * 8)
    assert np.nanmax(rcep.plot.relative_error(fitted.solution, fitted).lines[0].get_ydata()) < 1e-6
    theta, Q = rcep.plot.polynomials(fitted).lines[-1].get_data()
    assert_allclose(Q * fitted.density(theta), Q[0] * fitted.density(0), rtol=1e-6)


def test_a_sharp_solution_for_given_functions_has_its_true_height():
    r = 0.99999
    problem = rcep.MomentProblem(lambda x: np.exp(1j * np.outer(x, [0, 1])), [1, r * np.exp(1j)])
    values = rcep.plot.spectrum(problem.solve()).lines[0].get_ydata()
    assert values.max() == pytest.approx((1 + r) / (1 - r), rel=1e-3)


def test_a_matrix_line_is_marked_in_the_channels_that_have_it():
    C = rcep.MatrixMoments([np.eye(2), np.diag([-0.3, 0.6])])
    panels = rcep.plot.spectrum(rcep.CovarianceProblem(C, rcep.TrigPoly([2, 1])).solve())
    assert [[text.get_text() for text in panels[a, a].texts] for a in (0, 1)] == [["0.3"], []]
