"""Putting a solution back into the equations as they were written."""

import numpy as np

from zsolve.numeric.arrays import Floats
from zsolve.numeric.motion import Motion, orbit
from zsolve.numeric.pattern import System

ACCURATE = 1e-12
"""A residual below this, relative to the responses, is accepted at once."""
TOLERABLE = 1e-8
"""No solution with a larger residual is returned."""


def residual(system: System, motion: Motion, start: Floats, horizons: int = 2) -> float:
    """The largest relative error in the equations, for each innovation and each free direction.

    Those are followed until the longest lag has passed and for so many `horizons` more. A path from a generic state
    covers all the horizons after them.
    """
    lead, lag = system.pattern.reach
    factors, count = motion.factors, lag + horizons
    paths, shocks = motion.trial(start, count + lead)
    if factors.freedom.size:
        unforced = factors.observation @ orbit(factors.transition, factors.freedom, count + lead)
        paths = np.concatenate([unforced, paths], axis=2)
        shocks = np.concatenate([np.zeros((*shocks.shape[:2], unforced.shape[2])), shocks], axis=2)
    left, right = system.by_term()
    terms = system.pattern.variable_terms
    padded = np.concatenate([np.zeros((lag, *paths.shape[1:])), paths])
    forced = right @ shocks[:count]
    errors = np.abs(left @ padded[np.arange(lag, lag + count)[:, None] - terms.lags, terms.columns] - forced)
    errors[:lag, :, -1] = 0  # The generic state has a past, which is not known.
    sizes = np.abs(paths).max(axis=(0, 1)) + (np.abs(right) @ np.abs(shocks).max(axis=0)).max(axis=0)
    # Responses that are yet to come, as after news, are in the state before they are in any variable.
    sizes += np.abs(right).max(axis=0, initial=0.0) @ _reach(motion, sizes.size)
    sizes[-1] += 1.0
    return float((errors.max(axis=(0, 1)) / np.maximum(sizes, 1e-300)).max())


def _reach(motion: Motion, width: int) -> Floats:
    """The size of each dated shock's response to each innovation, placed among the columns of the trial paths."""
    sizes = motion.shock_sizes
    reach = np.zeros((len(sizes), width))
    reach[:, -1 - sizes.shape[1] : -1] = sizes
    return reach
