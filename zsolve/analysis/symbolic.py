"""Exact arithmetic on a solution's formulas, with zero tests that respect the named symbols' definitions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import sympy as sp

from zsolve.algebra import points
from zsolve.algebra.balls import is_zero, precisely, to_complex
from zsolve.algebra.budget import budget
from zsolve.algebra.expressions import substitute
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import is_rational
from zsolve.algebra.tidy import Tidier
from zsolve.base import ZsolveError, name_of
from zsolve.model.calibration import Calibration
from zsolve.model.lag_system import Entry
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.definitions import Definition, NamedRoot, substituted
from zsolve.solution.shortening import Shortener
from zsolve.solution.solved import Solved
from zsolve.solution.vocabulary import Vocabulary

Result = TypeVar("Result")

_CANCELLED = 1e-14
_FEWER_SYMBOLS = "Solve again with fewer symbols, as in model.solve(symbols=[]), or use model.solve_numeric()."


class Algebra:
    """Fractions at the calibration. No parameter is a symbol: this much serves a numeric solution too."""

    dtype: type = float

    def __init__(self, calibration: Calibration) -> None:
        self.calibration, self.field = calibration, Field()
        self.point = self.nearby = Point({})

    def written(self, expression: sp.Expr) -> sp.Expr:
        """An expression of the model's, in the parameters that are symbols."""
        return self.calibration.at_values(expression)

    def number(self, fraction: Fraction) -> float:
        return to_complex(self.point.scalar(fraction)).real

    def entry(self, fraction: Fraction) -> Any:
        """As a matrix of this algebra holds it."""
        return self.number(fraction)

    def is_nothing(self, entry: Any) -> bool:
        """Whether an entry of such a matrix is zero, whatever the symbols' values."""
        return not entry


class SymbolicAlgebra(Algebra):
    """Fractions in an exact solution's symbols, and in the parameters that stand only in constants or covariances."""

    dtype = object

    def __init__(self, solved: Solved, form: ClosedForm) -> None:
        super().__init__(solved.calibration)
        specification, calibration = solved.specification, solved.calibration
        self.solved, self.form, kept = solved, form, [name_of(symbol) for symbol in form.symbols]
        # The order in which the field meets its generators settles ties in formulas, so it is the solver's order.
        for weight in (*specification.system.Gamma.values(), *specification.system.Psi.values()):
            self.field.convert(substitute(weight, form.substitution))
        taken = map(name_of, (*form.definitions, *solved.free))
        self._vocabulary = Vocabulary(specification, calibration, kept, self.field, form.written, taken)
        for entry in (substitute(entry, form.substitution) for entry in specification.wold.values()):
            (self.field.convert if is_rational(entry) else self.field.generator)(entry)
        if kept or not specification.dynamic_parameters:
            reach = calibration.sources(specification.dynamic_parameters)
            kept += [name for name in calibration.symbols if name not in reach]
        self._substitution, self.named = calibration.in_terms_of(kept), self._vocabulary.definitions
        self._vocabulary.point = self.point = Point(form.point().values, self.named)
        self._tidy = Tidier(self.field, self.point.sign, form.written)
        self.move([calibration.symbols[name] for name in kept if name in calibration.numbers])
        for definition in form.definitions.values():
            self._define(definition)

    def move(self, symbols: Iterable[sp.Symbol]) -> None:
        """From here on, formulas must hold as these symbols vary."""
        self.moving = tuple(symbols)
        self._vocabulary.nearby = self.nearby = self.point.nearby(self.moving) if self.moving else self.point

    def written(self, expression: sp.Expr) -> sp.Expr:
        return substitute(expression, self._substitution)

    def entry(self, fraction: Fraction) -> Any:
        return fraction

    def is_nothing(self, entry: Any) -> bool:
        return not entry or self.is_identically_zero(self.field.zero + entry)

    def is_identically_zero(self, fraction: Fraction) -> bool:
        return self._vocabulary.is_identically_zero(fraction)

    def formula(self, fraction: Fraction) -> sp.Expr:
        """Fit to print, and shortened by the definitions."""
        if self.is_identically_zero(fraction):
            return sp.S.Zero
        if self._vocabulary.has_relations(fraction):
            # Shortening must not put a free constant in a denominator, so each has a term of its own.
            for constant in self.solved.free:
                if fraction.degree(index := self.field.index(constant)) == 1:
                    rest, slope = fraction.coefficients(index)
                    return self.formula(rest) + constant * self.formula(slope)
            fraction = Shortener(self._vocabulary).rewritten(fraction)
        return self._tidy.coefficient(fraction)

    def adopt(self, other: ClosedForm) -> dict[sp.Symbol, sp.Symbol]:
        """Our name for each symbol that another solution defines: that of its equal, or else a new one."""
        theirs = [Point(point.values, other.definitions) for point in (self.point, self.nearby)]

        def is_same(symbol: sp.Symbol, own: sp.Symbol) -> bool:
            pairs = zip(theirs, (self.point, self.nearby), strict=True)
            alike = type(other.definitions[symbol]) is type(self.named[own])
            return alike and all(is_zero(first.number(symbol) - second.number(own)) for first, second in pairs)

        equals = {
            symbol: next((own for own in self.named if is_same(symbol, own)), None) for symbol in other.definitions
        }
        names = {symbol: own or self._vocabulary.name(symbol.name) for symbol, own in equals.items()}
        for symbol, definition in other.definitions.items():
            if names[symbol] not in self.named:
                self._define(substituted(definition, names))
        return names

    def _define(self, definition: Definition) -> None:
        self.named[definition.symbol] = definition
        if isinstance(definition, NamedRoot) and definition.count == 1:
            minimal = [self.field.convert(weight) for weight in definition.ordered]
            self._vocabulary.equations[self.field.index(definition.symbol)] = minimal


class NamedAlgebra(SymbolicAlgebra):
    """For formulas in named parts. A matrix holds them as SymPy's expressions, which are never multiplied out."""

    def entry(self, fraction: Fraction) -> Any:
        return self.formula(fraction)

    def is_nothing(self, entry: Any) -> bool:
        if isinstance(entry, int | sp.Number):
            return not entry
        return all(is_zero(point.number(entry)) for point in (self.point, self.nearby))


def with_algebra(solved: Solved, what: str, compute: Callable[[Algebra], Result], *, in_symbols: bool = True) -> Result:
    """What `compute` finds, within the solution's budget and at a precision that is enough for its zero tests.

    A large model's C(z) is not at hand, and unless the result is wanted `in_symbols`, nor are its symbols.
    """
    if form := solved.bare_form:
        kept = form.symbols if in_symbols or not solved.answer.is_eliminated else ()
        return with_formulas(solved, what, compute, form=form if kept == form.symbols else replace(form, symbols=kept))
    return precisely(lambda: compute(Algebra(solved.calibration)), points.working_bits(64))


def with_formulas(
    solved: Solved,
    what: str,
    compute: Callable[[SymbolicAlgebra], Result],
    seconds: float | None = None,
    *,
    form: ClosedForm | None = None,
    kind: type[SymbolicAlgebra] = SymbolicAlgebra,
) -> Result:
    """The same for an exact solution, in the symbols of its closed form or of this `form`."""
    if (own := form or solved.closed_form) is None:
        raise ZsolveError("A numeric solution has no formulas. model.solve() gives them.")
    with budget(seconds, what) if seconds else own.allowing(what, "take the numbers from solve_numeric()"):
        try:
            return precisely(lambda: compute(kind(solved, own)), own.bits)
        except ZeroDivisionError:
            raise ZsolveError(f"{what} has no general formula that holds at these values. {_FEWER_SYMBOLS}") from None


def current_information(solved: Solved, algebra: Algebra) -> dict[Entry, Any]:
    """Γ with each E_{t-k} read as E_t, in SymPy expressions or floats.

    The two forecasts differ by the innovations of the last k periods, so the models have the same lag matrices.
    """
    specification, size = solved.specification, len(solved.variables)
    parts: dict[Entry, list[Any]] = {}
    for (row, column, lag), weight in solved.answer.coefficients().items():
        if column >= size:
            forecast = specification.system.helpers[column - size]
            if forecast.name in solved.shocks:
                continue
            column, lag = solved.variables.index(forecast.name), lag - forecast.shift
        if row < size:
            parts.setdefault((row, column, lag), []).append(weight)
    if isinstance(algebra, SymbolicAlgebra):
        totals = {place: algebra.written(sum(weights)) for place, weights in parts.items()}
        return {place: total for place, total in totals.items() if algebra.field.convert(total)}
    return {place: sum(own) for place, own in parts.items() if abs(sum(own)) > _CANCELLED * sum(map(abs, own))}
