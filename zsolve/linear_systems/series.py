"""Taylor and Laurent coefficients from values on a circle, by Cauchy's formula."""

from collections.abc import Callable

import numpy as np

from zsolve.linear_systems.arrays import Complexes, Floats

OVERSAMPLING = 8
"""Points on the circle for each coefficient."""
ALIASING = 1e-16
"""On a circle whose radius to the power of the number of points is this, aliasing is as small as rounding."""

Function = Callable[[Complexes], Complexes]
"""Its values have the points along their first axis."""


def fourier_series(function: Function, centre: complex, first: complex, size: int) -> Complexes:
    """Entry k is c_k first^k, where the function is Σ c_k (z - centre)^k. Negative orders come last."""
    return np.fft.fft(function(centre + first * np.exp(2j * np.pi * np.arange(size) / size)), axis=0) / size


def taylor_series(function: Function, count: int, radius: float, size: int) -> Floats:
    """The first coefficients at zero. Half a step round, no point is real, as removable singularities mostly are."""
    first = radius * np.exp(1j * np.pi / size)
    return np.asarray((fourier_series(function, 0, first, size)[:count].T / first ** np.arange(count)).T.real)
