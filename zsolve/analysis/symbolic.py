"""Exact arithmetic on a solution's formulas, with zero tests that respect the named symbols' definitions."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from zsolve.algebra import linear, points
from zsolve.algebra.balls import is_zero, precisely, to_complex
from zsolve.algebra.budget import budget
from zsolve.algebra.expressions import substitute
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.linear import Row
from zsolve.algebra.points import Point
from zsolve.algebra.tidy import Tidier
from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, name_of
from zsolve.exact.solution import ExactSolution
from zsolve.exact.workspace import Workspace
from zsolve.model.calibration import Calibration
from zsolve.solution.definitions import Definition, NamedRoot, definitions_of
from zsolve.solution.shortening import Shortener

Result = TypeVar("Result")

FEWER_SYMBOLS = "Solve again with fewer symbols, as in model.solve(symbols=[]), or use model.solve_numeric()."


class Algebra:
    """Fractions at the calibration. No parameter is a symbol: this much serves a numeric solution too."""

    def __init__(self, calibration: Calibration) -> None:
        self.calibration, self.field = calibration, Field()
        self.point = self.nearby = Point({})

    def written(self, expression: sp.Expr) -> sp.Expr:
        """An expression of the model's, in the parameters that are symbols."""
        return at_values(expression, self.calibration)

    def convert(self, expression: sp.Expr) -> Fraction:
        return self.field.convert(self.written(expression))

    def number(self, fraction: Fraction) -> float:
        return to_complex(self.point.scalar(fraction)).real


class SymbolicAlgebra(Algebra):
    """Fractions in an exact solution's symbols, and in the parameters that stand only in constants or covariances."""

    def __init__(self, solution: ExactSolution) -> None:
        super().__init__(solution._calibration)
        specification, calibration = solution.model._specification, solution._calibration
        self.solution, kept = solution, [name_of(symbol) for symbol in solution.symbols]
        self._workspace = Workspace(
            specification, calibration, kept, map(name_of, (*solution.definitions, *solution.free))
        )
        if kept or not specification.dynamic_parameters:
            reach = calibration.sources(specification.dynamic_parameters)
            kept += [name for name in calibration.symbols if name not in reach]
        self._substitution = calibration.in_terms_of(kept)
        self.field, self._named = self._workspace.field, self._workspace.definitions
        self._workspace.point = self.point = Point(solution._point().values, self._named)
        self._tidy = Tidier(self.field, self.point.sign, solution._written)
        self.move([calibration.symbols[name] for name in kept if name in calibration.numbers])
        for definition in solution.definitions.values():
            self._define(definition)

    def move(self, symbols: Iterable[sp.Symbol]) -> None:
        """From here on, formulas must hold as these symbols vary."""
        self.moving = tuple(symbols)
        self._workspace.nearby = self.nearby = self.point.nearby(self.moving) if self.moving else self.point

    def written(self, expression: sp.Expr) -> sp.Expr:
        return substitute(expression, self._substitution)

    def is_identically_zero(self, fraction: Fraction) -> bool:
        return self._workspace.is_identically_zero(fraction)

    def formula(self, fraction: Fraction) -> sp.Expr:
        """Fit to print, and shortened by the definitions."""
        if self.is_identically_zero(fraction):
            return sp.S.Zero
        if self._workspace.has_relations(fraction):
            # Shortening must not put a free constant in a denominator, so each has a term of its own.
            for constant in self.solution.free:
                if fraction.degree(index := self.field.index(constant)) == 1:
                    rest, slope = fraction.coefficients(index)
                    return self.formula(rest) + constant * self.formula(slope)
            fraction = Shortener(self._workspace).rewritten(fraction)
        return self._tidy.coefficient(fraction)

    def definitions(self, expressions: Iterable[sp.Basic]) -> NameMap[sp.Symbol, Definition]:
        return NameMap(definitions_of(expressions, self._named))

    def adopt(self, other: ExactSolution) -> dict[sp.Symbol, sp.Symbol]:
        """Our name for each symbol that another solution defines: that of its equal, or else a new one."""
        theirs = [Point(point.values, other.definitions) for point in (self.point, self.nearby)]

        def is_same(symbol: sp.Symbol, own: sp.Symbol) -> bool:
            pairs = zip(theirs, (self.point, self.nearby), strict=True)
            alike = type(other.definitions[symbol]) is type(self._named[own])
            return alike and all(is_zero(first.number(symbol) - second.number(own)) for first, second in pairs)

        equals = {
            symbol: next((own for own in self._named if is_same(symbol, own)), None) for symbol in other.definitions
        }
        names = {symbol: own or self._workspace.name(symbol.name) for symbol, own in equals.items()}
        for symbol, definition in other.definitions.items():
            if names[symbol] not in self._named:
                parts = {part.name: _renamed(getattr(definition, part.name), names) for part in fields(definition)}
                self._define(replace(definition, **parts))
        return names

    def _define(self, definition: Definition) -> None:
        self._named[definition.symbol] = definition
        if isinstance(definition, NamedRoot):
            minimal = [self.field.convert(weight) for weight in definition.ordered]
            self._workspace.equations[self.field.index(definition.symbol)] = minimal


def _renamed(part: Any, names: Mapping[sp.Symbol, sp.Symbol]) -> Any:
    if isinstance(part, tuple):
        return tuple(_renamed(item, names) for item in part)
    return part.xreplace(names) if isinstance(part, sp.Basic) else part


def at_values(expression: sp.Expr, calibration: Calibration) -> sp.Expr:
    """The expression at the exact values. Only the parameters that it needs are worked out."""
    needed = calibration.sources(map(name_of, expression.free_symbols)) if expression.free_symbols else set()
    if not needed & calibration.assigned.keys():
        return expression
    return substitute(expression, calibration.in_terms_of(calibration.assigned.keys() - needed))


def real_value(expression: sp.Expr, calibration: Calibration, what: str) -> float:
    """The float nearest to the exact value, or an error that says why there is none."""
    try:
        if expression.free_symbols:
            calibration.require_assigned([name_of(symbol) for symbol in expression.free_symbols])
    except ZsolveError as error:
        raise ZsolveError(f"{what} is `{expression}`, and {error.message}") from None
    try:
        value = at_values(expression, calibration)
        number = complex(value) if value.is_Rational else precisely(lambda: to_complex(Point({}).number(value)), 512)
    except (ZeroDivisionError, OverflowError):
        number = complex(math.nan)
    if number.imag or not math.isfinite(number.real):
        raise ZsolveError(f"{what} is `{expression}`, which is not a finite real number at these values.")
    return number.real


def with_algebra(solution: Solution, what: str, compute: Callable[[Algebra], Result]) -> Result:
    """What `compute` finds, within the solution's budget and at a precision that is enough for its zero tests."""
    if isinstance(solution, ExactSolution):
        return with_formulas(solution, what, compute)
    return precisely(lambda: compute(Algebra(solution._calibration)), points.working_bits(64))


def with_formulas(
    solution: ExactSolution, what: str, compute: Callable[[SymbolicAlgebra], Result], seconds: float | None = None
) -> Result:
    with budget(seconds or solution._budget, what, FEWER_SYMBOLS):
        try:
            return precisely(lambda: compute(SymbolicAlgebra(solution)), solution._bits)
        except ZeroDivisionError:
            raise ZsolveError(f"{what} has no general formula that holds at these values. {FEWER_SYMBOLS}") from None


class Reduced(NamedTuple):
    """Each pivot as a combination of the other keys, and the rows that gave no pivot."""

    values: dict[Any, Row]
    rest: list[Row]


def reduced(rows: Iterable[Row], unknowns: Sequence[Hashable], point: Point) -> Reduced:
    """Gauss–Jordan elimination. Each unknown in turn pivots on the first row in which it is not zero at `point`."""
    waiting = [{key: entry for key, entry in row.items() if entry} for row in rows]
    eliminated: dict[Any, Row] = {}
    for key in unknowns:
        found = (index for index, row in enumerate(waiting) if key in row and not point.vanishes(row[key]))
        if (index := next(found, None)) is None:
            continue
        row = waiting.pop(index)
        pivot = row.pop(key)
        eliminated[key] = {other: -entry / pivot for other, entry in row.items()}
        waiting = [
            linear.combined(other, other.pop(key), eliminated[key]) if key in other else other for other in waiting
        ]
    values: dict[Any, Row] = {}
    for key in reversed(eliminated):
        values[key] = linear.substituted(eliminated[key], values)
    return Reduced(values, waiting)
