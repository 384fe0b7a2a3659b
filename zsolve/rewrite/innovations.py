"""Other shocks for a model: white noise behind its driving processes, and sunspots, which stand in no equation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import substitute, z
from zsolve.algebra.singularities import is_rational
from zsolve.base import ZsolveError, unused_name
from zsolve.equations.terms import Equation, Side, Term
from zsolve.model.calibration import Calibration
from zsolve.model.matrices import Coefficients, check_shift
from zsolve.model.specification import Specification

# Dynare's own margin: within it, a root is a unit root.
_UNIT_ROOT_MARGIN = 1e-6


def with_white_noise(model: Specification, *, check_poles: bool) -> Specification:
    """d(L) x_t = Σ_j n_j(L) ε_jt for each row n/d of A(z). x is a new variable, and ε keeps the shock's name."""
    changed = sorted({row for (row, column), entry in model.wold.items() if entry != int(row == column)})
    if not changed:
        return model
    wold, taken = model.wold_matrix, {*model.variables, *model.shocks, *model.calibration.symbols}
    names = {model.shocks[row]: unused_name(f"{model.shocks[row]}_process", taken) for row in changed}
    laws = [
        _law(model, model.shocks[row], names[model.shocks[row]], list(wold.row(row)), check_poles) for row in changed
    ]
    equations = [
        equation.with_terms(lambda term: term._replace(name=names.get(term.name, term.name)))
        for equation in model.equations
    ]
    return replace(model, source=(*equations, *laws), variables=(*model.variables, *names.values()), wold={})


def _law(model: Specification, shock: str, name: str, row: Sequence[sp.Expr], check_poles: bool) -> Equation:
    for entry in row:
        for power in entry.atoms(sp.Pow):
            if power.has(z) and power.exp.is_Integer:
                check_shift(int(power.exp))
        if not is_rational(entry):
            raise ZsolveError(
                f"The process of `{shock}` holds `{entry}`, which is not a ratio of polynomials in z. "
                "Dynare has only ARMA processes: give one with model.replace(wold=...)."
            )
    fractions = [sp.fraction(sp.cancel(entry)) for entry in row]
    denominator = sp.lcm_list([below for _, below in fractions])
    first, *later = _coefficients(denominator)
    if check_poles:
        _require_no_pole_inside([first, *later], model.calibration, shock)
    terms = [(Term(name, -lag), -weight) for lag, weight in enumerate(later, 1)]
    for innovation, (above, below) in zip(model.shocks, fractions, strict=True):
        numerator = _coefficients(above * sp.cancel(denominator / below))
        terms += [(Term(innovation, -lag), weight) for lag, weight in enumerate(numerator)]
    right = Side(tuple((term, sp.cancel(weight / first)) for term, weight in terms if weight != 0))
    return Equation(Side(((Term(name), sp.S.One),)), right)


def _coefficients(polynomial: sp.Expr) -> list[sp.Expr]:
    """By rising power of z."""
    return list(reversed(sp.Poly(polynomial, z).all_coeffs()))


def _require_no_pole_inside(denominator: list[sp.Expr], calibration: Calibration, shock: str) -> None:
    """Dynare would solve an explosive process forward, or let it hide an indeterminacy."""
    values = calibration.values_for(denominator)
    numbers = [substitute(weight, values) for weight in denominator]
    is_inside = numbers[0] == 0
    if not is_inside and all(number.is_number and number.is_finite for number in numbers):
        # Rounding would scatter a repeated unit root to both sides of the circle.
        rational = [number if number.is_Rational else sp.Rational(number.evalf(30)) for number in numbers]
        simple = sp.Poly(rational[::-1], z).sqf_part().all_coeffs()
        is_inside = bool((np.abs(np.roots(np.array(simple, dtype=float))) < 1 - _UNIT_ROOT_MARGIN).any())
    if is_inside:
        raise ZsolveError(f"The process of `{shock}` has a pole inside the unit circle, so it is not a Wold form.")


def with_sunspot_shocks(
    old: Specification, free_responses: Sequence[tuple[int, int]], covariance: Any
) -> Specification:
    """With a further shock for each free response, which is given by its horizon and its variable."""
    taken = {*old.variables, *old.shocks, *old.calibration.symbols}
    names = tuple(unused_name(f"sunspot{horizon or ''}_{old.variables[row]}", taken) for horizon, row in free_responses)
    source = old.source
    if isinstance(source, Coefficients):
        padded = {lag: np.hstack([Psi, Psi[:, [0] * len(names)] * 0]) for lag, Psi in source.Psi.items()}
        source = replace(source, Psi=padded)
    new = replace(old, source=source, shocks=old.shocks + names, sunspots=names)
    if covariance is None:
        return new
    is_single = not isinstance(covariance, Mapping) and not np.ndim(covariance)
    return new.updated(covariance=dict.fromkeys(names, covariance) if is_single else covariance)
