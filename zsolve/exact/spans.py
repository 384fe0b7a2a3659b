"""Step 4: the span tests, made in certified numbers at a point.

A solution exists iff span A ⊂ span R. Since each c that works belongs to one solution, it is unique iff R has full
column rank, which is the test span Q′ ⊂ span R′ for an R that holds the rows that tie c to C(z).
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from zsolve.algebra.balls import is_zero
from zsolve.algebra.linear import Echelon, Row
from zsolve.algebra.points import Point
from zsolve.exact.divisors import Domain
from zsolve.exact.polynomial_system import Key
from zsolve.exact.removal import Condition, Removal
from zsolve.exact.splitting import Split
from zsolve.exact.workspace import Workspace

Source = TypeVar("Source")


@dataclass(frozen=True)
class SpansOf(Generic[Source]):
    """`basis` holds independent rows of R, each as its source and a row of that. `free` holds the unknowns that they
    leave free, and `blocked` the innovations whose column of A is not in the span of R.
    """

    basis: tuple[tuple[Source, int], ...]
    free: tuple[Key, ...]
    blocked: frozenset[int]


Spans = SpansOf[Condition]


def run_span_tests(removal: Removal, point: Point) -> Spans:
    return span_tests(removal.unknowns, {condition: condition.rows(point) for condition in removal.conditions})


def span_tests(unknowns: Sequence[Key], rows: Mapping[Source, list[Row]]) -> SpansOf[Source]:
    """For the rows of [R | A], keyed by unknown and by column."""
    echelon, basis, blocked = Echelon(unknowns), [], set[int]()
    for source, written in rows.items():
        for index, row in enumerate(written):
            left = echelon.add(row)
            if left is None:
                basis.append((source, index))
            else:
                blocked.update(key.number for key in left)
    return SpansOf(tuple(basis), tuple(echelon.free), frozenset(blocked))


def holds_at(removal: Removal, spans: Spans, point: Point) -> bool:
    """Whether what was found holds at another point too: the same roots meet, and the ranks are the same."""
    if not all(map(point.vanishes, removal.moduli.coincidences)):
        return False
    there = run_span_tests(removal, point)
    return (len(there.free), there.blocked) == (len(spans.free), spans.blocked)


def blocking_factors(removal: Removal, splits: Sequence[Split], point: Point) -> list[Split]:
    """Factors whose inside roots cannot all be cancelled, with none to spare."""
    rows = {condition: condition.rows(point) for condition in removal.conditions}

    def blocks(chosen: Collection[Split]) -> bool:
        some = {one: written for one, written in rows.items() if all(split in chosen for split in one.modulus.splits)}
        return bool(span_tests(removal.unknowns, some).blocked)

    return fewest((split for split in splits if split.count), blocks)


def fewest(suspects: Iterable[Source], suffice: Callable[[Collection[Source]], bool]) -> list[Source]:
    """Some of the suspects that suffice, with none to spare. The earlier ones are let off first."""
    needed = list(suspects)
    for suspect in list(needed):
        if suffice(rest := [other for other in needed if other is not suspect]):
            needed = rest
    return needed


def lead_rows(workspace: Workspace, domain: Domain) -> list[Row]:
    """The rows of Q: the coefficients of N(z), stacked."""
    rows = []
    for row in workspace.system.rows:
        stacked = {key: domain.coefficients(-entry) for key, entry in row.items() if key.kind == "unknown"}
        for power in range(max(map(len, stacked.values()), default=0)):
            rows.append({key: c[power] for key, c in stacked.items() if power < len(c) and not is_zero(c[power])})
    return rows


def forecast_errors(workspace: Workspace, unknowns: Sequence[Key]) -> tuple[int, list[int]]:
    """The rank of Q, and the variables that it involves."""
    return rank_and_variables(unknowns, lead_rows(workspace, workspace.point))


def rank_and_variables(unknowns: Sequence[Key], rows: Sequence[Row]) -> tuple[int, list[int]]:
    """The rank of some rows, and the variables whose early responses they hold."""
    echelon = Echelon(unknowns)
    for row in rows:
        echelon.add(row)
    return echelon.rank, sorted({key.number for row in rows for key in row})
