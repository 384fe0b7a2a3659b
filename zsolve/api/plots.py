"""Pictures of several results at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from zsolve.api.solution import Solution
from zsolve.base.names import Names
from zsolve.base.shown import Panels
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
    """Impulse responses."""
    return draw_responses(_records(results), n, variables=variables, shocks=shocks, ax=ax)


def _records(results: object) -> object:
    if isinstance(results, Mapping):
        return {label: _records(item) for label, item in results.items()}
    if isinstance(results, list | tuple):
        return list(map(_records, results))
    return results._solved if isinstance(results, Solution) else results
