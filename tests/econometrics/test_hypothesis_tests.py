import pickle

import numpy as np
import pandas as pd
import pytest
from econometrics.hoffman import AR1, AR2, OTHERS, E, appendix, responses, small
from scipy.optimize import minimize
from scipy.signal import fftconvolve, lfilter
from scipy.stats import chi2

import zsolve as zs

CURRENT = f"y = beta*x + theta*{E}(y) + e"
IC = small(CURRENT, wold={"x": AR2})


def sample(model, periods=300, seed=0):
    shocks = np.random.default_rng(seed).standard_normal((periods + 100, len(model.shocks)))
    paths = responses(model, 100).items()
    return pd.DataFrame(
        {name: fftconvolve(path, shocks, axes=0)[100 : periods + 100].sum(axis=1) for name, path in paths}
    )


def regressions(data):
    """y on x and two lags, and x on two lags, with the means taken out."""
    table = np.column_stack([data.y, data.x, data.x.shift(1), data.x.shift(2)])[2:]
    table -= table.mean(axis=0)
    return (table[:, 0], table[:, 1:]), (table[:, 1], table[:, 2:])


def test_both_statistics_by_hand():
    data = sample(IC)
    blocks = regressions(data)
    free = [np.linalg.lstsq(right, left)[1][0] for left, right in blocks]

    def ratios(point):
        beta, theta, *law = point
        weights = [beta, *(beta * theta / (1 - theta) * np.array(law))], law
        return np.array([np.sum((y - x @ w) ** 2) for (y, x), w in zip(blocks, weights, strict=True)]) / free

    ratio = minimize(lambda point: 298 * np.log(ratios(point)).sum(), [2, 0.4, 0.5, 0.2])
    wald = minimize(lambda point: 298 * (ratios(point) - 1).sum(), ratio.x)
    test = zs.restriction_test(IC, data, "x")
    assert (test.df, test.nobs, test.notes) == (1, 298, ())
    assert test.likelihood_ratio.statistic == pytest.approx(ratio.fun, abs=1e-4)
    assert test.wald.statistic == pytest.approx(wald.fun, abs=1e-4)
    assert test.wald.pvalue == pytest.approx(chi2.sf(test.wald.statistic, 1))
    assert [test.params[name] for name in ("beta", "theta", "gamma", "g2")] == pytest.approx(ratio.x, abs=1e-3)
    (y, x), frame = blocks[0], test.to_frame()
    np.testing.assert_allclose(frame["unrestricted"], np.linalg.lstsq(x, y)[0], rtol=1e-6)
    np.testing.assert_allclose(frame["std err"] ** 2, np.diag(np.linalg.inv(x.T @ x)) * free[0] / 298, rtol=1e-4)
    assert "Likelihood ratio" in repr(pickle.loads(pickle.dumps(test)))


def test_the_likelihood_ratio_is_near_that_of_the_kalman_filter():
    data = sample(IC, 400, seed=3)[["y", "x"]]
    values = {"beta": 2, "a": 0.5, "b": 0.2}
    free = small("y = beta*x + a*x(-1) + b*x(-2) + e", wold={"x": AR2}, **values)
    restricted, unrestricted = (zs.estimate(model, data, starts=1, progress=False).llf for model in (IC, free))
    found = zs.restriction_test(IC, data, "x").likelihood_ratio.statistic
    assert found == pytest.approx(2 * (unrestricted - restricted), abs=0.15)


def test_a_linear_restriction_gives_the_textbook_wald_test():
    data = sample(IC)
    (y, x), _ = regressions(data)
    model = small("y = beta*x + a*x(-1) + a*x(-2) + e", wold={"x": AR2})
    weights, (squares,) = np.linalg.lstsq(x, y)[:2]
    row = np.array([0, 1, -1])
    wanted = (row @ weights) ** 2 / (row @ np.linalg.inv(x.T @ x) @ row * squares / 298)
    assert zs.restriction_test(model, data, "x").wald.statistic == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize(
    "name", ["IIc", "IId", "lead and lag, AR(2)", "VAR written out", "AR disturbance", "ARMA forcing"]
)
def test_true_restrictions_stand(name):
    model, observed = OTHERS.get(name) or appendix(name)
    test = zs.restriction_test(model, sample(model, 600, seed=1), observed, starts=2)
    assert test.likelihood_ratio.pvalue > 0.01
    assert test.wald.statistic == pytest.approx(test.likelihood_ratio.statistic, rel=0.25, abs=0.05)
    assert any("does not identify" in note for note in test.notes) == (name == "IId")


def test_errors_that_the_model_makes_a_moving_average_that_is_not_invertible():
    model = small(CURRENT, wold={"x": AR1, "e": "1/(1 - rho*z)"}, theta=0.75)
    test = zs.restriction_test(model, sample(model, 1000), "x", starts=2)
    assert test.likelihood_ratio.pvalue > 0.01
    assert test.to_frame()["restricted"].iloc[-1] == pytest.approx(1 / 2.1, abs=0.05)


def test_two_equations_whose_errors_are_a_vector_moving_average():
    equations = [f"y = beta*x + theta*{E}(y) + a*{E}(p) + e", f"p = psi*x + b*{E}(y) + v"]
    model = small(equations, "y p", "x e v", {"x": AR2, "e": "1 + m*z"})
    test = zs.restriction_test(model, sample(model, 400), "x", starts=1)
    # The lags of x are proportional in each equation, and b is the ratio of both the lags and the moving averages.
    assert test.df == model.solve_numeric().restrictions("x").count == 3
    assert test.likelihood_ratio.pvalue > 0.01
    assert "vector moving average" in test.notes[0]


def test_a_closed_form_beyond_its_budget_is_not_needed(monkeypatch):
    data = sample(IC)
    wanted = zs.restriction_test(IC, data, "x").likelihood_ratio.statistic
    monkeypatch.setattr("zsolve.econometrics.hypotheses.lr_and_wald._EXACT_BUDGET", 1e-9)
    test = zs.restriction_test(IC, data, "x", starts=1)
    assert (test.df, test.likelihood_ratio.statistic) == (1, pytest.approx(wanted, abs=1e-4))
    assert all(value.is_Float for value in test.restrictions.coefficients.values())


def test_adaptive_expectations_are_rejected():
    e, u = np.random.default_rng(0).standard_normal((2, 300))
    x = lfilter([1], [1, -0.9, 0.3], u)
    y = lfilter([1, -0.6], [1, -0.6 - 0.5 * 0.4], x + e)
    test = zs.restriction_test(IC, {"y": y, "x": x}, "x")
    assert max(test.likelihood_ratio.pvalue, test.wald.pvalue) < 1e-3


def test_the_answer_does_not_depend_on_the_start_the_means_or_the_file(tmp_path):
    data = sample(IC)
    wanted = zs.restriction_test(IC, data, "x").wald.statistic
    (data + 100).rename(columns={"y": "GDP"}).to_csv(tmp_path / "data.csv", sep=";", decimal=",", index=False)
    beyond_the_pole = IC.replace(values={"theta": 3, "beta": -1})
    found = zs.restriction_test(beyond_the_pole, tmp_path / "data.csv", columns={"y": "gdp"})
    assert found.wald.statistic == pytest.approx(wanted, abs=1e-3)


def test_a_wrong_forcing_process_is_not_held_against_the_restrictions():
    truth = small(
        f"y = beta*x + psi*w + theta*{E}(y) + e", shocks="x w e", wold={"x": AR1, "w": "1/(1 - rho*z)"}, theta=0
    )
    shared = small("y = beta*x + beta*psi*w + a*x(-1) + a*w(-1) + e", shocks="x w e", wold={"x": AR1, "w": AR1})
    test = zs.restriction_test(shared, sample(truth, 2000), "x w")
    assert test.df == 1
    assert min(test.likelihood_ratio.pvalue, test.wald.pvalue) > 0.01


def test_fixed_parameters_join_the_hypothesis():
    model = small(CURRENT)
    data = sample(model)
    with pytest.raises(zs.ZsolveError, match="nothing to test"):
        zs.restriction_test(model, data, "x")
    assert zs.restriction_test(model, data, "x", fixed="theta").wald.pvalue > 0.01
    assert zs.restriction_test(model, data, "x", fixed={"theta": 0.1}).wald.pvalue < 1e-6


def test_missing_values_cost_the_periods_that_need_them():
    data = sample(IC)
    data.loc[100, "x"] = data.loc[200, "y"] = np.nan
    assert zs.restriction_test(IC, data, "x").nobs == 298 - 3 - 1
    with pytest.raises(zs.ZsolveError, match="missing at 100"):
        zs.restriction_test(OTHERS["AR disturbance"][0], data, "x")


def test_an_estimate_on_a_bound_or_at_the_edge_of_determinacy_is_flagged():
    with pytest.warns(zs.ZsolveWarning, match="`theta` is on a bound"):
        zs.restriction_test(IC.replace(values={"theta": 0.1}), sample(IC), "x", bounds={"theta": (0, 0.2)}, starts=1)
    lead = OTHERS["lead, AR(2)"][0].replace(values={"theta": 0.95, "gamma": 0.6, "g2": 0.25})
    beyond = small("y = beta*x + a*x(-1) + b*x(-2) + e", wold={"x": AR2}, a=12, b=3.5)
    with pytest.warns(zs.ZsolveWarning, match="edge of the values with a unique solution"):
        test = zs.restriction_test(lead, sample(beyond), "x", starts=1)
        bounded = zs.restriction_test(lead, sample(beyond), "x", bounds={"theta": (0, 0.99999)})
    assert test.params["theta"] == pytest.approx(1, abs=1e-3)
    assert test.wald.statistic == pytest.approx(bounded.wald.statistic, abs=0.02)
    assert test.likelihood_ratio.statistic == pytest.approx(bounded.likelihood_ratio.statistic, abs=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: {"data": data.drop(columns="x")}, "`x` is missing"),
        (lambda data: {"data": data.head(8)}, "Too few rows"),
        (lambda data: {"data": data.assign(y=2 * data.x)}, "collinear"),
        (lambda data: {"model": zs.example("policy_ineffectiveness"), "observed": []}, "singular"),
        (lambda data: {"model": small("y = beta*x + theta*y(+1) + e", theta=2)}, "solution is unique"),
        (lambda data: {"model": IC.solve_numeric()}, "takes a Model"),
        (lambda data: {"fixed": "thta"}, "Did you mean `theta`"),
        (lambda data: {"bounds": {"theta": (0.5, 1)}}, "must enclose"),
        (lambda data: {"columns": {"q": "Q"}}, "`q` is not"),
        (lambda data: {"starts": 0}, "`starts`"),
    ],
)
def test_refusals(change, message):
    data = sample(IC, 50)
    with pytest.raises(zs.ZsolveError, match=message):
        zs.restriction_test(**{"model": IC, "data": data, "observed": "x"} | change(data))
