"""A solution's tuples and mappings, which show themselves as tables and clauses in the model's own notation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import sympy as sp

from zsolve.base.names import NameMap
from zsolve.base.shown import Shown
from zsolve.solution.verdict import Root

if TYPE_CHECKING:
    from zsolve.api.model import Model
    from zsolve.display.typesetting.document import Document
    from zsolve.display.typesetting.notation import Notation


class Roots(Shown, tuple[Root, ...]):
    """A tuple of roots."""

    _model: Model | None

    def __new__(cls, roots: Iterable[Root], model: Model | None = None) -> Self:
        made = super().__new__(cls, roots)
        made._model = model
        return made

    def _document(self) -> Document:
        from zsolve.display.solution.verdicts import roots_document

        return roots_document(self, _notation(self._model))


class _BySymbol(Shown, NameMap[sp.Symbol, Any]):
    def __init__(self, items: Mapping[sp.Symbol, Any], model: Model) -> None:
        super().__init__(items)
        self._model = model


class Definitions(_BySymbol):
    """The `Definition` of each named symbol."""

    def _document(self) -> Document:
        from zsolve.display.solution.glossary import definitions_document

        return definitions_document(self, _notation(self._model, self))


class SymbolValues(_BySymbol):
    """The value of each parameter and named symbol."""

    def _document(self) -> Document:
        from zsolve.display.solution.verdicts import point_document

        return point_document(self, _notation(self._model, self))


def _notation(model: Model | None, others: Iterable[object] = ()) -> Notation:
    from zsolve.display.typesetting.notation import Notation

    return Notation.of(model, others) if model else Notation(others)
