"""Dynare's functions and comparisons, as exact expressions."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from zsolve.algebra.expressions import power


class Function(NamedTuple):
    """`counts` holds the numbers of arguments that it may have."""

    build: Callable[..., sp.Expr]
    counts: tuple[int, ...] = (1,)


def _sqrt(x: sp.Expr) -> sp.Expr:
    return power(x, sp.S.Half)


def _normcdf(x: sp.Expr, mean: sp.Expr = sp.S.Zero, deviation: sp.Expr = sp.S.One) -> sp.Expr:
    return (1 + sp.erf((x - mean) / deviation / sp.sqrt(2))) / 2


def _normpdf(x: sp.Expr, mean: sp.Expr = sp.S.Zero, deviation: sp.Expr = sp.S.One) -> sp.Expr:
    return sp.exp(-power((x - mean) / deviation, sp.Integer(2)) / 2) / (deviation * sp.sqrt(2 * sp.pi))


def _norminv(share: sp.Expr, mean: sp.Expr = sp.S.Zero, deviation: sp.Expr = sp.S.One) -> sp.Expr:
    return mean + deviation * sp.sqrt(2) * sp.erfinv(2 * share - 1)


_AS_IN_SYMPY = "exp log sign sin cos tan asin acos atan sinh cosh tanh erf erfc"
FUNCTIONS = {
    **{name: Function(getattr(sp, name)) for name in _AS_IN_SYMPY.split()},
    "ln": Function(sp.log),
    "log10": Function(lambda x: sp.log(x) / sp.log(10)),
    "sqrt": Function(_sqrt),
    "cbrt": Function(lambda x: sp.sign(x) * power(sp.Abs(x), sp.Rational(1, 3))),
    "abs": Function(sp.Abs),
    "asinh": Function(lambda x: sp.log(x + _sqrt(x * x + 1))),
    "acosh": Function(lambda x: sp.log(x + _sqrt(x * x - 1))),
    "atanh": Function(lambda x: sp.log((1 + x) / (1 - x)) / 2),
    "max": Function(sp.Max, (2,)),
    "min": Function(sp.Min, (2,)),
    "normcdf": Function(_normcdf, (1, 3)),
    "normpdf": Function(_normpdf, (1, 3)),
    "norminv": Function(_norminv, (1, 3)),
}

OF_MATLAB = {
    "inv": Function(lambda x: 1 / x),
    "power": Function(power, (2,)),
    "real": Function(lambda x: x),
    "log2": Function(lambda x: sp.log(x) / sp.log(2)),
    "erfinv": Function(sp.erfinv),
    "logncdf": Function(lambda x, *moments: _normcdf(sp.log(x), *moments), (1, 3)),
    "lognpdf": Function(lambda x, *moments: _normpdf(sp.log(x), *moments) / x, (1, 3)),
    "logninv": Function(lambda *arguments: sp.exp(_norminv(*arguments)), (1, 3)),
}
"""Outside the model block, Dynare leaves a function that it does not know to MATLAB."""


def compare(operator: str, left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """1 where the comparison holds and 0 elsewhere.

    >>> compare("<=", sp.Integer(2), sp.Integer(2))
    1
    """
    sign = sp.sign(right - left if operator[0] == "<" else left - right)
    if operator in ("==", "!=", "~="):
        return 1 - sign**2 if operator == "==" else sign**2
    strictly = (sign**2 + sign) / 2
    return strictly + 1 - sign**2 if operator.endswith("=") else strictly
