"""Setting up a likelihood, and refusing data that the model cannot describe."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import substitute, z
from zsolve.base import ZsolveError, counted, listed, name_of, quoted, unused_name
from zsolve.econometrics.data.sample import Sample
from zsolve.econometrics.estimation.choices import Chooser, Request
from zsolve.econometrics.estimation.search import draws
from zsolve.econometrics.likelihood.function import Draw, Likelihood, LikelihoodProblem, beyond_trends
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind, as_arrays, constants_of
from zsolve.econometrics.vector_spans import FloatSpan
from zsolve.equations.terms import equality
from zsolve.linear_systems.arrays import Floats
from zsolve.model.specification import Specification
from zsolve.numeric import require_numerical
from zsolve.rewrite.policy_model import discounted_by, extended
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict
from zsolve.solve import solve_numeric

_TEST_POINTS = np.exp(-1j * np.array([0.37, 1.13, 2.41]))


def set_up(model: Specification, sample: Sample, request: Request) -> tuple[LikelihoodProblem, list[str]]:
    """The problem, whose start has a likelihood, and notes on what was assumed."""
    # An unspecified process is refused here, and not taken for a bad draw.
    require_numerical(model)
    method = request.method or ("kalman" if _is_rational(model, request) else "whittle")
    mean = _mean(model, sample, method, request.mean)
    chooser = Chooser(model, sample, request, mean)
    if request.file.estimated and request.mean is None and mean == "estimated":
        chooser.notes.append('The means are estimated. To hold them at 0, as Dynare does, give mean="steady_state".')
    family = _family(model, chooser, request.regime, request.sunspots)
    constants = () if family is None else tuple(map(name_of, family.free))
    if family is not None:
        loose = [f"{model.variables[variable]}{horizon or ''}" for horizon, variable in family.free_responses]
        chooser.add_family(constants, loose)
    chooser.require_known()
    problem = LikelihoodProblem(
        *_observing(model, sample.names), sample, chooser.estimated, chooser.held, method, mean, constants
    )
    _require_rows(problem)
    likelihood = Likelihood(problem)
    _ = likelihood.density  # A missing library must not pass for a bad draw.
    _require_shocks(likelihood)
    return _started(likelihood, chooser.notes), chooser.notes


def _observing(model: Specification, names: Sequence[str]) -> tuple[Specification, tuple[int, ...]]:
    """The model with a variable for each shock that is data, and where each series stands among its variables."""
    taken, copies = {*model.variables, *model.shocks}, {}
    for name in (name for name in names if name in model.shocks):
        taken.add(copy := unused_name(name, taken))
        copies[name] = copy
    if copies:
        levels = model.settings.levels
        equations = [equality(copy, name, levels.get(name, sp.S.Zero)) for name, copy in copies.items()]
        model = extended(model, equations, list(copies.values()))
    return model, tuple(model.variables.index(copies.get(name, name)) for name in names)


def for_policy(model: Specification, request: Request) -> tuple[Specification, Request]:
    """A planner's discount factor that was given as a number is held, unless it is named."""
    if planner := model.planner:
        planner.require_fixed_equations("`estimate`")
        if planner.numbered and (discount := name_of(planner.problem.discount)) not in request.named:
            request = replace(request, fixed={**request.fixed, discount: None})
    return discounted_by(model), request


def _is_rational(model: Specification, request: Request) -> bool:
    """Whether A(z) is rational whatever the estimates. The exponent in (1 - z)^(-d) may well start at 0."""
    given = {name: value for name, value in request.fixed.items() if value is not None}
    calibration = model.calibration.updated({name: given[name] for name in given if name in model.calibration.numbers})
    asked = request.parameters if request.parameters is not None else request.file.estimated or calibration.symbols
    moving = [name for name in asked if name not in request.fixed and name not in calibration.definitions]
    known = calibration.in_terms_of(moving)
    return all(substitute(entry, known).is_rational_function(z) for entry in model.wold.values())


def _mean(model: Specification, sample: Sample, method: str, mean: str | None) -> str:
    if method == "kalman":
        return mean or ("steady_state" if constants_of(model) else "estimated")
    if mean not in (None, "sample"):
        raise ZsolveError(f'The Whittle likelihood leaves out frequency zero, so it cannot use mean="{mean}".')
    for period, series in np.argwhere(np.isnan(sample.values))[:1]:
        raise ZsolveError(
            f"The Whittle likelihood allows no missing value, and `{sample.names[series]}` has none in period "
            f'{sample.periods[period]}. Shorten the sample, or use method="kalman" if the processes are rational.'
        )
    return "sample"


def _candidates(quantities: Sequence[Quantity]) -> Iterator[Floats]:
    start, *_ = as_arrays(quantities)
    return chain([start], draws(quantities, start, np.random.default_rng(0)))


def _family(model: Specification, chooser: Chooser, regime: str | None, sunspots: bool) -> Solved | None:
    """A solution in the indeterminate regime, if that is the one to estimate."""
    if regime == Verdict.UNIQUE:
        if sunspots:
            raise ZsolveError("A unique solution has no sunspots. They need the indeterminate regime.")
        return None
    moving = [quantity for quantity in chooser.estimated if quantity.is_parameter]
    held = {quantity.name: quantity.value for quantity in chooser.held if quantity.is_parameter}
    insists = regime == Verdict.INDETERMINATE or sunspots
    for point in islice(_candidates(moving), None if insists else 1):
        values = held | {quantity.name: value for quantity, value in zip(moving, point.tolist(), strict=True)}
        try:
            solution = solve_numeric(model, values, quiet=True)
        except ZsolveError:
            continue
        if solution.verdict == Verdict.INDETERMINATE:
            chooser.start_at(values)
            return solution
    if insists:
        raise ZsolveError("No value was found at which the model is indeterminate. Give one as the start.")
    return None


def _require_rows(problem: LikelihoodProblem) -> None:
    sample = problem.sample
    needed = max(len(problem.estimated) + 2, 2 * len(sample.names) + 2)
    if sample.nobs < needed:
        raise ZsolveError(
            f"The data have too few rows: {counted(sample.nobs, 'period')} for "
            f"{counted(len(problem.estimated), 'parameter')} and {len(sample.names)} series. "
            f"At least {needed} are needed, and far more for standard errors to hold."
        )


def _require_shocks(likelihood: Likelihood) -> None:
    problem = likelihood.problem
    start, *_ = as_arrays(problem.estimated)
    deviations, _ = likelihood.covariance.parts(likelihood.values(start))
    active = [shock for shock, deviation in zip(problem.model.shocks, deviations, strict=True) if deviation]
    added = (*problem.of_kind(QuantityKind.ERROR), *problem.of_kind(QuantityKind.SUNSPOT))
    others = [quantity.name for quantity in added if quantity.value]
    names = problem.sample.names
    if len(names) > len(active) + len(others):
        silent = [shock for shock in problem.model.shocks if shock not in active]
        raise ZsolveError(
            f"There are more observed series ({listed(names)}) than shocks ({listed([*active, *others]) or 'none'}), "
            "so the model ties the series together exactly and the likelihood is singular. "
            + (f"The variance of {listed(quoted(silent))} is 0. " if silent else "")
            + _remedy(names[len(active) + len(others) :])
        )


def _remedy(names: Sequence[str]) -> str:
    text = " ".join(names)
    return f'Observe fewer series, or allow for error: measurement_error="{text}", or --measurement-error {text}.'


def _started(likelihood: Likelihood, notes: list[str]) -> LikelihoodProblem:
    """With a start that has a likelihood, and with the unit roots that are there whatever the estimates."""
    problem, failure = likelihood.problem, ""
    found: list[tuple[int, Floats]] = []
    for point in _candidates(problem.estimated):
        try:
            draw = likelihood.draw(point)
        except ZsolveError as error:
            failure = failure or str(error)
            continue
        found.append((draw.trends, point))
        if len(found) == 5:
            break
    if not found:
        nearby = ", or at any other that was tried" if problem.estimated else ""
        raise ZsolveError(f"The model has no likelihood at the starting values{nearby}. {failure}")
    _require_full_rank(likelihood, [point for _, point in found])
    trends = min(count for count, _ in found)
    if trends and problem.method == "whittle":
        raise ZsolveError(
            'The observed series have a unit root, so they have no spectrum. Use method="kalman", or add their '
            "differences to the model and observe those."
        )
    draw = likelihood.draw(next(point for count, point in found if count == trends))
    kept = _not_absorbed(problem.estimated, draw)
    problem = replace(problem, trends=trends, estimated=tuple(problem.estimated[index] for index in kept))
    start = _first_finite(Likelihood(problem), [point[kept] for _, point in found])
    if any(old.value != new and not old.is_scale for old, new in zip(problem.estimated, start, strict=True)):
        notes.append("The starting values have no likelihood in this regime, so the search began at a random draw.")
    return replace(problem, estimated=problem.estimated_at(start))


def _not_absorbed(quantities: Sequence[Quantity], draw: Draw) -> list[int]:
    """All but a mean for each trend, whose unknown start does the same work."""
    if not draw.trends:
        return list(range(len(quantities)))
    levels, span = beyond_trends(draw, np.eye(len(draw.errors))), FloatSpan(len(draw.errors), 1e-6)
    levels[np.abs(levels) < 1e-9] = 0
    return [
        index
        for index, quantity in enumerate(quantities)
        if quantity.kind is not QuantityKind.MEAN or span.add(index, levels[quantity.about]) is None
    ]


def _first_finite(likelihood: Likelihood, points: Sequence[Floats]) -> Floats:
    """A shock can be so much smaller than the data that the series look singular, so larger ones are tried too."""
    quantities = likelihood.problem.estimated
    upper = np.array([quantity.upper for quantity in quantities])
    for point in points:
        for factor in (1.0, 1e3, 1e6, 1e9, 1e12, 1e15):
            other = np.minimum(point * [factor if quantity.is_scale else 1 for quantity in quantities], upper)
            if math.isfinite(likelihood(other)):
                return point if factor == 1 else other
    likelihood.at(points[0])
    return points[0]


def _require_full_rank(likelihood: Likelihood, points: Sequence[Floats]) -> None:
    """Enough shocks can still leave an exact relation, as where an identity links the series."""
    for point in points:
        spectra = likelihood.spectrum(likelihood.draw(point), _TEST_POINTS)
        sizes = np.sqrt(np.einsum("jii->ji", spectra).real)
        sizes[sizes <= 1e-14 * sizes.max()] = np.inf
        variances, directions = np.linalg.eigh(spectra / sizes[:, :, None] / sizes[:, None])
        if variances[:, 0].max() > 1e-13:
            return
    tied = [likelihood.problem.sample.names[at] for at in np.flatnonzero(np.abs(directions[0, :, 0]) > 1e-6)]
    fault = f"ties {listed(quoted(tied))} together exactly" if len(tied) > 1 else f"has no shock that moves `{tied[0]}`"
    raise ZsolveError(f"The model {fault}, so the likelihood is singular. {_remedy(tied[-1:])}")
