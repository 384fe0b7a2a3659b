"""Any SymPy result, written as zsolve writes its own."""

from dataclasses import dataclass

import sympy as sp

from zsolve.base import Shown, ZsolveError
from zsolve.display.typesetting import Document, Notation


@dataclass(frozen=True, repr=False)
class Typeset(Shown):
    """A formula or a matrix that prints as zsolve's own results do. `typeset` gives it.

    It is text when printed and mathematics in a notebook, and `to_latex` gives it for a paper.

    Attributes
    ----------
    expression : sympy.Basic
        The formula, relation or matrix.
    name : str or None
        What it is set equal to.

    Examples
    --------
    >>> import zsolve as zs
    >>> shown = zs.typeset(1 - zs.z / 2, "A")
    >>> shown.name, shown.expression
    ('A', 1 - z/2)
    """

    expression: sp.Basic
    name: str | None

    def _document(self) -> Document:
        page = Document(Notation(sorted(self.expression.free_symbols, key=str)))
        if isinstance(self.expression, sp.MatrixBase):
            return page.matrix(self.name or "M", self.expression)
        return page.equation(self.name, self.expression) if self.name else page.equation(self.expression)


def typeset(expression: sp.Basic | sp.MatrixBase, name: str | None = None) -> Typeset:
    """Write any SymPy result as zsolve writes its own: with Greek letters, rising powers of z, and lines that fit.

    Parameters
    ----------
    expression : SymPy expression, relation or matrix
        What to show.
    name : str, optional
        A name to set it equal to, such as "phi_pi". By default a formula has none, and a matrix is called M.

    Returns
    -------
    Typeset
        It prints as text, shows as mathematics in a notebook, and has `to_latex`.

    Examples
    --------
    >>> import zsolve as zs
    >>> import sympy as sp
    >>> rho = sp.Symbol("rho")
    >>> zs.typeset(rho / (1 - rho * zs.z), "F")
        F = ρ/(1 − ρz)
    """
    if isinstance(expression, sp.MatrixBase):
        expression = sp.ImmutableMatrix(expression)
    if not isinstance(expression, sp.Basic) or not isinstance(name, str | None):
        raise ZsolveError("`typeset` takes a SymPy expression, relation or matrix, and perhaps a name as text.")
    return Typeset(expression, name)
