import json
import os
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from econometrics.samples import density, loglike, model_of, new_keynesian, quietly, simulate, weights
from scipy.optimize import minimize

import zsolve as zs
from zsolve.cli import main

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

AR = model_of("y = rho*y(-1) + e", rho=0.7)
SERIES = simulate(AR, 150)


@pytest.fixture(scope="module")
def fitted():
    return zs.estimate(new_keynesian(kappa=0.4, phi=2.5), simulate(new_keynesian(), 300), fixed="beta sigma", starts=2)


def test_estimates_are_near_the_truth(fitted):
    truth = {"kappa": 0.2, "rho": 0.6, "phi": 1.7, "rho_g": 0.8, "rho_u": 0.5, "sd_g": 0.5, "sd_u": 0.3, "sd_v": 0.4}
    truth |= {"mean_x": 0, "mean_pi": 0, "mean_i": 0}
    assert set(fitted.params.index) == set(truth)
    assert ((fitted.params - pd.Series(truth)).abs() < 3 * fitted.bse).all()
    assert (fitted.converged, fitted.convergence.agreeing, fitted.nobs, fitted.notes) == (True, 2, 300, ())


def test_the_fitted_model_has_the_reported_likelihood(fitted):
    means = fitted.params[[f"mean_{name}" for name in fitted.observed]].to_numpy()
    assert loglike(fitted.model, fitted.data - means) == pytest.approx(fitted.llf, abs=1e-8)
    assert fitted.solution.verify()
    assert dict(fitted.fixed) == {"beta": 0.99, "sigma": 1}
    assert fitted.loglike({"phi": 0.2}) == -np.inf
    assert fitted.loglike(0.9 * fitted.params.to_numpy()) == fitted.loglike(0.9 * fitted.params) < fitted.llf


def test_a_result_is_immutable_and_picklable(fitted):
    params = fitted.params
    params.iloc[0] = 99
    copy = pickle.loads(pickle.dumps(fitted))
    assert copy.params.iloc[0] != 99
    assert str(copy) == str(fitted.summary())
    assert copy.loglike() == pytest.approx(fitted.llf, abs=1e-9)
    assert r"\operatorname{sd}(g)" in copy.to_latex()


def test_an_arma_model_agrees_with_statsmodels():
    from statsmodels.tsa.arima.model import ARIMA

    model = model_of("y = c*(1 - a) + a*y(-1) + e + b*e(-1)", covariance={"e": "s2"}, c=0, a=0.6, b=0.3, s2=2)
    data = simulate(model, 200) + 5
    ours = zs.estimate(model, data, starts=1)
    peer = ARIMA(data.y.to_numpy(), order=(1, 0, 1)).fit(cov_type="approx")
    order = ["c", "a", "b", "s2"]
    assert ours.params[order].to_numpy() == pytest.approx(peer.params, abs=1e-3)
    assert ours.bse[order].to_numpy() == pytest.approx(peer.bse, rel=1e-3)
    assert ours.conf_int(0.1).loc[order].to_numpy() == pytest.approx(peer.conf_int(0.1), abs=1e-3)
    assert ours.pvalues[order].to_numpy() == pytest.approx(peer.pvalues, abs=1e-4)
    assert [ours.llf, ours.aic, ours.bic, ours.hqic] == pytest.approx(
        [peer.llf, peer.aic, peer.bic, peer.hqic], abs=1e-4
    )


@pytest.mark.parametrize("size", [1e-7, 1e6])
def test_the_units_of_the_data_do_not_matter(size):
    plain, scaled = (zs.estimate(AR, SERIES * factor, starts=1) for factor in (1, size))
    assert (scaled.params / [1, size, size]).to_numpy() == pytest.approx(plain.params.to_numpy(), rel=1e-5)
    assert (scaled.bse / [1, size, size]).to_numpy() == pytest.approx(plain.bse.to_numpy(), rel=1e-4)


def test_correlations_and_free_means_of_white_noise_are_the_sample_moments():
    model = model_of(["y = e", "x = u"], "y x", "e u", covariance={("e", "u"): 0.6})
    data = simulate(model, 80) * [1, 3] + [4, -2]
    result = zs.estimate(model, data, "corr_e_u", mean="estimated", starts=1)
    expected = [data.corr().y.x, *data.std(ddof=0), *data.mean()]
    assert result.params.to_numpy() == pytest.approx(expected, abs=1e-5)
    assert result.bse.corr_e_u == pytest.approx((1 - expected[0] ** 2) / 80**0.5, rel=1e-3)
    assert np.array(result.model.covariance, dtype=float) == pytest.approx(data.cov(ddof=0).to_numpy(), rel=1e-4)


def test_the_default_keeps_a_tight_relation_that_demeaning_distorts():
    model = model_of(["y = e", "b = 0.95*b(-1) + y + u/100"], "y b", "e u")
    data = simulate(model, 60)
    with pytest.warns(zs.ZsolveWarning, match="Taking off the sample means costs"):
        demeaned = zs.estimate(model, data, mean="sample", starts=1)
    size = (100 * (data.b - 0.95 * data.b.shift() - data.y)).std(ddof=0)
    assert demeaned.params.sd_u > 1.5 * size
    with pytest.warns(zs.ZsolveWarning, match="joins the sample's last period to its first"):
        assert zs.estimate(model, data, method="whittle", starts=1).params.sd_u > 1.5 * size
    assert zs.estimate(model, data + 7, starts=1).params.sd_u == pytest.approx(size, rel=0.01)


def test_a_defined_parameter_follows_and_a_multiplier_is_the_shocks_size():
    plain = zs.estimate(AR, SERIES, starts=1)
    result = zs.estimate(model_of("y = rho*y(-1) + s*e", rho="1/(1 + a)", a=1, s=2, unused=3), SERIES, starts=1)
    expected = {"a": 1 / plain.params.rho - 1, "s": plain.params.sd_e, "mean_y": plain.params.mean_y}
    assert result.params.to_dict() == pytest.approx(expected, abs=1e-5)
    assert float(result.model.values["rho"]) == pytest.approx(plain.params.rho, abs=1e-5)


def test_fixed_values_and_kept_variances():
    result = zs.estimate(AR, SERIES, fixed={"rho": 0}, starts=1)
    assert result.params.to_dict() == pytest.approx({"sd_e": SERIES.y.std(ddof=0), "mean_y": SERIES.y.mean()}, abs=1e-6)
    assert result.model.values["rho"] == 0
    assert list(zs.estimate(AR, SERIES, variances=False, starts=1).params.index) == ["rho", "mean_y"]


def test_a_parameter_with_no_value_gets_a_start():
    result = zs.estimate(model_of("y = rho*y(-1) + e"), SERIES, starts=1)
    assert result.llf == pytest.approx(zs.estimate(AR, SERIES, starts=1).llf, abs=1e-7)
    assert "`rho` has no value" in result.notes[0]


def test_an_estimate_on_a_bound_has_no_standard_error():
    with pytest.warns(zs.ZsolveWarning, match=r"On a bound: `rho` \(0.3\)"):
        result = zs.estimate(AR, SERIES, bounds={"rho": (None, 0.3)}, starts=1)
    held = zs.estimate(AR, SERIES, fixed={"rho": 0.3}, starts=1)
    assert (result.on_bound, result.params.rho, np.isnan(result.bse.rho), result.converged) == (
        ("rho",),
        0.3,
        True,
        True,
    )
    assert result.bse.sd_e == pytest.approx(held.bse.sd_e, rel=1e-4)


def test_measurement_error_is_estimated_and_can_be_zero():
    noisy = simulate(AR, 600) + np.random.default_rng(5).standard_normal((600, 1))
    result = zs.estimate(AR, noisy, measurement_error="y", starts=1)
    assert abs(result.params.me_y - 1) < 3 * result.bse.me_y
    smooth = simulate(model_of("y = 0.7*y(-1) + e + 0.6*e(-1)"), 200)
    result = quietly(AR, smooth, measurement_error="y")
    assert (result.on_bound, result.unidentified, result.converged) == (("me_y",), (), True)
    assert result.llf == pytest.approx(quietly(AR, smooth).llf, abs=1e-6)


def test_a_maximum_beyond_determinacy_is_followed_along_the_edge():
    """The edge is a + b = 1, and with both series observed the data ask for a + b = 1.2."""
    model = model_of(["p = (a + b)*p(+1) + w", "y = a*y(-1) + e", "x = b*x(-1) + u"], "p y x", "w e u", a=0.6, b=-0.5)
    data = simulate(model_of(["y = 0.5*y(-1) + e", "x = 0.7*x(-1) + u"], "y x", "e u"), 200)
    with pytest.warns(zs.ZsolveWarning, match="edge of the regime.*`a` and `b`, the solution is indeterminate"):
        result = zs.estimate(model, data, "a b", variances=False, mean="steady_state", starts=1)
    along = minimize(lambda a: -result.loglike({"a": a[0], "b": 1 - 1e-7 - a[0]}), [0.4], method="Nelder-Mead")
    assert (result.at_edge, result.converged, result.bse.isna().all()) == (("a", "b"), True, True)
    assert result.llf == pytest.approx(-along.fun, abs=2e-3)


def test_unidentified_parameters_are_named_and_the_others_keep_their_errors():
    fisher = model_of(["phi*pi + v = pi(+1)", "v = rho*v(-1) + e"], "pi v", phi=1.5, rho=0.5)
    with pytest.warns(zs.ZsolveWarning, match="`phi` and `sd_e` are not identified"):
        result = zs.estimate(fisher, SERIES, observed={"pi": "y"}, starts=2)
    plain = zs.estimate(AR, SERIES, starts=1)
    assert (result.unidentified, result.converged) == ((("phi", "sd_e"),), True)
    assert result.bse.isna().to_dict() == {"phi": True, "rho": False, "sd_e": True, "mean_pi": False}
    assert (result.llf, result.bse.rho) == pytest.approx((plain.llf, plain.bse.rho), rel=1e-4)


def test_a_parameter_with_no_effect():
    result = quietly(model_of("y = beta*y(+1) + e", beta=0.9), SERIES)
    assert (result.unidentified, result.at_edge, result.params.beta) == ((("beta",),), (), pytest.approx(0.9))


def test_failure_to_converge_is_reported():
    with pytest.warns(zs.ZsolveWarning, match="did not converge.*maxiter"):
        result = zs.estimate(new_keynesian(), simulate(new_keynesian(), 60), "kappa rho", maxiter=1, starts=1)
    assert not result.converged
    assert "did not converge" in str(result)


def test_a_parameter_that_runs_away_is_reported():
    result = quietly(
        model_of("y = y(-1)/a + e", a=3), simulate(model_of("y = -0.5*y(-1) + e"), 100), bounds={"a": (1, None)}
    )
    assert not result.converged
    assert "`a` grew without limit" in result.convergence.message


@pytest.mark.parametrize("start", [1.0, 1.5])
def test_a_start_with_a_unit_root_or_no_solution_is_left(start):
    result = zs.estimate(AR, SERIES, start={"rho": start}, starts=1)
    assert result.llf == pytest.approx(zs.estimate(AR, SERIES, starts=1).llf, abs=1e-7)


def test_several_starts_find_the_higher_of_two_maxima(capsys):
    model = model_of("y = 0.8*(a^3 - a + 0.45)*y(-1) + e", a=0.6)
    data = simulate(model_of("y = -0.6*y(-1) + e"), 100)
    one, many = (quietly(model, data, bounds={"a": (-1.4, 1.2)}, starts=count, progress=True) for count in (1, 8))
    assert many.llf == pytest.approx(quietly(AR, data).llf, abs=1e-6)
    assert many.llf > one.llf + 5
    assert "Estimating" in capsys.readouterr().err


def test_a_unit_root_gives_the_estimates_of_the_differences():
    levels = zs.estimate(
        model_of("y = y(-1) + g + e", wold={"e": "1/(1 - rho*z)"}, g=0, rho=0.2), (SERIES + 1).cumsum(), starts=1
    )
    changes = zs.estimate(model_of("y = g + e", wold={"e": "1/(1 - rho*z)"}, g=0, rho=0.2), SERIES[1:] + 1, starts=1)
    assert levels.params.to_dict() == pytest.approx(changes.params.to_dict(), abs=1e-5)
    assert levels.bse.to_dict() == pytest.approx(changes.bse.to_dict(), rel=1e-3)
    assert "starts diffuse" in levels.notes[0]


def test_a_trend_takes_the_place_of_one_mean():
    model = model_of(["x = x(-1) + e", "y = b*x + u"], "x y", "e u", b=2)
    data = simulate(model_of(["x = e", "y = u"], "x y", "e u"), 80)
    x = data.x.cumsum()
    result = zs.estimate(model, {"x": x, "y": 5 + 2 * x + data.y}, starts=1)
    slope = np.polyfit(x, 5 + 2 * x + data.y, 1)[0]
    assert (result.params.b, result.df_model, result.bse.isna().any()) == (pytest.approx(slope, abs=1e-5), 4, False)


def planner(policy, curve="pi = beta*pi(+1) + kappa*x + u"):
    return zs.optimal_policy(
        curve,
        "pi^2 + w*x^2",
        discount=0.99,
        policy=policy,
        variables="pi x",
        shocks="u",
        values={"beta": 0.99, "kappa": 0.2, "w": 0.25},
        wold={"u": "1/(1 - z/2)"},
    ).model


@pytest.mark.parametrize(("policy", "rule"), [("commitment", "x(-1) - kappa/w*pi"), ("discretion", "-kappa/w*pi")])
def test_an_optimal_policy_is_estimated_as_its_targeting_rule_is(policy, rule):
    curve, process = "pi = 0.99*pi(+1) + kappa*x + u", {"u": "1/(1 - z/2)"}
    twin = model_of([curve, f"x = {rule}"], "pi x", "u", process, kappa=0.2, w=0.25)
    data = simulate(twin, 60)[["x"]]
    options = {"variances": False, "mean": "steady_state", "starts": 1}
    result = zs.estimate(planner(policy), data, fixed="beta kappa", **options)
    plain = zs.estimate(twin, data, fixed="kappa", **options)
    assert result.params.to_dict() == pytest.approx(plain.params.to_dict(), abs=1e-5)
    assert (result.solution.policy, result.loglike({"w": -5})) == (policy, -np.inf)
    both = data.assign(u=simulate(AR, 60).y)
    errors = {"measurement_error": {"x": 1}}
    assert loglike(planner(policy), both, **errors) == pytest.approx(loglike(twin, both, **errors))


def test_what_an_optimal_policy_cannot_give_is_refused():
    with pytest.raises(zs.ZsolveError, match=r"policy inherits `pi`, and `estimate` needs"):
        zs.estimate(planner("discretion", "pi = beta*(pi(+1) + pi(-1))/2 + kappa*x + u"), {"pi": SERIES.y})
    with pytest.raises(zs.ZsolveError, match="multipliers, which are not data"):
        zs.restriction_test(planner("commitment"), {"pi": SERIES.y})


def test_an_indeterminate_regime_is_estimated_through_its_free_constant():
    model = model_of("y(+1) = a*y + e", a=0.6)
    data = simulate(model.solve_numeric().select(2), 60)
    with pytest.warns(zs.ZsolveWarning, match="indeterminate at the starting values"):
        result = zs.estimate(model, data, start={"c_y_e": 1.5}, variances=False, mean="steady_state", starts=1)
    assert ((result.params - [0.6, 2]).abs() < 3 * result.bse).all()
    assert result.llf == pytest.approx(density(weights(result.solution), data), abs=1e-8)
    assert quietly(model, data, regime="unique").solution.verdict == "unique"


def test_a_sunspots_variance_is_estimated():
    model = model_of(["y(+1) = a*y + x", "x = e"], "y x", a=1.4)
    twin = model_of(["y = 0.6*y(-1) + x(-1) + 0.5*x + 2*s", "x = e"], "y x", "e s")
    result = quietly(model, simulate(twin, 200), sunspots=True, mean="steady_state")
    truth = pd.Series({"a": 0.6, "sd_e": 1, "c_y_e": 0.5, "sd_sunspot_y": 2})
    assert result.converged
    assert ((result.params - truth).abs() < 3 * result.bse).all()


def test_long_memory_by_the_whittle_likelihood():
    model = model_of("y = 0.5*y(+1) + e", wold={"e": "(1 - z)^(-d)"}, d=0.3)
    result = zs.estimate(model, simulate(model, 256, horizons=2000), start={"d": 0}, starts=1)
    assert (result.method, result.converged) == ("whittle", True)
    assert abs(result.params.d - 0.3) < 3 * result.bse.d < 0.2


TWO = model_of(["y = rho*y(-1) + e", "x = 2*y", "w = u"], "y x w", "e u", rho=0.5)
WIDE = simulate(model_of(["y = e", "x = u", "w = v"], "y x w", "e u v"), 30)


@pytest.mark.parametrize(
    ("model", "data", "options", "message"),
    [
        (TWO, WIDE, {}, r"more observed series \(y, x and w\) than shocks \(e and u\)"),
        (TWO, WIDE, {"observed": "y x"}, "ties `y` and `x` together exactly"),
        (TWO.replace(covariance={"u": 0}), WIDE, {"observed": "y w"}, "variance of `u` is 0"),
        (TWO, WIDE, {"observed": "y", "measurement_error": "x"}, "`x` has a measurement error, but is not observed"),
        (AR, SERIES[:3], {}, "too few rows: 3 periods for 3 parameters"),
        (AR, SERIES, {"parameters": "rh0"}, "Did you mean `rho`"),
        (AR, SERIES, {"parameters": "rho", "fixed": "rho"}, "both among"),
        (AR, SERIES, {"parameters": [], "bounds": {"rho": (0, 1)}}, "is not estimated"),
        (AR, SERIES, {"bounds": {"rho": (1, 0)}}, "leave no room"),
        (AR, SERIES, {"bounds": {"rho": 1}}, "dict of pairs"),
        (AR, SERIES, {"bounds": {"rho": (0, 1)}, "start": {"rho": 2}}, "outside its bounds"),
        (AR, SERIES, {"fixed": {"sd_e": -1}}, "cannot be -1"),
        (AR, SERIES, {"fixed": {"rho": 2}}, "no likelihood at the starting values.*No bounded solution"),
        (AR, SERIES, {"fixed": {"rho": 1}, "method": "whittle"}, "unit root"),
        (AR, SERIES.drop(7), {"method": "whittle"}, "no missing value.*period 7"),
        (AR, SERIES, {"method": "ols"}, "must be one of"),
        (AR, SERIES, {"starts": 0}, "whole number"),
        (AR, SERIES, {"regime": "indeterminate"}, "No value was found"),
        (AR.replace(wold={"e": "exp(z)"}), SERIES, {"method": "kalman"}, "needs rational"),
        (AR.replace(wold={"e": "A(z)"}), SERIES, {}, "unspecified"),
        (model_of("y = rho*y(-1) + e"), SERIES, {"fixed": "rho"}, "`rho` has no value"),
    ],
)
def test_refusals_name_the_cause(model, data, options, message):
    with pytest.raises(zs.ZsolveError, match=message):
        quietly(model, data, **options)


def test_without_statsmodels_only_the_kalman_filter_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.tsa.statespace.kalman_filter", None)
    with pytest.raises(zs.ZsolveError, match=r"needs statsmodels.*zsolve\[estimate\]"):
        zs.estimate(AR, SERIES)
    assert zs.estimate(AR, SERIES, method="whittle", starts=1).converged


FILE = """
var y x w; varexo e u; parameters rho a b;
rho = 0.5; a = 0.2; b = 1;
model(linear); y = rho*y(-1) + e; x = a*x(-1) + b*y + u; w = y + x; end;
shocks; var e = 1; var u; stderr 2; var x; stderr 0.1; end;
varobs y, x;
estimated_params;
rho, 0.1, -0.3, 0.2;
a, beta_pdf, 0.5, 0.2;
stderr e, inv_gamma_pdf, 1, inf;
corr u, e, 0;
end;
estimation(datafile=data, first_obs=1, presample=4);
"""


@pytest.fixture
def files(tmp_path):
    (tmp_path / "model.mod").write_text(FILE)
    simulate(zs.load(tmp_path / "model.mod"), 80).to_csv(tmp_path / "data.csv", index=False)
    return [str(tmp_path / name) for name in ("model.mod", "data.csv")]


def test_a_files_settings_are_the_defaults(files):
    result = quietly(*files)
    loaded = pickle.loads(pickle.dumps(zs.load(files[0])))
    os.remove(files[0])
    assert quietly(loaded.replace(values={"b": 1}), files[1]).params.to_dict() == result.params.to_dict()
    equations = ["y = rho*y(-1) + e", "x = a*x(-1) + y + u"]
    spelled = quietly(
        model_of(equations, "y x", "e u", covariance={"u": 4}, rho=0.5, a=0.2),
        files[1],
        "rho a sd_e corr_e_u",
        observed="y x",
        bounds={"rho": (-0.3, 0.2), "a": (0, 1)},
        variances=False,
        measurement_error={"x": 0.1},
    )
    assert result.params.to_dict() == pytest.approx(spelled.params.to_dict(), abs=1e-5)
    assert (result.params.rho, result.observed) == (0.2, ("y", "x"))
    assert list(result.params.index) == ["rho", "a", "sd_e", "corr_e_u", "mean_y", "mean_x"]
    assert all(words in " ".join(result.notes) for words in ("priors are not used", "from the file: `presample`."))


def test_the_command_gives_the_librarys_estimates(files, capsys):
    options = ["--observed", "y", "x=w", "--parameters", "rho,b", "--bounds", "rho=:0.9", "--fixed", "a=0.3", "sd_u"]
    assert main(["estimate", *files, *options, "--starts", "1", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    result = quietly(
        *files, "rho b", observed={"y": "y", "x": "w"}, bounds={"rho": (None, 0.9)}, fixed={"a": 0.3, "sd_u": None}
    )
    assert (record["params"], record["llf"]) == (result.params.to_dict(), result.llf)
    assert main(["estimate", *files, "--starts", "1"]) == 0
    printed = capsys.readouterr()
    assert "Log Likelihood" in printed.out
    assert "warning: On a bound" in printed.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--observed", "y", "x=gdp"], "the column `gdp` is missing"),
        (["--bounds", "rho=1"], "NAME=LOW:HIGH"),
        (["--start", "rho=high"], "takes numbers"),
        (["--example", "growth"], "either a model's FILE or --example"),
    ],
)
def test_the_command_refuses_with_one_message(files, capsys, options, message):
    assert main(["estimate", *files, *options]) == 2
    assert message in capsys.readouterr().err
