"""C(z) as formulas, with what is needed to go on computing with them."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import sympy as sp
from flint import acb
from numpy.typing import NDArray
from sympy.core.function import AppliedUndef

from zsolve.algebra import taylor
from zsolve.algebra.balls import Number, cached_precisely, is_zero, precisely
from zsolve.algebra.budget import budget
from zsolve.algebra.delays import has_delay
from zsolve.algebra.expressions import substitute, z
from zsolve.algebra.points import Point
from zsolve.algebra.tidy import tidy
from zsolve.base import NameMap, ZsolveError, listed, name_of, position, quoted, stored
from zsolve.model.calibration import Calibration
from zsolve.model.specification import Specification, written_coefficients
from zsolve.solution.definitions import Definition, definitions_of, substituted

Result = TypeVar("Result")

_POINT_DIGITS = 30
# Series need less precision than ranks do, and theirs grows until it is enough.
_SERIES_SHARE = 8


@stored
@dataclass(frozen=True, eq=False)
class ClosedForm:
    """`transfer` is C(z), variables by shocks. It has no rows where there is no solution.

    It holds the parameters in `symbols`, the named symbols in `definitions`, and any free constants. It was found at
    the `calibration`, with zero tests in so many `bits`, and later work on it has a `budget` in seconds. Where the
    calibration is only a sample of a regime, `refusal` is the error for whoever asks for numbers.
    """

    specification: Specification
    calibration: Calibration
    transfer: sp.ImmutableMatrix
    definitions: NameMap[sp.Symbol, Definition]
    symbols: tuple[sp.Symbol, ...]
    bits: int
    budget: float
    refusal: str = ""

    def rewritten(self, transfer: sp.ImmutableMatrix, more: Mapping[sp.Symbol, Definition] | None = None) -> Self:
        """With another C(z), and only the definitions that it needs, among its own and `more`."""
        needed = definitions_of([transfer], {**(more or {}), **self.definitions})
        return replace(self, transfer=transfer, definitions=NameMap(needed))

    def selected(self, constants: Mapping[sp.Symbol, sp.Expr]) -> Self:
        """With these formulas in place of free constants."""
        chosen = self.transfer.applyfunc(lambda entry: entry.xreplace(constants))
        return replace(self, transfer=chosen.applyfunc(lambda entry: entry if has_delay(entry) else self.tidy(entry)))

    @cached_property
    def delays(self) -> tuple[sp.Symbol, ...]:
        """The `symbols` that are delays, as in z^T. They have whole values, and cannot move by a little."""
        exponents = sp.Tuple(*(part.exp for part in self.wold.atoms(sp.Pow) if part.base == z))
        return tuple(symbol for symbol in self.symbols if exponents.has(symbol))

    @cached_property
    def at_delays(self) -> Self:
        """With each delay at its value, so that C(z) is rational if the rest of A(z) is."""
        if not (values := {symbol: self.calibration.numbers[symbol.name] for symbol in self.delays}):
            return self
        return replace(
            self,
            transfer=self.transfer.xreplace(values),
            definitions=NameMap({symbol: substituted(one, values) for symbol, one in self.definitions.items()}),
            symbols=tuple(symbol for symbol in self.symbols if symbol not in values),
        )

    def entry(self, variable: object, shock: object) -> sp.Expr:
        names = self.specification.variables[: self.transfer.rows], self.specification.shocks
        return self.transfer[position(variable, names[0], "variable"), position(shock, names[1], "shock")]

    @cached_property
    def substitution(self) -> dict[sp.Symbol, sp.Expr]:
        """Each parameter that is not among `symbols`, in terms of those that are."""
        return self.calibration.in_terms_of(map(name_of, self.symbols))

    @property
    def wold(self) -> sp.ImmutableMatrix:
        """A(z), in the same symbols as `transfer`."""
        return self.specification.wold_matrix.applyfunc(lambda entry: substitute(entry, self.substitution))

    @cached_property
    def written(self) -> list[sp.Expr]:
        """The coefficients of Γ in their author's form, which formulas follow where they can."""
        return written_coefficients(self.specification, self.substitution)

    @cached_precisely
    def values(self) -> dict[sp.Symbol, sp.Expr]:
        """That of each parameter, exactly, and of each named symbol, to 30 digits."""
        named = self.at_point(lambda point: {symbol: printed(point.number(symbol)) for symbol in self.definitions})
        return {**self.point().values, **named}

    def point(self) -> Point:
        """The calibration, at the precision in force."""
        if self.refusal:
            raise ZsolveError(self.refusal)
        return self._sample_point()

    def at_point(self, compute: Callable[[Point], Result]) -> Result:
        """What `compute` finds at the calibration, at a precision that is enough for its zero tests."""
        return precisely(lambda: compute(self.point()), self.bits)

    def tidy(self, expression: sp.Expr) -> sp.Expr:
        """In lowest terms, with factors that are positive at the calibration."""
        return precisely(lambda: tidy(expression, self._sample_point().sign, self.written), self.bits)

    def allowing(self, what: str, *remedies: str, in_symbols: bool = True) -> AbstractContextManager[None]:
        """The budget for later work. Unless that is `in_symbols`, fewer of them would be no remedy."""
        fewer = "solve again with fewer symbols (symbols=[...])" if in_symbols and self.symbols else ""
        return budget(self.budget, what, fewer, *remedies, larger="solve again with a larger budget (budget=...)")

    def responses(self, count: int, digits: int | None = None) -> NDArray[Any]:
        """C_0 .. C_{count-1}: floats, or mpmath numbers correct to `digits`."""
        self.require_concrete()
        remedies = "ask for fewer", "ask for fewer digits" if digits else "use solve_numeric()"
        with self.allowing(f"The series of {count} responses", *remedies, in_symbols=False):
            return taylor.responses(self.transfer, self.point, count, digits, self.bits // _SERIES_SHARE)

    def require_concrete(self) -> None:
        functions = sorted({function.name for function in self.transfer.atoms(AppliedUndef)})
        if functions:
            raise ZsolveError(
                f"There are no numbers while {listed(quoted(f'{name}(z)' for name in functions))} "
                f"{'is' if len(functions) == 1 else 'are'} unspecified. Give a process first, as in "
                f'model.replace(wold={{"{self.specification.shocks[0]}": "1/(1 - 0.9*z)"}}), '
                "or --wold on the command line."
            )

    def _sample_point(self) -> Point:
        symbols = self.calibration.symbols
        return Point({symbols[name]: value for name, value in self.calibration.numbers.items()}, self.definitions)


def printed(number: Number) -> sp.Expr:
    ball = acb(number)
    real, imaginary = (
        sp.S.Zero if is_zero(part) else sp.Float(taylor.to_mpf(part, 4 * _POINT_DIGITS), _POINT_DIGITS)
        for part in (ball.real, ball.imag)
    )
    return real + sp.I * imaginary
