"""How one model's names, dates and lags are written."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import z
from zsolve.algebra.products import Spelling
from zsolve.analysis.abbreviations import Letters
from zsolve.base import name_of, with_joints
from zsolve.display.typesetting import formulas as f
from zsolve.display.typesetting.escapes import words
from zsolve.display.typesetting.formulas import Math
from zsolve.display.typesetting.glyphs import Glyph, glyph, labelled, verbatim
from zsolve.display.typesetting.numerals import rounded
from zsolve.display.typesetting.printer import Printer
from zsolve.equations.terms import Label, Term
from zsolve.model.specification import Specification

_MOST_NAMES = 24
_EXPECTATION = Glyph(Math("E", r"\mathrm{E}", 0.7))


class Notation:
    """Call it on a SymPy expression, a number or a name to get a formula. No two of the `names` look alike.

    >>> rho = sp.Symbol("rho")
    >>> write = Notation()
    >>> print(write.combination([(-1 / (1 - rho * z), write.dated("theta")), (2, write.dated("y", 1, known=-1))]))
    −(1/(1 − ρL)) θ_t + 2 E_{t−1} y_{t+1}
    """

    def __init__(self, names: Iterable[object] = (), labels: Mapping[str, Label] | None = None) -> None:
        self._labels = labels or {}
        self._spellings: Mapping[str, Spelling] = {}
        self.digits = 4
        """Those of a SymPy float."""
        self.modal: Mapping[str, Spelling] = {}
        """The spellings of roots and weights, whose numbers a sum may run over."""
        self._names = dict.fromkeys(["z", *map(name_of, names), *self._labels])
        self._own_innovations = self._others = frozenset[str]()
        self._printers: dict[sp.Symbol | None, Printer] = {}

    @classmethod
    def of(
        cls, model: Specification, others: Iterable[object] = (), spellings: Mapping[str, Spelling] | None = None
    ) -> Notation:
        """With the model's TeX labels. `others` are further symbols that will be shown, such as named roots."""
        functions = sorted({part.name for entry in model.wold.values() for part in entry.atoms(AppliedUndef)})
        own, new = [*map(name_of, (*model.own_variables, *model.shocks, *model.parameters))], [*map(name_of, others)]
        notation = cls([*own, *functions, *new], model.labels)
        notation._others = frozenset(new).difference(own)
        driven = (row for (row, column), entry in model.wold.items() if entry != int(row == column))
        notation._own_innovations = frozenset(model.shocks[row] for row in driven)
        notation._spellings = spellings or {}
        return notation

    def __call__(self, item: Any) -> Math:
        if isinstance(item, Math):
            return item
        if isinstance(item, str):
            return self.name(item)
        if isinstance(item, sp.Basic):
            return self.in_powers(item, z)
        return self(sp.Integer(int(item))) if isinstance(item, numbers.Integral) else rounded(complex(item))

    def name(self, name: str) -> Math:
        return self._glyph(name).math()

    def names(self, names: Iterable[str], full: bool = False, last: str = " and ") -> list[Math | str]:
        """The parts of a paragraph that lists these names."""
        return in_a_list(list(map(self.name, names)), full, last)

    def in_powers(self, expression: sp.Basic, variable: sp.Symbol) -> Math:
        """With sums in rising powers of this variable."""
        return self._printer(variable)(expression)

    def in_line(self, item: Any) -> Math:
        """For prose and tables, where fractions have a slash."""
        return self._printer(z).flat(item) if isinstance(item, sp.Basic) else self(item)

    def relation(self, left: Any, right: Any, sign: str = "=") -> Math:
        return f.related(self(left), sign, self(right))

    def dated(self, name: str, shift: int | sp.Expr = 0, known: int | None = None) -> Math:
        """name_{t+shift}, or with `known` its expectation at t + known."""
        series = self._glyph(name).math(self._date(shift))
        return series if known is None else self.expected(series, known)

    def expected(self, formula: Math, known: int = 0) -> Math:
        """E_{t+known} of a formula."""
        inner = formula if formula.binding >= f.Binding.FRACTION else f.fenced(formula, "[]")
        return f.row(_EXPECTATION.math(self._date(known)), Math(" ", "", 0.1), inner)

    def term(self, term: Term) -> Math:
        """A term of an equation, with its expectation written out unless it is known by then."""
        if term.steady:
            return self._glyph(term.name).math(words("ss"))
        return self.dated(term.name, term.shift, -term.age if term.shift > -term.age else None)

    def has_process(self, shock: str) -> bool:
        return shock in self._own_innovations

    def innovation(self, shock: str, shift: int = 0) -> Math:
        """The shock itself if it is white noise, and else ε with the shock's name as a subscript."""
        if not self.has_process(shock):
            return self.dated(shock, shift)
        return self._innovation_letter.math(self.name(shock), self._date(shift))

    def moment(self, name: str, shocks: Iterable[str]) -> Math:
        """As in var(ε_t), of these shocks' innovations."""
        return f.applied(Math(name, rf"\mathrm{{{name}}}"), *map(self.innovation, shocks))

    def combination(self, terms: Iterable[tuple[Any, Math | None]], constant: Any = 0, digits: int = 4) -> Math:
        """Σ weight × series + constant. In a weight, z is shown as the lag L, and a float to so many `digits`."""
        signed = []
        for weight, series in (*terms, (constant, None)):
            if weight != 0:
                negative, factors = self._signed(weight, digits)
                parts = [*[f.product(factors)] * bool(factors or not series), *filter(None, [series])]
                signed.append((negative, f.product(parts, spaced=True)))
        return f.summed(signed)

    def fresh(self, *wanted: str) -> sp.Symbol:
        """A new symbol that looks like no other: the first of those wanted that is free, or else the first numbered."""
        numbered = (f"{wanted[0]}_{number}" for number in count(1))
        name = next(name for names in (wanted, numbered) for name in names if self._is_free(name))
        self._glyphs[name] = glyph(name)
        self._looks.add(glyph(name).math().text)
        return sp.Symbol(name)

    def spelled(self, stem: str, *subscripts: str) -> sp.Symbol:
        """A symbol that is shown as this letter, with these names below it."""
        name = " ".join((stem, "", *subscripts))
        below = (Math(one, one) if one.isdecimal() else self.name(one) for one in subscripts)
        self._glyphs[name] = _spelled(stem, below)
        return sp.Symbol(name)

    @cached_property
    def index(self) -> sp.Symbol:
        """That of sums over roots."""
        return self.fresh("j", "m", "n", "l")

    @cached_property
    def letters(self) -> Letters:
        """For the names of long parts."""
        return Letters([*self._glyphs, *(label.tex for label in self._labels.values() if label.tex)])

    def knows(self, name: str) -> bool:
        return name in self._names

    def _is_free(self, name: str) -> bool:
        return name not in self._glyphs and glyph(name).math().text not in self._looks

    @cached_property
    def lag(self) -> Math:
        """L, unless the model has a use for that letter."""
        return self(self.fresh("L", "B", "Lag"))

    def _signed(self, weight: Any, digits: int) -> tuple[bool, list[Math]]:
        if isinstance(weight, sp.Basic | numbers.Integral):
            return self._printer(None).signed(weight if isinstance(weight, sp.Basic) else sp.Integer(int(weight)))
        size = rounded(abs(weight), digits)
        return weight < 0, [size] * (size.text != "1")

    def _printer(self, variable: sp.Symbol | None) -> Printer:
        if variable not in self._printers:
            letter = self.lag if variable is None else self.name(variable.name)
            parts = {name for name, own in self._spellings.items() if own.about and not own.number}
            self._printers[variable] = Printer(
                self.name, z if variable is None else variable, letter, parts, lambda: self.digits
            )
        return self._printers[variable]

    def _date(self, shift: int | sp.Expr) -> Math:
        if shift == 0:
            return Math("t", "t", 0.4)
        offset = self(shift)
        plus = "" if offset.text.startswith("−") else "+"
        return Math(f"t{plus}{offset.text}".replace(" ", ""), f"t{plus}{offset.tex}", offset.width + 0.4 + len(plus))

    def _glyph(self, name: str) -> Glyph:
        return self._glyphs.get(name) or glyph(name)

    @cached_property
    def _glyphs(self) -> dict[str, Glyph]:
        """Names that would look alike lose their labels, and if that is not enough are shown as typed.

        A name that is not the user's gets a prime instead, as a label must mean the same all over a page.
        """
        own = {name: labelled(label.tex) for name, label in self._labels.items() if label.tex and name != "z"}
        looks = {shape.math().text for shape in own.values() if shape}

        def apart(shape: Glyph) -> Glyph:
            return apart(replace(shape, stem=_primed(shape.stem, 1))) if shape.math().text in looks else shape

        glyphs = {name: own.get(name) or glyph(name) for name in self._names}
        glyphs |= {name: apart(glyphs[name]) for name in self._others if name not in own}
        glyphs = _distinct({name: shape for name, shape in glyphs.items() if name not in self._spellings})
        for name, (stem, number, about) in self._spellings.items():
            below = (glyphs.get(one) or glyph(one) for one in about)
            numeral = [Math(str(number), str(number))] * bool(number)
            glyphs[name] = apart(_spelled(stem, [*numeral, *(one.math() for one in below)]))
        return _distinct(glyphs) if self._spellings else glyphs

    @cached_property
    def _looks(self) -> set[str]:
        return {shape.math().text for shape in self._glyphs.values()}

    @cached_property
    def _innovation_letter(self) -> Glyph:
        stems = {shape.stem.text for shape in self._glyphs.values()}
        free = [name for name in ("varepsilon", "eta", "nu", "xi", "zeta") if glyph(name).stem.text not in stems]
        return glyph(free[0] if free else "innovation")


def _spelled(stem: str, subscripts: Iterable[Math]) -> Glyph:
    """A stem that was lengthened to be unique gets a prime for each underscore."""
    letter, primes = glyph(stem.rstrip("_")), len(stem) - len(stem.rstrip("_"))
    return Glyph(_primed(letter.stem, primes) if primes else letter.stem, (*letter.subscripts, *subscripts))


def _primed(head: Math, primes: int) -> Math:
    tex = f"{{{head.tex}}}" if "^" in head.tex else head.tex
    return Math(head.text + "′" * primes, tex + "^{" + r"\prime" * primes + "}", head.width + 0.3 * primes)


def _distinct(glyphs: dict[str, Glyph]) -> dict[str, Glyph]:
    for fallback in (glyph, verbatim):
        looks = {name: shape.math().text for name, shape in glyphs.items()}
        uses = Counter(looks.values())
        glyphs |= {name: fallback(name) for name, look in looks.items() if uses[look] > 1 and name != "z"}
    return glyphs


def in_a_list(
    items: Sequence[Math | tuple[Math | str, ...]], full: bool = False, last: str = " and "
) -> list[Math | str]:
    """The parts of a paragraph that lists these."""
    joined = with_joints(items, len(items) if full else _MOST_NAMES)
    if len(items) > 1 and joined[-1] is items[-1]:
        joined[-2] = last
    return [part for item in joined for part in (item if isinstance(item, tuple) else [item])]
