"""Keep docs/paper.md in step with the code."""

import functools
import re

import pytest

import ouprecise as ou
from ouprecise.core import limits
from ouprecise.paper import documents
from ouprecise.paper.figures import FIGURES
from ouprecise.paper.table import recomputed_table
from tests.support import ROOT

PAGE = (ROOT / "docs" / "paper.md").read_text("utf-8")


@pytest.mark.parametrize("name", sorted(set(re.findall(r"`ou\.([\w.]+)`", PAGE))))
def test_every_name_is_a_function(name):
    assert callable(functools.reduce(getattr, name.split("."), ou))


def test_every_estimator_exists():
    assert set(re.findall(r'estimator="([\w-]+)"', PAGE)) == set(limits.ESTIMATORS) - {
        "known-mean",
        "trend",
    }


@pytest.mark.parametrize("verdict", ["confirmed", "not evaluable"])
def test_the_lists(outcomes, verdict):
    section = PAGE.partition(f"## {documents.HEADINGS[verdict]}\n")[2].partition("\n## ")[0]
    chosen = [outcome for outcome in outcomes if outcome.verdict == verdict]
    shown = [line for line in section.splitlines() if line.startswith("|")]
    assert shown == documents.errata_table(chosen, in_full=False).splitlines()
    assert len({line.count("|") for line in shown}) == 1


def test_the_output_and_the_files(cli, quick, tmp_path, outcomes):
    run = cli("paper", "--out", tmp_path, "--no-figures")
    summary = run.out.partition("\nWritten to")[0]
    assert f"```text\n{summary}```" in PAGE
    assert all(
        re.search(rf"`{path.stem}`[ .\w]*\{path.suffix}", PAGE) for path in tmp_path.iterdir()
    )
    assert all(f"`{key}`" in PAGE for key in outcomes[0].to_dict())


def test_the_counts_of_cells():
    wrong = [row for row in recomputed_table() for cell in row.cells if not cell.right]
    small = sum(row.lam == "0.01" for row in wrong)
    slipped = sum((row.lam, row.T) == ("0.1", "175") for row in wrong)
    assert (
        f"{168 - len(wrong)} of the 168 cells are right to the digits printed. Of the other "
        f"{len(wrong)}, {small} have λ = 0.01, and {slipped} are"
    ) in PAGE


def test_the_picture_is_figure_4(tmp_path):
    """Fonts move a little between versions of matplotlib, so compare coarse copies."""
    pytest.importorskip("matplotlib")
    from PIL import Image, ImageChops

    figure = FIGURES[-1]
    figure.draw(figure.data(), [tmp_path / "new.png"])
    paths = tmp_path / "new.png", ROOT / "docs" / "images" / "bias.png"
    coarse = [Image.open(path).convert("L").resize((64, 38), Image.BOX) for path in paths]
    assert ImageChops.difference(*coarse).getextrema()[1] < 24
