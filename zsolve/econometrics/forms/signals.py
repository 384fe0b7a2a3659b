"""Time series as their responses to the innovations, so that an identity between series is one between vectors."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp

from zsolve.algebra.linear import Row
from zsolve.econometrics.forms.roles import Regressor
from zsolve.econometrics.vector_spans import VectorSpan

Fit = dict[str, Row]
"""For each series explained, its coefficients by regressor. Those that are zero are left out."""


class NoFiniteForm(Exception):
    """The series of this name is no combination of the regressors on offer."""


class Vectors(NamedTuple):
    """Some series and their lags in common coordinates, and an empty `span` for them.

    `coefficients` takes a target and its weights in the span, and gives the coefficients that have those values.
    """

    span: VectorSpan
    of: Callable[[Regressor], Any]
    coefficients: Callable[[str, Row], Row]


class Signals(ABC):
    """The model's variables, shocks and innovations by name, and any series that are made from them."""

    rational = True

    def __init__(self, series: dict[str, Any]) -> None:
        self.series, self.names = series, tuple(series)

    @abstractmethod
    def define(self, name: str, terms: Mapping[Regressor, Any]) -> None:
        """name = Σ weight × regressor."""

    @abstractmethod
    def define_surprise(self, name: str, source: str) -> None:
        """name_t = source_t - E_{t-1} source_t."""

    @abstractmethod
    def define_forecast(self, name: str, source: str, horizon: int) -> None:
        """name_t = E_{t-1} source_{t-1+horizon}."""

    @abstractmethod
    def innovations_in(self, name: str) -> set[int]:
        """The innovations that move the series."""

    def printed(self, weight: Any) -> sp.Expr:
        return sp.Float(weight)

    def number(self, weight: Any) -> float:
        return float(weight)

    @abstractmethod
    def _vectors(self, names: Sequence[str]) -> Vectors: ...

    def independent(self, names: Sequence[str]) -> list[str]:
        """Those that are not combinations of the ones before them."""
        vectors = self._vectors(names)
        return [name for name in names if vectors.span.add(name, vectors.of(Regressor(name))) is None]

    def fit(self, targets: Sequence[str], stages: Sequence[Sequence[Regressor]]) -> Fit:
        """Each target on the earliest regressors that give it exactly. One that earlier ones give is passed over."""
        offered = [regressor for stage in stages for regressor in stage]
        names = list(dict.fromkeys([*targets, *(regressor.name for regressor in offered)]))
        vectors = self._vectors(names)
        span, seen, found = vectors.span, set(), {}
        for stage in stages:
            for regressor in stage:
                if regressor not in seen:
                    seen.add(regressor)
                    span.add(regressor, vectors.of(regressor))
            for target in targets:
                if target not in found and (weights := span.express(vectors.of(Regressor(target)))) is not None:
                    found[target] = vectors.coefficients(target, weights)
            if len(found) == len(targets):
                return {target: found[target] for target in targets}
        raise NoFiniteForm(next(target for target in targets if target not in found))
