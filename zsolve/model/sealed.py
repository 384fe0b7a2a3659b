"""Irrational values at the end of a long chain of definitions, such as a steady state worked out step by step."""

from functools import lru_cache
from typing import Any

import sympy as sp

from zsolve.algebra.expressions import RealPower

_SPARE_BITS = 512


class Sealed(RealPower):
    """A real number to the power 1: exact as before, but SymPy does not look inside.

    SymPy evaluates a nested number again for each fact that it asks of it, in a time exponential in the depth.
    """

    is_number = True
    is_real = True

    @property
    def func(self) -> Any:
        # Whatever evaluates a `RealPower` serves for this too.
        return RealPower

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set()

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return _rounded(self.args[0], (prec // _SPARE_BITS + 2) * _SPARE_BITS)

    def _eval_is_positive(self) -> bool:
        return bool(self._eval_evalf(1) > 0)

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\left({printer._print(self.args[0])}\right)" + ("" if exp is None else f"^{{{exp}}}")


@lru_cache(maxsize=4096)
def _rounded(number: sp.Expr, bits: int) -> sp.Expr:
    from flint import acb

    from zsolve.algebra.balls import is_zero, precisely
    from zsolve.algebra.evaluation import Evaluator

    def compute() -> sp.Expr:
        ball = acb(Evaluator({}.__getitem__)(number)).real
        mantissa, exponent = map(int, ball.mid().man_exp())
        return (
            sp.S.Zero if is_zero(ball) else sp.Float(mantissa, precision=bits) * sp.Float(2, precision=bits) ** exponent
        )

    try:
        return precisely(compute, bits)
    except ZeroDivisionError:
        return sp.nan
