"""Any SymPy result, written as zsolve writes its own."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from zsolve.base.errors import ZsolveError
from zsolve.base.shown import Shown
from zsolve.display.typesetting.document import Document
from zsolve.display.typesetting.notation import Notation


@dataclass(frozen=True, repr=False)
class Typeset(Shown):
    """A formula or a matrix, and the name that it is set equal to."""

    expression: sp.Basic
    name: str | None

    def _document(self) -> Document:
        page = Document(Notation(sorted(self.expression.free_symbols, key=str)))
        if isinstance(self.expression, sp.MatrixBase):
            return page.matrix(self.name or "M", self.expression)
        return page.equation(self.name, self.expression) if self.name else page.equation(self.expression)


def typeset(expression: Any, name: str | None = None) -> Typeset:
    """A SymPy expression, relation or matrix for the page: with Greek letters, 1 − ρz, and lines that fit.

    >>> rho, z = sp.symbols("rho z")
    >>> typeset(rho / (1 - rho * z), "F")
        F = ρ/(1 − ρz)
    """
    if isinstance(expression, sp.MatrixBase):
        expression = sp.ImmutableMatrix(expression)
    if not isinstance(expression, sp.Basic) or not isinstance(name, str | None):
        raise ZsolveError("`typeset` takes a SymPy expression, relation or matrix, and perhaps a name as text.")
    return Typeset(expression, name)
