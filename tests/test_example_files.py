"""`rcep examples` writes every script and input, and destroys nothing."""

import numpy as np
import pytest
from PIL import Image

import rcep
from problems.__main__ import SCRIPTS
from rcep.io.example_files import write_examples


def test_every_script_and_input_is_written(tmp_path):
    folder = tmp_path / "new/course"
    written = write_examples(folder)
    assert sorted(written) == sorted(path for path in folder.rglob("*") if path.is_file())
    for script in SCRIPTS.values():
        assert (folder / script.parent.name / script.name).read_bytes() == script.read_bytes()
    assert rcep.load(folder / "problem.json").solve().status == "optimal"
    assert len(np.loadtxt(folder / "sunspots.csv", delimiter=",", skiprows=3)) == 309
    with Image.open(folder / "phantom.png") as picture:
        assert abs(np.asarray(picture) / 255 - rcep.image.shepp_logan(128)).max() < 0.002


def test_a_second_run_restores_what_is_missing_but_keeps_an_edit(tmp_path):
    first, second, *_ = write_examples(tmp_path)
    first.unlink()
    write_examples(tmp_path)
    first.unlink()
    second.write_text("my work")
    with pytest.raises(rcep.InputError, match=second.name):
        write_examples(tmp_path)
    assert second.read_text() == "my work" and not first.exists()


def test_a_file_is_refused_as_the_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(rcep.InputError, match="choose another folder"):
        write_examples(tmp_path / "file")
