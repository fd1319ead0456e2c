"""The written files, run in each language that this machine has."""

import functools
import math
import random
import shutil
import struct
import subprocess
import sys
from fractions import Fraction

import pytest

import ouprecise as ou
from ouprecise.approximation.source import r
from tests.support import rational

NEEDS_C = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
NEEDS_R = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
LANGUAGES = ["python", pytest.param("c", marks=NEEDS_C), pytest.param("r", marks=NEEDS_R)]
STRICT_C = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-O2"]

ENGINES = {
    "proven": ("mse", {"u": ("-0.3", 12), "rel": 1e-14}),
    "start": ("bias", {"u": (0, 50), "x2": (0, 9), "rel": 1e-8}),
    "steps": ("cdf", {"x": (0.5, 0.9), "phi": 0.8, "steps": (20, 24), "abs": 1e-3}),
}


@functools.cache
def engine(name):
    quantity, arguments = ENGINES[name]
    return ou.approximate(quantity, **arguments, jobs=1)


def program(name, language, folder, flags=(*STRICT_C, "-ffp-contract=off")):
    """The words that run the file as a program."""
    path = folder / {"c": "engine.c", "python": "engine.py", "r": "engine.R"}[language]
    path.write_text(engine(name).source(language), "ascii")
    if language == "c":
        built = folder / "engine"
        subprocess.run(["cc", *flags, "-DOUPRECISE_CSV", path, "-o", built, "-lm"], check=True)
        return [built]
    return (
        [sys.executable, "-S", path, "--csv"]
        if language == "python"
        else ["Rscript", path, "--csv"]
    )


def results(words, header, rows):
    """The rows go in as hexadecimal to C and R, so that each has the very same doubles."""
    written = repr if sys.executable in words else r.literal
    lines = [",".join(written(x) if math.isfinite(x) else str(x) for x in row) for row in rows]
    text = "\n".join([header, *lines, ""])
    done = subprocess.run(words, input=text, capture_output=True, text=True, check=True)
    assert not done.stderr
    return [float(line) for line in done.stdout.split()]


def along_u(count):
    generator = random.Random(1)
    edges = engine("proven")._table.edges(0)
    lengths = [10 ** generator.uniform(-50, 50) for _ in range(count)]
    return [(u, 1.0) for u in edges] + [(generator.uniform(-0.29, 11.9) / T, T) for T in lengths]


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_proven_engine_has_the_same_bits_in_every_language(language, tmp_path):
    inside = along_u(500)
    outside = [(math.nextafter(12, 13), 1.0), (-0.31, 1.0), (-1.0, -1.0), (1.0, 0.0)]
    outside += [(math.nan, 1.0), (0.0, math.inf), (math.inf, 1.0), (1e200, 1e200)]
    found = results(program("proven", language, tmp_path), "lam,T", inside + outside)
    assert found[: len(inside)] == [engine("proven")(*row) for row in inside]
    assert [math.isnan(each) for each in found[len(inside) :]] == [True] * len(outside)


@NEEDS_C
def test_the_bound_holds_with_fused_multiply_add(tmp_path):
    flags = ["-O2", "-march=native", "-ffp-contract=fast"]
    if subprocess.run(["cc", *flags, "-E", "-"], input=b"", capture_output=True).returncode:
        flags.remove("-march=native")  # Such a compiler is for ARM, where it is not needed.
    rows = along_u(2000)
    found = results(program("proven", "c", tmp_path, flags), "lam,T", rows)
    changed = [
        (row, got) for row, got in zip(rows, found, strict=True) if got != engine("proven")(*row)
    ]
    if not changed:
        pytest.skip("this machine has no fused multiply-add")
    for row, got in changed[:60]:
        true = rational(ou.mse(*row, digits=20))
        assert abs(Fraction(got) - true) <= Fraction(engine("proven").error) * true


@NEEDS_C
def test_c_refuses_fast_math_and_two_engines_share_a_file(tmp_path):
    path = tmp_path / "both.c"
    path.write_text(engine("proven").source("c") + engine("start").source("c"))
    check = ["cc", *STRICT_C, "-fsyntax-only", path]
    assert subprocess.run(check).returncode == 0
    for flags in (["-ffast-math"], ["-ffast-math", "-fmath-errno"], ["-ffinite-math-only"]):
        refused = subprocess.run([*check, *flags], capture_output=True, text=True)
        assert refused.returncode and "without -ffast-math" in refused.stderr


@NEEDS_R
def test_r_reads_every_literal_as_its_double(tmp_path):
    generator = random.Random(2)
    numbers = [generator.uniform(-1, 1) * 2.0 ** generator.randint(-900, 900) for _ in range(300)]
    numbers += [
        generator.randint(-(10**6), 10**6) / 2 ** generator.randint(0, 9) for _ in range(300)
    ]
    numbers += [0.0, 0.1, 1e15, 1e-300, 2.0**-900, 2.0**900]
    script = tmp_path / "literals.R"
    listed = ",\n".join(map(r.literal, numbers))
    script.write_text(f'cat(writeBin(c({listed}), raw(), endian = "little"))')
    printed = subprocess.run(["Rscript", script], capture_output=True, text=True, check=True).stdout
    assert bytes.fromhex(printed) == struct.pack(f"<{len(numbers)}d", *numbers)


@NEEDS_R
def test_r_defines_one_function_that_takes_vectors(tmp_path):
    script = tmp_path / "use.R"
    use = "cat(ls(), is.na(mse(c(1, 99, NA), 2L)), length(mse(numeric(0), 1)), mse(1, 1:2)[2])"
    script.write_text(engine("proven").source("r") + use)
    printed = subprocess.run(["Rscript", script], capture_output=True, text=True, check=True).stdout
    assert printed == f"mse FALSE TRUE TRUE 0 {float(ou.mse(1, 2)):.7g}"


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", ["start", pytest.param("steps", marks=pytest.mark.slow)])
def test_two_free_inputs_agree_in_every_language(name, language, tmp_path):
    uniform = random.Random(3).uniform
    if name == "start":
        header = "lam,T,y0"
        rows = [(uniform(-1, 14), 4.0, uniform(-6.5, 6.5)) for _ in range(500)]
    else:
        header = "x,steps"
        rows = [(uniform(0.45, 0.95), round(uniform(38, 50)) / 2) for _ in range(500)]
    expected = [engine(name)(*row) for row in rows]
    assert 50 < sum(map(math.isnan, expected)) < 450
    found = results(program(name, language, tmp_path), header, rows)
    assert found == pytest.approx(expected, rel=1e-14, abs=0, nan_ok=True)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_program_refuses_other_columns(language, tmp_path):
    with pytest.raises(subprocess.CalledProcessError):
        results(program("proven", language, tmp_path), "phi,steps", [(0.5, 2.0)])


@pytest.mark.slow
@pytest.mark.parametrize("language", LANGUAGES)
def test_an_audit_passes_at_the_stated_error(language, tmp_path):
    report = ou.audit(
        run=program("proven", language, tmp_path),
        inputs=["lam", "T"],
        quantity="mse",
        u=("-0.3", 12),
        rel=engine("proven").error,
        samples=150,
        jobs=1,
    )
    assert report.passed and report.count > 150
