"""The search for the shortest derivation that holds, at the calibration and at a point nearby."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import sympy as sp

from zsolve.algebra.balls import Number, is_zero
from zsolve.algebra.expressions import names_in, z
from zsolve.algebra.points import Point
from zsolve.base import listed
from zsolve.exact.elimination.checking import Numbers
from zsolve.exact.elimination.derivation import Derivation
from zsolve.exact.elimination.modes import Modes
from zsolve.exact.elimination.rates import Rate, stable_rates, zeros_of
from zsolve.exact.elimination.system import RateSystem, Unsuited
from zsolve.exact.elimination.writing import Writing
from zsolve.exact.special_values import special_note
from zsolve.model.calibration import Calibration
from zsolve.model.specification import Specification
from zsolve.solution.formulas import Form, Formulas
from zsolve.solution.verdict import FreeConstant

_COEFFICIENTS_TRIED = 1600
_MOST_TRIES = 16
_MOST_FAILURES = 4


class Found(NamedTuple):
    """A derivation that holds, with its `numbers` at both points. The parameters `fixed` could not stay symbols."""

    search: "_Search"
    derivation: Derivation
    numbers: tuple[Numbers, ...]
    fixed: tuple[str, ...] = ()


class Route:
    """For a model that has a solution, with these free constants. It serves at one precision only."""

    def __init__(
        self, specification: Specification, values: Calibration, kept: Sequence[str], family: Sequence[FreeConstant]
    ) -> None:
        self._specification, self._calibration, self._kept, self._family = specification, values, kept, family
        self._searches: dict[tuple[tuple[str, ...], bool], _Search] = {}
        self._found: dict[bool, Found | None] = {}

    def formulas(self, variables: Sequence[str], shocks: Sequence[str], form: Form, stem: str = "") -> Formulas | None:
        if (found := self.found(is_rule=form == "rule")) is None:
            return None
        writing = Writing(found.derivation, variables, shocks, form, stem)
        with suppress(ZeroDivisionError):
            if all(map(writing.agrees, found.numbers)):
                return writing.formulas(found.search.rates.spellings, self.notes(found))
        return None

    def notes(self, found: Found) -> tuple[str, ...]:
        powers = [part.exp for A in self._specification.wold.values() for part in A.atoms(sp.Pow) if part.base == z]
        delays = [name for name in found.fixed if name in names_in(*powers)]
        values = listed(f"{name} = {self._calibration.numbers[name]}" for name in delays)
        return (
            *special_note([name for name in found.fixed if name not in delays], self._calibration),
            *[f"In a model of this size a delay cannot stay a symbol, so the formulas are for {values}."]
            * bool(delays),
        )

    def is_stationary(self, rows: int) -> bool:
        """Whether no root on the circle reaches these first variables."""
        found = self.found(is_rule=False)
        assert found is not None
        derivation, values = found.derivation, found.numbers[0].values
        lasting = {derivation.modes.roots[rate].residue for rate in found.search.rates.found if rate.is_lasting}
        cells = derivation.cells(range(rows if lasting else 0), range(len(self._specification.shocks)))
        for terms in cells.values():
            totals: dict[object, Number] = {}
            for term in (term for term in terms if term.root.residue in lasting):
                key, size = (term.root.residue, term.order), found.numbers[0].point.number(term.constant)
                totals[key] = totals.get(key, 0) + size * values(term.weight)
            if not all(map(is_zero, totals.values())):
                return False
        return True

    def found(self, *, is_rule: bool) -> Found | None:
        if is_rule not in self._found:
            self._found[is_rule] = self._in_most_symbols(is_rule) if not is_rule or self._has_rule else None
        return self._found[is_rule]

    @property
    def _has_rule(self) -> bool:
        """Whether the states are those of `var_form`."""
        model = self._specification
        is_mixed = any(row != column and entry != 0 for (row, column), entry in model.wold.items())
        return not (self._family or model.system.helpers or is_mixed)

    @property
    def _has_constants(self) -> bool:
        """Whether a rule has a constant term. Beside STEADY_STATE() it is left out, as the equations do not give it."""
        equations = self._specification.equations
        has_levels = any(term.steady for equation in equations for term, _ in equation.terms)
        return any(equation.constant != 0 for equation in equations) and not has_levels

    def _in_most_symbols(self, is_rule: bool) -> Found | None:
        fixed: tuple[str, ...] = ()
        while True:
            key = fixed, is_rule and self._has_constants
            try:
                if key not in self._searches:
                    kept = [name for name in self._kept if name not in fixed]
                    self._searches[key] = _Search(RateSystem(self._specification, self._calibration, kept, key[1]))
                return self._searches[key].best(self._family, is_rule)._replace(fixed=fixed)
            except Unsuited as fault:
                if not (special := [name for name in fault.special if name in self._kept]):
                    return None
                # A parameter that is defined from others may be special only because of its definition.
                fixed += tuple([name for name in special if name in self._calibration.definitions] or special)


class _Search:
    def __init__(self, system: RateSystem) -> None:
        self.system, self.rates = system, stable_rates(system)

    def best(self, family: Sequence[FreeConstant], is_rule: bool) -> Found:
        system, rates = self.system, self.rates
        # A mode whose root is 0 at these values turns into an early term, if there are others for it to meet.
        early = set().union(*(system.upstream[block] for block, count in enumerate(rates.zeros) if count))
        at_zero = [rate for rate in rates.found if is_zero(rate.value)]
        if meeting := [rate for rate in at_zero if rate.meets or rate.block in early]:
            raise Unsuited(*self._keeping_zero(meeting))
        tries = list(self._tries(family, is_rule))
        for derivation in sorted(tries, key=_cost)[:_MOST_FAILURES] if tries[1:] else tries:
            if here := _solving(derivation, system.point):
                if there := here if system.nearby is system.point else _solving(derivation, system.nearby):
                    return Found(self, derivation, tuple(dict.fromkeys([here, there])))
                raise Unsuited(*self._immovable(partial(_solving, derivation), list(system.point.values), []))
        raise Unsuited(*self._keeping_zero(at_zero) or self._vanishing or (() if is_rule else system.kept))

    def _tries(self, family: Sequence[FreeConstant], is_rule: bool) -> Iterator[Derivation]:
        """Larger blocks can be eliminated in more orders, but each try then takes longer, as it does with long lags."""
        system = self.system
        tangled = sum(len(system.by_row[row]) for rows, _ in system.blocks if len(rows) > 1 for row in rows)
        orders = max(len(rows) for rows, _ in system.blocks) ** 3
        wanted = min(_MOST_TRIES, orders, _COEFFICIENTS_TRIED // (len(system.Gamma) + 4 * tangled) // (2 - is_rule))
        wanted //= max(1, *(lag // 2 for _, _, lag in (*system.Gamma, *system.Psi))) ** 2
        attempt = failures = 0
        while attempt - failures < max(1, wanted) and failures < _MOST_FAILURES:
            try:
                yield Derivation(Modes(system, self.rates.found, attempt, is_rule), self.rates.zeros, family, is_rule)
            except (Unsuited, ZeroDivisionError):
                failures += 1
            attempt += 1

    def _immovable(
        self, holds: Callable[[Point], object], doubtful: list[sp.Symbol], moving: list[sp.Symbol]
    ) -> list[str]:
        """Those of the `doubtful` parameters, which cannot all move, that cannot join the `moving` ones."""
        if len(doubtful) < 2:
            return [symbol.name for symbol in doubtful]
        found = []
        for half in (doubtful[: len(doubtful) // 2], doubtful[len(doubtful) // 2 :]):
            if holds(self.system.point.nearby([*moving, *half])):
                moving += half
            else:
                found += self._immovable(holds, half, moving)
        return found

    def _keeping_zero(self, rates: Sequence[Rate]) -> list[str]:
        """The parameters that must keep their values, if these roots are to stay at 0."""
        blocks, point = [self.rates.blocks[rate.block] for rate in rates], self.system.point

        def holds(there: Point) -> bool:
            return all(zeros_of(block, there) == zeros_of(block, point) for block in blocks)

        held = names_in(*(weight for block in blocks for _, weight in block))
        return self._immovable(holds, [symbol for symbol in point.values if symbol.name in held], [])

    @property
    def _vanishing(self) -> list[str]:
        """The parameters that make a coefficient zero."""
        system = self.system
        factors = (one for weight in system.Gamma.values() for one in sp.Mul.make_args(system.written(weight)))
        return sorted(names_in(*(one for one in factors if is_zero(system.point.number(one)))))


def _cost(derivation: Derivation) -> float:
    """Of the formulas for the variables that depend on each other or on the future, or would explode. The others
    follow from those."""
    system = derivation.system
    model, looking = system.specification, {(row, column) for row, column, lag in system.Gamma if lag < 0}
    core = [column for rows, columns in system.blocks if rows[1:] or (*rows, *columns) in looking for column in columns]
    stable = {system.blocks[rate.block][1][0] for rate in derivation.modes.roots}
    core += [
        columns[0] for _, columns in system.blocks if system.depths[columns[0]] and columns[0] not in {*stable, *core}
    ]
    variables = [column for column in core or range(len(model.variables)) if column < len(model.variables)]
    try:
        cells = derivation.cells(variables, range(len(model.shocks)))
    except ZeroDivisionError:
        return math.inf
    return derivation.contents(cells).names.cost(derivation.modes.circuit.risk)


def _solving(derivation: Derivation, point: Point) -> Numbers | None:
    with suppress(ZeroDivisionError):
        if (numbers := Numbers(derivation, point)).solves():
            return numbers
    return None
