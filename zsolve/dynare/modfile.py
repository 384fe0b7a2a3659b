"""The parts of a Dynare file, and the specification that they make."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.base.errors import Location, ZsolveError, warn
from zsolve.base.names import listed, quoted
from zsolve.dynare.commands import POLICIES, check_statements, note_skipped
from zsolve.dynare.declarations import Declarations, items, read_declarations
from zsolve.dynare.file_values import FileValues
from zsolve.dynare.macros import expand, first_line_options
from zsolve.dynare.model_block import ModelReader
from zsolve.dynare.notes import Notes
from zsolve.dynare.scalars import Settled, UnknownValue, Value
from zsolve.dynare.script import Script
from zsolve.dynare.statements import read_statements
from zsolve.dynare.value_blocks import follow_steady_state, take_starting_values
from zsolve.equations.polynomials import Quadratic
from zsolve.equations.reader import check_lag_name
from zsolve.equations.source import Statement, Text, bracketed
from zsolve.equations.terms import Equation, Label, parameter_name, parameter_symbol
from zsolve.model.calibration import Values
from zsolve.model.planner import PlannerProblem
from zsolve.model.shocks import WoldLike, read_wold
from zsolve.model.specification import Specification, specify
from zsolve.rewrite.convexity import unbounded_in
from zsolve.rewrite.policy_model import specify_policy


@dataclass(frozen=True)
class PolicyCommand:
    """A planner's problem. `objective` is `planner_objective` as written, and `location` is its place."""

    kind: Literal["commitment", "discretion"]
    discount: sp.Expr
    instruments: tuple[str, ...]
    objective: Quadratic
    location: Location


@dataclass(frozen=True)
class ModFile:
    """The parts of a file, before the equations are counted. With a `policy` there are fewer than variables.

    `parameters` names every parameter, `values` holds their numbers and definitions, and `places` says where each
    is first met. `location` is that of the model block.
    """

    equations: tuple[Equation, ...]
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    parameters: tuple[str, ...]
    values: Mapping[str, sp.Expr]
    wold: Any
    covariance: Mapping[tuple[str, str], sp.Expr]
    labels: Mapping[str, Label]
    notes: tuple[str, ...]
    policy: PolicyCommand | None
    places: Mapping[str, Location]
    location: Location
    statements: tuple[Statement, ...]

    def specification(self) -> Specification:
        """That of its equations, or of its planner's problem."""
        try:
            if self.policy:
                return self._with_planner(self.policy)
            return specify(self.equations, self.variables, self.shocks, notes=self.notes, **self._parts)
        except ZsolveError as error:
            raise ZsolveError(error.message, error.location or self.location) from None

    @property
    def _parts(self) -> dict[str, Any]:
        names = "values", "wold", "covariance", "labels", "places", "statements"
        return {"declared": self.parameters, **{name: getattr(self, name) for name in names}}

    def _with_planner(self, policy: PolicyCommand) -> Specification:
        given = self.equations, self.variables, self.shocks, policy.objective, policy.discount
        problem = PlannerProblem(*given, policy.kind, policy.instruments, policy.location, may_not_discount=True)
        notes = self.notes
        if policy.discount == 1:
            notes += ("The planner does not discount: `planner_discount` is 1 by default.",)
        found = specify_policy(problem, notes=notes, **self._parts)
        welfare, calibration = replace(problem, loss=-problem.loss), found.calibration
        valued = all(symbol.name in calibration.valued for weight in problem.weights for symbol in weight.free_symbols)
        if valued and unbounded_in(problem, calibration) and not unbounded_in(welfare, calibration):
            notes += ("`planner_objective` is concave, so it is maximised: the loss is its negative.",)
            return specify_policy(welfare, notes=notes, **self._parts)
        return found


def read_file(
    path: str | os.PathLike[str],
    *,
    values: Values | None = None,
    wold: WoldLike | None = None,
    defines: Mapping[str, object] | None = None,
) -> ModFile:
    """The parts of a Dynare file. The arguments are those of `load`."""
    if not isinstance(path, str | os.PathLike):
        raise ZsolveError(f"`load` takes the path of a .mod file, not {type(path).__name__}.")
    if isinstance(path, str) and "\n" in path:
        raise ZsolveError("`load` takes the path of a .mod file, not its text. See Model.from_equations.")
    for name, given in (("values", values), ("defines", defines)):
        if given is not None and not isinstance(given, Mapping):
            raise ZsolveError(f'`{name}` must be a dict such as {{"name": 1}}, not {type(given).__name__}.')
    notes, path = Notes(), Path(os.path.expanduser(path))
    file = _Reading(path, expand(path, defines or {}, notes), notes).finish(values or {}, wold)
    for caution in notes.cautions:
        warn(caution)
    return file


class _Reading:
    def __init__(self, path: Path, text: Text, notes: Notes) -> None:
        self.notes = notes
        self.is_strict = not re.search(r"\bnostrict\b", first_line_options(text.content))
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
        take_starting_values(self.statements, self.declared, self.script, notes)
        follow_steady_state(self.statements, self.declared, workspace)
        self.script.follow_steady_state_file()
        check_lag_name({*workspace.current, *self.reader.locals, *workspace.parameters} - self.reader.dated, self.place)
        self.settled = Settled(workspace, hidden={*self.reader.locals, *self.reader.dated})
        self.values: dict[str, Value] = {**self.settled.values, **self.reader.definitions}

    def finish(self, overrides: Values, wold: Any) -> ModFile:
        shocks, policy = self.declared.named("shock"), self._policy()
        covariance = self.script.covariance.entries(self.settled, self.values)
        self.values |= {name: self._steady_state(name) for name in self.reader.steady}
        found = FileValues(self.values, {**self.declared.places, **self.reader.uses}, overrides)
        dynamic = [weight for equation in self.equations for term, weight in equation.terms if not term.steady]
        processes = [symbol for entry in read_wold(wold, shocks).values() for symbol in entry.free_symbols - {z}]
        dynamic += [policy.discount, *policy.objective.quadratic.values()] if policy else []
        used = [*dynamic, *(part for equation in self.equations for part in equation.expressions), *covariance.values()]
        used += [*policy.objective.linear.values(), policy.objective.constant] if policy else []
        declared = [parameter_name(name) for name in self.declared.named("parameter") if name not in self.reader.locals]
        parameters = found.parameters([*declared, *map(parameter_name, self.reader.definitions)], [*used, *processes])
        found.require(found.sources(dynamic), self.script.opaque)
        self._note_doubts(found, found.sources(used))
        variables = self._variables()
        note_skipped(self.statements, self.notes)
        return ModFile(
            self.equations,
            variables,
            shocks,
            tuple(parameters),
            found.assigned(parameters),
            wold,
            covariance,
            _labels(self.declared),
            tuple(self.notes.sentences),
            policy,
            {name: found.places[name].location for name in parameters if name in found.places},
            self.place.location,
            tuple(self.statements),
        )

    def _all(self, *keywords: str) -> list[Statement]:
        return [statement for statement in self.statements if statement.keyword in keywords]

    def _variables(self) -> tuple[str, ...]:
        """With `nostrict`, Dynare drops those that stand in no equation."""
        declared = self.declared.named("variable")
        used = {term.name for equation in self.equations for term, _ in equation.terms}
        unused = dict.fromkeys(name for name in declared if name not in used and not self.is_strict)
        if unused:
            self.notes.add(f"Left out, as no equation holds them: {listed(quoted(unused))}.")
        return tuple(name for name in declared if name not in unused)

    def _note_doubts(self, found: FileValues, used: Sequence[str]) -> None:
        found.note_doubts(used, self.script.opaque, self.notes)
        for name, place in self.settled.used_early.items():
            if parameter_name(name) in used:
                self.notes.add(f"`{name}` has no value yet here, so its later value is taken.", place)

    def _steady_state(self, parameter: str) -> Value:
        """The value of a steady state that stands in a coefficient."""
        name, place = self.reader.steady[parameter], self.reader.uses[parameter]
        if self._all("steady_state_model"):
            return self.settled.written(self.script.workspace.current[name], place)
        if not self._all("initval") and all(equation.constant == 0 for equation in self.equations):
            return sp.S.Zero
        return UnknownValue(f"it is the steady state of `{name}`, and the file has no `steady_state_model`.", place)

    def _policy(self) -> PolicyCommand | None:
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
        return PolicyCommand(
            POLICIES[commands[0].keyword], discount, tuple(instruments), loss, objectives[0].span.location
        )


def _labels(declared: Declarations) -> dict[str, Label]:
    dated = declared.named("variable", "shock")
    return {name if name in dated else parameter_name(name): label for name, label in declared.labels.items()}
