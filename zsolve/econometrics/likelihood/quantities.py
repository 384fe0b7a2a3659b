"""What a likelihood depends on: the model's parameters, and the sizes, means and constants that estimation adds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import names_in
from zsolve.analysis.trend import offsets
from zsolve.base import name_of, stored, unused_name
from zsolve.linear_systems.arrays import Floats
from zsolve.model.specification import Specification


@stored
class QuantityKind(Enum):
    """But for a parameter, the value is the prefix of the name."""

    PARAMETER = "parameter"
    DEVIATION = "sd"
    CORRELATION = "corr"
    ERROR = "me"
    MEAN = "mean"
    CONSTANT = "c"
    SUNSPOT = "sd_sunspot"


@stored
@dataclass(frozen=True)
class Quantity:
    """`about` holds the shocks, series or direction that it belongs to, by position. `value` is where a search starts.

    `size` is its order of magnitude. A quantity that `is_scale` is positive, and only sets the size of a disturbance.
    """

    name: str
    kind: QuantityKind
    value: float
    about: tuple[int, ...] = ()
    lower: float = -math.inf
    upper: float = math.inf
    size: float = 0.1
    is_scale: bool = False

    @property
    def is_parameter(self) -> bool:
        return self.kind is QuantityKind.PARAMETER


def as_arrays(quantities: Sequence[Quantity]) -> Floats:
    """Four rows: the values, the lower bounds, the upper bounds and the sizes."""
    return np.array([[one.value, one.lower, one.upper, one.size] for one in quantities], dtype=float).reshape(-1, 4).T


def quantity_name(specification: Specification, kind: QuantityKind, *owners: str) -> str:
    """Such as `sd_e`, lengthened if the model has a parameter of that name."""
    return unused_name("_".join([kind.value, *owners]), specification.calibration.symbols)


def constants_of(specification: Specification) -> list[sp.Expr]:
    """What only the steady state depends on. It is empty for a model in deviations."""
    has_constants = any(equation.constant != 0 for equation in specification.equations)
    return list(offsets(specification).values()) if has_constants else []


def multipliers(specification: Specification) -> Iterator[tuple[int, str]]:
    """Each shock that stands only in products such as `sigma*e`, with a parameter that stands nowhere else."""
    system, sources = specification.system, specification.calibration.sources
    elsewhere = sources(names_in(*system.Gamma.values(), *specification.wold.values()))
    for shock in range(len(specification.shocks)):
        own = [weight for (_, column, _), weight in system.Psi.items() if column == shock]
        others = sources(names_in(*(weight for (_, column, _), weight in system.Psi.items() if column != shock)))
        for symbol in sorted(own[0].free_symbols, key=name_of) if own else ():
            if symbol.name not in elsewhere | others and not any((weight / symbol).has(symbol) for weight in own):
                yield shock, symbol.name
                break
