"""Routh's count against certified roots, in every singular case that small integers give."""

import itertools
import random

import pytest
import sympy as sp

from zsolve import z
from zsolve.algebra.fractions import Field
from zsolve.algebra.roots import locate
from zsolve.regimes.counting import RootCounter


def counted_by_signs(counter, values, anchors=None):
    ((_, count),) = counter.explore(None, lambda atom, *_: [(int(sp.sign(atom.xreplace(values))), None)], anchors)
    return count


def counted_by_roots(weights):
    return sum(root.multiplicity for root in locate(weights) if root.side == "inside") if any(weights) else None


def test_every_quartic_with_small_coefficients():
    symbols = sp.symbols("a:5")
    counter = RootCounter(Field().convert(sum(symbol * z**power for power, symbol in enumerate(symbols))))
    for weights in itertools.product([0, 1], *[[-1, 0, 1]] * 3, [-1, 0, 1, 2]):
        values = dict(zip(symbols, map(sp.Integer, weights), strict=True))
        assert counted_by_signs(counter, values) == counted_by_roots(weights), weights


@pytest.mark.parametrize("degree", [4, 5, 6])
def test_a_part_with_no_zero_on_the_axis_settles_the_count(degree):
    generator, field, seen = random.Random(degree), Field(), 0
    while seen < 25:
        terms = (
            generator.randint(-3, 3) * (field.z - 1) ** k * (field.z + 1) ** (degree - k) for k in range(degree + 1)
        )
        counter = RootCounter(field.sum(terms))
        if anchors := counter.anchors(lambda weight: {sp.sign(weight.expanded())}):
            weights, seen = [int(weight.expanded()) for weight in counter.polynomial.coefficients()], seen + 1
            assert counted_by_signs(counter, {}, anchors) == counted_by_roots(weights), weights


def test_repeated_roots_on_the_circle_and_mirrored_pairs():
    parts = [1 - z, 1 + z, 1 + z**2, 1 - z + z**2, (2 - z) * (1 - 2 * z), 4 + 17 * z**2 + 4 * z**4, 1 - 3 * z, z]
    for chosen in itertools.product(parts, repeat=2):
        polynomial = sp.Poly(chosen[0] ** 2 * chosen[1], z)
        expected = counted_by_roots([int(weight) for weight in polynomial.all_coeffs()[::-1]])
        assert counted_by_signs(RootCounter(Field().convert(polynomial.as_expr())), {}) == expected, chosen
