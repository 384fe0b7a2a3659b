"""A Dynare file's commands: those that must be refused, and what is said of those that are skipped."""

import re
from collections.abc import Sequence
from typing import Literal

from zsolve.base.names import counted, listed, quoted
from zsolve.dynare import keywords
from zsolve.dynare.notes import Notes
from zsolve.dynare.statements import ASSIGNMENT, MATLAB
from zsolve.equations.source import Statement

POLICIES: dict[str, Literal["commitment", "discretion"]] = {
    "ramsey_model": "commitment",
    "ramsey_policy": "commitment",
    "discretionary_policy": "discretion",
}
_READ = {"model", "shocks", "steady_state_model", "planner_objective", ASSIGNMENT, MATLAB, *POLICIES}
_CHOOSE_VALUES = {"estimation": "estimates", "method_of_moments": "estimates", "osr": "optimal ones"}
_SWALLOWED = re.compile(r"=|\n[^\S\n]*+(shocks|model|stoch_simul|set_param_value)\b")


def check_statements(statements: Sequence[Statement]) -> None:
    for statement in statements:
        if statement.keyword in keywords.UNSUPPORTED:
            raise statement.span.error(f"`{statement.keyword}` changes the model, and is not supported.")
        if statement.keyword in (MATLAB, ASSIGNMENT, "planner_objective", "sigma_e", *keywords.DECLARATIONS):
            continue
        # A command without its `;` would swallow the next statement.
        rest = statement.rest
        before = statement.span.part(0, rest.start - statement.span.start).text.rstrip()
        if rest.text and (statement.keyword in keywords.BLOCKS or _SWALLOWED.search(statement.span.text, len(before))):
            raise rest.error(f"A `;` is missing between `{statement.keyword}` and {rest.quoted}.")


def note_skipped(statements: Sequence[Statement], notes: Notes) -> None:
    _note_other_responses([statement for statement in statements if statement.keyword in keywords.SOLVING], notes)
    skipped = (statement.keyword for statement in statements if statement.keyword not in _READ | keywords.DECLARATIONS)
    if names := quoted(dict.fromkeys(skipped)):
        notes.add(f"Not run: {listed(names, most=20)}.")
    if code := sum(statement.keyword == MATLAB for statement in statements):
        notes.add(f"MATLAB code ({counted(code, 'statement')}) is not run. Only plain assignments of scalars are read.")


def _note_other_responses(solving: Sequence[Statement], notes: Notes) -> None:
    """Say where the responses that Dynare prints are not those of the file's equations at the file's values."""
    for first in solving[:1]:
        if first.keyword in _CHOOSE_VALUES:
            sentence = f"`{first.keyword}` is not run: the values are the file's, not {_CHOOSE_VALUES[first.keyword]}."
            feeds_responses = any(later.keyword == "stoch_simul" for later in solving)
            notes.add(sentence, first.span, caution=feeds_responses or first.keyword == "osr")
        for option in ("loglinear", "partial_information"):
            if option in first.options:
                sentence = f"`{option}` is skipped: the responses are those of the equations as written."
                notes.add(sentence, first.span, caution=True)
