"""Sums of products, kept short as they are made, and functions of one variable at an argument."""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import sympy as sp
from flint import fmpq, nmod

from zsolve.algebra.budget import spend
from zsolve.algebra.expressions import substitute
from zsolve.algebra.products import ONE, PRIME, ZERO, Part, Product, Spelling, multiplied, parts_in, poles_of

# A longer part is likely to get a name, so a use of it costs no more than this many symbols.
_HEAVIEST = 5
_LIGHTEST_WHOLE = 3
_MOST_TERMS_OPENED = 4
_MOST_TERMS_SEARCHED = 6
_MOST_TERMS_EXPANDED = 24
_MOST_CLEARED = 2
_SHIFTS = 0, 1, -1, 2, -2
_SHORT_BITS = 4
# Of dividing by a parameter, by a sum, and by a difference.
_RISKS = 6, 1, 12


class Circuit:
    """Makes the parts of related formulas, each only once. `variable` is that of the functions among them.

    >>> s, a = sp.symbols("s a")
    >>> circuit = Circuit(s)
    >>> total = circuit.add([ONE, circuit.convert(a / (1 - a))])
    >>> total.residue == circuit.convert(1 / (1 - a)).residue, total.weight
    (True, 1)
    """

    def __init__(self, variable: sp.Symbol, substitution: Mapping[sp.Symbol, sp.Expr] | None = None) -> None:
        self._substitution = substitution or {}
        self._numbers, self._by_residue = count(), dict[Any, Product]()
        self._divisors: set[Part] = set()
        self._wholes = {ONE.residue: ONE}
        self._values: dict[Any, dict[Part, Product]] = {}
        self.converted: dict[sp.Expr, Product] = {}
        self.variable = self.convert(variable)
        (self._variable,) = self.variable.powers
        self._variable.moves = True

    def convert(self, expression: sp.Expr) -> Product:
        """A formula as it is written. What is not a sum, a product or a whole power is an atom."""
        if expression not in self.converted:
            self.converted[expression] = self._converted(expression)
        return self.converted[expression]

    def _converted(self, expression: sp.Expr) -> Product:
        if expression.is_Rational:
            return Product.number(fmpq(expression.p, expression.q))
        if expression.is_Add:
            total = self.add(map(self.convert, expression.args))
            cleared = self.cleared(total)
            is_plain = all(part.atom for part, power in cleared.powers.items() if power < 0)
            return cleared if is_plain and cleared.weight <= total.weight + 1 else total
        if expression.is_Mul:
            product = multiplied(map(self.convert, expression.args))
            if len(product.powers) < _LIGHTEST_WHOLE or product.weight <= _LIGHTEST_WHOLE:
                return product
            # Its author thinks of it as one thing, such as the slope of a Phillips curve.
            return (scale := Product.number(product.scale)) * self.whole(product / scale, Spelling(""))
        if expression.is_Pow and expression.exp.is_Integer:
            base = self.convert(expression.base)
            self._divisors.update(base.powers if expression.exp < 0 else ())
            return base ** int(expression.exp)
        if (known := substitute(expression, self._substitution)) != expression:
            return self.convert(known)
        number = next(self._numbers)
        residue = nmod(random.Random(number).randrange(1, PRIME), PRIME)
        atom = self._by_residue[residue] = Product.of(Part(number, residue, 1, atom=expression))
        return atom

    def add(self, terms: Iterable[Product]) -> Product:
        merged = _merged(terms)
        if len(merged) > 1:
            merged = _merged(part for term in merged for part in _opened(term))
        if len(merged) > 1 and not sum(term.residue for term in merged):
            return ZERO
        spend()
        while 1 < len(merged) <= _MOST_TERMS_SEARCHED:
            shortest = min([merged, *_ways(merged)], key=_weight)
            if shortest is merged:
                break
            merged = shortest
        return self._factored(merged) if len(merged) > 1 else next(iter(merged), ZERO)

    def whole(self, product: Product, spelling: Spelling, *, always: bool = False) -> Product:
        """The product as one part, which may get this name. One that is too short for a name stays as it is."""
        named = [part for part in product.powers if part.spelling]
        rest = product.only(lambda part, _: not part.spelling and part is not self._variable)
        if not always and (product.weight < _LIGHTEST_WHOLE or (len(named) == 1 and rest.weight <= 1)):
            return product
        if not always and (known := _looked_up(self._wholes, product.residue, [product])):
            return known
        if min(product.powers.values()) < 0 and not always:
            product = self.cleared(product)
        if not product.powers:
            return product
        part, *others = product.powers
        is_sum = part.terms and not (part.spelling or part.origin) and product.powers[part] == abs(product.scale) == 1
        if others or not is_sum:
            product = Product.of(part := self._part([product]))
        part.spelling, part.sign, part.weight = spelling, int(product.scale), 1 + part.moves
        self._wholes[product.residue] = product
        return product

    def risk(self, parts: Iterable[Part]) -> float:
        """What dividing by these costs, in symbols, since a formula fails where a divisor is zero.

        Whatever the converted formulas divide by costs nothing.
        """
        return sum(self._risk(part) for part in parts if part not in self._divisors)

    def _risk(self, part: Part) -> int:
        if part.origin:
            return self._risk(part.origin[0]) + _RISKS[0] * (part.weight == _HEAVIEST)
        signs = len({term.scale > 0 for term in part.terms})
        if not part.moves:
            return _RISKS[signs]
        is_unit_root = signs == 2 and all(term.powers.keys() <= {self._variable} for term in part.terms)
        return _RISKS[0] if is_unit_root and not sum(term.scale for term in part.terms) else _RISKS[1]

    def cleared(self, product: Product) -> Product:
        """With each short bracket over a common denominator, so that a fraction holds no others."""
        for part, power in product.powers.items():
            below = {one: 0 for term in part.terms for one, n in term.powers.items() if n < 0 and not one.spelling}
            if 0 < len(below) <= _MOST_CLEARED and len(part.terms) <= _MOST_CLEARED + 1 and not part.spelling:
                common = multiplied(Product.of(one, min(t.powers.get(one, 0) for t in part.terms)) for one in below)
                product *= (self.add(term / common for term in part.terms) * common / Product.of(part)) ** power
        return product

    def at(self, product: Product, argument: Product) -> Product:
        """The value of a function. ZeroDivisionError says that, as it is written, it divides by zero there."""
        known = self._values.setdefault(argument.residue, {self._variable: argument})

        def value(term: Product) -> Product:
            total = ONE if term.scale == 1 else Product.number(term.scale)
            for part, power in term.powers.items():
                total *= known[part] ** power if part.moves else Product.of(part, power)
            return total

        spend()
        for part in parts_in([product], lambda part: not part.moves or part in known):
            terms = list(filter(None, map(value, part.terms)))
            if not argument.powers or len(terms) < len(part.terms) or not sum(term.residue for term in terms):
                total = self.add(terms)
                known[part] = self.whole(total, Spelling("")) if part.spelling else total
            else:
                known[part] = Product.of(own := self._part(terms))
                own.origin, own.spelling, own.sign, own.weight = (part, argument), part.spelling, part.sign, part.weight
        return value(product)

    def _factored(self, terms: Sequence[Product]) -> Product:
        """With the common factor outside, and with a bracket for the terms that share another."""
        common = _common(terms, self._variable)
        terms = [term / common for term in terms]
        shared = Counter(factor for term in terms for factor in term.powers.items())
        factor = max(shared, key=lambda factor: (shared[factor] - 1) * factor[0].weight)
        if 1 < shared[factor] < len(terms):
            sharing = [term for term in terms if factor in term.powers.items()]
            terms = _merged([self.add(sharing), *(term for term in terms if term not in sharing)])
            return common * (self._factored(terms) if len(terms) > 1 else terms[0])
        if shifted := self._shifted(terms) if any(t.moves for t in terms) else None:
            return common * shifted
        scale = _unit(terms)
        terms = [term / scale for term in terms]
        known = _looked_up(self._by_residue, residue := sum(term.residue for term in terms), terms)
        if not known or any(
            _weight(terms) < _weight(one.terms) for one in known.powers if one.terms and not one.spelling
        ):
            known = self._by_residue[residue] = Product.of(self._part(terms))
        return common * scale * known

    def _shifted(self, terms: Sequence[Product]) -> Product | None:
        """Their sum, if it is a power of the variable, alone or times something that was made whole."""
        residue = sum(term.residue for term in terms)
        for power in (self.variable**n for n in _SHIFTS):
            if known := _looked_up(self._wholes, residue / power.residue, terms):
                return power * known
        return None

    def _part(self, terms: Sequence[Product]) -> Part:
        weight = min(sum(term.weight for term in terms), _HEAVIEST)
        residue, moves = sum(term.residue for term in terms), any(term.moves for term in terms)
        return Part(next(self._numbers), residue, weight, moves, tuple(terms), poles=poles_of(terms))


def _looked_up(table: dict[Any, Product], residue: Any, terms: Sequence[Product]) -> Product | None:
    """An equal of their sum, unless it is written with a further divisor, which may be zero where it is needed."""
    known = table.get(residue) or -table.get(-residue, ZERO)
    return known if known and poles_of([known]) <= poles_of(terms) else None


def _merged(terms: Iterable[Product]) -> list[Product]:
    """With like terms collected."""
    alike: dict[frozenset[tuple[Part, int]], Product] = {}
    for term in terms:
        if known := alike.get(key := frozenset(term.powers.items())):
            term = Product(known.scale + term.scale, known.powers, known.residue + term.residue)
        alike[key] = term
    return list(filter(None, alike.values()))


def _common(terms: Sequence[Product], variable: Part | None = None) -> Product:
    """The factor that all the terms have. No negative power of the `variable` is left, so that a sum is finite at 0."""
    factors = []
    for part in dict.fromkeys([*terms[0].powers, *filter(None, [variable])]):
        powers = [term.powers.get(part, 0) for term in terms]
        factors.append(Product.of(part, min(powers) if part is variable else max(min(powers), min(max(powers), 0))))
    return multiplied(factors)


def _unit(terms: Sequence[Product]) -> Product:
    """What to divide by, so that some coefficient is 1 or all are short."""
    sizes, half = {abs(term.scale) for term in terms}, fmpq(1, 2)
    if sizes <= {half, 1} and sum(abs(term.scale) == half for term in terms) > 1:
        return Product.number(half)
    if len(sizes) > 1 and (1 in sizes or max(size.height_bits() for size in sizes) <= _SHORT_BITS):
        return ONE
    return Product.number(abs(min(terms, key=lambda term: term.weight).scale))


def _weight(terms: Sequence[Product]) -> tuple[int, int, int]:
    """The symbols, then the terms, then the brackets."""
    common, brackets = _common(terms), sum(bool(part.terms) for term in terms for part in term.powers)
    return common.weight + sum((term / common).weight for term in terms), len(terms), brackets


def _can_open(part: Part) -> bool:
    return 1 < len(part.terms) <= _MOST_TERMS_OPENED and not part.spelling and part.weight < _HEAVIEST


def _opened(term: Product) -> list[Product]:
    """σ(a + b/σ) as σa + b. A short function that stands alone is opened too, so that its terms can be regrouped."""
    for part in (part for part, power in term.powers.items() if power == 1 and not part.spelling and not part.origin):
        rest = term / Product.of(part)
        below = {one for inner in part.terms for one, power in inner.powers.items() if power < 0}
        cancels = rest.weight < _LIGHTEST_WHOLE and any(rest.powers.get(one, 0) > 0 for one in below)
        is_alone = part.moves and len(part.terms) == 2 and all(one.moves and one.atom for one in rest.powers)
        if is_alone or (cancels and len(part.terms) <= _MOST_TERMS_OPENED):
            return [rest * inner for inner in part.terms]
    return [term]


def _ways(terms: list[Product]) -> Iterator[list[Product]]:
    """The same sum with a short bracket opened, or all of them, where that lets terms cancel or merge."""
    for term in terms:
        for part in (part for part, power in term.powers.items() if power == 1 and _can_open(part)):
            rest = term / Product.of(part)
            opened = [*(other for other in terms if other is not term), *(rest * inner for inner in part.terms)]
            if 0 < len(merged := _merged(opened)) < len(opened):
                yield merged
    below = {part: 0 for term in terms for part, power in term.powers.items() if power < 0 and _can_open(part)}
    common = _common(terms)
    outside = common * multiplied(
        Product.of(part, min(0, *((term / common).powers.get(part, 0) for term in terms))) for part in below
    )
    waiting, done = [term / outside for term in terms], list[Product]()
    while waiting and len(waiting) + len(done) <= _MOST_TERMS_EXPANDED:
        term = waiting.pop()
        if bracket := next((part for part, power in term.powers.items() if power > 0 and _can_open(part)), None):
            rest = term / Product.of(bracket)
            waiting += [rest * inner for inner in bracket.terms]
        else:
            done.append(term)
    if not waiting and 0 < len(merged := _merged(reversed(done))) < len(done):
        yield [outside * term for term in merged]
