"""Step 2: each factor of det P as an inside part times the rest, so that P = S T."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest

import sympy as sp

from zsolve.algebra.balls import Number, is_zero, to_complex
from zsolve.algebra.expressions import RealPower, z
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.roots import locate, smallest
from zsolve.algebra.tidy import printed_length, square_root
from zsolve.exact.polynomial_system import Factor
from zsolve.exact.workspace import Workspace
from zsolve.solution.definitions import FactorCoefficient, NamedRoot
from zsolve.solution.verdict import Root
from zsolve.solution.vocabulary import LONGEST_UNNAMED


class Split:
    """polynomial = inside × outside. Where it has roots on both sides, the smaller side is written in named symbols,
    and the product holds only by their definitions.

    Given a `count`, so many of the smallest roots are taken to be inside, wherever they lie.
    """

    def __init__(self, factor: Factor, workspace: Workspace, count: int | None = None) -> None:
        self.factor, self.polynomial, self._workspace = factor, factor.polynomial, workspace
        self._is_chosen, weights = count is not None, workspace.point.coefficients(self.polynomial)
        self.roots = locate(weights)
        self.values = [root.value for root in self.roots if root.side == "inside" for _ in range(root.multiplicity)]
        if count is not None:
            self.values = smallest(weights, count)
        self.count, self.degree = len(self.values), self.polynomial.degree()
        self.inside, self.outside = self.polynomial, workspace.field.one
        if not self.count:
            self.inside, self.outside = self.outside, self.inside
        self._short_inside: Fraction | None = None
        self._named_roots: list[Fraction] = []

    @property
    def is_mixed(self) -> bool:
        return 0 < self.count < self.degree

    @property
    def names_lambda(self) -> bool:
        return self.is_mixed and self.degree - self.count == 1

    def meets(self, other: "Split") -> bool:
        """Whether the two share an inside root at the point."""
        return any(is_zero(first - second) for first in self.values for second in other.values)

    def name_smaller_side(self, only_lambda: bool) -> None:
        """The other side follows by division. If that gives long coefficients, they get names too."""
        workspace, field, rest = self._workspace, self._workspace.field, self.degree - self.count
        side, count = ("outside", rest) if rest <= self.count else ("inside", self.count)
        stem = {"outside": ("lambda", "a"), "inside": ("z", "b")}[side][count > 1]
        symbols = [workspace.numbered(stem, first=0 if only_lambda and stem == "lambda" else 1) for _ in range(count)]
        named, whole = self._monic(symbols, side), self.polynomial.coefficients()
        if count == 1:
            workspace.definitions[symbols[0]] = self._root(symbols[0], side, 1, 0)
            workspace.equations[field.index(symbols[0])] = whole[:: 1 if side == "inside" else -1]
        else:
            # Dividing needs their values, and the whole definition needs the quotient.
            self._define_factor(symbols, side, [self._unit])
        choices = zip(*workspace.quotients(whole, named), strict=True)
        other = [min(weights, key=lambda weight: weight.size) for weights in choices]
        if count > 1:
            self._define_factor(symbols, side, other)
        if side == "inside":
            self.inside, self.outside = field.polynomial(named), field.polynomial(self._autoregressive(other))
            return
        self.inside, self.outside = field.polynomial(other), field.polynomial(named)
        if self.count > 1 and max(printed_length(weight / other[-1]) for weight in other) > LONGEST_UNNAMED:
            symbols = [workspace.numbered("b") for _ in range(self.count)]
            self._define_factor(symbols, "inside", [other[-1] * weight for weight in named])
            self._short_inside = field.polynomial(self._monic(symbols, "inside"))

    @property
    def modulus(self) -> Fraction:
        """The inside part up to a constant, in the symbols that keep remainders shortest."""
        return self.inside if self._is_chosen else self._short_inside or self.inside

    def _monic(self, symbols: Sequence[sp.Symbol], side: str) -> list[Fraction]:
        """1 - a_1 z - a_2 z² for the outside, and z² - b_1 z - b_2 for the inside."""
        field = self._workspace.field
        return [field.one, *(-field.generator(symbol) for symbol in symbols)][:: 1 if side == "outside" else -1]

    def _define_factor(self, symbols: Sequence[sp.Symbol], side: str, other: Sequence[Fraction]) -> None:
        tidy = self._workspace.tidy
        factor = tidy.in_powers(self._monic(symbols, side), z)
        cofactor = tidy.in_powers([weight / self._unit for weight in other], z)
        for index, symbol in enumerate(symbols):
            definition = FactorCoefficient(symbol, self._printed, side, len(symbols), index, factor, cofactor)
            self._workspace.definitions[symbol] = definition

    def _autoregressive(self, coefficients: list[Fraction]) -> list[Fraction]:
        """The outside part as a constant times 1 - a_1 z - a_2 z² ..., unless all its coefficients are short."""
        workspace, first = self._workspace, coefficients[0]
        weights = [-weight / first for weight in coefficients[1:]]
        for lag, weight in enumerate(weights, 1) if max(map(printed_length, weights)) > LONGEST_UNNAMED else ():
            if weight:
                meaning = f"the autoregressive coefficient at lag {lag}"
                weights[lag - 1] = workspace.define(workspace.numbered("a", first=lag), weight, meaning)
        return [first, *(-first * weight for weight in weights)]

    @property
    def inside_roots(self) -> list[Fraction]:
        """One by one. Unless there is only one, they must have been named."""
        if self.count != 1:
            return self._named_roots
        constant, slope = self.inside.coefficients()
        return [-constant / slope]

    def name_inside_roots(self) -> None:
        """A process that is not rational is evaluated at each, so each needs a name."""
        symbols = [self._workspace.numbered("z") for _ in range(self.count if self.count > 1 else 0)]
        for index, symbol in enumerate(symbols):
            self._workspace.definitions[symbol] = self._root(symbol, "inside", self.count, index)
            self._workspace.equations[self._workspace.field.index(symbol)] = self.polynomial.coefficients()
        self._named_roots = [self._workspace.field.generator(symbol) for symbol in symbols]

    @cached_property
    def _unit(self) -> Fraction:
        return self._workspace.tidy.lag_polynomial(self.polynomial)[0]

    @cached_property
    def _printed(self) -> tuple[sp.Expr, ...]:
        return tuple(self._workspace.tidy(weight / self._unit) for weight in self.polynomial.coefficients())

    def _root(self, symbol: sp.Symbol, side: str, count: int, index: int) -> NamedRoot:
        root, workspace = NamedRoot(symbol, self._printed, side, count, index), self._workspace
        if self.degree != 2:
            return root
        constant, slope, square = map(workspace.field.convert, root.ordered)
        if workspace.point.vanishes(square):
            return root
        if count == 1:
            # The usual formula picks the other root where the middle coefficient has the other sign.
            width = square_root(1 - workspace.tidy(4 * constant * square / slope**2))
            middle = workspace.tidy(-slope / square / 2)
            # SymPy would multiply a number into the bracket, which suits only a short radical such as (3 - √5)/2.
            is_apart = middle.is_Rational and (width.has(RealPower) or bool(width.free_symbols))
            return replace(root, radical=sp.Mul(middle, 1 - width, evaluate=not is_apart or middle == 1))
        if workspace.point.sign(square) < 0:
            constant, slope, square = -constant, -slope, -square
        width = square_root(workspace.tidy(slope**2) - workspace.tidy(4 * constant * square))
        for sign in (-1, 1):
            radical = (workspace.tidy(-slope) + sign * width) / workspace.tidy(2 * square)
            if is_zero(workspace.point.number(radical) - root.value(workspace.point)):
                return replace(root, radical=radical)
        return root


def split_factors(factors: Sequence[Factor], workspace: Workspace, counts: Sequence[int] | None = None) -> list[Split]:
    """The first is always z itself, whose power in det P may be 0. `counts` are those of `Split`, for the others."""
    lag = workspace.field.z
    at_zero = next((factor for factor in factors if factor.polynomial == lag), Factor(lag, 0, ()))
    others = [factor for factor in factors if factor is not at_zero]
    splits = [
        Split(factor, workspace, count) for factor, count in zip_longest([at_zero, *others], [None, *(counts or ())])
    ]
    # What has no formula gets a name: parts of mixed factors, and the roots at which a process is evaluated.
    for split in splits:
        if split.is_mixed:
            split.name_smaller_side(only_lambda=sum(other.names_lambda for other in splits) == 1)
    if not workspace.is_rational(*workspace.columns):
        for split in splits:
            split.name_inside_roots()
    return splits


def root_table(splits: Sequence[Split], workspace: Workspace) -> tuple[Root, ...]:
    """The distinct roots at the point, by modulus."""
    table: list[tuple[Number, Root]] = []
    for split in (split for split in splits if split.factor.power):
        for located in split.roots:
            multiplicity, rows = located.multiplicity * split.factor.power, tuple(sorted(split.factor.equations))
            root = Root(to_complex(located.value), multiplicity, located.side, rows, _formula(split, workspace))
            place = next((index for index, (value, _) in enumerate(table) if is_zero(value - located.value)), None)
            if place is None:
                table.append((located.value, root))
                continue
            same = table[place][1]
            rows = tuple(sorted({*same.equations, *rows}))
            table[place] = located.value, replace(same, multiplicity=same.multiplicity + multiplicity, equations=rows)
    sides = ("inside", "on", "outside")
    return tuple(sorted((root for _, root in table), key=lambda root: (sides.index(root.side), root.modulus)))


def _formula(split: Split, workspace: Workspace) -> sp.Expr | None:
    if split.degree > 1:
        return None
    constant, slope = split.polynomial.coefficients()
    return workspace.tidy.root(-constant / slope)
