"""The commonest cause of a verdict that is not unique: a stock that is dated a period late.

`k(+1) = (1 - delta)*k + i` makes k a variable that may jump. So does `pi(+1) = phi*pi + v`, and there it is meant.
No test can tell the two apart, so what is found here is offered on the condition that the variable is a stock.
"""

import re
import time
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import combinations, islice
from typing import NamedTuple
from weakref import WeakKeyDictionary

from sympy.core.function import AppliedUndef

from zsolve.base import ZsolveError
from zsolve.equations.terms import Equation, Term
from zsolve.equations.writing import EquationWriter
from zsolve.model.float_values import evaluated
from zsolve.model.specification import Specification
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict
from zsolve.solve import solve_numeric

# Each trial costs as much as solving the model, and is made only so that a page can be shown.
_MOST_TRIALS = 20
_MOST_ROOTS = 500
_SECONDS = 2.0

_INFLATION = re.compile(r"(pi|π|infl)(_.*|e|hat|nf|ation)?", re.IGNORECASE)


class Retiming(NamedTuple):
    """The `equations` that change, as text by row, when these variables are dated a period earlier.

    The `stocks` move wherever they stand. A variable that is `driven` by a led shock, as in a(+1) = rho*a + e(+1),
    is known no sooner than that shock: its own equation moves whole, and it stays as it is in the others.
    """

    stocks: tuple[str, ...]
    driven: tuple[str, ...]
    equations: Mapping[int, str]


_FOUND: WeakKeyDictionary[Solved, Retiming | None] = WeakKeyDictionary()


def retiming(solved: Solved) -> Retiming | None:
    """The likeliest one that gives a unique solution. Whoever selects a member of a family has meant the family."""
    model = solved.specification
    is_open = solved.verdict == Verdict.NONE or bool(solved.constants)
    if not is_open or model.planner or model.sunspots or not model.is_small:
        return None
    if solved not in _FOUND:
        _FOUND[solved] = next(_unique_retimings(solved.at_sample), None)
    return _FOUND[solved]


def _unique_retimings(solved: Solved) -> Iterator[Retiming]:
    if max(len(solved.variables), len(solved.findings.roots)) > _MOST_ROOTS:
        return
    specified = {place: entry for place, entry in solved.specification.wold.items() if not entry.has(AppliedUndef)}
    model = replace(solved.specification, calibration=solved.calibration, wold=specified)
    stable = {row for root in solved.findings.roots if root.side != "inside" for row in root.equations}
    deadline = time.thread_time() + _SECONDS
    # Each variable that can no longer jump takes one direction from the family.
    for names in islice(combinations(_suspects(model, stable), solved.findings.directions or 1), _MOST_TRIALS):
        laws = {row: name for name in names for row in _driven_laws(model, name)}
        stocks = tuple(name for name in model.variables if name in names and name not in laws.values())
        equations = tuple(
            _moved(equation, {term.name for term in equation.dated_terms} if row in laws else stocks, -1)
            for row, equation in enumerate(model.equations)
        )
        try:
            trial = solve_numeric(replace(model, source=equations), quiet=True)
            if trial.verdict == Verdict.UNIQUE and not trial.answer.doubts:
                changed = {row: _text(new, model) for row, new in enumerate(equations) if new != model.equations[row]}
                yield Retiming(stocks, tuple(dict.fromkeys(laws.values())), changed)
        except ZsolveError:
            pass
        if time.thread_time() > deadline:
            return


def _suspects(model: Specification, stable: Collection[int]) -> list[str]:
    """The variables that are led, never lagged and not plainly forward-looking: first those most like a stock.

    A stock's law is among the `stable` rows, whose block has a root that dies out, and is written for its lead.
    """
    variables, cleared, likeness = set(model.variables), set(model.predetermined), dict[str, tuple[bool, ...]]()
    for row, equation in enumerate(model.equations):
        terms = [term for term in equation.dated_terms if term.name in variables]
        cleared |= {term.name for term in terms if term.shift < 0} | _looking_forward(equation, model)
        led, left = [term for term in terms if term.shift > 0], [term for term, _ in equation.left.terms]
        for term in led:
            signs = row in stable, len(led) == 1, left == [term], Term(term.name) in terms, term in left
            likeness[term.name] = max(signs, likeness.get(term.name, ()))
    # Inflation is inherited only where its law says so by a led shock, as in pi(+1) = pi + a*y + e(+1).
    cleared |= {name for name in likeness if _INFLATION.fullmatch(name) and not list(_driven_laws(model, name))}
    return sorted((name for name in likeness if name not in cleared), key=likeness.__getitem__, reverse=True)


def _looking_forward(equation: Equation, model: Specification) -> set[str]:
    """The y of an equation that is written y = beta*y(+1) + ..., with |beta| ≤ 1: a price, or an Euler equation."""
    name, weights = "".join(term.name for term, _ in equation.left.terms[:1]), equation.dated_terms
    dates = Term(name), Term(name, 1)
    if not all(term in weights for term in dates) or equation.left.terms[0][0] != dates[0]:
        return set()
    now, later = abs(evaluated([weights[term] for term in dates], model.calibration))
    return {name} if later <= now * (1 + 1e-12) else set()


def _driven_laws(model: Specification, name: str) -> Iterator[int]:
    """The rows in which the variable is led beside shocks, and no other variable is."""
    for row, equation in enumerate(model.equations):
        led = {term.name for term in equation.dated_terms if term.shift > 0}
        if len(led) > 1 and led.difference(model.shocks) == {name}:
            yield row


def _moved(equation: Equation, names: Collection[str], by: int) -> Equation:
    def moved(term: Term) -> Term:
        return Term(term.name, term.shift + by).expected(term.age) if term.name in names and not term.steady else term

    return equation.with_terms(moved)


def _text(equation: Equation, model: Specification) -> str:
    """In the dates of the model's file, into which it may be pasted."""
    equation = _moved(equation, model.predetermined, 1)
    parameters = {name: "z" if name == "z_" else name for name in model.calibration.symbols}
    write = EquationWriter(parameters, {name: name for name in (*model.variables, *model.shocks)})
    return f"{write.side(equation.left)} = {write.side(equation.right)}"
