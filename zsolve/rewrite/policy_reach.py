"""Which variables policy cannot move, and which have no bearing on it. Only the pattern of the equations is read."""

from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any

from zsolve.equations.terms import Term, is_forecast
from zsolve.model.lag_system import diagonal_blocks, matched_rows
from zsolve.model.planner import PlannerProblem, Subsystem

Pattern = Mapping[Any, Collection[Any]]


def exogenous(problem: PlannerProblem) -> Subsystem:
    """The variables that follow from their own past and the shocks, as u does in u = rho*u(-1) + e."""
    pattern = {row: {term.name for term in terms} - set(problem.shocks) for row, terms in enumerate(problem.rows)}
    rows, names = _closed(pattern, lambda rows, names: _is_solvable(problem, rows, names, _is_known))
    return Subsystem(tuple(name for name in problem.variables if name in names), tuple(sorted(rows)))


def controlled(problem: PlannerProblem) -> Subsystem:
    return Subsystem(problem.variables, tuple(range(len(problem.constraints)))).without(exogenous(problem))


def passive(problem: PlannerProblem, part: Subsystem, *, static: bool = False) -> Subsystem:
    """The variables outside the loss that take up constraints of their own, as p does in pi = p - p(-1).

    With `static`, only those that have no lead or lag there: the multipliers of their constraints are always zero.
    """
    free = set(part.variables) - {term.name for term in problem.targets}
    pattern: dict[str, set[int]] = {name: set() for name in part.variables if name in free}
    for row in part.rows:
        for name in free.intersection(term.name for term in problem.rows[row]):
            pattern[name].add(row)
    allowed = _is_current if static else lambda term: True
    names, rows = _closed(pattern, lambda names, rows: _is_solvable(problem, rows, names, allowed))
    return Subsystem(tuple(name for name in part.variables if name in names), tuple(sorted(rows)))


def states(problem: PlannerProblem, part: Subsystem) -> tuple[str, ...]:
    """The variables of this part whose past values matter to it."""
    terms = (*problem.targets, *(term for row in part.rows for term in problem.rows[row]))
    lagged = {term.name for term in terms if term.shift < 0 and not term.age}
    return tuple(name for name in part.variables if name in lagged)


def _is_current(term: Term) -> bool:
    return term == Term(term.name)


def _is_known(term: Term) -> bool:
    return not is_forecast(term)


def _is_solvable(
    problem: PlannerProblem, rows: Collection[int], names: Collection[str], allowed: Callable[[Term], bool]
) -> bool:
    """Whether these constraints give these variables' current values, and hold them at `allowed` dates only."""
    own = {row: [term for term in problem.rows[row] if term.name in names] for row in rows}
    current = {row: {term.name for term in terms if _is_current(term)} for row, terms in own.items()}
    return all(allowed(term) for terms in own.values() for term in terms) and len(_matching(current)) == len(rows)


def _closed(pattern: Pattern, accept: Callable[[list[Any], list[Any]], bool]) -> tuple[set[Any], set[Any]]:
    """The rows and columns of the accepted square blocks that need no column of any other kind."""
    owner = _matching(pattern)
    columns = list(owner)
    number = {column: index for index, column in enumerate(columns)}
    entries = [
        (number[column], number[other]) for column in columns for other in pattern[owner[column]] if other in owner
    ]
    rows: set[Any] = set()
    settled: set[Any] = set()
    for _, indices in (diagonal_blocks(len(columns), entries) if columns else None) or ():
        own = [columns[index] for index in indices]
        block = [owner[column] for column in own]
        if all(other in settled or other in own for row in block for other in pattern[row]) and accept(block, own):
            rows.update(block)
            settled.update(own)
    return rows, settled


def _matching(pattern: Pattern) -> dict[Hashable, Hashable]:
    """A row of its own for as many columns as can have one."""
    rows, columns = list(pattern), sorted({column for needed in pattern.values() for column in needed})
    if not columns:
        return {}
    number = {column: index for index, column in enumerate(columns)}
    places = [(index, number[column]) for index, row in enumerate(rows) for column in pattern[row]]
    owners = matched_rows((len(rows), len(columns)), places)
    return {column: rows[owner] for column, owner in zip(columns, owners, strict=True) if owner >= 0}
