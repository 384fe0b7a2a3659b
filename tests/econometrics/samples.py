"""Simulated samples and their direct densities, from impulse responses alone."""

import warnings

import numpy as np
import pandas as pd
from scipy.stats import multivariate_normal

import zsolve as zs


def new_keynesian(**values):
    return zs.Model.from_equations(
        [
            "x = x(+1) - (i - pi(+1))/sigma + g",
            "pi = beta*pi(+1) + kappa*x + u",
            "i = rho*i(-1) + (1 - rho)*(phi*pi + x/8) + v",
        ],
        "x pi i",
        "g u v",
        values={"sigma": 1, "beta": 0.99, "kappa": 0.2, "rho": 0.6, "phi": 1.7, "rho_g": 0.8, "rho_u": 0.5} | values,
        wold={"g": "1/(1 - rho_g*z)", "u": "1/(1 - rho_u*z)"},
        covariance={"g": 0.25, "u": 0.09, "v": 0.16},
    )


def model_of(equations, variables="y", shocks="e", wold=None, covariance=None, **values):
    return zs.Model.from_equations(equations, variables, shocks, values=values, wold=wold, covariance=covariance)


def weights(solution, horizons=400):
    """The responses to innovations of unit variance."""
    covariance = np.array(solution.model.covariance.subs(dict(solution.model.values)), dtype=float)
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray(solution.irf(horizons)) @ (directions * np.sqrt(variances.clip(0)))


def simulate(solution, periods, seed=0, horizons=400):
    solution = solution.solve_numeric() if isinstance(solution, zs.Model) else solution
    responses = weights(solution, horizons)
    shocks = np.random.default_rng(seed).standard_normal((periods + horizons, responses.shape[2]))
    rows = [np.einsum("hvs,hs->v", responses, shocks[t + horizons : t : -1]) for t in range(periods)]
    return pd.DataFrame(rows, columns=solution.variables)


def density(responses, values, errors=0.0):
    """The normal log density of a moving average with these weights, leaving out what is NaN."""
    values = np.asarray(values)
    periods, count = values.shape
    lagged = [np.einsum("hvs,hws->vw", responses[lag:], responses[: len(responses) - lag]) for lag in range(periods)]
    blocks = [[lagged[t - s] if t >= s else lagged[s - t].T for s in range(periods)] for t in range(periods)]
    covariance = np.block(blocks) + np.diag(np.tile(np.broadcast_to(errors, count) ** 2, periods))
    seen = ~np.isnan(values.ravel())
    sizes = np.sqrt(covariance.diagonal()[seen])
    scaled = covariance[np.ix_(seen, seen)] / np.outer(sizes, sizes)
    return multivariate_normal(cov=scaled).logpdf(values.ravel()[seen] / sizes) - np.log(sizes).sum()


def quietly(model, data, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zs.ZsolveWarning)
        return zs.estimate(model, data, *arguments, **{"starts": 1} | options)


def loglike(model, data, **options):
    """At the model's own values."""
    return quietly(model, data, [], **{"variances": False, "mean": "steady_state"} | options).llf
