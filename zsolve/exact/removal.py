"""Step 3: the system A = -R c that removes the singularities inside the circle.

C_j is analytic iff its numerator is divisible by the inside part of its denominator. A further factor z^n ties the
unknowns to the Taylor coefficients of C_j, so that each c that works is the true C_0 .. C_{n-1} of one solution.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from zsolve.algebra import linear, univariate
from zsolve.algebra.balls import is_zero
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.linear import Row
from zsolve.algebra.univariate import Coefficients
from zsolve.exact.processes import Process
from zsolve.exact.splitting import Split
from zsolve.exact.system import Key
from zsolve.exact.workspace import Workspace

Columns = Mapping[int, Mapping[int, Process]]


class Domain(Protocol):
    """Where conditions are written out: in symbols, or in numbers at a `Point`."""

    def scalar(self, fraction: Fraction) -> Any: ...
    def coefficients(self, fraction: Fraction) -> list[Any]: ...


class Symbols:
    def scalar(self, fraction: Fraction) -> Fraction:
        return fraction

    def coefficients(self, fraction: Fraction) -> list[Fraction]:
        return fraction.coefficients()


@dataclass(frozen=True, eq=False)
class Modulus:
    """(z - centre)^degree, or else a `polynomial` of that degree. Its roots are inside roots of the `splits`."""

    splits: tuple[Split, ...]
    degree: int
    centre: Fraction | None = None
    polynomial: Fraction | None = None

    def residue(self, above: Coefficients, domain: Domain, below: Coefficients | None = None) -> list[Any]:
        """above/below modulo this: Taylor coefficients at the centre, or those of the remainder."""
        if self.centre is not None:
            centre = domain.scalar(self.centre)
            above = univariate.shifted(above, centre, self.degree)
            return (
                univariate.series(above, univariate.shifted(below, centre, self.degree), self.degree)
                if below
                else above
            )
        assert self.polynomial is not None
        modulus = domain.coefficients(self.polynomial)
        if below:
            above = univariate.multiply(above, univariate.inverse(below, modulus))
        return univariate.divide(above, modulus)[1]

    def product(self, left: Coefficients, right: Coefficients, domain: Domain) -> list[Any]:
        """Of two residues."""
        product = univariate.multiply(left, right)
        return product[: self.degree] if self.centre is not None else self.residue(product, domain)


@dataclass(frozen=True, eq=False)
class Condition:
    """Σ numerators[key] × key ≡ 0 by the modulus, for each of the innovations in `columns`."""

    numerators: Row
    modulus: Modulus
    columns: Columns

    @cached_property
    def size(self) -> int:
        return sum(entry.size for entry in self.numerators.values())

    def rows(self, domain: Domain) -> list[Row]:
        """Rows of [R | A], keyed by unknown and by column."""
        modulus = self.modulus
        residues = {key: modulus.residue(domain.coefficients(entry), domain) for key, entry in self.numerators.items()}
        parts = [(key, residue) for key, residue in residues.items() if key.kind == "unknown"]
        for column, processes in self.columns.items():
            for key, residue in residues.items():
                if key.kind != "unknown" and key.number in processes:
                    known = self._known(key, processes[key.number], domain)
                    parts.append((Key("column", column), modulus.product(residue, known, domain)))
        rows: list[Row] = [{} for _ in range(modulus.degree)]
        for key, residue in parts:
            for index, weight in enumerate(residue):
                rows[index] = linear.combined(rows[index], 1, {key: weight})
        return rows

    def _known(self, key: Key, process: Process, domain: Domain) -> list[Any]:
        if key.kind == "start":
            return [domain.scalar(process.start(key.horizon))]
        if process.rational:
            above, below = map(domain.coefficients, (process.fraction.numerator, process.fraction.denominator))
            return self.modulus.residue(above, domain, below)
        assert self.modulus.centre is not None
        return [domain.scalar(weight) for weight in process.taylor(self.modulus.centre, self.modulus.degree)]


class Removal:
    """The conditions for some columns of C, cheapest first. `depths` says how many unknowns each variable has.

    With a process that is not rational the conditions are written root by root. Roots that are equal at the point
    are then one repeated root, and `coincidences` holds their differences.
    """

    def __init__(self, workspace: Workspace, splits: Sequence[Split], columns: Columns, depths: Sequence[int]) -> None:
        self._workspace, self._splits, self.columns = workspace, splits, columns
        self.by_root = not all(process.rational for column in columns.values() for process in column.values())
        self.coincidences: list[Fraction] = []
        places = sorted((horizon, variable) for variable, depth in enumerate(depths) for horizon in range(depth))
        self.unknowns = [Key("unknown", variable, horizon) for horizon, variable in places]
        conditions = [found for variable, depth in enumerate(depths) for found in self._conditions(variable, depth)]
        self.conditions = sorted(conditions, key=lambda condition: condition.size)

    def _conditions(self, variable: int, depth: int) -> list[Condition]:
        solved, lag, origin = self._workspace.system.solved[variable], self._workspace.field.z, self._splits[0]
        powers = {split: solved.denominator.multiplicity(split.polynomial) for split in self._splits if split.count}
        powers[origin] += depth
        powers = {split: power for split, power in powers.items() if power}
        early = {Key("unknown", variable, horizon): lag**horizon for horizon in range(depth)}
        tied = linear.combined(solved.numerators, -solved.denominator, early)
        moduli = self.moduli(powers)
        return [Condition(tied if origin in one.splits else solved.numerators, one, self.columns) for one in moduli]

    def moduli(self, powers: Mapping[Split, int]) -> list[Modulus]:
        """Pairwise coprime at the point, with the product of the inside parts to these powers for their product."""
        return self._moduli_by_root(powers) if self.by_root else self._moduli_by_factor(powers)

    def _moduli_by_factor(self, powers: Mapping[Split, int]) -> list[Modulus]:
        groups: list[list[Split]] = []
        for split in powers:
            met = [group for group in groups if any(map(split.meets, group))]
            groups = [*(group for group in groups if group not in met), [*(s for group in met for s in group), split]]
        moduli = []
        for group in groups:
            degree = sum(split.count * powers[split] for split in group)
            if len(group) == 1 and group[0].count == 1:
                moduli.append(Modulus(tuple(group), degree, centre=group[0].inside_roots[0]))
            else:
                product = self._workspace.field.product(split.inside ** powers[split] for split in group)
                moduli.append(Modulus(tuple(group), degree, polynomial=product))
        return moduli

    def _moduli_by_root(self, powers: Mapping[Split, int]) -> list[Modulus]:
        moduli: list[Modulus] = []
        for split, power in powers.items():
            for root in split.inside_roots:
                for index, known in enumerate(moduli):
                    gap = root - known.centre  # type: ignore[operator]
                    if is_zero(self._workspace.point.scalar(gap)):
                        self.coincidences.append(gap)
                        moduli[index] = Modulus((*known.splits, split), known.degree + power, known.centre)
                        break
                else:
                    moduli.append(Modulus((split,), power, root))
        return moduli
