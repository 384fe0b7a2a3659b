"""The likelihood's accuracy and cost, and the estimator's behaviour over simulated samples.

    python benchmarks/estimation.py [accuracy] [speed] [sampling] [--samples N]

The model is the three-equation New Keynesian model with a smoothed interest rate and three shocks, two of them AR(1).
Samples have 200 quarters, and sample k has the seed k. Times are CPU times on one thread.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve
from scipy.stats import multivariate_normal
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import zsolve as zs
from zsolve.econometrics.likelihood.function import Likelihood

PERIODS, HORIZONS = 200, 300
VALUES = {"sigma": 1, "beta": 0.99, "phi_x": 0.125, "kappa": 0.2, "phi_pi": 2, "rho": 0.6, "rho_g": 0.8, "rho_u": 0.5}
DEVIATIONS = {"sd_e_g": 0.5, "sd_e_u": 0.3, "sd_e_i": 0.4}
FIXED = "sigma beta phi_x"
EQUATIONS = [
    "x = x(+1) - (i - pi(+1))/sigma + g",
    "pi = beta*pi(+1) + kappa*x + u",
    "i = rho*i(-1) + (1 - rho)*(phi_pi*pi + phi_x*x) + e_i",
]
MODEL = zs.Model.from_equations(
    [*EQUATIONS, "g = rho_g*g(-1) + e_g", "u = rho_u*u(-1) + e_u"],
    "x pi i g u",
    "e_g e_u e_i",
    values=VALUES,
    covariance={name.removeprefix("sd_"): size**2 for name, size in DEVIATIONS.items()},
)
BY_WOLD = zs.Model.from_equations(
    EQUATIONS,
    "x pi i",
    "g u e_i",
    values=VALUES,
    wold={"g": "1/(1 - rho_g*z)", "u": "1/(1 - rho_u*z)"},
    covariance=MODEL.covariance,
)
# From the exact engine, which shares no code with the likelihood's solver.
WEIGHTS = np.asarray(MODEL.solve(symbols=[]).irf(HORIZONS), dtype=float)[:, :3] * list(DEVIATIONS.values())


def sample(seed: int, periods: int = PERIODS) -> pd.DataFrame:
    shocks = np.random.default_rng(seed).standard_normal((periods + HORIZONS - 1, 1, 3))
    return pd.DataFrame(fftconvolve(shocks, WEIGHTS, "valid", axes=0).sum(axis=2), columns=["x", "pi", "i"])


def direct_density(data: pd.DataFrame) -> float:
    dates = range(len(data))
    lagged = [np.einsum("hvs,hws->vw", WEIGHTS[lag:], WEIGHTS[: HORIZONS - lag]) for lag in dates]
    covariance = np.block([[lagged[t - s] if t >= s else lagged[s - t].T for s in dates] for t in dates])
    values = data.to_numpy().ravel()
    seen = ~np.isnan(values)
    return float(multivariate_normal(cov=covariance[np.ix_(seen, seen)]).logpdf(values[seen]))


def accuracy() -> None:
    errors = []
    for seed in range(20):
        data = sample(seed, 30)
        if seed % 2:
            data = data.mask(np.random.default_rng(seed).random(data.shape) < 0.1)
        errors.append(zs.estimate(MODEL, data, [], variances=False, mean="steady_state").llf - direct_density(data))
    print(
        f"Largest gap from the direct density, in 20 samples of 30 quarters, half with gaps: {np.abs(errors).max():.1e}"
    )


def median_times(tasks: list[Callable[[], object]]) -> Any:
    """In microseconds. The tasks take turns, so that they all meet the same load."""
    times = np.zeros((60, len(tasks)))
    for turn, index in np.ndindex(times.shape):
        start = time.process_time()
        for _ in range(20):
            tasks[index]()
        times[turn, index] = (time.process_time() - start) / 20
    return 1e6 * np.median(times, axis=0)


def bare_filter(likelihood: Likelihood, point: Any, univariate: bool) -> KalmanFilter:
    """statsmodels' filter with its default settings, already holding the data and the solved model's matrices."""
    sample, draw = likelihood.problem.sample, likelihood.draw(point)
    system = draw.system
    peer = KalmanFilter(3, *system.loading.shape)
    peer.filter_univariate = univariate
    peer.bind(sample.values - sample.values.mean(axis=0) - draw.mean.level * sample.scales)
    peer["transition"], peer["selection"], peer["state_cov"] = system.transition, system.loading, np.eye(3)
    peer["design"] = system.observation * sample.scales[:, None]
    peer.initialize_stationary()
    if abs(peer.loglike() - likelihood(point)) > 1e-6:
        raise SystemExit("The peer does not compute the same likelihood.")
    return peer


def time_one(label: str, model: zs.Model) -> None:
    result = zs.estimate(model, sample(0), fixed=FIXED, starts=1)
    likelihood, point = result.likelihood, result.params.to_numpy()
    draws = iter(point * np.random.default_rng(0).uniform(0.99, 1.01, (2000, len(point))))
    peers = [bare_filter(likelihood, point, univariate).loglike for univariate in (False, True)]
    ours, default, univariate = median_times([lambda: result.loglike(next(draws)), *peers])
    print(f"{label:<22}{ours:>8.0f}{default:>9.0f}{ours / default:>7.2f}{univariate:>12.0f}{ours / univariate:>7.2f}")


def speed() -> None:
    print("One evaluation at new values, solving included, beside statsmodels' KalmanFilter.loglike(), in µs")
    print(f"{'AR(1) shocks given as':<22}{'ours':>8}{'default':>9}{'ratio':>7}{'univariate':>12}{'ratio':>7}")
    time_one("equations", MODEL)
    time_one("wold=", BY_WOLD)


def sampling(count: int) -> None:
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zs.ZsolveWarning)
        results = [
            zs.estimate(MODEL, sample(seed), fixed=FIXED, mean="steady_state", starts=1) for seed in range(count)
        ]
    estimates, errors = (pd.DataFrame([getattr(result, name) for result in results]) for name in ("params", "bse"))
    truth = pd.Series(VALUES | DEVIATIONS)[estimates.columns]
    table = {
        "truth": truth,
        "mean": estimates.mean(),
        "median": estimates.median(),
        "spread": estimates.std(),
        "median std err": errors.median(),
        # A sample with no standard error counts as a miss.
        "95% coverage": ((estimates - truth).abs() <= 1.959964 * errors).mean(),
    }
    print(pd.DataFrame(table).round(3).to_string())
    print(
        f"{count} samples in {time.process_time() - start:.0f} s: {sum(result.converged for result in results)} "
        f"converged, {errors.isna().any(axis=1).sum()} lack a standard error."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="accuracy, speed or sampling; all by default")
    parser.add_argument("--samples", type=int, default=500)
    options = parser.parse_args()
    parts = {"accuracy": accuracy, "speed": speed, "sampling": lambda: sampling(options.samples)}
    for part in options.parts or parts:
        parts.get(part, lambda: parser.error("the parts are accuracy, speed and sampling"))()
