"""`Solution.formulas` and its page."""

import pickle
import re

import pytest
import sympy as sp
from cases import build
from pages import LAG, concrete, require_true_page

import zsolve as zs
from zsolve import z
from zsolve.analysis.decimals import Evaluation

CAMPBELL = zs.Model.from_equations(
    ["k = l1*k(-1) + l2*a + (1 - l1 - l2)*c", "c(+1) - c = sigma*l3*(a(+1) - k)", "a = phi*a(-1) + e"],
    "c k a", "e", values={"l1": 1.01, "l2": 0.08, "l3": 0.03, "sigma": 1, "phi": 0.95},
)  # fmt: skip
DORNBUSCH = zs.Model.from_equations(
    ["m - p = -eta*(s(+1) - s)", "p - p(-1) = theta*(s(-1) - p(-1))", "m = m(-1) + e"],
    "s p m", "e", values={"eta": 2, "theta": 0.3},
)  # fmt: skip


@pytest.mark.parametrize("form", ["rule", "ma", "responses"])
@pytest.mark.parametrize("name", ["leeper_monetary", "news", "hoffman_3", "ladder_smoothing", "ladder_hybrid"])
def test_each_form_is_printed_truly(name, form, solved):
    require_true_page(solved(name), form)


@pytest.mark.parametrize("name", ["new_keynesian", "leeper_monetary", "two_information_dates", "leeper_both_passive"])
def test_entries_and_parts_are_the_transfer_function(name, solved):
    solution = solved(name)
    found = solution.formulas(form="ma")
    point = {**solution.point, **dict.fromkeys(solution.free, sp.Rational(3, 7))}
    value = Evaluation(found.parts, {**point, **found.point, z: sp.Float(LAG)})
    for key in ((variable, shock) for variable in solution.variables for shock in solution.shocks):
        assert complex(value(found[key])) == pytest.approx(concrete(solution[key], point))


def test_the_default_is_the_form_that_its_author_wrote(solved):
    assert CAMPBELL.solve().formulas().form == "rule"
    assert DORNBUSCH.solve().formulas().form == "responses"
    assert [solved(name).formulas().form for name in ("new_keynesian", "leeper_monetary", "growth")] == ["ma"] * 3


def test_the_page_and_the_record_have_the_same_names(solved):
    solution = solved("new_keynesian")
    found = solution.formulas()
    assert [part.lhs.name for part in found.parts] == ["Lambda"] and repr(found) in repr(solution)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


def test_a_short_geometric_sum_has_a_term_for_each_date():
    assert "β³ ε_{s,t} + β² ε_{s,t−1}" in repr(zs.example("asset_price", wold={"s": "z^3"}).solve())


def test_some_variables_and_shocks(solved):
    found = solved("leeper_monetary").formulas("b", "psi", "rule")
    assert (found.variables, found["b", "pi(-2)"]) == (("b",), 0)
    assert "θ" not in repr(found) and "other shocks" in repr(found)
    for key in (("pi", "psi"), ("b", "theta")):
        with pytest.raises(zs.ZsolveError, match="leave out"):
            found[key]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("leeper_monetary", {"variables": "pie"}, "Did you mean `pi`"),
        ("leeper_monetary", {"shocks": "b"}, "not a shock"),
        ("leeper_monetary", {"variables": []}, "No variable is named"),
        ("leeper_monetary", {"form": "var"}, "must be one of"),
        ("leeper_both_active", {}, "No bounded solution"),
        ("non_rational_process", {"form": "rule"}, "not rational"),
        ("growth", {"form": "responses"}, "not rational"),
    ],
)
def test_refusals(name, options, message, solved):
    with pytest.raises(zs.ZsolveError, match=message):
        solved(name).formulas(**options)


def test_floats_have_no_formulas():
    with pytest.raises(zs.ZsolveError, match="floating point"):
        CAMPBELL.solve_numeric().formulas()


def test_a_model_in_numbers_reads_as_decimals_and_is_exact_underneath():
    solution = CAMPBELL.solve(symbols=[])
    assert re.search(r"c_t = 0\.\d{3,4} k_\{t−1\} \+ 0\.\d{3,4} a_t\n", repr(solution)) and "rounded" in repr(solution)
    assert not any(entry.has(sp.Float) for entry in solution.formulas().entries.values())
    require_true_page(solution, full=False, tolerance=2e-3)
    require_true_page(solution)


@pytest.mark.parametrize("form", ["rule", "ma"])
@pytest.mark.parametrize("symbols", ["rho", "phi_pi"])
def test_few_symbols_bring_no_long_numbers(symbols, form):
    solution = build("ladder_smoothing").solve(symbols=symbols)
    assert not re.search(r"(?<![\d.])\d{4}|×10", repr(solution.formulas(form=form)))
    require_true_page(solution, form, full=False, tolerance=2e-2)


def test_terms_that_nearly_cancel_get_more_digits():
    require_true_page(build("ladder_smoothing").solve(symbols=[]), "responses", full=False, tolerance=5e-3)


def test_sums_over_three_roots_are_folded(solved):
    text = repr(solved("ladder_hybrid").formulas(form="ma"))
    assert "Σ_{j=1}^3" in text and text.count("The weights") == 1


def test_a_long_solution_shows_its_first_variables_and_its_roots(solved, monkeypatch):
    monkeypatch.setattr("zsolve.display.solution.formulas._LONGEST", 100)
    monkeypatch.setattr("zsolve.display.solution.formulas.FIRST_VARIABLES", 1)
    solution = solved("ladder_hybrid")
    text = repr(solution)
    assert all(part in text for part in ("x_t =", "χ(s) =", "stable roots", '.formulas("pi")')) and "π_t =" not in text
    assert "The weights" not in text and "The weights" in solution.to_text(full=True)


def test_a_planner_has_its_multipliers_in_a_rule():
    solution = zs.optimal_policy(
        "pi = beta*pi(+1) + kappa*x + u", "pi^2 + w*x^2", discount="beta", variables="pi x", shocks="u",
        values={"beta": 0.99, "kappa": 0.1, "w": 0.25},
    )  # fmt: skip
    found, expected = solution.formulas(form="rule"), solution.var_form().numeric()
    value = Evaluation(found.parts, found.point)
    assert found.variables == expected.variables != solution.formulas(form="ma").variables
    for key in ((variable, term) for variable in expected.variables for term in expected.terms):
        assert complex(value(found[key])) == pytest.approx(expected[key])


def test_a_regime_without_values_quotes_no_number():
    solution = zs.Model.from_equations("y = a*y(+1) + b*y(-1) + e", "y", "e").solve(assume="a > 0, b > 0, a + b < 1")
    for form in ("rule", "ma", "responses"):
        found = solution.formulas(form=form)
        assert not found.point and "≈" not in repr(found)


def test_a_radical_holds_in_both_halves_of_a_regime():
    solution = zs.Model.from_equations("m*y = y(+1) + c*y(-1) + e", "y", "e").solve(assume="m**2 > 9, 0 < c < 1")
    for root in solution.formulas(form="responses").definitions.values():
        assert root.radical is None or all(abs(root.radical.subs({"m": m, "c": 0.5})) < 1 for m in (4, -4))


def test_variables_that_restate_others_give_way():
    scaled = [f"x{n} = {n}*x" for n in range(2, 11)]
    model = zs.Model.from_equations(["x = 0.5*x(+1) + e", *scaled], ["x", *(f"x{n}" for n in range(2, 11))], "e")
    solution = model.solve()
    assert "x_{9,t}" not in repr(solution) and '.formulas("x2")' in repr(solution)
    assert "x_{9,t}" in solution.to_text(full=True) and "x_{9,t}" in repr(solution.formulas("x9"))


@pytest.mark.parametrize("equation", ["y = a*y(+1) + b*y(-1) + e", "y = a*y(+1) + b*y(-1) + e + a*e(-1)"])
@pytest.mark.parametrize("form", ["rule", "ma", "responses"])
def test_a_root_does_not_take_the_letter_of_a_label(equation, form, tmp_path):
    path = tmp_path / "labelled.mod"
    path.write_text(
        f"var y; varexo e; parameters a $\\lambda$ b $\\chi$; a = 0.3; b = 0.4; model(linear); {equation}; end;"
    )
    text = zs.load(path).solve().formulas(form=form).to_text()
    assert " ≈ 0.4648 is" in text and "λ ≈" not in text and "root of χ" not in text


def test_a_rule_for_one_innovation_keeps_the_other_processes_that_it_drives():
    wold = [["1/(1 - 0.7*z)", "0.2*z/(1 - 0.7*z)"], [0, 1]]
    model = zs.Model.from_equations("y = 0.4*y(+1) + 0.4*y(-1) + v + u", "y", "v u", wold=wold)
    rule, responses = model.solve().formulas(shocks="u", form="rule"), model.solve_numeric().irf(2)["y", "u"]
    assert float(rule["y", "y(-1)"] * rule["y", "u"] + rule["y", "v"] / 5) == pytest.approx(responses[1])
    assert "v_t =" in rule.to_text()
