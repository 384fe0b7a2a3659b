"""Closed forms by elimination, against the five steps and the numeric engine."""

import random
from functools import cache

import numpy as np
import pytest
import sympy as sp
from cases import build
from sympy.core.function import AppliedUndef

import zsolve as zs
from zsolve.exact import formulas_by_elimination, solver
from zsolve.exact.elimination import derivation, writing

DEMAND, SUPPLY = "x = x(+1) - (i - pi(+1))/sigma", "pi = beta*pi(+1) + kappa*x"
SMOOTHING = "i = r*i(-1) + (1 - r)*phi*pi + v"
VALUES = {"sigma": 1.3, "beta": 0.99, "kappa": 0.12, "r": 0.7, "phi": 1.5, "rho": 0.5, "theta": 0.75, "b": 0.35}
AR = {"v": "1/(1 - rho*z)"}


@pytest.fixture
def eliminated(monkeypatch):
    """Every model is taken to be too large for the five steps."""
    monkeypatch.setattr(solver, "is_hopeless", lambda specification: True)


def new_keynesian(supply=SUPPLY, **values):
    return zs.Model.from_equations([DEMAND, supply, SMOOTHING], "x pi i", "v", values=VALUES | values, wold=AR)


def by_elimination(solution, form):
    return formulas_by_elimination(solution._solved.answer, solution.variables, solution.shocks, form)


def evaluator(formulas, point, **more):
    """In Python's complex numbers, with none of the solver's arithmetic."""
    parts = {part.lhs.name: part for part in formulas.parts}
    known = {str(symbol): complex(value) for symbol, value in point.items()} | more

    @cache
    def value(node, rate=None):
        if isinstance(node, AppliedUndef):
            return value(parts[node.name].rhs, value(node.args[0], rate))
        if node.is_Symbol:
            return value(parts[node.name].rhs) if node.name in parts else known.get(node.name, rate)
        arguments = [value(one, rate) for one in node.args]
        if node.is_Pow:
            return arguments[0] ** arguments[1]
        if isinstance(node, sp.KroneckerDelta):
            return float(arguments[0] == arguments[1])
        return sum(arguments) if node.is_Add else np.prod(arguments) if node.is_Mul else complex(node)

    return value


def size(formulas):
    written = (*formulas.parts, *formulas.conditions, *formulas.entries.values())
    return sum(isinstance(node, sp.Symbol | AppliedUndef) for one in written for node in sp.preorder_traversal(one))


def assert_rule(formulas, point, numeric):
    value, expected = evaluator(formulas, point), numeric.var_form()
    assert set(expected.terms) <= {*formulas.terms, *(term for term in expected.terms if "(" in term)}
    for key in ((variable, term) for variable in formulas.variables for term in {*expected.terms, *formulas.terms}):
        assert value(formulas[key]) == pytest.approx(expected[key] if key[1] in expected.terms else 0, abs=1e-8)
    assert all(value(one.lhs) == pytest.approx(value(one.rhs), abs=1e-9) for one in formulas.conditions)


def assert_responses(solution, expected):
    """C(z) at a point of the disc, and the first responses."""
    node, moving, responses = 0.3 + 0.2j, by_elimination(solution, "ma"), by_elimination(solution, "responses")

    def table(formulas, **more):
        value = evaluator(formulas, formulas.point, **more)
        return np.array(
            [[value(formulas[variable, shock]) for shock in solution.shocks] for variable in solution.variables]
        )

    assert table(moving, z=node) == pytest.approx(np.tensordot(node ** np.arange(len(expected)), expected, 1), abs=1e-7)
    for horizon in range(4):
        assert table(responses, **{responses.horizon.name: horizon}) == pytest.approx(expected[horizon], abs=1e-7)


@pytest.mark.parametrize(("name", "most"), [("smoothing", 58), ("sticky_wages", 125), ("business_cycle", 100)])
def test_one_state_gives_a_short_rule_in_one_root_that_holds_at_other_values(name, most):
    model = build(f"ladder_{name}")
    formulas = by_elimination(model.solve(), "rule")
    assert len(formulas.conditions) == 1 and size(formulas) <= most
    other = {"sigma": 2.1, "beta": 0.93, "rho": 0.2}
    assert_rule(formulas, formulas.point, model.solve_numeric())
    root = 1 / max((root.value for root in model.solve_numeric(other).roots if root.side == "outside"), key=abs)
    assert_rule(
        formulas,
        {**formulas.point, **{sp.Symbol(k): v for k, v in other.items()}, sp.Symbol("lambda"): root},
        model.solve_numeric(other),
    )


def test_two_complex_roots_enter_a_rule_only_by_their_sum_and_product():
    model = new_keynesian("pi = 0.6*pi(+1) + b*pi(-1) + kappa*x")
    formulas = by_elimination(model.solve(), "rule")
    first, second = formulas.definitions
    holding = [part.rhs for part in formulas.parts if part.has(first, second)]
    assert not formulas.point[first].is_real and set(holding) == {first + second, first * second}
    assert not any(entry.has(first, second) for entry in formulas.entries.values())
    assert_rule(formulas, formulas.point, model.solve_numeric())


def test_a_product_typed_inline_stays_in_one_piece():
    slope = "(1 - theta)*(1 - beta*theta)/theta*(sigma + b)"
    formulas = by_elimination(new_keynesian(f"pi = beta*pi(+1) + {slope}*x").solve(), "rule")
    assert sum(one.has(sp.Symbol("theta")) for one in (*formulas.parts, *formulas.entries.values())) == 1


def test_the_users_definition_keeps_its_name():
    model = new_keynesian(kappa="(1 - theta)*(1 - beta*theta)/theta")
    formulas = by_elimination(model.solve(symbols="theta beta"), "rule")
    parts = {part.lhs: part.rhs for part in formulas.parts}
    assert sp.simplify(parts[sp.Symbol("kappa")] - model.definitions["kappa"]) == 0
    assert_rule(formulas, formulas.point, model.solve_numeric())


def test_a_rule_says_that_it_fails_where_the_roots_meet():
    assert {sp.Symbol("rho"), sp.Symbol("lambda")} in [
        one.free_symbols for one in by_elimination(new_keynesian().solve(), "rule").nonzero
    ]


SECTORS = [f"y{k} = a*y{k}(+1) + b*y{k}(-1) + c*(y0 + y1 + y2) + {k + 1}*e" for k in range(3)]
# The equations, their values, and the parameters that cannot stay symbols.
MEETINGS = {
    "equal_persistences": (["y0 = a*y0(-1) + e", "y1 = b*y1(-1) + c*y0"], {"a": 0.5, "b": 0.5, "c": 2}, "a b"),
    "one_persistence_twice": (["y0 = a*y0(-1) + e", "y1 = a*y1(-1) + c*y0(+1)"], {"a": 0.5, "c": 2}, ""),
    "at_the_models_root": (
        ["y0 = r*y0(-1) + e", "y1 = a*y1(+1) + 0.4*y1(-1) + c*y0"],
        {"r": 0.5, "a": 0.4, "c": 2},
        "r a",
    ),
    "two_unit_roots": (["y0 = y0(-1) + e", "y1 = a*y1(+1) + y0", "y2 = y2(-1) + y1"], {"a": 0.5}, ""),
    "a_unit_root_by_value": (["y0 = r*y0(-1) + e", "y1 = y1(-1) + c*y0"], {"r": 1, "c": 2}, "r"),
    "no_persistence": (["y0 = r*y0(-1) + e", "y1 = a*y1(+1) + 0.3*y1(-1) + y0"], {"r": 0, "a": 0.4}, ""),
    "no_persistence_and_a_delay": (["y0 = r*y0(-1) + e", "y1 = c*y0(-2)"], {"r": 0, "c": 2}, "r"),
    "a_redundant_state": (
        ["y0 = a*y0(+1) + b*(y0(-1) + y1(-1)) + e", "y1 = c*y0 + e"],
        {"a": 0.3, "b": 0.1, "c": 2},
        "",
    ),
    "alike_sectors": (SECTORS, {"a": 0.3, "b": 0.2, "c": 0.1}, ""),
    "a_root_that_cancels": (["y0 = 2*y0(-1) + c*(e - a*e(-1))"], {"a": 2, "c": 3}, "a"),
    "a_difference_of_a_unit_root": (
        ["y0 = a*y2 + b*y1 + c*y2(-1)", "y1 = y0 - y0(-1)", "y2 = y2(-1) + y3", "y3 = r*y3(-1) + e"],
        {"a": -0.44, "b": -0.16, "c": -1.04, "r": 0.5},
        "",
    ),
    "news": (["y0 = r*y0(-1) + e(-4)", "y1 = a*y1(+1) + y0"], {"r": 0.5, "a": 0.9}, ""),
    "a_constant": (["y0 = c + a*y0(+1) + 0.3*y0(-1) + e", "y1 = y1(-1) + y0"], {"a": 0.4, "c": 2}, ""),
}


@pytest.mark.filterwarnings("ignore:A solution exists only")
@pytest.mark.parametrize("name", MEETINGS)
def test_where_roots_meet_the_formulas_are_those_that_hold_there(name, eliminated):
    equations, values, special = MEETINGS[name]
    model = zs.Model.from_equations(equations, [f"y{k}" for k in range(len(equations))], "e", values=values)
    solution, numeric = model.solve(), model.solve_numeric()
    assert solution._solved.answer.is_eliminated
    assert {symbol.name for symbol in by_elimination(solution, "ma").symbols} >= set(values) - {*special.split(), "c"}
    assert all(f"`{name}`" in "".join(solution.notes) for name in special.split())
    assert solution.stationary == numeric.stationary
    assert_responses(solution, np.asarray(numeric.irf(40)))
    if name != "a_root_that_cancels":
        assert_rule(formulas := by_elimination(solution, "rule"), formulas.point, numeric)


def random_model(seed):
    generator, values = random.Random(seed), {}
    names = [f"y{index}" for index in range(generator.randint(2, 3))]

    def parameter():
        values[f"p{len(values)}"] = generator.choice([0.5, *(round(generator.uniform(-0.9, 0.9), 2) for _ in range(4))])
        return f"p{len(values) - 1}"

    def term(choices):
        return f"{parameter()}*{generator.choice(choices)}({generator.choice([-2, -1, -1, 0, 1, 1]):+d})"

    equations = [f"{name} = {term(names)} + {term(names)} + {term('eu')} + e + u" for name in names]
    process = generator.choice(["1/(1 - {}*z)", "(1 + z/4)/(1 - {}*z)", "1 + {}*z"]).format(parameter())
    return zs.Model.from_equations(equations, names, "e u", values=values, wold={"e": process})


@pytest.mark.parametrize("seed", range(12))
def test_the_two_routes_agree_on_random_models(seed, monkeypatch):
    model = random_model(seed)
    in_steps = model.solve(symbols=[])
    monkeypatch.setattr(solver, "is_hopeless", lambda specification: True)
    solution = model.solve()
    assert (solution.verdict, solution.free) == (in_steps.verdict, in_steps.free)
    assert solution._solved.answer.is_eliminated and not in_steps._solved.answer.is_eliminated
    if solution.free:
        chosen = {constant: sp.Rational(index + 1, 7) for index, constant in enumerate(solution.free)}
        solution, in_steps = solution.select(chosen), in_steps.select(chosen)
    if solution.verdict != "none":
        assert_responses(solution, np.asarray(in_steps.irf(40)))
    if solution.verdict == "unique":
        assert_rule(formulas := by_elimination(solution, "rule"), formulas.point, model.solve_numeric())


def test_a_large_block_with_irrational_values_is_a_sum_over_modes():
    count = 5
    equations = [
        f"y{k} = beta*a{k}*y{k}(+1) + b{k}*y{k}(-1) + c*y{(k + 1) % count} + {'e' if k else 'v'}" for k in range(count)
    ]
    values = {f"{name}{k}": 0.2 + k / step for k in range(count) for name, step in (("a", 30), ("b", 40))}
    values |= {"beta": "1.04^(-1/4)", "c": 0.15, "rho": 0.9}
    model = zs.Model.from_equations(equations, [f"y{k}" for k in range(count)], "e v", values=values, wold=AR)
    solution, expected = model.solve(), np.asarray(model.solve_numeric().irf(40))
    assert solution._solved.answer.is_eliminated and len(solution.symbols) == len(values)
    assert_responses(solution, expected)
    transfer = solution.transfer.xreplace({**solution.point, zs.z: 0})
    assert np.array(transfer, dtype=complex) == pytest.approx(expected[0])


def test_a_long_chain_of_parts_needs_no_deep_recursion(eliminated):
    count = 200
    equations = ["y0 = r*y0(-1) + e", *(f"y{k} = b*y{k - 1} + a*(y0 + y0(+1)/{k} + y0(+2))" for k in range(1, count))]
    model = zs.Model.from_equations(
        equations, [f"y{k}" for k in range(count)], "e", values={"r": 0.5, "a": 0.4, "b": 0.7}
    )
    solution, last = model.solve(), f"y{count - 1}"
    assert solution.formulas(last, form="ma")[last, "e"].has(zs.z)
    assert solution.irf(2)[last, "e"] == pytest.approx(model.solve_numeric().irf(2)[last, "e"])


@pytest.mark.parametrize(("owner", "method"), [(derivation.Derivation, "_total"), (writing.Writing, "_term")])
def test_a_formula_that_fails_its_check_is_not_given(owner, method, monkeypatch):
    right = getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *arguments: -right(*arguments))
    assert by_elimination(new_keynesian().solve(), "rule") is None


def test_the_page_of_many_modes_says_what_the_entries_say(eliminated):
    """Its rows are in modes, exogenous variables and lags, each of which has a row of its own."""
    equations = [
        "x = 0.6*x(+1) + 0.4*x(-1) - (i - pi(+1))/sigma + a", "pi = 0.6*pi(+1) + b*pi(-1) + kappa*x + u",
        "i = r*i(-1) + phi*pi + theta*g + v", "g = x - x(-1) + u", "a = rho*a(-1) + e + u/2",
    ]  # fmt: skip
    model = zs.Model.from_equations(equations, "x pi i g a", "e u v", values=VALUES, wold=AR)
    formulas, node = model.solve().formulas(form="ma"), 0.3 + 0.2j
    value = evaluator(formulas, formulas.point, z=node)

    def response(name, shock):
        def part(series):
            own = (series.name == shock) / (1 - VALUES["rho"] * node * (series.kind == "shock"))
            return node**series.lag * (response(series.name, shock) if series.name in formulas.rows else own)

        return sum(value(weight) * part(series) for series, weight in formulas.rows[name].items())

    assert {series.kind for series in formulas.rows["x"]} == {"mode", "variable", "shock"}
    assert any(series.lag for series in formulas.rows["g"])
    for key in ((variable, shock) for variable in model.variables for shock in model.shocks):
        assert response(*key) == pytest.approx(value(formulas[key]))
    assert "(1 − λ_j L) m_{j,t} = w_{j,e} e_t" in formulas.to_text()


def test_a_variable_that_cannot_move_on_impact_has_a_plain_response():
    equations = ["m - p = -eta*i", "i = e(+1) - e", "p = p(-1) + delta*(e(-1) - p(-1))"]
    model = zs.Model.from_equations(equations, "e p i", "m", values={"eta": 2, "delta": 0.1}, wold={"m": "1/(1 - z)"})
    formulas = model.solve().formulas()
    assert formulas["p", "m"] == 1 - sp.Symbol("lambda") ** formulas.horizon


def test_weights_mean_the_same_where_a_pivot_happens_to_vanish():
    """Here γ_b - ρ + γ_f ρ² is zero, so the order of elimination differs from that at other values."""
    model, other = build("ladder_hybrid"), {"rho": 0.45}
    formulas = model.solve().formulas(form="ma")
    value = evaluator(formulas, model.solve(other).formulas(form="ma").point, z=0)
    assert value(formulas["x", "v"]) == pytest.approx(model.solve_numeric(other).irf(1)["x", "v"][0])


def test_a_root_that_has_a_formula_is_among_the_exceptions():
    equation, values = (
        "a*y(+1) - (1 + a*d)*y + (b + d)*y(-1) - b*d*y(-2) = v",
        {"a": 0.4, "b": 0.3, "d": 0.2, "rho": 0.7},
    )
    model = zs.Model.from_equations(equation, "y", "v", values=values, wold=AR)
    assert sp.Symbol("rho") - sp.Symbol("d") in by_elimination(model.solve(), "responses").nonzero


def test_a_large_model_says_that_a_delay_takes_its_value(eliminated):
    model = zs.Model.from_equations("y = a*y(+1) + e", "y", "e", values={"a": 0.5, "T": 3}, wold={"e": "z^T"})
    assert "cannot stay a symbol, so the formulas are for T = 3" in model.solve().notes[0]
    assert model.solve().irf(1)["y", "e"] == pytest.approx([0.125])


def test_taylors_contracts_read_as_in_the_book():
    equations = ["w = (w(-1) + w(+1))/2 + g*(y + y(+1))", "p = (w + w(-1))/2", "y = m - p"]
    model = zs.Model.from_equations(equations, "w p y", "m", values={"g": 0.4}, wold={"m": "1/(1 - z)"})
    formulas, g = model.solve().formulas(form="rule"), sp.Symbol("g")
    assert "y_t = −½(1 + λ) w_{t−1} + ½(1 + λ) m_t" in formulas.to_text() and "0.5" not in formulas.to_text()
    assert formulas.definitions["lambda"].radical == (1 - 2 * sp.sqrt(g) + g) / (1 - g)
