"""The manual's limits are the code's, and an error at a limit names its cause and only remedies that can work."""

import math
import re
from pathlib import Path

import pytest

import zsolve as zs
from zsolve.algebra.budget import LARGER_BUDGET, budget, spend
from zsolve.base import limits
from zsolve.cli import main
from zsolve.regimes import oracle

# How each row of docs/limits.md begins, and the limits that it quotes.
ROWS = {
    "Equations |": "MAX_EQUATIONS",
    "A lead": "MAX_SHIFT",
    "An exponent": "MAX_EXPONENT",
    "Digits": "MAX_DIGITS",
    "Nesting": "MAX_NESTING",
    "Terms in a formula": "MAX_EXPRESSION_SIZE",
    "Horizons": "MAX_HORIZON",
    "Numbers in a simulation": "MAX_RESULT_NUMBERS",
    "A model file": "MAX_FILE_SIZE",
    "Statements": "MAX_STATEMENTS",
    "Macro": "MAX_MACRO_STEPS",
    "States": "MAX_NUMERIC_STATES",
    "Terms of a process": "MAX_SERIES_TERMS",
    "Regimes": "MAX_REGIMES",
    "Points": "MAX_GRID_POINTS",
    "Numbers returned": "MAX_COMPILED_VALUES",
    "Periods of a simulation": "MAX_SIMULATED_PERIODS",
    "Periods of a sample": "MAX_PERIODS",
    "Cells": "MAX_DATA_CELLS",
    "Starts": "MAX_STARTS",
    "Equations of a closed form": "MAX_ELIMINATED_EQUATIONS",
    "Equations in the five steps": "MAX_EXACT_EQUATIONS",
    "The equations' leads": "MAX_EXACT_DEGREE",
    "Processor time": "DEFAULT_BUDGET",
    "Terms in one": "TERMS_PER_SECOND FEWEST_TERMS",
}
KEYNESIAN = zs.example("new_keynesian")


def test_the_manual_quotes_every_limit_and_no_other():
    page = (Path(__file__).parent.parent / "docs/limits.md").read_text(encoding="utf-8").partition("### Calls")[0]
    quoted = {}
    for row in re.findall(r"^\| (?!What|---)(.*) \|$", page, re.MULTILINE):
        (names,) = (names for start, names in ROWS.items() if row.startswith(start))
        numbers = re.findall(r"\d[\d,]*", row.split(" | ")[1].replace(" MB", ",000,000"))
        quoted |= {name: int(number.replace(",", "")) for name, number in zip(names.split(), numbers, strict=True)}
    assert quoted == {name: value for name, value in vars(limits).items() if name.isupper()}


def test_the_longest_simulation_is_the_limit():
    solution = zs.Model.from_equations("y = e", "y", "e").solve_numeric()
    with pytest.raises(zs.ZsolveError, match=f"to {limits.MAX_SIMULATED_PERIODS},"):
        solution.simulate(limits.MAX_SIMULATED_PERIODS + 1)


def refusal(job):
    with pytest.raises(zs.BudgetError) as caught:
        job()
    return caught.value.message


def spending(terms, *budgets):
    with budgets[0]:
        spending(terms, *budgets[1:]) if budgets[1:] else spend(terms)


def test_size_is_not_called_time_and_the_budget_that_is_advised_suffices():
    message = refusal(lambda: spending(100_001, budget(20, "It", larger=LARGER_BUDGET)))
    assert "size" in message and "longer" not in message and "larger budget" in message
    spending(100_001, budget(int(re.search(r"needs (\d+) s", message)[1]), "It"))


def test_a_fixed_limit_advises_no_budget():
    assert "budget" not in refusal(lambda: spending(101, budget(20, "It", larger=LARGER_BUDGET, terms=100)))
    assert refusal(lambda: spending(0, budget(1e-12, "It", "do less"))).endswith("limit of 1e-12 s. Do less.")


def test_the_budget_that_ran_out_is_the_one_named():
    assert refusal(lambda: spending(0, budget(1e-12, "Outer"), budget(math.inf, "Inner", terms=9))).startswith("Outer")
    assert refusal(lambda: spending(10, budget(100, "Outer"), budget(math.inf, "Inner", terms=9))).startswith("Inner")


def test_fewer_symbols_are_advised_only_if_there_are_some():
    assert "fewer symbols" in refusal(lambda: KEYNESIAN.solve(budget=1e-9))
    assert "symbols" not in refusal(lambda: KEYNESIAN.solve(budget=1e-9, symbols=[]))


@pytest.mark.parametrize(("owner", "limit"), [(limits, "MAX_REGIMES"), (oracle, "_MOST_TERMS")])
def test_a_fixed_limit_of_the_regimes_blames_no_time(owner, limit, monkeypatch):
    monkeypatch.setattr(owner, limit, 1)
    message = refusal(lambda: zs.example("leeper").regimes("0 < beta < 1"))
    assert "limit" in message and "sweep()" in message and "budget" not in message


def test_the_command_gives_the_cause_and_its_own_flags(monkeypatch, capsys):
    def printed(*arguments):
        main([*arguments, "--example", "leeper"])
        return "".join(capsys.readouterr()).splitlines()[-1]

    assert printed("solve", "--budget", "1e-9").endswith("(--symbols), or allow a larger budget (--budget).")
    monkeypatch.setattr(limits, "MAX_EXACT_EQUATIONS", 1)
    monkeypatch.setattr(limits, "MAX_ELIMINATED_EQUATIONS", 1)
    assert printed("solve").endswith("past the limit of 1.")
    assert printed("solve", "--steps").endswith("past the limit of 1. Use --numeric.")
    assert printed("regimes").endswith("past the limit of 1. Use `zsolve map`.")
