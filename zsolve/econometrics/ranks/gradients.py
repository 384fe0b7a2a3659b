"""Exact derivatives of a closed form in the parameters, through the definitions of its named symbols."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from zsolve.algebra.balls import Number
from zsolve.algebra.evaluation import Evaluator
from zsolve.algebra.fractions import Field
from zsolve.algebra.linear import Echelon, Row, combined
from zsolve.algebra.points import Point, Valued
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.shortening import relations


@dataclass(frozen=True)
class Defined:
    formula: sp.Expr

    def value(self, point: Point) -> Number:
        return point.number(self.formula)


class ParameterSpace:
    """The parameters in `values` move freely. Any other follows its definition, or keeps its value."""

    def __init__(self, form: ClosedForm, values: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.values, self.definitions = values, form.definitions
        self.formulas = form.calibration.in_terms_of(symbol.name for symbol in values)
        self.relations = [zero.expanded() for zero in relations(self.definitions.values(), Field())]

    def calibrated(self) -> Point:
        named: dict[sp.Symbol, Valued] = {symbol: Defined(formula) for symbol, formula in self.formulas.items()}
        return Point(self.values, {**named, **self.definitions})

    def generic(self) -> Point:
        return self.calibrated().nearby(self.values)


class Gradients:
    """Gradients at a point, by the parameters' names, with z at `lag`. ZeroDivisionError where there is none."""

    def __init__(self, space: ParameterSpace, point: Point, lag: Number = None) -> None:
        self._space, self.number = space, Evaluator(point.number, lag)
        self._known: dict[sp.Expr, Row] = {}
        self._implicit = Echelon([symbol.name for symbol in space.definitions])
        for relation in space.relations:
            self._implicit.add(self._partial(relation))
        if self._implicit.free:
            raise ZeroDivisionError

    def __call__(self, expression: sp.Expr) -> Row:
        """The relations' gradients vanish, and so remove the named symbols' differentials."""
        return self._implicit.add(self._partial(expression)) or {}

    def _partial(self, node: sp.Expr) -> Row:
        if node not in self._known:
            self._known[node] = self._differentiated(node)
        return self._known[node]

    def _differentiated(self, node: sp.Expr) -> Row:
        if node in self._space.formulas:
            return self._partial(self._space.formulas[node])
        if node.is_Symbol:
            moves = node in self._space.values or node in self._space.definitions
            return {node.name: self.number(sp.S.One)} if moves else {}
        total: Row = {}
        parts = list(node.free_symbols) if isinstance(node, sp.Subs) else node.args
        for index, part in enumerate(parts):
            if inner := self._partial(part):
                total = combined(total, self._slope(node, index, part), inner)
        return total

    def _slope(self, node: sp.Expr, index: int, part: sp.Expr) -> Number:
        one = self.number(sp.S.One)
        if node.is_Add:
            return one
        if node.is_Mul:
            return math.prod(map(self.number, (*node.args[:index], *node.args[index + 1 :])), start=one)
        if node.is_Pow and index:
            return self.number(node) * self.number(sp.log(node.base, evaluate=False))
        if node.is_Pow:
            return self.number(node.exp) * self.number(sp.Pow(node.base, node.exp - 1, evaluate=False))
        return self.number(node.diff(part) if isinstance(node, sp.Subs) else node.fdiff(index + 1))
