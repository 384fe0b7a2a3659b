"""The shortest way to write the formula of step 5, with the inside factors divided out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import dropwhile, pairwise
from typing import NamedTuple

import sympy as sp

from zsolve.algebra.delays import FEWEST_IN_A_SUM
from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.tidy import printed_length
from zsolve.exact.constants import Constants
from zsolve.exact.hansen_sargent import HansenSargent
from zsolve.exact.method import Derived
from zsolve.exact.polynomial_system import Key
from zsolve.exact.splitting import Split
from zsolve.exact.workspace import Workspace
from zsolve.solution.shortening import Shortener
from zsolve.solution.verdict import FreeConstant

# In printed symbols: a formula this short is not worth taking apart.
_SHORT = 30


class _Formula(NamedTuple):
    """A way to write an entry. Writing it is costly, so it waits until the way is chosen."""

    length: int
    write: Callable[[], sp.Expr]


def _length(formula: _Formula) -> int:
    return formula.length


def _at(value: Fraction, place: Fraction) -> Fraction:
    above, below = (value.field.polynomial(part.coefficients(), place) for part in (value.numerator, value.denominator))
    return above / below


def written_out(derived: Derived) -> tuple[sp.ImmutableMatrix, tuple[FreeConstant, ...]]:
    """C(z), and its free constants by direction and then by shock."""
    workspace, writer = derived.workspace, _TransferWriter(derived.workspace, derived.splits)
    variables, shocks = workspace.specification.variables, workspace.specification.shocks
    transfer, free = sp.zeros(len(variables), len(shocks)), {}
    for formula in derived.formulas:
        constants = Constants(workspace, formula.removal, formula.spans)
        for column in formula.removal.columns:
            transfer[:, column] = sp.Matrix(writer.column(formula, constants, column))
            named = zip(constants.free[column], formula.spans.free, strict=True)
            free[column] = [FreeConstant(s, variables[key.number], shocks[column], key.horizon) for s, key in named]
    by_direction = zip(*(free[column] for column in sorted(free)), strict=True)
    return sp.ImmutableMatrix(transfer), tuple(constant for own in by_direction for constant in own)


class _TransferWriter:
    def __init__(self, workspace: Workspace, splits: Sequence[Split]) -> None:
        self._workspace, self._field, self._short = workspace, workspace.field, Shortener(workspace)
        self._splits = [split for split in splits if split.count]
        self._outer = [split.polynomial for split in splits if not split.count]

    def column(self, formula: HansenSargent, constants: Constants, column: int) -> list[sp.Expr]:
        """Each variable's response to one innovation, with c written out unless naming it is much shorter."""

        def entries(c: Mapping[Key, Fraction]) -> list[_Formula]:
            return [self._entry(*parts, constants.free[column]) for parts in formula.entries(column, c)]

        written = constants.written(column)
        formulas = None if written is None else entries(written)
        if formulas is None or (constants.nameable and max(map(_length, formulas)) > 2 * _SHORT):
            named, defining = constants.named(column)
            others = entries(named)
            if formulas is None or 5 * (sum(map(_length, others)) + defining) < 4 * sum(map(_length, formulas)):
                formulas = others
        return [one.write() for one in formulas]

    def _entry(self, driven: Fraction, rest: Fraction, free: Sequence[sp.Symbol]) -> _Formula:
        """A pole that multiplies a process which is not rational stays, as in the Hansen–Sargent formula."""
        if driven:
            staying = [split for split in self._splits if driven.denominator.multiplicity(split.polynomial)]
            going = [split for split in self._splits if not any(map(split.meets, staying))]
            rest = self._analytic(rest, going, by_term=False)
            kernels = (self._field.kernels[index] for index in driven.generators if index)
            if all(kernel in self._workspace.powers for kernel in kernels if kernel.has(z)):
                return self._delayed(driven, rest)
            return self._whole(driven + rest)
        whole = self._rational(rest)
        if not free or whole.length <= _SHORT:
            return whole
        parts = [self._rational(part) for part in self._by_constant(rest, free)]
        apart = _Formula(sum(map(_length, parts)), lambda: sp.Add(*(part.write() for part in parts)))
        return min(whole, apart, key=_length)

    def _delayed(self, driven: Fraction, rest: Fraction) -> _Formula:
        """With a geometric sum (z^(T+1) - r^(T+1))/(z - r) for each delay T and each simple inside root r.

        The poles at r cancel between the terms. So each term can give up its own, if z^T/(z - r) gives way to the sum.
        """
        field, tidy, short = self._field, self._workspace.tidy, self._short
        below = field.product(pole ** rest.denominator.multiplicity(pole) for pole in self._outer)
        factored, roots = field.one, list[Fraction]()
        for split in self._simple((driven + rest).denominator):
            inside = field.product(field.z - root for root in split.inside_roots) * split.inside.coefficients()[-1]
            factored *= split.polynomial / inside / split.outside
            below *= split.outside
            roots += split.inside_roots
        powers, groups = [field.index(kernel) for kernel in self._workspace.powers], []
        for weight, power in (driven * below).terms(powers):
            shares = [(_at(weight * factored * (field.z - root), root) / root, root) for root in roots]
            left = weight * factored - field.sum(share * field.z / (field.z - root) for share, root in shares)
            # What is left is often a constant, and then the value at 0 gives it without the roots.
            left = _at(weight, field.zero) if 0 not in left.generators else short.cancelled(left)
            terms = power.as_base_exp()[1] + 1 if power.has(z) else 1
            sums = [(z**terms - tidy.root(root) ** terms) / (z - tidy.root(root)) for root in roots]
            groups += [list(zip((share for share, _ in shares), sums, strict=True)), [(left, power)]]
        rest *= below * factored
        rest -= field.sum(_at(rest * (field.z - root), root) / (field.z - root) for root in roots)
        groups.append(short.cancelled(rest).terms(powers))
        groups = [[(short.rewritten(weight), part) for weight, part in group] for group in groups]
        length = sum(printed_length(weight) for group in groups for weight, _ in group)
        return _Formula(length, lambda: sp.Add(*(tidy.combination(group, 1 / below) for group in groups)))

    def _simple(self, denominator: Fraction) -> Iterator[Split]:
        """The factors whose inside roots are simple roots of the denominator, and are not zero."""
        for split in self._splits[1:]:
            is_alone = not any(split.meets(other) for other in self._splits if other is not split)
            repeats = max(root.multiplicity for root in split.roots) * denominator.multiplicity(split.polynomial)
            if is_alone and repeats == 1:
                yield split

    def _by_constant(self, value: Fraction, free: Sequence[sp.Symbol]) -> list[Fraction]:
        """A particular solution, and a homogeneous one times each free constant."""
        parts = []
        for symbol in free:
            if value.degree(index := self._field.index(symbol)) > 0:
                value, slope = value.coefficients(index)
                parts.append(slope * self._field.generator(symbol))
        return [value, *parts]

    def _rational(self, value: Fraction) -> _Formula:
        together = self._analytic(value, self._splits, by_term=False)
        if not self._workspace.has_relations(together):
            return self._whole(together)
        together = self._short.cancelled(together)
        whole = self._whole(self._short.rewritten(together))
        if whole.length <= _SHORT or together.degree() < 1:
            return whole
        apart = self._short.cancelled(self._analytic(value, self._splits, by_term=True))
        return min(whole, self._term_by_term(apart), key=_length)

    def _whole(self, value: Fraction) -> _Formula:
        return _Formula(printed_length(value), lambda: self._geometric(value) or self._workspace.tidy(value))

    def _geometric(self, value: Fraction) -> sp.Expr | None:
        """With its numerator in closed form, if that is a geometric sum whose ratio has a modulus other than 1."""
        weights, tidy = list(dropwhile(lambda weight: not weight, value.numerator.coefficients())), self._workspace.tidy
        if (count := len(weights)) < FEWEST_IN_A_SUM or not all(weights):
            return None
        ratio = weights[1] / weights[0]
        if any(later != ratio * weight for weight, later in pairwise(weights)):
            return None
        if not (side := self._workspace.point.sign(ratio.numerator**2 - ratio.denominator**2)):
            return None
        first, second = (z, tidy.root(1 / ratio)) if side > 0 else (sp.S.One, tidy.coefficient(ratio, z))
        scale = value / self._field.polynomial(weights) * weights[-1 if side > 0 else 0]
        return tidy(scale, first**count - second**count, 1 / (first - second))

    def _term_by_term(self, value: Fraction) -> _Formula:
        """With each coefficient of the numerator a fraction of its own."""
        tidy = self._workspace.tidy
        poles = self._field.product(
            factor**power for factor, power in value.denominator.factors()[1] if factor.degree()
        )
        poles /= poles.coefficients()[0]
        weights = [self._short.rewritten(weight) for weight in (value * poles).coefficients()]
        length = sum(map(printed_length, weights)) + printed_length(poles)
        return _Formula(length, lambda: tidy(1 / poles, tidy.in_powers(weights, self._field.kernels[0])))

    def _analytic(self, value: Fraction, splits: Sequence[Split], by_term: bool) -> Fraction:
        """With the inside parts taken out of numerator and denominator, in the shortest of the equal ways: the same
        for the whole numerator, or `by_term` each coefficient's own.
        """
        quotients = self._workspace.quotients
        for split in splits:
            while value.denominator.multiplicity(split.polynomial):
                ways = quotients(value.numerator.coefficients(), split.inside.coefficients())
                if by_term:
                    ways = [[min(weights, key=lambda weight: weight.size) for weights in zip(*ways, strict=True)]]
                below = value.denominator / split.polynomial * split.outside
                value = min((self._short.polynomial(way) / below for way in ways), key=lambda way: way.size)
        return value
