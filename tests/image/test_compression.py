import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import fft, ndimage
from skimage import data
from skimage.metrics import structural_similarity

import rcep
from rcep.image import Packed, compress, compression, search, shepp_logan
from rcep.image.plane_fit import PlaneFit
from rcep.image.quality import Similarity

PHANTOM = shepp_logan()
SMALL = shepp_logan(48)
CAT = data.chelsea()[::6, ::6]


def mssim(first, second):
    return structural_similarity(
        first, second, data_range=1, gaussian_weights=True, use_sample_covariance=False
    )


def rms(values):
    return np.sqrt(np.mean(values**2))


def centres(shape):
    return np.meshgrid(*(np.pi * (np.arange(n) + 0.5) / n for n in shape), indexing="ij")


@pytest.mark.parametrize(
    ("settings", "parameters", "expected"),
    [
        ({"size": 30, "regularization": 1e-2}, 1800, 0.851),
        ({"size": 30, "scale": 2}, 1800, 0.889),
        ({"size": 45, "method": "maxent"}, 2025, 0.626),
    ],
)
def test_the_phantom_scores_as_in_a_separate_implementation(settings, parameters, expected):
    packed = compress(PHANTOM, **settings)
    assert packed.parameters == parameters
    assert mssim(PHANTOM, packed.decode()) == pytest.approx(expected, abs=1e-3)


def test_the_phantom_is_the_one_of_scikit_image():
    assert np.mean(abs(shepp_logan(400) - data.shepp_logan_phantom()) < 0.01) > 0.99


@pytest.mark.parametrize("shape", [(20, 31), (33, 17)])
@pytest.mark.parametrize(("method", "zero"), [("maxent", 0.0), ("cepstral", 0.25)])
def test_a_planted_rational_image_comes_back(shape, method, zero):
    y, x = centres(shape)
    P = 1 + zero * np.cos(y) * np.cos(2 * x)
    Q = 0.6 + 0.08 * np.cos(y) + 0.05 * np.cos(2 * x) - 0.03 * np.cos(y) * np.cos(x)
    image = np.log(P / Q)
    packed = compress(image, size=(2, 3), method=method, regularization=0)
    assert_allclose(packed.decode(), image, atol=2e-5)
    points = np.stack([y, x], axis=-1)
    assert_allclose(packed.P(points), P, atol=1e-3)
    assert_allclose(packed.Q(points) / packed.Q[0, 0], Q / 0.6, atol=1e-3)


@pytest.mark.parametrize("method", ["cepstral", "maxent"])
def test_the_image_is_that_of_the_mirrored_problem(method):
    image = CAT[:25, :36, 0] / 255
    spectrum = np.exp(2 * np.pad(image, ((0, 25), (0, 36)), "symmetric"))
    domain, lags = rcep.Circulant(50, 72, skew=True), rcep.Lags.box(4, 6)
    c, gamma = (f(spectrum, lags, domain=domain) for f in (rcep.covariances, rcep.cepstrum))
    problem = rcep.CovarianceProblem(c, domain=domain)
    if method == "cepstral":
        problem = rcep.CepstralProblem(c, gamma, 3e-3, domain=domain)
    exact = np.log(problem.solve("newton").spectrum[:25, :36]) / 2
    decoded = compress(image, (5, 7), method, 3e-3, scale=2).decode()
    assert rms(decoded - exact) <= 0.0101 * rms(exact - image)


def test_a_small_scale_turns_maximum_entropy_into_the_truncated_dct():
    image = CAT[..., 1] / 255
    expected = fft.idctn(fft.dctn(image, norm="ortho")[:9, :9], s=image.shape, norm="ortho")
    assert_allclose(compress(image, 9, "maxent", scale=1e-3).decode(), expected, atol=3e-3)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 1), (2, 3), (5, 4, 3), (6, 5, 1)])
@pytest.mark.parametrize("method", ["cepstral", "maxent"])
def test_a_size_past_the_image_is_cut_and_loses_nothing(shape, method):
    image = np.random.default_rng(1).random(shape[:2])
    pixels = np.broadcast_to(image[..., None], shape) if len(shape) == 3 else image
    packed = compress(pixels, size=30, method=method)
    assert packed.size == shape[:2]
    decoded = Packed.from_bytes(packed.to_bytes()).decode()
    assert_allclose(decoded.reshape(shape), pixels, atol=2e-5)


@pytest.mark.parametrize("level", [0, 0.3, 1])
@pytest.mark.parametrize("settings", [{}, {"max_bytes": 100}, {"regularization": 0}])
def test_a_flat_image(level, settings):
    assert_allclose(compress(np.full((24, 20), level), **settings).decode(), level, atol=1e-6)


def test_every_pixel_type_gives_the_same_image():
    levels = CAT[..., 0]
    reference = compress(levels / 255, size=8).decode()
    deep = levels.astype(np.uint16) * 257
    for pixels, bits in [
        (levels, 8),
        (Image.fromarray(levels), 8),
        (deep, 16),
        (deep.astype(">u2"), 16),
        ((levels / 255).astype(np.float32), 16),
    ]:
        packed = compress(pixels, size=8)
        assert packed.bits == bits
        assert_allclose(packed.decode(), reference, atol=3e-3)
    assert_allclose(compress(np.eye(3, dtype=bool), size=3).decode(), np.eye(3), atol=2e-3)


def test_colour_is_luma_with_coarser_chroma():
    packed = compress(CAT, size=(16, 24))
    assert packed.parameters == 2 * 16 * 24 + 2 * 8 * 12
    weights = [0.299, 0.587, 0.114]
    grey = compress(CAT @ weights / 255, size=(16, 24)).decode()
    assert rms(packed.decode() @ weights - grey) < 1e-3
    assert rms(packed.decode() - CAT / 255) < 0.5 * rms(grey[..., None] - CAT / 255)
    for colour in np.eye(3):
        assert_allclose(compress(np.ones((4, 4, 1)) * colour).decode()[1, 2], colour, atol=1e-6)


def test_the_default_size_follows_the_shape():
    assert compress(PHANTOM).size == (30, 30)
    assert compress(PHANTOM[:64], method="maxent").size == (11, 41)


def test_a_large_image_is_fitted_on_a_smaller_grid():
    y, x = centres((1100, 1301))
    image = 0.5 + 0.2 * np.cos(y) + 0.2 * np.cos(x) * np.cos(2 * y)
    packed = Packed.from_bytes(compress(image, size=8, method="maxent").to_bytes())
    assert np.prod(packed._contents.grid) < 1.01 * 2**20
    assert_allclose(packed.decode(), image, atol=1e-3)


def test_the_grid_keeps_room_for_every_coefficient():
    assert compression._grid((4000, 6000), (400, 3), None) == (3200, 1255)
    assert compression._grid((4000, 6000), None, 10**9) == (4000, 6000)


@pytest.mark.parametrize("regularization", [None, 0.0, 1e-3])
def test_any_step_leaves_both_polynomials_positive(regularization):
    fit, broken = PlaneFit(SMALL, (8, 8), 3.0, regularization), 0
    for step in np.geomspace(1e-5, 10, 40):
        plane = fit.rounded(step)
        broken += min(V.min() for V in plane.polynomials(SMALL.shape)) <= 0
        assert min(V.min() for V in fit.lifted(plane).polynomials(SMALL.shape)) > 0
    assert broken


@pytest.mark.parametrize("method", ["cepstral", "maxent"])
@pytest.mark.parametrize("image", [SMALL, CAT], ids=["grey", "colour"])
def test_a_budget_is_kept_and_used(image, method):
    errors = []
    for budget in (200, 500):
        packed = compress(image, method=method, max_bytes=budget)
        assert 0.95 * budget < len(packed.to_bytes()) <= budget
        assert_array_equal(Packed.from_bytes(packed.to_bytes()).decode(), packed.decode())
        errors.append(rms(packed.decode() - image / image.max()))
    assert errors[1] < errors[0]


def test_the_least_budget_that_is_named_is_enough():
    with pytest.raises(rcep.InputError, match=r"takes \d+ with no detail") as refusal:
        compress(SMALL, max_bytes=20)
    least = int(str(refusal.value).split("takes ")[1].split()[0])
    packed = compress(SMALL, max_bytes=least)
    assert len(packed.to_bytes()) <= least
    assert packed.method == "cepstral"


def test_a_search_keeps_what_is_given():
    packed = compress(SMALL, size=(9, 7), regularization=2e-3, max_bytes=220)
    assert (packed.size, packed.regularization) == ((9, 7), 2e-3)
    assert len(packed.to_bytes()) <= 220
    assert compress(SMALL, size=6, scale=1.5, tune=True).scale == 1.5


def test_tuning_beats_the_default():
    plain, tuned = (mssim(SMALL, compress(SMALL, 12, tune=t).decode()) for t in (False, True))
    assert tuned > plain + 0.05


def test_a_search_shows_its_progress(capsys):
    compress(SMALL, method="maxent", max_bytes=200, progress=True)
    assert "Compressing: MSSIM" in capsys.readouterr().err


def test_a_fit_that_is_not_certified_warns_and_decodes(monkeypatch):
    monkeypatch.setattr(search, "_TRIAL_ITERATIONS", 1)
    with pytest.warns(rcep.AccuracyWarning, match="inaccurate") as caught:
        packed = compress(SMALL, size=4, tune=True, method="maxent")
    assert len(caught) == 1
    assert np.isfinite(Packed.from_bytes(packed.to_bytes()).decode()).all()


def test_the_score_of_the_search_is_that_of_scikit_image():
    blurred = ndimage.gaussian_filter(SMALL, 1)[:, 5:]
    assert Similarity(SMALL[:, 5:])(blurred) == pytest.approx(mssim(SMALL[:, 5:], blurred))


@pytest.mark.parametrize(
    ("pixels", "settings", "message"),
    [
        (np.zeros(5), {}, "shape"),
        ("photo.png", {}, r"Image\.open"),
        ([[0, 1], [0]], {}, "rectangular"),
        (np.zeros((4, 4, 4)), {}, "without alpha"),
        (np.zeros((0, 4)), {}, "at least one pixel"),
        (np.broadcast_to(np.uint8(0), (60000, 60000)), {}, "past the limit"),
        (np.full((4, 4), np.nan), {}, "NaN"),
        (np.full((4, 4), 200), {}, "uint8"),
        (Image.new("P", (4, 4)), {}, "convert"),
        (np.zeros((600, 600)), {"size": 600}, "coefficients"),
        (SMALL, {"size": 0}, "at least 1"),
        (SMALL, {"size": 2.5}, "whole"),
        (SMALL, {"size": (2, 3, 4)}, "two axes"),
        (SMALL, {"method": "jpeg"}, "maxent"),
        (SMALL, {"regularization": -1}, "regularization"),
        (SMALL, {"scale": 0}, "scale"),
        (SMALL, {"max_bytes": 0}, "bytes"),
    ],
)
def test_refusals(pixels, settings, message):
    with pytest.raises(rcep.InputError, match=message):
        compress(pixels, **settings)


def test_slips_name_the_right_call():
    with pytest.raises(rcep.InputError, match="from_bytes"):
        rcep.image.Packed(b"RCEP")
    with pytest.raises(rcep.InputError, match="is 0 bytes"):
        rcep.image.compress(SMALL, max_bytes=0)
