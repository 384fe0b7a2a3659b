"""Functions of the lag as users give them, with the values that put their roots on one side of the unit circle."""

import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra import univariate
from zsolve.algebra.balls import is_zero, precisely, real_sign, to_complex
from zsolve.algebra.budget import budget
from zsolve.algebra.expressions import names_in, substitute, z
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point, height, working_bits
from zsolve.algebra.roots import locate
from zsolve.algebra.singularities import is_rational, singularity_inside
from zsolve.algebra.taylor import taylor_terms
from zsolve.algebra.tidy import Tidier
from zsolve.base import NameMap, ZsolveError, limits, listed, quoted, warn
from zsolve.equations.terms import parameter_name
from zsolve.model.calibration import Calibration, Values, read_value, require_dict
from zsolve.model.processes import as_written, warn_of_number, with_lag
from zsolve.solution.definitions import NamedRoot

Result = TypeVar("Result")


def read_process(
    given: Any, values: Values | None, others: Iterable[str] = (), *, may_be_constant: bool = False
) -> sp.Expr | sp.ImmutableMatrix:
    """A function of z, from text or SymPy, or a matrix of them. L is the lag unless `values` or `others` name it."""
    require_dict(values)
    parameters, what = {*map(parameter_name, values or {}), *others}, "the process"

    def read(entry: object) -> sp.Expr:
        return with_lag(as_written(entry, what), parameters, what)

    rows = given.tolist() if isinstance(given, sp.MatrixBase) else given
    if isinstance(rows, list | tuple) and not (rows and all(isinstance(row, numbers.Real) for row in rows)):
        if not rows or not all(isinstance(row, list | tuple) and 0 < len(row) == len(rows[0]) for row in rows):
            raise ZsolveError("A matrix of processes is a SymPy matrix, or a list of rows of equal length.")
        return sp.ImmutableMatrix([list(map(read, row)) for row in rows])
    process = read(given)
    if not may_be_constant:
        warn_of_number(given, process, what)
        names = names_in(process)
        # As with "1/(1 - rho*B)". No value is asked for, so nothing else would show the slip.
        if isinstance(given, str) and process.has(sp.Add) and not names <= parameters and not names & {"z", "L"}:
            warn(f"The process, `{process}`, holds no lag, so it is white noise. Write the lag as z or L.")
    return process


class Parts(NamedTuple):
    """polynomial = inside × outside. `roots` are those of `inside`, if they have been found."""

    inside: Fraction
    outside: Fraction
    roots: list[Fraction]


class Setting:
    """A field to compute in, and a point at which to place roots. Parameters stay symbols in every result."""

    def __init__(self, values: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.field = Field()
        self._named: dict[sp.Symbol, NamedRoot] = {}
        self._formulas: dict[sp.Symbol, sp.Expr] = {}
        self.point = Point(values, self._named)
        self.tidy = Tidier(self.field, self._likely_sign)

    def convert(self, expression: sp.Expr) -> Fraction:
        fraction = self.field.convert(self.with_named_roots(expression))
        if (degree := max(fraction.degree(), fraction.denominator.degree())) > limits.MAX_EXACT_DEGREE:
            raise ZsolveError(f"The process has degree {degree} in z. The limit is {limits.MAX_EXACT_DEGREE}.")
        self._require_finite(fraction, "The process")
        return fraction

    def with_named_roots(self, expression: sp.Expr) -> sp.Expr:
        """An earlier result may hold roots inside the circle as `CRootOf`, which cannot be evaluated at a point."""
        for root in expression.atoms(sp.CRootOf) - set(self._formulas.values()):
            self.split(self.field.convert(root.poly.as_expr().xreplace({root.poly.gen: z})), "roots", by_root=True)
        return expression.xreplace(
            {root: name for name, root in self._formulas.items() if isinstance(root, sp.CRootOf)}
        )

    def formula(self, fraction: Fraction) -> sp.Expr:
        """Tidy, and with each root written out."""
        self._require_finite(fraction, "The general formula")
        return self.tidy(fraction).xreplace(self._formulas)

    def taylor(self, function: Fraction, centre: Fraction, count: int) -> list[Fraction]:
        written, place = self.tidy(function), self.tidy(centre)
        try:
            return taylor_terms(written, place, count, self.field)
        except ZeroDivisionError:
            raise ZsolveError(f"`{written}` is singular at z = {place}, where its value is needed.") from None

    def unvalued(self, expression: sp.Expr) -> list[str]:
        return sorted(symbol.name for symbol in expression.free_symbols - {z, *self.point.values, *self._named})

    def require_values(self, expression: sp.Expr, what: str) -> None:
        if missing := self.unvalued(expression):
            raise ZsolveError(
                f"The answer depends on which side of the unit circle the {what} of `{expression}` lie. Give "
                f"{listed(quoted(missing))} {'a value' if len(missing) == 1 else 'values'}, as in "
                f'values={{"{missing[0]}": 0.5}}; the result keeps its symbols.'
            )

    def polynomials(self, fraction: Fraction) -> list[tuple[Fraction, int]]:
        """The factors that are polynomials in z, with their powers: negative in the denominator."""
        factors = fraction.factors()[1]
        return [(factor, power) for factor, power in factors if factor.degree() > 0 and is_rational(factor.expanded())]

    def has_inside_root(self, polynomial: Fraction) -> bool:
        return any(root.side == "inside" for root in locate(self.point.coefficients(polynomial)))

    def split(self, polynomial: Fraction, what: str, *, by_root: bool = False) -> Parts:
        """An irreducible polynomial's roots inside the circle, and the rest. `what` says what its roots are."""
        written = self.tidy(polynomial)
        if written.has(AppliedUndef):
            raise ZsolveError(f"The {what} of `{written}` cannot be placed while a function in it is unspecified.")
        self.require_values(written, what)
        weights, one = polynomial.coefficients(), self.field.one
        count = sum(root.multiplicity for root in locate(self.point.coefficients(polynomial)) if root.side == "inside")
        if not count:
            return Parts(one, polynomial, [])
        if count == polynomial.degree() and (count == 1 or not by_root):
            return Parts(polynomial, one, [-weights[0] / weights[1]] if count == 1 else [])
        roots = [self._root(weights, count, index) for index in range(count)]
        inside = self.field.product(self.field.z - root for root in roots)
        return Parts(inside, self.field.polynomial(univariate.divide(weights, inside.coefficients())[0]), roots)

    def one_sided(self, process: sp.Expr) -> sp.Expr:
        """The process, if it is a moving average of the past. A part with no values is taken on trust."""
        checked = fraction = self.convert(process)
        is_suspect = False
        for factor, power in self.polynomials(fraction):
            if power < 0 and self.unvalued(factor.expanded()):
                checked /= factor**power
            elif power < 0:
                is_suspect |= self.has_inside_root(factor)
        rest = self.tidy(checked)
        if (is_suspect or not self.unvalued(rest)) and (cause := singularity_inside([rest], self.point)):
            raise ZsolveError(f"`{process}` is not a moving average of past shocks: it has {cause}.")
        return process

    def _likely_sign(self, fraction: Fraction) -> int:
        """For the look of a formula alone: a parameter without a value is taken to be small and positive."""
        if any(self.field.kernels[index].has(AppliedUndef) for index in fraction.generators):
            return 0
        try:
            return real_sign(self.point.scalar(fraction))
        except ZeroDivisionError:
            return 0

    def _require_finite(self, fraction: Fraction, what: str) -> None:
        for factor, _ in fraction.denominator.factors()[1]:
            is_plain = is_rational(written := factor.expanded()) and not self.unvalued(written)
            if is_plain and self.point.vanishes(factor):
                raise ZsolveError(
                    f"{what} divides by `{written.xreplace(self._formulas)}`, which is zero at these values. "
                    "Put the numbers into the process itself."
                )

    def _root(self, weights: list[Fraction], count: int, index: int) -> Fraction:
        symbol, coefficients = sp.Dummy(f"root{index}"), tuple(map(self.tidy, weights))
        self._named[symbol] = NamedRoot(symbol, coefficients, "inside", count, index)
        value = self.point.number(symbol)
        if len(weights) == 3 and not self.point.vanishes(weights[2]):
            constant, slope, square = weights
            width = sp.sqrt(self.tidy(slope**2 - 4 * constant * square))
            choices = [(self.tidy(-slope) + sign * width) / self.tidy(2 * square) for sign in (-1, 1)]
            self._formulas[symbol] = next(item for item in choices if is_zero(self.point.number(item) - value))
        elif all(weight.is_Rational for weight in coefficients):
            choices = sp.Poly(coefficients[::-1], sp.Symbol("x")).all_roots(radicals=False)
            self._formulas[symbol] = min(choices, key=lambda item: abs(complex(item) - to_complex(value)))
        else:
            polynomial = self.tidy(self.field.polynomial(weights))
            raise ZsolveError(
                f"The roots of `{polynomial}` that lie inside the unit circle have no formula. "
                "Put rational numbers into the process itself."
            )
        return self.field.generator(symbol)


def worked(compute: Callable[[Setting], Result], expressions: Iterable[sp.Basic], values: Values | None) -> Result:
    """What `compute` finds, within the budget and at a precision that is enough. Unused values are passed over."""
    require_dict(values)
    expressions = list(expressions)
    assigned = {parameter_name(key): read_value(parameter_name(key), item) for key, item in (values or {}).items()}
    plain = {symbol: sp.Symbol(symbol.name) for item in assigned.values() for symbol in item.free_symbols}
    symbols = NameMap({name: sp.Symbol(name) for name in (*assigned, *(symbol.name for symbol in plain))})
    exact = Calibration(symbols, NameMap({name: substitute(item, plain) for name, item in assigned.items()})).numbers
    used = {symbol for expression in expressions for symbol in expression.free_symbols} - {z}
    point = {symbol: exact[symbol.name] for symbol in used if symbol.name in exact}
    with budget(limits.DEFAULT_BUDGET, "This formula", "Put numbers into the process."):
        return precisely(lambda: compute(Setting(point)), working_bits(height([*expressions, *point.values()])))
