"""A solution as it is shown: short formulas, with names for their parts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import sympy as sp

from zsolve.base import NameMap, Shown, position
from zsolve.base.results import name_pair
from zsolve.model.specification import Specification
from zsolve.solution.definitions import Definition

Form: TypeAlias = Literal["rule", "ma", "responses"]
FORMS: tuple[Form, ...] = ("rule", "ma", "responses")


class Series(NamedTuple):
    """What a formula multiplies: a "variable", a "shock" or its "innovation", so many periods back."""

    kind: str
    name: str
    lag: int = 0


class Spelling(NamedTuple):
    """How a new name is typeset: a letter, any number among its kind, and the variables and shocks that it is about.

    `psi_pi_v` is ("psi", 0, ("pi", "v")), and `w_2_v` is ("w", 2, ("v",)). Names that differ only in the number
    stand for the same thing at different roots.
    """

    stem: str
    number: int = 0
    about: tuple[str, ...] = ()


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
    """The same as the page has it, where a rule holds an exogenous variable a in place of its lag and its shock."""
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

    @property
    def conditions(self) -> tuple[sp.Eq, ...]:
        """The equations of what is defined implicitly: roots, and constants that are solved for together."""
        return tuple(dict.fromkeys(one.equation for one in self.definitions.values()))

    def __getitem__(self, key: tuple[str, str]) -> sp.Expr:
        variable, term = name_pair(key, f'"{self.variables[0]}", "{self.terms[-1]}"')
        row = self.variables[position(variable, self.variables, "variable")]
        return self.entries.get((row, self.terms[position(term.replace(" ", ""), self.terms, "term")]), sp.S.Zero)
