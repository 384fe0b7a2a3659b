"""A verdict in plain sentences, in the user's names."""

import math
from collections.abc import Sequence
from itertools import groupby

from zsolve.base.names import listed
from zsolve.model.specification import Specification
from zsolve.solution.verdict import Findings, Root, Verdict

_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_MOST_ROOTS = 6


def explain(findings: Findings, specification: Specification) -> str:
    """The reason for the verdict, then a word on roots on the circle and on a count of roots that would mislead."""
    wording = {Verdict.UNIQUE: _unique, Verdict.INDETERMINATE: _indeterminate, Verdict.NONE: _none}
    sentences = [wording[findings.verdict](findings, specification)]
    on_circle = [root for root in findings.roots if root.side == "on"]
    if on_circle:
        where, counts = _lie(on_circle, specification), "counts" if len(on_circle) == 1 else "count"
        sentences.append(f"{where[0].upper()}{where[1:]} on the unit circle and {counts} as outside.")
    inside = _count([root for root in findings.roots if root.side == "inside"])
    return " ".join(sentences) + against_the_count(findings.verdict, inside, findings.leads)


def against_the_count(verdict: Verdict, inside: int, leads: int) -> str:
    """A further sentence where counting the inside roots against the leads would mislead, and else nothing."""
    by_count = Verdict.NONE if inside > leads else Verdict.INDETERMINATE if inside < leads else Verdict.UNIQUE
    return "" if by_count == verdict else f' Counting roots would say "{by_count}"; the span tests decide.'


def _unique(findings: Findings, specification: Specification) -> str:
    inside = _restricting(findings)
    if not inside and not findings.errors:
        cause = f"{_no_root(findings)} inside the unit circle, and there is no forecast error to pin down"
    elif not findings.errors:
        cause = f"{_lie(inside, specification)} inside the unit circle, out of every shock's reach"
    elif not inside:
        cause = f"the equations themselves pin down {_errors(findings)}"
    else:
        cause = f"{_cancelling(inside, specification)} pins down {_errors(findings)}"
    return f"One bounded solution: {cause}."


def _indeterminate(findings: Findings, specification: Specification) -> str:
    inside, loose = _restricting(findings), _errors(findings)
    if findings.directions < findings.errors:
        loose = f"{_word(findings.directions)} of {loose}"
    if inside:
        cause = f"{_cancelling(inside, specification)} leaves {loose}, free"
    else:
        cause = f"{_no_root(findings)} inside the unit circle to pin down {loose}"
    outside = [root for root in findings.roots if root.side == "outside"]
    if outside and not any(root.side == "on" for root in findings.roots):
        nearest = min(outside, key=lambda root: root.modulus)
        cause += f"; the nearest root outside is {_roots([nearest], specification)}"
    return f"Many bounded solutions: {cause}."


def _cancelling(roots: Sequence[Root], specification: Specification) -> str:
    return f"{_lie(roots, specification)} inside the unit circle, and cancelling {_them(roots)}"


def _none(findings: Findings, specification: Specification) -> str:
    blocking = list(findings.blocking) or [root for root in findings.roots if root.side == "inside"]
    if not findings.errors:
        failure = f"there is no forecast error to cancel {_them(blocking)}"
    else:
        every = {1: "it", 2: "both"}.get(_count(blocking), "them all")
        failure = f"{_errors(findings)}, cannot cancel {every}"
    some = 0 < len(findings.blocked) < len(specification.shocks)
    after = f" after a shock to {listed(findings.blocked, most=4)}" if some else ""
    future = " A root at zero asks a variable to foresee a shock." if any(not root.value for root in blocking) else ""
    return f"No bounded solution: {_lie(blocking, specification)} inside the unit circle, and {failure}{after}.{future}"


def _no_root(findings: Findings) -> str:
    return "no root but z = 0 lies" if any(root.side == "inside" for root in findings.roots) else "no root lies"


def _restricting(findings: Findings) -> list[Root]:
    """The inside roots but zero, which multiplying by z puts there and which says nothing of the economics."""
    return [root for root in findings.roots if root.side == "inside" and root.value]


def _errors(findings: Findings) -> str:
    plural = "s" * (findings.errors != 1)
    return f"the {_word(findings.errors)} forecast error{plural}, in {listed(findings.forecast, most=5)}"


def _lie(roots: Sequence[Root], specification: Specification) -> str:
    if len(roots) > _MOST_ROOTS:
        nearest = max(roots, key=lambda root: root.modulus)
        return f"{_count(roots)} roots, the largest of them {_roots([nearest], specification)}, lie"
    many = len(roots) > 1
    return f"the root{'s' * many} {_roots(roots, specification)} {'lie' if many else 'lies'}"


def _roots(roots: Sequence[Root], specification: Specification) -> str:
    phrases = []
    ordered = sorted(roots, key=lambda root: (root.equations, root.modulus))
    for rows, group in groupby(ordered, key=lambda root: root.equations):
        values = list(dict.fromkeys(_value(root, paired=len(roots) > 1) for root in group))
        where = specification.cite_equations(rows) if len(specification.variables) > 1 else ""
        phrases.append(listed(values) + (f" ({where})" if where else ""))
    return listed(phrases).replace(") (", ", ")


def _value(root: Root, paired: bool) -> str:
    """The root, with enough digits to show its side of the circle."""
    gap = abs(1 - root.modulus)
    if math.isinf(gap):
        return "of modulus above 1e308"
    if root.side != "on" and not gap:
        return f"z = {root.value.real:g}{f'{root.value.imag:+g}i' if root.value.imag else ''} (just {root.side})"
    digits = 3 if root.side == "on" else max(3, 1 - math.floor(math.log10(gap)))
    text = f"{root.value.real + 0.0:.{digits}g}"
    if root.value.imag:
        sign = "±" if paired else "+" if root.value.imag > 0 else "-"
        text += f" {sign} {abs(root.value.imag):.{digits}g}i"
    times = {1: "", 2: " (twice)"}.get(root.multiplicity, f" ({_word(root.multiplicity)} times)")
    return f"z = {text}{times}"


def _them(roots: Sequence[Root]) -> str:
    return "it" if len(roots) == 1 else "them"


def _count(roots: Sequence[Root]) -> int:
    return sum(root.multiplicity for root in roots)


def _word(count: int) -> str:
    return _WORDS[count] if count < len(_WORDS) else str(count)
