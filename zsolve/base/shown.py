"""How a result shows itself: as text, in a notebook, as LaTeX and as a picture."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from zsolve.base.storage import Kind, stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

Panels: TypeAlias = Union["Axes", Sequence["Axes"], "NDArray[Any]"]
"""The matplotlib axes to draw on, one for each panel."""


def _display(result: object) -> Any:
    """The one import that runs against the order of the layers."""
    from zsolve.display import registry

    registry.load_for(type(result))
    return registry


def drawn(result: object, *arguments: object, **options: object) -> "NDArray[Any]":
    """The axes on which the result has been drawn, by the function that `display.registry.plot` has for its class."""
    axes: NDArray[Any] = _display(result).plot(result, *arguments, **options)
    return axes


@stored
class Shown:
    """A result whose page is registered with `display.registry.document`. A dataclass must set `repr=False`."""

    __slots__ = ()

    def _document(self) -> Any:
        return _display(self).document(self)

    def __repr__(self) -> str:
        return str(self._document().text())

    def _repr_markdown_(self) -> str:
        return str(self._document().markdown())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _latex(self, printer: Any) -> str:
        """For `sympy.latex`, whose result stands in math mode."""
        return str(page_of(self).math())

    def to_text(self, *, full: bool = False) -> str:
        """The result as plain text: what `print` shows.

        Parameters
        ----------
        full : bool, default False
            Leave nothing out, however long it is, and give exact numbers exactly.

        Returns
        -------
        str
            Unicode text, with Greek letters and subscripts.

        Examples
        --------
        >>> import zsolve as zs
        >>> zs.example("leeper").solve().to_text().splitlines()[0]
        'Verdict: unique'
        """
        return str(page_of(self, full).text(full=full))

    def to_latex(self, *, standalone: bool = False, full: bool = False) -> str:
        """The result as LaTeX, to paste into a paper that loads amsmath.

        Parameters
        ----------
        standalone : bool, default False
            Give a whole file, ready for pdflatex.
        full : bool, default False
            Leave nothing out, however long it is, and give exact numbers exactly.

        Returns
        -------
        str
            LaTeX source.

        Examples
        --------
        >>> import zsolve as zs
        >>> "begin{align*}" in zs.example("leeper").solve().to_latex()
        True
        """
        return str(page_of(self, full).latex(standalone=standalone, full=full))


def page_of(result: Shown, full: bool = False) -> Any:
    return _display(result).in_full(result._document) if full else result._document()


def with_latex(kind: Kind) -> Kind:
    """Give LaTeX to a small record that keeps its own `repr`. Its page is a table of its fields."""
    for name in ("_document", "_latex", "to_latex"):
        setattr(kind, name, getattr(Shown, name))
    return kind
