"""The shortest way to write the formula of step 5, with the inside factors divided out."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import sympy as sp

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
            return self._whole(driven + self._analytic(rest, going, by_term=False))
        whole = self._rational(rest)
        if not free or whole.length <= _SHORT:
            return whole
        parts = [self._rational(part) for part in self._by_constant(rest, free)]
        apart = _Formula(sum(map(_length, parts)), lambda: sp.Add(*(part.write() for part in parts)))
        return min(whole, apart, key=_length)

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
        return _Formula(printed_length(value), lambda: self._workspace.tidy(value))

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
                if split.is_mixed:
                    ways += quotients((value.numerator * split.outside).coefficients(), split.polynomial.coefficients())
                if by_term:
                    ways = [[min(weights, key=lambda weight: weight.size) for weights in zip(*ways, strict=True)]]
                below = value.denominator / split.polynomial * split.outside
                value = min((self._short.polynomial(way) / below for way in ways), key=lambda way: way.size)
        return value
