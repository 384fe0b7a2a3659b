"""Driving processes under which two models have the same responses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import sympy as sp

from zsolve.algebra.expressions import substitute
from zsolve.algebra.fractions import Field
from zsolve.algebra.points import Point
from zsolve.algebra.tidy import Tidier
from zsolve.base import NameMap, Shown, ZsolveError, listed, name_of, position
from zsolve.model.calibration import Value, Values, read_value
from zsolve.model.specification import Specification
from zsolve.theory.equivalence.sides import Compared, at_its_values, computed

_DIGITS = 40


@dataclass(frozen=True, eq=False, repr=False)
class MatchingRecord(Shown):
    """`wolds` holds each model's A(z), and `conditions` what was compared. `api.equivalence.Matching` has the rest."""

    coefficients: NameMap[sp.Symbol, sp.Expr]
    free: tuple[sp.Symbol, ...]
    remaining: tuple[sp.Eq, ...]
    transfer: sp.ImmutableMatrix
    wolds: tuple[sp.ImmutableMatrix, ...]
    conditions: Compared

    @property
    def first_wold(self) -> sp.ImmutableMatrix:
        """A(z) of the first model, with these coefficients."""
        return self.wolds[0]

    @property
    def second_wold(self) -> sp.ImmutableMatrix:
        """A(z) of the second model, with these coefficients."""
        return self.wolds[1]

    def select(self, constants: Values | Value) -> Self:
        """Choose values for free coefficients.

        Parameters
        ----------
        constants : dict or number
            A value for some of the free coefficients, by name or symbol, or one number for them all.

        Returns
        -------
        Matching
            The smaller family, or the single member, that has these values.

        Raises
        ------
        ZsolveError
            If no coefficient is free, or if the choice divides by zero or does not satisfy the `remaining` equations.

        Examples
        --------
        >>> import zsolve as zs
        >>> first = zs.Model.from_equations("y = y(+1)/2 + e", "y", "e")
        >>> second = zs.Model.from_equations("y = e", "y", "e")
        >>> conditions = zs.equivalence_conditions(first, second)
        >>> matching = conditions.given({"A_e": "a0 + a1*z", "B_e": "b0 + b1*z"}).solution
        >>> matching.select({"a0": 1, "a1": 2}).second_wold.expand()
        Matrix([[2*z + 2]])
        """
        names = list(map(name_of, self.free))
        if not names:
            raise ZsolveError("No coefficient is left free to choose.")
        given = constants if isinstance(constants, Mapping) else dict.fromkeys(names, constants)
        chosen = {
            self.free[position(k, names, "free coefficient")]: read_value(name_of(k), v) for k, v in given.items()
        }
        free = tuple(symbol for symbol in self.free if symbol not in chosen)
        known = [*names, *map(name_of, self.conditions.values)]
        for symbol in (symbol for value in chosen.values() for symbol in value.free_symbols):
            position(symbol, known, "parameter")
        return computed(self.conditions, partial(self._selected, chosen, free))

    def _selected(
        self, chosen: Mapping[sp.Symbol, sp.Expr], free: tuple[sp.Symbol, ...], field: Field, point: Point
    ) -> Self:
        tidy = Tidier(field, point.sign)

        def at(expression: sp.Expr) -> sp.Expr:
            value = substitute(expression, chosen)
            if value.has(sp.zoo, sp.nan) or point.vanishes(field.convert(value).denominator):
                raise ZsolveError(f"This choice divides by zero in `{expression}`.")
            return sp.S.Zero if point.vanishes(field.convert(value)) else tidy(field.convert(value))

        remaining = [left for equation in self.remaining if (left := at(equation.lhs)) != 0]
        if any(not left.has(*free) for left in remaining):
            raise ZsolveError(f"This choice does not satisfy {listed(f'{one.lhs} = 0' for one in self.remaining)}.")
        return replace(
            self,
            coefficients=NameMap({symbol: at(value) for symbol, value in self.coefficients.items()}),
            free=free,
            remaining=tuple(sp.Eq(left, 0, evaluate=False) for left in remaining),
            transfer=self.transfer.applyfunc(at),
            wolds=tuple(wold.applyfunc(at) for wold in self.wolds),
        )


def matched_model(matching: MatchingRecord, index: int) -> Specification:
    """The first or the second model at its values, driven by its matching processes."""
    if matching.free:
        raise ZsolveError(f"The processes depend on {listed(matching.free)}. Choose values first, as in .select(1).")
    conditions, wold = matching.conditions, matching.wolds[index]
    numbers = dict(conditions.values)
    for symbol in wold.free_symbols & set(conditions.definitions):
        radical = getattr(conditions.definitions[symbol], "radical", None)
        numbers[symbol] = _decimal(conditions, symbol) if radical is None else substitute(radical, conditions.values)
    return at_its_values(conditions.sides[index].solution, wold.applyfunc(lambda entry: substitute(entry, numbers)))


def _decimal(conditions: Compared, symbol: sp.Symbol) -> sp.Expr:
    return sp.Rational(computed(conditions, lambda _, point: point.number(symbol).real.str(_DIGITS, radius=False)))
