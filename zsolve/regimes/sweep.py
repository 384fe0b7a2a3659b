"""Verdicts over a grid of parameters."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from zsolve.algebra.budget import budget as allow
from zsolve.api.model import Model
from zsolve.base.errors import ZsolveError, ZsolveWarning
from zsolve.base.names import NameMap, counted
from zsolve.base.shown import Shown
from zsolve.exact.checks import check_size
from zsolve.regimes.axes import Floats, by_name, read_axes
from zsolve.regimes.classify import OUTCOMES, PENDING, Classified, Group
from zsolve.regimes.family import INVALID, Family, Undefined
from zsolve.regimes.grids import Codes, Grid
from zsolve.regimes.pointwise import solve_each
from zsolve.regimes.regions import Region, regions_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from zsolve.display.typesetting.document import Document
    from zsolve.regimes.curves import Curve

# Beyond these, formulas are not tried. Nor are they given much longer than solving each point would take.
_MOST_EQUATIONS = 30
_HIGHEST_DEGREE = 8
_LEAST_SECONDS = 4
_SECONDS_PER_POINT = 0.002
# More points than this are whole regions, not special values, and floating point is tried on them first.
_MOST_SOLVED_EXACTLY = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Shown):
    """`region` holds each point's place in `regions`, which tell apart the determinate regimes.

    `engine` is "exact" if the verdicts came from sign conditions, and else "numeric".
    """

    model: Model
    axes: NameMap[str, Floats]
    region: NDArray[np.int16]
    regions: tuple[Region, ...]
    engine: str
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        self.region.flags.writeable = False

    @cached_property
    def verdicts(self) -> NDArray[np.object_]:
        """An array of strings, with a dimension for each axis. It says "invalid" where `solve` refuses the values."""
        found: NDArray[np.object_] = np.array([one.verdict for one in self.regions], dtype=object)[self.region]
        found.flags.writeable = False
        return found

    @cached_property
    def boundaries(self) -> tuple[Curve, ...]:
        """The curves on which a root crosses the unit circle, for a map of one or two axes from sign conditions."""
        from zsolve.regimes.curves import curves

        is_defined = any(one.verdict != INVALID for one in self.regions)
        return curves(self.model, self.axes) if self.engine == "exact" and is_defined else ()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.verdicts, dtype=dtype, copy=copy)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The map, with the first axis across."""
        from zsolve.display.regimes.maps import plot_map

        return plot_map(self, ax)

    def to_frame(self) -> pd.DataFrame:
        """A row for each point, with its verdict and its region's label."""
        import pandas as pd

        index = pd.MultiIndex.from_product(list(self.axes.values()), names=list(self.axes))
        labels = np.array([one.label for one in self.regions], dtype=object)[self.region]
        return pd.DataFrame({"verdict": self.verdicts.ravel(), "region": labels.ravel()}, index=index, copy=True)

    def _document(self) -> Document:
        from zsolve.display.regimes.maps import sweep_document

        return sweep_document(self)


class _Signs(NamedTuple):
    """What sign conditions settle."""

    codes: Codes
    family: Family | None = None
    groups: Sequence[Group] = ()
    notes: tuple[str, ...] = ()


def sweep(
    model: Model,
    positional: Mapping[Any, Any] | None,
    named: Mapping[str, Any],
    *,
    numeric: bool,
    n_jobs: int | None,
    progress: bool,
    budget: float,
) -> Sweep:
    _check_options(numeric, n_jobs, progress, budget)
    specification = model._specification
    axes = read_axes(by_name(positional, named), specification.calibration)
    specification.calibration.updated(dict.fromkeys(axes, 0)).require_assigned(specification.dynamic_parameters)
    shape = tuple(map(len, axes.values()))
    signs = None if numeric else _by_signs(model, axes, budget)
    codes, family, groups, notes = signs or _Signs(np.full(math.prod(shape), PENDING, dtype=np.int8))
    pending, doubts = np.flatnonzero(codes == PENDING), 0
    if len(pending):
        places = zip(axes.items(), np.unravel_index(pending, shape), strict=True)
        values = {name: axis[place] for (name, axis), place in places}
        numeric = not signs or len(pending) > _MOST_SOLVED_EXACTLY
        codes[pending], doubts = solve_each(
            model, values, numeric=numeric, seconds=budget, n_jobs=n_jobs, progress=progress
        )
    notes += _notes(doubts, int((codes[pending] == PENDING).sum()))
    for note in notes:
        warnings.warn(note, ZsolveWarning, stacklevel=3)
    region, regions = regions_of(codes, family, groups)
    return Sweep(model, NameMap(axes), region.reshape(shape), regions, "exact" if signs else "numeric", notes)


def grid_of(model: Model, axes: Mapping[str, Floats]) -> Grid:
    """An axis with one value is no symbol."""
    specification, shape = model._specification, tuple(map(len, axes.values()))
    single = {name: float(axis[0]) for name, axis in axes.items() if len(axis) == 1}
    arrays = {name: array for name, array in zip(axes, np.ix_(*axes.values()), strict=True) if name not in single}
    return Grid(Family(specification, specification.calibration.updated(single), list(arrays)), arrays, shape)


def _by_signs(model: Model, axes: Mapping[str, Floats], budget: float) -> _Signs | None:
    """None if formulas are out of reach."""
    if len(model.variables) > _MOST_EQUATIONS:
        return None
    size = math.prod(map(len, axes.values()))
    try:
        with allow(min(budget, max(_LEAST_SECONDS, _SECONDS_PER_POINT * size)), "The sign conditions"):
            check_size(model._specification)
            family = (grid := grid_of(model, axes)).family
            varying = [one.polynomial for one in family.factors if len(one.polynomial.generators) > 1]
            if not family.is_analytic or any(polynomial.degree() > _HIGHEST_DEGREE for polynomial in varying):
                return None
            found = Classified(grid)
            return _Signs(found.codes, family, found.groups)
    except Undefined as error:
        return _Signs(np.full(size, OUTCOMES.index(INVALID), dtype=np.int8), notes=(error.message,))
    except ZsolveError:
        return None


def _check_options(numeric: object, n_jobs: object, progress: object, budget: float) -> None:
    hint = "If it is a parameter's name, give the axes as a dict."
    if not isinstance(numeric, bool) or not isinstance(progress, bool):
        raise ZsolveError(f"`numeric` and `progress` are each True or False. {hint}")
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or not n_jobs):
        raise ZsolveError(
            f"The number of jobs must be a whole number other than 0, or -1 for all cores, not {n_jobs!r}."
        )
    with allow(budget, "The sweep"):
        pass


def _notes(doubts: int, undecided: int) -> tuple[str, ...]:
    notes: Sequence[tuple[int, str]] = (
        (doubts, "floating point is in doubt of the verdict, and exact arithmetic was out of reach"),
        (undecided, 'no verdict could be found, and the map says "undecided"'),
    )
    return tuple(f"At {counted(count, 'point')} {text}." for count, text in notes if count)
