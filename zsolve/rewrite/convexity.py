"""The values at which a planner's problem is well posed: the loss has a floor, and the future is discounted."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.algebra.budget import spend
from zsolve.algebra.expressions import names_in, substitute
from zsolve.algebra.floats import float_function
from zsolve.base import ZsolveError, listed, quoted
from zsolve.equations.terms import Term
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration
from zsolve.model.float_values import evaluated
from zsolve.model.planner import Planner, PlannerProblem
from zsolve.model.specification import Specification
from zsolve.rewrite.policy_reach import controlled

_ROUNDING = 1e-11


def require_well_posed(problem: PlannerProblem, calibration: Calibration) -> None:
    require_discount(problem, evaluated([problem.discount, *problem.weights], calibration, problem.location)[0])
    require_floor(problem, calibration)


def require_discount(problem: PlannerProblem, discount: float) -> None:
    if not _is_discount(problem, discount):
        span = "be above 0, and 1 at most" if problem.may_not_discount else "lie strictly between 0 and 1"
        raise ZsolveError(f"The discount factor is {discount:g}. It must {span}.", problem.location)


def require_floor(problem: PlannerProblem, calibration: Calibration) -> None:
    if names := unbounded_in(problem, calibration):
        raise ZsolveError(
            f"The loss is not bounded below: it falls without limit along {listed(quoted(names))}. "
            "Look for a negative weight, or for a cross or linear term that no square outweighs.",
            problem.location,
        )


def unbounded_in(problem: PlannerProblem, calibration: Calibration) -> list[str]:
    """The variables that policy can move, and along which the loss falls for ever with all else given."""
    falls = _falls(problem, lambda weights: evaluated(weights, calibration))
    return list(dict.fromkeys(term.name for term, one in zip(_moved(problem), falls, strict=True) if one))


def admissible(problem: PlannerProblem, calibration: Calibration, arrays: Mapping[str, Floats]) -> NDArray[np.bool_]:
    """Where `require_well_posed` would pass, for arrays of some parameters, which broadcast."""
    known = calibration.in_terms_of(arrays)

    def over_arrays(weights: Sequence[sp.Expr]) -> Floats:
        formulas = [substitute(weight, known) for weight in weights]
        calibration.require_assigned(names_in(*formulas) - set(arrays))
        found = np.stack(np.broadcast_arrays(*(float_function(one)(arrays) for one in formulas)), axis=-1)
        return np.where(found.imag == 0, found.real, np.nan)

    with np.errstate(all="ignore"):
        unvalued = names_in(substitute(problem.discount, known)) - set(arrays)
        discounts = np.True_ if unvalued else _is_discount(problem, over_arrays([problem.discount])[..., 0])
        return np.asarray(discounts & ~_falls(problem, over_arrays).any(axis=-1))


def convexity(problem: PlannerProblem) -> list[sp.Basic]:
    """The loss is convex in what policy can move iff no principal minor of its matrix is negative."""
    moved = _moved(problem)
    W = sp.zeros(len(moved))
    for first, second, weight in problem.halves():
        if first in moved and second in moved:
            W[moved.index(first), moved.index(second)] += weight
    found = []
    for block in W.connected_components():
        for chosen in (list(some) for size in range(len(block)) for some in combinations(block, size + 1)):
            spend()
            found.append(sp.expand(W[chosen, chosen].det(method="berkowitz")) >= 0)
    return list(dict.fromkeys(found))


def _is_discount(problem: PlannerProblem, factor: Any) -> Any:
    return (factor > 0) & ((factor <= 1) if problem.may_not_discount else (factor < 1))


def _moved(problem: PlannerProblem) -> list[Term]:
    chosen = controlled(problem).variables
    return [term for term in problem.targets if term.name in chosen]


def _falls(problem: PlannerProblem, in_floats: Callable[[Sequence[sp.Expr]], Floats]) -> NDArray[np.bool_]:
    """For each term that policy moves. Any axes of the weights come first."""
    moved = _moved(problem)
    columns = [*moved, *(term for term in problem.squared if term not in moved), None]
    slopes = ((term, None, problem.loss.linear.get(term, sp.S.Zero)) for term in moved)
    entries = [entry for entry in (*problem.halves(), *slopes) if entry[0] in moved]
    if not entries:
        return np.zeros(0, dtype=bool)
    weights = in_floats([weight for _, _, weight in entries])
    finite = np.asarray(np.isfinite(weights).all(axis=-1))
    table = np.zeros((*finite.shape, len(moved), len(columns)))
    for index, (row, column, _) in enumerate(entries):
        table[..., moved.index(row), columns.index(column)] += np.where(finite, weights[..., index], 0)
    units = np.sqrt(np.abs(table.diagonal(axis1=-2, axis2=-1)))[..., None]
    units[units == 0] = 1
    W, pulls = np.split(table / units, [len(moved)], axis=-1)
    curvatures, directions = np.linalg.eigh(W / units.swapaxes(-1, -2))
    least = np.sqrt(_ROUNDING) * np.abs(pulls).max(axis=-2, keepdims=True)
    pulled = (np.abs(directions.swapaxes(-1, -2) @ pulls) > least).any(axis=-1)
    falling = (curvatures < -_ROUNDING) | ((curvatures < _ROUNDING) & pulled)
    return np.asarray(((np.abs(directions) > 1e-6) & falling[..., None, :]).any(axis=-1) | ~finite[..., None])


def require_values(specification: Specification, planner: Planner, calibration: Calibration) -> None:
    """Refuse unless the equations and the loss have a value for each of the user's parameters."""
    feedback = names_in(*planner.lagrangian.feedback.values())
    in_loss = names_in(*planner.problem.weights, planner.problem.discount)
    calibration.require_assigned({*specification.dynamic_parameters, *in_loss} - feedback)
