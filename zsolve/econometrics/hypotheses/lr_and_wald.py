"""Likelihood-ratio and Wald tests of the restrictions that rational expectations put on the reduced form."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from zsolve.base import (
    BudgetError,
    NameMap,
    Names,
    Shown,
    ZsolveError,
    listed,
    name_of,
    position,
    quoted,
    stored,
    warn,
    with_latex,
)
from zsolve.base.progress import Task
from zsolve.econometrics.data.sample import Observed, Sample
from zsolve.econometrics.forms.roles import assign_roles
from zsolve.econometrics.hypotheses.contrast import contrast
from zsolve.econometrics.hypotheses.regression import Regression
from zsolve.econometrics.hypotheses.restricted_fits import RestrictedFit, Starts
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind
from zsolve.econometrics.ranks.slopes import Neighbours, primitives
from zsolve.econometrics.restrictions.cross_equation import Restrictions, restrictions
from zsolve.econometrics.restrictions.jacobians import float_jacobian
from zsolve.linear_systems.arrays import Floats
from zsolve.model.specification import Specification
from zsolve.solution.verdict import Verdict
from zsolve.solve import solve, solve_numeric

if TYPE_CHECKING:
    import pandas as pd


_EXACT_BUDGET = 5.0


@stored
@with_latex
@dataclass(frozen=True)
class Statistic:
    """A test statistic that is χ² under the null: `RestrictionTest.likelihood_ratio` or `RestrictionTest.wald`.

    Attributes
    ----------
    statistic : float
        Its value.
    df : int
        Its degrees of freedom.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.example("hoffman_2")
    >>> data = model.solve_numeric().simulate(200, seed=0).to_frame()
    >>> test = zs.restriction_test(model, data, observed="x", fixed="theta")
    >>> round(test.wald.statistic, 2), test.wald.df, round(test.wald.pvalue, 2)
    (0.46, 1, 0.5)
    """

    statistic: float
    df: int

    @property
    def pvalue(self) -> float:
        """The probability under the null of a statistic at least this large."""
        from scipy.special import chdtrc

        return float(chdtrc(self.df, self.statistic))


@dataclass(frozen=True, eq=False, repr=False)
class RestrictionTest(Shown):
    """The likelihood-ratio and Wald tests of a model's cross-equation restrictions, from `zs.restriction_test`.

    Attributes
    ----------
    likelihood_ratio, wald : Statistic
        The two tests, each with `statistic`, `df` and `pvalue`.
    restrictions : Restrictions
        The restrictions that are tested.
    params : mapping of str to float
        The maximum-likelihood estimates of the parameters under the restrictions.
    nobs : int
        The number of periods used: those with all the series and their lags.
    notes : tuple of str
        What to beware of in the tests, and what was done to the data.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.example("hoffman_2")
    >>> data = model.solve_numeric().simulate(200, seed=0).to_frame()
    >>> test = zs.restriction_test(model, data, observed="x", fixed="theta")
    >>> test.nobs, test.likelihood_ratio.pvalue > 0.05, round(test.params["beta"], 2)
    (199, True, 2.04)
    """

    likelihood_ratio: Statistic
    wald: Statistic
    restrictions: Restrictions
    params: Mapping[str, float]
    nobs: int
    notes: tuple[str, ...]
    unrestricted: Floats
    errors: Floats
    restricted: Floats

    @property
    def df(self) -> int:
        """The degrees of freedom of both tests: the number of restrictions."""
        return self.restrictions.count

    def to_frame(self) -> "pd.DataFrame":
        """The reduced form's coefficients φ, estimated with and without the restrictions.

        Returns
        -------
        DataFrame
            A row for each φ, with its "equation" and "term", its "unrestricted" estimate with its "std err", and its
            "restricted" estimate.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.example("hoffman_2")
        >>> data = model.solve_numeric().simulate(200, seed=0).to_frame()
        >>> test = zs.restriction_test(model, data, observed="x", fixed="theta")
        >>> test.to_frame().round(2)
              equation   term  unrestricted  std err  restricted
        phi_1        y      x          2.05     0.07        2.04
        phi_2        y  x(-1)          0.41     0.07        0.44
        """
        import pandas as pd

        terms = self.restrictions.terms
        columns = {"unrestricted": self.unrestricted, "std err": self.errors, "restricted": self.restricted}
        places = pd.DataFrame(list(terms.values()), index=list(map(name_of, terms)), columns=["equation", "term"])
        return places.assign(**{name: values[: len(terms)] for name, values in columns.items()})


def both_tests(
    model: Specification,
    read: Callable[[Sequence[str], Observed], Sample],
    observed: Names | None,
    columns: Mapping[str, Hashable] | None,
    held: Mapping[str, float | None],
    bounds: Mapping[str, tuple[float, float]],
    starts: int,
    seed: int,
) -> RestrictionTest:
    """`read` gives the sample, from the names that the model knows and the columns that are needed."""
    if model.planner:
        raise ZsolveError(
            "The reduced form of an optimal policy holds the planner's multipliers, which are not data. "
            "Write its targeting rule as an equation of an ordinary model, and test that."
        )
    model = model.updated({name: value for name, value in held.items() if value is not None})
    quantities = _moving(model, list(held), bounds)
    found = _testable(model, observed, [quantity.name for quantity in quantities])
    sample = read((*model.variables, *model.shocks), _headings(found, columns))
    regression = Regression(found.jacobian.layout, sample)
    neighbours, quick = Neighbours(found.solved), None
    restricted = RestrictedFit(neighbours, regression, quantities)
    # With no named root, the coefficients are formulas in the parameters alone.
    if found.solved.closed_form and not found.definitions:
        formulas = list(map(found.jacobian.value_of, found.jacobian.layout.slots))
        quick = RestrictedFit(neighbours, regression, quantities, formulas)
    with Task("Fitting the restricted model"):
        fits = contrast(regression, restricted, quick, Starts(starts, seed, unremarkable=found.count))
    cautions = [*sample.cautions, *_cautions(restricted, fits.point)]
    for caution in cautions:
        warn(caution)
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


def _moving(
    specification: Specification, held: Sequence[str], bounds: Mapping[str, tuple[float, float]]
) -> list[Quantity]:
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
        quantities.append(Quantity(name, QuantityKind.PARAMETER, value, lower=lower, upper=upper))
    return quantities


def _testable(model: Specification, observed: Names | None, parameters: list[str]) -> Restrictions:
    """Exactly where that is quick, and else in floating point."""
    numeric = solve_numeric(model)
    if numeric.verdict != Verdict.UNIQUE:
        raise ZsolveError(f"The test starts from values at which the solution is unique. {numeric.reason}")
    try:
        exact = solve(model, symbols=parameters, budget=_EXACT_BUDGET)
        is_general = exact.closed_form and len(exact.closed_form.symbols) == len(parameters)
        found = restrictions(exact, observed) if is_general else None
    except BudgetError:
        found = None
    if found is None:
        found = Restrictions(numeric, float_jacobian(numeric, assign_roles(model, observed), parameters))
    if not found.count:
        raise ZsolveError(
            f"There is nothing to test: the model can move all {len(found.coefficients)} coefficients of its reduced "
            "form independently, so it puts no restriction on them. More forcing variables, longer autoregressions "
            "or fixed parameters bring some."
        )
    if redundant := found.jacobian.layout.redundant:
        raise ZsolveError(
            f"The likelihood is singular: the model has no separate disturbance for {listed(quoted(redundant))}. "
            "Substitute identities out, add disturbances, or name fewer shocks as observed."
        )
    return found


def _headings(found: Restrictions, columns: Mapping[str, Hashable] | None) -> dict[str, Hashable]:
    roles = found.jacobian.layout.roles
    headings: dict[str, Hashable] = {name: name for name in (*roles.endogenous, *roles.forcing)}
    if columns is not None and not isinstance(columns, Mapping):
        raise ZsolveError('`columns` must be a dict such as {"y": "GDP"}.')
    for name, heading in (columns or {}).items():
        headings[list(headings)[position(name, list(headings), "needed series")]] = heading
    return headings


def _cautions(restricted: RestrictedFit, point: Floats) -> Iterator[str]:
    if edge := restricted.at_limits(point):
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
