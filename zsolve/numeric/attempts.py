"""Trying the routes in turn, in two choices of units, until one gives an answer that can be trusted.

Units that make every link count suit a badly scaled model. Units near the user's suit one whose tiny coefficients are
rounding error. Nothing in the coefficients tells the two apart, so the outcomes are compared.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from zsolve.base import ZsolveError
from zsolve.base.progress import progress, tick
from zsolve.linear_systems.arrays import Breakdown, largest
from zsolve.linear_systems.ratios import ONE
from zsolve.numeric import dependence, doubling, residuals, schur
from zsolve.numeric.blocks import Block, blocks, has_small_blocks
from zsolve.numeric.factors import Factors
from zsolve.numeric.first_order import FirstOrder, System
from zsolve.numeric.forcing import Wold
from zsolve.numeric.outcome import Outcome, outcome
from zsolve.numeric.roots import KnownRoots
from zsolve.numeric.scaling import Scaled, balanced, unit_free
from zsolve.numeric.substitution import substituted
from zsolve.solution.verdict import Verdict

DOUBLING_FROM = 24
"""Below this size of pencil, one call to QZ is quicker than the many small steps of cyclic reduction."""
BLOCKS_FROM = 150
"""From this size on, QZ on the whole takes longer than a pass over its blocks."""

_TRUSTED = 1e-9
_DOUBTFUL = 1e-6
_COMPARED_HORIZONS = 20
_BY_DOUBLING, _BY_BLOCKS, _BY_QZ = "cyclic reduction", "block by block", "QZ"

Route = Callable[[FirstOrder, int], Factors]
Attempts = Iterator[tuple[str, Callable[[], Outcome]]]


def best_outcome(system: System, wold: Wold, known: KnownRoots) -> Outcome:
    """It raises `Dependent` if the equations are."""
    tolerable: list[Outcome] = []
    failure = "the coefficients are too far apart in size"
    for name, attempt in _attempts(system, wold, known, tolerable):
        tick(name)
        try:
            result = attempt()
        except Breakdown as error:
            failure = str(error)
        except (np.linalg.LinAlgError, FloatingPointError):
            failure = "a matrix on the way is singular or overflows"
        else:
            if (_is_best(result) and not tolerable) or (name == _BY_BLOCKS and result.is_trusted):
                return result
            if name == _BY_QZ and result.fit.residual <= residuals.TOLERABLE:
                tolerable.append(result)
            failure = f"the best solution found misses its equations by {result.fit.residual:.0e}"
    if not tolerable:
        raise ZsolveError(
            f"The model is too ill-conditioned for floating point: {failure}. model.solve() uses exact arithmetic."
        )
    return _better(*tolerable) if len(tolerable) > 1 else tolerable[0]


def doubled(system: System, wold: Wold) -> Outcome | None:
    """The outcome of cyclic reduction on the whole, if nothing could better it."""
    with suppress(ArithmeticError, np.linalg.LinAlgError):
        result = _whole(doubling.factorise, unit_free(system), wold, 1.0)
        return result if _is_best(result) else None
    return None


def solved_blocks(system: System) -> Iterator[tuple[Block, Outcome]]:
    """Each block and its own outcome, while those can be trusted. Then a `Breakdown`, or else `Dependent`."""
    for block in progress(blocks(system), "Solving", unit="block"):
        white: Wold = {(row, row): ONE for row in range(len(block.rows))}
        try:
            own = best_outcome(block.system, white, KnownRoots(block.system))
        except dependence.Dependent as found:
            raise dependence.Dependent(block.rows[found.args[0]], block.columns[found.args[1]]) from None
        except ZsolveError:
            own = None
        if own is None or not own.is_trusted:
            raise Breakdown("a block of equations is nearly singular")
        yield block, own


def _attempts(system: System, wold: Wold, known: KnownRoots, tolerable: list[Outcome]) -> Attempts:
    """As a rule the whole comes first, as one pass over it costs less than one over each of its blocks.

    `tolerable` gains the outcomes that could serve, as the attempts are made.
    """
    size = len(system.pattern.layout.backward) + len(system.pattern.layout.forward)
    by_blocks = _by_blocks(system, wold)  # It is spent at its first turn.
    if has_small_blocks(system.pattern):
        yield from by_blocks
    singular = []
    for scale in (unit_free, balanced):
        if scale is balanced and not any(one.is_plain(_DOUBTFUL) for one in tolerable):
            yield from by_blocks
        try:
            scaled = scale(system)
        except FloatingPointError:
            continue
        if scale is unit_free and size >= DOUBLING_FROM:
            # It gives up by itself on equations that are nearly dependent.
            yield _BY_DOUBLING, partial(_whole, doubling.factorise, scaled, wold, 1.0)
        if size >= BLOCKS_FROM:
            yield from by_blocks
        independence = dependence.independence(scaled.system)
        if independence < dependence.SINGULAR:
            singular.append(scaled.system)
        else:
            yield _BY_QZ, partial(_whole, partial(schur.factorise, settle=known.settle), scaled, wold, independence)
    # Sound blocks that magnify one another make the whole look singular too.
    if len(singular) == 2 and any(
        dependence.independence(block.system) < dependence.SINGULAR for block in blocks(singular[0])
    ):
        raise dependence.dependence(singular[0])


def _whole(route: Route, scaled: Scaled, wold: Wold, independence: float) -> Outcome:
    return outcome(scaled, route(scaled.system.first_order(), scaled.system.pattern.size), wold, independence)


def _is_best(result: Outcome) -> bool:
    return result.fit.residual <= residuals.ACCURATE and result.is_plain(_TRUSTED)


def _by_blocks(system: System, wold: Wold) -> Attempts:
    """One attempt if there are several blocks and each is determinate by itself, and else none."""
    if system.pattern.size == 1 or not system.pattern.block_numbers[0].any():
        return
    short, parts = system.shortened(), []
    with suppress(Breakdown, dependence.Dependent):
        for block, own in solved_blocks(short):
            if not own.factors.is_rule:
                return
            parts.append((block, own))
        yield _BY_BLOCKS, partial(substituted, short, parts, wold)


def _better(first: Outcome, second: Outcome) -> Outcome:
    """A clear verdict beats one that took something for zero, since poor units can only make things look small."""
    if first.is_clear != second.is_clear:
        return first if first.is_clear else second
    best = second if first.error > max(_TRUSTED, second.error) and first.error > _error_in(first, second) else first
    if (first.verdict, first.factors.freedom.shape[1]) != (second.verdict, second.factors.freedom.shape[1]):
        return replace(best if first.is_clear else first, disputed=True)
    if first.verdict != Verdict.UNIQUE:
        # A family is named by responses that may be small in the user's units, and the first units show those best.
        return best if first.error > _DOUBTFUL else first
    gap = _gap(first, second)
    return first if gap <= _TRUSTED else replace(best, disputed=min(gap, best.error) > _DOUBTFUL)


def _error_in(first: Outcome, second: Outcome) -> float:
    """How far the second misses its equations in the first's units, where a weak link that it has lost can show."""
    if second.verdict == Verdict.NONE:
        return 0.0
    relative = replace(second.scaled, units=second.scaled.units / first.scaled.units)
    return residuals.fit(relative, second.motion, second.start, _COMPARED_HORIZONS).plain


def _gap(first: Outcome, second: Outcome) -> float:
    """The largest difference in the user's units, relative to the largest response to the same shock."""
    count = _COMPARED_HORIZONS + int(first.scaled.system.pattern.shock_terms.lags.max(initial=0))
    one, other = (item.motion.responses(item.start, count) * item.scaled.units[:, None] for item in (first, second))
    sizes = np.maximum(np.abs(one), np.abs(other)).max(axis=(0, 1))
    return largest((one - other) / np.maximum(sizes, 1e-300))
