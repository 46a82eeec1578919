import json
import os
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from scipy.io import wavfile
from skimage import data
from statsmodels.tsa.api import VAR

import rcep

DENOMINATOR = [1, -1.28310031, 0.45240924, 0.20770299, -0.04794365]


@pytest.fixture(autouse=True)
def files(tmp_path):
    rows = list(zip(*rcep.datasets.sunspots(), strict=True))
    text = "year,spots\n" + "".join(f"{year},{count}\n" for year, count in rows)
    (tmp_path / "sun.csv").write_text(text)
    (tmp_path / "gap.csv").write_text(text.replace("1800,14.5", "1800,"))
    german = "Sonnenflecken\n\n" + text.replace(",", ";").replace(".", ",")
    (tmp_path / "sonne.csv").write_text(german, encoding="utf-16")
    (tmp_path / "two.csv").write_text("a,b\n3,2\n1,7\n4,1\n")
    (tmp_path / "flat.csv").write_text("5\n" * 20)


@pytest.mark.parametrize("name", ["sun.csv", "sonne.csv"])
def test_json_alone_goes_to_standard_output(run, name):
    status, out, err = run("fit", name, "--order", 4, "--method", "maxent", "--json")
    result = json.loads(out)
    assert (status, err, result["numerator"]) == (0, "Using column 'spots'.\n", [1])
    assert_allclose(result["denominator"], DENOMINATOR, atol=1e-8)
    assert result["variance"] == pytest.approx(16.80802273**2)


def test_text_a_plot_and_a_file(run):
    status, out, _ = run("fit", "sun.csv", "--order", 4, "--plot", "s.png", "--output", "s.json")
    assert status == 0 and "-1.28310031" in out and "309 of 'spots'" in out
    with Image.open("s.png") as image:
        assert image.format == "PNG"
    assert_allclose(rcep.load("s.json").denominator, DENOMINATOR, atol=1e-8)


def test_a_numerator_and_gaps(run):
    flags = "--method", "cepstral", "--order", 2, "--numerator-order", 1, "--missing", "skip"
    status, out, _ = run("fit", "gap.csv", *flags)
    assert status == 0 and "order 2, numerator order 1" in out and "optimal" in out


def test_sound_brings_its_sampling_rate(run):
    tone = np.sin(2 * np.pi * 440 * np.arange(8000) / 8000)
    wavfile.write("a.wav", 8000, (32767 * tone).astype(np.int16))
    assert "440 Hz" in run("fit", "a.wav").out
    assert "880 Hz" in run("fit", "a.wav", "--fs", 16000).out


def test_an_image(run):
    Image.fromarray(data.grass()[:64, :64]).save("grass.png")
    status, out, _ = run("fit", "grass.png", "--order", "2,1", "--json", "--plot", "g.svg")
    result = json.loads(out)
    assert (status, np.shape(result["denominator"]), result["exact"]) == (0, (3, 2), False)
    assert "no stable factor" in run("fit", "grass.png", "--order", 1).out


def test_complex_coefficients_have_two_parts(run):
    np.save("z.npy", np.exp(0.5j * np.pi * np.arange(100)))
    a = json.loads(run("fit", "z.npy", "--order", 1, "--json").out)["denominator"]
    assert_allclose([a["real"], a["imag"]], [[1, 0], [0, -0.99]], atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("none.csv", "no file"),
        ("two.csv", "--column"),
        ("gap.csv", "--missing skip"),
        ("flat.csv", "constant"),
        ("sun.csv --column sunspots", "'year', 'spots'"),
        ("sun.csv --order four", "--order"),
        ("sun.csv --order 400", "too high"),
        ("sun.csv --fs 0", "--fs"),
        ("sun.csv --method filter-bank", "--band"),
        ("sun.csv --method filter-bank --band 3:4", "from 0 to 0.5 cycles"),
        ("sun.csv --method filter-bank --band 0.1", "LOW:HIGH"),
        ("two.csv --channels --field", "only one"),
        ("sun.csv --header-line -1", "from 1"),
        ("sun.csv --output sun.csv", "overwrite the input"),
        ("sun.csv --output nowhere/a.json", "does not exist"),
        ("sun.csv --output a.json --plot a.txt", ".png"),
    ],
)
def test_bad_input_is_an_error_and_writes_nothing(run, arguments, message):
    before = sorted(os.listdir())
    status, out, err = run("fit", *arguments.split())
    assert (status, out, sorted(os.listdir())) == (1, "", before)
    assert message in err


def test_a_plot_without_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, err = run("fit", "sun.csv", "--plot", "a.png")
    assert status == 1 and "pip install matplotlib" in err


@pytest.mark.parametrize(("flag", "taper"), [("tukey,0.2", ("tukey", 0.2)), ("None", None)])
def test_a_taper_with_a_parameter(run, flag, taper):
    done = run("fit", "sun.csv", "--order", 2, "--taper", flag, "--json")
    expected = rcep.fit(rcep.datasets.sunspots()[1], 2, taper=taper)
    assert_allclose(json.loads(done.out)["denominator"], expected.denominator)


@pytest.mark.parametrize(("short", "method"), [("ar", "maxent"), ("arma", "cepstral")])
def test_the_methods_have_short_names(run, short, method):
    first, second = (run("fit", "sun.csv", "--order", 2, "--method", m) for m in (short, method))
    assert first == second and first.status == 0


def test_the_flags_of_a_published_table(run, tmp_path):
    spots = rcep.datasets.sunspots()[1][:300].copy()
    spots[[5, 77]] = -99.99, -1
    rows = [f"{n},{','.join(map(str, row))},0" for n, row in enumerate(spots.reshape(-1, 3))]
    (tmp_path / "a.csv").write_text("\n".join(["1,2,3,4,5", "n,a,b,c,mean", *rows]))
    flags = "--header-line 2 --across --column a:c --na-value -99.99 --na-value -1 --missing skip"
    done = run("fit", "a.csv", "--order", 2, "--json", *flags.split())
    spots[[5, 77]] = np.nan
    expected = rcep.fit(spots, 2, missing="skip").denominator
    assert_allclose(json.loads(done.out)["denominator"], expected)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_that_is_not_utf8(run):
    name = os.fsdecode(b"d\xe9bit.csv")
    os.rename("sun.csv", name)
    assert run("fit", name, "--order", 2, "--plot", os.fsdecode(b"\xe9.svg")).status == 0


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_samples_are_sent_to_the_right_command(run, command):
    status, _, err = run(command, "sun.csv")
    assert status == 1 and "rcep fit sun.csv" in err


def test_the_channels_of_a_table_keep_their_names(run, tmp_path):
    u, v = np.random.default_rng(0).standard_normal((2, 3000)).round(4)
    y = np.column_stack([u, np.roll(u, 1) + v])
    rows = [f"{n},{a},{b}\n" for n, (a, b) in enumerate(y)]
    (tmp_path / "a.csv").write_text("n,$in$,out\n" + "".join(rows))
    done = run("fit", "a.csv", "--channels", "--output", "a.json", "--plot", "a.png")
    assert done.status == 0 and "3,000 of '$in$', 'out'" in done.out
    fitted = rcep.load("a.json")
    assert fitted.names == ("$in$", "out")
    assert_allclose(fitted.denominator[1:], -VAR(y).fit(1).coefs, atol=2e-3)


def test_the_channels_of_sound(run):
    time = np.arange(4000)[:, None] / 8000
    noise = 0.01 * np.random.default_rng(0).standard_normal((4000, 2))
    wavfile.write("a.wav", 8000, np.sin(2 * np.pi * time * [1000, 3000]) + noise)
    peaks = run("fit", "a.wav", "--channels", "--order", 4).out.split()[-3:]
    assert_allclose(np.array(peaks[:2], float), [1000, 3000], atol=1)
    assert peaks[2] == "Hz"


def test_the_band_of_a_filter_bank_is_in_hertz(run):
    flags = "--method filter-bank --fs 100 --band 8:11 --order 6 --output a.json"
    assert run("fit", "sun.csv", *flags.split()).status == 0
    poles = rcep.load("a.json").poles
    assert_allclose(np.abs(np.angle(poles[poles != 0])), [2 * np.pi * 0.095] * 6)


def test_the_channels_of_a_colour_image(run):
    pixels = np.random.default_rng(0).integers(0, 256, (40, 50, 3), np.uint8)
    Image.fromarray(pixels).save("a.png")
    done = run("fit", "a.png", "--channels", "--order", 1, "--output", "a.json")
    assert done.status == 0 and "40 × 50 of 'red', 'green', 'blue'" in done.out
    expected = np.cov(pixels.reshape(-1, 3).T / 255, bias=True)
    assert_allclose(rcep.load("a.json").covariances[0, 0], expected, atol=1e-12)
