"""The equations and the `#` variables of a Dynare file's `model` blocks."""

import re
from collections.abc import Collection, Iterable

import sympy as sp

from zsolve.base import did_you_mean, limits, unused_name
from zsolve.dynare.commands import Notes
from zsolve.dynare.declarations import Declarations
from zsolve.equations.grammar import NAME, Node, lead_or_lag
from zsolve.equations.polynomials import Form, constant, shifted
from zsolve.equations.reader import Nonlinear, Reader
from zsolve.equations.source import Span, bracketed, options, unquoted
from zsolve.equations.terms import Equation, Term, parameter_symbol

_LOCAL = re.compile(rf"#\s*({NAME})\s*=")


class ModelReader(Reader):
    """A `#` variable that holds only parameters is a parameter, and is in `definitions`. Others are written out.

    A nonlinear one is no fault until it is used.
    `steady` maps the parameter that stands for a steady state to its variable.
    """

    def __init__(self, declared: Declarations, scalars: Collection[str], notes: Notes) -> None:
        super().__init__(declared.named("variable", "shock"))
        self.locals: dict[str, Form] = {}
        self.definitions: dict[str, sp.Expr] = {}
        self.steady: dict[str, str] = {}
        self._nonlinear_locals: dict[str, Nonlinear] = {}
        self._declared = declared
        self._scalars = {*scalars, *declared.named("parameter")} - self.dated
        self._notes = notes

    def equations(self, items: Iterable[Span]) -> tuple[Equation, ...]:
        found: list[Equation] = []
        for item in items:
            tags: dict[str, Span] = {}
            while item.text.startswith("["):
                inside, item = bracketed(item)
                tags |= options(inside)
            if item.text.startswith("#"):
                self._local(item)
            elif "bind" in tags:
                self._notes.add("This equation holds only while a constraint binds, and is skipped.", item)
            elif "static" not in tags:
                if "mcp" in tags:
                    self._notes.add(f"The constraint {tags['mcp'].text} is taken never to bind.", item)
                tag = tags.get("name") or tags.get("tag")
                found.append(self.equation(item, unquoted(tag) if tag else None))
            if len(found) > limits.MAX_EQUATIONS:
                raise item.error(f"The model has more than {limits.MAX_EQUATIONS} equations, which is the limit.")
        return tuple(found)

    def _local(self, item: Span) -> None:
        match = _LOCAL.match(item.text)
        if not match:
            raise item.error("A model-local variable is written `# name = expression;`.")
        name = match[1]
        try:
            form = self.form(item.part(match.end()))
        except Nonlinear as error:
            self._nonlinear_locals[name] = error
            return
        if name in self.dated or name in self.locals or name in self.uses:
            raise item.error(f"`{name}` already has a meaning in the model, so `#` cannot define it.")
        if set(form) == {()}:
            self.definitions[name] = form[()]
            self.uses[name] = item
            form = constant(parameter_symbol(name))
        self.locals[name] = form

    def parameter(self, name: str, place: Span) -> Form:
        if name in self._nonlinear_locals:
            raise self._nonlinear_locals[name]
        if name in self.locals:
            return self.locals[name]
        if name not in self._scalars:
            raise place.error(f"`{name}` is not declared.{self._near(name)}")
        return super().parameter(name, place)

    def term(self, name: str, shift: int) -> Term:
        return Term(name, shift - (name in self._declared.predetermined))

    def unknown_call(self, node: Node) -> Form:
        if node.word in self.locals or node.word in self._nonlinear_locals or node.word in self._declared.kinds:
            # Dynare lets a parameter have a lead or lag, which changes nothing.
            return shifted(self.parameter(node.word, self.place(node)), self.shift(node))
        if lead_or_lag(node) is not None:
            raise self.place(node).error(f"`{node.word}` is not declared.{self._near(node.word)}")
        return super().unknown_call(node)

    def steady_value(self, name: str, place: Span) -> sp.Expr:
        parameter = unused_name(f"{name}_ss", {*self._scalars, *self.dated, *self.locals})
        self.steady[parameter] = name
        self.uses.setdefault(parameter, place)
        return parameter_symbol(parameter)

    def _near(self, name: str) -> str:
        return did_you_mean(name, [*self._declared.kinds, *self.locals])
