"""Climbing a likelihood from several starts, and where those are."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from zsolve.base.progress import Task, tick
from zsolve.econometrics.estimation.optimiser import Summit, climb
from zsolve.econometrics.estimation.surface import Surface
from zsolve.econometrics.likelihood.function import Likelihood
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind, as_arrays
from zsolve.linear_systems.arrays import Floats


class Effort(NamedTuple):
    starts: int
    seed: int
    maxiter: int
    progress: bool | None


def search(likelihood: Likelihood, effort: Effort) -> tuple[Surface, list[Summit]]:
    """The first climb is from the problem's own start, and the others are from random points."""
    quantities, (starts, seed, maxiter, _) = likelihood.problem.estimated, effort
    first, lower, upper, sizes = as_arrays(quantities)
    scales = [index for index, quantity in enumerate(quantities) if quantity.is_scale]
    generator, summits = np.random.default_rng(seed), list[Summit]()
    with Task("Estimating", starts, "start") as bar:
        surface = Surface(partial(_watched, likelihood), lower, upper, sizes)
        centre = rescaled(surface, first, scales)
        sizes[scales] = centre[scales] / 3
        for turn in range(starts if quantities else 1):
            feasible = (point for point in draws(quantities, centre, generator, turn) if math.isfinite(surface(point)))
            start = rescaled(surface, next(feasible, centre), scales) if turn else centre
            summits.append(climb(surface, start, maxiter, likelihood.shunning_edge))
            bar.advance()
    surface.function = likelihood
    return surface, summits


def _watched(likelihood: Likelihood, point: Floats) -> float:
    """One start can take minutes in a large model, so the bar also shows where the climb stands."""
    value = likelihood(point)
    if math.isfinite(value):
        tick(f"log-likelihood {value:.2f}")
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
