"""Dynare's steady state, where the model needs it and its own equations do not give it."""

from collections.abc import Mapping, Sequence

import sympy as sp

from zsolve.base import listed, quoted
from zsolve.dynare.commands import Notes
from zsolve.dynare.model_block import ModelReader
from zsolve.dynare.scalars import Value
from zsolve.dynare.static_system import StaticSystem
from zsolve.equations.source import Span
from zsolve.equations.terms import Equation, Side


def level_parameters(system: StaticSystem, reader: ModelReader, notes: Notes) -> dict[str, Value]:
    """The value of each parameter that stands for a steady state."""
    levels = {}
    for name in filter(system.given.__contains__, reader.steady):
        own = reader.steady[name]
        levels[own] = system.level(name, reader.uses[own])
        if system.values.setdefault(own, levels[own]) is levels[own] and system.is_special(name):
            sentence = f"`{own}` is the level that the file gives `{name}`. At other values it is no steady state."
            notes.add(sentence, reader.uses[own], caution=True)
    return levels


def with_open_levels(
    equations: tuple[Equation, ...], system: StaticSystem, reader: ModelReader, place: Span, notes: Notes
) -> tuple[Equation, ...]:
    """In y - STEADY_STATE(y) = e, only the file says what the level is. So the term becomes a parameter."""
    if system.contradicts(equations):
        sentence = "The levels in `steady_state_model` do not solve these equations, whose own steady state is used."
        notes.add(sentence, place, caution=True)
    has_static = reader.static != list(equations)
    if not has_static and all(level == 0 for level in system.given.values()):
        return equations
    levels = {name: system.level(name, place) for name in system.left_open(equations)}
    # Where only a search would move a level from a guess of 0, the file has said nothing of it.
    moved = {name for name, level in levels.items() if not isinstance(level, sp.Expr) and system.given[name] == 0}
    said = {name for name, level in levels.items() if level != 0 and (has_static or name not in moved)}
    if not said:
        return equations
    known = {name: level for name, level in levels.items() if isinstance(level, sp.Expr)}
    equations = tuple(one.with_sides(lambda side: _pinned(side, known, reader, place)) for one in equations)
    if unused := [name for name in system.left_open(equations) if name in said]:
        names = listed(quoted(unused))
        sentence = f"The dynamic equations leave the level of {names} open, and the file's is not used."
        # The level of a random walk is arbitrary, and each result that holds it says so, unless an equation names it.
        is_meant = has_static or _holds_steady_state(equations, unused)
        notes.add(f"{sentence} The responses do not depend on it.", place, caution=is_meant)
    return equations


def _pinned(side: Side, levels: Mapping[str, sp.Expr], reader: ModelReader, place: Span) -> Side:
    pinned = {term: weight for term, weight in side.terms if term.steady and term.name in levels}
    constants = (weight * reader.steady_value(term.name, place) for term, weight in pinned.items())
    return Side(tuple(part for part in side.terms if part[0] not in pinned), sp.Add(side.constant, *constants))


def _holds_steady_state(equations: Sequence[Equation], names: Sequence[str]) -> bool:
    return any(term.steady and term.name in names for equation in equations for term, _ in equation.terms)
