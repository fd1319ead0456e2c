"""Whatever `model_of` returns, each public function gives that model's answer or refuses.

Here every point becomes two pooled records behind the functions' backs, as it would for a new
model that they had never heard of.
"""

import inspect
from dataclasses import dataclass

import mpmath
import pytest

import ouprecise as ou
from build_api_index import functions
from ouprecise import models
from ouprecise.models.model import Model
from ouprecise.models.pooled import Pooled

# These take data, a transform, a set or a subject, and no point of the process. `simulate` draws
# paths, which belong to no estimate.
WITHOUT_A_MODEL = ("audit", "cir.", "estimate", "general.", "reference.", "simulate", "testing.")
FUNCTIONS = {name: f for name, f in functions() if not name.startswith(WITHOUT_A_MODEL)}

RECORDS = {
    "continuous": {},
    "trend": {"estimator": "trend", "y0": 1},
    "alpha": {"estimator": "time-average", "y0": 1},
    "euler": {"steps": 12, "scheme": "euler"},
    "log": {"steps": 12},
}
ARGUMENTS = {"lam": 0, "T": 1, "u": 0, "phi": 0.5, "x": 0.25, "p": 0.25, "order": 2, "mu": 0.5}
ARGUMENTS |= {"z1": 0, "z2": 0, "v": 0, "tolerance": 0.1, "digits": 3}


def calls():
    yield pytest.param("curve", {"quantity": "bias", "u": (0, 1)}, id="curve-continuous")
    yield pytest.param("curve", {"quantity": "mse", "phi": (0, 1), "steps": 12}, id="curve-ar1")
    engine = {"quantity": "bias", "u": (0, 1), "rel": 0.01, "jobs": 1}
    yield pytest.param("approximate", engine, id="approximate", marks=pytest.mark.slow)
    for name, function in FUNCTIONS.items():
        if name in ("curve", "approximate"):  # They take ranges.
            continue
        takes = inspect.signature(function).parameters
        for kind, record in RECORDS.items():
            is_ar1 = "phi" in takes and "lam" not in takes
            if record.keys() <= takes.keys() and not (is_ar1 and kind in ("log", "alpha")):
                given = {key: value for key, value in ARGUMENTS.items() if key in takes}
                if not is_ar1:
                    given.pop("phi", None)
                given |= {"steps": 12} if is_ar1 else {}
                marks = [pytest.mark.slow] * (kind == "log" and not name.startswith("fast."))
                if name == "regimes.ranges" and kind != "continuous":  # Each takes seconds.
                    continue
                yield pytest.param(name, given | record, id=f"{name}-{kind}", marks=marks)


def answer(name, arguments):
    try:
        found = FUNCTIONS[name](**arguments)
        return str(found.variance() if name.endswith("law") else found)
    except ou.InputError:
        return None


@pytest.fixture
def pool_everything(monkeypatch):
    real = models.model_of
    return lambda: monkeypatch.setattr(models, "model_of", lambda point: Pooled(real(point), 2))


def expected_without_records(name, arguments):
    """For the functions that answer for any model, though they have no argument `records`."""
    if name == "constants":
        both = ou.moments(0, 1, **arguments, records=2)
        return str(ou.Constants(both.bias, both.mse))
    if arguments.get("estimator", "known-mean") != "known-mean":
        return NotImplemented
    # ψ is 1/cosh √(2μ), so E[Q^−¼] is an integral of that.
    if name == "transforms.laplace":
        return f"{float(mpmath.sech(1)):#.3}"
    if name == "negative_moment":
        integral = mpmath.quad(lambda t: 4 * mpmath.sech(mpmath.sqrt(2) * t * t), [0, 1, 9])
        return f"{float(integral / mpmath.gamma(0.25)):#.3}"
    return None


@pytest.mark.parametrize(("name", "arguments"), list(calls()))
def test_the_new_models_answer_or_a_refusal(name, arguments, pool_everything):
    if name == "approximate":  # With no curve for the new model, it measures that model's values.
        pool_everything()
        engine = ou.approximate(**arguments)
        assert not engine.proven and engine(0, 1) == pytest.approx(0.8319312, rel=0.01)
        return
    if "records" in inspect.signature(FUNCTIONS[name]).parameters:
        expected = answer(name, arguments | {"records": 2})
    elif name in ("constants", "transforms.laplace", "negative_moment"):
        expected = expected_without_records(name, arguments)
    else:
        expected = None
    old = answer(name, arguments) if expected is NotImplemented else None
    pool_everything()
    found = answer(name, arguments)
    if expected is NotImplemented:
        assert found is None or found != old
    else:
        assert found == expected


def test_every_function_was_tried():
    assert {case.values[0] for case in calls()} == FUNCTIONS.keys()


@dataclass(frozen=True)
class Bare(Pooled):
    """A model with none of the parts that it may lack."""

    in_float64 = Model.in_float64
    level_error = Model.level_error


def test_a_part_that_a_model_lacks_is_refused(monkeypatch):
    real = models.model_of
    monkeypatch.setattr(models, "model_of", lambda point: Bare(real(point), 2))
    assert str(ou.bias(0, 1, digits=6)) == "0.831931"
    with pytest.raises(ou.InputError, match="no float64 engine"):
        ou.fast.bias(0, 1)
    with pytest.raises(ou.InputError, match="no mean-mle estimator"):
        ou.mse(1, 1, estimator="mean-mle")
