"""Formulas that are never multiplied out keep their values, however they are shortened and named."""

import random

import pytest
import sympy as sp

from zsolve.algebra.circuit import Circuit
from zsolve.algebra.naming import Names, Writer

s, a, b, c = sp.symbols("s a b c")
POINT = {s: sp.Rational(3, 11), a: sp.Rational(5, 7), b: sp.Rational(-2, 13), c: sp.Rational(17, 19)}


def written(circuit, products, **options):
    """The formulas and their parts."""
    write = Writer(Names(products, **options), products, s, lambda product: 0, "sabc", {})
    return list(map(write, products)), write.parts


def spelled_out(formula, parts):
    for part in reversed(parts):
        is_function = bool(part.lhs.args)
        formula = formula.replace(part.lhs.func, sp.Lambda(s, part.rhs)) if is_function else formula.subs(*part.args)
    return formula


def random_formula(generator, pool):
    first, second, third = (generator.choice(pool) for _ in range(3))
    return generator.choice(
        [first + second, 1 - first * second, first / (1 + second) - 2 * third, first * second - third / 3]
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_formula_keeps_its_value_at_any_argument(seed):
    generator, pool, circuit = random.Random(seed), [s, a, b, c], Circuit(s)
    while len(pool) < 13:
        formula = random_formula(generator, pool)
        pool += [formula] * all(formula.subs(s, at).subs(POINT).is_finite for at in (s, a, 2))
    for argument in (a, sp.Integer(2)):
        products = [circuit.at(circuit.convert(formula), circuit.convert(argument)) for formula in pool[4:]]
        formulas, parts = written(circuit, products, functions=bool(seed % 2))
        values = [spelled_out(formula, parts).subs(POINT) for formula in formulas]
        assert values == [formula.subs(s, argument).subs(POINT) for formula in pool[4:]]


def test_a_hidden_zero_is_found_without_multiplying_out():
    assert not Circuit(s).convert((a + b + c + s) ** 40 * (a - b) - (a + b + c + s) ** 41 * (a - b) / (a + b + c + s))
    assert not Circuit(s).convert((a + s) * (a - s) + s**2 - a**2)


def test_a_part_is_named_only_where_that_is_shorter():
    circuit, long = Circuit(s), a * b + c * (a + b)
    once, often = ([circuit.convert(long**power) for power in range(1, count)] for count in (2, 5))
    assert not written(circuit, once)[1]
    assert [sp.expand(part.rhs - long) for part in written(circuit, often)[1]] == [0]
