"""Where a search begins."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from zsolve.econometrics.estimation.surface import Surface
from zsolve.econometrics.likelihood.quantities import Kind, Quantity
from zsolve.linear_systems.arrays import Floats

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
    if quantity.kind is Kind.MEAN:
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
