import re
import shlex

import pytest

SMALL = ("approximate", "--quantity", "bias", "--u", "-1/4", "0.1", "--rel", "1e-6", "--jobs", 1)


@pytest.mark.parametrize("name", ["bias.c", "bias.py", "bias.R"])
def test_the_command_in_the_header_writes_the_same_file(cli, tmp_path, name):
    run = cli(*SMALL, "--x2", "1/3", "--estimator", "trend", "--out", tmp_path / name)
    assert run.status == 0
    assert "-0.25 <= lam*T <= 0.1" in run.out and "proven on the whole range" in run.out
    text = (tmp_path / name).read_text("ascii")
    (command,) = re.findall(r"ouprecise (approximate .*)", text)
    assert cli(*shlex.split(command), "--jobs", 1).out == text


def test_no_text_of_the_user_reaches_the_file(cli, tmp_path):
    folder = tmp_path / "odd ''' name"
    folder.mkdir()
    padded = [f"{word}\n" if word == "0.1" else word for word in SMALL]
    assert cli(*padded, "--out", folder / "mine.c").status == 0
    assert (folder / "mine.c").read_text() == cli(*SMALL, "--language", "C").out


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ([], 2, "or else give --language"),
        (["--out", "bias.txt"], 2, "ends in .c, .py or .R"),
        (["--out", "nowhere/bias.c"], 2, "its folder does not exist"),
        (["--out", "bias.c", "--x2", 0, 1, 2], 2, "the two ends of a range"),
        (["--out", "bias.c", "--x2", "*/"], 2, "x2 must be a number"),
        (["--out", "bias.c", "--rel", "1e-17"], 3, "The best that can is rel = "),
    ],
)
def test_a_refusal_leaves_the_file_alone(cli, tmp_path, monkeypatch, words, status, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bias.c").write_text("mine")
    run = cli(*SMALL, *words)
    assert (run.status, run.out) == (status, "") and message in run.err
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("bias.c", "mine")]
