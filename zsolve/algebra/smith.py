"""The Smith canonical form U P V = D of a matrix of polynomials."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from zsolve.algebra import univariate
from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import budget as allow
from zsolve.algebra.expressions import exact_number, rationalized, z
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point, height, working_bits
from zsolve.algebra.tidy import Tidier
from zsolve.base import limits
from zsolve.base.errors import ZsolveError
from zsolve.base.storage import stored

Grid = list[list[Fraction]]


@stored
class SmithForm(NamedTuple):
    """U P V = D. det U and det V do not hold z, and each monic entry on D's diagonal divides the next."""

    U: sp.ImmutableMatrix
    D: sp.ImmutableMatrix
    V: sp.ImmutableMatrix


def smith_form(matrix: Any, z: sp.Symbol | None = None, *, budget: float = limits.DEFAULT_BUDGET) -> SmithForm:
    """U, D and V with U·matrix·V = D, for polynomials in `z` of any shape and rank.

    Other symbols are general: the form holds wherever no denominator in U, D or V is zero.

    >>> smith_form([[z, 1], [0, z]]).D.diagonal()
    Matrix([[1, z**2]])
    """
    entries = _read(matrix)
    variable = _variable(entries, z)

    def compute() -> SmithForm:
        field = Field(variable)
        grid = [[_polynomial(entry, field) for entry in row] for row in entries.tolist()]
        tidy, point = Tidier(field), Point({})
        parts = Reduction(grid, entries.cols, field, point.vanishes).reduced()
        sizes = (entries.rows, entries.rows), entries.shape, (entries.cols, entries.cols)
        return SmithForm(
            *(sp.ImmutableMatrix(*size, printed(part, tidy)) for size, part in zip(sizes, parts, strict=True))
        )

    with allow(budget, "The Smith form", "Put numbers for some symbols, or allow more time (budget=...)."):
        return precisely(compute, working_bits(height(entries)))


def printed(grid: Grid, tidy: Tidier) -> list[sp.Expr]:
    return [tidy(entry) for row in grid for entry in row]


def _variable(entries: sp.ImmutableMatrix, given: object) -> sp.Symbol:
    """The matrix's own symbol of the name given, whatever its assumptions."""
    if not isinstance(given, sp.Symbol | None):
        raise ZsolveError(f"The variable of the polynomials must be a SymPy symbol, such as zs.z, not {given!r}.")
    variable = z if given is None else given
    own = [symbol for symbol in entries.free_symbols if symbol.name == variable.name]
    if len(own) > 1:
        raise ZsolveError(f"Two different symbols are both named `{variable}`. Use one of them throughout.")
    if given is None and entries.free_symbols and not own:
        raise ZsolveError("The matrix has symbols, but no z. Say which is the variable: smith_form(matrix, L).")
    return own[0] if own else variable


def _read(matrix: Any) -> sp.ImmutableMatrix:
    entries = np.array(matrix, dtype=object)
    if entries.ndim != 2:
        raise ZsolveError("`smith_form` takes a matrix: a SymPy matrix, an array, or rows of equal length.")
    return sp.ImmutableMatrix(*entries.shape, [_entry(entry) for entry in entries.flat])


def _entry(entry: object) -> sp.Expr:
    if isinstance(entry, sp.Expr) and entry.has(sp.I) and not entry.has(sp.nan, sp.zoo, sp.oo):
        return rationalized(entry)
    return exact_number(entry, "An entry of the matrix")


def _polynomial(entry: sp.Expr, field: Field) -> Fraction:
    fraction, variable = field.convert(entry), field.kernels[0]
    if fraction.denominator.degree() or any(
        field.kernels[index].has(variable) for index in fraction.generators if index
    ):
        raise ZsolveError(f"`{entry}` is not a polynomial in {variable}. Multiply out any leads first.")
    return fraction


class Reduction:
    """Row and column operations, recorded in U and V. `vanishes` finds zeros that rest on relations between
    generators, as in sqrt(2)² - 2.
    """

    def __init__(self, matrix: Grid, columns: int, field: Field, vanishes: Callable[[Fraction], bool]) -> None:
        self._field, self._vanishes = field, vanishes
        self._related = not all(kernel.is_Symbol for kernel in field.kernels)
        self.D = [[self._clean(entry) for entry in row] for row in matrix]
        self.U, self.V = self._identity(len(matrix)), self._identity(columns)

    def reduced(self) -> tuple[Grid, Grid, Grid]:
        for corner in range(min(len(self.U), len(self.V))):
            while self._move_pivot(corner) and not (self._cleared(corner) and self._divides_the_rest(corner)):
                pass
            if pivot := self.D[corner][corner]:
                top = pivot.coefficients()[-1]
                for grid in (self.U, self.D):
                    grid[corner] = [entry / top for entry in grid[corner]]
        return self.U, self.D, self.V

    def _identity(self, size: int) -> Grid:
        return [[self._field.constant(int(row == column)) for column in range(size)] for row in range(size)]

    def _clean(self, entry: Fraction) -> Fraction:
        if not self._related:
            return entry
        return self._field.polynomial([self._field.zero if self._vanishes(c) else c for c in entry.coefficients()])

    def _move_pivot(self, corner: int) -> bool:
        """Bring the simplest entry of least degree to the corner; false if all that is left is zero."""
        places = [
            (entry.degree(), entry.size, row, column)
            for row in range(corner, len(self.U))
            for column, entry in enumerate(self.D[row])
            if column >= corner and entry
        ]
        if not places:
            return False
        _, _, row, column = min(places)
        for grid in (self.U, self.D):
            grid[corner], grid[row] = grid[row], grid[corner]
        for line in (*self.D, *self.V):
            line[corner], line[column] = line[column], line[corner]
        return True

    def _cleared(self, corner: int) -> bool:
        """Reduce the corner's column, and if that clears it the row; true if only the corner is left in both."""
        for row in range(corner + 1, len(self.U)):
            self._add_row(row, -self._quotient(self.D[row][corner], corner), corner)
        if any(row[corner] for row in self.D[corner + 1 :]):
            return False
        for column in range(corner + 1, len(self.V)):
            weight = self._quotient(self.D[corner][column], corner)
            for line in (self.D[corner], *self.V):
                line[column] = self._clean(line[column] - weight * line[corner])
        return not any(self.D[corner][corner + 1 :])

    def _divides_the_rest(self, corner: int) -> bool:
        """If not, a row with an entry that it does not divide is added to the corner's, to leave a remainder."""
        pivot = self.D[corner][corner]
        for row in range(corner + 1, len(self.U)) if pivot.degree() else ():
            if any(self._clean(entry - self._quotient(entry, corner) * pivot) for entry in self.D[row]):
                self._add_row(corner, self._field.one, row)
                self._cleared(corner)
                return False
        return True

    def _quotient(self, entry: Fraction, corner: int) -> Fraction:
        quotient = univariate.divide(entry.coefficients(), self.D[corner][corner].coefficients())[0]
        return self._field.polynomial(quotient)

    def _add_row(self, target: int, weight: Fraction, source: int) -> None:
        for grid in (self.U, self.D) if weight else ():
            grid[target] = [self._clean(a + weight * b) for a, b in zip(grid[target], grid[source], strict=True)]


def product(left: Sequence[Sequence[Fraction]], right: Sequence[Sequence[Fraction]], field: Field) -> Grid:
    columns = list(zip(*right, strict=True))
    return [[field.sum(a * b for a, b in zip(row, column, strict=True)) for column in columns] for row in left]
