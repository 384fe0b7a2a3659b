"""The driving processes A(z), in the forms that the removal of singularities needs."""

import math

import sympy as sp

from zsolve.algebra import univariate
from zsolve.algebra.expressions import substitute, z
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.singularities import is_rational
from zsolve.algebra.tidy import Tidier
from zsolve.exact.system import ZSystem


class Process:
    """An entry of A(z). One that is not rational is a single generator, known only through its derivatives."""

    def __init__(self, expression: sp.Expr, system: ZSystem, tidy: Tidier) -> None:
        self._field, self._tidy = system.field, tidy
        self.expression = substitute(expression, system.substitution)
        self.rational = is_rational(self.expression)
        self.fraction = (self._field.convert if self.rational else self._field.generator)(self.expression)

    def start(self, horizon: int) -> Fraction:
        """The response of the process at this horizon."""
        return self.taylor(self._field.zero, horizon + 1)[horizon]

    def taylor(self, centre: Fraction, count: int) -> list[Fraction]:
        """Its first Taylor coefficients at `centre`."""
        if self.rational:
            parts = (self.fraction.numerator, self.fraction.denominator)
            above, below = (univariate.shifted(part.coefficients(), centre, count) for part in parts)
            return univariate.series(above, below, count)
        place = self._tidy.root(centre)
        return [
            self._field.convert(derivative_at(self.expression, order, place)) / math.factorial(order)
            for order in range(count)
        ]


def derivative_at(function: sp.Expr, order: int, place: sp.Expr) -> sp.Expr:
    """A derivative in z, in which that of an unspecified A is Subs(Derivative(A(z), z), z, place)."""
    # Values of A that the function holds already are constants, though SymPy writes them with a z.
    constants = {part: sp.Dummy() for part in function.atoms(sp.Subs)}
    derivative = function.xreplace(constants).diff(z, order)
    held = {part: sp.Subs(part, z, place) for part in derivative.atoms(sp.Derivative)}
    value = derivative.xreplace({**held, z: place, **{dummy: part for part, dummy in constants.items()}})
    if value.has(sp.nan, sp.zoo):
        # A removable singularity, as in (exp(z) - 1)/z: only the series knows the value.
        return sp.Subs(sp.Derivative(function, (z, order)), z, place)
    return value


def read_columns(system: ZSystem, tidy: Tidier) -> list[dict[int, Process]]:
    """For each innovation, the non-zero entries of its column of A(z), by shock."""
    shocks = range(len(system.specification.shocks))
    entries = {(shock, shock): sp.S.One for shock in shocks} | system.specification.wold
    columns: list[dict[int, Process]] = [{} for _ in shocks]
    for (shock, innovation), entry in entries.items():
        if (process := Process(entry, system, tidy)).fraction:
            columns[innovation][shock] = process
    return columns
