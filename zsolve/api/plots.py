"""Pictures of several results at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from zsolve.api.solution import Solution
from zsolve.base import Names, Panels
from zsolve.display.plots import draw_responses
from zsolve.solution.responses import Responses

Drawable = Solution | Responses


def plot_responses(
    results: Drawable | Sequence[Drawable] | Mapping[str, Drawable],
    n: int | None = None,
    *,
    variables: Names | None = None,
    shocks: Names | None = None,
    ax: Panels | None = None,
) -> NDArray[np.object_]:
    """Draw the impulse responses of several solutions together, with a panel for each shock and variable.

    Parameters
    ----------
    results : Solution, Responses, or a list or dict of them
        What to draw, one line each. A dict's keys label the lines. The models need not have the same variables.
    n : int, optional
        The number of horizons. By default, 20 for a solution and all that a `Responses` holds.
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
        If a model has no solution, or a family of which no member is selected, or if a new figure would have more
        than 60 panels.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.example("new_keynesian")
    >>> rules = {"mild": model.solve_numeric(), "strict": model.solve_numeric({"phi_pi": 3})}
    >>> axes = zs.plot_responses(rules, 12, variables="pi")
    >>> axes[0, 0].get_legend_handles_labels()[1]
    ['mild', 'strict']
    """
    return draw_responses(_records(results), n, variables=variables, shocks=shocks, ax=ax)


def _records(results: object) -> object:
    if isinstance(results, Mapping):
        return {label: _records(item) for label, item in results.items()}
    if isinstance(results, list | tuple):
        return list(map(_records, results))
    return results._solved if isinstance(results, Solution) else results
