import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import rcep
from rcep.image import quality

SAMPLE = Path(__file__).parents[1] / "image" / "version1.rcep"
GREY = np.random.default_rng(0).integers(0, 256, (7, 10), dtype=np.uint8)


def load(name):
    with Image.open(name) as image:
        return np.asarray(image)


def names():
    return sorted(path.name for path in Path().iterdir())


@pytest.fixture
def through(run):
    """Compress at full size and decompress. Return the pixels and the notes."""

    def through(image, name="a.png", **options):
        image.save(name, **options)
        first = run("compress", name, "a.rcep", "--size", 99, "--method", "maxent")
        assert (first.status, run("decompress", "a.rcep", "b.png").status) == (0, 0)
        return load("b.png"), first.err

    return through


@pytest.mark.parametrize("mode", ["L", "P", "LA", "RGB", "RGBA"])
def test_every_mode_comes_back(through, mode):
    pixels, notes = through(Image.fromarray(GREY).convert(mode))
    assert_array_equal(pixels, GREY)
    assert notes == ""


def test_sixteen_bits_come_back_where_the_format_has_them(through, run):
    deep = GREY.astype(np.uint16) * 256 + 7
    assert_array_equal(through(Image.fromarray(deep))[0], deep)
    assert "low 8 bits" in run("decompress", "a.rcep", "b.bmp").err
    assert_allclose(load("b.bmp"), deep / 257, atol=0.51)


def test_exif_turns_the_image_and_is_dropped(through):
    exif = Image.Exif()
    exif.update({0x0112: 6, 0x010F: "a camera"})
    pixels, notes = through(Image.fromarray(GREY), exif=exif)
    assert_array_equal(pixels, np.rot90(GREY, -1))
    assert "Dropped: the EXIF data" in notes


def test_transparency_is_dropped(through):
    pixels, notes = through(Image.new("RGBA", (4, 3), (255, 0, 0, 102)))
    assert_array_equal(pixels, np.broadcast_to([255, 153, 153], (3, 4, 3)))
    assert "Dropped: transparency" in notes


def test_floats_out_of_range_are_stretched(through):
    pixels, notes = through(Image.fromarray(np.float32([[-10, 0, 40]])), "a.tif")
    assert_array_equal(pixels, [[0, 13107, 65535]])
    assert "-10 to 40" in notes


def test_a_budget(run):
    Image.fromarray(np.uint8(255 * rcep.image.shepp_logan(40))).save("a.png")
    outcome = run("compress", "a.png", "a.rcep", "--bytes", 250)
    length = Path("a.rcep").stat().st_size
    assert 230 < length <= 250
    assert f"{length} bytes" in outcome.out


def test_the_options_reach_the_file(run):
    Image.fromarray(GREY).save("a.png")
    run("compress", "a.png", "a.rcep", "--size", "3x4", "--regularization", 0.1, "--scale", 2)
    packed = rcep.image.Packed.from_bytes(Path("a.rcep").read_bytes())
    assert (packed.size, packed.regularization, packed.scale) == ((3, 4), 0.1, 2)


@pytest.mark.parametrize("name", ["a.png", "a.TIF", "a.ppm", "a.bmp"])
def test_the_sample_file(run, name):
    assert run("decompress", SAMPLE, name).status == 0
    assert_array_equal(load(name), load(SAMPLE.with_suffix(".png")))


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("compress a.png a.png", "overwrite the input"),
        ("compress a.png b.png", "end it in .rcep"),
        ("compress a.rcep b.rcep", "cannot be read as an image"),
        ("compress none.png b.rcep", "no file"),
        ("compress a.png none/b.rcep", "does not exist"),
        ("compress a.png a.rcep --bytes 10", "too few"),
        ("compress a.png a.rcep --bytes 900 --size 3", "either"),
        ("compress a.png a.rcep --size 3x", "30x40"),
        ("compress a.png a.rcep --size 0", "at least 1"),
        ("decompress a.rcep ./a.rcep", "overwrite the input"),
        ("decompress a.rcep b.txt", "no image format"),
        ("decompress a.png b.png", "not a .rcep"),
        ("decompress cut.rcep a.png", "cut short"),
        ("decompress huge.rcep a.png", "past the limit"),
    ],
)
def test_a_refusal_changes_no_file(run, args, message):
    Image.fromarray(GREY).save("a.png")
    data = SAMPLE.read_bytes()
    huge = data[:7] + b"\xff" * 4 + data[11:-4]
    Path("a.rcep").write_bytes(data)
    Path("cut.rcep").write_bytes(data[:200])
    Path("huge.rcep").write_bytes(huge + struct.pack("<I", zlib.crc32(huge)))
    before = {name: Path(name).read_bytes() for name in names()}
    outcome = run(*args.split())
    assert (outcome.status, outcome.out) == (1, "")
    assert message in outcome.err
    assert {name: Path(name).read_bytes() for name in names()} == before


@pytest.mark.parametrize(
    ("text", "count"), [("4k", 4000), ("1.1 kB", 1100), ("2KiB", 2048), ("4,000", 4000)]
)
def test_a_budget_with_a_unit(run, monkeypatch, text, count):
    compress, asked = rcep.image.compress, []

    def spy(pixels, *_, max_bytes, **__):
        asked.append(max_bytes)
        return compress(pixels, 2)

    monkeypatch.setattr(rcep.image, "compress", spy)
    Image.fromarray(GREY).save("a.png")
    assert (run("compress", "a.png", "a.rcep", "--bytes", text).status, asked) == (0, [count])
    assert "4000, or 4k" in run("compress", "a.png", "a.rcep", "--bytes", "1.5").err


@pytest.mark.parametrize("strip", [2**20, 900])
def test_the_quality_is_that_of_the_decompressed_file(run, monkeypatch, strip):
    monkeypatch.setattr(quality, "_STRIP", strip)
    Image.fromarray(np.uint8(255 * rcep.image.shepp_logan(45))).save("a.png")
    out = run("compress", "a.png", "a.rcep", "--size", 8).out
    run("decompress", "a.rcep", "b.png")
    pair = load("a.png"), load("b.png")
    mssim = structural_similarity(*pair, gaussian_weights=True, use_sample_covariance=False)
    assert f"MSSIM {mssim:.3f}, PSNR {peak_signal_noise_ratio(*pair):.1f} dB" in out


def test_a_turned_tiff_with_gaps(run):
    tags = [(274, "H", 1, 6), (42113, "s", 0, "-9999")]
    tifffile.imwrite("a.tif", np.array([[10, -9999, 30], [20, 30, 10]], ">f8"), extratags=tags)
    assert "1 values" in run("compress", "a.tif", "a.rcep", "--size", 9, "--method", "maxent").err
    run("decompress", "a.rcep", "b.png")
    assert_allclose(load("b.png") / 65535, [[0.5, 0], [1, 0], [0, 1]], atol=1e-4)
