"""C(z) as one equation for each variable, in the innovations or, where that is shorter, in the shocks themselves."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import sympy as sp

from zsolve.algebra.expressions import substitute, z
from zsolve.display.model import add_processes
from zsolve.display.solution.glossary import Glossary
from zsolve.display.typesetting import Document, Math, Notation
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.solved import Solved

_MOST_VARIABLES = 30
# In nodes of the formulas. About two pages of definitions come of this many.
_MOST_NODES = 4000
_MOST_EXPANDED = 30


class Summand(NamedTuple):
    """weight(L) × the series `name`, `lag` periods back. It is the shock's innovation if `is_innovation`."""

    weight: sp.Expr
    name: str
    lag: int
    is_innovation: bool

    def series(self, write: Notation) -> Math:
        return (write.innovation if self.is_innovation else write.dated)(self.name, -self.lag)


def _summands(solved: Solved, form: ClosedForm, transfer: sp.ImmutableMatrix) -> list[list[Summand]]:
    """For each of these first rows of C(z), the terms of its variable's equation."""
    carriers = [list(_carriers(solved, form, column)) for column in range(len(solved.shocks))]
    return [
        [
            summand
            for column, entry in enumerate(transfer.row(row))
            for part in _parts(entry)
            for summand in _by_date(_summand(part, solved.shocks[column], carriers[column], solved.variables[row]))
        ]
        for row in range(transfer.rows)
    ]


def _parts(entry: sp.Expr) -> tuple[sp.Expr, ...]:
    """A family's entry is a sum of fractions, one for each free constant."""
    if entry == 0:
        return ()
    parts = sorted(sp.Add.make_args(entry), key=sp.count_ops, reverse=True)
    return tuple(parts) if any(_has_pole(part) for part in parts) else (entry,)


def _has_pole(term: sp.Expr) -> bool:
    return any(power < 0 and base.has(z) for base, power in _factors(term).items())


def _by_date(summand: Summand) -> list[Summand]:
    """A finite moving average, with a term for each date."""
    whole = summand.weight
    if (
        whole.is_Mul
        and all(part.is_Add and part.has(z) for part in whole.args)
        and sp.count_ops(whole) < _MOST_EXPANDED
    ):
        whole = sp.expand_mul(whole)
    if not whole.is_Add:
        return [summand]
    dated: dict[int, list[sp.Expr]] = {}
    for term in whole.args:
        factors = _factors(term)
        dated.setdefault(factors.pop(z, 0), []).append(_product(factors))
    if min(dated) < 0 or any(weight.has(z) for weights in dated.values() for weight in weights):
        return [summand]
    return [summand._replace(weight=sp.Add(*dated[lag]), lag=summand.lag + lag) for lag in sorted(dated)]


def node_count(matrix: sp.ImmutableMatrix) -> int:
    return sum(1 for entry in matrix if entry != 0 for _ in sp.preorder_traversal(entry))


def add_closed_form(page: Document, solved: Solved, form: ClosedForm, full: bool, *, processes: bool = True) -> None:
    write, shown = page.write, len(solved.variables) if full else _readable_rows(form.transfer)
    rows = _summands(solved, form, form.transfer[:shown, :])
    values = {} if form.refusal else form.values
    is_rounded = not full and not form.refusal and _is_all_numbers(solved, form)
    if is_rounded:
        rows = [[term._replace(weight=_in_decimals(term.weight, values)) for term in terms] for terms in rows]
    weights = [term.weight for terms in rows for term in terms]
    glossary = Glossary(write, weights, solved.definitions, form.calibration.definitions, values)
    short = [[(glossary.short[term.weight], term.series(write)) for term in terms] for terms in rows]
    page.equations(
        [(write.dated(name), write.combination(terms)) for name, terms in zip(solved.variables, short, strict=False)],
        omitted=len(solved.variables) - shown,
    )
    if is_rounded:
        page.paragraph("These numbers are rounded. `.transfer` and `.to_text(full=True)` give them exactly.")
    glossary.explain(page)
    if any(equation.constant != 0 for equation in solved.specification.own_equations):
        page.paragraph("The model's constants are left out: variables are deviations from their path without shocks.")
    if processes:
        wold = solved.specification.wold
        add_processes(
            page, solved.specification, {place: substitute(A, form.substitution) for place, A in wold.items()}
        )


def _is_all_numbers(solved: Solved, form: ClosedForm) -> bool:
    """Whether C(z) is rational with named real numbers in it, which say more as decimals, and with no parameter."""
    named = set(solved.definitions)
    if not named or form.symbols or solved.free or form.transfer.atoms(sp.Function):
        return False
    return form.transfer.free_symbols <= {z, *named} and all(form.values[symbol].is_real for symbol in named)


def _in_decimals(weight: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A number, times lag polynomials that start with 1."""
    scale, polynomials = sp.S.One, []
    for base, power in _factors(weight).items():
        value = base.xreplace(dict(point))
        if value.has(z) and value.is_polynomial(z):
            terms = sp.Poly(value, z).terms()[::-1]
            first = terms[0][1]
            polynomials.append(sp.Add(*(sp.N(term / first, 20) * z**lag for (lag,), term in terms)) ** power)
            value = first
        scale *= value**power
    return sp.Mul(sp.N(scale, 20), *polynomials, evaluate=False)


def _readable_rows(transfer: sp.ImmutableMatrix) -> int:
    nodes = 0
    for row in range(min(transfer.rows, _MOST_VARIABLES)):
        nodes += node_count(transfer.row(row))
        if row and nodes > _MOST_NODES:
            return row
    return min(int(transfer.rows), _MOST_VARIABLES)


def _carriers(solved: Solved, form: ClosedForm, column: int) -> Iterator[tuple[str, sp.Expr]]:
    """The series that this innovation alone drives, whatever the rest of the model does, each with its process."""
    specification, shock = solved.specification, solved.shocks[column]
    if not any(row == column != other and entry != 0 for (row, other), entry in specification.wold.items()):
        process = specification.wold.get((column, column), sp.S.One)
        if process not in (0, 1):
            process = substitute(process, form.substitution)
            yield shock, process
            yield shock, form.tidy(process)
    for equation in specification.equations:
        terms = list(equation.dated_terms)
        others = {term.name for term in terms} - {shock}
        if len(others) == 1 and len(terms) > 2 and (name := others.pop()) in solved.variables:
            row = form.transfer.row(solved.variables.index(name))
            is_backward = all(term.shift <= -term.age for term in terms)
            if is_backward and [index for index, entry in enumerate(row) if entry != 0] == [column]:
                yield name, row[column]


def _summand(entry: sp.Expr, shock: str, carriers: list[tuple[str, sp.Expr]], variable: str) -> Summand:
    own = _factors(entry)
    best, name, is_innovation = own, shock, True
    for carrier, process in carriers:
        quotient = own.copy()
        quotient.subtract(_factors(process))
        # Only what is there may be divided out: a new denominator could have a root inside the circle.
        gains_pole = any(power < min(0, own[base]) for base, power in quotient.items() if not base.is_Number)
        if carrier != variable and not gains_pole and _length(quotient) < _length(best):
            best, name, is_innovation = quotient, carrier, False
    lag = best.pop(z) if best[z] > 0 else 0
    return Summand(_product(best), name, lag, is_innovation)


def _product(factors: Counter[sp.Expr]) -> sp.Expr:
    """Left unevaluated, or SymPy would multiply a sign into a bracket."""
    number = sp.Mul(*(base**power for base, power in factors.items() if base.is_Number))
    others = [base**power for base, power in factors.items() if power and not base.is_Number]
    return sp.Mul(*[number] * (number != 1), *others, evaluate=False)


def _factors(expression: sp.Expr) -> Counter[sp.Expr]:
    powers: Counter[sp.Expr] = Counter()
    for factor in sp.Mul.make_args(expression):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        powers[base] += int(power)
    return powers


def _length(factors: Counter[sp.Expr]) -> int:
    return sum(1 + base.count(sp.Symbol) for base, power in factors.items() if power and not base.is_Number)
