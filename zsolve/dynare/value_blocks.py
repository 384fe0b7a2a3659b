"""The values that `estimated_params` and `steady_state_model` blocks give."""

import re
from collections.abc import Sequence

import sympy as sp

from zsolve.base.names import listed, quoted
from zsolve.dynare.declarations import Declarations
from zsolve.dynare.keywords import SOLVING
from zsolve.dynare.notes import Notes
from zsolve.dynare.scalars import Scalars, UnknownValue
from zsolve.dynare.script import ASSIGNS, Script
from zsolve.dynare.shock_blocks import Moment
from zsolve.equations.grammar import NAME
from zsolve.equations.source import Span, Statement, split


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
        sentence = (
            f"With no other value, the starting value in `estimated_params` is taken for {listed(quoted(taken))}."
        )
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
