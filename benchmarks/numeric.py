"""Time and memory of the numeric engine, beside SciPy's ordered QZ on the plain 2p × 2p companion pencil.

    python benchmarks/numeric.py [FOLDER [NAME ...]]

FOLDER holds .npz files with `lead`, `current`, `lag` and `shock`. Without it the models are generated. Our time runs
from the arrays to the checked solution. Times are the best CPU time of several runs, on one thread.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy.linalg import ordqz

import zsolve as zs

Matrices = dict[str, np.ndarray]

LARGE = ("EA_SR07_rep", "G2_SIGMA08_rep", "US_FRB03_rep", "US_RE09_rep")
NAMES = ("Smets_Wouters_2007", "US_SW07_rep", "NK_RA16_rep", *LARGE[:2], "G7_TAY93_rep", *LARGE[2:])


def best_time(task: Callable[[], object], seconds: float = 1.0) -> float:
    times: list[float] = []
    while len(times) < 3 or sum(times) < seconds:
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    return min(times)


def ours(matrices: Matrices) -> None:
    Gamma = {-1: matrices["lead"], 0: matrices["current"], 1: matrices["lag"]}
    if zs.Model.from_matrices(Gamma, {0: -matrices["shock"]}).solve_numeric().verdict != "unique":
        raise SystemExit("The benchmark is for determinate models.")


def plain_qz(matrices: Matrices) -> float:
    identity, zero = np.eye(len(matrices["lead"])), np.zeros_like(matrices["lead"])
    later = np.block([[identity, zero], [zero, matrices["lead"]]])
    earlier = np.block([[zero, identity], [-matrices["lag"], -matrices["current"]]])
    return best_time(lambda: ordqz(earlier, later, sort=lambda alpha, beta: abs(alpha) < (1 + 1e-6) * abs(beta)))


def peak_megabytes(matrices: Matrices) -> float:
    tracemalloc.start()
    ours(matrices)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def generated(size: int) -> Matrices:
    """A sparse model with leads of a quarter of its variables and lags of half. Its diagonal makes it determinate."""
    random = np.random.default_rng(size)
    lead, current, lag = (
        random.normal(size=(size, size)) * (random.random((size, size)) < 3 / size) * (random.random(size) < share)
        for share in (0.25, 1, 0.5)
    )
    np.fill_diagonal(current, 0)
    np.fill_diagonal(current, 0.01 + 1.02 * (abs(lead) + abs(current) + abs(lag)).sum(axis=1))
    return {"lead": lead, "current": current, "lag": lag, "shock": np.eye(size, size // 8)}


def report(name: str, matrices: Matrices) -> float:
    own, peer = best_time(lambda: ours(matrices)), plain_qz(matrices)
    size, memory = len(matrices["lead"]), peak_megabytes(matrices)
    print(f"{name:20} {size:9} {1e3 * own:9.1f} {1e3 * peer:9.1f} {own / peer:7.3f} {memory:8.1f}", flush=True)
    return own / peer


def report_new_values() -> None:
    model = zs.Model.from_equations(
        ["x = x(+1) - (i - pi(+1))/sigma", "pi = beta*pi(+1) + kappa*x", "i = phi*pi + v"],
        "x pi i",
        "v",
        values={"sigma": 1, "beta": 0.99, "kappa": 0.1, "phi": 1.5, "rho": 0.5},
        wold={"v": "1/(1 - rho*z)"},
    )
    print("\nThe three-equation New Keynesian model, again at new values, beside the full working at its own:")
    tasks = {
        "determinate, to its state space": (1.7, lambda solution: solution._solved.unit_process.realization),
        "indeterminate, to its verdict": (0.7, lambda solution: solution.verdict),
    }
    for name, (phi, use) in tasks.items():
        values = {"phi": phi, "rho": 0.8}
        quick, full = solving_time(model, values, use), solving_time(model.replace(values=values), None, use)
        print(f"  {name}: {1e3 * quick:.2f} ms beside {1e3 * full:.2f} ms, a ratio of {quick / full:.2f}")


def solving_time(model: zs.Model, values: dict[str, float] | None, use: Callable[[zs.Solution], object]) -> float:
    return best_time(lambda: use(model.solve_numeric(values)))


def main(folder: str = "", *names: str) -> None:
    print(f"{'model':20} {'equations':>9} {'ours, ms':>9} {'ordqz, ms':>9} {'ratio':>7} {'peak, MB':>8}")
    if folder:
        ratios = {}
        for name in names or NAMES:
            with np.load(Path(folder, f"{name}.npz")) as data:
                ratios[name] = report(name, {key: data[key] for key in ("lead", "current", "lag", "shock")})
        if ratios.keys() >= set(LARGE):
            print(f"Geometric mean of the ratio on {', '.join(LARGE)}: {geometric_mean(map(ratios.get, LARGE)):.3f}")
    else:
        for size in (40, 120, 240, 400, 571):
            report("generated", generated(size))
    report_new_values()


if __name__ == "__main__":
    main(*sys.argv[1:])
