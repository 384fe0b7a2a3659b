"""How a result shows itself: as text, in a notebook, and as LaTeX."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zsolve.display.typesetting.document import Document


class Shown:
    """A class gives `_document`, which calls into `zsolve.display`. A dataclass must set `repr=False`."""

    __slots__ = ()

    def _document(self) -> Document:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._document().text()

    def _repr_markdown_(self) -> str:
        return self._document().markdown()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def to_text(self, *, full: bool = False) -> str:
        """What `print` shows. With `full`, nothing is left out, however long it is."""
        return self._document().text(full=full)

    def to_latex(self, *, standalone: bool = False, full: bool = False) -> str:
        """LaTeX to paste into a paper that loads amsmath, or with `standalone` a whole file for pdflatex."""
        return self._document().latex(standalone=standalone, full=full)
