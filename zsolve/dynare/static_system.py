"""A model's equations at rest: the levels that they imply or leave open, and whether a guess solves them."""

import random
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import names_in
from zsolve.algebra.floats import float_function
from zsolve.algebra.linear import Row, reduced
from zsolve.base import ZsolveError
from zsolve.dynare.scalars import UnknownValue, Value
from zsolve.equations.guard import SizeGuard
from zsolve.equations.polynomials import Quadratic
from zsolve.equations.source import Span
from zsolve.equations.terms import Equation, Term

Key = TypeVar("Key")

_ROUNDING = 1e-9
# Dynare accepts a steady state with residuals of 6e-6.
_TOLERANCE = 1e-5


class _Point:
    """Formulas in floats. Each parameter that is a number is moved a little if `nudged`, so that it is not special.

    One with no value takes any, and the point is then no longer `is_complete`.
    """

    def __init__(self, values: Mapping[str, Value], nudged: bool) -> None:
        self.is_complete = True
        self._values = values
        self._nudged = nudged
        self._floats: dict[str, float] = {}

    def __call__(self, expression: sp.Expr) -> float:
        needs, waiting = {}, list(names_in(expression))
        while waiting:
            if (name := waiting.pop()) not in needs and name not in self._floats:
                needs[name] = names_in(value) if isinstance(value := self._values.get(name), sp.Expr) else set()
                waiting += needs[name]
        with np.errstate(all="ignore"), suppress(CycleError, ZsolveError):
            for name in filter(needs.__contains__, TopologicalSorter(needs).static_order()):
                self._floats[name] = self._float(name)
            return float(np.real(float_function(expression)(self._floats)))
        return np.nan  # Whoever needs the value reports the fault.

    def _float(self, name: str) -> float:
        value, chance = self._values.get(name), np.float64(random.Random(name).uniform(0.2, 0.8))
        if not isinstance(value, sp.Expr):
            self.is_complete = False
            return chance
        number: float = float_function(value)(self._floats)
        return number + chance / 1000 if self._nudged and value.is_number and "@" not in name else number

    def vanishes(self, expression: sp.Expr) -> bool:
        return abs(self(expression)) < _ROUNDING

    def loose(self, rows: Sequence[Iterable[tuple[Key, sp.Expr]]], unknowns: Iterable[Key]) -> list[Key]:
        """The unknowns that need not be 0 for each row's weighted sum to be."""
        columns = {key: index for index, key in enumerate(unknowns)}
        height = max(len(rows), len(columns))
        matrix, sizes = np.zeros((height, len(columns))), np.zeros(height)
        for index, row in enumerate(rows):
            for key, weight in row:
                number = self(weight)
                matrix[index, columns[key]] += number
                sizes[index] += abs(number)
        if not np.isfinite(matrix).all():
            return list(columns)
        matrix /= np.where(sizes > _ROUNDING, sizes, 1)[:, None]
        # A triangular factor is far quicker to find than singular values, and clears most models.
        if np.abs(np.diagonal(np.linalg.qr(matrix, mode="r"))).min(initial=1) > 1e-6:
            return []
        _, singular, directions = np.linalg.svd(matrix)
        loose = np.abs(directions[np.count_nonzero(singular > 1e-13) :]).max(axis=0, initial=0)
        return [key for key, column in columns.items() if loose[column] > 1e-7]


class StaticSystem:
    """`given` is each variable's level in the file: Dynare's answer if `is_final`, and else its first guess.

    `static` are the equations that the answer solves. `values` are the parameters', among which those in `named` stand
    for variables' levels. A planner's `loss` takes the place of the missing equations.
    """

    def __init__(
        self,
        given: Mapping[str, Value],
        is_final: bool,
        static: Sequence[Equation | None],
        named: Mapping[str, str],
        values: Mapping[str, Value],
        loss: Quadratic | None,
    ) -> None:
        self.given, self._is_final, self._static, self._loss = given, is_final and loss is None, static, loss
        self._symbols = {name: sp.Symbol(f"{name}@") for name in given}
        self._unknowns = set(self._symbols.values())
        self.values = {**values, **{self._symbols[name].name: level for name, level in given.items()}}
        self._here, self._nearby = _Point(self.values, nudged=False), _Point(self.values, nudged=True)
        self._growth = SizeGuard()
        self._meanings = {sp.Symbol(own): self._symbols[name] for name, own in named.items() if name in given}
        # A `#` variable may be a formula in steady states.
        for name, value in values.items() if named else ():
            if isinstance(value, sp.Expr) and value.free_symbols & self._meanings.keys():
                self._meanings[sp.Symbol(name)] = self._growth.substituted(value, self._meanings)

    def level(self, name: str, place: Span) -> Value:
        """What the equations imply, or else the guess if it solves them: Dynare's search then stops at once."""
        given = self.given[name]
        if self._is_final or all(self._guess_holds):
            return given
        if self._symbols[name] in self._implied:
            return self._implied[self._symbols[name]]
        if isinstance(given, UnknownValue) or self._guess_holds[0]:
            return given
        return UnknownValue(f"it is the steady state of `{name}`, which only a numerical search would find.", place)

    def is_special(self, name: str) -> bool:
        """Whether the level is a guess that holds only at the file's values."""
        return not self._is_final and self._guess_holds == (True, False) and self._symbols[name] not in self._implied

    def left_open(self, equations: Sequence[Equation]) -> list[str]:
        """The variables whose levels these equations do not fix."""
        rows = ([(term.name, weight) for term, weight in one.terms if term.name in self.given] for one in equations)
        return self._here.loose(list(rows), self.given)

    def contradicts(self, equations: Sequence[Equation]) -> bool:
        """Whether the file's final levels are known not to solve these equations. Dynare can be told not to check."""
        if not self._is_final:
            return False
        here, residuals = self._here, []
        levels = {name: here(symbol) for name, symbol in self._symbols.items()}
        for one in equations:
            parts = [(1.0, one.constant), *((levels.get(term.name, 0.0), weight) for term, weight in one.terms)]
            residuals.append(sum(level * here(weight.xreplace(self._meanings)) for level, weight in parts if level))
        return here.is_complete and any(abs(residual) > _TOLERANCE for residual in residuals)

    def _at_rest(self, terms: Collection[Term], weight: sp.Expr) -> sp.Expr:
        """A shock is a deviation from its level, and so is 0."""
        return sp.Mul(weight.xreplace(self._meanings), *(self._symbols.get(term.name, 0) for term in terms))

    def _residual(self, equation: Equation) -> sp.Expr:
        parts = (self._at_rest([term], weight) for term, weight in equation.terms)
        return sp.Add(self._at_rest([], equation.constant), *parts)

    @cached_property
    def _residuals(self) -> list[sp.Expr]:
        return [self._residual(equation) for equation in self._static if equation]

    @cached_property
    def _guess_holds(self) -> tuple[bool, bool]:
        """At the file's values, and at others. A planner would keep levels at which the loss is flat."""
        if not all(self._static) or not all(isinstance(level, sp.Expr) for level in self.given.values()):
            return False, False
        slopes: dict[str, list[sp.Expr]] = {}
        for terms, weight in self._loss.quadratic.items() if self._loss else ():
            for own, other in (terms, terms[::-1]):
                slopes.setdefault(own.name, []).append(self._at_rest([other], weight))
        for term, weight in self._loss.linear.items() if self._loss else ():
            slopes.setdefault("" if term.steady else term.name, []).append(self._at_rest([], weight))
        conditions = [*self._residuals, *(sp.Add(*slopes[name]) for name in slopes if name in self.given)]
        return all(map(self._here.vanishes, conditions)), all(map(self._nearby.vanishes, conditions))

    @cached_property
    def _implied(self) -> dict[sp.Symbol, sp.Expr]:
        """The levels that follow from equations which are linear in those still unknown, as formulas."""
        found: dict[sp.Symbol, sp.Expr] = {}
        waiting = [(residual, self._linear(residual)) for residual in self._residuals]
        with suppress(ZsolveError):
            while fresh := self._next_levels([row for _, row in waiting if row and len(row) > 1]):
                found |= fresh
                for index, (residual, row) in enumerate(waiting):
                    if row is None or row.keys() & fresh.keys():
                        shorter = self._growth.substituted(residual, fresh)
                        waiting[index] = shorter, self._linear(shorter)
        return found

    def _next_levels(self, rows: list[Row]) -> dict[sp.Symbol, sp.Expr]:
        """Equations in one unknown, or else levels that must be 0, or else elimination, whose formulas may be long."""
        single = ((key, row) for row in rows if len(row) == 2 for key in row if key is not None)
        if levels := {key: -row[None] / row[key] for key, row in single if not self._here.vanishes(row[key])}:
            return levels
        homogeneous = [[part for part in row.items() if part[0] is not None] for row in rows if row[None] == 0]
        among = dict.fromkeys(key for row in homogeneous for key, _ in row)
        if zeros := among.keys() - self._here.loose(homogeneous, among) - {*self._nearby.loose(homogeneous, among)}:
            return dict.fromkeys(zeros, sp.S.Zero)
        unknowns = dict.fromkeys(key for row in rows for key in row if key is not None)
        solved = reduced(sorted(rows, key=len), unknowns, lambda pivot: self._here.vanishes(self._growth.check(pivot)))
        return {
            key: self._growth.check(row.get(None, sp.S.Zero))
            for key, row in solved.values.items()
            if all(other is None or self._nearby.vanishes(self._growth.check(row[other])) for other in row)
        }

    def _linear(self, residual: sp.Expr) -> Row | None:
        """The slopes that are not identically 0, and under None the constant."""
        unknowns = sorted(residual.free_symbols & self._unknowns, key=str)
        slopes = {unknown: residual.diff(unknown) for unknown in unknowns}
        if any(slope.free_symbols & self._unknowns for slope in slopes.values()):
            return None
        constant = residual.xreplace(dict.fromkeys(unknowns, sp.S.Zero))
        return {None: constant, **{key: slope for key, slope in slopes.items() if not self._nearby.vanishes(slope)}}
