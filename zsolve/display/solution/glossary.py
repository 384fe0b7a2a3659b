"""What the named symbols of a formula stand for: the "where" clauses."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.base import counted
from zsolve.display.model import with_symbols
from zsolve.display.registry import document
from zsolve.display.typesetting import Abbreviations, Document, Notation, beside_circle, in_a_list
from zsolve.solution.definitions import Definition, FactorCoefficient, NamedConstant, NamedRoot
from zsolve.solution.listings import Definitions

_LONGEST_RADICAL = 36
_SIDES = {"inside": "inside", "outside": "on or outside"}


class _Clause(NamedTuple):
    symbols: set[sp.Symbol]
    needs: set[sp.Symbol]
    add: Callable[[Document], object]


class Glossary:
    """Gives each of the `formulas` a `short` form, and explains every symbol in those that is not a plain parameter.

    `definitions` are those of named symbols, `derived` the parameters defined from others, and `point` has values to
    quote. `shorten` is the method of `Abbreviations` that suits the formulas. Call `explain` where the clauses belong.
    """

    def __init__(
        self,
        write: Notation,
        formulas: Sequence[sp.Expr],
        definitions: Mapping[sp.Symbol, Definition],
        derived: Mapping[sp.Symbol, sp.Expr] | None = None,
        point: Mapping[Any, sp.Expr] | None = None,
        *,
        shorten: Callable[[Abbreviations, sp.Expr], sp.Expr] = Abbreviations.short,
        every_root: bool = False,
    ) -> None:
        self._write, self._point, self._derived = write, point or {}, derived or {}
        needs = {symbol: formula.free_symbols for symbol, formula in self._derived.items()}
        for symbol, definition in definitions.items():
            needs[symbol] = definition.needs | {
                s for s, other in definitions.items() if _family(other) == _family(definition)
            }
        self._used = _reached(_symbols(formulas), needs)
        groups: dict[object, list[Definition]] = {}
        for symbol, definition in definitions.items():
            if symbol in self._used:
                has_formula = isinstance(definition, NamedConstant) and len(definition.unknowns) == 1
                groups.setdefault("formulas" if has_formula else _family(definition), []).append(definition)
        families = {_family(item): item for group in groups.values() for item in group}
        held = [part for item in families.values() for part in _formulas(item)]
        self._names = Abbreviations(write, [*formulas, *held], every_root=every_root)
        self.short = {formula: shorten(self._names, formula) for formula in formulas}
        self._clauses: list[_Clause] = []
        for group in groups.values():
            first = len(self._names.mentions)
            add = self._clause(group)
            mentioned = {*self._names.mentions[first:], *(symbol for item in group for symbol in item.needs)}
            self._clauses.append(_Clause({item.symbol for item in group}, mentioned, add))
        self._parts = dict(self._names.finished())
        self._explained: set[sp.Symbol] = set()

    def explain(self, page: Document, shown: Iterable[sp.Expr] | None = None, opening: str = "where") -> None:
        """The clauses for these shortened formulas, or for all, but for those given before."""
        needs = {symbol: formula.free_symbols for symbol, formula in (*self._parts.items(), *self._derived.items())}
        needs |= {symbol: clause.needs | clause.symbols for clause in self._clauses for symbol in clause.symbols}
        wanted = {*self._used, *self._parts} if shown is None else _reached(_symbols(shown), needs)
        wanted -= self._explained
        self._explained |= wanted
        page.where([pair for pair in self._parts.items() if pair[0] in wanted], opening)
        for clause in self._clauses:
            if clause.symbols & wanted:
                clause.add(page)
        page.where([pair for pair in self._derived.items() if pair[0] in wanted], "The model defines")

    def _clause(self, group: list[Definition]) -> Callable[[Document], object]:
        first = group[0]
        if isinstance(first, NamedRoot):
            return self._roots(first, group)
        if isinstance(first, FactorCoefficient):
            polynomial = self._polynomial(first.coefficients, z)
            return lambda page: page.paragraph(
                *self._subject(group),
                f"{'coefficients' if len(group) > 1 else 'a coefficient'} of ",
                first.factor,
                f", the factor that has the {counted(first.count, 'root')} {_SIDES[first.side]} the unit circle of",
            ).equation(polynomial)
        return self._constants([item for item in group if isinstance(item, NamedConstant)])

    def _roots(self, first: NamedRoot, group: list[Definition]) -> Callable[[Document], object]:
        unknown = first.symbol if len(group) == 1 else z
        polynomial = self._polynomial(first.ordered, unknown)
        which = first.meaning if len(group) == 1 else f"the {len(group)} roots of least modulus, in order, of"
        has_radical = first.radical is not None and self._names.size(first.radical) <= _LONGEST_RADICAL

        def clause(page: Document) -> None:
            page.paragraph(*self._subject(group), which)
            page.equation(self._write.in_powers(polynomial, unknown), 0)
            if has_radical and len(group) == 1:
                page.paragraph("which is").equation(first.symbol, first.radical)

        return clause

    def _constants(self, group: list[NamedConstant]) -> Callable[[Document], object]:
        first = group[0]
        meanings = [(*self._subject([item]), *with_symbols(item.response, self._write)) for item in group]
        if len(first.unknowns) == 1:
            pairs = [(item.symbol, self._names.spelled(_solved(item))) for item in group]
            return lambda page: page.paragraph(*in_a_list(meanings, last=", and "), ":").equations(pairs)
        rows = [list(map(self._names.coefficient, row)) for row in first.matrix.tolist()]
        rights = list(map(self._names.spelled, first.right))

        def clause(page: Document) -> None:
            page.paragraph(*in_a_list(meanings), ". Together they solve")
            lefts = (self._write.combination(zip(row, map(self._write, first.unknowns), strict=True)) for row in rows)
            page.equations(zip(lefts, rights, strict=True))

        return clause

    def _polynomial(self, coefficients: Sequence[sp.Expr], variable: sp.Symbol) -> sp.Expr:
        terms = [
            sp.Mul(*sp.Mul.make_args(self._names.coefficient(weight)), variable**power, evaluate=False)
            for power, weight in enumerate(coefficients)
            if weight != 0
        ]
        return sp.Add(*terms, evaluate=False)

    def _subject(self, group: Sequence[Definition]) -> list[Any]:
        """As in "λ ≈ 0.73 is "."""
        named = []
        for symbol in (definition.symbol for definition in group):
            value = self._point.get(symbol)
            is_known = value is not None and value.is_number and not value.atoms(sp.Function)
            number = beside_circle(complex(self._point[symbol])) if is_known else None
            named.append(self._write.relation(symbol, number, "≈") if number else self._write(symbol))
        return [*in_a_list(named), " is " if len(group) == 1 else " are "]


def definitions_document(definitions: Mapping[sp.Symbol, Definition], write: Notation | None = None) -> Document:
    page = Document(write or Notation(definitions))
    if not definitions:
        return page.paragraph("No symbol is named: the formulas hold parameters alone.")
    Glossary(page.write, list(definitions), definitions).explain(page, opening="With the abbreviations")
    return page


@document.register
def _(definitions: Definitions) -> Document:
    return definitions_document(definitions, Notation.of(definitions.specification, definitions))


@document.register
def _(definition: Definition) -> Document:
    return definitions_document({definition.symbol: definition})


def _solved(constant: NamedConstant) -> sp.Expr:
    return constant.right[0] if constant.matrix[0] == 1 else constant.right[0] / constant.matrix[0]


def _family(definition: Definition) -> object:
    """Equal for the symbols that one clause explains."""
    if isinstance(definition, NamedRoot | FactorCoefficient):
        return type(definition), definition.coefficients, definition.side
    return definition.unknowns if isinstance(definition, NamedConstant) else definition.symbol


def _formulas(definition: Definition) -> Iterable[sp.Expr]:
    if isinstance(definition, NamedRoot | FactorCoefficient):
        return definition.coefficients
    return (*definition.matrix, *definition.right) if isinstance(definition, NamedConstant) else ()


def _symbols(formulas: Iterable[sp.Expr]) -> set[sp.Symbol]:
    return {symbol for formula in formulas for symbol in formula.free_symbols}


def _reached(start: set[sp.Symbol], needs: Mapping[sp.Symbol, set[sp.Symbol]]) -> set[sp.Symbol]:
    """These symbols, and all that they are defined from."""
    found: set[sp.Symbol] = set()
    while start:
        found |= start
        start = {needed for symbol in start for needed in needs.get(symbol, ())} - found
    return found
