"""Formulas and equations as Dynare's text."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import reduce

import sympy as sp

from zsolve.algebra.expressions import RealPower
from zsolve.base import ZsolveError
from zsolve.equations.terms import Side, Term

_AS_NAMED = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan, sp.erf, sp.sign, sp.Abs)
# Dynare 5 has none of these in a model block.
_SPELT_OUT: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.erfc: lambda x: 1 - sp.erf(x),
    sp.sinh: lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
    sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
    sp.tanh: lambda x: 1 - 2 / (sp.exp(2 * x) + 1),
}
_LONGEST_EXACT = 10**30


class EquationWriter:
    """`parameters` and `dated` give the name that each has in the file."""

    def __init__(self, parameters: Mapping[str, str], dated: Mapping[str, str]) -> None:
        self._parameters = parameters
        self._dated = dated

    def side(self, side: Side) -> str:
        parts = [self._signed(weight, self._term(term)) for term, weight in side.terms]
        return _joined([*parts, *(self._signed(part) for part in _summands(side.constant) if part != 0)])

    def formula(self, expression: sp.Expr) -> str:
        """
        >>> beta = sp.Symbol("beta")
        >>> EquationWriter({"beta": "b"}, {}).formula((1 - beta) ** 2 / (3 * beta) - sp.Rational(1, 4))
        '(1 - b)^2/(3*b) - 0.25'
        """
        return _joined(map(self._signed, _summands(expression)))

    def _term(self, term: Term) -> str:
        name = self._dated[term.name]
        if term.steady:
            return f"STEADY_STATE({name})"
        dated = f"{name}({term.shift:+d})" if term.shift else name
        return f"EXPECTATION(-{term.age})({dated})" if term.age else dated

    def _signed(self, product: sp.Expr, term: str = "") -> str:
        """A product, times a term if there is one, with its sign in front."""
        number, rest = product.as_coeff_Mul()
        above, below = _fraction(abs(number))
        for factor in [] if rest == 1 else rest.as_ordered_factors():
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                inverse = factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)
                below.append(self._factor(inverse))
            else:
                above.append(self._factor(factor))
        if term and not below:
            above, term = [*above, term], ""
        text = "*".join(above) or "1"
        if below:
            text += f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        return f"{'-' if number < 0 else '+'} {text}{f'*{term}' if term else ''}"

    def _factor(self, factor: sp.Expr) -> str:
        if factor.is_Symbol:
            return self._parameters[factor.name]
        if factor.is_Add or factor.is_Mul or factor.is_Number:
            return f"({self.formula(factor)})"
        if factor.is_Pow or isinstance(factor, RealPower):
            base, exponent = factor.args
            if exponent == sp.S.Half:
                return f"sqrt({self.formula(base)})"
            return f"{self._operand(base)}^{self._operand(exponent)}"
        if factor.is_NumberSymbol:
            return {sp.E: "exp(1)", sp.pi: "acos(-1)"}.get(factor, repr(float(factor)))
        return self._call(factor)

    def _operand(self, part: sp.Expr) -> str:
        text = self.formula(part)
        return text if part.is_Symbol or text.replace(".", "").isdigit() else f"({text})"

    def _call(self, call: sp.Expr) -> str:
        if call.func in _AS_NAMED:
            return f"{call.func.__name__.lower()}({self.formula(call.args[0])})"
        if call.func in _SPELT_OUT:
            return f"({self.formula(_SPELT_OUT[call.func](*call.args))})"
        if call.func in (sp.Max, sp.Min):
            name = call.func.__name__.lower()
            return reduce(lambda left, right: f"{name}({left}, {right})", map(self.formula, call.args))
        if call.func is sp.erfinv:
            return f"(norminv({self.formula((call.args[0] + 1) / 2)}, 0, 1)/sqrt(2))"
        raise ZsolveError(f"`{call}` cannot be written in Dynare's language. Make it a parameter, with a number.")


def _summands(expression: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum, the positive ones first: 1 - rho."""
    if not expression.is_Add:
        return [expression]
    return sorted(expression.args, key=lambda part: (bool(part.as_coeff_Mul()[0] < 0), sp.default_sort_key(part)))


def _joined(parts: Iterable[str]) -> str:
    text = " ".join(parts) or "+ 0"
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def _fraction(number: sp.Rational) -> tuple[list[str], list[str]]:
    """The factors above and below the line. A number that was typed as a decimal is one again."""
    if number == 1:
        return [], []
    nearest = float(number)
    if not 0 < nearest < float("inf") and number != 0:
        raise ZsolveError(f"The number {sp.N(number, 3)} is beyond the range of Dynare's floating point.")
    if Decimal(repr(nearest)).as_integer_ratio() == (number.p, number.q) or max(number.p, number.q) > _LONGEST_EXACT:
        return [repr(nearest).removesuffix(".0")], []
    return [str(number.p)] * (number.p != 1), [str(number.q)] * (number.q != 1)
