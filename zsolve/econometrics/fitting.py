"""From a likelihood to its estimates: the search, the fitted model, and what must be said of them."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from zsolve.econometrics.likelihood import Likelihood, Problem, solve_quietly
from zsolve.econometrics.optimiser import Summit, climb
from zsolve.econometrics.precision import Precision, precision
from zsolve.econometrics.quantities import Kind, Quantity, constants_of
from zsolve.econometrics.results import Convergence, Estimates
from zsolve.econometrics.starts import draws, rescaled
from zsolve.econometrics.surface import Surface, moved
from zsolve.errors import ZsolveError
from zsolve.model.model import Model
from zsolve.names import counted, listed, quoted
from zsolve.numeric.arrays import Floats
from zsolve.solution.verdict import Verdict

_SHORTFALL = 1e-3
_RUNAWAY = 1e4


def fit(model: Model, problem: Problem, starts: int, seed: int, maxiter: int, progress: bool | None) -> Estimates:
    """The `notes` of the result are all cautions."""
    likelihood = Likelihood(problem)
    surface, summits = _search(likelihood, starts, seed, maxiter, progress)
    # Of maxima that tie, the first is that of the user's own start.
    best = next(summit for summit in summits if summit.value > max(other.value for other in summits) - 1e-6)
    found = precision(likelihood, surface, best)
    names = [quantity.name for quantity in problem.estimated]
    values = likelihood.values(found.point)
    fitted = _fitted_model(model, likelihood, values)
    convergence = _convergence(problem, best, found, summits, surface.evaluations, maxiter)
    solution = likelihood.member(solve_quietly(fitted, {}), values)
    return Estimates(
        fitted,
        solution,
        found.value,
        convergence,
        tuple(names[index] for index in found.on_bound),
        tuple(names[index] for index in found.beyond),
        tuple(tuple(names[index] for index in group) for group in found.unidentified),
        (*([] if convergence.converged else [convergence.message]), *_cautions(likelihood, found)),
        problem,
        found.point,
        found.covariance,
    )


def _search(
    likelihood: Likelihood, starts: int, seed: int, maxiter: int, progress: bool | None
) -> tuple[Surface, list[Summit]]:
    quantities = likelihood.problem.estimated
    lower, upper, sizes = np.array([[item.lower, item.upper, item.size] for item in quantities]).reshape(-1, 3).T
    surface = Surface(likelihood, lower, upper, sizes)
    scales = [index for index, quantity in enumerate(quantities) if quantity.is_scale]
    centre = rescaled(surface, likelihood.problem.start, scales)
    sizes[scales] = centre[scales] / 3
    generator, summits = np.random.default_rng(seed), list[Summit]()
    for attempt in _with_bar(starts if quantities else 1, progress):
        feasible = (point for point in draws(quantities, centre, generator, attempt) if math.isfinite(surface(point)))
        start = rescaled(surface, next(feasible, centre), scales) if attempt else centre
        summits.append(climb(surface, start, maxiter, likelihood.shunning_edge))
    return surface, summits


def _with_bar(count: int, progress: bool | None) -> Iterator[int]:
    """Unless told, a bar is shown where somebody is watching: at a terminal or in a notebook."""
    from tqdm import tqdm

    if progress is None:
        progress = count > 1 and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    yield from tqdm(range(count), desc="Estimating", unit="start", disable=not progress, leave=False)


def _fitted_model(model: Model, likelihood: Likelihood, values: Mapping[str, float]) -> Model:
    """An entry of the covariance that no estimate touches keeps its formula."""
    problem, shocks = likelihood.problem, model.shocks
    deviations, correlations = likelihood.covariance.parts(values)
    resized = {quantity.about[0] for quantity in problem.of_kind(Kind.DEVIATION)}
    paired = {quantity.about for quantity in problem.of_kind(Kind.CORRELATION)}
    covariance = {
        (shocks[row], shocks[column]): float(deviations[row] * deviations[column] * correlations[row, column])
        for row, column in combinations_with_replacement(range(len(shocks)), 2)
        if (row, column) in paired or (resized & {row, column} and correlations[row, column])
    }
    parameters = {quantity.name: values[quantity.name] for quantity in problem.of_kind(Kind.PARAMETER)}
    return model.replace(values=parameters, covariance=covariance)


def _convergence(
    problem: Problem, best: Summit, found: Precision, summits: Sequence[Summit], evaluations: int, maxiter: int
) -> Convergence:
    runaway = [
        quantity.name
        for quantity, value in zip(problem.estimated, found.point, strict=True)
        if quantity.kind is Kind.PARAMETER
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


def _over_the_edge(likelihood: Likelihood, point: Floats) -> str:
    problem, values = likelihood.problem, likelihood.values(point)
    try:
        solution = solve_quietly(
            problem.model, {item.name: values[item.name] for item in problem.of_kind(Kind.PARAMETER)}
        )
    except ZsolveError:
        return "the model or a driving process is not defined"
    if solution.verdict == Verdict.NONE:
        return "there is no bounded solution"
    if (solution.verdict == Verdict.INDETERMINATE) != bool(problem.constants):
        return f"the solution is {solution.verdict}"
    return "the series have a unit root or a singular covariance"


def with_remarks(result: Estimates, notes: Sequence[str]) -> Estimates:
    """With these notes, and those that do not call for a warning, after its own."""
    return replace(result, notes=(*result.notes, *notes, *_remarks(result)))


def _remarks(result: Estimates) -> Iterator[str]:
    problem = result._problem
    if not result.at_edge and (crossing := [quantity.name for quantity in _crossing(result)]):
        yield f"The 95% interval of {listed(quoted(crossing))} crosses a bound or the regime's edge, so it is rough."
    if problem.trends:
        yield (
            f"The series have {counted(problem.trends, 'unit root')}, so the filter starts diffuse. The "
            f"likelihood is conditional on the first {counted(problem.trends, 'observation').removeprefix('1 ')}."
        )
    if problem.method == "whittle" and not result.solution.stationary:
        yield "At the estimates the model is not stationary, and the Whittle likelihood may be a poor guide."
    if problem.mean != "steady_state" and constants_of(problem.model._specification):
        yield "The constants in the equations are not used."
    if len(result.convergence.maxima) > 1 and result.convergence.agreeing == 1:
        yield "Only one start reached this maximum. More starts may find a higher one."


def _crossing(result: Estimates) -> Iterator[Quantity]:
    likelihood, point = result._likelihood, result._point
    for index, (quantity, reach) in enumerate(zip(result._problem.estimated, 1.96 * result.bse, strict=True)):
        ends = [moved(point, index, step) for step in (-reach, reach)] if reach > 0 else []
        if not all(quantity.lower <= end[index] <= quantity.upper and math.isfinite(likelihood(end)) for end in ends):
            yield quantity
