import random

import pytest
from flint import acb, fmpq

from zsolve.algebra.balls import is_zero, precision
from zsolve.algebra.determinants import determinant, polynomial_determinant
from zsolve.algebra.univariate import trimmed


@pytest.mark.parametrize("seed", range(40))
def test_sparse_against_dense(seed):
    generator = random.Random(seed)
    size = generator.randint(1, 5)
    places = [(generator.randrange(size), generator.randrange(size)) for _ in range(2 * size)]
    places += [(index, index) for index in range(size)]
    entries = {(*place, generator.randrange(3)): fmpq(generator.randint(-2, 2)) for place in places}
    dense = trimmed(determinant(entries, size, 2 * size))
    expected = [weight / next(filter(None, dense)) for weight in dense]
    assert polynomial_determinant(entries) == expected
    with precision(512):
        balls = polynomial_determinant({place: value * acb(2).sqrt() for place, value in entries.items()})
        assert all(is_zero(ball - weight) for ball, weight in zip(balls, expected, strict=True))
        assert [isinstance(ball, acb) for ball in balls] == list(map(bool, expected))


def test_a_pivot_that_vanishes_at_one_of_the_points():
    root = fmpq(1, 202)
    assert polynomial_determinant({(0, 0, 0): root, (0, 0, 1): fmpq(-1)}) == [1, -1 / root]
