"""Step 5: C = P⁻¹(F + N c), with the inside factors divided out."""

from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from zsolve.algebra import univariate
from zsolve.algebra.fractions import Fraction
from zsolve.exact.processes import Process
from zsolve.exact.splitting import Split
from zsolve.exact.system import Key, Solved
from zsolve.exact.workspace import Workspace

_MOST_TERMS_REWRITTEN = 60


class ClosedForm:
    def __init__(self, workspace: Workspace, splits: Sequence[Split]) -> None:
        self._workspace, self._field = workspace, workspace.field
        self._splits = [split for split in splits if split.count]

    def entry(self, solved: Solved, processes: Mapping[int, Process], constants: Mapping[Key, Fraction]) -> sp.Expr:
        """One variable's response to one innovation.

        A pole that multiplies a process which is not rational stays, as in the Hansen–Sargent formula.
        """
        driven = rest = self._field.zero
        for key, weight in solved.numerators.items():
            if key.kind == "unknown":
                rest += weight * constants[key]
            elif (process := processes.get(key.number)) is None:
                continue
            elif key.kind == "start":
                rest += weight * process.start(key.horizon)
            elif process.rational:
                rest += weight * process.fraction
            else:
                driven += weight * process.fraction
        driven, rest = driven / solved.denominator, rest / solved.denominator
        staying = [split for split in self._splits if driven.denominator.multiplicity(split.polynomial)]
        for split in self._splits:
            while not any(map(split.meets, staying)) and rest.denominator.multiplicity(split.polynomial):
                rest = self._divided(rest, split)
        return self._workspace.tidy(driven + rest if driven else self.shortened(rest))

    def shortened(self, value: Fraction) -> Fraction:
        """An equal fraction that uses the named symbols' definitions to be shorter."""
        kernels = [self._field.kernels[index] for index in value.generators]
        if all(kernel.is_Symbol and kernel not in self._workspace.definitions for kernel in kernels):
            return value
        value = self._cancelled(self._polynomial(value.numerator.coefficients()) / value.denominator)
        for split in self._splits:
            if value and split.minimal:
                value = self._rewritten(value, *split.minimal)
        return value

    def _divided(self, value: Fraction, split: Split) -> Fraction:
        """With one power of the inside part taken out of numerator and denominator, in the shortest of the ways."""
        numerator, quotients = value.numerator, self._workspace.quotients
        ways = quotients(numerator.coefficients(), split.inside.coefficients())
        if split.is_mixed:
            ways += quotients((numerator * split.outside).coefficients(), split.polynomial.coefficients())
        below = value.denominator / split.polynomial * split.outside
        return min((self._polynomial(way) / below for way in ways), key=lambda fraction: fraction.size)

    def _polynomial(self, coefficients: Sequence[Fraction]) -> Fraction:
        zero = self._workspace.is_identically_zero
        return self._field.polynomial([self._field.zero if zero(weight) else weight for weight in coefficients])

    def _cancelled(self, value: Fraction) -> Fraction:
        """Without the poles that the definitions cancel."""
        for factor, power in value.denominator.factors()[1]:
            for _ in range(power):
                if (
                    value
                    and factor.degree() > 0
                    and value.denominator.multiplicity(factor)
                    and self._divides(factor, value)
                ):
                    ways = self._workspace.quotients(value.numerator.coefficients(), factor.coefficients())
                    value = min(map(self._polynomial, ways), key=lambda way: way.size) * factor / value.denominator
        return value

    def _divides(self, factor: Fraction, value: Fraction) -> bool:
        for point in (self._workspace.point, self._workspace.nearby):
            divisor = univariate.trimmed(point.coefficients(factor))
            if len(divisor) <= factor.degree():
                return False
            if univariate.trimmed(univariate.divide(point.coefficients(value.numerator), divisor)[1]):
                return False
        return True

    def _rewritten(self, value: Fraction, generator: int, minimal: list[Fraction]) -> Fraction:
        """With each factor that holds a named root replaced by its shortest equal, modulo the root's equation."""
        for factor, power in value.factors()[1]:
            if not factor.degree() and factor.degree(generator) > 0 and 2 < factor.size <= _MOST_TERMS_REWRITTEN:
                others = (value * (equal / factor) ** power for equal in self._equals(factor, generator, minimal))
                value = min([value, *others], key=_printed_length)
        return value

    def _equals(self, factor: Fraction, generator: int, minimal: list[Fraction]) -> Iterator[Fraction]:
        """The factor with its highest or its lowest powers of the root eliminated."""
        root, weights = self._field.generator(self._field.kernels[generator]), factor.coefficients(generator)
        vanishes = self._workspace.point.vanishes
        if vanishes(minimal[0]) or vanishes(minimal[-1]) or vanishes(factor):
            return
        for lowest in range(len(weights)):
            multiple = univariate.multiply(univariate.series(weights, minimal, lowest), minimal)
            upper = univariate.subtract(weights, multiple)[lowest:]
            yield root**lowest * self._field.polynomial(upper, root)
            yield root**lowest * self._field.polynomial(univariate.divide(upper, minimal)[1], root)


def _printed_length(fraction: Fraction) -> int:
    monomials = (powers for factor, _ in fraction.factors()[1] for powers in factor.num.monoms())
    return sum(max(1, sum(map(bool, powers))) for powers in monomials)
