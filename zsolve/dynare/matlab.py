"""MATLAB code in and beside a Dynare file: what it may assign, and which of its lines would run. It is never run."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import sympy as sp

from zsolve.base import ZsolveError, limits
from zsolve.dynare.commands import Notes
from zsolve.dynare.scalars import Scalars, UnknownValue
from zsolve.equations.grammar import NAME
from zsolve.equations.source import STRING, Span, bracketed, split
from zsolve.equations.text_files import read_file

_TARGETS = re.compile(
    rf"(?<![\w.])({NAME})(?:\s*+(?:\.\w++|[({{][^=]{{0,200}}?[)}}])){{0,8}}?\s*+(?:[-+*/^]?=(?!=)|\+\+$|--$)"
    r"|\[([^][=]*+)\]\s*+=(?!=)"
)
_WRITES_PARAMETERS = re.compile(r"\bparams\s*+[(=][^=\n]{0,200}=(?!=)|\bparams\s*+=(?!=|\s*M_\.params\b)|\bassignin\b")
_READS_A_PARAMETER = re.compile(rf"\s*+{NAME}\s*+=\s*+(M_\.params|params|get_param_by_name)\s*+\([^=+*/^-]*\)\s*$")
_SETS_BY_NAME = re.compile(r"""\bset_param_value\s*\(\s*(?:['"](\w+)['"])?""")


def assigned_names(code: str) -> list[str]:
    """The names that a statement, with its strings emptied, assigns.

    >>> assigned_names("[a, b] = f(c)"), assigned_names("x(2).y = 1"), assigned_names("if a == 1")
    (['a', 'b'], ['x'], [])
    """
    return [name for match in _TARGETS.finditer(code) for name in re.findall(NAME, match[1] or match[2])]


@dataclass(frozen=True)
class MatlabFile:
    """What a call of an .m file may set, by name and with the place of each assignment.

    `variables` are those of the caller, which only a script can set. `parameters` are the model's, if it has any of
    those names. `writes_parameters` says that the file may set parameters that it does not name.
    """

    variables: dict[str, Span]
    parameters: dict[str, Span]
    writes_parameters: bool


def inspect_m_file(folder: Path, name: str) -> MatlabFile | None:
    """The script or function of this name, if it lies in the folder."""
    path = folder / f"{name}.m"
    if not os.path.isfile(path):
        return None
    try:
        file = read_file(path)
    except ZsolveError:
        return MatlabFile({}, {}, True)
    code = re.sub(rf"({STRING})|[%#].*", lambda match: match[1] or " " * len(match[0]), file.text)
    assigned: dict[str, Span] = {}
    for statement in re.finditer(rf"(?:{STRING}|[^;\n])++", code):
        if not _READS_A_PARAMETER.match(statement[0]) and not re.match(r"\s*function\b", statement[0]):
            for target in assigned_names(re.sub(STRING, "''", statement[0])):
                assigned[target] = file.part(*statement.span()).stripped()
    calls = list(_SETS_BY_NAME.finditer(code))
    by_name = {call[1]: file.part(call.start(), call.end() + 1) for call in calls if call[1]}
    writes = bool(_WRITES_PARAMETERS.search(code)) or not all(call[1] for call in calls)
    is_function = re.match(r"\s*function\b", code)
    return MatlabFile({} if is_function else assigned, assigned | by_name if writes else by_name, writes)


_OPENERS = "if|for|parfor|while|switch|try|function|unwind_protect"
_BRANCHES = "elseif|else|case|otherwise|catch"
_CLOSERS = "end(?:if|for|parfor|while|switch|function|_try_catch|_unwind_protect)?|until"
# `do` is Octave's alone, so it may be a name.
CONTROL = re.compile(rf"(?<![\w.])(?:(?P<opens>{_OPENERS}|^do$)|(?P<branch>{_BRANCHES})|{_CLOSERS})\b(?!\s*=(?!=))")
_TOKENS = re.compile(rf"{STRING}|[][(){{}}]|(?P<word>{CONTROL.pattern})")
_NO_ARGUMENT = ("else", "otherwise", "try")


@dataclass
class _Block:
    """`runs` says whether the present branch runs, and `ran` whether an earlier one did. None is for not known."""

    head: Span
    runs: bool | None = None
    ran: bool | None = False
    subject: sp.Expr | None = None
    tests: list[Span] = field(default_factory=list)
    is_noted: bool = False

    def enter(self, holds: bool | None) -> None:
        """Start a branch with this condition."""
        if self.ran or holds is False:
            self.runs = False
        else:
            self.runs, self.ran = holds if self.ran is False else None, holds


class Flow:
    """Which lines are sure to run, sure not to, or in doubt.

    An `if` or a `switch` is decided where the file's own scalars settle it. Loops never are.
    """

    def __init__(self, workspace: Scalars, notes: Notes) -> None:
        self._workspace = workspace
        self._notes = notes
        self._blocks: list[_Block] = []

    @property
    def is_passed_over(self) -> bool:
        return any(block.runs is False for block in self._blocks)

    def doubt(self, place: Span) -> UnknownValue | None:
        """Why it is not known whether the statement here runs, if it is not."""
        for block in reversed(self._blocks):
            if block.runs is None:
                return UnknownValue(
                    f"{place.quoted} stands inside MATLAB's {block.head.quoted}, which is never run.", place
                )
        return None

    def note_choice(self) -> None:
        """A value is set, or passed over, here. Say so if a decided condition is why."""
        for block in self._blocks:
            if block.runs is not None and not block.is_noted:
                block.is_noted = True
                names = {name for test in block.tests for name in re.findall(NAME, test.text)}
                sentence = f"{block.head.quoted} is decided at the file's own values, and not at any that you give."
                self._notes.add(sentence, block.head, caution=bool(names & self._workspace.parameters))

    def to_follow(self, statement: Span) -> Iterator[Span]:
        """The parts of a statement that may run. `else x = 1 end` has three, as control words need no separator."""
        for part in _parts(statement):
            if word := CONTROL.match(part.text):
                self._control(word, part)
                if word[0] in _NO_ARGUMENT:
                    part = part.part(word.end()).stripped()
            if self._blocks and re.search(r"set_param_value|(?<![<>~!=])=(?!=)", part.text):
                self.note_choice()
            if part.text and not self.is_passed_over:
                yield part

    def _control(self, word: re.Match[str], part: Span) -> None:
        argument = part.part(word.end()).stripped()
        if word["opens"]:
            if len(self._blocks) >= limits.MAX_NESTING:
                raise part.error(f"MATLAB code is nested more than {limits.MAX_NESTING} deep, which is the limit.")
            self._blocks.append(_Block(part, subject=self._number(argument) if word[0] == "switch" else None))
        elif not word["branch"]:
            del self._blocks[-1:]
        if not self._blocks:
            return
        block = self._blocks[-1]
        if word[0] in ("if", "elseif"):
            block.enter(self._truth(argument))
        elif word[0] == "case":
            label = self._number(argument)
            block.enter(None if label is None or block.subject is None else label == block.subject)
        elif word[0] in ("else", "otherwise"):
            block.enter(True)
        block.tests += [argument] * (word[0] in ("if", "elseif", "switch", "case"))

    def _number(self, formula: Span) -> sp.Expr | None:
        """A whole number, as switches and comparisons are. Inside a loop, a later turn may change it."""
        if any(not block.head.text.startswith(("if", "switch")) for block in self._blocks):
            return None
        number = self._workspace.number(formula)
        return number if number is not None and number.is_Integer else None

    def _truth(self, condition: Span) -> bool | None:
        while condition.text.startswith("(") and condition.text.count("(") == condition.text.count(")"):
            inside, after = bracketed(condition) if "[" not in condition.text else (condition, condition)
            if after.text:
                break
            condition = inside.stripped()
        for operator, settled_by in (("|", True), ("&", False)):
            if len(parts := [part for part in split(condition, operator) if part.text]) > 1:
                truths = [self._truth(part) for part in parts]
                return settled_by if settled_by in truths else None if None in truths else not settled_by
        if negated := re.fullmatch(rf"[~!]\s*({NAME}|\([^()]*\))", condition.text):
            truth = self._truth(condition.part(negated.start(1)))
            return None if truth is None else not truth
        number = self._number(condition)
        return None if number is None else number != 0


def _parts(statement: Span) -> list[Span]:
    # A command such as `disp end` takes its words as text.
    is_command = re.match(r"\w+\s+\w", statement.text) and not CONTROL.match(statement.text)
    cuts, depth = [0], 0
    for token in () if is_command else _TOKENS.finditer(statement.text):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if token["word"] and not depth:
            cuts.append(token.start())
    return [statement.part(start, end).stripped() for start, end in zip(cuts, [*cuts[1:], None], strict=True)]
