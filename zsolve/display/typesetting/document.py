"""One description of a result, from which come its text, its notebook output and its LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

from zsolve.display.typesetting.blocks import Block, Equations, Heading, Inline, Paragraph, Verbatim
from zsolve.display.typesetting.escapes import words
from zsolve.display.typesetting.lines import LATEX, MARKDOWN, MATH, TEXT, Medium
from zsolve.display.typesetting.notation import Notation
from zsolve.display.typesetting.tables import Matrices, Matrix, Table

_MOST_NOTES = 5
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[margin=1.2in]{geometry}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\sloppy
\begin{document}
"""


class Document:
    """Blocks, added in order. Long formulas break over lines, and long lists and tables are cut with a note.

    In a heading, a paragraph or a table's cell, a `str` is prose: it is escaped, so users' names are safe in it, and
    `backticks` mark code. Anything else is a formula: a SymPy expression or relation, a number, or a `Math`. In an
    equation or as a matrix's name, a `str` is a name such as "phi_pi". `write` is the `Notation`, which makes dated
    terms and sums of lag polynomials times series; pass `Notation.of(model)` to use a model's TeX labels.

    >>> import sympy as sp
    >>> from zsolve import z
    >>> rho, beta = sp.symbols("rho beta")
    >>> page = Document()
    >>> write = page.write
    >>> _ = page.heading("An example").paragraph("While ", beta * rho < 1, ", the price ", write.name("p"), " is")
    >>> terms = [(sp.Symbol("Lambda") / (1 - rho * z), write.dated("e"))]
    >>> _ = page.equation(write.dated("p"), write.combination(terms))
    >>> _ = page.where([("Lambda", 1 / (1 - beta * rho))])
    >>> _ = page.matrix("S", sp.Matrix([[z - beta, 0], [0, 1]]))
    >>> _ = page.table(["root", "modulus"], [[1 / rho, 1.11111], [beta, 0.99]])
    >>> print(page.text())
    An example
    ----------
    <BLANKLINE>
    While βρ < 1, the price p is
    <BLANKLINE>
        p_t = (Λ/(1 − ρL)) e_t
    <BLANKLINE>
    where
    <BLANKLINE>
        Λ = 1/(1 − βρ)
    <BLANKLINE>
        S = [ z − β   0 ]
            [   0     1 ]
    <BLANKLINE>
      root  modulus
      1/ρ     1.111
      β        0.99

    A builder that itself leaves things out passes `whole`, which builds the document for `registry.in_full`.
    """

    def __init__(self, notation: Notation | None = None, *, whole: Callable[[], Document] | None = None) -> None:
        self.write = notation or Notation()
        self.whole = whole
        self.blocks: list[Block] = []

    def heading(self, *parts: Any) -> Self:
        return self._add(Heading(self._inline(parts)))

    def paragraph(self, *parts: Any) -> Self:
        """Prose and formulas, run together with no space added."""
        return self._add(Paragraph(self._inline(parts))) if any(part != "" for part in parts) else self

    def paragraphs(self, texts: Iterable[str]) -> Self:
        for text in texts:
            self.paragraph(text)
        return self

    def notes(self, notes: Sequence[str], full: bool = False) -> Self:
        """A result's `notes`: the first few, unless `full`."""
        self.paragraphs(f"Note. {note}" for note in (notes if full else notes[:_MOST_NOTES]))
        if not full and len(notes) > _MOST_NOTES:
            self.paragraph(f"`.notes` has {len(notes) - _MOST_NOTES} more.")
        return self

    def equation(self, left: Any, right: Any = None) -> Self:
        """left = right, or a single formula."""
        return self.equations([left if right is None else self.write.relation(left, right)])

    def equations(
        self, items: Iterable[Any], remarks: Iterable[Any] = (), *, omitted: int = 0, is_bounded: bool = False
    ) -> Self:
        """One aligned display. An item is a formula or a pair (left, right). A remark, or None, stands beside each.

        `omitted` counts further equations that the caller has left out. If their number `is_bounded`, no more are.
        """
        formulas = tuple(self.write.relation(*item) if isinstance(item, tuple) else self.write(item) for item in items)
        beside = (
            words(item) if isinstance(item, str) else None if item is None else self.write(item) for item in remarks
        )
        return self._add(Equations(formulas, tuple(beside), omitted, is_bounded)) if formulas else self

    def where(self, items: Iterable[Any], word: str = "where") -> Self:
        """A list of what symbols stand for, as for `equations`. Nothing is added if there are no items."""
        items = list(items)
        return self.paragraph(word).equations(items) if items else self

    def matrix(self, name: Any, entries: Any) -> Self:
        """name = a SymPy matrix, a two-dimensional array or a list of rows."""
        return self.matrices([(name, entries)])

    def matrices(self, named: Iterable[tuple[Any, Any]]) -> Self:
        """Several, side by side if there is room."""
        return self._add(Matrices(tuple(self._matrix(name, entries) for name, entries in named)))

    def table(self, header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> Self:
        """A cell is prose, a formula, a number (a float gets four digits), None, or a tuple of these."""
        return self._add(Table(self._cells(header), tuple(map(self._cells, rows))))

    def verbatim(self, text: str, typeset: Document | None = None) -> Self:
        return self._add(Verbatim(text, tuple(typeset.blocks if typeset else ())))

    def extend(self, other: Document) -> Self:
        """Add the blocks of another document."""
        self.blocks += other.blocks
        return self

    def text(self, *, full: bool = False) -> str:
        return self._render(TEXT, full)

    def markdown(self, *, full: bool = False) -> str:
        return self._render(MARKDOWN, full)

    def latex(self, *, standalone: bool = False, full: bool = False) -> str:
        """LaTeX that needs only amsmath, or with `standalone` a whole file."""
        # A blank line before a display would leave an empty line of type above it.
        body = self._render(LATEX, full).replace("\n\n\\begin{align*}", "\n\\begin{align*}")
        return f"{_PREAMBLE}{body}\n\\end{{document}}\n" if standalone else body

    def math(self) -> str:
        """The whole page as one formula, for LaTeX's math mode or MathJax."""
        rows = self._render(MATH, False).split("\n\n")
        return "\\begin{array}{l}\n{}" + " \\\\[1ex]\n".join(rows) + "\n\\end{array}"

    def _render(self, medium: Medium, full: bool) -> str:
        return "\n\n".join(block.render(medium, full) for block in self.blocks)

    def _add(self, block: Block) -> Self:
        self.blocks.append(block)
        return self

    def _inline(self, parts: Iterable[Any]) -> tuple[Inline, ...]:
        return tuple(part if isinstance(part, str) else self.write.in_line(part) for part in parts if part is not None)

    def _cells(self, cells: Iterable[Any]) -> tuple[tuple[Inline, ...], ...]:
        return tuple(self._inline(cell if isinstance(cell, tuple) else (cell,)) for cell in cells)

    def _matrix(self, name: Any, entries: Any) -> Matrix:
        rows = entries.tolist() if hasattr(entries, "tolist") else entries
        return Matrix(self.write(name), tuple(tuple(map(self.write, entries)) for entries in rows))
