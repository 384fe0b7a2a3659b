"""f(z) = z A(z) in floating point, and the points of the unit disc at which it takes a real value."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from zsolve.algebra.balls import precisely, to_complex
from zsolve.algebra.expressions import z
from zsolve.algebra.floats import float_function
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point, height, working_bits
from zsolve.algebra.roots import locate
from zsolve.algebra.singularities import is_rational
from zsolve.base import stored
from zsolve.linear_systems.arrays import Complexes, Floats

Analytic = Callable[[Complexes], Complexes]

# Zeros just outside the circle are followed too, so that one that is about to enter is not missed.
_REACH = 1.05
_NEWTON_STEPS = 30
_SAME = 1e-7


@stored
@dataclass(frozen=True, eq=False)
class Fundamentals:
    """A(z) is `process`, which holds no parameter. Its first `delay` Taylor coefficients are zero."""

    process: sp.Expr
    delay: int

    def __call__(self, points: Complexes) -> Complexes:
        return np.asarray(points * _compiled(self.process)(points))

    @cached_property
    def ratio(self) -> tuple[Floats, Floats] | None:
        """The numerator and the denominator of a rational f, highest power first."""
        if not is_rational(self.process):
            return None
        fraction = Field().convert(z * self.process)

        def floats(polynomial: Fraction) -> Floats:
            return np.array([to_complex(weight).real for weight in Point({}).coefficients(polynomial)])

        above, below = precisely(lambda: (floats(fraction.numerator), floats(fraction.denominator)), self._bits)
        return above[::-1] / below[0], below[::-1] / below[0]

    def level_sets(self, levels: Floats) -> list[Complexes]:
        """For each level k, the solutions of f(z) = k in the upper half of the disc."""
        if self.ratio is None:
            return _by_newton(self, _compiled((z * self.process).diff(z)), levels)
        above, below = self.ratio
        every = (np.roots(np.polysub(above, level * below)).astype(complex) for level in levels)
        return [roots[(np.abs(roots) < _REACH) & (roots.imag >= 0)] for roots in every]

    @cached_property
    def zeros(self) -> Complexes:
        """Those of f in the upper half of the disc, each as often as it is repeated."""
        factors = [self.process] if self.ratio else sp.Mul.make_args(self.process)
        found = [zero for factor in factors for zero in self._zeros_of(factor) if abs(zero) > _SAME]
        return np.array([*found, *[0] * (self.delay + 1)], dtype=complex)

    def _zeros_of(self, factor: sp.Expr) -> list[complex]:
        if is_rational(factor):
            numerator = Field().convert(factor).numerator
            roots = precisely(lambda: locate(Point({}).coefficients(numerator)), self._bits)
            inside = [
                to_complex(root.value) for root in roots if root.side == "inside" for _ in range(root.multiplicity)
            ]
            return [zero for zero in inside if zero.imag >= 0]
        base, power = factor.as_base_exp()
        if not (power.is_Integer and power > 0):
            return []
        value, slope = _compiled(base), _compiled(base.diff(z))
        return list(_by_newton(value, slope, np.zeros(1))[0]) * int(power)

    @cached_property
    def _bits(self) -> int:
        return working_bits(height([self.process]))


@lru_cache(maxsize=32)
def _compiled(expression: sp.Expr) -> Analytic:
    """The function of z. It is kept apart from the result, as closures cannot be pickled."""
    function = float_function(expression)
    return lambda points: function({"z": points})


def _by_newton(function: Analytic, slope: Analytic, levels: Floats) -> list[Complexes]:
    rings = ((0.3, 4), (0.6, 8), (0.85, 14), (0.97, 20))
    starts = np.concatenate([radius * np.exp(1j * np.linspace(0, np.pi, count)) for radius, count in rings])
    points, goals = np.tile(starts, len(levels)), np.repeat(levels, len(starts))
    moving = np.arange(len(points))
    for _ in range(_NEWTON_STEPS):
        step = (function(points[moving]) - goals[moving]) / slope(points[moving])
        moved = points[moving] - step
        # A step out of the disc may cross a branch cut, so it goes only part of the way to the edge.
        points[moving] = np.where(
            np.abs(moved) < 1, moved, moved / np.abs(moved) * (0.8 + 0.2 * np.abs(points[moving]))
        )
        moving = moving[~(np.abs(step) < 1e-12)]
    points[moving] = np.nan
    points = points.real + 1j * np.where(np.abs(points.imag) < _SAME, 0, np.abs(points.imag))
    return [_distinct(row[np.abs(row) < 1]) for row in points.reshape(len(levels), -1)]


def _distinct(points: Complexes) -> Complexes:
    repeated = np.triu(np.abs(points[:, None] - points) < _SAME, 1).any(axis=0)
    return np.asarray(points[~repeated])
