"""Roots that crowd at the circle, and the routes that go block by block or skip the full working."""

import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_banded

import zsolve as zs
from zsolve.linear_systems.triangular import schur_form
from zsolve.numeric import attempts, roots, shortcuts, working

pytestmark = pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")

typed = zs.Model.from_equations


@pytest.fixture(autouse=True)
def no_try_at_the_whole(monkeypatch):
    """It would spare most of these models the passes over their blocks."""
    monkeypatch.setattr(working, "MOST_DOUBLED", 0)


def has_done_the_full_working(solution):
    return "outcome" in vars(solution._solved.answer.working)


def root_list(solution):
    return sorted((round(root.modulus, 10), root.multiplicity, root.side) for root in solution.roots)


def assert_same(found, expected, rtol=1e-8):
    assert (found.verdict, found.free) == (expected.verdict, expected.free)
    if expected.free:
        constants = {symbol: (index + 1) / 4 for index, symbol in enumerate(expected.free)}
        found, expected = found.select(constants), expected.select(constants)
    if expected.verdict != "none":
        paths = np.asarray(expected.irf(10))
        np.testing.assert_allclose(found.irf(10), paths, rtol=0, atol=rtol * max(1, np.abs(paths).max()))
        assert found.stationary == expected.stationary
        assert found.verify()


def solved_as_exactly(model):
    numeric, exact = model.solve_numeric(), model.solve()
    assert_same(numeric, exact)
    assert root_list(numeric) == root_list(exact)
    return numeric


def test_a_discount_of_nearly_one_beside_a_unit_root():
    solution = typed(["w = w(-1) + u", "p = 0.999999*p(+1) + w"], "w p", "u").solve_numeric()
    assert solution.irf(2)["p", "u"] == pytest.approx([1e6, 1e6], rel=1e-9)
    assert root_list(solution) == [(0.999999, 1, "inside"), (1.0, 1, "on")]


@pytest.mark.parametrize(
    ("equations", "verdict"),
    [
        (["a = a(-1) + u", "b = 1.000001*b(-1) + a", "c = b"], "none"),
        (["a = a(-1) + u", "b = 1.000001*b(+1) + a", "c = b"], "indeterminate"),
        (["a = a(-1) + u", "b = 0.999999*b(-1) + a", "c = b"], "unique"),
        (["a = 0.9999999*a(-1) + u", "b = 1.0000001*b(-1) + a", "c = b"], "none"),
        (["a = a(-1) + u", "b = b(-1) + 0.3*a", "c = 0.999999*c(+1) + b"], "unique"),
        (["a = a(-4) + u", "b = 0.7*a + 0.1*b(-1)", "c = 0.999999*c(+2) + b"], "unique"),
        (["a = a(-1) + u", "b = 0.999999*b(+1) + a", "c = 2*c(+1) + b"], "indeterminate"),
        (["a = a(+1) - u(-2)", "b = 0.999999*b(+1) + 0.3*a + u", "c = 1.000001*c(-1) - b + b(+2)"], "none"),
    ],
)
def test_close_roots_in_different_equations_stay_apart(equations, verdict):
    assert solved_as_exactly(typed(equations, "a b c", "u")).verdict == verdict


@pytest.mark.parametrize(
    ("equations", "verdict"),
    [
        (["y = 2.000001*y(-1) - 1.000001*y(-2) + u", "x = y"], "none"),
        (["y = 1.999999*y(-1) - 0.999999*y(-2) + u", "x = y"], "unique"),
        (["y = 2*y(-1) - 0.99999999999999*y(-2) + u", "x = y"], "none"),
        (["y = y(-1) + x(-1) + u", "x = x(-1) + 1e-12*y(-1)"], "none"),
        (["y = (2 + sqrt(2)/10^6)*y(-1) - (1 + sqrt(2)/10^6)*y(-2) + u", "x = y"], "none"),
        (["y = 3*y(-1) - 3*y(-2) + y(-3) + u", "x = y"], "unique"),
    ],
)
def test_exact_arithmetic_settles_a_cluster_within_one_block(equations, verdict):
    numeric = solved_as_exactly(typed(equations, "y x", "u"))
    assert numeric.verdict == verdict
    assert not any("one repeated root" in note for note in numeric.notes)


@pytest.mark.parametrize("rates", [[1, 1.000001], [1, 0.9999, 0.999]])
def test_a_cluster_beyond_exact_arithmetic_is_flagged(rates, monkeypatch):
    monkeypatch.setattr(roots, "_LARGEST_CERTIFIED", 0)
    with pytest.warns(zs.ZsolveWarning, match="taken for one repeated root"):
        zs.Model.from_matrices(
            {lag: [[weight]] for lag, weight in enumerate(np.poly(rates))}, {0: [[1]]}
        ).solve_numeric()


def test_a_repeated_unit_root_survives_coefficients_that_were_rounded():
    first, second, third = -np.poly([1, 1, 1 / 3])[1:]
    solution = typed("y = a*y(-1) + b*y(-2) + c*y(-3) + u", "y", "u").solve_numeric(
        {"a": first, "b": second, "c": third}
    )
    assert (solution.verdict, root_list(solution)) == ("unique", [(1.0, 2, "on"), (3.0, 1, "outside")])


@pytest.mark.parametrize(
    ("equations", "process"),
    [
        (["a = a(-1) + u", "b = 0.999999*b(-1) + u"], "1"),
        (["a = a(-1) + u", "b = u"], "1/(1 - 0.999999*z)"),
        (["a = u", "b = u - u(-1)"], "1/(1 - 1.999999*z + 0.999999*z^2)"),
    ],
)
def test_a_slow_root_does_not_hide_a_unit_root_from_the_moments(equations, process):
    solution = typed(equations, "a b", "u", wold={"u": process}).solve_numeric()
    assert not solution.stationary
    assert not np.isfinite(solution.variance()["a", "a"])
    assert solution.variance()["b", "b"] == pytest.approx(1 / (1 - 0.999999**2), rel=1e-4)


@pytest.mark.parametrize(
    "equations",
    [
        ["a = 0.99999*a(-1) + u", "b = 2*b(-1) - b(-2) + 1e-4*a + e - e(-1)", "c = 2*c(-1) - c(-2) + a + e"],
        ["a = 0.999999*a(-1) + u", "b = b(-1) + a", "c = 0.99999*c(-1) + b + e"],
        ["a = 1.99999*a(-1) - 0.99999*a(-2) + u - u(-1)", "b = 0.5*b(+1) + a", "c = e"],
    ],
)
def test_which_variables_wander_beside_slow_roots(equations):
    numeric = solved_as_exactly(model := typed(equations, "a b c", "e u"))
    np.testing.assert_allclose(np.diag(numeric.variance()), np.diag(model.solve().variance()), rtol=1e-4)


def test_a_schur_form_keeps_the_roots_of_each_block():
    random = np.random.default_rng(0)
    matrix = block_diag([[0.5, 0.5], [0.5, 0.5]], 0.99999, [[0.25, 0.75], [0.5, 0.5]], [[1.5, -0.5], [1, 0]])
    matrix += np.tril(random.normal(size=matrix.shape), -2)
    order = random.permutation(len(matrix))
    matrix = matrix[order][:, order]
    for output in ("real", "complex"):
        triangle, basis = schur_form(matrix, output)
        np.testing.assert_allclose(basis @ triangle @ basis.conj().T, matrix, atol=1e-14)
        assert np.sort(triangle.diagonal().real) == pytest.approx([-0.25, 0, 0.5, 0.99999, 1, 1, 1], abs=1e-14)


def recursive_model(seed):
    """Mostly blocks of one, of every kind: determinate, explosive, indeterminate, and with unit roots."""
    random = np.random.default_rng(seed)
    names, weights = [f"y{k}" for k in range(random.integers(2, 6))], [0.5, -0.5, 0.3, 0.2, 0.4, -0.3, 1, 2, -1, 0.9]
    equations = []
    for row, name in enumerate(names):
        dated = [f"{name}({random.choice([-2, -1, -1, 1, 1, 2])})" for _ in range(random.integers(3))]
        sources = names if random.random() < 0.1 else [*names[:row], *names[:row], "u", "v"]
        dated += [f"{random.choice(sources)}({random.choice([-2, -1, 0, 0, 1, 2])})" for _ in range(2)]
        equations.append(f"{name} = k*({' + '.join(f'({random.choice(weights)})*{term}' for term in dated)})")
    processes = ["1", "1/(1 - z/2)", "(1 + z/3)/(1 - 0.9*z)", "1/(1 - z)", "1 - 2*z", "exp(z)"]
    return typed(equations, names, "u v", wold={"u": str(random.choice(processes))}, values={"k": 1})


@pytest.mark.parametrize("route", ["cascade", "substitution", "new values"])
def test_each_route_agrees_with_qz_on_the_whole(route, monkeypatch):
    models = [recursive_model(seed) for seed in range(60)]
    expected = [model.solve_numeric() for model in models]
    if route == "cascade":
        monkeypatch.setattr(shortcuts, "has_small_blocks", lambda pattern: True)
    if route == "substitution":
        monkeypatch.setattr(attempts, "BLOCKS_FROM", 0)
    short = Counter()
    for model, whole in zip(models, expected, strict=True):
        found = model.solve_numeric({"k": 1.0} if route == "new values" else None)
        short[found.verdict] += not has_done_the_full_working(found)
        assert_same(found, whole)
        assert found._solved.findings.blocked == whole._solved.findings.blocked
        if whole.verdict == "unique" and whole.stationary:
            np.testing.assert_allclose(found.variance(), whole.variance(), rtol=1e-7, atol=1e-10)
    assert sum(count >= 5 for count in short.values()) == {"cascade": 3, "substitution": 0, "new values": 1}[route]


def chain(count, lag=0.3, lead=0.4, link=0.3, first=None, last=None):
    equations = [f"y{k} = {lag}*y{k}(-1) + {lead}*y{k}(+1) + {link}*{f'y{k - 1}' if k else 'e'}" for k in range(count)]
    equations[0], equations[-1] = first or equations[0], last or equations[-1]
    return typed(equations, [f"y{k}" for k in range(count)], "e")


def stacked_chain(count, lag=0.3, lead=0.4, link=0.3, horizons=3000):
    """Horizons by variables, from each equation stacked over time."""
    paths, bands = [np.eye(horizons, 1)[:, 0]], np.tile([[-lead], [1], [-lag]], horizons)
    for _ in range(count):
        paths.append(solve_banded((1, 1), bands, link * paths[-1]))
    return np.array(paths[1:]).T


@pytest.mark.parametrize("weights", [{}, {"lag": 0.4, "lead": 0.3}, {"link": 1}])
def test_a_long_chain_is_right_in_every_variable_without_its_state(weights):
    solution = chain(260, **weights).solve_numeric()
    assert "260 forecast errors" in " ".join(str(solution).split())
    np.testing.assert_allclose(np.asarray(solution.irf(20))[:, :, 0], stacked_chain(260, **weights)[:20], rtol=1e-10)
    assert solution.verify()
    assert not has_done_the_full_working(solution)


@pytest.mark.parametrize(("count", "link"), [(60, 1), (60, 0.05), (260, 0.3)])
def test_the_variances_along_a_chain(count, link):
    variances = np.diag(chain(count, link=link).solve_numeric().variance())
    np.testing.assert_allclose(variances, (stacked_chain(count, link=link) ** 2).sum(axis=0), rtol=1e-8)


@pytest.mark.parametrize(
    ("first", "last", "verdict", "stationary"),
    [
        ("y0 = y0(-1) + e", None, "unique", False),
        ("y0 = y0(-1) + e - e(-1)", None, "unique", True),
        (None, "y259 = y259(-1) + y258", "unique", False),
        ("y0 = 2*y0(+1) + e", None, "indeterminate", True),
        (None, "y259 = 2*y259(-1) + y258", "none", False),
        ("y0 = 2*y0(+1) + e", "y259 = 2*y259(-1) + y258", "unique", True),
    ],
)
def test_the_ends_of_a_long_chain_set_its_verdict(first, last, verdict, stationary):
    solution = chain(260, first=first, last=last).solve_numeric()
    assert (solution.verdict, solution.stationary) == (verdict, stationary)
    assert ("z = 0.5 (equation 260)" in solution.reason) or verdict != "none"
    if verdict == "indeterminate":
        assert solution.select({"c_y0_e": 3}).irf(3)["y0", "e"] == pytest.approx([3, 1, 0.5])
    assert not has_done_the_full_working(solution)


@pytest.mark.parametrize("shifts", [[-1] * 150 + [1] * 150, [-1, 0, 1] * 100])
def test_an_effect_that_goes_beyond_the_first_horizons_and_comes_back(shifts):
    equations = ["y0 = e", *(f"y{k + 1} = y{k}({shift})" for k, shift in enumerate(shifts))]
    solution = typed(equations, [f"y{k}" for k in range(301)], "e").solve_numeric()
    assert solution.irf(2)["y300", "e"] == pytest.approx([1, 0])
    assert not has_done_the_full_working(solution)


def among_many(equations, variables):
    """With enough idle equations to be solved block by block."""
    names = [f"f{k}" for k in range(260)]
    return typed([*equations, *(f"{name} = 0.5*{name}(-1) + e" for name in names)], [*variables.split(), *names], "e")


def test_a_pulse_that_waits_in_a_long_lag_is_not_cut_off():
    solution = among_many(["y = 0.9*y(-100) + e", "p = 0.99*p(+1) + y"], "y p").solve_numeric()
    assert solution.irf(1)["p", "e"] == pytest.approx([1 / (1 - 0.9 * 0.99**100)], rel=1e-12)


def test_flows_that_net_to_zero_leave_a_stock_stationary():
    equations = ["x = 0.7*x(-1) + e", "a = 0.1*x", "b = 0.2*x", "c = 0.3*x", "w = w(-1) + a + b - c"]
    assert among_many(equations, "x a b c w").solve_numeric().stationary


def test_an_effect_that_underflows_still_excites_an_explosive_root():
    assert chain(260, 0.5, 0, 0.02, last="y259 = 2*y259(-1) + y258").solve_numeric().verdict == "none"


def test_a_member_is_right_in_a_variable_that_its_shock_cannot_reach():
    equations = [f"y{k} = 0.3*y{k}(-1) + 0.4*y{k}(+1) + {f'a*y{k - 1}' if k else 'e'}" for k in range(10)]
    equations[2], equations[-1] = "y2 = 2*y2(+1) + a*y1", f"{equations[-1]} + g"
    model = typed(equations, [f"y{k}" for k in range(10)], "e g", values={"a": 0.01})
    expected = model.solve(symbols=[]).select(0.5).irf(8)
    for values in (None, {"a": 0.01}):
        np.testing.assert_allclose(model.solve_numeric(values).select(0.5).irf(8), expected, atol=1e-9)


def test_dependent_equations_in_a_long_chain_are_named():
    equations = [f"y{k} = 0.5*y{k - 1} + e" for k in range(1, 260)]
    model = typed(
        ["y0 = e", *equations, "a + b = y3", "2*a + 2*b = 2*y3"], [*(f"y{k}" for k in range(260)), "a", "b"], "e"
    )
    with pytest.raises(zs.ZsolveError, match=r"equations 261 and 262.*`a` and `b`"):
        model.solve_numeric()


def fisher():
    return typed("pi(+1) = phi*pi + v", "pi", "v", values={"phi": 1.5, "rho": 0.5}, wold={"v": "1/(1 - rho*z)"})


def test_new_values_need_no_full_working():
    solution = fisher().solve_numeric({"phi": 2.0, "rho": 0.8})
    assert solution.irf(3)["pi", "v"] == pytest.approx(-(0.8 ** np.arange(3)) / 1.2)
    assert "One bounded solution" in str(solution)
    assert not has_done_the_full_working(solution)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(solution)).irf(3), solution.irf(3))
    assert solution.variance()["pi", "pi"] == pytest.approx(1 / 1.2**2 / 0.36)


def test_a_seed_gives_one_simulation_however_the_values_come():
    model, values = typed(["y = a*y(-1) + 0.2*y(+1) + x + u", "x = 0.5*x(-2) + v"], "y x", "u v"), {"a": 0.4}
    quick, full = model.solve_numeric(values), model.replace(values=values).solve_numeric()
    np.testing.assert_allclose(quick.simulate(5, seed=0), full.simulate(5, seed=0), atol=1e-12)


def test_new_values_keep_the_caveats_and_a_weak_link():
    assert "within 1e-07 of the unit circle" in fisher().solve_numeric({"phi": 1.0000001}).notes[0]
    model = typed(["x = 0.5*x(-1) + 0.1*w + e", "w = 0.5*w(+1) + x", "y = 0.5*y(-1) + a*w"], "x w y", "e")
    small, plain = (np.asarray(model.solve_numeric({"a": a}).irf(5))[:, 2] for a in (1e-20, 1.0))
    np.testing.assert_allclose(small, 1e-20 * plain, rtol=1e-10)


def test_threads_that_share_a_model_each_get_their_own_answer():
    model, values = fisher(), np.linspace(1.1, 3, 300).tolist()
    with ThreadPoolExecutor(4) as pool:
        impacts = list(pool.map(lambda phi: model.solve_numeric({"phi": phi}).irf(1)["pi", "v"][0], values))
    assert impacts == pytest.approx([1 / (0.5 - phi) for phi in values])


def test_a_stored_verdict_that_was_wrong_opens_corrected():
    answer = typed(["w = w(-1) + u", "p = 0.999999*p(+1) + w"], "w p", "u").solve_numeric()._solved.answer
    with pytest.warns(zs.ZsolveWarning, match='stored verdict is "none", but here it comes out as "unique"'):
        opened = type(answer)._restored(**answer._stored() | {"verdict": zs.Verdict.NONE})
    assert opened.responses(1)[0, :, 0] == pytest.approx([1, 1e6])
