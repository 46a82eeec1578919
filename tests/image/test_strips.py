import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from rcep.image import strips
from rcep.image.container import Contents
from rcep.image.plane import Plane


def contents(shape, grid, count=1):
    p, d = np.random.default_rng(0).integers(-9, 10, (2, 5, 7))
    return Contents(shape, grid, 8, 1.0, 0.01, (Plane(0.5, 1.0, 0.003, 0.003, p, d),) * count)


@pytest.mark.parametrize("table", [2**22, 0])
@pytest.mark.parametrize("grid", [(53, 40), (52, 40), (53, 17), (11, 9)])
def test_strips_join_into_the_whole_image(monkeypatch, grid, table):
    monkeypatch.setattr(strips, "_STRIP", 7 * 40)
    monkeypatch.setattr(strips, "_TABLE", table)
    held = contents((53, 40), grid)
    whole = Image.fromarray(np.float32(held.planes[0].values(grid, 1).clip(0, 1)))
    assert_allclose(strips.decode(held), whole.resize((40, 53), Image.BILINEAR), atol=1e-6)


def test_decoding_takes_little_more_memory_than_its_result(monkeypatch):
    monkeypatch.setattr(strips, "_STRIP", 2**13)
    tracemalloc.start()
    pixels = strips.decode(contents((1000, 1000), (1000, 1000), 3), np.uint8)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * pixels.nbytes
