"""A closed form's page: an equation for each variable, and what its names stand for."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.analysis.abbreviations import product
from zsolve.analysis.decimals import digits_needed, in_decimals
from zsolve.analysis.formulas import FIRST_VARIABLES, main_variables, size
from zsolve.base import counted, with_joints
from zsolve.display.model import add_processes
from zsolve.display.registry import document, new_page
from zsolve.display.solution.glossary import Clauses
from zsolve.display.solution.sums import folded, in_general
from zsolve.display.typesetting import WHOLE, Document, Math, Notation, in_a_list
from zsolve.display.typesetting import formulas as f
from zsolve.model.specification import Specification
from zsolve.solution.definitions import StableRoot
from zsolve.solution.formulas import Formulas, Series, dependencies, names_held, reached, with_series, written_in
from zsolve.solution.verdict import FreeConstant

_MOST_VARIABLES = 30
# About two pages, in symbols and in terms. Of a longer solution, the first variables that are not trivial are
# shown.
_LONGEST, _MOST_TERMS = 900, 200
_TRIVIAL = 10
_MOST_NONZERO = 3
_HORIZONS = Math("0, 1, 2, …", r"0, 1, 2, \ldots")


def formulas_notation(formulas: Formulas) -> Notation:
    named = [*(part.lhs.name for part in formulas.parts), *formulas.definitions]
    free = [constant.symbol for constant in formulas.constants]
    horizon = filter(None, [formulas.horizon])
    write = Notation.of(formulas.specification.plain, [*named, *free, *horizon], formulas.spellings)
    spellings = formulas.spellings.items()
    write.modal = {name: own for name, own in spellings if name in formulas.definitions or (own.number and own.about)}
    return write


@document.register
def formulas_document(formulas: Formulas, *, full: bool = False) -> Document:
    page = new_page(formulas, formulas_notation(formulas), full)
    add_formulas(page, formulas, full)
    add_free_constants(page, formulas.constants, formulas.specification, full)
    return page


def add_formulas(page: Document, exact: Formulas, full: bool, *, processes: bool = True) -> None:
    write, model = page.write, exact.specification
    formulas, names, has_room = (exact, exact.variables, True) if full else _fitting(exact)
    write.digits = write.digits if formulas is exact else digits_needed(formulas)
    clauses = Clauses(write, formulas.parts, formulas.meanings, formulas.definitions, formulas.derived, formulas.point)
    names = with_series(formulas, names)
    weights = [weight for name in names for weight in formulas.rows[name].values()]
    if formulas.horizon:
        page.paragraph("The responses at the horizons ", write.relation(formulas.horizon, _HORIZONS), " are")
    modes = [name for name in names if name in write.modal and name not in model.plain.variables]
    lines = [one for name in names if name not in modes for one in _equations(write, formulas, name)]
    page.equations(lines, is_bounded=True)
    _add_modes(page, formulas, modes)
    driven = {place[0] for place in formulas.wold if any(model.shocks[one] in formulas.shocks for one in place)}
    wold = {place: one for place, one in formulas.wold.items() if place[0] in driven}
    roots = [symbol for symbol, one in formulas.definitions.items() if isinstance(one, StableRoot)]
    if has_room or not roots:
        clauses.explain(page, weights)
    else:
        clauses.outline(page, roots)
    # Without a root or a function, every denominator is in plain sight.
    if formulas.definitions or any(part.lhs.args for part in formulas.parts):
        _add_nonzero(page, formulas.nonzero, clauses.needed(weights), full)
    others = [name for name in dict.fromkeys((*main_variables(formulas), *formulas.variables)) if name not in names]
    others += formulas.omitted
    if others:
        page.paragraph(
            f"Left out: {counted(len(others), 'variable')}, ", *with_joints(map(write.name, others)),
            f'. `.formulas("{others[0]}")` gives one, as does `--only {others[0]}` on the command line. {WHOLE}',
        )  # fmt: skip
    if formulas is not exact and sp.Tuple(*weights, *formulas.parts, *written_in(formulas.definitions.values())).has(
        sp.Float
    ):
        page.paragraph("Decimals are rounded. `.formulas()` holds the exact numbers, and `full=True` shows them.")
    if len(formulas.shocks) < len(model.shocks):
        page.paragraph(f"The other {'innovations' if formulas.wold else 'shocks'} are set to zero.")
    is_in_levels = formulas.horizon or (formulas.form == "rule" and formulas.terms[0].rstrip("_") == "constant")
    if not is_in_levels and any(equation.constant != 0 for equation in model.own_equations):
        page.paragraph("The model's constants are left out: variables are deviations from their path without shocks.")
    if processes:
        add_processes(page, model, wold)
    page.notes(formulas.notes, full)


def _fitting(exact: Formulas) -> tuple[Formulas, Sequence[str], bool]:
    """The formulas in decimals, the variables to show, and whether there is room for all that those need beside χ."""
    names = main_variables(exact)[:_MOST_VARIABLES]
    weights = [weight for name in names for weight in exact.rows[name].values()]
    if sum(1 if exact.form == "rule" else len(sp.Add.make_args(weight)) for weight in weights) <= _MOST_TERMS:
        formulas = in_decimals(exact, names)
        if size(formulas, names) <= _LONGEST:
            return formulas, names, True
    telling = (name for name in names if size(exact, [name]) > _TRIVIAL)
    names = tuple(islice(telling, FIRST_VARIABLES)) or names[:FIRST_VARIABLES]
    formulas = in_decimals(exact, names)
    needs = dependencies(formulas.parts, formulas.definitions)
    held = reached(names_held(weight for name in names for weight in formulas.rows[name].values()), needs)
    roots = (symbol.name for symbol, one in formulas.definitions.items() if isinstance(one, StableRoot))
    return formulas, names, size(formulas, names) <= _LONGEST // 2 and held.keys() >= set(roots)


def _equations(write: Notation, formulas: Formulas, name: str) -> Iterator[tuple[Math, Math]]:
    row = {series: folded(weight, write) for series, weight in formulas.rows[name].items()}
    if formulas.horizon is None:
        # Lagged variables with the same coefficient are one state.
        states: dict[object, list[Series]] = {}
        for series, weight in row.items():
            is_state = series.kind == "variable" and series.lag and formulas.form == "rule" and not weight.is_number
            states.setdefault(weight if is_state else series, []).append(series)
        states.pop(Series("constant", ""), None)
        modes = [series for series in row if states.get(series) and series.kind == "mode" and states.pop(series)]
        terms: list[tuple[sp.Expr, Math | None]] = [
            (row[own[0]], f.summed([(False, _dated(write, one)) for one in own])) for own in states.values()
        ]
        over_modes = folded(
            sp.Add(*(product([row[mode], sp.UnevaluatedExpr(sp.Symbol(mode.name))]) for mode in modes)), write
        )
        terms[:0] = [(term, None) for term in sp.Add.make_args(over_modes)]
        yield write.dated(name), write.combination(terms, row.get(Series("constant", ""), 0))
        return
    for shock in formulas.shocks:
        if (series := Series("innovation", shock)) in row or len(formulas.shocks) == 1 or not row:
            pair = write.dated(name, formulas.horizon), write.innovation(shock)
            yield f.fraction(*(f.row(Math("∂", r"\partial "), one) for one in pair)), write(row.get(series, 0))


def _add_modes(page: Document, formulas: Formulas, names: Sequence[str]) -> None:
    """The law of each, (1 - λL) m = Σ w ε. Those that differ only in their number are given once."""
    write, alike = page.write, dict[sp.Tuple, list[sp.Tuple]]()
    for name in names:
        weights = (formulas.rows[name].get(Series("innovation", shock), 0) for shock in formulas.shocks)
        line = sp.Tuple(sp.Symbol(name), *weights)
        alike.setdefault(in_general(line, write), []).append(line)
    single = []
    for general, lines in alike.items():
        mode, *weights = general if lines[1:] else lines[0]
        below = next(one for one in sp.Mul.make_args(next(filter(None, weights))) if one.has(z))
        above = write.combination(
            zip((w / below for w in weights), map(write.innovation, formulas.shocks), strict=True)
        )
        numbers = [write(write.modal[line[0].name].number) for line in lines]
        scope = ["For ", write.relation(write.index, f.separated(numbers)), " the modes follow"]
        law = write.combination([(1 / below, write(mode))]), above
        if lines[1:]:
            page.paragraph(*scope).equation(*law)
        else:
            single.append(law)
    if single:
        page.paragraph("The modes follow").equations(single, is_bounded=True)


def _dated(write: Notation, series: Series) -> Math:
    return (write.innovation if series.kind == "innovation" else write.dated)(series.name, -series.lag)


def _add_nonzero(page: Document, nonzero: Sequence[sp.Expr], shown: Mapping[str, int], full: bool) -> None:
    """Only the plainest cases are spelled out, such as ρ = λ."""
    cases = []
    for formula in nonzero:
        terms = sorted(sp.Add.make_args(formula), key=lambda term: (term.is_number, term.could_extract_minus_sign()))
        sign = -1 if terms[0].could_extract_minus_sign() else 1
        cases.append((sign * terms[0], -sign * terms[1]) if len(terms) == 2 else (formula, sp.S.Zero))
    known = [case for case in cases if names_held(case) <= shown.keys()]
    plain = [case for case in known if all(side.is_Symbol for side in case)]
    is_short = sum(side.count(sp.Symbol) for case in known for side in case) <= 2 * _MOST_NONZERO
    given = cases if full else known if is_short else plain[:_MOST_NONZERO]
    words: list[Math | tuple[str]] = [page.write.in_line(sp.Eq(*case, evaluate=False)) for case in given]
    words += [(f"{'another' if given else 'a'} denominator is 0",)] * (len(given) < len(cases))
    if words:
        page.paragraph("The formulas do not hold where ", *in_a_list(words, full=True, last=" or "), ".")


def add_free_constants(page: Document, free: Sequence[FreeConstant], model: Specification, full: bool) -> None:
    if not free:
        return
    write, (_, variable, shock, horizon) = page.write, free[0]
    constants, many = [write(one.symbol) for one in free], len(free) > 1
    when = f" at horizon {horizon}" if horizon else " on impact"
    meaning = [" is the response of ", write.name(variable), " to ", write.name(shock), when, ", and so on" * many]
    page.paragraph(
        f"The constant{'s' * many} ",
        *in_a_list(constants, full),
        " are free" if many else " is free",
        *([": ", constants[0] if many else "it", *meaning] if variable in model.own_variables else []),
        ". `.select(...)` chooses a member of the family.",
    )
