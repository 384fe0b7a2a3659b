"""The VAR and state-space forms, each run forward and compared with the responses."""

import numpy as np
import pytest
import sympy as sp
from cases import CASES, build

import zsolve as zs

HORIZONS = 25
RATIONAL = [
    name
    for name, case in CASES.items()
    if case["verdict"] != "none"
    and not {"A(z)", "exp(z)"} & set(case["wold"].values())
    and name not in ("ladder_business_cycle", "ladder_sticky_wages", "ladder_fiscal")
    and not case.get("exact_only")
]
HYBRID = ["y = 0.4*y(+1) + 0.3*y(-1) + x"]
AWKWARD = {
    "arma": (HYBRID, "y", "x", {"x": "(1 + 0.4*z)/(1 - 0.7*z)"}),
    "ar2": (HYBRID, "y", "x", {"x": "1/(1 - 0.5*z + 0.2*z^2)"}),
    "noninvertible": (HYBRID, "y", "x", {"x": "1 + 2*z + z^3"}),
    "delayed": (HYBRID, "y", "x", {"x": "z^3/(1 - z/2)"}),
    "random_walk": (HYBRID, "y", "x", {"x": "1/(1 - z)"}),
    "silent": (["y = 0.5*y(-1) + x + u"], "y", "x u", {"u": "0"}),
    "long_lags": (["y = 0.2*y(+2) + 0.3*y(-3) + x(-2) + x(+1)"], "y", "x", {"x": "1/(1 - z/2)"}),
    "old_forecast": (["y = 0.4*EXPECTATION(-3)(y(+1) + x) + 0.2*y(-1) + x"], "y", "x", {"x": "(1 + z/3)/(1 - z/2)"}),
    "two_free": (["y(+2) = 0.5*y(+1) - 0.06*y + x", "w = 0.5*w(-1) + y(+1)"], "y w", "x", {"x": "1/(1 - z/4)"}),
    "free_later": (["y = 2*EXPECTATION(-1)(y(+1)) + x"], "y", "x", {"x": "1/(1 - z/4)"}),
    "restricted_start": (["k = 2*k(-1) + x - 2*x(-1)", "y = 0.5*y(+1) + 0.2*y(-1) + k(-1)"], "k y", "x", {}),
    "restricted_and_free": (["k = 2*k(-1) + x - 2*x(-1)", "y = 2*y(+1) + k", "w = w(-1)/2 + y"], "k y w", "x", {}),
    "restricted_mixture": (
        ["a = 2*a(-1) + b(-1) - a(-2)/4 + x - 2*x(-1) + x(-2)/4", "b = b(-1)/2 + b(-2)/5 + a(-1) - x(-1)"],
        "a b",
        "x",
        {},
    ),
    "shared": (["y = 0.5*y(+1) + x + u(-1)"], "y", "x u", [["1/(1 - z/2)", "z/(1 - z/3)"], ["1", "1 + z"]]),
    "singular_process": (["y = 0.5*y(+1) + x + u"], "y", "x u", [["1/(1 - z/2)", "0"], ["2/(1 - z/2)", "0"]]),
}


def driver_responses(model):
    """A(z) as a series, from a model in which each variable is a shock."""
    identity = sp.eye(len(model.shocks))
    wold = model.wold.xreplace({symbol: model.values[symbol] for symbol in model.parameters})
    return np.asarray(zs.Model(identity, identity, wold).solve_numeric().irf(HORIZONS))


def run_var(form):
    form, shocks = form.numeric(), driver_responses(form.model)
    path = np.zeros((HORIZONS, len(form.variables), len(form.model.shocks)))
    for h in range(HORIZONS):
        path[h] = sum(Q @ shocks[h - j] for j, Q in enumerate((form.impact, *form.shock_lags)[: h + 1]))
        path[h] += sum(Pi @ path[h - i] for i, Pi in enumerate(form.lags[:h], 1))
        path[h] += form.innovations[h] if h < len(form.innovations) else 0
    return path


def run_states(form):
    form = form.numeric()
    return np.array([form.D, *(form.C @ np.linalg.matrix_power(form.A, h) @ form.B for h in range(HORIZONS - 1))])


def companion(lags):
    return np.vstack([np.hstack(lags), np.eye(len(lags[0]) * len(lags))[: -len(lags[0])]]) if lags else np.zeros((0, 0))


def check_both_engines(model, symbols=None):
    frames = []
    for family in (model.solve(symbols=symbols), model.solve_numeric()):
        solution = family.select(0.3) if family.free else family
        responses, form = np.asarray(solution.irf(HORIZONS)), solution.var_form()
        np.testing.assert_allclose(run_var(form), responses, atol=1e-9, rtol=1e-9)
        np.testing.assert_allclose(run_states(solution.state_space()), responses, atol=1e-9, rtol=1e-9)
        frames.append(form.to_frame())
        # The recursion has no roots but the model's own.
        for rate in np.linalg.eigvals(companion(form.numeric().lags)):
            assert (
                abs(rate) < 0.01
                or min(abs(rate * root.value - 1) for root in solution.roots if root.side != "inside") < 1e-4
            )
    np.testing.assert_allclose(*frames[0].align(frames[1], fill_value=0), atol=1e-9)


@pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")
class TestResponsesAreReproduced:
    @pytest.mark.parametrize("name", RATIONAL)
    def test_cases(self, name):
        check_both_engines(build(name), [] if "ladder" in name or "passive" in name else None)

    @pytest.mark.parametrize("name", AWKWARD)
    def test_awkward_models(self, name):
        *text, wold = AWKWARD[name]
        check_both_engines(zs.Model.from_equations(*text, wold=wold))

    @pytest.mark.parametrize("seed", range(7))
    def test_random_models(self, seed):
        random = np.random.default_rng(seed)
        Gamma = {k: random.integers(-6, 7, (2, 2)) / 10 * (random.random((2, 2)) < 0.5) for k in (-1, 0, 1, 2)}
        Gamma[0] += np.eye(2)
        Gamma[1] /= 2
        Gamma[2] /= 4
        Gamma[-1] *= 1 + seed % 3
        check_both_engines(zs.Model.from_matrices(Gamma, {0: np.eye(2)}, {"x1": "1/(1 - z/2)"}))


@pytest.mark.parametrize("name", ["phillips_curve", "phillips_curve_unit_root"])
def test_mavroeidis_matrices(solve, name):
    form, printed = solve(build(name)).var_form().numeric(), CASES[name]["var"]
    assert form.terms == ("constant", "pi(-1)", "s(-1)", "e1", "e2")
    np.testing.assert_allclose(form.lags[0], printed["lag"], rtol=4e-5, atol=1e-15)
    np.testing.assert_allclose(form.impact, printed["impact"], rtol=4e-5)
    moduli = sorted(abs(np.linalg.eigvals(form.lags[0])))
    np.testing.assert_allclose(moduli, printed["moduli"][:2], rtol=1e-4)


def test_very_long_lags():
    solution = zs.Model.from_equations(["y = 0.3*y(+1) + 0.4*y(-150) + e(-120)"], "y", "e").solve_numeric()
    form, path = solution.var_form(), solution.irf(400)["y", "e"]
    recursion = np.convolve(path, [1, *(-Pi[0, 0] for Pi in form.lags)])[:400]
    np.testing.assert_allclose(
        recursion, np.pad([Q[0, 0] for Q in (form.impact, *form.shock_lags)], (0, 279)), atol=1e-12
    )


def test_the_rule_holds_off_the_equilibrium_path(solve):
    """One shock moves k and m together, so responses alone cannot tell their coefficients apart."""
    form = solve(["k = k(-1)/2 + e", "m = m(-1)/2 + e", "p = 0.8*p(+1) + k + 2*m"], "k m p", "e").var_form().numeric()
    assert (form["p", "k(-1)"], form["p", "m(-1)"]) == pytest.approx((0.5 / 0.6, 1 / 0.6))
    assert form["p", "p(-1)"] == 0


def test_formulas_hold_at_other_values():
    model, other = build("hoffman_3"), {"beta": 1.1, "theta": 0.3, "psi": 0.4, "gamma": -0.2}
    form = model.solve().var_form()
    assert form["y", "y(-1)"] == sp.Symbol("lambda") and list(form.definitions) == [sp.Symbol("lambda")]
    assert not form.innovations
    moved = sp.Matrix.hstack(*form.lags, form.impact, *form.shock_lags).subs(dict(model.solve(other).point))
    expected = model.solve_numeric(other).var_form()
    np.testing.assert_allclose(
        np.array(moved, float), np.hstack([*expected.lags, expected.impact, *expected.shock_lags])
    )


def test_named_constants():
    model = build("ladder_fiscal")
    form = model.solve().var_form()
    np.testing.assert_allclose(form, model.solve_numeric().var_form(), atol=1e-12)
    assert "b(-1)" in form.to_text(full=True)


def test_a_vector_autoregression_needs_no_innovations(solve):
    Phi = sp.Matrix([[5, 1], [-2, 3]]) / 10
    model = zs.Model([[1 - sp.Rational(1, 2) / zs.z]], [[1, 2]], (sp.eye(2) - Phi * zs.z).inv())
    form = solve(model).var_form().numeric()
    assert not form.innovations and not form.shock_lags
    np.testing.assert_allclose(form.impact, np.array(sp.Matrix([[1, 2]]) * (sp.eye(2) - Phi / 2).inv(), float))
    np.testing.assert_allclose(solve(model).state_space().numeric().A, np.array(Phi, float))


def test_a_moving_average_needs_one(solve):
    form = solve(["p = 0.9*p(+1) + x"], "p", "x", wold={"x": "1 + z/2"}).var_form().numeric()
    assert (form["p", "x"], form["p", "eps_x"]) == pytest.approx((1, 0.45))


def test_a_process_that_is_not_rational(solve):
    backward = solve(["y = y(-1)/2 + 3*x(-1)"], "y", "x", wold={"x": "(1 - z)^(-0.3)"})
    assert backward.var_form().to_frame().loc["y"].to_dict() == pytest.approx(
        {"constant": 0, "y(-1)": 0.5, "x": 0, "x(-1)": 3}
    )
    with pytest.raises(zs.ZsolveError, match="no finite state"):
        backward.state_space()
    with pytest.raises(zs.ZsolveError, match=r"no VAR form.*exp"):
        solve(build("non_rational_process")).var_form()


def test_an_unspecified_process_may_have_a_form():
    form = build("growth").solve().var_form()
    assert (form["k", "k(-1)"], form["k", "a"]) == (sp.Symbol("alpha"), 1)


def test_a_family_keeps_its_constants_in_formulas_only():
    model = build("leeper_both_passive")
    form = model.solve().var_form()
    assert form["pi", "theta"] == sp.Symbol("c_pi_theta")
    with pytest.raises(zs.ZsolveError, match="c_pi_theta"):
        form.numeric()
    with pytest.raises(zs.ZsolveError, match="indeterminate"):
        model.solve_numeric().var_form()


def test_a_family_is_linear_in_its_constants():
    family = build("new_keynesian_passive").solve(symbols="rho phi_pi beta")
    form, (constant,) = family.var_form(), family.free
    assert not any(
        power.base.has(constant) for matrix in (form.impact, *form.shock_lags) for power in matrix.atoms(sp.Pow)
    )
    expected = build("new_keynesian_passive").solve_numeric().select(2).var_form().shock_lags[0]
    np.testing.assert_allclose(np.array(form.shock_lags[0].subs({**family.point, constant: 2}), float), expected)


def test_a_root_too_near_the_circle_for_floats():
    assert build("new_keynesian_just_inside").solve().var_form().terms == ("constant", "v")


def test_names_are_checked(solve):
    form = solve(build("phillips_curve")).var_form()
    with pytest.raises(zs.ZsolveError, match=r"Did you mean `s\(-1\)`"):
        form["pi", "ss(-1)"]
    with pytest.raises(zs.ZsolveError, match="two names"):
        form["pi"]


def test_a_moving_average_weight_of_zero_stays_a_symbol():
    equation, process = "y = 0.5*EXPECTATION(-2)(y(+1)) + 0.2*y(-1) + e + e(-2)", "(1 + theta*z)/(1 - z/2)"
    model = zs.Model.from_equations([equation], "y", "e", wold={"e": process}, values={"theta": 0})
    form, numeric = model.solve().var_form(), model.solve_numeric().var_form()
    assert any(form["y", term].has(sp.Symbol("theta")) for term in form.terms)
    np.testing.assert_allclose(form.to_frame()[list(numeric.terms)], numeric, atol=1e-12)
