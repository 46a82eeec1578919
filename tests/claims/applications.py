"""What the applications say."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from tests.claims import has_covariances


def overview(maxent, cepstral, field, true, c, figure, **_):
    kept = Path(__file__).parents[2] / "docs/figures/overview.png"
    with Image.open(kept) as picture:
        assert picture.size == figure.canvas.get_width_height() and kept.stat().st_size < 80_000
    assert has_covariances(maxent, c) and has_covariances(field, field.problem.c)
    assert_allclose(cepstral.P.on(1024) / cepstral.Q.on(1024), true, rtol=1e-4)


def sunspots(cycle, **_):
    assert len(cycle) == 2 and all(10 < length < 12 for length in cycle)


def texture(photograph, drawn, **_):
    def neighbours(pixels):
        pairs = [(pixels[1:], pixels[:-1]), (pixels[:, 1:], pixels[:, :-1])]
        return [np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs]

    assert_allclose(neighbours(drawn), neighbours(photograph), atol=0.03)


def identification(A, B, a, b, a_me, scale, **_):
    assert_allclose([a.coefficients / scale, b.coefficients / scale], [A, B], atol=1e-5)
    assert a.exact and b.exact and not a_me.exact


def image_chequerboard(curves, SIZES, **_):
    cepstral, maxent = (dict(zip(SIZES, curves[name], strict=True)) for name in curves)
    assert cepstral[30] > maxent[30] and cepstral[11] - cepstral[10] > cepstral[10] - cepstral[9]


def image_phantom(scores, packed, image, **_):
    assert scores["cepstral"] > scores["maxent"] + 0.1
    assert packed.parameters / image.size == pytest.approx(0.03, abs=0.003)


def image_photograph(scores, packed, image, **_):
    assert scores["cepstral"] == pytest.approx(scores["maxent"], abs=0.02)
    assert packed.parameters / image.size == pytest.approx(0.03, abs=0.003)
