"""From a likelihood to its estimates: the fitted model, and whether the search converged."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

from zsolve.base.errors import warn
from zsolve.base.names import NameMap, counted, listed, quoted
from zsolve.econometrics.data.sample import Sample
from zsolve.econometrics.estimation import remarks
from zsolve.econometrics.estimation.choices import Request
from zsolve.econometrics.estimation.estimates import Convergence, EstimatesRecord
from zsolve.econometrics.estimation.optimiser import Summit
from zsolve.econometrics.estimation.precision import Precision, precision
from zsolve.econometrics.estimation.problems import set_up
from zsolve.econometrics.estimation.search import Effort, search
from zsolve.econometrics.likelihood.function import Likelihood, LikelihoodProblem
from zsolve.econometrics.likelihood.quantities import QuantityKind
from zsolve.econometrics.solving import solve_quietly
from zsolve.model.specification import Specification

_SHORTFALL = 1e-3
_RUNAWAY = 1e4


def fit_sample(model: Specification, sample: Sample, request: Request, effort: Effort) -> EstimatesRecord:
    problem, notes = set_up(model, sample, request)
    cautions = [*sample.cautions, *request.file.cautions]
    if problem.constants and request.regime is None and not request.sunspots:
        cautions.append(
            "The model is indeterminate at the starting values, so that regime is estimated, through its free "
            'constants. For the other, give regime="unique".'
        )
    for caution in cautions:
        warn(caution)
    result = _fit(model, problem, effort)
    for caution in result.notes:
        warn(caution)
    return remarks.annotated(result, [*cautions, *sample.notes, *notes], request.fixed)


def _fit(model: Specification, problem: LikelihoodProblem, effort: Effort) -> EstimatesRecord:
    """The `notes` of the result are all cautions."""
    likelihood = Likelihood(problem)
    surface, summits = search(likelihood, effort)
    # Of maxima that tie, the first is that of the user's own start.
    best = next(summit for summit in summits if summit.value > max(other.value for other in summits) - 1e-6)
    found = precision(likelihood, surface, best)
    names = [quantity.name for quantity in problem.estimated]
    values = likelihood.values(found.point)
    fitted = _fitted_model(model, likelihood, values)
    convergence = _convergence(problem, best, found, summits, surface.evaluations, effort.maxiter)
    solution = likelihood.member(solve_quietly(fitted, {}), values)
    return EstimatesRecord(
        solution,
        found.value,
        NameMap({quantity.name: quantity.value for quantity in problem.held}),
        convergence,
        tuple(names[index] for index in found.on_bound),
        tuple(names[index] for index in found.beyond),
        tuple(tuple(names[index] for index in group) for group in found.unidentified),
        (
            *([] if convergence.converged else [convergence.message]),
            *remarks.cautions(likelihood, found),
            *remarks.on_demeaning(problem, found),
        ),
        problem,
        found.point,
        found.covariance,
    )


def _fitted_model(model: Specification, likelihood: Likelihood, values: Mapping[str, float]) -> Specification:
    """An entry of the covariance that no estimate touches keeps its formula."""
    problem, shocks = likelihood.problem, model.shocks
    deviations, correlations = likelihood.covariance.parts(values)
    resized = {quantity.about[0] for quantity in problem.of_kind(QuantityKind.DEVIATION)}
    paired = {quantity.about for quantity in problem.of_kind(QuantityKind.CORRELATION)}
    covariance = {
        (shocks[row], shocks[column]): float(deviations[row] * deviations[column] * correlations[row, column])
        for row, column in combinations_with_replacement(range(len(shocks)), 2)
        if (row, column) in paired or (resized & {row, column} and correlations[row, column])
    }
    parameters = {quantity.name: values[quantity.name] for quantity in problem.of_kind(QuantityKind.PARAMETER)}
    return model.updated(parameters, covariance=covariance)


def _convergence(
    problem: LikelihoodProblem,
    best: Summit,
    found: Precision,
    summits: Sequence[Summit],
    evaluations: int,
    maxiter: int,
) -> Convergence:
    runaway = [
        quantity.name
        for quantity, value in zip(problem.estimated, found.point, strict=True)
        if quantity.kind is QuantityKind.PARAMETER
        and not quantity.is_scale
        and abs(value) > _RUNAWAY * max(abs(quantity.value), 1)
    ]
    fault = ""
    if runaway:
        fault = f"{listed(quoted(runaway))} grew without limit, so the likelihood may have no maximum. Set bounds"
    elif not best.settled:
        fault = f"it was still climbing after {counted(maxiter, 'iteration')}. Raise maxiter, or set bounds"
    elif math.isinf(found.shortfall):
        fault = "the likelihood does not curve down in every direction. Try more starts, or fix a parameter"
    elif found.shortfall > _SHORTFALL:
        fault = f"the log-likelihood could still rise by about {found.shortfall:.2g}. Try more starts, or set bounds"
    message = f"The search did not converge: {fault}." if fault else "The search converged."
    maxima = tuple(found.value if summit is best else summit.value for summit in summits)
    return Convergence(not fault, message, maxima, best.iterations, evaluations, found.shortfall)
