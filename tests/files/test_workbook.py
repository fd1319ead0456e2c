import re
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font

from ouprecise import InputError
from ouprecise.files.points import read_points

SHEET = "xl/worksheets/sheet1.xml"


def workbook(path, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def edit(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[part], count = re.subn(old, new, parts[part])
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


@pytest.fixture
def formulas(tmp_path):
    rows = ["lam", "T", "bias"], [0, 1, 1.7814301712778374], ["=A2+1", "=B2", "=C2"]
    return workbook(tmp_path / "book.xlsx", *rows)


@pytest.mark.parametrize(
    "command",
    [
        ["audit"],
        ["table", "--points"],
        ["estimate"],
        ["reference", "generate", "--out", "unused", "--points"],
        ["audit", "ouprecise.fast:bias", "--quantity", "bias", "--points"],
        ["audit-sample", "--lam", 1, "--T", 1],
    ],
)
def test_a_formula_with_no_stored_result_is_refused(cli, formulas, command):
    run = cli(*command, formulas)
    assert (run.status, run.out) == (2, "")
    assert "cell A3" in run.err


def test_a_stored_result_is_read_unless_it_is_a_stand_in(formulas):
    edit(formulas, SHEET, r"<v ?/>|<v></v>", "<v>0</v>")
    with pytest.raises(InputError, match="cell A3"):
        read_points(formulas)
    edit(formulas, SHEET, r"</f><v>0</v>", "</f><v>2</v>")
    assert [row.point.lam for row in read_points(formulas).rows] == [0, 2]


def test_a_row_beyond_the_end_of_a_sheet_is_refused(tmp_path):
    path = workbook(tmp_path / "far.xlsx", ["lam", "T"], [1, 2])
    edit(path, SHEET, r'r="([AB]?)2"', r'r="\g<1>2000000000"')
    with pytest.raises(InputError, match="row numbered 2,000,000,000"):
        read_points(path)


def test_empty_styled_cells_add_no_columns(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["lam", "T"])
    for row in range(2, 200):
        book.active.append([row, 1])
        book.active[f"XFD{row}"].font = Font(bold=True)
    book.save(tmp_path / "wide.xlsx")
    table = read_points(tmp_path / "wide.xlsx")
    assert (len(table.rows), table.notes) == (198, [])
