"""Formulas that are never multiplied out: products of shared parts, each of which is an atom or a sum of products.

Each also carries its residue modulo a large prime, at arbitrary values. That tells at once whether a sum is zero, and
whether it has been met before in another form.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, fmpq, nmod

from zsolve.algebra.balls import Number, is_zero
from zsolve.algebra.budget import spend
from zsolve.base import stored

PRIME = 2**61 - 1
_MOST_COUNTED = 100


@stored
class Spelling(NamedTuple):
    """How a new name is typeset: a letter, any number among its kind, and the variables and shocks that it is about.

    `psi_pi_v` is ("psi", 0, ("pi", "v")), and `w_2_v` is ("w", 2, ("v",)). Names that differ only in the number
    stand for the same thing at different roots.
    """

    stem: str
    number: int = 0
    about: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "_".join([self.stem, *[str(self.number)] * bool(self.number), *self.about])


@dataclass(eq=False, slots=True)
class Part:
    """An `atom`, or the sum of `terms`. Its `number` is higher than that of any part in it.

    It `moves` if it holds the variable. One that is a moving part's value at an argument has the two for its `origin`.
    `weight` is about how many symbols a use of it costs. A `spelling` keeps it in one piece, and proposes a name for
    it times its `sign`. If that is 0, either sign will do.
    """

    number: int
    residue: Any
    weight: int
    moves: bool = False
    terms: tuple[Product, ...] = ()
    atom: sp.Expr | None = None
    origin: tuple[Part, Product] | None = None
    spelling: Spelling | None = None
    sign: int = 1
    poles: frozenset[Part] = frozenset()
    """The moving parts that it divides by, at any depth."""


class Product:
    """A rational `scale` times parts to whole `powers`."""

    __slots__ = ("powers", "residue", "scale")

    def __init__(self, scale: Any, powers: dict[Part, int], residue: Any) -> None:
        self.scale, self.powers, self.residue = scale, powers, residue

    @staticmethod
    def number(value: Any) -> Product:
        value = fmpq(value)
        return Product(value, {}, nmod(value.p, PRIME) / nmod(value.q, PRIME))

    @staticmethod
    def of(part: Part, power: int = 1) -> Product:
        return Product(_UNIT, {part: power}, part.residue**power) if power else ONE

    @property
    def weight(self) -> int:
        return sum(part.weight for part in self.powers)

    @property
    def moves(self) -> bool:
        return any(part.moves for part in self.powers)

    def only(self, wanted: Callable[[Part, int], object]) -> Product:
        """The product of some of its factors, without the scale."""
        return multiplied(Product.of(*factor) for factor in self.powers.items() if wanted(*factor))

    def __mul__(self, other: Product) -> Product:
        if not (self.scale and other.scale):
            return ZERO
        powers = self.powers.copy()
        for part, power in other.powers.items():
            if total := powers.get(part, 0) + power:
                powers[part] = total
            else:
                del powers[part]
        return Product(self.scale * other.scale, powers, self.residue * other.residue)

    def __pow__(self, power: int) -> Product:
        if power in (0, 1):
            return self if power else ONE
        if power < 0 and not self:
            raise ZeroDivisionError
        return Product(self.scale**power, {part: n * power for part, n in self.powers.items()}, self.residue**power)

    def __truediv__(self, other: Product) -> Product:
        return self * other**-1

    def __neg__(self) -> Product:
        return Product(-self.scale, self.powers, -self.residue)

    def __bool__(self) -> bool:
        return bool(self.scale)


_UNIT = fmpq(1)
ZERO, ONE = Product.number(0), Product.number(1)


def multiplied(factors: Iterable[Product]) -> Product:
    total = ONE
    for factor in factors:
        total = factor if total is ONE else total * factor
    return total


def poles_of(products: Iterable[Product]) -> frozenset[Part]:
    factors = [factor for product in products for factor in product.powers.items() if factor[0].moves]
    return frozenset(part for part, power in factors if power < 0 and part.terms).union(*(p.poles for p, _ in factors))


def parts_in(products: Iterable[Product], is_passed: Callable[[Part], bool] = lambda part: False) -> list[Part]:
    """Each after the parts that it holds, so that no work on them needs recursion. Some may be passed over."""
    found: set[Part] = set()
    waiting = list(products)
    while waiting:
        for part in waiting.pop().powers:
            if part not in found and not is_passed(part):
                found.add(part)
                waiting += part.terms
    return sorted(found, key=lambda part: part.number)


def new_symbols(products: Iterable[Product], known: Container[Part] = ()) -> int:
    """About how many symbols it takes to write these, if each part is written once and those `known` not again."""
    waiting, seen, count = list(products), set[Part](), 0
    while waiting and count < _MOST_COUNTED:
        for part in waiting.pop().powers:
            own = part.origin[0] if part.origin else part
            count += 1 + (own is not part)
            if own not in seen and own not in known:
                seen.add(own)
                waiting += own.terms
    return count


class Values:
    """Products as balls, given the value of each `atom`. It serves at one precision only."""

    def __init__(self, atom: Callable[[sp.Expr], Number]) -> None:
        self._atom, self._known = atom, dict[Part, Number]()

    def __call__(self, product: Product) -> Number:
        if not product.powers.keys() <= self._known.keys():
            self._evaluate(product)
        return self._product(product)

    def _evaluate(self, product: Product) -> None:
        spend()
        for part in parts_in([product], self._known.__contains__):
            self._known[part] = acb(self._atom(part.atom)) if part.atom else sum(map(self._product, part.terms))

    def _product(self, product: Product) -> Number:
        value = acb(product.scale)
        for part, power in product.powers.items():
            known = self._known[part]
            if power < 0 and is_zero(known):
                raise ZeroDivisionError
            value *= known if power == 1 else known**power
        return value

    def is_regular(self, product: Product) -> bool:
        """Whether it is neither zero nor infinite."""
        try:
            return not is_zero(self(product))
        except ZeroDivisionError:
            return False
