"""Text tables as people save them, through the reader that the command uses."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import rcep
from rcep.io.choices import Choices
from rcep.io.recordings import read_recording

Y = [1613.25, -381.5, 0.75, 12.0, 2594.25, -7.5]


@pytest.fixture
def read(tmp_path):
    def read(content, **choices):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, Choices(**choices))

    return read


def rows(pattern, table=None):
    """One line for each sample; `table` respells the number."""
    lines = []
    for i, y in enumerate(Y):
        spell = str.maketrans(table or {})
        plain, grouped = str(y).translate(spell), f"{y:,}".translate(spell)
        lines.append(pattern.format(i=i + 1, y=plain, grouped=grouped, value=y) + "\n")
    return "".join(lines)


COMMA = {".": ",", ",": "."}
FORMS = {
    "bare": rows("{y}"),
    "header": "level\n" + rows("{y}"),
    "one line": ",".join(map(str, Y)),
    "one line, spaces": " ".join(map(str, Y)),
    "index": "n,level\n" + rows("{i},{y}"),
    "index last": "level,n\n" + rows("{y},{i}"),
    "no header, index": rows("{i},{y}"),
    "time": "t,level\n" + rows("0.00{i},{y}"),
    "dates": "day,level\n" + rows("2020-01-0{i},{y}"),
    "dates with names": "day,level\n" + rows("{i} Jan 2020,{y}"),
    "text column": "site,level\n" + rows('"Ost, Nord",{y}'),
    "constant column": "station,n,level\n" + rows("17,{i},{y}"),
    "tabs": "n\tlevel\n" + rows("{i}\t{y}"),
    "aligned": "  n   level\n" + rows("{i:3} {y:>9}"),
    "from R": '"level"\n' + rows('"{i}" {y}'),
    "from NumPy": "# n level\n" + rows("{i}.0e+00 {value:.18e}"),
    "semicolons": "Tag;Pegel\n" + rows("0{i}.01.2020;{y}", COMMA),
    "decimal commas alone": "Pegel\n" + rows("{y}", COMMA),
    "decimal commas, no header": rows("{y}", COMMA).replace("12,0", "12"),
    "quoted decimal commas": "n,level\n" + rows('{i},"{y}"', COMMA),
    "thousands": "n,level\n" + rows('{i},"{grouped}"'),
    "thousands with points": "n;level\n" + rows("{i};{grouped}", COMMA),
    "thousands with spaces": "n;level\n" + rows("{i};{grouped}", {".": ",", ",": "\u202f"}),
    "true minus": rows("{y}", {"-": "−"}),
    "declared separator": "sep=;\nn;level\n" + rows("{i};{y}"),
    "title": "Report of 2020\nSite:,12\n\nday,site,level\n" + rows("2020-01-0{i},A,{y}"),
    "title over one column": 'Report\n""\nlevel\n' + rows("{y}"),
    "units": "n,level\n-,m\n" + rows("{i},{y}"),
    "dash for a unit": "n,level\n,-\n" + rows("{i},{y}"),
    "comments": "# made by hand\nn,level\n" + rows("{i},{y}") + "# end\n",
    "blank rows": "n,level\n\n" + rows("{i},{y}\n,\n  "),
    "trailing separator": "n,level,\n" + rows("{i},{y},"),
    "total": "n,level\n" + rows("{i},{y}") + "Total,3831.25\nSource: a gauge\n",
    "carriage returns": ("n,level\n" + rows("{i},{y}")).replace("\n", "\r"),
}


@pytest.mark.parametrize("form", FORMS)
def test_reads_like_a_clean_file(read, form):
    assert_array_equal(read(FORMS[form]).samples, Y)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    text = "Température;Débit\r\n" + rows("{y};5{y}", COMMA).replace("5-", "").replace("\n", "\r\n")
    found = read(text.encode(encoding), column="température")
    assert (found.samples.tolist(), found.name) == (Y, "Température")


def test_a_stray_byte_does_not_garble_the_names(read):
    assert read(("été,x\n" + rows("{y},a")).encode() + b"\xff\n").name == "été"


def test_another_code_page(read):
    content = ("уровень\n" + rows("{y}")).encode("cp1251")
    assert_array_equal(read(content).samples, Y)
    with pytest.raises(rcep.InputError, match="--encoding"):
        read(content, column="уровень")
    assert read(content, column="уровень", encoding="cp1251").name == "уровень"


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("name", [None, "y"])
@pytest.mark.parametrize("values", [[1.5, np.nan, -2, 4, 0.5], [1 + 2j, -0.5j, 3, 1e-9 - 1j]])
def test_what_pandas_writes(read, values, name, index):
    text = pd.Series(values, name=name).to_csv(index=index, header=index or bool(name))
    assert_array_equal(read(text).samples, values)


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "-"])
def test_gaps(read, gap):
    assert_array_equal(read(f"n,y\n1,{gap}\n2,5\n3,{gap}\n4,1\n").samples, [np.nan, 5, np.nan, 1])


def test_a_field(read):
    field = np.random.default_rng(0).integers(0, 9, (5, 4)) + 0.5
    assert_array_equal(read(pd.DataFrame(field).to_csv(), field=True).samples, field)
    text = pd.DataFrame(field).to_csv(index=False, header=False)
    assert_array_equal(read(text, field=True).samples, field)


def test_missing_rows_are_pointed_out(read):
    notes = read("day,y\n2020-01-01,3\n2020-01-02,1\n2020-01-03,4\n2020-01-09,1\n").notes
    assert "unevenly, first at line 5" in notes[-1]


@pytest.mark.parametrize(
    ("text", "flag", "choices", "expected"),
    [
        ("a,b\n3,2\n1,7\n4,1\n", "--column", {"column": "B"}, [2, 7, 1]),
        ("3.5 2\n1.5 7\n4.5 1\n", "--column", {"column": "1"}, [3.5, 1.5, 4.5]),
        ("n;y\n1;3.141\n2;1.592\n3;653\n", "--decimal", {"decimal": ","}, [3141, 1592, 653]),
        ("n;y\n1;3,141\n2;1,592\n3;6,535\n", "--decimal", {"decimal": ","}, [3.141, 1.592, 6.535]),
        ("3,5\n1,25\n4,5\n", "--decimal", {"decimal": ","}, [3.5, 1.25, 4.5]),
        ("3,5\n1,25\n4,5\n", "--decimal", {"decimal": ".", "column": "2"}, [5, 25, 5]),
    ],
)
def test_what_is_ambiguous_names_its_flag(read, text, flag, choices, expected):
    with pytest.raises(rcep.InputError, match=flag):
        read(text)
    assert_array_equal(read(text, **choices).samples, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("n,level\n", "No column holds numbers"),
        ("year,level\n1900,\n1901,\n1902,\n", "looks like an index"),
        ("n,y\n1,3.5\n2,1.x\n3,4.5\n4,1.5\n", "Line 3 has '1.x'"),
        ("y\n3.x\n1.5\n4.5\n", "Line 2 has '3.x'"),
        ("n,y\n1,3.5\n2,#DIV/0!\n3,4.5\n4,1.5\n", "Line 3 has '#DIV/0!'"),
        ("n;y\n1;3.5\n2;1,5\n3;4.5\n4;0.5\n", "one decimal mark"),
        ("n,y\n" + rows("{i},{y}") * 5 + "7,1,234.5\n", "Line 32 has 3 cells"),
    ],
)
def test_a_bad_table_names_its_fault(read, text, message):
    with pytest.raises(rcep.InputError, match=message):
        read(text)


def test_numbered_columns_are_a_header(read):
    field = np.random.default_rng(0).standard_normal((6, 4)).round(4)
    recording = read(pd.DataFrame(field).to_csv(index=False), field=True)
    assert_array_equal(recording.samples, field)
    assert "header" in recording.notes[0]


def test_a_leading_zero_that_may_be_a_name_is_noted(read):
    recording = read(pd.Series(Y).to_csv(index=False))
    assert_array_equal(recording.samples, [0, *Y])
    assert "pandas" in recording.notes[0]
    assert read("0\n5\n3\n8\n").notes == ()


@pytest.mark.parametrize("text", [str(Y), str(np.array(Y * 4))])
def test_a_printed_list(read, text):
    assert_array_equal(read(text).samples.reshape(-1, len(Y))[-1], Y)


def test_a_series_along_a_labelled_row_is_explained(read):
    with pytest.raises(rcep.InputError, match="along a row"):
        read("level," + ",".join(map(str, Y * 2)))
