import functools
import pickle
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from cases import CASES, build
from formulas import concrete, parse, taylor

import zsolve as zs
from zsolve import z
from zsolve.algebra.balls import to_complex
from zsolve.algebra.points import Point
from zsolve.exact.verification import verify


@functools.cache
def solved(name):
    return build(name).solve()


def having(key):
    return [name for name, case in CASES.items() if key in case]


@pytest.mark.parametrize("name", CASES)
def test_verdict(name):
    case, solution = CASES[name], solved(name)
    assert solution.verdict == case["verdict"]
    assert len(solution.free) == case.get("free", 0)
    if case["verdict"] == "none":
        with pytest.raises(zs.ZsolveError, match="No bounded solution"):
            solution.irf(3)
        assert not solution.verify()
    else:
        assert solution.verify()
    if case["verdict"] == "unique":
        assert solution.stationary == case.get("stationary", True)


@pytest.mark.parametrize("name", having("irf"))
def test_responses(name):
    solution = solved(name)
    np.testing.assert_allclose(solution.irf(6), CASES[name]["irf"], atol=1e-9)
    np.testing.assert_allclose(taylor(solution.transfer, solution.point), CASES[name]["irf"], atol=1e-9)


@pytest.mark.parametrize("name", having("transfer"))
def test_closed_form_is_the_known_one(name):
    expected = sp.Matrix([[parse(entry) for entry in row] for row in CASES[name]["transfer"]])
    values = enumerate(CASES[name]["values"].items(), 1)
    nearby = {key: value + index / 997 for index, (key, value) in values}
    np.testing.assert_allclose(taylor(solved(name).transfer, nearby), taylor(expected, nearby), atol=1e-9)


@pytest.mark.parametrize("name", [name for name in having("irf") if name.startswith(("ladder", "phillips", "hoff"))])
def test_formula_holds_across_the_regime(name):
    moved = {key: round(value * 1.01, 6) for key, value in CASES[name]["values"].items()}
    there = build(name).solve(moved)
    assert list(there.definitions) == list(solved(name).definitions)
    np.testing.assert_allclose(
        taylor(solved(name).transfer, there.point), build(name).solve_numeric(moved).irf(6), atol=1e-8
    )


@pytest.mark.parametrize("name", ["ladder_hybrid", "ladder_fiscal", "phillips_curve", "partial_adjustment"])
def test_named_symbols_satisfy_their_definitions(name):
    solution = solved(name)
    assert solution.definitions
    for symbol, definition in solution.definitions.items():
        gap = concrete(definition.equation.lhs - definition.equation.rhs, solution.point)
        assert abs(gap.subs(z, sp.Rational(3, 10))) < 1e-20
        if getattr(definition, "radical", None) is not None:
            assert abs(concrete(definition.radical - symbol, solution.point)) < 1e-20


@pytest.mark.parametrize("name", CASES)
def test_derivation(name):
    steps = solved(name).steps
    point = solved(name).point
    assert steps.verdict == CASES[name]["verdict"]
    values = solved(name)._solved.closed_form.at_point(lambda at: named_values(steps, at))
    point = {str(symbol): value for symbol, value in point.items()} | values
    P, U, D, V, S, T = (
        np.array(concrete(matrix, point).subs(z, 0.37).tolist(), complex)
        for matrix in (steps.P, *steps.smith, steps.S, steps.T)
    )
    np.testing.assert_allclose(U @ P @ V, D, atol=1e-8)
    np.testing.assert_allclose(S @ T, P, atol=1e-7)
    inside = np.prod([(0.37 - root.value) ** root.multiplicity for root in steps.roots if root.side == "inside"])
    np.testing.assert_allclose(np.linalg.det(U @ S), inside, atol=1e-8)
    if "irf" in CASES[name] and steps.R.rows:
        responses = solved(name).irf(4)
        c = np.array([responses[variable][horizon] for variable, horizon in steps.unknowns])
        A, R = (np.array(concrete(matrix, point).tolist(), complex) for matrix in (steps.A, steps.R))
        np.testing.assert_allclose(A, -R @ c, atol=1e-8)


def named_values(steps, point):
    own = Point(point.values, steps.definitions)
    return {symbol.name: to_complex(own.number(symbol)) for symbol in steps.definitions}


def test_verify_rejects_a_wrong_formula_and_one_with_a_pole():
    solution = solved("no_leads")
    assert not verify(replace(solution._solved.closed_form, transfer=sp.ImmutableMatrix([1 / (1 - z / 2)])))
    solution = solved("news")
    beta = sp.Symbol("beta")
    assert not verify(replace(solution._solved.closed_form, transfer=sp.ImmutableMatrix([z**3 / (z - beta)])))


def test_solutions_survive_pickling():
    solution = solved("ladder_fiscal")
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.transfer == solution.transfer
    np.testing.assert_array_equal(copy.irf(3), solution.irf(3))
    assert copy.steps.verdict == "unique"


def test_reasons_name_roots_and_equations():
    assert "z = 0.667 (equation 1) and z = 0.9901 (equation 2)" in solved("leeper_both_active").reason
    assert 'Counting roots would say "unique"' in solved("decoupled_roots").reason
    assert "on the unit circle" in solved("new_keynesian_on_the_boundary").reason
