"""The arguments that `estimate` and `restriction_test` share."""

import math
import os
from collections.abc import Mapping
from typing import Any

from zsolve.algebra.expressions import exact_number
from zsolve.api.model import Model, Names
from zsolve.base import limits
from zsolve.base.arguments import whole_number
from zsolve.base.errors import ZsolveError
from zsolve.base.names import split_names
from zsolve.dynare.modfile import load
from zsolve.equations.terms import parameter_name


def given_model(model: object, function: str) -> Model:
    if isinstance(model, str | os.PathLike):
        return load(model)
    if not isinstance(model, Model):
        hint = " Pass its `.model`." if isinstance(getattr(model, "model", None), Model) else ""
        raise ZsolveError(f"`{function}` takes a Model or the path of a .mod file, not {type(model).__name__}.{hint}")
    return model


def search_counts(starts: object, seed: object) -> tuple[int, int]:
    return whole_number(starts, "`starts`", 1, limits.MAX_STARTS), whole_number(seed, "`seed`", 0, 2**63)


def optional_numbers(given: Names | Mapping[Any, Any] | None, argument: str) -> dict[str, float | None]:
    """Names alone, or a dict from names to numbers."""
    if not hasattr(given, "items"):
        return dict.fromkeys(map(parameter_name, split_names(() if given is None else given)))
    return {
        parameter_name(name): None if value is None else _number(value, f"`{argument}` of `{name}`")
        for name, value in given.items()  # type: ignore[union-attr]
    }


def numbers(given: Mapping[Any, Any] | None, argument: str) -> dict[str, float]:
    found = optional_numbers(given, argument)
    if None in found.values():
        raise ZsolveError(f'`{argument}` must be a dict of numbers, such as {{"rho": 0.5}}.')
    return {name: value for name, value in found.items() if value is not None}


def intervals(given: Mapping[Any, Any] | None) -> dict[str, tuple[float, float]]:
    found = {}
    try:
        for name, (low, high) in dict(given or {}).items():
            found[parameter_name(name)] = (
                -math.inf if low is None else float(low),
                math.inf if high is None else float(high),
            )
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
