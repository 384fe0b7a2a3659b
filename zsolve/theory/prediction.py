"""Linear prediction in symbols, for x_t = A(L) ε_t with ε_t white noise.

A process is a SymPy expression in `z`, or text such as "1/(1 - rho*z)" or "A(z)". A vector process is a matrix of
these. L is the lag too, unless it has a value. `values` only say on which side of the unit circle a root lies: the
parameters stay symbols in the result.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, TypeAlias

import sympy as sp

from zsolve.algebra import univariate
from zsolve.algebra.balls import real_sign
from zsolve.algebra.expressions import names_in, z
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.roots import locate
from zsolve.algebra.singularities import is_rational, singularity_inside
from zsolve.base import ZsolveError, limits, whole_number
from zsolve.model.calibration import Value, Values, read_value
from zsolve.theory.fundamentalness import WoldForm, flipped, has_inside_zero, require_specified
from zsolve.theory.scalar_processes import Setting, read_process, worked

ProcessLike: TypeAlias = Value | sp.MatrixBase | Sequence[Sequence[Value]]
"""A function of z, as text or SymPy, or a matrix of them."""
Filter: TypeAlias = Literal["ma", "ar"]


def annihilate(function: ProcessLike, values: Values | None = None) -> sp.Expr:
    """The annihilation operator [f(z)]₊: the terms in z⁰, z¹, z², ... of f's expansion on the unit circle.

    A pole on the circle counts as outside it.

    Parameters
    ----------
    function : str, SymPy expression or matrix of them
        f(z), such as "1/z + 2" or "A(z)/z", where A is unspecified.
    values : dict, optional
        Parameter values, by default none. They only say on which side of the unit circle a root lies: the parameters
        stay symbols in the result.

    Returns
    -------
    SymPy expression or matrix
        f less its principal parts at the poles inside the circle.

    Raises
    ------
    ZsolveError
        If a pole cannot be placed without a value, or if f has a singularity inside the circle that is no pole of a
        rational factor.

    Examples
    --------
    >>> import zsolve as zs
    >>> zs.annihilate("1/z + 2 + 3*z")
    3*z + 2
    >>> zs.annihilate("A(z)/(1 - beta/z)", {"beta": 0.9})
    (-beta*A(beta) + z*A(z))/(-beta + z)
    """
    given = read_process(function, values, may_be_constant=True)
    return worked(lambda at: _each(given, lambda entry: at.formula(without_future(at, entry))), [given], values)


def forecast(process: ProcessLike, horizon: int = 1, values: Values | None = None, *, form: Filter = "ma") -> sp.Expr:
    """The Wiener–Kolmogorov formula for a forecast: E_t x_{t+k} = F(L) ε_t, where F = [A(z)/z^k]₊.

    Parameters
    ----------
    process : str, SymPy expression or matrix of them
        A(z), for x_t = A(L) ε_t with ε_t white noise, such as "1/(1 - rho*z)" or an unspecified "A(z)".
    horizon : int, default 1
        k, from 0 to 200.
    values : dict, optional
        Parameter values, by default none. They only say on which side of the unit circle a root lies: the parameters
        stay symbols in the result.
    form : {"ma", "ar"}, default "ma"
        "ma" gives F, a filter of the shocks. "ar" gives G = F/A, a filter of the data: E_t x_{t+k} = G(L) x_t. That
        needs a fundamental process.

    Returns
    -------
    SymPy expression or matrix
        F(z) or G(z).

    Raises
    ------
    ZsolveError
        If A has a pole inside the circle, or if "ar" is asked of a process that is not known to be fundamental.

    Examples
    --------
    >>> import zsolve as zs
    >>> zs.forecast("1/(1 - rho*z)", 3, form="ar")
    rho**3
    >>> zs.forecast("1 + theta*z")
    theta
    """
    periods = whole_number(horizon, "The horizon", 0, limits.MAX_EXACT_DEGREE)

    def ahead(setting: Setting, entry: Fraction) -> Fraction:
        return divided(setting, entry, setting.field.z**periods, [(setting.field.zero, periods)])

    given = read_process(process, values)
    return worked(partial(_predicted, given, ahead, form), [given], values)


def discounted_sum(
    process: ProcessLike, discount: Value, values: Values | None = None, *, form: Filter = "ma"
) -> sp.Expr:
    """The Hansen–Sargent formula for an expected present value.

        E_t Σ_{j≥0} β^j x_{t+j} = F(L) ε_t,        F(z) = (z A(z) − β A(β))/(z − β).

    Parameters
    ----------
    process : str, SymPy expression or matrix of them
        A(z), for x_t = A(L) ε_t with ε_t white noise, such as "1/(1 - rho*z)" or an unspecified "A(z)".
    discount : number, str or SymPy expression
        β. If it is 1 or more in size, A must be rational, with all its poles beyond β.
    values : dict, optional
        Parameter values, by default none. They only say on which side of the unit circle a root lies: the parameters
        stay symbols in the result.
    form : {"ma", "ar"}, default "ma"
        "ma" gives F, a filter of the shocks. "ar" gives G = F/A, a filter of the data: the sum is G(L) x_t. That needs
        a fundamental process.

    Returns
    -------
    SymPy expression or matrix
        F(z) or G(z).

    Raises
    ------
    ZsolveError
        If A has a pole inside the circle, if the sum is not known to converge, or if "ar" is asked of a process that is
        not known to be fundamental.

    Examples
    --------
    >>> import zsolve as zs
    >>> zs.discounted_sum("1/(1 - rho*z)", "beta", form="ar")
    1/(-beta*rho + 1)
    """
    beta = read_value("discount", discount)
    given = read_process(process, values, names_in(beta))
    # A name in text stands for the user's own symbol of that name.
    ordered = (beta, given) if isinstance(discount, str) else (given, beta)
    own = {symbol.name: symbol for item in ordered for symbol in item.free_symbols}
    given, beta = (item.xreplace({s: own[s.name] for s in item.free_symbols}) for item in (given, beta))
    if any(symbol.name in ("z", "z_") for symbol in beta.free_symbols):
        raise ZsolveError("The discount factor holds z, which is the lag operator.")

    def summed(setting: Setting, entry: Fraction) -> Fraction:
        lag, root = setting.field.z, setting.convert(beta)
        _require_convergence(setting, entry, beta)
        return divided(setting, lag * entry, lag - root, [(root, 1)])

    return worked(partial(_predicted, given, summed, form), [given, beta], values)


def is_fundamental(process: ProcessLike, values: Values | None = None) -> bool:
    """Whether the shocks ε_t can be recovered from x_t, x_{t-1}, ..., where x_t = A(L) ε_t.

    They can if A(z), or det A(z), has no zero in the open unit disc. So 1 - z is fundamental, though not invertible.

    Parameters
    ----------
    process : str, SymPy expression or square matrix of them
        A(z), such as "1 + theta*z".
    values : dict, optional
        The values of the parameters on which the zeros depend. By default there are none.

    Returns
    -------
    bool
        True if the process is fundamental.

    Raises
    ------
    ZsolveError
        If a value that is needed is missing, or if A is zero, holds an unspecified function or has a pole inside the
        circle.

    Examples
    --------
    >>> import zsolve as zs
    >>> zs.is_fundamental("1 + theta*z", {"theta": 2}), zs.is_fundamental("1 - z")
    (False, True)
    """
    given = read_process(process, values)
    require_specified(given)

    def decide(setting: Setting) -> bool:
        _each(given, setting.one_sided)
        return not has_inside_zero(setting, _determinant(given))

    return worked(decide, [given], values)


def wold_form(process: ProcessLike, values: Values | None = None) -> WoldForm:
    """The fundamental process that has the same spectrum as a given one, and the filter that hides its shocks.

        A(z) = wold(z) blaschke(z).

    Each zero of A inside the unit circle is flipped outside by a Blaschke factor.

    Parameters
    ----------
    process : str or SymPy expression
        The scalar A(z), for x_t = A(L) ε_t, such as "1 + theta*z".
    values : dict, optional
        Parameter values, by default none. They only say on which side of the unit circle a root lies: the parameters
        stay symbols in the result.

    Returns
    -------
    WoldForm
        The two factors, and the variance of the one-step forecast error.

    Raises
    ------
    ZsolveError
        If a value that is needed is missing, if A is a matrix or holds an unspecified function, or if a zero inside the
        circle is no root of a polynomial factor.

    Examples
    --------
    >>> import zsolve as zs
    >>> form = zs.wold_form("1 + theta*z", {"theta": 2})
    >>> form.wold, form.blaschke, form.variance
    (theta + z, (theta*z + 1)/(theta + z), theta**2)
    """
    given = read_process(process, values)
    if given.is_Matrix:
        raise ZsolveError("The Wold form is found for a scalar process only, not for a matrix.")
    require_specified(given)
    return worked(lambda setting: flipped(setting, setting.one_sided(given)), [given], values)


def _predicted(
    process: Any, predict: Callable[[Setting, Fraction], Fraction], form: Filter, setting: Setting
) -> sp.Expr | sp.ImmutableMatrix:
    if form not in ("ma", "ar"):
        raise ZsolveError(f'`form` is "ma", for a filter of the shocks, or "ar", for one of the data; not {form!r}.')
    _each(process, setting.one_sided)
    result = _each(process, lambda entry: setting.tidy(predict(setting, setting.convert(entry))))
    if form == "ar":
        if has_inside_zero(setting, determinant := _determinant(process)):
            raise ZsolveError(
                "The process is not fundamental: its past does not reveal its shocks, so there is no autoregressive "
                "form. For what can be predicted from the data alone, use wold_form(process).wold."
            )
        result = (result * process.adjugate() if process.is_Matrix else result) / determinant
    return _each(result, lambda entry: setting.formula(setting.field.convert(setting.with_named_roots(entry))))


def _require_convergence(setting: Setting, process: Fraction, beta: sp.Expr) -> None:
    """|β| < 1 is enough. A larger β needs a process whose responses die out faster than its powers grow."""
    if setting.unvalued(beta) or real_sign(setting.point.number(1 - beta**2)) > 0:
        return
    written = setting.tidy(process)
    if is_rational(written):
        below = process.denominator.expanded()
        if below.has(z):
            setting.require_values(below, "roots")
        scaled = setting.field.convert(below.xreplace({z: beta * z}))
        if all(root.side == "outside" for root in locate(setting.point.coefficients(scaled))):
            return
    raise ZsolveError(
        f"The sum is not known to converge: the discount factor `{beta}` is not less than 1 in size, and that needs a "
        "rational process whose poles all lie beyond it."
    )


def _determinant(process: Any) -> sp.Expr:
    if process.is_Matrix and not process.is_square:
        raise ZsolveError(f"The process is {process.rows}×{process.cols}. Only a square one can be inverted.")
    return process.det(method="berkowitz") if process.is_Matrix else process


def _each(given: Any, compute: Callable[[sp.Expr], sp.Expr]) -> Any:
    return given.applyfunc(compute) if given.is_Matrix else compute(given)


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
