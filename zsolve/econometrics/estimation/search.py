"""Climbing a likelihood from several starts, and where those are."""

import math
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from zsolve.econometrics.estimation.optimiser import Summit, climb
from zsolve.econometrics.estimation.surface import Surface
from zsolve.econometrics.likelihood.function import Likelihood
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind, as_arrays
from zsolve.linear_systems.arrays import Floats

_QUIET_SECONDS = 1.0


class Effort(NamedTuple):
    starts: int
    seed: int
    maxiter: int
    progress: bool | None


def search(likelihood: Likelihood, effort: Effort) -> tuple[Surface, list[Summit]]:
    """The first climb is from the problem's own start, and the others are from random points."""
    quantities, (starts, seed, maxiter, progress) = likelihood.problem.estimated, effort
    first, lower, upper, sizes = as_arrays(quantities)
    scales = [index for index, quantity in enumerate(quantities) if quantity.is_scale]
    generator, summits = np.random.default_rng(seed), list[Summit]()
    with _bar(starts, progress) as bar:
        surface = Surface(partial(_watched, likelihood, bar), lower, upper, sizes)
        centre = rescaled(surface, first, scales)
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


_SPREADS = (0.5, 1.0, 0.2, 2.0, 0.5, 1.0, 0.05, 4.0)
_TRIES = 400


def draws(
    quantities: Sequence[Quantity], centre: Floats, generator: np.random.Generator, turn: int = 0
) -> Iterator[Floats]:
    """A limited number of random points within the bounds, near the centre and far from it by turns."""
    for attempt in range(turn, turn + _TRIES) if quantities else ():
        spread = _SPREADS[attempt % len(_SPREADS)]
        pairs = zip(quantities, centre.tolist(), strict=True)
        yield np.array([_draw(quantity, value, spread, generator) for quantity, value in pairs])


def _draw(quantity: Quantity, centre: float, spread: float, generator: np.random.Generator) -> float:
    # The likelihood has one peak in a mean, and a poor one would mislead the other estimates.
    if quantity.kind is QuantityKind.MEAN:
        return centre
    if spread >= 1 and math.isfinite(quantity.upper - quantity.lower) and not quantity.is_scale:
        return generator.uniform(quantity.lower, quantity.upper)
    reach = min(max(abs(centre), 3 * quantity.size), quantity.upper - quantity.lower)
    for noise in (spread * generator.standard_normal(20)).tolist():
        value = centre * math.exp(noise) if quantity.is_scale and centre else centre + reach * noise
        if quantity.lower < value < quantity.upper:
            return value
    return centre


def rescaled(surface: Surface, point: Floats, scales: Sequence[int]) -> Floats:
    """With the disturbances at about the size that the data ask for: first all together, and then each alone."""
    value = surface(point)
    for group in [list(scales), *([index] for index in scales)] if scales else []:
        for factor in (4.0, 0.25):
            # One alone is not followed far: it may be heading for zero only because the other values are poor.
            for _ in range(30 if len(group) == len(scales) else 2):
                other = point.copy()
                other[group] *= factor
                if not (found := surface(other)) > value:
                    break
                point, value = other, found
    return point
