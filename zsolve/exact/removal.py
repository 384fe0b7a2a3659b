"""Step 3: the system A = -R c that removes the singularities inside the circle.

C_j is analytic iff its numerator is divisible by the inside part of its denominator. A further factor z^n ties the
unknowns to the Taylor coefficients of C_j, so that each c that works is the true C_0 .. C_{n-1} of one solution.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

from zsolve.algebra import linear
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.linear import Row
from zsolve.exact.divisors import Divisor, Divisors, Domain
from zsolve.exact.polynomial_system import Key, Quotient
from zsolve.exact.splitting import Split
from zsolve.exact.workspace import Driver, Workspace, driver

Columns = Mapping[int, Mapping[int, Driver]]


@dataclass(frozen=True, eq=False)
class Condition:
    """Σ numerators[key] × key ≡ 0 by the modulus, for each of the innovations in `columns`."""

    numerators: Row
    modulus: Divisor
    columns: Columns

    @cached_property
    def size(self) -> int:
        return sum(entry.size for entry in self.numerators.values())

    def rows(self, domain: Domain) -> list[Row]:
        """Rows of [R | A], keyed by unknown and by column."""
        modulus = self.modulus
        residues = {key: self._residue(entry, domain) for key, entry in self.numerators.items()}
        parts = [(key, residue) for key, residue in residues.items() if key.kind == "unknown"]
        for column, processes in self.columns.items():
            for key, residue in residues.items():
                if process := driver(processes, key):
                    known = self._known(key, process, domain)
                    parts.append((Key("column", column), modulus.product(residue, known, domain)))
        rows: list[Row] = [{} for _ in range(modulus.degree)]
        for key, residue in parts:
            for index, weight in enumerate(residue):
                rows[index] = linear.combined(rows[index], 1, {key: weight})
        return rows

    def _residue(self, entry: Fraction, domain: Domain) -> list[Any]:
        if not entry.denominator.degree():
            return self.modulus.residue(domain.coefficients(entry), domain)
        above, below = map(domain.coefficients, (entry.numerator, entry.denominator))
        return self.modulus.residue(above, domain, below)

    def _known(self, key: Key, process: Driver, domain: Domain) -> list[Any]:
        if key.kind == "start":
            return [domain.scalar(process.start(key.horizon))]
        if process.rational:
            return self._residue(process.fraction, domain)
        assert self.modulus.centre is not None
        return [domain.scalar(weight) for weight in process.taylor(self.modulus.centre, self.modulus.degree)]


class Removal:
    """The conditions for some columns of C, cheapest first. `depths` says how many unknowns each variable has."""

    def __init__(self, workspace: Workspace, splits: Sequence[Split], columns: Columns, depths: Sequence[int]) -> None:
        self.workspace, self.splits, self.columns = workspace, splits, columns
        self.moduli = Divisors(workspace, by_root=not workspace.is_rational(*columns.values()))
        self.unknowns = unknowns(depths)
        conditions = [found for variable, depth in enumerate(depths) for found in self._conditions(variable, depth)]
        self.conditions = sorted(conditions, key=lambda condition: condition.size)

    def _conditions(self, variable: int, depth: int) -> list[Condition]:
        solved = self._without_spare_poles(self.workspace.system.solved[variable])
        lag, origin = self.workspace.field.z, self.splits[0]
        powers = {split: solved.denominator.multiplicity(split.polynomial) for split in self.splits if split.count}
        powers[origin] += depth
        early = {Key("unknown", variable, horizon): lag**horizon for horizon in range(depth)}
        tied = linear.combined(solved.numerators, -solved.denominator, early)
        moduli = self.moduli.of(powers)
        return [Condition(tied if origin in one.splits else solved.numerators, one, self.columns) for one in moduli]

    def _without_spare_poles(self, solved: Quotient) -> Quotient:
        """An outside pole that no unknown has, such as a shock's own, stays under its term and does not swell R."""
        parts = [solved.denominator, *(entry for key, entry in solved.numerators.items() if key.kind == "unknown")]
        poles = [split.polynomial for split in self.splits if not split.count]
        spare = self.workspace.field.product(pole ** min(part.multiplicity(pole) for part in parts) for pole in poles)
        return Quotient(linear.combined({}, 1 / spare, solved.numerators), solved.denominator / spare)


def unknowns(depths: Sequence[int]) -> list[Key]:
    """The elements of c, by horizon and then by variable."""
    places = sorted((horizon, variable) for variable, depth in enumerate(depths) for horizon in range(depth))
    return [Key("unknown", variable, horizon) for horizon, variable in places]


def cleared(row: Row, workspace: Workspace) -> Row:
    """A row of [R | A], scaled so that its part in R is polynomial, has no common factor and starts positive."""
    entries = [row[key] for key in sorted(row) if key.kind == "unknown"]
    above, below = reduce(Fraction.gcd, entries, workspace.field.zero), workspace.field.common_denominator(entries)
    if workspace.point.vanishes(above):
        return row
    return linear.combined({}, below / above / (entries[0] * below / above).factors()[0], row)
