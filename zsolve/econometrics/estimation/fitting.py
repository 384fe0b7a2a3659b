"""From a likelihood to its estimates: the fitted model, whether the search converged, and what to tell the reader."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from zsolve.base import NameMap, ZsolveError, counted, listed, quoted, warn
from zsolve.base.progress import Task, tick
from zsolve.econometrics.data.sample import Sample
from zsolve.econometrics.estimation.choices import Request
from zsolve.econometrics.estimation.estimates import Convergence, EstimatesRecord
from zsolve.econometrics.estimation.optimiser import Summit
from zsolve.econometrics.estimation.precision import Precision, precision
from zsolve.econometrics.estimation.problems import set_up
from zsolve.econometrics.estimation.search import Effort, search
from zsolve.econometrics.estimation.surface import STEP, Surface, moved
from zsolve.econometrics.likelihood.function import Likelihood, LikelihoodProblem
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind, constants_of
from zsolve.linear_systems.arrays import Floats
from zsolve.model.specification import Specification
from zsolve.solution.verdict import Verdict
from zsolve.solve import solve_numeric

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
    # What was fixed by name alone has the model's own value.
    numbers = result.specification.calibration.numbers
    fixed = NameMap({**{name: float(numbers[name]) for name in request.fixed if name in numbers}, **result.fixed})
    return replace(result, fixed=fixed, notes=(*result.notes, *cautions, *sample.notes, *notes, *_remarks(result)))


def _fit(model: Specification, problem: LikelihoodProblem, effort: Effort) -> EstimatesRecord:
    """The `notes` of the result are all cautions."""
    likelihood = Likelihood(problem)
    with Task("Estimating", shown=effort.progress):
        surface, summits = search(likelihood, effort)
        # Of maxima that tie, the first is that of the user's own start.
        best = next(summit for summit in summits if summit.value > max(other.value for other in summits) - 1e-6)
        tick("standard errors")
        found = precision(likelihood, surface, best)
    names = [quantity.name for quantity in problem.estimated]
    values = likelihood.values(found.point)
    fitted = _fitted_model(model, likelihood, values)
    convergence = _convergence(problem, best, found, summits, surface.evaluations, effort.maxiter)
    solution = likelihood.member(solve_numeric(fitted, {}, quiet=True), values)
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
            *_cautions(likelihood, found),
            *_on_demeaning(problem, found),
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
    return model.updated(likelihood.parameters(values), covariance=covariance)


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
        if quantity.is_parameter and not quantity.is_scale and abs(value) > _RUNAWAY * max(abs(quantity.value), 1)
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


def _cautions(likelihood: Likelihood, found: Precision) -> Iterator[str]:
    names = quoted(quantity.name for quantity in likelihood.problem.estimated)
    for group in found.unidentified:
        if len(group) == 1:
            yield f"{names[group[0]]} is not identified: at the estimates it has no effect on the observed series."
        else:
            yield (
                f"{listed(names[index] for index in group)} are not identified: they can change together and leave the "
                "likelihood as it is, so their values are one choice among many. Fix one, or observe more series."
            )
    if likelihood.has_seam(found.point):
        yield (
            "The Whittle likelihood joins the sample's last period to its first, and here the jump is large enough to "
            'bias the estimates. Use method="kalman" if the processes are rational, or a longer sample.'
        )
    held = "The usual standard errors do not hold there: none is given for {0}, and the others take {0} as known."
    if found.on_bound:
        places = listed(f"{names[index]} ({found.point[index]:.4g})" for index in found.on_bound)
        yield f"On a bound: {places}. {held.format('it' if len(found.on_bound) == 1 else 'them')}"
    if found.beyond:
        outcome = _over_the_edge(likelihood, next(iter(found.beyond.values())))
        yield (
            f"The estimate is at the edge of the regime: after a small change in "
            f"{listed(names[index] for index in found.beyond)}, {outcome}. "
            + held.format("it" if len(found.beyond) == 1 else "them")
        )


def _on_demeaning(problem: LikelihoodProblem, found: Precision) -> Iterator[str]:
    """Sample means are nearly the best ones, unless the model ties persistent series together very tightly."""
    if problem.method != "kalman" or problem.mean != "sample":
        return
    centres, scales = np.nanmean(problem.sample.values, axis=0), problem.sample.scales
    means = tuple(
        Quantity(f"mean {index}", QuantityKind.MEAN, centre, (index,)) for index, centre in enumerate(centres)
    )
    held = (*problem.held, *problem.estimated_at(found.point))
    likelihood = Likelihood(replace(problem, estimated=means, held=held, mean="estimated"))
    # The log-likelihood is quadratic in the means, so one Newton step, from differences of any size, reaches the top.
    surface = Surface(likelihood, centres - np.inf, centres + np.inf, scales)
    gradient, hessian = surface.derivatives(centres, found.value, scales / STEP, range(len(means)))
    if not np.isfinite(hessian).all():
        return
    gain = gradient @ np.linalg.solve(1e-6 * np.eye(len(means)) - hessian, gradient) / 2
    if gain > 3 + len(means):
        yield (
            f"Taking off the sample means costs {gain:.1f} in log-likelihood against the best means, so it may bias "
            'the estimates. Use mean="estimated", or mean="steady_state".'
        )


def _over_the_edge(likelihood: Likelihood, point: Floats) -> str:
    problem = likelihood.problem
    try:
        solution = solve_numeric(problem.model, likelihood.parameters(likelihood.values(point)), quiet=True)
    except ZsolveError:
        return "the model or a driving process is not defined"
    if solution.verdict == Verdict.NONE:
        return "there is no bounded solution"
    if (solution.verdict == Verdict.INDETERMINATE) != bool(problem.constants):
        return f"the solution is {solution.verdict}"
    return "the series have a unit root or a singular covariance"


def _remarks(result: EstimatesRecord) -> Iterator[str]:
    problem = result.problem
    if not result.at_edge and (crossing := list(_crossing(result))):
        yield f"The 95% interval is only rough for {listed(quoted(crossing))}: it crosses a bound or the regime's edge."
    if problem.trends:
        yield (
            f"The series have {counted(problem.trends, 'unit root')}, so the filter starts diffuse. The "
            f"likelihood is conditional on the first {counted(problem.trends, 'observation').removeprefix('1 ')}."
        )
    if problem.method == "whittle" and not result.solved.stationary:
        yield "At the estimates the model is not stationary, and the Whittle likelihood may be a poor guide."
    if problem.mean != "steady_state" and constants_of(problem.model):
        yield "The constants in the equations are not used."
    if len(result.convergence.maxima) > 1 and result.convergence.agreeing == 1:
        yield "Only one start reached this maximum. More starts may find a higher one."


def _crossing(result: EstimatesRecord) -> Iterator[str]:
    likelihood, point = result.likelihood, result.point
    for index, (quantity, reach) in enumerate(zip(result.problem.estimated, 1.96 * result.bse, strict=True)):
        ends = [moved(point, index, step) for step in (-reach, reach)] if reach > 0 else []
        if not all(quantity.lower <= end[index] <= quantity.upper and math.isfinite(likelihood(end)) for end in ends):
            yield quantity.name
