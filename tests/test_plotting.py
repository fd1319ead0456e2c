import subprocess
import sys

import matplotlib
import pytest

from ouprecise import InputError, plotting

SIGNATURES = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}


def draw(*paths, label="exact"):
    with plotting.figure(*paths, size=(2, 1.5), dpi=40) as (axes,):
        axes.plot([1, 2], [1, 4], label=plotting.literal(label), **plotting.line(1, markers=True))
        return axes.legend()


@pytest.mark.slow
def test_each_format_is_reproducible_and_ignores_the_users_settings(tmp_path):
    first = [tmp_path / f"a.{name}" for name in SIGNATURES]
    second = [tmp_path / f"b.{name.upper()}" for name in reversed(SIGNATURES)]
    draw(*first)
    with matplotlib.rc_context({"text.usetex": True, "lines.linewidth": 9}):
        before = dict(dict.items(matplotlib.rcParams))
        draw(*second)
        assert dict(dict.items(matplotlib.rcParams)) == before
    for a, b, signature in zip(first, reversed(second), SIGNATURES.values(), strict=True):
        assert a.read_bytes().startswith(signature)
        assert a.read_bytes() == b.read_bytes()


# An old matplotlib calls deprecated names in pyparsing, whatever it draws.
@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")
@pytest.mark.parametrize("label", [r"$\nonsense{$", r"a\$b$", "_first", "金利\x1b[0m", "</svg>--"])
def test_users_text_is_drawn_as_text(tmp_path, label):
    legend = draw(tmp_path / "a.svg", label=label)
    (text,) = legend.get_texts()
    assert not matplotlib.cbook.is_math_text(text.get_text())


def test_lines_differ_without_colour():
    assert len({plotting.line(i)["linestyle"] for i in range(7)}) == 7


def test_a_failed_drawing_leaves_the_file_alone(tmp_path):
    path = tmp_path / "a.png"
    path.write_text("kept")
    with pytest.raises(ZeroDivisionError), plotting.figure(path):
        raise ZeroDivisionError
    assert path.read_text() == "kept"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.csv", "must end in"), ("a", "must end in"), ("no/a.png", "folder does not exist")],
)
def test_a_bad_target_is_refused_at_once(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        plotting.check(tmp_path / name)


def test_a_missing_matplotlib_names_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(InputError, match="pip install matplotlib"):
        plotting.check(tmp_path / "a.png")


@pytest.mark.slow
def test_matplotlib_loads_late_and_pyplot_never(tmp_path):
    code = (
        "import sys; from ouprecise import plotting\n"
        "assert 'matplotlib' not in sys.modules\n"
        "with plotting.figure('a.png', dpi=20): pass\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
