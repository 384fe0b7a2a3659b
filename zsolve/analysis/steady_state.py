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
from zsolve.base.names import NameMap, position
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class SteadyStateRecord(Form):
    """`["pi"]` is a variable's level, and `np.asarray` gives them all. It is NaN for a variable that has none.

    A unit root leaves the `undetermined` variables free to rest anywhere, and makes the `drifting` ones trend.
    """

    undetermined: tuple[str, ...]
    drifting: tuple[str, ...]

    @property
    def drift(self) -> NameMap[str, Any]:
        """Each variable's change in a period. It is NaN where that change has no steady state itself."""
        return NameMap({name: self.entries.entry(row, 1) for row, name in enumerate(self.variables)})

    def __getitem__(self, name: str) -> Any:
        return self.entries.entry(position(name, self.variables, "variable"), 0)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.entries.numbers[:, 0], dtype=dtype, copy=copy)

    def to_frame(self) -> pd.DataFrame:
        return self._frame(self.entries.numbers, self.variables, ["level", "drift"])


def steady_state(solved: Solved) -> SteadyStateRecord:
    solved = solved.whole
    solved.require_solution()

    def compute(algebra: Algebra) -> SteadyStateRecord:
        path, exact = all_trends(solved, algebra), isinstance(algebra, SymbolicAlgebra)
        weights, loose = (np.concatenate([part, np.zeros_like(part[:1])]) for part in (path.weights, path.loose))
        present = np.array([[bool(w) and not (exact and algebra.point.vanishes(w)) for w in row] for row in weights])
        table = weights[:2].T.copy()
        for power in (0, 1):
            table[loose[power:].any(axis=0) | present[power + 1 :].any(axis=0), power] = sp.nan if exact else np.nan
        names = np.array(solved.variables)
        drifts = (present & ~loose)[1:].any(axis=0)
        undetermined = (loose.any(axis=0) | present[1:].any(axis=0)) & ~drifts
        notes = path.notes
        if not (undetermined | drifts).any() and not solved.stationary:
            notes += ("A unit root reaches some variables, so after a shock they need not return to these levels.",)
        groups = tuple(names[undetermined].tolist()), tuple(names[drifts].tolist())
        return SteadyStateRecord(solved, notes, FormEntries.of(table, algebra), *groups)

    return with_algebra(solved, "The steady state", compute)
