"""Zeros inside the unit circle: whether a process has any, and flipping them out by Blaschke factors."""

from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import z
from zsolve.algebra.roots import locate
from zsolve.algebra.singularities import singularity_inside
from zsolve.base import Shown, ZsolveError
from zsolve.theory.scalar_processes import Setting


@dataclass(frozen=True, repr=False)
class WoldForm(Shown):
    """The Wold representation of a scalar process, as `zs.wold_form` gives it.

        x_t = process(L) ε_t = wold(L) u_t,        u_t = blaschke(L) ε_t,

    where u_t is white noise with the variance of ε_t. So wold(0) u_t is the error in forecasting x_t from its own past.

    Attributes
    ----------
    process : SymPy expression
        A(z), as it was given.
    wold : SymPy expression
        The fundamental process. It has no zero inside the unit circle, and is positive at 0 where the values tell.
    blaschke : SymPy expression
        process/wold, which has modulus 1 on the unit circle.
    variance : SymPy expression
        wold(0)²: the variance of the forecast error, for ε_t of unit variance.

    Examples
    --------
    >>> import zsolve as zs
    >>> form = zs.wold_form("1 + theta*z", {"theta": 2})
    >>> form.wold, form.blaschke, form.variance
    (theta + z, (theta*z + 1)/(theta + z), theta**2)
    """

    process: sp.Expr
    wold: sp.Expr
    blaschke: sp.Expr
    variance: sp.Expr


def has_inside_zero(setting: Setting, process: sp.Expr) -> bool:
    """For a process that is analytic in the disc. Unspecified functions are taken to have none."""
    fraction = setting.convert(process)
    if not fraction or (not setting.unvalued(process) and setting.point.vanishes(fraction)):
        raise ZsolveError("The process is zero or singular, so it reveals nothing of its shocks.")
    # A power of z stays with the other functions, whose own zeros at the origin it may cancel.
    for factor, power in (pair for pair in setting.polynomials(fraction) if pair[0] != setting.field.z):
        if power > 0:
            setting.require_values(setting.tidy(factor), "zeros")
        if not setting.unvalued(factor.expanded()) and setting.has_inside_root(factor):
            if power < 0:
                raise ZsolveError(f"The zeros of `{process}` cannot be placed: one of them cancels a pole.")
            return True
        fraction /= factor**power
    return _hides_zero(setting, setting.tidy(fraction))


def _hides_zero(setting: Setting, rest: sp.Expr) -> bool:
    """Whether what is left once the polynomials are taken out has a zero in the disc."""
    suspects = []
    for factor in sp.Mul.make_args(rest):
        base, exponent = factor.as_base_exp()
        _refuse_inner(setting, exponent)
        if z in base.free_symbols and not isinstance(base, AppliedUndef):
            require_specified(base)
            setting.require_values(base, "zeros")
            suspects.append(factor)
    return singularity_inside([1 / sp.Mul(*suspects)], setting.point) is not None


def _refuse_inner(setting: Setting, exponent: sp.Expr) -> None:
    """exp((z + 1)/(z - 1)) has no zero, and yet is not fundamental."""
    for factor, power in setting.polynomials(setting.convert(exponent)):
        if power < 0:
            setting.require_values(setting.tidy(factor), "roots")
            if any(root.side != "outside" for root in locate(setting.point.coefficients(factor))):
                raise ZsolveError(f"The exponent `{exponent}` is singular on the unit circle, so zeros do not decide.")


def flipped(setting: Setting, process: sp.Expr) -> WoldForm:
    """Each inside factor p(z), of degree n, is replaced by zⁿp(1/z), which has the same modulus on the circle."""
    field = setting.field
    wold, above, below = setting.convert(process), field.one, field.one
    for factor, power in setting.polynomials(wold) if has_inside_zero(setting, process) else ():
        if power > 0:
            parts = setting.split(factor, "zeros")
            mirrored = field.polynomial(parts.inside.coefficients()[::-1])
            wold *= (mirrored * parts.outside / factor) ** power
            above, below = above * parts.inside**power, below * mirrored**power
    if has_inside_zero(setting, setting.tidy(wold)):
        raise ZsolveError(f"`{process}` has a zero inside the unit circle that is no root of a polynomial factor.")
    impact = setting.taylor(wold, field.zero, 1)[0]
    sign = setting.point.sign(impact) or 1
    inner = setting.formula(above * sign) / setting.formula(below)
    return WoldForm(process, setting.formula(wold * sign), inner, setting.formula(impact**2))


def require_specified(process: sp.Basic) -> None:
    if any(function.has(z) for function in process.atoms(AppliedUndef)):
        raise ZsolveError(f"The zeros of `{process}` cannot be placed while a function in it is unspecified.")
