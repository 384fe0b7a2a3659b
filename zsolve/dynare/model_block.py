"""The equations and the `#` variables of a Dynare file's `model` blocks."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping

import sympy as sp

from zsolve.base import ZsolveError, did_you_mean, limits
from zsolve.base.progress import progress
from zsolve.dynare.commands import Notes
from zsolve.dynare.declarations import Declarations
from zsolve.equations.grammar import NAME, Node, lead_or_lag
from zsolve.equations.other_notations import operator_advice
from zsolve.equations.polynomials import Form, Quadratic, as_side, constant, mapped, shifted
from zsolve.equations.reader import Nonlinear, Reader
from zsolve.equations.source import Span, bracketed, options, unquoted
from zsolve.equations.terms import Equation, Side, Term, parameter_symbol

_LOCAL = re.compile(rf"#\s*({NAME})\s*=")


def local_names(items: Iterable[Span]) -> set[str]:
    return {match[1] for item in items if (match := _LOCAL.match(_untagged(item)[0].text))}


def _untagged(item: Span) -> tuple[Span, dict[str, Span]]:
    tags: dict[str, Span] = {}
    while item.text.startswith("["):
        inside, item = bracketed(item)
        tags |= options(inside)
    return item, tags


class ModelReader(Reader):
    """A `#` variable that holds only parameters is a parameter, and is in `definitions`. Others are written out.

    A nonlinear one is no fault until it is used.
    `steady` maps a variable to the parameter that stands for its steady state, whose name `invent` finds. A shock
    stands for its entry in `levels`, if it has one, plus its deviation from that. `static` holds the equations that
    Dynare's steady state solves, with None for one that cannot be read.
    """

    def __init__(
        self,
        declared: Declarations,
        scalars: Collection[str],
        levels: Mapping[str, sp.Expr],
        invent: Callable[[str], str],
        notes: Notes,
    ) -> None:
        super().__init__(declared.named("variable", "shock"))
        self.locals: dict[str, Form] = {}
        self.definitions: dict[str, sp.Expr] = {}
        self.steady: dict[str, str] = {}
        self.static: list[Equation | None] = []
        self._levels = levels
        self._invent = invent
        self._predetermined = declared.predetermined
        self._nonlinear_locals: dict[str, Nonlinear] = {}
        self._declared = declared
        self._scalars = {*scalars, *declared.named("parameter")} - self.dated
        self._notes = notes

    def equations(self, items: Iterable[Span]) -> tuple[Equation, ...]:
        found: list[Equation] = []
        for item, tags in map(_untagged, progress(list(items), "Reading", "equation")):
            if item.text.startswith("#"):
                self._local(item)
            elif "bind" in tags:
                self._notes.add("This equation holds only while a constraint binds, and is skipped.", item)
            elif "static" in tags:
                self.static.append(self._static(item))
            else:
                if "mcp" in tags:
                    self._notes.add(f"The constraint {tags['mcp'].text} is taken never to bind.", item)
                tag = tags.get("name") or tags.get("tag")
                found.append(self.equation(item, unquoted(tag) if tag else None))
                self.static += [] if "dynamic" in tags else found[-1:]
            if len(found) > limits.MAX_EQUATIONS:
                raise item.error(f"The model has more than {limits.MAX_EQUATIONS} equations, which is the limit.")
        return tuple(found)

    def _static(self, item: Span) -> Equation | None:
        """It may be nonlinear, as its variables are read as steady states."""
        try:
            tree = self._parse(item)
            sides = tree.children if tree.kind == "equals" else [tree]
            left, *right = (as_side(self._settled(self._evaluate_steady(side), side)) for side in sides)
        except ZsolveError:
            return None
        return Equation(left, right[0] if right else Side())

    def loss(self, objective: Span) -> Quadratic:
        """Dynare does not move a predetermined variable back here, as it does in the equations."""
        self.degree, self._predetermined = 2, set()
        form = self.form(objective)
        terms = {term for terms in form for term in terms if term.name in self._declared.predetermined}
        for term in sorted(terms):
            sentence = (
                f"As in Dynare, `{term.name}` in `planner_objective` is the stock chosen in the period, "
                f"which the equations call `{term.name}(+1)`."
            )
            self._notes.add(sentence, objective, caution=term.shift != 0)
        return Quadratic.of(form)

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
        return Term(name, shift - (name in self._predetermined))

    def _variable(self, name: str, shift: int) -> Form:
        if self._declared.kinds[name] == "variable":
            return super()._variable(name, shift)
        level = constant(self._levels.get(name, sp.S.Zero))
        return level if self._steady else super()._variable(name, shift) | (level if name in self._levels else {})

    def lagged(self, form: Form, node: Node) -> Form:
        """Dynare's `diff` of a formula with a lead moves its variables back, but not the date of a forecast."""
        terms = [term for terms in form for term in terms]
        has_lead = any(term.shift + (term.name in self._predetermined) > 0 for term in terms)
        if not (has_lead and any(term.age for term in terms)):
            return super().lagged(form, node)
        sentence = f"As in Dynare, both terms of {self.place(node).quoted} are forecasts made at the same date."
        self._notes.add(f"{sentence} For the change in a forecast, write both out.", self.place(node), caution=True)
        return mapped(form, lambda term: term if term.steady else Term(term.name, term.shift - 1).expected(term.age))

    def unknown_call(self, node: Node) -> Form:
        if node.word in self.locals or node.word in self._nonlinear_locals or node.word in self._declared.kinds:
            # Dynare lets a parameter have a lead or lag, which changes nothing.
            return shifted(self.parameter(node.word, self.place(node)), self.shift(node))
        if lead_or_lag(node) is not None:
            raise self.place(node).error(f"`{node.word}` is not declared.{self._near(node.word)}")
        return super().unknown_call(node)

    def steady_value(self, name: str, place: Span) -> sp.Expr:
        if name not in self.steady:
            self.steady[name] = self._invent(f"{name}_ss")
            self.uses[self.steady[name]] = place
        return parameter_symbol(self.steady[name])

    def _near(self, name: str) -> str:
        if advice := operator_advice(name):
            return f" {advice}"
        return did_you_mean(name, [*self._declared.kinds, *self.locals])
