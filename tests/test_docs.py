"""Run the examples in the README and in docs/.

A ```pycon block is a doctest. In a ```console block, each `$` line is run in a folder that holds
only a copy of examples/, and must print what follows it, where `...` stands for any text. A ```c
block is saved there as mine.c, and a ```csv block as points.csv.
"""

import doctest
import importlib
import inspect
import pkgutil
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

import ouprecise
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    chosen = [page for page in PAGES if blocks(page, language)]
    cases = [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name != "README.md"))
        for page in chosen
    ]
    return pytest.mark.parametrize("page", cases)


@pages_with("pycon")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(blocks(page, "pycon"))
    example = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner(optionflags=FLAGS).run(example)
    assert result.attempted and not result.failed


@pages_with("console")
def test_command_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    for name, language in (("mine.c", "c"), ("points.csv", "csv")):
        (tmp_path / name).write_text("".join(blocks(page, language)))
    text = "".join(blocks(page, "console")).replace("\\\n", " ")
    for example in re.split(r"^\$ ", text, flags=re.M)[1:]:
        command, _, expected = example.partition("\n")
        if "Rscript" in command and not shutil.which("Rscript"):
            continue
        if command.startswith("cc ") and not shutil.which("cc"):
            pytest.skip("there is no C compiler")
        outputs = printed_by(shlex.split(command), cli)
        matches = (doctest.OutputChecker().check_output(expected, each, FLAGS) for each in outputs)
        assert any(matches), f"{command}\n{outputs[0]}"


def printed_by(words, cli):
    """Standard error may come before the results, or after them."""
    if words[0] == "ouprecise":
        run = cli(*words[1:])
        return run.err + run.out, run.out + run.err
    program = sys.executable if words[0] == "python" else words[0]
    return [
        subprocess.run([program, *words[1:]], capture_output=True, text=True, check=True).stdout
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([\w./-]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.slow
def test_docstring_examples():
    names = [module.name for module in pkgutil.walk_packages(ouprecise.__path__, "ouprecise.")]
    results = [doctest.testmod(importlib.import_module(name), optionflags=FLAGS) for name in names]
    assert sum(result.attempted for result in results) > 0
    assert not any(result.failed for result in results)


INDEX = runpy.run_path(str(ROOT / "scripts" / "build_api_index.py"))


def test_the_index_is_up_to_date():
    assert INDEX["PAGE"].read_text("utf-8") == INDEX["page"]()


@pytest.mark.parametrize(("name", "function"), list(INDEX["functions"]()))
def test_help_describes_every_parameter_and_its_choices_are_typed(name, function):
    listed = re.findall(r"^([\w, ]+) : ", inspect.getdoc(function), re.M)
    parameters = inspect.signature(function).parameters
    assert set(parameters) <= set(", ".join(listed).split(", "))
    for option in {"estimator", "scheme", "engine", "method", "start", "quantity"} & set(
        parameters
    ):
        assert "Literal" in str(parameters[option].annotation)
