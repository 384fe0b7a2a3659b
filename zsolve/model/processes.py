"""One process as users give it: a function of the lag, which is z, or L where no parameter has that name."""

import numbers
import re
from collections.abc import Collection, Sequence

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import exact_number, names_in, z
from zsolve.base import ZsolveError, name_of, warn
from zsolve.equations.parsing import parse_process
from zsolve.model.matrices import with_our_z

_ARMA = 'An ARMA(1, 1), for one, is "(1 + theta*z)/(1 - rho*z)".'


def as_written(given: object, what: str) -> sp.Expr:
    """The process with any L still in it. `what` names it in messages, as in "the process of e"."""
    if isinstance(given, str):
        if re.match(r"\s*(\[|[\w()+-]+\s*=(?!=))", given):
            raise ZsolveError(f"{_opening(what)} must be a function of the lag z, not a list or an equation. {_ARMA}")
        return parse_process(given, source=what)
    if isinstance(given, list | tuple | np.ndarray):
        raise ZsolveError(f"{_opening(what)} is a list, but it must be a function of the lag z. {_for_list(given)}")
    return with_our_z(exact_number(given, f"{_opening(what)}, if it is not text or a SymPy expression,"))


def is_lag(process: sp.Expr, parameters: Collection[str]) -> bool:
    """Whether an L in the process is the lag. It is not if it is one of the `parameters`, or a coefficient of z."""
    products = ({name_of(factor.as_base_exp()[0]) for factor in product.args} for product in process.atoms(sp.Mul))
    return "L" not in parameters and not any({"L", "z"} <= factors for factors in products)


def with_lag(process: sp.Expr, parameters: Collection[str], what: str) -> sp.Expr:
    """With z for an L that `is_lag`. Where either reading could be meant, it warns.

    >>> with_lag(as_written("1 + theta*L", "x"), [], "x"), with_lag(as_written("L + z", "x"), ["L"], "x")
    (theta*z + 1, L + z)
    """
    names = names_in(process)
    if "L" in names and is_lag(process, parameters):
        if "z" in names:
            warn(f"{_opening(what)} holds z and L, and both are read as the lag. If L is a parameter, give it a value.")
        process = process.xreplace({symbol: z for symbol in process.free_symbols if symbol.name == "L"})
    elif "L" in names and "z" not in names:
        warn(f"{_opening(what)} is white noise, since L is a parameter here and not the lag. For the lag, write z.")
    for function in process.atoms(AppliedUndef):
        if function.args != (z,) and names_in(function) & {"z", "L"}:
            raise unspecified_error(function, what)
    return exact_number(process, _opening(what))


def unspecified_error(function: sp.Expr, what: str) -> ZsolveError:
    return ZsolveError(
        f"{_opening(what)} holds `{function}`. An unspecified process is a function of z alone, such as A(z), "
        "and a product needs its `*`."
    )


def warn_of_number(given: object, process: sp.Expr, what: str) -> None:
    """A number scales white noise, but one below 1 is more often meant as a persistence."""
    if not isinstance(given, sp.Basic) and process.is_Rational and 0 < abs(process) < 1:
        warn(
            f"{_opening(what)} is the number {float(process):g}, which makes it white noise of that scale. For an "
            f'AR(1) with that persistence, give "1/({_polynomial([1, -float(process)])})".'
        )


def _for_list(given: Sequence[object] | np.ndarray) -> str:
    weights = [float(item) for item in np.array(given, dtype=object).flat if isinstance(item, numbers.Real)]
    if not weights or len(weights) != np.array(given, dtype=object).size:
        return _ARMA
    if len(weights) == 1:
        return f'For an AR(1) with this persistence, give "1/({_polynomial([1, -weights[0]])})".'
    # A list that starts with 1 is the lag polynomial itself.
    below = weights if weights[0] == 1 else [1, *(-weight for weight in weights)]
    return (
        f'For a moving average, give "{_polynomial(weights)}". For an autoregression, give "1/({_polynomial(below)})".'
    )


def _polynomial(weights: Sequence[float]) -> str:
    """
    >>> _polynomial([1, -0.5, 0, 0.25])
    '1 - 0.5*z + 0.25*z^3'
    """
    powers = ["", "*z", *(f"*z^{power}" for power in range(2, len(weights)))]
    terms = (f"{weight:.15g}{power}" for weight, power in zip(weights, powers, strict=False) if weight)
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _opening(what: str) -> str:
    return what[0].upper() + what[1:]
