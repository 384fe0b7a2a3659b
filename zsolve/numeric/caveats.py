"""What floating point could not settle, in sentences."""

from typing import NamedTuple

import numpy as np

from zsolve.base import listed
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, largest
from zsolve.numeric.dependence import NEARLY_SINGULAR
from zsolve.numeric.outcome import CLEAR, SPAN_TOLERANCE, Outcome
from zsolve.numeric.residuals import NOTABLE, TOLERABLE
from zsolve.numeric.schur import RANK_TOLERANCE
from zsolve.solution.verdict import Verdict

EXACTLY = "model.solve() decides this exactly."

_NOISE = 1e-14


class Caveat(NamedTuple):
    """It is `decisive` where the verdict, or the leading digits of the solution, could turn on it."""

    text: str
    decisive: bool


def caveats(result: Outcome) -> list[Caveat]:
    near = circle_caveats(result.factors.near, result.verdict)
    found = [_dependence(result), *near, _rank(result), _existence(result), _accuracy(result)]
    if result.disputed:
        found.append(Caveat(f"The answer is doubtful: it changes with the units of the variables. {EXACTLY}", True))
    return [caveat for caveat in found if caveat]


def _dependence(result: Outcome) -> Caveat | None:
    if result.independence > NEARLY_SINGULAR:
        return None
    return Caveat(
        f"The equations are within {result.independence:.0e} of being dependent, which costs many digits. {EXACTLY}",
        True,
    )


def circle_caveats(near: circle.Eigenvalues, verdict: Verdict) -> list[Caveat]:
    """Those that are about the roots at the unit circle."""
    found = _sides(near.values, verdict)
    if near.blur > circle.ON_CIRCLE:
        text = f"Roots {near.blur:.0e} apart at the unit circle may be misplaced, or taken for one repeated root. "
        text += EXACTLY
        found.append(Caveat(text, True))
    if near.drift > NOTABLE:
        text = (
            "Roots on the two sides of the unit circle are so close that the responses may have a relative error of "
            f"{near.drift:.0e}. model.solve() uses exact arithmetic."
        )
        found.append(Caveat(text, near.drift > TOLERABLE))
    return found


def _sides(roots: Complexes, verdict: Verdict) -> list[Caveat]:
    if not len(roots):
        return []
    gaps = circle.gaps(roots)
    inside = np.abs(roots) < 1 - circle.ON_CIRCLE
    # One more root inside cannot bring a solution into being. A plain unit root is taken as meant, unless counting it
    # as outside is what may have left the model indeterminate.
    kinds = (
        (gaps <= circle.ROUNDING, "outside", verdict == Verdict.INDETERMINATE),
        ((gaps > circle.ROUNDING) & ~inside, "outside", verdict != Verdict.NONE),
        (inside, "inside", True),
    )
    found = []
    for chosen, side, decisive in kinds:
        if chosen.any():
            names = list(dict.fromkeys(map(_root_text, roots[chosen])))
            gap = largest(gaps[chosen])
            where = f"{gap:.0e} of" if gap > circle.ROUNDING else "rounding error of"
            subject = f"The root {names[0]} is" if len(names) == 1 else f"The roots {listed(names, most=4)} are"
            found.append(
                Caveat(f"{subject} within {where} the unit circle, and counted as {side}. {EXACTLY}", decisive)
            )
    return found


def _root_text(root: complex) -> str:
    real, imaginary = round(root.real, 11) + 0.0, round(abs(root.imag), 11)
    return f"z = {real:.6g} ± {imaginary:.6g}i" if imaginary else f"z = {real:.12g}"


def _rank(result: Outcome) -> Caveat | None:
    values = result.factors.singular_values
    if values.min(initial=1.0) >= CLEAR:
        return None
    value = largest(values[values < CLEAR])
    if value <= _NOISE:
        return Caveat(f"In the span tests R loses rank to within rounding error. {EXACTLY}", False)
    taken = "non-zero" if value > RANK_TOLERANCE else "zero"
    return Caveat(
        f"In the span tests the rank of R is doubtful: a singular value of {value:.0e} was taken as {taken}. {EXACTLY}",
        True,
    )


def _existence(result: Outcome) -> Caveat | None:
    miss = largest(result.misses)
    if not len(result.factors.obstruction) or miss >= CLEAR:
        return None
    if miss > SPAN_TOLERANCE:
        return Caveat(f"The test of existence is doubtful: it fails by only {miss:.0e}. {EXACTLY}", True)
    return Caveat(
        "A solution exists only because the shocks miss a root inside the unit circle, which floating point shows only "
        f"to within {max(miss, 1e-16):.0e}. {EXACTLY}",
        True,
    )


def _accuracy(result: Outcome) -> Caveat | None:
    if max(result.fit) <= NOTABLE:
        return None
    return Caveat(
        f"The model is ill-conditioned: the solution meets its equations only to {max(result.fit):.0e}. "
        "model.solve() uses exact arithmetic.",
        max(result.fit) > TOLERABLE,
    )
