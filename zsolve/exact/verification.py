"""A closed form put back into the equations as their author wrote them, in the time domain."""

from collections.abc import Mapping

import sympy as sp

from zsolve.algebra.balls import is_zero
from zsolve.algebra.expressions import substitute
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import singularity_inside
from zsolve.algebra.taylor import taylor
from zsolve.api.model import Model

_SPARE_HORIZONS = 12


def verify(
    model: Model, transfer: sp.ImmutableMatrix, substitution: Mapping[sp.Symbol, sp.Expr], point: Point, nearby: Point
) -> bool:
    """Whether C is analytic in the disc at `point`, and solves the equations there and at the general point nearby."""
    try:
        analytic = singularity_inside(transfer, point) is None
        return analytic and all(_solves(model, transfer, substitution, place) for place in (point, nearby))
    except ZeroDivisionError:
        return False


def _solves(
    model: Model, transfer: sp.ImmutableMatrix, substitution: Mapping[sp.Symbol, sp.Expr], point: Point
) -> bool:
    """E_{t-age} y_{t+shift} responds at horizon h by C_{h+shift}, once the shock is known: from h = age on."""
    equations = [[(term, weight) for term, weight in eq.terms if not term.steady] for eq in model.equations]
    reaches = [max(abs(term.shift) + term.age for term, _ in terms) for terms in equations]
    horizons = 2 * sum(reaches) + _SPARE_HORIZONS
    entries = [*transfer, *(substitute(entry, substitution) for entry in model.wold)]
    paths, width = taylor(entries, point, horizons + max(reaches)), len(model.shocks)
    first = {name: index * width for index, name in enumerate((*model.variables, *model.shocks))}
    for terms in equations:
        weights = [(term, point.number(substitute(weight, substitution))) for term, weight in terms]
        for horizon in range(horizons):
            known = [(term, weight) for term, weight in weights if horizon >= max(term.age, -term.shift)]
            for column in range(width):
                if not is_zero(sum(w * paths[first[t.name] + column][horizon + t.shift] for t, w in known)):
                    return False
    return True
