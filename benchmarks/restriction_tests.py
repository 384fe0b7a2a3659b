"""The size and the power of the likelihood-ratio and Wald tests, over seeded samples.

The economy is y = β x + θ yᵉ + e with x an AR(2), which is example Ic of Hoffman (1978). Samples come from these
equations directly, not from the solver. Under the null yᵉ is E_{t-1} y_t. Under the alternative it is adaptive:
yᵉ_t = yᵉ_{t-1} + gain (y_{t-1} - yᵉ_{t-1}).

    python benchmarks/restriction_tests.py [--samples 500] [--periods 200] [--seed 0]
"""

import argparse
import time
import warnings

import numpy as np
from tqdm import tqdm

import zsolve as zs

BETA, THETA, GAMMA_1, GAMMA_2, GAIN = 1.0, 0.5, 0.9, -0.3, 0.4
BURN_IN = 200
LEVELS = (0.10, 0.05, 0.01)

# The search starts away from the truth, as a user's would.
MODEL = zs.Model.from_equations(
    ["y = beta*x + theta*EXPECTATION(-1)(y) + e", "x = gamma_1*x(-1) + gamma_2*x(-2) + u"],
    variables="y x",
    shocks="e u",
    values={"beta": 0.5, "theta": 0.2, "gamma_1": 0.5, "gamma_2": 0.1},
)


def sample(generator: np.random.Generator, periods: int, *, adaptive: bool) -> dict[str, np.ndarray]:
    e, u = generator.standard_normal((2, BURN_IN + periods))
    x, y, expected = np.zeros_like(u), np.zeros_like(e), 0.0
    for t in range(2, len(x)):
        forecast = GAMMA_1 * x[t - 1] + GAMMA_2 * x[t - 2]
        expected = expected + GAIN * (y[t - 1] - expected) if adaptive else BETA * forecast / (1 - THETA)
        x[t] = forecast + u[t]
        y[t] = BETA * x[t] + THETA * expected + e[t]
    return {"y": y[BURN_IN:], "x": x[BURN_IN:]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in (("samples", 500), ("periods", 200), ("seed", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    warnings.simplefilter("ignore", zs.ZsolveWarning)
    print(f"Share of {options.samples} samples of {options.periods} periods in which each test rejects")
    print(f"{'expectations':<14}{'test':<18}" + "".join(f"{level:>8.0%}" for level in LEVELS) + f"{'mean':>8}")
    start = time.process_time()
    for adaptive, name in enumerate(("rational", "adaptive")):
        generators = (np.random.default_rng([options.seed, adaptive, index]) for index in range(options.samples))
        tests = [
            zs.restriction_test(MODEL, sample(generator, options.periods, adaptive=bool(adaptive)), observed="x")
            for generator in tqdm(generators, total=options.samples, leave=False, disable=None)
        ]
        for kind in ("likelihood_ratio", "wald"):
            found = [getattr(test, kind) for test in tests]
            shares = "".join(f"{np.mean([own.pvalue < level for own in found]):>8.1%}" for level in LEVELS)
            print(f"{name:<14}{kind:<18}{shares}{np.mean([own.statistic for own in found]):>8.2f}")
    print(f"A true rate of 5% has a standard error of {np.sqrt(0.05 * 0.95 / options.samples):.1%} here.")
    print(f"{(time.process_time() - start) / (2 * options.samples):.2f} s of CPU for each pair of tests.")


if __name__ == "__main__":
    main()
