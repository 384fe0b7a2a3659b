"""From a Dynare file to a specification: the steps of reading, in their order."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy as sp

from zsolve.algebra.expressions import names_in
from zsolve.base import Location, ZsolveError, listed, quoted, warn
from zsolve.dynare.commands import POLICIES, Notes, check_statements, note_skipped
from zsolve.dynare.declarations import items, read_declarations
from zsolve.dynare.macros import expand, first_line_options
from zsolve.dynare.model_block import ModelReader
from zsolve.dynare.scalars import Settled, UnknownValue, Value
from zsolve.dynare.script import Script
from zsolve.dynare.statements import read_statements
from zsolve.dynare.values import FileValues, follow_steady_state, take_starting_values
from zsolve.equations.polynomials import Quadratic
from zsolve.equations.reader import check_lag_name
from zsolve.equations.source import Statement, Text, bracketed
from zsolve.equations.terms import Label, parameter_name, parameter_symbol
from zsolve.model.calibration import Values
from zsolve.model.planner import PlannerProblem
from zsolve.model.shocks import WoldLike, wold_parameters
from zsolve.model.specification import Specification, specify
from zsolve.rewrite.convexity import unbounded_in
from zsolve.rewrite.policy_model import specify_policy


def read_mod(
    path: str | os.PathLike[str],
    *,
    values: Values | None = None,
    wold: WoldLike | None = None,
    defines: Mapping[str, object] | None = None,
) -> Specification:
    """The model in a Dynare file, or its planner's problem. The arguments are those of `load`."""
    if not isinstance(path, str | os.PathLike):
        raise ZsolveError(f"`load` takes the path of a .mod file, not {type(path).__name__}.")
    if isinstance(path, str) and "\n" in path:
        raise ZsolveError("`load` takes the path of a .mod file, not its text. See Model.from_equations.")
    for name, given in (("values", values), ("defines", defines)):
        if given is not None and not isinstance(given, Mapping):
            raise ZsolveError(f'`{name}` must be a dict such as {{"name": 1}}, not {type(given).__name__}.')
    notes, path = Notes(), Path(os.path.expanduser(path))
    return _Reading(path, expand(path, defines or {}, notes), notes).specification(values or {}, wold)


class _Reading:
    def __init__(self, path: Path, text: Text, notes: Notes) -> None:
        self.notes = notes
        self.statements = read_statements(text)
        check_statements(self.statements)
        blocks = self._all("model")
        if not blocks:
            raise ZsolveError("The file has no `model; ... end;` block.", Location(str(path), 1, 1))
        self.place = blocks[0].span
        self.declared = read_declarations(self.statements, notes)
        self.script = Script(self.declared, notes, path)
        self.script.follow(self.statements)
        workspace = self.script.workspace
        self.reader = ModelReader(self.declared, list(filter(workspace.has_value, workspace.current)), notes)
        self.equations = self.reader.equations(item for block in blocks for item in block.body)
        self.variables = self.declared.named("variable")
        if re.search(r"\bnostrict\b", first_line_options(text.content)):
            # Dynare then drops the variables that stand in no equation.
            present = {term.name for equation in self.equations for term, _ in equation.terms}
            self.variables = tuple(name for name in self.variables if name in present)
        take_starting_values(self.statements, self.declared, self.script, notes)
        follow_steady_state(self.statements, self.declared, workspace)
        self.script.follow_steady_state_file()
        check_lag_name({*workspace.current, *self.reader.locals, *workspace.parameters} - self.reader.dated, self.place)
        self.settled = Settled(workspace, hidden={*self.reader.locals, *self.reader.dated})
        self.values: dict[str, Value] = {**self.settled.values, **self.reader.definitions}

    def specification(self, overrides: Values, wold: WoldLike | None) -> Specification:
        shocks, problem = self.declared.named("shock"), self._planners_problem()
        covariance = self.script.covariance.entries(self.settled, self.values)
        self.values |= {name: self._steady_state(name) for name in self.reader.steady}
        found = FileValues(self.values, {**self.declared.places, **self.reader.uses}, overrides)
        dynamic = [weight for equation in self.equations for weight in equation.dated_terms.values()]
        processes = wold_parameters(wold, shocks, found.given)
        used = [*dynamic, *(part for equation in self.equations for part in equation.expressions), *covariance.values()]
        if problem:
            dynamic += [problem.discount, *problem.loss.quadratic.values()]
            used += [problem.discount, *problem.weights]
        declared = [parameter_name(name) for name in self.declared.named("parameter") if name not in self.reader.locals]
        parameters = found.parameters([*declared, *map(parameter_name, self.reader.definitions)], [*used, *processes])
        found.require(found.sources(dynamic), self.script.opaque)
        self._finish_notes(found, found.sources(used))
        parts: dict[str, Any] = {
            "declared": tuple(parameters),
            "values": found.assigned(parameters),
            "wold": wold,
            "covariance": covariance,
            "labels": self._labels(),
            "places": {name: found.places[name].location for name in parameters if name in found.places},
            "statements": self.statements,
        }
        try:
            if problem:
                return _with_planner(problem, list(self.notes.sentences), parts)
            return specify(self.equations, self.variables, shocks, notes=self.notes.sentences, **parts)
        except ZsolveError as error:
            raise ZsolveError(error.message, error.location or self.place.location) from None

    def _all(self, *keywords: str) -> list[Statement]:
        return [statement for statement in self.statements if statement.keyword in keywords]

    def _labels(self) -> dict[str, Label]:
        dated, labels = self.reader.dated, self.declared.labels
        return {name if name in dated else parameter_name(name): label for name, label in labels.items()}

    def _finish_notes(self, found: FileValues, used: Sequence[str]) -> None:
        """Note what is in doubt or was left out, and warn of what may change a number."""
        found.note_doubts(used, self.script.opaque, self.notes)
        for name, place in self.settled.used_early.items():
            if parameter_name(name) in used:
                self.notes.add(f"`{name}` has no value yet here, so its later value is taken.", place)
        kept = set(self.variables)
        if dropped := [name for name in self.declared.named("variable") if name not in kept]:
            self.notes.add(f"Left out, as no equation holds them: {listed(quoted(dropped))}.")
        note_skipped(self.statements, self.notes)
        for caution in self.notes.cautions:
            warn(caution)

    def _steady_state(self, parameter: str) -> Value:
        """The value of a steady state that stands in a coefficient."""
        name, place = self.reader.steady[parameter], self.reader.uses[parameter]
        if self._all("steady_state_model"):
            return self.settled.written(self.script.workspace.current[name], place)
        if not self._all("initval") and all(equation.constant == 0 for equation in self.equations):
            return sp.S.Zero
        return UnknownValue(f"it is the steady state of `{name}`, and the file has no `steady_state_model`.", place)

    def _planners_problem(self) -> PlannerProblem | None:
        commands, objectives = self._all(*POLICIES), self._all("planner_objective")
        if not commands:
            for objective in objectives:
                self.notes.add("`planner_objective` is skipped, as no command asks for a policy.", objective.span)
            return None
        if not objectives:
            raise commands[0].span.error(f"`{commands[0].keyword}` needs a `planner_objective`.")
        self.reader.degree = 2
        loss = Quadratic.of(self.reader.form(objectives[0].rest))
        listing = commands[0].options.get("instruments")
        if listing and listing.text.startswith("("):
            listing = bracketed(listing)[0]
        instruments = [self.declared.require(place, "variable") for place, _ in items(listing)] if listing else []
        discount = sp.S.One if self.script.discount is None else self.script.discount
        discount = self.settled.written(discount, commands[0].span)
        if isinstance(discount, UnknownValue):
            self.values["planner_discount"], discount = discount, parameter_symbol("planner_discount")
        model = self.equations, self.variables, self.declared.named("shock")
        policy, location = POLICIES[commands[0].keyword], objectives[0].span.location
        return PlannerProblem(*model, loss, discount, policy, tuple(instruments), location, may_not_discount=True)


def _with_planner(problem: PlannerProblem, notes: list[str], parts: Mapping[str, Any]) -> Specification:
    """`parts` are those of `specify`. The file's objective may be a loss or a welfare function."""
    if problem.discount == 1:
        notes.append("The planner does not discount: `planner_discount` is 1 by default.")
    found = specify_policy(problem, notes=notes, **parts)
    welfare, calibration = replace(problem, loss=-problem.loss), found.calibration
    valued = names_in(*problem.weights) <= calibration.valued
    if valued and unbounded_in(problem, calibration) and not unbounded_in(welfare, calibration):
        notes.append("`planner_objective` is concave, so it is maximised: the loss is its negative.")
        return specify_policy(welfare, notes=notes, **parts)
    return found
