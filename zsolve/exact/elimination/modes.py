"""The modes: paths without shocks on which every variable grows at a stable rate s, so that a lead is s and a lag 1/s.

A block's last pivot is its characteristic function χ(s). Substituting back gives its mode, one formula for all its
roots. Each later block follows at the same rate, with the particular solution that its own pivots give.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from random import Random

import sympy as sp

from zsolve.algebra.balls import is_zero
from zsolve.algebra.circuit import Circuit
from zsolve.algebra.pivoting import Pivoting, Row, Step, substituted
from zsolve.algebra.products import ONE, ZERO, Part, Product, Spelling, Values
from zsolve.exact.elimination.rates import Rate
from zsolve.exact.elimination.system import RateSystem, Unsuited

Dates = Mapping[tuple[int, int], Product]
"""Weights by variable and horizon."""


@dataclass(eq=False)
class Source:
    """A block's mode as functions of s, by variable. `terms` has some of them as sums, for a rule to regroup."""

    label: str
    roots: list[Product]
    vector: Row = field(default_factory=dict)
    terms: dict[int, list[Product]] = field(default_factory=dict)
    is_exogenous: bool = False
    _sums: dict[object, Product] = field(default_factory=dict)

    def combined(self, circuit: Circuit, weights: Dates) -> list[Product]:
        """The terms of a weighted sum of its values, as functions of s."""
        if len(weights) == 1:
            (((variable, horizon), weight),) = weights.items()
            terms = self.terms.get(variable) or [self.vector.get(variable, ZERO)]
            return [weight * term * circuit.variable**horizon for term in terms if term]
        if (key := tuple((date, weight.residue) for date, weight in weights.items())) not in self._sums:
            terms = [w * self.vector.get(variable, ZERO) * circuit.variable**h for (variable, h), w in weights.items()]
            self._sums[key] = circuit.whole(circuit.add(terms), Spelling(""))
        return [self._sums[key]]


@dataclass(eq=False)
class Geometric:
    """The path v(λ) λ^h."""

    circuit: Circuit
    root: Product
    source: Source

    def chain(self, variable: int) -> list[Product]:
        """The a_k of the path Σ_k a_k C(h, k) λ^(h - k)."""
        return [self.circuit.at(self.source.vector.get(variable, ZERO), self.root)]

    def combined(self, weights: Dates) -> list[Product]:
        """The terms of a weighted sum of its values."""
        return [self.circuit.at(term, self.root) for term in self.source.combined(self.circuit, weights)]


@dataclass(eq=False)
class Resonant:
    """A path Σ_k a_k C(h, k) λ^(h - k), where roots meet at λ. `values` holds the a_k by variable and k."""

    root: Product
    values: Row
    length: int

    def chain(self, variable: int) -> list[Product]:
        return [self.values.get((variable, order), ZERO) for order in range(self.length)]

    def combined(self, weights: Dates) -> list[Product]:
        return [
            weight * value * _growth(self.root, horizon, order)
            for (variable, horizon), weight in weights.items()
            for order, value in enumerate(self.chain(variable))
        ]


def binomial(horizon: int, order: int) -> int:
    return math.prod(range(horizon - order + 1, horizon + 1)) // math.factorial(order)


def _growth(root: Product, horizon: int, order: int) -> Product:
    return Product.number(binomial(horizon, order)) * root ** (horizon - order)


class Modes:
    """One try at the elimination. Try 0 takes the sparsest pivots, and the others are shaken at random.

    `functions` holds the χ of each named root, `defined` the parts that the user has named, and `written` those that
    the formulas have so far. `dearness` is how a rule's coefficient from the modes counts beside one from an equation.
    """

    def __init__(self, system: RateSystem, rates: Sequence[Rate], attempt: int, is_rule: bool) -> None:
        self.system, self.values = system, Values(system.point.number)
        self._nearby = Values(system.nearby.number)
        self.circuit, self.defined = system.circuit()
        self.chance, self._splits = Random(attempt) if attempt else None, attempt % 4 < 3
        # Weights that are not written out must mean the same whichever try wins, so their modes' scale is fixed.
        self._is_scaled_freely = all(count <= 2 for count in Counter(rate.block for rate in rates).values())
        self._in_lags = is_rule or attempt % 2 == 0 or not self._is_scaled_freely
        self.dearness = (3, 1.5, 1)[attempt % 3]
        self.sources, self.functions, self.written = list[Source](), dict[sp.Symbol, Product](), set[Part]()
        self.roots = {rate: self.circuit.whole(self.circuit.convert(rate.formula), Spelling("")) for rate in rates}
        inner = {rate.block for rate in rates if system.blocks[rate.block][0][0] not in system.exogenous}
        self._is_alone = len({rate.block for rate in rates if rate.formula in system.roots} or inner) == 1
        for index in range(len(system.blocks)):
            self._enter(index, [rate for rate in rates if rate.block == index])
        self.resonant: list[Resonant] = []
        waiting = [rate for rate in rates if rate.meets]
        while waiting:
            meeting = [rate for rate in waiting if is_zero(rate.value - waiting[0].value)]
            waiting = [rate for rate in waiting if rate not in meeting]
            self.resonant += self._resonant(meeting)

    @property
    def paths(self) -> list[Geometric | Resonant]:
        return [*(Geometric(self.circuit, root, one) for one in self.sources for root in one.roots), *self.resonant]

    def is_named(self, root: Product) -> bool:
        return any(part.atom in self.system.roots for part in root.powers)

    def plainly(self, weight: Product, root: Product) -> Product:
        """±1 or ±λ, where χ(λ) = 0 makes the weight so, as it does for a variable that cannot move on impact."""
        for plain in (ONE, -ONE, root, -root) if self.is_named(root) and weight.weight > 1 else ():
            with suppress(ZeroDivisionError):
                if all(is_zero(values(weight) - values(plain)) for values in (self.values, self._nearby)):
                    return plain
        return weight

    def number(self, root: Product) -> int:
        """That in its name, or 0."""
        names, atoms = list(self.system.roots), [part.atom for part in root.powers]
        return names.index(atoms[0]) + 1 if self.is_named(root) and len(names) > 1 else 0

    def _enter(self, index: int, rates: Sequence[Rate]) -> None:
        system, circuit = self.system, self.circuit
        equations, columns = system.blocks[index]
        rows = [self._row(equation, columns) for equation in equations]
        drivers = [source for source in self.sources if any(source in row for row in rows)]
        own = [self.roots[rate] for rate in rates if not rate.meets]
        is_sound = partial(self._is_sound, [*own, *(root for source in drivers for root in source.roots)])
        if not own:
            steps = Pivoting(circuit, rows, self.chance).eliminate(columns, is_sound)
            if len(steps) < len(columns):
                raise Unsuited
            for source in drivers:
                self._extend(source, self._solved(steps, rows, columns, {source: ONE}, source))
            self._find_functions(rates, steps)
            return
        state, rows, steps, last = self._all_but_a_state(index, rows, is_sound)
        source = Source(system.series[state].name, own, is_exogenous=equations[0] in system.exogenous)
        others = rows[:last] + rows[last + 1 :]
        start = circuit.variable ** (system.depths[state] * (self._in_lags and not source.is_exogenous))
        mode = self._solved(steps, others, columns, {state: start}, source)
        left = mode.pop(None)
        if any(rate.formula in system.roots and not rate.meets for rate in rates):
            chi = left.only(lambda part, power: part.moves and power > 0 and bool(part.terms))
            whole = circuit.whole(
                chi,
                Spelling(system.stem("chi", "Delta", "zeta"), 0, (source.label,) * (not self._is_alone)),
                always=True,
            )
            left = left / chi * whole
            next(iter(whole.powers)).sign = 0
            self.functions |= {rate.formula: whole for rate in rates if rate.formula in system.roots and not rate.meets}
        for driver in drivers:
            direct = self._solved(steps, others, columns, {state: ZERO, driver: ONE}, driver, "F")
            size = circuit.whole(-direct.pop(None, ZERO) / left, self._spelling("G", state, driver))
            if self._splits:
                terms = {v: [direct.get(v, ZERO), size * mode.get(v, ZERO)] for v in columns}
            else:
                found = self._solved(steps[:-2], rows, columns, {state: size * start, driver: ONE}, driver)
                terms = {v: [found.get(v, ZERO)] for v in columns}
            terms[state].append(self._offset(index, state, driver))
            driver.terms |= terms
            self._extend(driver, {v: self._total(driver, "G", v, terms[v]) for v in columns})
        self._extend(source, mode)
        self.sources.append(source)
        self._find_functions(rates, [*steps[:-2], Step(None, {}, left)])

    def _row(self, equation: int, columns: Sequence[int]) -> Row:
        """An equation at the rate s, in the block's own variables and in the modes of earlier blocks."""
        circuit, dated = self.circuit, dict[int, list[Product]]()
        for column, lag, weight in self.system.by_row[equation]:
            dated.setdefault(column, []).append(circuit.convert(weight) / circuit.variable**lag)
        entries = {column: circuit.add(terms) for column, terms in dated.items()}
        row: Row = {column: entry for column, entry in entries.items() if column in columns}
        for source in self.sources:
            row[source] = circuit.add(
                entries[column] * source.vector[column] for column in entries if column in source.vector
            )
        return {key: entry for key, entry in row.items() if entry}

    def _is_sound(self, roots: Sequence[Product], pivot: Product) -> bool:
        """Whether it can be divided by, at the calibration and at each root."""
        moving = pivot.only(lambda part, _: part.moves and bool(part.terms))
        roots = roots if moving.powers else ()
        try:
            values = [pivot.only(lambda part, _: not part.moves), *(self.circuit.at(moving, root) for root in roots)]
        except ZeroDivisionError:
            return False
        return all(map(self.values.is_regular, values))

    def _all_but_a_state(
        self, index: int, given: list[Row], is_sound: Callable[[Product], bool]
    ) -> tuple[int, list[Row], list[Step], int]:
        """The variable in whose lag the mode is written, the rows with it measured from its offsets, the steps for
        the other variables, and which equation is left.

        The last two steps give what that equation leaves: χ for the mode, and for a driver what the state makes up for.
        """
        columns, add = self.system.blocks[index][1], self.circuit.add
        ordered = self.chance.sample(columns, len(columns)) if self.chance and self._is_scaled_freely else columns
        for state in sorted(ordered, key=lambda column: not self.system.depths[column]):
            offsets = {source: offset for source in self.sources if (offset := self._offset(index, state, source))}
            rows = [
                row | {one: add([row.get(one, ZERO), row.get(state, ZERO) * offset]) for one, offset in offsets.items()}
                for row in given
            ]
            pivoting = Pivoting(self.circuit, rows, self.chance)
            steps = pivoting.eliminate([column for column in columns if column != state], is_sound)
            if len(pivoting.rows) == 1:
                last, left = pivoting.rows.popitem()
                return state, rows, [*steps, Step(None, left), Step(None, rows[last])], last
        raise Unsuited

    def _offset(self, index: int, state: int, driver: Source) -> Product:
        """Where the state's lag stands only beside lags of earlier variables, their sum is the state that counts."""
        system, convert = self.system, self.circuit.convert
        rows, columns = system.blocks[index]
        lags = [[term for term in system.by_row[row] if term[1] > 0] for row in rows]
        beside = [term for terms in lags if any(column == state for column, _, _ in terms) for term in terms]
        own = [convert(weight) for column, _, weight in beside if column in columns]
        if len(own) != 1 or any(lag > 1 for _, lag, _ in beside) or not self.values.is_regular(own[0]):
            return ZERO
        earlier = (convert(w) * driver.vector.get(column, ZERO) for column, _, w in beside if column not in columns)
        return -self.circuit.add(earlier) / own[0]

    def _solved(
        self, steps: list[Step], rows: list[Row], columns: list[int], given: Row, source: Source, stem: str = ""
    ) -> Row:
        """A variable comes from its own step, or from one of the equations as written where that is shorter."""
        places = ((row, key) for row in rows * (len(columns) > 1) for key in row if key in columns and key not in given)
        written = [Step.solving(row, key) for row, key in places if self._is_sound(source.roots, row[key])]
        stem = stem or ("G" if source in self.sources else "P")
        values = substituted(self.circuit, [*steps, *written], given, partial(self._total, source, stem), self.written)
        return {key: value for key, value in values.items() if key is not source}

    def _total(self, source: Source, stem: str, variable: int | None, terms: list[Product]) -> Product:
        total = self.circuit.add(terms)
        if variable is None:
            return total
        # The power of s stays outside, so that a lag cancels it.
        power = total.only(lambda part, n: not part.terms and part.moves and n > 0 < self.system.depths[variable])
        return total and power * self.circuit.whole(total / power, self._spelling(stem, variable, source))

    def _spelling(self, stem: str, variable: int, source: Source) -> Spelling:
        is_only = self._is_alone and not source.is_exogenous and stem != "F"
        about = (self.system.series[variable].name, source.label)[: 2 - is_only]
        return Spelling("P" if stem == "G" and not source.is_exogenous else stem, 0, tuple(filter(None, about)))

    @staticmethod
    def _extend(source: Source, values: Row) -> None:
        source.vector |= {variable: value for variable, value in values.items() if value}

    def _find_functions(self, rates: Sequence[Rate], steps: Sequence[Step]) -> None:
        """A named root that meets another is a root of some pivot, and not always of the last."""
        for rate in (rate for rate in rates if rate.meets and rate.formula in self.system.roots):
            factors = (Product.of(part) for step in steps for part in step.pivot.powers if part.moves and part.terms)
            zero = next((factor for factor in factors if not self._is_sound([self.roots[rate]], factor)), None)
            if zero is None:
                raise Unsuited
            self.functions[rate.formula] = zero

    def _resonant(self, meeting: Sequence[Rate]) -> list[Resonant]:
        """The paths at a root that others meet: the equations and their derivatives in s hold there."""
        system, circuit, length = self.system, self.circuit, sum(rate.multiplicity for rate in meeting)
        root = self.roots[min(meeting, key=lambda rate: (rate.formula in system.roots, sp.count_ops(rate.formula)))]
        if not self.values.is_regular(root):
            raise Unsuited
        sources = {rate.block for rate in meeting}
        moved = [block for block, upstream in zip(system.blocks, system.upstream, strict=True) if upstream & sources]
        unknowns = [(column, order) for _, columns in moved for column in columns for order in range(length)]
        rows = []
        for equation, first in ((row, order) for rows, _ in moved for row in rows for order in range(length)):
            terms: dict[tuple[int, int], list[Product]] = {}
            for column, lag, weight in system.by_row[equation]:
                for order in range(first, length) if (column, 0) in unknowns else ():
                    growth = _growth(root, -lag, order - first)
                    terms.setdefault((column, order), []).append(circuit.convert(weight) * growth)
            rows.append({key: circuit.add(own) for key, own in terms.items()})
        steps = Pivoting(circuit, rows, self.chance).eliminate(unknowns, self.values.is_regular)

        def total(key: tuple[int, int], terms: list[Product]) -> Product:
            return circuit.whole(circuit.add(terms), Spelling(""))

        free = [key for key in unknowns if all(step.key != key for step in steps)]
        return [Resonant(root, substituted(circuit, steps, {key: ONE}, total, self.written), length) for key in free]
