"""The calibration that a Dynare file comes to, with what `estimated_params` and `steady_state_model` blocks add.

A value that the model needs, and that only MATLAB code supplies, is refused.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import sympy as sp

from zsolve.algebra.expressions import names_in
from zsolve.base import ZsolveError, did_you_mean, listed, name_of, quoted
from zsolve.dynare.commands import SOLVING, Notes
from zsolve.dynare.declarations import Declarations
from zsolve.dynare.scalars import Scalars, UnknownValue, Value
from zsolve.dynare.script import ASSIGNS, Script
from zsolve.dynare.shock_blocks import Moment
from zsolve.equations.grammar import NAME
from zsolve.equations.source import Span, Statement, split
from zsolve.equations.terms import parameter_name
from zsolve.model.calibration import Values, read_value

_MOST_CAUTIONS = 5
_MOST_COMPARISONS = 50_000


class FileValues:
    """Every scalar of the file by its name in the model, with the caller's `overrides` in place of the file's."""

    def __init__(self, values: Mapping[str, Value], places: Mapping[str, Span], overrides: Values) -> None:
        self.places = {parameter_name(name): place for name, place in places.items()}
        self.given = {parameter_name(key): read_value(name_of(key), value) for key, value in overrides.items()}
        self._in_file = {parameter_name(name): value for name, value in values.items()}
        self.values = self._in_file | self.given

    def sources(self, expressions: Iterable[sp.Expr], values: Mapping[str, Value] | None = None) -> list[str]:
        """The parameters in these expressions, and all that they are defined from."""
        found = sorted(names_in(*expressions))
        seen = set(found)
        for name in found:
            value = (self.values if values is None else values).get(name)
            if isinstance(value, sp.Expr):
                fresh = sorted(names_in(value) - seen)
                seen.update(fresh)
                found += fresh
        return found

    def parameters(self, declared: Sequence[str], used: Collection[sp.Expr]) -> list[str]:
        """The declared parameters, and the other scalars that they or the model rest on."""
        roots = [*map(sp.Symbol, declared), *used]
        known = list(dict.fromkeys([*declared, *self.sources(roots, self._in_file)]))
        names = list(dict.fromkeys([*declared, *self.sources(roots), *self.given]))
        for name in (*self.given, *self.sources(self.given.values(), {})):
            if name not in known and (name in self.given or name not in self.values):
                raise ZsolveError(f"`{name}` is not a parameter of this model.{did_you_mean(name, known)}")
        return names

    def require(self, needed: Sequence[str], opaque: Sequence[Span]) -> None:
        """Refuse if MATLAB code supplies one of these values. One that nothing supplies may be given later."""
        causes = {name: self.values.get(name) for name in needed if not isinstance(self.values.get(name), sp.Expr)}
        unknown = {name: cause for name, cause in causes.items() if cause is not None}
        if opaque and causes:
            guess = UnknownValue(f"{opaque[0].quoted} may supply it, but MATLAB code is never run.", opaque[0])
            unknown = {name: cause or guess for name, cause in causes.items()}
        for name, cause in unknown.items():
            others = [other for other in unknown if other != name]
            more = f" The same goes for {listed(quoted(others), most=30)}." if others else ""
            raise cause.place.error(
                f"The value of `{name}` is not known: {cause.cause} "
                f'Give it with --set {name}=... or values={{"{name}": ...}}.{more}'
            )

    def note_doubts(self, used: Sequence[str], opaque: Sequence[Span], notes: Notes) -> None:
        spare = set(self.values) - set(used)
        for name in used:
            value = self.values.get(name)
            if isinstance(value, UnknownValue):
                notes.add(f"`{name}` is left without a value: {value.cause}", value.place)
            elif value is None:
                hint = did_you_mean(name, spare if len(spare) * len(used) < _MOST_COMPARISONS else ())
                hint = hint.replace("Did you mean", "Is it misspelt as")
                notes.add(f"`{name}` has no value in the file.{hint}", self.places.get(name))
        if set(used) - set(self.given):
            for place in opaque[:_MOST_CAUTIONS]:
                sentence = f"{place.quoted} is never run, and it may set values that the model uses."
                notes.add(f"{sentence} If it does, give them with --set or values=.", place, caution=True)

    def assigned(self, names: Iterable[str]) -> dict[str, sp.Expr]:
        return {name: value for name in names if isinstance(value := self.values.get(name), sp.Expr)}


def take_starting_values(statements: Sequence[Statement], declared: Declarations, script: Script, notes: Notes) -> None:
    """Give what has no value its starting value for estimation, or else its prior mean."""
    starts: dict[tuple[str, ...], Span] = {}
    for keyword in ("estimated_params", "estimated_params_init"):
        for item in (item for block in statements if block.keyword == keyword for item in block.body):
            fields = split(item)
            count = 2 if re.match(r"corr\s", item.text, re.IGNORECASE) else 1
            if start := _start(fields[count:]):
                starts[tuple(word for field in fields[:count] for word in field.text.split())] = start
    # A file that simulates at its calibration means its `shocks` blocks to be complete.
    solving = next((statement.keyword for statement in statements if statement.keyword in SOLVING), None)
    is_complete = solving == "stoch_simul" and any(script.covariance.has((name,)) for name in declared.named("shock"))
    taken: dict[str, Span] = {}
    for words, start in sorted(starts.items(), key=lambda entry: len(entry[0])):
        kind, shocks = "".join(words[:1]).lower(), words[1:]
        if len(words) == 1 and declared.kinds.get(words[0]) == "parameter":
            if script.workspace.has_value(words[0]):
                continue
            script.workspace.assign(words[0], script.workspace.attempt(start), start)
        elif (kind, len(set(shocks))) in (("stderr", 1), ("corr", 2)) and set(shocks) <= set(declared.named("shock")):
            if is_complete or script.covariance.has(shocks):
                continue
            script.covariance.set(Moment(kind, shocks, script.workspace.attempt(start), start))
        else:
            continue
        taken[" ".join(words)] = start
    if taken:
        names = listed(quoted(taken))
        sentence = f"With no other value, the starting value in `estimated_params` is taken for {names}."
        notes.add(sentence, next(iter(taken.values())))


def _start(fields: list[Span]) -> Span | None:
    if fields and fields[0].text and not fields[0].text.lower().endswith("_pdf"):
        return fields[0]
    for index, field in enumerate(fields[:-1]):
        if field.text.lower().endswith("_pdf"):
            mean, bounds = fields[index + 1], [bound.text for bound in fields[index + 3 : index + 5] if bound.text]
            if not mean.text and field.text.lower() == "uniform_pdf" and len(bounds) == 2:
                return field.standing_for("(({}) + ({}))/2".format(*bounds))
            return mean if mean.text else None
    return None


def follow_steady_state(statements: Sequence[Statement], declared: Declarations, workspace: Scalars) -> None:
    """Dynare runs this block before it solves, so a parameter that it sets has the last word."""
    blocks = [block for block in statements if block.keyword == "steady_state_model"]
    for block in blocks[:1]:
        has_initval = any(statement.keyword == "initval" for statement in statements)
        for name in declared.named("variable", "shock"):
            from_initval = has_initval and declared.kinds[name] == "shock"
            value = UnknownValue(f"`{name}` takes its level from `initval`.", block.span) if from_initval else sp.S.Zero
            workspace.assign(name, value, block.span)
    for item in (item for block in blocks for item in block.body):
        if target := ASSIGNS.match(item.text):
            formula = item.part(target.end())
            if ASSIGNS.search(formula.text):
                raise item.error(f"{item.quoted} holds a second `=`. Is a `;` missing?")
            workspace.assign(target[1], workspace.attempt(formula), item)
        elif targets := re.match(r"\[([^]]*)\]\s*=", item.text):
            for name in re.findall(NAME, targets[1]):
                workspace.assign(name, UnknownValue.from_matlab(item), item)
        else:
            raise item.error(f"{item.quoted} is not an assignment.")
