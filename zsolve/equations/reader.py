"""The meaning of a syntax tree: a polynomial of low degree in dated variables, with symbolic coefficients."""

from collections.abc import Collection, Iterable
from decimal import Decimal, InvalidOperation

import sympy as sp

from zsolve.algebra.expressions import power
from zsolve.base import ZsolveError, did_you_mean, limits
from zsolve.equations.functions import FUNCTIONS, Function, compare
from zsolve.equations.grammar import Node, lead_or_lag, parse
from zsolve.equations.guard import SizeGuard, applied
from zsolve.equations.other_notations import misnotation
from zsolve.equations.polynomials import Form, as_side, constant, degree_of, mapped, shifted, summed
from zsolve.equations.source import Span
from zsolve.equations.terms import Equation, Side, Term, parameter_symbol


class Nonlinear(ZsolveError):
    """A term is of too high a degree in the variables."""


class Reader:
    """Reads text in which `dated` are the variables and shocks. Subclasses say what other names mean.

    `degree` is the most terms that a product may hold. `uses` gathers the first place of each parameter.
    """

    def __init__(self, dated: Iterable[str] = (), degree: int = 1) -> None:
        self.dated = set(dated)
        self.degree = degree
        self.uses: dict[str, Span] = {}
        self._span = Span.of("", "")
        self._growth = SizeGuard()
        self._steady = False

    def form(self, span: Span) -> Form:
        tree = self._parse(span)
        if tree.kind == "equals":
            raise span.part(span.text.index("=", tree.children[0].end)).error("`=` is not expected here.")
        return self._evaluate(tree)

    def value(self, span: Span) -> sp.Expr:
        form = self.form(span)
        if degree_of(form):
            raise span.stripped().error(f"{span.quoted} holds a variable. A value may hold only parameters.")
        return form[()]

    def equation(self, span: Span, tag: str | None = None) -> Equation:
        try:
            tree = self._parse(span)
            sides = [as_side(self._evaluate(side)) for side in (tree.children if tree.kind == "equals" else [tree])]
        except ZsolveError as error:
            fault = misnotation(span, self.dated) or error
            message = f"In equation '{tag}': {fault.message}" if tag else fault.message
            raise ZsolveError(message, fault.location) from None
        equation = Equation(sides[0], sides[1] if sides[1:] else Side(), tag, span.stripped().location)
        if not equation.dated_terms:
            raise span.stripped().error(f"No variable is left in the equation {span.quoted}.")
        return equation

    def parameter(self, name: str, place: Span) -> Form:
        """The meaning of a name that is no variable or shock."""
        self.uses.setdefault(name, place)
        return constant(parameter_symbol(name))

    def term(self, name: str, shift: int) -> Term:
        return Term(name, shift)

    def unknown_call(self, node: Node) -> Form:
        """The meaning of `name(...)` where the name is no variable, shock or function."""
        if lead_or_lag(node) is not None:
            hint = did_you_mean(node.word, self.dated)
            raise self.place(node).error(f"`{node.word}` has a lead or lag, but it is not a variable or a shock.{hint}")
        hint = did_you_mean(node.word, [*FUNCTIONS, "EXPECTATION", "STEADY_STATE"]) or " A product needs its `*`."
        raise self.place(node).error(f"`{node.word}` is not a function that is known.{hint}")

    def steady_value(self, name: str, place: Span) -> sp.Expr:
        """A steady state that is needed as a coefficient."""
        raise place.error(f"{place.quoted} needs the steady state of `{name}` as a number. Make it a parameter.")

    def place(self, node: Node) -> Span:
        return self._span.part(node.start, node.end)

    def _parse(self, span: Span) -> Node:
        self._span = span
        return parse(span)

    def _evaluate(self, node: Node) -> Form:
        try:
            form: Form = getattr(self, f"_{node.kind}")(node)
            for coefficient in form.values():
                self._growth.check(coefficient)
        except ZsolveError as error:
            raise (error if error.location else self.place(node).error(error.message)) from None
        return form

    def _number(self, node: Node) -> Form:
        try:
            number = Decimal(node.word.lower().replace("d", "e"))
        except InvalidOperation:
            number = None
        if number is None or len(node.word) + abs(number.adjusted()) > limits.MAX_DIGITS:
            raise ZsolveError(f"This number has more than {limits.MAX_DIGITS} digits, which is the limit.")
        return constant(sp.Rational(*number.as_integer_ratio()))

    def _name(self, node: Node) -> Form:
        if node.word in self.dated:
            return self._variable(node.word, 0)
        if node.word in ("nan", "NaN", "NAN", "Inf"):
            raise ZsolveError(f"`{node.word}` is not a finite number.")
        return self.parameter(node.word, self.place(node))

    def _signed(self, node: Node) -> Form:
        form = self._evaluate(node.children[0])
        return form if node.word == "+" else {terms: -weight for terms, weight in form.items()}

    def _sum(self, node: Node) -> Form:
        return summed(
            (terms, weight if sign == "+" else -weight)
            for sign, child in zip("+" + node.word, node.children, strict=True)
            for terms, weight in self._evaluate(child).items()
        )

    def _product(self, node: Node) -> Form:
        scalars, forms = [], []
        number = sp.S.One
        for operator, child in zip("*" + node.word, node.children, strict=True):
            form = self._evaluate(child)
            if operator == "*" and degree_of(form):
                forms.append(form)
                continue
            scalar = self._scalar(form, node)
            if operator == "/" and scalar == 0:
                raise self.place(child).error(f"{self.place(node).quoted} divides by zero.")
            factor, rest = (scalar if operator == "*" else 1 / scalar).as_coeff_Mul()
            number = self._growth.check(number * factor)
            scalars.append(rest)
        product = self._multiplied(forms, node) if number else constant(sp.S.Zero)
        return {terms: sp.Mul(number, *scalars, weight) for terms, weight in product.items()}

    def _multiplied(self, forms: list[Form], node: Node) -> Form:
        if len(forms) == 1:
            return forms[0]
        product = constant(sp.S.One)
        for form in (self._settled(form, node) for form in forms):
            if degree_of(product) + degree_of(form) > self.degree:
                raise self._nonlinear(node)
            if len(product) * len(form) > limits.MAX_EXPRESSION_SIZE:
                raise ZsolveError(f"This product has more than {limits.MAX_EXPRESSION_SIZE} terms, which is the limit.")
            product = summed(
                (tuple(sorted(left + right)), first * second)
                for left, first in product.items()
                for right, second in form.items()
            )
        return product

    def _power(self, node: Node) -> Form:
        base, exponent = self._evaluate(node.children[0]), self._scalar(self._evaluate(node.children[1]), node)
        if degree_of(base) and exponent in (0, 1, 2):
            return self._multiplied([base] * int(exponent), node)
        return constant(power(self._scalar(base, node), exponent))

    def _comparison(self, node: Node) -> Form:
        return constant(compare(node.word, *self._arguments(node)))

    def _call(self, node: Node) -> Form:
        name = node.word.lower()
        if node.word in self.dated:
            return self._variable(node.word, self.shift(node))
        if name in FUNCTIONS:
            return self.call(FUNCTIONS[name], node)
        if name == "steady_state" and len(node.children) == 1:
            return mapped(self._evaluate_steady(node.children[0]), lambda term: Term(term.name, steady=True))
        if name == "diff" and len(node.children) == 1:
            form = self._evaluate(node.children[0])
            return summed([*form.items(), *((terms, -weight) for terms, weight in self.lagged(form, node).items())])
        return self.unknown_call(node)

    def lagged(self, form: Form, node: Node) -> Form:
        """What the `diff` at this node takes away."""
        return shifted(form, -1)

    def call(self, function: Function, node: Node) -> Form:
        if len(node.children) not in function.counts:
            raise ZsolveError(f"`{node.word}` takes {' or '.join(map(str, function.counts))} argument(s).")
        return constant(applied(function.build, *self._arguments(node)))

    def _evaluate_steady(self, node: Node) -> Form:
        outer, self._steady = self._steady, True
        try:
            return self._evaluate(node)
        finally:
            self._steady = outer

    def _variable(self, name: str, shift: int) -> Form:
        return {(Term(name, steady=True) if self._steady else self.term(name, shift),): sp.S.One}

    def _expectation(self, node: Node) -> Form:
        if node.word.lower() != "expectation":
            hint = did_you_mean(node.word, ["EXPECTATION"]) or " A product needs its `*`."
            raise ZsolveError(f"{self.place(node).quoted} has two pairs of brackets in a row.{hint}")
        # An equation holds in expectation at t, so later information adds nothing.
        age = max(0, -self.shift(node._replace(children=node.children[:1])))
        form = self._evaluate(node.children[1])
        if degree_of(form) > 1:
            raise ZsolveError("EXPECTATION of a product of variables is not supported.")
        return mapped(form, lambda term: term.expected(age))

    def shift(self, node: Node) -> int:
        """The lead or lag in `name(...)`."""
        shift = lead_or_lag(node)
        if shift is None:
            raise ZsolveError(
                f"{self.place(node).quoted} needs a whole number as its lead or lag, as in {node.word}(+1) or "
                f"{node.word}(-1). A product needs its `*`."
            )
        if abs(shift) > limits.MAX_SHIFT:
            raise ZsolveError(f"{self.place(node).quoted} is beyond the limit of {limits.MAX_SHIFT} leads or lags.")
        return shift

    def _arguments(self, node: Node) -> list[sp.Expr]:
        return [self._scalar(self._evaluate(child), node) for child in node.children]

    def _scalar(self, form: Form, within: Node) -> sp.Expr:
        if any(not term.steady for terms in form for term in terms):
            raise self._nonlinear(within)
        return self._settled(form, within)[()]

    def _settled(self, form: Form, within: Node) -> Form:
        """The form with its steady states as coefficients."""
        if not any(term.steady for terms in form for term in terms):
            return form
        place = self.place(within)
        return summed(
            (
                tuple(term for term in terms if not term.steady),
                sp.Mul(weight, *(self.steady_value(term.name, place) for term in terms if term.steady)),
            )
            for terms, weight in form.items()
        )

    def _nonlinear(self, node: Node) -> ZsolveError:
        place = self.place(node)
        if self.degree == 2:
            return Nonlinear(f"{place.quoted} is not quadratic in the variables.", place.location)
        return Nonlinear(f"{place.quoted} is nonlinear in the variables. Linearise the model first.", place.location)


def check_lag_name(parameters: Collection[str], place: Span) -> None:
    """A parameter `z` is `z_` in formulas, so the two names cannot both be in use."""
    if "z" in parameters and "z_" in parameters:
        raise place.error("`z` and `z_` cannot both be parameters, as formulas write the first as `z_`. Rename one.")
