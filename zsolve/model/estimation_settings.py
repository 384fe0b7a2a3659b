"""What a model's file says about estimation. Numbers are formulas in the parameters, so they follow new values."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from zsolve.base import ZsolveError, stored
from zsolve.equations.source import Span


@stored
@dataclass(frozen=True)
class ToEstimate:
    """`words` are a parameter, "stderr" and a name, or "corr" and two.

    `numbers` holds any start, lower and upper bound, and the `prior`'s mean, deviation, least and most.
    """

    words: tuple[str, ...]
    prior: str
    numbers: Mapping[str, sp.Expr]
    place: Span
    uses_calibration: bool = False
    """Whether, with no start of its own, it starts from the model's value and not the prior's mean."""


@stored
@dataclass(frozen=True)
class EstimationSettings:
    """`errors` holds the variance of each measurement error, and `levels` the mean of each shock that has one.

    The parameters in `steady` stand for steady states. `cautions` and `faults` are kept until the model is estimated.
    """

    observed: tuple[str, ...] = ()
    estimated: tuple[ToEstimate, ...] = ()
    errors: Mapping[str, tuple[sp.Expr, Span]] = field(default_factory=dict)
    levels: Mapping[str, sp.Expr] = field(default_factory=dict)
    steady: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    faults: tuple[ZsolveError, ...] = ()
