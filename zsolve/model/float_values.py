"""Parameters and coefficients as floats. What is compiled once serves every later set of values."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from zsolve.algebra.balls import precisely, to_complex
from zsolve.algebra.expressions import RealPower, names_in
from zsolve.algebra.floats import FloatFunction, float_function
from zsolve.algebra.points import Point
from zsolve.base import Location, ZsolveError, listed
from zsolve.equations.terms import Term
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration, Values

# A result outside these bounds may be rounding error where the decimals typed cancel, or one over such an error.
_TINY, _HUGE = 1e-11, 1e11

Describe = Callable[[int], tuple[str, Location | None]]


@dataclass(frozen=True, eq=False)
class FloatPoint:
    """The values of the parameters: as floats, and exactly for whoever asks."""

    floats: dict[str, np.float64]
    base: Calibration
    changes: Values | None

    @cached_property
    def calibration(self) -> Calibration:
        return self.base.updated(self.changes)

    def exactly(self, expression: sp.Expr) -> sp.Expr:
        """The expression at the exact values. Only the parameters that it needs are worked out."""
        return self.calibration.at_values(expression)

    def careful(self, expression: sp.Expr, what: str, location: Location | None = None) -> float:
        """The float nearest to the exact value, or an error that says why there is none."""
        number = _rounded(self.exactly(expression))
        if number.imag or not math.isfinite(number.real):
            raise ZsolveError(f"{what} {self._fault(expression, number)}.", location)
        return number.real

    def _fault(self, expression: sp.Expr, number: complex) -> str:
        for symbol in sorted(expression.free_symbols, key=str):
            if symbol in self.calibration.definitions:
                place = self.calibration.places.get(symbol.name)
                self.careful(self.calibration.definitions[symbol], f"The definition of `{symbol}`", place)
        values = [f"{item} = {float(self.exactly(item)):g}" for item in sorted(expression.free_symbols, key=str)]
        where = f" at {listed(values)}" if values else ""
        for node in sp.postorder_traversal(expression):
            if isinstance(node, sp.Pow | RealPower):
                base, exponent = map(self.exactly, node.args)
                if base.is_zero and exponent.is_negative:
                    return f"divides by zero: `{node.args[0]}` is 0{'' if node.args[0].is_Symbol else where}"
        problem = "too large for floating point" if math.isinf(number.real) else "not a finite real number"
        return f"is {problem}{where}"


def _rounded(value: sp.Expr) -> complex:
    """NaN where it has no finite value. mpmath raises outside a function's domain."""
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
        return math.nan
    try:
        return complex(value.evalf(17, chop=not value.is_Rational and 1e-100))
    except ValueError:
        return math.nan


class FloatFormulas:
    """Expressions in the parameters, each compiled once however often it stands in the model."""

    def __init__(self, expressions: Sequence[sp.Expr]) -> None:
        distinct: dict[sp.Expr, int] = {}
        self._places = np.array([distinct.setdefault(item, len(distinct)) for item in expressions], dtype=np.intp)
        self._expressions = list(distinct)
        self._functions = [float_function(expression) for expression in distinct]

    def at(self, point: FloatPoint, describe: Describe) -> Floats:
        """Their values. `describe` names the expression at an index, for an error."""
        values = np.array([_value(function, point.floats) for function in self._functions], dtype=float)
        sizes = np.abs(values)
        for index in np.flatnonzero(~(sizes < _HUGE) | ((sizes < _TINY) & (sizes > 0))):
            first = int(np.argmax(self._places == index))
            values[index] = point.careful(self._expressions[index], *describe(first))
        return values[self._places]


def _value(function: FloatFunction, floats: Mapping[str, np.float64]) -> float:
    try:
        value: float = function(floats)
    except FloatingPointError:
        return math.nan
    return math.nan if isinstance(value, complex) else value


class Plan:
    """How to find the `needed` parameters, when those `given` come as floats and the others from the calibration."""

    def __init__(self, calibration: Calibration, needed: Sequence[str], given: Sequence[object]) -> None:
        self._given = [calibration.require(key) for key in given]
        calibration = calibration.updated(dict.fromkeys(self._given, 0) or None)
        calibration.require_assigned(needed)
        wanted = calibration.sources(needed) - set(self._given)
        steps = [(name, calibration.assigned[name]) for name in calibration.order if name in wanted]
        self._fixed = {name: np.float64(value) for name, value in steps if value.is_Rational}
        self._derived = [(name, float_function(value)) for name, value in steps if not value.is_Rational]

    def floats(self, given: Sequence[float]) -> dict[str, np.float64]:
        """A parameter that cannot be worked out is NaN, which sends whatever uses it to exact arithmetic."""
        floats = self._fixed | dict(zip(self._given, map(np.float64, given), strict=True))
        for name, function in self._derived:
            floats[name] = np.float64(_value(function, floats))
        return floats


def are_plain(values: object) -> bool:
    """Whether the values are a dict of finite floats, which need no parsing and no exact arithmetic."""
    return isinstance(values, Mapping) and all(
        isinstance(value, float | int | np.integer) and -1e300 < value < 1e300 for value in values.values()
    )


def evaluated(expressions: Sequence[sp.Expr], calibration: Calibration, location: Location | None = None) -> Floats:
    needed = sorted(names_in(*expressions))
    with np.errstate(all="raise", under="ignore"):
        point = FloatPoint(Plan(calibration, needed, ()).floats(()), calibration, None)
        return FloatFormulas(expressions).at(point, lambda index: (f"The coefficient `{expressions[index]}`", location))


def float_matrix(
    entries: Iterable[tuple[object, Term, sp.Expr]],
    rows: Sequence[object],
    columns: Sequence[Term],
    calibration: Calibration,
) -> Floats:
    """The sum of those entries that lie in these rows and columns."""
    row_of, column_of = ({key: index for index, key in enumerate(keys)} for keys in (rows, columns))
    kept = [entry for entry in entries if entry[0] in row_of and entry[1] in column_of]
    found = np.zeros((len(rows), len(columns)))
    for (row, column, _), value in zip(kept, evaluated([entry[2] for entry in kept], calibration), strict=True):
        found[row_of[row], column_of[column]] += value
    return found


def term_paths(terms: Sequence[Term], responses: Mapping[str, Floats], count: int, shocks: int) -> Floats:
    """Horizons by terms by innovations. E_{t-age} y_{t+shift} moves by C_{h+shift}, once the shock is known."""
    found = np.zeros((count, len(terms), shocks))
    for index, term in enumerate(terms):
        first = min(count, max(term.age, -term.shift))
        found[first:, index] = responses[term.name][first + term.shift :][: count - first]
    return found


def real_value(expression: sp.Expr, calibration: Calibration, what: str) -> float:
    """The float nearest to the exact value, or an error that says why there is none."""
    try:
        if expression.free_symbols:
            calibration.require_assigned(names_in(expression))
    except ZsolveError as error:
        raise ZsolveError(f"{what} is `{expression}`, and {error.message}") from None
    try:
        value = calibration.at_values(expression)
        number = complex(value) if value.is_Rational else precisely(lambda: to_complex(Point({}).number(value)), 512)
    except (ZeroDivisionError, OverflowError):
        number = complex(math.nan)
    if number.imag or not math.isfinite(number.real):
        raise ZsolveError(f"{what} is `{expression}`, which is not a finite real number at these values.")
    return number.real
