"""A verdict in plain sentences, in the user's names: at one calibration, and throughout a regime."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from zsolve.base import counted, listed, quoted, with_joints
from zsolve.model.specification import Specification
from zsolve.solution.sentences import Numeral, Sentence, listed_names
from zsolve.solution.verdict import Findings, Root, Verdict

_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_MOST_ROOTS = 6
_OPENINGS = {
    Verdict.UNIQUE: "One bounded solution: ",
    Verdict.INDETERMINATE: "Many bounded solutions: ",
    Verdict.NONE: "No bounded solution: ",
}
_INSIDE = " inside the unit circle"


class _Errors(NamedTuple):
    """Phrases for all the forecast errors, and for those that stay `free`. They are empty if there is none."""

    every: str
    free: str


def explain(findings: Findings, specification: Specification) -> Sentence:
    """The reason for the verdict, then a word on roots on the circle and on a count of roots that would mislead."""
    wording = {Verdict.UNIQUE: _unique, Verdict.INDETERMINATE: _indeterminate, Verdict.NONE: _none}
    parts = [_OPENINGS[findings.verdict], wording[findings.verdict](findings, specification)]
    if on_circle := _on_side(findings, "on"):
        counts = "counts" if len(on_circle) == 1 else "count"
        parts += [" ", _lie(on_circle, specification, "The"), f" on the unit circle and {counts} as outside."]
    return Sentence(*parts, _against_the_count(findings, _count(_on_side(findings, "inside"))))


def explain_regime(findings: Findings, roots: Sequence[str], count: int, repeated: int) -> Sentence:
    """The same where the inside roots are known only by the phrases `roots`, and the findings have none.

    There are `count` of them, or `repeated` with their multiplicities and the roots at zero.
    """
    every = f"the {counted(findings.errors, 'forecast error').removeprefix('1 ')}, in {listed(findings.forecast, 5)}"
    errors = _Errors(every * bool(findings.errors), f"{findings.directions} of " * _is_partly_free(findings) + every)
    return Sentence(
        _OPENINGS[findings.verdict],
        *(with_joints(roots) or ["no root"]),
        f" {'lie' if count > 1 else 'lies'}{_INSIDE}, and ",
        _consequence(findings.verdict, errors, count, count),
        ".",
        _against_the_count(findings, repeated),
    )


def explain_unfelt(shocks: Sequence[str], verdict: Verdict) -> str:
    """In a family such shocks may still move the variables, as sunspots do."""
    subject, has, it = ("shocks", "have", "each") if shocks[1:] else ("shock", "has", "it")
    return (
        f"The {subject} {listed(quoted(shocks))} {has} no effect{' on the equations' * (verdict != Verdict.UNIQUE)}: "
        f"{it} stands only as a forecast, as in `{shocks[0]}(+1)`, and its process cannot be foreseen that far ahead. "
        f"To have it hit at t, write `{shocks[0]}`. To have it known a period before it hits, write `{shocks[0]}(-1)`."
    )


def _consequence(verdict: Verdict, errors: _Errors, distinct: int, repeated: int) -> str:
    """What so many roots inside the circle do to the forecast errors."""
    them = "it" if distinct == 1 else "them"
    if verdict == Verdict.INDETERMINATE:
        return Sentence(f"cancelling {them} leaves " if distinct else "that leaves ", errors.free, ", free")
    if verdict == Verdict.UNIQUE:
        cause = f"cancelling {them} pins" if distinct else "the equations themselves pin"
        return Sentence(cause, " down ", errors.every) if errors.every else "there is no forecast error to pin down"
    if not distinct:
        return "yet a variable would have to foresee a shock"
    if not errors.every:
        return f"there is no forecast error to cancel {them}"
    return Sentence(errors.every, ", cannot cancel ", {1: "it", 2: "both"}.get(repeated, "them all"))


def _against_the_count(findings: Findings, inside: int) -> str:
    """A further sentence where counting the inside roots against the leads would mislead, and else nothing."""
    leads = findings.leads
    by_count = Verdict.NONE if inside > leads else Verdict.INDETERMINATE if inside < leads else Verdict.UNIQUE
    return "" if by_count == findings.verdict else f' Counting roots would say "{by_count}"; the span tests decide.'


def _unique(findings: Findings, specification: Specification) -> Sentence:
    inside = _restricting(findings)
    if not inside and findings.errors:
        return Sentence(_consequence(findings.verdict, _errors(findings), 0, 0), ".")
    if inside and not findings.errors:
        return Sentence(_lie(inside, specification), f"{_INSIDE}, out of every shock's reach.")
    return Sentence(_cause(findings, inside, specification), ".")


def _indeterminate(findings: Findings, specification: Specification) -> Sentence:
    if inside := _restricting(findings):
        cause = _cause(findings, inside, specification)
    else:
        cause = Sentence(_no_root(findings), f"{_INSIDE} to pin down ", _errors(findings).free)
    if (outside := _on_side(findings, "outside")) and not _on_side(findings, "on"):
        nearest = min(outside, key=lambda root: root.modulus)
        cause = Sentence(cause, "; the nearest root outside is ", _roots([nearest], specification))
    return Sentence(cause, ".")


def _none(findings: Findings, specification: Specification) -> Sentence:
    blocking = findings.blocking or _on_side(findings, "inside")
    some = 0 < len(findings.blocked) < len(specification.shocks)
    after = Sentence(" after a shock to ", listed_names(findings.blocked, most=4)) if some else ""
    future = " A root at zero asks a variable to foresee a shock." if any(not root.value for root in blocking) else ""
    return Sentence(_cause(findings, blocking, specification), after, ".", future)


def _cause(findings: Findings, roots: Sequence[Root], specification: Specification) -> Sentence:
    consequence = _consequence(findings.verdict, _errors(findings), len(roots), _count(roots))
    return Sentence(_lie(roots, specification) if roots else _no_root(findings), f"{_INSIDE}, and ", consequence)


def _no_root(findings: Findings) -> str:
    return Sentence("no root but ", Numeral("z = 0"), " lies") if _on_side(findings, "inside") else "no root lies"


def _on_side(findings: Findings, side: str) -> list[Root]:
    return [root for root in findings.roots if root.side == side]


def _restricting(findings: Findings) -> list[Root]:
    """The inside roots but zero, which multiplying by z puts there and which says nothing of the economics."""
    return [root for root in _on_side(findings, "inside") if root.value]


def _is_partly_free(findings: Findings) -> bool:
    return findings.directions < findings.errors


def _errors(findings: Findings) -> _Errors:
    plural = "s" * (findings.errors != 1)
    every = Sentence(
        f"the {_word(findings.errors)} forecast error{plural}, in ", listed_names(findings.forecast, most=5)
    )
    some = f"{_word(findings.directions)} of " * _is_partly_free(findings)
    return _Errors(every if findings.errors else "", Sentence(some, every))


def _lie(roots: Sequence[Root], specification: Specification, article: str = "the") -> Sentence:
    if len(roots) > _MOST_ROOTS:
        nearest = max(roots, key=lambda root: root.modulus)
        return Sentence(f"{_count(roots)} roots, the largest of them ", _roots([nearest], specification), ", lie")
    many = len(roots) > 1
    return Sentence(f"{article} root{'s' * many} ", _roots(roots, specification), " lie" if many else " lies")


def _roots(roots: Sequence[Root], specification: Specification) -> Sentence:
    phrases = []
    ordered = sorted(roots, key=lambda root: (root.equations, root.modulus))
    for rows, group in groupby(ordered, key=lambda root: root.equations):
        *earlier, last = dict.fromkeys(_value(root, paired=len(roots) > 1) for root in group)
        where = specification.cite_equations(rows) if len(specification.variables) > 1 else ""
        values = [*(_with_asides(*value) for value in earlier), _with_asides(*last, where)]
        phrases.append(Sentence(*with_joints(values)))
    return Sentence(*with_joints(phrases))


def _with_asides(value: str | Numeral, *asides: str) -> Sentence:
    return Sentence(value, f" ({', '.join(filter(None, asides))})" * any(asides))


def _value(root: Root, paired: bool) -> tuple[str | Numeral, str]:
    """The root, with enough digits to show its side of the circle, and what to add in brackets."""
    gap = abs(1 - root.modulus)
    if math.isinf(gap):
        return "of modulus above 1e308", ""
    if root.side != "on" and not gap:
        return Numeral(
            f"z = {root.value.real:g}{f'{root.value.imag:+g}i' * bool(root.value.imag)}"
        ), f"just {root.side}"
    digits = 3 if root.side == "on" else max(3, 1 - math.floor(math.log10(gap)))
    text = f"z = {root.value.real + 0.0:.{digits}g}"
    if root.value.imag:
        sign = "±" if paired else "+" if root.value.imag > 0 else "-"
        text += f" {sign} {abs(root.value.imag):.{digits}g}i"
    times = {1: "", 2: "twice"}.get(root.multiplicity, f"{_word(root.multiplicity)} times")
    # As a formula, the e of an exponent would read as a symbol.
    return text if "e" in text else Numeral(text), times


def _count(roots: Sequence[Root]) -> int:
    return sum(root.multiplicity for root in roots)


def _word(count: int) -> str:
    return _WORDS[count] if count < len(_WORDS) else str(count)
