"""The driving processes A(z), in the forms that the removal of singularities needs."""

import contextlib
import math
import sys
from collections.abc import Iterator
from itertools import dropwhile, islice

import sympy as sp

from zsolve import limits
from zsolve.algebra import univariate
from zsolve.algebra.budget import spend
from zsolve.algebra.expressions import substitute, z
from zsolve.algebra.fractions import Field, Fraction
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
        return taylor_terms(self.expression, self._tidy.root(centre), count, self._field)


def taylor_terms(function: sp.Expr, place: sp.Expr, count: int, field: Field) -> list[Fraction]:
    """The first Taylor coefficients at `place`, which may be a removable singularity, as in (exp(z) - 1)/z."""
    with contextlib.suppress(ZeroDivisionError):
        return list(islice(_terms(function, place, field), count))
    above, below = (_terms(part, place, field) for part in function.as_numer_denom())
    pairs = dropwhile(
        lambda pair: not pair[1], islice(zip(above, below, strict=False), limits.MAX_EXACT_DEGREE + count)
    )
    leading = list(islice(pairs, count))
    if len(leading) < count:
        raise ZeroDivisionError
    return univariate.series([first for first, _ in leading], [second for _, second in leading], count)


def _terms(function: sp.Expr, place: sp.Expr, field: Field) -> Iterator[Fraction]:
    """A derivative of an unspecified A is Subs(Derivative(A(z), z), z, place)."""
    # Those that the function holds already are constants, though SymPy writes them with a z.
    constants = {sp.Dummy(): part for part in function.atoms(sp.Subs)}
    derivative = function.xreplace({part: dummy for dummy, part in constants.items()})
    for order in range(sys.maxsize):
        spend()
        held = {part: sp.Subs(part, z, place) for part in derivative.atoms(sp.Derivative)}
        value = derivative.xreplace({**held, z: place, **constants})
        if value.has(sp.nan, sp.zoo):
            raise ZeroDivisionError
        yield field.convert(value) / math.factorial(order)
        derivative = derivative.diff(z)


def read_columns(system: ZSystem, tidy: Tidier) -> list[dict[int, Process]]:
    """For each innovation, the non-zero entries of its column of A(z), by shock."""
    shocks = range(len(system.specification.shocks))
    entries = {(shock, shock): sp.S.One for shock in shocks} | system.specification.wold
    columns: list[dict[int, Process]] = [{} for _ in shocks]
    for (shock, innovation), entry in entries.items():
        if (process := Process(entry, system, tidy)).fraction:
            columns[innovation][shock] = process
    return columns
