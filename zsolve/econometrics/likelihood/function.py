"""The log-likelihood of a sample, as a function of what is estimated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zsolve.api.model import Model
from zsolve.base.errors import ZsolveError
from zsolve.base.names import counted, listed, name_of, quoted
from zsolve.econometrics.data.sample import Sample
from zsolve.econometrics.likelihood.kalman import Kalman
from zsolve.econometrics.likelihood.moments import Covariance, Mean, MeanPath
from zsolve.econometrics.likelihood.quantities import Kind, Quantity
from zsolve.econometrics.likelihood.state_space import StateSpace
from zsolve.econometrics.likelihood.unit_roots import split_unit_roots
from zsolve.econometrics.likelihood.whittle import Whittle
from zsolve.econometrics.solving import Values, solve_quietly
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.numeric.motion import RationalMotion
from zsolve.numeric.quick_solver import NotUnique, QuickSolver
from zsolve.numeric.answer import NumericSolution
from zsolve.solution.verdict import Verdict


@dataclass(frozen=True, eq=False)
class Problem:
    """All that defines a likelihood. `rows` are the variables of the `model` that the `sample` observes.

    `held` quantities keep their values. `constants` names the free constants of an indeterminate regime, and is
    empty for the unique one. `trends` is the number of unit roots that the series show, once it is known.
    """

    model: Model
    rows: tuple[int, ...]
    sample: Sample
    estimated: tuple[Quantity, ...]
    held: tuple[Quantity, ...]
    method: str
    mean: str
    constants: tuple[str, ...] = ()
    trends: int | None = None

    def of_kind(self, kind: Kind) -> list[Quantity]:
        return [quantity for quantity in (*self.estimated, *self.held) if quantity.kind is kind]

    @property
    def start(self) -> Floats:
        return np.array([quantity.value for quantity in self.estimated])


@dataclass(frozen=True, eq=False)
class Law:
    """The observed series, over their scales, at one draw. The innovations have unit variance.

    `source` is a state space, or else a solution that is not rational, whose shocks are `root` times the innovations.
    Its `sunspots` then stand apart. `errors` holds the variances of the measurement errors.
    Each of the `rates` is a root or its reciprocal.
    """

    source: StateSpace | NumericSolution
    root: Floats
    sunspots: StateSpace | None
    errors: Floats
    mean: Mean
    rates: Sequence[complex]

    @property
    def trends(self) -> int:
        return self.source.diffuse if isinstance(self.source, StateSpace) else 0


class Likelihood:
    """Call it with the estimated quantities. It is -inf at a draw that has no likelihood, and `at` says why."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        specification, sample = problem.model._specification, problem.sample
        self._names = [quantity.name for quantity in problem.estimated]
        self._held = {quantity.name: quantity.value for quantity in problem.held}
        self._parameters = [quantity.name for quantity in problem.of_kind(Kind.PARAMETER)]
        self._errors, self._means, self._sunspots = map(problem.of_kind, (Kind.ERROR, Kind.MEAN, Kind.SUNSPOT))
        self._rows, self._scales = np.array(problem.rows), sample.scales
        self._centres = np.nanmean(sample.values, axis=0)
        self._solver = QuickSolver(problem.model)
        self.covariance = Covariance(specification, (*problem.estimated, *problem.held))
        steady = problem.mean == "steady_state"
        self._steady = MeanPath(specification, self._parameters, problem.rows) if steady else None
        self._last: tuple[Values, NumericSolution] | None = None
        self._no_mean = Mean(np.zeros(len(self._rows)))

    @cached_property
    def _density(self) -> Kalman | Whittle:
        standardised = (self.problem.sample.values - self._centres) / self._scales
        return (Kalman if self.problem.method == "kalman" else Whittle)(standardised, self._scales)

    def prepare(self) -> None:
        """A missing library must not pass for a bad draw."""
        _ = self._density

    def __call__(self, point: Floats) -> float:
        try:
            return self.at(point)
        except ZsolveError:
            return -math.inf

    def at(self, point: Floats) -> float:
        return self._loglike(self.law(point))

    def shunning_edge(self, point: Floats, weight: float) -> float:
        """The log-likelihood plus a barrier, which falls without limit as any root nears the unit circle."""
        try:
            law = self.law(point)
            moduli = np.abs(law.rates)
            gaps = 1 - np.minimum(moduli, 1 / np.maximum(moduli, 1))
            return self._loglike(law) + weight * float(np.log(gaps[gaps > circle.ON_CIRCLE]).sum())
        except ZsolveError:
            return -math.inf

    def _loglike(self, law: Law) -> float:
        density = self._density
        with np.errstate(all="ignore"):
            if isinstance(density, Whittle):
                value = density.loglike(self.spectrum(law, density.points))
            elif isinstance(law.source, StateSpace):
                try:
                    value = density.loglike(law.source, law.errors, law.mean)
                except np.linalg.LinAlgError:
                    value = math.nan
            else:
                raise ZsolveError('The Kalman filter needs rational driving processes. Use method="whittle".')
        if not math.isfinite(value):
            raise ZsolveError("The likelihood is not finite at these values.")
        return value

    def has_seam(self, point: Floats) -> bool:
        density = self._density
        return isinstance(density, Whittle) and density.has_seam(self.spectrum(self.law(point), density.points))

    def values(self, point: Floats) -> dict[str, float]:
        return self._held | dict(zip(self._names, point.tolist(), strict=True))

    def spectrum(self, law: Law, points: Complexes) -> Complexes:
        """C Σ C* plus the variances of the measurement errors, of shape (points, series, series)."""
        if isinstance(law.source, StateSpace):
            transfer = law.source.transfer_at(points)
        else:
            transfer = law.source._transfer_at(points)[:, self._rows] @ law.root / self._scales[:, None]
        if law.sunspots is not None:
            transfer = np.concatenate([transfer, law.sunspots.transfer_at(points)], axis=2)
        spectrum: Complexes = transfer @ transfer.conj().transpose(0, 2, 1) + np.diag(law.errors)
        return spectrum

    def law(self, point: Floats) -> Law:
        values = self.values(point)
        root, errors = self.covariance.root(values), np.zeros(len(self._rows))
        for quantity in self._errors:
            errors[quantity.about] = (values[quantity.name] / self._scales[quantity.about]) ** 2
        parameters = {name: values[name] for name in self._parameters}
        try:
            quick = None if self.problem.constants or self.problem.trends else self._solver.solve(parameters)
        except NotUnique:
            raise _OtherRegime(lambda: self._solved(parameters)) from None
        if quick is not None:
            law = Law(self._observed(quick.system, root), root, None, errors, self._mean(values), quick.rates)
        else:
            law = self._by_engine(self._solved(parameters), values, root, errors)
        if self.problem.trends not in (None, law.trends):
            raise ZsolveError(
                f"The series have {counted(law.trends, 'unit root')} here, and {self.problem.trends} nearby."
            )
        self._require_means(law)
        return law

    def _solved(self, parameters: Values) -> NumericSolution:
        """Many of a gradient's steps move only a variance or a free constant, and need no new solution."""
        if self._last is None or self._last[0] != parameters:
            self._last = parameters, solve_quietly(self.problem.model, parameters)
        return self._last[1]

    def _observed(self, system: StateSpace, root: Floats) -> StateSpace:
        return StateSpace(system.transition, system.loading @ root, system.design[self._rows] / self._scales[:, None])

    def _by_engine(self, family: NumericSolution, values: Values, root: Floats, errors: Floats) -> Law:
        solution, sunspots = self.member(family, values), None
        if self._sunspots:
            sizes = np.eye(family._sunspots.impact.shape[1])[:, [quantity.about[0] for quantity in self._sunspots]]
            sizes *= [values[quantity.name] for quantity in self._sunspots]
            sunspots = self._observed(StateSpace.of(family._sunspots), sizes)
        motion = family._outcome.motion
        transition = motion.transition if isinstance(motion, RationalMotion) else motion.factors.transition
        rates = np.concatenate([np.linalg.eigvals(matrix) for matrix in (transition, motion.factors.discount)])
        if not isinstance(motion, RationalMotion):
            return Law(solution, root, sunspots, errors, self._mean(values), rates.tolist())
        system = self._observed(StateSpace.of(solution._realization), root)
        system = system if sunspots is None else system.beside(sunspots)
        if largest(rates) > 1 - 1e-4:
            system = split_unit_roots(system)
        return Law(system, root, None, errors, self._mean(values), rates.tolist())

    def member(self, family: NumericSolution, values: Values) -> NumericSolution:
        """The one solution that the values pick out, if the family is that of the regime."""
        constants = self.problem.constants
        if family.verdict != (Verdict.INDETERMINATE if constants else Verdict.UNIQUE):
            raise _OtherRegime(lambda: family)
        if tuple(map(name_of, family.free)) != constants:
            raise ZsolveError(f"The free constants at these values are {listed(family.free)}, not {listed(constants)}.")
        return family.select({name: values[name] for name in constants}) if constants else family

    def _mean(self, values: Values) -> Mean:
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

    def _require_means(self, law: Law) -> None:
        """A level that the equations leave open must be one that the diffuse start absorbs."""
        if law.mean.loose is not None:
            open_levels = np.abs(beyond_trends(law, law.mean.loose)).max(axis=1, initial=0)
            if series := [
                self.problem.sample.names[at] for at in np.flatnonzero(open_levels > 1e-6 * largest(law.mean.loose))
            ]:
                raise ZsolveError(f'The equations leave the mean of {listed(quoted(series))} open. Use mean="sample".')


def beyond_trends(law: Law, levels: Floats) -> Floats:
    """The part of these levels that no starting value of the trends can give."""
    if not isinstance(law.source, StateSpace) or not law.trends:
        return levels
    trends = law.source.design[:, : law.trends]
    rest: Floats = levels - trends @ np.linalg.lstsq(trends, levels, rcond=1e-9)[0]
    return rest


class _OtherRegime(ZsolveError):
    """Its sentence is put together only if somebody reads it, which is seldom."""

    def __init__(self, solution: Callable[[], NumericSolution]) -> None:
        super().__init__("The verdict is not that of the regime.")
        self._solution = solution

    def __str__(self) -> str:
        return self._solution().reason
