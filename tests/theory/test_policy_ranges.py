"""A planner's problem with the methods that vary its parameters: each agrees with `solve`, or refuses."""

import pickle

import numpy as np
import pytest
import sympy as sp
from theory.planning import VALUES, solved

import zsolve as zs


def verdict(model, **values):
    try:
        return model.solve_numeric(values).verdict
    except zs.ZsolveError:
        return "invalid"


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
@pytest.mark.parametrize("name", ["rate in the loss", "hybrid with a cross term"])
def test_a_sweep_gives_the_verdicts_of_solve(name, policy):
    model = solved(name, policy, engine="numeric").model
    axes = {"v": [-0.5, 0.01, 0.6, 3], "discount": [0.9, 1]}
    expected = [[verdict(model, v=v, discount=discount) for discount in axes["discount"]] for v in axes["v"]]
    found = model.sweep(axes, progress=False)
    assert found.verdicts.tolist() == expected
    assert {one.verdict for one in found.regions} == {"unique", "invalid"}
    assert "invalid" in repr(found)


def test_regimes_lie_where_the_loss_is_convex():
    found = solved("hybrid with a cross term", engine="numeric").model.regimes(symbols="v")
    assumed = [bool(found.assumptions.subs(VALUES | {"v": v})) for v in (-1.1, -0.9, 0.9, 1.1)]
    assert assumed == [False, True, True, False]
    assert found[0].solution.variables == ("pi", "x")
    assert found[0].solution.expected_loss == pytest.approx(solved("hybrid with a cross term").expected_loss)


def test_a_regime_is_solved_again_with_another_discount_factor():
    best = solved("reference", assume="0 < w < 1", symbols="w")
    expected = solved("reference", discount=0.5, engine="numeric").irf(3).values
    assert best.model.solve({"discount": 0.5}).irf(3).values == pytest.approx(expected)
    with pytest.raises(zs.ZsolveError, match="cannot vary"):
        best.compile()(discount=0.5)


def test_a_compiled_policy_keeps_its_discount_factor_and_its_floor():
    best = solved("reference", discount=VALUES["beta"])
    compiled = pickle.loads(pickle.dumps(best.compile()))
    found = compiled(n=3, beta=0.9, w=[0.5, -0.001])
    assert found[0] == pytest.approx(best.model.solve_numeric({"beta": 0.9, "w": 0.5}).irf(3).values)
    assert np.isnan(found[1]).all()


def test_conditions_with_other_solutions_do_not_stand_for_the_equilibrium():
    best = solved("rate in the loss", "discretion", values=VALUES | {"v": 0.6})
    model = best.model
    for call in (best.compile, model.to_mod, model.cross_check, lambda: model.regimes(symbols="v")):
        with pytest.raises(zs.ZsolveError, match="first-order conditions have"):
            call()


def test_a_policy_in_floating_point_says_why_it_has_no_formula():
    best = solved("smoothing", "discretion")
    assert not hasattr(best, "transfer")
    with pytest.raises(zs.ZsolveError, match="inherits `i`"):
        _ = best.transfer


def test_the_problem_may_be_given_in_sympy():
    pi, x, u, beta, kappa, w = sp.symbols("pi x u beta kappa w")
    equation = sp.Eq(pi, beta * sp.Function("pi")(1) + kappa * x + u)
    loss = pi**2 + w * x**2 + 0.1 * (x - sp.Function("x")(-1)) ** 2
    rest = {"discount": beta, "variables": [pi, x], "shocks": [u], "values": VALUES, "engine": "numeric"}
    text = zs.optimal_policy("pi = beta*pi(+1) + kappa*x + u", "pi^2 + w*x^2 + 0.1*(x - x(-1))^2", **rest)
    assert zs.optimal_policy([equation], loss, **rest).irf(3).values == pytest.approx(text.irf(3).values)
