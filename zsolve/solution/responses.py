"""Impulse responses, labelled by name."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from zsolve.base import Named, NameMap, Names, Panels, ZsolveError, drawn, horizon_count, position
from zsolve.base.results import ArrayResult, by_name, name_pair
from zsolve.equations.terms import Label
from zsolve.linear_systems.arrays import Floats
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd

Index: TypeAlias = str | Named | int | slice | NDArray[np.integer] | tuple[str | Named | int | slice, ...]
"""Names, or else numbers and slices as for an array."""


@dataclass(frozen=True, eq=False, repr=False)
class Responses(ArrayResult):
    """Impulse responses: the coefficients C_k of y_t = Σ_k C_k ε_{t-k}. `Solution.irf` gives them.

    Each impulse is of one unit, whatever the shock's variance. `["pi", "v"]` is the path of `pi` after an impulse in
    `v`, and `["pi"]` has a column for each shock. Numbers and slices index `values`, which `np.asarray` gives.

    Attributes
    ----------
    values : numpy.ndarray
        Horizons by variables by shocks. Horizon 0 is the impact. The entries are mpmath's if `digits` was given.
    variables, shocks : tuple of str
        The names along the second and the third axis.
    labels : mapping
        The TeX and long names that tables and plots use, by name.

    Examples
    --------
    >>> import zsolve as zs
    >>> responses = zs.example("new_keynesian").solve_numeric().irf(3)
    >>> responses.shape
    (3, 4, 1)
    >>> responses["pi", "e"].round(3)
    array([-0.288, -0.144, -0.072])
    """

    values: Floats
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    labels: Mapping[str, Label] = field(default_factory=NameMap)

    def __getitem__(self, key: Index) -> Floats:
        if not by_name(key):
            return self.values[key]  # type: ignore[index]
        if not isinstance(key, tuple):
            return self.values[:, position(key, self.variables, "variable")]
        variable, shock = name_pair(key, f'"{self.variables[0]}", "{self.shocks[0]}"')
        return self[variable][:, position(shock, self.shocks, "shock")]

    def to_frame(self) -> pd.DataFrame:
        """The responses as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each horizon, and a column for each pair of a variable and a shock.

        Examples
        --------
        >>> import zsolve as zs
        >>> zs.example("leeper").solve_numeric().irf(2).to_frame()["pi"].round(3)
        shock    theta  psi
        horizon
        0       -0.667  0.0
        1        0.000  0.0
        """
        import pandas as pd

        columns = pd.MultiIndex.from_product([self.variables, self.shocks], names=["variable", "shock"])
        horizons = pd.RangeIndex(len(self), name="horizon")
        return pd.DataFrame(self.values.reshape(len(self), -1), index=horizons, columns=columns, copy=True)

    def plot(
        self, variables: Names | None = None, shocks: Names | None = None, *, ax: Panels | None = None
    ) -> NDArray[np.object_]:
        """Draw the responses, with a panel for each shock and variable.

        Parameters
        ----------
        variables : str or list of str, optional
            The variables to draw, as in "pi x". By default, all.
        shocks : str or list of str, optional
            The shocks to draw. By default, all.
        ax : matplotlib Axes or a sequence of them, optional
            Where to draw, one for each panel. By default, a new figure.

        Returns
        -------
        numpy.ndarray of Axes
            Shocks by variables.

        Raises
        ------
        ZsolveError
            If a new figure would have more than 60 panels.

        Examples
        --------
        >>> import zsolve as zs
        >>> zs.example("new_keynesian").solve_numeric().irf().plot("pi x").shape
        (1, 2)
        """
        return drawn(self, variables=variables, shocks=shocks, ax=ax)


def responses_of(solved: Solved, n: int, digits: int | None = None) -> Responses:
    solved.require_single()
    count, form = horizon_count(n), solved.closed_form
    if digits is not None and form is None:
        raise ZsolveError("`digits` needs a closed form. Use model.solve() in place of solve_numeric().")
    values = form.responses(count, digits) if form else solved.responses(count)
    return Responses(values, solved.variables, solved.shocks, solved.specification.labels)
