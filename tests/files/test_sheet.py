import datetime
import tracemalloc

import openpyxl
import pytest

from ouprecise import InputError
from ouprecise.files import decoding, sheet
from ouprecise.files.sheet import open_sheet


def cells_of(path):
    with open_sheet(path) as table:
        return [row.cells for row in table.rows()]


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("rate\n2,82\n3,08\n", ["3,08"]),
        ("lam,T\n2,82\n3,08\n", ["3", "08"]),
        ("2,82\n3,1.5\n", ["3", "1.5"]),
        (";TB3;FLAGS\nEinheit;Prozent;\n01.01.1959;2,82;\n", ["01.01.1959", "2,82", ""]),
        ('"Date","Rate"\n"Jul 01, 2009","0.12%"\n', ["Jul 01, 2009", "0.12%"]),
        ("when,x\n2020-01-01 09:30:00,5\n", ["2020-01-01 09:30:00", "5"]),
        ('"a b" x\n"c d" 1.5\n', ["c d", "1.5"]),
        ("a|b\nx|1,5\n", ["x", "1,5"]),
    ],
)
def test_delimiter(tmp_path, text, last):
    (tmp_path / "a").write_text(text)
    assert cells_of(tmp_path / "a")[-1] == last


def test_one_column_or_two_is_not_guessed(tmp_path):
    (tmp_path / "a").write_text("2,82\n3,08\n")
    with pytest.raises(InputError, match="two columns or one number"):
        cells_of(tmp_path / "a")


@pytest.mark.parametrize("chunk", [1, 9, 1000])
def test_line_numbers_count_the_lines_within_a_cell(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(decoding, "_CHUNK", chunk)
    (tmp_path / "a").write_text('x,note\n1,"two\nlines"\n\n2,one\n')
    with open_sheet(tmp_path / "a") as table:
        assert [row.line for row in table.rows()] == [1, 2, 5]
        assert [row.line for row in table.rows(after=2)] == [5]


def test_workbook_cells_become_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([datetime.date(1959, 1, 1), datetime.datetime(2020, 1, 2, 9), 0.1, 7, " a "])
    book.save(tmp_path / "any name")
    assert cells_of(tmp_path / "any name") == [
        ["1959-01-01", "2020-01-02 09:00:00", "0.1", "7", "a"]
    ]


def test_rows_are_streamed(tmp_path):
    (tmp_path / "a").write_text("t,y\n" + f"1,{'2' * 200}\n" * 20_000)
    with open_sheet(tmp_path / "a") as table:
        tracemalloc.start()
        count = sum(1 for _ in table.rows())
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert count == 20_001
    assert peak < (tmp_path / "a").stat().st_size / 10


def test_size_limits(tmp_path, monkeypatch):
    (tmp_path / "a").write_text("x\n" + "1" * decoding.MAX_LINE)
    with pytest.raises(InputError, match="line 2: longer than"):
        cells_of(tmp_path / "a")
    monkeypatch.setattr(sheet, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit of 100 bytes"):
        cells_of(tmp_path / "a")
