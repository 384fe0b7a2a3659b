"""Delays that are symbols, or are long, against the numeric engine."""

import pickle

import numpy as np
import pytest
import sympy as sp

import zsolve as zs
from zsolve import z

T, k, beta = sp.symbols("T k beta")
VALUES = {"sigma": 1, "beta": 0.9, "kappa": 0.1, "phi": 1.5, "rho": 0.5, "w": 0.6}
NEW_KEYNESIAN = ["x = x(+1) - sigma*(y - pi(+1))", "pi = beta*pi(+1) + kappa*x"]
# The equations, the process, and the least T from which the formula holds.
CASES = {
    "complex_roots": ([*NEW_KEYNESIAN, "y = phi*pi + e"], "z^T", 0),
    "a_state": ([*NEW_KEYNESIAN, "y = w*y(-1) + phi*pi + e"], "z^T", 0),
    "no_lead": (["y = w*y(-1) + e"], "z^T/(1 - rho*z)", 0),
    "persistent": (["y = beta*y(+1) + e"], "z^T/(1 - rho*z)", 0),
    "a_sum": (["y = beta*y(+1) + e"], "1/(1 - rho*z) + z^(T + 1) - w*z^(T + 2) + z^(T + 9)", 0),
    "a_spell": (["y = beta*y(+1) + e"], "(1 - z^T)/(1 - z)", 0),
    "lead_and_lag": (["y = y(+1)/4 + w*y(-1) + e(-1)"], "z^T", 0),
    "lead_of_the_shock": (["y = beta*y(+1) + e(+2)"], "z^T", 2),
    "root_at_zero": (["y = beta*y(+1) + x", "x(-1) = e"], "z^T", 1),
    "old_forecast": (["y = beta*EXPECTATION(-1)(y(+1)) + e"], "z^T", 1),
    "repeated_root": (["y = beta*y(+1) + x", "x = beta*x(+1) + e"], "z^T", 0),
    "negative_root": (["y = -beta*y(+1) + x", "x = rho*x(-1) + e"], "z^T", 0),
    "a_later_state": (["y = beta*y(+1) + e", "x = w*x(-1) + y"], "z^T", 0),
    "in_coefficients": (["y = y(+1)/(T + 3) + y(-1)/5 + (T + 1)*e"], "rho^T*z^T", 0),
    "a_period_early": (["y = beta*y(+1) + e(-10)"], "z^(T - 1)", 1),
    "both_kinds": (["y = beta*y(+1) + e + e(-6)"], "z^T", 0),
}


def model_of(equations, process=None, **values):
    text = " ".join([*equations, process or ""])
    values = {name: value for name, value in (VALUES | values).items() if name in text.replace("EXPECTATION", "")}
    variables = [name for name in ("x", "pi", "y") if name in text]
    return zs.Model.from_equations(equations, variables, "e", values=values, wold=process and {"e": process})


def at(formula, point):
    return np.array(formula.xreplace(point).doit().evalf(), dtype=complex)


@pytest.mark.filterwarnings("ignore:A solution exists only because")
@pytest.mark.parametrize("name", CASES)
def test_one_formula_serves_every_delay(name):
    equations, process, least = CASES[name]
    model = model_of(equations, process, T=3)
    solution = model.solve()
    assert solution.notes == (f"The formula holds wherever `T` is a whole number from {least} on.",)
    assert solution.verify()
    impact, later, general = solution.coefficient(0), solution.coefficient(2), solution.coefficient(k)
    for delay in (least, least + 1, 7):
        expected = np.asarray(model.solve_numeric({"T": delay}).irf(40))
        own = model.solve({"T": delay}) if name == "in_coefficients" else solution
        point = {**own.point, T: sp.Integer(delay)}
        np.testing.assert_allclose([at(impact, point), at(later, point)], expected[[0, 2]], atol=1e-10)
        for horizon in {0, 1, delay, delay + 1, delay + 3}:
            np.testing.assert_allclose(at(general, {**point, k: sp.Integer(horizon)}), expected[horizon], atol=1e-10)
        series = np.tensordot(0.3 ** np.arange(40), expected, 1)
        np.testing.assert_allclose(at(solution.transfer, {**point, z: sp.Float(0.3)}), series, atol=1e-10)


def test_the_forward_guidance_puzzle_takes_a_line():
    impact = model_of(*CASES["complex_roots"][:2], T=4).solve().coefficient(0)[1, 0]
    kappa, sigma, phi, first, second = sp.symbols("kappa sigma phi z_1 z_2")
    expected = -kappa * sigma * (first ** (T + 1) - second ** (T + 1)) / ((1 + kappa * sigma * phi) * (first - second))
    assert sp.simplify(impact - expected) == 0
    assert sp.count_ops(impact) <= sp.count_ops(expected)


@pytest.mark.filterwarnings("ignore:A solution exists only because")
@pytest.mark.parametrize(
    ("equation", "process", "delay"),
    [
        ("y = beta*y(+1) + e(+2)", "z^T", 1),
        ("y = beta*y(+1) + e", "1/(1 - rho*z^T)", 2),
        ("y = beta*y(+1) + e", "z^(T/2)", 4),
        ("y = 2*y(-1) + e", "z^T - 1/8", 3),
    ],
)
def test_a_delay_that_cannot_stay_a_symbol_takes_its_value(equation, process, delay):
    model = model_of([equation], process, T=delay)
    solution = model.solve()
    assert T not in solution.symbols
    assert "`T` is not kept as a symbol" in solution.notes[0]
    np.testing.assert_allclose(solution.irf(8), model.solve_numeric().irf(8), atol=1e-10)


@pytest.mark.parametrize(
    "model",
    [
        model_of([*NEW_KEYNESIAN, "y = phi*pi + e"], "z^T", T=2),
        model_of(["y = beta*y(+1)/3 + w*y(-1) + e(-10)"]),
        model_of(["y = beta*y(+1) + e(-8) + w*e(-9)"], "1/(1 - rho*z)"),
    ],
)
def test_numbers_and_forms_are_those_of_the_delay_itself(model):
    exact, numeric = pickle.loads(pickle.dumps(model.solve())), model.solve_numeric()
    assert exact.stationary
    assert exact.steps.verdict == "unique"
    np.testing.assert_allclose(exact.irf(30), numeric.irf(30), atol=1e-10)
    np.testing.assert_allclose(exact.autocovariance(2), numeric.autocovariance(2), atol=1e-10)
    np.testing.assert_allclose(exact.var_form(), numeric.var_form(), atol=1e-10)
    np.testing.assert_allclose(exact.state_space(), numeric.state_space(), atol=1e-10)
    compiled = exact.compile()(beta=0.2, n=40)
    np.testing.assert_allclose(compiled, model.solve_numeric({"beta": 0.2}).irf(40), atol=1e-10)


def test_a_state_whose_coefficient_is_zero_is_not_explosive():
    model = model_of(["y = beta*y(+1) + w*y(-1) + e"], "z^T", T=3, w=0)
    solution = model.solve()
    found = [at(solution.coefficient(k), {**solution.point, k: sp.Integer(horizon)}) for horizon in range(6)]
    np.testing.assert_allclose(found, model.solve_numeric().irf(6), atol=1e-10)


def test_a_family_keeps_its_delay():
    model = model_of(["y = phi*y(+1) + e"], "z^T", T=3)
    member = model.solve().select(1)
    assert member.transfer.has(T)
    np.testing.assert_allclose(member.irf(8), model.solve_numeric().select(1).irf(8), atol=1e-10)


@pytest.mark.parametrize(("equation", "process"), [("y = beta*y(+1) + e(-40)", None), ("y = beta*y(+1) + e", "z^40")])
def test_a_long_delay_is_not_multiplied_out(equation, process):
    solution = model_of([equation], process).solve()
    assert solution["y"] == (z**41 - beta**41) / (z - beta)
    assert [solution.coefficient(horizon)[0] for horizon in (2, 40, 41)] == [beta**38, 1, 0]
    assert solution.coefficient(k)[0] == sp.Piecewise((beta ** (40 - k), k < 41), (0, True))


def test_a_longer_delay_makes_no_longer_a_formula():
    solutions = [model_of([*NEW_KEYNESIAN, f"y = phi*pi + e(-{delay})"]).solve() for delay in (2, 20, 40)]
    short, long, longer = (sum(map(sp.count_ops, solution.transfer)) for solution in solutions)
    assert longer == long <= short


def test_a_geometric_sum_is_in_closed_form():
    rho = sp.Symbol("rho")
    assert model_of(["y = beta*y(+1) + e(-3)"]).solve()["y"] == (z**4 - beta**4) / (z - beta)
    surprise = model_of(["y = e - EXPECTATION(-4)(e)"], "1/(1 - rho*z)").solve()
    assert surprise["y"] == (1 - rho**4 * z**4) / (1 - rho * z)
    assert surprise.coefficient(3)[0] == rho**3
    assert model_of(["y = e + e(-1) + e(-2) + e(-3)"]).solve()["y"].subs(z, 1) == 4
