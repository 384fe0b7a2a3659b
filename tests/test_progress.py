"""The line that long work shows on stderr."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import zsolve as zs
from zsolve.base import progress as module
from zsolve.base.progress import Task, progress, tick

VALUES = {"beta": 0.9, "rho": 0.5}


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def left_on_screen(self):
        line = ""
        for part in self.getvalue().split("\r"):
            line = part + line[len(part) :]
        return line.strip()


@pytest.fixture
def watch(monkeypatch):
    """Call it to make every piece of work long enough for a line."""

    def start(kind=Terminal, quiet=0):
        monkeypatch.setattr(module, "QUIET_SECONDS", quiet)
        monkeypatch.setattr(module, "_SECONDS_BETWEEN_DRAWS", 0)
        monkeypatch.setattr(sys, "stderr", kind())
        return sys.stderr

    return start


def count():
    return list(progress("abc", "Solving", unit="block"))


def test_the_line_counts_and_is_cleared(watch):
    screen = watch()
    assert count() == ["a", "b", "c"]
    assert all(words in screen.getvalue() for words in ("Solving", "1/3", "3/3", "block"))
    assert not screen.left_on_screen()


def test_an_error_clears_the_line(watch):
    screen = watch()
    with pytest.raises(ZeroDivisionError), Task("Dividing"):
        [1 / number for number in progress([1, 0], "Inverting")]
    assert "1/2" in screen.getvalue() and not screen.left_on_screen()


def test_quick_work_pipes_and_worker_threads_are_silent(watch):
    screen = watch(quiet=1e9)
    assert count() and not screen.getvalue()
    pipe = watch(io.StringIO)
    assert count() and not pipe.getvalue()
    screen = watch()
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(count).result() and not screen.getvalue()


def test_a_notebook_is_watched(watch):
    cell = watch(type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"}))
    assert count() and "3/3" in cell.getvalue()


def test_a_missing_or_closed_stream_stops_no_work(watch):
    for prepare in (lambda: watch().close(), lambda: watch(lambda: None)):
        prepare()
        with Task("Asked for", shown=True):
            assert count()
        assert count()


def test_inner_tasks_defer_to_the_outer_one(watch):
    screen = watch()
    with Task("Sweeping", shown=False):
        count()
    assert not screen.getvalue()
    with Task("Sweeping", 10):
        count()
    assert "0/10" in screen.getvalue() and "Solving" not in screen.getvalue()
    with Task("Deriving"):
        tick("the roots")
        count()
    assert "Deriving: the roots [" in screen.getvalue() and "3/3" in screen.getvalue()


def test_tqdm_is_not_imported_unless_a_line_is_due():
    code = "import sys, zsolve; zsolve.example('leeper').sweep(alpha=[0.5, 2], numeric=True); print(*sys.modules)"
    assert "tqdm" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_long_work_of_each_kind_reports(watch):
    model = zs.Model.from_equations(["p = beta*p(+1) + d", "d = rho*d(-1) + e"], "p d", "e", values=VALUES)
    solution = model.solve_numeric()
    data = solution.simulate(40, seed=1).to_frame()[["p"]]
    jobs = {
        "Reading": lambda: zs.Model.from_equations(["x = e", "y = x"], "x y", "e"),
        "The closed form: the roots": model.solve,
        "Deriving the regimes: counting roots": model.regimes,
        "Sweeping": lambda: model.sweep(beta=[0.5, 2], numeric=True),
        "Simulating": lambda: solution.simulate(10),
        "Autocovariances": lambda: solution.autocovariance(5),
        "Differentiating": solution.identification,
        "Cross-checking: Klein": model.cross_check,
        "log-likelihood": lambda: zs.estimate(model, data, "rho", starts=2),
    }
    for words, job in jobs.items():
        screen = watch()
        job()
        assert words in screen.getvalue() and not screen.left_on_screen()
    screen = watch()
    model.sweep(beta=[0.5, 2], numeric=True, progress=False)
    assert not screen.getvalue()
