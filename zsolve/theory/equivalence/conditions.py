"""What the driving processes must satisfy for two solutions to have the same responses: C₁(z) = C₂(z)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any, TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import budget
from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import singularity_inside
from zsolve.algebra.tidy import Tidier
from zsolve.base import limits
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, name_of, position, split_names
from zsolve.base.shown import Shown
from zsolve.model.shocks import read_wold
from zsolve.solution.definitions import Definition
from zsolve.theory.equivalence.comparison import Names, observed_names, paired_shocks
from zsolve.theory.equivalence.elimination import Case, Elimination
from zsolve.theory.equivalence.matching import Matching
from zsolve.theory.equivalence.sides import (
    Side,
    apart,
    at_its_values,
    closed_form,
    solved,
    unknowns_of,
    with_general_processes,
)
from zsolve.theory.equivalence.wording import Abbreviated, abbreviated, reduced

if TYPE_CHECKING:
    from zsolve.display.typesetting.document import Document

Result = TypeVar("Result")

_WHICH = ("first", "second")
_ADVICE = "Solve the models with fewer symbols (symbols=[...]), or name fewer `unknowns`."


@dataclass(frozen=True, eq=False, repr=False)
class EquivalenceConditions(Shown):
    """The `restrictions` under which the `observed` variables respond alike, and their `solutions`.

    A parameter whose value differs between the two solutions is written with a 1 or a 2, as in `alpha_1`.
    """

    observed: tuple[str, ...]
    _sides: tuple[Side, Side]

    @cached_property
    def restrictions(self) -> NameMap[str, sp.Eq]:
        """An equation for all z, for each response that is not the same already. The key is "variable, shock"."""
        return self._computed(lambda field, point: NameMap(self._restrictions(field, point)))

    @property
    def unknowns(self) -> tuple[sp.Symbol, ...]:
        """The coefficients of the processes that are solved for."""
        return (*self._sides[0].unknowns, *self._sides[1].unknowns)

    @property
    def functions(self) -> tuple[str, ...]:
        """The names of the processes that are unspecified."""
        return tuple(function.name for side in self._sides for function in side.functions)

    @property
    def values(self) -> NameMap[sp.Symbol, sp.Expr]:
        """The value of each parameter."""
        return NameMap({**self._sides[0].values, **self._sides[1].values})

    @property
    def definitions(self) -> NameMap[sp.Symbol, Definition]:
        return NameMap({**self._sides[0].definitions, **self._sides[1].definitions})

    @cached_property
    def solutions(self) -> tuple[Matching, ...]:
        """Each family of coefficients that meets the restrictions, but for those with C(z) = 0.

        Those in which no shock is silenced come first, and among them the largest.
        """
        if self.functions:
            raise ZsolveError(
                f"`{self.functions[0]}(z)` is unspecified. Give each process a form with unknown coefficients, as in "
                f'conditions.given({{"{self.functions[0]}": "a0 + a1*z", ...}}).'
            )
        found = self._computed(lambda field, point: list(self._solutions(field, point)))
        return tuple(sorted(found, key=lambda one: sum(entry == 0 for wold in one._wolds for entry in wold)))

    @property
    def solution(self) -> Matching:
        """The first of `solutions`."""
        if not self.solutions:
            raise ZsolveError("No processes of this form give the same responses, unless nothing responds at all.")
        return self.solutions[0]

    def given(self, processes: Mapping[Any, Any], *, unknowns: Names = None) -> EquivalenceConditions:
        """With a formula for each unspecified process, by its name. New names in it are unknown coefficients."""
        if not isinstance(processes, Mapping):
            raise ZsolveError('`given` takes a dict such as {"A": "a0 + a1*z"}.')
        forms = {}
        for key, form in processes.items():
            name = self.functions[position(getattr(key, "func", key), self.functions, "unspecified process")]
            forms[name] = sp.Lambda(z, read_wold([[form]], [name])[0, 0])
        pair = [_with_forms(side, forms, which) for side, which in zip(self._sides, _WHICH, strict=True)]
        return equivalence_conditions(pair[0], pair[1], self.observed, unknowns=unknowns)

    @cached_property
    def _entries(self) -> dict[str, tuple[sp.Expr, sp.Expr]]:
        first, second = (side.solution for side in self._sides)

        def entry(side: Side, name: str, shock: str | None) -> sp.Expr:
            solution = side.solution
            return side.transfer[solution.variables.index(name), solution.shocks.index(shock)] if shock else sp.S.Zero

        return {
            f"{name}, {own or other}": (entry(self._sides[0], name, own), entry(self._sides[1], name, other))
            for name in self.observed
            for own, other in paired_shocks(first, second)
        }

    def _computed(self, compute: Callable[[Field, Point], Result]) -> Result:
        with budget(limits.DEFAULT_BUDGET, "The system of restrictions", _ADVICE):
            bits = sum(side.solution._bits for side in self._sides)
            return precisely(lambda: compute(Field(), Point(dict(self.values), dict(self.definitions))), bits)

    def _restrictions(self, field: Field, point: Point) -> Iterator[tuple[str, sp.Eq]]:
        tidy = Tidier(field, point.sign)
        for key, pair in self._entries.items():
            first, second = map(field.convert, pair)
            if point.vanishes(first - second):
                continue
            if point.vanishes(first) or point.vanishes(second):
                response = second if point.vanishes(first) else first
                movable = [factor for factor, _ in response.numerator.factors()[1] if self._is_movable(factor)]
                yield key, sp.Eq(tidy(field.product(movable) if movable else response), 0, evaluate=False)
            else:
                yield key, reduced(tidy(first), tidy(second), self.unknowns)

    def _abbreviated(self) -> Abbreviated:
        taken = self._sides[0].names | self._sides[1].names
        names = (sp.Symbol(f"z_{number}") for number in count(1) if f"z_{number}" not in taken)
        return abbreviated(list(self.restrictions.values()), names.__next__)

    def _is_movable(self, factor: Fraction) -> bool:
        return any(factor.field.kernels[index].has(AppliedUndef, *self.unknowns) for index in factor.generators)

    def _solutions(self, field: Field, point: Point) -> Iterator[Matching]:
        pairs = [[field.convert(entry) for entry in pair] for pair in self._entries.values()]
        processes = [field.convert(entry) for side in self._sides for entry in side.wold]
        elimination = Elimination([field.index(symbol) for symbol in self.unknowns], point)
        equations = [part for first, second in pairs for part in _coefficients((first - second).numerator)]
        nonzero = [one.denominator for one in (*processes, *(entry for pair in pairs for entry in pair))]
        for case in elimination.cases(equations, nonzero):
            common = [elimination.substituted(first, case.values) for first, _ in pairs]
            if not self.unknowns or not all(map(point.vanishes, common)):
                matching = self._matching(case, common, elimination, Tidier(field, point.sign), point)
                definite = [e for wold in matching._wolds for e in wold if not _below(field, e).has(*self.unknowns)]
                if not singularity_inside(definite, point):
                    yield matching

    def _matching(
        self, case: Case, common: Sequence[Fraction], elimination: Elimination, tidy: Tidier, point: Point
    ) -> Matching:
        field = common[0].field

        def written(fraction: Fraction) -> sp.Expr:
            return sp.S.Zero if point.vanishes(fraction) else tidy(fraction)

        def process(entry: sp.Expr) -> sp.Expr:
            return written(elimination.substituted(field.convert(entry), case.values))

        found = {field.kernels[index]: written(value) for index, value in case.values.items()}
        return Matching(
            NameMap({symbol: found.get(symbol, symbol) for symbol in self.unknowns}),
            tuple(symbol for symbol in self.unknowns if symbol not in found),
            tuple(sp.Eq(tidy(equation), 0, evaluate=False) for equation in case.remaining),
            sp.ImmutableMatrix(len(self.observed), len(common) // len(self.observed), list(map(written, common))),
            tuple(side.wold.applyfunc(process) for side in self._sides),
            self,
        )

    def _document(self) -> Document:
        from zsolve.display.theory.equivalence import conditions_document

        return conditions_document(self)


def equivalence_conditions(
    first: Any, second: Any, observed: Names = None, *, unknowns: Names = None
) -> EquivalenceConditions:
    """The restrictions on the driving processes under which two solutions, or models, have the same responses.

    A process may be unspecified, as A(z), or have unknown coefficients. By default these are the parameters that stand
    in no equation; `unknowns` names fewer. Where all shocks of both are white noise, their processes are unspecified.
    """
    pair = [closed_form(given, which) for given, which in zip((first, second), _WHICH, strict=True)]
    names = observed_names(pair[0], pair[1], observed)
    possible = list(dict.fromkeys(symbol.name for solution in pair for symbol in unknowns_of(solution, None)))
    wanted = (
        None if unknowns is None else [possible[position(n, possible, "coefficient")] for n in split_names(unknowns)]
    )
    sides = [Side.of(solution, wanted) for solution in pair]
    if not any(side.functions or side.solution.model.wold != sp.eye(side.wold.rows) for side in sides):
        sides[0] = Side.of(with_general_processes(pair[0], "first", sides[1].names), None)
        sides[1] = Side.of(with_general_processes(pair[1], "second", sides[0].names), None)
    return EquivalenceConditions(names, apart(sides[0], sides[1]))


def _with_forms(side: Side, forms: Mapping[str, sp.Lambda], which: str) -> Any:
    wold = side.solution.model.wold
    for old, new in zip(replace(side, wold=wold).functions, side.functions, strict=True):
        if new.name in forms:
            wold = wold.replace(old, forms[new.name])
    return solved(
        at_its_values(side.solution).replace(wold=wold), which, kept=list(map(name_of, side.solution.symbols))
    )


def _coefficients(polynomial: Fraction) -> list[Fraction]:
    """Those of each power of z, and of each function of z that is not rational."""
    kernels = polynomial.field.kernels
    parts = [polynomial]
    for index in (index for index in polynomial.generators if z in kernels[index].free_symbols):
        parts = [weight for part in parts for weight in part.coefficients(index) if weight]
    return parts


def _below(field: Field, expression: sp.Expr) -> sp.Expr:
    return field.convert(expression).denominator.expanded()
