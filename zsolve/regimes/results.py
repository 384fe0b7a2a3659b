"""The regimes of a model, as users see them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, overload

import sympy as sp

from zsolve.api.model import Model
from zsolve.base.errors import ZsolveError
from zsolve.base.shown import Shown
from zsolve.regimes.recipe import Recipe, RegimeSolution
from zsolve.solution.verdict import Verdict

if TYPE_CHECKING:
    from zsolve.display.typesetting.document import Document


@dataclass(frozen=True)
class Special:
    """Values at which the roots alone mislead. `verdict` may also be "invalid" or "undecided"."""

    condition: sp.Basic
    verdict: str
    reason: str = ""


@dataclass(frozen=True)
class Boundary:
    """Where `equation` holds, `root` is on the unit circle, and the verdict is one of `verdicts`."""

    equation: sp.Basic
    root: str
    verdicts: tuple[Verdict, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Regime(Shown):
    """Under the assumptions, and where the model is defined, `condition` implies `verdict`.

    `special` holds the values that have this regime's roots inside the circle, and that `condition` leaves out.
    """

    condition: sp.Basic
    verdict: Verdict
    reason: str
    special: tuple[Special, ...]
    _recipe: Recipe

    @cached_property
    def solution(self) -> RegimeSolution:
        """The closed form that holds in the regime."""
        return self._recipe.solve(self)

    def _document(self) -> Document:
        from zsolve.display.regimes.conditions import regime_document

        return regime_document(self)


@dataclass(frozen=True, eq=False, repr=False)
class Regimes(Shown, Sequence[Regime]):
    """The regimes that the `assumptions` allow, the determinate ones first. `domain` is what else must hold for the
    model to be defined. Unless `notes` say otherwise, each point of it is in one regime or among the `special` values.
    """

    model: Model
    symbols: tuple[sp.Symbol, ...]
    assumptions: sp.Basic
    domain: sp.Basic
    boundaries: tuple[Boundary, ...]
    special: tuple[Special, ...]
    notes: tuple[str, ...]
    _regimes: tuple[Regime, ...]

    @overload
    def __getitem__(self, index: int) -> Regime: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Regime]: ...
    def __getitem__(self, index: int | slice) -> Regime | Sequence[Regime]:
        if isinstance(index, str):
            raise ZsolveError(f'Regimes are indexed by number. `.where("{index}")` gives the condition for a verdict.')
        return self._regimes[index]

    def __len__(self) -> int:
        return len(self._regimes)

    def where(self, verdict: str) -> sp.Basic:
        """The condition for a verdict: that of any regime, or any special values, with it."""
        if verdict not in list(Verdict):
            raise ZsolveError(f'A verdict is "unique", "indeterminate" or "none", not {verdict!r}.')
        every: list[Regime | Special] = [*self, *(one for regime in self for one in regime.special)]
        return sp.Or(*(one.condition for one in every if one.verdict == verdict))

    def _document(self) -> Document:
        from zsolve.display.regimes.conditions import regimes_document

        return regimes_document(self)
