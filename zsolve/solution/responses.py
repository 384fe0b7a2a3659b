"""Impulse responses, labelled by name."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from zsolve.base.arguments import horizon_count
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, Names, position
from zsolve.base.results import ArrayResult, by_name, name_pair
from zsolve.base.shown import Panels, drawn
from zsolve.equations.terms import Label
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Responses(ArrayResult):
    """An array of shape (horizons, variables, shocks). `["pi", "theta"]` is one path, and `["pi"]` one for each shock.

    Numbers and slices index it as they would the array.
    """

    values: NDArray[Any]
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    labels: Mapping[str, Label] = field(default_factory=NameMap)

    def __getitem__(self, key: Any) -> Any:
        if not by_name(key):
            return self.values[key]
        if not isinstance(key, tuple):
            return self.values[:, position(key, self.variables, "variable")]
        variable, shock = name_pair(key, f'"{self.variables[0]}", "{self.shocks[0]}"')
        return self[variable][:, position(shock, self.shocks, "shock")]

    def to_frame(self) -> pd.DataFrame:
        """A row for each horizon, and a column for each pair of a variable and a shock."""
        import pandas as pd

        columns = pd.MultiIndex.from_product([self.variables, self.shocks], names=["variable", "shock"])
        horizons = pd.RangeIndex(len(self), name="horizon")
        return pd.DataFrame(self.values.reshape(len(self), -1), index=horizons, columns=columns, copy=True)

    def plot(
        self, variables: Names | None = None, shocks: Names | None = None, *, ax: Panels | None = None
    ) -> NDArray[Any]:
        """A panel for each of these shocks and variables, or for all. Returns the axes, shocks by variables."""
        return drawn(self, variables=variables, shocks=shocks, ax=ax)


def responses_of(solved: Solved, n: int, digits: int | None = None) -> Responses:
    solved.require_single()
    count, form = horizon_count(n), solved.closed_form
    if digits is not None and form is None:
        raise ZsolveError("`digits` needs a closed form. Use model.solve() in place of solve_numeric().")
    values = form.responses(count, digits) if form else solved.responses(count)
    return Responses(values, solved.variables, solved.shocks, solved.specification.labels)
