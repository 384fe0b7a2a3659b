"""A solution as it is shown: short formulas, with names for their parts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import z
from zsolve.algebra.products import Spelling
from zsolve.base import NameMap, Shown, ZsolveError, position, stored, unused_name
from zsolve.base.results import name_pair
from zsolve.model.shocks import Entries
from zsolve.model.specification import Specification
from zsolve.solution.definitions import Definition, NamedConstant, NamedPart
from zsolve.solution.verdict import FreeConstant

Form: TypeAlias = Literal["rule", "ma", "responses"]
FORMS: tuple[Form, ...] = ("rule", "ma", "responses")


@stored
class Series(NamedTuple):
    """What a formula multiplies: a "variable", a "mode", a "shock" or its "innovation", so many periods back."""

    kind: str
    name: str
    lag: int = 0

    def term(self, model: Specification) -> str:
        """Its name as in equations, such as `pi(-1)`. The innovation of `v` is `eps_v`."""
        wanted = {"constant": "constant", "innovation": f"eps_{self.name}"}.get(self.kind)
        name = unused_name(wanted, (*model.variables, *model.shocks)) if wanted else self.name
        return f"{name}(-{self.lag})" if self.lag else name


@stored
@dataclass(frozen=True, eq=False, repr=False)
class Formulas(Shown):
    """A solution's formulas, as its page shows them. `Solution.formulas` gives them.

    ``["pi", "i(-1)"]`` is a coefficient of a rule. In the other forms ``["pi", "v"]`` is the entry of C(z), or the
    response at horizon k.

    Attributes
    ----------
    form : str
        "rule", "ma" or "responses".
    variables, terms : tuple of str
        The first and the second name in an index. Outside a rule, the terms are the shocks.
    parts : tuple of sympy.Eq
        Each defines a symbol, or a function such as N(s), from the parameters, the roots and earlier parts.
    nonzero : tuple of sympy.Expr
        The formulas do not hold where one of these is zero.
    point : mapping
        The value of each parameter, and of each symbol that the `conditions` define.
    notes : tuple of str
        Caveats on these formulas.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations("y = rho*y(-1) + e", "y", "e", values={"rho": 0.6})
    >>> model.solve().formulas(form="rule")["y", "y(-1)"]
    rho
    """

    specification: Specification
    form: Form
    variables: tuple[str, ...]
    terms: tuple[str, ...]
    entries: Mapping[tuple[str, str], sp.Expr]
    """By variable and term, without the zeros."""
    rows: Mapping[str, Mapping[Series, sp.Expr]]
    """The same as the page has it. A rule holds an exogenous variable a in place of its lag and its shock. A sum over
    many modes holds those and the modes, each of which has a row too.
    """
    parts: tuple[sp.Eq, ...]
    definitions: Mapping[sp.Symbol, Definition]
    """Of what is defined implicitly."""
    point: Mapping[sp.Symbol, sp.Expr]
    symbols: tuple[sp.Symbol, ...]
    """The parameters that are kept."""
    nonzero: tuple[sp.Expr, ...] = ()
    notes: tuple[str, ...] = ()
    spellings: Mapping[str, Spelling] = field(default_factory=NameMap)
    horizon: sp.Symbol | None = None
    """The k of "responses"."""
    meanings: Mapping[str, str] = field(default_factory=NameMap)
    """In words, what some of the parts are."""
    shocks: tuple[str, ...] = ()
    """Those that were asked for. This and the later fields are filled in by `analysis.formulas`."""
    constants: tuple[FreeConstant, ...] = ()
    derived: Mapping[sp.Symbol, sp.Expr] = field(default_factory=NameMap)
    """The parameters that the user defines from others."""
    wold: Entries = field(default_factory=dict)
    """The driving processes, in the parameters that are kept."""
    omitted: tuple[str, ...] = ()
    """The variables that a large model's page has no room for."""

    @property
    def conditions(self) -> tuple[sp.Eq, ...]:
        """The equations of what is defined implicitly: roots, and constants that are solved for together."""
        return equations_of(self.definitions.values())

    @property
    def named(self) -> dict[sp.Symbol, Definition]:
        """The `definitions`, and one for each of the `parts` that is a constant."""
        constants = (NamedPart(part.lhs, part.rhs) for part in self.parts if not part.lhs.args)
        return {**self.definitions, **{one.symbol: one for one in constants}}

    def __getitem__(self, key: tuple[str, str]) -> sp.Expr:
        variable, term = name_pair(key, f'"{self.variables[0]}", "{self.terms[-1]}"')
        _require_among(variable, self.variables, self.specification.variables, "variable")
        term, model = term.replace(" ", ""), self.specification
        name, _, lag = term.removesuffix(")").partition("(-")
        is_lag = self.form == "rule" and lag.isdecimal() and int(lag) and name in (*model.variables, *self.shocks)
        if not is_lag:
            _require_among(term, self.terms, model.shocks, "term" if self.form == "rule" else "shock")
        return self.entries.get((variable, term), sp.S.Zero)


def _require_among(name: str, chosen: tuple[str, ...], every: tuple[str, ...], kind: str) -> None:
    if name in every and name not in chosen:
        raise ZsolveError(f"These formulas leave out `{name}`. Name it in the call of `formulas`.")
    position(name, chosen, kind)


def with_series(formulas: Formulas, variables: Iterable[str]) -> tuple[str, ...]:
    """These, and then the modes and exogenous variables that their rows hold."""
    names = dict.fromkeys(variables)
    held = {series.name for name in names for series in formulas.rows[name] if series.kind in ("variable", "mode")}
    return tuple(names | {name: None for name in formulas.rows if name in held and formulas.form == "ma"})


def names_held(expressions: Iterable[sp.Basic]) -> set[str]:
    """Those of the symbols and the named functions in the expressions."""
    found, seen, waiting = set(), set(), list(expressions)
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            waiting += node.args
            if isinstance(node, sp.Symbol | AppliedUndef):
                found.add(node.name)
    return found


def denominators(shown: Iterable[sp.Expr], parts: Iterable[sp.Eq], given: Iterable[sp.Expr]) -> list[sp.Expr]:
    """What these formulas and the parts divide by, without the lag, but for what the `given` formulas divide by too."""
    inner: dict[str, tuple[sp.Symbol, list[sp.Expr]]] = {}

    def divisors(formulas: Iterable[sp.Expr]) -> list[sp.Expr]:
        found = []
        for node in dict.fromkeys(node for formula in formulas for node in sp.preorder_traversal(formula)):
            if node.is_Pow and node.exp.is_negative and node.base.free_symbols and z not in node.base.free_symbols:
                found.append(node.base)
            elif isinstance(node, AppliedUndef) and node.name in inner:
                found += [one.xreplace({inner[node.name][0]: node.args[0]}) for one in inner[node.name][1]]
        return list(dict.fromkeys(found))

    constants = []
    for part in parts:
        if part.lhs.args:
            inner[part.lhs.name] = part.lhs.args[0], divisors([part.rhs])
        else:
            constants.append(part.rhs)
    known = dict.fromkeys(divisors(given), False)
    for one in divisors([*shown, *constants]):
        known.setdefault(-one if -one in known else one, True)
    return [one for one, is_new in known.items() if is_new]


def equations_of(definitions: Iterable[Definition]) -> tuple[sp.Eq, ...]:
    """Each once. Those of a linear system are built together."""
    distinct = {one.unknowns if isinstance(one, NamedConstant) else one.symbol: one for one in definitions}
    each = (one.equations if isinstance(one, NamedConstant) else [one.equation] for one in distinct.values())
    return tuple(dict.fromkeys(equation for equations in each for equation in equations))


def written_in(definitions: Iterable[Definition]) -> list[sp.Basic]:
    """What their equations are made of. That is quicker to go through, as systems share their matrices."""
    found: list[sp.Basic] = []
    for one in definitions:
        if not isinstance(one, NamedConstant):
            found.append(one.equation)
        elif one.symbol == one.unknowns[0]:
            found += [one.matrix, one.right, *one.unknowns * len(one.unknowns)]
    return found


def dependencies(parts: Iterable[sp.Eq], definitions: Mapping[sp.Symbol, Definition]) -> dict[str, set[str]]:
    """For each named thing, the names that its definition holds."""
    needs = {part.lhs.name: names_held([part.rhs]) - names_held(part.lhs.args) for part in parts}
    for symbol, one in definitions.items():
        if not isinstance(one, NamedConstant):
            needs[symbol.name] = names_held([one.equation]) - {z.name}
        elif symbol.name not in needs:
            held = names_held([one.matrix, one.right, *one.unknowns])
            needs |= {unknown.name: held for unknown in one.unknowns}
    return needs


def reached(start: set[str], needs: Mapping[str, set[str]]) -> dict[str, int]:
    """These names and all that they are defined from, each with the number of steps to it."""
    found: dict[str, int] = {}
    steps = 0
    while start:
        found |= dict.fromkeys(start, steps)
        start, steps = {needed for name in start for needed in needs.get(name, ()) if needed not in found}, steps + 1
    return found
