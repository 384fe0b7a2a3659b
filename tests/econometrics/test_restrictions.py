import pickle

import numpy as np
import pytest
import sympy as sp
from econometrics.hoffman import APPENDIX, AR2, OTHERS, E, appendix, small, solved

import zsolve as zs

COUNTS = dict(zip(APPENDIX, [0, 1, 1, 0, 2, 4, 2, 2], strict=True))
CURRENT = f"y = beta*x + theta*{E}(y) + e"


def residuals(found, solution, numbers):
    """Of each equation, with these numbers for the φ and the solution's own for what is given."""
    known = {symbol: value.xreplace(dict(solution.point)) for symbol, value in found.given.items()}
    for equation in found.equations:
        assert equation.free_symbols <= {*found.coefficients, *found.given}
        yield float((equation.lhs - equation.rhs).xreplace(known | numbers))


def check_equations(model, observed):
    """They hold for the numeric engine's coefficients, and they are independent."""
    solution = solved(model)
    found, numeric = solution.restrictions(observed), model.solve_numeric().restrictions(observed)
    assert (numeric.count, numeric.groups, dict(numeric.terms)) == (found.count, found.groups, dict(found.terms))
    assert len(found.equations) == found.count
    numbers = dict(numeric.coefficients)
    np.testing.assert_allclose(list(residuals(found, solution, numbers)), 0, atol=1e-8)
    slopes = [list(residuals(found, solution, numbers | {phi: value + 1e-6})) for phi, value in numbers.items()]
    assert not found.count or np.linalg.matrix_rank(np.array(slopes) / 1e-6, tol=1e-4) == found.count
    return found


@pytest.mark.parametrize("name", APPENDIX)
def test_the_appendix(name):
    found = check_equations(*appendix(name))
    assert (found.count, found.identified) == (COUNTS[name], name != "IId")
    model, observed = appendix(name, written=True)
    written = model.solve().restrictions(observed)
    assert (written.count, written.identified, written.equations) == (found.count, found.identified, found.equations)


def test_the_equations_are_hoffmans():
    p1, p2, p3, p4, g11, g12, g21 = sp.symbols("phi_1:5 g11 g12 g21")
    found = {name: appendix(name)[0].solve().restrictions() for name in ("Ib", "Ic", "IId")}
    assert found["Ic"].equations == (sp.Eq(p2 / p3, g11 / g12),)
    assert found["Ic"].terms["phi_3"] == ("y", "x1(-2)")
    assert found["Ib"].equations == (sp.Eq(p3 / p4, p1 * g11 / (p2 * g21)),)
    assert found["IId"].groups == (("p13", "p14"), ("p23", "p24"))


@pytest.mark.parametrize("name", OTHERS)
def test_other_models(name):
    check_equations(*OTHERS[name])


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        (f"y = beta*x + theta*{E}(y(+1)) + a*{E}(p(+1)) + e", f"p = psi*w + b*{E}(y(+1)) + m*{E}(p(+1)) + v", 4),
        (f"y = a*p + beta*x + w + theta*{E}(y(+1)) + e", f"p = b*y + psi*p(-1) + m*{E}(p) + v", 6),
    ],
)
def test_two_equations_of_classes_two_and_three(first, second, count):
    model = small([first, second], "y p", "x w e v", {"x": AR2, "w": "1/(1 - rho*z)"})
    assert check_equations(model, "x w").count == count


def test_a_named_root_is_not_a_free_parameter():
    found = OTHERS["lead and lag, AR(2)"][0].solve().restrictions()
    assert found.definitions
    assert (len(found.coefficients), found.rank, found.count, found.identified) == (4, 3, 1, True)


def test_serial_correlation_brings_a_restriction_of_its_own():
    found = OTHERS["AR disturbance"][0].solve().restrictions("x")
    assert [term for _, term in found.terms.values()] == ["x", "x(-1)", "v_y(-1)", "w_y(-1)"]
    assert found.count == 1


def test_policy_ineffectiveness_is_a_zero_restriction():
    found = zs.example("policy_ineffectiveness").solve().restrictions([])
    assert found.terms[found.equations[0].lhs] == ("y", "y(-1)")
    assert found.equations[0].rhs == 0


def test_a_parameter_defined_from_others_follows_them():
    model = small(f"y = beta*x + theta*{E}(y) + e").replace(values={"beta": "1 - theta"})
    found = check_equations(model, "x")
    assert (found.count, found.parameters) == (1, ("theta", "gamma"))


def test_a_parameter_that_is_not_kept_is_known():
    found = small(CURRENT).solve(symbols="beta gamma").restrictions("x")
    assert (found.count, found.notes) == (1, ("`theta` is taken as known.",))


def test_the_scale_of_a_disturbance_is_not_asked_for_but_a_lost_parameter_is():
    assert small(f"y = beta*x + theta*{E}(y) + m*e").solve().restrictions("x").identified
    assert small(CURRENT, wold={}).solve().restrictions("x").groups == (("theta",),)


def test_a_process_in_other_parameters_gets_coefficients_of_its_own():
    found = check_equations(small(CURRENT, wold={"x": "1/((1 - gamma*z)*(1 - rho*z))"}), "x")
    assert found.equations == (
        sp.Eq(sp.Symbol("phi_2") / sp.Symbol("phi_3"), sp.Mul(*sp.symbols("gamma_1:3")) / sp.Symbol("gamma_2") ** 2),
    )


def test_radicals_and_functions_of_parameters():
    assert check_equations(small(f"y = sqrt(beta)*x + beta*{E}(y) + e"), "x").count == 1
    assert check_equations(small(f"y = exp(beta)*x + theta*{E}(y) + e", wold={"x": AR2}), "x").count == 1
    found = small(f"y = exp(beta)*x + beta*{E}(y) + e").solve().restrictions("x")
    assert found.count == 1
    with pytest.raises(zs.ZsolveError, match="not polynomial"):
        _ = found.equations


def test_ranks_are_generic_and_a_special_calibration_is_noted():
    found = small(CURRENT, wold={"x": AR2}, beta=0).solve().restrictions("x")
    assert (found.count, found.identified) == (1, True)
    assert "special point" in found.notes[-1]
    assert small(CURRENT, wold={"x": AR2}, beta=0).solve_numeric().restrictions("x").count == 1


def test_the_users_own_phi_is_left_alone():
    model = zs.Model.from_equations(f"y = phi_1*x + theta*{E}(y) + e", "y", "x e", values={"phi_1": 2, "theta": 0.5})
    assert model.solve().restrictions("x").coefficients == {sp.Symbol("varphi_1"): sp.Symbol("phi_1")}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (small(CURRENT, covariance={("x", "e"): 0.3}), "correlated with the disturbances"),
        (small(CURRENT + " + v", shocks="x e v", wold={"v": "1/(1 - rho*z)"}), "more disturbances"),
        (small(CURRENT, wold={"e": "exp(z)"}), "not rational"),
        (OTHERS["VAR in wold"][0], "correlated with the disturbances|not data|more disturbances"),
    ],
)
@pytest.mark.parametrize("engine", ["solve", "solve_numeric"])
def test_refusals(model, message, engine):
    with pytest.raises(zs.ZsolveError, match=message):
        getattr(model, engine)().restrictions("x")


def test_what_needs_symbols_says_so():
    model, observed = appendix("Ic")
    with pytest.raises(zs.ZsolveError, match=r"model\.solve\(\)"):
        _ = model.solve_numeric().restrictions(observed).equations
    with pytest.raises(zs.ZsolveError, match="no parameter as a symbol"):
        model.solve(symbols=[]).restrictions(observed)


def test_it_is_shown_and_pickled():
    model, observed = appendix("IId")
    for solution, line in [(model.solve(), "φ₁₂/φ₁₃ = g₁₁/g₁₂"), (model.solve_numeric(), "need a closed form")]:
        text = repr(pickle.loads(pickle.dumps(solution.restrictions(observed))))
        assert line in text
        assert "p₁₃ and p₁₄ cannot be told apart" in text
