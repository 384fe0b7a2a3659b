"""Fractions as formulas fit to print: factored, grouped, and with lag polynomials as 1 - rho*z."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import reduce

import sympy as sp

from zsolve.algebra.budget import spend
from zsolve.algebra.expressions import RealPower
from zsolve.algebra.fractions import Field, Fraction

Sign = Callable[[Fraction], int]

_MOST_TERMS_SEARCHED = 300
# A sum such as 2 - 3*rho keeps its whole numbers, and 5 - 4*rho is scaled to 1 - 0.8*rho.
_LARGEST_KEPT = 4
# A first term so much smaller than another would make that a huge number.
_WIDEST_RANGE = 1000
_SHORT_RADICANDS = range(1, 100)


class Tidier:
    """`sign` gives a fraction's sign at the calibration, or 0 if it has none: factors are written to be positive.

    A coefficient of a lag polynomial that equals one of the `written` formulas keeps its author's form. Unless it
    `scales` them to a unit coefficient, sums have whole numbers.
    """

    def __init__(
        self, field: Field, sign: Sign = lambda fraction: 0, written: Iterable[sp.Expr] = (), *, scales: bool = True
    ) -> None:
        self._numeric_unit = _numeric_unit if scales else lambda polynomial, first: field.one
        self._written = [(field.convert(formula), formula) for formula in written if formula.has(sp.Add)]
        self._field, self._sign, self._z = field, sign, field.kernels[0]
        self._grouped: dict[str, sp.Expr] = {}

    def __call__(self, fraction: Fraction, *others: sp.Expr) -> sp.Expr:
        """The fraction, times `others`. One product is built, or SymPy would multiply a sign into a bracket."""
        if not fraction:
            return sp.S.Zero
        scale, factors = fraction.factors()
        parts = list(others)
        constants: list[tuple[Fraction, int]] = []
        for factor, power in factors:
            if self._moves_with_z(factor):
                unit, expression = self.lag_polynomial(factor, from_one=power < 0 or _cancels(factor, fraction))
                scale *= unit**power
                parts.append(expression**power)
            else:
                constants.append((factor, power))
        if scale.generators:
            scale, constants = (scale * self._field.product(factor**power for factor, power in constants)).factors()
        for factor, power in constants:
            unit = self._numeric_unit(factor, factor) * self._orientation(factor)
            scale *= unit**power
            parts.append(self._sum(factor / unit) ** power)
        return sp.Mul(scale.expanded(), *parts)

    def combination(self, terms: Iterable[tuple[Fraction, sp.Expr]], scale: Fraction | int = 1) -> sp.Expr:
        """scale × Σ weight × part, with the factors that the weights share in front."""
        terms = [term for term in terms if term[0]]
        if len(terms) < 2:
            return sp.Add(*(_joined(self(weight * scale, part)) for weight, part in terms))
        shared = reduce(Fraction.gcd, (weight for weight, _ in terms))
        shared /= reduce(Fraction.gcd, (weight.denominator for weight, _ in terms))
        shared *= self._field.convert(self(terms[0][0] / shared).as_coeff_Mul()[0])
        return self(shared * scale, sp.Add(*(_joined(self(weight / shared, part)) for weight, part in terms)))

    def lag_polynomial(self, polynomial: Fraction, *, from_one: bool = False) -> tuple[Fraction, sp.Expr]:
        """A unit without z, and the polynomial divided by it: with `from_one`, so that it starts 1 - ..."""
        functions = [index for index in polynomial.generators if index and self._field.kernels[index].has(self._z)]
        if functions:
            return self._with_function(polynomial, functions[0])
        coefficients = polynomial.coefficients()
        unit = self._unit(coefficients, from_one)
        return unit, sp.Add(
            *(self.coefficient(weight / unit, self._z**power) for power, weight in enumerate(coefficients))
        )

    def root(self, value: Fraction) -> sp.Expr:
        """A root of a lag polynomial, which may be the reciprocal of a written coefficient."""
        parts = self._as_written(1 / value) if value else None
        return self(value) if parts is None else sp.Mul(parts[0], 1 / parts[1])

    def coefficient(self, weight: Fraction, monomial: sp.Expr = sp.S.One) -> sp.Expr:
        """A coefficient of a lag polynomial, times its monomial."""
        parts = self._as_written(weight)
        return self(weight, monomial) if parts is None else sp.Mul(*parts, monomial)

    def _as_written(self, weight: Fraction) -> tuple[int, sp.Expr] | None:
        """A sign and a formula. A term that crossed the equals sign was negated, so the positive one is taken."""
        for value, formula in self._written if len(weight.num) > 1 else ():
            if value in (weight, -weight) and sp.count_ops(formula) <= sp.count_ops(self(value)) + 2:
                flip = self._sign(value) or 1
                return flip if value == weight else -flip, flip * formula
        return None

    def in_powers(self, coefficients: list[Fraction], variable: sp.Expr) -> sp.Expr:
        return sp.Add(*(self(weight, variable**power) for power, weight in enumerate(coefficients)))

    def _moves_with_z(self, factor: Fraction) -> bool:
        return any(self._z in self._field.kernels[index].free_symbols for index in factor.generators)

    def _unit(self, coefficients: list[Fraction], from_one: bool) -> Fraction:
        lowest, top = next(filter(None, coefficients)), coefficients[-1]
        if not lowest.generators:
            return lowest
        if from_one and self._sign(lowest):
            # A root inside the circle reads best as z - beta.
            inside = len(coefficients) == 2 and not top.generators and self._sign(top**2 - lowest**2) > 0
            return top if inside else lowest
        if len(coefficients) == 2 and top in (1, -1):
            return top
        return self._numeric_unit(self._field.polynomial(coefficients), lowest) * self._orientation(lowest)

    def _with_function(self, polynomial: Fraction, index: int) -> tuple[Fraction, sp.Expr]:
        """As z*A(z) - A(1/alpha)/alpha: the term in the function of z has the simplest coefficient."""
        parts = polynomial.coefficients(index)
        weights = list(filter(None, parts[-1].coefficients()))
        content = weights[0]
        for weight in weights[1:]:
            content = content.gcd(weight)
        unit = content * self._unit([weight / content for weight in weights], False)
        if self._moves_with_z(unit) or (unit.generators and not self._sign(unit)):
            unit = self._field.one
        return unit, self.in_powers([part / unit for part in parts], self._field.kernels[index])

    def _orientation(self, polynomial: Fraction) -> int:
        weights = polynomial.num.coeffs()
        if min(weights) < 0 < max(weights) and (sign := self._sign(polynomial)):
            return sign
        has_constant = not any(polynomial.num.monoms()[-1])
        balance = 0 if has_constant else sum(1 if weight > 0 else -1 for weight in weights)
        return 1 if (balance or weights[-1]) > 0 else -1

    def _sum(self, polynomial: Fraction) -> sp.Expr:
        """An irreducible polynomial, grouped by the symbol whose coefficients factor best."""
        if len(polynomial.num) < 3 or len(polynomial.generators) < 2:
            return polynomial.expanded()
        spend()
        key = str(polynomial.num)
        if key not in self._grouped:
            if len(polynomial.num) <= _MOST_TERMS_SEARCHED:
                weights, base = min(self._groupings(polynomial), key=_grouped_length)
            else:
                index = min(polynomial.generators, key=polynomial.degree)
                weights, base = polynomial.coefficients(index), self._field.kernels[index]
            self._grouped[key] = self.in_powers(weights, base)
        return self._grouped[key]

    def _groupings(self, polynomial: Fraction) -> Iterator[tuple[list[Fraction], sp.Expr]]:
        """In powers of each symbol x, and as a + (1 - x) b, the form of a weighted average."""
        for index in polynomial.generators:
            weights, kernel = polynomial.coefficients(index), self._field.kernels[index]
            yield weights, kernel
            if len(weights) == 2 and len((total := weights[0] + weights[1]).num) < len(weights[0].num) - 1:
                yield [total, -weights[1]], 1 - kernel


def _numeric_unit(polynomial: Fraction, first: Fraction) -> Fraction:
    """The number to divide by, so that long coefficients give way to a 1 in the last term of its part `first`."""
    sizes, own = [abs(weight) for weight in polynomial.num.coeffs()], [abs(weight) for weight in first.num.coeffs()]
    if max(max(size.p, size.q) for size in sizes) <= _LARGEST_KEPT or 1 in own:
        return polynomial.field.one
    return polynomial.field.constant(own[-1] if max(own) < _WIDEST_RANGE * own[-1] else max(own))


def square_root(radicand: sp.Expr) -> sp.Expr:
    """A number stays under the root as it is, where SymPy would make a huge whole number of it.

    >>> square_root(sp.Rational(5, 4)), square_root(sp.Rational(1234, 10007))
    (sqrt(5)/2, (1234/10007)**(1/2))
    """
    if not radicand.is_Rational:
        return sp.sqrt(radicand)
    whole = abs(radicand.p * radicand.q)
    is_short = any(whole % rest == 0 and math.isqrt(whole // rest) ** 2 == whole // rest for rest in _SHORT_RADICANDS)
    return sp.sqrt(radicand) if is_short else RealPower(abs(radicand), sp.S.Half) * sp.sqrt(sp.sign(radicand))


def _joined(product: sp.Expr) -> sp.Expr:
    """With r r^T as r^(T + 1)."""
    powers: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(product)):
        powers[base] = powers.get(base, 0) + exponent
    return sp.Mul(*(base**exponent for base, exponent in powers.items()))


def _cancels(factor: Fraction, fraction: Fraction) -> bool:
    """Whether the factor's constant term divides the fraction's denominator."""
    constant = factor.coefficients()[0]
    return bool(constant) and not (fraction.denominator / constant).denominator.generators


def printed_length(fraction: Fraction) -> int:
    """About how many symbols and numbers the fraction has, once it is factored."""
    return sum(max(1, count) for count in _symbols_by_term(fraction))


def _symbols_by_term(fraction: Fraction) -> list[int]:
    spend(fraction.size + int(fraction.num.total_degree() + fraction.den.total_degree()))
    parts = (part for part in (fraction.num, fraction.den) if not part.is_constant())
    return [sum(map(bool, powers)) for part in parts for factor, _ in part.factor()[1] for powers in factor.monoms()]


def _grouped_length(grouping: tuple[list[Fraction], sp.Expr]) -> tuple[int, int]:
    """The printed length, and then the symbols alone: w(1 - βρ) reads better than w - wβρ."""
    weights, base = grouping
    counts = [count for weight in weights if weight for count in _symbols_by_term(weight)]
    counts += [1] * sum(map(bool, weights[1:])) + [0] * int(base.is_Add)
    return sum(max(1, count) for count in counts), sum(counts)


def tidy(expression: sp.Expr, sign: Sign = lambda fraction: 0, written: Iterable[sp.Expr] = ()) -> sp.Expr:
    """An expression in lowest terms, factored and grouped.

    >>> beta, rho, kappa = sp.symbols("beta rho kappa")
    >>> tidy(1 - rho - beta * rho + beta * rho**2 + kappa)
    kappa + (1 - rho)*(-beta*rho + 1)
    """
    field = Field()
    return Tidier(field, sign, written)(field.convert(expression))
