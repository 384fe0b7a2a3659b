import itertools
import random
from functools import reduce

import pytest
import sympy as sp
from formulas import is_zero

import zsolve as zs
from zsolve import z

a, b = sp.symbols("a b")


def check(matrix, variable=z):
    U, D, V = zs.smith_form(matrix, variable)
    assert is_zero((U * matrix * V - D).expand())
    for part in (U, V):
        determinant = sp.cancel(part.det(method="berkowitz"))
        assert determinant != 0
        assert not determinant.has(variable)
    assert all(D[i, j] == 0 for i in range(D.rows) for j in range(D.cols) if i != j)
    diagonal = [sp.expand(D[i, i]) for i in range(min(D.shape))]
    for earlier, later in itertools.pairwise(diagonal):
        assert later == 0 or sp.cancel(sp.rem(later, earlier, variable)) == 0
    return diagonal


def minors_gcd(matrix, size):
    choices = itertools.product(*(itertools.combinations(range(length), size) for length in matrix.shape))
    common = reduce(sp.gcd, (matrix.extract(list(rows), list(columns)).det().expand() for rows, columns in choices))
    return sp.monic(common, z) if common != 0 else 0


@pytest.mark.parametrize("seed", range(20))
def test_random_matrices_against_their_minors(seed):
    generator = random.Random(seed)
    rows, inner, columns = (generator.randint(1, 3) for _ in range(3))

    def draw(*_):
        return generator.choice([0, 1, -2, z, z - 1, z + 2, z**2])

    middle = sp.diag(*(generator.choice([1, z, z - 1, (z - 1) ** 2]) for _ in range(inner)))
    matrix = (sp.Matrix(rows, inner, draw) * middle * sp.Matrix(inner, columns, draw)).expand()
    diagonal = check(matrix)
    for size in range(1, len(diagonal) + 1):
        assert sp.expand(sp.prod(diagonal[:size]) - minors_gcd(matrix, size)) == 0


def test_symbols():
    assert check(sp.diag(z - a, z - b)) == [1, sp.expand((z - a) * (z - b))]
    assert check(sp.Matrix([[z - a, b * (z - a)], [0, z - a], [z - a, 0]])) == [z - a, z - a]
    assert check(sp.Matrix([[1 - a * b, a], [z, z * b]]), b)[0] == 1


def test_irrational_numbers_keep_their_relations():
    assert check(sp.diag(z - sp.sqrt(2), z**2 - 2)) == [z - sp.sqrt(2), z**2 - 2]
    assert check(sp.diag(z - sp.I, z**2 + 1)) == [z - sp.I, z**2 + 1]


def test_zero_and_floats():
    assert check(sp.zeros(2, 3)) == [0, 0]
    assert sp.expand(zs.smith_form([[1 - 0.5 * z]], z).D[0]) == z - 2


@pytest.mark.parametrize("matrix", [[[1 / z]], [[sp.exp(z)]], [1, z], [[float("nan")]], [["z"]], [[1, z], [1]]])
def test_refusals(matrix):
    with pytest.raises(zs.ZsolveError):
        zs.smith_form(matrix, z)


def test_the_variable_is_never_mistaken_for_a_constant():
    own, other = sp.Symbol("z", real=True), sp.Symbol("L")
    assert zs.smith_form([[own, 1], [0, own]], z).D[1, 1] == own**2
    with pytest.raises(zs.ZsolveError, match="which is the variable"):
        zs.smith_form([[other, 1], [0, other]])
