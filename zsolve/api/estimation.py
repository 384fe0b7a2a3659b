"""Taking a model to data."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from functools import partial

from zsolve.api.files import load
from zsolve.api.model import Model, OfModel
from zsolve.api.solution import Solution
from zsolve.base import Names, ZsolveError, require_choice, split_names, whole_number
from zsolve.base.results import wrapped
from zsolve.econometrics.data.sample import Data, Observed, read_data
from zsolve.econometrics.estimation.choices import Request
from zsolve.econometrics.estimation.estimates import EstimatesRecord
from zsolve.econometrics.estimation.file_settings import file_settings
from zsolve.econometrics.estimation.fitting import fit_sample
from zsolve.econometrics.estimation.problems import for_policy
from zsolve.econometrics.estimation.search import Effort
from zsolve.econometrics.hypotheses.lr_and_wald import RestrictionTest, both_tests
from zsolve.econometrics.options import Bounds, NamedNumbers, intervals, numbers, optional_numbers, search_counts
from zsolve.equations.terms import parameter_name
from zsolve.model.specification import Specification

_CHOICES = {
    "method": ("kalman", "whittle"),
    "mean": ("steady_state", "sample", "estimated"),
    "regime": ("unique", "indeterminate"),
}


class Estimates(EstimatesRecord, OfModel):
    """Maximum-likelihood estimates, as `zs.estimate` gives them. Its parts have the names that statsmodels uses.

    `params`, `bse`, `tvalues` and `pvalues` are pandas Series by name, and `summary()` is their table. `model` and
    `solution` are at the estimates. An estimate in `on_bound`, `at_edge` or `unidentified` has NaN for its standard
    error.

    Attributes
    ----------
    llf : float
        The log-likelihood at the estimates.
    fixed : mapping of str to float
        The values that were asked to stay.
    convergence : Convergence
        How the search went.
    on_bound : tuple of str
        The estimates that lie on a bound.
    at_edge : tuple of str
        The estimates that lie at the edge of the regime.
    unidentified : tuple of tuple of str
        The groups of estimates that the data cannot tell apart.
    notes : tuple of str
        What to beware of in the estimates, and what was done to the data.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations("p = beta*p(+1) + e", "p", "e", values={"beta": 0.9})
    >>> fit = zs.estimate(model, {"p": [11, 9, 13, 7, 10]}, fixed="beta")
    >>> fit.bse.round(2).to_dict()
    {'sd_e': 0.63, 'mean_p': 0.89}
    >>> round(fit.llf, 3), fit.nobs, fit.converged
    (-10.56, 5, True)
    """

    @property
    def solution(self) -> Solution:
        """The solution at the estimates, in floating point."""
        return Solution._of(self.solved)


def estimate(
    model: Model | str | os.PathLike[str],
    data: Data,
    parameters: Names | None = None,
    *,
    observed: Observed = None,
    fixed: NamedNumbers | None = None,
    bounds: Bounds | None = None,
    start: Mapping[str, float] | None = None,
    variances: bool | None = None,
    measurement_error: NamedNumbers | None = None,
    method: str | None = None,
    mean: str | None = None,
    regime: str | None = None,
    sunspots: bool = False,
    starts: int = 4,
    seed: int = 0,
    maxiter: int = 1000,
    progress: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Estimates:
    """Estimate a model by maximum likelihood.

    The likelihood is that of the solution y_t = C(L) ε_t, with Gaussian innovations. The Kalman filter and .xlsx files
    need the extra `estimate`: pip install "zsolve[estimate]".

    Estimation adds names of its own, which `parameters`, `fixed`, `bounds` and `start` all accept: `sd_e` for the
    standard deviation of the innovation to `e`, `corr_e_u` for a correlation, `me_y` for the standard deviation of a
    measurement error, `mean_y` for a mean, `c_y_e` for a free constant, and `sd_sunspot_y` for the standard deviation
    of a sunspot.

    Parameters
    ----------
    model : Model or path
        The model, or its Dynare file. If it comes from such a file, its `varobs` and `estimated_params` give the
        defaults of `observed`, `parameters`, `bounds`, `start` and `variances`.
    data : DataFrame, Series, dict of columns or path
        A row for each period and a column for each series. A path is that of a CSV or .xlsx file.
    parameters : str or list of str, optional
        What to estimate. By default, all the parameters that matter and are neither `fixed` nor defined from others. A
        correlation such as `corr_e_u` is estimated only if it is named.
    observed : str, list of str or dict, optional
        The series that are data, or a dict from each to its column. By default they are the columns that bear the name
        of a variable or a shock.
    fixed : str, list of str or dict, optional
        Names to hold at the model's values, or a dict of values to hold. By default there are none.
    bounds : dict, optional
        The least and the greatest value by name, with None for no bound: ``{"rho": (0, 1), "kappa": (0, None)}``. By
        default a parameter is limited only by the edge of the regime.
    start : dict, optional
        Starting values by name. By default they are the model's values.
    variances : bool, optional
        Whether the standard deviation of each shock `e` is estimated too, as `sd_e`. By default it is.
    measurement_error : str, list of str or dict, optional
        The series whose measurement error is estimated, or a dict from each to a known standard deviation. By default
        there is none, unless the model's file gives one.
    method : {"kalman", "whittle"}, optional
        The exact likelihood, by the Kalman filter, or Whittle's, from the spectrum. "whittle" is the default only where
        a driving process is not rational.
    mean : {"steady_state", "estimated", "sample"}, optional
        Where the means of the series come from. The default is "steady_state" where the equations hold constants, and
        "estimated" elsewhere. Whittle's likelihood always uses "sample".
    regime : {"unique", "indeterminate"}, optional
        The regime to search in, by default that of the starting values. The free constants of an indeterminate regime
        are estimated.
    sunspots : bool, default False
        Also estimate a sunspot shock in each direction of an indeterminate regime.
    starts : int, default 4
        The number of searches in all. The first runs from the starting values, and the others from random points.
    seed : int, default 0
        The seed of those random points.
    maxiter : int, default 1000
        The most iterations of each search.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds, at a terminal or in a notebook.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text. By default it is read from the data, and a number that
        could be read both ways is refused.
    sheet : str, optional
        The sheet of a workbook. By default, the one that holds the series.

    Returns
    -------
    Estimates
        The estimates, their standard errors and the fitted model, under statsmodels' names.

    Raises
    ------
    ZsolveError
        If the data cannot be read or have too few rows, if there are more series than shocks and measurement errors, or
        if no values are found at which the model has a likelihood.

    Warns
    -----
    ZsolveWarning
        If the search does not converge, if an estimate is on a bound, at the edge of the regime or not identified, or
        if the data look wrong.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations("p = beta*p(+1) + e", "p", "e", values={"beta": 0.9})
    >>> fit = zs.estimate(model, {"p": [11, 9, 13, 7, 10]}, fixed="beta")
    >>> fit.params.round(4).to_dict()
    {'sd_e': 2.0, 'mean_p': 10.0}
    """
    for name, given in {"method": method, "mean": mean, "regime": regime}.items():
        if given is not None:
            require_choice(name, given, _CHOICES[name])
    effort = Effort(*search_counts(starts, seed), whole_number(maxiter, "`maxiter`", 1, 10**9), progress)
    specification = _specification(model, "estimate")
    if isinstance(parameters, Mapping):
        raise ZsolveError("`parameters` takes names alone. Give numbers in `start` or `bounds`.")
    file = file_settings(specification)
    request = Request(
        None if parameters is None else tuple(map(parameter_name, split_names(parameters))),
        optional_numbers(fixed, "fixed"),
        intervals(bounds),
        numbers(start, "start"),
        optional_numbers(measurement_error, "measurement_error"),
        variances,
        sunspots,
        file,
        method,
        mean,
        regime,
    )
    specification, request = for_policy(specification, request)
    series = file.observed or None if observed is None else observed
    known = (*specification.own_variables, *specification.shocks)
    sample = read_data(data, known, series, decimal=decimal, sheet=sheet)
    return wrapped(Estimates, fit_sample(specification, sample, request, effort))


def restriction_test(
    model: Model | str | os.PathLike[str],
    data: Data,
    observed: Names | None = None,
    *,
    columns: Mapping[str, Hashable] | None = None,
    fixed: NamedNumbers | None = None,
    bounds: Bounds | None = None,
    starts: int = 8,
    seed: int = 0,
    decimal: str | None = None,
    sheet: str | None = None,
) -> RestrictionTest:
    """Test the cross-equation restrictions that rational expectations put on a model's reduced form.

    With φ̂ the unrestricted coefficients, V their covariance, φ(θ) the model's coefficients and ℓ the log-likelihood,

        LR = 2 (ℓ(φ̂) - ℓ(φ(θ̂))),        W = min over θ of (φ̂ - φ(θ))' V⁻¹ (φ̂ - φ(θ)).

    Each is χ² with `restrictions.count` degrees of freedom. The search over θ keeps within the `bounds`, and to values
    at which the solution is unique.

    Parameters
    ----------
    model : Model or path
        The model, or its Dynare file. Its solution must be unique at its own values.
    data : DataFrame, dict of columns or path
        The endogenous and the forcing variables. A path is that of a CSV or .xlsx file.
    observed : str or list of str, optional
        The forcing variables: the exogenous series that are data. By default, all that have a process of their own.
    columns : dict, optional
        The column of each series whose name differs: ``{"y": "GDP"}``. By default a column bears its series' name.
    fixed : str, list of str or dict, optional
        Parameters to hold at the model's values, or a dict of values. They are part of the hypothesis. By default none
        is held.
    bounds : dict, optional
        The least and the greatest value by parameter, with None for no bound: ``{"theta": (0, 1)}``. By default there
        are none.
    starts : int, default 8
        The most searches to run. The first is from the model's values, and the others are from random points.
    seed : int, default 0
        The seed of those random points.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text. By default it is read from the data, and a number that
        could be read both ways is refused.
    sheet : str, optional
        The sheet of a workbook. By default, the one that holds the series.

    Returns
    -------
    RestrictionTest
        The likelihood-ratio and Wald statistics, with their p-values, and the restricted estimates.

    Raises
    ------
    ZsolveError
        If the model imposes no restriction, has no unique solution, is a planner's problem or has a singular
        likelihood, or if the data cannot be read or have too few rows.

    Warns
    -----
    ZsolveWarning
        If a restricted estimate is on a bound or at the edge of the regime, where the tests reject too often.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.example("hoffman_2")
    >>> data = model.solve_numeric().simulate(200, seed=0).to_frame()
    >>> test = zs.restriction_test(model, data, observed="x", fixed="theta")
    >>> test.df, round(test.likelihood_ratio.pvalue, 2), round(test.wald.pvalue, 2)
    (1, 0.5, 0.5)
    """
    specification, counts = _specification(model, "restriction_test"), search_counts(starts, seed)
    read = partial(read_data, data, decimal=decimal, sheet=sheet)
    held = optional_numbers(fixed, "fixed")
    return both_tests(specification, read, observed, columns, held, intervals(bounds), *counts)


def _specification(model: object, function: str) -> Specification:
    if isinstance(model, str | os.PathLike):
        model = load(model)
    if not isinstance(model, Model):
        hint = " Pass its `.model`." if isinstance(getattr(model, "model", None), Model) else ""
        raise ZsolveError(f"`{function}` takes a Model or the path of a .mod file, not {type(model).__name__}.{hint}")
    return model._specification
