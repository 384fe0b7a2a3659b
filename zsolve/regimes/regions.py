"""The regions of a map: one for each verdict, and one for each determinate pattern."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zsolve.algebra.tidy import Tidier
from zsolve.base.names import listed
from zsolve.regimes.classify import OUTCOMES, Group
from zsolve.regimes.family import Family
from zsolve.regimes.grids import Codes
from zsolve.regimes.reasons import root_formula
from zsolve.solution.verdict import Verdict

_LONGEST_LABEL = 60


@dataclass(frozen=True)
class Region:
    """`label` is the verdict, with what sets the region apart if others share it. `points` is how many it has."""

    verdict: str
    label: str
    points: int


def regions_of(
    codes: Codes, family: Family | None, groups: Sequence[Group]
) -> tuple[NDArray[np.int16], tuple[Region, ...]]:
    """Each point's region, and the regions, the determinate ones first."""
    unique = OUTCOMES.index(Verdict.UNIQUE)
    parts = (Group(counts, where[codes[where] == unique]) for counts, where in groups)
    determinate = sorted((part for part in parts if len(part.where)), key=lambda part: part.counts, reverse=True)
    labels = _labels(family, [part.counts for part in determinate]) if family and len(determinate) > 1 else []
    places = codes.astype(np.int16) + len(labels)
    for index, part in enumerate(determinate[: len(labels)]):
        places[part.where] = index
    kinds = [*((OUTCOMES[unique], label) for label in labels), *((outcome, outcome) for outcome in OUTCOMES)]
    sizes = np.bincount(places, minlength=len(kinds))
    regions = tuple(Region(*kind, int(size)) for kind, size in zip(kinds, sizes, strict=True) if size)
    return (np.cumsum(sizes > 0) - 1).astype(np.int16)[places], regions


def _labels(family: Family, patterns: Sequence[tuple[int, ...]]) -> list[str]:
    """By the equations that have the most roots inside, or else by the roots, or else by number."""
    factors, tidy = family.factors, Tidier(family.field)
    equations = [family.specification.cite_equations(factor.equations) for factor in factors]
    roots = [f"z = {root_formula(one, family, tidy)}" if one.polynomial.degree() == 1 else "" for one in factors]
    least = [min(counts) for counts in zip(*patterns, strict=True)]
    for names, form in ((equations, "root inside from {}"), (roots, "{} inside")):
        extra = [
            [name for name, count, low in zip(names, counts, least, strict=True) if count > low] for counts in patterns
        ]
        labels = [form.format(listed(dict.fromkeys(some))) if some else "fewest roots inside" for some in extra]
        if len(set(labels)) == len(labels) and all(map(all, extra)) and max(map(len, labels)) <= _LONGEST_LABEL:
            return [f"unique: {label}" for label in labels]
    return [f"unique: pattern {number}" for number in range(1, len(patterns) + 1)]
