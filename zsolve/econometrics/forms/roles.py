"""The part that each name plays in a reduced form: forcing variable, endogenous variable or disturbance."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Field
from zsolve.base import Names, ZsolveError, position, split_names, stored, unused_name
from zsolve.equations.terms import Term
from zsolve.model.lag_system import diagonal_blocks
from zsolve.model.specification import Specification

_MOST_EXTRA_LAGS = 24


@stored
class Regressor(NamedTuple):
    """name_{t-lag}."""

    name: str
    lag: int = 0

    def __str__(self) -> str:
        return f"{self.name}({-self.lag:+d})" if self.lag else self.name


def lagged(names: Collection[str], lags: Iterable[int]) -> list[Regressor]:
    return [Regressor(name, lag) for lag in lags for name in names]


@stored
@dataclass(frozen=True)
class Roles:
    """`innovations` are the white noises behind the serially correlated `disturbances`, each with its shock.

    `own_lags` are the lags of endogenous variables that the equations hold, and `reach` bounds the lags of anything
    else that agents' forecasts can need.
    """

    forcing: tuple[str, ...]
    endogenous: tuple[str, ...]
    disturbances: tuple[str, ...]
    innovations: Mapping[str, str]
    own_lags: tuple[Regressor, ...]
    reach: int

    @property
    def longest_lag(self) -> int:
        return self.reach + min(_MOST_EXTRA_LAGS, self.reach * (len(self.forcing) + len(self.disturbances)))

    def is_data(self, regressor: Regressor) -> bool:
        return regressor.name in self.forcing or regressor.name in self.endogenous

    def stages(self, *, deep: bool = True) -> list[list[Regressor]]:
        """The possible regressors, best first. Only a moving average in the forcing variables needs the `deep` ones."""
        past = range(1, self.reach + 1)
        stages = [
            [*lagged(self.forcing, [0]), *self.own_lags, *lagged(self.forcing, past), *lagged(self.disturbances, [0])],
            [*lagged(self.disturbances, past), *lagged(self.innovations, [*past, 0])],
        ]
        rest = (*self.forcing, *self.disturbances, *self.innovations)
        for lag in range(1, self.longest_lag - self.reach + 1) if deep else ():
            stages.append([*lagged(rest, [self.reach + lag]), *lagged(self.endogenous, [lag])])
        return stages

    def rank(self, regressor: Regressor) -> tuple[int, int, int]:
        """The order of the terms in an equation: forcing variables, own lags, disturbances."""
        groups = self.forcing, self.endogenous, (*self.disturbances, *self.innovations)
        group = next(index for index, names in enumerate(groups) if regressor.name in names)
        return group, regressor.lag, groups[group].index(regressor.name)


class _Backward(NamedTuple):
    """Equations without expectations that determine `variables`, and the `shocks` that first enter there."""

    rows: list[int]
    variables: list[str]
    shocks: set[str]
    terms: list[Term]


def assign_roles(specification: Specification, observed: Names | None) -> Roles:
    """By default the forcing variables are all that have a process of their own, in `wold` or as an equation."""
    variables, shocks = specification.variables, specification.shocks
    terms = [list(equation.dated_terms) for equation in specification.equations]
    persistent = {
        shocks[row] for (row, column), entry in specification.wold.items() if entry != (1 if row == column else 0)
    }
    processes = _processes(terms, variables, persistent)
    if observed is None:
        named = persistent | {name for block in processes for name in block.variables}
    else:
        named = _named(split_names(observed), specification, processes)
    forcing_rows = _forcing_rows(terms, variables, named)
    latent = _latent(processes, named)
    latent_rows, hidden = {row for block in latent for row in block.rows}, {n for b in latent for n in b.variables}
    endogenous = tuple(name for name in variables if name not in named | hidden)
    if not endogenous:
        raise ZsolveError("Every variable is named as a forcing variable or is a disturbance: none is left to explain.")
    direct = {term.name for row, held in enumerate(terms) if row not in forcing_rows | latent_rows for term in held}
    behind = {term.name for row in latent_rows for term in terms[row]}
    unseen = [name for name in shocks if name not in named and name in direct | behind]
    innovations = {name: name for name in unseen if name not in direct}
    innovations |= {unused_name(f"eps_{name}", (*variables, *shocks)): name for name in unseen if name in persistent}
    return Roles(
        tuple(name for name in (*variables, *shocks) if name in named),
        endogenous,
        (*(name for name in variables if name in hidden), *(name for name in unseen if name in direct)),
        innovations,
        _own_lags(terms, endogenous),
        _reach(terms, specification),
    )


def _named(names: Iterable[str], specification: Specification, processes: list[_Backward]) -> set[str]:
    """A shock that only drives an autoregression stands for that variable, since each reveals the other."""
    known = (*specification.shocks, *specification.variables)
    named = {known[position(name, known, "shock or variable")] for name in names}
    for block in processes:
        if block.shocks <= named and not any(term.shift and term.name in block.shocks for term in block.terms):
            named = named - block.shocks | set(block.variables)
    return named


def _backward_blocks(terms: list[list[Term]], variables: tuple[str, ...], *, present: bool) -> Iterator[_Backward]:
    """The blocks that no expectation reaches. With `present`, it may reach them with a lag."""
    column = {name: index for index, name in enumerate(variables)}
    needs = [
        {t.name for t in held if t.name in column and not (present and t.shift < 0 and not t.age)} for held in terms
    ]
    blocks = diagonal_blocks(len(variables), ((row, column[n]) for row, names in enumerate(needs) for n in names))
    settled: set[str] = set()
    for rows, columns in blocks or ():
        own, held = [variables[index] for index in columns], [term for row in rows for term in terms[row]]
        if not any(t.shift > 0 or t.age for t in held) and all(needs[row] <= settled | set(own) for row in rows):
            yield _Backward(rows, own, {term.name for term in held} - column.keys() - settled, held)
            settled |= {*own, *(term.name for term in held if term.name not in column)}


def _processes(terms: list[list[Term]], variables: tuple[str, ...], persistent: set[str]) -> list[_Backward]:
    """The blocks that only write out a driving process: one white noise a variable, and other processes' lags."""
    found: list[_Backward] = []
    for block in _backward_blocks(terms, variables, present=False):
        earlier = {name for other in found for name in other.variables}
        parents = [term for term in block.terms if term.name in variables and term.name not in block.variables]
        used = any(t.name in block.variables for row, held in enumerate(terms) if row not in block.rows for t in held)
        is_white = len(block.shocks) == len(block.variables) and not any(t.name in persistent for t in block.terms)
        if used and is_white and all(term.name in earlier and term.shift for term in parents):
            found.append(block)
    return found


def _forcing_rows(terms: list[list[Term]], variables: tuple[str, ...], named: set[str]) -> set[int]:
    blocks = [block for present in (False, True) for block in _backward_blocks(terms, variables, present=present)]
    for name in variables:
        if name in named and not any(name in block.variables for block in blocks):
            raise ZsolveError(
                f"`{name}` is not a forcing variable: it moves with expectations. `observed` names only the shocks or "
                "forcing variables that are data. The endogenous variables are taken to be data too."
            )
    return {row for block in blocks if named.issuperset(block.variables) for row in block.rows}


def _latent(processes: list[_Backward], named: set[str]) -> list[_Backward]:
    """The processes that no data drive."""
    driven, latent = set(named), []
    for block in processes:
        if any(term.name in driven for term in block.terms):
            driven.update(block.variables)
        else:
            latent.append(block)
    return latent


def _own_lags(terms: list[list[Term]], endogenous: tuple[str, ...]) -> tuple[Regressor, ...]:
    longest = dict.fromkeys(endogenous, 0)
    for term in (term for held in terms for term in held if term.name in longest):
        longest[term.name] = max(longest[term.name], -term.shift)
    return tuple(r for r in lagged(endogenous, range(1, max(longest.values()) + 1)) if r.lag <= longest[r.name])


def _reach(terms: list[list[Term]], specification: Specification) -> int:
    flat = [term for held in terms for term in held]
    order = max(map(_order, specification.wold.values()), default=0)
    return max(1, max(0, *(-term.shift for term in flat)) + max(term.age for term in flat) + order)


def _order(process: sp.Expr) -> int:
    fraction = Field(z).convert(process)
    return max(fraction.degree(), fraction.denominator.degree())
