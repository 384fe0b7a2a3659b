"""Climbing a likelihood that has bounds, and edges beyond which it is not defined."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from zsolve.econometrics.estimation.surface import STEP, Surface, moved, one_sided_slopes
from zsolve.linear_systems.arrays import Floats

Barrier = Callable[[float, Floats], float]
"""Of a weight and a point: the function plus the weight times a term that falls without limit towards an edge."""

_GAIN = 1e-7
_ROUND = 60
_OUT_OF_ITERATIONS = 9
_SLOPE_STEP = 1e-5
_BARRIER_WEIGHTS = (1e-1, 1e-2, 1e-3)


@dataclass(frozen=True, eq=False)
class Summit:
    """The best point of a climb. It is `settled` if a fresh start from there gained nothing."""

    point: Floats
    value: float
    iterations: int
    settled: bool


def climb(surface: Surface, start: Floats, maxiter: int, barrier: Barrier) -> Summit:
    """A local maximum, from a start at which the function is finite.

    >>> hill = Surface(lambda x: -float((x - 2) @ (x - 2)), np.zeros(2), np.array([1.0, 5.0]), np.ones(2))
    >>> climb(hill, np.array([0.5, 0.5]), 100, lambda weight, point: hill(point)).point.round(4).tolist()
    [1.0, 2.0]
    """
    summit = _ascend(surface, start, maxiter, stop_at_edge=True)
    point, iterations = summit.point, summit.iterations
    if iterations >= maxiter or not edge_steps(surface, point, surface.widths(point, summit.value)):
        return summit
    # A search stops where it first meets an edge. A barrier that fades lets it slide along to the best point there.
    if math.isfinite(surface(inside := point + 0.02 * (start - point))):
        point = inside
    for weight in _BARRIER_WEIGHTS:
        softened = Surface(partial(barrier, weight), surface.lower, surface.upper, surface.sizes)
        stage = _ascend(softened, point, min(maxiter - iterations, 2 * _ROUND), gain=weight / 10)
        point, iterations = stage.point, iterations + stage.iterations
        surface.evaluations += softened.evaluations
    last = _ascend(surface, point, maxiter - iterations, stop_at_edge=True)
    best = max(last, summit, key=lambda found: found.value)
    return Summit(best.point, best.value, iterations + last.iterations, last.settled)


def edge_steps(surface: Surface, point: Floats, widths: Floats) -> dict[int, Floats]:
    """Each argument that a small step takes over an edge, within the bounds, and the point that it reaches."""
    found = {}
    for index, step in enumerate((STEP * widths).tolist()):
        for other in (moved(point, index, step), moved(point, index, -step)):
            other = other.clip(surface.lower, surface.upper)
            if not math.isfinite(surface(other)):
                found[index] = other
    return found


def _ascend(surface: Surface, point: Floats, maxiter: int, gain: float = _GAIN, stop_at_edge: bool = False) -> Summit:
    """Rounds of quasi-Newton steps, each in units that suit the curvature where it begins."""
    value, iterations = surface(point), 0
    while len(point) and iterations < maxiter:
        before, widths = value, surface.widths(point, value)
        point, value, count, is_cut = _round(surface, point, value, widths, min(_ROUND, maxiter - iterations), gain)
        point, value = _try_bounds(surface, point, value, widths)
        iterations += max(count, 1)
        if value - before < gain or (stop_at_edge and edge_steps(surface, point, widths / 100)):
            # A round that `maxiter` cut short proves nothing: some versions of SciPy stop before their last step.
            return Summit(point, value, iterations, not is_cut or iterations < maxiter)
    return Summit(point, value, iterations, not len(point))


def _round(
    surface: Surface, origin: Floats, level: float, widths: Floats, maxiter: int, gain: float
) -> tuple[Floats, float, int, bool]:
    """SLSQP, whose line search backs away from a bad draw. The best point that it meets counts, not its last."""
    from scipy.optimize import minimize

    best, last = (origin, level), (origin, level)

    def visit(offset: Floats) -> tuple[Floats, float]:
        nonlocal best, last
        point = (origin + widths * offset).clip(surface.lower, surface.upper)
        if not np.array_equal(point, last[0]):
            last = point, surface(point)
            best = last if last[1] > best[1] else best
        return last

    def slopes(offset: Floats) -> Floats:
        point, value = visit(offset)
        if not math.isfinite(value):
            return np.zeros(len(point))
        return -one_sided_slopes(surface, point, value, _SLOPE_STEP * widths) * widths

    # Far from the top the slope is steep, and SLSQP's first step is as long as the slope.
    steepness = max(1.0, float(np.abs(slopes(np.zeros(len(origin)))).max()) / 5)
    # Given as `bounds`, they make SciPy warn whenever rounding takes a step past one. `visit` clips such a step.
    room = np.concatenate([(origin - surface.lower) / widths, (surface.upper - origin) / widths])
    normals, room = np.kron([[1], [-1]], np.eye(len(origin)))[np.isfinite(room)], room[np.isfinite(room)]
    within = {"type": "ineq", "fun": lambda offset: room + normals @ offset, "jac": lambda offset: normals}
    result = minimize(
        lambda offset: min((level - visit(offset)[1]) / steepness, 1e6),
        np.zeros(len(origin)),
        jac=lambda offset: slopes(offset) / steepness,
        constraints=[within] if len(room) else [],
        method="SLSQP",
        options={"maxiter": maxiter, "ftol": gain / 100 if steepness == 1 else 1e-4 / steepness},
    )
    return *best, int(result.nit), result.status == _OUT_OF_ITERATIONS


def _try_bounds(surface: Surface, point: Floats, value: float, widths: Floats) -> tuple[Floats, float]:
    """Put what is next to a bound on it, unless it does better further in: at a deviation of zero the slope is zero."""
    for index, width in enumerate(widths.tolist()):
        for bound, inward in ((surface.lower[index], width), (surface.upper[index], -width)):
            if abs(point[index] - bound) < 0.1 * width:
                for share, needed in ((0, -1e-9), (0.1, _GAIN), (0.3, _GAIN), (1, _GAIN)):
                    other = point.copy()
                    other[index] = bound + share * inward
                    if (found := surface(other)) > value + needed:
                        point, value = other, found
    return point, value
