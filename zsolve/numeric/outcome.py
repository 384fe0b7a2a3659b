"""One attempt at a model: its factors, the existence test and the check."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Breakdown, Complexes, Floats, largest
from zsolve.linear_systems.ratios import Ratio
from zsolve.numeric.dependence import NEARLY_SINGULAR
from zsolve.numeric.directions import directions, unforced
from zsolve.numeric.factors import Factors
from zsolve.numeric.forcing import Wold, driving_rates, forcing
from zsolve.numeric.motion import Motion, RationalMotion
from zsolve.numeric.residuals import NOTABLE, Fit, fit
from zsolve.numeric.scaling import Scaled
from zsolve.numeric.schur import RANK_TOLERANCE
from zsolve.numeric.series_motion import SeriesMotion
from zsolve.solution.verdict import Verdict

SPAN_TOLERANCE = 1e-10
"""A column of A that is nearer than this to the span of R, for the size of its terms, counts as in it."""
CLEAR = 1e-7
"""Above this, neither that distance nor a singular value of R is in doubt."""
_HOPELESS = 1e-2


@dataclass(frozen=True, eq=False)
class Outcome:
    """`misses` is the relative distance of each column of A from the span of R, and `start` one w_0 that works.

    `independence` is the reciprocal condition number of Γ(z) away from its roots. It is `disputed` if an attempt
    in other units, which is as credible, gave another answer.
    """

    scaled: Scaled
    independence: float
    motion: Motion
    start: Floats
    misses: Floats
    verdict: Verdict
    fit: Fit
    disputed: bool = False

    @property
    def is_clear(self) -> bool:
        """Whether the verdict rests on nothing that was taken for zero, or nearly was."""
        near = self.factors.near
        sides_known = max([near.blur, *(abs(abs(root) - 1) for root in near.values.tolist())]) <= circle.ROUNDING
        return bool(self.spans_are_clear and sides_known and self.independence > NEARLY_SINGULAR)

    @property
    def spans_are_clear(self) -> bool:
        exists_clearly = not len(self.factors.obstruction) or largest(self.misses) >= CLEAR
        return bool(exists_clearly and self.factors.singular_values.min(initial=1.0) >= CLEAR)

    @property
    def error(self) -> float:
        """A rough bound on the responses' error in the user's units, relative to the largest for each shock."""
        values = self.factors.singular_values
        return max(*self.fit, 1e-16) / min(self.independence, float(values[values > RANK_TOLERANCE].min(initial=1.0)))

    @property
    def factors(self) -> Factors:
        return self.motion.factors

    @property
    def is_trusted(self) -> bool:
        """Whether nothing is to be remarked of it, but for roots near the circle."""
        is_sound = self.independence > NEARLY_SINGULAR and max(self.fit) <= NOTABLE and not self.disputed
        return is_sound and self.spans_are_clear

    def is_plain(self, error: float) -> bool:
        """Whether it is clear, accurate to this `error`, and has no roots that crowd at the circle."""
        return self.error <= error and self.is_clear and not self.factors.near.drift


def near_roots(results: Sequence[Outcome]) -> circle.Eigenvalues:
    """Those of several blocks together."""
    values, blurs, drifts = zip(*(own.factors.near for own in results), strict=True)
    return circle.Eigenvalues(np.concatenate(values), max(blurs), max(drifts))


def unit_roots(near: circle.Eigenvalues, wold: Wold) -> Complexes:
    """Those of the model and of the driving processes."""
    rates = driving_rates(wold)
    candidates = np.concatenate([near.values, 1 / rates[rates != 0]])
    return candidates[circle.gaps(candidates) <= circle.ON_CIRCLE]


def outcome(scaled: Scaled, factors: Factors, wold: Wold, independence: float) -> Outcome:
    if factors.near.drift > _HOPELESS:
        raise Breakdown("roots on the two sides of the unit circle are too close to be parted")
    pattern = scaled.system.pattern
    ratios = {place: entry for place, entry in wold.items() if isinstance(entry, Ratio)}
    motion: Motion
    if len(ratios) == len(wold):
        motion = RationalMotion.of(factors, forcing(ratios, pattern.shock_terms, pattern.shocks))
    else:
        motion = SeriesMotion.of(factors, wold, pattern.shock_terms, pattern.shocks)
    start, misses = factors.start @ motion.target, _misses(scaled, motion)
    if largest(misses) > SPAN_TOLERANCE:
        return Outcome(scaled, independence, motion, start, misses, Verdict.NONE, Fit())
    start = _plainest_member(scaled, motion, start) if factors.freedom.size else start
    verdict = Verdict.INDETERMINATE if factors.freedom.shape[1] else Verdict.UNIQUE
    return Outcome(scaled, independence, motion, start, misses, verdict, fit(scaled, motion, start))


def _plainest_member(scaled: Scaled, motion: Motion, start: Floats) -> Floats:
    """w_0 for the member whose free responses are zero. Another may be so large that no error shows beside it."""
    factors = motion.factors
    found = directions(unforced(factors), factors.freedom.shape[1], scaled.units)
    return start if found is None else found.member(motion, start, scaled.units, 0.0)


def _misses(scaled: Scaled, motion: Motion) -> Floats:
    factors = motion.factors
    if not len(factors.obstruction):
        return np.zeros(motion.target.shape[1])
    distances = np.abs(factors.obstruction @ motion.target).max(axis=0)
    weights = np.abs(scaled.system.by_term()[1]).max(axis=0) + np.abs(factors.news).max(axis=0)
    own = np.abs(motion.target).max(axis=0)
    misses: Floats = distances / np.maximum(own + weights @ motion.shock_sizes, 1e-300)
    if (misses > 1e-6).all() or not distances.any():
        return misses
    # A shock that is far off is discounted, and so is the rounding error that comes with it.
    count = int(scaled.system.pattern.shock_terms.lags.max(initial=0)) + _span(motion)
    weights *= factors.news.any(axis=0)
    sizes = _discounted_error(factors.discount, count) @ (weights @ np.abs(motion.dated_shocks(count)))
    return np.asarray(np.maximum(misses, distances / np.maximum(own + sizes, 1e-300)))


def _span(motion: Motion) -> int:
    """A number of horizons within which every process has shown its size."""
    return len(motion.forcing.transition) + 1 if isinstance(motion, RationalMotion) else 2048


def _discounted_error(discount: Floats, count: int) -> Floats:
    """To first order, how much each power of the matrix magnifies an error in itself or in what it multiplies."""
    norms, power = np.zeros(count), np.eye(len(discount))
    for horizon in range(count):
        norms[horizon], power = largest(power), power @ discount
    norms[1:] += np.convolve(norms, norms)[: count - 1] * max(1.0, largest(discount))
    return norms
