"""A derivation's cells as `Formulas`, each of which is checked against the paths in numbers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.balls import Number, is_zero, real_sign
from zsolve.algebra.evaluation import arbitrary
from zsolve.algebra.expressions import z
from zsolve.algebra.naming import Writer
from zsolve.algebra.points import Point
from zsolve.algebra.products import ONE, Product, Spelling, parts_in
from zsolve.base import NameMap, unused_name
from zsolve.exact.elimination.checking import Numbers
from zsolve.exact.elimination.derivation import CONSTANT, Derivation, Term
from zsolve.solution.closed_form import printed
from zsolve.solution.definitions import Definition, NamedConstant, StableRoot
from zsolve.solution.formulas import Form, Formulas, Series, denominators

_HORIZONS_CHECKED = (0, 3)


class Writing:
    """The formulas for some variables and shocks. Given a `stem`, every part is a constant with a numbered name."""

    def __init__(
        self, derivation: Derivation, variables: Sequence[str], shocks: Sequence[str], form: Form, stem: str = ""
    ) -> None:
        self._derivation, self._system, self._form = derivation, derivation.system, form
        self._variables, self._shocks = tuple(variables), tuple(shocks)
        self._points: dict[tuple[Point, int], Point] = {}
        system, model = self._system, self._system.specification
        self._rows = [model.variables.index(name) for name in variables]
        self._cells = derivation.cells(self._rows, moved := [model.shocks.index(name) for name in shocks])
        self._by_mode = derivation.by_mode(self._rows, moved) if form == "ma" and not stem else {}
        laws = derivation.laws.items() if derivation.is_rule else ()
        self._laws = {v: law for v, law in laws if system.series[v].kind == "variable"}
        held = {series for _, series in self._cells}
        self._laws = {v: law for v, law in self._laws.items() if v in self._rows or system.series[v] in held}
        weights = [weight for law in self._laws.values() for weight in law.values()]
        # The coefficient on an exogenous variable stands in the entries for both its lag and its shock.
        twice = {system.series[variable] for variable in self._laws}
        weights += [terms[0].weight for (_, series), terms in self._cells.items() if series in twice]
        weights += [term.weight for row in self._by_mode.values() for terms in row.values() for term in terms]
        self._contents = contents = derivation.contents(self._cells, weights, functions=not stem)
        constants = {str(term.constant) for terms in self._cells.values() for term in terms}
        taken = {*system.taken, *derivation.solver.spellings, *constants}
        self._horizon = sp.Symbol(next((name for name in "khn" if name not in taken), unused_name("k", taken)))
        own = {part: system.calibration.symbols[name] for part, name in derivation.modes.defined.items()}
        self._write = Writer(
            contents.names, contents.products, system.rate, self._sign, {*taken, self._horizon.name}, own, stem
        )

    def _sign(self, constant: Product) -> int:
        together = self._derivation.solver.together
        try:
            is_known = not any(part.atom in together for part in parts_in([constant]))
            return real_sign(self._derivation.modes.values(constant)) if is_known else 0
        except ZeroDivisionError:
            return 0

    @cached_property
    def _formulas(self) -> dict[tuple[int, Series], sp.Expr]:
        return {place: self._sum(terms) for place, terms in self._cells.items()}

    @cached_property
    def _shown(self) -> dict[str, dict[Series, sp.Expr]]:
        return {name: {one: self._sum(terms) for one, terms in row.items()} for name, row in self._by_mode.items()}

    def _sum(self, terms: Iterable[Term]) -> sp.Expr:
        return sp.Add(*map(self._term, terms))

    def _term(self, term: Term) -> sp.Expr:
        if self._form == "rule":
            return self._write(term.weight)
        root, order, k = self._write(term.root), term.order, self._horizon
        if self._form == "ma":
            return self._write(term.weight, term.constant, z**order, (1 - root * z) ** (-order - 1))
        if not term.root:
            return self._write(term.weight, term.constant, sp.KroneckerDelta(k, order))
        ways = (*(k - step for step in range(order)), sp.Rational(1, math.factorial(order)))
        return self._write(term.weight, term.constant, *ways, root ** (k - order))

    @cached_property
    def _roots(self) -> dict[sp.Symbol, StableRoot]:
        modes, write, found = self._derivation.modes, self._write, {}
        for root in self._contents.roots:
            chi = modes.functions[root]
            sign, function = write(
                modes.circuit.at(chi, modes.circuit.convert(root)) if write.stem else chi
            ).as_coeff_Mul()
            found[root] = replace(self._system.roots[root], function=abs(sign) * function)
        return found

    @cached_property
    def _definitions(self) -> dict[sp.Symbol, Definition]:
        write, found = self._write, dict[sp.Symbol, Definition](self._roots)
        order, matrices = list(self._derivation.solver.together), dict[object, sp.ImmutableMatrix]()
        for unknowns, matrix, right in sorted(self._contents.together, key=lambda one: order.index(one.unknowns[0])):
            signs = [-ONE if write(next(filter(None, row))).could_extract_minus_sign() else ONE for row in matrix]
            if (left := matrices.get(key := tuple(entry.residue for row in matrix for entry in row))) is None:
                signed = ([write(sign * entry) for entry in row] for sign, row in zip(signs, matrix, strict=True))
                left = matrices[key] = sp.ImmutableMatrix(list(signed))
            known = sp.ImmutableMatrix([write(sign * entry) for sign, entry in zip(signs, right, strict=True)])
            found |= {one: NamedConstant(one, unknowns, left, known, "the weight of a mode") for one in unknowns}
        return found

    def _at(self, point: Point, horizon: int = 0) -> Point:
        """The same values, with the names as they were written. The roots are known already."""
        if (point, horizon) not in self._points:
            values = {**point.values, z: arbitrary("z"), self._horizon: sp.Integer(horizon)}
            self._points[point, horizon] = written = Point(values, self._definitions, self._write.parts)
            written.cache.update(self._points[point, 0].cache if horizon else point.cache)
        return self._points[point, horizon]

    def agrees(self, numbers: Numbers) -> bool:
        """Whether what is written has the values of the paths, and its conditions hold."""
        for horizon in _HORIZONS_CHECKED if self._form == "responses" else (0,):
            point = self._at(numbers.point, horizon)
            for (variable, series), formula in self._formulas.items():
                if not is_zero(point.number(formula) - self._expected(numbers, point, variable, series, horizon)):
                    return False
        roots = (self._definitions[root].equation.lhs for root in self._contents.roots)
        return all(is_zero(point.number(chi)) for chi in roots) and self._agrees_by_mode(point)

    def _agrees_by_mode(self, point: Point) -> bool:
        """Whether the rows that the page shows add up to the entries."""

        @cache
        def response(name: str, shock: Series) -> Number:
            terms = self._shown[name].items()
            return sum(point.number(w * z**one.lag) * part(one._replace(lag=0), shock) for one, w in terms)

        def part(series: Series, shock: Series) -> Number:
            return int(series == shock) if series.kind == "innovation" else response(series.name, shock)

        names = self._system.specification.variables
        cells = product(self._rows if self._by_mode else (), (Series("innovation", name) for name in self._shocks))
        entries = ((names[row], shock, self._formulas.get((row, shock), sp.S.Zero)) for row, shock in cells)
        return all(is_zero(response(name, shock) - point.number(entry)) for name, shock, entry in entries)

    def _expected(self, numbers: Numbers, point: Point, variable: int, series: Series, horizon: int) -> Number:
        terms = self._cells[variable, series]
        if self._form != "ma":
            paths = {term.path: term.constant for term in terms}
            return sum(point.number(c) * numbers.response(path, variable, horizon) for path, c in paths.items())
        lag, values = point.number(z), numbers.values
        kernels = (lag**term.order / (1 - values(term.root) * lag) ** (term.order + 1) for term in terms)
        return sum(point.number(t.constant) * values(t.weight) * one for t, one in zip(terms, kernels, strict=True))

    def formulas(self, spellings: dict[str, Spelling], notes: tuple[str, ...]) -> Formulas:
        system, model, series = self._system, self._system.specification, self._derivation.series
        laws = {v: {series(item): self._write(w) for item, w in law.items()} for v, law in self._laws.items()}
        rows: dict[str, dict[Series, sp.Expr]] = {model.variables[row]: dict(laws.get(row, {})) for row in self._rows}
        for (variable, own), formula in self._formulas.items():
            rows[model.variables[variable]][own] = formula
        current = {system.series[variable]: law for variable, law in laws.items()}
        entries: dict[tuple[str, Series], sp.Expr] = {}
        for name, row in rows.items():
            for own, formula in row.items():
                for term, weight in current.get(own, {own: sp.S.One}).items():
                    entries[name, term] = entries.get((name, term), 0) + (formula if weight == 1 else weight * formula)
        rows |= {name: row for name, row in self._shown.items() if name not in model.shocks}
        modes = map(self._derivation.mode_spelling, range(1, len(system.roots) + 1) if self._by_mode else ())
        spellings = spellings | {str(spelling): spelling for spelling in modes}
        always = [Series("shock", name) for name in self._shocks]
        if Series("constant", "") in system.series or all(one.constant == 0 for one in model.equations):
            always.append(Series("constant", ""))
        terms = sorted({*always, *(term for _, term in entries)}, key=self._place)
        point, spellings = self._at(system.point), {**spellings, **self._derivation.solver.spellings}
        # The weights for the constant term have no value while one of the constants has none.
        is_valued = len(system.point.values) == len(system.kept)
        valued = [one for one in self._definitions if is_valued or spellings[one.name].about != (CONSTANT,)]
        return Formulas(
            model,
            self._form,
            self._variables,
            tuple(map(self._name, terms)) if self._form == "rule" else self._shocks,
            {(name, self._name(term)): formula for (name, term), formula in entries.items()},
            rows,
            tuple(self._write.parts),
            NameMap(self._definitions),
            NameMap({**system.point.values, **{one: printed(point.number(one)) for one in valued}}),
            tuple(system.calibration.symbols[name] for name in system.kept),
            () if self._write.stem else self._nonzero(),
            notes,
            NameMap({**spellings, **self._write.spellings}),
            self._horizon if self._form == "responses" else None,
        )

    def _place(self, term: Series) -> tuple[int, int, int]:
        model = self._system.specification
        kinds, names = ("constant", "variable", "shock", "innovation"), ("", *model.variables, *model.shocks)
        return kinds.index(term.kind), term.lag, names.index(term.name)

    def _name(self, term: Series) -> str:
        return term.term(self._system.specification) if self._form == "rule" else term.name

    def _nonzero(self) -> tuple[sp.Expr, ...]:
        """A stable ρ is a root of χ only if it is one of its stable roots."""
        system, roots = self._system, [self._roots[symbol] for symbol in self._contents.roots]
        given = map(system.written, (*system.Gamma.values(), *system.Psi.values()))
        shown, found = [*self._formulas.values(), *(root.equation.lhs for root in roots)], []
        for one in denominators(shown, self._write.parts, given):
            own = [root for root in roots if isinstance(one, AppliedUndef) and one.func == root.function.func]
            stable = [value for root in own for value in (root.symbol, *root.others)]
            found += [one.args[0] - value for value in stable] if own and own[0].count < 3 else [one]
        return tuple(dict.fromkeys(found))
