"""Closed forms chosen by inequalities, and compiled to NumPy."""

import pickle

import numpy as np
import pytest
import sympy as sp
from cases import CASES, build
from policy_models import LEEPER, TAYLOR, model, regimes_of, verdict_at

import zsolve as zs

alpha, beta = sp.symbols("alpha beta")


def test_solving_with_no_numbers_at_all():
    solution = build("leeper_fiscal", values={}).solve(assume=f"{LEEPER}, alpha < 1, gamma < 1")
    assert solution.verdict == "unique" and solution.verify() and solution.stationary
    assert sp.cancel(solution["pi", "psi"] - (beta - 1) / (1 - alpha * zs.z)) == 0
    assert "gamma" in solution.reason and "0." not in solution.reason and "0." not in str(solution)
    for ask in (solution.irf, solution.plot_roots, lambda: solution.point, solution.var_form().numeric):
        with pytest.raises(zs.ZsolveError, match="have no value"):
            ask()
    with pytest.raises(zs.ZsolveError, match=r"`beta`.* no value"):
        solution.compile()(alpha=0.5, gamma=0.5)
    responses = pickle.loads(pickle.dumps(solution)).compile()(alpha=0.5, beta=0.9804, gamma=0.5, n=6)
    np.testing.assert_allclose(responses, CASES["leeper_fiscal"]["irf"], atol=1e-9)


def test_the_models_values_serve_only_in_their_own_regime():
    monetary, fiscal, passive, neither = (regime.solution for regime in regimes_of("leeper"))
    np.testing.assert_allclose(monetary.irf(6), CASES["leeper_monetary"]["irf"], atol=1e-9)
    for solution in (fiscal, passive.select(0)):
        assert solution.verify()
        with pytest.raises(zs.ZsolveError, match="do not lie in it"):
            solution.irf()
    with pytest.raises(zs.ZsolveError, match="z = 1/alpha"):
        neither.irf()
    given = build("leeper_monetary").solve({"alpha": 0.5, "gamma": 0.5}, assume=f"{LEEPER}, alpha < 1, gamma < 1")
    np.testing.assert_allclose(given.irf(6), CASES["leeper_fiscal"]["irf"], atol=1e-9)


def test_forms_and_steps_need_no_values():
    fiscal = regimes_of("leeper")[1].solution
    assert fiscal.var_form()["pi", "pi(-1)"] == fiscal.state_space()["pi", "pi(-1)"] == alpha
    assert fiscal.steps.verdict == "unique" and fiscal.steps.P.has(alpha) and "example" in fiscal.steps.notes[0]
    assert not regimes_of("leeper")[0].solution.steps.notes


def test_named_roots_show_no_sample():
    solution = model("y = a*y(+1) + b*y(-1) + v").solve(assume="a > 0, b > 0, a + b < 1")
    assert solution.definitions and "≈" not in str(solution) + str(solution.var_form())
    root = (1 - np.sqrt(1 - 4 * 0.5 * 0.3)) / (2 * 0.5)
    np.testing.assert_allclose(solution.compile()(a=0.5, b=0.3, n=3).ravel(), root ** np.arange(3) / (1 - 0.5 * root))


def test_a_radical_holds_in_both_halves_of_its_regime():
    (root,) = model("a*y = y(+1) + y(-1) + v").solve(assume="abs(a) > 2").definitions.values()
    assert [2 * root.radical.subs("a", sp.Rational(sign * 5, 2)) for sign in (1, -1)] == [1, -1]


def test_several_regimes_are_listed():
    with pytest.raises(zs.ZsolveError, match=r"span 2 regimes:\n  unique: .*kappa.* > .*\n  indeterminate: "):
        build("new_keynesian").solve(assume=TAYLOR, symbols="kappa phi_pi")


@pytest.mark.parametrize(
    ("name", "arrays"),
    [
        ("new_keynesian", {"phi_pi": [0.5, 1, 1, 1.5, 2], "phi_x": [0, 0, 0.1, 0, 1], "beta": [0.9, 0.9, 0.9, 0, 0.9]}),
        ("ladder_smoothing", {"rho_i": [0, 1e-9, 0.5, 0.9, 1], "rho": [0.5, 0.5, 1.5, 1, 0]}),
        ("ladder_hybrid", {"phi_pi": [0.2, 1.5], "mu": [0.6, 0.5]}),
        ("phillips_curve", {"phi": [0, -0.1, 0], "rho": [0.5, 0.9, 1.2], "lambda": 0.1}),
        ("hoffman_1", {"theta": [0.5, 1, 2]}),
        ("policy_ineffectiveness", {"a": [-1, 0, 2]}),
        ("non_rational_process", {"beta": [0, 0.01, 0.5, 0.999, 1]}),
    ],
)
def test_compiled_responses_are_those_of_solve_or_nan(name, arrays):
    found = build(name)
    responses = found.solve().compile()(arrays, n=12)
    assert np.isfinite(responses).any()
    for index, row in enumerate(responses):
        values = {key: np.broadcast_to(array, len(responses))[index].item() for key, array in arrays.items()}
        if verdict_at(found, values) == "unique":
            np.testing.assert_allclose(row, found.solve(values, symbols=[]).irf(12), rtol=1e-7, atol=1e-10)
        else:
            assert np.isnan(row).all(), values


def test_the_other_determinate_regime_is_nan_and_the_boundary_is_exact():
    compiled = pickle.loads(pickle.dumps(build("leeper_monetary").solve().compile()))
    responses = compiled(alpha=[[0.5], [1], [1 + 1e-12], [np.nan]], gamma=[0.5, 1, 2], n=2)
    assert responses.shape == (4, 3, 2, 2, 2)
    assert np.isfinite(responses).all(axis=(2, 3, 4)).tolist() == [[0, 0, 0], [0, 0, 0], [0, 1, 1], [0, 0, 0]]


def test_long_memory_at_complex_roots():
    found = build("new_keynesian", wold={"v": "(1 - z)^(-d)"})
    found = found.replace(values={"d": 0.3})
    (responses,) = found.solve(symbols="d phi_pi").compile()(d=[0.2], phi_pi=2.0, n=40)
    np.testing.assert_allclose(responses, found.solve({"d": 0.2, "phi_pi": 2}, symbols=[]).irf(40), atol=1e-9)


def test_families_and_defined_parameters():
    family = model("y = a*y(+1) + v", values={"a": "1/theta", "theta": 0.5}).solve()
    np.testing.assert_allclose(family.compile()(theta=0.25, c_y_v=2, n=3).ravel(), [2, 0.25, 0.0625])
    assert np.isnan(family.select(0).compile()(theta=[0, 1, 2], n=1).ravel()).tolist() == [True, False, True]
    with pytest.raises(zs.ZsolveError, match="indeterminate"):
        family.compile()(a=2)


def test_compiling_refusals():
    compiled = build("leeper_monetary").solve(symbols="alpha gamma").compile()
    for arguments, message in [
        ({"beta": 0.5}, "`beta` cannot vary"),
        ({"alhpa": 1}, "Did you mean `alpha`"),
        ({"alpha": [1, 2], "gamma": [1, 2, 3]}, "do not broadcast"),
        ({"alpha": "2"}, "real numbers"),
        ({"alpha": np.ones(10**6), "n": 1000}, "limit"),
        ({"n": 0}, "horizons"),
    ]:
        with pytest.raises(zs.ZsolveError, match=message):
            compiled(**arguments)
    with pytest.raises(zs.ZsolveError, match="unspecified"):
        build("growth").solve().compile()
    with pytest.raises(zs.ZsolveError, match="No bounded solution"):
        build("leeper_both_active").solve().compile()


def test_a_compiled_solution_with_a_long_lag_has_entries_without_any():
    model = zs.Model.from_equations(["y = a*e(-12)", "x = a*e"], "y x", "e", values={"a": 0.5})
    assert model.solve().compile()(a=2, n=13)[[0, 12], :, 0].round(9).tolist() == [[0, 2], [2, 0]]
