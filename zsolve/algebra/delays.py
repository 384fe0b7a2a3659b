"""Powers of z that are left standing, because the delay is long or is a symbol."""

from collections.abc import Iterable

import sympy as sp

from zsolve.algebra.expressions import z

LONG = 5
"""A power of z stands if it is at least so far above the one before it."""
FEWEST_IN_A_SUM = 4
"""A geometric sum in z is written in closed form from so many terms on."""


def starts(exponents: Iterable[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """For each exponent, the first of the run of near neighbours that it lies in. The run from 0 is always there.

    >>> starts(map(sp.Integer, [1, 20, 21]))
    {0: 0, 1: 0, 20: 20, 21: 20}
    """
    found: dict[sp.Expr, sp.Expr] = {}
    last: dict[sp.Expr, sp.Expr] = {}
    for exponent in sorted({sp.S.Zero, *exponents}, key=lambda one: (one.as_coeff_Add()[0], str(one))):
        symbolic = exponent.as_coeff_Add()[1]
        gap = exponent - last.get(symbolic, -sp.oo)
        found[exponent] = found[last[symbolic]] if gap.is_Integer and gap < LONG else exponent
        last[symbolic] = exponent
    return found


def by_delay(expression: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """As Σ z^delay × part, where no part holds a standing power, unless in a denominator or a function.

    >>> T = sp.Symbol("T")
    >>> by_delay((2 + z**T + z ** (T + 1)) / (3 - z))
    {0: 2/(3 - z), T: z/(3 - z) + 1/(3 - z)}
    """
    powers, found = _by_power(expression), dict[sp.Expr, sp.Expr]()
    for exponent, start in starts(powers).items():
        if exponent in powers:
            found[start] = found.get(start, 0) + z ** (exponent - start) * powers[exponent]
    return found if any(start != 0 for start in found) else {sp.S.Zero: expression}


def has_delay(expression: sp.Expr) -> bool:
    return any(map(stands, expression.atoms(sp.Pow))) and list(by_delay(expression)) != [0]


def stands(power: sp.Pow) -> bool:
    """Whether a power, of z or of a root, is high enough to be one that a delay left."""
    return not power.exp.is_number or bool(power.exp.is_Integer and abs(power.exp) >= LONG)


def _by_power(expression: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    base, exponent = expression.as_base_exp()
    if base == z and not exponent.has(z):
        return {exponent: sp.S.One}
    if not (expression.is_Add or expression.is_Mul) or not expression.has(z):
        return {sp.S.Zero: expression}
    found, *others = map(_by_power, expression.args)
    for other in others:
        terms = [*found.items(), *other.items()]
        if expression.is_Mul:
            terms = [(a + b, left * right) for a, left in found.items() for b, right in other.items()]
        found = {}
        for power, weight in terms:
            found[power] = found.get(power, 0) + weight
    return found
