"""Arrays of parameters, checked."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from zsolve.base import ZsolveError, limits, name_of
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration

Arrays: TypeAlias = Mapping[str, ArrayLike] | Mapping[sp.Symbol, ArrayLike]
"""The values of each parameter, by its name or its symbol."""

_FEWEST_GEOMETRIC = 4
_LEAST_GEOMETRIC_RANGE = 10


def arrays_by_name(positional: Arrays | None, named: Mapping[str, Any]) -> dict[str, Any]:
    """From a dict, which serves for names such as `lambda`, and from keywords."""
    if positional is not None and not isinstance(positional, Mapping):
        raise ZsolveError("Give each array by its parameter's name, as a keyword or in a dict.")
    found = {name_of(key): value for key, value in (positional or {}).items()}
    for name in found.keys() & named.keys():
        raise ZsolveError(f"`{name}` is given twice.")
    return found | dict(named)


def parameter_values(name: str, values: object) -> Floats:
    """A copy in double precision, in which each number prints as it did."""
    if isinstance(values, range) and values[limits.MAX_GRID_POINTS :]:
        raise ZsolveError(f"`{name}` has more than {limits.MAX_GRID_POINTS:,} values, which is the limit.")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufO" or (array.dtype == object and any(isinstance(x, str) for x in array.flat)):
            raise TypeError
        return (array.astype(str) if array.dtype in (np.float16, np.float32) else array).astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ZsolveError(f"The values of `{name}` must be real numbers, as from np.linspace(0, 3, 61).") from None


def read_axes(given: Mapping[str, Any], calibration: Calibration) -> dict[str, Floats]:
    if not given:
        raise ZsolveError("A sweep needs an axis, as in model.sweep(alpha=np.linspace(0, 3, 61)).")
    axes = {}
    for key, values in given.items():
        axis = axes[calibration.require(key)] = np.atleast_1d(parameter_values(key, values))
        if axis.ndim > 1:
            raise ZsolveError(
                f"The axis `{key}` has shape {axis.shape}. An axis has one dimension: sweep makes the grid."
            )
        if not axis.size:
            raise ZsolveError(f"The axis `{key}` is empty.")
        if not np.isfinite(axis).all():
            raise ZsolveError(f"The axis `{key}` holds NaN or an infinity. Its values must be finite.")
        axis.flags.writeable = False
    if (size := math.prod(map(len, axes.values()))) > limits.MAX_GRID_POINTS:
        raise ZsolveError(f"The grid has {size:,} points. The limit is {limits.MAX_GRID_POINTS:,}.")
    return axes


def is_geometric(axis: Floats) -> bool:
    """Whether it is spaced as by np.geomspace, and so belongs on a logarithmic scale."""
    if len(nodes := np.unique(axis)) < _FEWEST_GEOMETRIC or not 0 < _LEAST_GEOMETRIC_RANGE * nodes[0] <= nodes[-1]:
        return False
    steps = np.diff(np.log(nodes))
    return bool(np.allclose(steps, steps[0], rtol=1e-3))


def evenly_spaced(start: sp.Expr, end: sp.Expr, count: int) -> Floats:
    """Like np.linspace, but each point is the float nearest its true value, so that 0.3 is 0.3.

    >>> evenly_spaced(sp.S(0), sp.S(1), 11).tolist()[3]
    0.3
    """
    first, last = (edge if edge.is_Rational else sp.Rational(float(edge)) for edge in (start, end))
    low, high, below = int(first.p * last.q), int(last.p * first.q), int(first.q * last.q) * (count - 1)
    return np.fromiter(((low * (count - 1) + (high - low) * step) / below for step in range(count)), float, count)
