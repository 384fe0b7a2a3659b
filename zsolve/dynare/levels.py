"""The levels of variables and shocks, as `initval`, `endval` and `steady_state_model` blocks set them."""

import re
from collections.abc import Sequence

from zsolve.dynare.scalars import ASSIGNS, Scalars, UnknownValue
from zsolve.equations.grammar import NAME
from zsolve.equations.source import Statement


def read_levels(block: Statement, workspace: Scalars, doubt: UnknownValue | None) -> None:
    """`initval` or `endval`. Dynare approximates around the last levels given, whichever block gave them."""
    if (date := block.options.get("learnt_in")) and date.text != "1":
        return  # News that comes later belongs to a deterministic path.
    workspace.start_levels(block.span)
    for item in block.body:
        if (target := ASSIGNS.match(item.text)) and target[1] in workspace.levels:
            workspace.set_level(target[1], doubt or workspace.attempt(item.part(target.end())), item)


def follow_steady_state(blocks: Sequence[Statement], workspace: Scalars) -> None:
    """A variable that `steady_state_model` leaves out keeps its level. MATLAB's copies of parameters stay as well."""
    workspace.moved.clear()
    for item in (item for block in blocks for item in block.body):
        workspace.start_levels(item)
        if target := ASSIGNS.match(item.text):
            formula = item.part(target.end())
            if ASSIGNS.search(formula.text):
                raise item.error(f"{item.quoted} holds a second `=`. Is a `;` missing?")
            values = {target[1]: workspace.attempt(formula)}
        elif targets := re.match(r"\[([^]]*)\]\s*=", item.text):
            values = dict.fromkeys(re.findall(NAME, targets[1]), UnknownValue.from_matlab(item))
        else:
            raise item.error(f"{item.quoted} is not an assignment.")
        for name, value in values.items():
            if name in workspace.parameters:
                workspace.stale.setdefault(name, workspace.current.get(name))
            (workspace.set_level if name in workspace.levels else workspace.assign)(name, value, item)
