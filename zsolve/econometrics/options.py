"""What `estimate` and `restriction_test` share: their arguments, and the libraries of the extra `estimate`."""

import math
from collections.abc import Mapping
from importlib import import_module
from typing import Any, TypeAlias

import sympy as sp

from zsolve.algebra.expressions import exact_number
from zsolve.base import Names, ZsolveError, limits, split_names, whole_number
from zsolve.equations.terms import parameter_name

NamedNumbers: TypeAlias = Names | Mapping[str, float | None] | Mapping[sp.Symbol, float | None]
"""Names alone, or a dict from names to numbers."""
Interval: TypeAlias = tuple[float | None, float | None]
Bounds: TypeAlias = Mapping[str, Interval] | Mapping[sp.Symbol, Interval]
"""The least and the greatest value of each parameter, with None for no bound."""


def search_counts(starts: object, seed: object) -> tuple[int, int]:
    return whole_number(starts, "`starts`", 1, limits.MAX_STARTS), whole_number(seed, "`seed`", 0, 2**63)


def optional_numbers(given: NamedNumbers | None, argument: str) -> dict[str, float | None]:
    if not hasattr(given, "items"):
        return dict.fromkeys(map(parameter_name, split_names(() if given is None else given)))
    return {
        parameter_name(name): None if value is None else _number(value, f"`{argument}` of `{name}`")
        for name, value in given.items()  # type: ignore[union-attr]
    }


def numbers(given: NamedNumbers | None, argument: str) -> dict[str, float]:
    found = optional_numbers(given, argument)
    if None in found.values():
        raise ZsolveError(f'`{argument}` must be a dict of numbers, such as {{"rho": 0.5}}.')
    return {name: value for name, value in found.items() if value is not None}


def intervals(given: Bounds | None) -> dict[str, tuple[float, float]]:
    found = {}
    try:
        for name, (low, high) in dict(given or {}).items():
            lower, upper = -math.inf if low is None else float(low), math.inf if high is None else float(high)
            found[parameter_name(name)] = lower, upper
    except (TypeError, ValueError):
        raise ZsolveError('`bounds` must be a dict of pairs, such as {"rho": (0, 1), "kappa": (0, None)}.') from None
    return found


def _number(value: object, what: str) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    number = exact_number(value, what)
    if number.free_symbols:
        raise ZsolveError(f"{what} must be a number, not {number}.")
    return float(number)


def require(module: str, purpose: str) -> Any:
    """The module, or an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise ZsolveError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            'It comes with the extra `estimate`: pip install "zsolve[estimate]".'
        ) from None
