"""What must hold at the given values before the method can start."""

from collections.abc import Mapping

import sympy as sp
from flint import acb, fmpq

from zsolve.algebra.balls import is_zero
from zsolve.algebra.evaluation import Evaluator, arbitrary
from zsolve.algebra.expressions import substitute, z
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import singularity_inside
from zsolve.base import BudgetError, Location, ZsolveError, limits
from zsolve.exact.dependence import Dependence, at_values
from zsolve.model.calibration import Calibration
from zsolve.model.lag_system import diagonal_blocks
from zsolve.model.specification import Specification

# Roots times parameters, in one block. Closed forms that fit the default budget come to half of this at most.
_HOPELESS = 240


def check_size(
    specification: Specification, instead: str = "solve_numeric()", *, is_multiplied_out: bool = True
) -> None:
    """Refuse at once what no budget would reach."""
    size, numeric = len(specification.variables), f"Use {instead}."
    most = limits.MAX_EXACT_EQUATIONS if is_multiplied_out else limits.MAX_ELIMINATED_EQUATIONS
    if size > most:
        raise BudgetError(f"A closed form of {size} equations is past the limit of {most}. {numeric}")
    powers: dict[int, list[int]] = {}
    for row, _, power in (*specification.system.Gamma, *specification.system.Psi):
        powers.setdefault(row, [0]).append(power)
    spans = [max(row) - min(row) for row in powers.values()]
    if (degree := sum(spans) if is_multiplied_out else max(spans)) > limits.MAX_EXACT_DEGREE:
        raise BudgetError(
            f"The equations' leads and lags add up to {degree}, past the limit of {limits.MAX_EXACT_DEGREE} "
            f"for a closed form. {numeric}"
        )


def is_hopeless(specification: Specification, substitution: Mapping[sp.Symbol, sp.Expr] | None = None) -> bool:
    """Whether some block of equations has so many roots and parameters that the five steps would surely take too long.

    The `substitution` replaces the parameters that are not symbols.
    """
    if len(specification.variables) > limits.MAX_EXACT_EQUATIONS:
        return True
    system = specification.system
    for rows, columns in diagonal_blocks(system.size, (entry[:2] for entry in system.Gamma)) or ():
        inside = {entry: weight for entry, weight in system.Gamma.items() if entry[0] in rows and entry[1] in columns}
        powers = ([0, *(power for _, index, power in inside if index == column)] for column in columns)
        roots = sum(max(dates) - min(dates) for dates in powers)
        held = {symbol for weight in inside.values() for symbol in weight.free_symbols}
        kept = {one for symbol in held for one in (substitution or {}).get(symbol, symbol).free_symbols}
        parameters = min(len(held), len(kept))
        if len(rows) > 1 and roots * parameters > _HOPELESS:
            return True
    return False


def check_values(specification: Specification, calibration: Calibration) -> None:
    """Every coefficient is a real number, every process is analytic in the disc, and the equations are independent."""
    specification.require_values(calibration)
    point = calibrated_point(calibration)
    needed = calibration.sources(specification.dynamic_parameters)
    for name in (name for name in calibration.order if name in needed):
        require_real(calibration.assigned[name], f"The value of `{name}`", point, calibration.places.get(name))
    for row, equation in enumerate(specification.equations):
        for term, weight in (*equation.left.terms, *equation.right.terms):
            if not term.steady:
                what = f"The coefficient of `{term.name}` in {specification.name_equations([row])}"
                require_real(weight, what, point, equation.location)
    for (shock, _), process in specification.wold.items():
        what = f"The process of `{specification.shocks[shock]}`"
        require_real(process, what, point, None)
        if fault := singularity_inside([_with_whole_powers(process, point)], point):
            raise ZsolveError(
                f"{what}, `{process}`, has {fault}{at_values([process], point)}. It must be analytic there."
            )
    if (dependence := Dependence(specification, calibration, point)).combinations:
        raise dependence.contradiction() or dependence.repetition()


def contradiction(specification: Specification, calibration: Calibration) -> ZsolveError | None:
    """The error for equations that contradict each other, if they do."""
    return Dependence(specification, calibration, calibrated_point(calibration)).contradiction()


def calibrated_point(calibration: Calibration) -> Point:
    """The values, each found from its definition in certified arithmetic when it is first needed."""
    return Point({calibration.symbols[name]: value for name, value in calibration.assigned.items()})


def _with_whole_powers(process: sp.Expr, point: Point) -> sp.Expr:
    """z^n has no branch cut where n is a whole number."""
    exponents = {part.exp for part in process.atoms(sp.Pow) if part.base.has(z) and not part.exp.has(z)}
    values = {exponent: point.number(exponent) for exponent in exponents if not exponent.is_number}
    return substitute(
        process, {key: sp.Integer(int(n.p)) for key, n in values.items() if isinstance(n, fmpq) and n.q == 1}
    )


def require_real(expression: sp.Expr, what: str, point: Point, location: Location | None) -> None:
    try:
        value = acb(Evaluator(point.number, point.number(arbitrary("z") / 2**20))(expression))
    except ZeroDivisionError:
        value = acb("nan")
    if not value.is_finite():
        fault = "has a zero denominator, or is otherwise not finite"
    elif not is_zero(value.imag):
        fault = "is not a real number"
    else:
        return
    raise ZsolveError(f"{what}, `{expression}`, {fault}{at_values([expression], point)}.", location)
