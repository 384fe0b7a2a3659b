"""Each formula against Fourier coefficients, sums and regressions computed in floating point."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_toeplitz

import zsolve as zs
from zsolve import z
from zsolve.equations.parsing import parse_process

NODES = 2048
CIRCLE = np.exp(2j * np.pi * np.arange(NODES) / NODES)
VALUES = {"rho": 0.6, "beta": 0.9, "theta": 0.4, "a": 0.2, "b": 0.3, "d": 0.3, "big": -2.5}
PROCESSES = [
    "1", "z^3", "1/(1 - rho*z)", "(1 + theta*z)/(1 - a*z - b*z^2)", "1/(1 - rho*z)^2", "exp(z)", "A(z)",
    "A(z)/(1 - rho*z)", "(1 - rho*z)^(-d)", "1/(1 - beta*z)", "(exp(z) - 1)/z",
]  # fmt: skip


def on_circle(formula):
    formula = parse_process(formula) if isinstance(formula, str) else formula
    formula = formula.replace(sp.Function("A"), sp.Lambda(z, sp.exp(z / 2) / (1 + z / 3))).doit()
    formula = formula.xreplace({root: root.evalf() for root in formula.atoms(sp.CRootOf)})
    formula = formula.xreplace({sp.Symbol(name): sp.Float(value) for name, value in VALUES.items()}).evalf()
    return sp.lambdify(z, formula, "numpy")(CIRCLE) + 0 * CIRCLE


def coefficients(formula):
    """Of z^0, z^1, ..., and then from the far end those of z^-1, z^-2, ..."""
    return np.fft.fft(on_circle(formula)) / NODES


@pytest.mark.parametrize(
    "function",
    [
        "1/z^2 + 2 + z", "A(z)/z^3", "1/((1 - rho*z)*(1 - beta/z))", "A(z)/(1 - beta/z)^2", "z^4/(1 - big*z)",
        "1/(a - z + b*z^2)", "exp(z)/(a - z + b*z^2)^2", "A(z)/(z*(z^2 + a))", "(1 + z^5)/((z^2 + a)^2*(1 - rho*z))",
        "1/(1 - 3*z + z^3)", "1/(z*A(z))", "exp(z)/z + 1/(z - b)", "0",
    ],
)  # fmt: skip
def test_annihilation_keeps_the_past_and_nothing_else(function):
    whole, kept = coefficients(function), coefficients(zs.annihilate(function, VALUES))
    assert np.allclose(kept[:50], whole[:50], atol=1e-9) and np.allclose(kept[-50:], 0, atol=1e-9)


@pytest.mark.parametrize("process", PROCESSES)
def test_forecasts_shift_the_responses(process):
    for horizon in (0, 1, 3):
        found = zs.forecast(process, horizon)
        assert np.allclose(coefficients(found)[:40], coefficients(process)[horizon : horizon + 40])


@pytest.mark.parametrize("process", PROCESSES)
def test_discounted_sums_add_up(process):
    responses = coefficients(process)[:500]
    expected = [responses[lag:] @ 0.9 ** np.arange(500 - lag) for lag in range(20)]
    assert np.allclose(coefficients(zs.discounted_sum(process, "beta"))[:20], expected)


def autocovariances(process):
    return np.fft.ifft(abs(on_circle(process)) ** 2).real[:400]


@pytest.mark.parametrize("process", [process for process in PROCESSES if process != "z^3"])
def test_autoregressive_forms_are_regressions(process):
    moments = autocovariances(process)
    ahead = solve_toeplitz(moments[:80], moments[2:82])
    summed = solve_toeplitz(moments[:80], sum(0.9**j * moments[j : j + 80] for j in range(300)))
    assert np.allclose(coefficients(zs.forecast(process, 2, VALUES, form="ar"))[:20], ahead[:20], atol=1e-6)
    assert np.allclose(coefficients(zs.discounted_sum(process, "beta", VALUES, form="ar"))[:20], summed[:20], atol=1e-6)


@pytest.mark.parametrize(
    ("process", "fundamental"),
    [
        ("1 + theta*z", True), ("-exp(z)", True), ("z/(exp(z) - 1)", True),
        ("(exp(z) - 1)/z", True), ("1 + big*z", False), ("z^2/(1 - rho*z)", False),
        ("a - z + b*z^2", False), ("(a + z^2)^2*exp(z)", False), ("1 - 3*z + z^3", False),
    ],
)  # fmt: skip
def test_wold_form_is_the_spectral_factor(process, fundamental):
    form = pickle.loads(pickle.dumps(zs.wold_form(process, VALUES)))
    # Kolmogorov's formula: the fundamental factor from the Fourier coefficients of the log spectrum.
    cepstrum = np.fft.fft(np.log(abs(on_circle(process)))) / NODES
    weights = np.r_[1, np.full(NODES // 2 - 1, 2), np.zeros(NODES // 2)]
    assert np.allclose(on_circle(form.wold), np.exp(np.fft.ifft(cepstrum * weights) * NODES))
    assert np.allclose(on_circle(form.wold * form.blaschke), on_circle(process))
    assert np.allclose(on_circle(form.variance), np.exp(2 * cepstrum[0]))
    assert zs.is_fundamental(process, VALUES) is fundamental
    assert ("is fundamental" in repr(form)) is fundamental


def test_the_edge_of_fundamentalness_is_exact():
    assert zs.is_fundamental("1 - z") and zs.is_fundamental("(1 - z)^(-d)") and zs.is_fundamental("1 + z + z^2")
    assert not zs.is_fundamental(1 - (1 + sp.Rational(1, 10**40)) * z) and not zs.is_fundamental("exp(z) - 1.5")


def test_a_vector_autoregression():
    Phi, beta = sp.Matrix(2, 2, sp.symbols("a b c d")), sp.Symbol("beta")
    process = (sp.eye(2) - Phi * z).inv()
    assert (zs.forecast(process, 2, form="ar") - Phi**2).expand().is_zero_matrix
    total = zs.discounted_sum(process, beta, form="ar")
    assert (total * (sp.eye(2) - beta * Phi)).applyfunc(sp.cancel) == sp.eye(2)
    assert not zs.is_fundamental([[1, "2*z"], [1, 1]])


def test_the_solver_agrees_and_own_symbols_are_kept():
    rho = sp.Symbol("rho", positive=True)
    assert zs.discounted_sum(1 / (1 - rho * z), "rho", form="ar").free_symbols == {rho}
    process = "(1 + theta*z)/(1 - rho*z)"
    values = {name: VALUES[name] for name in ("beta", "theta", "rho")}
    model = zs.Model.from_equations(["p = beta*p(+1) + x"], "p", "x", values=values, wold={"x": process})
    assert sp.cancel(model.solve()["p", "x"] - zs.discounted_sum(process, "beta")) == 0
    assert zs.discounted_sum("1/(1 - z/2)", 1, form="ar") == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: zs.annihilate("1/(1 - rho*z)"), "Give `rho` a value"),
        (lambda: zs.annihilate("exp(1/z)"), "rational factors only"),
        (lambda: zs.annihilate(sp.Function("A")(1 / z)), "function of z alone"),
        (lambda: zs.annihilate("A(z)/((z - a)*(z - b))", {"a": 0.5, "b": 0.5}), "zero at these values"),
        (lambda: zs.annihilate("1/(a - 3*z + z^3)", {"a": 1}), "no formula"),
        (lambda: zs.annihilate("z", [1]), "must be a dict"),
        (lambda: zs.annihilate(None), "must be a real number"),
        (lambda: zs.annihilate("__import__('os')"), "the process:1"),
        (lambda: zs.forecast("1/(1 - 2*z)"), "pole at z = 0.5"),
        (lambda: zs.forecast("A(z)/(1 - 2*z)/(1 - rho*z)"), "pole at z = 0.5"),
        (lambda: zs.forecast("rho/z"), "not a moving average"),
        (lambda: zs.forecast("z", -1), "whole number"),
        (lambda: zs.forecast("z", form="var"), "`form`"),
        (lambda: zs.forecast("1 + 2*z", form="ar"), "not fundamental"),
        (lambda: zs.forecast([[1, "z"]], form="ar"), "square"),
        (lambda: zs.discounted_sum("1/(1 - z)", 1), "converge"),
        (lambda: zs.discounted_sum("1/(1 - 0.9*z)", "b", {"b": -1.2}), "converge"),
        (lambda: zs.discounted_sum("z", "z"), "lag operator"),
        (lambda: zs.is_fundamental("A(z)"), "unspecified"),
        (lambda: zs.is_fundamental("a*z", {"a": 0}), "zero or singular"),
        (lambda: zs.is_fundamental("exp((z + 1)/(z - 1))"), "singular on the unit circle"),
        (lambda: zs.wold_form("exp(z) - 1.5"), "no root of a polynomial"),
        (lambda: zs.wold_form([[1]]), "scalar"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(zs.ZsolveError, match=message):
        call()


@pytest.mark.parametrize(
    "process", ["1 + 0.3*z - 0.6*z^2 + 1.1*z^3", "1 + 0.6*z - 1.6*z^2 + 0.9*z^3", "1 - z/2 - 3*z^3"]
)
def test_a_wold_form_without_radicals_can_be_used_again(process):
    wold = zs.wold_form(process).wold
    assert zs.is_fundamental(wold)
    at_zero, there, forecast = (
        complex(sp.N(part.subs(z, point)))
        for part, point in ((wold, 0), (wold, 0.5), (zs.forecast(wold, form="ar"), 0.5))
    )
    assert forecast == pytest.approx((1 - at_zero / there) / 0.5)
