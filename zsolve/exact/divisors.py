"""The polynomials by which a numerator must be divisible: the inside parts of a denominator's factors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from zsolve.algebra import univariate
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.univariate import Coefficients
from zsolve.exact.splitting import Split
from zsolve.exact.workspace import Workspace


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
class Divisor:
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


class Divisors:
    """With `by_root`, as a process that is not rational needs, there is a modulus for each root and not each factor.

    Roots that are equal at the point are then one repeated root, and `coincidences` holds their differences.
    """

    def __init__(self, workspace: Workspace, by_root: bool) -> None:
        self._workspace, self.by_root = workspace, by_root
        self.coincidences: list[Fraction] = []

    def of(self, powers: Mapping[Split, int]) -> list[Divisor]:
        """The product of the inside parts to these powers, in factors that share no root at the point."""
        powers = {split: power for split, power in powers.items() if power and split.count}
        return self._by_root(powers) if self.by_root else self._by_factor(powers)

    def _by_factor(self, powers: Mapping[Split, int]) -> list[Divisor]:
        groups: list[list[Split]] = []
        for split in powers:
            met = [group for group in groups if any(map(split.meets, group))]
            groups = [*(group for group in groups if group not in met), [*(s for group in met for s in group), split]]
        moduli = []
        for group in groups:
            degree = sum(split.count * powers[split] for split in group)
            if len(group) == 1 and group[0].count == 1:
                moduli.append(Divisor(tuple(group), degree, centre=group[0].inside_roots[0]))
            else:
                product = self._workspace.field.product(split.modulus ** powers[split] for split in group)
                moduli.append(Divisor(tuple(group), degree, polynomial=product))
        return moduli

    def _by_root(self, powers: Mapping[Split, int]) -> list[Divisor]:
        groups: list[tuple[Fraction, list[Split]]] = []
        for split in powers:
            for root in split.inside_roots:
                same = next((group for group in groups if self._workspace.point.vanishes(root - group[0])), None)
                if same is None:
                    groups.append((root, [split]))
                else:
                    self.coincidences.append(root - same[0])
                    same[1].append(split)
        return [Divisor(tuple(splits), sum(powers[split] for split in splits), centre) for centre, splits in groups]
