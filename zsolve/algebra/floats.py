"""SymPy expressions as NumPy functions, built from closures: no code is generated or executed."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import RealPower
from zsolve.base import ZsolveError

FloatFunction = Callable[[Mapping[str, Any]], Any]

_NUMPY: dict[Any, Callable[..., Any]] = {
    sp.Pow: np.power,
    RealPower: np.power,
    sp.exp: np.exp,
    sp.log: np.log,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.tan: np.tan,
    sp.asin: np.arcsin,
    sp.acos: np.arccos,
    sp.atan: np.arctan,
    sp.sinh: np.sinh,
    sp.cosh: np.cosh,
    sp.tanh: np.tanh,
    sp.Abs: np.abs,
    sp.sign: np.sign,
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *factors: reduce(operator.mul, factors),
    sp.Max: lambda *items: reduce(np.maximum, items),
    sp.Min: lambda *items: reduce(np.minimum, items),
}
_SCIPY = {sp.erf: "erf", sp.erfc: "erfc", sp.erfinv: "erfinv", sp.gamma: "gamma"}


def float_function(expression: sp.Expr) -> FloatFunction:
    """A function from floats or arrays, keyed by the symbols' names, to the expression's value.

    Give it NumPy floats or arrays: a zero denominator then gives inf or NaN, and not an exception.

    >>> float(float_function(1 / sp.Symbol("beta") - 1)({"beta": np.float64(0.5)}))
    1.0
    """
    if expression.is_Symbol:
        return operator.itemgetter(expression.name)
    if not expression.args:
        constant = np.float64(expression) if expression.is_extended_real else np.complex128(expression)
        return lambda values: constant
    operation = _operation(expression)
    parts = [float_function(argument) for argument in expression.args]
    return lambda values: operation(*[part(values) for part in parts])


def _operation(expression: sp.Expr) -> Callable[..., Any]:
    if expression.func in _NUMPY:
        return _NUMPY[expression.func]
    if expression.func in _SCIPY:
        import scipy.special

        special: Callable[..., Any] = getattr(scipy.special, _SCIPY[expression.func])
        return special
    raise ZsolveError(f"`{expression}` has no numerical value: `{expression.func}` is not a function that is known.")
