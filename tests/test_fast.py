import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import ouprecise as ou
from tests.engines.float64.sampling import each_estimator, each_start, error, one_by_one, sample
from tests.support import expected_rows, inputs_of, row_id

FUNCTIONS = {
    "bias": ou.fast.bias,
    "mse": ou.fast.mse,
    "cdf": partial(ou.fast.cdf, 0.3),
    "sf": partial(ou.fast.sf, 0.3),
}
each_function = pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
ROWS = [row for row in expected_rows("moments.csv") if row["estimator"].endswith("known-mean")]


@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_values_from_another_implementation(row):
    allowed = 1e-13 if float(row["lam"]) * float(row["T"]) >= -30 else 1e-11
    assert error(ou.fast.bias(**inputs_of(row)), row["bias"]) < allowed
    assert error(ou.fast.mse(**inputs_of(row)), row["mse"]) < allowed


@each_function
def test_scalars_give_a_scalar_and_arrays_broadcast(function):
    assert type(function(1, 2)) is np.float64
    lam, T, y0 = np.array([0.1, -1, 3]), np.array([[2.0], [5.0]]), np.arange(4.0).reshape(4, 1, 1)
    result = function(lam, T, y0=y0)
    assert (result.shape, result.dtype) == ((4, 2, 3), np.float64)
    assert result[3, 1, 2] == function(3, 5, y0=3)
    assert function(1, 2, alpha=[0, 7]).tolist() == [function(1, 2)] * 2


@each_function
@pytest.mark.parametrize("y0", [None, 1, "stationary"])
def test_empty_arrays(function, y0):
    assert function(np.empty((0, 1)), [1, 2], y0=y0).shape == (0, 2)


@each_function
def test_arguments_are_not_written_to(function):
    column = np.array([1.0, 2.0])
    column.flags.writeable = False
    assert function(column, column, alpha=column, sigma=column, y0=column).flags.writeable


@each_estimator
@each_start
@pytest.mark.parametrize("name", ["bias", "mse", "cdf"])
def test_a_result_does_not_depend_on_its_neighbours(name, estimator, stationary):
    points = sample(2, 150, estimator, stationary)
    if name == "cdf":
        points["x"] = points["lam"] + np.resize([-2, 0, 5, 1e18], 150) / points["T"]
    function = getattr(ou.fast, name)
    assert function(**points).tolist() == [function(**point) for point in one_by_one(points)]


def test_a_long_array_is_worked_through_in_pieces():
    lam = np.linspace(-2, 40, 40_000)
    assert np.array_equal(ou.fast.bias(lam, 1)[::997], ou.fast.bias(lam[::997], 1))


def test_the_precise_engines_are_never_called():
    called = set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_globals.get("__name__", "")))
    try:
        for function in FUNCTIONS.values():
            function([-200, 0, 1e15], 1, y0=1)
    finally:
        sys.setprofile(None)
    ours = {name for name in called if name.startswith("ouprecise.")}
    engines = {name.split(".")[2] for name in ours if name.startswith("ouprecise.engines.")}
    assert engines == {"float64"}


@pytest.mark.slow
def test_it_imports_and_runs_when_numpy_raises_on_everything():
    code = (
        "import numpy; numpy.seterr(all='raise'); from ouprecise import fast; fast.cdf(0, 9e2, 1)"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


@pytest.mark.slow
@each_estimator
@pytest.mark.parametrize("samples", [9, pytest.param(150, marks=pytest.mark.slow)])
def test_the_cdf_passes_its_audit(estimator, samples):
    report = ou.audit(ou.fast.cdf, "cdf", estimator=estimator, rel=2e-11, samples=samples)
    assert report.passed, report.worst


@pytest.mark.slow
@pytest.mark.parametrize(
    "point",
    [
        {"lam": 0, "T": 1e-30},
        {"lam": 3, "T": 1, "estimator": "trend"},
        {"lam": -20, "T": 1, "y0": 0.1, "estimator": "unknown-mean"},
        {"lam": 1e-3, "T": 1e9, "y0": "stationary"},
        {"lam": 2, "T": 6, "steps": 24, "y0": 1},
        {"lam": 50, "T": 1, "steps": 7, "scheme": "euler", "estimator": "trend"},
        {"phi": -0.99, "steps": 40, "y0": "stationary"},
    ],
    ids=str,
)
def test_variance_density_and_quantile(point):
    precise, fast = (ou.ar1, ou.fast.ar1) if "phi" in point else (ou, ou.fast)
    is_log = point.get("steps") == 24
    true = precise.variance(**point, digits=9 if is_log else 16)
    assert error(fast.variance(**point), true) < (1e-8 if is_log else 1e-13)
    levels = [1e-30, 0.4, 0.99]
    for p, x in zip(levels, fast.quantile(levels, **point), strict=True):
        density = precise.pdf(x, **point, digits=16)
        assert error(fast.pdf(x, **point), density) < 1e-11
        rounding = 4e-16 * float(density) * abs(x)  # of x to a double
        assert abs(float(precise.cdf(x, **point, digits=16)) - p) < 1e-11 * p + rounding


def test_a_density_whose_saddle_is_on_a_removable_singularity():
    point = {"x": 1.2394978227784672, "lam": 3, "T": 1, "estimator": "trend"}
    assert error(ou.fast.pdf(**point), ou.pdf(**point)) < 1e-12


def test_a_density_outlives_its_tail_in_a_small_unit():
    point = {"x": 3.4e-297, "lam": 0, "T": 1e300}
    assert ou.fast.sf(**point) == 0 and ou.fast.pdf(**point) > 0
    assert error(ou.fast.pdf(**point), ou.pdf(**point)) < 2e-11


def test_bad_and_infinite_quantiles():
    with pytest.raises(ou.InputError, match=r"p must be between 0 and 1.*\[1\]"):
        ou.fast.quantile([0.5, 1], 1, 1)
    with pytest.raises(ou.InputError, match=r"p = 0.999 is infinite.*\[1\]"):
        ou.fast.quantile([0.5, 0.999], 2, 6, steps=24, estimator="unknown-mean")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cdf", "pdf", "quantile"])
def test_a_short_records_result_does_not_depend_on_its_neighbours(name):
    function = partial(getattr(ou.fast.ar1, name), phi=0.5, steps=4, estimator="unknown-mean")
    places = np.linspace(0.01, 0.99, 64)
    assert function(places)[::5].tolist() == [function(x) for x in places[::5]]


def test_a_quantile_far_out_on_an_explosive_path_has_every_digit():
    x = ou.fast.quantile(1e-230, -190, 1, y0=0.25)
    assert x == pytest.approx(
        float(ou.quantile(1e-230, -190, 1, y0=0.25, digits=17)), rel=2e-15, abs=0
    )
