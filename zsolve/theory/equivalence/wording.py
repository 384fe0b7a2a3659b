"""Restrictions in their shortest form: without factors that both sides share, and with names for long roots."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Field
from zsolve.algebra.tidy import tidy

_MOST_OPERATIONS = 2


class Abbreviated(NamedTuple):
    equations: list[sp.Eq]
    roots: dict[sp.Symbol, sp.Expr]


def without_common_factors(left: sp.Expr, right: sp.Expr, unknowns: Sequence[sp.Symbol]) -> sp.Eq:
    """left = right, divided by their common factors that no process can make zero."""
    sides = [list(sp.Mul.make_args(side)) for side in (left, right)]
    common = [part for part in sides[0] if part in sides[1] and not part.has(z, AppliedUndef, *unknowns)]
    return sp.Eq(*(sp.Mul(*(part for part in side if part not in common)) for side in sides), evaluate=False)


def with_named_roots(equations: Sequence[sp.Eq], fresh: Callable[[], sp.Symbol]) -> Abbreviated:
    """With a name for each long root at which a process is evaluated, or of a factor 1 - c z below the line."""
    field, roots, changes = Field(), dict[sp.Symbol, sp.Expr](), {}

    def name(root: sp.Expr) -> sp.Symbol:
        known = (symbol for symbol, value in roots.items() if field.convert(value) == field.convert(root))
        symbol = next(known, None) or fresh()
        roots.setdefault(symbol, tidy(root))
        return symbol

    for part in (part for equation in equations for part in sp.preorder_traversal(equation)):
        if isinstance(part, AppliedUndef) and sp.count_ops(part.args[0]) > _MOST_OPERATIONS:
            changes[part] = part.func(name(part.args[0]))
        elif part.is_Pow and part.exp.is_negative and part.base.is_Add:
            slope = (part.base - 1) / z
            if not slope.has(z) and sp.count_ops(slope) > _MOST_OPERATIONS:
                changes[part] = (1 - z / name(-1 / slope)) ** part.exp
    sides = ([side.xreplace(changes) for side in equation.args] for equation in equations)
    return Abbreviated([sp.Eq(*pair, evaluate=False) for pair in sides], roots)
