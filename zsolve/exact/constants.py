"""The unknowns c, from independent rows of A = -R c."""

import math

import sympy as sp

from zsolve.algebra import linear
from zsolve.algebra.budget import budget, spend
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.linear import Row
from zsolve.errors import BudgetError
from zsolve.exact.definitions import NamedConstant
from zsolve.exact.moduli import Symbols
from zsolve.exact.removal import Removal
from zsolve.exact.spans import Spans
from zsolve.exact.system import Key
from zsolve.exact.workspace import Workspace
from zsolve.solution.verdict import free_constant_name

# With named roots in it, a constant longer than this says less than the equations that it solves.
_LONGEST_WRITTEN_OUT = 90
_MOST_TERMS_TRIED = 1500


class Constants:
    """`values[column][unknown]` is an element of c. `free[column]` holds the symbols of the free ones."""

    def __init__(self, workspace: Workspace, removal: Removal, spans: Spans) -> None:
        self._workspace = workspace
        written = {condition: condition.rows(Symbols()) for condition in dict(spans.basis)}
        self._rows = [written[condition][index] for condition, index in spans.basis]
        self._bound = [key for key in removal.unknowns if key not in spans.free]
        self.free = {column: [self._symbol(key, column) for key in spans.free] for column in removal.columns}
        nameable = not (removal.moduli.by_root or spans.free) and any(map(self._holds_names, self._rows))
        solved = self._solved_if_short() if nameable else linear.solve(self._rows, self._bound).values
        self.values: dict[int, dict[Key, Fraction]] = {}
        for column, symbols in self.free.items():
            given = dict(zip(spans.free, map(workspace.field.generator, symbols), strict=True))
            found = {key: self._total(row, given, column) for key, row in (solved or {}).items()}
            too_long = solved is None or (nameable and max(c.size for c in found.values()) > _LONGEST_WRITTEN_OUT)
            self.values[column] = self._named(column) if too_long else given | found

    def _holds_names(self, row: Row) -> bool:
        kernels = self._workspace.field.kernels
        return any(kernels[i] in self._workspace.definitions for entry in row.values() for i in entry.generators)

    def _solved_if_short(self) -> dict[Key, Row] | None:
        try:
            with budget(math.inf, "c", terms=_MOST_TERMS_TRIED):
                return linear.solve(self._rows, self._bound).values
        except BudgetError:
            spend()
            return None

    def _total(self, row: Row, given: dict[Key, Fraction], column: int) -> Fraction:
        field = self._workspace.field
        weights = {**given, Key("column", column): field.one}
        total = field.sum(entry * weights[key] for key, entry in row.items() if key in weights)
        return field.zero if self._workspace.is_identically_zero(total) else total

    def _symbol(self, key: Key, column: int) -> sp.Symbol:
        specification = self._workspace.specification
        variable, shock = specification.variables[key.number], specification.shocks[column]
        return self._workspace.name(free_constant_name(variable, key.horizon, shock))

    def _named(self, column: int) -> dict[Key, Fraction]:
        workspace, specification = self._workspace, self._workspace.specification
        field, rows = workspace.field, [self._cleared(row) for row in self._rows]
        matrix = sp.ImmutableMatrix([[workspace.tidy(row.get(key, field.zero)) for key in self._bound] for row in rows])
        right = sp.ImmutableMatrix([workspace.tidy(-row.get(Key("column", column), field.zero)) for row in rows])
        symbols = {key: self._symbol(key, column) for key in self._bound}
        for key, symbol in symbols.items():
            when = f"at horizon {key.horizon}" if key.horizon else "on impact"
            response = f"the response of {specification.variables[key.number]} to {specification.shocks[column]} {when}"
            workspace.definitions[symbol] = NamedConstant(symbol, tuple(symbols.values()), matrix, right, response)
        values = {key: field.generator(symbol) for key, symbol in symbols.items()}
        return {key: field.zero if workspace.is_identically_zero(value) else value for key, value in values.items()}

    def _cleared(self, row: Row) -> Row:
        """Scaled so that its part in R is polynomial and has no common factor."""
        above, below = self._workspace.field.zero, self._workspace.field.one
        for entry in (row[key] for key in self._bound if key in row):
            above, below = above.gcd(entry), below * entry.denominator / below.gcd(entry.denominator)
        return {key: entry * below / above for key, entry in row.items()}
