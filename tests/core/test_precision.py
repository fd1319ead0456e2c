"""No call changes, or depends on, the caller's settings."""

import decimal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import flint
import gmpy2
import mpmath
import pytest

import ouprecise as ou
from ouprecise.models import moment_kernel, naive


def state():
    return mpmath.mp.prec, gmpy2.get_context().precision, flint.ctx.prec, flint.ctx.cap


@contextmanager
def awkward_settings():
    saved = flint.ctx.prec, flint.ctx.cap
    flint.ctx.prec, flint.ctx.cap = 5, 1
    strict = decimal.Context(2, decimal.ROUND_UP, -5, 5, traps=[decimal.Inexact, decimal.Rounded])
    try:
        with mpmath.workprec(7), gmpy2.context(precision=9), decimal.localcontext(strict):
            yield
    finally:
        flint.ctx.prec, flint.ctx.cap = saved


def observe(engine, estimator="known-mean", digits=30):
    value = ou.mse("0.3", 7, y0=2, estimator=estimator, engine=engine, digits=digits)
    return str(value), f"{value:.9e}", float(value), value.mpf._mpf_, value.lower._mpf_, value > 0


@pytest.mark.parametrize("estimator", ["known-mean", "unknown-mean", "time-average"])
@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_callers_settings_play_no_part(engine, estimator):
    expected = observe(engine, estimator)
    with awkward_settings():
        before = state()
        assert observe(engine, estimator) == expected
        assert state() == before


@pytest.mark.parametrize(
    ("engine", "module", "name"),
    [("arb", moment_kernel, "second_order"), ("mpmath", naive, "continuous")],
)
def test_settings_survive_an_interruption(engine, module, name, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(module, name, interrupt)
    with awkward_settings():
        before = state()
        with pytest.raises(KeyboardInterrupt):
            observe(engine)
        assert state() == before


@pytest.mark.slow
def test_threads_get_the_same_digits():
    jobs = [("arb", "known-mean", digits) for digits in (5, 30, 200)] * 8
    jobs += [("mpmath", "unknown-mean", digits) for digits in (5, 25)] * 2
    before = state()
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda job: observe(*job), jobs))
    assert together == [observe(*job) for job in jobs]
    assert state() == before
