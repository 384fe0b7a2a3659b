"""The roots of a polynomial with numbers for coefficients, and their sides of the unit circle."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations

import numpy as np
from flint import acb, acb_poly, arb, ctx, fmpq_poly

from zsolve.algebra import univariate
from zsolve.algebra.balls import Imprecise, Number, is_zero, precision, to_complex
from zsolve.algebra.budget import spend
from zsolve.algebra.univariate import Coefficients

_LONG = 32
_ROUGH = 1e-12


@dataclass(frozen=True)
class Located:
    """A root. `side` is "inside", "on" or "outside"."""

    value: Number
    multiplicity: int
    side: str


@dataclass(frozen=True)
class _Question:
    """A polynomial at a precision. Balls are never equal, so their digits stand for them."""

    coefficients: Coefficients = field(compare=False)
    digits: tuple[object, ...]
    bits: int


def locate(polynomial: Coefficients) -> list[Located]:
    """The distinct roots, by rising modulus. With rational coefficients the sides are proved.

    >>> [(root.side, root.multiplicity) for root in locate([0, 0, 1, 1, 1])]
    [('inside', 2), ('on', 1), ('on', 1)]
    """
    coefficients = univariate.trimmed(polynomial)
    return list(_located(_Question(coefficients, tuple(map(_digits, coefficients)), ctx.prec)))


def _digits(number: Number) -> object:
    if not isinstance(number, acb):
        return number
    if not number.is_finite():
        raise Imprecise
    return tuple(end.man_exp() for part in (number.real, number.imag) for end in (part.mid(), part.rad()))


@lru_cache(maxsize=64)
def _located(question: _Question) -> list[Located]:
    exact = not any(isinstance(weight, acb) for weight in question.coefficients)
    return sorted((_rational_roots if exact else _ball_roots)(question.coefficients), key=_order)


def smallest(polynomial: Coefficients, count: int) -> list[Number]:
    """The `count` roots of least modulus, each as often as it is repeated."""
    return [root.value for root in locate(polynomial) for _ in range(root.multiplicity)][:count]


def _order(root: Located) -> tuple[int, int, float, float]:
    """The modulus is rounded, so that conjugates tie whatever their balls' centres are."""
    value = to_complex(root.value)
    modulus = (abs(acb(root.value)) * 2 ** (ctx.prec // 8) + arb(1) / 3).mid().floor().unique_fmpz()
    return ("inside", "on", "outside").index(root.side), int(modulus), -value.real, -value.imag


def _rational_roots(coefficients: Coefficients) -> list[Located]:
    found = []
    for factor, multiplicity in fmpq_poly(list(coefficients)).factor()[1]:
        spend()
        if factor.degree() == 1:
            value = -factor[0] / factor[1]
            found.append(Located(value, multiplicity, _side(abs(value) - 1)))
            continue
        bits = ctx.prec
        while (sides := _proved_sides(factor, bits)) is None:
            spend()
            bits *= 2
        found += [Located(value, multiplicity, side) for value, side in sides]
    return found


def _proved_sides(irreducible: fmpq_poly, bits: int) -> list[tuple[Number, str]] | None:
    """None if this precision is too low.

    An irreducible polynomial with a root on the circle is its own reversal. The mirror image in the circle of each
    of its roots is then a root, and a root is on the circle iff it is its own image.
    """
    with precision(bits):
        try:
            values = _simple_roots([acb(weight) for weight in irreducible.coeffs()])
        except Imprecise:
            return None
        mirrored = irreducible.coeffs() == irreducible.coeffs()[::-1]
        sides = []
        for value in values:
            gap = abs(value) - 1
            if not gap.contains(0):
                sides.append((value, _side(gap)))
            elif mirrored and [other is value for other in values if other.overlaps(1 / value.conjugate())] == [True]:
                sides.append((value, "on"))
            else:
                return None
        return sides


def _ball_roots(coefficients: Coefficients) -> list[Located]:
    """By Yun's square-free decomposition, since only simple roots can be isolated."""
    zeros = next(power for power, weight in enumerate(coefficients) if not is_zero(weight))
    coefficients = [acb(weight) for weight in coefficients[zeros:]]
    found, multiplicity = [Located(acb(0), zeros, "inside")] if zeros else [], 1
    try:
        repeated = [*univariate.gcd(coefficients, univariate.derivative(coefficients))[:-1], acb(1)]
    except Imprecise:
        # Euclid's algorithm widens balls quickly. If a root is repeated after all, it will not be isolated.
        repeated = [acb(1)]
    distinct = univariate.divide(coefficients, repeated)[0] if len(coefficients) > 1 else []
    while len(distinct) > 1:
        later = univariate.gcd(distinct, repeated)
        for value in _simple_roots(univariate.divide(distinct, later)[0]):
            gap = abs(value) - 1
            found.append(Located(value, multiplicity, "on" if is_zero(gap) else _side(gap)))
        distinct, repeated, multiplicity = later, univariate.divide(repeated, later)[0], multiplicity + 1
    return found


def _simple_roots(coefficients: Coefficients) -> list[Number]:
    if len(coefficients) < 3:
        return [-coefficients[0] / coefficients[1]] if len(coefficients) == 2 else []
    polynomial = acb_poly(list(coefficients))
    if polynomial.degree() >= _LONG:
        with suppress(Imprecise):
            return _certified(polynomial, _by_aberth(polynomial))
    spend()
    try:
        return _certified(polynomial, polynomial.roots(tol=arb(2) ** -(ctx.prec // 64), maxprec=ctx.prec))
    except ValueError:
        raise Imprecise from None


def _by_aberth(polynomial: acb_poly) -> list[acb]:
    """Rough roots, if floats can tell them apart. FLINT's own method takes twice as long, and cannot be stopped."""
    degree = polynomial.degree()
    roots, moving = np.exp(2j * np.pi * (np.arange(degree) + 0.3) / degree), np.arange(degree)
    with precision(128 + 3 * degree), np.errstate(all="ignore"):
        rounded = polynomial * 1
        slope = rounded.derivative()
        for _ in range(3 * degree):
            spend()
            newton = np.array([complex(rounded(x) / slope(x)) for x in map(acb, roots[moving].tolist())])
            gaps = roots[moving, None] - roots
            gaps[np.arange(len(moving)), moving] = np.inf
            steps = newton / (1 - newton * (1 / gaps).sum(axis=1))
            if not np.isfinite(steps).all():
                break
            roots[moving] -= steps
            if not (moving := moving[np.abs(steps) > _ROUGH * np.abs(roots[moving])]).size:
                return [acb(x.real, 0 if abs(x.imag) < _ROUGH * abs(x) else x.imag) for x in roots.tolist()]
    raise Imprecise


def _certified(polynomial: acb_poly, rough: list[acb]) -> list[Number]:
    """All the roots at the precision in force, from a rough value of each."""
    is_real = all(weight.imag.is_zero() for weight in polynomial.coeffs())
    if is_real:
        roots = [_refined(polynomial, value) for value in rough if value.imag > 0]
        roots += [value.conjugate() for value in roots]
        roots += [_refined(polynomial, acb(value.real)) for value in rough if value.imag.contains(0)]
    else:
        roots = [_refined(polynomial, value) for value in rough]
    # Each ball holds a root, so if they are apart each holds just one. One that is its own conjugate holds a real one.
    if len(roots) != len(rough) or any(first.overlaps(second) for first, second in combinations(roots, 2)):
        raise Imprecise
    return [acb(value.real) if is_real and value.imag.contains(0) else value for value in roots]


def _refined(polynomial: acb_poly, value: acb) -> acb:
    """By Newton's method. Some root is no further from a point than the degree times the step from there."""
    slope, step = polynomial.derivative(), acb(0)
    for _ in range(2 * ctx.prec.bit_length()):
        spend()
        value = (value - step).mid()
        step = polynomial(value) / slope(value)
        if step.contains(0) or step.abs_upper() < value.abs_lower() * arb(2) ** (4 - ctx.prec):
            break
    error = arb(0, (abs(step) * polynomial.degree()).upper())
    return value + acb(error, error)


def _side(gap: Number) -> str:
    return "inside" if gap < 0 else "outside" if gap > 0 else "on"
