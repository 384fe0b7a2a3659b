"""Taylor coefficients of a closed form in floating point, at many points at once."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.algebra.expressions import z
from zsolve.algebra.floats import float_function
from zsolve.algebra.singularities import is_rational

Series = NDArray[Any]
"""Horizons by points."""

# On a circle whose radius to the number of horizons is this, rounding grows by 1e3 and aliasing is 1e-15.
_SHRINKAGE = 1e-3
NODES_PER_HORIZON = 5
_FEWEST_HORIZONS = 16


class Expander:
    """For one set of values, each a number or an array of `size`."""

    def __init__(self, values: Mapping[str, Any], size: int) -> None:
        self._values, self._size = values, size
        self._number: Callable[[sp.Expr], Any] = cache(lambda part: float_function(part)(values))

    def coefficients(self, entry: sp.Expr, count: int) -> Series:
        found = self._times(entry, self._impulse(count)) if is_rational(entry) else self._by_cauchy(entry, count)
        return np.broadcast_to(found.real, (count, self._size))

    def _impulse(self, count: int) -> Series:
        return np.eye(count, 1)

    def _times(self, node: sp.Expr, series: Series) -> Series:
        """Factor by factor, as it is written. No factor below has a root inside the circle, so each step is stable."""
        if not node.has(z):
            scaled: Series = series * self._number(node)
            return scaled
        if node == z:
            return np.concatenate([np.zeros_like(series[:1]), series[:-1]])
        if node.is_Add:
            return sum((self._times(term, series) for term in node.args), np.zeros((1, 1)))
        if node.is_Mul or node.exp > 0:
            for factor in node.args if node.is_Mul else [node.base] * int(node.exp):
                series = self._times(factor, series)
            return series
        divisor = self._times(node.base, self._impulse(len(series)))
        for _ in range(-int(node.exp)):
            series = _divided(series, divisor)
        return series

    def _by_cauchy(self, entry: sp.Expr, count: int) -> Series:
        """From values on a circle: a recurrence would be unstable where a pole inside the disc is only cancelled."""
        horizons = max(count, _FEWEST_HORIZONS)
        nodes, radius = 2 * (NODES_PER_HORIZON * horizons // 2 + 1), _SHRINKAGE ** (1 / horizons)
        # Half a step round, no node is real, as the cancelled poles mostly are.
        first = radius * np.exp(1j * np.pi / nodes)
        circle = first * np.exp(2j * np.pi * np.arange(nodes) / nodes)
        values = float_function(entry)({**self._values, z.name: circle[:, None]})
        found: Series = np.fft.fft(values, axis=0)[:count] / nodes / first ** np.arange(count)[:, None]
        return found


def _divided(series: Series, divisor: Series) -> Series:
    lags = [lag for lag in range(1, len(divisor)) if divisor[lag].any()]
    found: Series = series / divisor[0]
    for horizon in range(1, len(found)):
        for lag in (lag for lag in lags if lag <= horizon):
            found[horizon] -= divisor[lag] / divisor[0] * found[horizon - lag]
    return found
