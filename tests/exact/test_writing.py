"""How the five steps write numbers, radicals and products."""

import numpy as np
import pytest
import sympy as sp

import zsolve as zs
from zsolve.algebra.tidy import tidy

a, b, beta, theta = sp.symbols("a b beta theta")
CALVO = "(1 - theta)*(1 - beta*theta)/theta"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (2 - 3 * a, 2 - 3 * a),
        (1 / (100 - 99 * a), sp.Mul(sp.Rational(1, 100), 1 / (1 - 99 * a / 100))),
        (b * (7 + 10**9 * a), sp.Mul(10**9, b, a + sp.Rational(7, 10**9))),
    ],
)
def test_a_sum_with_long_numbers_is_scaled_to_a_unit_coefficient(given, expected):
    assert sp.simplify(tidy(given) - given) == 0
    assert tidy(given).atoms(sp.Add) <= {*expected.atoms(sp.Add), -expected}


@pytest.mark.parametrize("symbols", [[], ["a"], ["b"]])
def test_a_radical_has_no_huge_radicand(symbols):
    model = zs.Model.from_equations("y = a*y(+1) + b*y(-1) + e", "y", "e", values={"a": 0.31237, "b": 0.40129})
    solution = model.solve(symbols=symbols)
    radical = solution.definitions["lambda"].radical
    assert max(map(abs, radical.atoms(sp.Rational))) < 5
    assert float(radical.xreplace(dict(solution.point))) == pytest.approx(float(solution.point["lambda"]))


def test_a_product_of_deep_parameters_stays_in_one_piece():
    equations = ["x = x(+1) - phi*pi + pi(+1) - v", f"pi = beta*pi(+1) + {CALVO}*x"]
    values = {"phi": 1.5, "beta": 0.99, "theta": 0.75, "rho": 0.5}
    model = zs.Model.from_equations(equations, "x pi", "v", values=values, wold={"v": "1/(1 - rho*z)"})
    solution = model.solve()
    assert not solution["pi"].subs((1 - theta) * (1 - beta * theta) / theta, a).has(theta)
    np.testing.assert_allclose(solution.irf(4), model.solve_numeric().irf(4))


def test_a_product_is_multiplied_out_where_that_gives_a_root():
    equation = f"p - p(-1) = beta*(p(+1) - p) + {CALVO}*(m - p)"
    solution = zs.Model.from_equations(equation, "p", "m", values={"beta": 0.99, "theta": 0.75}).solve()
    assert not solution.definitions
