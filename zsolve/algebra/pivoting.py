"""Elimination in products that are never multiplied out. A row says that its keys' weighted sum is zero."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from random import Random
from typing import Any, NamedTuple

from zsolve.algebra.circuit import Circuit
from zsolve.algebra.products import ONE, ZERO, Part, Product, new_symbols, parts_in

Row = dict[Any, Product]

_MOST_REPRICED = 8


class Step(NamedTuple):
    """The `key` equals the weighted sum of the keys in `row`, which was divided by the `pivot`.

    Beside other steps for the same key, its length counts `dearness` times.
    """

    key: Any
    row: Row
    pivot: Product = ONE
    dearness: float = 1

    @staticmethod
    def solving(row: Row, key: Any) -> "Step":
        return Step(key, {other: -entry / row[key] for other, entry in row.items() if other != key}, row[key])

    def terms(self, values: Mapping[Any, Product]) -> list[Product]:
        return [weight * values[key] for key, weight in self.row.items() if values.get(key)]


class Pivoting:
    """Eliminates from `rows`, sparsest pivot first. `chance` upsets that order a little, for another try."""

    def __init__(self, circuit: Circuit, rows: Iterable[Row], chance: Random | None = None) -> None:
        self._circuit, self._chance = circuit, chance
        self.rows = {index: {key: entry for key, entry in row.items() if entry} for index, row in enumerate(rows)}

    def eliminate(self, unknowns: Collection[Any], is_sound: Callable[[Product], bool]) -> list[Step]:
        """As many of the unknowns as have a pivot that `is_sound`. The other equations are left in `rows`."""
        steps, wanted = [], set(unknowns)
        while place := self._pivot(wanted, is_sound):
            row, key = self.rows.pop(place[0]), place[1]
            steps.append(step := Step.solving({**row, key: self._circuit.cleared(row[key])}, key))
            for target in (target for target in self.rows.values() if key in target):
                weight = target.pop(key)
                for other, entry in step.row.items():
                    target[other] = self._circuit.add([target.get(other, ZERO), weight * entry])
                    if not target[other]:
                        del target[other]
        return steps

    def _pivot(self, wanted: set[Any], is_sound: Callable[[Product], bool]) -> tuple[int, Any] | None:
        """Markowitz's rule, with each entry counted by its length. A pivot that moves would put poles in the rest."""
        columns: dict[Any, list[int]] = defaultdict(list)
        for index, row in self.rows.items():
            for key in row:
                if key in wanted:
                    columns[key].append(index)
        places: list[tuple[float, int, int, Any]] = []
        for key, indices in columns.items():
            for index in indices:
                row = self.rows[index]
                cost = (len(row) - 1) * (len(indices) - 1) + row[key].weight / 2 + row[key].moves
                cost += self._circuit.risk(_above(row[key])) / 2
                places.append(
                    ((cost + 1) * (self._chance.uniform(1, 3) if self._chance else 1), len(places), index, key)
                )
        heapq.heapify(places)
        while places:
            *_, index, key = heapq.heappop(places)
            if is_sound(self.rows[index][key]):
                return index, key
        return None


def _above(product: Product) -> list[Part]:
    return [part for part, power in product.powers.items() if power > 0]


def substituted(
    circuit: Circuit,
    steps: Sequence[Step],
    given: Row,
    total: Callable[[Any, list[Product]], Product],
    written: set[Part],
) -> Row:
    """The values of the steps' keys, and those `given`. Any other key is zero. `total` adds up a key's terms.

    A key may have several steps. The one is taken that adds least to the parts already `written`, which grow.
    """
    values, unknown = dict(given), {step.key for step in steps} - given.keys()
    missing = [len(step.row.keys() & unknown) for step in steps]
    users: dict[Any, list[int]] = defaultdict(list)
    for index, step in enumerate(steps):
        for key in step.row:
            users[key].append(index)

    def priced(index: int) -> tuple[float, int]:
        terms = steps[index].terms(values)
        risk = circuit.risk(_above(steps[index].pivot)) if terms else 0
        return (new_symbols(terms, written) + risk) * steps[index].dearness, index

    ready = sorted(priced(index) for index, count in enumerate(missing) if not count)
    while ready:
        step = steps[heapq.heappop(ready)[1]]
        if step.key in unknown:
            unknown.remove(step.key)
            values[step.key] = value = total(step.key, step.terms(values))
            fresh = parts_in([value], written.__contains__)
            written.update(fresh, (part.origin[0] for part in fresh if part.origin))
            if len(ready) <= _MOST_REPRICED:
                ready = sorted(priced(index) for _, index in ready if steps[index].key in unknown)
            for index in users[step.key]:
                missing[index] -= 1
                if not missing[index] and steps[index].key in unknown:
                    heapq.heappush(ready, priced(index))
    return {key: value for key, value in values.items() if value}
