"""The method of undetermined coefficients: the unrestricted reduced form, put into the model's equations.

The identities that result hold no root, and are linear in the equations' coefficients. That makes them a far easier
start for elimination than the closed forms are, when a model has several equations.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy as sp

from zsolve.algebra.expressions import substitute
from zsolve.algebra.fractions import Field, Fraction
from zsolve.econometrics.forms.roles import Regressor
from zsolve.econometrics.restrictions.unrestricted import Slot, Unrestricted
from zsolve.solution.closed_form import ClosedForm

_Path = dict[tuple[str, int], Fraction]


def identities(form: ClosedForm, layout: Unrestricted, coefficients: Mapping[Slot, sp.Expr]) -> Iterator[sp.Expr]:
    """What is left of each equation along each path that no disturbance moves.

    A path from a lag that cannot move by itself may leave something that is not zero, so the caller must check them.
    """
    field, equations = Field(), form.specification.equations
    weights = {slot: field.convert(value) for slot, value in coefficients.items() if layout.roles.is_data(slot.term)}
    terms = [
        [(term, field.convert(substitute(w, form.substitution))) for term, w in equation.terms if not term.steady]
        for equation in equations
    ]
    age, lead = (max(getattr(term, part) for row in terms for term, _ in row) for part in ("age", "shift"))
    lags = dict.fromkeys(slot.term for slot in weights if slot.term.lag)
    for start in (*(Regressor(name) for name in layout.roles.forcing), *lags):
        dates = [max(age - 1, 0)] if start.lag else range(max(age, 1))
        path = _path(field, layout, weights, start, max(dates) + max(lead, 0))
        for date, row in ((date, row) for date in dates for row in terms):
            known = ((term, weight) for term, weight in row if start.lag or term.age <= date)
            if left := field.sum(
                weight * path.get((term.name, date + term.shift), field.zero) for term, weight in known
            ):
                yield left.numerator.expanded()


def _path(field: Field, layout: Unrestricted, weights: Mapping[Slot, Fraction], start: Regressor, last: int) -> _Path:
    """From a unit in one lag, or a unit surprise in a forcing variable at date 0."""
    path = {(start.name, -start.lag): field.one}
    for date in range(last + 1):
        for name in (*layout.roles.forcing, *layout.roles.endogenous):
            own = ((slot.term, weight) for slot, weight in weights.items() if slot.equation == name)
            total = field.sum(weight * path.get((term.name, date - term.lag), field.zero) for term, weight in own)
            path[name, date] = total + path.get((name, date), field.zero)
    return path
