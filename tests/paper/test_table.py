import csv
import re
import shutil
import subprocess
from decimal import Decimal

import pytest

import ouprecise as ou
from ouprecise.paper import documents
from ouprecise.paper.checks.points import by_grid
from ouprecise.paper.discretised import Process
from ouprecise.paper.table import count_cells, recomputed_table
from ouprecise.paper.verdicts import rounded


@pytest.fixture
def rows():
    return recomputed_table()


def test_the_count(rows):
    assert count_cells(rows) == (168, 22)


def test_a_cell_is_right_if_the_float64_engine_rounds_to_it(rows):
    for row in rows:
        for cell, engine in zip(row.cells, (ou.fast.bias, ou.fast.mse), strict=True):
            value = engine(float(row.lam), float(row.T), alpha=float(row.alpha), y0=1)
            assert float(cell.value) == pytest.approx(value, rel=1e-12, abs=0)
            assert cell.right == (
                str(Decimal(value).quantize(Decimal(cell.printed))) == cell.printed
            )


@pytest.mark.slow
def test_the_discretised_path_refutes_every_wrong_cell(rows):
    for row in rows:
        model = Process(float(row.lam), float(row.T), float(row.alpha), float(row.y0))
        for name, cell in zip(("bias", "mse"), row.cells, strict=True):
            if row.lam != "1":
                assert by_grid(model, name).agrees_with(rounded(cell.printed)) == cell.right


def test_csv(rows):
    cells = list(csv.DictReader(documents.table_csv(rows).splitlines()))
    assert [cell["printed_is_right"] for cell in cells].count("false") == 22
    assert len(cells) == 168
    assert ",".join(cells[0].values()) == (
        "0.01,50,-1,1,1,bias,-0.011,0.0341478445906650957579151466646,false"
    )


def test_markdown(rows):
    text = documents.table_markdown(rows)
    assert [line.count("|") for line in text.splitlines() if "|" in line] == [8] * 86
    assert text.count("**") == 2 * 22
    assert "| 0.01 | 50 | -1 | **-0.011** | 0.03414784 | **0.006** | 0.00493411 |" in text


def test_latex_is_well_formed(rows):
    text = documents.table_latex(rows)
    assert text.isascii() and "%" not in text
    assert re.findall(r"\\begin{(\w+)}", text) == re.findall(r"\\end{(\w+)}", text)[::-1]
    for line in text.splitlines():
        assert line.count("{") == line.count("}") and line.count("$") % 2 == 0
    body = text.partition("\\endfoot\n")[2].partition("\\end{longtable}")[0].splitlines()
    assert [(line.count("&"), line.count("\\\\")) for line in body] == [(6, 1)] * 84
    assert text.count("\\mathbf") == 22


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(rows, tmp_path):
    (tmp_path / "table.tex").write_text(documents.table_latex(rows))
    command = ["pdflatex", "-interaction=nonstopmode", "table.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0 and "Overfull" not in run.stdout, run.stdout
