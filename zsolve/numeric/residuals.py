"""Putting a solution back into the equations as they were written."""

from typing import NamedTuple

import numpy as np

from zsolve.linear_systems.arrays import Floats, largest
from zsolve.linear_systems.realization import orbit
from zsolve.numeric.motion import Motion
from zsolve.numeric.scaling import Scaled

ACCURATE = 1e-12
"""A residual below this, relative to the responses, needs no second attempt."""
NOTABLE = 1e-10
"""A larger error draws a note."""
TOLERABLE = 1e-8
"""No solution with a larger residual is returned."""


class Fit(NamedTuple):
    """The largest error in the equations, relative to the largest response to the same shock.

    `residual` is in the scaled units. `plain` is in the user's, where an error that scaling hides can show.
    """

    residual: float = 0.0
    plain: float = 0.0


def fit(scaled: Scaled, motion: Motion, start: Floats, horizons: int = 2) -> Fit:
    """Follow each innovation and each free direction until the longest lag has passed, and so many `horizons` more.

    A path from a generic state, in the last column, covers all the horizons after those.
    """
    pattern = scaled.system.pattern
    (lead, lag), terms = pattern.reach, pattern.variable_terms
    count = lag + horizons
    paths, shocks = _trial(motion, start, count + lead)
    left, right = scaled.system.by_term()
    padded = np.concatenate([np.zeros((lag, *paths.shape[1:])), paths])
    dated = padded[np.arange(lag, lag + count)[:, None] - terms.lags, terms.columns]
    errors = np.abs(left @ dated - right @ shocks[:count])
    errors[:lag, :, -1] = 0  # The generic state has a past, which is not known.
    worst, peaks = errors.max(axis=0), np.abs(paths).max(axis=0)
    # Responses that are yet to come, as after news, are in the state before they are in any variable.
    impulses = np.abs(shocks).max(axis=0)
    impulses[:, -1 - start.shape[1] : -1] += motion.shock_sizes
    forced = np.abs(right) @ impulses
    sizes = peaks.max(axis=0) + forced.max(axis=0)
    sizes[-1] += 1.0
    units = scaled.units / scaled.units.max()
    coefficients = (np.abs(left) / units[terms.columns]).max(axis=1, keepdims=True)
    plain_sizes = (peaks * units[:, None] + forced / coefficients).max(axis=0)
    plain = worst / coefficients / np.maximum(plain_sizes, 1e-280)
    return Fit(largest(worst / np.maximum(sizes, 1e-280)), largest(plain[:, :-1]))


def _trial(motion: Motion, start: Floats, count: int) -> tuple[Floats, Floats]:
    factors = motion.factors
    paths, shocks = motion.trial(start, count)
    if not factors.freedom.size:
        return paths, shocks
    unforced = factors.observation @ orbit(factors.transition, factors.freedom, count)
    silent = np.zeros((*shocks.shape[:2], unforced.shape[2]))
    return np.concatenate([unforced, paths], axis=2), np.concatenate([silent, shocks], axis=2)
