import numpy as np
import pytest
import sympy as sp
from cases import build
from formulas import concrete

import zsolve as zs
from zsolve import z

k = sp.Symbol("k")


def agrees(solution, formula):
    at_point = formula.xreplace(dict(solution.point))
    values = [[[complex(sp.N(entry.subs(k, h))) for entry in row] for row in at_point.tolist()] for h in range(6)]
    np.testing.assert_allclose(values, solution.irf(6), atol=1e-9)


@pytest.mark.parametrize(
    "name",
    [
        "leeper_monetary",
        "leeper_peg",
        "news",
        "hoffman_3",
        "phillips_curve",
        "two_information_dates",
        "ladder_smoothing",
    ],
)
def test_formula_in_k(name):
    solution = build(name).solve()
    agrees(solution, solution.coefficient(k))


@pytest.mark.parametrize("denominator", [(1 - z / 2) ** 3, (1 - z + z**2 / 2) ** 2, 1 - z / 3 - z**3 / 5])
def test_repeated_complex_and_cubic_poles(denominator):
    solution = zs.Model([[denominator]], [[1 + z**4]]).solve()
    agrees(solution, solution.coefficient())


def test_debt_is_as_in_the_paper():
    alpha, beta, gamma = sp.symbols("alpha beta gamma")
    rho = 1 / beta - gamma * (1 / beta - 1)
    assert zs.example("leeper").solve().coefficient()[1, 0] == rho**k / (alpha * beta)


def test_poles_that_meet_are_given_their_values():
    model = zs.Model.from_equations("y = a*y(-1) + x", "y", "x", values={"a": 0.5, "b": 0.5}, wold={"x": "1/(1 - b*z)"})
    with pytest.warns(zs.ZsolveWarning, match="poles meet"):
        agrees(model.solve(), model.solve().coefficient())


@pytest.mark.parametrize("name", ["non_rational_process", "ladder_smoothing"])
def test_a_given_horizon(name):
    solution = build(name).solve()
    values = np.array(concrete(solution.coefficient(3), solution.point).tolist(), float)
    np.testing.assert_allclose(values, solution.irf(4)[3], atol=1e-12)


def test_a_given_horizon_under_an_unspecified_process():
    model = build("hoffman_2")
    general = model.replace(wold={"x": "A(z)"}).solve()
    values = np.array(concrete(general.coefficient(2), general.point).tolist(), float)
    np.testing.assert_allclose(
        values, model.replace(wold={"x": "(1 + 0.4*z)/(1 - 0.7*z)"}).solve().irf(3)[2], atol=1e-12
    )


def test_refusals():
    with pytest.raises(zs.ZsolveError, match="not rational"):
        build("non_rational_process").solve().coefficient()
    with pytest.raises(zs.ZsolveError, match="symbol of the solution"):
        build("no_leads").solve().coefficient("a")
    with pytest.raises(zs.ZsolveError, match="from 0 to"):
        build("no_leads").solve().coefficient(-1)
