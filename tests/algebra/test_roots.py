import random

import numpy as np
import pytest
from flint import acb, acb_poly, fmpq

from zsolve.algebra.balls import precision, to_complex
from zsolve.algebra.roots import locate


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", [fmpq, acb])
def test_against_numpy(seed, kind):
    generator = random.Random(seed)
    factor = [generator.randint(-9, 9) or 1 for _ in range(4)]
    with precision(512):
        roots = locate([kind(int(weight)) for weight in np.convolve(factor, factor)])
    assert [root.multiplicity for root in roots] == [2, 2, 2]
    found = np.sort_complex([to_complex(root.value) for root in roots])
    np.testing.assert_allclose(found, np.sort_complex(np.roots(factor[::-1])), atol=1e-9)


def test_lehmers_polynomial_has_roots_on_all_three_sides():
    sides = [root.side for root in locate([1, 1, 0, -1, -1, -1, -1, -1, 0, 1, 1])]
    assert sides == ["inside", *["on"] * 8, "outside"]


@pytest.mark.parametrize("kind", [fmpq, acb])
def test_close_roots_are_told_apart_and_found_to_the_precision_in_force(kind):
    """Those of (z - 1)² = 2/10⁸⁰."""
    for bits in (2048, 4096):
        with precision(bits):
            roots = locate([kind(1 - fmpq(2, 10**80)), kind(-2), kind(1)])
            assert [root.side for root in roots] == ["inside", "outside"]
            assert roots[1].value.overlaps(1 + acb(2).sqrt() / 10**40)
            assert roots[1].value.rel_accuracy_bits() > bits - 200


@pytest.mark.parametrize("gap", [fmpq(1, 100), fmpq(1, 10**20)])
def test_a_long_polynomial_whether_or_not_floats_tell_its_roots_apart(gap):
    known = [*(fmpq(index, 20) for index in range(1, 36)), 1 + gap]
    with precision(2048):
        roots = locate(acb_poly.from_roots(known).coeffs())
        assert all(root.value.overlaps(acb(value)) for root, value in zip(roots, sorted(known), strict=True))
    assert [root.side for root in roots] == ["inside"] * 19 + ["on"] + ["outside"] * 16
