"""A delay of k periods weighs a shock by z^k at an inside root z, which can put a real effect below rounding.

No tolerance tells that from a cancellation, so a small model in such doubt goes to the exact engine for its verdict.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from zsolve.base.errors import ZsolveError
from zsolve.linear_systems.arrays import longest
from zsolve.model.calibration import Values
from zsolve.numeric.outcome import CLEAR, Outcome
from zsolve.numeric.roots import roots
from zsolve.solution.verdict import Findings, Verdict

if TYPE_CHECKING:
    from zsolve.api.model import Model

SETTLED = "A long delay puts the shocks' effect on an inside root near rounding error. The exact engine decided."

_MOST_EQUATIONS, _SECONDS = 30, 5.0


def exact_refusal(model: Model, values: Values | None, result: Outcome) -> Findings | None:
    """The exact findings, if a delay leaves the span tests in doubt and there is in truth no solution."""
    if result.spans_are_clear or not _is_delayed(result):
        return None
    try:
        found = model.solve(values, symbols=[], budget=_SECONDS)._findings
    except ZsolveError:
        return None  # The caveats stand.
    if found.verdict == Verdict.NONE:
        return found
    if (found.verdict, found.directions) != (result.verdict, result.factors.freedom.shape[1]):
        raise ZsolveError(
            f'The verdict is "{found.verdict}", but a long delay puts the link that decides it below what floating '
            "point can show. model.solve() gives the solution."
        )
    return None


def _is_delayed(result: Outcome) -> bool:
    """Whether the lags beyond the first, one after another, could shrink an effect that far."""
    system = result.scaled.system
    size, (rows, _, lags) = system.pattern.size, system.pattern.Gamma.T
    delay = int(longest(size, rows, lags - 1).sum())
    if not delay or size > _MOST_EQUATIONS:
        return False
    return any(0 < root.modulus < CLEAR ** (1 / (delay + 1)) for root in roots(system))
