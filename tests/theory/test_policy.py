import pickle
from math import gamma

import numpy as np
import pytest
import sympy as sp
from theory.planning import DEMAND, PHILLIPS, PROBLEMS, VALUES, WOLD, dating, programmed, shock_paths, solved

import zsolve as zs

beta, kappa, w, rho = sp.symbols("beta kappa w rho")


def phillips(loss="pi^2 + w*x^2", equations=PHILLIPS, **options):
    given = {"variables": "pi x", "shocks": "u", "values": VALUES, "wold": WOLD, "discount": 0.99}
    return zs.optimal_policy(equations, loss=loss, **(given | options))


@pytest.mark.parametrize("engine", ["exact", "numeric"])
@pytest.mark.parametrize("discount", [0.99, "beta", beta])
def test_reference_under_commitment(engine, discount):
    best = phillips(engine=engine, discount=discount)
    assert (best.verdict, best.variables, best.verify()) == ("unique", ("pi", "x"), True)
    assert best.irf(3)["pi", "u"] == pytest.approx([1.26743934, 0.35338846, -0.04163354], abs=1e-8)
    assert list(best.targeting_rule) == ["x = x(-1) - kappa/w*pi"]
    assert list(best.first_order_conditions) == ["pi + mu - mu(-1) = 0", "w*x - kappa*mu = 0"]


def test_reference_under_discretion():
    best = phillips(policy="discretion")
    slope = w / (kappa**2 + w * (1 - beta * rho))
    assert sp.cancel(best["pi", "u"] - slope / (1 - rho * zs.z)) == 0
    assert best.irf(1)["pi", "u"] == pytest.approx([1.75430902])
    assert list(best.targeting_rule) == ["x = -kappa/w*pi"]
    assert best.expected_loss == pytest.approx(1.75430902**2 * (1 + 0.1275**2 / 0.25) / (1 - 0.5**2))
    assert best.expected_loss > phillips().expected_loss


@pytest.mark.parametrize("name", PROBLEMS)
def test_commitment_solves_the_quadratic_programme(name):
    best, (responses, loss) = solved(name, engine="numeric"), programmed(name)
    assert best.irf(20).values == pytest.approx(responses[:20], abs=1e-8)
    at_rest = VALUES["w"] * VALUES["b"] ** 2 if name == "price level aside" else 0
    assert best.discounted_loss * (1 - 0.98) == pytest.approx(loss + at_rest, rel=0.02 if at_rest else 1e-8)


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_targeting_rule_holds_and_needs_no_multiplier(name, policy):
    best = solved(name, policy, engine="numeric")
    rule, values = best.targeting_rule, {**VALUES, "discount": 0.98, **best.targeting_rule.values}
    paths = shock_paths(40) | dict(zip(best.variables, best.irf(40).values.swapaxes(0, 1), strict=True))
    assert len(rule) == len(best.variables) - len(PROBLEMS[name][0])
    for equation in rule.equations:
        miss = sum(float(weight.subs(values)) * dating(term, 40) @ paths[term.name] for term, weight in equation.terms)
        assert np.abs(miss[:30]).max() < 1e-9


@pytest.mark.parametrize("name", ["rate in the loss", "smoothing", "two instruments", "wages", "old news"])
def test_the_rule_and_the_constraints_give_the_policy_back(name):
    best, (equations, _, variables) = solved(name, engine="numeric"), PROBLEMS[name]
    values = VALUES | {"discount": 0.98}
    model = zs.Model.from_equations([*equations, *best.targeting_rule], variables, "u r", values=values, wold=WOLD)
    assert zs.equivalent(model.solve_numeric(), best).same_responses


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
@pytest.mark.parametrize("name", ["price level aside", "rate in the loss", "old news", "exogenous variable"])
def test_the_engines_agree(name, policy):
    exact, numeric = (solved(name, policy, engine=engine) for engine in ("exact", "numeric"))
    assert exact.transfer.shape == (len(PROBLEMS[name][2].split()), 2)
    assert exact.irf(12).values == pytest.approx(numeric.irf(12).values, abs=1e-10)
    assert exact.expected_loss == pytest.approx(numeric.expected_loss)
    assert list(exact.targeting_rule) == list(numeric.targeting_rule)


def test_the_interest_rate_rule_of_giannoni_and_woodford():
    (rule,) = solved("rate in the loss", discount="beta", engine="numeric").targeting_rule.equations
    sigma, v = sp.symbols("sigma v")
    weights = {(term.name, term.shift): weight for term, weight in rule.right.terms}
    known = {("i", -1): 1 + (1 + kappa * sigma) / beta, ("i", -2): -1 / beta, ("pi", 0): kappa * sigma / v}
    known |= {("x", 0): sigma * w / v, ("x", -1): -sigma * w / v}
    assert weights.keys() == known.keys()
    assert all(sp.cancel(weights[key] - known[key]) == 0 for key in known)


def test_without_expectations_discretion_is_commitment():
    assert zs.equivalent(
        *(solved("backward", p, engine="numeric") for p in ("commitment", "discretion"))
    ).same_responses


def test_discretion_with_a_state_matches_value_iteration():
    """With pi = a pi(-1) + b E pi(+1) + kappa x, a planner who expects pi(+1) = h pi picks pi."""
    a, b, slope, weight, h, value = 0.4, 0.3, 0.1275, 0.25, 0.0, 0.0
    for _ in range(500):
        cost = weight / slope**2
        new = cost * a * (1 - b * h) / (1 + 0.99 * value + cost * (1 - b * h) ** 2)
        h, value = new, (1 + 0.99 * value) * new**2 + cost * ((1 - b * h) * new - a) ** 2
    best = phillips(equations="pi = a*pi(-1) + b*pi(+1) + kappa*x + u", policy="discretion", wold=None)
    path = best.irf(3)["pi", "u"]
    assert path == pytest.approx([h / a, h**2 / a, h**3 / a])
    assert best.targeting_rule.values["h_pi_pi"] == pytest.approx(h)
    assert "floating point" in best.notes[0]


@pytest.mark.parametrize("engine", ["exact", "numeric"])
def test_discretion_is_markov_where_its_rule_alone_is_indeterminate(engine):
    values = VALUES | {"sigma": 6, "v": 5, "rho": 0.2}
    best = solved("rate in the loss", "discretion", values=values, engine=engine)
    assert (best.verdict, best.free, best._solved.whole.verdict, best.verify()) == ("unique", (), "indeterminate", True)
    system = [[1 - 0.99 * 0.2, -0.1275, 0], [-6 * 0.2, 1 - 0.2, 6], [-0.1275 * 6, -0.25 * 6, 5]]
    expected = np.outer(0.2 ** np.arange(5), np.linalg.solve(system, [1, 0, 0]))
    assert best.irf(5).values[:, :, 0] == pytest.approx(expected)


def test_a_target_out_of_reach_gives_an_inflation_bias_under_discretion_only():
    loss, bias = "pi^2 + w*(x - b)^2", 0.1275 * 0.25 * 0.3 / (0.1275**2 + 0.25 * 0.01)
    gap = bias * 0.01 / 0.1275 - 0.3
    extra = phillips(loss, policy="discretion").expected_loss - phillips(policy="discretion").expected_loss
    assert extra == pytest.approx(bias**2 + 0.25 * gap**2)
    assert phillips(loss).expected_loss - phillips().expected_loss == pytest.approx(0.25 * 0.3**2)


@pytest.mark.parametrize("process", ["1/(1 - 0.999*z)", "exp(z)", "(1 - z)^(-0.3)"])
def test_the_expected_loss_is_that_of_the_variances(process):
    best = phillips(wold={"u": process}, covariance={"u": 4}, engine="numeric")
    assert best.expected_loss == pytest.approx(np.asarray(best.variance()).diagonal() @ [1, 0.25], rel=1e-8)


def test_long_memory_with_a_shock_in_the_loss():
    best = phillips("pi^2 + w*x^2 + u^2", wold={"u": "(1 - z)^(-0.2)"}, engine="numeric")
    alone = phillips(wold={"u": "(1 - z)^(-0.2)"}, engine="numeric")
    assert best.expected_loss - alone.expected_loss == pytest.approx(gamma(0.6) / gamma(0.8) ** 2, rel=1e-4)


def test_a_unit_root_makes_the_expected_loss_infinite_only_if_it_reaches_the_loss():
    walk = phillips(wold={"u": "1/(1 - z)"}, policy="discretion")
    assert walk.expected_loss == np.inf
    assert walk.discounted_loss == pytest.approx(walk.irf(1).values.ravel() ** 2 @ [1, 0.25] / 0.01**2)
    levels = phillips("(p - p(-1))^2 + w*x^2", [PHILLIPS, "pi = p - p(-1)"], variables="pi x p", policy="discretion")
    assert levels.expected_loss == pytest.approx(phillips(policy="discretion").expected_loss)


def test_new_values_leave_a_discount_factor_that_was_a_number_alone():
    values = VALUES | {"beta": 0.9}
    for again in (phillips().model.solve({"beta": 0.9}), phillips().model.solve_numeric({"beta": 0.9})):
        assert again.irf(5).values == pytest.approx(phillips(values=values).irf(5).values)
        assert list(again.targeting_rule) == ["x = beta/discount*x(-1) - kappa/w*pi"]


def test_the_compiled_formula_is_the_policy_at_other_values():
    compiled = phillips(discount="beta").compile()
    other = phillips(discount="beta", values=VALUES | {"w": 2, "beta": 0.9}, engine="numeric")
    assert np.squeeze(compiled(n=5, w=2, beta=0.9)) == pytest.approx(np.squeeze(other.irf(5).values))


def test_weights_need_no_values_under_assumptions():
    best = phillips(
        values=None, wold=None, discount="beta", policy="discretion", assume="0 < beta < 1, kappa > 0, w > 0"
    )
    assert sp.cancel(best["pi", "u"] - w / (w + kappa**2)) == 0
    assert list(best.targeting_rule) == ["x = -kappa/w*pi"]


def test_an_unspecified_process_has_a_formula():
    best = phillips(wold={"u": "A(z)"}, policy="discretion")
    assert best.verify()
    assert "targeting rule" in repr(best)
    with pytest.raises(zs.ZsolveError, match="unspecified"):
        _ = best.expected_loss


@pytest.mark.parametrize(
    "options", [{}, {"engine": "numeric"}, {"policy": "discretion", "loss": "pi^2 + (x - x(-1))^2"}]
)
def test_it_is_a_solution_like_any_other(options):
    best = phillips(**options)
    assert np.asarray(best.variance()).shape == (2, 2)
    assert np.asarray(best.spectrum(5)).shape == (5, 2)
    assert best.model.cross_check() is not None
    assert r"\mu" in best.to_latex()
    assert "subject to" in repr(best.model)
    assert pickle.loads(pickle.dumps(best)).irf(3).values == pytest.approx(best.irf(3).values)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": "pi^4"}, "quadratic"),
        ({"loss": "exp(pi)"}, "quadratic"),
        ({"loss": "pi + x"}, "not quadratic"),
        ({"loss": "pi^2 - w*x^2"}, "not bounded below.*`x`"),
        ({"loss": "pi^2 + x^2 + 3*pi*x"}, "not bounded below"),
        ({"loss": "pi^2 + x"}, "not bounded below"),
        ({"loss": "pi^2 + x*u"}, "not bounded below"),
        ({"loss": "pi^2 + w*y^2"}, "`y` has no value"),
        ({"discount": 1}, "strictly between 0 and 1"),
        ({"discount": -0.5}, "strictly between 0 and 1"),
        ({"policy": "comitment"}, "Did you mean `commitment`"),
        ({"engine": "fast"}, "`engine` must be"),
        ({"engine": "numeric", "symbols": "w"}, "closed form"),
        ({"equations": [PHILLIPS, "x = -pi"]}, "nothing to choose"),
        ({"variables": "pi x y"}, "Neither the equations nor the loss hold `y`"),
        ({"instruments": "pi x"}, "instruments named"),
        ({"policy": "discretion", "loss": "pi^2 + (x - x(-1))^2", "engine": "exact"}, "inherits `x`"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(zs.ZsolveError, match=message):
        phillips(**options)


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
def test_a_loss_that_leaves_an_instrument_free(policy):
    with pytest.raises(zs.ZsolveError, match="does not determine policy"):
        phillips(equations=[PHILLIPS, DEMAND.replace("- r", "- g")], variables="pi x i g", policy=policy)


@pytest.mark.parametrize(
    "law", ["k = 1.5*k(-1) + u", "k = 1.5*k(-1) + pi - kappa*x - beta*pi(+1)", "k = k(-1)/beta - pi"]
)
def test_an_iteration_that_finds_no_bounded_equilibrium_is_an_error(law):
    loss = "pi^2 + w*x^2" + " + k^2" * ("1.5" in law)
    with pytest.raises(zs.ZsolveError, match="does not converge"):
        phillips(loss, [PHILLIPS, law], variables="pi x k", policy="discretion")


@pytest.mark.parametrize("engine", ["exact", "numeric"])
def test_a_simulation_is_centred_on_the_inflation_bias(engine):
    best = phillips("pi^2 + w*(x - 1)^2", policy="discretion", engine=engine, covariance={"u": 1e-20})
    bias = 0.25 * 0.1275 / (0.1275**2 + 0.25 * 0.01)
    assert best.simulate(3, seed=0).values == pytest.approx(np.tile([bias, bias * 0.01 / 0.1275], (3, 1)))


@pytest.mark.parametrize("engine", ["auto", "numeric"])
def test_a_present_value_that_diverges_is_no_equilibrium(engine):
    def impact(w, rho):
        values = {"beta": 2, "kappa": 1, "w": w, "rho": rho}
        return phillips(values=values, policy="discretion", engine=engine).irf(1)["pi", "u"][0]

    assert impact(4, 0.6) == pytest.approx(4 / (1 + 4 * (1 - 2 * 0.6)))
    with pytest.raises(zs.ZsolveError, match="does not converge"):
        impact(9, 0.6)
    with pytest.raises(zs.ZsolveError, match="does not converge"):
        phillips(
            "x^2 + g^2", ["pi = 2*pi(+1) + u", "x = g + pi"], variables="pi x g", policy="discretion", engine=engine
        )
