"""Every call on a solution that was found by elimination, against the numeric engine and the five steps."""

import pickle
import re

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import zsolve as zs
from zsolve.analysis import decision_rule
from zsolve.api.solution import solved_of
from zsolve.exact import solver
from zsolve.exact.answers import InClosedForm

CORE = ["x = x(+1) - i + pi(+1)", "pi = beta*pi(+1) + kappa*x + u"]
RULE = "i = c + r*i(-1) + phi*pi + v"
VALUES = {"beta": 0.99, "kappa": 0.1, "r": 0.5, "phi": 1.5, "rho": 0.6, "c": 0.1, "theta": 0.3}
AR = "1/(1 - rho*z)"
CASES = {
    "arma": ([RULE], "(1 + theta*z)/(1 - rho*z)"),
    "double pole": ([RULE], "1/(1 - rho*z)^2"),
    "random walk": ([RULE], "1/(1 - z)"),
    "price level": ([RULE, "p = p(-1) + pi"], AR),
    "levels": ([RULE, "p = p(-1) + pi", "gap = theta*gap(-1) + x + STEADY_STATE(pi)"], AR),
    "news": (["i = r*i(-1) + phi*pi + v(-2)"], AR),
}


def model_of(more=(RULE,), process=AR, **changed):
    used = re.findall(r"\w+", " ".join([*CORE, *more, process]))
    values = {name: value for name, value in (VALUES | changed).items() if name in used and value is not None}
    variables = ["x", "pi", *(equation.split()[0] for equation in more)]
    return zs.Model.from_equations([*CORE, *more], variables, "v u", values=values, wold={"v": process})


def fisher(phi):
    values = {"phi": phi, "rho": 0.6}
    return zs.Model.from_equations("pi(+1) = phi*pi + v + u", "pi", "v u", values=values, wold={"v": AR})


def eliminated(model, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "is_hopeless", lambda _: True)
        solution = model.solve(**options)
    assert solved_of(solution).answer.is_eliminated
    return solution


def value(formula, solution, **more):
    point = {**solution.point, **{sp.Symbol(name): sp.S(number) for name, number in more.items()}}
    return np.array(formula.xreplace(point).evalf(), dtype=complex)


def assert_same(found, expected):
    assert_allclose(np.asarray(found), np.asarray(expected), atol=1e-9)


@pytest.fixture(scope="module", params=CASES)
def pair(request):
    model = model_of(*CASES[request.param])
    return eliminated(model), model.solve_numeric()


def test_the_time_domain_forms_are_the_numeric_engines(pair):
    exact, numeric = pair
    for name in ("var_form", "state_space", "long_run", "steady_state"):
        found, expected = getattr(exact, name)(), getattr(numeric, name)()
        assert list(found.to_frame()) == list(expected.to_frame())
        assert_same(found, expected)
    assert_same(exact.long_run().numeric().cointegrating, numeric.long_run().cointegrating)
    assert "q₁ =" in str(exact.var_form())


def test_responses_and_moments_are_formulas_in_the_solutions_own_symbols(pair):
    exact, numeric = pair
    general, responses = exact.coefficient("k"), numeric.irf(5).values
    assert_same([value(general, exact, k=k) for k in range(5)], responses)
    assert_same(value(exact.coefficient(3), exact), responses[3])
    assert_same(value(exact.spectrum([0.7]).formula("x"), exact, omega=0.7), numeric.spectrum([0.7])["x"])
    if "x" not in numeric.variance().nonstationary:
        expected = numeric.autocovariance(2)["x", "pi"][2]
        assert_same(value(exact.autocovariance().formula("x", "pi", lag=2), exact), expected)


def test_a_rule_holds_at_other_values_and_shares_no_name_with_the_transfer():
    solution = eliminated(model_of())
    form = solution.var_form()
    assert {symbol.name for symbol in form.definitions} & {symbol.name for symbol in solution.definitions} == {"lambda"}
    expected = model_of(phi=2.0, c=0.3).solve_numeric().var_form()
    point = {sp.Symbol(name): number for name, number in (VALUES | {"phi": 2.0, "c": 0.3}).items()}
    point[sp.Symbol("lambda")] = expected["i", "i(-1)"]
    for symbol, part in form.definitions.items():
        point.setdefault(symbol, part.equation.rhs.xreplace(point))
    assert_same([float(form["pi", term].xreplace(point)) for term in form.terms], np.asarray(expected)[1])


def test_a_constant_without_a_value_gives_a_rule_but_no_numbers():
    with pytest.warns(zs.ZsolveWarning, match="no value"):
        form = eliminated(model_of(c=None)).var_form()
    with pytest.raises(zs.ZsolveError, match="without a value for `c`"):
        form.numeric()


def test_a_rule_that_outruns_the_five_steps_comes_from_elimination(monkeypatch):
    def outrun(*_):
        raise zs.BudgetError("Too long.")

    solution, expected = fisher(1.5).solve(), fisher(1.5).solve_numeric().var_form()
    monkeypatch.setattr(decision_rule, "recursion", outrun)
    assert_same(solution.var_form(), expected)
    with pytest.raises(zs.BudgetError, match="Too long"):
        fisher(0.5).solve().var_form()


def test_work_on_polynomials_gives_what_the_five_steps_give():
    model = fisher(1.5)
    found, expected = eliminated(model), model.solve()
    assert found.reduced_form().equations == expected.reduced_form().equations
    assert found.expectation("pi", 1).coefficients == expected.expectation("pi", 1).coefficients
    assert found.restrictions().count == expected.restrictions().count
    assert str(found.steps) == str(expected.steps)
    assert str(zs.equivalence_conditions(found, found)) == str(zs.equivalence_conditions(expected, expected))
    assert_same(found.compile()(phi=2, n=3), model.solve_numeric({"phi": 2}).irf(3))
    assert zs.equivalent(found, expected).exact
    assert zs.equivalent(found, expected).same_responses


def test_identification_is_exact_through_the_named_parts():
    found, expected = eliminated(model_of()).identification("i"), model_of().solve_numeric().identification("i")
    assert found.exact
    assert (found.rank, found.groups) == (expected.rank, expected.groups)


def test_far_past_the_five_steps_a_call_refuses_at_once_or_uses_floats(monkeypatch):
    solution = eliminated(model_of())
    monkeypatch.setattr("zsolve.exact.is_hopeless", lambda *_: True)
    monkeypatch.setattr("zsolve.exact.in_five_steps", None)
    for call in (solution.reduced_form, solution.restrictions, solution.compile, lambda: solution.steps):
        with pytest.raises(zs.BudgetError, match=r"multiplied out.*fewer symbols"):
            call()
    assert not solution.identification().exact


def test_what_needs_no_transfer_does_not_build_it(monkeypatch):
    solution = eliminated(model_of())
    monkeypatch.setattr(InClosedForm, "by_elimination", None)
    assert hasattr(solution, "compile")
    assert hasattr(solution, "coefficient")
    assert len(solution.symbols) == 5
    assert solution.steady_state()["pi"].has(sp.Symbol("c"))


@pytest.mark.parametrize("sunspots_first", [True, False])
def test_a_member_with_sunspots(sunspots_first):
    model = fisher(0.5)
    exact, numeric = (
        family.with_sunspots().select(0.3) if sunspots_first else family.select(0.3).with_sunspots()
        for family in (eliminated(model), model.solve_numeric())
    )
    assert_same(exact.irf(4), numeric.irf(4))
    assert_same(exact.var_form(), numeric.var_form())
    assert exact.identification().rank == numeric.identification().rank
    assert exact.verify()


def test_a_planner_under_commitment():
    expected = zs.optimal_policy(
        CORE, "pi^2 + theta*x^2", discount="beta", variables="x pi i", shocks="u",
        values={name: VALUES[name] for name in ("beta", "kappa", "theta", "rho")}, wold={"u": AR},
    )  # fmt: skip
    found = eliminated(expected.model)
    assert list(found.first_order_conditions) == list(expected.first_order_conditions)
    assert found.expected_loss == pytest.approx(expected.expected_loss)
    assert_same(found.var_form(), expected.var_form())
    assert_same(value(found.coefficient(2), found), expected.irf(3).values[2])


def test_a_pickle_keeps_the_parts_that_were_given_out(monkeypatch):
    solution = eliminated(model_of())
    assert_same(pickle.loads(pickle.dumps(solution)).irf(3), solution.irf(3))
    monkeypatch.setattr(InClosedForm, "by_elimination", None)
    copy = pickle.loads(pickle.dumps(solution))
    assert dict(copy.point) == dict(solution.point)
    assert_same(copy.irf(3), solution.irf(3))
