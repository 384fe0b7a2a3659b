import pickle

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from theory.projection import forecast_from_prices, implied_price

import zsolve as zs
from zsolve import z

REFERENCE = "(1 + 2*z)/(1 - z/2)"
COUNT = 500
beta, mu, theta = sp.symbols("beta mu theta")


def responses(result, count=COUNT):
    return result.irf(count).values.ravel()


def miss(equilibrium, wold, discount, informed):
    """How far the price is from that which least-squares forecasts from its own past imply."""
    price, fundamental = responses(equilibrium), responses(zs.Model([[1]], [[1]], [[wold]]).solve_numeric())
    return np.abs(implied_price(price, fundamental, discount, informed) - price)[:40].max() / np.abs(price).max()


def test_reference_values():
    some, none, half = (zs.information_equilibrium(REFERENCE, beta=0.9, informed=share) for share in (0.1, 0, 0.5))
    assert (some.revealing, none.revealing, half.revealing) == (False, False, True)
    assert (some.zero, none.zero, half.zero) == (pytest.approx(-0.8329219973, abs=1e-10), -0.5, None)
    assert responses(some, 4) == pytest.approx([4.35040499, 5.1622367, 1.75899585, 1.56426184], abs=1e-8)
    assert half.transfer == half.full_information.transfer[0, 0]


@pytest.mark.parametrize(
    ("wold", "discount", "informed", "zeros"),
    [
        (REFERENCE, 0.9, 0.1, 1),
        (REFERENCE, 0.9, 0, 1),
        (REFERENCE, 0.9, 0.5, 0),
        (REFERENCE, 0.9, 1, 0),
        (REFERENCE, 1e-8, 0.1, 1),
        (REFERENCE, 0, 0.5, 1),
        ("1/(1 - 0.9*z)", 0.9, 0, 0),
        ("1 - 2*z", 0.5, 0, 1),
        ("1 - 2*z", 0.5, 1, 1),
        ("1 - 2*z", -0.8, 0.3, 1),
        ("z", 0.9, 0, 1),
        ("z^2*(1 + z/2)", -0.8, 0.3, 2),
        ("(1 + 2*z)^2", 0.9, 0, 2),
        ("(1 + 2*z)^2", 0.9, 0.05, 2),
        ("1 + z + 4*z^2", 0.9, 0.1, 2),
        ("(1 + 2*z)*(1 - 3*z)", 0.5, 0.4, 2),
        ("(1 + 2*z^4)/(1 - z/2)", 0.5, 0.2, 4),
        ("exp(z)*(1 + 2*z)", 0.5, 0.1, 1),
        ("exp(2*z) - 2", 0.9, 0, 1),
        ("(exp(z) - 1)/z", 0.9, 0.3, 0),
        ("(1 + 3*z)*sqrt(1 - z/2)", -0.5, 0.2, 1),
    ],
)
def test_the_price_is_a_fixed_point_of_projection_on_past_prices(wold, discount, informed, zeros):
    equilibrium = zs.information_equilibrium(wold, beta=discount, informed=informed)
    assert len(equilibrium.zeros) == zeros
    assert miss(equilibrium, wold, discount, informed) < 1e-9
    at_a_point = responses(equilibrium) @ 0.3 ** np.arange(COUNT)
    for formula in {equilibrium.transfer, equilibrium.numbers.in_floats(equilibrium.numbers.blaschke)}:
        assert complex(formula.subs(z, 0.3)) == pytest.approx(at_a_point)


def test_no_equilibrium_with_one_zero_is_missed():
    """Each real root of the condition is tried by projection, for random ARMA processes."""
    generator, confirmed = np.random.default_rng(7), 0
    for _ in range(8):
        first, second, pole = np.round(generator.uniform([-4, -2, -0.7], [4, 2, 0.7]), 2)
        discount, informed = np.round(generator.uniform([-0.9, 0.01], [0.9, 0.6]), 2)
        wold = f"(1 + {first}*z + {second}*z^2)/(1 - {pole}*z)"
        try:
            best = zs.information_equilibrium(wold, beta=discount, informed=informed)
            found = [one.zero for one in (best, *best.alternatives) if len(one.zeros) == 1]
        except zs.ZsolveError:
            found = []
        symbolic = zs.information_equilibrium(wold, beta=discount, informed=mu)
        for root in sp.Poly(symbolic.reduced_condition.lhs.subs(mu, informed), symbolic.zero).nroots():
            if root.is_real and abs(root) < 0.999:
                above = sp.numer(sp.together(symbolic.formula.subs({mu: informed, symbolic.zero: root})))
                inside = np.abs(np.roots(np.array(sp.Poly(above, z).all_coeffs(), dtype=float))) < 1
                is_equilibrium = inside.sum() == 2
                confirmed += is_equilibrium
                assert any(abs(zero - root) < 1e-9 for zero in found) == is_equilibrium
    assert confirmed >= 3


def test_forecast_errors_are_those_of_the_projection():
    equilibrium = zs.information_equilibrium("1 + z + 4*z^2", beta=0.9, informed=0.1)
    price, errors = responses(equilibrium), equilibrium.forecast_errors
    expected = price - np.append(0, forecast_from_prices(price, 400)[:-1])
    assert responses(errors["uninformed"]) == pytest.approx(expected, abs=1e-9)
    assert errors["uninformed"].variance == pytest.approx(expected @ expected)
    assert responses(errors["informed"], 3) == pytest.approx([price[0], 0, 0])
    assert errors["informed"].variance == pytest.approx(price[0] ** 2)


@pytest.mark.parametrize("wold", [REFERENCE, "1 + z + 4*z^2"])
def test_prices_begin_to_reveal_at_the_threshold(wold):
    threshold = zs.information_equilibrium(wold, beta=0.9, informed=0).threshold
    below, above = (zs.information_equilibrium(wold, beta=0.9, informed=threshold + gap) for gap in (-1e-5, 1e-5))
    assert (below.revealing, above.revealing) == (False, True)
    assert abs(below.zeros[0]) == pytest.approx(1, abs=1e-3)


def test_thresholds_in_closed_form():
    assert zs.information_equilibrium(REFERENCE, beta=0.9, informed=0.3).threshold == pytest.approx(55 / 378, abs=1e-14)
    assert zs.information_equilibrium("1 + z/2", beta=0.9, informed=0.3).threshold == 0
    assert zs.information_equilibrium("1 - 2*z", beta=0.9, informed=0.3).threshold is None


def test_the_formulas_are_those_of_the_paper():
    A = sp.Function("A")
    result = zs.information_equilibrium("A(z)", beta=beta, informed=mu)
    zero = result.zero
    h = sp.Lambda(z, mu * zero - (1 - mu) * (z - zero) / (1 - zero * z))
    assert (result.revealing, result.condition.lhs) == (None, A(zero))
    assert sp.cancel(result.condition.rhs - mu * beta * A(beta) / h(beta)) == 0
    assert sp.cancel(result.transfer - (z * A(z) - beta * A(beta) * h(z) / h(beta)) / (z - beta)) == 0
    assert list(result.A) == [beta * A(beta), zero * A(zero)]
    assert [sp.cancel(entry - beta * h(root)) for entry, root in zip(result.R, (beta, zero), strict=True)] == [0, 0]
    assert sp.cancel((result.condition.lhs - result.condition.rhs).subs(zero, beta)) == 0
    assert "spurious" in result.to_latex()


def test_symbols_with_values_give_numbers_and_formulas():
    values = {"theta": 2, "beta": 0.9, "mu": 0.1}
    result = zs.information_equilibrium(1 + theta * z, beta=beta, informed="mu", values=values)
    point = {**values, "lambda": result.zero}
    point = {sp.Symbol(name): value for name, value in point.items()}
    assert float(result.reduced_condition.lhs.subs(point)) == pytest.approx(0, abs=1e-12)
    assert float(result.formula.subs(point).subs(z, 0.3)) == pytest.approx(float(result.transfer.subs(z, 0.3)))


def test_the_result_shows_plots_and_pickles():
    result = zs.information_equilibrium(REFERENCE, beta=0.9, informed=0.1)
    assert "14.55%" in repr(result)
    assert [one.revealing for one in result.alternatives] == [True]
    axes = result.plot(8, Figure().subplots(1, 2))
    assert axes[0].lines[0].get_ydata() == pytest.approx(responses(result, 8))
    assert pickle.loads(pickle.dumps(result)).zero == result.zero


def test_there_may_be_no_equilibrium():
    """The fundamental reveals the shocks, and the price would if it were not the one that they imply (Futia)."""
    benchmark = zs.information_equilibrium("1 - 0.9*z", beta=0.9, informed=1)
    assert miss(benchmark, "1 - 0.9*z", 0.9, 0) > 0.1
    with pytest.raises(zs.ZsolveError, match="No equilibrium"):
        zs.information_equilibrium("1 - 0.9*z", beta=0.9, informed=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"informed": 1.1}, r"\[0, 1\]"),
        ({"informed": -0.1}, r"\[0, 1\]"),
        ({"informed": float("nan")}, "NaN"),
        ({"beta": 1}, "strictly between"),
        ({"beta": -1.5, "wold": "A(z)"}, "strictly between"),
        ({"beta": z}, "lag operator"),
        ({"wold": "1/(1 - 2*z)"}, "pole"),
        ({"wold": "0"}, "zero"),
        ({"wold": None}, "process"),
        ({"values": {"rho": 1}}, "not a parameter"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(zs.ZsolveError, match=message):
        zs.information_equilibrium(**({"wold": REFERENCE, "beta": 0.9, "informed": 0.1} | options))


def test_what_needs_numbers_or_one_zero_says_so():
    with pytest.raises(zs.ZsolveError, match="needs numbers"):
        zs.information_equilibrium("A(z)", beta=0.9, informed=0.1).irf(3)
    with pytest.raises(zs.ZsolveError, match="2 zeros"):
        _ = zs.information_equilibrium("1 + 4*z^2", beta=0.5, informed=0).zero


def test_responses_are_one_path():
    responses = zs.information_equilibrium("(1 + 2*z)/(1 - z/2)", beta=0.9, informed=0.1).irf(4)
    expected = pytest.approx([4.35040499, 5.1622367, 1.75899585, 1.56426184])
    assert np.asarray(responses).tolist() == expected
    assert list(responses) == expected
    assert responses["p", "s"] == expected


def test_the_threshold_needs_no_share():
    market = zs.information_equilibrium("(1 + 2*z)/(1 - z/2)", beta=0.9, informed="mu")
    assert market.threshold == pytest.approx(55 / 378)


def test_an_explosive_process_is_refused_beside_symbols():
    with pytest.raises(zs.ZsolveError, match="pole"):
        zs.information_equilibrium("1/(1 - 2*z)", beta="beta", informed="mu")
