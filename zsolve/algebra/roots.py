"""The roots of a polynomial with numbers for coefficients, and their sides of the unit circle."""

from dataclasses import dataclass

from flint import acb, acb_poly, arb, ctx, fmpq_poly

from zsolve.algebra import univariate
from zsolve.algebra.balls import Imprecise, Number, is_zero, precision, to_complex
from zsolve.algebra.budget import spend
from zsolve.algebra.univariate import Coefficients


@dataclass(frozen=True)
class Located:
    """A root. `side` is "inside", "on" or "outside"."""

    value: Number
    multiplicity: int
    side: str


def locate(polynomial: Coefficients) -> list[Located]:
    """The distinct roots, by rising modulus. With rational coefficients the sides are proved.

    >>> [(root.side, root.multiplicity) for root in locate([0, 0, 1, 1, 1])]
    [('inside', 2), ('on', 1), ('on', 1)]
    """
    coefficients = univariate.trimmed(polynomial)
    exact = not any(isinstance(weight, acb) for weight in coefficients)
    roots = _rational_roots(coefficients) if exact else _ball_roots([acb(weight) for weight in coefficients])
    return sorted(roots, key=_order)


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
        values = [value for value, _ in irreducible.complex_roots()]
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
    found, multiplicity = [], 1
    repeated = univariate.gcd(coefficients, univariate.derivative(coefficients))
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
    spend()
    try:
        return list(acb_poly(list(coefficients)).roots(tol=arb(2) ** -(ctx.prec // 2), maxprec=4 * ctx.prec))
    except ValueError:
        raise Imprecise from None


def _side(gap: Number) -> str:
    return "inside" if gap < 0 else "outside" if gap > 0 else "on"
