"""The front door for estimation."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from zsolve.api.model import Model, Names
from zsolve.base.arguments import whole_number
from zsolve.base.errors import ZsolveError, ZsolveWarning
from zsolve.base.names import listed, split_names
from zsolve.econometrics.arguments import given_model, intervals, numbers, optional_numbers, search_counts
from zsolve.econometrics.data.sample import Observed, read_data
from zsolve.econometrics.estimation.choices import Request
from zsolve.econometrics.estimation.file_settings import file_settings
from zsolve.econometrics.estimation.fitting import fit
from zsolve.econometrics.estimation.problems import for_policy, set_up
from zsolve.econometrics.estimation.remarks import annotated
from zsolve.econometrics.estimation.results import Estimates
from zsolve.equations.terms import parameter_name
from zsolve.rewrite.planner import PolicyModel


def estimate(
    model: Model | str | os.PathLike[str],
    data: Any,
    parameters: Names | None = None,
    *,
    observed: Observed = None,
    fixed: Names | Mapping[Any, float | None] | None = None,
    bounds: Mapping[Any, tuple[float | None, float | None]] | None = None,
    start: Mapping[Any, float] | None = None,
    variances: bool | None = None,
    measurement_error: Names | Mapping[Any, float | None] | None = None,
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
    """Maximum-likelihood estimates of y_t = C(L) ε_t, with Gaussian innovations.

    If `model` was loaded from a Dynare file, or is the path of one, its `varobs` and `estimated_params` give the
    defaults. `data` is a DataFrame, or the path of a CSV or .xlsx file. `observed` names the series, or maps each to
    its column: by default they are the columns that bear the name of a variable or a shock.

    `parameters` names what to estimate: by default all that is not `fixed` or defined from others. The standard
    deviation of each shock `e` is estimated too, as `sd_e`, unless `variances` is false. A correlation such as
    `corr_e_u` is estimated only if named. `measurement_error` names series, or maps each to a standard deviation.

    `method` is "kalman" or "whittle", which is the default only where a process is not rational. `mean` is
    "steady_state", the default where the equations hold constants, "estimated", the default elsewhere, or "sample".
    `regime` is "unique" or "indeterminate", by default that of the starting values. The free constants of an
    indeterminate regime are estimated, and with `sunspots` so is a sunspot shock in each of its directions.

    The search runs from `start`, or else the model's values, and from random points: `starts` in all.

    >>> import numpy as np, zsolve as zs
    >>> model = zs.Model.from_equations("p = beta*p(+1) + e", "p", "e", values={"beta": 0.9})
    >>> prices = np.array([11.0, 9.0, 13.0, 7.0, 10.0])
    >>> zs.estimate(model, {"p": prices}, fixed="beta").params.round(4).to_dict()
    {'sd_e': 2.0, 'mean_p': 10.0}
    """
    _require_choice("method", method, ("kalman", "whittle"))
    _require_choice("mean", mean, ("steady_state", "sample", "estimated"))
    _require_choice("regime", regime, ("unique", "indeterminate"))
    starts, seed = search_counts(starts, seed)
    maxiter = whole_number(maxiter, "`maxiter`", 1, 10**9)
    model = given_model(model, "estimate")
    if isinstance(parameters, Mapping):
        raise ZsolveError("`parameters` takes names alone. Give numbers in `start` or `bounds`.")
    file = file_settings(model)
    request = Request(
        None if parameters is None else tuple(map(parameter_name, split_names(parameters))),
        optional_numbers(fixed, "fixed"),
        intervals(bounds),
        numbers(start, "start"),
        optional_numbers(measurement_error, "measurement_error"),
        variances,
        sunspots,
        file,
    )
    if isinstance(model, PolicyModel):
        model, request = for_policy(model, request)
    series = file.observed or None if observed is None else observed
    sample = read_data(data, (*model.variables, *model.shocks), series, decimal=decimal, sheet=sheet)
    problem, notes = set_up(model, sample, request, method, mean, regime)
    cautions = [*sample.cautions, *file.cautions]
    if problem.constants and regime is None and not sunspots:
        cautions.append(
            "The model is indeterminate at the starting values, so that regime is estimated, through its free "
            'constants. For the other, give regime="unique".'
        )
    _warn(cautions)
    result = fit(model, problem, starts, seed, maxiter, progress)
    _warn(result.notes)
    return annotated(result, [*cautions, *sample.notes, *notes], request.fixed)


def _warn(cautions: Sequence[str]) -> None:
    for caution in cautions:
        warnings.warn(caution, ZsolveWarning, stacklevel=3)


def _require_choice(argument: str, value: object, choices: Sequence[str]) -> None:
    if value is not None and value not in choices:
        raise ZsolveError(f"`{argument}` cannot be {value!r}. The choices are {listed(map(repr, choices))}.")
