"""Constants, steady states, drifts and cointegration."""

import numpy as np
import pytest
import sympy as sp
from cases import build

import zsolve as zs

FISHER = ["i = r + pi(+1)", "i = r + target + phi*(pi - target) + v", "u = 0.5*u(-1) + 1 + pi"]
VALUES = {"r": 0.01, "target": 0.02, "phi": 1.5}


def test_steady_state_and_constant(solve):
    solution = solve(FISHER, "i pi u", "v", values=VALUES)
    levels, form, states = (
        np.asarray(solution.steady_state()),
        solution.var_form().numeric(),
        solution.state_space().numeric(),
    )
    np.testing.assert_allclose(levels, [0.03, 0.02, 2.04])
    np.testing.assert_allclose(form.constant + form.lags[0] @ levels, levels)
    resting = np.linalg.solve(np.eye(1) - states.A, states.state_constant)
    np.testing.assert_allclose(states.constant + states.C @ resting, levels)


def test_parameters_in_constants_stay_symbols():
    model = zs.Model.from_equations(FISHER, "i pi u", "v", values=VALUES)
    assert model.solve().steady_state()["i"] == sp.Symbol("r") + sp.Symbol("target")
    assert model.solve(symbols=[]).steady_state()["i"] == sp.Rational(3, 100)


def test_steady_state_terms(solve):
    solution = solve(
        ["y = 0.5*y(-1) + 1 + e", "gap = y - STEADY_STATE(y)", "w = 0.5*STEADY_STATE(w) + y"], "y gap w", "e"
    )
    np.testing.assert_allclose(solution.steady_state(), [2, 0, 4])
    np.testing.assert_allclose(solution.var_form().numeric().constant, [1, -1, 3])


def test_a_steady_state_that_only_refers_to_itself(solve):
    found = solve(["y - STEADY_STATE(y) = 0.5*(y(-1) - STEADY_STATE(y)) + e", "w = 2"], "y w", "e").steady_state()
    assert found.undetermined == ("y",) and float(found["w"]) == 2 and "taken as 0" in found.notes[0]


def test_a_drifting_variable_has_no_steady_state_to_refer_to(solve):
    with pytest.raises(zs.ZsolveError, match=r"no steady state.*STEADY_STATE\(y\)"):
        solve(["y = y(-1) + 1 + e", "gap = y - STEADY_STATE(y)"], "y gap", "e").steady_state()


def test_a_unit_root_leaves_a_level_open_or_gives_a_drift(solve):
    equations = ["pi = 0.5*pi(-1) + 1 + e", "p = p(-1) + pi", "q = q(-1) + pi - 2", "d = p - p(-1)"]
    solution = solve(equations, "pi p q d", "e")
    found = solution.steady_state()
    assert (found.drifting, found.undetermined) == (("p",), ("q",))
    np.testing.assert_allclose(found.to_frame(), [[2, 0], [np.nan, 2], [np.nan, 0], [2, 0]], atol=1e-12)
    np.testing.assert_allclose(solution.var_form().numeric().constant, [1, 1, -1, 1])


def test_a_forward_looking_drift(solve):
    """p = 0.5 E p' + m with m a random walk with drift 1 gives p = 2m + 2."""
    form = solve(["m = m(-1) + 1 + e", "p = 0.5*p(+1) + m"], "m p", "e").var_form().numeric()
    np.testing.assert_allclose(form, [[1, 1, 1], [4, 2, 2]])


@pytest.mark.parametrize(("constant", "drifting"), [(0, ()), (3, ("y", "d"))])
def test_a_double_unit_root(solve, constant, drifting):
    solution = solve([f"y = 2*y(-1) - y(-2) + {constant} + e", "d = y - y(-1)", "dd = d - d(-1)"], "y d dd", "e")
    found = solution.steady_state().numeric()
    assert found.drifting == drifting and {*found.undetermined, *drifting} == {"y", "d"}
    assert (found["dd"], found.drift["d"]) == pytest.approx((constant, constant))
    assert np.isnan(found.drift["y"])
    assert solution.var_form().numeric()["y", "constant"] == pytest.approx(constant)
    assert "repeated" in solution.long_run().notes[0]


def test_a_unit_root_at_special_values():
    model = zs.Model.from_equations(["y = rho*y(-1) + mu + e"], "y", "e", values={"rho": 1, "mu": 0.5})
    found = model.solve().steady_state()
    assert found.drifting == ("y",) and found.numeric().drift["y"] == 0.5 and "special" in found.notes[0]
    near = model.solve({"rho": sp.Rational(1) - sp.Rational(1, 10**12)}).steady_state()
    assert np.asarray(near) == pytest.approx([5e11], rel=1e-14)


def test_a_constant_without_a_value(solve):
    with pytest.raises(zs.ZsolveError, match="`mu`"):
        np.asarray(solve(["y = y(-1)/2 + mu + e"], "y", "e").steady_state())


def test_mavroeidis_long_run_matrix(solve):
    found = solve(build("phillips_curve_unit_root")).long_run().numeric()
    np.testing.assert_allclose(found.matrix, [[0, 0.1875], [0, -0.1]], atol=1e-14)
    assert (found.rank, found.unit_roots, found.trends) == (1, 1, 1)
    np.testing.assert_allclose(found.cointegrating, [[0, 1]], atol=1e-14)
    np.testing.assert_allclose(found.adjustment, [[0.1875], [-0.1]])
    assert solve(build("phillips_curve")).long_run().unit_roots == 0


@pytest.mark.parametrize("wold", [{}, {"e": "1/(1 - z)"}])
def test_prices_and_dividends_are_cointegrated(solve, wold):
    dividend = "d = e" if wold else "d = d(-1) + e"
    solution = solve(
        ["p = beta*p(+1) + d + u", dividend, "r = p - p(-1)"], "p d r", "e u", values={"beta": 0.9}, wold=wold
    )
    found = solution.long_run().numeric()
    np.testing.assert_allclose(found.cointegrating, [[1, -10, 0], [0, 0, 1]], atol=1e-10)
    np.testing.assert_allclose(found.cointegrating @ np.asarray(solution.irf(200))[-1], 0, atol=1e-9)
    assert (found.trends, found.unit_roots) == (1, 0 if wold else 1)
    if not wold:
        np.testing.assert_allclose(found.adjustment @ found.cointegrating, found.matrix, atol=1e-12)


def test_a_cointegrating_vector_as_a_formula():
    model = zs.Model.from_equations(["p = beta*p(+1) + d", "d = d(-1) + e"], "p d", "e", values={"beta": 0.9})
    assert model.solve().long_run().cointegrating == sp.Matrix([[1, -1 / (1 - sp.Symbol("beta"))]])


def test_a_seasonal_root_in_a_shock_is_noted(solve):
    (note,) = solve(["y = 0.5*y(-1) + e"], "y", "e", wold={"e": "1/(1 + z)"}).long_run().notes
    assert "other than 1" in note
