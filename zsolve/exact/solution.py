"""The result of the exact engine."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self, TypeVar

import mpmath
import numpy as np
import sympy as sp
from flint import acb
from numpy.typing import NDArray
from sympy.core.function import AppliedUndef

from zsolve.algebra import taylor as series
from zsolve.algebra.balls import Number, is_zero, precisely
from zsolve.algebra.budget import budget
from zsolve.algebra.expressions import substitute
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import square_summable
from zsolve.algebra.tidy import tidy
from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, listed, name_of, position, quoted
from zsolve.exact import verification
from zsolve.exact.checks import require_real
from zsolve.exact.system import written_coefficients
from zsolve.model.calibration import Calibration, read_value
from zsolve.solution.definitions import Definition
from zsolve.solution.listings import Definitions, SymbolValues
from zsolve.solution.responses import Responses, horizon_count
from zsolve.solution.verdict import Findings

if TYPE_CHECKING:
    from zsolve.exact.steps import Steps
    from zsolve.regimes.compiled import CompiledSolution

Result = TypeVar("Result")

_POINT_DIGITS = 30
# Series need less precision than ranks do, and theirs grows until it is enough.
_SERIES_SHARE = 8


@dataclass(frozen=True, eq=False, repr=False)
class ExactSolution(Solution):
    """A verdict, and unless it is "none" a closed form. `symbols` holds the parameters that were kept as symbols."""

    _values: Calibration
    _found: Findings
    _transfer: sp.ImmutableMatrix | None
    definitions: NameMap[sp.Symbol, Definition]
    _free: tuple[sp.Symbol, ...]
    symbols: tuple[sp.Symbol, ...]
    _notes: tuple[str, ...]
    _bits: int
    _budget: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "definitions", Definitions(self.definitions, self.model))

    @property
    def _findings(self) -> Findings:
        return self._found

    @property
    def _calibration(self) -> Calibration:
        return self._values

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        return self._free

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    @property
    def transfer(self) -> sp.ImmutableMatrix:
        """C(z), with y_t = C(L) ε_t: variables by shocks."""
        self._require_solution()
        return self._transfer

    def __getitem__(self, names: tuple[str, str]) -> sp.Expr:
        """`solution["pi", "v"]` is the entry of `transfer` for that variable and shock."""
        if not isinstance(names, tuple) or len(names) != 2:
            raise ZsolveError(
                f'Give a variable and a shock, as in solution["{self.variables[0]}", "{self.shocks[0]}"].'
            )
        return self.transfer[position(names[0], self.variables, "variable"), position(names[1], self.shocks, "shock")]

    @cached_property
    def point(self) -> NameMap[sp.Symbol, sp.Expr]:
        """The value of each parameter, exactly, and of each named symbol, to 30 digits."""
        named = self._at_point(lambda point: {symbol: _printed(point.number(symbol)) for symbol in self.definitions})
        return SymbolValues({**self._point().values, **named}, self.model)

    @cached_property
    def stationary(self) -> bool:
        return self._transfer is not None and all(self._at_point(lambda point: square_summable(self.transfer, point)))

    @cached_property
    def steps(self) -> Steps:
        """The derivation: the Smith form, the roots, S and T, A = -R c and both span tests."""
        from zsolve.exact.steps import derive

        return derive(self)

    def verify(self) -> bool:
        if self._transfer is None:
            return False
        transfer, substitution = self.transfer, self._substitution
        return self._at_point(
            lambda point: verification.verify(self.model, transfer, substitution, point, point.nearby(self.symbols))
        )

    def irf(self, n: int = 20, *, digits: int | None = None) -> Responses:
        """Responses to unit impulses at horizons 0 to n - 1: floats, or mpmath numbers correct to `digits`."""
        self._require_single()
        return Responses.of(self.model, self._expanded(horizon_count(n), digits))

    def coefficient(self, k: sp.Symbol | str | int = "k") -> sp.ImmutableMatrix:
        """C_k, the response at horizon k, as a formula: in the symbol k where C(z) is rational, or for a given k."""
        from zsolve.analysis.moving_average import coefficient

        return coefficient(self, k)

    def compile(self) -> CompiledSolution:
        """A NumPy function from arrays of parameters to responses, which is NaN outside this solution's regime."""
        from zsolve.regimes.compiled import CompiledSolution

        return CompiledSolution(self)

    def _responses(self, count: int) -> NDArray[np.float64]:
        return self._expanded(count, None)

    def _expanded(self, count: int, digits: int | None) -> NDArray[Any]:
        self._require_concrete()
        with budget(self._budget, f"The series of {count} responses", "Ask for fewer, or use solve_numeric()."):
            return series.responses(self.transfer, self._point, count, digits, self._bits // _SERIES_SHARE)

    def _require_concrete(self) -> None:
        functions = sorted({function.name for function in self.transfer.atoms(AppliedUndef)})
        if functions:
            raise ZsolveError(
                f"There are no numbers while {listed(quoted(f'{name}(z)' for name in functions))} "
                f"{'is' if len(functions) == 1 else 'are'} unspecified. Give a process first, as in "
                f'model.replace(wold={{"{self.shocks[0]}": "1/(1 - 0.9*z)"}}), or --wold on the command line.'
            )

    def _selected(self, constants: Mapping[sp.Symbol, Any]) -> Self:
        chosen = {}
        for constant, given in constants.items():
            own = self._values.own(read_value(constant.name, given))
            self._values.require_assigned(map(name_of, own.free_symbols))
            self._at_point(partial(require_real, own, f"The value of `{constant}`", location=None))
            chosen[constant] = substitute(own, self._substitution)
        transfer = self.transfer.applyfunc(lambda entry: self._tidy(entry.xreplace(chosen)))
        note = f"This is the member of the family with {listed(f'{name} = {value}' for name, value in chosen.items())}."
        return replace(self, _transfer=transfer, _free=(), _notes=(*self._notes, note))

    @cached_property
    def _substitution(self) -> dict[sp.Symbol, sp.Expr]:
        """Each parameter that is not among `symbols`, in terms of those that are."""
        return self._values.in_terms_of(map(name_of, self.symbols))

    @property
    def _wold(self) -> sp.ImmutableMatrix:
        """A(z), in the same symbols as `transfer`."""
        return self.model.wold.applyfunc(lambda entry: substitute(entry, self._substitution))

    def _point(self) -> Point:
        return Point(
            {self._values.symbols[name]: value for name, value in self._values.numbers.items()}, self.definitions
        )

    def _at_point(self, compute: Callable[[Point], Result]) -> Result:
        """What `compute` finds at the calibration, at a precision that is enough for its zero tests."""
        return precisely(lambda: compute(self._point()), self._bits)

    def _tidy(self, expression: sp.Expr) -> sp.Expr:
        """In lowest terms, with factors that are positive at the calibration."""
        return self._at_point(lambda point: tidy(expression, point.sign, self._written))

    @cached_property
    def _written(self) -> list[sp.Expr]:
        return written_coefficients(self.model._specification, self._substitution)


def _printed(number: Number) -> sp.Expr:
    ball = acb(number)
    with mpmath.workdps(_POINT_DIGITS + 5):
        real, imaginary = (
            sp.S.Zero if is_zero(part) else sp.Float(mpmath.mpf(part.mid()), _POINT_DIGITS)
            for part in (ball.real, ball.imag)
        )
    return real + sp.I * imaginary
