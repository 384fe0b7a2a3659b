"""Every equilibrium price. Its zeros solve z A(z) = k for one real k, so the search runs along k."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, pairwise

import numpy as np

from zsolve.base import stored
from zsolve.linear_systems.arrays import Complexes, Floats, generic, largest
from zsolve.theory.information.fundamentals import Fundamentals
from zsolve.theory.information.prices import Price

_MOST_FOR_ALL_SUBSETS = 7
_NEWTON_STEPS = 15
_SAME = 1e-6
_SHARES_TRIED = 21


@dataclass(frozen=True)
class _Samples:
    """Candidates with equally many zeros. An origin is a level's number and a subset's; `places` tell neighbours."""

    origins: Floats
    places: Floats
    u: Floats
    v: Floats


@stored
@dataclass(frozen=True, eq=False)
class PriceSearch:
    fundamentals: Fundamentals
    beta: float

    def equilibria(self, informed: float) -> list[Price]:
        """From the least informative price to the most."""
        found: list[Price] = []
        with np.errstate(all="ignore"):
            for price in (*self._hiding(informed), *[self._revealing] * self._can_reveal):
                if not any(len(p.zeros) == len(price.zeros) and largest(p.inner - price.inner) < _SAME for p in found):
                    found.append(price)
        return sorted(found, key=lambda price: (round(abs(price.share_seen), 9), -len(price.zeros)))

    def threshold(self) -> float | None:
        """The least share of informed traders at which no equilibrium hides the shocks."""
        with np.errstate(all="ignore"):
            if not self._can_reveal:
                return None
            if not self._hides(0.0):
                return 0.0
            shares = np.linspace(0, 1, _SHARES_TRIED)
            low, high = next((pair for pair in pairwise(shares) if not self._hides(pair[1])), (1.0, 1.0))
            # Most often a real zero leaves the circle, at 1 or -1, where B is a constant.
            for share in (self.fundamentals(np.array([1, -1], dtype=complex)) / self._at_beta).real:
                if low <= share <= high and self._hides(max(0, share - _SAME)) and not self._hides(share + _SAME):
                    return float(share) + 0.0
            while high - low > 1e-9:
                middle = (low + high) / 2
                low, high = (middle, high) if self._hides(middle) else (low, middle)
        return float(high)

    @cached_property
    def _at_beta(self) -> float:
        return Price(self.fundamentals, self.beta, np.zeros(0, dtype=complex), 0).v.real

    @cached_property
    def _revealing(self) -> Price:
        return Price(self.fundamentals, self.beta, np.zeros(0, dtype=complex), self._at_beta)

    @property
    def _can_reveal(self) -> bool:
        """Whether the price under full information has no zero inside the circle. It is then always an equilibrium."""
        return self._revealing.is_equilibrium(1.0)

    def _hides(self, informed: float) -> bool:
        return any(True for _ in self._hiding(informed))

    def _hiding(self, informed: float) -> Iterator[Price]:
        yield from (price for price in self._at_level_zero if price.is_equilibrium(informed))
        if informed and self.beta:
            polished = (self._polished(start, informed) for start in self._starts(informed))
            yield from (price for price in polished if price and price.is_equilibrium(informed))

    @cached_property
    def _at_level_zero(self) -> list[Price]:
        """With no one informed k is zero, and the zeros of the price are among those of A."""
        zeros = self.fundamentals.zeros
        chosen = {tuple(_with_conjugates(zeros[subset])) for subset in _subsets(len(zeros))}
        return [
            Price(self.fundamentals, self.beta, np.array(some), 0) for some in sorted(chosen, key=len, reverse=True)
        ]

    @cached_property
    def _size(self) -> float:
        return largest(self.fundamentals(0.9 * np.exp(1j * np.linspace(0, np.pi, 50))))

    @cached_property
    def _levels(self) -> Floats:
        on_axis = self.fundamentals(np.sin(np.linspace(-1.55, 1.55, 120)).astype(complex)).real
        spread = self._size * np.concatenate([np.logspace(-14, -3, 23), np.logspace(-3, 1, 100), np.logspace(1, 4, 10)])
        levels = np.concatenate([on_axis, spread, -spread, self._at_beta * np.linspace(0.013, 1.5, 100)])
        return np.unique(levels[np.isfinite(levels) & (levels != 0)])

    @cached_property
    def _level_sets(self) -> list[Complexes]:
        return self.fundamentals.level_sets(self._levels)

    @cached_property
    def _samples(self) -> list[_Samples]:
        tables = [self._table(index, roots) for index, roots in enumerate(self._level_sets) if len(roots)]
        table = np.concatenate([np.zeros((0, 9)), *tables])
        table = table[np.isfinite(table).all(axis=1)]
        groups = (table[table[:, 0] == count] for count in np.unique(table[:, 0]))
        return [_Samples(rows[:, 1:3].astype(int), rows[:, 3:7], rows[:, 7], rows[:, 8]) for rows in groups]

    def _table(self, index: int, roots: Complexes) -> Floats:
        """For each subset of one level's roots: its size, its origin, its place, u and v."""
        subsets, copies, level = _subsets(len(roots)), 1 + (roots.imag > 0), self._levels[index]

        def product(factors: Complexes) -> Floats:
            real = np.where(copies > 1, np.abs(factors) ** 2, factors.real)
            return np.asarray(np.where(subsets, real, 1).prod(axis=1))

        u, v = level / product(-roots), (self._at_beta - level) / product((self.beta - roots) / (1 - roots * self.beta))
        powers = [subsets @ (copies * (roots**power).real) for power in (1, 2, 3)]
        ones, rank = np.ones(len(subsets)), index / len(self._levels)
        return np.column_stack([subsets @ copies, index * ones, np.arange(len(subsets)), *powers, rank * ones, u, v])

    def _starts(self, informed: float) -> Iterator[Complexes]:
        """The zeros and the level of the samples between which the imbalance changes sign, or at which it is least."""
        from scipy.spatial import KDTree

        for samples in self._samples:
            imbalance = (informed * samples.v - (1 - informed) * samples.u) / (np.abs(samples.u) + np.abs(samples.v))
            chosen = [index for index in np.argsort(np.abs(imbalance))[:2] if abs(imbalance[index]) < 0.05]
            above, below = np.flatnonzero(imbalance > 0), np.flatnonzero(imbalance <= 0)
            if len(above) and len(below):
                nearest = KDTree(samples.places[below]).query(samples.places[above], distance_upper_bound=0.5)[1]
                back = KDTree(samples.places[above]).query(samples.places[below], distance_upper_bound=0.5)[1]
                mutual = np.flatnonzero(np.append(back, -1)[nearest] == np.arange(len(above)))
                chosen += [min(above[one], below[nearest[one]], key=lambda i: abs(imbalance[i])) for one in mutual]
            for index, subset in samples.origins[list(dict.fromkeys(chosen))]:
                roots = self._level_sets[index]
                yield np.append(_with_conjugates(roots[_subsets(len(roots))[subset]]), self._levels[index])

    def _polished(self, start: Complexes, informed: float) -> Price | None:
        """By Newton's method, from just off the real axis so that two real zeros can become a complex pair."""

        def misses(point: Complexes) -> Complexes:
            price = Price(self.fundamentals, self.beta, point[:-1], point[-1])
            return np.append(self.fundamentals(point[:-1]) - point[-1], price.imbalance(informed))

        units = np.append(np.ones(len(start) - 1), max(abs(start[-1]), self._size))
        point = start * (1 + 1e-4j * generic(1, len(start))[0])
        for _ in range(_NEWTON_STEPS):
            now = misses(point)
            slopes = np.column_stack([misses(point + shift) - now for shift in 1e-8 * np.diag(units)]) / 1e-8
            try:
                step = np.linalg.solve(slopes, now)
            except np.linalg.LinAlgError:
                return None
            point = point - step * units
            if not largest(point[:-1]) < 1.5:
                return None
            if largest(step) < 1e-11:
                return self._real(point[:-1], point[-1])
        return None

    def _real(self, zeros: Complexes, level: complex) -> Price | None:
        """The candidate, unless its zeros coincide or lack their conjugates."""
        upper = np.where(np.abs(zeros.imag) < 1e-9, zeros.real, zeros)
        paired = _with_conjugates(upper[upper.imag >= 0])
        gaps = np.abs(zeros[:, None] - zeros) + np.eye(len(zeros))
        if len(paired) != len(zeros) or gaps.min() < 1e-8 or largest(np.poly(paired) - np.poly(zeros)) > 1e-8:
            return None
        return Price(self.fundamentals, self.beta, paired, level.real)


def _with_conjugates(upper: Complexes) -> Complexes:
    zeros = np.concatenate([upper, upper[upper.imag > 0].conj()])
    return zeros[np.lexsort((-zeros.imag, zeros.real))]


@cache
def _subsets(count: int) -> Floats:
    """Masks of those that are not empty. Of many roots, one is taken or nearly all are."""
    sizes = range(1, count + 1) if count <= _MOST_FOR_ALL_SUBSETS else (1, count - 2, count - 1, count)
    masks = [np.isin(range(count), chosen) for size in sizes for chosen in combinations(range(count), size)]
    return np.array(masks, dtype=bool).reshape(-1, count)
