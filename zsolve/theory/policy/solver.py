"""A planner's problem, solved by either engine."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import sympy as sp

from zsolve.algebra.singularities import is_rational
from zsolve.api.model import Model
from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError, ZsolveWarning
from zsolve.base.names import NameMap, unused_name
from zsolve.equations.terms import Equation, Side
from zsolve.exact.solution import ExactSolution
from zsolve.exact.solver import kept_names
from zsolve.model.calibration import Calibration, Values
from zsolve.model.planner import COMMITMENT
from zsolve.numeric.riccati import NOT_CONVERGING, Game
from zsolve.numeric.solution import NumericSolution
from zsolve.rewrite.convexity import check_values
from zsolve.rewrite.planner import PolicyModel
from zsolve.solution.definitions import NamedConstant
from zsolve.solution.verdict import Verdict
from zsolve.theory.policy.engines import ExactPolicy, NumericPolicy
from zsolve.theory.policy.numbers import evaluated

Whole = TypeVar("Whole", bound=Solution)

_FAINT = sp.Rational(1, 10**9)


def solve_numeric(model: PolicyModel, values: Values | None) -> NumericPolicy:
    calibration = _checked(model, values)
    if model.policy == COMMITMENT:
        return NumericPolicy.of(_committed(model._whole().solve_numeric(values), model), model)
    game = Game.of(model._problem, calibration).solved()
    feedback = {symbol.name: game.feedback(*names) for names, symbol in model._lagrangian.feedback.items()}
    whole = model._whole().solve_numeric({**(values or {}), **feedback})
    _require_bounded(whole)
    return NumericPolicy.of(_markov_member(whole, game, model) if whole.free else whole, model)


def solve(model: PolicyModel, values: Values | None, options: Mapping[str, Any]) -> ExactPolicy | NumericPolicy:
    if model._states:
        return _in_floating_point(model, values, model._why_numeric)
    calibration = _checked(model, values)
    model = model._tidiest(calibration)
    if model.policy != COMMITMENT:
        Game.of(model._problem, calibration).solved()
    whole = model._whole().solve(values, **options)
    if model.policy == COMMITMENT:
        return ExactPolicy.of(_committed(whole, model), model)
    _require_bounded(whole)
    if not whole.free:
        return ExactPolicy.of(whole, model)
    numeric = _in_floating_point(model, calibration.assigned, "No closed form was found for this equilibrium")
    markov = _markov_formula(whole, model, options)
    return numeric if markov is None else ExactPolicy.of(markov, model)


def verdict_at(model: PolicyModel, values: Values) -> Verdict | None:
    """None where the values are refused."""
    try:
        with warnings.catch_warnings(action="ignore", category=ZsolveWarning):
            return solve_numeric(model, values).verdict
    except ZsolveError:
        return None


def _in_floating_point(model: PolicyModel, values: Values | None, reason: str) -> NumericPolicy:
    solution = solve_numeric(model, values)
    note = f"{reason}, so the solution is in floating point."
    return NumericPolicy.of(replace(solution._whole, _caveats=(*solution._whole._caveats, note)), solution.model)


def _checked(model: PolicyModel, values: Values | None) -> Calibration:
    calibration = model._specification.calibration.updated(values)
    require_values(model, calibration)
    check_values(model._problem, calibration)
    return calibration


def require_values(model: PolicyModel, calibration: Calibration) -> None:
    problem, feedback = model._problem, {symbol.name for symbol in model._lagrangian.feedback.values()}
    in_loss = {symbol.name for weight in (*problem.weights, problem.discount) for symbol in weight.free_symbols}
    calibration.require_assigned({*model._specification.dynamic_parameters, *in_loss} - feedback)


def _committed(whole: Whole, model: PolicyModel) -> Whole:
    """A unit root gives a multiplier the root β, by which it is solved forward. At β = 1 that root says nothing."""
    problem = model._problem
    if whole.verdict == Verdict.INDETERMINATE and evaluated([problem.discount], whole._calibration)[0] == 1:
        raise ZsolveError(
            "With a discount factor of 1 the first-order conditions do not determine policy, as happens where a "
            "variable has a unit root. Give one below 1, as in `planner_discount=0.9999`.",
            problem.location,
        )
    return whole


def _require_bounded(whole: Solution) -> None:
    if whole.verdict == Verdict.NONE:
        raise ZsolveError(f"{NOT_CONVERGING} to a bounded equilibrium. {whole.reason}")


def _markov_member(family: NumericSolution, game: Game, model: PolicyModel) -> NumericSolution:
    """The first-order conditions also hold on paths that depend on history, which no planner would enforce."""
    named = family._directions.named
    if any(family.variables[index] not in game.part.variables for _, index in named):
        raise ZsolveError(f"The constraints and the loss do not determine policy under discretion. {family.reason}")
    responses = game.responses(model._specification, max(horizon for horizon, _ in named) + 1)
    wanted = [value for horizon, index in named for value in responses[family.variables[index]][horizon]]
    return family.select(dict(zip(family.free, wanted, strict=True)))


def _markov_formula(family: ExactSolution, model: PolicyModel, options: Mapping[str, Any]) -> ExactSolution | None:
    """Without a state, it is the forward solution: that of a model with faint leads, continued to full strength."""
    specification, core = model._specification, model._lagrangian.core
    if not all(map(is_rational, specification.wold.values())):
        return None
    strength = sp.Symbol(unused_name("strength", {*specification.calibration.symbols, *specification.variables}))
    equations = list(specification.equations)
    for row in core.rows:
        terms = equations[row].terms
        faint = ((t, w * strength**t.shift if t.name in core.variables and t.shift > 0 else w) for t, w in terms)
        equations[row] = Equation(Side(tuple(faint)))
    old = family._calibration
    calibration = replace(
        old,
        symbols=NameMap({**old.symbols, strength.name: strength}),
        assigned=NameMap({**old.assigned, strength.name: _FAINT}),
    )
    symbols = [*kept_names(specification, old, options.get("symbols")), strength.name]
    faded = Model._of(replace(specification, source=tuple(equations), calibration=calibration))
    forward = faded.solve(symbols=symbols, budget=family._budget)
    if forward.verdict != Verdict.UNIQUE or strength not in forward.symbols:
        return None
    return _at_full_strength(forward, strength, family)


def _at_full_strength(forward: ExactSolution, strength: sp.Symbol, family: ExactSolution) -> ExactSolution | None:
    full, definitions = {strength: sp.S.One}, dict(forward.definitions)
    for symbol, one in forward.definitions.items():
        if isinstance(one, NamedConstant):
            definitions[symbol] = replace(one, matrix=one.matrix.xreplace(full), right=one.right.xreplace(full))
    transfer = forward.transfer.xreplace(full)
    if any(strength in one.needs for one in definitions.values()) or transfer.has(sp.zoo, sp.nan):
        return None
    kept = tuple(symbol for symbol in forward.symbols if symbol != strength)
    member = replace(family, _transfer=transfer, definitions=NameMap(definitions), _free=(), symbols=kept)
    member = replace(member, _transfer=transfer.applyfunc(member._tidy))
    return member if member.verify() else None
