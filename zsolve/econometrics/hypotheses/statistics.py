"""Likelihood-ratio and Wald tests of the restrictions that rational expectations put on the reduced form."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp

from zsolve.api.model import Model, Names
from zsolve.base.errors import BudgetError, ZsolveError, ZsolveWarning
from zsolve.base.names import NameMap, listed, name_of, position, quoted
from zsolve.base.shown import Shown
from zsolve.econometrics.arguments import given_model, intervals, optional_numbers, search_counts
from zsolve.econometrics.data.sample import Sample, read_data
from zsolve.econometrics.forms.roles import assign_roles
from zsolve.econometrics.hypotheses.contrast import contrast
from zsolve.econometrics.hypotheses.regression import Regression
from zsolve.econometrics.hypotheses.restricted_fits import Restricted, Search
from zsolve.econometrics.likelihood.quantities import Kind, Quantity
from zsolve.econometrics.ranks.slopes import Neighbours
from zsolve.econometrics.restrictions.jacobians import float_jacobian
from zsolve.econometrics.restrictions.results import Restrictions
from zsolve.econometrics.solving import primitives
from zsolve.exact.answer import ExactSolution
from zsolve.linear_systems.arrays import Floats
from zsolve.rewrite.planner import PolicyModel
from zsolve.solution.verdict import Verdict

if TYPE_CHECKING:
    import pandas as pd

    from zsolve.display.typesetting.document import Document

_EXACT_BUDGET = 5.0


@dataclass(frozen=True)
class Statistic:
    """A statistic that is χ² with `df` degrees of freedom under the null."""

    statistic: float
    df: int

    @property
    def pvalue(self) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.df, self.statistic))


@dataclass(frozen=True, eq=False, repr=False)
class RestrictionTest(Shown):
    """Both tests, on `nobs` periods. `params` holds the maximum-likelihood estimates under the restrictions."""

    likelihood_ratio: Statistic
    wald: Statistic
    restrictions: Restrictions
    params: Mapping[str, float]
    nobs: int
    notes: tuple[str, ...]
    _free: Floats
    _errors: Floats
    _restricted: Floats

    @property
    def df(self) -> int:
        return self.restrictions.count

    def to_frame(self) -> pd.DataFrame:
        """Each φ: its unrestricted estimate with a standard error, and its estimate under the restrictions."""
        import pandas as pd

        terms = self.restrictions.terms
        columns = {"unrestricted": self._free, "std err": self._errors, "restricted": self._restricted}
        places = pd.DataFrame(list(terms.values()), index=list(map(name_of, terms)), columns=["equation", "term"])
        return places.assign(**{name: values[: len(terms)] for name, values in columns.items()})

    def _document(self) -> Document:
        from zsolve.display.econometrics.restriction_tests import restriction_test_document

        return restriction_test_document(self)


def restriction_test(
    model: Model | str | os.PathLike[str],
    data: Any,
    observed: Names | None = None,
    *,
    columns: Mapping[Any, Any] | None = None,
    fixed: Names | Mapping[Any, float | None] | None = None,
    bounds: Mapping[Any, tuple[float | None, float | None]] | None = None,
    starts: int = 8,
    seed: int = 0,
    decimal: str | None = None,
    sheet: str | None = None,
) -> RestrictionTest:
    """LR = 2 (ℓ(φ̂) - ℓ(φ(θ̂))) and W = min (φ̂ - φ(θ))' V⁻¹ (φ̂ - φ(θ)), each χ² with `restrictions.count` degrees.

    `observed` names the forcing variables. `data` is a DataFrame or the path of a CSV or .xlsx file, with those and
    the endogenous variables; `columns` maps a name to its column where they differ. Parameters that are `fixed` are
    part of the hypothesis. The search over the others runs from the model's values and from random points, `starts`
    at most, within the `bounds` and where the solution is unique.
    """
    model = given_model(model, "restriction_test")
    if isinstance(model, PolicyModel):
        raise ZsolveError(
            "The reduced form of an optimal policy holds the planner's multipliers, which are not data. "
            "Write its targeting rule as an equation of an ordinary model, and test that."
        )
    starts, seed = search_counts(starts, seed)
    held = optional_numbers(fixed, "fixed")
    model = model.replace(values={name: value for name, value in held.items() if value is not None})
    quantities = _moving(model, list(held), intervals(bounds))
    found = _testable(model, observed, [quantity.name for quantity in quantities])
    sample = _sample(model, found, data, columns, decimal, sheet)
    regression = Regression(found._found.layout, sample)
    neighbours, formulas = Neighbours(found._solution), _formulas(found)
    restricted = Restricted(neighbours, regression, quantities)
    quick = Restricted(neighbours, regression, quantities, formulas) if formulas else None
    fits = contrast(regression, restricted, quick, Search(starts, seed, unremarkable=found.count))
    cautions = [*sample.cautions, *_cautions(restricted, fits.point)]
    for caution in cautions:
        warnings.warn(caution, ZsolveWarning, stacklevel=2)
    return RestrictionTest(
        Statistic(fits.likelihood_ratio, found.count),
        Statistic(fits.wald, found.count),
        found,
        NameMap(restricted.named(fits.point)),
        regression.periods,
        (*cautions, *_remarks(found, regression, fits.agreeing == 1 < starts), *sample.notes),
        fits.free,
        fits.standard_errors,
        restricted(fits.point),
    )


def _moving(model: Model, held: Sequence[str], bounds: Mapping[str, tuple[float, float]]) -> list[Quantity]:
    specification = model._specification
    calibration = specification.calibration
    calibration.require_assigned(specification.dynamic_parameters)
    for name in map(calibration.require, held):
        if name in calibration.definitions:
            raise ZsolveError(f"`{name}` is defined from other parameters. Fix those, or give it a number.")
    names = [name for name in primitives(calibration, specification.dynamic_parameters) if name not in held]
    if not names:
        raise ZsolveError("The model has no parameter that is left to estimate.")
    for name in set(map(calibration.require, bounds)) - set(names):
        raise ZsolveError(f"`{name}` has bounds, but is not estimated.")
    quantities = []
    for name in names:
        value, (lower, upper) = float(calibration.numbers[name]), bounds.get(name, (-math.inf, math.inf))
        if not lower <= value <= upper or not lower < upper:
            raise ZsolveError(f"The bounds of `{name}`, {lower:g} and {upper:g}, must enclose its value, {value:g}.")
        quantities.append(Quantity(name, Kind.PARAMETER, value, lower=lower, upper=upper))
    return quantities


def _testable(model: Model, observed: Names | None, parameters: list[str]) -> Restrictions:
    """Exactly where that is quick, and else in floating point."""
    numeric = model.solve_numeric()
    if numeric.verdict != Verdict.UNIQUE:
        raise ZsolveError(f"The test starts from values at which the solution is unique. {numeric.reason}")
    try:
        exact = model.solve(symbols=parameters, budget=_EXACT_BUDGET)
        found = exact.restrictions(observed) if len(exact.symbols) == len(parameters) else None
    except BudgetError:
        found = None
    if found is None:
        found = Restrictions(numeric, float_jacobian(numeric, assign_roles(model._specification, observed), parameters))
    if not found.count:
        raise ZsolveError(
            f"There is nothing to test: the model can move all {len(found.coefficients)} coefficients of its reduced "
            "form independently, so it puts no restriction on them. More forcing variables, longer autoregressions "
            "or fixed parameters bring some."
        )
    if redundant := found._found.layout.redundant:
        raise ZsolveError(
            f"The likelihood is singular: the model has no separate disturbance for {listed(quoted(redundant))}. "
            "Substitute identities out, add disturbances, or name fewer shocks as observed."
        )
    return found


def _formulas(found: Restrictions) -> list[sp.Expr]:
    """The coefficients in the parameters alone, if they can be so written."""
    if not isinstance(found._solution, ExactSolution) or found.definitions:
        return []
    return [found._value(slot) for slot in found._found.layout.slots]


def _sample(
    model: Model,
    found: Restrictions,
    data: Any,
    columns: Mapping[Any, Any] | None,
    decimal: str | None,
    sheet: str | None,
) -> Sample:
    roles = found._found.layout.roles
    headings = {name: name for name in (*roles.endogenous, *roles.forcing)}
    if columns is not None and not isinstance(columns, Mapping):
        raise ZsolveError('`columns` must be a dict such as {"y": "GDP"}.')
    for name, heading in (columns or {}).items():
        headings[list(headings)[position(name, list(headings), "needed series")]] = heading
    return read_data(data, (*model.variables, *model.shocks), headings, decimal=decimal, sheet=sheet)


def _cautions(restricted: Restricted, point: Floats) -> Iterator[str]:
    if edge := dict.fromkeys([*restricted.on_bounds(point), *restricted.at_edge(point)]):
        yield (
            f"The restricted estimate of {listed(quoted(edge))} is on a bound, or at the edge of the values with a "
            "unique solution. The χ² distribution does not hold there, and the tests reject too often."
        )


def _remarks(found: Restrictions, regression: Regression, is_alone: bool) -> Iterator[str]:
    if is_alone:
        yield "Only one start reached the restricted estimate. More starts may find a better one, and lower statistics."
    if regression.has_joint_average:
        yield "The errors are a vector moving average. Only values at which it is invertible were searched."
    if loose := [name for group in found.groups for name in group]:
        yield (
            f"The reduced form does not identify {listed(quoted(loose))}, so those estimates are one choice among "
            "many. The degrees of freedom allow for that."
        )
