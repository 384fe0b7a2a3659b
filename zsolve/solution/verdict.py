"""What the span tests find, and the roots that they rest on."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import sympy as sp

from zsolve.base import stored, with_latex


@stored
@with_latex
class Verdict(StrEnum):
    """How many bounded solutions a model has. It is equal to its text: "unique", "indeterminate" or "none".

    Examples
    --------
    >>> import zsolve as zs
    >>> verdict = zs.example("leeper").solve().verdict
    >>> verdict == "unique", verdict is zs.Verdict.UNIQUE
    (True, True)
    """

    UNIQUE = "unique"
    INDETERMINATE = "indeterminate"
    NONE = "none"


@stored
@with_latex
@dataclass(frozen=True)
class Root:
    """A root of det P(z), where P is Γ with each row multiplied by z to the power of its longest lead.

    It is the reciprocal of an eigenvalue, so a root inside the unit circle is explosive unless expectations cancel it.

    Attributes
    ----------
    value : complex
        The root z.
    multiplicity : int
        How often it is repeated.
    side : str
        "inside", "on" or "outside" the unit circle.
    equations : tuple of int
        The rows, from 0, of the smallest block of equations that has the root.
    expression : sympy.Expr or None
        Its formula, if it has one.

    Examples
    --------
    >>> import zsolve as zs
    >>> root = zs.example("leeper").solve().roots[0]
    >>> root.expression, root.side
    (1/alpha, 'inside')
    """

    value: complex
    multiplicity: int
    side: str
    equations: tuple[int, ...] = ()
    expression: sp.Expr | None = None

    @property
    def modulus(self) -> float:
        """|z|."""
        return abs(self.value)


@stored
@dataclass(frozen=True)
class Findings:
    """What an engine knows when it gives its verdict.

    `leads` is the sum of the rows' longest leads: a count of roots expects that many inside the circle.
    `forecast` names the variables that have leads, and `errors` is the rank of Q: their independent forecast errors.
    `directions` is the number of those that the inside roots leave free, and `loose` names the variables they are in.
    Where there is no solution, `blocking` holds inside roots that cannot all be cancelled, and `blocked` the shocks
    for which they cannot.
    """

    verdict: Verdict
    roots: tuple[Root, ...]
    leads: int
    forecast: tuple[str, ...]
    errors: int
    directions: int = 0
    loose: tuple[str, ...] = ()
    blocking: tuple[Root, ...] = ()
    blocked: tuple[str, ...] = ()


@stored
class FreeConstant(NamedTuple):
    """A constant of an indeterminate family. It is the response of `variable` to `shock` at this `horizon`."""

    symbol: sp.Symbol
    variable: str
    shock: str
    horizon: int


def free_constant_name(variable: str, horizon: int, shock: str) -> str:
    """`c_pi_v` is the response of pi to v on impact, and `c1_pi_v` that of a period later."""
    return f"c{horizon or ''}_{variable}_{shock}"
