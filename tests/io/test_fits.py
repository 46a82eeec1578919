import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rcep
from rcep.io.json_values import read_array

SAMPLES = Path(__file__).parent / "samples"
NOISE = np.random.default_rng(0).standard_normal((2, 200, 2))


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(
    "options",
    [
        {"channels": ["u", 'a "name"']},
        {"channels": True},
        {"method": "filter-bank", "band": (0.1, 0.2), "realisations": True},
        {"prior": rcep.TrigPoly([2, 0.5]), "realisations": True},
    ],
)
def test_a_fit_comes_back_whole(options, imaginary, tmp_path):
    y = 3 + NOISE[0] + imaginary * NOISE[1]
    fitted = rcep.fit(y if "channels" in options else y.T, 2, **options)
    rcep.save(fitted, tmp_path / "fit.json")
    again = rcep.load(tmp_path / "fit.json")
    assert repr(again) == repr(fitted)
    for name in ("names", "mean", "poles", "denominator", "numerator", "variance"):
        assert_array_equal(getattr(again, name, None), getattr(fitted, name, None))
    assert_array_equal(again.simulate(9, 0), fitted.simulate(9, 0))


@pytest.mark.parametrize("name", ["fit", "var-fit", "filter-bank-fit"])
def test_the_files_of_version_2_give_the_filter_that_they_show(name):
    path = SAMPLES / f"{name}-v2.json"
    fitted, document = rcep.load(path), json.loads(path.read_text())
    for key in ("denominator", "numerator", "variance", "mean"):
        assert_allclose(getattr(fitted, key), read_array(document[key]), rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("var-fit", {"mean": [1, 2]}, "each of the 3 channels"),
        ("var-fit", {"names": ["a"]}, "1 names for 3"),
        ("var-fit", {"covariances": [np.eye(3).tolist()] * 2}, "No density"),
        ("var-fit", {"covariances": [1, 0.5]}, "square matrices"),
        ("filter-bank-fit", {"poles": [0, 2]}, "modulus 2"),
        ("filter-bank-fit", {"weights": [1]}, "do not agree"),
        ("filter-bank-fit", {"mean": [1, 2]}, "one number"),
    ],
)
def test_an_edited_file_is_refused_with_the_cause(name, change, message, tmp_path):
    document = json.loads((SAMPLES / f"{name}-v2.json").read_text())
    (tmp_path / "fit.json").write_text(json.dumps(document | change))
    with pytest.raises(rcep.InputError, match=message):
        rcep.load(tmp_path / "fit.json")
