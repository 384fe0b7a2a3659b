"""A model as its equations, with every date and expectation written out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from zsolve.base import counted
from zsolve.base.progress import progress
from zsolve.display.registry import document, new_page
from zsolve.display.typesetting import Document, Math, Notation, in_a_list, words
from zsolve.display.typesetting import formulas as f
from zsolve.equations.terms import Equation
from zsolve.model.calibration import Calibration
from zsolve.model.matrices import Coefficients
from zsolve.model.planner import PlannerProblem
from zsolve.model.specification import Specification
from zsolve.solution.sentences import Numeral, Part, parts_of

_MOST_EQUATIONS = 30
_MOST_TERMS = 1000


@document.register
def model_document(model: Specification, *, full: bool = False) -> Document:
    if model.planner:
        return _problem_document(model, model.planner.problem)
    write = Notation.of(model)
    page = new_page(model, write, full)
    counts = f"{counted(len(model.own_variables), 'equation')} in "
    driven = f", driven by the shock{'s' * (len(model.shocks) > 1)} "
    page.paragraph(
        counts, *_names(model, write, model.own_variables, full), driven, *_names(model, write, model.shocks, full), ":"
    )
    add_equations(page, model, full)
    add_processes(page, model)
    _add_covariance(page, model, full)
    page.where(model.calibration.definitions.items(), "Derived parameters:")
    add_values(page, model.calibration, "Values: ", full=full)
    if unassigned := [symbol for symbol in model.parameters if symbol not in model.calibration.assigned]:
        page.paragraph("No value is given for ", *in_a_list(list(map(write, unassigned)), full), ".")
    return page.notes(model.notes, full)


def add_equations(page: Document, model: Specification, full: bool) -> None:
    equations = model.own_equations if full else _first_equations(model)
    page.equations(
        [_sides(page.write, equation) for equation in progress(equations, "Typesetting", "equation")],
        [_remark(equation.tag, number, len(equations)) for number, equation in enumerate(equations, 1)],
        omitted=len(model.own_variables) - len(equations),
    )


def _first_equations(model: Specification) -> tuple[Equation, ...]:
    """Those that can be shown. Of a large model in floats, no other row is turned into SymPy."""
    source = model.source
    if not (isinstance(source, Coefficients) and source.is_float):
        return model.own_equations[:_MOST_EQUATIONS]
    terms = np.cumsum(sum(np.count_nonzero(array, axis=1) for array in source.Gamma.values()))
    count = min(_MOST_EQUATIONS, 1 + int(np.searchsorted(terms, _MOST_TERMS)))
    is_shown = np.arange(len(model.own_variables))[:, None] < count
    first = Coefficients(*({lag: a * is_shown for lag, a in arrays.items()} for arrays in (source.Gamma, source.Psi)))
    return first.equations(model.own_variables, model.shocks)[:count]


def add_processes(page: Document, model: Specification, wold: dict[tuple[int, int], sp.Expr] | None = None) -> None:
    """x_t = A(L) ε_t, for each shock that is not white noise."""
    write, shocks = page.write, model.shocks
    wold = model.wold if wold is None else wold
    rows: dict[int, dict[int, sp.Expr]] = {}
    for (row, column), entry in sorted(wold.items()):
        rows.setdefault(row, {row: sp.S.One})[column] = entry
    driven = {row: entries for row, entries in rows.items() if write.has_process(shocks[row])}
    sums = (
        (row, write.combination((entry, write.innovation(shocks[column])) for column, entry in sorted(entries.items())))
        for row, entries in driven.items()
    )
    opening = "The driving process is" if len(driven) == 1 else "The driving processes are"
    page.where([(write.dated(shocks[row]), total) for row, total in sums], opening)


def add_values(page: Document, calibration: Calibration, opening: str, *, full: bool = False) -> None:
    given = [(name, value) for name, value in calibration.assigned.items() if not value.free_symbols]
    if given:
        values = [page.write.relation(name, value) for name, value in given]
        page.paragraph(opening, *in_a_list(values, full, last=", "), ".")


def _names(model: Specification, write: Notation, names: Iterable[str], full: bool) -> list[Math | str]:
    labels = model.labels
    meanings = {name: labels[name].long_name if name in labels else None for name in names}
    items = [(write.name(name), f" ({words})" if words and words != name else "") for name, words in meanings.items()]
    return in_a_list(items, full)


def _remark(tag: str | None, number: int, count: int) -> str | None:
    """Reasons and messages refer to an equation by its tag, or else by its number."""
    if tag:
        return f"({tag if len(tag) <= 56 else tag[:55] + '…'})"
    return f"({number})" if count > 1 else None


def _sides(write: Notation, equation: Equation) -> tuple[Math, ...]:
    return tuple(
        write.combination(((weight, write.term(term)) for term, weight in side.terms), side.constant)
        for side in (equation.left, equation.right)
    )


def _add_covariance(page: Document, model: Specification, full: bool) -> None:
    write, moments = page.write, []
    for (row, column), entry in sorted(model.covariance.items()):
        if row <= column and entry != int(row == column):
            shocks = [model.shocks[index] for index in dict.fromkeys((row, column))]
            moments.append(write.relation(write.moment("var" if row == column else "cov", shocks), entry))
    if moments:
        page.paragraph("The innovations have ", *in_a_list(moments, full), ".")


def _problem_document(model: Specification, problem: PlannerProblem) -> Document:
    page = Document(Notation.of(model.plain))
    write = page.write
    page.paragraph(
        f"A planner under {problem.policy}, with the discount factor ", problem.discount, ", minimises the loss"
    )
    page.equation(_loss(write, problem))
    page.paragraph("by choosing ", *write.names(model.own_variables), ", subject to")
    add_tagged_equations(page, model.own_equations)
    add_processes(page, model)
    page.where(model.calibration.definitions.items(), "Derived parameters:")
    add_values(page, model.calibration, "Values: ")
    return page.notes(model.notes)


def add_tagged_equations(page: Document, equations: Sequence[Equation]) -> None:
    sides = [_sides(page.write, equation) for equation in equations]
    page.equations(sides, [equation.tag and _condition_remark(page.write, equation.tag) for equation in equations])


def _loss(write: Notation, problem: PlannerProblem) -> Math:
    products = []
    for (first, second), weight in problem.loss.quadratic.items():
        factors = [
            f.fenced(write.term(term)) if term.shift > -term.age else write.term(term) for term in (first, second)
        ]
        products.append(
            (weight, f.raised(factors[0], write(sp.Integer(2))) if first == second else f.product(factors, spaced=True))
        )
    linear = ((weight, write.term(term)) for term, weight in problem.loss.linear.items())
    return write.combination([*products, *linear], problem.loss.constant)


def _condition_remark(write: Notation, tag: str) -> Math | str:
    opening, _, name = tag.rpartition(" ")
    return f.row(words("for "), write.name(name)) if opening == "FOC for" else f"({tag})"


def with_symbols(sentence: str, write: Notation) -> list[Math | str | sp.Eq]:
    """The parts of a paragraph, with the names and the roots set as formulas."""

    def written(part: Part) -> Math | str | sp.Eq:
        if isinstance(part, Numeral):
            return Math(part.text, part.text.replace("±", r"\pm"))
        if isinstance(part, sp.Symbol):
            return replace(write.name(part.name), text=part.name) if write.knows(part.name) else part.name
        return part

    return list(map(written, parts_of(sentence)))
