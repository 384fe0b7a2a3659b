"""The log-likelihood of a sample, as a function of what is estimated."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from zsolve.base import ZsolveError, counted, listed, name_of, quoted, stored
from zsolve.econometrics.data.sample import Sample
from zsolve.econometrics.likelihood.at_draws import EstimatedCovariance, Mean, MeanPath
from zsolve.econometrics.likelihood.densities import Kalman, Whittle
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.linear_systems.realization import Realization, side_by_side
from zsolve.linear_systems.unit_roots import with_trends_first
from zsolve.model.specification import Specification
from zsolve.numeric import NotUnique, QuickSolver, rates_of
from zsolve.solution.process import Process, RationalProcess
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict
from zsolve.solve import solve_numeric


@stored
@dataclass(frozen=True, eq=False)
class LikelihoodProblem:
    """All that defines a likelihood. `rows` are the variables of the `model` that the `sample` observes.

    `held` quantities keep their values. `constants` names the free constants of an indeterminate regime, and is
    empty for the unique one. `trends` is the number of unit roots that the series show, once it is known.
    """

    model: Specification
    rows: tuple[int, ...]
    sample: Sample
    estimated: tuple[Quantity, ...]
    held: tuple[Quantity, ...]
    method: str
    mean: str
    constants: tuple[str, ...] = ()
    trends: int | None = None

    def of_kind(self, kind: QuantityKind) -> list[Quantity]:
        return [quantity for quantity in (*self.estimated, *self.held) if quantity.kind is kind]

    def estimated_at(self, point: Floats) -> tuple[Quantity, ...]:
        return tuple(replace(one, value=value) for one, value in zip(self.estimated, point.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Draw:
    """The observed series, over their scales, at one point. The innovations have unit variance.

    `system` is z C(z), led by so many `trends`. Where C(z) is not rational it has only the sunspots, and the shocks of
    the `series` are `root` times the innovations. `errors` holds the variances of the measurement errors.
    Each of the `rates` is a root or its reciprocal.
    """

    system: Realization | None
    root: Floats
    errors: Floats
    mean: Mean
    rates: Sequence[complex]
    trends: int = 0
    series: Process | None = None


class Likelihood:
    """Call it with the estimated quantities. It is -inf at a draw that has no likelihood, and `at` says why."""

    def __init__(self, problem: LikelihoodProblem) -> None:
        self.problem = problem
        self._names = [quantity.name for quantity in problem.estimated]
        self._held = {quantity.name: quantity.value for quantity in problem.held}
        self._parameters = [quantity.name for quantity in problem.of_kind(QuantityKind.PARAMETER)]
        self._errors, self._means, self._sunspots = map(
            problem.of_kind, (QuantityKind.ERROR, QuantityKind.MEAN, QuantityKind.SUNSPOT)
        )
        self._rows, self._scales = np.array(problem.rows), problem.sample.scales
        self._units = 1 / self._scales[:, None]
        self._centres = np.nanmean(problem.sample.values, axis=0)
        self._solver = QuickSolver(problem.model)
        self.covariance = EstimatedCovariance(problem.model, (*problem.estimated, *problem.held))
        steady = problem.mean == "steady_state"
        self._steady = MeanPath(problem.model, self._parameters, problem.rows) if steady else None
        self._last: tuple[Mapping[str, float], Solved] | None = None
        self._no_mean = Mean(np.zeros(len(self._rows)))

    @cached_property
    def density(self) -> Kalman | Whittle:
        standardised = (self.problem.sample.values - self._centres) / self._scales
        return (Kalman if self.problem.method == "kalman" else Whittle)(standardised, self._scales)

    def __call__(self, point: Floats) -> float:
        try:
            return self.at(point)
        except ZsolveError:
            return -math.inf

    def at(self, point: Floats) -> float:
        return self._loglike(self.draw(point))

    def shunning_edge(self, weight: float, point: Floats) -> float:
        """The log-likelihood plus a barrier, which falls without limit as any root nears the unit circle."""
        try:
            draw = self.draw(point)
            moduli = np.abs(draw.rates)
            gaps = 1 - np.minimum(moduli, 1 / np.maximum(moduli, 1))
            return self._loglike(draw) + weight * float(np.log(gaps[gaps > circle.ON_CIRCLE]).sum())
        except ZsolveError:
            return -math.inf

    def _loglike(self, draw: Draw) -> float:
        density = self.density
        with np.errstate(all="ignore"):
            if isinstance(density, Whittle):
                value = density.loglike(self.spectrum(draw, density.points))
            elif draw.system and not draw.series:
                try:
                    value = density.loglike(draw.system, draw.trends, draw.errors, draw.mean)
                except np.linalg.LinAlgError:
                    value = math.nan
            else:
                raise ZsolveError('The Kalman filter needs rational driving processes. Use method="whittle".')
        if not math.isfinite(value):
            raise ZsolveError("The likelihood is not finite at these values.")
        return value

    def has_seam(self, point: Floats) -> bool:
        density = self.density
        return isinstance(density, Whittle) and density.has_seam(self.spectrum(self.draw(point), density.points))

    def values(self, point: Floats) -> dict[str, float]:
        return self._held | dict(zip(self._names, point.tolist(), strict=True))

    def parameters(self, values: Mapping[str, float]) -> dict[str, float]:
        """Those of the values that are the model's own parameters."""
        return {name: values[name] for name in self._parameters}

    def spectrum(self, draw: Draw, points: Complexes) -> Complexes:
        """C Σ C* plus the variances of the measurement errors, of shape (points, series, series)."""
        parts = [draw.series.transfer_at(points)[:, self._rows] @ draw.root * self._units] if draw.series else []
        transfer = np.concatenate([*parts, *([draw.system.transfer_at(points)] if draw.system else [])], axis=2)
        return np.asarray(transfer @ transfer.conj().transpose(0, 2, 1) + np.diag(draw.errors))

    def draw(self, point: Floats) -> Draw:
        values = self.values(point)
        root, errors = self.covariance.root(values), np.zeros(len(self._rows))
        for quantity in self._errors:
            errors[quantity.about] = (values[quantity.name] / self._scales[quantity.about]) ** 2
        parameters = self.parameters(values)
        try:
            quick = None if self.problem.constants or self.problem.trends else self._solver.solve(parameters)
        except NotUnique:
            raise _OtherRegime(lambda: self._solved(parameters)) from None
        if quick is not None:
            system = quick.system.mixed(self._rows, self._units, root)
            draw = Draw(system, root, errors, self._mean(values), quick.rates)
        else:
            draw = self._by_engine(self._solved(parameters), values, root, errors)
        if self.problem.trends not in (None, draw.trends):
            raise ZsolveError(
                f"The series have {counted(draw.trends, 'unit root')} here, and {self.problem.trends} nearby."
            )
        self._require_means(draw)
        return draw

    def _solved(self, parameters: Mapping[str, float]) -> Solved:
        """Many of a gradient's steps move only a variance or a free constant, and need no new solution."""
        if self._last is None or self._last[0] != parameters:
            self._last = parameters, solve_numeric(self.problem.model, parameters, quiet=True)
        return self._last[1]

    def _by_engine(self, family: Solved, values: Mapping[str, float], root: Floats, errors: Floats) -> Draw:
        process, rates, sunspots = self.member(family, values).unit_process, rates_of(family.answer), None
        if self._sunspots:
            sizes = np.eye(len(family.free_responses))[:, [quantity.about[0] for quantity in self._sunspots]]
            sizes *= [values[quantity.name] for quantity in self._sunspots]
            sunspots = self._observed(family.homogeneous, sizes)
        if not process.is_rational:
            return Draw(sunspots, root, errors, self._mean(values), rates.tolist(), series=process)
        system = self._observed(process, root)
        system = side_by_side([system, sunspots]) if sunspots else system
        system, trends = with_trends_first(system) if largest(rates) > 1 - 1e-4 else (system, 0)
        return Draw(system, root, errors, self._mean(values), rates.tolist(), trends)

    def _observed(self, process: Process, root: Floats) -> Realization:
        assert isinstance(process, RationalProcess)
        return process.realization.delayed().mixed(self._rows, self._units, root)

    def member(self, family: Solved, values: Mapping[str, float]) -> Solved:
        """The one solution that the values pick out, if the family is that of the regime."""
        constants = self.problem.constants
        if family.verdict != (Verdict.INDETERMINATE if constants else Verdict.UNIQUE):
            raise _OtherRegime(lambda: family)
        if tuple(map(name_of, family.free)) != constants:
            raise ZsolveError(f"The free constants at these values are {listed(family.free)}, not {listed(constants)}.")
        return family.select({name: values[name] for name in constants}) if constants else family

    def _mean(self, values: Mapping[str, float]) -> Mean:
        if self._steady is not None:
            mean, scales = self._steady(values), self._scales
            return Mean(
                (mean.level - self._centres) / scales,
                None if mean.drift is None else mean.drift / scales,
                None if mean.loose is None else np.where(np.abs(mean.loose) > 1e-9, mean.loose, 0) / scales[:, None],
            )
        if self._means:
            levels = self._centres.copy()
            for quantity in self._means:
                levels[quantity.about] = values[quantity.name]
            return Mean((levels - self._centres) / self._scales)
        return self._no_mean

    def _require_means(self, draw: Draw) -> None:
        """A level that the equations leave open must be one that the diffuse start absorbs."""
        if draw.mean.loose is not None:
            open_levels = np.abs(beyond_trends(draw, draw.mean.loose)).max(axis=1, initial=0)
            if series := list(compress(self.problem.sample.names, open_levels > 1e-6 * largest(draw.mean.loose))):
                raise ZsolveError(f'The equations leave the mean of {listed(quoted(series))} open. Use mean="sample".')


def beyond_trends(draw: Draw, levels: Floats) -> Floats:
    """The part of these levels that no starting value of the trends can give."""
    if not draw.system or not draw.trends:
        return levels
    trends = draw.system.observation[:, : draw.trends]
    return np.asarray(levels - trends @ np.linalg.lstsq(trends, levels, rcond=1e-9)[0])


class _OtherRegime(ZsolveError):
    """Its sentence is put together only if somebody reads it, which is seldom."""

    def __init__(self, solution: Callable[[], Solved]) -> None:
        super().__init__("The verdict is not that of the regime.")
        self._solution = solution

    def __str__(self) -> str:
        return self._solution().reason
