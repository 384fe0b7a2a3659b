"""Where the variables settle when the shocks are zero."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import DTypeLike, NDArray

from zsolve.analysis.forms import Form, FormEntries
from zsolve.analysis.symbolic import Algebra, SymbolicAlgebra, with_algebra
from zsolve.analysis.trend import all_trends
from zsolve.api.solution import Solution
from zsolve.base.names import NameMap, position

if TYPE_CHECKING:
    import pandas as pd

    from zsolve.display.typesetting.document import Document


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(Form):
    """`["pi"]` is a variable's level, and `np.asarray` gives them all. It is NaN for a variable that has none.

    A unit root leaves the `undetermined` variables free to rest anywhere, and makes the `drifting` ones trend.
    """

    undetermined: tuple[str, ...]
    drifting: tuple[str, ...]

    @property
    def drift(self) -> NameMap[str, Any]:
        """Each variable's change in a period. It is NaN where that change has no steady state itself."""
        return NameMap({name: self._entries.entry(row, 1) for row, name in enumerate(self.variables)})

    def __getitem__(self, name: str) -> Any:
        return self._entries.entry(position(name, self.variables, "variable"), 0)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._entries.numbers[:, 0], dtype=dtype, copy=copy)

    def to_frame(self) -> pd.DataFrame:
        return self._frame(self._entries.numbers, self.variables, ["level", "drift"])

    def _document(self) -> Document:
        from zsolve.display.analysis.time_domain import steady_state_document

        return steady_state_document(self)


def steady_state(solution: Solution) -> SteadyState:
    solution._require_solution()

    def compute(algebra: Algebra) -> SteadyState:
        path, exact = all_trends(solution, algebra), isinstance(algebra, SymbolicAlgebra)
        weights, loose = (np.concatenate([part, np.zeros_like(part[:1])]) for part in (path.weights, path.loose))
        present = np.array([[bool(w) and not (exact and algebra.point.vanishes(w)) for w in row] for row in weights])
        table = weights[:2].T.copy()
        for power in (0, 1):
            table[loose[power:].any(axis=0) | present[power + 1 :].any(axis=0), power] = sp.nan if exact else np.nan
        names = np.array(solution.variables)
        drifts = (present & ~loose)[1:].any(axis=0)
        undetermined = (loose.any(axis=0) | present[1:].any(axis=0)) & ~drifts
        notes = path.notes
        if not (undetermined | drifts).any() and not solution.stationary:
            notes += ("A unit root reaches some variables, so after a shock they need not return to these levels.",)
        groups = tuple(names[undetermined].tolist()), tuple(names[drifts].tolist())
        return SteadyState(solution, notes, FormEntries.of(table, algebra), *groups)

    return with_algebra(solution, "The steady state", compute)
