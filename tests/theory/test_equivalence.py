import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import zsolve as zs
from zsolve import z

FISCAL = {"alpha": 0.5, "gamma": 0.5}
FORMS = {"A_theta": "a0 + a1*z", "A_psi": "c0 + c1*z", "B_theta": "b0 + b1*z", "B_psi": "d0 + d1*z"}
alpha_1, alpha_2, gamma_1, gamma_2, beta = sp.symbols("alpha_1 alpha_2 gamma_1 gamma_2 beta")
z1M, z1F = 1 / alpha_1, 1 / alpha_2
z2M, z2F = (1 / (1 / beta - gamma * (1 / beta - 1)) for gamma in (gamma_1, gamma_2))
ENGINES = [("solve", "solve"), ("solve", "solve_numeric"), ("solve_numeric", "solve_numeric")]


def model(equations, variables="y", shocks="e", **options):
    return zs.Model.from_equations(equations, variables, shocks, **options)


HYBRID = model("y = a*y(+1) + b*y(-1) + e", values={"a": 0.3, "b": 0.4})
PAIRS = {
    "flipped root": (model("y = e + 2*e(-1)"), model("y = 2*e + e(-1)"), True, False),
    "scale in the covariance": (model("y = 2*e"), model("y = e", covariance={"e": 4}), True, False),
    "only the covariance": (model("y = e"), model("y = e", covariance={"e": 4}), False, True),
    "another shock's name": (
        model("y = y(-1)/2 + e"),
        model("y = u", shocks="u", wold={"u": "1/(1 - z/2)"}),
        True,
        True,
    ),
    "two shocks as one": (model("y = 3*e + 4*u", shocks="e u"), model("y = 5*e"), True, False),
    "correlated": (model("y = e + u", shocks="e u", covariance={("e", "u"): 1}), model("y = 2*e"), True, False),
    "a hidden variable": (model("y = x(-1); x = e", "y x"), model("y = e(-1)"), True, True),
    "phase": (model("y = e; x = e(-1)", "y x"), model("y = e(-1); x = e", "x y"), False, False),
    "named root": (HYBRID, model("y = r*y(-1) + r/0.4*e", values={"r": "(1 - sqrt(0.52))/0.6"}), True, True),
    "near a named root": (HYBRID, model("y = 0.4648*y(-1) + 1.162*e"), False, False),
    "unit root": (model("y = y(-1) + e - 2*e(-1)"), model("y = y(-1) + 2*e - e(-1)"), True, False),
    "near a unit root": (model("y = y(-1) + e"), model("y = 0.999999*y(-1) + e"), False, False),
    "not rational": (model("y = e", wold={"e": "exp(z)"}), model("y = e(-1)", wold={"e": "exp(z)"}), True, False),
    "small units": (model("y = e; x = 1e-15*e", "y x"), model("y = e; x = 2e-15*e", "y x"), False, False),
    "no response": (model("y = e; x = y - e", "y x"), model("y = e; x = x(-1)/2", "y x"), True, True),
}


@pytest.mark.parametrize("engines", ENGINES)
@pytest.mark.parametrize("name", PAIRS)
def test_pairs(name, engines):
    *models, spectrum, responses = PAIRS[name]
    first, second = (getattr(one, engine)() for one, engine in zip(models, engines, strict=True))
    result = zs.equivalent(first, second)
    assert (bool(result), result.same_responses, result.exact) == (spectrum, responses, engines[1] == "solve")
    assert bool(zs.equivalent(second, first)) == spectrum
    assert repr(result).startswith("Observationally" if spectrum else "Not")


@pytest.mark.parametrize("name", [name for name in PAIRS if "unit" not in name])
def test_the_verdict_is_that_of_the_autocovariances(name):
    first, second, spectrum, _ = PAIRS[name]
    names = zs.equivalent(first.solve(), second.solve()).observed
    moments = [np.asarray(one.solve_numeric().autocovariance(4, names)) for one in (first, second)]
    assert np.allclose(*moments, rtol=1e-9) == spectrum


def test_exact_solutions_are_told_apart_beyond_floating_point():
    first, second = (model("y = r*y(-1) + e", values={"r": r}).solve() for r in ("1/2", "1/2 + 10^(-300)"))
    assert not zs.equivalent(first, second)


def test_unspecified_processes_are_the_same_by_name():
    first, second, third = (
        model(f"y = {one}", wold={"e": A}).solve() for one, A in (("e", "A(z)"), ("e(-1)", "A(z)"), ("e", "B(z)"))
    )
    assert zs.equivalent(first, second)
    assert not zs.equivalent(first, third)


def test_only_the_observed_variables_count():
    leeper = zs.example("leeper")
    first, second = leeper.solve(), leeper.solve({"gamma": 1.5})
    assert zs.equivalent(first, second, observed="pi").same_responses
    result = pickle.loads(pickle.dumps(zs.equivalent(first, second)))
    assert (result.spectrum_differs, result.responses_differ) == (
        (("pi", "b"), ("b", "b")),
        (("b", "theta"), ("b", "psi")),
    )


@pytest.fixture(scope="module")
def regimes():
    leeper = zs.example("leeper")
    return zs.equivalence_conditions(leeper.solve(), leeper.solve(FISCAL))


def test_the_four_restrictions_of_the_paper(regimes):
    A11, A22, B11, B22 = map(sp.Function, FORMS)
    paper = {
        "pi, theta": (z * A11(z) - z1M * A11(z1M)) / (z - z1M) - z1F / z1M * z * B11(z) / (z - z1F),
        "pi, psi": B22(z2F),
        "b, theta": A11(z1M),
        "b, psi": A22(z) / (z - z2M) - z2F / z2M * (B22(z) - B22(z2F)) / (z - z2F),
    }
    assert list(regimes.restrictions) == list(paper)
    for key, restriction in regimes.restrictions.items():
        sides = (restriction.lhs - restriction.rhs, paper[key])
        ours, theirs = (
            side.replace(lambda part: part.is_Function, lambda call: call.func(sp.cancel(call.args[0])))
            for side in sides
        )
        assert not sp.cancel(ours / theirs).has(z, A11, A22, B11, B22)
    assert "if and only if" in regimes.to_latex()


def test_theorem_nine(regimes):
    family = regimes.given(FORMS).solution
    assert list(map(str, family.free)) == ["a0", "c0"]
    member = family.select(1)
    paper = {"a1": -1 / z1M, "c1": -1 / z2M, "b1": -1 / z1F, "d1": -1 / z2F, "a0": 1, "b0": 1, "c0": 1, "d0": 1}
    assert all(sp.cancel(member.coefficients[name] - value) == 0 for name, value in paper.items())
    assert (member.transfer - sp.diag(z, 1 - 1 / beta)).applyfunc(sp.cancel).is_zero_matrix
    expected = np.zeros((4, 2, 2))
    expected[1, 0, 0], expected[0, 1, 1] = 1, 1 - 1 / 0.9804
    for one in (member.first_model, member.second_model):
        assert one.solve_numeric().irf(4).values == pytest.approx(expected, abs=1e-12)
    assert pickle.loads(pickle.dumps(member)).transfer == member.transfer


@pytest.mark.parametrize("solved", [False, True])
def test_unknown_coefficients_may_share_their_names(solved):
    leeper = zs.example("leeper").replace(wold={"theta": "a0 + a1*z", "psi": "c0 + c1*z"})
    pair = [leeper, leeper.replace(values=FISCAL)]
    if solved:
        pair = [one.solve({"a0": 1, "a1": 0.3, "c0": 1, "c1": 0.2}) for one in pair]
    member = zs.equivalence_conditions(*pair).solution.select(1)
    assert (member.coefficients["a1_1"], member.coefficients["a1_2"]) == (-alpha_1, -alpha_2)


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        (HYBRID.replace(wold={"e": "m0 + m1*z"}), model("y = e", wold={"e": "s/(1 - r*z)"}), 2),
        (HYBRID.replace(wold={"e": "m0 + m1*z"}), HYBRID.replace(values={"b": 0.2}, wold={"e": "n0 + n1*z"}), 1),
        (model("y = y(+1)/2 + e", wold={"e": "1/(1 - r*z)"}), model("y = e", wold={"e": "s/(1 - z/3)"}), 1),
        (model("y = e", wold={"e": "(a + b*z)*exp(z)"}), model("y = e + e(-1)", wold={"e": "c*exp(z)"}), 1),
        (model("y = e", wold={"e": "1 + a*z"}), model("y = y(-1)/2 + e"), 0),
        (model("y = e", wold={"e": "1/(1 - r*z)"}), model("y = y(+1)/2 + e", wold={"e": "(1 + m*z)/(1 - z/2)"}), 1),
    ],
)
def test_every_family_found_gives_the_same_responses(first, second, count):
    conditions = zs.equivalence_conditions(first, second)
    assert len(conditions.solutions) == count
    assert ("No processes" in repr(conditions)) == (not count)
    for family in conditions.solutions:
        member = family.select(0.25) if family.free else family
        assert zs.equivalent(member.first_model.solve(), member.second_model.solve()).same_responses


def test_constants_that_the_closed_form_names_are_written_out():
    equations = "p = 0.5*p(+1) + k*p(-1) + 0.1*x + e; x = 0.4*x(+1) + 0.3*x(-1) - 0.2*p"
    first = model(equations, "p x", values={"k": 0.3}, wold={"e": "m0 + m1*z + m2*z^2"})
    member = zs.equivalence_conditions(first, model("p = e", "p", wold={"e": "n0 + n1*z"})).solution.select(1)
    assert zs.equivalent(member.first_model.solve_numeric(), member.second_model.solve_numeric()).same_responses


def test_equations_of_higher_degree_are_left_to_the_reader():
    first, second = model("y = e", wold={"e": "a^2 + z"}), model("y = 2*e + e(-1)")
    family = zs.equivalence_conditions(first, second).solution
    assert [sp.Poly(one.lhs).monic().all_coeffs() for one in family.remaining] == [[1, 0, -2]]
    assert family.select({"a": "sqrt(2)"}).remaining == ()
    with pytest.raises(zs.ZsolveError, match="does not satisfy"):
        family.select(1)


def test_only_the_unknowns_named_are_solved_for():
    first = model("y = e", wold={"e": "s/(1 - r*z)"}, values={"r": 0.5})
    conditions = zs.equivalence_conditions(first, model("y = y(-1)/2 + 3*e").solve_numeric(), unknowns="s")
    assert dict(conditions.solution.coefficients) == {sp.Symbol("s"): 3}


@pytest.mark.parametrize("function", [zs.equivalent, zs.equivalence_conditions])
def test_bad_input(function):
    leeper = zs.example("leeper")
    unique = leeper.solve()
    for second, observed, message in [
        (model("y = e").solve(), None, "no variable in common"),
        (unique, "pie", "Did you mean `pi`"),
        (unique, [], "names no variable"),
        (leeper.solve({"alpha": 0.5}), None, "second solution.*indeterminate"),
        (leeper.solve({"gamma": 0.5}), None, "No bounded solution"),
        ("leeper", None, "must be a solution"),
    ]:
        with pytest.raises(zs.ZsolveError, match=message):
            function(unique, second, observed)


def test_unspecified_processes_need_a_form_before_they_are_solved_for(regimes):
    with pytest.raises(zs.ZsolveError, match="given"):
        _ = regimes.solution
    with pytest.raises(zs.ZsolveError, match="Did you mean `A_theta`"):
        regimes.given({"A_thet": "1"})


def test_a_member_of_a_family_must_be_chosen_under_its_processes():
    family, other = (zs.Model.from_equations(text, "y", "e") for text in ("y = 2*y(+1) + e", "y = e"))
    with pytest.raises(zs.ZsolveError, match="under one process"):
        zs.equivalence_conditions(family.solve().select(0), other)
    member = family.replace(wold="a + b*z", values={"a": 1, "b": 1}).solve().select(1)
    assert dict(zs.equivalence_conditions(member, other).solution.coefficients) == {
        sp.Symbol("a"): 1,
        sp.Symbol("b"): 0,
    }


@pytest.mark.parametrize("solve", [zs.Model.solve, zs.Model.solve_numeric])
def test_an_impossible_covariance_is_refused_by_both_engines(solve):
    solution = solve(model("y = e + u", shocks="e u", covariance=[[1, 2], [2, 1]]))
    with pytest.raises(zs.ZsolveError, match="not positive semi-definite"):
        zs.equivalent(solution, solution)


def test_a_matched_model_does_not_depend_on_the_hash_seed():
    code = """
import zsolve as zs
first, second = (zs.Model.from_equations(text, "y", "e") for text in ("y = y(+1)/2 + e", "y = e"))
forms = {"A_e": "a0 + a1*z + a2*z^2", "B_e": "b0 + b1*z + b2*z^2"}
matching = zs.equivalence_conditions(first, second).given(forms).solution.select(1)
for model in (matching.first_model, matching.second_model):
    print(model, dict(model.values), model.parameters)
"""
    runs = ({**os.environ, "PYTHONHASHSEED": seed} for seed in "123")
    assert len({subprocess.check_output([sys.executable, "-c", code], env=env) for env in runs}) == 1
