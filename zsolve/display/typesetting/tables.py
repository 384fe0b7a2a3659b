"""The blocks that have rows and columns: matrices and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from zsolve.base import counted
from zsolve.display.typesetting.blocks import Equations, Inline, Paragraph, displayed, inline, with_omission
from zsolve.display.typesetting.escapes import words
from zsolve.display.typesetting.formulas import Math, fenced, related, row
from zsolve.display.typesetting.glyphs import Glyph
from zsolve.display.typesetting.lines import MARKDOWN, MATH, TEXT, Medium

_MOST_ROWS = 25
_MOST_PANELS = 3
_ROWS_ON_A_PAGE = 40
_TALLEST_MATRIX = 16

Cell = tuple[Inline, ...]


@dataclass(frozen=True)
class Matrix:
    """name = a matrix. One that does not fit the page is given entry by entry."""

    name: Math
    rows: tuple[tuple[Math, ...], ...]

    def fits(self, medium: Medium) -> bool:
        return len(self.rows) <= _TALLEST_MATRIX and self.width(medium) <= medium.width

    def width(self, medium: Medium) -> float:
        gap = 3 if medium is TEXT else 1
        columns = sum(max(map(medium.measure, column)) + gap for column in zip(*self.rows, strict=True))
        return medium.measure(self.name) + columns + (8 if medium is TEXT else 2.5)

    @property
    def is_empty(self) -> bool:
        return not self.rows or not self.rows[0]

    @property
    def tex(self) -> str:
        tall = any(entry.tall for entries in self.rows for entry in entries)
        lines = (" & ".join(rf"\displaystyle {e.tex}" if e.tall else f"{{{e.tex}}}" for e in es) for es in self.rows)
        body = (r" \\[2ex] " if tall else r" \\ ").join(lines)
        return rf"{self.name.tex} = \left[\begin{{array}}{{{'c' * len(self.rows[0])}}} {body} \end{{array}}\right]"

    def render(self, medium: Medium, full: bool) -> str:
        if self.is_empty:
            return Paragraph((self.name, " is empty.")).render(medium, full)
        if not self.fits(medium):
            return self._by_entry(medium, full)
        if medium is not TEXT:
            return displayed([self.tex], medium)
        widths = [max(len(entry.text) for entry in column) for column in zip(*self.rows, strict=True)]
        lines = ("   ".join(map(str.center, map(str, entries), widths)) for entries in self.rows)
        start, middle = f"    {self.name} = ", (len(self.rows) - 1) // 2
        return "\n".join(f"{start if i == middle else ' ' * len(start)}[ {line} ]" for i, line in enumerate(lines))

    def _by_entry(self, medium: Medium, full: bool) -> str:
        is_letter = len(self.name.text) == 1
        stem = Glyph(self.name if is_letter else fenced(self.name, "[]"))
        entries = tuple(
            related(stem.math(*map(words, map(str, (i, j)[: 1 + (len(entries) > 1)]))), "=", entry)
            for i, entries in enumerate(self.rows, 1)
            for j, entry in enumerate(entries, 1)
            if entry.text != "0"
        )
        size = f" is {len(self.rows)} × {len(self.rows[0])}"
        opening = Paragraph((self.name, size, ", and its non-zero entries are" if entries else " and zero."))
        return "\n\n".join(block.render(medium, full) for block in (opening, Equations(entries))[: 1 + bool(entries)])


@dataclass(frozen=True)
class Matrices:
    """Side by side where they are typeset and there is room."""

    matrices: tuple[Matrix, ...]

    def render(self, medium: Medium, full: bool) -> str:
        whole = all(matrix.fits(medium) and not matrix.is_empty for matrix in self.matrices)
        room = sum(matrix.width(medium) + 1 for matrix in self.matrices) <= medium.width
        if medium is not TEXT and whole and room:
            return displayed([r", \qquad ".join(matrix.tex for matrix in self.matrices)], medium)
        return "\n\n".join(matrix.render(medium, full) for matrix in self.matrices)


@dataclass(frozen=True)
class Table:
    """A table too wide for the page is split into panels that repeat its first column, or else given row by row."""

    header: tuple[Cell, ...]
    rows: tuple[tuple[Cell, ...], ...]

    def render(self, medium: Medium, full: bool) -> str:
        table = self if full else replace(self, rows=self.rows[:_MOST_ROWS])
        panels = table.panels_for(medium)
        shown = panels if full or panels is None else panels[:_MOST_PANELS]
        if shown is None:
            body = "\n\n".join(Paragraph(tuple(table.as_sentence(cells))).render(medium, full) for cells in table.rows)
        else:
            body = "\n\n".join(table.as_panel(columns, medium) for columns in shown)
        missing = {
            "row": len(self.rows) - len(table.rows),
            "column": len(self.header) - 1 - shown[-1][-1] if shown else 0,
        }
        phrase = " and ".join(counted(count, f"more {noun}") for noun, count in missing.items() if count)
        return with_omission(body, f"Left out: {phrase}.", medium) if phrase else body

    def as_sentence(self, cells: Sequence[Cell]) -> Iterator[Inline]:
        yield from (*self.header[0], " ", *cells[0])
        filled = [(title, cell) for title, cell in zip(self.header[1:], cells[1:], strict=True) if any(cell)]
        for index, (title, cell) in enumerate(filled):
            yield from ("; " if index else ": ", *title, " ", *cell)
        yield "."

    def _widths(self, medium: Medium) -> list[float]:
        def size(cell: Cell) -> float:
            parts = [words(part) if isinstance(part, str) else part for part in cell]
            return medium.measure(parts[0] if len(parts) == 1 else row(*parts))

        return [max(map(size, column)) for column in zip(self.header, *self.rows, strict=True)]

    def panels_for(self, medium: Medium) -> list[list[int]] | None:
        """The columns of each panel, or None if some column does not fit beside the first."""
        gap = 2 if medium is TEXT else 1.2
        widths = [width + gap for width in self._widths(medium)]
        room = medium.width * (1.5 if medium is MARKDOWN else 1)
        if widths[0] + max(widths[1:], default=0) > room:
            return None
        panels = [[0]]
        for index, width in enumerate(widths[1:], 1):
            if sum(widths[column] for column in panels[-1]) + width > room:
                panels.append([0])
            panels[-1].append(index)
        return panels

    @cached_property
    def _is_numeric(self) -> list[bool]:
        def is_number(cell: Cell) -> bool:
            return not inline(cell, TEXT).strip("0123456789.−-+…×⁰¹²³⁴⁵⁶⁷⁸⁹⁻e%∞")

        return [all(is_number(cells[index]) for cells in self.rows) for index in range(len(self.header))]

    def as_panel(self, columns: list[int], medium: Medium) -> str:
        lines = [[inline(cells[index], medium) for index in columns] for cells in (self.header, *self.rows)]
        right = [self._is_numeric[index] for index in columns]
        if medium is TEXT:
            widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
            pads = [str.rjust if numeric else str.ljust for numeric in right]
            padded = ((pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)) for line in lines)
            return "\n".join(f"  {'  '.join(cells)}".rstrip() for cells in padded)
        if medium is MARKDOWN:
            lines.insert(1, ["--:" if numeric else ":--" for numeric in right])
            return "\n".join(f"| {' | '.join(line)} |" for line in lines)
        header, *body = ("{}" + " & ".join(line) + r" \\" for line in lines)
        alignment = "".join("lr"[numeric] for numeric in right)
        if medium is MATH:
            return " ".join([rf"\begin{{array}}{{{alignment}}}", header, r"\hline", *body, r"\end{array}"])
        opening = rf"\begin{{center}}\renewcommand{{\arraystretch}}{{1.25}}\begin{{tabular}}{{{alignment}}}"
        pages = (body[start : start + _ROWS_ON_A_PAGE] for start in range(0, len(body) or 1, _ROWS_ON_A_PAGE))
        closing = r"\hline\end{tabular}\end{center}"
        return "\n".join("\n".join([opening, r"\hline", header, r"\hline", *page, closing]) for page in pages)
