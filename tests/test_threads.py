"""Work in threads gives what it gives alone, and leaves the settings of the process as they were."""

import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import joblib
import mpmath
import numpy as np
import pytest
from flint import ctx

import zsolve as zs
from zsolve.algebra.balls import precision

AR = zs.Model.from_equations("y = rho*y(-1) + e", "y", "e", values={"rho": 0.5})


@pytest.fixture(autouse=True)
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


def observed(job, monkeypatch):
    """Its result and its warnings. It may not so much as borrow the filters, nor leave a precision changed."""
    with warnings.catch_warnings(record=True, action="always") as caught, monkeypatch.context() as patch:
        before = list(warnings.filters), mpmath.mp.prec, ctx.prec, ctx.cap
        patch.setattr(warnings, "catch_warnings", None)
        result = job()
        assert (warnings.filters, mpmath.mp.prec, ctx.prec, ctx.cap) == before
    return result, sorted(str(one.message) for one in caught)


def in_threads(function, items):
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(function, items))


@pytest.mark.parametrize("budget", [20, 1e-9], ids=["doubts settled exactly", "doubts left as caveats"])
def test_a_threaded_sweep_is_the_serial_one(budget, monkeypatch):
    model = zs.Model.from_equations("pi(+1) = phi*pi + v", "pi", "v")
    axis = [*np.linspace(0.1, 3, 40), *(1 + 1e-12 * np.arange(-10, 10))]

    def sweep(n_jobs):
        with joblib.parallel_config(backend="threading"):
            found = model.sweep(phi=axis, numeric=True, n_jobs=n_jobs, budget=budget)
        return found.verdicts.tolist(), found.notes

    with warnings.catch_warnings(action="ignore"):
        sweep(2)  # Imports may set filters of their own.
    serial = observed(lambda: sweep(1), monkeypatch)
    assert observed(lambda: sweep(4), monkeypatch) == serial
    assert bool(serial[1]) == (budget < 1)


def test_threaded_estimates_are_the_serial_ones(monkeypatch):
    samples = [AR.solve_numeric().simulate(60, seed=seed).to_frame() for seed in range(4)]

    def fit(sample):
        found = zs.estimate(AR, sample, bounds={"rho": (0.8, 0.9)}, starts=2)
        return found.llf, found.params.tolist(), found.notes

    with warnings.catch_warnings(action="ignore"):
        fit(samples[0])
    serial = observed(lambda: list(map(fit, samples)), monkeypatch)
    assert observed(lambda: in_threads(fit, samples), monkeypatch) == serial
    assert all(notes for *_, notes in serial[0])


def test_each_thread_gets_the_digits_that_it_asked_for(monkeypatch):
    solution, asked = AR.solve({"rho": "1/3"}), [5, 200] * 8
    found, _ = observed(lambda: in_threads(lambda digits: solution.irf(300, digits=digits), asked), monkeypatch)
    with mpmath.workdps(250):
        for digits, responses in zip(asked, found, strict=True):
            errors = (abs(value * 3**horizon - 1) for horizon, value in enumerate(responses["y", "e"]))
            assert max(errors) < mpmath.mpf(10) ** -digits


@pytest.mark.parametrize("name", ["point", "stationary"])
def test_a_thread_that_waits_for_the_precision_holds_up_no_other(name):
    first, second, done = AR.solve(), AR.solve(), threading.Event()
    waiting = threading.Thread(target=getattr, args=(first, name), daemon=True)

    def work():
        with precision(100):
            waiting.start()
            waiting.join(0.1)
            assert second._solved.closed_form.values and second._solved.answer.stationary
        done.set()

    threading.Thread(target=work, daemon=True).start()
    assert done.wait(60)
