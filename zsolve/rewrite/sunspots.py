"""Sunspots: shocks that stand in no equation, and move an indeterminate model because they are expected to."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from zsolve.base.names import unused_name
from zsolve.model.matrices import Coefficients
from zsolve.model.specification import Specification


def with_sunspot_shocks(
    old: Specification, free_responses: Sequence[tuple[int, int]], covariance: Any
) -> Specification:
    """With a further shock for each free response, which is given by its horizon and its variable."""
    taken = {*old.variables, *old.shocks, *old.calibration.symbols}
    names = tuple(unused_name(f"sunspot{horizon or ''}_{old.variables[row]}", taken) for horizon, row in free_responses)
    source = old.source
    if isinstance(source, Coefficients):
        padded = {lag: np.hstack([Psi, Psi[:, [0] * len(names)] * 0]) for lag, Psi in source.Psi.items()}
        source = replace(source, Psi=padded)
    new = replace(old, source=source, shocks=old.shocks + names, sunspots=names)
    if covariance is None:
        return new
    is_single = not isinstance(covariance, Mapping) and not np.ndim(covariance)
    return new.updated(covariance=dict.fromkeys(names, covariance) if is_single else covariance)
