"""Moments, spectra and decompositions, against sums of responses and textbook formulas."""

import math

import numpy as np
import pytest
import sympy as sp
from cases import build
from scipy.integrate import quad
from scipy.special import gamma

import zsolve as zs

SIGMA = np.array([[1.0, 0.3, 0.0], [0.3, 0.25, -0.1], [0.0, -0.1, 4.0]])
LONG = 600


@pytest.fixture(scope="module", params=["exact", "numeric"])
def hybrid(request):
    model = build("ladder_hybrid").replace(covariance=SIGMA)
    return model.solve(symbols=[]) if request.param == "exact" else model.solve_numeric()


@pytest.fixture(scope="module")
def responses():
    return np.asarray(build("ladder_hybrid").solve_numeric().irf(LONG))


def summed(responses, covariance, lag):
    return np.einsum("hik,kl,hjl->ij", responses[lag:], covariance, responses[: len(responses) - lag])


def test_autocovariances(hybrid, responses):
    found = hybrid.autocovariance(5)
    np.testing.assert_allclose(found, [summed(responses, SIGMA, lag) for lag in range(6)], rtol=1e-10)
    np.testing.assert_array_equal(found["pi", "x"], np.asarray(found)[:, 1, 0])
    np.testing.assert_allclose(hybrid.variance("i x"), found[0][np.ix_([2, 0], [2, 0])])
    assert hybrid.variance().std["pi"] ** 2 == pytest.approx(found["pi"][0])
    assert found.correlation[0].diagonal() == pytest.approx(1)


def test_spectrum_and_coherence(hybrid, responses):
    frequencies = np.array([0, 0.3, -2.0, np.pi])
    transfer = np.tensordot(np.exp(-1j * np.outer(frequencies, range(LONG))), responses, 1)
    S = transfer @ SIGMA @ transfer.conj().transpose(0, 2, 1) / (2 * np.pi)
    found, both = hybrid.spectrum(frequencies), hybrid.coherence("x", "pi", frequencies)
    np.testing.assert_allclose(found.matrix, S, atol=1e-11)
    np.testing.assert_allclose(found["x", "i"], S[:, 0, 2], atol=1e-11)
    np.testing.assert_allclose(both, abs(S[:, 0, 1]) ** 2 / (S[:, 0, 0] * S[:, 1, 1]).real)
    np.testing.assert_allclose(both.gain * np.exp(1j * both.phase), S[:, 0, 1] / S[:, 1, 1], atol=1e-11)


def test_the_phase_is_positive_for_the_leader(solve):
    assert solve(["a = e", "b = a(-1)"], "a b", "e").coherence("a", "b", [0.5]).phase == pytest.approx([0.5])


@pytest.mark.parametrize("order", [None, "v u d"])
def test_decomposition_by_horizon(hybrid, responses, order):
    turn = slice(None, None, -1 if order else 1)
    orthogonal = responses @ np.linalg.cholesky(SIGMA[turn, turn])[turn, turn]
    parts = (orthogonal**2).cumsum(axis=0)[[0, 7, -1]]
    found = hybrid.variance_decomposition([1, 8, math.inf], order=order)
    np.testing.assert_allclose(found, parts / parts.sum(axis=2, keepdims=True), atol=1e-12)
    np.testing.assert_allclose(found.variances, parts.sum(axis=2))
    np.testing.assert_allclose(hybrid.irf_std(10, order=order), orthogonal[:10], atol=1e-12)
    assert "Cholesky" in found.notes[0]


def test_decomposition_by_band(hybrid, responses):
    """The ideal band-pass filter, applied to the autocovariances that each shock gives."""
    low, high, lags = 2 * np.pi / 32, 2 * np.pi / 6, np.arange(1, LONG)
    weights = np.append(high - low, 2 * (np.sin(lags * high) - np.sin(lags * low)) / lags) / np.pi
    paths = responses @ np.linalg.cholesky(SIGMA)
    parts = sum(weight * (paths[lag:] * paths[: LONG - lag]).sum(axis=0) for lag, weight in enumerate(weights))
    found = hybrid.band_decomposition()
    assert found.index == ("2-6", "6-32", "32-inf")
    np.testing.assert_allclose(found[1] * found.variances[1][:, None], parts, rtol=1e-9)
    np.testing.assert_allclose(found.variances.sum(axis=0), np.diag(hybrid.variance()), rtol=1e-10)


def test_stationary_variables_keep_their_moments(solve):
    solution = solve(["pi = 0.5*pi(-1) + e", "p = p(-1) + pi", "d = p - p(-1) + u"], "pi p d", "e u")
    found, spectrum = solution.variance(), solution.spectrum([0, 1])
    assert found.nonstationary == spectrum.nonstationary == ("p",)
    np.testing.assert_allclose(found, [[4 / 3, np.nan, 4 / 3], [np.nan] * 3, [4 / 3, np.nan, 7 / 3]])
    np.testing.assert_allclose(spectrum[0] * 2 * np.pi, [4, np.inf, 5])
    shares = solution.variance_decomposition([3, math.inf])
    np.testing.assert_allclose(shares["p", "e"], [1, np.nan])
    band = solution.band_decomposition({"cycle": (6, 32), "trend": (32, math.inf)})
    integral = quad(lambda w: 1 / (1.25 - np.cos(w)) / (2 - 2 * np.cos(w)), 2 * np.pi / 32, 2 * np.pi / 6)[0] / np.pi
    np.testing.assert_allclose(band.variances[:, 1], [integral, np.inf])


def test_seasonal_unit_roots(solve):
    solution = solve(["s = -s(-1) - s(-2) - s(-3) + e", "w = w(-1) + e", "t = s + s(-1) + s(-2) + s(-3)"], "s w t", "e")
    densities = solution.spectrum(3).values * 2 * np.pi
    np.testing.assert_allclose(densities, [[1 / 16, np.inf, 1], [np.inf, 0.5, 1], [np.inf, 0.25, 1]])
    finite = np.isfinite(solution.band_decomposition([(3, 5), (5, math.inf)]).variances)
    assert finite.tolist() == [[False, True, True], [True, False, True]]


@pytest.mark.parametrize(("covariance", "variance"), [({"e": 0, "u": 0}, 0), ([[0.09, 0.03], [0.03, 0.01]], 0.09)])
def test_a_unit_root_that_the_covariance_never_excites(solve, covariance, variance):
    solution = solve(["w = w(-1) + e - 3*u", "y = w + e"], "w y", "e u", covariance=covariance)
    assert solution.variance().nonstationary == ()
    np.testing.assert_allclose(solution.variance(), [[0, 0], [0, variance]], atol=1e-15)
    assert np.isnan(solution.variance_decomposition()["w"]).all()


def test_a_root_too_near_the_circle_for_floats():
    rho = 1 - sp.Rational(1, 10**12)
    solution = zs.Model.from_equations(["y = rho*y(-1) + e", "d = y - y(-1)"], "y d", "e", values={"rho": rho}).solve()
    np.testing.assert_allclose(
        np.diag(solution.variance()), [float(1 / (1 - rho**2)), float(2 / (1 + rho))], rtol=1e-13
    )
    assert solution.spectrum([0])["y"] == pytest.approx([1e24 / (2 * np.pi)], rel=1e-13)
    assert solution.band_decomposition().variances.sum(axis=0) == pytest.approx(np.diag(solution.variance()), rel=1e-9)
    assert np.isfinite(np.asarray(build("new_keynesian_just_inside").solve().variance())).all()


@pytest.mark.parametrize("d", [-0.3, 0.2, 0.49])
def test_long_memory(solve, d):
    """Hosking's autocovariances of fractional noise."""
    solution = solve(["y = x", "w = x + u"], "y w", "x u", wold={"x": "(1 - z)^(-d)"}, values={"d": d})
    lags = np.arange(13)
    expected = gamma(1 - 2 * d) * gamma(lags + d) / (gamma(d) * gamma(1 - d) * gamma(lags + 1 - d))
    found = solution.autocovariance(12)
    np.testing.assert_allclose(found["y", "w"], expected, atol=1e-9 * expected[0], rtol=0)
    assert 0 < found.accuracy < 1e-7 and "not rational" in found.notes[0]
    assert solution.spectrum([0])["y"] == pytest.approx([np.inf if d > 0 else 0])


def test_long_memory_through_a_model(solve):
    solution = solve(["p = 0.9*p(+1) + x"], "p", "x", wold={"x": "(1 - z)^(-0.3)"})

    def regular(w):
        lag = np.exp(-1j * max(w, 1e-13))
        return abs((lag * (1 - lag) ** -0.3 - 0.9 * 0.1**-0.3) / (lag - 0.9)) ** 2 * max(w, 1e-13) ** 0.6

    expected = quad(lambda t: regular(t**10) * 10 * t**3, 0, np.pi**0.1, epsrel=1e-10, limit=200)[0] / np.pi
    assert solution.variance()["p"] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("d", [0.5, 0.8])
def test_memory_too_long_for_a_variance(solve, d):
    found = solve(["y = x", "g = y - y(-1)"], "y g", "x", wold={"x": f"(1 - z)^(-{d})"}).variance()
    assert found.nonstationary == ("y",)
    assert found["g"] == pytest.approx(gamma(3 - 2 * d) / gamma(2 - d) ** 2, rel=1e-8)


def test_cyclical_long_memory(solve):
    """(1 + z²)^(-d) is fractional noise at every second date, with alternating signs."""
    found = solve(["y = x"], "y", "x", wold={"x": "(1 + z^2)^(-0.3)"}).autocovariance(2)
    np.testing.assert_allclose(found["y"], gamma(0.4) / gamma(0.7) ** 2 * np.array([1, 0, -0.3 / 0.7]), atol=1e-7)


def test_an_entire_process(solve):
    solution = solve(build("non_rational_process"))
    paths = np.asarray(solution.irf(40))
    np.testing.assert_allclose(solution.autocovariance(3), [summed(paths, np.eye(1), h) for h in range(4)], rtol=1e-11)


def test_textbook_formulas():
    rho, theta, sigma, omega = sp.symbols("rho theta sigma omega")
    model = zs.Model.from_equations(
        ["y = rho*y(-1) + e + theta*e(-1)"],
        "y",
        "e",
        values={rho: 0.5, theta: 0.3, sigma: 2},
        covariance={"e": sigma**2},
    )
    solution = model.solve()
    assert sp.cancel(solution.variance().formula("y") - sigma**2 * (1 + 2 * rho * theta + theta**2) / (1 - rho**2)) == 0
    third = sigma**2 * rho**2 * (1 + rho * theta) * (rho + theta) / (1 - rho**2)
    assert sp.cancel(solution.autocovariance().formula("y", lag=3) - third) == 0
    density = (1 + theta**2 + 2 * theta * sp.cos(omega)) / (1 + rho**2 - 2 * rho * sp.cos(omega))
    assert sp.cancel(solution.spectrum().formula("y") - sigma**2 * density / (2 * sp.pi)) == 0


def test_formulas_with_a_named_root_hold_at_other_values():
    model, other = build("hoffman_3").replace(covariance={("x", "e"): "c"}, values={"c": 0.2}), {"psi": 0.2, "c": -0.5}
    formula = model.solve().autocovariance().formula("y", lag=2)
    expected = model.solve_numeric(other).autocovariance()["y"][2]
    assert float(formula.subs(dict(model.solve(other).point))) == pytest.approx(expected, rel=1e-12)


def test_cross_formulas_match_the_numbers():
    solution = (
        build("leeper_monetary").replace(covariance={("theta", "psi"): 0.4}, wold={"theta": "1/(1 - z/2)"}).solve()
    )
    moments, spectrum, both = solution.autocovariance(2), solution.spectrum([0.7]), solution.coherence("pi", "b", [0.7])
    point = {**solution.point, spectrum.omega: 0.7}
    assert float(moments.formula("pi", "b", lag=2).subs(point)) == pytest.approx(moments["pi", "b"][2])
    assert float(moments.formula("pi", "b", lag=-1).subs(point)) == pytest.approx(moments["b", "pi"][1])
    assert complex(spectrum.formula("pi", "b").subs(point)) == pytest.approx(spectrum["pi", "b"][0])
    assert complex(both.formula().subs(point)) == pytest.approx(both[0])


def test_where_there_is_no_formula():
    with pytest.raises(zs.ZsolveError, match="numeric solution has no formulas"):
        build("no_leads").solve_numeric().variance().formula("y")
    with pytest.raises(zs.ZsolveError, match="`pi` is not stationary"):
        build("phillips_curve_unit_root").solve().variance().formula("pi")
    with pytest.raises(zs.ZsolveError, match="no closed form"):
        build("non_rational_process").solve().variance().formula("p")
    with pytest.raises(zs.ZsolveError, match="unspecified"):
        build("growth").solve().variance()


@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        ({"a": "zero - 1"}, "variance of `a` is -1"),
        ({("a", "b"): 2}, "that of `a` and `b` is 2"),
        ({"a": 0, ("a", "b"): 1e-9}, "that of `a` and `b`"),
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "combination of `a`, `b` and `c`"),
        ({"a": "sigma^2"}, "variance of `a`.*`sigma` has no value"),
        ({"a": "1/zero"}, "not a finite real number"),
        ({"a": "log(zero - 1)"}, "not a finite real number"),
    ],
)
def test_bad_covariances(solve, covariance, message):
    solution = solve(["y = a + b + c"], "y", "a b c", covariance=covariance, values={"zero": 0})
    for method in (solution.variance, solution.spectrum, solution.irf_std, solution.simulate):
        with pytest.raises(zs.ZsolveError, match=message):
            method()


def test_a_large_model():
    """Against the Lyapunov equation of the VAR form."""
    from scipy.linalg import solve_discrete_lyapunov

    random, size = np.random.default_rng(0), 80
    lead, lag = random.normal(size=(2, size, size)) * 0.35 / size**0.5
    model = zs.Model.from_matrices({-1: lead, 0: np.eye(size), 1: lag}, {0: random.normal(size=(size, 5))})
    solution = model.solve_numeric()
    form = solution.var_form()
    np.testing.assert_allclose(lead @ form.lags[0] @ form.lags[0] + form.lags[0] + lag, 0, atol=1e-12)
    parts = np.array([solve_discrete_lyapunov(form.lags[0], np.outer(q, q)) for q in form.impact.T])
    np.testing.assert_allclose(solution.variance(), parts.sum(axis=0), atol=1e-10)
    own = parts.diagonal(axis1=1, axis2=2).T
    np.testing.assert_allclose(
        solution.variance_decomposition([math.inf])[0], own / own.sum(axis=1)[:, None], atol=1e-11
    )


def test_a_zero_of_the_spectrum_is_exact_and_has_no_coherence(solve):
    equations = ["a = 0.3*c(-2) - 0.2*b(-1) + u + u(-1)", "b = b(-1) + 0.7*a", "c = 0.3*a(-1)"]
    solution = solve(equations, "a b c", "u")
    assert solution.spectrum(3)["a"][[0, 2]].tolist() == [0, 0]
    np.testing.assert_allclose(solution.coherence("a", "b", 3), [np.nan, 1, np.nan])
