"""Models with their assumptions, and the checks that several test files share."""

import random
from functools import cache

import sympy as sp
from cases import build

import zsolve as zs
from zsolve.regimes.pointwise import exact_verdict

IS, PHILLIPS = "x = x(+1) - (i - pi(+1))/sigma", "pi = beta*pi(+1) + kappa*x"
PRIVATE = "sigma > 0, kappa > 0, 0 < beta < 1"
TAYLOR = f"{PRIVATE}, phi_pi >= 0, phi_x >= 0"
LEEPER = "0 < beta < 1, alpha >= 0"
ROUND = [-2, -1.5, -1, -0.5, 0, 0.25, 0.5, 1, 1.5, 2, 3]


def model(*equations, variables="y", **keywords):
    return zs.Model.from_equations(list(equations), variables, "v", **keywords)


SETTINGS = {
    "leeper": (build("leeper_monetary"), LEEPER),
    "leeper_any_process": (build("leeper_monetary_any_process"), "alpha >= 0, 0 <= beta < 1"),
    "new_keynesian": (build("new_keynesian"), TAYLOR),
    "smoothing": (build("ladder_smoothing"), f"{TAYLOR}, 0 < rho_i < 1"),
    "sticky_leeper": (build("ladder_fiscal"), f"{PRIVATE}, alpha >= 0"),
    "forward": (model(IS, PHILLIPS, "i = phi_pi*pi(+1) + v", variables="x pi i"), PRIVATE),
    "lagged": (model(IS, PHILLIPS, "i = phi_pi*pi(-1) + v", variables="x pi i"), f"{PRIVATE}, phi_pi >= 0"),
    "price_level": (
        model(IS, PHILLIPS, "i = phi_p*p + phi_x*x + v", "pi = p - p(-1)", variables="x pi i p"),
        f"{PRIVATE}, phi_p > 0, phi_x >= 0",
    ),
    "whiteman": (build("whiteman_unique"), None),
    "own_mirror_image": (model("y(+1) - a*y + y(-1) = v"), None),
    **{
        name: (build(name), None)
        for name in [
            "exists_against_the_root_count",
            "growth",
            "hoffman_1",
            "hoffman_3",
            "lead_only",
            "non_rational_process",
            "policy_ineffectiveness",
            "two_information_dates",
        ]
    },
}


@cache
def regimes_of(name):
    found, assume = SETTINGS[name]
    return found.regimes(assume)


def is_true(condition, values):
    try:
        return condition.xreplace({s: sp.Rational(str(values[s.name])) for s in condition.free_symbols}) == sp.true
    except TypeError:  # A zero denominator.
        return False


def verdict_at(found, values):
    return exact_verdict(found._specification, values, 60)


def points(regimes, count, seed=0):
    """Where the model is defined. Round numbers land on boundaries and special values, and the others between them."""
    generator = random.Random(seed)
    parts = sp.And.make_args(regimes.assumptions & regimes.domain)
    for index in range(count):
        values = {}
        for symbol in regimes.symbols:
            own = sp.And(*(part for part in parts if part.free_symbols == {symbol}))
            while symbol.name not in values or not is_true(own, values):
                values[symbol.name] = generator.choice(ROUND) if index % 4 else round(generator.uniform(-3, 3), 3)
        if is_true(regimes.assumptions, values):
            yield values


def claims(regimes, values):
    """The verdicts of all the regimes and special values that hold the point."""
    if not is_true(regimes.domain, values):
        return ["invalid"]
    special = {one.verdict for one in regimes.special if is_true(one.condition, values)}
    return [regime.verdict for regime in regimes if is_true(regime.condition, values)] + sorted(special)
