"""Equations that a planner's problem implies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp

from zsolve.base.names import NameMap
from zsolve.base.shown import Shown
from zsolve.equations.terms import Equation
from zsolve.equations.writing import EquationWriter
from zsolve.rewrite.planner import PolicyModel

if TYPE_CHECKING:
    from zsolve.display.typesetting.document import Document


@dataclass(frozen=True, eq=False, repr=False)
class Relations(Shown, Sequence[str]):
    """Equations, each of which is text in the language of `Model.from_equations`.

    `values` holds the numbers that the Riccati iteration found for any symbols of its own.
    """

    equations: tuple[Equation, ...]
    values: NameMap[sp.Symbol, float]
    _model: PolicyModel

    def __len__(self) -> int:
        return len(self.equations)

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]

    def __iter__(self) -> Iterator[str]:
        specification = self._model._specification
        dated = {name: name for name in (*specification.variables, *specification.shocks)}
        printer = EquationWriter({name: name for name in specification.calibration.symbols}, dated)
        return (f"{printer.side(one.left)} = {printer.side(one.right)}" for one in self.equations)

    def _document(self) -> Document:
        from zsolve.display.theory.policy import relations_document

        return relations_document(self)
