"""Where a formula in z is not analytic, in the unit disc or on its edge."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb, ctx, fmpq
from sympy.core.function import AppliedUndef

from zsolve.algebra.balls import Number, is_zero, precision, to_complex
from zsolve.algebra.evaluation import Evaluator, expand
from zsolve.algebra.expressions import RealPower, z
from zsolve.algebra.fractions import Field
from zsolve.algebra.points import Point
from zsolve.algebra.roots import Located, locate

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc, AppliedUndef, sp.Add, sp.Mul, sp.Symbol)
_NODES = 2048
_NEAR_THE_EDGE = fmpq(2**20 - 1, 2**20)


class _Base(NamedTuple):
    """A part whose zeros may be singular: a denominator, or with `branches` the base of a root or a logarithm."""

    expression: sp.Expr
    branches: bool


def is_rational(expression: sp.Expr) -> bool:
    """Whether it is a ratio of polynomials in z, whatever its coefficients are."""
    if expression.is_Add or expression.is_Mul:
        return all(map(is_rational, expression.args))
    if expression.is_Pow and expression.exp.is_Integer:
        return is_rational(expression.base)
    return expression.is_Atom or z not in expression.free_symbols


def singular_bases(expression: sp.Expr) -> list[sp.Expr]:
    """The parts at whose zeros it may not be analytic: denominators, and what stands under a root or a logarithm."""
    return [base.expression for base in _bases([expression])]


def singularity_inside(expressions: Iterable[sp.Expr], point: Point) -> str | None:
    """What keeps one of the expressions from being analytic in the open disc, as a phrase; None if nothing does."""
    expressions = list(expressions)
    for part in _parts_in_z(expressions):
        if not isinstance(part, (*_ENTIRE, sp.Pow, RealPower, sp.log, sp.tan, sp.tanh)):
            return f"the function `{part.func}` of z, which is not known to be analytic"
    for base in _bases(expressions):
        for root in _zeros(base.expression, point):
            if root.side == "inside" and not _removable(expressions, root.value, point):
                value = to_complex(root.value)
                where = f"{value.real:.4g}" + (f"{value.imag:+.4g}i" if value.imag else "")
                return f"a {'branch point' if base.branches else 'pole'} at z = {where}, inside the unit circle"
        if (base.branches or not is_rational(base.expression)) and _winds(base, point):
            return f"a {'branch cut' if base.branches else 'pole'} inside the unit circle, from `{base.expression}`"
    return None


def square_summable(expressions: Iterable[sp.Expr], point: Point) -> list[bool]:
    """For functions analytic in the disc: whether each has no pole on the circle, or if it is not rational, grows more
    slowly than (1 - |z|)^(-1/2) towards it.
    """
    expressions = list(expressions)
    bases = _bases(expressions)
    edge = [root.value for base in bases for root in _zeros(base.expression, point) if root.side == "on"]
    if not all(is_rational(base.expression) for base in bases):
        edge += [fmpq(1), fmpq(-1)]
    bits, summable = ctx.prec // 32, [True] * len(expressions)
    rational = [index for index, expression in enumerate(expressions) if is_rational(expression)]
    for value in edge:
        poles = expand(point.number, value, 1, lambda at: [at(expressions[index]).has_pole for index in rational])
        for index, pole in zip(rational, poles, strict=True):
            summable[index] &= not pole
        near, nearer = (Evaluator(point.number, value * (1 - fmpq(1, 2 ** (bits * step)))) for step in (1, 2))
        for index, expression in enumerate(expressions):
            if not is_rational(expression) and not is_zero(near(expression)):
                growth = abs(acb(nearer(expression) / near(expression))) / arb(2) ** (arb(bits) / 2)
                summable[index] &= bool(growth < 1 - 1e-9)
    return summable


def _parts_in_z(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Each once, and after its own parts."""
    known: dict[sp.Expr, bool] = {}

    def holds_z(part: sp.Expr) -> bool:
        if part not in known:
            known[part] = part == z or (not isinstance(part, sp.Subs) and sum(map(holds_z, part.args)) > 0)
        return known[part]

    for expression in expressions:
        holds_z(expression)
    return [part for part, holds in known.items() if holds]


def _bases(expressions: list[sp.Expr]) -> list[_Base]:
    found = []
    for part in _parts_in_z(expressions):
        if isinstance(part, sp.Pow | RealPower) and not (part.args[1].is_Integer and part.args[1] > 0):
            found.append(_Base(part.args[0], not part.args[1].is_Integer))
        elif isinstance(part, sp.log):
            found.append(_Base(part.args[0], True))
        elif isinstance(part, sp.tan | sp.tanh):
            found.append(_Base((sp.cos if isinstance(part, sp.tan) else sp.cosh)(part.args[0]), False))
    return [base for base in dict.fromkeys(found) if z in base.expression.free_symbols]


def _zeros(base: sp.Expr, point: Point) -> list[Located]:
    """Those of a rational base. Of any other base, only a zero at the origin is found."""
    if is_rational(base):
        return locate(point.coefficients(Field().convert(base).numerator))
    return [Located(fmpq(0), 1, "inside")] if _order_at_zero(base, point) else []


def _order_at_zero(expression: sp.Expr, point: Point) -> int:
    return -expand(point.number, fmpq(0), 1, lambda at: (at(expression) ** -1).order)


def _removable(expressions: list[sp.Expr], centre: Number, point: Point) -> bool:
    try:
        return not expand(point.number, centre, 1, lambda at: any(at(entry).has_pole for entry in expressions))
    except ZeroDivisionError:
        return False


def _winds(base: _Base, point: Point) -> bool:
    """Whether, round a circle just inside the edge, the base meets the branch cut or encloses a zero other than 0."""
    order = _order_at_zero(base.expression, point)
    for symbol in base.expression.free_symbols - {z}:
        point.number(symbol)
    with precision(96):
        nodes = [_NEAR_THE_EDGE * acb(fmpq(2 * step, _NODES)).exp_pi_i() for step in range(_NODES + 1)]
        angles = np.array([float(acb(Evaluator(point.number, node)(base.expression)).mid().arg()) for node in nodes])
    unwrapped = np.unwrap(angles)
    if base.branches:
        return bool(np.abs(unwrapped).max() >= math.pi)
    return bool(round((unwrapped[-1] - unwrapped[0]) / (2 * math.pi)) != order)
