import pickle

import pytest
import sympy as sp
from econometrics.hoffman import OTHERS, E, holds_in_time, small, solved

import zsolve as zs

beta, gamma, theta = sp.symbols("beta gamma theta")


def test_hoffman_3_4_5():
    forecast = zs.example("hoffman_2").solve().expectation("y", ahead=1, dated=-1)
    assert sp.cancel(forecast.expression - beta * gamma**2 / (1 - theta * gamma) * sp.Symbol("x(-1)")) == 0
    assert forecast.values == pytest.approx({"x(-1)": 0.5 / 0.7})
    assert "E_{t−1} y_{t+1} =" in repr(pickle.loads(pickle.dumps(forecast)))


def test_hoffman_example_ia():
    forecast = zs.example("hoffman_1").solve().expectation("y", dated=-1)
    assert sp.cancel(forecast["x(-1)"] - beta * gamma / (1 - theta)) == 0


@pytest.mark.parametrize("name", OTHERS)
def test_it_is_the_forecast_in_the_time_domain(name):
    model, observed = OTHERS[name]
    variable = model.variables[0]
    for solution in (solved(model), model.solve_numeric()):
        for ahead, dated in [(0, -1), (2, 0), (-1, -3)]:
            forecast = solution.expectation(variable, ahead, dated, observed=observed)
            holds_in_time(model, variable, forecast.values, ahead, dated)


@pytest.mark.parametrize("engine", ["solve", "solve_numeric"])
def test_shocks_the_known_past_and_the_unforecastable(engine):
    solution = getattr(small(f"y = beta*x + theta*{E}(y) + e"), engine)()
    assert solution.expectation("x", 3).values == pytest.approx({"x": 0.125})
    assert solution.expectation("y", 60).values == pytest.approx({"x": 2 * 0.5**60 / 0.6}, rel=1e-9, abs=0)
    assert solution.expectation("e", 1).expression == 0
    assert solution.expectation("y", -2, -1).expression == sp.Symbol("y(-2)")
    assert solution.expectation("x", 3, 1).values == pytest.approx({"x(+1)": 0.25})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("q",), "`q` is not"), (("y", 0.5), "`ahead`"), (("y", 1, True), "`dated`"), (("y", 10**9), "`ahead`")],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(zs.ZsolveError, match=message):
        zs.example("hoffman_2").solve().expectation(*arguments)


def test_a_process_that_is_not_rational_has_no_finite_forecast():
    with pytest.raises(zs.ZsolveError, match="not rational"):
        small(f"y = beta*x + theta*{E}(y) + e", wold={"x": "exp(z)"}).solve().expectation("y", 1)
