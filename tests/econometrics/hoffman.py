"""The examples in the appendix of Hoffman (1978), and other small models of his three classes."""

from functools import cache

import numpy as np
import sympy as sp
from scipy.signal import lfilter

import zsolve as zs

E = "EXPECTATION(-1)"
_PAIR = {"p13": 0.3, "p14": -0.2, "p23": 0.4, "p24": 0.15}


def _pair(count):
    def row(i):
        forcing = " + ".join(f"b{i}{j}*x{j}" for j in range(1, count + 1))
        return f"y{i} = {forcing} + p{i}3*{E}(y1) + p{i}4*{E}(y2) + e{i}"

    weights = {f"b{i}{j}": (i * j * j + 5 * i - 4 * j) / 4 for i in (1, 2) for j in range(1, count + 1)}
    return [row(1), row(2)], _PAIR | weights


_THIRD = f"y = b1*x1 + b2*x2 + b3*x3 + b4*x2(-1) + b5*x3(-1) + b6*x3(-2) + b7*x4(-1) + psi*y(-1) + theta*{E}(y) + e"
# Equations, values, the number of forcing variables, and the order of their autoregressions.
APPENDIX = {
    "Ia": ([f"y = b1*x1 + theta*{E}(y) + e"], {"b1": 2, "theta": 0.6}, 1, 1),
    "Ib": ([f"y = b1*x1 + b2*x2 + theta*{E}(y) + e"], {"b1": 2, "b2": -1, "theta": 0.6}, 2, 1),
    "Ic": ([f"y = b1*x1 + theta*{E}(y) + e"], {"b1": 2, "theta": 0.6}, 1, 2),
    "IIa": (*_pair(2), 2, 1),
    "IIb": (*_pair(3), 3, 1),
    "IIc": (*_pair(2), 2, 2),
    "IId": (*_pair(1), 1, 2),
    "III": ([_THIRD], {f"b{j}": j / 5 for j in range(1, 8)} | {"psi": 0.2, "theta": 0.4}, 4, 2),
}


@cache
def appendix(name, *, written=False):
    """The model and its forcing variables, whose processes are in `wold` or are `written` as equations."""
    equations, values, count, order = APPENDIX[name]
    forcing, lags = [f"x{j}" for j in range(1, count + 1)], range(1, order + 1)
    variables, errors = (["y"], ["e"]) if len(equations) == 1 else (["y1", "y2"], ["e1", "e2"])
    values = values | {
        f"g{x[1]}{k}": round((0.7 - 0.13 * int(x[1])) * (-0.5) ** (k - 1), 3) for x in forcing for k in lags
    }
    if written:
        laws = [f"{x} = {' + '.join(f'g{x[1]}{k}*{x}(-{k})' for k in lags)} + u{x[1]}" for x in forcing]
        shocks = [f"u{x[1]}" for x in forcing] + errors
        return zs.Model.from_equations(equations + laws, variables + forcing, shocks, values=values), forcing
    wold = {x: f"1/(1 - {' - '.join(f'g{x[1]}{k}*z^{k}' for k in lags)})" for x in forcing}
    return zs.Model.from_equations(equations, variables, forcing + errors, values=values, wold=wold), forcing


VALUES = {"beta": 2, "theta": 0.4, "psi": 0.3, "gamma": 0.5, "g2": 0.2, "rho": 0.7, "m": 0.35, "a": 0.25, "b": -0.15}
AR1, AR2 = "1/(1 - gamma*z)", "1/(1 - gamma*z - g2*z^2)"


def small(equations, variables="y", shocks="x e", wold=None, covariance=None, **values):
    wold = {"x": AR1} if wold is None else wold
    bare = zs.Model.from_equations(equations, variables, shocks, wold=wold, covariance=covariance)
    return bare.replace(values={str(name): (VALUES | values)[str(name)] for name in bare.parameters})


_DETERMINANT = "((1 - gamma*z)*(1 - rho*z) - a*b*z^2)"
_VAR = [
    [f"(1 - rho*z)/{_DETERMINANT}", f"a*z/{_DETERMINANT}", 0],
    [f"b*z/{_DETERMINANT}", f"(1 - gamma*z)/{_DETERMINANT}", 0],
    [0, 0, 1],
]
_LEAD = f"y = beta*x + theta*{E}(y(+1)) + e"
_BOTH = f"y = beta*x + psi*y(-1) + theta*{E}(y(+1)) + e"

# Each model with what is observed.
OTHERS = {
    "lead, AR(2)": (small(_LEAD, wold={"x": AR2}), "x"),
    "lead and lag, AR(2)": (small(_BOTH, wold={"x": AR2}), "x"),
    "VAR in wold": (small(_LEAD + " + psi*w", shocks="x w e", wold=_VAR), "x w"),
    "VAR written out": (
        small(
            [_LEAD + " + psi*w", "x = gamma*x(-1) + a*w(-1) + u1", "w = b*x(-1) + rho*w(-1) + u2"],
            "y x w",
            "u1 u2 e",
            {},
        ),
        "x w",
    ),
    "AR disturbance": (small(_LEAD, wold={"x": AR1, "e": "1/(1 - rho*z)"}), "x"),
    "AR disturbance written out": (small([_LEAD, "e = rho*e(-1) + u"], "y e", "x u"), "x"),
    "MA disturbance": (small(f"y = beta*x + theta*{E}(y) + e", wold={"x": AR1, "e": "1 + m*z"}), "x"),
    "ARMA disturbance": (small(_BOTH, wold={"x": AR1, "e": "(1 + m*z)/(1 - rho*z)"}), "x"),
    "ARMA forcing": (small(_LEAD, wold={"x": "(1 + m*z)/(1 - gamma*z)"}), "x"),
    "several horizons": (small(f"y = beta*x + a*{E}(y) + theta*{E}(y(+1)) + b*{E}(y(+2)) + e", wold={"x": AR2}), "x"),
    "several dates": (small(f"y = beta*x + a*{E}(y) + theta*EXPECTATION(-2)(y(+1)) + b*y(+1) + e"), "x"),
    "old expectation and a lag": (small("y = beta*x + psi*y(-1) + theta*EXPECTATION(-2)(y) + e"), "x"),
    "two lags, two leads": (small(f"y = beta*x + psi*y(-1) + b*y(-2) + theta*{E}(y(+1)) + a*{E}(y(+2)) + e"), "x"),
    "simultaneous": (
        small([f"y = a*p + beta*x + theta*{E}(y(+1)) + e", f"p = b*y + psi*p(-1) + m*{E}(p) + v"], "y p", "x e v"),
        "x",
    ),
    "feedback": (zs.example("phillips_curve"), "s"),
    "policy rule": (zs.example("policy_ineffectiveness"), []),
    "unit root": (small(_LEAD, gamma=1), "x"),
}


@cache
def solved(model):
    return model.solve()


@cache
def responses(model, count):
    """Of every variable, shock and innovation, from the numeric engine."""
    series = dict(zip(model.variables, np.asarray(model.solve_numeric().irf(count)).swapaxes(0, 1), strict=True))
    impulse = np.eye(count)[0]
    for row, shock in enumerate(model.shocks):
        entries = model.wold[row, :].subs(dict(model.values))
        ratios = [
            [np.array(sp.Poly(p, zs.z).all_coeffs()[::-1], float) for p in sp.fraction(entry)] for entry in entries
        ]
        series[shock] = np.array([lfilter(*ratio, impulse) for ratio in ratios]).T
        series[f"eps_{shock}"] = np.outer(impulse, np.eye(len(model.shocks))[row])
    return series


def holds_in_time(model, variable, weights, ahead=0, dated=0, count=40):
    """Assert that E_{t+dated} variable_{t+ahead} = Σ weight × term, along the path that follows each innovation."""
    paths = {name: np.pad(path, ((10, 0), (0, 0))) for name, path in responses(model, count + 10).items()}
    periods = np.arange(count)
    left = paths[variable][10 + periods + ahead] * (periods + dated >= 0)[:, None]
    right = 0
    for term, weight in weights.items():
        name, _, shift = term.rstrip(")").partition("(")
        assert int(shift or 0) <= dated
        right = right + weight * paths[name][10 + periods + int(shift or 0)]
    np.testing.assert_allclose(right, left, atol=1e-9)
