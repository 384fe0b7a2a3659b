"""A function to be maximised within bounds, and its derivatives by differences."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from zsolve.base.progress import tick
from zsolve.linear_systems.arrays import Floats

STEP = 0.02
"""The step of a second difference, in widths."""


class Surface:
    """A log-likelihood, which is -inf where it is not defined. `sizes` are its arguments' orders of magnitude."""

    def __init__(self, function: Callable[[Floats], float], lower: Floats, upper: Floats, sizes: Floats) -> None:
        self.function, self.lower, self.upper, self.sizes = function, lower, upper, sizes
        self.evaluations = 0

    def __call__(self, point: Floats) -> float:
        if not ((self.lower <= point) & (point <= self.upper)).all():
            return -math.inf
        self.evaluations += 1
        tick()
        return self.function(point)

    def widths(self, point: Floats, value: float) -> Floats:
        """How far each argument can move alone before curvature costs ½: its standard error, given the others."""
        caps = np.minimum(np.maximum(np.abs(point), self.sizes), self.upper - self.lower)
        return np.array([self._width(point, value, index, cap) for index, cap in enumerate(caps.tolist())])

    def _width(self, point: Floats, value: float, index: int, cap: float) -> float:
        width = cap / 10
        for _ in range(8):
            bend = self._bend(point, value, moved(np.zeros(len(point)), index, STEP * width))
            last = width
            width = min(cap, STEP * last / math.sqrt(bend + 1e-300) if math.isfinite(bend) else last / 30)
            if 0.3 < width / last < 3:
                break
            width = min(max(width, last / 1000), last * 30)
        return width

    def _bend(self, point: Floats, value: float, step: Floats) -> float:
        """The size of the second difference, on one side if need be."""
        ahead, behind = self(point + step), self(point - step)
        if math.isfinite(ahead) == math.isfinite(behind):
            return abs(ahead + behind - 2 * value)
        near, sign = (ahead, 1) if math.isfinite(ahead) else (behind, -1)
        return abs(self(point + 2 * sign * step) - 2 * near + value)

    def derivatives(self, point: Floats, value: float, widths: Floats, free: Sequence[int]) -> tuple[Floats, Floats]:
        """The gradient and the Hessian in the `free` arguments, measured in widths. They are not finite at an edge."""
        steps = STEP * np.diag(widths)[list(free)]
        ahead, behind = (np.array([self(point + sign * step) for step in steps]) for sign in (1, -1))
        with np.errstate(invalid="ignore"):
            bends = ahead + behind - 2 * value
            hessian = np.diag(bends)
            for row, column in combinations(range(len(free)), 2):
                step = steps[row] + steps[column]
                both = self(point + step) + self(point - step) - 2 * value
                hessian[row, column] = hessian[column, row] = (both - bends[row] - bends[column]) / 2
            near = np.array([self(point + step / 20) - self(point - step / 20) for step in steps])
        return near * 10 / STEP, hessian / STEP**2


def moved(point: Floats, index: int, step: float) -> Floats:
    result = point.copy()
    result[index] += step
    return result


def one_sided_slopes(
    function: Callable[[Floats], Floats | float], point: Floats, value: Floats | float, steps: Floats
) -> Floats:
    """Forward differences, or backward ones where the way ahead is closed. There is a row for each argument."""
    slopes = np.zeros((len(point), *np.shape(value)))
    for index, size in enumerate(steps.tolist()):
        for step in (size, -size):
            if np.isfinite(slope := (function(moved(point, index, step)) - value) / step).all():
                slopes[index] = slope
                break
    return slopes
