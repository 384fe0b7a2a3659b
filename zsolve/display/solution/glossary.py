"""What the named symbols of a formula stand for: the "where" clauses."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import z
from zsolve.algebra.tidy import square_root
from zsolve.analysis.abbreviations import Abbreviations, Shorten, abridged, family, product
from zsolve.analysis.decimals import Evaluation
from zsolve.base import counted
from zsolve.display.model import with_symbols
from zsolve.display.registry import document
from zsolve.display.solution.sums import add_weights, folded
from zsolve.display.typesetting import WHOLE, Document, Math, Notation, beside_circle, in_a_list
from zsolve.display.typesetting.numerals import may_cut
from zsolve.solution.definitions import Definition, FactorCoefficient, NamedConstant, NamedRoot
from zsolve.solution.formulas import dependencies, names_held, reached
from zsolve.solution.listings import Definitions

_LONGEST_RADICAL = 36
# Up to the first number, all parts are listed. Beyond it, the second.
_ALL_PARTS, _MOST_PARTS = 60, 24
_PARTS_IN_OUTLINE = 12
_MOST_SYSTEMS = 4
_SIDES = {"inside": "inside", "outside": "on or outside"}


class Clauses:
    """Explains every symbol that is not a plain parameter. Call `explain` where the clauses belong.

    `parts` are given by formulas, and some have `meanings` in words. `definitions` are those of the other named
    symbols, `derived` the parameters defined from others, and `point` has values to quote.
    """

    def __init__(
        self,
        write: Notation,
        parts: Sequence[sp.Eq],
        meanings: Mapping[str, str],
        definitions: Mapping[sp.Symbol, Definition],
        derived: Mapping[sp.Symbol, sp.Expr],
        point: Mapping[Any, sp.Expr],
    ) -> None:
        self._write, self._meanings, self._point = write, meanings, point
        self._derived = [sp.Eq(*pair, evaluate=False) for pair in derived.items()]
        self._needs = dependencies([*self._derived, *parts], definitions)
        self._parts, self._families = list(parts), dict[object, list[Any]]()
        for one in definitions.values():
            self._families.setdefault(family(one), []).append(one)
        self._explained: set[str] = set()

    def needed(self, formulas: Iterable[sp.Basic]) -> dict[str, int]:
        """The names that these formulas hold, directly or through so many others."""
        return reached(names_held(formulas), self._needs)

    def explain(self, page: Document, shown: Iterable[sp.Basic], opening: str = "where") -> None:
        """The clauses for these formulas, but for those given before."""
        wanted = {name: steps for name, steps in self.needed(shown).items() if name not in self._explained}
        self._explained.update(wanted)
        parts = [part for part in self._parts if part.lhs.name in wanted]
        plain = [part for part in parts if part.lhs.name not in self._meanings]
        self._add_parts(page, sorted(plain, key=lambda part: wanted[part.lhs.name]), opening)
        groups = [group for group in self._families.values() if any(one.symbol.name in wanted for one in group)]
        systems = [group for group in groups if isinstance(group[0], NamedConstant)]
        for group in (group for group in groups if not isinstance(group[0], NamedConstant)):
            self._explained |= {one.symbol.name for one in group}
            self._add_roots(page, group)
        if meant := [part for part in parts if part.lhs.name in self._meanings]:
            phrases = [self._phrase(part.lhs, self._meanings[part.lhs.name]) for part in meant]
            self._add_parts(page.paragraph(*in_a_list(phrases, last=", and "), ":"), meant, "")
        self._add_systems(page, systems)
        self._add_parts(page, [part for part in self._derived if part.lhs.name in wanted], "The model defines")

    def outline(self, page: Document, roots: Sequence[sp.Symbol]) -> None:
        """For a large model: these roots, and as much of their characteristic functions as fills half a page."""
        steps = self.needed(roots)
        nearest = sorted((part for part in self._parts if part.lhs.name in steps), key=lambda one: steps[one.lhs.name])
        self._add_parts(page, nearest[:_PARTS_IN_OUTLINE], "where")
        for group in (group for group in self._families.values() if group[0].symbol in roots):
            self._add_roots(page, group)
        page.paragraph(
            "The other names are defined in `.formulas().parts` and `.formulas().conditions`, and with `full=True`."
        )

    def _add_parts(self, page: Document, parts: Sequence[sp.Eq], opening: str) -> None:
        """Of too many, the first are given. They are put in the order of their definition."""
        given = {part.lhs for part in (parts[:_MOST_PARTS] if may_cut() and parts[_ALL_PARTS:] else parts)}
        if shown := [self._part(part) for part in (*self._derived, *self._parts) if part.lhs in given]:
            page.paragraph(opening).equations(shown, omitted=len(parts) - len(shown), is_bounded=True)

    def _part(self, part: sp.Eq) -> Math:
        variable = part.lhs.args[0] if part.lhs.args else z
        return self._write.relation(part.lhs, self._write.in_powers(folded(part.rhs, self._write), variable))

    def _add_roots(self, page: Document, group: list[Any]) -> None:
        first, many, write = group[0], len(group) > 1, self._write
        subject = self._subject([one.symbol for one in group])
        radical = None if many or isinstance(first, FactorCoefficient) else first.radical
        if radical is not None and Abbreviations(()).size(radical) > _LONGEST_RADICAL:
            radical = None
        if isinstance(first, FactorCoefficient):
            page.paragraph(
                *subject,
                f"{'coefficients' if many else 'a coefficient'} of ",
                first.factor,
                f", the factor that has the {counted(first.count, 'root')} {_SIDES[first.side]} the unit circle of",
            ).equation(_polynomial(first.coefficients, z))
        elif isinstance(first, NamedRoot):
            unknown = z if many else first.symbol
            page.paragraph(
                *subject, f"the {len(group)} roots of least modulus, in order, of" if many else first.meaning
            )
            page.equation(write.in_powers(_polynomial(first.ordered, unknown), unknown), 0)
        else:
            some = f"the stable root{'s' * many}" if len(group) == first.count else "among the stable roots"
            apart = [" other than ", *in_a_list(list(map(write.in_line, first.others)))] if first.others else []
            if isinstance(function := first.function.as_coeff_Mul()[1], AppliedUndef):
                page.paragraph(*subject, f"{some} of ", write.name(function.name), *apart, ".:"[radical is not None])
                page.equations([(first.symbol, radical)] * (radical is not None))
                return
            page.paragraph(*subject, some, *apart, " of").equation(write.in_powers(function, first.rate), 0)
        if radical is not None:
            self._add_radical(page, first, radical)

    def _add_radical(self, page: Document, root: Definition, radical: sp.Expr) -> None:
        """The textbook's formula takes the sign of the middle coefficient as known, so it says which that is."""
        opening: list[Any] = ["which is"]
        if isinstance(root, NamedRoot) and root.count == 1 and len(root.ordered) == 3:
            last, middle, first = root.ordered
            value = Evaluation(self._parts, self._point)(middle)
            if value is not None and value.is_real and value != 0:
                size = middle if value > 0 else -middle
                width = square_root(size**2 + product([sp.Integer(-4), first, last]))
                radical = product([sp.S.Half, width - size if value > 0 else size - width, 1 / first])
                opening = opening if size.is_number else ["which, while ", sp.Gt(size, 0, evaluate=False), ", is"]
        page.paragraph(*opening).equation(root.symbol, radical)

    def _add_systems(self, page: Document, groups: list[list[NamedConstant]]) -> None:
        add_weights(page, [group[0] for group in groups if group[0].symbol.name in self._write.modal])
        groups = [group for group in groups if group[0].symbol.name not in self._write.modal]
        shown = groups[:_MOST_SYSTEMS] if may_cut() else groups
        for group in shown:
            first, write = group[0], self._write
            phrases = in_a_list([self._phrase(one.symbol, one.response) for one in group])
            page.paragraph(*phrases, ". Together they solve" if first.unknowns[1:] else ". It solves")
            rows = (zip(row, map(write, first.unknowns), strict=True) for row in first.matrix.tolist())
            page.equations(zip(map(write.combination, rows), first.right, strict=True))
        if len(shown) < len(groups):
            page.paragraph(f"Left out: {counted(len(groups) - len(shown), 'more linear system')}. {WHOLE}")

    def _phrase(self, symbol: sp.Symbol, meaning: str) -> tuple[Any, ...]:
        return *self._subject([symbol]), *with_symbols(meaning, self._write)

    def _subject(self, symbols: Sequence[sp.Symbol]) -> list[Any]:
        """As in "λ ≈ 0.73 is "."""
        named = []
        for symbol in symbols:
            value = self._point.get(symbol)
            is_known = value is not None and value.is_number and not value.atoms(sp.Function)
            number = beside_circle(complex(self._point[symbol])) if is_known else None
            named.append(self._write.relation(symbol, number, "≈") if number else self._write(symbol))
        return [*in_a_list(named, not may_cut()), " is " if len(symbols) == 1 else " are "]


class Glossary(Clauses):
    """Gives each of the `formulas` a `short` form, by the method of `Abbreviations` that suits them."""

    def __init__(
        self,
        write: Notation,
        formulas: Sequence[sp.Expr],
        definitions: Mapping[sp.Symbol, Definition],
        derived: Mapping[sp.Symbol, sp.Expr] | None = None,
        point: Mapping[Any, sp.Expr] | None = None,
        *,
        shorten: Shorten = Abbreviations.short,
        every_root: bool = False,
    ) -> None:
        found = abridged(formulas, definitions, write.letters, shorten, every_root=every_root)
        super().__init__(write, found.parts, found.meanings, found.definitions, derived or {}, point or {})
        self.short = found.short

    def explain(self, page: Document, shown: Iterable[sp.Basic] | None = None, opening: str = "where") -> None:
        super().explain(page, self.short.values() if shown is None else shown, opening)


def _polynomial(coefficients: Sequence[sp.Expr], variable: sp.Symbol) -> sp.Expr:
    return sp.Add(*(product([weight, variable**power]) for power, weight in enumerate(coefficients)))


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
