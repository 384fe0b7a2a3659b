"""Models built from their answers: separate equations with chosen roots, disguised by changes of variables."""

import random

import numpy as np
import pytest
import sympy as sp
from formulas import taylor

import zsolve as zs
from zsolve import z

half, third = sp.Rational(1, 2), sp.Rational(1, 3)
INSIDE = [z - half, z - half, z + third, z**2 - z + half, z**2 - half, (z - third) ** 2]
OUTSIDE = [1 - z / 2, 1 - z / 2, 1 + z / 3, 1 - z + z**2 / 2, (1 - z / 4) ** 2]
ON = [1 - z, 1 + z, 1 - z + z**2, (1 - z) ** 2]
# Irreducible, with one root on each side.
MIXED = [z**2 - 3 * z + 1, z**2 + 4 * z + 2]


def unimodular(generator, size, operator):
    matrix = sp.eye(size)
    for _ in range(size if size > 1 else 0):
        target, source = generator.sample(range(size), 2)
        matrix[target, :] += generator.choice([1, -2, half, operator, -operator]) * matrix[source, :]
    return matrix


def scalar_equation(generator, surplus):
    """Γ(z) with `surplus` more inside roots than leads, its response if that is 0, and whether it has a unit root."""
    inside = sp.prod(generator.sample(INSIDE, generator.randint(surplus > 0, 2)), start=sp.S.One)
    rest = generator.sample(OUTSIDE, generator.randint(0, 1)) + generator.sample(ON, int(generator.random() < 0.25))
    outside, count, mixed = sp.prod(rest, start=sp.S.One), sp.degree(inside, z), sp.S.One
    response = 1 / outside
    if generator.random() < 0.3:
        mixed = generator.choice(MIXED)
        response /= z - max(sp.solve(mixed, z), key=abs)
        count += 1
    return sp.expand(inside * outside * mixed / z ** (count - surplus)), response, any(part in ON for part in rest)


def disguised(seed, surpluses):
    generator, size = random.Random(seed), len(surpluses)
    equations, responses, unit_roots = zip(*(scalar_equation(generator, s) for s in surpluses), strict=True)
    # Adding one equation's lead to another, or one variable's lag to another, changes no solution.
    rows, columns = unimodular(generator, size, 1 / z), unimodular(generator, size, z)
    model = zs.Model((rows * sp.diag(*equations) * columns).expand(), rows.expand())
    return model, columns.inv() * sp.diag(*responses), not any(unit_roots)


@pytest.mark.parametrize("seed", range(24))
def test_unique(seed):
    model, expected, stationary = disguised(seed, [0] * (1 + seed % 3))
    solution = model.solve()
    assert solution.verdict == "unique"
    np.testing.assert_allclose(solution.irf(6), taylor(expected, {}), atol=1e-8)
    assert solution.stationary == stationary
    assert solution.verify()
    assert solution.steps.verdict == "unique"


@pytest.mark.parametrize("seed", range(12))
def test_indeterminate(seed):
    surpluses = [-1, -(seed % 3)]
    solution = disguised(100 + seed, surpluses)[0].solve()
    assert solution.verdict == "indeterminate" == solution.steps.verdict
    assert len(solution.free) == -sum(surpluses) * 2
    assert solution.verify()
    chosen = {constant: index + 1 for index, constant in enumerate(solution.free)}
    responses = solution.select(chosen).irf(8)
    for constant, value in chosen.items():
        horizon, variable, shock = constant.name.split("_")
        assert responses[variable, shock][int(horizon[1:] or 0)] == pytest.approx(value)


@pytest.mark.parametrize("seed", range(12))
def test_none_whatever_the_count_says(seed):
    solution = disguised(200 + seed, [1, -(seed % 3)])[0].solve()
    assert solution.verdict == "none" == solution.steps.verdict
    assert not solution.stationary


@pytest.mark.parametrize("seed", range(8))
def test_an_unspecified_process_covers_every_concrete_one(seed):
    model = disguised(300 + seed, [0] * (1 + seed % 2))[0]
    general = model.replace(wold={"x1": "A(z)"}).solve()
    particular = model.replace(wold={"x1": "(1 + 0.4*z)/(1 - 0.7*z)"}).solve()
    assert general.verify()
    np.testing.assert_allclose(taylor(general.transfer, general.point), particular.irf(6), atol=1e-7)
