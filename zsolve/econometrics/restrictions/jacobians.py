"""The rank of the reduced form's coefficients as functions of the parameters, from either engine."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from zsolve.algebra.points import Point
from zsolve.base import ZsolveError, listed, quoted, stored
from zsolve.econometrics.forms.exact_signals import ExactSignals
from zsolve.econometrics.forms.float_signals import FloatSignals
from zsolve.econometrics.forms.roles import Roles
from zsolve.econometrics.ranks.gradients import Gradients, ParameterSpace
from zsolve.econometrics.ranks.slopes import (
    RANK_TOLERANCE,
    FloatValues,
    Neighbours,
    doubt,
    primitives,
    slopes,
    unremarkable,
)
from zsolve.econometrics.restrictions.unrestricted import Slot, Unrestricted, unrestricted
from zsolve.econometrics.vector_spans import ExactSpan, FloatSpan, Rank, column_rank
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.solved import Solved


@stored
class Jacobian(NamedTuple):
    """`whole` is the rank of all the coefficients' Jacobian, and `law_rank` that of the forcing processes' part."""

    layout: Unrestricted
    values: Mapping[Slot, sp.Expr]
    parameters: tuple[str, ...]
    whole: Rank[str]
    law_rank: int
    notes: tuple[str, ...]

    def value_of(self, slot: Slot) -> sp.Expr:
        return self.values.get(slot, sp.S.Zero)


def parameter_space(form: ClosedForm, parameters: Iterable[str]) -> ParameterSpace:
    calibration = form.calibration
    return ParameterSpace(form, {calibration.symbols[name]: calibration.numbers[name] for name in parameters})


def exact_jacobian(solution: Solved, form: ClosedForm, roles: Roles) -> Jacobian:
    specification, calibration = solution.specification, solution.calibration
    dynamic, kept = specification.dynamic_parameters, [symbol.name for symbol in form.symbols]
    if dynamic and not kept:
        raise ZsolveError("This solution keeps no parameter as a symbol, so none can move. Leave `symbols` out.")
    held = [name for name in dynamic if name not in kept and not calibration.sources([name]) & set(kept)]
    parameters = primitives(calibration, kept) if set(dynamic) <= set(kept) else kept
    space = parameter_space(form, parameters)
    point, generic = space.calibrated(), space.generic()
    signals = ExactSignals(form, roles, point, generic)
    layout, fractions = unrestricted(signals, roles, specification)
    values = {slot: signals.tidy(fraction) for slot, fraction in fractions.items()}

    def rank(at: Point, slots: Sequence[Slot]) -> Rank[str]:
        rows = list(map(Gradients(space, at), (values[slot] for slot in slots if slot in values)))
        columns = {name: {index: row[name] for index, row in enumerate(rows) if name in row} for name in parameters}
        return column_rank(ExactSpan(), columns)

    whole = rank(generic, layout.slots)
    notes = [f"{listed(quoted(held))} {'is' if len(held) == 1 else 'are'} taken as known."] if held else []
    try:
        is_regular = rank(point, layout.slots).rank == whole.rank
    except ZeroDivisionError:
        is_regular = False
    if not is_regular:
        notes.append("The calibration is a special point, at which the Jacobian does not have its generic rank.")
    return Jacobian(
        layout, values, tuple(parameters), whole, rank(generic, layout.laws).rank, (*solution.notes, *notes)
    )


def float_jacobian(solution: Solved, roles: Roles, parameters: Sequence[str] | None = None) -> Jacobian:
    specification, calibration = solution.specification, solution.calibration
    parameters = primitives(calibration, specification.dynamic_parameters) if parameters is None else parameters
    neighbours, start = Neighbours(solution), {name: float(calibration.numbers[name]) for name in parameters}
    generic = unremarkable(start, neighbours.at)
    if generic is None:
        raise ZsolveError("The parameters cannot move without changing the verdict. model.solve() finds which can.")
    layout, found = unrestricted(FloatSignals(neighbours.at(generic), roles), roles, specification)
    sizes = np.array([abs(found.get(slot, 1.0)) for slot in layout.slots])

    def coefficients(values: FloatValues) -> Floats:
        return np.array(layout.coefficients(FloatSignals(neighbours.at(values), roles)))

    columns = slopes(lambda values: coefficients(values) / sizes, generic)
    span, count = FloatSpan(len(sizes), RANK_TOLERANCE), len(layout.free)
    whole = column_rank(span, columns)
    in_laws = {name: np.where(abs(c) > RANK_TOLERANCE * largest(c), c, 0)[count:] for name, c in columns.items()}
    laws = column_rank(FloatSpan(len(layout.laws), RANK_TOLERANCE), in_laws)
    values = dict(zip(layout.slots, map(sp.Float, coefficients(start)), strict=True))
    return Jacobian(layout, values, tuple(parameters), whole, laws.rank, doubt(span))
