"""The unknowns c, from independent rows of A = -R c."""

import math

import sympy as sp

from zsolve.algebra import linear
from zsolve.algebra.budget import budget, spend
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.linear import Row
from zsolve.algebra.tidy import printed_length
from zsolve.errors import BudgetError
from zsolve.exact.definitions import NamedConstant
from zsolve.exact.moduli import Symbols
from zsolve.exact.removal import Removal
from zsolve.exact.shortening import Shortener
from zsolve.exact.spans import Spans
from zsolve.exact.system import Key
from zsolve.exact.workspace import LONGEST_UNNAMED, Workspace
from zsolve.solution.verdict import free_constant_name

# In printed symbols. With named roots in it, a constant longer than this says less than the equations that it solves.
_LONGEST_WRITTEN_OUT = 60
_MOST_TERMS_TRIED = 1500


class Constants:
    """`free[column]` holds the symbols of the free constants. The others may be `nameable`, if they hold named roots
    and have values at the calibration.
    """

    def __init__(self, workspace: Workspace, removal: Removal, spans: Spans) -> None:
        self._workspace, self._free = workspace, spans.free
        written = {condition: condition.rows(Symbols()) for condition in dict(spans.basis)}
        self._rows = [written[condition][index] for condition, index in spans.basis]
        self._bound = [key for key in removal.unknowns if key not in spans.free]
        self.free = {column: [self._symbol(key, column) for key in spans.free] for column in removal.columns}
        related = any(workspace.has_relations(entry) for row in self._rows for entry in row.values())
        self.nameable = related and bool(self._bound) and not (removal.moduli.by_root or spans.free)
        self._solved = self._solved_if_short() if self.nameable else linear.solve(self._rows, self._bound).values
        self._values: dict[int, dict[Key, Fraction]] = {}

    def written(self, column: int) -> dict[Key, Fraction] | None:
        """c in full; None where it had better be named."""
        values = self._in_full(column)
        too_long = values is None or (
            self.nameable and max(map(printed_length, values.values())) > _LONGEST_WRITTEN_OUT
        )
        return None if too_long else values

    def named(self, column: int) -> tuple[dict[Key, Fraction], int]:
        """c as new symbols, and the length of their definitions: their formulas, or else the equations they solve."""
        workspace, field = self._workspace, self._workspace.field
        rows = [self._cleared(row, column) for row in self._rows]
        length = sum(printed_length(entry) for row in rows for entry in row)
        values = self._in_full(column)
        if values and sum(value.size for value in values.values()) < 10 * length:
            in_full = sum(map(printed_length, values.values()))
            if in_full <= 2 * length:
                return {key: self._abbreviated(key, column, values[key]) for key in self._bound}, in_full
        system = sp.ImmutableMatrix([[workspace.tidy(entry) for entry in row] for row in rows])
        symbols = {key: self._symbol(key, column) for key in self._bound}
        for key, symbol in symbols.items():
            workspace.definitions[symbol] = NamedConstant(
                symbol, tuple(symbols.values()), system[:, :-1], system[:, -1], self._response(key, column)
            )
        named = {key: field.generator(symbol) for key, symbol in symbols.items()}
        return {key: field.zero if workspace.is_identically_zero(c) else c for key, c in named.items()}, length

    def _abbreviated(self, key: Key, column: int, value: Fraction) -> Fraction:
        if printed_length(value) <= LONGEST_UNNAMED:
            return value
        return self._workspace.define(self._symbol(key, column), value, self._response(key, column))

    def _solved_if_short(self) -> dict[Key, Row] | None:
        try:
            with budget(math.inf, "c", terms=_MOST_TERMS_TRIED):
                return linear.solve(self._rows, self._bound).values
        except BudgetError:
            spend()
            return None

    def _in_full(self, column: int) -> dict[Key, Fraction] | None:
        if self._solved is not None and column not in self._values:
            field = self._workspace.field
            given = dict(zip(self._free, map(field.generator, self.free[column]), strict=True))
            weights = {**given, Key("column", column): field.one}
            self._values[column] = given | {key: self._total(row, weights) for key, row in self._solved.items()}
        return self._values.get(column)

    def _total(self, row: Row, weights: dict[Key, Fraction]) -> Fraction:
        field = self._workspace.field
        total = field.sum(entry * weights[key] for key, entry in row.items() if key in weights)
        if self._workspace.is_identically_zero(total):
            return field.zero
        return Shortener(self._workspace).rewritten(total) if self.nameable else total

    def _symbol(self, key: Key, column: int) -> sp.Symbol:
        specification = self._workspace.specification
        variable, shock = specification.variables[key.number], specification.shocks[column]
        return self._workspace.name(free_constant_name(variable, key.horizon, shock))

    def _response(self, key: Key, column: int) -> str:
        specification = self._workspace.specification
        when = f"at horizon {key.horizon}" if key.horizon else "on impact"
        return f"the response of {specification.variables[key.number]} to {specification.shocks[column]} {when}"

    def _cleared(self, row: Row, column: int) -> list[Fraction]:
        """A row of [R | -A], scaled so that its part in R is polynomial and has no common factor."""
        field = self._workspace.field
        entries = [row.get(key, field.zero) for key in self._bound]
        above, below = field.zero, field.one
        for entry in entries:
            above, below = above.gcd(entry), below * entry.denominator / below.gcd(entry.denominator)
        return [entry * below / above for entry in (*entries, -row.get(Key("column", column), field.zero))]
