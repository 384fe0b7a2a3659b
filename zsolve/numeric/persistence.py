"""Whether a unit root reaches a variable."""

import numpy as np

from zsolve.numeric import circle
from zsolve.numeric.arrays import Complexes, Floats, largest
from zsolve.numeric.motion import RationalMotion, realize
from zsolve.numeric.outcome import Outcome
from zsolve.numeric.processes import reciprocal_roots
from zsolve.numeric.rational import Ratio
from zsolve.solution.realization import Realization

_REACHES = 1e-9
_STEPS = np.array([1e-4, 1e-5, 1e-6])


def is_stationary(result: Outcome, start: Floats, whole_family: bool) -> bool:
    """Whether the responses from `start` are square-summable, and with `whole_family` those of every member."""
    factors, motion = result.factors, result.motion
    candidates = np.concatenate([factors.near, *_singularities(result)])
    unit_roots = candidates[circle.gaps(candidates) <= circle.ON_CIRCLE]
    if not len(unit_roots):
        return True
    if whole_family and _persists(realize(factors.transition, factors.observation, factors.freedom)):
        return False
    if isinstance(motion, RationalMotion):
        return not _persists(motion.realization(start))
    return not any(_blows_up(motion.transfer_at(start, root * (1 - _STEPS))) for root in unit_roots)


def _singularities(result: Outcome) -> list[Complexes]:
    found: list[Complexes] = []
    for process in result.wold.values():
        found += (
            [1 / reciprocal_roots(item) for item in process.factors]
            if isinstance(process, Ratio)
            else [process.suspects]
        )
    return found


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
