"""Each likelihood against a normal density that is written out in full."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from cases import CASES, build
from econometrics.samples import density, loglike, model_of, new_keynesian, quietly, simulate, weights
from scipy.stats import multivariate_normal, norm

import zsolve as zs
from zsolve.numeric.quick_solver import NotUnique, QuickSolver


def close(value):
    return pytest.approx(value, abs=1e-8, rel=0)


def noise(periods, names, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).standard_normal((periods, len(names))), columns=list(names))


def quick_responses(model, count=12):
    try:
        found = QuickSolver(model._specification).solve({})
    except NotUnique:
        assert model.solve_numeric().verdict != "unique"
        return None
    if found is None:
        return None
    return found.system.responses(count + 1)[1:, : len(model.variables)]


@pytest.fixture(scope="module")
def solutions():
    """Those of the reference cases that have numerical values."""
    found = {}
    for name in CASES:
        with suppress(zs.ZsolveError), warnings.catch_warnings(action="ignore", category=zs.ZsolveWarning):
            found[name] = build(name).solve_numeric()
    return found


def test_the_short_cut_agrees_with_the_engine_or_declines(solutions):
    taken = {name: found for name in solutions if (found := quick_responses(solutions[name].model)) is not None}
    assert len(taken) >= 15
    for name, responses in taken.items():
        assert solutions[name].verdict == "unique", name
        assert responses == pytest.approx(np.asarray(solutions[name].irf(12)), abs=1e-9), name


def test_the_short_cut_on_random_and_badly_scaled_models():
    generator, taken = np.random.default_rng(0), 0
    for trial in range(200):
        size = generator.integers(1, 5)
        rows, columns = 10.0 ** generator.integers(-6, 7, (2, size)) if trial % 3 == 0 else np.ones((2, size))
        Gamma = {
            lag: generator.normal(0, 0.5, (size, size)) * (generator.random((size, size)) < 0.6)
            for lag in (-1, 0, 1, 2)
        }
        Gamma[0] += np.eye(size)
        Psi = {lag: rows[:, None] * generator.normal(size=(size, 2)) for lag in (-1, 0)}
        model = zs.Model.from_matrices(
            {lag: rows[:, None] * matrix * columns for lag, matrix in Gamma.items()}, Psi, {"x1": "(1 + z)/(1 - 0.9*z)"}
        )
        if (responses := quick_responses(model)) is not None:
            taken += 1
            expected = np.asarray(model.solve_numeric().irf(12)) * columns[:, None]
            assert responses * columns[:, None] == pytest.approx(expected, abs=1e-9 * np.abs(expected).max())
    assert taken > 50


@pytest.mark.parametrize(
    "wold",
    [
        {"e": "(1 + b*z)/((1 - a*z)^2*(1 - z/3))", "u": "z^2"},
        [["1/(1 - a*z)", "b*z/(1 + z/2)"], ["0", "1"]],
        [["0", "1 + 1/(1 - a*z)"], ["z", "0"]],
        {"e": "0"},
    ],
)
@pytest.mark.filterwarnings("ignore:The shock `e` has no effect")
def test_the_short_cut_writes_processes_as_equations(wold):
    model = model_of("y = 0.4*y(+1) + 0.3*y(-1) + e(+2) + EXPECTATION(-1)(e) + u(-1)", "y", "e u", wold, a=0.8, b=2)
    assert quick_responses(model) == pytest.approx(np.asarray(model.solve_numeric().irf(12)), abs=1e-10)


@pytest.mark.parametrize("process", ["1/(1 - 2*z)", "1/z"])
def test_the_short_cut_does_not_set_a_bad_pole_against_indeterminacy(process):
    assert QuickSolver(model_of("y = 2*y(+1) + e", wold={"e": process})._specification).solve({}) is None


def test_the_short_cut_declines_equations_that_depend_on_one_another():
    model = model_of(["y = a*y(+1) + x + e", "y/3 = a*y(+1)/3 + x/3 + e/3"], "y x", a=0.7)
    assert quick_responses(model) is None


@pytest.mark.parametrize("size", [1.0, 1e-6, 1e5])
def test_the_kalman_likelihood_is_the_normal_density_in_any_units(size):
    model = new_keynesian().replace(covariance={"g": size**2, "u": size**2 / 4, "v": size**2, ("g", "u"): size**2 / 5})
    data = simulate(model, 30)
    assert loglike(model, data) == close(density(weights(model.solve_numeric()), data))


def test_missing_values_and_measurement_errors():
    model = new_keynesian()
    data = simulate(model, 80)
    # Late gaps come after the filter's covariance has settled.
    data.iloc[0, 1] = data.iloc[5] = data.iloc[50, 0] = data.iloc[60:62] = data.iloc[70, 2] = np.nan
    responses = weights(model.solve_numeric())
    assert loglike(model, data) == close(density(responses, data))
    assert loglike(model, data, measurement_error={"pi": 0.3}) == close(density(responses, data, np.array([0, 0.3, 0])))


def test_every_stationary_rational_case(solutions):
    checked = 0
    for name, solution in solutions.items():
        model = solution.model
        if solution.verdict == "unique" and all(entry.is_rational_function(zs.z) for entry in model.wold):
            responses = weights(solution, 1500)
            if np.abs(responses[-50:]).max() < 1e-12:
                data = noise(2 * len(model.variables) + 4, model.variables)
                found = loglike(model, data, measurement_error=dict.fromkeys(model.variables, 0.5))
                assert found == close(density(responses, data, 0.5)), name
                checked += 1
    assert checked >= 15


def test_a_series_that_responds_only_with_a_delay():
    model = model_of(["y = 0.5*y(-1) + e(-2) + x(-1)", "x = u"], "y x", "e u")
    data = noise(12, "yx")
    assert loglike(model, data) == close(density(weights(model.solve_numeric()), data))


def test_a_shock_can_be_data():
    data = noise(12, "yx")
    explicit = model_of(["y = 0.5*y(+1) + x + e", "x = 0.6*x(-1) + u"], "y x", "e u")
    model = model_of("y = 0.5*y(+1) + x + e", "y", "e x", wold={"x": "1/(1 - 0.6*z)"})
    assert loglike(model, data) == close(density(weights(explicit.solve_numeric()), data))


def test_the_steady_state_is_the_mean():
    model = model_of(["y = c + 0.5*EXPECTATION(-1)(y(+1)) + x + e", "x = 1 + 0.6*x(-1) + u"], "y x", "e u", c=2)
    data, responses = noise(10, "yx"), weights(model.solve_numeric())
    assert loglike(model, data, mean=None) == close(density(responses, data - [9, 2.5]))
    assert loglike(model, data, mean="sample") == close(density(responses, data - data.mean()))


def test_a_mean_that_the_equations_leave_open_is_refused():
    model = model_of(["y - STEADY_STATE(y) = e", "x = 1 + u"], "y x", "e u")
    with pytest.raises(zs.ZsolveError, match="leave the mean of `y` open"):
        loglike(model, noise(10, "yx"))
    assert loglike(model, data := noise(10, "x")) == close(norm.logpdf(data - 1).sum())


def test_a_random_walk_with_drift_has_the_likelihood_of_its_changes():
    data = 100 + noise(15, "y").cumsum()
    model = model_of("y - y(-1) = 0.3 + 0.5*(y(-1) - y(-2)) + e", covariance={"e": 4})
    changes = weights(model_of("y = 0.5*y(-1) + 2*e").solve_numeric())
    assert loglike(model, data) == close(density(changes, data.diff()[1:] - 0.6))


def test_two_unit_roots_and_seasonal_ones():
    data = noise(14, "y").cumsum()
    assert loglike(model_of("y = 2*y(-1) - y(-2) + e"), data) == close(norm.logpdf(data.diff().diff()[2:]).sum())
    assert loglike(model_of("y = y(-4) + e"), data) == close(norm.logpdf(data.diff(4)[4:]).sum())


def test_a_gap_in_a_random_walk_doubles_the_variance_of_the_change():
    data = pd.DataFrame({"y": [0.0, 1.0, np.nan, 3.0, 2.5]})
    assert loglike(model_of("y = y(-1) + e"), data) == close(norm.logpdf([1, 2, -0.5], scale=[1, 2**0.5, 1]).sum())


def test_cointegrated_series_are_conditional_on_one_observation():
    model = model_of(["d = d(-1) + u", "p = 0.9*p(+1) + d + e"], "d p", "u e")
    data = noise(12, "dp").cumsum()
    expected = norm.logpdf(data.d.diff()[1:]).sum() + norm.logpdf(data.p - 10 * data.d).sum()
    assert loglike(model, data) == close(expected)


def test_a_unit_root_that_no_series_shows_changes_nothing():
    model = model_of(["y = 0.5*y(-1) + e", "p = p(-1) + y"], "y p")
    data = noise(12, "y")
    assert loglike(model, data) == close(density(weights(model.solve_numeric())[:, :1], data))


def test_a_member_of_an_indeterminate_family_with_a_sunspot():
    model, data = model_of("y(+1) = 0.6*y + e"), noise(12, "y")
    fundamental = weights(model.solve_numeric().select(0.7))
    sunspot = 0.4 * 0.6 ** np.arange(400)[:, None, None]
    found = loglike(model, data, regime="indeterminate", fixed={"c_y_e": 0.7, "sd_sunspot_y": 0.4})
    assert found == close(density(np.concatenate([fundamental, sunspot], axis=2), data))


@pytest.mark.parametrize("periods", [11, 12])
def test_the_whittle_likelihood_is_the_density_of_a_circular_process(periods):
    """Less the term of frequency zero, which is the density of the sample mean."""
    model = new_keynesian()
    data = simulate(model, periods)
    wrapped = weights(model.solve_numeric(), 40 * periods).reshape(40, periods, 3, 3).sum(axis=0)
    matrix = np.block([[wrapped[(t - s) % periods] for s in range(periods)] for t in range(periods)])
    whole = multivariate_normal(cov=matrix @ matrix.T).logpdf(data.to_numpy().ravel())
    level = multivariate_normal(cov=wrapped.sum(axis=0) @ wrapped.sum(axis=0).T).logpdf(data.sum() / periods**0.5)
    assert loglike(model, data, method="whittle", mean=None) == close(whole - level)


def test_the_whittle_likelihood_of_a_process_that_is_not_rational():
    model, data = model_of("y = 0.5*y(-1) + e", wold={"e": "(1 - z)^(-d)"}, d=0.3), noise(16, "y")
    points = np.exp(-2j * np.pi * np.arange(1, 16) / 16)
    spectrum = np.abs((1 - points) ** -0.3 / (1 - points / 2)) ** 2
    periodogram = np.abs(np.fft.fft(data.y)[1:]) ** 2 / 16
    result = quietly(model, data, [], variances=False)
    assert result.method == "whittle"
    assert result.llf == close(-(np.log(2 * np.pi * spectrum) + periodogram / spectrum).sum() / 2)
