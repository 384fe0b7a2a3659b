"""Which variables a unit root reaches."""

import numpy as np

from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.linear_systems.ratios import Ratio
from zsolve.linear_systems.realization import Realization, realize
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
    around = motion.transfer_at(start, point + radius * np.exp(2j * np.pi * np.arange(64) / 64))
    series = np.fft.fft(around, axis=0) / len(around)
    reached = np.abs(series[-16:]).max(axis=0) > _REACHES * np.abs(around).max(axis=(0, 1))
    return np.where(reached, np.inf, series[0])


def _from_within(motion: Motion, start: Floats, point: complex) -> Complexes:
    """The limit along the radius, by Aitken's rule: the distance from it falls as a power."""
    values = motion.transfer_at(start, point * (1 - 10.0 ** -np.arange(6, 9)))
    first, second = np.diff(values, axis=0)
    moving = np.abs(second) > 1e-7 * np.abs(values[-1]).max(axis=0)
    unbounded = moving & (np.abs(second) > 0.999 * np.abs(first))
    rest = np.divide(second**2, first - second, out=np.zeros_like(second), where=moving & ~unbounded)
    return np.where(unbounded, np.inf, values[-1] + rest)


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
    from scipy.linalg import schur
    from scipy.linalg.lapack import ztrsen, ztrsyl

    if not system.loading.size:
        return False
    triangle, basis = schur(system.transition, output="complex")
    lasting = np.abs(circle.settled(triangle.diagonal())) >= 1 - circle.ON_CIRCLE
    count = np.count_nonzero(lasting)
    triangle, basis, *_ = ztrsen(lasting, triangle, basis, job="N")
    loading = basis.conj().T @ system.loading
    state = loading[:count]
    if 0 < count < len(triangle):
        coupling, scale, _ = ztrsyl(
            triangle[:count, :count], triangle[count:, count:], triangle[:count, count:], isgn=-1
        )
        state = state + coupling @ loading[count:] / scale
    sizes = np.abs(system.impact).max(axis=0) + np.abs(system.loading).max(axis=0) * largest(system.observation)
    for _ in range(count):
        if (np.abs(system.observation @ basis[:, :count] @ state).max(axis=0) > _REACHES * sizes).any():
            return True
        state = triangle[:count, :count] @ state
    return False


def _blows_up(values: Complexes) -> bool:
    """Whether C(z), at points each ten times nearer to a root on the circle, grows as the power -1/2 or faster."""
    first, second = np.abs(np.diff(values, axis=0))
    noise = 1e-8 * np.abs(values[-1]).max(axis=0)
    return bool(((second > 10**0.499 * first) & (second > noise)).any())
