"""A planner's problem, its first-order conditions and its solution."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy as sp

from zsolve.base.errors import ZsolveError
from zsolve.base.names import counted
from zsolve.display.model import add_notes, add_processes, add_values, in_a_list, written_side
from zsolve.display.typesetting import formulas as f
from zsolve.display.typesetting.document import Document
from zsolve.display.typesetting.escapes import words
from zsolve.display.typesetting.formulas import Math
from zsolve.display.typesetting.notation import Notation
from zsolve.equations.terms import Equation, Term

if TYPE_CHECKING:
    from zsolve.model.planner import PlannerProblem
    from zsolve.rewrite.planner import PolicyModel
    from zsolve.theory.policy.relations import Relations
    from zsolve.theory.policy.solution import OptimalPolicy

_MOST_CONDITIONS = 12
_TITLES = {"commitment": "Optimal policy under commitment", "discretion": "Optimal policy under discretion"}




def relations_document(relations: Relations) -> Document:
    page = Document(_notation(relations._model))
    add_tagged_equations(page, relations.equations)
    _add_feedback(page, relations)
    return page


def policy_document(solution: OptimalPolicy, *, full: bool = False) -> Document:
    page = Document(_notation(solution.model), whole=None if full else lambda: policy_document(solution, full=True))
    conditions = solution.first_order_conditions
    page.heading(_TITLES[solution.policy])
    if full or len(conditions) <= _MOST_CONDITIONS:
        add_tagged_equations(page.paragraph("The first-order conditions are"), conditions.equations)
        _add_feedback(page, conditions)
        _add_rule(page, solution)
    else:
        page.paragraph(f"`.first_order_conditions` has {counted(len(conditions), 'equation')}.")
    _add_loss(page, solution)
    return page.extend(solution._own_document(full))


def _notation(model: PolicyModel) -> Notation:
    return Notation.of(model._whole())


def _add_rule(page: Document, solution: OptimalPolicy) -> None:
    try:
        rule = solution.targeting_rule
    except ZsolveError as error:
        page.paragraph(error.message)
    else:
        add_tagged_equations(page.paragraph("Without multipliers, the targeting rule is"), rule.equations)


def _add_loss(page: Document, solution: OptimalPolicy) -> None:
    try:
        expected, discounted = solution.expected_loss, solution.discounted_loss
    except ZsolveError:
        return
    first, second = ("infinite" if abs(loss) == float("inf") else loss for loss in (expected, discounted))
    page.paragraph(
        "The expected loss per period is ", first, ". From the steady state, its discounted sum is ", second, "."
    )






def _add_feedback(page: Document, relations: Relations) -> None:
    write, named = page.write, relations._model._lagrangian.feedback
    plain, slopes = relations._model._lagrangian.problem.without_helper, []
    for (forecast, state), symbol in named.items():
        if symbol in relations.values:
            above, below = (write.term(plain(term)) for term in (Term(forecast, 1), Term(state)))
            slope = f.fraction(*(f.row(Math("∂", r"\partial "), part) for part in (above, below)))
            slopes.append((symbol, write.relation(slope, relations.values[symbol])))
    page.where(slopes, "where the Riccati iteration gives")


