"""A regime's verdict in a sentence, with symbols for its roots."""

import sympy as sp

from zsolve.algebra.expressions import substitute
from zsolve.algebra.tidy import Tidier
from zsolve.base.names import counted, listed
from zsolve.exact.system import Factor
from zsolve.regimes.family import Family
from zsolve.regimes.patterns import Pattern
from zsolve.solution.reasons import against_the_count
from zsolve.solution.verdict import Verdict

_LONGEST_ROOT = 60
_OPENINGS = {
    Verdict.UNIQUE: "One bounded solution",
    Verdict.INDETERMINATE: "Many bounded solutions",
    Verdict.NONE: "No bounded solution",
}


def explain(pattern: Pattern, tidy: Tidier) -> str:
    family, total = pattern.family, sum(pattern.counts)
    inside = [(factor, count) for factor, count in zip(family.factors, pattern.counts, strict=True) if count]
    roots = listed(_roots(factor, count, family, tidy) for factor, count in inside) or "no root"
    lie = f"{roots} {'lie' if total > 1 else 'lies'} inside the unit circle"
    sentence = f"{_OPENINGS[pattern.verdict]}: {lie}, and {_consequence(pattern, total)}."
    counted_inside = sum(split.count * split.factor.power for split in pattern.splits)
    return sentence + against_the_count(pattern.verdict, counted_inside, sum(pattern.workspace.system.row_leads))


def _consequence(pattern: Pattern, roots: int) -> str:
    names = listed((pattern.family.specification.variables[index] for index in pattern.forecast), most=5)
    errors = f"the {counted(pattern.errors, 'forecast error').removeprefix('1 ')}, in {names}"
    them = "them" if roots > 1 else "it"
    if pattern.verdict == Verdict.INDETERMINATE:
        return f"{f'cancelling {them} leaves' if roots else 'that leaves'} {_some(pattern)}{errors}, free"
    if pattern.verdict == Verdict.UNIQUE:
        cause = f"cancelling {them} pins" if roots else "the equations themselves pin"
        return f"{cause} down {errors}" if pattern.errors else "there is no forecast error to pin down"
    if not roots:
        return "yet a variable would have to foresee a shock"
    if not pattern.errors:
        return f"there is no forecast error to cancel {them}"
    return f"{errors}, cannot cancel {({1: 'it', 2: 'both'}).get(roots, 'them all')}"


def _some(pattern: Pattern) -> str:
    return f"{pattern.directions} of " if pattern.directions < pattern.errors else ""


def _roots(factor: Factor, count: int, family: Family, tidy: Tidier) -> str:
    degree, specification = factor.polynomial.degree(), family.specification
    where = specification.cite_equations(factor.equations) or "the lagged expectations"
    if degree == 1 and len(root := str(root_formula(factor, family, tidy))) <= _LONGEST_ROOT:
        return f"the root z = {root}" + f" ({where})" * (len(specification.variables) > 1)
    some = (
        f"{count} of the {degree} roots" if count < degree else "both roots" if count == 2 else counted(count, "root")
    )
    return f"{some} of {where}"


def root_formula(factor: Factor, family: Family, tidy: Tidier) -> sp.Expr:
    """That of a linear factor, as the reciprocal of a coefficient in its author's form if it is one."""
    constant, slope = factor.polynomial.coefficients()
    for weight in family.specification.system.Gamma.values():
        for written in (substitute(sign * weight, family.substitution) for sign in (1, -1)):
            if family.field.convert(written) == -slope / constant:
                return 1 / written
    return tidy(-constant / slope)
