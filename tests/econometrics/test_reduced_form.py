import pickle

import numpy as np
import pytest
import sympy as sp
from econometrics.hoffman import APPENDIX, OTHERS, E, appendix, holds_in_time, small, solved

import zsolve as zs

beta, gamma, theta, psi, rho = sp.symbols("beta gamma theta psi rho")


def same(left, right):
    return sp.cancel(left - right) == 0


@pytest.mark.parametrize("observed", ["x", ["u"], None])
def test_hoffman_3_4_6_with_the_process_written_out(observed):
    form = zs.example("hoffman_2").solve().reduced_form(observed)
    assert (form.variables, form.observed, form.disturbances) == (("y",), ("x",), ("e",))
    assert list(form.coefficients["y"]) == ["x", "x(-1)", "e"]
    assert (form["y", "x"], form["y", "e"], form["y", "x(-2)"]) == (beta, 1, 0)
    assert same(form["y", "x(-1)"], theta * beta * gamma**2 / (1 - theta * gamma))


def test_hoffman_3_4_6_with_two_forcing_variables():
    wold = {"x": "1/(1 - gamma*z)", "w": "1/(1 - rho*z)"}
    form = small(f"y = beta*x + psi*w + theta*{E}(y(+1)) + e", shocks="x w e", wold=wold).solve().reduced_form("x w")
    assert same(form["y", "x(-1)"], theta * beta * gamma**2 / (1 - theta * gamma))
    assert same(form["y", "w(-1)"], theta * psi * rho**2 / (1 - theta * rho))


def test_hoffman_4_4_is_the_limit_of_his_band_matrices():
    solution = zs.example("hoffman_3").solve()
    form, size = solution.reduced_form("x"), 200
    b, g, t, p = (float(solution.point[name]) for name in (beta, gamma, theta, psi))
    first = np.linalg.inv(np.eye(size) - t * np.eye(size, k=1) - p * np.eye(size, k=-1))[0]
    limits = {"x": b, "x(-1)": first @ (b * g ** np.arange(1, size + 1)) - b * g, "y(-1)": first[0] * p, "e": 1}
    assert form.to_frame().loc["y"].to_dict() == pytest.approx(limits)
    (root,) = form.definitions
    assert form["y", "y(-1)"] == root
    closed = beta * gamma / (1 - theta * root - theta * gamma) - beta * gamma
    assert same((form["y", "x(-1)"] - closed).subs(psi, root - theta * root**2), 0)


def test_hoffman_2_3_1_for_two_equations():
    model, observed = appendix("IIc")
    form = model.solve().reduced_form(observed)
    forcing = sp.Matrix(2, 2, lambda i, j: sp.Symbol(f"b{i + 1}{j + 1}"))
    expected = sp.Matrix(2, 2, lambda i, j: sp.Symbol(f"p{i + 1}{j + 3}"))
    for lag in (1, 2):
        wanted = expected * (sp.eye(2) - expected).inv() * forcing * sp.diag(*sp.symbols(f"g1{lag} g2{lag}"))
        for (i, j), entry in wanted.todok().items():
            assert same(form[f"y{i + 1}", f"x{j + 1}(-{lag})"], entry)


@pytest.mark.parametrize("name", [*APPENDIX, *OTHERS])
def test_it_holds_in_the_time_domain_and_both_engines_agree(name):
    model, observed = OTHERS.get(name) or appendix(name)
    solution = solved(model)
    form = solution.reduced_form(observed)
    for variable, row in form.coefficients.items():
        weights = {term: float(weight.xreplace(dict(solution.point))) for term, weight in row.items()}
        holds_in_time(model, variable, weights)
    exact, numeric = form.to_frame(), model.solve_numeric().reduced_form(observed).to_frame()
    assert list(exact.columns) == list(numeric.columns)
    np.testing.assert_allclose(numeric, exact, atol=1e-9)


@pytest.mark.parametrize("name", ["Ic", "IIb", "III"])
def test_processes_in_wold_and_as_equations_give_one_form(name):
    (first, observed), (second, _) = appendix(name), appendix(name, written=True)
    np.testing.assert_allclose(*(model.solve().reduced_form(observed).to_frame() for model in (first, second)))


def test_a_disturbance_of_any_form_is_allowed_where_only_its_present_is_forecast():
    model = small(f"y = beta*x + theta*{E}(y) + e", wold={"x": "1/(1 - gamma*z)", "e": "A(z)"})
    form = model.solve().reduced_form("x")
    assert same(form["y", "e"], 1 / (1 - theta))
    assert same(form["y", "eps_e"], -theta * sp.Function("A")(0) / (1 - theta))


def test_a_zero_in_the_calibration_leaves_the_formula_general():
    form = small(f"y = beta*x + psi*y(-1) + theta*{E}(y(+1)) + e", psi=0).solve().reduced_form("x")
    assert form["y", "y(-1)"] != 0
    assert form.to_frame().loc["y"].to_dict() == pytest.approx({"x": 2, "x(-1)": 0.25, "y(-1)": 0, "e": 1})


@pytest.mark.parametrize("engine", ["solve", "solve_numeric"])
def test_a_member_of_an_indeterminate_family(engine):
    solution = getattr(small("y = beta*x + theta*y(+1) + e", theta=2), engine)()
    with pytest.raises(zs.ZsolveError, match="select"):
        solution.reduced_form("x")
    row = solution.select(1).reduced_form("x").to_frame().loc["y"].to_dict()
    assert row == pytest.approx({"x": 1, "x(-1)": -1.5, "y(-1)": 0.5, "e": 1, "e(-1)": -0.5})


@pytest.mark.parametrize("engine", ["solve", "solve_numeric"])
@pytest.mark.parametrize(
    ("model", "observed", "message"),
    [
        (small(f"y = beta*x + theta*{E}(y(+1)) + e", wold={"x": "exp(z)"}), "x", "not rational"),
        (small(f"y = beta*x + theta*{E}(y) + e", wold={"x": "1 + m*z"}, m=2), "x", "not invertible"),
        (zs.example("hoffman_2"), "y", "`y` is not a forcing variable"),
        (zs.example("hoffman_2"), "xx", "Did you mean `x`"),
        (zs.example("hoffman_2"), 3, "Names are given"),
        (zs.example("hoffman_3").replace(values={"psi": -3}), "x", "No bounded solution"),
    ],
)
def test_refusals(engine, model, observed, message):
    with pytest.raises(zs.ZsolveError, match=message):
        getattr(model, engine)().reduced_form(observed)


def test_it_is_shown_indexed_and_pickled():
    form = pickle.loads(pickle.dumps(zs.example("hoffman_2").solve().reduced_form()))
    assert "y_t = β x_t + " in repr(form)
    assert r"\begin{align*}" in form.to_latex()
    assert form.equations[0].rhs == form["y"]
    for key, message in [
        (("y", "q(-1)"), "`q` is not"),
        (("y", "x[1]"), "written as in the model"),
        ("x", "`x` is not"),
    ]:
        with pytest.raises(zs.ZsolveError, match=message):
            form[key]
