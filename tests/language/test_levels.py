"""Levels in a Dynare file: steady states in coefficients, the levels of shocks, and what else is dated as in Dynare.

The numbers are Dynare 5.3's. ZSOLVE_SLOW=1 runs the table through it again.
"""

import os
from math import exp

import numpy as np
import pytest
import sympy as sp
from language.octave import needs_dynare, run_dynare

import zsolve as zs

RUN = "stoch_simul(order=1, irf=0, noprint, nomoments);\n"
SCALED = "c = STEADY_STATE(y)*e;"
AR = "y = a*y(-1) + e;"
WALK = "y = y(-1) + e;"
GAP = "y - STEADY_STATE(y) = a*(y(-1) - STEADY_STATE(y)) + e;"
M_FILE = {
    "model_steadystate.m": "function [ys, params, check] = model_steadystate(ys, exo, M_, options_)\nys = [4; 0];"
}


def file(equations, rest="", parameters=""):
    head = f"var y c; varexo e; parameters a b {parameters}; a = 0.5; b = 2;\n"
    return f"{head}model;\n{equations}\nend;\nshocks; var e = 1; end;\n{rest}\n"


# The impact of `e` on `c`, and the steady state, with None where the dynamic equations leave it open.
CASES = {
    "no_constants": (file(AR + SCALED, "initval; y = 1; end;"), 0, [0, 0]),
    "constant": (file("y = a*y(-1) + b + e;" + SCALED, "initval; y = 1; end;"), 4, [4, 0]),
    "simultaneous": (file("y = a*c(-1) + 1 + e; c = y + b + STEADY_STATE(c)*e;"), 7, [4, 6]),
    "static": (file(f"[static] y = 3; [dynamic] {WALK} {SCALED}", "steady;"), 3, None),
    "static_simultaneous": (file(f"[static] y = b*c + 1; [dynamic] {WALK} c = y/4 + STEADY_STATE(y)*e;"), 2.25, None),
    "static_nonlinear": (file(f"[static] y*y = 4; [dynamic] {WALK} {SCALED}", "initval; y = -2; end;"), -2, None),
    "initval": (file(WALK + SCALED, "initval; y = b; end; b = 3;"), 2, None),
    "endval": (file(WALK + SCALED, "initval; y = 1; end; endval; y = 5; end;"), 5, None),
    "endval_too_late": (file(WALK + SCALED, f"initval; y = 1; end; {RUN} endval; y = 5; end;"), 1, None),
    "guess_picks_a_root": (file("y = STEADY_STATE(y)*y(-1)/4 + 0.75 + e;" + SCALED, "initval; y = 1; end;"), 1, [1, 0]),
    "left_out_of_the_block": (file(GAP + SCALED, "initval; y = 4; end; steady_state_model; c = 0; end;"), 4, [4, 0]),
    "gap_from_initval": (file(GAP + "c = b*y;", "initval; y = 4; c = b*y; end;"), 2, [4, 8]),
    "gap_from_the_block": (file(GAP + "c = b*y;", "steady_state_model; y = 4; c = b*y; end;"), 2, [4, 8]),
    "gap_from_static": (file(f"[static] y = b; [dynamic] {GAP} c = b*y;"), 2, [2, 4]),
    "in_a_local": (file("# k = exp(STEADY_STATE(y)); y = a*y(-1) + 1 + e; c = k*y;"), exp(2), [2, 2 * exp(2)]),
    "name_of_a_later_local": (
        file("y = a*y(-1) + 1 + e; # k = exp(STEADY_STATE(y)); # y_ss = 7; c = k*e + y_ss*y;"),
        exp(2) + 7,
        [2, 14],
    ),
    "name_of_a_parameter": (
        file("y = a*y(-1) + 1 + e; c = STEADY_STATE(y)*e + y_ss*y;", "y_ss = 9;", "y_ss"),
        11,
        [2, 18],
    ),
    "name_of_a_helper": (
        file(
            "y = a*y(-1) + 1 + e; c = STEADY_STATE(y)*e + b*y;",
            "steady_state_model; y_ss = 4; b = y_ss; y = 2; c = 8; end;",
        ),
        6,
        [2, 8],
    ),
    "shock": (file(AR + "c = b*e;", "initval; e = b; end; b = 3;"), 3, [4, 6]),
    "shock_at_any_date": (
        file("y = a*y(-1) + e(-1) + 2*e(+1) + EXPECTATION(-1)(e) + diff(e); c = y;", "initval; e = 2; end;"),
        1,
        [16, 16],
    ),
    "shock_in_endval": (file(AR + SCALED, "initval; e = 1; end; steady; endval; e = 2; end; steady;"), 4, [4, 8]),
    "shock_from_a_variable": (file(AR + "c = y;", "initval; y = 3; e = y/2; end;"), 1, [3, 3]),
    "shock_kept_by_a_second_block": (file(AR + "c = y;", "initval; e = 1; end; initval; y = 7; end;"), 1, [2, 2]),
    "shock_in_the_block": (
        file(AR + SCALED, "initval; e = b; end; steady_state_model; y = e/(1 - a); c = y*e; end;"),
        4,
        [4, 8],
    ),
    "shock_in_a_branch": (
        file(AR + "c = y;", "if 0\ninitval; e = 1; end;\nelse\ninitval; e = 2; end;\nend"),
        1,
        [4, 4],
    ),
}


@pytest.mark.filterwarnings("ignore:.*leave the level")
@pytest.mark.filterwarnings("error::zsolve.ZsolveWarning")
@pytest.mark.parametrize("name", CASES)
def test_levels(name, load):
    text, impact, levels = CASES[name]
    model = load(text)
    for solution in (model.solve_numeric(), model.solve(), load(model.to_mod()).solve_numeric()):
        assert solution.irf(1)["c", "e"] == pytest.approx([impact])
        if levels:
            np.testing.assert_allclose(np.asarray(solution.steady_state()), levels, atol=1e-10)


@needs_dynare
@pytest.mark.skipif("ZSOLVE_SLOW" not in os.environ, reason="takes a minute: set ZSOLVE_SLOW=1")
def test_dynare_finds_the_same_levels(tmp_path):
    results = run_dynare({name: text for name, (text, _, _) in CASES.items()}, tmp_path)
    for name, (_, impact, levels) in CASES.items():
        assert results[name]["irf"][1] == pytest.approx(impact, abs=1e-5), name
        assert not levels or results[name]["levels"] == pytest.approx(levels, abs=1e-5), name


def test_a_steady_state_follows_the_parameters_even_from_a_value_of_zero(load):
    model = load(file("y = a*y(-1) + g*c + 1 + e; c = b + STEADY_STATE(y)*e;", "g = 0;", "g"))
    assert model.solve_numeric({"g": 1, "a": 0.75}).irf(1)["c", "e"] == pytest.approx([12])


def test_the_level_of_a_shock_is_the_mean_of_a_simulation(load):
    path = load(file(AR + "c = y;", "initval; e = 5; end;")).solve_numeric().simulate(2000, seed=0)
    assert np.mean(path["y"]) == pytest.approx(10, abs=0.2)


def test_a_level_that_only_matlab_has_is_asked_for(load):
    with pytest.raises(zs.ZsolveError, match=r"model_steadystate\.m.*--set y_ss="):
        load(file(GAP + SCALED), M_FILE)
    with pytest.warns(zs.ZsolveWarning, match="leave the level of `y` open"):
        assert load(file(GAP + SCALED), M_FILE, values={"y_ss": 4}).solve_numeric().irf(1)["c", "e"] == [4]
    text = file(AR + "c = y;", "initval; y = 3; end; steady; endval; e = y/2; end;")
    assert "e_ss" not in load(text).values
    assert np.asarray(load(text, values={"e_ss": 2}).solve_numeric().steady_state()) == pytest.approx([4, 4])


@pytest.mark.filterwarnings("error")
def test_a_steady_state_file_is_not_needed_where_the_equations_or_the_block_give_the_level(load):
    assert load(file("y = a*y(-1) + b + e;" + SCALED), M_FILE).values["y_ss"] == 4
    assert load(file(GAP + SCALED, "steady_state_model; y = 3; c = 0; end;"), M_FILE).values["y_ss"] == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CASES["static"][0], "leave the level of `y` open"),
        (file(GAP + "c = b*y;", "initval; y = 4; end;"), "leave the level of `y` open"),
        (file(AR + "c = y;", "steady_state_model; y = 3; c = 3; end; steady(nocheck);"), "do not solve"),
        (file("y = 2*a*y(-1) + e;" + SCALED, "initval; y = 3; end;"), "At other values"),
    ],
)
def test_a_level_that_the_model_cannot_hold_is_warned_of(text, words, load):
    with pytest.warns(zs.ZsolveWarning, match=words):
        load(text)


def test_no_invented_name_is_one_of_the_files(load):
    text = """var y x; varexo e; parameters e_ss;
    e_ss = 1;
    stderr_e = 2;
    planner_discount = 3;
    model; y = e_ss*x + stderr_e*e + planner_discount*y(+1)/6; end;
    initval; e = f(1); end; shocks; var e; stderr f(2); end;
    planner_objective y^2 + x^2; ramsey_model(planner_discount=f(3));"""
    own = {"e_ss": 1, "stderr_e": 2, "planner_discount": 3}
    invented = {"e_ss_": 4, "stderr_e_": 5, "planner_discount_": sp.S.Half}
    assert dict(load(text, values=invented).values) == own | invented


STOCK = """var y k x; varexo e; predetermined_variables k;
model(linear); k(+1) = 0.5*k + x + e; y = k + x; end; shocks; var e = 1; end;
planner_objective k^2 + y^2 + x^2;"""


@pytest.mark.parametrize(
    ("command", "policy"), [("ramsey_model", "commitment"), ("discretionary_policy", "discretion")]
)
def test_a_predetermined_variable_in_the_objective_is_the_stock_chosen(command, policy, load):
    model = load(f"{STOCK} {command}(planner_discount=0.9, instruments=(x));")
    typed = zs.optimal_policy(
        ["k = 0.5*k(-1) + x + e", "y = k(-1) + x"],
        "k^2 + y^2 + x^2",
        variables="y k x",
        shocks="e",
        discount=0.9,
        policy=policy,
    )
    responses = model.solve_numeric().irf(3)["k", "e"]
    assert responses == pytest.approx(typed.irf(3)["k", "e"])
    assert responses[0] == pytest.approx(0.57971, abs=1e-6)
    assert any("stock chosen" in note for note in model.notes)


def test_a_declared_discount_factor_and_a_shocks_level_reach_the_planner(load):
    text = "var y x; varexo e; {} model(linear); y = {} + x + e; end; planner_objective y^2 + x^2; {}"
    name = "optimal_policy_discount_factor"
    model = load(text.format(f"parameters {name}; {name} = 0.5;", "0.8*y(-1)", "ramsey_model;"))
    assert model.solve_numeric().irf(1)["y", "e"] == pytest.approx([0.46025], abs=1e-5)
    model = load(text.format("", "0.5*y(+1) + 0.2*y(-1)", "initval; e = 1; end; ramsey_model(planner_discount=0.9);"))
    assert model.solve_numeric().steady_state()["y"] == pytest.approx(0.24501, abs=1e-5)


def test_a_planners_steady_state_is_not_taken_for_zero(load):
    text = """var y x c; varexo e; model; y = y(-1)/2 + x + e; c = STEADY_STATE(y)*e; end;
    planner_objective {}; ramsey_model;"""
    assert load(text.format("y^2 + x^2")).values["y_ss"] == 0
    with pytest.raises(zs.ZsolveError, match="--set y_ss="):
        load(text.format("(y - 1)^2 + x^2"))


@pytest.mark.parametrize(
    ("formula", "responses"),
    [("EXPECTATION(-1)(w(+1))", [0, -0.25, -0.125]), ("EXPECTATION(-1)(k(+1))", [0, -0.2, -0.16])],
)
def test_the_difference_of_a_forecast_keeps_its_date(formula, responses, load):
    head = "var y w k; varexo e; predetermined_variables k; model(linear); w = 0.5*w(-1) + e; k(+1) = 0.8*k + e;"
    with pytest.warns(zs.ZsolveWarning, match="same date"):
        model = load(f"{head} y = diff({formula}); end;")
    assert model.solve_numeric().irf(3)["y", "e"] == pytest.approx(responses)


def test_the_sign_of_a_stderr_never_reaches_a_covariance(load):
    text = """var y w; varexo e u; parameters s; s = 2; model(linear); y = e; w = 0.5*w(-1) + u; end;
    shocks; var e; stderr s; var u; stderr 1; corr e, u = 0.5; end;"""
    for solution in (load(text).solve({"s": -2}), load(text).solve_numeric({"s": -2})):
        assert float(solution.variance()["y", "w"]) == pytest.approx(1)
