"""Tables as institutes and instruments publish them, and generated mixtures of their habits."""

import io
import random

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import rcep
from rcep.io import blocks
from rcep.io.choices import Choices
from rcep.io.delimited import read_sheet
from rcep.io.recordings import read_recording

Y = np.random.default_rng(0).standard_normal(60).round(2)
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.fixture
def read(tmp_path):
    def read(text, **choices):
        (tmp_path / "data.txt").write_bytes(text.encode())
        return read_recording(tmp_path / "data.txt", Choices(**choices))

    return read


def lines(pattern, values=Y):
    days = pd.date_range("2000-01-01", periods=len(values))
    return "".join(
        pattern.format(i=i, y=y, year=2000 + i // 12, month=i % 12 + 1, t=2000 + i / 12, day=day)
        + "\n"
        for i, (y, day) in enumerate(zip(values, days, strict=True))
    )


GAS = lines(" {year} {month:4} {t:11.4f} {y:11.2f} {t:9.2f} {month:4}")


@pytest.mark.parametrize("rest", ["part of it", "part of the rest", "part"])
def test_names_go_to_the_columns_that_they_stand_over(read, rest):
    top = "#            decimal       monthly    trend\n#             date         average    "
    found = read(f"{top}{rest}\n{GAS}", column="average")
    assert_array_equal(found.samples, np.loadtxt(io.StringIO(GAS))[:, 3])
    assert found.name == "average"


@pytest.mark.parametrize("top", ["# The average of each month", "The average of each month"])
def test_words_that_do_not_line_up_are_no_names(read, top):
    with pytest.raises(rcep.InputError, match=r"no column 'average'.*--header-line"):
        read(f"{top}\n{GAS}", column="average")


@pytest.mark.parametrize(
    ("top", "row", "column"),
    [
        ("#day WSPD WVHT\n#d m/s m\n", "{i} {y} {month}", "WSPD"),
        ("#YY  MM  WSPD\n#yr  mo   m/s\n", "{year} {month:02} {y:5.2f}", "WSPD"),
        ("time  value\n", "{i:.18e} {y:.18e}", "value"),
        ("# a river\nagency\tday\t1_60\n5s\t20d\t14n\n", "X\t{day:%Y-%m-%d}\t{y}", "1_60"),
        ("Samples\t60\nDelta_X\t0.001\n***End***\nX_Value\tForce\n", "\t{y}", "Force"),
        ("Delta_X\t0.001\n" * 80 + "X_Value\tForce\n", "\t{y}", "Force"),
        ("Samples\t60\nDelta_X\t0.001\n", "\t{y}", "2"),
        ("rate,100\ngain,2\nt,y\n", "{i},{y}", "y"),
        ("time,10m,20m\n", "{i},{y},{month}", "10m"),
        ("   t      y\n----  -----\n", "{i:4} {y:6}", "y"),
        ("# 60 0.01\n", "{i} {y}", "2"),
        ("# 60\n", "{y}", None),
        ("60 samples\n", "{y} {month}", "1"),
        ("60\n", "{y},{month}", "1"),
        ("date value\n", "{day:%Y-%m-%d} 12:00 {y}", "value"),
        ('"y","m"\n', '"r{i}",{y},{month}', "y"),
        ("n,y\n", "{i},{y},good", "y"),
        ('"TOA5","a"\n"TS","N","T"\n"","","C"\n"","","Avg"\n', '"{day}",{i},{y}', "T"),
        ("% Year, Month, Anomaly, Unc.\n", "{year} {month} {y} 0.1", "Anomaly"),
        ("time (s) level (m)\n", "{i} {y}", "level (m)"),
        ("n level\n*******\n", "{i} {y}", "level"),
        ("site  level        flag\n", "MLO  {y:6}  {month:4}     1", "level"),
    ],
)
def test_what_stands_above_a_table_is_never_data(read, top, row, column):
    assert_array_equal(read(top + lines(row), column=column).samples, Y)


def test_settings_above_the_names_are_no_names(read):
    assert read("Interval,1e-9\nLength,60\n,\nTIME,CH1\n" + lines("{i},{y}")).name == "CH1"
    assert read("Report\nn level\n" + lines("{month} {y}", Y[:12])).name == "level"


def test_years_above_a_row_of_samples(read):
    text = pd.DataFrame([Y], ["level"], range(1960, 2020)).to_csv(index_label="year")
    assert_array_equal(read(text, across=True).samples, Y)


def test_columns_aligned_with_both_tabs_and_spaces(read):
    text = lines("{i}  \t{y}\t1", Y[:30]) + lines("{i}\t\t{y}  1", Y[30:])
    assert_array_equal(read(text, column="2").samples, Y)


def test_a_header_line_settles_what_looks_like_data(read):
    text = "gain,2\nsite,2020\n" + lines("s{i},{y}")
    assert_array_equal(read(text, header_line=2, column="2020").samples, Y)
    text = "gain,2\nsite,level\n" + lines("s{i},{y}")
    with pytest.raises(rcep.InputError, match="--header-line 2"):
        read(text)
    assert_array_equal(read(text, header_line=2).samples, Y)
    text = "# t y\n# a\n# b\n# c\n" + lines("{i} {y}")
    assert_array_equal(read(text, header_line=1, column="y").samples, Y)
    assert len(read("0,1,2\n" + lines("{y},{y},{y}"), header_line=0, column="1").samples) == 61
    with pytest.raises(rcep.InputError, match="Line 99 is empty"):
        read(text, header_line=99)


@pytest.mark.parametrize("top", ["", "y\n"])
@pytest.mark.parametrize("first", ["NaN", "NA", "***", "ERR", "<0.5", "-", "1.2.3x"])
def test_a_first_sample_that_is_no_number_is_not_dropped_in_silence(read, top, first):
    try:
        found = read(f"{top}{first}\n" + lines("{y}"))
    except rcep.InputError as error:
        assert first in str(error)
    else:
        gap = len(found.samples) == 61 and np.isnan(found.samples[0])
        assert gap or f"line {1 + bool(top)}" in " ".join(found.notes).lower()
        assert_array_equal(found.samples[-60:], Y)


@pytest.mark.parametrize("code", ["-99.99", "-9999", "999.9", "M", "1e20", "777"])
def test_codes_for_gaps(read, code):
    values = [code if i in (0, 7, 59) else y for i, y in enumerate(Y)]
    text = "n,y\n" + lines("{i},{y}", values)
    expected = pd.read_csv(io.StringIO(text), na_values=[code])["y"]
    found = read(text, na_values=("x", code))
    assert_array_equal(found.samples, expected)
    assert np.isnan(found.samples).sum() == 3 and "Warning" not in str(found.notes)
    try:
        message = read(text).notes[-1]
    except rcep.InputError as error:
        message = str(error)
    assert "--na-value" in message and code.replace("e", "e+") in message


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([*Y, -99.99], ["-99.99"]),
        ([*300 * Y, -99.99, -99.99], ["-99.99"]),
        ([*Y, -9999, -8888, -8888, 9999], ["-8888", "-9999", "9999"]),
        ([0, 1, 1, 0, -9999, 1], ["-9999"]),
        ([*Y, 50], []),
        (list(range(100)) * 2, []),
        (list(range(-1200, 0)) * 2, []),
        ([0, 1] * 9, []),
        (rcep.datasets.sunspots()[1], []),
        (np.random.default_rng(0).exponential(size=500).round(1) ** 2 * (np.arange(500) % 3), []),
    ],
)
def test_only_a_likely_code_gets_a_warning(read, values, codes):
    notes = read("".join(f"{value}\n" for value in values)).notes
    assert sorted(note.split()[3] for note in notes if "--na-value" in note) == codes


@pytest.mark.parametrize("count", [60, 58, 56])
def test_a_series_that_runs_across_five_columns(read, count):
    rows = ["".join(f"{y:15.7E}" for y in Y[:count][i : i + 5]) for i in range(0, count, 5)]
    text = f"ACCELERATION IN G\nNPTS=    {count}, DT=   .0100 SEC,\n" + "\n".join(rows)
    assert_array_equal(read(text, across=True).samples, Y[:count])
    with pytest.raises(rcep.InputError, match="--across"):
        read(text)


def test_months_across_and_years_down(read):
    frame = pd.DataFrame(Y.reshape(5, 12), pd.Index(range(1990, 1995), name="Year"), MONTHS)
    assert_array_equal(read(frame.to_csv(), across=True).samples, Y)
    frame["Annual"] = frame.mean(axis=1)
    frame.iloc[-1, -3:] = np.nan
    text = "Anomalies\n" + frame.to_csv()
    for column in ("Jan:Dec", "2:13", "jan:jun,jul:13"):
        assert_array_equal(read(text, across=True, column=column).samples, Y[:-2])
    assert read(text, field=True, column="Feb:Apr").samples.shape == (5, 3)
    for choices, message in [
        ({"across": True}, "'Annual' seems to sum"),
        ({"column": "Jan:Dec"}, "--across"),
        ({"column": "Dec:Jan", "across": True}, "backwards"),
    ]:
        with pytest.raises(rcep.InputError, match=message):
            read(text, **choices)


def test_a_span_of_years_above_and_a_code_below(read):
    rows = [f" {1990 + n}" + "".join(f"{y:8.2f}" for y in Y[12 * n :][:12]) for n in range(5)]
    text = "\n".join([" 1990 1994", *rows, "  -99.99", "An index, from a laboratory"])
    assert_array_equal(read(text, across=True).samples, Y)


@pytest.mark.parametrize(("form", "step"), [("%Y%m%d", "D"), ("%Y%m", "MS"), ("%Y%m%d%H%M", "h")])
def test_dates_without_separators_step_as_dates(read, form, step):
    frame = pd.DataFrame({"date": pd.date_range("1999-12-30", periods=60, freq=step), "y": Y})
    found = read(frame.to_csv(index=False, date_format=form))
    assert (found.samples.tolist(), found.notes) == (Y.tolist(), ("Using column 'y'.",))
    found = read(frame.drop(40).to_csv(index=False, date_format=form))
    assert "unevenly, first at line 42" in found.notes[-1]


def generated(rng):
    """Return a table with random habits, the flags that pick a column, and that column."""
    count, width = rng.choice([6, 25, 300]), rng.randint(1, 4)
    separator = rng.choice([",", ";", "\t", " ", "aligned"])
    mark = rng.choice(".,") if separator in (";", "\t") else "."
    form = rng.choice(["{:.2f}", "{:.6e}", "{:.0f}", "{:.4f}"])
    words = [[form.format(rng.gauss(3, 40)) for _ in range(width)] for _ in range(count)]
    numbers = np.array(words, float)
    gap = rng.choice(["NaN", "NA", "***", "-999"])
    for i in rng.sample(range(count), rng.choice([0, 0, 1, 2])):
        j = rng.randrange(width)
        words[i][j], numbers[i, j] = gap, np.nan
    lead = rng.choice([None, "{i}", "2001-{month:02}-{day:02}", "site{i}"])
    rows = [
        [lead.format(i=i + 1, month=i // 28 + 1, day=i % 28 + 1) for _ in filter(None, [lead])]
        + [word.replace(".", mark) for word in row]
        for i, row in enumerate(words)
    ]
    names = ["key"] * bool(lead) + ["flow", "level", "wind", "rain"][:width]
    heads = rng.choice([[], [names], [names, ["s", "m", "m/s", "kg", "K"][: len(names)]]])

    def written(row):
        aligned = separator == "aligned"
        return "".join(word.rjust(15) for word in row) if aligned else separator.join(row)

    prefix = rng.choice(["", "", "# "])
    top = rng.sample(
        [
            "Report of the station at the upper lake",
            "# rate = 100",
            "# 12 0.5",
            "% made in 2020",
            "",
        ],
        rng.randint(0, 3),
    )
    bottom = rng.choice([[], [], ["# end"], ["", "Source of these data is a gauge"]])
    text = [*top, *(prefix + written(row) for row in heads), *map(written, rows), *bottom, ""]
    j = rng.randrange(width)
    column = names[j + bool(lead)] if heads and rng.random() < 0.7 else str(j + bool(lead) + 1)
    choices = {"column": column, "na_values": ("-999",) * (gap == "-999")}
    return rng.choice(["\n", "\r\n"]).join(text), choices, numbers[:, j]


@pytest.mark.parametrize("chunk", [2**17, 300])
def test_a_generated_table_gives_its_numbers_or_the_flag_that_settles_it(read, monkeypatch, chunk):
    monkeypatch.setattr(blocks, "_CHUNK", chunk)
    monkeypatch.setattr(blocks, "_LINES", 5)
    refused = 0
    for seed in range(250):
        text, choices, expected = generated(random.Random(seed + chunk))
        try:
            samples = read(text, **choices).samples
        except rcep.InputError as error:
            assert "--decimal" in str(error), (seed, text[:400])
            refused += 1
        else:
            assert_array_equal(samples, expected, f"seed {seed}\n{text[:400]}")
    assert refused < 25


@pytest.mark.parametrize("row", ["{y}", "{i},{y}", "{i}\t{y}\r", "{i:6} {y:8}", "{i};{y};"])
def test_a_long_table_is_read_in_bulk_around_its_odd_lines(read, tmp_path, row):
    values = np.random.default_rng(1).standard_normal(150_000).round(4)
    rows = [row.format(i=i, y=y) for i, y in enumerate(values.tolist())]
    rows[70_000], values[70_000] = row.format(i=70_000, y="n/a"), np.nan
    top = "# a comment\n" + row.format(i="n", y="y") + "\n"
    assert_array_equal(read(top + "\n".join([*rows, "The end"])).samples, values)
    sheet = read_sheet(tmp_path / "data.txt", Choices())
    assert sum(map(len, sheet.blocks.values())) > 80_000
    rows[120_000] = row.format(i=120_000, y="1.x")
    with pytest.raises(rcep.InputError, match=r"Line 120003 has '1\.x'"):
        read(top + "\n".join(rows))


def test_bulk_reading_keeps_decimal_commas_and_missing_rows_apart(read, monkeypatch):
    monkeypatch.setattr(blocks, "_CHUNK", 100)
    monkeypatch.setattr(blocks, "_LINES", 5)
    assert_array_equal(read("y\n" + lines("{y:.2f}").replace(".", ",")).samples, Y)
    text = "n,y\n" + "".join(f"{i + (i > 45)},{y}\n" for i, y in enumerate(Y))
    assert "first at line 48" in read(text).notes[-1]
