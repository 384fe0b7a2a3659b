"""A planner's problem over ranges of values. The first-order conditions alone do not know where it has no answer."""

import re

import sympy as sp

from zsolve.base import Names, ZsolveError, name_of, split_names
from zsolve.model.planner import Planner
from zsolve.model.specification import Specification
from zsolve.regimes.assumptions import Assumptions, read_assumptions
from zsolve.regimes.logic import negated
from zsolve.regimes.oracle import proving
from zsolve.regimes.scope import Scope
from zsolve.rewrite.convexity import convexity, require_discount
from zsolve.rewrite.policy_model import discounted_by


def as_it_varies(
    specification: Specification, planner: Planner, assume: Assumptions | None, symbols: Names | None
) -> Specification:
    """A discount factor that was given as a number stays one, unless it is asked about."""
    planner.require_fixed_equations("`regimes`")
    discount = planner.problem.discount
    asked = {*re.findall(r"\w+", str(assume)), *split_names(() if symbols is None else symbols)}
    is_held = planner.numbered and discount.name not in asked
    return discounted_by(specification, specification.calibration.numbers.get(discount) if is_held else None)


def unassumed(
    specification: Specification, assume: Assumptions | None, symbols: Names | None, seconds: float
) -> list[sp.Basic]:
    """What the problem needs of its parameters, and `assume` does not say."""
    assert specification.planner
    problem, discount = specification.planner.problem, specification.planner.lagrangian.problem.discount
    calibration = specification.calibration
    with proving(seconds) as oracle:
        needed = convexity(problem)
        if discount.is_number:
            require_discount(problem, float(discount))
        elif set(map(name_of, discount.free_symbols)) <= set(specification.dynamic_parameters):
            needed += [discount > 0, discount <= 1 if problem.may_not_discount else discount < 1]
        if sp.false in needed:
            raise ZsolveError("The loss is not bounded below, whatever the values.", problem.location)
        prover = Scope(specification.plain, assume, symbols, oracle).prover
        parts = read_assumptions(needed, calibration)
        for one in (one for one in parts if prover.impossible(one.formula)):
            raise ZsolveError(
                f"The assumptions rule out `{one.shown}`, but the loss must be bounded below, "
                "and the discount factor must lie between 0 and 1."
            )
        return [one.shown for one in parts if not prover.impossible(negated(one.formula))]


def require_decided(planner: Planner, indeterminate: sp.Basic) -> None:
    if indeterminate != sp.false and (not planner.commits or planner.problem.discount == 1):
        raise ZsolveError(
            f"The first-order conditions have many solutions where {indeterminate}, and there the "
            "planner's equilibrium is not theirs to decide. Assume more, or give values to solve() or sweep()."
        )
