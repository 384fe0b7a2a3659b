"""Simulated paths and sunspots."""

import numpy as np
import pytest
import sympy as sp
from cases import build
from scipy import stats

import zsolve as zs


def test_a_path_obeys_the_var_form(solve):
    equations = ["pi = 0.4*pi(+1) + 0.6*pi(-1) + 0.05*s + e1", "s = 0.9*s(-1) + 0.2 + e2"]
    solution = solve(equations, "pi s", "e1 e2", covariance=[[1, 0.5], [0.5, 2]])
    path, form = solution.simulate(300, seed=1), solution.var_form().numeric()
    np.testing.assert_allclose(
        path[1:], form.constant + path[:-1] @ form.lags[0].T + path.innovations[1:] @ form.impact.T
    )
    assert path.nonstationary == ("pi",)


def test_seeds(solve):
    solution = solve(build("phillips_curve"))
    np.testing.assert_array_equal(solution.simulate(seed=3), solution.simulate(seed=np.random.default_rng(3)))
    assert not np.allclose(solution.simulate(seed=3), solution.simulate(seed=4))
    other = build("phillips_curve").solve_numeric().simulate(seed=3)
    np.testing.assert_allclose(solution.simulate(seed=3)[-1], other[-1])


@pytest.mark.parametrize("df", [None, 8])
def test_the_first_period_is_stationary(solve, df):
    solution = solve(["y = 0.8*y(-1) + 1 + e", "w = y(-1)", "p = p(-1) + y"], "y w p", "e")
    starts = np.array([solution.simulate(1, seed=seed, df=df)[0, :2] for seed in range(400)])
    np.testing.assert_allclose(np.cov(starts.T), np.array([[1, 0.8], [0.8, 1]]) / 0.36, rtol=0.2)
    np.testing.assert_allclose(starts.mean(axis=0), 5, atol=0.3)


def test_students_t_keeps_the_covariance(solve):
    solution = solve(["y = e + u"], "y", "e u", covariance={"e": 4})
    draws = solution.simulate(40_000, seed=0, df={"e": 5}).innovations
    assert stats.kstest(draws[:, 0], stats.t(5, scale=2 * (3 / 5) ** 0.5).cdf).pvalue > 0.01
    assert stats.kstest(draws[:, 1], "norm").pvalue > 0.01


def test_a_singular_covariance(solve):
    weights = np.array([0.1, -0.7, 1 / 3])
    draws = (
        solve(["y = a + b + c"], "y", "a b c", covariance=np.outer(weights, weights)).simulate(4000, seed=0).innovations
    )
    np.testing.assert_allclose(draws, draws[:, :1] / 0.1 * weights, atol=1e-12)
    assert draws[:, 1].std() == pytest.approx(0.7, rel=0.05)


def test_a_process_that_is_not_rational(solve):
    solution = solve(build("non_rational_process"))
    path = solution.simulate(100, seed=0)
    expected = np.convolve(path.innovations[:, 0], solution.irf(30)["p", "s"])
    np.testing.assert_allclose(path["p"][30:], expected[30:100], atol=1e-10)
    assert path.accuracy < 1e-9


def test_long_memory_keeps_its_variance(monkeypatch):
    """With d = 0.45 the past beyond 256 periods holds half of it."""
    monkeypatch.setattr("zsolve.analysis.simulation._LONGEST_PAST", 256)
    solution = zs.Model.from_equations(["y = x"], "y", "x", wold={"x": "(1 - z)^(-0.45)"}).solve_numeric()
    paths = [solution.simulate(2, seed=seed) for seed in range(150)]
    assert np.mean([path["y"] ** 2 for path in paths]) == pytest.approx(solution.variance()["y"], rel=0.25)
    assert paths[0].accuracy < 1e-3


def test_long_memory_beside_a_trend(monkeypatch):
    monkeypatch.setattr("zsolve.analysis.simulation._LONGEST_PAST", 1024)
    model = zs.Model.from_equations(
        ["pi = x", "p = p(-1) + pi", "w = w(-1) + e"], "pi p w", "x e", wold={"x": "(1 - z)^(-0.1)"}
    )
    path = model.solve_numeric().simulate(50, seed=0)
    np.testing.assert_allclose(np.diff(path["p"]), path["pi"][1:], atol=1e-9)
    np.testing.assert_allclose(path["w"], path.innovations[:, 1].cumsum(), atol=1e-9)
    assert path.nonstationary == ("p", "w") and path.accuracy < 1e-4


def test_sunspots_solve_the_model_without_shocks(solve):
    equations = ["x = x(+1) - (i - pi(+1))", "pi = 0.99*pi(+1) + 0.1275*x", "i = 0.8*pi + 0.125*x + v"]
    family = solve(equations, "x pi i", "v", wold={"v": "1/(1 - z/2)"})
    member = family.with_sunspots({"sunspot_x": 4, ("v", "sunspot_x"): 1}).select({"c_x_v": -0.5})
    assert member.shocks == ("v", "sunspot_x") and family.with_sunspots().free == family.free and member.verify()
    responses = np.asarray(member.irf(300))
    x, pi, i = responses[:, :, 1].T
    assert x[0] == pytest.approx(1)
    np.testing.assert_allclose(x[:-1], x[1:] - (i[:-1] - pi[1:]), atol=1e-12)
    np.testing.assert_allclose(pi[:-1], 0.99 * pi[1:] + 0.1275 * x[:-1], atol=1e-12)
    np.testing.assert_allclose(responses[:, :, :1], family.select(-0.5).irf(300), atol=1e-12)
    np.testing.assert_allclose(family.select(-0.5).with_sunspots().irf(300), responses, atol=1e-12)
    expected = np.einsum("hik,kl,hjl->ij", responses, [[1, 1], [1, 4]], responses)
    np.testing.assert_allclose(member.variance(), expected, rtol=1e-9)
    np.testing.assert_allclose(np.cov(np.asarray(member.simulate(30_000, seed=0)).T), expected, rtol=0.1)


def test_two_sunspots_in_a_model_from_arrays(solve):
    model = zs.Model.from_matrices({-2: [[1.0]], -1: [[-0.5]], 0: [[0.06]]}, {0: [[1.0]]}, variables="y")
    member = solve(model).with_sunspots(0.25).select(0)
    assert member.shocks == ("x1", "sunspot_y", "sunspot1_y")
    np.testing.assert_allclose(member.irf_std(3)["y"], [[0, 0.5, 0], [0, 0, 0.5], [1, -0.03, 0.25]], atol=1e-12)


def test_a_sunspot_as_a_formula():
    model = build("leeper_both_passive")
    family = model.solve({"alpha": 0.25}).with_sunspots()
    assert sp.cancel(family["pi", "sunspot_pi"] - 1 / (1 - sp.Symbol("alpha") * zs.z)) == 0
    assert family.select(0).irf(2)["pi", "sunspot_pi"].tolist() == [1, 0.25]


def test_where_there_are_no_sunspots(solve):
    with pytest.raises(zs.ZsolveError, match="unique"):
        solve(build("new_keynesian")).with_sunspots()
    with pytest.raises(zs.ZsolveError, match="already"):
        solve(build("lead_only")).with_sunspots().with_sunspots()
    with pytest.raises(zs.ZsolveError, match="semi-definite"):
        solve(build("lead_only")).with_sunspots({("x", "sunspot_y"): 2})
