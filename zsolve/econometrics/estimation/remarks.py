"""What the reader of a table of estimates must be told."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, counted, listed, quoted
from zsolve.econometrics.estimation.estimates import EstimatesRecord
from zsolve.econometrics.estimation.precision import Precision
from zsolve.econometrics.estimation.surface import STEP, Surface, moved
from zsolve.econometrics.likelihood.function import Likelihood, LikelihoodProblem
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind, constants_of
from zsolve.econometrics.solving import solve_quietly
from zsolve.linear_systems.arrays import Floats
from zsolve.solution.verdict import Verdict


def cautions(likelihood: Likelihood, found: Precision) -> Iterator[str]:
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


def on_demeaning(problem: LikelihoodProblem, found: Precision) -> Iterator[str]:
    """Sample means are nearly the best ones, unless the model ties persistent series together very tightly."""
    if problem.method != "kalman" or problem.mean != "sample":
        return
    centres, scales = np.nanmean(problem.sample.values, axis=0), problem.sample.scales
    means = tuple(
        Quantity(f"mean {index}", QuantityKind.MEAN, centre, (index,)) for index, centre in enumerate(centres)
    )
    held = [
        replace(quantity, value=value) for quantity, value in zip(problem.estimated, found.point.tolist(), strict=True)
    ]
    likelihood = Likelihood(replace(problem, estimated=means, held=(*problem.held, *held), mean="estimated"))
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
    problem, values = likelihood.problem, likelihood.values(point)
    try:
        solution = solve_quietly(
            problem.model, {item.name: values[item.name] for item in problem.of_kind(QuantityKind.PARAMETER)}
        )
    except ZsolveError:
        return "the model or a driving process is not defined"
    if solution.verdict == Verdict.NONE:
        return "there is no bounded solution"
    if (solution.verdict == Verdict.INDETERMINATE) != bool(problem.constants):
        return f"the solution is {solution.verdict}"
    return "the series have a unit root or a singular covariance"


def annotated(result: EstimatesRecord, notes: Sequence[str], fixed: Iterable[str]) -> EstimatesRecord:
    """With these notes, then those that call for no warning, and with the model's own values for what was fixed."""
    numbers = result.specification.calibration.numbers
    kept = {name: float(numbers[name]) for name in fixed if name in numbers}
    return replace(result, fixed=NameMap({**kept, **result.fixed}), notes=(*result.notes, *notes, *_remarks(result)))


def _remarks(result: EstimatesRecord) -> Iterator[str]:
    problem = result.problem
    if not result.at_edge and (crossing := [quantity.name for quantity in _crossing(result)]):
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


def _crossing(result: EstimatesRecord) -> Iterator[Quantity]:
    likelihood, point = result.likelihood, result.point
    for index, (quantity, reach) in enumerate(zip(result.problem.estimated, 1.96 * result.bse, strict=True)):
        ends = [moved(point, index, step) for step in (-reach, reach)] if reach > 0 else []
        if not all(quantity.lower <= end[index] <= quantity.upper and math.isfinite(likelihood(end)) for end in ends):
            yield quantity
