"""The Smith canonical form U P V = D of a matrix of polynomials."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.algebra import univariate
from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import LARGER_BUDGET
from zsolve.algebra.budget import budget as allow
from zsolve.algebra.expressions import exact_number, rationalized, z
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point, height, working_bits
from zsolve.algebra.tidy import Tidier
from zsolve.base import ZsolveError, limits, stored, with_latex

Grid = list[list[Fraction]]


@stored
@with_latex
class SmithForm(NamedTuple):
    """The Smith canonical form of a matrix of polynomials P(z), as `smith_form` gives it::

        U(z) P(z) V(z) = D(z)

    It is a named tuple, so ``U, D, V = zs.smith_form(P)`` unpacks it.

    Attributes
    ----------
    U : sympy.ImmutableMatrix
        The row operations: a square matrix of polynomials whose determinant is not zero and does not hold z.
    D : sympy.ImmutableMatrix
        A diagonal matrix of the shape of P. Each entry on the diagonal has the leading coefficient 1 and divides the
        next. If P has less than full rank, the last ones are zero.
    V : sympy.ImmutableMatrix
        The column operations: a square matrix of polynomials whose determinant is not zero and does not hold z.

    Examples
    --------
    >>> import zsolve as zs
    >>> form = zs.smith_form([[zs.z, 1], [0, zs.z]])
    >>> form.D.tolist()
    [[1, 0], [0, z**2]]
    >>> form.U.det().is_number, form.V.det().is_number
    (True, True)
    """

    U: sp.ImmutableMatrix
    D: sp.ImmutableMatrix
    V: sp.ImmutableMatrix


def smith_form(
    matrix: sp.MatrixBase | NDArray[np.generic] | Sequence[Sequence[float | sp.Expr]],
    z: sp.Symbol | None = None,
    *,
    budget: float = limits.DEFAULT_BUDGET,
) -> SmithForm:
    """Diagonalise a matrix of polynomials P(z) by row and column operations that polynomials can undo::

        U(z) P(z) V(z) = D(z)

    D is the Smith canonical form of P. If P is square, the product of D's diagonal is det P up to a constant, so D
    shows how the roots of det P are shared among independent combinations of the rows.

    Parameters
    ----------
    matrix : SymPy matrix, array or list of rows
        P, of any shape and rank. Its entries are polynomials in `z`, with no negative powers. A float is read as the
        decimal that it prints as. Other symbols stand for general values: the form holds wherever no denominator in
        U, D or V is zero.
    z : sympy.Symbol, optional
        The variable of the polynomials. By default it is the symbol named z.
    budget : float, default 20
        The seconds of processor time to allow.

    Returns
    -------
    SmithForm
        The named tuple (U, D, V) of SymPy matrices.

    Raises
    ------
    ZsolveError
        If an entry is not a polynomial in `z`, or if `z` is not given and the matrix has symbols but none named z.
    BudgetError
        If the form is too large for the budget.

    Examples
    --------
    >>> import zsolve as zs
    >>> import sympy as sp
    >>> P = sp.Matrix([[1 - zs.z / 2, 1], [0, 1 - 2 * zs.z]])
    >>> U, D, V = zs.smith_form(P)
    >>> sp.roots(D[1, 1])
    {2: 1, 1/2: 1}
    >>> (U * P * V - D).expand().is_zero_matrix
    True
    """
    entries = _read(matrix)
    variable = _variable(entries, z)

    def compute() -> SmithForm:
        field = Field(variable)
        grid = [[_polynomial(entry, field) for entry in row] for row in entries.tolist()]
        tidy, point = Tidier(field), Point({})
        U, D, V = Reduction(grid, entries.cols, field, point.vanishes).reduced()
        return SmithForm(printed(U, entries.rows, tidy), printed(D, entries.cols, tidy), printed(V, entries.cols, tidy))

    with allow(budget, "The Smith form", "put numbers for any symbols", larger=LARGER_BUDGET):
        return precisely(compute, working_bits(height(entries)))


def printed(grid: Grid, columns: int, tidy: Tidier) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix(len(grid), columns, [tidy(entry) for row in grid for entry in row])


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


def _read(matrix: object) -> sp.ImmutableMatrix:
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
    others = [field.kernels[index] for index in fraction.generators if index]
    if fraction.denominator.degree() or any(kernel.has(variable) for kernel in others):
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
