"""The classical methods beside ours: their verdicts, and how far their responses differ."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.base.names import position
from zsolve.base.results import ReadOnly
from zsolve.base.storage import stored
from zsolve.classical.adapters import MethodAnswer, by_gensys, by_iteration, by_klein
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Values
from zsolve.model.specification import Specification
from zsolve.numeric import FirstOrderForm, first_order_form, longest_shift
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict
from zsolve.solve import as_equations, solve_numeric

if TYPE_CHECKING:
    import pandas as pd


_HORIZONS = 40
_SAME = 1e-6
_METHODS: dict[str, Callable[[FirstOrderForm, int], MethodAnswer]] = {
    "Klein": by_klein,
    "Binder-Pesaran": by_iteration,
    "Sims": by_gensys,
}


@stored
@dataclass(frozen=True)
class Comparison:
    """One method's result. It has no `verdict` where it fails or does not apply, and then `note` says why.

    `difference` is the largest gap between its responses and ours, as a share of the largest response to that shock.
    """

    method: str
    verdict: Verdict | None
    difference: float | None
    note: str


@dataclass(frozen=True, eq=False, repr=False)
class CrossCheck(ReadOnly):
    """A row for each of "zsolve", "Klein", "Binder-Pesaran" and "Sims", with responses compared over `horizons`."""

    rows: tuple[Comparison, ...]
    horizons: int

    def __getitem__(self, method: str) -> Comparison:
        return self.rows[position(method, [row.method for row in self.rows], "method")]

    def __iter__(self) -> Iterator[Comparison]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def agree(self) -> bool:
        """Whether some other method reaches a verdict, and all that do give ours, with the same responses to 1e-6."""
        others = [row for row in self.rows[1:] if row.verdict]
        return bool(others) and all(
            row.verdict == self.rows[0].verdict and (row.difference or 0.0) <= _SAME for row in others
        )

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        columns = {
            "verdict": [row.verdict and row.verdict.value for row in self.rows],
            "difference": [np.nan if row.difference is None else row.difference for row in self.rows],
            "note": [row.note for row in self.rows],
        }
        return pd.DataFrame(columns, index=pd.Index([row.method for row in self.rows], name="method"))


class Checkable(Protocol):
    """A `Model`."""

    def cross_check(self, values: Values | None = None) -> CrossCheck: ...


def cross_check(model: Checkable, values: Values | None = None) -> CrossCheck:
    """Cross."""
    return model.cross_check(values)


def compare_methods(specification: Specification, values: Values | None) -> CrossCheck:
    ours = solve_numeric(specification, values)
    if specification.planner:
        ours = solve_numeric(as_equations(ours, "`cross_check`"))
    horizons = _HORIZONS + longest_shift(ours.answer) - 1
    rows = [Comparison("zsolve", ours.verdict, None, "Span tests in the frequency domain.")]
    if form := first_order_form(ours.answer):
        rows += [_compare(name, form, ours, horizons) for name in _METHODS]
    else:
        rows += [Comparison(name, None, None, "It needs a rational driving process.") for name in _METHODS]
    return CrossCheck(tuple(rows), horizons)


def _compare(name: str, forms: FirstOrderForm, ours: Solved, horizons: int) -> Comparison:
    try:
        answer = _METHODS[name](forms, horizons)
    except ZsolveError as error:
        return Comparison(name, None, None, error.message)
    if answer.responses is None or ours.verdict == Verdict.NONE:
        return Comparison(name, answer.verdict, None, answer.reason)
    theirs = answer.responses[:, : len(ours.variables)] * ours.units[:, None]
    return Comparison(name, answer.verdict, _difference(ours, theirs), answer.reason)


def _difference(ours: Solved, theirs: Floats) -> float:
    own = ours.matching(theirs).responses(len(theirs))
    sizes = np.abs(own).max(axis=(0, 1))
    # A shock that moves nothing has only rounding error for its largest response.
    return float((np.abs(own - theirs).max(axis=(0, 1)) / np.where(sizes > 1e-14, sizes, 1.0)).max())
