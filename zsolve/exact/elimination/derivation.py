"""One try at the whole solution, as the cells of a decision rule or of a sum over modes."""

from collections.abc import Collection, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import sympy as sp

from zsolve.algebra.naming import Names
from zsolve.algebra.pivoting import Row, Step, substituted
from zsolve.algebra.products import ONE, ZERO, Part, Product, Spelling, parts_in
from zsolve.base import unused_name
from zsolve.exact.elimination.early import Early, Item
from zsolve.exact.elimination.modes import Geometric, Modes
from zsolve.exact.elimination.pairs import Paired
from zsolve.exact.elimination.weights import Path, Together, Weights
from zsolve.solution.formulas import Series
from zsolve.solution.verdict import FreeConstant

CONSTANT = "0"
"""The subscript of what belongs to the constant term."""


class Term(NamedTuple):
    """weight × C(h, order) root^(h - order) at horizon h, of this `path`. At the root 0 that is one early term."""

    path: Path
    weight: Product
    root: Product = ZERO
    order: int = 0
    constant: sp.Expr = sp.S.One


Cells = dict[tuple[int, Series], list[Term]]
"""By variable, and by what the terms multiply."""


class Contents(NamedTuple):
    """What some formulas need: the `products` to write, the `roots`, the weights solved `together`, and the names."""

    products: list[Product]
    roots: list[sp.Symbol]
    together: list[Together]
    names: Names


class Derivation:
    """`paths` holds that from each term of a rule. For a sum over modes, it holds that from each innovation, and then
    one for each direction of the `family`.
    """

    def __init__(self, modes: Modes, zeros: Sequence[int], family: Sequence[FreeConstant], is_rule: bool) -> None:
        self.modes, self.system, self.is_rule, self._family = modes, modes.system, is_rule, family
        model = self.system.specification
        self.free = list(dict.fromkeys((one.horizon, model.variables.index(one.variable)) for one in family))
        self.solver = Weights(modes, Early(modes, zeros, self.free, with_past=is_rule), is_rule)
        self.paths: dict[Item, Path] = {}
        for item in self._terms_of_a_rule() if is_rule else ():
            self.paths[item] = Path(self.solver, {item: ONE}, self.series(item).name or CONSTANT)
        for index, shock in enumerate(() if is_rule else model.shocks):
            impacts = {Item("value", v): law.get(Item("innovation", index), ZERO) for v, law in self.laws.items()}
            given = {Item("innovation", index): ONE} | {item: value for item, value in impacts.items() if value}
            self.paths[Item("innovation", index)] = Path(self.solver, given, shock)
        for index, (_, variable) in enumerate(self.free):
            self.paths[Item("free", index)] = Path(self.solver, {Item("free", index): ONE}, model.variables[variable])
        self._coefficients: dict[Item, Row] = {}

    @cached_property
    def laws(self) -> dict[int, Row]:
        """Each exogenous variable in its own lags and the innovations."""
        return {v: Step.solving(self._equation(row), Item("value", v)).row for row, v in self.system.exogenous.items()}

    def series(self, item: Item) -> Series:
        if item.kind == "value":
            return self.system.series[item.number]._replace(lag=-item.horizon)
        name = self.system.specification.shocks[item.number]
        is_white = self.is_rule and Series("shock", name) not in self.system.series
        return Series("shock" if is_white else "innovation", name, -item.horizon)

    def cells(self, variables: Sequence[int], shocks: Collection[int]) -> Cells:
        cells: Cells = {}
        for item, path in self.paths.items():
            if item.kind != "free" and self._follows(item, shocks):
                for variable in variables:
                    if self.is_rule:
                        value = ZERO if variable in self.laws else self._rule(item).get(Item("value", variable), ZERO)
                        cells[variable, self.series(item)] = [Term(path, value)] * bool(value)
                    else:
                        cells[variable, self.series(item)] = [*self._terms(path, variable), *self._free(item, variable)]
        return {place: terms for place, terms in cells.items() if terms}

    def by_mode(self, variables: Sequence[int], shocks: Sequence[int]) -> dict[str, dict[Series, list[Term]]]:
        """A sum over many modes as rows in series that all shocks share, and a row for each of those. Else nothing.

        A series is an exogenous AR(1), or a mode m_t = Σ w ε_t/(1 - λL).
        """
        system, modes = self.system, self.solver.paths
        paths = {self.series(item): self.paths[item] for item in (Item("innovation", shock) for shock in shocks)}
        felt = (index for index in range(len(modes)) if any(path.weights[index] for path in paths.values()))
        shared = {index: series for index in felt if (series := self._as_series(modes[index]))}
        if self.free or len(paths) < 2 or all(series.kind != "mode" for series in shared.values()):
            return {}
        rows, some = dict[str, dict[Series, list[Term]]](), next(iter(paths.values()))
        for variable in variables:
            row = rows[system.series[variable].name] = {}
            for index, series in shared.items():
                row[series] = [Term(some, value) for value in self.chain(index, variable)[1] if value]
            row |= {series: self._terms(path, variable, shared) for series, path in paths.items()}
        modal = [v for v in variables if any(rows[system.series[v].name][series] for series in shared.values())]
        early = {item.number for path in paths.values() for item in path.early}.intersection(modal)
        for step in sorted(self._static[0], key=lambda step: -step.pivot.weight):
            # Early terms are long, and a first difference says the same.
            held = {item.number for item in step.row if item.kind == "value"}
            if step.key.number in early and held <= {*variables} - early:
                known = ((self.series(item), w) for item, w in step.row.items() if self._follows(item, shocks))
                rows[system.series[step.key.number].name] = {series: [Term(some, w)] for series, w in known}
        for index, series in shared.items():
            weights = ((own, path, path.weights[index]) for own, path in paths.items())
            rows[series.name] = {own: [Term(path, w, self.chain(index, 0)[0])] for own, path, w in weights if w}
        return {name: {series: terms for series, terms in row.items() if terms} for name, row in rows.items()}

    def _as_series(self, mode: object) -> Series | None:
        if not isinstance(mode, Geometric):
            return None
        if len(mode.source.roots) > 2 and self.modes.is_named(mode.root):
            return Series("mode", str(self.mode_spelling(self.modes.number(mode.root))))
        for variable, law in self.laws.items() if mode.source.is_exogenous else ():
            is_first_order = all(item.horizon == -(item.kind == "value") for item in law)
            if is_first_order and self.system.series[variable].name == mode.source.label:
                return self.system.series[variable]
        return None

    def mode_spelling(self, number: int) -> Spelling:
        stems = {name.partition("_")[0] for name in self.system.taken}
        return Spelling(
            next((stem for stem in ("m", "xi") if stem not in stems), unused_name("mode", stems)), number, ("t",)
        )

    def contents(self, cells: Cells, others: Sequence[Product] = (), *, functions: bool = True) -> Contents:
        modes, terms = self.modes, [term for terms in cells.values() for term in terms]
        products = [*(term.weight for term in terms), *(term.root for term in terms if term.root), *others]
        seen, waiting, roots, together = set[Part](), products, list[sp.Symbol](), list[Together]()
        while fresh := parts_in(waiting, seen.__contains__):
            seen.update(fresh)
            waiting = []
            for atom in (part.atom for part in fresh if part.atom):
                if chi := modes.functions.get(atom):
                    roots.append(atom)
                    waiting.append(chi if functions else modes.circuit.at(chi, modes.circuit.convert(atom)))
                elif (system := self.solver.together.get(atom)) and all(system is not one for one in together):
                    together.append(system)
                    waiting += [*(entry for row in system.matrix for entry in row), *system.right]
            products = [*products, *waiting]
        wholes = [*(modes.functions[root] for root in roots), *(p for one in self.solver.pairs for p in one.wholes)]
        required = {*modes.defined, *(part for whole in wholes for part in whole.powers)}
        series = {root.residue for source in modes.sources if len(source.roots) > 2 for root in source.roots}
        names = Names(products, required, series) if functions else Names(products, functions=False)
        return Contents(products, sorted(roots, key=list(self.system.roots).index), together, names)

    def _follows(self, item: Item, shocks: Collection[int]) -> bool:
        """Whether it is anything but another shock, or a process that only others drive."""
        if item.kind == "innovation":
            return item.number in shocks
        drivers = [other.number for other in self.laws.get(item.number, ()) if other.kind == "innovation"]
        return not drivers or any(number in shocks for number in drivers)

    def chain(self, index: int, variable: int) -> tuple[Product, list[Product]]:
        mode = self.solver.paths[index]
        assert not isinstance(mode, Paired)
        return mode.root, mode.chain(variable)

    def _terms(self, path: Path, variable: int, apart: Collection[int] = ()) -> list[Term]:
        """All but those of the modes that are set `apart`."""
        alike: dict[object, list[Term]] = {}
        for index, weight in enumerate(path.weights):
            root, chain = self.chain(index, variable) if weight and index not in apart else (ZERO, [])
            for order, value in enumerate(chain):
                size = weight * value if self.solver.together else self.modes.plainly(weight * value, root)
                alike.setdefault((root.residue, order), []).append(Term(path, size, root, order))
        add = self.modes.circuit.add
        terms = [first._replace(weight=add(term.weight for term in (first, *rest))) for first, *rest in alike.values()]
        terms += [Term(path, d, ZERO, item.horizon) for item, d in path.early.items() if item.number == variable]
        return [term for term in terms if term.weight]

    def _free(self, innovation: Item, variable: int) -> list[Term]:
        shock = self.system.specification.shocks[innovation.number]
        place, variables = self.free.index, self.system.specification.variables
        own = (one for one in self._family if one.shock == shock and one.symbol != 0)
        constants = [(place((one.horizon, variables.index(one.variable))), one.symbol) for one in own]
        return [
            t._replace(constant=c) for n, c in constants for t in self._terms(self.paths[Item("free", n)], variable)
        ]

    def _equation(self, row: int) -> Row:
        convert = self.modes.circuit.convert
        found = {Item("value", column, -lag): convert(weight) for column, lag, weight in self.system.by_row[row]}
        return found | {Item("innovation", shock, -lag): -convert(w) for shock, lag, w in self.system.forcing[row]}

    def _terms_of_a_rule(self) -> list[Item]:
        system = self.system
        rows = [row for row in range(len(system.series)) if row not in system.exogenous]
        oldest = [item for row in rows for item in self._equation(row) if item.horizon < 0 or item.kind != "value"]
        oldest += [
            item._replace(horizon=item.horizon + 1) for law in self.laws.values() for item in law if item.horizon
        ]
        items = {item._replace(horizon=-lag) for item in oldest for lag in range(1 - item.horizon)}
        items = {item for item in items if item.horizon or item.kind != "value"}
        items |= {Item("value", variable) for variable in self.laws}
        return sorted(
            items, key=lambda i: (i.kind != "value", i.number in self.laws and i.kind == "value", i.number, -i.horizon)
        )

    @cached_property
    def _static(self) -> tuple[list[Step], list[int]]:
        """The ways to get a variable from an equation that has no lead, and the variables that need their modes."""
        steps, others = list[Step](), list[int]()
        for rows, columns in self.system.blocks:
            plain = [self._equation(row) for row in rows if all(lag >= 0 for _, lag, _ in self.system.by_row[row])]
            places = [(row, key) for row in plain for key in row if key in {Item("value", one) for one in columns}]
            found = [Step.solving(row, key) for row, key in places if self.modes.values.is_regular(row[key])]
            if rows[0] not in self.system.exogenous:
                steps += found
                others += columns * (len(columns) > 1 or not found)
        return steps, others

    def _rule(self, item: Item) -> Row:
        """The coefficients of one term: each from the modes, or from the others where that is shorter."""
        if item not in self._coefficients:
            path, (steps, others) = self.paths[item], self._static
            terms = {v: [*path.modal(v, 0), path.early.get(Item("early", v), ZERO)] for v in others}
            rows = {Item("value", v): dict(enumerate(filter(None, own))) for v, own in terms.items()}
            modal = [Step(key, row, dearness=self.modes.dearness) for key, row in rows.items()]
            given = dict.fromkeys(range(max(map(len, terms.values()), default=0)), ONE) | {item: ONE}
            written = set(self.modes.written)
            self._coefficients[item] = substituted(
                self.modes.circuit, [*modal, *steps], given, partial(self._total, path), written
            )
        return self._coefficients[item]

    def _total(self, path: Path, item: Item, terms: list[Product]) -> Product:
        spelling = Spelling("psi", 0, (self.system.series[item.number].name, path.label))
        return self.modes.circuit.whole(self.modes.circuit.add(terms), spelling)
