"""Which variables a unit root reaches."""

from functools import partial

import numpy as np

from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.linear_systems.edges import edge_from_within, limit_from_within
from zsolve.linear_systems.ratios import Ratio
from zsolve.linear_systems.realization import Realization, realize
from zsolve.linear_systems.series import fourier_series
from zsolve.linear_systems.unit_roots import reached, split_modes
from zsolve.numeric.forcing import reciprocal_roots
from zsolve.numeric.motion import Motion, RationalMotion
from zsolve.numeric.outcome import Outcome

_REACHES = 1e-9
_STEPS = np.array([1e-4, 1e-5, 1e-6])


def is_stationary(result: Outcome, start: Floats, whole_family: bool) -> bool:
    """Whether the responses from `start` are square-summable, and with `whole_family` those of every member."""
    factors, motion = result.factors, result.motion
    unit_roots = _unit_roots(result)
    if not len(unit_roots):
        return True
    if whole_family and _persists(realize(factors.transition, factors.observation, factors.freedom)):
        return False
    if isinstance(motion, RationalMotion):
        return not _persists(motion.realization(start))
    return not any(_blows_up(motion.transfer_at(start, root * (1 - _STEPS))) for root in unit_roots)


def transfer_at(result: Outcome, start: Floats, points: Complexes) -> Complexes:
    """C(z) at the points. At a unit root an entry is infinite where the root reaches it, and elsewhere its limit."""
    values, unit_roots = result.motion.transfer_at(start, points), _unit_roots(result)
    for index in np.flatnonzero((np.abs(points[:, None] - unit_roots) <= circle.ON_CIRCLE).any(axis=1)):
        if isinstance(result.motion, RationalMotion):
            values[index] = _from_around(result.motion, start, points[index])
        else:
            values[index] = _from_within(result.motion, start, points[index])
    return values


def _from_around(motion: RationalMotion, start: Floats, point: complex) -> Complexes:
    """The constant of the Laurent series, from a circle that holds no other pole."""
    distances = np.abs(circle.settled(np.linalg.eigvals(motion.transition)) * point - 1)
    radius = distances[distances > 10 * circle.ON_CIRCLE].min(initial=1.0) / 4
    series = fourier_series(partial(motion.transfer_at, start), point, radius, 64)
    is_pole = np.abs(series[-16:]).max(axis=0) > _REACHES * np.abs(series).sum(axis=0).max(axis=0)
    return np.where(is_pole, np.inf, series[0])


def _from_within(motion: Motion, start: Floats, point: complex) -> Complexes:
    values = motion.transfer_at(start, point * (1 - 10.0 ** -np.arange(6, 9)))
    return limit_from_within(values, 1e-7 * np.abs(values[-1]).max(axis=0))


def _unit_roots(result: Outcome) -> Complexes:
    """Those of the model, and the points on the circle at which a process may be singular."""
    found = [result.factors.near.values]
    for process in result.wold.values():
        found += (
            [1 / reciprocal_roots(item) for item in process.factors]
            if isinstance(process, Ratio)
            else [process.suspects]
        )
    candidates = np.concatenate(found)
    return candidates[circle.gaps(candidates) <= circle.ON_CIRCLE]


def _persists(system: Realization) -> bool:
    """Whether a mode on the circle is both excited and seen."""
    if not system.loading.size:
        return False
    sizes = np.abs(system.impact).max(axis=0) + np.abs(system.loading).max(axis=0) * largest(system.observation)
    return bool(reached(split_modes(system)[0].lasting, _REACHES * sizes).any())


def _blows_up(values: Complexes) -> bool:
    """Whether C(z), at points each ten times nearer to a root on the circle, grows as the power -1/2 or faster."""
    return bool(edge_from_within(0.0, values, 10, 1e-8 * np.abs(values[-1]).max(axis=0), 1e-3).diverges.any())
