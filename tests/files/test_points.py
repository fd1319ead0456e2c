import io
import sys
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ouprecise import InputError
from ouprecise.core.point import Point
from ouprecise.files import points
from ouprecise.files.points import read_points

CLEAN = "lam,T,y0\n0.01,1500,-1.5\n0.001,2,stationary\n"
EXPECTED = [Point.checked("0.01", 1500, y0="-1.5"), Point.checked("0.001", 2, y0="stationary")]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "points.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(path, **options)

    return read


def points_of(file):
    return [row.point for row in file.rows]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    file = read(("Größen\n\n" + CLEAN).replace("\n", end).encode(encoding))
    assert points_of(file) == EXPECTED
    assert [row.line for row in file.rows] == [4, 5]


FORMS = {
    "semicolons": "lam;T;y0\n0,01;1500;-1,5\n0,001;2;stationary\n",
    "thousands": "lam;T;y0\n0,01;1.500;-1,5\n0,001;2;stationary\n",
    "spaced thousands": "lam;T;y0\n0,01;1\u00a0500,0;-1,5\n0,001;2;stationary\n",
    "quoted thousands": 'lam,T,y0\n0.01,"1,500",-1.5\n0.001,2,stationary\n',
    "quoted commas": 'lam,T,y0\n"0,01",1500,"-1,5"\n"0,001",2,stationary\n',
    "declared": "sep=:\nlam:T:y0\n0.01:1500:-1.5\n0.001:2:stationary\n",
    "tabs": "lam\tT\ty0\n0,01\t1500\t−1,5\n1E-03\t2\tStationary",
    "names": ' Lambda , t ,"Y_0"\n 0.01, 1500, -1.5\n 0.001, 2, stationary\n',
    "greek": "λ,T,y₀\n0.01,1500,-1.5\n0.001,2,stationary\n",
    "order": "y0,T,lam\n-1.5,1500,0.01\nstationary,2,0.001\n",
    "titles": "Run 3, of 2024,,\nlam = 1; T = 2\n,,\n" + CLEAN.replace("\n0.001", "\n\n,,\n0.001"),
    "fortran": "   LAM      T     Y0\n 1.0D-02  1.5D+03 -1.5D0\n 1D-3  2.  stationary\n",
    "aligned commas": "lam T y0\n0,01 1500 -1,5\n0,001 2 stationary\n",
    "numpy": "# made by savetxt\n# lam T y0\n1e-2 1.5e3 -1.5\n# next\n1e-3 2 stationary\n",
    "hex": "lam,T,y0\n1/100,0x1.77p+10,-0x1.8p0\n.001,0X2,stationary\n",
    "index": '"","lam","T","y0"\n"1",0.01,1500,-1.5\n"2",0.001,2,"stationary"\n',
    "last commas": CLEAN.replace("\n", ",,\n"),
    "joined": "lam,T,y0\n0.01,1500,-1.5\n\ufefflam,T,y0\n0.001,2,stationary\n\x1a",
    "protected": 'lam,T,y0\n="0.01",\'1500,(1.5)\n０.００１,+2,stationary\n',
    "fenced": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_result(read, form):
    assert points_of(read(FORMS[form])) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("lam,T\n", "no points under its header on line 1"),
        ("lam,time\n1,2\n", "line 1: no column is named T"),
        ("1,2,3\n", "needs a header"),
        ("lam,T,lambda\n1,2,3\n", "line 1: two columns stand for lam"),
        ("lam,T,sigam\n1,2,3\n", "'sigam' may be meant as sigma"),
        ("lam,T,kind\n1,2,Unknown mean\n", "line 2: the column 'kind' may be meant as estimator"),
        ("lam,T,from\n1,2,stationary\n", "line 2: the column 'from' may be meant as y0"),
        ("lam,T,mu\n1,2,3\n", "'mu' may be meant as alpha"),
        ("lam,T,sigma (%)\n1,2,3\n", "may be meant as sigma"),
        ("lam,T,σ\n1,2,3\n".encode("cp1253"), "may be meant as sigma"),
        ("lam,T\n1,2\n0,5,2\n", "line 3: 3 cells.*semicolons"),
        ("lam,T,sigma\n1,2,3\n1,2\n", "line 3: 2 cells"),
        ("lam T note\n1 2 3\n1 2\n", "line 3: 2 cells"),
        ("lam,T,sigma\n1,2,\n", "line 2: sigma is empty"),
        ("lam,T\n1,2\n\n1,-2\n", "line 4: T must be positive"),
        ("lam,T\nnan,2\n", "line 2: lam must be a finite number"),
        ("lam,T\n1,2\n#NUM!,2\n", "line 3: lam must be a number"),
        ("lam,T\n5%,2\n", "line 2: lam must be a number"),
        ("lam,T\n10²,2\n", "line 2: lam must be a number"),
        ("lam;T\n1;1,500\n", "line 2: the mark in '1,500' could stand for decimals or thousands"),
        ("lam;T\n1;1.500\n", "line 2: the mark in '1.500'"),
        ("lam;T\n0,5;2\n0.5;2\n", "line 3: .* on line 2 have different decimal marks"),
        ('lam,T,note\n1,2,"open\n3,4,x\n', "line 2: a quotation mark is not closed"),
        ("lam,T\n1,2\nsecond run\n3,4\n", "line 3: 'second run' is not a row"),
        (b"lam,T\n1,2\n\0\0\0", "line 3: binary data"),
        (b"\xd0\xcf\x11\xe0 and so on", "old or password-protected Excel"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
    ],
)
def test_refusals_name_the_line_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("lam,T,colour\n1,2,red\n", "columns not used: 'colour'"),
        ("lam,T\n1,2\nSource: my notes\n", "line 3 on was taken for a footnote"),
        ("lam,T\n1,2\n#3,4\n", "start like a comment were left out, from line 3"),
        ("lam;T\n0,5;1.125\n", "'1.125' on line 2 was read as separating thousands"),
    ],
)
def test_what_is_left_out_is_noted_once(read, content, note):
    file = read(content)
    assert len(file.rows) == len(file.notes) == 1
    assert note in file.notes[0]


def test_results_keep_their_printed_digits(read):
    cells = ["0,030", "1,20D-3", "0,25-310", "-nan(ind)", "NA", "*****", "-Inf", "1e-5000", ""]
    file = read("lam;T;Bias\n" + "".join(f"1;2;{cell}\n" for cell in cells), results=["bias", "x"])
    assert file.columns == ("lam", "T", "bias")
    assert [row.cells["bias"] for row in file.rows] == [
        *("0.030", "1.20e-3", "0.25e-310", "nan", "nan", "nan", "-inf", "1e-5000", ""),
    ]
    with pytest.raises(InputError, match="line 2: bias must be a number"):
        read("lam,T,bias\n1,2,small\n", results=["bias"])


def test_defaults_fill_only_absent_columns(read):
    file = read("lam,Estimator\n1,Unknown mean\n", defaults={"T": 5, "estimator": "mean-mle"})
    assert points_of(file) == [Point.checked(1, 5, estimator="unknown-mean")]


def test_a_decimal_is_exact_unless_it_stands_for_a_double(read):
    text = "lam,T,y0\n0.10000000000000000000000001,1,stationary\n"
    assert read(text).rows[0].point.lam == Fraction(10**25 + 1, 10**26)
    assert read(text, doubles=True).rows[0].point.lam == Fraction(0.1)
    with pytest.raises(InputError, match=r"line 2: T .* too large for a float64"):
        read("lam,T\n0,1e400\n", doubles=True)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    table = book.create_sheet("points")
    for row in (["My points"], [], ["Lambda", "T", "y0"], [0.01, 1500, "-1,5"], [1.125, 2, 0]):
        table.append(row)
    book.create_sheet("more").append([1])
    book.save(tmp_path / "book.xlsx")
    file = read_points(tmp_path / "book.xlsx")
    assert points_of(file) == [EXPECTED[0], Point.checked("1.125", 2)]
    assert [row.line for row in file.rows] == [4, 5]
    assert "only the first sheet, 'points'" in file.notes[0]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert points_of(read_points("-")) == EXPECTED


def test_paths_that_cannot_be_read(tmp_path):
    for source in (tmp_path / "absent.csv", tmp_path, "", None, "a\0b"):
        with pytest.raises(InputError, match=r"cannot read|must be a path"):
            read_points(source)


def test_limit_on_points(read, monkeypatch):
    monkeypatch.setattr(points, "MAX_POINTS", 2)
    assert len(read(CLEAN).rows) == 2
    with pytest.raises(InputError, match="line 4: more than the limit"):
        read(CLEAN + "1,1,1\n")


@given(
    st.lists(st.tuples(st.floats(0, 1e3), st.floats(1e-9, 1e9)), min_size=1, max_size=4),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), ("  ", "."), (" ", ",")]),
    st.sampled_from([repr, "{:.17E}".format]),
)
def test_doubles_come_back_or_are_refused(tmp_path_factory, rows, marks, write):
    delimiter, mark = marks
    lines = [delimiter.join(write(x).replace(".", mark) for x in row) for row in rows]
    path = tmp_path_factory.mktemp("doubles") / "points.txt"
    path.write_text("\n".join([f"lam{delimiter}T", *lines]))
    try:
        file = read_points(path, doubles=True)
    except InputError as error:
        assert "decimals or thousands" in str(error)
    else:
        assert [(row.point.lam, row.point.T) for row in file.rows] == rows


def test_rows_of_units_and_totals_are_left_out_and_named(tmp_path):
    (tmp_path / "a").write_text("estimator,lam,T\n,-,-\ntrend,1,2\ntrend,3,4\nTotal,4,6\n")
    table = read_points(tmp_path / "a")
    assert [row.point.lam for row in table.rows] == [1, 3]
    assert "line 2" in table.notes[0] and "line 5" in table.notes[1]
