"""Special and irrational values, the choice of symbols, and driving processes."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from cases import build
from formulas import is_zero, taylor

import zsolve as zs
from zsolve import z

a, b, beta, rho = sp.symbols("a b beta rho")


def price(wold, **values):
    return zs.Model.from_equations("p = beta*p(+1) + s", "p", "s", values={"beta": 0.9} | values, wold={"s": wold})


def discounted(coefficients, count=5, discount=0.9):
    return [sum(discount**j * weight for j, weight in enumerate(coefficients[k:])) for k in range(count)]


def test_symbols_chooses_what_is_kept():
    model = build("leeper_monetary")
    assert model.solve(symbols=["alpha"]).transfer.free_symbols == {sp.Symbol("alpha"), z}
    assert model.solve(symbols=[]).transfer[0, 0] == sp.Rational(-2, 3)
    with pytest.raises(zs.ZsolveError, match="Did you mean `alpha`"):
        model.solve(symbols=["alhpa"])


def test_a_defined_parameter_stays_one_symbol_or_follows_its_source():
    model = zs.Model.from_equations("y = a*y(-1) + x", "y", "x", values={"a": "b^2", "b": 0.5})
    assert model.solve().transfer[0] == 1 / (1 - a * z)
    assert model.solve(symbols="b").transfer[0] == 1 / (1 - b**2 * z)
    assert model.solve({"b": 2}).verdict == "none"


def test_a_users_own_symbols_are_kept():
    own = sp.Symbol("beta", positive=True)
    assert zs.Model([[1 - own / z]], [[z]], values={own: 0.9}).solve().transfer[0] == own + z


def test_a_solution_that_exists_only_at_special_values_fixes_them():
    model = zs.Model.from_equations("y = 2*y(-1) + b*(x - a*x(-1))", "y", "x", values={"a": 2, "b": 3})
    solution = model.solve()
    assert solution.transfer[0] == b
    assert "`a` is not kept" in solution.notes[0]
    assert model.solve({"a": 2.000001}).verdict == "none"


def test_a_vanishing_minor_changes_the_verdict():
    equations = ["p = 0.5*p(+1) + e", "y(+1) = 0.5*y + e", "k = 2*k(-1) + a*y + b*p"]
    model = zs.Model.from_equations(equations, "p y k", "e", values={"a": 1, "b": 0})
    assert model.solve().verdict == "unique"
    special = model.solve({"a": 0})
    assert special.verdict == "indeterminate"
    assert special.verify()
    assert model.solve({"a": 0, "b": 1}).verdict == "none"


@pytest.mark.parametrize("wold", ["1/(1 - z/2)", "exp(z)"])
def test_roots_that_meet(wold):
    equation = "y - (a + b)*y(+1) + a*b*y(+2) = x"
    model = zs.Model.from_equations(equation, "y", "x", values={"a": 0.6, "b": 0.6}, wold={"x": wold})
    solution = model.solve()
    assert bool(solution.notes) == (wold == "exp(z)")
    assert solution.verify()
    np.testing.assert_allclose(solution.irf(5), model.solve({"b": 0.6 + 1e-10}).irf(5), atol=1e-8)


def test_a_zero_lead_keeps_the_general_formula():
    solution = price("1/(1 - rho*z)", beta=0, rho=0.5).solve()
    assert solution.transfer[0] == 1 / ((1 - beta * rho) * (1 - rho * z))


def test_a_pole_that_is_cancelled_at_the_values_alone():
    solution = price("(1 - a*z)/(1 - b*z)", a=2, b=2).solve()
    assert solution.transfer[0] == 1


@pytest.mark.parametrize("value", ["sqrt(2)/2", "exp(-0.3)", "0.8^0.37", "normcdf(0.4)", "log(2)"])
@pytest.mark.parametrize("symbols", [None, []])
def test_irrational_values(value, symbols):
    model = build("hoffman_3").replace(values={"theta": value})
    solution = model.solve(symbols=symbols)
    assert solution.verify()
    np.testing.assert_allclose(solution.irf(5), model.solve_numeric().irf(5), atol=1e-10)


def test_irrational_roots_on_the_circle_and_repeated():
    cycle = zs.Model.from_equations("y = sqrt(2)*y(-1) - y(-2) + x", "y", "x").solve()
    assert [root.side for root in cycle.roots] == ["on", "on"]
    assert not cycle.stationary
    double = zs.Model.from_equations("y - sqrt(2)*y(+1) + y(+2)/2 = x", "y", "x", wold={"x": "exp(z)"}).solve()
    assert [root.multiplicity for root in double.roots] == [2]
    assert double.irf(1)[0, 0, 0] == pytest.approx((1 + 0.5**0.5) * np.exp(0.5**0.5))


@pytest.mark.parametrize(("gap", "verdict"), [(1, "none"), (0, "unique"), (-1, "unique")])
def test_the_side_of_the_circle_needs_no_tolerance(gap, verdict):
    square = 1 + gap * sp.Rational(1, 10**200)
    solution = zs.Model([[1 - z + square * z**2]], [[1]]).solve()
    assert (solution.verdict, solution.stationary) == (verdict, gap < 0)


def test_a_unit_root_that_reaches_no_variable():
    assert zs.Model([[1 - z]], [[1 - z]]).solve().stationary
    assert not price("1/(1 - z)").solve().stationary


@pytest.mark.parametrize(("d", "stationary"), [(0.3, True), (0.499, True), (0.5, False), (0.8, False)])
def test_fractional_integration(d, stationary):
    solution = price("(1 - z)^(-d)", d=d).solve()
    weights = np.cumprod([1, *((k - 1 + d) / k for k in range(1, 500))])
    np.testing.assert_allclose(solution.irf(5)["p", "s"], discounted(weights), atol=1e-12)
    assert solution.stationary == stationary
    assert solution.verify()


def test_a_process_with_a_removable_singularity():
    weights = [1 / float(sp.factorial(k + 1)) for k in range(30)]
    np.testing.assert_allclose(price("(exp(z) - 1)/z").solve().irf(5)["p", "s"], discounted(weights), atol=1e-13)
    ahead = zs.Model.from_equations("p = s(+2)", "p", "s", wold={"s": "(exp(z) - 1)/z"}).solve()
    np.testing.assert_allclose(ahead.irf(3)["p", "s"], weights[2:5], atol=1e-15)


def test_varma_with_symbols():
    wold = sp.Matrix([[1 - rho * z, -a * z], [b * z, 1 - z / 3]]).inv() * sp.Matrix([[1, z], [0, 1]])
    values = {"beta": 0.9, "rho": 0.5, "a": 0.2, "b": 0.3}
    solution = zs.Model([[1 - beta / z]], [[1, 2]], wold, values=values).solve()
    forcing = sp.Matrix([[1, 2]]) * wold
    assert is_zero(solution.transfer - (z * forcing - beta * forcing.subs(z, beta)) / (z - beta))


def test_complex_roots_under_an_unspecified_process():
    model = build("new_keynesian")
    general = model.replace(wold={"v": "A(z)"}).solve()
    assert [symbol.name for symbol in general.definitions][:2] == ["z_1", "z_2"]
    particular = model.replace(wold={"v": "(1 + 0.4*z)/(1 - 0.7*z)"}).solve()
    np.testing.assert_allclose(taylor(general.transfer, general.point), particular.irf(6), atol=1e-9)
    with pytest.raises(zs.ZsolveError, match=r"`A\(z\)` is unspecified"):
        general.irf(3)


def test_an_autoregression_as_an_equation_gives_the_same_formula():
    assert zs.example("new_keynesian").solve().transfer[:3, :] == build("new_keynesian").solve().transfer


def test_responses_to_any_precision_and_far_ahead():
    solution = price("exp(z)").solve()
    with mpmath.workdps(80):
        assert abs(solution.irf(1, digits=60)[0, 0, 0] - mpmath.exp(mpmath.mpf(9) / 10)) < 1e-60
    expected = sum(0.9**j / float(sp.factorial(120 + j)) for j in range(30))
    assert solution.irf(121)["p", "s"][120] == pytest.approx(expected, rel=1e-12, abs=0)


def test_names_never_clash_with_the_users():
    model = zs.Model.from_equations(
        "y = lambda*y(+1) + lambda_1*y(-1) + x", "y", "x", values={"lambda": 0.3, "lambda_1": 0.4}
    )
    assert [symbol.name for symbol in model.solve().definitions] == ["lambda_2"]


def test_select_takes_numbers_and_formulas():
    family = build("leeper_both_passive").solve()
    assert family.select({"c_pi_theta": "-1/alpha", "c_pi_psi": 0})["pi", "theta"] == -1 / sp.Symbol("alpha")
    with pytest.raises(zs.ZsolveError, match="indeterminate"):
        family.irf(3)
    with pytest.raises(zs.ZsolveError, match="not a parameter"):
        family.select("unknown")


def single(equation, wold=None, **values):
    return zs.Model.from_equations(equation, "y", "e", values=values, wold=wold and {"e": wold})


def test_long_decimal_exponents():
    for model, symbols in (
        (price("(1 - z)^(-d)", d=1 / 3), ["beta"]),
        (single("y = 0.3*y(+1) + (a*k^(a - 1) + 0.1*k^a)*y(-1) + e", k=2, a=0.3333), ["k"]),
    ):
        np.testing.assert_allclose(model.solve(symbols=symbols).irf(4), model.solve_numeric().irf(4), atol=1e-8)


def test_the_radical_is_the_same_root_throughout_the_regime():
    radical = single("y(+1) = a*y + b*y(-1) + e", a=2.5, b=-0.6).solve().definitions["lambda"].radical
    for slope in (2.5, -2.5):
        assert float(radical.subs({a: slope, b: -0.6})) == pytest.approx(min(np.roots([1, -slope, 0.6]), key=abs))


@pytest.mark.parametrize(
    ("wold", "values"),
    [
        ("(exp(z) - 1)/z", {}),
        ("z/(exp(z) - 1)", {}),
        ("(z*exp(z) - a*exp(a))/(z - a)", {}),
        ("(z*exp(z) - b*exp(b))/(z - b)", {"b": 0.5}),
        ("z^b", {"b": 4}),
    ],
)
def test_removable_singularities_leave_formulas_that_sympy_can_evaluate(wold, values):
    solution = single("y = a*y(+1) + e(+1)", wold, a=0.5, **values).solve()
    assert solution.verify()
    np.testing.assert_allclose(taylor(solution.transfer, solution.point), solution.irf(6), atol=1e-9)
    assert float(solution.coefficient(2)[0].xreplace(dict(solution.point))) == pytest.approx(solution.irf(3)[2, 0, 0])


def test_a_unit_root_with_a_tiny_residue():
    assert not single("y = y(-1) + e - (1 - a^120)*e(-1)", a=0.5).solve().stationary


def test_a_lead_that_is_zero_is_not_blamed():
    model = single("y = a*y(+1) + b*y(-1) + e", a=0, b=2)
    assert model.solve().reason == model.solve_numeric().reason


def test_a_kink_is_not_simplified_away():
    assert single("y = (abs(a) - a)*e(-1) + e", a=0.1).solve().transfer.subs(a, -1)[0] == 1 + 2 * z


def test_a_root_too_large_for_a_float():
    assert "Many bounded" in single("y = a*y(+1) + e", a="10^400").solve().reason


@pytest.mark.parametrize("value", ["sqrt(-a)", "1/b"])
def test_select_refuses_a_value_that_is_no_real_number(value):
    with pytest.raises(zs.ZsolveError, match="c_y_e"):
        single("y = a*y(+1) + b*y(-1) + e", a=2, b=0).solve().select(value)


def test_a_value_may_wait_although_a_like_name_drives_the_shock():
    model = single("y = rho_y*y(-1) + e", "1/(1 - rho*z)", rho=0.5)
    assert model.solve({"rho_y": 2}).verdict == "none"
