"""Two closed forms, put into one set of symbols."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from string import ascii_uppercase
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra import linear
from zsolve.algebra.evaluation import arbitrary
from zsolve.algebra.expressions import substitute, z
from zsolve.algebra.fractions import Field
from zsolve.algebra.singularities import is_rational
from zsolve.api.model import Model
from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.base.names import name_of, unused_name
from zsolve.exact.answer import ExactSolution
from zsolve.solution.definitions import Definition, NamedConstant
from zsolve.theory.equivalence.comparison import require_single


@dataclass(frozen=True, eq=False)
class Side:
    """One solution's C(z) and A(z), with the value or the definition of each symbol but the `unknowns`."""

    solution: ExactSolution
    transfer: sp.ImmutableMatrix
    wold: sp.ImmutableMatrix
    unknowns: tuple[sp.Symbol, ...]
    values: Mapping[sp.Symbol, sp.Expr]
    definitions: Mapping[sp.Symbol, Definition]

    @classmethod
    def of(cls, solution: ExactSolution, wanted: Collection[str] | None) -> "Side":
        unknowns = unknowns_of(solution, wanted)
        numbers = solution._calibration.numbers
        values = {symbol: numbers[symbol] for symbol in solution.symbols if symbol not in unknowns}
        definitions = {s: one for s, one in solution.definitions.items() if not isinstance(one, NamedConstant)}
        wold = solution._wold
        return cls(solution, _written_out(solution), wold, unknowns, values, definitions)

    @property
    def functions(self) -> list[Any]:
        return sorted({call.func for call in self.wold.atoms(AppliedUndef)}, key=name_of)

    @property
    def names(self) -> set[str]:
        return set(map(name_of, (*self.unknowns, *self.values, *self.definitions, *self.functions)))

    def renamed(self, names: Mapping[str, str]) -> "Side":
        symbols = (*self.unknowns, *self.values, *self.definitions)
        new = {symbol: sp.Symbol(names[symbol.name]) for symbol in symbols if symbol.name in names}
        # Symbols of one name are one parameter, whatever assumptions either model gave it.
        new |= {symbol: sp.Symbol(symbol.name) for symbol in symbols if symbol not in new}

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
        return Side(self.solution, transfer, wold, unknowns, values, definitions)


def apart(first: Side, second: Side) -> tuple[Side, Side]:
    """A name that means different things in the two gets a 1 or a 2. A parameter with one value in both is shared."""
    own, other = ({symbol.name: value for symbol, value in side.values.items()} for side in (first, second))
    clashes = sorted(name for name in first.names & second.names if name not in own or own[name] != other.get(name))
    taken = first.names | second.names

    def numbered(side: Side, number: int) -> Side:
        names = {name: unused_name(f"{name}_{number}", taken) for name in clashes}
        taken.update(names.values())
        return side.renamed(names)

    return numbered(first, 1), numbered(second, 2)


def unknowns_of(solution: ExactSolution, wanted: Collection[str] | None) -> tuple[sp.Symbol, ...]:
    """By default, the parameters that stand only in the processes, and there as coefficients."""
    system, wold = solution.model._specification.system, solution.model.wold
    structural = (
        substitute(weight, solution._substitution) for weight in (*system.Gamma.values(), *system.Psi.values())
    )
    fixed = {symbol for weight in structural for symbol in weight.free_symbols}
    field = Field()
    for entry in wold:
        field.convert(substitute(entry, solution._substitution))
    fixed |= {symbol for kernel in field.kernels if not kernel.is_Symbol for symbol in kernel.free_symbols}
    found = [symbol for symbol in field.kernels[1:] if symbol.is_Symbol and symbol not in fixed]
    return tuple(sorted((symbol for symbol in found if wanted is None or symbol.name in wanted), key=name_of))


def closed_form(given: object, which: str) -> ExactSolution:
    """The solution itself if it is exact, and else that of its model at the same values."""
    if isinstance(given, Model):
        return solved(given, which)
    require_single(given, which)
    assert isinstance(given, Solution)
    return given if isinstance(given, ExactSolution) else solved(at_its_values(given), which)


def at_its_values(solution: Solution) -> Model:
    own, assigned = set(map(name_of, solution.model.parameters)), solution._calibration.assigned
    return solution.model.replace(values={name: value for name, value in assigned.items() if name in own})


def solved(model: Model, which: str, *, kept: Collection[str] | None = None) -> ExactSolution:
    """A coefficient with no value gets a small arbitrary one, which leaves the process stationary and not special."""
    calibration = model._specification.calibration
    coefficients = {symbol.name for symbol in model.wold.free_symbols - {z}}
    missing = calibration.sources(coefficients) - set(calibration.assigned)
    symbols = None if kept is None else sorted({*kept, *coefficients} & set(calibration.symbols))
    solution = model.solve({name: _placeholder(name, model) for name in missing}, symbols=symbols)
    if solution.free:
        raise ZsolveError(
            f"The {which} model is indeterminate, and a member chosen under one process says nothing of another. Give "
            'the model its processes, as in model.replace(wold={...: "a0 + a1*z"}), then solve() it and select().'
        )
    require_single(solution, which)
    if not isinstance(solution, ExactSolution):
        raise ZsolveError(f"The {which} model has no closed form, so there are no restrictions to write down.")
    return solution


def with_general_processes(solution: ExactSolution, which: str, taken: Collection[str]) -> ExactSolution:
    """The same regime, driven by an unspecified process for each shock."""
    used = {*taken, *solution.shocks, *solution.variables, *map(name_of, solution.model.parameters)}
    letter = next(letter for letter in ascii_uppercase if not any(name.split("_")[0] == letter for name in used))
    wold = sp.diag(*(sp.Function(f"{letter}_{shock}")(z) for shock in solution.shocks))
    return solved(at_its_values(solution).replace(wold=wold), which, kept=list(map(name_of, solution.symbols)))


def _placeholder(name: str, model: Model) -> sp.Expr:
    """A denominator's constant term is the larger part of it."""
    field, symbol = Field(), model._specification.calibration.symbols[name]
    below = (field.convert(entry).denominator.coefficients()[0] for entry in model.wold if is_rational(entry))
    return arbitrary(name) * (4 if any(part.expanded().has(symbol) for part in below) else sp.Rational(1, 8))


def _written_out(solution: ExactSolution) -> sp.ImmutableMatrix:
    """C(z) without named constants, which would hide the processes that they depend on."""
    field, found = Field(), dict[sp.Symbol, sp.Expr]()
    for constant in solution.definitions.values():
        if isinstance(constant, NamedConstant) and constant.symbol not in found:
            keys = (*constant.unknowns, "right")
            table = constant.matrix.row_join(-constant.right).xreplace(found).tolist()
            rows = [dict(zip(keys, map(field.convert, row), strict=True)) for row in table]
            values = linear.solve(rows, constant.unknowns).values
            found |= {symbol: row.get("right", field.zero).expanded() for symbol, row in values.items()}
    return solution.transfer.xreplace(found)
