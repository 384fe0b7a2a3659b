"""Long leads and lags, unit roots, unusual processes and doubtful verdicts, against answers worked by hand."""

import math
import warnings

import numpy as np
import pytest
from scipy.special import binom

import zsolve as zs

pytestmark = pytest.mark.filterwarnings("error")


def solve(equations, variables="y", shocks="e", **keywords):
    equations = [equations] if isinstance(equations, str) else equations
    return zs.Model.from_equations(equations, variables, shocks, **keywords).solve_numeric()


def path(solution, count):
    return np.asarray(solution.irf(count))[:, 0, 0]


def test_a_lead_of_100():
    solution = solve("y = 0.5*y(+100) + e", wold={"e": "1/(1 - 0.99*z)"})
    assert path(solution, 150) == pytest.approx(0.99 ** np.arange(150) / (1 - 0.5 * 0.99**100))
    assert [root.modulus for root in solution.roots] == pytest.approx([0.5**0.01] * 100)


def test_a_lag_of_100():
    expected = np.zeros(202)
    expected[[1, 101, 201]] = 1, 0.5, 0.25
    assert path(solve("y = 0.5*y(-100) + e(-1)"), 202) == pytest.approx(expected, abs=1e-13)


def test_leads_and_lags_of_a_shock():
    x = np.concatenate([[0, 0, 0], 0.9 ** np.arange(400)])
    forcing = x[5:305] + x[:300]
    expected = [forcing[h:] @ 0.5 ** np.arange(300 - h) for h in range(8)]
    assert path(solve("y = 0.5*y(+1) + e(+2) + e(-3)", wold={"e": "1/(1 - 0.9*z)"}), 8) == pytest.approx(expected)


def test_sticky_information_with_60_lagged_expectations():
    terms = " + ".join(f"0.25*0.75^{k}*EXPECTATION(-{k})(0.9*p + 0.1*m)" for k in range(1, 61))
    solution = solve(f"p = 0.25*(0.9*p + 0.1*m) + {terms}", "p", "m", wold={"m": "1/(1 - z)"})
    informed = 1 - 0.75 ** (np.minimum(np.arange(70), 60) + 1)
    assert path(solution, 70) == pytest.approx(0.1 * informed / (1 - 0.9 * informed))


@pytest.mark.parametrize("order", [1, 2, 3, 5, 8, 9])
def test_a_repeated_unit_root(order):
    solution = solve(" + ".join(f"({(-1) ** k * math.comb(order, k)})*y({-k})" for k in range(order + 1)) + " = e")
    assert path(solution, 10) == pytest.approx(binom(np.arange(10) + order - 1, order - 1))
    assert [(root.value, root.multiplicity, root.side) for root in solution.roots] == [(1, order, "on")]
    assert not solution.stationary
    assert "model.solve()" in solution.notes[0]


@pytest.mark.parametrize(
    ("equation", "process", "stationary"),
    [
        ("y = 0.5*y(+1) + e - e(-1)", "1/(1 - z)", True),
        ("y = y(-1) + e", "1 - z", True),
        ("y = y(-4) + e", "1 - z", False),
        ("y = 0.9*y(+1) + e", "(1 - z)^(-0.49)", True),
        ("y = 0.9*y(+1) + e", "(1 - z)^(-0.5)", False),
        ("y = y(-1) + e", "(1 - z)^0.7", True),
        ("y = y(-1) + e", "exp(z)", False),
    ],
)
def test_whether_a_unit_root_reaches_the_variable(equation, process, stationary):
    assert solve(equation, wold={"e": process}).stationary == stationary


@pytest.mark.parametrize(("beta", "d"), [(0.5, 0.3), (0.99, 0.3), (0.99, 1), (0.9, 2.5), (0.999, -0.4)])
def test_fractional_integration(beta, d):
    solution = solve(f"y = {beta}*y(+1) + e", wold={"e": "(1 - z)^(-d)"}, values={"d": d})
    expected = [(1 - beta) ** -d]
    for horizon in range(5):
        expected.append((expected[-1] - binom(horizon + d - 1, horizon)) / beta)
    assert path(solution, 6) == pytest.approx(expected, rel=1e-10)


def test_a_varma_process_beside_a_non_rational_one():
    wold = [["(1 + z/3)/((1 - z/2)*(1 - z + z^2/2))", "z/(1 - z/2)"], ["0.2/(1 - 0.9*z)^3", "LAST"]]
    for last in ("1 - z", "exp(z)"):
        entries = [[entry.replace("LAST", last) for entry in row] for row in wold]
        model = zs.Model.from_equations(["a = 0.8*a(+1) + u", "b = 0.8*b(+1) + v"], "a b", "u v", wold=entries)
        at_root, at_point = (np.array(model.wold.subs(zs.z, point), dtype=float) for point in (0.8, -1))
        transfer = model.solve_numeric()._solved.unit_process.transfer_at(np.array([0j, -1]))
        np.testing.assert_allclose(transfer, [at_root, (-at_point - 0.8 * at_root) / -1.8], rtol=1e-11)


@pytest.mark.parametrize(
    ("process", "expected"),
    [("(1 - 4*z^2)/(1 - 2*z)", [1, 2, 0]), ("(exp(z) - 1)/z", [1, 1 / 2, 1 / 6]), ("(z + z^2)/z", [1, 1, 0])],
)
def test_a_pole_that_cancels(process, expected):
    assert path(solve("y = e", wold={"e": process}), 3) == pytest.approx(expected)


@pytest.mark.parametrize(
    "equations",
    [
        ["y = 2*y(-1) + 1e-30*e", "x = e"],
        ["y = 2*y(-1) + 1e-20*x", "x = 0.5*x(-1) + e"],
        ["y = 2*y(-1) + e(-100)", "x = e"],
        ["y(-3) = e(-2)", "x = e"],
        ["y = 2*y(-1) + x(-60)", "x = e"],
        ["y = 2*y(-1) + x(-30)", "x = 0.5*x(-1) + e"],
        ["y = 20*y(-1) + x(-12)", "x = 0.5*x(+1) + e"],
        ["y = 2*y(-1) + EXPECTATION(-60)(x)", "x = 0.9*x(-1) + e"],
    ],
)
def test_a_faint_shock_still_excites_an_explosive_root(equations):
    solution = solve(equations, "y x")
    assert solution.verdict == "none"
    assert solution.reason.startswith("No bounded solution")


def test_a_delay_that_hides_the_deciding_link_is_refused():
    with pytest.raises(zs.ZsolveError, match='verdict is "unique", but a long delay'):
        solve(["y = 2*y(-1) + x(-60)", "x = 2*x(+1) + e"], "y x")


@pytest.mark.parametrize(
    ("equations", "verdict", "message"),
    [
        (["y = 1.0000001*y(-1) + e", "x = y"], "none", "within 1e-07 of the unit circle, and counted as inside"),
        (["y = 0.9999999*y(-1) + e", "x = y"], "unique", "counted as outside"),
        (["y = y(+1) + e", "x = y"], "indeterminate", "within rounding error of the unit circle"),
        (["y = 1.9*y(-1) - 0.9*y(-2) + e", "x = 0.99999999*x(+1) + y"], "unique", "may have a relative error"),
        (["y = 2*y(-1) + e - 2*e(-1)", "x = y"], "unique", "only because the shocks miss a root"),
        (["y = 2*y(-1) + x(-60)", "x = e - 2*e(-1)"], "unique", "only because the shocks miss a root"),
        (["y = 2*y(-1) + e - 2.00000002*e(-1)", "x = y"], "none", "test of existence is doubtful"),
        (["y = 2*y(-1) + x(-30)", "x = 2*x(+1) + e"], "unique", "rank of R is doubtful"),
        (["y + x = e", "y + (1 + 1e-12)*x = 0"], "unique", "of being dependent"),
    ],
)
def test_a_verdict_that_could_turn_on_rounding_is_flagged(equations, verdict, message):
    with warnings.catch_warnings(record=True, action="always") as caught:
        solution = solve(equations, "y x")
    assert solution.verdict == verdict
    (note,) = [note for note in solution.notes if message in note]
    assert "model.solve()" in note
    assert (zs.ZsolveWarning, note, __file__) in [(item.category, str(item.message), item.filename) for item in caught]


@pytest.mark.parametrize(
    ("equations", "values", "message"),
    [
        (["y + x = e", "2*y + 2*x = 2*e"], {}, "not independent.*equations 1 and 2"),
        (["y + x(-1) = e", "y(+1) + x = 0"], {}, "not independent.*`y` and `x`"),
        (["(a + b - 0.3)*y = 0", "x = y + e"], {"a": 0.1, "b": 0.2}, "no variable is left in equation 1"),
        (["y = e", "a*x + y = 0"], {"a": 0.0}, "Nothing determines `x`"),
        (["y = a*e", "x = y"], {}, "`a` has no value"),
        (["y = a*e", "x = y"], {"b": 1.0}, "`b` is not a parameter"),
        (["y = a*e", "x = y"], {"a": math.nan}, "`a` is NaN"),
        (["y = a*e", "x = y"], [1.0], "must be a dict"),
        (["y = e", "x = y/(1 - a - b)"], {"a": 0.7, "b": 0.3}, "`y` in equation 2 divides by zero"),
        (["y = a*b*e", "x = y"], {"a": 0, "b": "1/a"}, "definition of `b` divides by zero"),
        (["y = sqrt(a)*e", "x = y"], {"a": -1.0}, "not a finite real number at a = -1"),
        (["y = exp(a)*e", "x = y"], {"a": 1000.0}, "too large for floating point"),
    ],
)
def test_bad_equations_and_values(equations, values, message):
    with pytest.raises(zs.ZsolveError, match=message):
        zs.Model.from_equations(equations, "y x", "e").solve_numeric(values)


@pytest.mark.parametrize(
    ("process", "message"),
    [
        ("A(z)", "unspecified `A.z.`"),
        ("1/(1 - 2*z)", "pole at z = 0.5, inside"),
        ("1/z", "depends on the future"),
        ("1/(a - a*z)", "divides by zero"),
        ("exp(z/a)", "divides by zero"),
        ("sqrt(1 - 2*z)", "not analytic"),
        ("exp(z)/(1 - 1.0001*z)", "not analytic"),
        ("abs(z)", "not analytic"),
    ],
)
def test_bad_processes(process, message):
    with pytest.raises(zs.ZsolveError, match=message):
        solve("y = 0.5*y(+1) + e", wold={"e": process}, values={"a": 0})


def test_long_memory_beside_a_root_at_the_circle_is_refused():
    with pytest.raises(zs.ZsolveError, match="so near the unit circle"):
        solve("y = 0.99999*y(+1) + e", wold={"e": "(1 - z)^(-0.3)"})


@pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")
@pytest.mark.parametrize(
    ("others", "process", "stationary"),
    [
        (["b = 2*b(-1) - b(-2) + 1e-4*a + e - e(-1)", "c = 2*c(-1) - c(-2) + a + e"], "1", False),
        (["b = 0.99999*b(-1) + a + e", "c = b"], "(1 - z)^(-0.3)", True),
    ],
)
def test_stationarity_beside_a_root_that_is_nearly_one(others, process, stationary):
    model = zs.Model.from_equations(["a = 0.99999*a(-1) + u", *others], "a b c", "e u", wold={"e": process})
    assert model.solve_numeric().stationary == model.solve(symbols=[]).stationary == stationary
