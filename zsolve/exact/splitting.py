"""Step 2: each factor of det P as an inside part times the rest, so that P = S T."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp

from zsolve.algebra.balls import Number, is_zero, to_complex
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.roots import locate
from zsolve.algebra.tidy import printed_length
from zsolve.exact.definitions import FactorCoefficient, NamedRoot
from zsolve.exact.shortening import Shortener
from zsolve.exact.system import Factor
from zsolve.exact.workspace import LONGEST_UNNAMED, Workspace
from zsolve.solution.verdict import Root


class Split:
    """polynomial = inside × outside. Where it has roots on both sides, the smaller side is written in named symbols,
    and the product holds only by their definitions.
    """

    def __init__(self, factor: Factor, workspace: Workspace) -> None:
        self.factor, self.polynomial, self._workspace = factor, factor.polynomial, workspace
        self.roots = locate(workspace.point.coefficients(self.polynomial))
        self.values = [root.value for root in self.roots if root.side == "inside" for _ in range(root.multiplicity)]
        self.count, self.degree = len(self.values), self.polynomial.degree()
        self.inside, self.outside = self.polynomial, workspace.field.one
        if not self.count:
            self.inside, self.outside = self.outside, self.inside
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
        field, outside = self._workspace.field, self.degree - self.count
        side, count = ("outside", outside) if outside <= self.count else ("inside", self.count)
        stem = {"outside": ("lambda", "a"), "inside": ("z", "b")}[side][count > 1]
        symbols = [
            self._workspace.numbered(stem, first=0 if only_lambda and stem == "lambda" else 1) for _ in range(count)
        ]
        definitions = self._workspace.definitions
        for index, symbol in enumerate(symbols):
            recipe = symbol, self._printed, side, count, index
            definitions[symbol] = self._root(*recipe) if count == 1 else FactorCoefficient(*recipe, sp.S.One, sp.S.One)
        named = [field.one, *(-field.generator(symbol) for symbol in symbols)]
        named, whole = named[:: 1 if side == "outside" else -1], self.polynomial.coefficients()
        choices = zip(*self._workspace.quotients(whole, named), strict=True)
        other = [min(weights, key=lambda weight: weight.size) for weights in choices]
        parts = [field.polynomial(named), field.polynomial(other)]
        self.outside, self.inside = parts if side == "outside" else parts[::-1]
        if count == 1:
            self._workspace.equations[field.index(symbols[0])] = whole[:: 1 if side == "inside" else -1]
        else:
            factor = self._workspace.tidy.in_powers(named, field.kernels[0])
            cofactor = self._workspace.tidy.in_powers([weight / self._unit for weight in other], field.kernels[0])
            for index, symbol in enumerate(symbols):
                definitions[symbol] = FactorCoefficient(symbol, self._printed, side, count, index, factor, cofactor)
        if side == "inside":
            self._abbreviate_outside(other)

    def _abbreviate_outside(self, coefficients: Sequence[Fraction]) -> None:
        """As 1 - a_1 z - a_2 z² times a constant: this part is in the denominator of nearly every response."""
        workspace = self._workspace
        weights = [Shortener(workspace).rewritten(-weight / coefficients[0]) for weight in coefficients[1:]]
        for lag, weight in enumerate(weights, 1) if max(map(printed_length, weights)) > LONGEST_UNNAMED else ():
            if weight:
                meaning = f"the autoregressive coefficient at lag {lag}"
                weights[lag - 1] = workspace.define(workspace.numbered("a", first=lag), weight, meaning)
        self.outside = coefficients[0] * (1 - workspace.field.z * workspace.field.polynomial(weights))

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
            self._workspace.definitions[symbol] = self._root(symbol, self._printed, "inside", self.count, index)
        self._named_roots = [self._workspace.field.generator(symbol) for symbol in symbols]

    @cached_property
    def _unit(self) -> Fraction:
        return self._workspace.tidy.lag_polynomial(self.polynomial)[0]

    @cached_property
    def _printed(self) -> tuple[sp.Expr, ...]:
        return tuple(self._workspace.tidy(weight / self._unit) for weight in self.polynomial.coefficients())

    def _root(self, symbol: sp.Symbol, printed: tuple[sp.Expr, ...], side: str, count: int, index: int) -> NamedRoot:
        root, workspace = NamedRoot(symbol, printed, side, count, index), self._workspace
        if self.degree != 2:
            return root
        constant, slope, square = map(workspace.field.convert, root.ordered)
        if workspace.point.vanishes(square):
            return root
        if workspace.point.sign(square) < 0:
            constant, slope, square = -constant, -slope, -square
        width = sp.sqrt(workspace.tidy(slope) ** 2 - workspace.tidy(4 * constant * square))
        for sign in (-1, 1):
            radical = (workspace.tidy(-slope) + sign * width) / workspace.tidy(2 * square)
            if is_zero(workspace.point.number(radical) - root.value(workspace.point)):
                return replace(root, radical=radical)
        return root


def split_factors(workspace: Workspace) -> list[Split]:
    """The first is always z itself, whose power in det P may be 0."""
    factors, lag = workspace.system.factors, workspace.field.z
    at_zero = next((factor for factor in factors if factor.polynomial == lag), Factor(lag, 0, ()))
    splits = [Split(factor, workspace) for factor in (at_zero, *(f for f in factors if f is not at_zero))]
    for split in splits:
        if split.is_mixed:
            split.name_smaller_side(only_lambda=sum(other.names_lambda for other in splits) == 1)
    if not all(process.rational for column in workspace.columns for process in column.values()):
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
