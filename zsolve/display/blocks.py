"""The blocks of a document, and how each is set as text, as Markdown and as LaTeX."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from zsolve.display import escapes
from zsolve.display.formulas import Binding, Math, row
from zsolve.display.lines import TEXT, TYPESET, Page, broken

WHOLE = "`.to_text(full=True)` and `.to_latex(full=True)` give the whole."
MOST_LINES = 40
_MOST_LINES_OF_ONE = 12
_WIDEST_INLINE = 0.6
_UNBREAKABLE = "\x00"

Inline = str | Math


class Medium(Enum):
    TEXT = "text"
    MARKDOWN = "markdown"
    LATEX = "latex"

    @property
    def page(self) -> Page:
        return TEXT if self is Medium.TEXT else TYPESET


class Block(Protocol):
    def render(self, medium: Medium, full: bool) -> str: ...


def inline(parts: Sequence[Inline], medium: Medium) -> str:
    """Prose and formulas, run together. What stands between backticks in prose is set as code."""
    return "".join(_prose(part, medium) if isinstance(part, str) else _formula(part, medium) for part in parts)


def _formula(formula: Math, medium: Medium) -> str:
    if medium is Medium.TEXT:
        return formula.text
    return f"${math_source(formula.tex, medium)}$" if formula.tex else ""


def math_source(tex: str, medium: Medium) -> str:
    return escapes.markdown_math(tex) if medium is Medium.MARKDOWN else escapes.latex_math(tex)


def _prose(text: str, medium: Medium) -> str:
    text = escapes.printable(text)
    if medium is Medium.TEXT:
        return text
    runs = re.split(r"`([^`]+)`", text)
    if medium is Medium.LATEX:
        escaped = map(escapes.latex_prose, runs)
        return "".join(_latex_code(run) if index % 2 else run for index, run in enumerate(escaped))
    escaped = map(escapes.markdown_prose, runs)
    return "".join(f"<code>{run}</code>" if index % 2 else run for index, run in enumerate(escaped))


def _latex_code(escaped: str) -> str:
    return r"\texttt{" + re.sub("``|''", '"', escaped).replace("--", "-{}-") + "}"


def displayed(rows: Sequence[str], medium: Medium) -> str:
    """Rows of LaTeX with alignment marks, as one display."""
    if medium is Medium.LATEX:
        return "\\begin{align*}\n" + math_source(" \\\\\n".join(rows), medium) + "\n\\end{align*}"
    return r"$$\begin{aligned} " + math_source(r" \\ ".join(rows), medium) + r" \end{aligned}$$"


@dataclass(frozen=True)
class Heading:
    parts: tuple[Inline, ...]

    def render(self, medium: Medium, full: bool) -> str:
        title = inline(self.parts, medium)
        if medium is Medium.TEXT:
            return f"{title}\n{'-' * min(len(title), int(TEXT.width))}"
        return f"**{title.strip()}**" if medium is Medium.MARKDOWN else rf"\subsubsection*{{{title}}}"


@dataclass(frozen=True)
class Paragraph:
    """A formula too wide to stand in a line of prose is displayed."""

    parts: tuple[Inline, ...]

    def render(self, medium: Medium, full: bool) -> str:
        page, pieces = medium.page, []
        run: list[Inline] = []
        rest = list(self.parts)
        while rest:
            part = rest.pop(0)
            if isinstance(part, str) or page.measure(part) <= _WIDEST_INLINE * page.width:
                run.append(part)
                continue
            if rest and isinstance(rest[0], str) and rest[0].startswith((".", ",", ";")):
                part, rest[0] = row(part, Math(rest[0][0], rest[0][0]), binding=Binding.LOGIC), rest[0][1:]
            pieces += [self._running(run, medium), Equations((part,)).render(medium, full)]
            run = []
        pieces.append(self._running(run, medium))
        return ("\n" if medium is Medium.LATEX else "\n\n").join(filter(None, pieces))

    @staticmethod
    def _running(parts: Sequence[Inline], medium: Medium) -> str:
        if medium is Medium.TEXT:
            glued = (_prose(p, medium) if isinstance(p, str) else p.text.replace(" ", _UNBREAKABLE) for p in parts)
            text = textwrap.fill("".join(glued).strip(), int(TEXT.width), break_on_hyphens=False)
            return text.replace(_UNBREAKABLE, " ")
        text = inline(parts, medium).strip()
        if medium is Medium.LATEX:
            return text and rf"\noindent {text}"
        return re.sub(r"^(\d*)([-+=.)])", r"\1\\\2", text)


@dataclass(frozen=True)
class Equations:
    """Formulas one under another, aligned at their relations if their left sides are short. Each may have a remark."""

    formulas: tuple[Math, ...]
    remarks: tuple[Math | None, ...] = ()

    def render(self, medium: Medium, full: bool) -> str:
        shown = self.formulas if full else self.formulas[:MOST_LINES]
        page = medium.page
        lefts = [page.measure(formula.parts[0]) for formula in shown if formula.binding == Binding.RELATION]
        aligned = len(lefts) == len(shown) and max(lefts, default=0) <= page.width / 4
        margin = max(lefts, default=0) if aligned else 0
        groups: list[list[tuple[Math, Math]]] = []
        is_cut = False
        for formula in shown:
            if not full and sum(map(len, groups)) >= MOST_LINES:
                break
            left, right = (
                (formula.parts[0], row(*formula.parts[1:], binding=Binding.RELATION)) if aligned else (row(), formula)
            )
            lines = broken(right, page, margin + 4 * (medium is Medium.TEXT))
            if not full and len(lines) > _MOST_LINES_OF_ONE:
                lines, is_cut = [*lines[: _MOST_LINES_OF_ONE // 3], Math("…", r"\cdots")], True
            groups.append([(left if not index else row(), line) for index, line in enumerate(lines)])
        rows = list(self._rows(groups, medium, margin))
        body = "\n".join(rows) if medium is Medium.TEXT else displayed(rows, medium)
        missing = len(self.formulas) - len(groups)
        omission = f"{missing} more {'is' if missing == 1 else 'are'} left out." if missing else "This is cut short."
        return with_omission(body, omission, medium) if missing or is_cut else body

    def _rows(self, groups: list[list[tuple[Math, Math]]], medium: Medium, margin: float) -> Iterator[str]:
        page = medium.page
        remarks = [*self.remarks, *[None] * len(groups)][: len(groups)]
        widest = max((page.measure(line) + page.indent * bool(i) for g in groups for i, (_, line) in enumerate(g)))
        longest = max((page.measure(remark) for remark in remarks if remark), default=0)
        beside = margin + widest + longest + page.indent <= page.width
        for group, remark in zip(groups, remarks, strict=True):
            if remark and not beside:
                yield f"  {remark}" if medium is Medium.TEXT else f"&{remark.tex}"
            for index, (left, line) in enumerate(group):
                after = remark if beside and index == len(group) - 1 else None
                if medium is Medium.TEXT:
                    text = f"    {line.text.strip()}" if index else line.text
                    yield f"    {left.text:>{int(margin)}}{text:<{int(widest)}}  {after or ''}".rstrip()
                else:
                    start = r"\qquad {}" if index else "" if margin else "{}"
                    yield f"{{}}{left.tex} &{start}{line.tex}".removeprefix("{}" * (left.tex[:1] not in "[*")) + (
                        f" && {after.tex}" if after else ""
                    )


def with_omission(body: str, sentence: str, medium: Medium) -> str:
    """A block that was cut, with a word on how to get the rest."""
    return body + "\n\n" + Paragraph((f"{sentence} {WHOLE}",)).render(medium, True)
