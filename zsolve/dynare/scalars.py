"""The scalars that a Dynare file assigns, one after another.

Dynare computes each right-hand side on the spot. So each assignment here is a version with a symbol of its own, and
a formula holds the versions that were current when it was met. In the end a name's last version is the parameter,
and earlier ones are written out wherever they were used.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

import sympy as sp

from zsolve.base import ZsolveError
from zsolve.equations.functions import OF_MATLAB
from zsolve.equations.grammar import Node
from zsolve.equations.guard import SizeGuard
from zsolve.equations.polynomials import Form, constant
from zsolve.equations.reader import Reader
from zsolve.equations.source import Span
from zsolve.equations.terms import parameter_symbol

MATLAB_SYNTAX = re.compile(r"""[\['"{:]|[\w)]\.[^\W\d]|\(\s*\)""")
_CONSTANTS = {"pi": sp.pi, "true": sp.S.One, "false": sp.S.Zero}


@dataclass(frozen=True)
class UnknownValue:
    """A value that cannot be had from the file. `cause` is a sentence on why."""

    cause: str
    place: Span

    @classmethod
    def from_matlab(cls, place: Span) -> "UnknownValue":
        return cls(f"{place.quoted} is MATLAB code, which is never run.", place)


Value: TypeAlias = sp.Expr | UnknownValue


@dataclass(frozen=True)
class Version:
    """With no `value`, it stands for a name that was used before anything was assigned to it."""

    name: str
    value: Value | None
    place: Span


class Scalars(Reader):
    """`stale` holds the parameters of which MATLAB's own copy differs from the model's."""

    def __init__(self, parameters: Collection[str], variables: Collection[str]) -> None:
        super().__init__()
        self._variables = set(variables)
        self.parameters = set(parameters)
        self.versions: dict[sp.Symbol, Version] = {}
        self.current: dict[str, sp.Symbol] = {}
        self.stale: set[str] = set()
        self._in_matlab = False
        self._numbers: dict[sp.Symbol, sp.Expr] = {}
        self._growth_of_numbers = SizeGuard()

    def has_value(self, name: str) -> bool:
        return name in self.current and self.versions[self.current[name]].value is not None

    def assign(self, name: str, value: Value | None, place: Span) -> sp.Symbol:
        symbol = self.current[name] = sp.Symbol(f"{name}@{len(self.versions)}")
        self.versions[symbol] = Version(name, value, place)
        return symbol

    def attempt(self, formula: Span, in_matlab: bool = False) -> Value:
        """The value of a formula. One that cannot be read is no fault until the model needs it."""
        self._in_matlab = in_matlab
        try:
            return self.value(formula)
        except ZsolveError as error:
            # Hints on the syntax of equations would only mislead about MATLAB's.
            detail = "" if MATLAB_SYNTAX.search(formula.text) else f" {error.message}"
            return UnknownValue(f"{formula.quoted} cannot be computed without MATLAB.{detail}", formula.stripped())
        finally:
            self._in_matlab = False

    def number(self, formula: Span) -> sp.Expr | None:
        """What a formula in MATLAB code comes to here and now, if the file says."""
        for symbol, version in islice(self.versions.items(), len(self._numbers), None):
            self._numbers[symbol] = self._worked_out(version.value)
        number = self._worked_out(self.attempt(formula, in_matlab=True))
        return None if number is sp.nan else number

    def _worked_out(self, value: Value | None) -> sp.Expr:
        if not isinstance(value, sp.Expr) or not all(symbol in self._numbers for symbol in value.free_symbols):
            return sp.nan
        try:
            return self._growth_of_numbers.sealed(self._growth_of_numbers.substituted(value, self._numbers))
        except ZsolveError:
            return sp.nan

    def parameter(self, name: str, place: Span) -> Form:
        if self._in_matlab and name in self.stale:
            raise place.error(f"MATLAB's copy of `{name}` differs from the model's.")
        if name not in self.current:
            if name not in self.parameters and (self._in_matlab or name not in self._variables):
                if name in _CONSTANTS:
                    return constant(_CONSTANTS[name])
                if name == "inf":
                    raise place.error("`inf` is not a finite number.")
            self.assign(name, None, place)
        return constant(self.current[name])

    def unknown_call(self, node: Node) -> Form:
        if node.word in OF_MATLAB and not self.has_value(node.word):
            return self.call(OF_MATLAB[node.word], node)
        raise self.place(node).error(f"`{node.word}` is not a function that is known.")


class Settled:
    """The workspace in the end. `values` holds each name's last value, as a formula in the other names.

    The names in `hidden` mean something else in the model, so all their versions are written out.
    """

    def __init__(self, workspace: Scalars, hidden: Collection[str]) -> None:
        self.values: dict[str, Value] = {}
        self.used_early: dict[str, Span] = {}
        self._meanings: dict[sp.Symbol, Value] = {}
        self._growth = SizeGuard()
        for symbol, version in workspace.versions.items():
            name, last = version.name, workspace.current[version.name]
            value = None if version.value is None else self.written(version.value, version.place)
            if name not in hidden and symbol == last:
                self._meanings[symbol] = parameter_symbol(name)
                if value is not None:
                    self.values[name] = value
            elif value is None and name in workspace.parameters and name not in hidden:
                self._meanings[symbol] = parameter_symbol(name)
                self.used_early[name] = version.place
            elif value is None:
                self._meanings[symbol] = UnknownValue(f"`{name}` has no value at this point.", version.place)
            elif name not in hidden and version.value == workspace.versions[last].value:
                self._meanings[symbol] = parameter_symbol(name)
            else:
                self._meanings[symbol] = value

    def written(self, value: Value, place: Span) -> Value:
        """A formula in versions as one in parameters."""
        if isinstance(value, UnknownValue):
            return value
        meanings = {symbol: self._meanings[symbol] for symbol in sorted(value.free_symbols, key=str)}
        for meaning in meanings.values():
            if isinstance(meaning, UnknownValue):
                return meaning
        try:
            return self._growth.substituted(value, meanings)
        except ZsolveError as error:
            return UnknownValue(error.message, place)
