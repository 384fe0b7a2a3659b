"""The lag matrices Π_i: the recursion that every bounded path of the model without shocks obeys.

Such paths form a linear space. Its coordinates are the lagged variables that stand in the equations and, under
indeterminacy, the responses that are free. Writing y_t in them gives Dynare's policy function where there is one.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.analysis.moving_average import coefficient
from zsolve.analysis.symbolic import Algebra, SymbolicAlgebra, current_information
from zsolve.base import NameMap, listed, unused_name
from zsolve.model.lag_system import Entry
from zsolve.model.matrices import Arrays, Coefficients, from_arrays
from zsolve.model.specification import from_coefficients
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.definitions import NamedConstant
from zsolve.solution.sentences import Sentence, parts_of
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict
from zsolve.solve import solve, solve_numeric

_ROUNDING = 2e-14

Place = tuple[int, int]
"""A variable and a date or a lag."""


class Recursion(NamedTuple):
    """`columns[variable, lag]` is that column of Π_lag. `delay` is the most free responses that one variable has."""

    columns: dict[Place, NDArray[Any]]
    delay: int
    notes: tuple[str, ...]


class _Paths(NamedTuple):
    """`values[horizon, variable, n]` is the path on which coordinate n is 1 and the others are 0."""

    coordinates: list[Place]
    values: NDArray[Any]


class _Unforced(NamedTuple):
    """The model whose shocks are the initial `states`, solved with its dates moved on by `shift`."""

    solved: Solved
    states: list[Place]
    shift: int


# Three forms need it, and it costs as much as the solution did.
_UNFORCED: WeakKeyDictionary[Solved, _Unforced] = WeakKeyDictionary()


def recursion(solved: Solved, algebra: Algebra) -> Recursion:
    Gamma = current_information(solved, algebra)
    if solved not in _UNFORCED:
        _UNFORCED[solved] = _unforced(solved, Gamma)
    unforced, states, shift = _UNFORCED[solved]
    notes: tuple[str, ...] = ()
    if unforced.closed_form and isinstance(algebra, SymbolicAlgebra):
        notes = _hold_special(unforced.closed_form, algebra, Gamma)
        names = algebra.adopt(_reworded(unforced.closed_form, states))
        paths = _exact_paths(unforced, states, algebra, names)
    else:
        paths = _numeric_paths(unforced, states, solved.units)
    columns, delay = _read_off(paths)
    return Recursion(columns, max(delay - shift, 0), notes)


def _unforced(solved: Solved, Gamma: Mapping[Entry, Any]) -> _Unforced:
    states = sorted({(column, back) for _, column, lag in Gamma for back in range(1, lag + 1)})
    found = _solved(solved, Gamma, states)
    if found.verdict != Verdict.NONE:
        return _Unforced(found, states, 0)
    # Not every start has a bounded path. With all dates moved into the future, the solver finds those that do.
    shift = max(lag for _, _, lag in Gamma)
    moved = {(row, column, lag - shift): weight for (row, column, lag), weight in Gamma.items()}
    return _Unforced(_solved(solved, moved, []), [], shift)


def _solved(solved: Solved, Gamma: Mapping[Entry, Any], states: list[Place]) -> Solved:
    if (form := solved.closed_form) is None:
        # Its doubts are those that the solution has given already.
        return solve_numeric(from_coefficients(_arrays(*_chained(Gamma, states), float), None, None), quiet=True)
    taken, shocks = {*solved.variables, *solved.calibration.symbols}, list[str]()
    for name, back in [(solved.variables[column], back) for column, back in states] or [("start", 0)]:
        shocks.append(unused_name(f"{name}{back}", {*taken, *shocks}))
    values = {symbol: form.values[symbol] for symbol in form.symbols}
    model = from_coefficients(_arrays(Gamma, states, object), solved.variables, shocks, values=values)
    return solve(model, budget=form.budget)


def _arrays(Gamma: Mapping[Entry, Any], states: list[Place], kind: type) -> Coefficients:
    """Γ, and the Ψ through which each state's initial value enters the first periods' equations."""
    size = 1 + max(row for row, _, _ in Gamma)
    left: Arrays = {lag: np.zeros((size, size), dtype=kind) for lag in {0, *(lag for _, _, lag in Gamma)}}
    right: Arrays = {lag: np.zeros((size, len(states) or 1), dtype=kind) for lag in range(max(*left, 1))}
    number = {state: index for index, state in enumerate(states)}
    for (row, column, lag), weight in Gamma.items():
        left[lag][row, column] = weight
        for back in range(1, lag + 1):
            right[lag - back][row, number[column, back]] = -weight
    return from_arrays(left, right)


def _chained(Gamma: Mapping[Entry, float], states: list[Place]) -> tuple[dict[Entry, float], list[Place]]:
    """The same with a further variable for each lag beyond the first. Else each state would be remembered apart."""
    fresh = count(1 + max(row for row, _, _ in Gamma))
    holder = {(column, back): column if back == 1 else next(fresh) for column, back in states}
    chained = {(row, holder.get((column, lag), column), min(lag, 1)): w for (row, column, lag), w in Gamma.items()}
    for (column, back), own in holder.items():
        if back > 1:
            chained |= {(own, own, 0): 1.0, (own, holder[column, back - 1], 1): -1.0}
    return chained, [(own, 1) for own in holder.values()]


def _reworded(unforced: ClosedForm, states: list[Place]) -> ClosedForm:
    """With each named constant explained as a response to a lagged variable, and not to the shock that stood for it."""
    model, definitions = unforced.specification, dict(unforced.definitions)
    lagged = [(model.variables[column], back) for column, back in states] or [("start", 0)]
    dated = {
        sp.Symbol(shock): Sentence(sp.Symbol(name), f"(-{back})")
        for shock, (name, back) in zip(model.shocks, lagged, strict=True)
    }
    for symbol, own in definitions.items():
        if isinstance(own, NamedConstant):
            definitions[symbol] = replace(own, response=Sentence(*(dated.get(p, p) for p in parts_of(own.response))))
    return replace(unforced, definitions=NameMap(definitions))


def _hold_special(unforced: ClosedForm, algebra: SymbolicAlgebra, Gamma: Mapping[Entry, sp.Expr]) -> tuple[str, ...]:
    used = {symbol for weight in Gamma.values() for symbol in weight.free_symbols}
    fixed = [symbol for symbol in algebra.moving if symbol in used and symbol not in unforced.symbols]
    if not fixed:
        return ()
    algebra.move(symbol for symbol in algebra.moving if symbol not in fixed)
    values = listed(f"{symbol} = {float(algebra.point.values[symbol]):g}" for symbol in fixed)
    return (f"These values are special: the form holds at {values} but not nearby.",)


def _numeric_paths(unforced: Solved, states: list[Place], scales: NDArray[Any]) -> _Paths:
    named = unforced.free_responses
    length = max((horizon + 1 for horizon, _ in named), default=0) + 1
    values = (unforced.select(0) if named else unforced).responses(length)[:, :, : len(states)]
    if named:
        values = np.concatenate([values, unforced.homogeneous.unit_responses(length)], axis=2)
    coordinates, values = _coordinates(states, named), values[:, : len(scales)]
    sizes = np.abs(values) / scales[:, None] * scales[[variable for variable, _ in coordinates]]
    values = np.where(sizes > _ROUNDING * sizes.max(axis=(0, 1), initial=1.0), values, 0.0)
    return _Paths(coordinates, values)


def _exact_paths(
    unforced: Solved, states: list[Place], algebra: SymbolicAlgebra, names: Mapping[sp.Symbol, sp.Symbol]
) -> _Paths:
    free = unforced.free[:: len(unforced.shocks)]
    zero = dict.fromkeys(unforced.free, sp.S.Zero)
    named: dict[int, Place] = {}
    values: list[NDArray[Any]] = []
    while not values or len(named) < len(free) or any(horizon + 1 == len(values) for horizon, _ in named.values()):
        responses = coefficient(unforced, len(values))
        whole = sp.Matrix.hstack(responses[:, : len(states)].xreplace(zero), *(responses[:, 0].diff(c) for c in free))
        values.append(np.empty(whole.shape, dtype=object))
        for variable, index in np.ndindex(*whole.shape):
            values[-1][variable, index] = entry = algebra.field.convert(whole[variable, index].xreplace(names))
            if index >= len(states) and index not in named and not algebra.is_identically_zero(entry):
                named[index] = len(values) - 1, variable
    return _Paths(_coordinates(states, [named[index] for index in sorted(named)]), np.array(values))


def _coordinates(states: list[Place], named: Iterable[Place]) -> list[Place]:
    return [*((column, -back) for column, back in states), *((column, horizon) for horizon, column in named)]


def _read_off(paths: _Paths) -> tuple[dict[Place, NDArray[Any]], int]:
    """Each variable's first date that is not a coordinate, in terms of those before it."""
    size, free = paths.values.shape[1], set(paths.coordinates)
    delays = [next(date for date in range(len(paths.values)) if (row, date) not in free) for row in range(size)]
    columns: dict[Place, NDArray[Any]] = {}
    for delay in set(delays):
        rows = np.flatnonzero(np.equal(delays, delay))
        for index, (variable, date) in enumerate(paths.coordinates):
            if date <= delay:
                column = columns.setdefault((variable, delay - date), np.zeros(size, dtype=paths.values.dtype))
                column[rows] = paths.values[delay, rows, index]
    # A free response also moves later variables on the same date, so its own equation is put into theirs.
    for variable in sorted(variable for variable, lag in columns if not lag):
        weights = columns.pop((variable, 0))
        for column in columns.values():
            column += weights * column[variable]
    return {place: column for place, column in columns.items() if any(column)}, max(delays)
