"""Two closed forms, put into one set of symbols."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields, replace
from string import ascii_uppercase
from typing import Any, TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra import linear
from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import budget
from zsolve.algebra.evaluation import arbitrary
from zsolve.algebra.expressions import substitute, z
from zsolve.algebra.fractions import Field
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import is_rational
from zsolve.base import NameMap, Shown, ZsolveError, limits, name_of, stored, unused_name
from zsolve.model.specification import Specification
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.definitions import Definition, NamedConstant
from zsolve.solution.solved import Solved
from zsolve.solve import multiplied_out, solve
from zsolve.theory.equivalence.comparison import require_single

Result = TypeVar("Result")
_REMEDIES = "solve the models with fewer symbols (symbols=[...])", "name fewer `unknowns`"


@stored
@dataclass(frozen=True, eq=False)
class Comparand:
    """One solution's C(z) and A(z), with the value or the definition of each symbol but the `unknowns`."""

    solution: Solved
    transfer: sp.ImmutableMatrix
    wold: sp.ImmutableMatrix
    unknowns: tuple[sp.Symbol, ...]
    values: Mapping[sp.Symbol, sp.Expr]
    definitions: Mapping[sp.Symbol, Definition]

    @classmethod
    def of(cls, solution: Solved, wanted: Collection[str] | None) -> "Comparand":
        unknowns, form = unknowns_of(solution, wanted), form_of(solution)
        numbers = solution.calibration.numbers
        values = {symbol: numbers[symbol] for symbol in form.symbols if symbol not in unknowns}
        definitions = {s: one for s, one in solution.definitions.items() if not isinstance(one, NamedConstant)}
        return cls(solution, _written_out(form), form.wold, unknowns, values, definitions)

    @property
    def functions(self) -> list[Any]:
        return sorted({call.func for call in self.wold.atoms(AppliedUndef)}, key=name_of)

    @property
    def names(self) -> set[str]:
        return set(map(name_of, (*self.unknowns, *self.values, *self.definitions, *self.functions)))

    def response(self, variable: str, shock: str | None) -> sp.Expr:
        """An entry of C(z). Nothing responds to the shock None."""
        row = self.solution.variables.index(variable)
        return self.transfer[row, self.solution.shocks.index(shock)] if shock else sp.S.Zero

    def renamed(self, names: Mapping[str, str]) -> "Comparand":
        symbols = (*self.unknowns, *self.values, *self.definitions)
        # Symbols of one name are one parameter, whatever assumptions either model gave it.
        new = {symbol: sp.Symbol(names.get(symbol.name, symbol.name)) for symbol in symbols}

        def rename(item: Any) -> Any:
            if isinstance(item, tuple):
                return tuple(map(rename, item))
            if not isinstance(item, sp.Basic):
                return item
            for function in (function for function in self.functions if function.name in names):
                item = item.replace(function, sp.Function(names[function.name]))
            return item.xreplace(new)

        definitions = {
            new[symbol]: replace(one, **{part.name: rename(getattr(one, part.name)) for part in fields(one)})
            for symbol, one in self.definitions.items()
        }
        values = {new[symbol]: value for symbol, value in self.values.items()}
        transfer, wold, unknowns = rename((self.transfer, self.wold, self.unknowns))
        return Comparand(self.solution, transfer, wold, unknowns, values, definitions)


@dataclass(frozen=True, eq=False, repr=False)
class Compared(Shown):
    """Two solutions in one set of symbols, and the variables that are `observed`."""

    observed: tuple[str, ...]
    sides: tuple[Comparand, Comparand]

    @property
    def values(self) -> NameMap[sp.Symbol, sp.Expr]:
        """The value of each parameter that is not an unknown."""
        return NameMap({**self.sides[0].values, **self.sides[1].values})

    @property
    def definitions(self) -> NameMap[sp.Symbol, Definition]:
        """What each named root in the restrictions stands for."""
        return NameMap({**self.sides[0].definitions, **self.sides[1].definitions})


def computed(compared: Compared, compute: Callable[[Field, Point], Result]) -> Result:
    """What `compute` finds at the two calibrations, within the budget and at a precision that is enough."""
    with budget(limits.DEFAULT_BUDGET, "The system of restrictions", *_REMEDIES):
        bits = sum(form_of(side.solution).bits for side in compared.sides)
        return precisely(lambda: compute(Field(), Point(dict(compared.values), dict(compared.definitions))), bits)


def apart(first: Comparand, second: Comparand) -> tuple[Comparand, Comparand]:
    """A name that means different things in the two gets a 1 or a 2. A parameter with one value in both is shared."""
    own, other = ({symbol.name: value for symbol, value in side.values.items()} for side in (first, second))
    clashes = sorted(name for name in first.names & second.names if name not in own or own[name] != other.get(name))
    taken = first.names | second.names

    def numbered(side: Comparand, number: int) -> Comparand:
        names = {name: unused_name(f"{name}_{number}", taken) for name in clashes}
        taken.update(names.values())
        return side.renamed(names)

    return numbered(first, 1), numbered(second, 2)


def unknowns_of(solution: Solved, wanted: Collection[str] | None) -> tuple[sp.Symbol, ...]:
    """By default, the parameters that stand only in the processes, and there as coefficients."""
    system, substitution = solution.specification.system, form_of(solution).substitution
    structural = (substitute(weight, substitution) for weight in (*system.Gamma.values(), *system.Psi.values()))
    fixed = {symbol for weight in structural for symbol in weight.free_symbols}
    field = Field()
    for entry in solution.specification.wold_matrix:
        field.convert(substitute(entry, substitution))
    fixed |= {symbol for kernel in field.kernels if not kernel.is_Symbol for symbol in kernel.free_symbols}
    found = [symbol for symbol in field.kernels[1:] if symbol.is_Symbol and symbol not in fixed]
    return tuple(sorted((symbol for symbol in found if wanted is None or symbol.name in wanted), key=name_of))


def in_closed_form(given: Solved | Specification, which: str) -> Solved:
    """The solution itself if it has one, and else that of its model at the same values."""
    if isinstance(given, Specification):
        return _solved(given, which)
    require_single(given, which)
    if given.bare_form is None:
        return _solved(at_its_values(given), which)
    return multiplied_out(given, f"A restriction on the {which} model", "compare the solutions with zs.equivalent")


def form_of(solution: Solved) -> ClosedForm:
    assert solution.closed_form
    return solution.closed_form


def solved_again(solution: Solved, wold: sp.Matrix, which: str) -> Solved:
    return _solved(at_its_values(solution, wold), which, kept=list(map(name_of, form_of(solution).symbols)))


def at_its_values(solution: Solved, wold: sp.Matrix | None = None) -> Specification:
    own, assigned = set(map(name_of, solution.specification.parameters)), solution.calibration.assigned
    return solution.specification.updated({name: value for name, value in assigned.items() if name in own}, wold)


def _solved(model: Specification, which: str, *, kept: Collection[str] | None = None) -> Solved:
    """A coefficient with no value gets a small arbitrary one, which leaves the process stationary and not special."""
    calibration = model.calibration
    coefficients = {symbol.name for symbol in model.wold_matrix.free_symbols - {z}}
    missing = calibration.sources(coefficients) - set(calibration.assigned)
    symbols = None if kept is None else sorted({*kept, *coefficients} & set(calibration.symbols))
    solution = solve(model, {name: _placeholder(name, model) for name in sorted(missing)}, symbols=symbols)
    if solution.free:
        raise ZsolveError(
            f"The {which} model is indeterminate, and a member chosen under one process says nothing of another. Give "
            'the model its processes, as in model.replace(wold={...: "a0 + a1*z"}), then solve() it and select().'
        )
    require_single(solution, which)
    if solution.closed_form is None:
        raise ZsolveError(f"The {which} model has no closed form, so there are no restrictions to write down.")
    return solution


def with_general_processes(solution: Solved, which: str, taken: Collection[str]) -> Solved:
    """The same regime, driven by an unspecified process for each shock."""
    used = {*taken, *solution.shocks, *solution.variables, *map(name_of, solution.specification.parameters)}
    letter = next(letter for letter in ascii_uppercase if not any(name.split("_")[0] == letter for name in used))
    wold = sp.diag(*(sp.Function(f"{letter}_{shock}")(z) for shock in solution.shocks))
    return solved_again(solution, wold, which)


def _placeholder(name: str, model: Specification) -> sp.Expr:
    """A denominator's constant term is the larger part of it."""
    field, symbol = Field(), model.calibration.symbols[name]
    below = (field.convert(entry).denominator.coefficients()[0] for entry in model.wold_matrix if is_rational(entry))
    return arbitrary(name) * (4 if any(part.expanded().has(symbol) for part in below) else sp.Rational(1, 8))


def _written_out(form: ClosedForm) -> sp.ImmutableMatrix:
    """C(z) without named constants, which would hide the processes that they depend on."""
    field, found = Field(), dict[sp.Symbol, sp.Expr]()
    for constant in form.definitions.values():
        if isinstance(constant, NamedConstant) and constant.symbol not in found:
            keys = (*constant.unknowns, "right")
            table = constant.matrix.row_join(-constant.right).xreplace(found).tolist()
            rows = [dict(zip(keys, map(field.convert, row), strict=True)) for row in table]
            values = linear.solve(rows, constant.unknowns).values
            found |= {symbol: row.get("right", field.zero).expanded() for symbol, row in values.items()}
    return form.transfer.xreplace(found)
