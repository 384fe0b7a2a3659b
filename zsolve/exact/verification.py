"""A closed form put back into the equations as their author wrote them, in the time domain."""

from zsolve.algebra.balls import is_zero
from zsolve.algebra.delays import by_delay
from zsolve.algebra.expressions import substitute
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import singularity_inside
from zsolve.algebra.taylor import taylor
from zsolve.solution.closed_form import ClosedForm

_SPARE_HORIZONS = 12


def verify(form: ClosedForm) -> bool:
    """Whether C is analytic in the disc at the calibration, and solves the equations there and at a point nearby.

    A delay that is a symbol moves by a whole period.
    """

    def holds(point: Point) -> bool:
        nearby = point.nearby(form.at_delays.symbols)
        places = [point, Point({**nearby.values, **{one: point.values[one] + 1 for one in form.delays}}, point.named)]
        try:
            analytic = singularity_inside(form.at_delays.transfer, point) is None
            return analytic and all(_solves(form, place) for place in places)
        except ZeroDivisionError:
            return False

    return form.at_point(holds)


def _solves(form: ClosedForm, point: Point) -> bool:
    """E_{t-age} y_{t+shift} responds at horizon h by C_{h+shift}, once the shock is known: from h = age on."""
    model, substitution = form.specification, form.substitution
    equations = [equation.dated_terms.items() for equation in model.equations]
    reaches = [max(abs(term.shift) + term.age for term, _ in terms) for terms in equations]
    delays = [substitute(delay, point.values) for entry in form.wold for delay in by_delay(entry)]
    horizons = 2 * sum(reaches) + int(max(delays)) + _SPARE_HORIZONS
    entries = [*form.transfer, *form.wold]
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
