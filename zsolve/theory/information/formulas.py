"""The price with one zero λ inside the circle, in symbols.

    (z - β) P(z) = z A(z) + β c h(z),        h(z) = μ λ - (1 - μ)(z - λ)/(1 - λ z).

The right side must vanish at β and at λ. That is A = -R c, and the span test on it is the condition on λ.
"""

from dataclasses import dataclass

import sympy as sp

from zsolve.algebra import linear
from zsolve.algebra.budget import budget
from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.tidy import Tidier
from zsolve.api.model import Model
from zsolve.base import limits
from zsolve.base.names import unused_name
from zsolve.exact.divisors import Divisor, Symbols
from zsolve.exact.driving import Driver
from zsolve.exact.removal import Condition
from zsolve.exact.system import Key, ZSystem

_UNKNOWN, _KNOWN = Key("unknown", 0), Key("column", 0)


@dataclass(frozen=True)
class Formulas:
    """`surprise` is c, and `reduced` the condition as a polynomial without its spurious root, if A is rational."""

    zero: sp.Symbol
    h: sp.Expr
    blaschke: sp.Expr
    A: sp.ImmutableMatrix
    R: sp.ImmutableMatrix
    surprise: sp.Expr
    condition: sp.Eq
    reduced: sp.Eq | None
    price: sp.Expr


def full_information(process: sp.Expr, beta: sp.Expr) -> Model:
    taken = {symbol.name for part in (process, beta) for symbol in part.free_symbols}
    return Model(
        [[1 - beta / z]], [[1]], [[process]], variables=unused_name("p", taken), shocks=unused_name("s", taken)
    )


def derive(process: sp.Expr, beta: sp.Expr, informed: sp.Expr) -> Formulas:
    with budget(limits.DEFAULT_BUDGET, "The condition on λ", "Give numbers for more of the symbols."):
        if beta != 0:
            return _derived(process, beta, informed)
        # Both rows of R vanish with β, but the formulas have a limit there.
        small = sp.Dummy()
        parts = vars(_derived(process, small, informed))
        return Formulas(**{name: part if part is None else _at_zero(part, small) for name, part in parts.items()})


def _at_zero(part: sp.Basic, symbol: sp.Symbol) -> sp.Basic:
    if isinstance(part, sp.Eq):
        return sp.Eq(*(side.xreplace({symbol: 0}) for side in part.args), evaluate=False)
    return part.xreplace({symbol: 0})


def _derived(process: sp.Expr, beta: sp.Expr, informed: sp.Expr) -> Formulas:
    taken = {symbol.name for part in (process, beta, informed) for symbol in part.free_symbols}
    zero = sp.Symbol(unused_name("lambda", taken))
    system = ZSystem(full_information(process, beta)._specification, {})
    convert, tidy = system.field.convert, Tidier(system.field)
    blaschke = (z - zero) / (1 - zero * z)
    h, below = informed * zero - (1 - informed) * blaschke, 1 - zero * z
    driving = Driver(process, system, tidy)
    numerators = {_UNKNOWN: convert(beta * h * below), Key("process", 0): convert(z * below)}
    rows = []
    for root in (beta, zero):
        (row,) = Condition(numerators, Divisor((), 1, convert(root)), {0: {0: driving}}).rows(Symbols())
        rows.append({key: row.get(key, system.field.zero) / convert(1 - zero * root) for key in (_UNKNOWN, _KNOWN)})
    constant = linear.solve(rows[:1], [_UNKNOWN]).values[_UNKNOWN].get(_KNOWN, system.field.zero)
    sides = rows[1][_KNOWN] / convert(zero), -rows[1][_UNKNOWN] * constant / convert(zero)
    A, R = (sp.ImmutableMatrix([tidy(row[key]) for row in rows]) for key in (_KNOWN, _UNKNOWN))
    reduced = _without_spurious(sides[0] - sides[1], zero, beta, tidy) if driving.rational else None
    price = (z * process + sp.Mul(tidy(convert(beta) * constant), h)) / (z - beta)
    return Formulas(zero, h, blaschke, A, R, tidy(constant), sp.Eq(*map(tidy, sides), evaluate=False), reduced, price)


def _without_spurious(gap: Fraction, zero: sp.Symbol, beta: sp.Expr, tidy: Tidier) -> sp.Eq | None:
    """The condition holds at λ = β whatever the process is, as its two rows are then the same."""
    field = gap.field
    index = field.index(zero)
    rest = (gap.numerator / field.convert(zero - beta)).numerator
    if rest.degree(index) < 1:
        return None
    kept = field.product(factor for factor, power in rest.factors()[1] if factor.degree(index) > 0)
    return sp.Eq(tidy.in_powers(kept.coefficients(index), zero), 0, evaluate=False)
