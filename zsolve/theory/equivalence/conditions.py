"""What the driving processes must satisfy for two solutions to have the same responses: C₁(z) = C₂(z)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple, Self

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import singularity_inside
from zsolve.algebra.tidy import Tidier, tidy
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, Names, position, split_names
from zsolve.base.results import wrapped
from zsolve.model.calibration import Value
from zsolve.model.shocks import read_wold
from zsolve.model.specification import Specification
from zsolve.solution.solved import Solved
from zsolve.theory.equivalence.cases import Branch, CaseSplitter
from zsolve.theory.equivalence.comparison import observed_names, paired_shocks
from zsolve.theory.equivalence.matching import MatchingRecord
from zsolve.theory.equivalence.sides import (
    Comparand,
    Compared,
    apart,
    in_closed_form,
    solved_again,
    unknowns_of,
    with_general_processes,
)

_WHICH = ("first", "second")


@dataclass(frozen=True, eq=False, repr=False)
class ConditionsRecord(Compared):
    """The `restrictions` under which the `observed` variables respond alike, and their `solutions`.

    A parameter whose value differs between the two solutions is written with a 1 or a 2, as in `alpha_1`.
    """

    @cached_property
    def restrictions(self) -> NameMap[str, sp.Eq]:
        """An equation for all z, for each response that is not the same already. The key is "variable, shock"."""
        return self.computed(lambda field, point: NameMap(self._restrictions(field, point)))

    @property
    def unknowns(self) -> tuple[sp.Symbol, ...]:
        """The coefficients of the processes that are solved for."""
        return (*self.sides[0].unknowns, *self.sides[1].unknowns)

    @property
    def functions(self) -> tuple[str, ...]:
        """The names of the processes that are unspecified."""
        return tuple(function.name for side in self.sides for function in side.functions)

    @cached_property
    def matchings(self) -> tuple[MatchingRecord, ...]:
        """Each family of coefficients that meets the restrictions, but for those with C(z) = 0.

        Those in which no shock is silenced come first, and among them the largest.
        """
        if self.functions:
            raise ZsolveError(
                f"`{self.functions[0]}(z)` is unspecified. Give each process a form with unknown coefficients, as in "
                f'conditions.given({{"{self.functions[0]}": "a0 + a1*z", ...}}).'
            )
        found = self.computed(lambda field, point: list(self._solutions(field, point)))
        return tuple(sorted(found, key=lambda one: sum(entry == 0 for wold in one.wolds for entry in wold)))

    def given(self, processes: Mapping[str, Value], *, unknowns: Names | None = None) -> Self:
        """With a formula for each unspecified process, by its name. New names in it are unknown coefficients."""
        if not isinstance(processes, Mapping):
            raise ZsolveError('`given` takes a dict such as {"A": "a0 + a1*z"}.')
        forms = {}
        for key, form in processes.items():
            name = self.functions[position(getattr(key, "func", key), self.functions, "unspecified process")]
            forms[name] = sp.Lambda(z, read_wold([[form]], [name])[0, 0])
        pair = [_with_forms(side, forms, which) for side, which in zip(self.sides, _WHICH, strict=True)]
        return wrapped(type(self), conditions_for(pair[0], pair[1], self.observed, unknowns=unknowns))

    @cached_property
    def _entries(self) -> dict[str, tuple[sp.Expr, sp.Expr]]:
        first, second = (side.solution for side in self.sides)

        def entry(side: Comparand, name: str, shock: str | None) -> sp.Expr:
            solution = side.solution
            return side.transfer[solution.variables.index(name), solution.shocks.index(shock)] if shock else sp.S.Zero

        return {
            f"{name}, {own or other}": (entry(self.sides[0], name, own), entry(self.sides[1], name, other))
            for name in self.observed
            for own, other in paired_shocks(first, second)
        }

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
                yield key, without_common_factors(tidy(first), tidy(second), self.unknowns)

    def abbreviated(self) -> Abbreviated:
        taken = self.sides[0].names | self.sides[1].names
        names = (sp.Symbol(f"z_{number}") for number in count(1) if f"z_{number}" not in taken)
        return with_named_roots(list(self.restrictions.values()), names.__next__)

    def _is_movable(self, factor: Fraction) -> bool:
        return any(factor.field.kernels[index].has(AppliedUndef, *self.unknowns) for index in factor.generators)

    def _solutions(self, field: Field, point: Point) -> Iterator[MatchingRecord]:
        pairs = [[field.convert(entry) for entry in pair] for pair in self._entries.values()]
        processes = [field.convert(entry) for side in self.sides for entry in side.wold]
        elimination = CaseSplitter([field.index(symbol) for symbol in self.unknowns], point)
        equations = [part for first, second in pairs for part in _coefficients((first - second).numerator)]
        nonzero = [one.denominator for one in (*processes, *(entry for pair in pairs for entry in pair))]
        for case in elimination.cases(equations, nonzero):
            common = [elimination.substituted(first, case.values) for first, _ in pairs]
            if not self.unknowns or not all(map(point.vanishes, common)):
                matching = self._matching(case, common, elimination, Tidier(field, point.sign), point)
                definite = [e for wold in matching.wolds for e in wold if not _below(field, e).has(*self.unknowns)]
                if not singularity_inside(definite, point):
                    yield matching

    def _matching(
        self, case: Branch, common: Sequence[Fraction], elimination: CaseSplitter, tidy: Tidier, point: Point
    ) -> MatchingRecord:
        field = common[0].field

        def written(fraction: Fraction) -> sp.Expr:
            return sp.S.Zero if point.vanishes(fraction) else tidy(fraction)

        def process(entry: sp.Expr) -> sp.Expr:
            return written(elimination.substituted(field.convert(entry), case.values))

        found = {field.kernels[index]: written(value) for index, value in case.values.items()}
        return MatchingRecord(
            NameMap({symbol: found.get(symbol, symbol) for symbol in self.unknowns}),
            tuple(symbol for symbol in self.unknowns if symbol not in found),
            tuple(sp.Eq(tidy(equation), 0, evaluate=False) for equation in case.remaining),
            sp.ImmutableMatrix(len(self.observed), len(common) // len(self.observed), list(map(written, common))),
            tuple(side.wold.applyfunc(process) for side in self.sides),
            self,
        )


def conditions_for(
    first: Solved | Specification,
    second: Solved | Specification,
    observed: Names | None = None,
    *,
    unknowns: Names | None = None,
) -> ConditionsRecord:
    pair = [in_closed_form(given, which) for given, which in zip((first, second), _WHICH, strict=True)]
    names = observed_names(pair[0], pair[1], observed)
    possible = list(dict.fromkeys(symbol.name for solution in pair for symbol in unknowns_of(solution, None)))
    wanted = (
        None if unknowns is None else [possible[position(n, possible, "coefficient")] for n in split_names(unknowns)]
    )
    sides = [Comparand.of(solution, wanted) for solution in pair]
    if not any(side.functions or side.solution.specification.wold_matrix != sp.eye(side.wold.rows) for side in sides):
        sides[0] = Comparand.of(with_general_processes(pair[0], "first", sides[1].names), None)
        sides[1] = Comparand.of(with_general_processes(pair[1], "second", sides[0].names), None)
    return ConditionsRecord(names, apart(sides[0], sides[1]))


def _with_forms(side: Comparand, forms: Mapping[str, sp.Lambda], which: str) -> Solved:
    wold = side.solution.specification.wold_matrix
    for old, new in zip(replace(side, wold=wold).functions, side.functions, strict=True):
        if new.name in forms:
            wold = wold.replace(old, forms[new.name])
    return solved_again(side.solution, wold, which)


def _coefficients(polynomial: Fraction) -> list[Fraction]:
    """Those of each power of z, and of each function of z that is not rational."""
    kernels = polynomial.field.kernels
    parts = [polynomial]
    for index in (index for index in polynomial.generators if z in kernels[index].free_symbols):
        parts = [weight for part in parts for weight in part.coefficients(index) if weight]
    return parts


def _below(field: Field, expression: sp.Expr) -> sp.Expr:
    return field.convert(expression).denominator.expanded()


_MOST_OPERATIONS = 2


class Abbreviated(NamedTuple):
    equations: list[sp.Eq]
    roots: dict[sp.Symbol, sp.Expr]


def without_common_factors(left: sp.Expr, right: sp.Expr, unknowns: Sequence[sp.Symbol]) -> sp.Eq:
    """left = right, divided by their common factors that no process can make zero."""
    sides = [list(sp.Mul.make_args(side)) for side in (left, right)]
    common = [part for part in sides[0] if part in sides[1] and not part.has(z, AppliedUndef, *unknowns)]
    return sp.Eq(*(sp.Mul(*(part for part in side if part not in common)) for side in sides), evaluate=False)


def with_named_roots(equations: Sequence[sp.Eq], fresh: Callable[[], sp.Symbol]) -> Abbreviated:
    """With a name for each long root at which a process is evaluated, or of a factor 1 - c z below the line."""
    field, roots, changes = Field(), dict[sp.Symbol, sp.Expr](), {}

    def name(root: sp.Expr) -> sp.Symbol:
        known = (symbol for symbol, value in roots.items() if field.convert(value) == field.convert(root))
        symbol = next(known, None) or fresh()
        roots.setdefault(symbol, tidy(root))
        return symbol

    for part in (part for equation in equations for part in sp.preorder_traversal(equation)):
        if isinstance(part, AppliedUndef) and sp.count_ops(part.args[0]) > _MOST_OPERATIONS:
            changes[part] = part.func(name(part.args[0]))
        elif part.is_Pow and part.exp.is_negative and part.base.is_Add:
            slope = (part.base - 1) / z
            if not slope.has(z) and sp.count_ops(slope) > _MOST_OPERATIONS:
                changes[part] = (1 - z / name(-1 / slope)) ** part.exp
    sides = ([side.xreplace(changes) for side in equation.args] for equation in equations)
    return Abbreviated([sp.Eq(*pair, evaluate=False) for pair in sides], roots)
