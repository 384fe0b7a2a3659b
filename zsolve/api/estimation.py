"""Taking a model to data."""

import os
from collections.abc import Hashable, Mapping, Sequence
from functools import partial

from zsolve.api.files import load
from zsolve.api.model import Model, OfModel
from zsolve.api.solution import Solution
from zsolve.base.arguments import whole_number
from zsolve.base.errors import ZsolveError
from zsolve.base.names import Names, listed, split_names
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


class Estimates(EstimatesRecord, OfModel):
    """Estimates."""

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
    """Estimate."""
    _require_choice("method", method, ("kalman", "whittle"))
    _require_choice("mean", mean, ("steady_state", "sample", "estimated"))
    _require_choice("regime", regime, ("unique", "indeterminate"))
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
    """Test."""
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


def _require_choice(argument: str, value: object, choices: Sequence[str]) -> None:
    if value is not None and value not in choices:
        raise ZsolveError(f"`{argument}` cannot be {value!r}. The choices are {listed(map(repr, choices))}.")
