"""The classical methods beside ours: their verdicts, and how far their responses differ."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.base.names import position
from zsolve.classical.forms import Answer, Forms
from zsolve.classical.results import Report, table_html, table_text
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Values
from zsolve.numeric.motion import RationalMotion
from zsolve.numeric.answer import NumericSolution
from zsolve.solution.verdict import Verdict

if TYPE_CHECKING:
    import pandas as pd

    from zsolve.api.model import Model

_HORIZONS = 40
_SAME = 1e-6
_METHODS: dict[str, Callable[[Forms, int], Answer]] = {
    "Klein": Forms.by_klein,
    "Binder-Pesaran": Forms.by_iteration,
    "Sims": Forms.by_gensys,
}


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
class CrossCheck(Report):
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

    def _cells(self) -> list[tuple[str, ...]]:
        cells = [
            (row.method, row.verdict or "-", "-" if row.difference is None else f"{row.difference:.0e}", row.note)
            for row in self.rows
        ]
        return [("method", "verdict", "difference", "note"), *cells]

    def _summary(self) -> str:
        if not any(row.verdict for row in self.rows[1:]):
            return "No other method reaches a verdict."
        answered = "The methods" if all(row.verdict for row in self.rows) else "The methods that reach a verdict"
        summary = f"{answered} {'agree' if self.agree else 'do not agree'}."
        if any(row.difference is not None for row in self.rows):
            summary += f" A difference is the largest relative gap in the responses over {self.horizons} periods."
        return summary

    def _text(self) -> str:
        return f"{table_text(self._cells(), '<<><')}\n{self._summary()}"

    def _repr_html_(self) -> str:
        return f"{table_html(self._cells(), '<<><')}<p>{escape(self._summary())}</p>"


def cross_check(model: Model, values: Values | None = None) -> CrossCheck:
    """Solve the model by Klein's QZ, Binder and Pesaran's iteration and Sims's gensys, and compare each with ours.

    An indeterminate model's responses are compared with the member of our family that has the same free responses.
    """
    ours = model.solve_numeric(values)
    system, motion = ours._outcome.scaled.system, ours._outcome.motion
    horizons = _HORIZONS + max(*system.pattern.reach, int(system.pattern.shock_terms.lags.max(initial=0)), 1) - 1
    rows = [Comparison("zsolve", ours.verdict, None, "Span tests in the frequency domain.")]
    if isinstance(motion, RationalMotion):
        forms = Forms.of(system.first_order(), motion.forcing)
        rows += [_compare(name, forms, ours, horizons) for name in _METHODS]
    else:
        rows += [Comparison(name, None, None, "It needs a rational driving process.") for name in _METHODS]
    return CrossCheck(tuple(rows), horizons)


def _compare(name: str, forms: Forms, ours: NumericSolution, horizons: int) -> Comparison:
    try:
        answer = _METHODS[name](forms, horizons)
    except ZsolveError as error:
        return Comparison(name, None, None, error.message)
    if answer.responses is None or ours.verdict == Verdict.NONE:
        return Comparison(name, answer.verdict, None, answer.reason)
    theirs = answer.responses[:, : len(ours.variables)] * ours._units
    return Comparison(name, answer.verdict, _difference(ours, theirs), answer.reason)


def _difference(ours: NumericSolution, theirs: Floats) -> float:
    if ours.free:
        constants = np.concatenate([theirs[place] for place in ours._directions.named])
        ours = ours.select(dict(zip(ours.free, constants.tolist(), strict=True)))
    own = ours._responses(len(theirs))
    sizes = np.abs(own).max(axis=(0, 1))
    # A shock that moves nothing has only rounding error for its largest response.
    return float((np.abs(own - theirs).max(axis=(0, 1)) / np.where(sizes > 1e-14, sizes, 1.0)).max())
