import datetime
import struct
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pandas as pd
import pytest
import soundfile
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.io import savemat, wavfile

import rcep
from rcep.io.choices import Choices
from rcep.io.recordings import read_recording

Y = np.array([1613.25, -381.5, 0.75, 12.0, 2594.125, -7.5, 88.25, 3.5, -1200.5, 41.75])


def read(path, **choices):
    return read_recording(path, Choices(**choices))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_title_dates_and_a_sheet_of_notes(tmp_path):
    data = [[None, datetime.date(2020, 1, 1 + i), y] for i, y in enumerate(Y)]
    rows = [["Report"], [], [None, "day", "level"], *data, [None, "Total", Y.sum()]]
    found = read(workbook(tmp_path / "a.XLSX", about=[["Read me"]], data=rows))
    assert_array_equal(found.samples, Y)
    assert found.name == "level"


def test_two_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", one=[[y] for y in Y], two=[[-y] for y in Y])
    with pytest.raises(rcep.InputError, match="'one', 'two' with --sheet"):
        read(path)
    assert_array_equal(read(path, part="two").samples, -Y)


def test_a_workbook_from_pandas(tmp_path):
    pd.Series(Y).to_excel(tmp_path / "a.xlsx")
    assert_array_equal(read(tmp_path / "a.xlsx").samples, Y)


@pytest.mark.parametrize("array", [Y, Y[:, None], Y * 1j, np.outer(Y, Y), np.ones((2, 3, 4), int)])
def test_arrays(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    np.savez_compressed(tmp_path / "a.npz", y=array)
    savemat(tmp_path / "a.mat", {"y": array, "fs": 8000, "label": "text"})
    for name in ("a.npy", "a.npz", "a.mat"):
        assert_array_equal(read(tmp_path / name).samples, array.squeeze())


@pytest.mark.parametrize("axis", [0, 1])
def test_a_narrow_array_needs_a_choice(tmp_path, axis):
    np.save(tmp_path / "a.npy", np.stack([Y, -Y], axis))
    with pytest.raises(rcep.InputError, match=r"--column.*--field"):
        read(tmp_path / "a.npy")
    assert_array_equal(read(tmp_path / "a.npy", column="2").samples, -Y)
    assert read(tmp_path / "a.npy", field=True).samples.ndim == 2


def test_two_variables_need_a_choice(tmp_path):
    savemat(tmp_path / "a.mat", {"t": np.arange(10), "y": Y})
    with pytest.raises(rcep.InputError, match="'t', 'y' with --variable"):
        read(tmp_path / "a.mat")
    assert_array_equal(read(tmp_path / "a.mat", part="y").samples, Y)


def test_python_objects_are_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, 1], object))
    np.savez(tmp_path / "a.npz", y=np.array([{}, 1], object))
    for name in ("a.npy", "a.npz"):
        with pytest.raises(rcep.InputError, match=r"(?i)object"):
            read(tmp_path / name)


def test_an_oversized_array_is_refused_from_its_header(tmp_path):
    with open(tmp_path / "a.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(rcep.InputError, match="limit"):
        read(tmp_path / "a.npy")


@pytest.mark.parametrize(
    "frames",
    [
        np.array([0, 128, 192], np.uint8),
        np.array([-(2**15), 0, 2**14], np.int16),
        np.array([-(2**31), 0, 2**30], np.int32),
        np.array([-(2**63), 0, 2**62], np.int64),
        np.array([-1, 0, 0.5], np.float32),
        np.array([[-1, -1], [0, 0], [0.5, 0.5]], np.float32),
    ],
)
def test_sound_has_full_scale_one_and_its_rate(tmp_path, frames):
    wavfile.write(tmp_path / "a.wav", 8000, frames)
    found = read(tmp_path / "a.wav")
    assert (found.samples.tolist(), found.fs) == ([-1, 0, 0.5], 8000)


def test_stereo_needs_a_choice(tmp_path):
    wavfile.write(tmp_path / "a.wav", 8000, np.column_stack([Y, -Y]))
    with pytest.raises(rcep.InputError, match=r"2 channels.*--column"):
        read(tmp_path / "a.wav")
    assert_array_equal(read(tmp_path / "a.wav", column="2").samples, -Y)


def test_a_colour_image_gives_its_luma(tmp_path):
    Image.new("RGB", (4, 3), (255, 0, 0)).save(tmp_path / "a.png")
    found = read(tmp_path / "a.png")
    assert_allclose(found.samples, np.full((3, 4), 0.299))
    assert "colour" in found.notes[0]
    found = read(tmp_path / "a.png", channels=True, column="red,blue")
    assert (found.samples.tolist(), found.names) == ([[[1, 0]] * 4] * 3, ["red", "blue"])


@pytest.mark.parametrize("suffix", ["xlsx", "npy", "npz", "mat", "wav", "png", "csv", "xls", "pkl"])
def test_a_file_of_another_format_is_bad_input(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    path.write_bytes(np.random.default_rng(0).bytes(2000))
    with pytest.raises(rcep.InputError, match="save it"):
        read(path)


def test_scalars_and_text_in_an_archive_are_not_samples(tmp_path):
    np.savez(tmp_path / "a.npz", y=Y, fs=8.0, units=["m", "s"])
    assert_array_equal(read(tmp_path / "a.npz").samples, Y)


def test_a_packed_file_is_explained(tmp_path):
    with pytest.raises(rcep.InputError, match="unpacked"):
        read(tmp_path / "a.csv.gz")


def test_a_formula_needs_its_stored_value(tmp_path):
    rows = [["y", "twice"], *([y, f"=2*A{n}"] for n, y in enumerate(Y, 2))]
    path = workbook(tmp_path / "a.xlsx", data=[*rows, ["Total", "=SUM(B2:B11)"]])
    assert_array_equal(read(path, column="y").samples, Y)
    with pytest.raises(rcep.InputError, match=r"Row 2 has a formula.*recalculate"):
        read(path, column="twice")
    with pytest.raises(rcep.InputError, match=r"Row 11 has a formula.*recalculate"):
        read(workbook(path, data=[*([y] for y in Y), ["=A1+A2"]]))


@pytest.mark.parametrize("turned", [False, True])
def test_a_column_of_an_array_follows_its_short_axis(tmp_path, turned):
    channels = np.random.default_rng(0).standard_normal((9, 300))
    np.save(tmp_path / "a.npy", channels.T if turned else channels)
    assert_array_equal(read(tmp_path / "a.npy", column="2").samples, channels[1])
    found = read(tmp_path / "a.npy", column="2:4", channels=True)
    assert_array_equal(found.samples, channels[1:4].T)
    assert found.names == ["2", "3", "4"]
    across = read(tmp_path / "a.npy", across=True).samples
    assert_array_equal(across, np.load(tmp_path / "a.npy").ravel())


def test_an_array_with_named_fields(tmp_path):
    np.save(tmp_path / "a.npy", np.rec.fromarrays([Y, -Y], names="a,b"))
    assert_array_equal(read(tmp_path / "a.npy", column="b").samples, -Y)
    assert read(tmp_path / "a.npy", channels=True).names == ["a", "b"]
    with pytest.raises(rcep.InputError, match="'a', 'b' with --column"):
        read(tmp_path / "a.npy")


def test_the_fields_of_a_struct(tmp_path):
    trials = np.array([(Y, 1.0), (2 * Y, 5.0)], [("y", object), ("score", object)])
    variables = {"t": np.arange(10), "rec": {"data": Y, "fs": 250}, "deep": {"trials": trials}}
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    with pytest.raises(rcep.InputError, match=r"'t', 'rec.data', .*'deep.trials.score'"):
        read(tmp_path / "a.mat")
    assert_array_equal(read(tmp_path / "a.mat", part="rec").samples, Y)
    assert_array_equal(read(tmp_path / "a.mat", part="deep.trials(2).y").samples, 2 * Y)
    savemat(tmp_path / "a.mat", {"y": Y, "setup": {"fs": 250}})
    assert "'setup'" in read(tmp_path / "a.mat").notes[0]


def test_matlab_files_that_are_text(tmp_path):
    np.savetxt(tmp_path / "a.mat", Y, "%16.7e")
    assert_array_equal(read(tmp_path / "a.mat").samples, np.loadtxt(tmp_path / "a.mat"))
    octave = "# name: {}\n# type: matrix\n# rows: 1\n# columns: 10\n {}\n\n\n"
    text = "".join(octave.format(n, " ".join(map(str, y))) for n, y in [("a", Y), ("b", -Y)])
    (tmp_path / "a.mat").write_text("# Created by Octave\n" + text)
    assert_array_equal(read(tmp_path / "a.mat", part="b").samples, -Y)
    with pytest.raises(rcep.InputError, match="'a', 'b' with --variable"):
        read(tmp_path / "a.mat")


def test_a_flipped_bit_in_a_matlab_file_is_an_error(tmp_path):
    savemat(tmp_path / "a.mat", {"y": Y})
    data = bytearray((tmp_path / "a.mat").read_bytes())
    data[177] ^= 64  # in the type of the numbers, which SciPy uses as an index
    (tmp_path / "a.mat").write_bytes(data)
    with pytest.raises(rcep.InputError, match="damaged"):
        read(tmp_path / "a.mat")


def test_sound_in_mu_law_and_a_law(tmp_path):
    """The expected levels follow from the segments of ITU-T G.711."""
    codes = np.arange(256)
    mu, a = 255 - codes, codes ^ 0x55
    mu = (((2 * (mu & 15) + 33) << (mu >> 4 & 7)) - 33) * np.where(mu & 128, -4, 4)
    segment, step = a >> 4 & 7, 2 * (a & 15) + 1
    a = np.where(segment, ((step + 32) << segment) // 2, step) * np.where(a & 128, 8, -8)
    for tag, expected in ((7, mu), (6, a)):
        head = struct.pack("<4sI4s4sI2H", b"RIFF", 292, b"WAVE", b"fmt ", 16, tag, 1)
        head += struct.pack("<2I2H4sI", 8000, 8000, 1, 8, b"data", 256)
        (tmp_path / "a.wav").write_bytes(head + bytes(range(256)))
        assert_array_equal(read(tmp_path / "a.wav").samples, expected / 2**15)


@pytest.mark.parametrize("suffix", ["flac", "aiff", "au"])
def test_other_lossless_sound(tmp_path, suffix):
    soundfile.write(tmp_path / f"a.{suffix}", Y.astype(np.int16), 8000)
    found = read(tmp_path / f"a.{suffix}")
    assert (found.samples.tolist(), found.fs, found.notes) == (list(np.trunc(Y) / 2**15), 8000, ())


def test_sound_that_stops_inside_a_frame(tmp_path):
    frames = np.column_stack([Y, -Y]).astype(np.int16)
    wavfile.write(tmp_path / "a.wav", 8000, frames)
    (tmp_path / "a.wav").write_bytes((tmp_path / "a.wav").read_bytes()[:-2])
    found = read(tmp_path / "a.wav", column="1")
    assert_array_equal(found.samples, frames[:-1, 0] / 2**15)
    assert "shorter" in found.notes[0]


def test_a_code_is_compared_with_what_the_file_holds(tmp_path):
    np.save(tmp_path / "a.npy", np.float32([1, -99.99, 3, 2]))
    wavfile.write(tmp_path / "a.wav", 8000, np.int16([1, -32768, 3, 2]))
    tifffile.imwrite(tmp_path / "a.tif", np.uint16([[1, 65535], [3, 2]]))
    for name, code in {"a.npy": "-99.99", "a.wav": "-32768", "a.tif": "65535"}.items():
        assert name == "a.wav" or f"--na-value {code} " in read(tmp_path / name).notes[0]
        gaps = np.isnan(read(tmp_path / name, na_values=(code,)).samples)
        assert np.flatnonzero(gaps).tolist() == [1]


def test_threads_leave_the_warning_filters_alone(tmp_path, monkeypatch):
    wavfile.write(tmp_path / "a.wav", 8000, Y)
    Image.new("L", (4, 3)).save(tmp_path / "a.png")
    paths = [tmp_path / "a.wav", tmp_path / "a.png", workbook(tmp_path / "a.xlsx", a=[[1], [3]])]
    shapes = [read(path).samples.shape for path in paths]
    with monkeypatch.context() as patch, ThreadPoolExecutor(3) as pool:
        patch.delattr(warnings, "catch_warnings")
        assert [found.samples.shape for found in pool.map(read, paths)] == shapes
