"""Values and driving processes given as text."""

import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.language.forms import Reader
from zsolve.language.grammar import Node
from zsolve.language.polynomials import Form, constant
from zsolve.language.source import Span


class _ProcessReader(Reader):
    def parameter(self, name: str, place: Span) -> Form:
        return constant(z) if name == "z" else super().parameter(name, place)

    def unknown_call(self, node: Node) -> Form:
        if [(child.kind, child.word) for child in node.children] != [("name", "z")] or node.word == "z":
            place = self.place(node)
            raise place.error(
                f"{place.quoted} is not a function that is known. An unspecified process is a function of z alone, "
                "such as A(z), and a product needs its `*`."
            )
        return constant(sp.Function(node.word)(z))


def parse_value(text: str, source: str = "text") -> sp.Expr:
    """A number, or a formula in parameters. `source` names the text in messages.

    >>> parse_value("0.99^2 / beta")
    9801/(10000*beta)
    """
    return Reader().value(Span.of(text, source))


def parse_process(text: str, source: str = "text") -> sp.Expr:
    """A function of the lag z, in which `A(z)` is a function left unspecified.

    >>> parse_process("A(z) / (1 - rho*z)")
    A(z)/(-rho*z + 1)
    """
    return _ProcessReader().value(Span.of(text, source))
