"""Impulse responses, labelled by name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from zsolve.base import limits
from zsolve.base.arguments import whole_number
from zsolve.base.names import NameMap, position
from zsolve.base.results import ArrayResult, by_name, name_pair
from zsolve.equations.terms import Label

if TYPE_CHECKING:
    import pandas as pd

    from zsolve.api.model import Model
    from zsolve.display.typesetting.document import Document


def horizon_count(n: object) -> int:
    return whole_number(n, "The number of horizons", 1, limits.MAX_HORIZON)


@dataclass(frozen=True, eq=False, repr=False)
class Responses(ArrayResult):
    """An array of shape (horizons, variables, shocks). `["pi", "theta"]` is one path, and `["pi"]` one for each shock.

    Numbers and slices index it as they would the array.
    """

    values: NDArray[Any]
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    labels: Mapping[str, Label] = field(default_factory=NameMap)

    @classmethod
    def of(cls, model: Model, values: NDArray[Any]) -> Responses:
        return cls(values, model.variables, model.shocks, model._specification.labels)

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
        self, variables: str | Iterable[Any] | None = None, shocks: str | Iterable[Any] | None = None, *, ax: Any = None
    ) -> NDArray[Any]:
        """A panel for each of these shocks and variables, or for all. Returns the axes, shocks by variables."""
        from zsolve.display.plots import plot_responses

        return plot_responses(self, variables=variables, shocks=shocks, ax=ax)

    def _document(self) -> Document:
        from zsolve.display.solution.impulses import responses_document

        return responses_document(self)
