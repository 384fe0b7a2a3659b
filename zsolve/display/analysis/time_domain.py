"""The time-domain forms: the VAR, the state space, the steady state and the long run."""

import math
from collections.abc import Sequence
from typing import Any

import sympy as sp

from zsolve.analysis.abbreviations import Abbreviations
from zsolve.analysis.drivers import Dated
from zsolve.analysis.forms import Form
from zsolve.analysis.long_run import LongRunRecord
from zsolve.analysis.trend import SteadyStateRecord
from zsolve.analysis.var_form import StateSpaceRecord, VarFormRecord, state_layout
from zsolve.base import counted, listed
from zsolve.display.registry import document, new_page
from zsolve.display.solution.glossary import Glossary
from zsolve.display.typesetting import Document, Math, Notation, in_a_list, rounded
from zsolve.display.typesetting import formulas as f

_MOST_ROWS, _MOST_TERMS = 20, 12
_LARGEST_MATRIX = 8
_DIGITS = 5


class _Writer:
    """A page, and the rows of a form's entries that are shown on it, with their long parts named."""

    def __init__(self, form: Form, rows: Sequence[int], full: bool) -> None:
        self.form, self.full, entries = form, full, form.entries
        self.write = Notation.of(form.specification, [*form.definitions, *form.solved.free])
        self.page = new_page(form, self.write, full)
        self.rows = {row: list(entries.values[row, :]) for row in rows}
        self._glossary: Glossary | None = None
        self._is_cut = False
        if entries.formulas is not None:
            formulas = [entry for row in self.rows.values() for entry in row]
            known = form.definitions, form.solved.at_sample.calibration.definitions, entries.point
            self._glossary = Glossary(self.write, formulas, *known, shorten=Abbreviations.coefficient)
            self.rows = {row: [self._glossary.short[entry] for entry in own] for row, own in self.rows.items()}

    def number(self, entry: Any) -> Math:
        return self.write(entry) if isinstance(entry, sp.Basic) else rounded(entry, _DIGITS)

    def combination(self, weights: Sequence[Any], series: Sequence[Math], constant: Any = 0) -> Math:
        terms = [(weight, own) for weight, own in zip(weights, series, strict=True) if weight != 0]
        if self._glossary is not None:
            return self.write.combination(terms, constant)
        if not self.full and len(terms) > _MOST_TERMS:
            terms[_MOST_TERMS:], self._is_cut = [(1.0, Math("…", r"\cdots"))], True
        if constant:
            terms.append((math.copysign(1, constant), rounded(abs(constant), _DIGITS)))
        return self.write.combination(terms, digits=_DIGITS)

    def series(self, term: Dated) -> Math:
        if term.kind == "variable":
            return self.write.dated(self.form.variables[term.number], -term.lag)
        dated = self.write.innovation if term.kind == "innovation" else self.write.dated
        return dated(self.form.solved.shocks[term.number], -term.lag)

    def closed(self, left_out: int = 0, noun: str = "equation") -> Document:
        missing = ["some terms"] * self._is_cut + [counted(left_out, f"more {noun}")] * bool(left_out)
        if missing:
            self.page.paragraph(f"Left out: {listed(missing)}. `.to_frame()` and `.to_text(full=True)` give the whole.")
        if self._glossary is not None:
            self._glossary.explain(self.page)
        return self.page.notes(self.form.notes, self.full)


def _first(rows: Sequence[int], full: bool) -> Sequence[int]:
    return rows if full else rows[:_MOST_ROWS]


@document.register
def var_document(form: VarFormRecord, full: bool = False) -> Document:
    writer = _Writer(form, _first(range(len(form.variables)), full), full)
    series = list(map(writer.series, form.dated_terms[1:]))
    writer.page.equations(
        (writer.write.dated(form.variables[row]), writer.combination(own[1:], series, own[0]))
        for row, own in writer.rows.items()
    )
    return writer.closed(len(form.variables) - len(writer.rows))


@document.register
def state_space_document(form: StateSpaceRecord, full: bool = False) -> Document:
    terms, columns, states = state_layout(form.solved, form.dated_states)
    others = sorted(set(range(len(form.variables))) - set(states))
    shown = [_first(rows, full) for rows in (states, others)]
    writer = _Writer(form, [*shown[0], *shown[1]], full)
    series = list(map(writer.series, columns[1:]))
    listing = in_a_list([writer.series(state) for state in form.dated_states], full)
    writer.page.paragraph(*(("The state is ", *listing, ":") if states else ("There is no state:",)))
    for title, rows in zip(("", "The other variables are" * bool(states)), shown, strict=True):
        pairs = [
            (writer.series(terms[row]), writer.combination(writer.rows[row][1:], series, writer.rows[row][0]))
            for row in rows
        ]
        # A state that only remembers would be set equal to itself.
        writer.page.where([(left, right) for left, right in pairs if left.text != right.text], title)
    return writer.closed(len(terms) - len(writer.rows))


@document.register
def steady_state_document(form: SteadyStateRecord, full: bool = False) -> Document:
    moving = {*form.undetermined, *form.drifting}
    settled = [row for row, name in enumerate(form.variables) if name not in moving]
    drifting = [row for row, name in enumerate(form.variables) if name in form.drifting and _is_known(form.drift[name])]
    shown = [_first(rows, full) for rows in (settled, drifting)]
    writer = _Writer(form, [*shown[0], *shown[1]], full)
    page, write = writer.page, writer.write
    page.where([(form.variables[row], writer.number(writer.rows[row][0])) for row in shown[0]], "In the steady state,")
    if form.undetermined:
        level = "level of " if len(form.undetermined) == 1 else "levels of "
        page.paragraph(f"A unit root leaves the {level}", *write.names(form.undetermined, full), " undetermined.")
    if form.drifting:
        verb = " drifts" if len(form.drifting) == 1 else " drift"
        faster = "" if len(drifting) == len(form.drifting) else ", at a rate that need not be constant"
        opening = "A unit root cumulates a constant, so there is no steady state for "
        page.paragraph(opening, *write.names(form.drifting, full), f", which{verb}{faster}{':' if drifting else '.'}")
        changes = (f.row(Math("Δ", r"\Delta "), write.dated(form.variables[row])) for row in shown[1])
        page.equations(zip(changes, (writer.number(writer.rows[row][1]) for row in shown[1]), strict=True))
    return writer.closed(len(settled) + len(drifting) - len(writer.rows), "variable")


def _is_known(value: Any) -> bool:
    return value is not sp.nan if isinstance(value, sp.Basic) else not math.isnan(value)


@document.register
def long_run_document(form: LongRunRecord, full: bool = False) -> Document:
    size, count = len(form.variables), len(form.variables) - form.trends
    own = range(size if full or size <= _LARGEST_MATRIX else 0)
    relations = _first(range(size, size + count) if form.trends else (), full)
    writer = _Writer(form, [*own, *relations], full)
    page, name = writer.page, Math("Π(1) − I", r"\Pi(1) - I", 4.0)
    lacking = f"so there {'is' if form.unit_roots == 1 else 'are'} {counted(form.unit_roots, 'unit root')}"
    rank = f"has rank {form.rank} of {size}, {lacking}" if form.unit_roots else "has full rank"
    page.paragraph(
        f"The long-run matrix {rank}",
        *((". With rows and columns for ", *writer.write.names(form.variables, full), ",") if own else "."),
    )
    if own:
        page.matrix(name, [list(map(writer.number, writer.rows[row])) for row in own])
    if form.trends:
        trends = f"The variables share {counted(form.trends, 'trend')}"
        ending = "one combination holds none:" if count == 1 else f"{count} combinations hold none:"
        page.paragraph(f"{trends}, and {ending}" if count else f"{trends}, and none are cointegrated.")
        series = list(map(writer.write.dated, form.variables))
        page.equations(writer.combination(writer.rows[row], series) for row in relations)
    return writer.closed((count if form.trends else 0) - len(relations), "combination")
