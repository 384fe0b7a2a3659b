"""The same model with more variables: copies of the shocks that are data, or its driving processes as equations."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.api.model import Model
from zsolve.base.names import unused_name
from zsolve.equations.terms import Equation, Side, Term
from zsolve.model.specification import Specification

_HIGHEST_POWER = 12


def observing(model: Model, names: Sequence[str]) -> tuple[Model, tuple[int, ...]]:
    """The model with a variable for each shock that is data, and where each series stands among its variables."""
    taken = {*model._specification.variables, *model.shocks}
    copies = {name: _fresh(name, taken) for name in names if name in model.shocks}
    if copies:
        added = [Equation(_sum([copy]), _sum([name])) for name, copy in copies.items()]
        model = model._extended(added, tuple(copies.values()))
    return model, tuple(model.variables.index(copies.get(name, name)) for name in names)


def with_white_noise(specification: Specification) -> Specification | None:
    """With x = (b(L)/a(L)) ε written as a(L) x = b(L) ε, after the model's own variables and equations.

    None unless every process is plainly a ratio of short polynomials.
    """
    wold, shocks = specification.wold, specification.shocks
    if not wold:
        return specification
    if not all(map(_is_short_ratio, wold.values())):
        return None
    taken = {*specification.variables, *shocks}
    driven = sorted({row for row, _ in wold})
    innovations = [_fresh(shock, taken) if index in driven else shock for index, shock in enumerate(shocks)]
    variables, equations = list(specification.variables), list(specification.equations)
    for row in driven:
        entries = {column: wold.get((row, column), sp.Integer(row == column)) for column in range(len(shocks))}
        entries = {column: entry for column, entry in entries.items() if entry != 0}
        parts = [shocks[row]] if len(entries) == 1 else [_fresh(shocks[row], taken) for _ in entries]
        for part, (column, entry) in zip(parts, entries.items(), strict=True):
            above, below = entry.as_numer_denom()
            equations.append(Equation(_lagged(below, part), _lagged(above, innovations[column])))
        variables += parts
        if len(entries) != 1:
            variables.append(shocks[row])
            equations.append(Equation(_sum([shocks[row]]), _sum(parts)))
    return replace(
        specification, source=tuple(equations), variables=tuple(variables), shocks=tuple(innovations), wold={}
    )


def _is_short_ratio(entry: sp.Expr) -> bool:
    powers = [power.exp for power in entry.atoms(sp.Pow) if power.has(z)]
    return all(power.is_Integer and abs(power) <= _HIGHEST_POWER for power in powers) and entry.is_rational_function(z)


def _fresh(name: str, taken: set[str]) -> str:
    taken.add(fresh := unused_name(name, taken))
    return fresh


def _sum(names: Iterable[str]) -> Side:
    return Side(tuple((Term(name), sp.S.One) for name in names))


def _lagged(polynomial: sp.Expr, name: str) -> Side:
    return Side(tuple((Term(name, -lag), weight) for (lag,), weight in sp.Poly(polynomial, z, domain="EX").terms()))
