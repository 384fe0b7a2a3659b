"""A solution's tuples and mappings, which show themselves as tables and clauses in the model's own notation."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import sympy as sp

from zsolve.base import NameMap, Shown
from zsolve.model.specification import Specification
from zsolve.solution.verdict import Root


class Roots(Shown, tuple[Root, ...]):
    """A tuple of roots."""

    specification: Specification

    def __new__(cls, roots: Iterable[Root], specification: Specification) -> Self:
        made = super().__new__(cls, roots)
        made.specification = specification
        return made

    def _stored(self) -> dict[str, object]:
        return {"roots": tuple(self), "specification": self.specification}


class _BySymbol(Shown, NameMap[sp.Symbol, Any]):
    def __init__(self, items: Mapping[sp.Symbol, Any], specification: Specification) -> None:
        super().__init__(items)
        self.specification = specification

    def _stored(self) -> dict[str, object]:
        return super()._stored() | {"specification": self.specification}


class Definitions(_BySymbol):
    """The `Definition` of each named symbol."""


class SymbolValues(_BySymbol):
    """The value of each parameter and named symbol."""
