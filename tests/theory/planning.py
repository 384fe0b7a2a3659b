"""Planners' problems, and commitment solved as one large quadratic programme."""

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import spsolve

import zsolve as zs
from zsolve.equations.parsing import parse_equations, parse_loss

PHILLIPS = "pi = beta*pi(+1) + kappa*x + u"
DEMAND = "x = x(+1) - sigma*(i - pi(+1) - r)"
VALUES = {"beta": 0.99, "kappa": 0.1275, "w": 0.25, "rho": 0.5, "sigma": 1.5, "v": 0.1, "a": 0.4, "b": 0.3}
WOLD = {"u": "1/(1 - rho*z)"}

PROBLEMS = {
    "reference": ([PHILLIPS], "pi^2 + w*x^2", "pi x"),
    "price level aside": ([PHILLIPS, DEMAND, "pi = p - p(-1)"], "pi^2 + w*(x - b)^2", "pi x i p"),
    "rate in the loss": ([PHILLIPS, DEMAND], "pi^2 + w*x^2 + v*i^2", "pi x i"),
    "smoothing": ([PHILLIPS, DEMAND], "pi^2 + w*x^2 + v*(i - i(-1))^2", "pi x i"),
    "hybrid with a cross term": (["pi = (1 - a)*pi(+1) + a*pi(-1) + kappa*x + u"], "pi^2 + w*x^2 + v*pi*x", "pi x"),
    "price level target": ([PHILLIPS, "pi = p - p(-1)"], "p^2 + w*x^2", "pi x p"),
    "backward": (["pi = pi(-1) + kappa*x(-1) + u", "x = a*x(-1) - b*(i(-1) - pi(-1)) + r"], "pi^2 + w*x^2", "pi x i"),
    "two leads and a moving target": (["pi = a*pi(+1) + b*pi(+2) + kappa*x + u"], "pi^2 + w*(x - r)^2", "pi x"),
    "two leads and two lags": (["pi = a*pi(+2) + b*pi(-2) + kappa*x + u"], "pi^2 + w*(x - x(-2))^2 + v*x^2", "pi x"),
    "many states": (
        ["pi = a*pi(+2) + b*pi(-1) + kappa*x + u", "x = a*x(+1) + b*x(-1) - v*(i - pi(+1)) + r"],
        "pi^2 + w*x^2 + v*(i - i(-1))^2",
        "pi x i",
    ),
    "old news": (["pi = a*EXPECTATION(-1)(pi) + b*pi(+1) + kappa*x + u"], "pi^2 + w*x^2 + pi(+1)^2", "pi x"),
    "two instruments": (
        ["pi = beta*pi(+1) + kappa*x + v*g + u", "d = a*d(-1) + g - b*x + r"],
        "pi^2 + w*x^2 + v*g^2 + b*d^2",
        "pi x g d",
    ),
    "exogenous variable": (["pi = beta*pi(+1) + kappa*x + c", "c = a*c(-1) + u"], "pi^2 + w*(x - c(-1))^2", "pi x c"),
    "wages": (
        ["pi = beta*pi(+1) + kappa*x + v*m + u", "g = beta*g(+1) + b*x - a*m", "m = m(-1) + g - pi - r"],
        "pi^2 + w*x^2 + sigma*g^2",
        "pi g x m",
    ),
}


def solved(name, policy="commitment", **options):
    equations, loss, variables = PROBLEMS[name]
    given = {"variables": variables, "shocks": "u r", "values": VALUES, "wold": WOLD, "discount": 0.98}
    return zs.optimal_policy(equations, loss=loss, policy=policy, **(given | options))


def shock_paths(count):
    """Horizons by innovations, for u and r."""
    return {"u": np.outer(VALUES["rho"] ** np.arange(count), [1, 0]), "r": np.outer(np.arange(count) == 0, [0, 1])}


def dating(term, count):
    """The matrix that takes a variable's responses to the term's."""
    known = np.arange(count) >= term.age
    return sparse.diags(known.astype(float)) @ sparse.eye(count, k=term.shift)


def programmed(name, discount=0.98, count=400):
    """The responses that minimise the discounted loss over so many periods, and that loss."""
    equations, loss, variables = PROBLEMS[name]
    names, shocks = variables.split(), shock_paths(count)

    def affine(term):
        picks = sparse.csr_matrix([[float(term.name == one) for one in names]])
        given = dating(term, count) @ shocks.get(term.name, np.zeros((count, 2)))
        return sparse.kron(picks, dating(term, count)), given

    weights, H, slope, level = sparse.diags(discount ** np.arange(count)), 0, 0, 0
    for pair, weight in parse_loss(loss, names, "u r").quadratic.items():
        (M, m), (N, n), weight = affine(pair[0]), affine(pair[1]), float(weight.subs(VALUES))
        H, slope = H + weight * (M.T @ weights @ N + N.T @ weights @ M), slope + weight * (M.T @ weights @ n)
        slope, level = slope + weight * (N.T @ weights @ m), level + weight * np.trace(m.T @ (weights @ n))
    rows = [
        [(float(w.subs(VALUES)), affine(t)) for t, w in one.terms]
        for one in parse_equations(equations, [*names, "u", "r"])[0]
    ]
    A = sparse.vstack([sum(weight * M for weight, (M, _) in row) for row in rows])
    given = np.vstack([sum(weight * m for weight, (_, m) in row) for row in rows])
    # An instrument that acts with a lag has no effect in the last period.
    H = H + 1e-13 * sparse.kron(sparse.eye(len(names)), weights)
    y = spsolve(sparse.bmat([[H, A.T], [A, None]]).tocsc(), -np.vstack([slope, given]))[: H.shape[0]]
    return y.reshape(len(names), count, 2).swapaxes(0, 1), np.trace(y.T @ (H @ y)) / 2 + np.trace(y.T @ slope) + level
