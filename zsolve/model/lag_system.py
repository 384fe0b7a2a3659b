"""A model as E_t[Γ(L) y_t] = E_t[Ψ(L) x_t]: the form that both engines solve."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from zsolve.equations.terms import Equation, Term
from zsolve.linear_systems.triangular import graph

Entry = tuple[int, int, int]
"""Row, column, and the power of L: -1 is a lead."""


@dataclass(frozen=True)
class LagSystem:
    """The non-zero coefficients of Γ and Ψ.

    The user's variables and equations come first. Then comes one helper, with its equation, for each forecast
    that is used with a delay: E_{t-k} y_{t+j} is the k-th lag of the helper E_t y_{t+j+k}. `helpers` holds those
    forecasts. No helper has a lead.
    """

    Gamma: Mapping[Entry, sp.Expr]
    Psi: Mapping[Entry, sp.Expr]
    size: int
    helpers: tuple[Term, ...]


def lag_system(equations: Sequence[Equation], variables: Sequence[str], shocks: Sequence[str]) -> LagSystem:
    column = {name: index for names in (variables, shocks) for index, name in enumerate(names)}
    exogenous = set(shocks)
    Gamma: dict[Entry, sp.Expr] = {}
    Psi: dict[Entry, sp.Expr] = {}
    helpers: dict[Term, int] = {}

    def enter(row: int, term: Term, coefficient: sp.Expr) -> None:
        if term.age:
            helper = helpers.setdefault(Term(term.name, term.shift + term.age), len(variables) + len(helpers))
            Gamma[row, helper, term.age] = coefficient
        elif term.name in exogenous:
            Psi[row, column[term.name], -term.shift] = -coefficient
        else:
            Gamma[row, column[term.name], -term.shift] = coefficient

    for row, equation in enumerate(equations):
        for term, coefficient in equation.dated_terms.items():
            enter(row, term, coefficient)
    for forecast, row in helpers.items():
        Gamma[row, row, 0] = sp.S.One
        enter(row, forecast, sp.S.NegativeOne)
    return LagSystem(Gamma, Psi, len(variables) + len(helpers), tuple(helpers))


def diagonal_blocks(size: int, entries: Iterable[tuple[int, int]]) -> list[tuple[list[int], list[int]]] | None:
    """Rows and columns of the blocks of a block-triangular form, each block after those that it depends on.

    None where the pattern of non-zero entries alone makes the matrix singular.

    >>> diagonal_blocks(2, [(0, 0), (0, 1), (1, 1)])
    [([1], [1]), ([0], [0])]
    """
    pattern = sorted(set(entries))
    owner = matched_rows((size, size), pattern)
    if -1 in owner:
        return None
    needs = [(row, owner[column]) for row, column in pattern]
    groups = sp.utilities.iterables.strongly_connected_components((list(range(size)), needs))
    solves = {row: column for column, row in enumerate(owner)}
    return [(sorted(group), sorted(solves[row] for row in group)) for group in groups]


def matched_rows(shape: tuple[int, int], entries: ArrayLike) -> list[int]:
    """A row of its own for as many columns as can have one, and -1 for the others."""
    from scipy.sparse.csgraph import maximum_bipartite_matching

    return list(maximum_bipartite_matching(graph(shape, *np.reshape(entries, (-1, 2)).T), perm_type="row").tolist())
