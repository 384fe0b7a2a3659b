"""SymPy's equations and expressions as text in the model's language, which the grammar then reads like any other."""

import re
from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from zsolve.algebra.expressions import exact_number
from zsolve.base import ZsolveError
from zsolve.equations.grammar import NAME
from zsolve.equations.terms import Equation, Side


class _Printer(StrPrinter):  # type: ignore[misc]
    """`pi` and `E` are ordinary names in the language, so SymPy's constants are spelled otherwise."""

    def _print_Pi(self, _: sp.Expr) -> str:
        return "acos(-1)"

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        # A result's own `equations` name their terms as in `x(-1)`.
        if not re.fullmatch(rf"{NAME}(\([-+]?\d+\))?", symbol.name):
            raise ZsolveError(
                f"`{symbol.name}` cannot be a name. Use letters, digits and `_`, and start with a letter."
            )
        return str(symbol.name)

    _print_Dummy = _print_Symbol


def _dated(name: str, dates: tuple[sp.Expr, ...]) -> sp.Expr:
    """y(t + 1) and y[t + 1] are y(1)."""
    shifts = [date.xreplace({s: sp.S.Zero for s in date.free_symbols if s.name == "t"}) for date in dates]
    is_shift = all((date - shift).is_Symbol for date, shift in zip(dates, shifts, strict=True))
    return sp.Function(name)(*(shifts if is_shift else dates))


def as_text(given: object, what: str) -> object:
    """An `Eq` or an expression as text, and anything else as it is.

    >>> y, t = sp.Function("y"), sp.Symbol("t")
    >>> as_text(sp.Eq(y(t), 0.5 * y(t + 1) + sp.pi), "Equation 1")
    'y(0) = y(1)/2 + acos(-1)'
    """
    if isinstance(given, bool | sp.logic.boolalg.BooleanAtom):
        raise ZsolveError(
            f"{what} is {given}: its sides have been compared already. Write sympy.Eq(left, right, evaluate=False), "
            'and not `left == right`, or give text such as "p = beta*p(+1) + e".'
        )
    if isinstance(given, sp.Eq):
        return " = ".join(str(as_text(side, what)) for side in given.args)
    if not isinstance(given, sp.Expr):
        return given
    dated = {entry: _dated(entry.base.name, entry.indices) for entry in given.atoms(sp.Indexed)}
    dated |= {call: _dated(call.name, call.args) for call in given.atoms(AppliedUndef)}
    return _Printer().doprint(exact_number(given.xreplace(dated), what))


def with_own_symbols(parsed: tuple[Equation, ...], given: object) -> tuple[Equation, ...]:
    """Text loses a symbol's assumptions. This puts the user's symbols back, so that `subs` finds them in a result."""
    items = [item for item in (given if isinstance(given, Iterable) else [given]) if hasattr(item, "atoms")]
    symbols = (symbol for item in items for symbol in item.atoms(sp.Symbol))
    own = {plain: symbol for symbol in symbols if symbol != (plain := sp.Symbol(symbol.name))}

    def restored(side: Side) -> Side:
        return Side(tuple((term, weight.xreplace(own)) for term, weight in side.terms), side.constant.xreplace(own))

    return tuple(equation.with_sides(restored) for equation in parsed) if own else parsed
