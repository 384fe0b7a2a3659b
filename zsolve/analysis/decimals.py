"""Formulas with decimals in place of long numbers, and of the names that hold no parameter."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import z
from zsolve.analysis.abbreviations import Change, changed, product, rebuilder
from zsolve.solution.definitions import StableRoot
from zsolve.solution.formulas import Formulas, dependencies, names_held, reached, with_series, written_in

_DIGITS = 30
_CANCELLED = 1e-22
# Fractions of numbers up to the first are no reason to round. Among decimals, only those up to the second stay.
_ALONE, _AMONG_DECIMALS = 99, 9
_EXACT_DIGITS = 5
_LARGE = 100
_SHOWN_DIGITS, _TOLERABLE = (4, 6, 8, 11, 15), 2e-3


class Evaluation:
    """The value of a formula in named parts, or None if it holds something that the `point` has no value for."""

    def __init__(self, parts: Iterable[sp.Eq], point: Mapping[Any, sp.Expr]) -> None:
        self._parts = {part.lhs.name: part for part in parts}
        self._point = {str(name): value for name, value in point.items()}
        self._numbers = mpmath.MPContext()
        self._numbers.dps = _DIGITS
        self._value = cache(self._computed)

    def __call__(self, formula: sp.Expr) -> sp.Expr | None:
        if (value := self._value(formula, ())) is None:
            return None
        pair = (value.real, 1), (value.imag, sp.I)
        return sp.Add(*(sp.Float(part, _DIGITS) * unit for part, unit in pair if abs(part) > _CANCELLED * abs(value)))

    def _computed(self, node: sp.Expr, bound: tuple[tuple[sp.Symbol, Any], ...]) -> Any:
        numbers = self._numbers
        if node.is_Symbol and node in dict(bound):
            return dict(bound)[node]
        if node.is_Symbol:
            known = self._parts[node.name].rhs if node.name in self._parts else self._point.get(node.name)
            return None if known is None else self._value(known, ())
        if not (node.is_Add or node.is_Mul or node.is_Pow or node.is_Function):
            return numbers.mpc(*node.evalf(_DIGITS).as_real_imag()) if node.is_number and node.is_finite else None
        arguments = [self._value(argument, bound) for argument in node.args]
        if any(argument is None for argument in arguments):
            return None
        if isinstance(node, AppliedUndef):
            part = self._parts.get(node.name)
            return None if part is None else self._value(part.rhs, tuple(zip(part.lhs.args, arguments, strict=True)))
        if node.is_Add:
            total = numbers.fsum(arguments)
            return total * (abs(total) > _CANCELLED * max(map(abs, arguments)))
        if node.is_Mul:
            return numbers.fprod(arguments)
        if node.is_Pow:
            return arguments[0] ** arguments[1] if arguments[0] or arguments[1].real > 0 else None
        return self._value(node.func(*map(sp.sympify, arguments)).evalf(_DIGITS), ())


def in_decimals(formulas: Formulas, variables: Iterable[str]) -> Formulas:
    """For the page: it keeps only the `rows` of these variables, the roots that are no numbers, and what those need."""
    needs = dependencies(formulas.parts, formulas.definitions)
    users: dict[str, set[str]] = {}
    for name, held in needs.items():
        for other in held:
            users.setdefault(other, set()).add(name)
    fixed = needs.keys() - reached(users.keys() - needs.keys(), users).keys()
    value = Evaluation(formulas.parts, {name: own for name, own in formulas.point.items() if str(name) in fixed})

    def decimal(node: sp.Expr) -> sp.Expr | None:
        if not isinstance(node, sp.Expr):
            return None
        held = names_held([node])
        if held <= fixed and (held or not _is_short(node, _AMONG_DECIMALS)):
            return value(node)
        return None

    if not fixed and _is_short(_expressions(formulas), _ALONE):
        return formulas
    substituted, balanced = rebuilder(decimal), _balancer()

    def rounded(formula: sp.Expr) -> sp.Expr:
        return balanced(substituted(formula))

    variables = with_series(formulas, variables)
    rows = {name: {series: rounded(weight) for series, weight in formulas.rows[name].items()} for name in variables}
    roots = {symbol.name for symbol, one in formulas.definitions.items() if isinstance(one, StableRoot)} - fixed
    used = reached(roots | names_held(weight for row in rows.values() for weight in row.values()), needs)
    unused = needs.keys() - used.keys()
    parts = (part for part in formulas.parts if part.lhs.name in used and (part.lhs.args or part.lhs.name not in fixed))
    definitions = {symbol: one for symbol, one in formulas.definitions.items() if symbol.name in used}
    return replace(
        formulas,
        rows=rows,
        parts=tuple(sp.Eq(part.lhs, rounded(part.rhs), evaluate=False) for part in parts),
        definitions={s: one if s.name in fixed else changed(one, rounded) for s, one in definitions.items()},
        nonzero=tuple(
            rounded(one) for one in formulas.nonzero if (held := names_held([one]) - fixed) and held.isdisjoint(unused)
        ),
    )


def digits_needed(rounded: Formulas) -> int:
    """How many digits its decimals must be shown to. Where ρ is near λ, large terms cancel, and four are too few."""
    rows = [list(row.values()) for row in rounded.rows.values()]
    if not sp.Tuple(*chain(*rows), *rounded.parts).has(sp.Float):
        return _SHOWN_DIGITS[0]
    trial = {z: sp.S.Half, rounded.horizon: sp.S.One, **{one.symbol: sp.S.One for one in rounded.constants}}
    point = {**rounded.point, **trial}
    true = Evaluation(rounded.parts, point)

    def suffice(digits: int) -> bool:
        cut = rebuilder(lambda node: sp.Float(_shown(float(node), digits), _DIGITS) if node.is_Float else None)
        value = Evaluation((sp.Eq(part.lhs, cut(part.rhs), evaluate=False) for part in rounded.parts), point)
        for row in rows:
            values = ((true(one), value(cut(one))) for one in row)
            pairs = [(complex(a), complex(b)) for a, b in values if a is not None and b is not None]
            if any(abs(a - b) > _TOLERABLE * max(abs(own) for own, _ in pairs) for a, b in pairs):
                return False
        return True

    return next(filter(suffice, _SHOWN_DIGITS[:-1]), _SHOWN_DIGITS[-1])


def _shown(number: float, digits: int) -> str:
    """The page shows enough digits to tell a number from 1."""
    return repr(number) if abs(abs(number) - 1) < 10 ** (1 - digits) else f"{number:.{digits}g}"


def _balancer() -> Change:
    """Gives each bracket of decimals a unit coefficient, unless it can take in the only factor before it."""

    def balance(node: sp.Expr) -> sp.Expr | None:
        if not (node.is_Mul or node.is_Pow) or not node.has(sp.Float):
            return None
        factors = []
        for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(node)):
            inner = inside(base)
            unit = _unit(inner) if inner.is_Add and power.is_Integer else sp.S.One
            factors += [unit**power, (inner / unit) ** power]
        if (complex_ones := [one for one in factors if one.is_number and one.has(sp.I)])[1:]:
            factors = [sp.expand(sp.Mul(*complex_ones)), *(one for one in factors if one not in complex_ones)]
        number, rest = product(factors).as_coeff_Mul()
        return number * rest if number.is_Float else product([number, rest])

    inside = rebuilder(balance)
    return inside


def _unit(bracket: sp.Expr) -> sp.Expr:
    """Its constant term, or the size of its largest number if that would otherwise be large."""
    numbers = [abs(term.as_coeff_Mul()[0]) for term in bracket.args]
    constant, largest = bracket.as_coeff_Add()[0], max(numbers)
    unit = constant if largest < _LARGE * abs(constant) else largest
    is_scaled = unit != 1 and any(number.is_Float for number in numbers) and not bracket.has(sp.I)
    return sp.Float(unit, _DIGITS) if is_scaled else sp.S.One


def _expressions(formulas: Formulas) -> sp.Tuple:
    weights = (weight for row in formulas.rows.values() for weight in row.values())
    return sp.Tuple(*weights, *formulas.parts, *set(written_in(formulas.definitions.values())))


def _is_short(formula: sp.Basic, largest: int) -> bool:
    """Whether each of its numbers is a fraction of numbers up to `largest`, or a decimal of a few digits."""
    limit = 10**_EXACT_DIGITS
    for number in (abs(one) for one in formula.atoms(sp.Rational) if max(abs(one.p), one.q) > largest):
        if number >= limit or limit % number.q or len(str(number * limit).strip("0")) > _EXACT_DIGITS:
            return False
    return True
