"""A planner's problem over ranges of values. The first-order conditions alone do not know where it has no answer."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.algebra.budget import budget as allow
from zsolve.base import limits
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, name_of, split_names
from zsolve.exact.checks import check_size
from zsolve.exact.answer import ExactSolution
from zsolve.linear_systems.arrays import Floats
from zsolve.model.planner import COMMITMENT
from zsolve.regimes.assumptions import read_assumptions
from zsolve.regimes.axes import by_name, read_axes
from zsolve.regimes.classify import OUTCOMES, PENDING
from zsolve.regimes.compiled import CompiledSolution
from zsolve.regimes.family import INVALID, UNDECIDED
from zsolve.regimes.formulas import negated
from zsolve.regimes.oracle import Oracle
from zsolve.regimes.recipe import Recipe
from zsolve.regimes.regions import regions_of
from zsolve.regimes.results import Regime, Regimes
from zsolve.regimes.setting import Setting
from zsolve.regimes.sweep import Sweep
from zsolve.rewrite.convexity import admissible, convexity, require_discount, require_floor
from zsolve.rewrite.planner import PolicyModel
from zsolve.solution.verdict import Verdict
from zsolve.theory.policy.engines import RegimePolicy
from zsolve.theory.policy.solver import require_values, verdict_at


def regimes(model: PolicyModel, assume: Any, symbols: Any = None, budget: float = limits.DEFAULT_BUDGET) -> Regimes:
    """Those of the constraints and the first-order conditions, where the loss has a floor."""
    model = _as_it_varies(model, assume, symbols)
    found = model._whole().regimes(
        [assume, *_unassumed(model, assume, symbols, budget)], symbols=symbols, budget=budget
    )
    if found.where(Verdict.INDETERMINATE) != sp.false and (model.policy != COMMITMENT or model._problem.discount == 1):
        raise ZsolveError(
            f"The first-order conditions have many solutions where {found.where(Verdict.INDETERMINATE)}, and there the "
            "planner's equilibrium is not theirs to decide. Assume more, or give values to solve() or sweep()."
        )
    own = (replace(one, _recipe=_PolicyRecipe(**vars(one._recipe), policy=model)) for one in found)
    return replace(found, _regimes=tuple(own))


def solved_assuming(model: PolicyModel, options: Mapping[str, Any]) -> Any:
    model._require_fixed_equations("`assume`")
    found = regimes(model, **options)
    if len(found) != 1:
        cases = "".join(f"\n  {one.verdict}: {one.condition}" for one in found)
        raise ZsolveError(f"The assumptions span {len(found)} regimes. Add to `assume`, or see model.regimes().{cases}")
    return found[0].solution


@dataclass(frozen=True)
class _PolicyRecipe(Recipe):
    policy: PolicyModel

    def solve(self, regime: Regime) -> RegimePolicy:
        whole, problem = super().solve(regime), self.policy._problem
        if all(one.name in whole._values.valued for weight in problem.weights for one in weight.free_symbols):
            # Convexity is assumed, but a linear term may still have no square.
            require_floor(problem, whole._values)
        return RegimePolicy.of(whole, self.policy)


def _as_it_varies(model: PolicyModel, assume: Any, symbols: Any) -> PolicyModel:
    """A discount factor that was given as a number stays one, unless it is asked about."""
    model._require_fixed_equations("`regimes`")
    discount, specification = model._problem.discount, model._specification
    asked = {*re.findall(r"\w+", str(assume)), *split_names(() if symbols is None else symbols)}
    is_held = specification.extras["numbered"] and discount.name not in asked
    return model._discounted_by(specification.calibration.numbers.get(discount, discount) if is_held else discount)


def _unassumed(model: PolicyModel, assume: Any, symbols: Any, seconds: float) -> list[sp.Basic]:
    """What the problem needs of its parameters, and `assume` does not say."""
    specification, discount = model._specification, model._lagrangian.problem.discount
    calibration = specification.calibration
    with allow(seconds + limits.DEFAULT_BUDGET, "The conditions on the loss"), Oracle(seconds) as oracle:
        check_size(specification)
        needed = convexity(model._problem)
        if discount.is_number:
            require_discount(model._problem, float(discount))
        elif set(map(name_of, discount.free_symbols)) <= set(specification.dynamic_parameters):
            needed += [discount > 0, discount <= 1 if model._problem.may_not_discount else discount < 1]
        if sp.false in needed:
            raise ZsolveError("The loss is not bounded below, whatever the values.", model._problem.location)
        prover = Setting(specification, calibration, assume, symbols, oracle).prover
        parts = read_assumptions(needed, calibration)
        for one in (one for one in parts if prover.impossible(one.formula)):
            raise ZsolveError(
                f"The assumptions rule out `{one.shown}`, but the loss must be bounded below, "
                "and the discount factor must lie between 0 and 1."
            )
        return [one.shown for one in parts if not prover.impossible(negated(one.formula))]


def sweep(model: PolicyModel, positional: Mapping[Any, Any] | None, options: Mapping[str, Any]) -> Sweep:
    """The verdicts of `solve`. Where the first-order conditions do not settle one, the problem is solved there."""
    model = model._as_given()
    calibration = model._specification.calibration
    if model._lagrangian.feedback:
        found = _unsettled(model, positional, options)
    else:
        found = model._whole().sweep(positional, **options)
    arrays = dict(zip(found.axes, np.ix_(*found.axes.values()), strict=True))
    valid = np.broadcast_to(admissible(model._problem, calibration, arrays), found.region.shape)
    changes = np.where(valid, -1, OUTCOMES.index(INVALID))
    if model.policy != COMMITMENT:
        changes[found.verdicts == Verdict.NONE.value] = OUTCOMES.index(INVALID)
    if model.policy != COMMITMENT or model._problem.may_not_discount:
        doubted = valid & np.isin(found.verdicts, [Verdict.INDETERMINATE.value, UNDECIDED])
        changes[doubted] = _solved(model, found, np.nonzero(doubted), options)
    return _amended(found, changes)


def _unsettled(model: PolicyModel, positional: Mapping[Any, Any] | None, options: Mapping[str, Any]) -> Sweep:
    named = {name: axis for name, axis in options.items() if name not in ("numeric", "n_jobs", "progress", "budget")}
    calibration = model._specification.calibration
    axes = NameMap(read_axes(by_name(positional, named), calibration))
    require_values(model, calibration.updated(dict.fromkeys(axes, 0)))
    region = np.zeros(tuple(map(len, axes.values())), dtype=np.int16)
    return Sweep(model._whole(), axes, region, regions_of(np.array([PENDING]), None, ())[1], "numeric", ())


def _solved(model: PolicyModel, found: Sweep, places: tuple[NDArray[np.intp], ...], options: Mapping[str, Any]) -> Any:
    from joblib import Parallel, delayed
    from tqdm import tqdm

    rows = np.column_stack([axis[place] for axis, place in zip(found.axes.values(), places, strict=True)]).tolist()
    tasks = (delayed(verdict_at)(model, dict(zip(found.axes, row, strict=True))) for row in rows)
    verdicts = Parallel(n_jobs=options.get("n_jobs"), return_as="generator")(tasks)
    shown = tqdm(verdicts, total=len(rows), unit="point", disable=not options.get("progress", True), delay=2)
    return [OUTCOMES.index(verdict or INVALID) for verdict in shown]


def _amended(found: Sweep, changes: NDArray[np.intp]) -> Sweep:
    """With the outcomes of these numbers, wherever one is not -1. The curves of the roots are then no boundaries."""
    old = np.array([OUTCOMES.index(one.verdict) for one in found.regions], dtype=np.int8)[found.region]
    codes = np.where(changes < 0, old, changes)
    if (codes == old).all():
        return found
    region, regions = regions_of(codes.ravel(), None, ())
    return replace(found, region=region.reshape(codes.shape), regions=regions, engine="numeric")


class CompiledPolicy(CompiledSolution):
    """NaN also where the loss has no floor, or the discount factor is out of range."""

    def __init__(self, solution: ExactSolution) -> None:
        super().__init__(solution)
        self._policy: Any = solution

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledPolicy, (self._policy,)

    def _read(self, given: Mapping[str, Any]) -> dict[str, Floats]:
        model = self._policy.model
        if model._lagrangian.problem.discount != model._problem.discount and name_of(model._problem.discount) in given:
            raise ZsolveError("The discount factor cannot vary: it is a number in this closed form.")
        return super()._read(given)

    def _chunk(self, given: dict[str, Floats], formulas: Mapping[str, sp.Expr], size: int, count: int) -> Floats:
        calibration = self._calibration
        own = {name: array for name, array in given.items() if name in calibration.symbols}
        valid = np.broadcast_to(admissible(self._policy.model._problem, calibration, own), (size,))
        found = np.full((size, count, len(self._entries)), np.nan)
        if valid.any():
            kept = {name: array if array.size == 1 else array[valid] for name, array in given.items()}
            found[valid] = super()._chunk(kept, formulas, int(valid.sum()), count)
        return found
