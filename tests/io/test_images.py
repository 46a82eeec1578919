import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

import rcep
from rcep.io.images import read_image

GREY = np.random.default_rng(0).integers(0, 256, (6, 9), dtype=np.uint8)


@pytest.mark.parametrize("mode", ["L", "P", "LA", "RGB", "RGBA"])
def test_a_grey_image_reads_alike_in_every_mode(tmp_path, mode):
    Image.fromarray(GREY).convert(mode).save(tmp_path / "a.png")
    picture = read_image(tmp_path / "a.png")
    assert_array_equal(picture.pixels, GREY / 255)
    assert (picture.bits, picture.dropped) == (8, ())


@pytest.mark.parametrize("suffix", ["png", "tif", "pgm"])
def test_sixteen_bits_are_kept(tmp_path, suffix):
    deep = GREY.astype(np.uint16) * 256 + 7
    Image.fromarray(deep).save(tmp_path / f"a.{suffix}")
    picture = read_image(tmp_path / f"a.{suffix}")
    assert_array_equal(picture.pixels, deep / 65535)
    assert picture.bits == 16


def test_colour_and_its_luma(tmp_path):
    image = Image.fromarray(np.stack([GREY, GREY[::-1], GREY[:, ::-1]], axis=-1))
    image.save(tmp_path / "a.png")
    picture = read_image(tmp_path / "a.png")
    assert picture.pixels.shape == (6, 9, 3)
    assert_allclose(picture.grey * 255, image.convert("L"), atol=0.51)


def test_exif_rotation(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(GREY).save(tmp_path / "a.png", exif=exif)
    assert_array_equal(read_image(tmp_path / "a.png").pixels, np.rot90(GREY, -1) / 255)


def test_says_what_is_dropped(tmp_path):
    Image.new("RGBA", (4, 4), (0, 0, 0, 0)).save(tmp_path / "a.png")
    picture = read_image(tmp_path / "a.png")
    assert (picture.pixels == 1).all()
    assert "transparency" in picture.dropped[0]
    Image.fromarray(GREY).save(
        tmp_path / "a.tif", save_all=True, append_images=[Image.fromarray(GREY // 2)]
    )
    picture = read_image(tmp_path / "a.tif")
    assert_array_equal(picture.pixels, GREY / 255)
    assert "frame" in picture.dropped[0]


def test_refusals(tmp_path):
    path = tmp_path / "a.png"
    with pytest.raises(rcep.InputError, match="no file"):
        read_image(path)
    Image.fromarray(GREY).save(path)
    with pytest.raises(rcep.InputError, match="more than 50 pixels"):
        read_image(path, max_pixels=50)
    path.write_bytes(path.read_bytes()[:60])
    with pytest.raises(rcep.InputError, match="damaged"):
        read_image(path)


def test_a_transparent_level_of_sixteen_bits_is_white(tmp_path):
    Image.fromarray(np.uint16([[0, 300]])).save(tmp_path / "a.png", transparency=300)
    picture = read_image(tmp_path / "a.png")
    assert_array_equal(picture.pixels, [[0, 1]])
    assert "transparency" in picture.dropped[0]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("codec", [None, "zlib", "lzw", "packbits"])
@pytest.mark.parametrize("kind", ["u1", "u2", "u4", "i1", "i2", "i4", "f2", "f4", "f8"])
def test_tiff_of_every_sample_type(tmp_path, kind, codec, order):
    stored = (GREY // 2 - (0 if kind[0] == "u" else 50.0)).astype(kind)
    options = {"compression": codec, "predictor": codec == "lzw", "byteorder": order}
    tifffile.imwrite(tmp_path / "a.tif", stored, **options)
    white = {"u1": 255, "u2": 65535}.get(kind, 1)
    assert_array_equal(read_image(tmp_path / "a.tif").pixels, stored.astype(float) / white)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_tiff_is_turned_as_a_photograph_is(tmp_path, orientation):
    tifffile.imwrite(tmp_path / "a.tif", GREY, extratags=[(274, "H", 1, orientation)])
    image = Image.fromarray(GREY)
    image.getexif()[274] = orientation
    upright = np.asarray(ImageOps.exif_transpose(image))
    assert_array_equal(read_image(tmp_path / "a.tif").pixels, upright / 255)


@pytest.mark.parametrize(
    ("mode", "codec"),
    [
        *((mode, "tiff_lzw") for mode in ("1", "L", "P", "LA", "RGB", "RGBA", "CMYK")),
        *(("1", "group4"), ("RGB", "jpeg"), ("YCbCr", "jpeg"), ("L", "jpeg"), ("LAB", "raw")),
    ],
)
def test_a_tiff_that_pillow_wrote_looks_as_it_does_to_pillow(tmp_path, mode, codec):
    colour = np.stack([GREY, GREY[::-1], GREY[:, ::-1]], axis=-1)
    Image.fromarray(colour).convert(mode).save(tmp_path / "a.tif", compression=codec)
    with Image.open(tmp_path / "a.tif") as image:
        expected = np.asarray(image.convert("RGB"))
    pixels = np.atleast_3d(read_image(tmp_path / "a.tif").pixels)
    assert_allclose(255 * pixels + 0 * expected, expected, atol=1)


def test_the_photometric_senses_and_layouts_of_tiff(tmp_path):
    def read(stored, **options):
        tifffile.imwrite(tmp_path / "a.tif", stored, **options)
        return read_image(tmp_path / "a.tif")

    deep = np.stack([GREY, GREY[::-1], GREY[:, ::-1]]) * np.uint16(250)
    assert_allclose(read(deep[0], photometric="miniswhite").pixels, 1 - deep[0] / 65535)
    assert_allclose(read(GREY > 99, photometric="miniswhite").pixels, GREY <= 99)
    planar = read(deep, photometric="rgb", planarconfig="separate", tile=(16, 16), bigtiff=True)
    assert_array_equal(planar.pixels, np.moveaxis(deep, 0, -1) / 65535)
    bands = read(deep, photometric="minisblack", planarconfig="separate")
    assert_array_equal(bands.pixels, deep[0] / 65535)
    assert bands.dropped == ("every band but the first",)
    half = read(np.uint8([[[51, 0, 0, 102]]]), photometric="rgb", extrasamples=["assocalpha"])
    assert_allclose(half.pixels, [[[0.8, 0.6, 0.6]]])


@pytest.mark.parametrize(("kind", "code"), [("i2", "-9999"), ("f4", "-3.4028235e+38"), ("u1", "0")])
def test_the_no_data_tag_marks_gaps(tmp_path, kind, code):
    stored = (GREY // 2 + 1).astype(kind)
    stored[2, 3:5] = float(code)
    tifffile.imwrite(tmp_path / "a.tif", stored, extratags=[(42113, "s", 0, code)])
    assert np.argwhere(np.isnan(read_image(tmp_path / "a.tif").pixels)).tolist() == [[2, 3], [2, 4]]


def test_a_tiff_that_is_too_large_or_cut_short(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, GREY)
    with pytest.raises(rcep.InputError, match="more than 50 pixels"):
        read_image(path, max_pixels=50)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(rcep.InputError, match="cut short"):
        read_image(path)
