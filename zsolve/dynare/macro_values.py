"""The values of Dynare's macro language and the operations on them."""

import math
import operator
from collections.abc import Callable
from typing import Any

from zsolve.base import ZsolveError

Value = Any
"""A bool, a float, a str, a list (Dynare's array) or a tuple."""

_KINDS = {bool: "boolean", float: "real", str: "string", list: "array", tuple: "tuple"}
_ORDER = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_ARITHMETIC: dict[str, Callable[..., Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}


def shown(value: Value) -> str:
    """A value as Dynare writes it into the text.

    >>> shown([2.0, 1 / 3, "a", True])
    '[2, 0.333333333333333, a, true]'
    """
    if isinstance(value, list | tuple):
        return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(map(shown, value)))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def size(value: Value) -> int:
    """The items and characters that a value holds."""
    if isinstance(value, list | tuple):
        return 1 + sum(map(size, value))
    return 1 + len(value) // 16 if isinstance(value, str) else 1


def require(value: Value, *kinds: type) -> Value:
    if type(value) not in kinds:
        wanted = " or ".join(_KINDS[kind] for kind in kinds)
        raise ZsolveError(f"The macro value {shown(value)[:40]} is of type {_KINDS[type(value)]}, not {wanted}.")
    return value


def truth(value: Value) -> bool:
    return bool(require(value, bool, float))


def equal(left: Value, right: Value) -> bool:
    """As in Dynare, values of different types differ: `true == 1` is false."""
    if type(left) is not type(right):
        return False
    if isinstance(left, list | tuple):
        return len(left) == len(right) and all(map(equal, left, right))
    return bool(left == right)


def combine(symbol: str, left: Value, right: Value, spend: Callable[[float], None]) -> Value:
    """A binary operation. `spend` is told the work before it is done."""
    if symbol in ("==", "!="):
        return equal(left, right) == (symbol == "==")
    if symbol == "in":
        return _holds(require(right, list, tuple), left)
    if symbol in _ORDER:
        return _ORDER[symbol](require(left, float, str), require(right, type(left)))
    if isinstance(left, list) and symbol == "^":
        product = left
        for _ in range(int(require(right, float)) - 1):
            product = combine("*", product, left, spend)
        return product
    if symbol == "+":
        return require(left, float, str, list) + require(right, type(left))
    if symbol in "|&" or (isinstance(left, list) and symbol != "/"):
        spend(size(require(left, list)) * size(require(right, list)))
        return _set_operation(symbol, left, right)
    return _ARITHMETIC[symbol](require(left, float), require(right, float))


def _holds(items: list[Value], wanted: Value) -> bool:
    return any(equal(item, wanted) for item in items)


def _set_operation(symbol: str, left: list[Value], right: list[Value]) -> list[Value]:
    if symbol == "*":
        return [(*_as_tuple(first), *_as_tuple(second)) for first in left for second in right]
    if symbol == "-":
        return [item for item in left if not _holds(right, item)]
    if symbol == "&":
        return [item for item in right if _holds(left, item)]
    union = list(left)
    for item in right:
        if not _holds(union, item):
            union.append(item)
    return union


def _as_tuple(value: Value) -> tuple[Value, ...]:
    return value if isinstance(value, tuple) else (value,)


def pick(items: Value, indices: list[Value]) -> Value:
    """`items[indices]`, counted from 1. An index may be an array of indices."""
    require(items, list, str, tuple)
    flat = [require(index, float) for given in indices for index in (given if isinstance(given, list) else [given])]
    for index in flat:
        if not index.is_integer() or not 1 <= index <= len(items):
            raise ZsolveError(f"The macro index {shown(index)} is not one of 1 to {len(items)}.")
    picked = [items[int(index) - 1] for index in flat]
    if isinstance(items, str):
        return "".join(picked)
    return picked[0] if len(picked) == 1 else picked


def cast(kind: str, value: Value) -> Value:
    if kind == "string":
        return shown(value)
    if kind in ("array", "tuple"):
        items = value if isinstance(value, list | tuple) else [value]
        return list(items) if kind == "array" else tuple(items)
    if isinstance(value, list | tuple):
        (only,) = value
        return cast(kind, only)
    if kind == "bool" and isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    return bool(float(value)) if kind == "bool" else float(value)


def _real(function: Callable[..., Any]) -> Callable[..., float]:
    return lambda *arguments: float(function(*(require(argument, float) for argument in arguments)))


def _is(kind: type) -> Callable[[Value], bool]:
    return lambda value: type(value) is kind


_FROM_MATH = "exp log log10 sin cos tan asin acos atan sqrt cbrt floor ceil trunc erf erfc gamma lgamma"
FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: _real(getattr(math, name)) for name in _FROM_MATH.split()},
    "ln": _real(math.log),
    "abs": _real(abs),
    "min": _real(min),
    "max": _real(max),
    "mod": _real(math.fmod),
    "sign": _real(lambda x: (x > 0) - (x < 0)),
    "round": _real(lambda x: math.copysign(math.floor(abs(x) + 0.5), x)),
    "normcdf": _real(lambda x, mean=0, sd=1: math.erfc((mean - x) / sd / math.sqrt(2)) / 2),
    "normpdf": _real(lambda x, mean=0, sd=1: math.exp(-(((x - mean) / sd) ** 2) / 2) / sd / math.sqrt(math.tau)),
    "length": lambda items: float(len(require(items, list, str, tuple))),
    "isempty": lambda items: not require(items, list, str, tuple),
    "sum": lambda items: float(sum(require(item, float) for item in require(items, list))),
}
FUNCTIONS.update((f"is{name}", _is(kind)) for kind, name in _KINDS.items())
