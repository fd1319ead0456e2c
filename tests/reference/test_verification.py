import pytest

from ouprecise.reference import generate, load, rows, storage, verify


def edit(folder, change):
    path = folder / "values.csv"
    lines = path.read_text("utf-8").splitlines()
    path.write_text("\n".join(change(lines)) + "\n", "utf-8")


def forge(folder, index, **changes):
    """Store one false row with checksums that are all in order."""
    found = [(entry, rows.outcome_of(entry)) for entry in load(folder)]
    entry, outcome = found[index]
    storage.publish(folder, {entry: outcome._replace(**changes)})


@pytest.mark.slow
def test_the_frozen_set_passes(frozen):
    found = verify(frozen)
    assert (found.passed, found.rows, found.recomputed, found.engine) == (True, 9, 9, "arb")


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda lines: lines[:3] + lines[4:], ["row 3: missing"]),
        (lambda lines: lines[:7], ["rows 7 to 9: missing"]),
        (lambda lines: [*lines[:-1], lines[-1][:300]], ["row 9 (line 10): damaged, it has 11 of"]),
        (lambda lines: [*lines[:2], "?", *lines[3:]], ["line 3: damaged", "row 2: missing"]),
        (lambda lines: [*lines, lines[1]], ["a repeat of line 2"]),
        (lambda lines: [*lines, rows.sealed(["10" + lines[1][1:-9]])], ["added, the manifest"]),
        (lambda lines: lines[1:], ["line 1 of values.csv is not the header"]),
        (lambda lines: [lines[0], *lines[:0:-1]], ["does not have the SHA-256 checksum"]),
        (
            lambda lines: [line.replace(",0.01,", ",0.02,") for line in lines],
            ["row 1 (line 2), bias at estimator=known-mean, lam=0.02", "row 2 (line 3), mse"],
        ),
    ],
)
def test_checksums_name_each_fault(frozen, change, expected):
    edit(frozen, change)
    found = verify(frozen, sample=0)
    assert not found
    assert len(found.problems) == len(expected)
    for problem, text in zip(found.problems, expected, strict=True):
        assert text in problem


@pytest.mark.parametrize("name", ["manifest.json", "values.csv"])
def test_a_lost_file_is_a_problem(frozen, name):
    (frozen / name).unlink()
    (problem,) = verify(frozen, sample=0).problems
    assert problem.startswith(f"{name} is missing")


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_one_unit_in_the_last_place_is_found(frozen, engine):
    forge(frozen, 0, value="3.414784459066509575791514666457039939652e-2")
    (problem,) = verify(frozen, engine=engine).problems
    assert "row 1 (line 2), bias at" in problem
    assert f"but {engine} gives 3.414784459066509575791514666457039939651e-2" in problem


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "place"), [("arb", 1000), ("mpmath", 99)])
def test_constants_are_checked_to_the_digits_that_each_engine_vouches_for(frozen, engine, place):
    text = rows.value_text(load(frozen)[-1].value)
    forge(frozen, -1, value=text[:place] + str((int(text[place]) + 5) % 10) + text[place + 1 :])
    assert "wrong" in verify(frozen, engine=engine).problems[0]


def test_a_false_claim_of_proof_is_found(tmp_path):
    point = {"lam": 0, "T": 1, "statistic": "t-ratio", "x": -2}
    generate([point], tmp_path / "set", digits=3)
    forge(tmp_path / "set", 0, method="proven")
    assert "marked as proven" in verify(tmp_path / "set").problems[0]
