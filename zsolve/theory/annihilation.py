"""[f]₊ is f less its principal parts at the poles inside the unit circle (Hansen and Sargent's lemma)."""

import sympy as sp

from zsolve.algebra import univariate
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.singularities import is_rational, singularity_inside
from zsolve.base.errors import ZsolveError
from zsolve.theory.scalar_processes import Setting


def without_future(setting: Setting, function: sp.Expr) -> Fraction:
    """[f]₊, with the poles placed by the setting's values."""
    field, rational = setting.field, is_rational(function)
    analytic, inside = setting.convert(function), field.one
    roots: list[tuple[Fraction, int]] = []
    for factor, power in setting.polynomials(analytic):
        if power < 0 and (parts := setting.split(factor, "roots", by_root=not rational)).inside != 1:
            analytic *= (factor / parts.outside) ** -power
            inside *= parts.inside**-power
            roots += [(root, -power) for root in parts.roots]
    if not rational and (cause := singularity_inside([analytic.expanded()], setting.point)):
        raise ZsolveError(f"The annihilator removes the poles of rational factors only, and `{function}` has {cause}.")
    return divided(setting, analytic, inside, roots)


def divided(setting: Setting, analytic: Fraction, inside: Fraction, roots: list[tuple[Fraction, int]]) -> Fraction:
    """[g/p]₊, for g analytic in the disc and a polynomial p with all its roots inside.

    The roots, each with its multiplicity, are needed only where g is not rational.
    """
    field, weights = setting.field, inside.coefficients()
    if inside.degree() < 1 or not analytic:
        return analytic / inside
    if is_rational(analytic.expanded()):
        below = univariate.divide(analytic.denominator.coefficients(), weights)[1]
        product = univariate.multiply(analytic.numerator.coefficients(), univariate.inverse(below, weights))
        return (analytic - field.polynomial(univariate.divide(product, weights)[1])) / inside
    total = analytic / inside
    for root, multiplicity in roots:
        step = field.z - root
        others = univariate.shifted((inside / step**multiplicity).coefficients(), root, multiplicity)
        terms = univariate.series(setting.taylor(analytic, root, multiplicity), others, multiplicity)
        total -= field.polynomial(terms, step) / step**multiplicity
    return total
