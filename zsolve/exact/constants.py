"""The unknowns c, from independent rows of A = -R c."""

import math
from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra import linear
from zsolve.algebra.budget import budget, spend
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.linear import Row
from zsolve.algebra.tidy import printed_length
from zsolve.base import BudgetError
from zsolve.exact.divisors import Symbols
from zsolve.exact.polynomial_system import Key
from zsolve.exact.removal import Removal, cleared
from zsolve.exact.spans import Spans
from zsolve.exact.workspace import Workspace
from zsolve.solution.definitions import NamedConstant
from zsolve.solution.sentences import Sentence
from zsolve.solution.verdict import free_constant_name
from zsolve.solution.vocabulary import LONGEST_UNNAMED

# In printed symbols. With named roots in it, a constant longer than this says less than a name does.
_LONGEST_WRITTEN_OUT = 60
_MOST_TERMS_TRIED = 1500


class Constants:
    """`free[column]` holds the symbols of the free constants. The others are `nameable` if they hold named roots.

    A named symbol has a value at the calibration, so it cannot hold a free constant or a value of an unspecified
    process, and it must not hold a delay. c is linear in those `carriers`, and it is their weights that are named.
    """

    def __init__(self, workspace: Workspace, removal: Removal, spans: Spans) -> None:
        self._workspace, self._field, self._free = workspace, workspace.field, spans.free
        written = {condition: condition.rows(Symbols()) for condition in dict(spans.basis)}
        self._bound = [key for key in removal.unknowns if key not in spans.free]
        self._rows = [cleared(written[condition][index], workspace) for condition, index in spans.basis]
        self.free = {column: [self._symbol(key, column) for key in spans.free] for column in removal.columns}
        self._given = {
            column: dict(zip(spans.free, map(self._field.generator, symbols), strict=True))
            for column, symbols in self.free.items()
        }
        self._carriers = [
            index
            for index, kernel in enumerate(self._field.kernels)
            if kernel.has(AppliedUndef) or any(kernel in own for own in (workspace.powers, *self.free.values()))
        ]
        entries = [entry for row in self._rows for entry in row.values()]
        self.nameable = any(map(self._holds_names, entries)) and all(map(self._is_linear, entries))
        self._solved = self._solved_if_short() if self.nameable else linear.solve(self._rows, self._bound).values
        self._named: list[tuple[list[Fraction], list[Fraction]]] = []

    def written(self, column: int) -> dict[Key, Fraction] | None:
        """c in full; None where it had better be named."""
        if self._solved is None:
            return None
        values = {key: self._total(self._solved[key], column) for key in self._bound}
        for value in values.values() if self.nameable else ():
            if value.size > 4 * _LONGEST_WRITTEN_OUT or printed_length(value) > _LONGEST_WRITTEN_OUT:
                return None
        return self._given[column] | values

    def named(self, column: int) -> tuple[dict[Key, Fraction], int]:
        """c in new symbols, and the length of their definitions."""
        values, length = dict.fromkeys(self._bound, self._field.zero), 0
        sides = [self._weights(-self._total(row, column)) for row in self._rows]
        formulas = self._solved and [self._weights(self._total(self._solved[key], column)) for key in self._bound]
        carriers = list(dict.fromkeys(carrier for side in sides for carrier in side))
        for carrier in carriers:
            right = [side.get(carrier, self._field.zero) for side in sides]
            names = next((names for known, names in self._named if known == right), None)
            if names is None:
                weights = [formula.get(carrier, self._field.zero) for formula in formulas or ()]
                names, defining = self._name(
                    right, weights, column, carrier, alone=carriers == [None] and not self._free
                )
                self._named.append((right, names))
                length += defining
            times = self._field.one if carrier is None else self._field.generator(self._field.kernels[carrier])
            values = {key: values[key] + name * times for key, name in zip(self._bound, names, strict=True)}
        return self._given[column] | values, length

    def _name(
        self, right: list[Fraction], formulas: Sequence[Fraction], column: int, carrier: int | None, alone: bool
    ) -> tuple[list[Fraction], int]:
        """The solution of R x = right, defined by its formulas, or by those equations if they are much shorter."""
        workspace = self._workspace

        def symbol(key: Key) -> sp.Symbol:
            return self._symbol(key, column) if alone else workspace.numbered("k")

        def meaning(key: Key) -> str:
            part = "the constant term" if carrier is None else f"the weight of {self._field.kernels[carrier]}"
            return self._response(key, column) if alone else Sentence(part, " in ", self._response(key, column))

        rows = [
            [*(row.get(key, self._field.zero) for key in self._bound), b]
            for row, b in zip(self._rows, right, strict=True)
        ]
        length = sum(printed_length(entry) for row in rows for entry in row)
        if formulas and sum(formula.size for formula in formulas) < 10 * length:
            formulas = list(map(workspace.unless_zero, formulas))
            lengths = list(map(printed_length, formulas))
            if sum(lengths) <= 2 * length:
                return [
                    workspace.define(symbol(key), formula, meaning(key)) if size > LONGEST_UNNAMED else formula
                    for key, formula, size in zip(self._bound, formulas, lengths, strict=True)
                ], sum(lengths)
        system = sp.ImmutableMatrix([[workspace.tidy(entry) for entry in row] for row in rows])
        symbols = tuple(map(symbol, self._bound))
        for key, name in zip(self._bound, symbols, strict=True):
            workspace.definitions[name] = NamedConstant(name, symbols, system[:, :-1], system[:, -1], meaning(key))
        return [self._workspace.unless_zero(self._field.generator(name)) for name in symbols], length

    def _solved_if_short(self) -> dict[Key, Row] | None:
        try:
            with budget(math.inf, "c", terms=_MOST_TERMS_TRIED):
                return linear.solve(self._rows, self._bound).values
        except BudgetError:
            spend()
            return None

    def _total(self, row: Row, column: int) -> Fraction:
        """The row's terms in the free constants and in the column of A."""
        weights = {**self._given[column], Key("column", column): self._field.one}
        return self._workspace.unless_zero(
            self._field.sum(entry * weights[key] for key, entry in row.items() if key in weights)
        )

    def _holds_names(self, value: Fraction) -> bool:
        return any(self._field.kernels[index] in self._workspace.definitions for index in value.generators)

    def _is_linear(self, value: Fraction) -> bool:
        above, below = (
            (sum(powers[i] for i in self._carriers) for powers in p.monoms()) for p in (value.num, value.den)
        )
        return not any(index in self._carriers for index in value.generators) or (max(above) <= 1 and not any(below))

    def _weights(self, value: Fraction) -> dict[int | None, Fraction]:
        """By carrier. None stands for the constant term."""
        weights: dict[int | None, Fraction] = {}
        for carrier in self._carriers:
            if value.degree(carrier) > 0:
                value, weights[carrier] = value.coefficients(carrier)
        return {None: value, **weights} if value else weights

    def _symbol(self, key: Key, column: int) -> sp.Symbol:
        specification = self._workspace.specification
        variable, shock = specification.variables[key.number], specification.shocks[column]
        return self._workspace.name(free_constant_name(variable, key.horizon, shock))

    def _response(self, key: Key, column: int) -> str:
        specification = self._workspace.specification
        when = f"at horizon {key.horizon}" if key.horizon else "on impact"
        variable, shock = sp.Symbol(specification.variables[key.number]), sp.Symbol(specification.shocks[column])
        return Sentence("the response of ", variable, " to ", shock, f" {when}")
