"""Climbing a likelihood from several starts, with a progress bar."""

import math
import sys
from functools import partial
from typing import Any

import numpy as np

from zsolve.econometrics.estimation.optimiser import Summit, climb
from zsolve.econometrics.estimation.starts import draws, rescaled
from zsolve.econometrics.estimation.surface import Surface
from zsolve.econometrics.likelihood.function import Likelihood
from zsolve.linear_systems.arrays import Floats

_QUIET_SECONDS = 1.0


def search(
    likelihood: Likelihood, starts: int, seed: int, maxiter: int, progress: bool | None
) -> tuple[Surface, list[Summit]]:
    """The first climb is from the problem's own start, and the others are from random points."""
    quantities = likelihood.problem.estimated
    lower, upper, sizes = np.array([[item.lower, item.upper, item.size] for item in quantities]).reshape(-1, 3).T
    scales = [index for index, quantity in enumerate(quantities) if quantity.is_scale]
    generator, summits = np.random.default_rng(seed), list[Summit]()
    with _bar(starts, progress) as bar:
        surface = Surface(partial(_watched, likelihood, bar), lower, upper, sizes)
        centre = rescaled(surface, likelihood.problem.start, scales)
        sizes[scales] = centre[scales] / 3
        for turn in range(starts if quantities else 1):
            feasible = (point for point in draws(quantities, centre, generator, turn) if math.isfinite(surface(point)))
            start = rescaled(surface, next(feasible, centre), scales) if turn else centre
            summits.append(climb(surface, start, maxiter, likelihood.shunning_edge))
            bar.update()
    surface.function = likelihood
    return surface, summits


def _bar(starts: int, progress: bool | None) -> Any:
    """Unless told, it is shown only where somebody is waiting: after a second, at a terminal or in a notebook."""
    from tqdm import tqdm

    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    shown, delay = (is_watched, _QUIET_SECONDS) if progress is None else (progress, 0)
    options = {"miniters": 0, "mininterval": 0.5, "smoothing": 0, "leave": False}
    return tqdm(total=starts, desc="Estimating", unit="start", disable=not shown, delay=delay, **options)


def _watched(likelihood: Likelihood, bar: Any, point: Floats) -> float:
    """One start can take minutes in a large model, so the bar also shows where the climb stands."""
    value = likelihood(point)
    if not bar.disable and math.isfinite(value):
        bar.set_postfix_str(f"log-likelihood {value:.2f}", refresh=False)
        bar.update(0)
    return value
