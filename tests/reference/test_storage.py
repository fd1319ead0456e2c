import csv
import hashlib
import json
import pickle
import zlib
from fractions import Fraction

import pytest

import ouprecise as ou
from ouprecise.reference import export, load, rows
from tests.support import assert_close, assert_contains, rational


def test_version_1_opens(frozen):
    stored = load(frozen)
    assert [(entry.regime, entry.quantity, entry.value.proven) for entry in stored] == [
        ("paper", "bias", True),
        ("paper", "mse", True),
        ("Zins ü/1", "mse", True),
        ("explosive", "bias", True),
        ("custom", "bias", True),
        ("custom", "mse", True),
        ("custom", "cdf", False),
        ("custom", "quantile", False),
        ("constants", "C0", True),
    ]
    assert str(stored[0].value) == "0.03414784459066509575791514666457039939651"
    assert (stored[2].point.lam, stored[2].point.y0) == (Fraction(1, 3), None)
    assert stored[4].value == 0
    assert stored[6].argument == Fraction(1, 10)
    assert_close(stored[6].value, "1.4902743344248329959589669508864731e-19", 33)
    assert (stored[-1].value.digits, stored[-1].agreed) == (1000, 100)
    assert list(pickle.loads(pickle.dumps(stored))) == list(stored)


def test_the_format_is_as_documented(frozen):
    data = (frozen / "values.csv").read_bytes()
    manifest = json.loads((frozen / "manifest.json").read_text())
    assert manifest["sha256"] == hashlib.sha256(data).hexdigest()
    for line in data.splitlines()[1:]:
        assert int(line[-8:], 16) == zlib.crc32(line[:-9])


def test_todays_writer_gives_the_frozen_bytes(frozen):
    cells = [rows.row_cells(n, e, rows.outcome_of(e), 1) for n, e in enumerate(load(frozen), 1)]
    lines = (frozen / "values.csv").read_text("utf-8").splitlines()
    assert [rows.HEADERS[1], *map(rows.sealed, cells)] == lines


def test_arguments_fit_the_functions_and_bounds_hold_the_truth(frozen):
    for entry in load(frozen)[:-1]:
        sharper = getattr(ou, entry.quantity)(**entry.arguments(), digits=50)
        assert_contains(entry.value, sharper)
    assert load(frozen)[-1].arguments() == {"estimator": "known-mean"}


@pytest.mark.parametrize(
    ("text", "low", "high", "printed"),
    [
        ("2.50e+0", "2.495", "2.505", "2.50"),
        ("1.00e-1", "0.09995", "0.1005", "0.100"),
        ("-1.00e+0", "-1.005", "-0.9995", "-1.00"),
        ("9e+0", "8.5", "9.5", "9"),
    ],
)
def test_bounds_are_all_that_rounds_to_the_stored_digits(text, low, high, printed):
    line = f"1,a,bias,known-mean,1,1,0,1,0,,{text},{rows.error_text(text)},proven,3,0"
    value = rows.parse_row(line, 1).value
    assert str(value) == printed
    assert rational(value.lower) <= Fraction(low) < Fraction(high) <= rational(value.upper)
    assert_close(value.lower, low, 20)
    assert_close(value.upper, high, 20)


def test_no_more_digits_are_shown_than_were_stored(frozen):
    with pytest.raises(ou.PrecisionError):
        format(load(frozen)[0].value, ".45e")


def test_select(frozen):
    stored = load(frozen)
    assert list(stored.select(quantity="mse", estimator="unknown-mean")) == [stored[2]]
    assert list(stored.select(regime="Zins ü/1")) == [stored[2]]
    assert len(stored.select(regime="far-start")) == 0
    for name in ("quantity", "estimator", "regime"):
        with pytest.raises(ou.InputError, match=f"{name} must be one of"):
            stored.select(**{name: "typo"})


def test_windows_line_ends_are_no_damage(frozen):
    before = list(load(frozen))
    for path in frozen.iterdir():
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert list(load(frozen)) == before


def test_a_later_version_is_refused(frozen):
    (frozen / "manifest.json").write_text('{"format": "ouprecise-reference", "version": 5}')
    with pytest.raises(ou.InputError, match=r"format version 5.*upgrade ouprecise"):
        load(frozen)


def test_no_changed_byte_is_loaded(frozen):
    path = frozen / "values.csv"
    data = path.read_bytes()
    for at in range(0, len(data), 7):
        path.write_bytes(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])
        with pytest.raises(ou.InputError, match="is damaged"):
            load(frozen)


def test_no_set(tmp_path):
    for directory in (tmp_path, tmp_path / "absent"):
        with pytest.raises(ou.InputError, match="holds no reference set"):
            load(directory)


def test_both_exports_hold_the_stored_text(frozen):
    stored = load(frozen)
    original = list(csv.DictReader((frozen / "values.csv").read_text("utf-8").splitlines()))
    for row in original:
        del row["id"], row["crc32"]
    assert list(csv.DictReader(export(stored).splitlines())) == original
    assert json.loads(export(stored, "json")) == [
        {**row, "argument": row["argument"] or None, "agreed": int(row["agreed"])}
        for row in original
    ]
    with pytest.raises(ou.InputError, match="nothing to export"):
        export(stored.select(regime="zero"))
