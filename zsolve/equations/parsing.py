"""Equations and losses typed as text, in which every name that is not a variable or a shock is a parameter."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.base import Location, Names, ZsolveError, did_you_mean, limits, name_of, split_names
from zsolve.base.progress import progress
from zsolve.equations.grammar import NAME, Node
from zsolve.equations.polynomials import Form, Quadratic, constant
from zsolve.equations.reader import Reader, check_lag_name
from zsolve.equations.source import Span
from zsolve.equations.sympy_text import as_text
from zsolve.equations.terms import Equation, parameter_name

Equations: TypeAlias = str | sp.Eq | sp.Expr | Sequence[str | sp.Eq | sp.Expr]
"""Text or SymPy. An expression stands for the equation that sets it to zero."""

_COMMENT = re.compile(r"(?://|%)[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TAG = re.compile(r"""\s*\[\s*name\s*=\s*(['"])(.*?)\1\s*\]""")
_OPERATORS = tuple("+-*/^=")
_LAGS = ("z", "L")


def parse_equations(
    equations: Equations, dated: Names, values: object = None, elsewhere: str = ""
) -> tuple[tuple[Equation, ...], dict[str, Location]]:
    """Linear equations in the `dated` names, however many, and the place where each parameter is first used.

    The `values` and the text `elsewhere` serve only to tell a misspelt name from a parameter.
    """
    reader, parsed = Reader(_names(dated)), []
    for span in progress(list(_spans(equations)), "Reading", "equation"):
        tag = _TAG.match(span.text)
        parsed.append(reader.equation(span.part(tag.end()), tag[2]) if tag else reader.equation(span))
    if "z" in reader.uses:
        check_lag_name(reader.uses, reader.uses["z"])
    absent = reader.dated - {term.name for equation in parsed for term, _ in equation.terms}
    _check_spelling(reader, absent, values if isinstance(values, Mapping) else {}, elsewhere)
    return tuple(parsed), {parameter_name(name): place.location for name, place in reader.uses.items()}


def parse_loss(text: str | sp.Expr, variables: Names, shocks: Names = ()) -> Quadratic:
    """A polynomial of degree two at most in dated variables.

    >>> list(parse_loss("pi^2 + lambda*(x - 1)^2", "pi x").quadratic.values())
    [1, lambda]
    """
    reader = Reader((*_names(variables), *_names(shocks)), degree=2)
    return Quadratic.of(reader.form(_uncommented(text, "the loss")))


def _names(given: Names) -> tuple[str, ...]:
    names = split_names(given)
    for name in names:
        if not re.fullmatch(NAME, name):
            raise ZsolveError(f"`{name}` cannot be a name. Use letters, digits and `_`, and start with a letter.")
    return names


def _uncommented(text: object, source: str) -> Span:
    text = as_text(text, source.capitalize())
    if not isinstance(text, str):
        example = '"p = beta*p(+1) + e"'
        raise ZsolveError(f"{source.capitalize()} must be text, such as {example}, or a SymPy `Eq`; not {text!r}.")
    if len(text) > limits.MAX_FILE_SIZE:
        raise ZsolveError(f"The text of {source} is longer than the limit of {limits.MAX_FILE_SIZE} characters.")
    blanked = _COMMENT.sub(lambda comment: re.sub(".", " ", comment[0]), text)
    return Span.of(text, source).standing_for(blanked)


def _spans(equations: Equations) -> Iterator[Span]:
    equations = list(equations) if isinstance(equations, sp.MatrixBase) else equations
    if isinstance(equations, str | Mapping) or not isinstance(equations, Iterable):
        texts = [_uncommented(equations, "equations")]
    else:
        texts = [_uncommented(text, f"equation {index + 1}") for index, text in enumerate(equations)]
    for text in texts:
        for piece in re.finditer("[^;]+", text.text):
            yield from _by_line(text.part(*piece.span()))


def _by_line(span: Span) -> Iterator[Span]:
    """A line is a new equation unless it plainly carries on the one before."""
    start = end = depth = 0
    last, has_equals = "", False
    for match in re.finditer(r"\S[^\n]*", span.text):
        line = match[0].rstrip()
        unfinished = depth > 0 or last.endswith((*_OPERATORS, "]"))
        carries_on = line.startswith(_OPERATORS) and not (has_equals and "=" in line)
        if last and not unfinished and not carries_on:
            yield span.part(start, end)
            last, has_equals = "", False
        start, end = start if last else match.start(), match.end()
        depth += line.count("(") - line.count(")")
        last, has_equals = line, has_equals or ("=" in line and not line.endswith("]"))
    if last:
        yield span.part(start, end)


def _check_spelling(reader: Reader, absent: Collection[str], values: Mapping[object, object], elsewhere: str) -> None:
    """A name with no value may be a parameter that is given one later, so only a likely slip is refused.

    A value is spare if neither the equations, the other values nor the text `elsewhere` use it.
    """
    valued = {name_of(key) for key in values}
    in_formulas = " ".join(str(value) for value in values.values() if isinstance(value, str | sp.Basic))
    spare = valued - set(reader.uses) - set(re.findall(NAME, f"{in_formulas} {elsewhere}"))
    suspects = sorted({*reader.dated, *valued} if valued else absent)
    for name, place in reader.uses.items():
        if name not in valued:
            near = [known for known in suspects if _is_slip(name, known)]
            hint = did_you_mean(name, near) or ("" if _is_greek(name) else did_you_mean(name, spare))
            if hint:
                raise place.error(f"`{name}` is not a variable or a shock, and it has no value.{hint}")


def _is_greek(name: str) -> bool:
    spelt = name.lower().removeprefix("var").replace("lambda", "lamda")
    try:
        return bool(unicodedata.lookup(f"greek small letter {spelt}"))
    except KeyError:
        return False


def _is_slip(name: str, known: str) -> bool:
    """Whether one slip of the finger turns `known` into `name`. Siblings such as rho1 and rho2 do not count.

    >>> _is_slip("alhpa", "alpha"), _is_slip("bb", "b"), _is_slip("phi_y", "phi_x"), _is_slip("eta", "beta")
    (True, True, False, False)
    """
    if name.lower() == known.lower():
        return len(name) > 1
    if abs(len(name) - len(known)) > 1 or _is_greek(name):
        return False
    same = next((index for index, (a, b) in enumerate(zip(name, known, strict=False)) if a != b), None)
    same = min(len(name), len(known)) if same is None else same
    typed, meant = name[same:], known[same:]
    if typed[:1].isdigit() or meant[:1].isdigit():
        return False
    if len(name) == len(known):
        swapped = typed[:2] == meant[1::-1] and typed[2:] == meant[2:]
        return len(name) > 2 and (swapped or (typed[1:] == meant[1:] and len(typed) > 1 and len(name) > 3))
    if len(name) < len(known):
        return len(name) > 2 and typed == meant[1:]
    return typed[1:] == meant and (len(known) > 2 or typed[0] == name[same - 1])


class _ProcessReader(Reader):
    def parameter(self, name: str, place: Span) -> Form:
        return constant(z) if name == "z" else super().parameter(name, place)

    def unknown_call(self, node: Node) -> Form:
        if [(child.kind, child.word) for child in node.children] not in [
            [("name", lag)] for lag in _LAGS
        ] or node.word in _LAGS:
            place = self.place(node)
            raise place.error(
                f"{place.quoted} is not a function that is known. A process is a function of z alone, the lag: "
                "1/(1 - rho*z) is an AR(1), and A(z) is unspecified. A product needs its `*`."
            )
        return constant(sp.Function(node.word)(sp.Symbol(node.children[0].word)))


def parse_value(text: str, source: str = "text") -> sp.Expr:
    """A number, or a formula in parameters. `source` names the text in messages.

    >>> parse_value("0.99^2 / beta")
    9801/(10000*beta)
    """
    return Reader().value(Span.of(text, source))


def parse_process(text: str, source: str = "text") -> sp.Expr:
    """A function of the lag z, in which `A(z)` is a function left unspecified. An L is left for the caller to read.

    >>> parse_process("A(z) / (1 - rho*z)")
    A(z)/(-rho*z + 1)
    """
    return _ProcessReader().value(Span.of(text, source))
