"""The blocks of a document, and how each is set as text, as Markdown and as LaTeX."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from zsolve.base import counted
from zsolve.display.typesetting import escapes
from zsolve.display.typesetting.escapes import words
from zsolve.display.typesetting.formulas import Binding, Math, row
from zsolve.display.typesetting.lines import LATEX, MARKDOWN, MATH, TEXT, Medium, broken

WHOLE = "`.to_text(full=True)` and `.to_latex(full=True)` give the whole."
_MOST_LINES = 40
_MOST_LINES_OF_ONE = 12
_WIDEST_INLINE = 0.6
_UNBREAKABLE = "\x00"

Inline = str | Math


class Block(Protocol):
    def render(self, medium: Medium, full: bool) -> str: ...


@dataclass(frozen=True)
class Verbatim:
    """Text that is laid out already. Where it is typeset, any `typeset` blocks stand in for it."""

    text: str
    typeset: tuple[Block, ...]

    def render(self, medium: Medium, full: bool) -> str:
        if medium is TEXT:
            return self.text
        if self.typeset:
            return "\n\n".join(block.render(medium, full) for block in self.typeset)
        if medium is MATH:
            return displayed([f"&{words(line, 'texttt').tex}" for line in self.text.splitlines()], medium)
        opening, closing = ("```", "```") if medium is MARKDOWN else (r"\begin{verbatim}", r"\end{verbatim}")
        return f"{opening}\n{self.text}\n{closing}"


def inline(parts: Sequence[Inline], medium: Medium) -> str:
    """Prose and formulas, run together. What stands between backticks in prose is set as code."""
    if medium is MATH:
        return math_source(row(*map(_as_formula, parts)).tex, medium)
    return "".join(_prose(part, medium) if isinstance(part, str) else _formula(part, medium) for part in parts)


def _as_formula(part: Inline) -> Math:
    return words(part.replace("`", "")) if isinstance(part, str) else part


def _wrapped(parts: Sequence[Inline]) -> Iterator[list[Inline]]:
    """Lines of prose, which math mode does not break by itself."""
    line: list[Inline] = []
    filled = 0.0
    for part in parts:
        for word in re.split(r"(?<= )", part) if isinstance(part, str) else [part]:
            last, width = line[-1] if line else None, _as_formula(word).width
            if isinstance(last, str) and last.endswith(" ") and filled + width > MATH.width:
                yield line
                line, filled = [word], 0.0
            elif isinstance(last, str) and isinstance(word, str):
                line[-1] = last + word
            else:
                line.append(word)
            filled += width
    yield line


def _formula(formula: Math, medium: Medium) -> str:
    if medium is TEXT:
        return formula.text
    return f"${math_source(formula.tex, medium)}$" if formula.tex else ""


def math_source(tex: str, medium: Medium) -> str:
    return escapes.markdown_math(tex) if medium is MARKDOWN else escapes.latex_math(tex)


def _prose(text: str, medium: Medium) -> str:
    text = escapes.printable(text)
    if medium is TEXT:
        return text
    runs = re.split(r"`([^`]+)`", text)
    if medium is LATEX:
        escaped = map(escapes.latex_prose, runs)
        return "".join(_latex_code(run) if index % 2 else run for index, run in enumerate(escaped))
    escaped = map(escapes.markdown_prose, runs)
    return "".join(f"<code>{run}</code>" if index % 2 else run for index, run in enumerate(escaped))


def _latex_code(escaped: str) -> str:
    return r"\texttt{" + re.sub("``|''", '"', escaped).replace("--", "-{}-") + "}"


def displayed(rows: Sequence[str], medium: Medium) -> str:
    """Rows of LaTeX with alignment marks, as one display."""
    if medium is LATEX:
        return "\\begin{align*}\n" + math_source(" \\\\\n".join(rows), medium) + "\n\\end{align*}"
    gap = r" \\[1ex] " if any(r"\frac" in line for line in rows) else r" \\ "
    aligned = r"\begin{aligned} " + math_source(gap.join(rows), medium) + r" \end{aligned}"
    return rf"\quad {aligned}" if medium is MATH else f"$${aligned}$$"


@dataclass(frozen=True)
class Heading:
    parts: tuple[Inline, ...]

    def render(self, medium: Medium, full: bool) -> str:
        title = inline(self.parts, medium)
        if medium is TEXT:
            return f"{title}\n{'-' * min(len(title), int(TEXT.width))}"
        if medium is MATH:
            return rf"\underline{{{title}}}"
        return f"**{title.strip()}**" if medium is MARKDOWN else rf"\subsubsection*{{{title}}}"


@dataclass(frozen=True)
class Paragraph:
    """A formula too wide to stand in a line of prose is displayed."""

    parts: tuple[Inline, ...]

    def render(self, medium: Medium, full: bool) -> str:
        pieces = []
        run: list[Inline] = []
        rest = list(self.parts)
        while rest:
            part = rest.pop(0)
            if isinstance(part, str) or medium.measure(part) <= _WIDEST_INLINE * medium.width:
                run.append(part)
                continue
            if rest and isinstance(rest[0], str) and rest[0].startswith((".", ",", ";")):
                part, rest[0] = row(part, Math(rest[0][0], rest[0][0]), binding=Binding.LOGIC), rest[0][1:]
            pieces += [self._running(run, medium), Equations((part,)).render(medium, full)]
            run = []
        pieces.append(self._running(run, medium))
        return ("\n" if medium is LATEX else "\n\n").join(filter(None, pieces))

    @staticmethod
    def _running(parts: Sequence[Inline], medium: Medium) -> str:
        if medium is TEXT:
            glued = (_prose(p, medium) if isinstance(p, str) else p.text.replace(" ", _UNBREAKABLE) for p in parts)
            text = textwrap.fill("".join(glued).strip(), int(TEXT.width), break_on_hyphens=False)
            return text.replace(_UNBREAKABLE, " ")
        if medium is MATH:
            return r" \\ {}".join(inline(line, medium) for line in _wrapped(parts))
        text = inline(parts, medium).strip()
        if medium is LATEX:
            return text and rf"\noindent {text}"
        return re.sub(r"^(\d*)([-+=.)])", r"\1\\\2", text)


@dataclass(frozen=True)
class Equations:
    """Formulas one under another, aligned at their relations if their left sides are short. Each may have a remark."""

    formulas: tuple[Math, ...]
    remarks: tuple[Math | None, ...] = ()
    omitted: int = 0
    is_bounded: bool = False

    def render(self, medium: Medium, full: bool) -> str:
        groups, margin, is_cut = self._broken(medium, full)
        remarks, key = self._fitting_remarks(groups, medium, margin)
        if medium is TEXT:
            body = "\n".join(_text_rows(groups, remarks, int(margin)))
        else:
            body = displayed(list(_typeset_rows(groups, remarks)), medium)
        if key:
            body += "\n\n" + Paragraph(key).render(medium, full)
        missing = len(self.formulas) - len(groups) + self.omitted
        omission = f"Left out: {counted(missing, 'more equation')}." if missing else "This is cut short."
        return with_omission(body, omission, medium) if missing or is_cut else body

    def _broken(self, medium: Medium, full: bool) -> tuple[list["_Lines"], float, bool]:
        """The formulas that are shown, the width of their left sides, and whether one was cut short."""
        shown = self.formulas if full or self.is_bounded else self.formulas[:_MOST_LINES]
        lefts = [medium.measure(formula.parts[0]) for formula in shown if formula.binding == Binding.RELATION]
        margin = max(lefts) if len(lefts) == len(shown) and max(lefts) <= medium.width / 4 else 0
        used = margin + 4 * (medium is TEXT) + medium.indent * any(self.remarks)
        groups, count, is_cut = [], 0, False
        for formula in shown:
            if not (full or self.is_bounded) and count >= _MOST_LINES:
                break
            lines = broken(row(*formula.parts[1:], binding=Binding.RELATION) if margin else formula, medium, used)
            if not full and len(lines) > _MOST_LINES_OF_ONE:
                lines, is_cut = [*lines[: _MOST_LINES_OF_ONE // 3], Math("…", r"\cdots")], True
            groups.append(_Lines(formula.parts[0] if margin else row(), lines))
            count += len(lines)
        return groups, margin, is_cut

    def _fitting_remarks(
        self, groups: list["_Lines"], medium: Medium, margin: float
    ) -> tuple[list[Math | None], tuple[Inline, ...]]:
        """Remarks that do not fit beside the formulas give way to numbers, and to a key below."""
        remarks = [*self.remarks, *[None] * len(groups)][: len(groups)]
        widest = max(medium.measure(line) + medium.indent * bool(i) for g in groups for i, line in enumerate(g.lines))
        longest = max((medium.measure(remark) for remark in remarks if remark), default=0)
        if margin + widest + longest + medium.indent <= medium.width:
            return remarks, ()
        numbers = [words(f"({number})") if remark else None for number, remark in enumerate(remarks, 1)]
        keyed = [(a, b) for a, b in zip(numbers, remarks, strict=True) if a and b and a.text != b.text]
        key = [part for number, remark in keyed for part in ("; ", f"{number} ", _as_prose(remark))]
        return numbers, (*key[1:], ".") if key else ()


class _Lines(NamedTuple):
    left: Math
    lines: list[Math]


def _as_prose(remark: Math) -> Inline:
    if remark != words(remark.text):
        return remark
    return remark.text[1:-1] if remark.text.startswith("(") and remark.text.endswith(")") else remark.text


def _text_rows(groups: list[_Lines], remarks: list[Math | None], margin: int) -> Iterator[str]:
    blocks = [
        [f"{left.text:>{margin}}{first}", *(f"{'':{margin + 4}}{line.text.strip()}" for line in others)]
        for left, (first, *others) in groups
    ]
    widest = max(len(line) for block in blocks for line in block)
    for (*lines, last), remark in zip(blocks, remarks, strict=True):
        yield from (f"    {line}".rstrip() for line in lines)
        yield f"    {last:{widest}}  {remark or ''}".rstrip()


def _typeset_rows(groups: list[_Lines], remarks: list[Math | None]) -> Iterator[str]:
    for (left, (first, *others)), remark in zip(groups, remarks, strict=True):
        # After \\, a bracket would be read as a length. After &, a minus sign would be read as binary.
        start = "{}" * left.tex.startswith("[") + left.tex
        rows = [f"{start} &{re.sub('^-', '{-}', first.tex)}", *(rf"&\qquad {{}} {line.tex}" for line in others)]
        yield from rows[:-1]
        yield rows[-1] + (f" && {remark.tex}" if remark else "")


def with_omission(body: str, sentence: str, medium: Medium) -> str:
    """A block that was cut, with a word on how to get the rest."""
    return body + "\n\n" + Paragraph((f"{sentence} {WHOLE}",)).render(medium, True)
