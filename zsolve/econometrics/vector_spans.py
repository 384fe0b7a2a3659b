"""Which vectors are combinations of earlier ones: exactly, or in floating point."""

from collections.abc import Hashable, Mapping
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
import sympy as sp

from zsolve.algebra.linear import Echelon, Row
from zsolve.base import stored
from zsolve.base.progress import progress
from zsolve.linear_systems.arrays import Floats

Key = TypeVar("Key", bound=Hashable)

_VECTOR = object()


class ExactSpan:
    """Vectors are dicts from places to rationals or balls.

    >>> span = ExactSpan()
    >>> span.add("a", {"x": 2.0}), span.add("b", {"x": 3.0}), span.express({"y": 1.0})
    (None, {'a': 1.5}, None)
    """

    def __init__(self) -> None:
        self._echelon = Echelon(())

    def add(self, key: Hashable, vector: Row) -> Row | None:
        """None if the vector widens the span. Else its weights on those that did."""
        return self._weights(vector, {(_VECTOR, key): -1})

    def express(self, vector: Row) -> Row | None:
        """The weights that give the vector, or None if it lies outside the span."""
        return self._weights(vector, {})

    def _weights(self, vector: Row, name: Row) -> Row | None:
        """A row says that a vector less its `name` is zero, so what is left of one is a combination of names."""
        self._echelon.extend(sorted(vector, reverse=True))
        left = self._echelon.add(vector | name, keep=bool(name))
        return None if left is None else {tag[1]: weight for tag, weight in left.items() if tag not in name}


class FloatSpan:
    """The same as `ExactSpan`, for arrays.

    A vector lies in the span if, scaled to unit length with the others, it misses by less than the `tolerance`.
    A weight counts if it is `margin` times above the tolerance.
    `closest` is the least miss of a vector that widened the span, and `farthest` the greatest of one that did not.
    """

    def __init__(self, size: int, tolerance: float, margin: float = 10) -> None:
        self._tolerance, self._margin, self.closest, self.farthest = tolerance, margin, 1.0, 0.0
        self._lengths: dict[Hashable, float] = {}
        self._basis, self._weights = np.empty((0, size)), np.empty((0, 0))

    def add(self, key: Hashable, vector: Floats) -> Row | None:
        weights, rest, length = self._split(vector)
        if (found := self._within(weights, rest, length)) is not None:
            self.farthest = max(self.farthest, _miss(weights, rest))
            return found
        distance = np.linalg.norm(rest)
        self.closest = min(self.closest, _miss(weights, rest))
        self._lengths[key] = length
        self._basis = np.vstack([self._basis, rest / distance])
        self._weights = np.vstack([np.pad(self._weights, ((0, 0), (0, 1))), np.append(-weights, 1) / distance])
        return None

    def express(self, vector: Floats) -> Row | None:
        return self._within(*self._split(vector))

    def _split(self, vector: Floats) -> tuple[Floats, Floats, float]:
        length = float(np.linalg.norm(vector))
        rest, along = vector / (length or 1), np.zeros(len(self._basis))
        # One pass of Gram–Schmidt loses orthogonality, and a second restores it.
        for _ in range(2):
            step = self._basis @ rest
            rest, along = rest - step @ self._basis, along + step
        return along @ self._weights, rest, length

    def _within(self, weights: Floats, rest: Floats, length: float) -> Row | None:
        if _miss(weights, rest) > self._tolerance:
            return None
        least = self._margin * self._tolerance * np.abs(weights).max(initial=0)
        pairs = zip(self._lengths.items(), weights, strict=True)
        return {key: float(weight * length / own) for (key, own), weight in pairs if abs(weight) > least}


VectorSpan: TypeAlias = ExactSpan | FloatSpan


def _miss(weights: Floats, rest: Floats) -> float:
    """Large weights magnify the errors in the other vectors, so the distance is measured against them."""
    return float(np.linalg.norm(rest) / np.hypot(1, np.linalg.norm(weights)))


@stored
class Rank(NamedTuple, Generic[Key]):
    """The rank of a Jacobian, and the smallest `groups` of its columns in which every dependence is confined.

    Without the `spare` columns the rest are independent.
    """

    rank: int
    groups: tuple[tuple[Key, ...], ...]
    spare: tuple[Key, ...]


def column_rank(span: VectorSpan, columns: Mapping[Key, Any]) -> Rank[Key]:
    """A column of zeros is a group by itself."""
    found = {name: span.add(name, column) for name, column in progress(columns.items(), "Ranking", "column")}
    dependent = {name: weights for name, weights in found.items() if weights is not None}
    links = [(name, other) for name, weights in dependent.items() for other in weights]
    order = list(columns)
    groups = (sorted(group, key=order.index) for group in sp.utilities.iterables.connected_components((order, links)))
    tied = tuple(tuple(group) for group in groups if dependent.keys() & group)
    return Rank(len(columns) - len(dependent), tied, tuple(dependent))
