"""The forward solution of an indeterminate model: that of one with faint leads, continued to their full strength."""

from dataclasses import replace

import sympy as sp

from zsolve.algebra.singularities import is_rational
from zsolve.base import NameMap, Names, unused_name
from zsolve.equations.terms import Equation, Side
from zsolve.exact.solver import ExactAnswer, kept_names, solve_exactly
from zsolve.model.planner import Subsystem
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.definitions import NamedConstant
from zsolve.solution.verdict import Verdict

_FAINT = sp.Rational(1, 10**9)


def forward_solution(family: ExactAnswer, core: Subsystem, symbols: Names | None) -> ExactAnswer | None:
    """The member that solves the leads in the `core` forward, if it has a formula."""
    specification, old = family.specification, family.calibration
    if not all(map(is_rational, specification.wold.values())):
        return None
    strength = sp.Symbol(unused_name("strength", {*specification.calibration.symbols, *specification.variables}))
    equations = list(specification.equations)
    for row in core.rows:
        terms = equations[row].terms
        faint = ((t, w * strength**t.shift if t.name in core.variables and t.shift > 0 else w) for t, w in terms)
        equations[row] = Equation(Side(tuple(faint)))
    calibration = replace(
        old,
        symbols=NameMap({**old.symbols, strength.name: strength}),
        assigned=NameMap({**old.assigned, strength.name: _FAINT}),
    )
    faded = replace(specification, source=tuple(equations), calibration=calibration)
    kept = [*kept_names(specification, old, symbols), strength.name]
    forward = solve_exactly(faded, None, symbols=kept, budget=family.form.budget)
    if forward.verdict != Verdict.UNIQUE or strength not in forward.form.symbols:
        return None
    return _at_full_strength(forward.form, strength, family)


def _at_full_strength(forward: ClosedForm, strength: sp.Symbol, family: ExactAnswer) -> ExactAnswer | None:
    full, definitions = {strength: sp.S.One}, dict(forward.definitions)
    for symbol, one in forward.definitions.items():
        if isinstance(one, NamedConstant):
            definitions[symbol] = replace(one, matrix=one.matrix.xreplace(full), right=one.right.xreplace(full))
    transfer = forward.transfer.xreplace(full)
    if any(strength in one.needs for one in definitions.values()) or transfer.has(sp.zoo, sp.nan):
        return None
    kept = tuple(symbol for symbol in forward.symbols if symbol != strength)
    form = replace(family.form, definitions=NameMap(definitions), symbols=kept)
    member = replace(family, form=replace(form, transfer=transfer.applyfunc(form.tidy)), is_chosen=True)
    return member if member.verify() else None
