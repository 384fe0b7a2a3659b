"""What the driving processes must satisfy for two solutions to have the same responses: C₁(z) = C₂(z)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Self

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import singularity_inside
from zsolve.algebra.tidy import Tidier, tidy
from zsolve.base import NameMap, Names, ZsolveError, position, split_names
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
    computed,
    in_closed_form,
    solved_again,
    unknowns_of,
    with_general_processes,
)

_WHICH = ("first", "second")
_MOST_OPERATIONS = 2


@dataclass(frozen=True, eq=False, repr=False)
class ConditionsRecord(Compared):
    """C₁(z) = C₂(z), for the two sides. `api.equivalence.EquivalenceConditions` describes it."""

    @cached_property
    def restrictions(self) -> NameMap[str, sp.Eq]:
        """An equation for all z, for each response that is not the same already. The key is "variable, shock"."""
        return computed(self, lambda field, point: NameMap(self._restrictions(field, point)))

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
        """For zsolve's own use: the records behind `solutions`."""
        if self.functions:
            raise ZsolveError(
                f"`{self.functions[0]}(z)` is unspecified. Give each process a form with unknown coefficients, as in "
                f'conditions.given({{"{self.functions[0]}": "a0 + a1*z", ...}}).'
            )
        found = computed(self, lambda field, point: list(self._solutions(field, point)))
        # The sort is stable, so among the families that silence no shock the largest stay first.
        return tuple(sorted(found, key=lambda one: sum(entry == 0 for wold in one.wolds for entry in wold)))

    def given(self, processes: Mapping[str, Value], *, unknowns: Names | None = None) -> Self:
        """Put a formula in place of each unspecified process, so that its coefficients can be solved for.

        Parameters
        ----------
        processes : dict
            A function of z for each unspecified process, by its name in `functions`: ``{"A": "a0 + a1*z"}``. New names
            in it are unknown coefficients.
        unknowns : str or list of str, optional
            The coefficients to solve for. By default, all that stand in no equation.

        Returns
        -------
        EquivalenceConditions
            The conditions for these processes.

        Examples
        --------
        >>> import zsolve as zs
        >>> first = zs.Model.from_equations("y = y(+1)/2 + e", "y", "e")
        >>> second = zs.Model.from_equations("y = e", "y", "e")
        >>> conditions = zs.equivalence_conditions(first, second)
        >>> matching = conditions.given({"A_e": "a0 + a1*z", "B_e": "b0 + b1*z"}).solution
        >>> matching.coefficients["b0"], matching.coefficients["b1"]
        (a0 + a1/2, a1)
        """
        if not isinstance(processes, Mapping):
            raise ZsolveError('`given` takes a dict such as {"A": "a0 + a1*z"}.')
        forms, parameters = (
            {},
            [name for side in self.sides for name in side.solution.specification.calibration.symbols],
        )
        for key, form in processes.items():
            name = self.functions[position(getattr(key, "func", key), self.functions, "unspecified process")]
            forms[name] = sp.Lambda(z, read_wold([[form]], [name], parameters)[0, 0])
        pair = [_with_forms(side, forms, which) for side, which in zip(self.sides, _WHICH, strict=True)]
        return wrapped(type(self), conditions_for(pair, self.observed, unknowns))

    @cached_property
    def _entries(self) -> dict[str, tuple[sp.Expr, sp.Expr]]:
        first, second = self.sides
        return {
            f"{name}, {own or other}": (first.response(name, own), second.response(name, other))
            for name in self.observed
            for own, other in paired_shocks(first.solution, second.solution)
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

    def _is_movable(self, factor: Fraction) -> bool:
        return any(factor.field.kernels[index].has(AppliedUndef, *self.unknowns) for index in factor.generators)

    def _solutions(self, field: Field, point: Point) -> Iterator[MatchingRecord]:
        pairs = [[field.convert(entry) for entry in pair] for pair in self._entries.values()]
        processes = [field.convert(entry) for side in self.sides for entry in side.wold]
        splitter = CaseSplitter([field.index(symbol) for symbol in self.unknowns], point)
        equations = [part for first, second in pairs for part in _coefficients((first - second).numerator)]
        nonzero = [one.denominator for one in (*processes, *(entry for pair in pairs for entry in pair))]
        for case in splitter.cases(equations, nonzero):
            common = [splitter.substituted(first, case.values) for first, _ in pairs]
            if not self.unknowns or not all(map(point.vanishes, common)):
                matching = self._matching(case, common, splitter, Tidier(field, point.sign), point)
                definite = [e for wold in matching.wolds for e in wold if not _below(field, e).has(*self.unknowns)]
                if not singularity_inside(definite, point):
                    yield matching

    def _matching(
        self, case: Branch, common: Sequence[Fraction], splitter: CaseSplitter, tidy: Tidier, point: Point
    ) -> MatchingRecord:
        field = common[0].field

        def written(fraction: Fraction) -> sp.Expr:
            return sp.S.Zero if point.vanishes(fraction) else tidy(fraction)

        def process(entry: sp.Expr) -> sp.Expr:
            return written(splitter.substituted(field.convert(entry), case.values))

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
    given: Sequence[Solved | Specification], observed: Names | None, unknowns: Names | None
) -> ConditionsRecord:
    pair = list(map(in_closed_form, given, _WHICH))
    names = observed_names(pair[0], pair[1], observed)
    possible = list(dict.fromkeys(symbol.name for solution in pair for symbol in unknowns_of(solution, None)))
    asked = possible if unknowns is None else split_names(unknowns)
    wanted = [possible[position(name, possible, "coefficient")] for name in asked]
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


def without_common_factors(left: sp.Expr, right: sp.Expr, unknowns: Sequence[sp.Symbol]) -> sp.Eq:
    """left = right, divided by their common factors that no process can make zero."""
    sides = [list(sp.Mul.make_args(side)) for side in (left, right)]
    common = [part for part in sides[0] if part in sides[1] and not part.has(z, AppliedUndef, *unknowns)]
    return sp.Eq(*(sp.Mul(*(part for part in side if part not in common)) for side in sides), evaluate=False)


def abbreviated(conditions: ConditionsRecord) -> tuple[list[sp.Eq], dict[sp.Symbol, sp.Expr]]:
    """The restrictions with a name for each long root, and the root that each name stands for.

    The roots are those at which a process is evaluated, and those of the factors 1 - c z below the line.
    """
    equations, taken = conditions.restrictions.values(), conditions.sides[0].names | conditions.sides[1].names
    fresh = (sp.Symbol(f"z_{number}") for number in count(1) if f"z_{number}" not in taken)
    field, roots, changes = Field(), dict[sp.Symbol, sp.Expr](), {}

    def name(root: sp.Expr) -> sp.Symbol:
        known = (symbol for symbol, value in roots.items() if field.convert(value) == field.convert(root))
        symbol = next(known, None) or next(fresh)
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
    return [sp.Eq(*pair, evaluate=False) for pair in sides], roots
