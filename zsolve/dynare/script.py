"""A Dynare file followed from top to bottom, up to its first computing command. No MATLAB code is run."""

import re
from collections.abc import Sequence
from pathlib import Path

from zsolve.base import ZsolveError, listed
from zsolve.dynare.commands import ASSIGNMENT, CHECKING, MATLAB, SOLVING, Notes
from zsolve.dynare.declarations import Declarations
from zsolve.dynare.matlab import CONTROL, Flow, MatlabFile, assigned_names, inspect_m_file
from zsolve.dynare.scalars import MATLAB_SYNTAX, Scalars, UnknownValue, Value
from zsolve.dynare.shock_blocks import ShockBlocks
from zsolve.equations.grammar import NAME, parse
from zsolve.equations.source import STRING, Span, Statement, bracketed, split, unquoted

ASSIGNS = re.compile(rf"({NAME})\s*=(?!=)")

_SETS_ANYTHING = re.compile(r"\b(eval|evalc|evalin|assignin|set_param_value|set_all_parameters|set_parameters)\b")
_SOLVES = re.compile(r"\b(stoch_simul|resol)\s*\(")
_CALL = re.compile(rf"({NAME})(\s*$|\s*[(.]|\s+[^\s*+=<>^])")
_HARMLESS = re.compile(
    r"""(close|clc|clear\w*|clf|format|warning|error|disp|display|fprintf|printf|sprintf|tic|toc|addpath|rmpath|cd
    |mkdir|delete|save|diary|more|pause|pkg|global|rng|randn?|set_dynare_\w+|figure|plot|subplot|hold|grid|axis|title
    |legend|[xy]label|[xy]lim|set|print|break|continue|assert|write_latex_\w+|collect_latex_files
    |resid|model_diagnostics)\b""",
    re.VERBOSE,
)


class Script:
    """`opaque` holds the skipped lines that may set any value, and `discount` the planner's."""

    def __init__(self, declared: Declarations, notes: Notes, path: Path) -> None:
        self.workspace = Scalars(declared.named("parameter"), declared.named("variable", "shock"))
        self.covariance = ShockBlocks(declared, self.workspace, notes)
        self.opaque: list[Span] = []
        self.discount: Value | None = None
        self._declared = declared
        self._notes = notes
        self._path = path
        self._files: dict[str, MatlabFile | None] = {}
        self._flow = Flow(self.workspace, notes)
        self._fixed_by: Span | None = None
        self._solved = False
        self._too_late: dict[str, None] = {}

    def follow(self, statements: Sequence[Statement]) -> None:
        fixing = SOLVING if any(map(_solves, statements)) else CHECKING
        for statement in statements:
            if statement.keyword != MATLAB and not self._solved:
                self._flow.note_choice()
            if statement.keyword == MATLAB:
                for part in [statement.span] if self._solved else self._flow.to_follow(statement.span):
                    self._code(part)
            elif self._flow.is_passed_over:
                continue
            elif statement.keyword == ASSIGNMENT:
                self._assignment(statement.span)
            else:
                self._command(statement)
            self._solved = self._solved or (_solves(statement) and not self._flow.is_passed_over)
            if self._fixed_by is None and (self._solved or statement.keyword in fixing):
                self._fixed_by = statement.span
        if self._too_late:
            sentence = f"The values are those at this command. Later changes to {listed(self._too_late)} are skipped."
            self._notes.add(sentence, self._fixed_by)

    def follow_steady_state_file(self) -> None:
        """Dynare runs `NAME_steadystate.m` before it solves, and takes the parameters that it hands back."""
        name = f"{self._path.stem}_steadystate"
        if file := inspect_m_file(self._path.parent, name):
            self._forget_parameters(file, Span.of(f"{name}.m", str(self._path.with_name(f"{name}.m"))))

    def _forget_parameters(self, file: MatlabFile, call: Span) -> None:
        for name, place in file.parameters.items():
            if name in self.workspace.parameters:
                self.workspace.assign(name, UnknownValue.from_matlab(place), place)
        if file.writes_parameters:
            self.opaque.append(call)

    def _follow_calls(self, span: Span, code: str) -> None:
        """What the .m files that this statement calls would set is not known from here on."""
        for name in dict.fromkeys(re.findall(NAME, span.text if re.match(r"run\b", code) else code)):
            if name not in self._files:
                self._files[name] = inspect_m_file(self._path.parent, name)
            if (file := self._files[name]) and not self.workspace.has_value(name) and not re.match(r"load\b", code):
                self._forget_parameters(file, span)
                for scalar, place in file.variables.items():
                    self._set_in_matlab(scalar, None, place, span)

    def _command(self, statement: Statement) -> None:
        if statement.keyword in ("shocks", "sigma_e") and self._solved:
            self._too_late["the shocks' covariance"] = None
        elif statement.keyword == "shocks":
            self.covariance.read_block(statement, self._flow.doubt(statement.span))
        elif statement.keyword == "sigma_e":
            self.covariance.read_matrix(statement.span, self._flow.doubt(statement.span))
        elif statement.keyword == "load_params_and_steady_state" and not self._solved:
            self.opaque.append(statement.span)
        elif self.discount is None and "planner_discount" in statement.options:
            self.discount = self.workspace.attempt(statement.options["planner_discount"])

    def _assignment(self, span: Span) -> None:
        target = ASSIGNS.match(span.text)
        if not target:
            if not self._solved and not re.match(r"\w+\.(\w+\.)?(prior|options|subsamples)\b", span.text):
                raise span.error(f"{span.quoted} starts with a parameter, but does not assign to it.")
            return
        formula = span.part(target.end())
        if not self._solved:
            _check_syntax(formula)
        self._set(target[1], formula, span)
        self.workspace.stale.discard(target[1])

    def _set(self, name: str, formula: Span | None, place: Span, in_matlab: bool = False) -> None:
        if self._solved or (self._fixed_by and self.workspace.has_value(name)):
            if name in self.workspace.parameters:
                self._too_late[f"`{name}`"] = None
            return
        value = self.workspace.attempt(formula, in_matlab) if formula else UnknownValue.from_matlab(place)
        self.workspace.assign(name, self._flow.doubt(place) or value, place)

    def _code(self, span: Span) -> None:
        code = re.sub(STRING, "''", span.text)
        plain = ASSIGNS.match(span.text)
        if not self._solved and not self._fixed_by:
            self._follow_calls(span, code[plain.end() :] if plain else code)
        if re.match(r"set_param_value\s*\(", code) and self._set_param_value(span):
            pass
        elif re.match(r"M_\.params\b", code) and "=" in code:
            self._set_by_index(span)
        elif self._solved:
            pass
        elif re.match(r"M_\.(Sigma_e|Correlation_matrix)\b.*=|Sigma_e\s*=(?!=)", code):
            self.covariance.read_matrix(span, self._flow.doubt(span))
        elif plain and plain[1] != "M_" and not _SETS_ANYTHING.search(code):
            self._set_in_matlab(plain[1], span.part(plain.end()), span)
        else:
            self._other_code(span, code)

    def _other_code(self, span: Span, code: str) -> None:
        targets = assigned_names(code)
        for name in targets:
            self._set_in_matlab(name, None, span)
        call = None if targets or code.count("]") > code.count("[") else _CALL.match(code)
        is_call = call and not any(known.match(code) for known in (CONTROL, _HARMLESS, _SOLVES))
        is_call = is_call and call and not self.workspace.has_value(call[1])
        if is_call or _SETS_ANYTHING.search(code) or re.search(r"\bM_\s*=|\bM_\.params\b[^=]{0,200}=(?!=)", code):
            self.opaque.append(span)

    def _set_in_matlab(self, name: str, formula: Span | None, place: Span, call: Span | None = None) -> None:
        """MATLAB's own assignments do not reach a parameter of the model."""
        is_parameter = name in self.workspace.parameters and self._declared.places[name].start < (call or place).start
        if is_parameter and self.workspace.has_value(name):
            self.workspace.stale.add(name)
            sentence = f"{place.quoted} is on a line of MATLAB code, so, as in Dynare, the model's `{name}` stays."
            self._notes.add(sentence, place, caution=True)
        else:
            self._set(name, formula, place, in_matlab=True)

    def _set_param_value(self, span: Span) -> bool:
        """Whether the call names its parameter outright."""
        call = span.part(span.text.index("("))
        arguments = split(bracketed(call)[0]) if call.text.count("(") == call.text.count(")") else []
        if len(arguments) != 2 or not re.fullmatch(STRING, arguments[0].text):
            return False
        self._set_in_model(unquoted(arguments[0]), arguments[1], span)
        return True

    def _set_by_index(self, span: Span) -> None:
        names = self._declared.named("parameter")
        by_number = re.match(r"M_\.params\s*\(\s*([0-9]{1,6})\s*\)\s*=(?!=)", span.text)
        by_name = re.match(r"M_\.params\s*\([^=']*'(\w+)'[^=']*(?:'exact'[^=']*)?\)\s*=(?!=)", span.text)
        if by_number and 1 <= int(by_number[1]) <= len(names):
            self._set_in_model(names[int(by_number[1]) - 1], span.part(by_number.end()), span)
        elif by_name and by_name[1] in names:
            # Without 'exact', `strmatch` also finds the names that merely start so.
            is_exact = re.search(r"'exact'|\bstrcmp\(", by_name[0]) and not re.search(r"[-+~!]", by_name[0])
            self._set_in_model(by_name[1], span.part(by_name.end()) if is_exact else None, span)
        elif not self._solved:
            self.opaque.append(span)

    def _set_in_model(self, name: str, formula: Span | None, place: Span) -> None:
        if name in self.workspace.parameters:
            self._set(name, formula, place, in_matlab=True)
            self.workspace.stale.add(name)
        elif not self._solved:
            self._declared.require(place.part(place.text.index(name)).part(0, len(name)), "parameter")


def _solves(statement: Statement) -> bool:
    if statement.keyword == MATLAB:
        return bool(_SOLVES.search(re.sub(STRING, "", statement.span.text)))
    return statement.keyword in SOLVING


def _check_syntax(formula: Span) -> None:
    """A slip in an assignment is refused at once, as it may have swallowed the next. MATLAB's syntax is no slip."""
    try:
        tree = parse(formula)
    except ZsolveError:
        if ASSIGNS.search(formula.text) or not MATLAB_SYNTAX.search(formula.text):
            raise
    else:
        if tree.kind == "equals":
            raise formula.stripped().error(f"{formula.quoted} holds a second `=`. Is a `;` missing?")
