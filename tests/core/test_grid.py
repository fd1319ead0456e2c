import multiprocessing
import os
import time
import types

import pytest

import ouprecise as ou
from ouprecise.core.grid import expand, grid_points
from ouprecise.core.parallel import parallel_map


@pytest.mark.parametrize(
    ("word", "values"),
    [
        ("50,100,200", "50 100 200"),
        ("0:0.35:0.1", "0 0.1 0.2 0.3"),
        ("3:1:-1", "3 2 1"),
        ("lin:0:1:4", "0 1/3 2/3 1"),
        ("log:-1e-2:-1:3", "-0.01 -0.1 -1"),
        ("log:1:10:3", "1 3.16227766017 10"),
    ],
)
def test_lists_and_ranges(word, values):
    assert expand([word], "T") == values.split()


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("1,500", "one number or a list"),
        ("10,000", "one number or a list"),
        ("0,01", "one number or a list"),
        (",", "no values"),
        ("1:2", "not a range"),
        ("1:2:0", "must lead"),
        ("2:1:1", "must lead"),
        ("log:0:1:3", "one sign"),
        ("lin:0:1:1", "COUNT"),
        ("0:1e30:1", "limit"),
    ],
)
def test_bad_ranges(word, message):
    with pytest.raises(ou.InputError, match=message):
        expand([word], "T")


def test_a_bad_point_is_named():
    with pytest.raises(ou.InputError, match="at lam=-1, T=2000: lam"):
        grid_points({"lam": ["1", "-1"], "T": ["1", "2000"]})


def slow_square(number):
    time.sleep(0.05)
    if number < 0:
        raise ou.PrecisionError("negative")
    return number * number, os.getpid()


@pytest.mark.slow
def test_parallel_map_keeps_order_and_uses_other_processes():
    squares, processes = zip(*parallel_map(slow_square, range(20), jobs=2), strict=True)
    assert list(squares) == [n * n for n in range(20)]
    assert len(set(processes)) > 1


@pytest.mark.slow
def test_parallel_map_passes_errors_on():
    with pytest.raises(ou.PrecisionError, match="negative"):
        list(parallel_map(slow_square, [*range(10), -1, *range(10)], jobs=2))


def exit_in_a_worker(parent):
    time.sleep(0.1)
    if os.getpid() != parent:
        os._exit(1)


@pytest.mark.slow
def test_a_worker_that_dies_is_a_clear_error():
    with pytest.raises(ou.PrecisionError, match="worker process was killed"):
        list(parallel_map(exit_in_a_worker, [os.getpid()] * 20, jobs=2))


@pytest.mark.slow
def test_leaving_early_spares_the_callers_own_children():
    results = parallel_map(slow_square, range(400), jobs=2)
    while next(results)[1] == os.getpid():
        pass
    own = multiprocessing.get_context("spawn").Process(target=time.sleep, args=[30])
    own.start()
    results.close()
    own.join(0.3)
    assert own.is_alive() and multiprocessing.active_children() == [own]
    own.kill()
    own.join()


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    def pool(jobs, **_):
        raise OverflowError(jobs)

    monkeypatch.setattr("loky.ProcessPoolExecutor", pool)
    monkeypatch.setattr("ouprecise.core.parallel.sys", types.SimpleNamespace(platform="win32"))
    with pytest.raises(OverflowError, match="60"):
        list(parallel_map(slow_square, range(20), jobs=128))


@pytest.mark.parametrize("name", ["lam", "steps"])
@pytest.mark.parametrize("word", ["lin:1:1e9:1000000", "log:1:1e15:1000000", "1:1000000:1"])
def test_too_large_a_grid_is_counted_and_not_built(name, word, monkeypatch):
    monkeypatch.delattr("ouprecise.core.grid._range")
    with pytest.raises(ou.InputError, match="more than the limit"):
        grid_points({"lam": ["1"], "T": ["1", "2"], name: [word]})
